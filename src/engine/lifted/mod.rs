//! The lifted engine: exact counts in time polynomial in the domain, for formulas of at most two variables.

mod algebra;
mod blocks;
mod completion;
mod configurations;
mod graph;
mod incremental;
mod kinds;
mod listing;
mod matrix;
mod normal;
mod scope;
mod states;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use dashu_int::UBig;
use itertools::Itertools;

use self::algebra::{Algebra, Poly, too_large};
use self::blocks::{Evidence, blocks};
use self::graph::{Graph, Setting};
use self::matrix::Matrix;
use self::normal::Normal;
use super::Answer;
use super::integer_weights::{exact_bits, over_one_denominator};
use super::totals::{Precision, Totals, within_unit};
use crate::coroutine::Meter;
use crate::fault::Fault;
use crate::limits;
use crate::logic::{
    Formula, GroundAtom, Model, Predicate, PredicateId, QueryClass, QueryPlan, Rows, Sentence,
    Symmetry, Theory,
};
use crate::monitor::Halt;
use crate::number::{Ball, Semiring};

/// What is added to the theory to count one class of queries.
enum Condition {
    Literal((GroundAtom, bool)),
    Sentence(Sentence),
}

pub struct Lifted<'a> {
    theory: Cow<'a, Theory>,
    symmetry: Symmetry,
    normal: Normal,
    conditions: Vec<Condition>,
    rows: Rows,
    /// The rows of a ProbLog query with variables, which lists only the answers that can hold.
    optional_rows: Vec<bool>,
}

impl<'a> Lifted<'a> {
    /// A refusal says why the model cannot be lifted.
    pub fn plan(model: &'a Model) -> Result<Self, Fault> {
        let (theory, conditions, rows, optional_rows) = match model {
            Model::Theory(theory) => {
                let QueryPlan { rows, classes } = QueryPlan::of(theory)?;
                let condition = |class| match class {
                    QueryClass::Atoms(mut pool) => Condition::Literal((pool.swap_remove(0), true)),
                    QueryClass::Sentence(sentence) => sentence
                        .formula
                        .ground_literal()
                        .map_or(Condition::Sentence(sentence), Condition::Literal),
                };
                (
                    Cow::Borrowed(theory),
                    classes.into_iter().map(condition).collect_vec(),
                    rows,
                    Vec::new(),
                )
            }
            Model::Program(program) => {
                let completion::Completion {
                    theory,
                    literals,
                    rows,
                    optional_rows,
                } = completion::complete(program)?;
                (
                    Cow::Owned(theory),
                    literals.into_iter().map(Condition::Literal).collect(),
                    rows,
                    optional_rows,
                )
            }
        };
        let lifted = Self {
            symmetry: Symmetry::of(&theory),
            normal: Normal::of(&theory)?,
            theory,
            conditions,
            rows,
            optional_rows,
        };
        lifted
            .conditions
            .iter()
            .try_for_each(|condition| lifted.normal_form(Some(condition)).map(drop))?;
        Ok(lifted)
    }

