//! Eliminates variables from a set of clauses. The clauses with a variable v are replaced by all their
//! resolvents on v, which gives a formula that is equivalent to ∃v F. Cheap variables go first, and a clause
//! that contains another is dropped.
//!
//! Invariant: each clause is sorted by variable, and has no variable twice.
//!
//! Source: Davis and Putnam, *A Computing Procedure for Quantification Theory* (1960).

use rustc_hash::FxHashMap;

use super::{Clause, Literal, variable};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::sorting;

/// Storing one literal of a clause takes about this many nanoseconds. Since this work is limited, so is the
/// memory.
const STEPS_PER_LITERAL: usize = 30;
/// Passing over one clause in a list of occurrences takes about this many nanoseconds.
const STEPS_PER_VISIT: usize = 2;

pub struct Resolution<'a> {
    /// A clause that has been dropped is `None`.
    clauses: Vec<Option<Clause>>,
    /// For each clause, a set of bits with one for each literal. It rules out most subsumptions at once.
    signatures: Vec<u64>,
    /// The indices of the clauses that contain each literal. Some of them may have been dropped.
    occurrences: FxHashMap<Literal, Vec<usize>>,
    pace: &'a mut Pace,
    monitor: &'a dyn Monitor,
}

impl<'a> Resolution<'a> {
    pub fn new(pace: &'a mut Pace, monitor: &'a dyn Monitor) -> Self {
        Self {
            clauses: Vec::new(),
            signatures: Vec::new(),
            occurrences: FxHashMap::default(),
            pace,
            monitor,
        }
    }

    /// Returns the clauses that remain once every hidden variable has been eliminated.
    pub fn eliminate(
        mut self,
        clauses: Vec<Clause>,
        is_hidden: &dyn Fn(usize) -> bool,
    ) -> Result<Vec<Clause>, Halt> {
        let mut hidden = Vec::new();
        for mut clause in clauses {
            sorting::sort_by_key(&mut clause.literals, |literal| literal.unsigned_abs());
            clause.literals.dedup();
            if clause.literals.windows(2).any(|pair| pair[0] == -pair[1]) {
                continue;
            }
            for &literal in &clause.literals {
                let is_listed = |literal| self.occurrences.contains_key(&literal);
                if is_hidden(variable(literal)) && !is_listed(literal) && !is_listed(-literal) {
                    hidden.push(literal);
                }
            }
            self.store(clause)?;
        }
        // Each pass eliminates the variables that are nearly as cheap as the cheapest one.
        while let Some(cheapest) = hidden.iter().map(|&literal| self.resolvents(literal)).min() {
            let mut postponed = Vec::new();
            for literal in hidden {
                if self.resolvents(literal) <= cheapest + cheapest / 4 + 1 {
                    self.resolve_on(literal)?;
                } else {
                    postponed.push(literal);
                }
            }
            hidden = postponed;
        }
        Ok(self.clauses.into_iter().flatten().collect())
    }

    /// The number of pairs of clauses that eliminating a literal's variable would resolve.
    fn resolvents(&mut self, literal: Literal) -> u64 {
        self.count_occurrences(literal) * self.count_occurrences(-literal)
    }

    /// Removes the dropped clauses from a literal's list, and returns how many clauses are left.
    fn count_occurrences(&mut self, literal: Literal) -> u64 {
        let indices = self.occurrences.entry(literal).or_default();
        self.pace
            .add(STEPS_PER_LITERAL + indices.len() * STEPS_PER_VISIT);
        indices.retain(|&index| self.clauses[index].is_some());
        indices.len() as u64
    }

    fn resolve_on(&mut self, literal: Literal) -> Result<(), Halt> {
        let [with, against] = [literal, -literal].map(|literal| {
            let indices = self.occurrences.remove(&literal).unwrap_or_default();
            let clauses = indices.into_iter().map(|index| self.clauses[index].take());
            clauses.flatten().collect::<Vec<_>>()
        });
        for first in &with {
            for second in &against {
                let length = first.literals.len() + second.literals.len();
                self.pace
                    .spend(length * STEPS_PER_VISIT + STEPS_PER_LITERAL, self.monitor)?;
                if let Some(literals) = resolvent(&first.literals, &second.literals, literal) {
                    let span = first.span;
                    self.add(Clause { literals, span })?;
                }
            }
        }
        self.pace.spend(0, self.monitor)
    }

    /// Adds a clause unless it contains another, and drops the clauses that contain it.
    fn add(&mut self, clause: Clause) -> Result<(), Halt> {
        let literals = &clause.literals;
        let own = signature(literals);
        let mut subsumed = Vec::new();
        for (position, &literal) in literals.iter().enumerate() {
            self.count_occurrences(literal);
            for &index in &self.occurrences[&literal] {
                let may_be_smaller = self.signatures[index] & !own == 0;
                let may_be_larger = position == 0 && own & !self.signatures[index] == 0;
                if (may_be_smaller || may_be_larger)
                    && let Some(other) = &self.clauses[index]
                {
                    self.pace
                        .add(STEPS_PER_VISIT * (literals.len() + other.literals.len()));
                    if may_be_smaller && is_subset(&other.literals, literals) {
                        return Ok(());
                    } else if may_be_larger && is_subset(literals, &other.literals) {
                        subsumed.push(index);
                    }
                }
            }
        }
        for index in subsumed {
            self.clauses[index] = None;
        }
        self.store(clause)
    }

    fn store(&mut self, clause: Clause) -> Result<(), Halt> {
        for &literal in &clause.literals {
            let indices = self.occurrences.entry(literal).or_default();
            indices.push(self.clauses.len());
        }
        let steps = (1 + clause.literals.len()) * STEPS_PER_LITERAL;
        self.signatures.push(signature(&clause.literals));
        self.clauses.push(Some(clause));
        self.pace.spend(steps, self.monitor)
    }
}

/// Merges two clauses without the variable of `pivot`. Returns `None` if the result would always hold.
fn resolvent<'a>(
    mut first: &'a [Literal],
    mut second: &'a [Literal],
    pivot: Literal,
) -> Option<Vec<Literal>> {
    let mut merged: Vec<Literal> = Vec::with_capacity(first.len() + second.len());
    loop {
        if first.is_empty()
            || second
                .first()
                .is_some_and(|next| next.abs() < first[0].abs())
        {
            std::mem::swap(&mut first, &mut second);
        }
        let Some(&literal) = first.split_off_first() else {
            return Some(merged);
        };
        match merged.last() {
            Some(&last) if last == -literal => return None,
            Some(&last) if last == literal => {}
            _ if literal.abs() == pivot.abs() => {}
            _ => merged.push(literal),
        }
    }
}

fn signature(literals: &[Literal]) -> u64 {
    let bit = |&literal: &Literal| 1 << ((2 * variable(literal) + usize::from(literal < 0)) % 64);
    literals
        .iter()
        .map(bit)
        .fold(0, |bits, bit: u64| bits | bit)
}

fn is_subset(small: &[Literal], large: &[Literal]) -> bool {
    let mut rest = large.iter();
    small
        .iter()
        .all(|literal| rest.any(|other| other == literal))
}
