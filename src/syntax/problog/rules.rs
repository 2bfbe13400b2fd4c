//! Adds facts, rules and annotated disjunctions such as `p1::h1; …; pn::hn :- body.` to the program.
//!
//! Each head becomes a clause of its own, which fires only if the disjunction chooses that head. A
//! probabilistic fact is a disjunction with one head. Heads may also be written `h:p`, as in
//! cplint. A `?` in place of each probability makes the heads the options of a decision, as in DTProbLog.
//!
//! Source: Vennekens, Verbaeten and Bruynooghe, "Logic programs with annotated disjunctions"
//! (2004).

use std::sync::Arc;

use dashu_ratio::RBig;
use index_vec::index_vec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::clause::ClauseTranslator;
use super::namespace::Namespace;
use super::terms::PrologTerm;
use super::{ProgramReader, learning, missing_double_colon, unsupported};
use crate::base::error::{Error, Span};
use crate::base::limits;
use crate::logic::Program;
use crate::logic::program::{
    AnnotatedDisjunction, Arithmetic, Atom, ClauseVariable, DisjunctionId, Goal, HeadChoice,
    ProgramClause, RelationId, Value,
};
use crate::number::Real;
use crate::syntax::{Scale, WeightLiteral};

/// The limit on a clause's size once each head has its own copy of the body, which can be quadratic in
/// the length of its text. One clause may take a hundredth of the limit for a whole grounding.
const MAX_EXPANDED_SIZE: usize = limits::GROUND_SIZE / 100;

pub struct RuleHead {
    atom: Atom,
    is_positive: bool,
    /// The span of the literal, without its probability.
    pub span: Span,
    pub probability: Option<(Arithmetic, Span)>,
    /// This is `Some` if the probability is to be learnt. The inner value is the 0.3 of `t(0.3)`, and
    /// is `None` for `t(_)`.
    pub learnt: Option<Option<f64>>,
    is_decision: bool,
}

impl ProgramReader {
    pub(super) fn add_rule(
        &mut self,
        head: &PrologTerm,
        body: Option<&PrologTerm>,
        span: Span,
    ) -> Result<(), Error> {
        self.add_rule_in(&self.namespace.clone(), head, body, span)?;
        if !self.stores_clauses {
            return Ok(());
        }
        for alternative in head.split(";") {
            let (literal, probability) = split_annotation(alternative)?;
            if !literal.functor().starts_with('$') {
                self.add_clause_fact(literal, body, probability, span)?;
            }
        }
        Ok(())
    }

    /// Adds the fact `written_(Head, Body, Probability)`, through which `clause/3` sees one head of a
    /// clause.
    fn add_clause_fact(
        &mut self,
        head: &PrologTerm,
        body: Option<&PrologTerm>,
        probability: Option<&PrologTerm>,
        span: Span,
    ) -> Result<(), Error> {
        let body = body
            .cloned()
            .unwrap_or_else(|| PrologTerm::constant("true", span));
        let probability = probability
            .cloned()
            .unwrap_or_else(|| PrologTerm::one(span));
        let fact = PrologTerm::compound("written_", vec![head.clone(), body, probability], span);
        let namespace = Namespace::Library {
            replaced: FxHashSet::default(),
        };
        self.add_rule_in(&namespace, &fact, None, Span::default())
    }

    pub(super) fn add_rule_in(
        &mut self,
        namespace: &Namespace,
        head: &PrologTerm,
        body: Option<&PrologTerm>,
        span: Span,
    ) -> Result<(), Error> {
        let written = [Some(head), body];
        let mut translator = ClauseTranslator::new(&mut self.program, namespace, head, body)?;
        // `builtins.pl` has clauses for `,`, `;` and `\+`, which `call/N` needs. Their heads are plain
        // atoms.
        let mut heads = if namespace.is_library() && head.is_connective() {
            vec![RuleHead {
                atom: translator.atom(head)?,
                is_positive: true,
                span: head.span,
                probability: None,
                learnt: None,
                is_decision: false,
            }]
        } else {
            translate_heads(&mut translator, head)?
        };
        let body: Arc<[_]> = translator.body(body)?.into();
        let variables = translator.variable_names();
        let key = translator.grounding_key();

        let marked = learning::marked_variables(&heads, written, &variables, &key);
        self.add_learnable(&mut heads, marked, span)?;
        let disjunction = self.add_disjunction(&mut heads, key, head.span)?;
        if heads.len().saturating_mul(body.len() + variables.len()) > MAX_EXPANDED_SIZE {
            let error = Error::at(span, "this clause is too large");
            return Err(error.help("give its body a predicate of its own"));
        }
        for (index, head) in heads.into_iter().enumerate() {
            let mut atom = head.atom;
            if !head.is_positive {
                atom.relation = self.inhibitor_of(&atom);
            }
            let choice = disjunction.map(|disjunction| HeadChoice {
                disjunction,
                head: index,
            });
            self.program.clauses.push(ProgramClause {
                head: atom,
                body: body.clone(),
                variables: variables.clone(),
                choice,
                span,
                is_library: namespace.is_library(),
            });
        }
        Ok(())
    }

