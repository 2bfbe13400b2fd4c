//! Draws the consequences of the trail: clauses and cardinalities first, and the rows when those have settled.

use super::NativeSolver;
use super::trail::Reason;
use crate::ground::{Circuit, on_widest_vectors};
use crate::sat::gauss::Verdict;

impl NativeSolver {
    /// Returns a violated constraint, if one turns up.
    pub(super) fn propagate(&mut self) -> Option<Reason> {
        propagate(self)
    }
}

on_widest_vectors! {
    fn propagate(solver: &mut NativeSolver) -> Option<Reason> {
        let NativeSolver { trail, clauses, cardinalities, rows, pace, .. } = solver;
        loop {
            while let Some(&literal) = trail.literals.get(trail.head) {
                trail.head += 1;
                let (counting, violated) = cardinalities.propagate(literal, trail);
                let (watching, falsified) = if violated.is_none() { clauses.propagate(!literal, trail) } else { (0, None) };
                pace.add(10 + 2 * counting + 6 * watching);
                if let Some(conflict) = violated.map(Reason::Cardinality).or(falsified.map(Reason::Clause)) {
                    return Some(conflict);
                }
            }
            pace.add(2 * rows.repivot(&trail.open));
            for row in 0..rows.len() {
                match rows.verdict(row, &trail.open, &trail.ones) {
                    Verdict::Open | Verdict::Holds => {}
                    Verdict::Forces(input, value) => _ = trail.assign(Circuit::input(input) ^ !value, Reason::XorRow(row as u32)),
                    Verdict::Violated => return Some(Reason::XorRow(row as u32)),
                }
            }
            if trail.head == trail.literals.len() {
                return None;
            }
        }
    }
}
