//! Learns from a conflict, by resolution back to the first unique implication point.

use itertools::Itertools;

use super::NativeSolver;
use super::clauses::Clause;
use super::trail::Reason;
use crate::ground::{Circuit, Lit};
use crate::sat::gauss::columns;

impl NativeSolver {
    pub(super) fn resolve(&mut self, conflict: Reason) {
        let mut clause = Vec::new();
        self.explain(conflict, u32::MAX, &mut clause);
        let top = clause
            .iter()
            .map(|&literal| self.level(literal))
            .max()
            .unwrap_or(0);
        let floor = self.trail.floor();
        self.backtrack(top.max(1));
        if top <= floor {
            return self.next_branch();
        }
        let mut learnt = self.first_implication_point(clause, top);
        if let Some(place) = (1..learnt.len()).max_by_key(|&place| self.level(learnt[place])) {
            learnt.swap(1, place);
        }
        let glue = learnt
            .iter()
            .map(|&literal| self.level(literal))
            .sorted_unstable()
            .dedup()
            .count() as u32;
        self.backtrack(
            learnt
                .get(1)
                .map_or(0, |&literal| self.level(literal))
                .max(floor),
        );
        self.clauses.reduce(&self.trail);
        let asserted = learnt[0];
        let index = self.clauses.add(Clause {
            literals: learnt,
            glue: Some(glue),
        });
        self.trail.assign(asserted, Reason::Clause(index));
    }

    fn level(&self, literal: Lit) -> usize {
        self.trail.record(literal).level as usize
    }

    /// Adds the false literals, from before a position of the trail, that made a constraint act there.
    fn explain(&self, reason: Reason, position: u32, clause: &mut Vec<Lit>) {
        let is_earlier = |literal: &Lit| self.trail.record(*literal).position < position;
        match reason {
            Reason::Decision => {}
            Reason::Clause(index) => clause.extend(
                self.clauses
                    .literals(index)
                    .iter()
                    .copied()
                    .filter(is_earlier),
            ),
            Reason::Cardinality(index) => {
                self.cardinalities
                    .explain(index, position, &self.trail, clause)
            }
            Reason::XorRow(row) => {
                let members =
                    columns(self.rows.row(row as usize).0.iter().copied()).map(Circuit::input);
                clause.extend(
                    members
                        .map(|input| input ^ self.trail.is_true(input))
                        .filter(is_earlier)
                        .chain([!self.guard]),
                );
            }
        }
    }

    /// A clause whose first literal is its only one of the top level.
    fn first_implication_point(&mut self, mut pending: Vec<Lit>, top: usize) -> Vec<Lit> {
        let (mut learnt, mut unresolved, mut position) =
            (vec![Lit::TRUE], 0, self.trail.literals.len());
        loop {
            self.pace.add(100 + 10 * pending.len());
            for literal in pending.drain(..) {
                if self.level(literal) > 0
                    && !std::mem::replace(&mut self.seen[literal.node_index()], true)
                {
                    if self.level(literal) == top {
                        unresolved += 1
                    } else {
                        learnt.push(literal)
                    }
                }
            }
            position = (0..position)
                .rfind(|&at| self.seen[self.trail.literals[at].node_index()])
                .expect("a literal of the top level is unresolved");
            let literal = self.trail.literals[position];
            self.seen[literal.node_index()] = false;
            unresolved -= 1;
            if unresolved == 0 {
                learnt[0] = !literal;
                learnt
                    .iter()
                    .for_each(|literal| self.seen[literal.node_index()] = false);
                return learnt;
            }
            self.explain(
                self.trail.record(literal).reason,
                position as u32,
                &mut pending,
            );
        }
    }
}
