//! Finds likely proofs of a proposition, bottom-up, keeping only the best few of each proposition on the way.
//!
//! A *proof* is a set of random choices and negated goals that together derive the proposition. Proofs are ranked
//! by the product of their choices' probabilities.
//!
//! Invariant: the proposition holds in every world in which one of its listed proofs holds. If the search is
//! complete, it holds in no other world of non-zero probability.
//!
//! Source: the top-k proofs of Huang et al., *Scallop* (2021).

use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{GroundRules, RuleLiteral};
use crate::number::Wide;

/// The proofs that are kept of each proposition. Joining two lists costs the square of this.
pub const MAX_KEPT: usize = 40;
/// The cost, in steps of about a nanosecond, of joining two proofs, for each of their literals.
const STEPS_PER_LITERAL: usize = 60;

#[derive(Clone)]
pub struct Proof {
    /// The choices and the negated goals, in ascending order.
    pub literals: Vec<RuleLiteral>,
    product: Wide,
}

impl Proof {
    /// Whether this proof needs nothing that the other does not need.
    fn subsumes(&self, other: &Self) -> bool {
        let mut others = other.literals.iter();
        let mut own = self.literals.iter();
        own.all(|literal| others.any(|other| other == literal))
    }
}

pub struct ProofSearch<'a> {
    rules: &'a GroundRules<'a>,
    /// The proofs of each proposition, with the best first.
    pub proofs: Vec<Vec<Proof>>,
    /// Whether a list has been cut short.
    pub has_dropped: bool,
    pace: Pace,
}

impl<'a> ProofSearch<'a> {
    pub fn new(rules: &'a GroundRules<'a>) -> Self {
        Self {
            rules,
            proofs: vec![Vec::new(); rules.bodies.len()],
            has_dropped: false,
            pace: Pace::default(),
        }
    }

    /// Applies the rules below `root` until no list changes. If it is interrupted, the proofs so far are valid.
    pub fn run(&mut self, root: usize, monitor: &dyn Monitor) -> Result<(), Halt> {
        let rules = self.rules;
        let mut is_seen = vec![false; rules.bodies.len()];
        is_seen[root] = true;
        let mut order = vec![root];
        let mut users = vec![Vec::new(); rules.bodies.len()];
        let mut next = 0;
        while let Some(&head) = order.get(next) {
            next += 1;
            for literal in rules.bodies[head].iter().flatten() {
                if let RuleLiteral::Positive(atom) = *literal {
                    users[atom].push(head);
                    order.extend((!std::mem::replace(&mut is_seen[atom], true)).then_some(atom));
                }
            }
        }
        let mut is_due = is_seen;
        while is_due.contains(&true) {
            self.pace.spend(is_due.len(), monitor)?;
            for &head in order.iter().rev() {
                if std::mem::take(&mut is_due[head]) && self.apply_rules(head, monitor)? {
                    users[head].iter().for_each(|&user| is_due[user] = true);
                }
            }
        }
        Ok(())
    }

    /// Returns whether the head has gained a proof.
    fn apply_rules(&mut self, head: usize, monitor: &dyn Monitor) -> Result<bool, Halt> {
        let mut has_gained = false;
        for body in &self.rules.bodies[head] {
            for proof in self.prove(body, monitor)? {
                has_gained |= insert(&mut self.proofs[head], proof, &mut self.has_dropped);
            }
        }
        Ok(has_gained)
    }

    fn prove(&mut self, body: &[RuleLiteral], monitor: &dyn Monitor) -> Result<Vec<Proof>, Halt> {
        let leaf = |literals| Proof {
            literals,
            product: Wide::ONE,
        };
        let mut partial = vec![leaf(Vec::new())];
        for &literal in body {
            let single = [leaf(vec![literal])];
            let endings = match literal {
                RuleLiteral::Positive(atom) => &self.proofs[atom][..],
                _ => &single,
            };
            let mut longer = Vec::new();
            for start in &partial {
                for ending in endings {
                    let literals = 1 + start.literals.len() + ending.literals.len();
                    self.pace.spend(STEPS_PER_LITERAL * literals, monitor)?;
                    if let Some(proof) = join(self.rules, start, ending) {
                        insert(&mut longer, proof, &mut self.has_dropped);
                    }
                }
            }
            partial = longer;
        }
        Ok(partial)
    }
}

/// Returns `None` if the two proofs need different heads of one choice, or a head of probability 0.
fn join(rules: &GroundRules, first: &Proof, second: &Proof) -> Option<Proof> {
    let mut literals = first.literals.clone();
    for literal in &second.literals {
        if let Err(position) = literals.binary_search(literal) {
            literals.insert(position, *literal);
        }
    }
    let mut product = Wide::ONE;
    let mut last_choice = None;
    for literal in &literals {
        if let RuleLiteral::Chosen(choice, head) = *literal {
            if last_choice.replace(choice) == Some(choice) {
                return None;
            }
            product = product * rules.choices[choice].heads[head].probability.nearest();
        }
    }
    (!product.is_zero()).then_some(Proof { literals, product })
}

/// Adds a proof unless another subsumes it, or the list is full of better ones. Returns whether it was added.
fn insert(list: &mut Vec<Proof>, proof: Proof, has_dropped: &mut bool) -> bool {
    if list.iter().any(|other| other.subsumes(&proof)) {
        return false;
    }
    list.retain(|other| !proof.subsumes(other));
    let position = list.partition_point(|other| other.product >= proof.product);
    list.insert(position, proof);
    *has_dropped |= list.len() > MAX_KEPT;
    list.truncate(MAX_KEPT);
    position < MAX_KEPT
}
