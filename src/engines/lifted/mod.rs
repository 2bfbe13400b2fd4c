//! The lifted engine: exact weighted first-order model counting (WFOMC) for FO² and C², in time
//! polynomial in the size of the domain. FO² is first-order logic with two variables, and C² adds
//! counting quantifiers.
//!
//! | Step | Module |
//! |---|---|
//! | A ProbLog program becomes a theory, by Clark's completion | `completion` |
//! | Quantifiers move inward | `miniscoping` |
//! | Tseitin definitions and Skolemisation leave ∀x∀y ψ(x, y) | `normal_form`, `matrix` |
//! | Types, constants and evidence split the domain into blocks | `blocks` |
//! | The 1-types (cells) and 2-tables of ψ give the weights w and r | `cells`, `cell_graph` |
//! | The count is a sum over how many elements are in each cell | `configurations` |
//! | With a linear order or counting quantifiers, elements are added one by one | `incremental` |
//! | Cardinality constraints turn the weights into polynomials | `cardinality`, `algebra` |
//!
//! `wfomc` joins these steps into one count. A query's probability is the count with the query added to
//! the theory, divided by Z. The functions are `async` only so that a count can be paused (see
//! `base::coroutine`). `inspection` writes out the cells and their weights for the page's lesson.
//! `worlds` walks back through a count, to draw random worlds or to find the heaviest.
//!
//! Invariant: every refusal has the kind "unsupported" or "too large", so that another engine may still
//! try the model.

mod algebra;
mod blocks;
mod cardinality;
mod cell_graph;
mod cells;
mod completion;
mod conditioning;
mod configurations;
mod incremental;
#[cfg(any(feature = "web", feature = "workers", test))]
pub mod inspection;
mod matrix;
mod miniscoping;
mod normal_form;
mod polynomial;
mod run;
mod states;
#[cfg(test)]
mod tests;
mod wfomc;
mod worlds;

use std::borrow::Cow;

use dashu_int::{IBig, UBig};
use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use itertools::Itertools;

use self::algebra::EXACT;
pub use self::algebra::Goal;
use self::normal_form::{CardinalityId, NormalForm};
pub use self::run::start;
use self::wfomc::{Histogram, OnProgress, Wfomc, exact_denominator};
pub use self::worlds::{SmallAtom, WorldPlan, WorldRequest};
use super::Answer;
use super::answer::totals::{Precision, Totals, within_unit};
use super::integer_weights::exact_bits;
use crate::base::coroutine::Meter;
use crate::base::error::{Error, Span, roughly};
use crate::base::limits;
use crate::base::monitor::Halt;
use crate::ground::QueryId;
use crate::logic::{
    Cardinality, Comparison, ConstantId, GroundAtom, Model, Query, QueryClass, QueryPlan, Rows,
    Sentence, SortId, Symmetry, Theory,
};
use crate::number::{Ball, Semiring};

/// A model in normal form, ready to be counted.
pub struct Lifted<'a> {
    theory: Cow<'a, Theory>,
    symmetry: Symmetry,
    normal_form: NormalForm,
    queries: LiftedQueries,
}

#[derive(Default)]
struct LiftedQueries {
    /// One event for each class of result rows that have the same probability.
    events: IndexVec<QueryId, QueryEvent>,
    rows: Rows,
    /// The rows that are hidden if their probability is zero. They come from ProbLog queries with
    /// variables, which list only the answers that can hold.
    optional_rows: FixedBitSet,
    /// For each row of a program, its atom and the value of that atom which makes the row true.
    literals: Vec<(SmallAtom, bool)>,
    /// If the rows are those of a histogram, the constraint whose left side they count. There are then no
    /// events.
    histogram: Option<CardinalityId>,
}

/// The condition that is added to the theory to count one class of queries.
enum QueryEvent {
    /// A literal is added as evidence, which is cheaper than adding a sentence.
    Literal(GroundLiteral),
    Sentence(Sentence),
}

struct GroundLiteral {
    atom: GroundAtom,
    value: bool,
}

