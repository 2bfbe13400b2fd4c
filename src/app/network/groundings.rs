//! Finds the ground factors of a theory that mention one atom, without grounding the rest of the theory.
//!
//! Each formula, weighted predicate and constraint is a *template*, whose groundings are factors. The atoms of
//! closed predicates are replaced by their values, and a grounding that they decide is left out.
//!
//! Invariant: up to a constant, a world's weight is the product of the factors of all atoms.
//!
//! Source: Richardson and Domingos, *Markov logic networks* (2006), Definition 4.1.

use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::graph::Factor;
use super::partial::{Known, PartialEvaluator};
use super::templates::{Template, TemplateKind};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::Atoms;
use crate::logic::{ConstantId, Formula, GroundAtom, Sentence, Term, Theory};
use crate::number::Wide;

/// What it costs to keep one atom of a factor. It is more than the time taken, so that the budget also limits
/// the memory.
const STEPS_PER_KEPT_ATOM: usize = 2000;

pub struct Groundings<'a> {
    pub theory: &'a Theory,
    pub templates: Vec<Template>,
    /// The atoms that have been met, in that order.
    pub atoms: IndexSet<GroundAtom, FxBuildHasher>,
    pub factors: Vec<Factor>,
    /// The template of each factor, and the constants of that template's free variables.
    keys: IndexSet<(usize, Vec<ConstantId>), FxBuildHasher>,
    pace: Pace,
}

impl<'a> Groundings<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        Self {
            theory,
            templates: Template::all(theory),
            atoms: IndexSet::default(),
            factors: Vec::new(),
            keys: IndexSet::default(),
            pace: Pace::default(),
        }
    }

    /// Adds the factors that mention the atom with this index. After an error, the factors that were added
    /// are right, but some are missing.
    pub fn expand(&mut self, atom: usize, monitor: &dyn Monitor) -> Result<(), Halt> {
        let atom = self.atoms[atom].clone();
        for index in 0..self.templates.len() {
            let template = &self.templates[index];
            if let Some(sentence) = template.sentence.clone() {
                self.add_groundings(index, &sentence, &atom, monitor)?;
            } else if template.predicates.contains(&atom.predicate) {
                self.add_constraint(index, monitor)?;
            }
        }
        Ok(())
    }

    fn add_groundings(
        &mut self,
        template: usize,
        sentence: &Sentence,
        atom: &GroundAtom,
        monitor: &dyn Monitor,
    ) -> Result<(), Halt> {
        let theory = self.theory;
        let mut evaluator = PartialEvaluator::new(theory, sentence, monitor);
        for pattern in patterns(sentence, atom) {
            let mut unbound = Vec::new();
            for (&variable, constant) in sentence.free.iter().zip(&pattern) {
                unbound.extend(constant.is_none().then_some(variable));
            }
            for rest in theory.tuples(&sentence.sorts_of(&unbound)) {
                let mut rest = rest.into_iter();
                let filled = pattern
                    .iter()
                    .filter_map(|bound| bound.or_else(|| rest.next()));
                let key = (template, filled.collect::<Vec<_>>());
                evaluator.grounding(&key.1, &|atom| closed_value(theory, atom))?;
                if !evaluator.open.contains(atom) || self.keys.contains(&key) {
                    continue;
                }
                let scope = std::mem::take(&mut evaluator.open);
                self.pace
                    .spend(STEPS_PER_KEPT_ATOM * scope.len(), monitor)?;
                evaluator.grounding(&key.1, &|atom| theory.observed(atom))?;
                self.add(key, &scope, &evaluator.open);
            }
        }
        Ok(())
    }

    fn add_constraint(&mut self, template: usize, monitor: &dyn Monitor) -> Result<(), Halt> {
        let key = (template, Vec::new());
        if self.keys.contains(&key) {
            return Ok(());
        }
        let mut scope = Vec::new();
        for &predicate in &self.templates[template].predicates {
            for atom in Atoms::stored(self.theory, predicate) {
                self.pace.spend(STEPS_PER_KEPT_ATOM, monitor)?;
                scope.push(atom);
            }
        }
        let mut open = scope.clone();
        open.retain(|atom| self.theory.observed(atom).is_none());
        self.add(key, &scope, &open);
        Ok(())
    }

    fn add(&mut self, key: (usize, Vec<ConstantId>), scope: &[GroundAtom], open: &[GroundAtom]) {
        let weights = self.templates[key.0].weights;
        let is_neutral = weights.when_true == weights.when_false;
        let factor = Factor {
            formula: key.0,
            scope: self.indices(scope),
            open: self.indices(if is_neutral { &[] } else { open }),
        };
        self.factors.push(factor);
        self.keys.insert(key);
    }

    /// The index of each distinct atom, in the order of the list.
    fn indices(&mut self, atoms: &[GroundAtom]) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let mut indices = Vec::new();
        for atom in atoms {
            let (index, _) = self.atoms.insert_full(atom.clone());
            if seen.insert(index) {
                indices.push(index);
            }
        }
        indices
    }

    /// The template of a factor, and the constants that it is grounded with.
    pub fn origin(&self, factor: usize) -> (&Template, &[ConstantId]) {
        let (template, tuple) = &self.keys[factor];
        (&self.templates[*template], tuple)
    }

    /// A factor's value when bit i of `bits` is the value of `atoms[i]`, and all other atoms are as observed.
    /// `atoms` must include the factor's open atoms. The factor of a linear order has no value here.
    pub fn value(
        &self,
        factor: usize,
        atoms: &[usize],
        bits: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Wide>, Halt> {
        let known = |atom: &GroundAtom| match atoms.iter().position(|&i| self.atoms[i] == *atom) {
            Some(bit) => Some(bits >> bit & 1 == 1),
            None => self.theory.observed(atom),
        };
        let (template, tuple) = self.origin(factor);
        let holds = match (&template.sentence, template.kind) {
            _ if template.weights.when_true == template.weights.when_false => Some(true),
            (Some(sentence), _) => {
                PartialEvaluator::new(self.theory, sentence, monitor).grounding(tuple, &known)?
            }
            (None, TemplateKind::Cardinality(index)) => Some(self.meets_cardinality(index, &known)),
            (None, _) => None,
        };
        Ok(holds.map(|holds| template.weights[holds]))
    }

    fn meets_cardinality(&self, index: usize, known: Known) -> bool {
        let constraint = &self.theory.cardinalities[index];
        let mut sum = IBig::ZERO;
        for (coefficient, predicate) in &constraint.terms {
            let mut trues = 0_usize;
            for atom in Atoms::stored(self.theory, *predicate) {
                trues += usize::from(known(&atom) == Some(true));
            }
            for (atom, _) in self.theory.listed_of(*predicate) {
                trues += usize::from(closed_value(self.theory, atom) == Some(true));
            }
            sum += coefficient * trues;
        }
        constraint.comparison.accepts(sum.cmp(&constraint.bound))
    }
}

