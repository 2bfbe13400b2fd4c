//! From a theory that has been read for learning to the network that the engine takes: which predicates
//! are given, and one rule for each instance of a template.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::blanks::Blanks;
use super::domains::theory_of;
use crate::fault::Fault;
use crate::logic::{Query, RuleId, Sort, Term, Theory};
use crate::run::Request;
use crate::syntax::Reading;
use crate::syntax::learnable::{LearnableFormula, Learnables};

/// The constants that templates range over, from all databases in turn, by the name of their type.
#[derive(Default)]
pub struct Constants(FxHashMap<String, IndexSet<String>>);

impl Constants {
    pub fn add(&mut self, formulas: &[LearnableFormula], theory: &Theory) {
        let templates = formulas.iter().flat_map(|formula| &formula.templates);
        for sort in templates.map(|template| template.sort).unique() {
            let Sort { name, constants } = &theory.sorts[sort];
            self.0
                .entry(name.clone())
                .or_default()
                .extend(constants.iter().cloned());
        }
    }

    pub fn of(&self, sort: &Sort) -> &IndexSet<String> {
        &self.0[&sort.name]
    }
}

/// The predicates that are given. If the request has queries, they name those that are not.
pub fn given_predicates(request: &Request, reading: &Reading) -> Result<FixedBitSet, Fault> {
    let (theory, layout) = (theory_of(reading), &reading.layout);
    let is_conditional = !request.singles_nothing_out();
    let mut given = FixedBitSet::with_capacity(theory.predicates.len());
    for (id, predicate) in theory.predicates.iter_enumerated() {
        given.set(
            id.index(),
            is_conditional || predicate.closed || layout.functions.contains(&predicate.name),
        );
    }
    for query in theory.queries.iter().filter(|_| is_conditional) {
        let (whole, span) = match query {
            Query::Predicate(predicate) => (Some(*predicate), None),
            Query::Pattern(..) => (None, None),
            Query::Formula { sentence, .. } => {
                (sentence.formula.general_atom(), Some(sentence.span))
            }
        };
        let Some(predicate) = whole else {
            let fault = Fault::new(
                "in learning, a query names the whole predicates that are to be predicted",
            );
            return Err(fault
                .placed(span)
                .help("give their names, or no query to predict all"));
        };
        given.remove(predicate.index());
    }
    Ok(given)
}

/// Gives each instance of a template its own rules. Returns the share of each rule.
pub fn expand(
    theory: &mut Theory,
    learnables: &Learnables,
    blanks: &Blanks,
    constants: &Constants,
) -> IndexVec<RuleId, Option<(usize, f64)>> {
    let mut learnt = index_vec![None; theory.rules.len()];
    for (formula, &first) in learnables.formulas.iter().zip(&blanks.firsts) {
        for rule in &formula.rules {
            learnt[rule.id] = Some((formula, first, rule));
        }
    }
    let mut shares = IndexVec::new();
    for (rule, learnt) in std::mem::take(&mut theory.rules).into_iter().zip(learnt) {
        let Some(((formula, first, learnt), weight)) = learnt.zip(rule.weight.as_ref()) else {
            theory.rules.push(rule);
            shares.push(None);
            continue;
        };
        let sorts = formula
            .templates
            .iter()
            .map(|template| template.sort)
            .collect_vec();
        for tuple in theory.tuples(&sorts) {
            let mut instance = rule.clone();
            let mut place = learnt.star_signs as usize;
            for ((&sort, constant), variable) in sorts.iter().zip(tuple).zip(&learnt.variables) {
                let all = constants.of(&theory.sorts[sort]);
                let index = all.get_index_of(&theory.sorts[sort].constants[constant]);
                place = place * all.len() + index.expect("every database has added its constants");
                if let &Some(variable) = variable {
                    instance
                        .sentence
                        .formula
                        .substitute(variable, Term::Constant(constant));
                    instance.sentence.free.retain(|&free| free != variable);
                }
            }
            theory.rules.push(instance);
            shares.push(Some((first + place, weight.ln())));
        }
    }
    shares
}