impl<'a> Lifted<'a> {
    /// Brings the model into normal form, or returns an error that says why it cannot be lifted.
    pub fn plan(model: &'a Model) -> Result<Self, Error> {
        let (theory, queries) = match model {
            Model::Theory(theory) => (Cow::Borrowed(theory), LiftedQueries::of(theory)?),
            Model::Program(program) => {
                program.check_is_whole()?;
                let (theory, queries) = completion::complete(program)?;
                (Cow::Owned(theory), queries)
            }
        };
        Self::of(theory, queries)
    }

    /// Plans the distribution of the number of true atoms of the model's one query. That is read off the
    /// polynomial of a cardinality constraint which always holds.
    pub fn plan_histogram(model: &Model) -> Result<Self, Error> {
        let refusal = || {
            Error::unsupported(
                "only a whole predicate of a first-order model can be counted by lifting",
            )
        };
        let Model::Theory(theory) = model else {
            return Err(refusal());
        };
        let [query @ Query::Predicate(predicate)] = &theory.queries[..] else {
            return Err(refusal());
        };
        let atoms = query.rows(theory);
        let queries = LiftedQueries {
            rows: Rows::of_histogram(atoms)?,
            histogram: Some(CardinalityId::new(theory.cardinalities.len())),
            ..LiftedQueries::default()
        };
        let mut constrained = theory.clone();
        constrained.cardinalities.push(Cardinality {
            terms: vec![(IBig::ONE, *predicate)],
            comparison: Comparison::AtMost,
            bound: IBig::from(atoms as usize),
            span: Span::default(),
        });
        Self::of(Cow::Owned(constrained), queries)
    }

    fn of(theory: Cow<'a, Theory>, queries: LiftedQueries) -> Result<Self, Error> {
        let lifted = Self {
            symmetry: Symmetry::of(&theory),
            normal_form: NormalForm::of(&theory)?,
            theory,
            queries,
        };
        // A query outside FO² is refused now, before any counting.
        for event in &lifted.queries.events {
            lifted.normal_form_with(Some(event))?;
        }
        Ok(lifted)
    }

    /// Counts Z and the weight of each query. A count that is not exact is repeated with more precision
    /// until it is accurate enough.
    pub async fn solve(&self, meter: &Meter<'_>) -> Result<(Answer, Rows), Halt> {
        let is_exact = self.can_count_exactly();
        let is_positive = !self.theory.has_negative_weight();
        let mut precision = Precision::new(self.theory.log_bound(), is_positive);
        let mut answer = loop {
            meter.begin_pass();
            let bits = if is_exact { EXACT } else { precision.bits };
            let totals = self.totals(bits, meter).await?;
            if let Some(answer) = precision.answer_or_grow(totals)? {
                break answer;
            }
        };
        if is_positive {
            answer.queries = answer.queries.into_iter().map(within_unit).try_collect()?;
        }
        let rows = self.queries.rows_to_show(&answer);
        Ok((answer, rows))
    }

    /// Counts only Z, to `accuracy` correct bits. No weight may be negative.
    pub async fn z(&self, accuracy: i64, meter: &Meter<'_>) -> Result<Ball, Halt> {
        let mut precision = Precision::new(self.theory.log_bound(), true);
        precision.bits += accuracy as usize;
        loop {
            let z = self
                .count(None, None, precision.bits, meter, &|_| {})
                .await?;
            if let Some(z) = precision.z_or_grow(z, accuracy)? {
                return Ok(z);
            }
        }
    }

    /// Whether all weights are rational, and the count has few enough bits to be computed in integers.
    fn can_count_exactly(&self) -> bool {
        let atoms = |predicate| self.normal_form.ground_atoms(predicate) as f64;
        let predicates = self.normal_form.predicates.iter_enumerated();
        let weights = predicates.map(|(id, predicate)| (predicate.weights.as_ref(), atoms(id)));
        // Each atom of the original theory can double the number of worlds.
        let world_bits: f64 = self.theory.predicates.indices().map(atoms).sum();
        exact_bits(weights).is_some_and(|bits| bits + world_bits <= limits::EXACT_BITS)
    }

