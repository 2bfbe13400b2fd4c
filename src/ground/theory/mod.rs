//! Grounds a first-order theory: every quantifier is expanded over its finite type.
//!
//! Invariant: the assignments to the circuit's inputs that satisfy the hard literals correspond one
//! to one to the theory's worlds of non-zero weight, and have the same weights. A soft rule gives
//! one weighted literal for each grounding, as in a ground Markov network (Richardson and Domingos,
//! 2006).

mod atoms;
mod cardinality;
mod formulas;
mod sizes;

use self::atoms::HerbrandBase;
pub use self::sizes::check_size;
use super::origin::rule_weights;
use super::{Atoms, Lit, Origin, Problem};
use crate::logic::{QueryClass, Rule, RuleId, Theory};
use crate::monitor::{Halt, Monitor};

/// The theory must have passed `check_size`.
pub fn ground(
    theory: &Theory,
    queries: &[QueryClass],
    monitor: &dyn Monitor,
) -> Result<(Problem, Atoms), Halt> {
    debug_assert!(check_size(theory).is_ok());
    let (atoms, problem) = HerbrandBase::with_problem(theory);
    let mut grounder = Grounder {
        theory,
        monitor,
        atoms,
        problem,
        steps: 0,
    };
    grounder.weigh_predicates();
    for (id, rule) in theory.rules.iter_enumerated() {
        grounder.add_rule(id, rule)?;
    }
    for constraint in &theory.cardinalities {
        let holds = grounder.cardinality(constraint)?;
        grounder.problem.require(holds);
    }
    for class in queries {
        let literals = grounder.query_literals(class)?;
        grounder.problem.queries.push(literals);
    }
    Ok((grounder.problem, grounder.atoms.into_atoms()))
}

struct Grounder<'a> {
    theory: &'a Theory,
    monitor: &'a dyn Monitor,
    atoms: HerbrandBase<'a>,
    problem: Problem,
    /// The instances of formulas, and the atoms of cardinality constraints, visited so far.
    steps: usize,
}

impl Grounder<'_> {
    fn weigh_predicates(&mut self) {
        for (id, predicate) in self.theory.predicates.iter_enumerated() {
            if predicate.is_weighted() {
                let atoms = self.atoms.of_predicate(id).to_vec();
                self.problem
                    .weigh(Origin::Predicate(id), predicate.weights.clone(), atoms);
            }
        }
    }

    fn add_rule(&mut self, id: RuleId, rule: &Rule) -> Result<(), Halt> {
        let groundings = self.groundings(&rule.sentence)?;
        match &rule.weight {
            Some(weight) => self
                .problem
                .weigh(Origin::Rule(id), rule_weights(weight), groundings),
            None => {
                for grounding in groundings {
                    self.problem.require(grounding);
                }
            }
        }
        Ok(())
    }

    fn query_literals(&mut self, class: &QueryClass) -> Result<Vec<Lit>, Halt> {
        match class {
            QueryClass::Atoms(atoms) => {
                Ok(atoms.iter().map(|atom| self.atoms.of_atom(atom)).collect())
            }
            QueryClass::Sentence(sentence) => self.groundings(sentence),
        }
    }
}