/// The value of an atom that is no node of the network, because its predicate is closed.
pub fn closed_value(theory: &Theory, atom: &GroundAtom) -> Option<bool> {
    let is_closed = theory.predicates[atom.predicate].is_sparse();
    is_closed.then(|| theory.observed(atom)).flatten()
}

/// For each occurrence of the atom's predicate, the constants that make it that atom. A pattern has an entry
/// for each free variable. A pattern may also match groundings that do not mention the atom.
fn patterns(sentence: &Sentence, atom: &GroundAtom) -> Vec<Vec<Option<ConstantId>>> {
    let mut patterns = Vec::new();
    sentence.formula.walk(&mut |part| {
        let terms = match part {
            Formula::Atom(predicate, terms) if *predicate == atom.predicate => terms,
            _ => return,
        };
        let mut pattern = vec![None; sentence.free.len()];
        for (&term, &constant) in terms.iter().zip(&atom.arguments) {
            let mut free = sentence.free.iter();
            match free.position(|&variable| term == Term::Variable(variable)) {
                Some(position) => pattern[position] = Some(constant),
                None if term.constant().is_some_and(|other| other != constant) => return,
                None => {}
            }
        }
        if !patterns.contains(&pattern) {
            patterns.push(pattern);
        }
    });
    patterns
}

/// The ground atom with this text. White space between the arguments is ignored.
pub fn atom_named(theory: &Theory, text: &str) -> Option<GroundAtom> {
    'predicates: for (id, predicate) in theory.predicates.iter_enumerated() {
        let Some(mut rest) = text.trim().strip_prefix(&predicate.name) else {
            continue;
        };
        let mut arguments = Vec::new();
        for &sort in &predicate.sorts {
            let opener = if arguments.is_empty() { '(' } else { ',' };
            let start = rest.trim_start().strip_prefix(opener).unwrap_or("");
            let mut constants = theory.sorts[sort].constants.iter_enumerated();
            let found = constants.find_map(|(constant, name)| {
                let after = start.trim_start().strip_prefix(name)?.trim_start();
                after.starts_with([',', ')']).then_some((constant, after))
            });
            let Some((constant, after)) = found else {
                continue 'predicates;
            };
            arguments.push(constant);
            rest = after;
        }
        if rest == if arguments.is_empty() { "" } else { ")" } {
            return Some(GroundAtom {
                predicate: id,
                arguments,
            });
        }
    }
    None
}