    /// Moves the heads' probabilities, if they have any, into an annotated disjunction.
    fn add_disjunction(
        &mut self,
        heads: &mut [RuleHead],
        key: Vec<ClauseVariable>,
        span: Span,
    ) -> Result<Option<DisjunctionId>, Error> {
        if heads.iter().all(|head| head.probability.is_none()) {
            return Ok(None);
        }
        let is_decision = heads[0].is_decision;
        if heads.iter().any(|head| head.is_decision != is_decision) {
            let error = Error::at(span, "these heads mix decisions with probabilities");
            return Err(error.help("write `?::` before all of them, or before none"));
        }
        if !is_decision {
            self.check_plain_probabilities(heads, span)?;
        }
        let mut disjunction = AnnotatedDisjunction {
            probabilities: Vec::with_capacity(heads.len()),
            heads: Vec::with_capacity(heads.len()),
            key,
            is_decision,
        };
        for head in heads {
            let probability = head
                .probability
                .take()
                .expect("all heads have one, or none");
            disjunction.probabilities.push(probability);
            disjunction.heads.push(head.atom.clone());
        }
        Ok(Some(self.program.disjunctions.push(disjunction)))
    }

    /// Checks the probabilities that are plain numbers, even in a clause that no query reaches. Also
    /// records the probabilities that a slider can rewrite.
    fn check_plain_probabilities(&mut self, heads: &[RuleHead], span: Span) -> Result<(), Error> {
        let mut numbers = Vec::new();
        for head in heads {
            let Some((probability, value_span)) = &head.probability else {
                continue;
            };
            if let Some(value) = literal_value(probability).filter(|_| head.learnt.is_none()) {
                self.literals.push(WeightLiteral {
                    span: *value_span,
                    subject: head.span,
                    value: value.to_f64().value(),
                    scale: Scale::Probability,
                });
            }
            if let Arithmetic::Decimal(value) = probability {
                numbers.push((Real::from(value.clone()), *value_span));
            }
        }
        let (_, excess) = AnnotatedDisjunction::checked(&numbers, span)?;
        if let Some(excess) = excess
            && numbers.len() == heads.len()
        {
            self.warnings
                .push(AnnotatedDisjunction::scaling_warning(excess, span));
        }
        Ok(())
    }

    fn inhibitor_of(&mut self, atom: &Atom) -> RelationId {
        let new_relation = || self.program.auxiliary_relation(atom.arguments.len());
        *self
            .inhibitors
            .entry(atom.relation)
            .or_insert_with(new_relation)
    }

    /// Gives negated heads their meaning. A clause with the head `\+a` has been stored as a clause for
    /// the *inhibitor* of `a`. This moves the positive clauses of `a` to a new relation, its *support*,
    /// and defines `a :- support, \+inhibitor`.
    pub(super) fn apply_inhibitors(&mut self) {
        let program = &mut self.program;
        let mut supports = FxHashMap::default();
        let mut definitions = Vec::new();
        for relation in program.relations.ids() {
            if let Some(&inhibitor) = self.inhibitors.get(&relation) {
                let support = program.auxiliary_relation(program.relations[relation].arity);
                program.may_be_undefined.push(support);
                supports.insert(relation, support);
                definitions.push(inhibited_definition(program, relation, support, inhibitor));
            }
        }
        for clause in &mut program.clauses {
            if let Some(&support) = supports.get(&clause.head.relation) {
                clause.head.relation = support;
            }
        }
        program.clauses.extend(definitions);
    }
}