    fn normal_form(&self, condition: Option<&Condition>) -> Result<Cow<'_, Normal>, Fault> {
        let mut normal = Cow::Borrowed(&self.normal);
        if let Some(Condition::Sentence(sentence)) = condition {
            normal.to_mut().add(sentence, None)?;
        }
        Ok(normal)
    }

    /// Counts Z and each query's part of it, in passes of growing precision.
    pub async fn solve(&self, meter: &Meter<'_>) -> Result<(Answer, Rows), Halt> {
        let weighings = || {
            self.normal
                .predicates
                .iter()
                .map(|predicate| (predicate.weights.as_ref(), self.atoms(predicate) as f64))
        };
        let free_bits: f64 = self
            .theory
            .predicates
            .iter()
            .map(|predicate| self.atoms(predicate) as f64)
            .sum();
        let is_exact =
            exact_bits(weighings()).is_some_and(|bits| bits + free_bits <= limits::EXACT_BITS);
        let is_positive = !self.theory.has_negative_weight();
        let mut precision = Precision::new(self.theory.log_ceiling(), is_positive);
        let mut answer = loop {
            meter.begin_pass();
            let totals = self
                .totals(if is_exact { 0 } else { precision.bits }, meter)
                .await?;
            if let Some(answer) = precision.answer_or_grow(totals)? {
                break answer;
            }
        };
        if is_positive {
            answer.queries = answer.queries.into_iter().map(within_unit).try_collect()?;
        }
        if !self.optional_rows.contains(&true) || answer.queries.is_empty() {
            return Ok((answer, self.rows.clone()));
        }
        let mut rows = Rows::default();
        for (row, &is_optional) in self.optional_rows.iter().enumerate() {
            if !is_optional || answer.queries[self.rows.class(row)].upper > 0.0 {
                rows.push(self.rows.text(row), self.rows.class(row));
            }
        }
        Ok((answer, rows))
    }

    fn atoms(&self, predicate: &Predicate) -> u64 {
        self.theory.tuple_count(&predicate.sorts) as u64
    }

    /// A precision of zero counts in integers.
    async fn totals(&self, precision: usize, meter: &Meter<'_>) -> Result<Totals, Halt> {
        let (mut counts, total) = (Vec::new(), 1.0 + self.conditions.len() as f64);
        for condition in [None].into_iter().chain(self.conditions.iter().map(Some)) {
            let earlier = counts.len() as f64;
            let advance = |done| meter.set_done((earlier + done) / total);
            counts.push(self.count(condition, precision, meter, &advance).await?);
            if counts[0].is_zero() {
                break;
            }
        }
        let denominator = |predicate: &Predicate| {
            let (_, denominator) =
                over_one_denominator(predicate.weights.as_ref()).filter(|_| precision == 0)?;
            Some(denominator.pow(self.atoms(predicate) as usize))
        };
        let denominator = self
            .normal
            .predicates
            .iter()
            .filter_map(denominator)
            .product::<UBig>();
        Ok(Totals {
            z: counts.remove(0),
            parts: counts.into(),
            denominator,
        })
    }

    async fn count(
        &self,
        condition: Option<&Condition>,
        precision: usize,
        meter: &Meter<'_>,
        advance: &dyn Fn(f64),
    ) -> Result<Ball, Halt> {
        let (theory, normal) = (self.theory.as_ref(), self.normal_form(condition)?);
        let (named, extra) = match condition {
            Some(Condition::Literal(literal)) => {
                let sorts = theory.predicates[literal.0.predicate].sorts.iter().copied();
                (
                    sorts.zip(literal.0.arguments.iter().copied()).collect(),
                    Some(literal),
                )
            }
            Some(Condition::Sentence(sentence)) => (theory.constants_in(sentence), None),
            None => (Vec::new(), None),
        };
        if normal.counters.len() > 32 {
            return Err(too_large(
                "counters on each element",
                normal.counters.len() as f64,
            ));
        }
        let algebra = Algebra::new(
            &normal,
            |predicate| self.atoms(&normal.predicates[predicate]),
            precision,
            meter,
        )?;
        let mut weights = Vec::new();
        for (index, predicate) in normal.predicates.iter_enumerated() {
            for weight in predicate.weights.iter() {
                if weight.rational().is_none() {
                    algebra.spend_on_series()?;
                    algebra.pause_if_due().await;
                }
            }
            let [when_false, when_true] = factors(predicate, precision);
            weights.push([
                Poly::term(0, when_false),
                algebra.true_atom(index, when_true),
            ]);
        }
        let setting = Setting {
            normal: &normal,
            blocks: &blocks(theory, &self.symmetry, &named)?,
            evidence: Evidence { theory, extra },
            weights: &weights,
            order: &summing_order(&normal),
            algebra: &algebra,
        };
        let is_incremental = !normal.counters.is_empty()
            || normal
                .predicates
                .iter()
                .any(|predicate| predicate.order.is_some());
        let mut matrix = Matrix::new(&normal, theory.sorts.len());
        let (cases, mut total) = (setting.cases(&mut matrix).await?, Ball::zero());
        for (index, (weight, formulas, wanted)) in cases.iter().enumerate() {
            let mut graph = Graph::new(setting, *formulas, &mut matrix).await?;
            let advance = |done| advance((index as f64 + done) / cases.len() as f64);
            advance(0.0);
            let sum = if is_incremental {
                incremental::sum(&mut graph, &advance).await
            } else {
                configurations::sum(&mut graph, &advance).await
            };
            total = total.plus(&algebra.accepted(&algebra.times(&sum?, weight).await?, wanted));
            algebra.pause_if_due().await;
        }
        Ok(total.rounded(precision))
    }
}

/// A predicate's weights: scaled to integers for an exact count, and otherwise exact only if they are integers.
fn factors(predicate: &Predicate, precision: usize) -> [Ball; 2] {
    match over_one_denominator(predicate.weights.as_ref()) {
        Some((integers, denominator)) if precision == 0 || denominator.is_one() => {
            integers.map(Ball::from).into()
        }
        _ => predicate
            .weights
            .as_ref()
            .map(|weight| match weight.rational() {
                Some(ratio) if ratio.is_int() => Ball::from(ratio.trunc()),
                _ => weight.to_ball(precision),
            })
            .into(),
    }
}

/// Predicates that stand together in a clause are summed out together, so that few cases are open at a time.
fn summing_order(normal: &Normal) -> Vec<PredicateId> {
    let mut order = normal
        .predicates
        .indices()
        .filter(|&at| normal.predicates[at].order.is_some())
        .collect_vec();
    for clause in &normal.clauses {
        clause.formula.walk(&mut |part| {
            order.extend(if let Formula::Atom(predicate, _) = part {
                Some(*predicate)
            } else {
                None
            })
        });
    }
    order
        .into_iter()
        .chain(normal.predicates.indices())
        .unique()
        .collect()
}