    /// Counts Z and then each query's event, all at one precision.
    async fn totals(&self, precision: usize, meter: &Meter<'_>) -> Result<Totals, Halt> {
        let counts = 1.0 + self.queries.events.len() as f64;
        let report = |share| meter.set_done(share / counts);
        let mut parts = IndexVec::new();
        let histogram = self.queries.histogram.map(|constraint| {
            parts.resize(self.queries.rows.len(), Ball::zero());
            (constraint, &mut parts.raw[..])
        });
        let z = self
            .count(None, histogram, precision, meter, &report)
            .await?;
        if !z.is_zero() {
            for event in &self.queries.events {
                let counts_done = 1.0 + parts.len() as f64;
                let report = |share| meter.set_done((counts_done + share) / counts);
                parts.push(
                    self.count(Some(event), None, precision, meter, &report)
                        .await?,
                );
            }
        }
        let denominator = match precision {
            EXACT => exact_denominator(&self.normal_form),
            _ => UBig::ONE,
        };
        Ok(Totals {
            z,
            parts,
            denominator,
        })
    }

    async fn count(
        &self,
        event: Option<&QueryEvent>,
        histogram: Option<Histogram<'_>>,
        precision: usize,
        meter: &Meter<'_>,
        report: OnProgress<'_>,
    ) -> Result<Ball, Halt> {
        let normal_form = self.normal_form_with(event)?;
        let (theory, symmetry) = (&self.theory, &self.symmetry);
        let wfomc = Wfomc::new(
            theory,
            symmetry,
            &normal_form,
            event,
            precision,
            Goal::Count,
            meter,
        );
        wfomc.await?.count(histogram, report).await
    }

    fn normal_form_with(&self, event: Option<&QueryEvent>) -> Result<Cow<'_, NormalForm>, Error> {
        let mut normal_form = Cow::Borrowed(&self.normal_form);
        if let Some(QueryEvent::Sentence(sentence)) = event {
            normal_form.to_mut().add(sentence, None)?;
        }
        Ok(normal_form)
    }
}

impl LiftedQueries {
    fn of(theory: &Theory) -> Result<Self, Error> {
        let QueryPlan { rows, classes } = QueryPlan::of(theory)?;
        Ok(Self {
            events: classes.into_iter().map(QueryEvent::from).collect(),
            rows,
            ..Self::default()
        })
    }

    fn rows_to_show(&self, answer: &Answer) -> Rows {
        if self.optional_rows.is_clear() || answer.queries.is_empty() {
            return self.rows.clone();
        }
        let mut shown = Rows::default();
        for row in 0..self.rows.len() {
            if self.is_shown(row, answer) {
                shown.begin_query(self.rows.block(row).query);
                shown.push(self.rows.text(row), self.rows.class(row));
            }
        }
        shown
    }

    fn is_shown(&self, row: usize, answer: &Answer) -> bool {
        let probability = answer.queries.get(QueryId::new(self.rows.class(row)));
        !self.optional_rows.contains(row) || probability.is_none_or(|bounds| bounds.upper > 0.0)
    }
}

impl From<QueryClass> for QueryEvent {
    fn from(class: QueryClass) -> Self {
        match class {
            QueryClass::Atoms(mut exchangeable) => Self::Literal(GroundLiteral {
                atom: exchangeable.swap_remove(0),
                value: true,
            }),
            QueryClass::Sentence(sentence) => match sentence.formula.ground_literal() {
                Some((atom, value)) => Self::Literal(GroundLiteral { atom, value }),
                None => Self::Sentence(sentence),
            },
        }
    }
}

impl QueryEvent {
    fn literal(&self) -> Option<&GroundLiteral> {
        match self {
            Self::Literal(literal) => Some(literal),
            Self::Sentence(_) => None,
        }
    }

    /// The constants that the event names. They are no longer exchangeable with the other constants.
    fn constants(&self, theory: &Theory) -> Vec<(SortId, ConstantId)> {
        match self {
            Self::Literal(GroundLiteral { atom, .. }) => {
                let sorts = theory.predicates[atom.predicate].sorts.iter().copied();
                sorts.zip(atom.arguments.iter().copied()).collect()
            }
            Self::Sentence(sentence) => theory.constants_in(sentence),
        }
    }
}

fn too_large(what: &str, count: f64) -> Error {
    let count = roughly(count);
    Error::too_large(format!(
        "the model is too large to lift: it needs at least {count} {what}"
    ))
    .help("use a smaller domain, fewer predicates or less evidence")
}