/// Returns the value of a probability that is written as a number, or as a fraction between 0 and 1.
pub fn literal_value(probability: &Arithmetic) -> Option<RBig> {
    let number = |term: &Arithmetic| match term {
        Arithmetic::Decimal(decimal) => Some(decimal.clone()),
        Arithmetic::Value(Value::Integer(integer)) => Some(RBig::from(*integer)),
        _ => None,
    };
    let Arithmetic::Apply(function, arguments) = probability else {
        return number(probability);
    };
    let ("/", [numerator, denominator]) = (function.as_str(), &arguments[..]) else {
        return None;
    };
    let denominator = number(denominator).filter(|value| !value.is_zero())?;
    let value = number(numerator)? / denominator;
    (RBig::ZERO..=RBig::ONE).contains(&value).then_some(value)
}

fn translate_heads<'t>(
    translator: &mut ClauseTranslator<'_, 't>,
    heads: &'t PrologTerm,
) -> Result<Vec<RuleHead>, Error> {
    let alternatives = heads.split(";");
    let mut heads = Vec::with_capacity(alternatives.len());
    for alternative in alternatives {
        let (literal, annotation) = split_annotation(alternative)?;
        if let Some(error) = annotation.and_then(unsupported::annotation) {
            return Err(error);
        }
        let learnt = annotation.map(learning::parse_mark).transpose()?.flatten();
        let is_decision = annotation.is_some_and(|term| term.functor() == "?");
        let probability = match annotation {
            Some(term) if is_decision => {
                let options = RBig::from(alternatives.len().max(2));
                Some((Arithmetic::Decimal(RBig::ONE / options), term.span))
            }
            Some(term) if learnt.is_some() => {
                translator.exclude_from_key(term);
                Some((Arithmetic::Decimal(RBig::ZERO), term.span))
            }
            Some(term) => Some((translator.probability(term)?, term.span)),
            None if alternatives.len() == 1 => None,
            None => {
                let message = "every head of a disjunction needs a probability";
                return Err(Error::at(alternative.span, message));
            }
        };
        let (atom, is_positive) = literal.as_literal();
        if is_decision && !is_positive {
            let error = Error::at(literal.span, "a decision cannot be a negation");
            return Err(error.help("give it a name of its own, and use that in a rule"));
        }
        heads.push(RuleHead {
            is_decision,
            atom: translator.atom(atom)?,
            is_positive,
            span: literal.span,
            probability,
            learnt,
        });
    }
    Ok(heads)
}

/// Splits a head into its literal and its probability, if it has one.
pub fn split_annotation(head: &PrologTerm) -> Result<(&PrologTerm, Option<&PrologTerm>), Error> {
    let is_arithmetic = |term: &PrologTerm| ["", "/", "*", "-", "+"].contains(&term.functor());
    match head.parts() {
        ("::", [probability, literal]) => Ok((literal, Some(probability))),
        (":", [left, _]) if is_arithmetic(left) => Err(missing_double_colon(left.span)),
        (":", [literal, probability]) => Ok((literal, Some(probability))),
        _ => Ok((head, None)),
    }
}

/// Builds `relation :- support, \+inhibitor`. It gets the span of the first clause with the negated
/// head.
fn inhibited_definition(
    program: &Program,
    relation: RelationId,
    support: RelationId,
    inhibitor: RelationId,
) -> ProgramClause {
    let arity = program.relations[relation].arity;
    let variables = index_vec!["_".to_owned(); arity];
    let first = program
        .clauses
        .iter()
        .find(|clause| clause.head.relation == inhibitor);
    let span = first.map(|clause| clause.span).unwrap_or_default();
    let supported = Goal::Call(Atom::most_general(support, arity));
    let not_inhibited = Goal::Not {
        atom: Atom::most_general(inhibitor, arity),
        shared: variables.indices().collect(),
    };
    ProgramClause {
        head: Atom::most_general(relation, arity),
        body: [(supported, span), (not_inhibited, span)].into(),
        variables,
        choice: None,
        span,
        is_library: false,
    }
}
