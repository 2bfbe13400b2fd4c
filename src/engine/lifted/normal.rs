//! A theory as universal clauses of at most two variables, with all weights on predicates and all counts on counters.
//!
//! Each rewrite adds predicates that are defined by the old ones, or whose weights cancel, so Z stays the same.

use dashu_int::IBig;
use dashu_ratio::RBig;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::scope::{conjuncts, free_variables, narrowed};
use crate::fault::{Fault, Span};
use crate::logic::{
    Cardinality, Comparison, ConstantId, Formula, Predicate, PredicateId, Quantifier, Sentence,
    SortId, Term, Theory, VariableId,
};
use crate::number::Weight;

/// Pushing quantifiers inward takes time that grows with the cube of this.
const MOST_VARIABLES: usize = 64;

#[derive(Clone)]
pub struct Clause {
    pub variables: Vec<(VariableId, SortId)>,
    pub formula: Formula,
}

/// `holds(x)` says whether the number of `y` with `counted(x, y)` compares so to the bound.
#[derive(Clone)]
pub struct Counter {
    pub counted: PredicateId,
    pub holds: PredicateId,
    pub comparison: Comparison,
    pub bound: u32,
}

#[derive(Clone)]
pub struct Normal {
    /// The theory's own come first.
    pub predicates: IndexVec<PredicateId, Predicate>,
    pub clauses: Vec<Clause>,
    pub counters: Vec<Counter>,
    /// Each must hold, or else says whether a predicate without arguments does.
    pub cardinalities: Vec<(Cardinality, Option<PredicateId>)>,
    sizes: IndexVec<SortId, usize>,
    /// The predicate that stands for an atom with constants, by its constants and their places.
    stand_ins: FxHashMap<(PredicateId, Vec<Option<ConstantId>>), PredicateId>,
    /// The types of the current sentence's variables, and its place.
    sorts: IndexVec<VariableId, SortId>,
    span: Span,
}

impl Normal {
    pub fn of(theory: &Theory) -> Result<Self, Fault> {
        let mut normal = Self {
            predicates: theory.predicates.clone(),
            clauses: Vec::new(),
            counters: Vec::new(),
            cardinalities: theory
                .cardinalities
                .iter()
                .map(|cardinality| (cardinality.clone(), None))
                .collect(),
            sizes: theory
                .sorts
                .indices()
                .map(|sort| theory.size(sort))
                .collect(),
            stand_ins: FxHashMap::default(),
            sorts: IndexVec::new(),
            span: Span::default(),
        };
        theory
            .rules
            .iter()
            .try_for_each(|rule| normal.add(&rule.sentence, rule.weight.as_ref()))?;
        match theory
            .predicates
            .iter()
            .find(|predicate| predicate.sorts.len() > 2)
        {
            Some(wide) => Err(Fault::unsupported(format!(
                "`{}` has more than two arguments, so it needs three variables",
                wide.name
            ))),
            None => Ok(normal),
        }
    }

    pub fn add(&mut self, sentence: &Sentence, weight: Option<&Weight>) -> Result<(), Fault> {
        (self.sorts, self.span) = (
            sentence
                .variables
                .iter()
                .map(|variable| variable.sort)
                .collect(),
            sentence.span,
        );
        if self.sorts.len() > MOST_VARIABLES {
            return Err(self.too_many(self.sorts.len()));
        }
        if self.has_no_values(&sentence.free) {
            return Ok(());
        }
        let formula = self.plain(sentence.formula.clone());
        let Some(weight) = weight else {
            return self.require(narrowed(sentence.free.clone(), formula));
        };
        let weighted = self.define(&sentence.free, formula)?;
        self.predicates[weighted].weights.when_true = weight.clone();
        Ok(())
    }

    fn too_many(&self, count: usize) -> Fault {
        let place = match self.span.source {
            crate::fault::Source::Model => format!("line {}", self.span.line),
            _ => "a query".to_owned(),
        };
        let count = ["three", "four", "five"]
            .get(count - 3)
            .map_or_else(|| count.to_string(), |word| (*word).to_owned());
        Fault::unsupported(format!("{place} has {count} variables"))
            .placed(self.span)
            .help("the lifted engine takes two at a time; the auto engine grounds such a model")
    }

    fn has_no_values(&self, variables: &[VariableId]) -> bool {
        variables
            .iter()
            .any(|&variable| self.sizes[self.sorts[variable]] == 0)
    }

    /// The formula with only `∀` and real counts, pushed inward.
    fn plain(&self, mut formula: Formula) -> Formula {
        formula
            .parts_mut()
            .iter_mut()
            .for_each(|part| *part = self.plain(std::mem::replace(part, Formula::TRUE)));
        let Formula::Quantified(quantifier, variables, body) = formula else {
            return formula;
        };
        let is_empty = self.has_no_values(&variables);
        let every = |body| {
            if is_empty {
                Formula::TRUE
            } else {
                narrowed(variables.clone(), body)
            }
        };
        match quantifier {
            Quantifier::Forall => every(*body),
            Quantifier::Count(Comparison::Equal | Comparison::AtMost, 0)
            | Quantifier::Count(Comparison::Less, 1) => every(body.negated()),
            Quantifier::Exists
            | Quantifier::Count(Comparison::AtLeast, 1)
            | Quantifier::Count(Comparison::Greater | Comparison::NotEqual, 0) => {
                every(body.negated()).negated()
            }
            Quantifier::Count(comparison, bound) if is_empty => {
                Formula::constant(comparison.accepts(0.cmp(&bound)))
            }
            Quantifier::Count(..) => Formula::Quantified(quantifier, variables, body),
        }
    }

