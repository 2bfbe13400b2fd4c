//! Conflict analysis: learns the first-UIP clause, and backjumps to where it is unit.
//!
//! Invariant: a learnt clause follows from the constraints by resolution, and is asserting: after
//! the backjump its first literal is unassigned, and all the others are false. XOR rows and
//! cardinality constraints are turned into clauses only here, when they are needed as reasons.
//!
//! Source: Zhang, Madigan, Moskewicz and Malik, *Efficient Conflict Driven Learning in a Boolean
//! Satisfiability Solver* (2001).

use itertools::Itertools;

use super::NativeSolver;
use super::trail::{Conflict, DecisionLevel, Reason, TrailPosition};
use super::tuning::steps;
use crate::ground::{Circuit, Lit};

impl NativeSolver {
    pub(super) fn handle_conflict(&mut self, Conflict(constraint): Conflict) {
        let mut conflict_clause = Vec::new();
        let end = self.trail.literals().next_idx();
        self.explain(constraint, end, &mut conflict_clause);
        self.handle_false_clause(conflict_clause);
    }

    /// The clause must follow from the constraints, and all its literals must be false.
    pub(super) fn handle_false_clause(&mut self, conflict_clause: Vec<Lit>) {
        // A row that joined the matrix late may have been violated since an earlier level.
        let conflict_level = self.highest_level(&conflict_clause);
        let flipped_level = self.trail.last_flipped_level();
        self.backtrack(conflict_level.max(DecisionLevel::ASSUMPTIONS));
        if conflict_level <= flipped_level {
            self.flip_last_decision();
            return;
        }

        let mut learnt = self.analyze_conflict(conflict_clause, conflict_level);
        let glue = self.glue(&learnt);
        self.place_second_watch(&mut learnt);
        let assertion_level = self.highest_level(&learnt[1..]);
        self.backtrack(assertion_level.max(flipped_level));
        self.clauses.reduce(&self.trail);
        self.learn(learnt, glue);
    }

    /// Resolves the conflict clause with reasons, from the end of the trail backwards, until one
    /// literal of the conflict level is left: the first UIP. It comes first in the clause returned.
    fn analyze_conflict(
        &mut self,
        conflict_clause: Vec<Lit>,
        conflict_level: DecisionLevel,
    ) -> Vec<Lit> {
        // The resolvent consists of the variables marked as seen: the literals in `learnt`, and
        // `unresolved` more at the conflict level.
        let mut learnt = Vec::new();
        let mut unresolved = 0;
        let mut antecedent = conflict_clause;
        let mut position = self.trail.literals().next_idx();
        let first_uip = loop {
            self.pace
                .add(steps::RESOLUTION + steps::RESOLVED_LITERAL * antecedent.len());
            for literal in antecedent.drain(..) {
                let level = self.trail.level_of(literal);
                if level == DecisionLevel::ROOT || self.seen[literal.node()] {
                    continue;
                }
                self.seen[literal.node()] = true;
                if level == conflict_level {
                    unresolved += 1;
                } else {
                    learnt.push(literal);
                }
            }

            position = self.last_seen_before(position);
            let implied = self.trail.literals()[position];
            self.seen[implied.node()] = false;
            unresolved -= 1;
            if unresolved == 0 {
                break implied;
            }
            self.explain(self.trail.reason_of(implied), position, &mut antecedent);
        };

        for literal in &learnt {
            self.seen[literal.node()] = false;
        }
        learnt.insert(0, !first_uip);
        learnt
    }

    fn last_seen_before(&self, end: TrailPosition) -> TrailPosition {
        let earlier = &self.trail.literals()[..end];
        let last = earlier.rposition(|literal| self.seen[literal.node()]);
        last.expect("a literal of the conflict level is unresolved")
    }

    /// Appends the false literals that made a constraint propagate or conflict at a position of the
    /// trail. Together with the literal that it forced there, if any, they form a clause that the
    /// constraint implies.
    fn explain(&self, constraint: Reason, position: TrailPosition, clause: &mut Vec<Lit>) {
        let trail = &self.trail;
        let is_earlier = |literal: &Lit| trail.position_of(*literal) < position;
        match constraint {
            Reason::Decision => unreachable!("the first UIP is at the latest the decision"),
            Reason::Clause(reference) => {
                let literals = self.clauses.literals(reference).iter().copied();
                clause.extend(literals.filter(is_earlier));
            }
            Reason::Cardinality(reference) => {
                let literals = self.cardinalities.literals(reference);
                let falsified = literals.filter(|&literal| trail.is_false(literal));
                clause.extend(falsified.filter(is_earlier));
            }
            Reason::Xor(reference) => {
                let members = self.matrix.rows()[reference].xor.members.ones();
                let inputs = members.map(Circuit::input);
                let falsified = inputs.map(|input| input ^ trail.is_true(input));
                clause.extend(falsified.filter(is_earlier));
                clause.push(!self.activation);
            }
        }
        debug_assert!(clause.iter().all(|&literal| trail.is_false(literal)));
    }

    fn highest_level(&self, literals: &[Lit]) -> DecisionLevel {
        let levels = literals.iter().map(|&literal| self.trail.level_of(literal));
        levels.max().unwrap_or(DecisionLevel::ROOT)
    }

    /// The number of distinct decision levels in a clause.
    fn glue(&self, clause: &[Lit]) -> u32 {
        let levels = clause.iter().map(|&literal| self.trail.level_of(literal));
        levels.sorted_unstable().dedup().count() as u32
    }

    /// The second watch must be the false literal that backtracking frees first.
    fn place_second_watch(&self, learnt: &mut [Lit]) {
        let latest = (1..learnt.len()).max_by_key(|&index| self.trail.level_of(learnt[index]));
        if let Some(index) = latest {
            learnt.swap(1, index);
        }
    }

    fn learn(&mut self, learnt: Vec<Lit>, glue: u32) {
        let asserted = learnt[0];
        debug_assert!(
            learnt[1..].iter().all(|&other| self.trail.is_false(other)),
            "a learnt clause is asserting"
        );
        let clause = self.clauses.add_learnt(learnt, glue);
        self.trail.assign(asserted, Reason::Clause(clause));
    }
}