    /// Makes a formula hold for all values of its free variables.
    fn require(&mut self, formula: Formula) -> Result<(), Fault> {
        for part in conjuncts(formula) {
            match part {
                Formula::Quantified(Quantifier::Forall, _, body) => self.require(*body)?,
                part => {
                    let variables = free_variables(&part).into_iter().collect_vec();
                    self.check_width(&variables)?;
                    let formula = self.without_quantifiers(part)?;
                    self.push(&variables, formula);
                }
            }
        }
        Ok(())
    }

    fn check_width(&self, variables: &[VariableId]) -> Result<(), Fault> {
        if variables.len() > 2 {
            Err(self.too_many(variables.len()))
        } else {
            Ok(())
        }
    }

    fn push(&mut self, variables: &[VariableId], formula: Formula) {
        let variables = variables
            .iter()
            .map(|&variable| (variable, self.sorts[variable]))
            .collect();
        self.clauses.push(Clause { variables, formula });
    }

    fn fresh(&mut self, variables: &[VariableId]) -> (PredicateId, Formula) {
        let sorts = variables
            .iter()
            .map(|&variable| self.sorts[variable])
            .collect();
        let predicate = self.predicates.push(Predicate::new("", sorts));
        (
            predicate,
            Formula::Atom(
                predicate,
                variables.iter().copied().map(Term::Variable).collect(),
            ),
        )
    }

    /// A new predicate that holds just where the formula does.
    fn define(&mut self, variables: &[VariableId], formula: Formula) -> Result<PredicateId, Fault> {
        self.check_width(variables)?;
        let formula = self.without_quantifiers(formula)?;
        let (predicate, atom) = self.fresh(variables);
        self.push(variables, Formula::Iff(Box::new([formula, atom])));
        Ok(predicate)
    }

    fn without_quantifiers(&mut self, formula: Formula) -> Result<Formula, Fault> {
        let outer = if matches!(formula, Formula::Quantified(..)) {
            free_variables(&formula)
        } else {
            [].into()
        };
        match formula {
            Formula::Atom(predicate, terms) => Ok(self.without_constants(predicate, terms)),
            Formula::Quantified(quantifier, bound, body) => {
                let outer = outer.into_iter().collect_vec();
                let all = [&outer[..], &bound].concat();
                self.check_width(&all)?;
                match quantifier {
                    Quantifier::Count(comparison, bound) => {
                        self.count(&outer, &all, *body, comparison, bound)
                    }
                    _ => self.skolemise(&outer, &all, *body),
                }
            }
            mut formula => {
                for part in formula.parts_mut() {
                    *part = self.without_quantifiers(std::mem::replace(part, Formula::TRUE))?;
                }
                Ok(formula)
            }
        }
    }

    /// An atom for `∀ body`. Its false side counts all worlds, less those where the body always holds (Van den
    /// Broeck, Meert and Darwiche, 2014).
    fn skolemise(
        &mut self,
        outer: &[VariableId],
        all: &[VariableId],
        body: Formula,
    ) -> Result<Formula, Fault> {
        let body = self.without_quantifiers(body)?;
        let ((_, holds), (signed, is_added)) = (self.fresh(outer), self.fresh(outer));
        self.predicates[signed].weights.when_false = Weight::from(-RBig::ONE);
        self.push(
            outer,
            Formula::Or(vec![holds.clone().negated(), is_added.clone()]),
        );
        self.push(
            all,
            Formula::Or(vec![
                body,
                Formula::And(vec![holds.clone().negated(), is_added]),
            ]),
        );
        Ok(holds)
    }

    fn count(
        &mut self,
        outer: &[VariableId],
        all: &[VariableId],
        body: Formula,
        comparison: Comparison,
        bound: u32,
    ) -> Result<Formula, Fault> {
        let (counted, (holds, atom)) = (self.define(all, body)?, self.fresh(outer));
        if outer.is_empty() {
            let (terms, bound) = (vec![(IBig::ONE, counted)], bound.into());
            self.cardinalities.push((
                Cardinality {
                    terms,
                    comparison,
                    bound,
                    span: self.span,
                },
                Some(holds),
            ));
        } else {
            self.counters.push(Counter {
                counted,
                holds,
                comparison,
                bound,
            });
        }
        Ok(atom)
    }

    /// `R(x, c)` becomes `A(x)`, where `y = c ⇒ (A(x) ⇔ R(x, y))`.
    fn without_constants(&mut self, predicate: PredicateId, terms: Vec<Term>) -> Formula {
        let constant = |term: &Term| {
            if let Term::Constant(constant) = term {
                Some(*constant)
            } else {
                None
            }
        };
        let key = (predicate, terms.iter().map(constant).collect_vec());
        if key.1.iter().all(Option::is_none) || terms.len() > 2 {
            return Formula::Atom(predicate, terms);
        }
        if !self.stand_ins.contains_key(&key) {
            let places = (self.sorts.len()..)
                .take(terms.len())
                .map(VariableId::new)
                .collect_vec();
            self.sorts.extend(&self.predicates[predicate].sorts);
            let (mut kept, mut parts) = (Vec::new(), Vec::new());
            for (&place, constant) in places.iter().zip(&key.1) {
                match constant {
                    Some(constant) => {
                        parts.push(Formula::Equal(place, Term::Constant(*constant)).negated())
                    }
                    None => kept.push(place),
                }
            }
            let (stand_in, atom) = self.fresh(&kept);
            let general = Formula::Atom(
                predicate,
                places.iter().copied().map(Term::Variable).collect(),
            );
            parts.push(Formula::Iff(Box::new([general, atom])));
            self.push(&places, Formula::Or(parts));
            self.stand_ins.insert(key.clone(), stand_in);
        }
        Formula::Atom(
            self.stand_ins[&key],
            terms
                .into_iter()
                .filter(|term| constant(term).is_none())
                .collect(),
        )
    }
}
