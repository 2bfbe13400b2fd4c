//! One weighted first-order model count of a normal form.
//!
//! The count splits into cases by the values of the nullary atoms, which have no arguments. For each
//! case it builds a cell graph, and sums over that graph with `configurations` or `incremental`.
//!
//! Invariant: an exact count scales every weight to an integer, by the same factor in all counts of one
//! model. Dividing by `exact_denominator` undoes the scaling.

use dashu_int::UBig;
use index_vec::IndexVec;
use indexmap::IndexSet;

use super::algebra::{EXACT, Goal, WeightAlgebra};
use super::blocks::{BlockId, DomainBlock, partition_domain};
use super::cardinality::Indeterminates;
use super::cell_graph::{CellGraph, CounterSet};
use super::cells::nullary_cases;
use super::conditioning::WeightedAtom;
use super::matrix::Matrix;
use super::normal_form::{CardinalityId, NormalForm};
use super::polynomial::Polynomial;
use super::{GroundLiteral, QueryEvent, configurations, incremental, too_large};
use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::monitor::Halt;
use crate::engines::integer_weights::over_one_denominator;
use crate::ground::Lit;
use crate::logic::{
    ConstantId, Formula, GroundAtom, Predicate, PredicateId, SortId, Symmetry, Theory,
};
use crate::number::{Ball, Semiring};

/// A callback that receives an estimate of the fraction of the work that is done.
pub type OnProgress<'a> = &'a dyn Fn(f64);

/// A cardinality constraint, and a bin for each value of its left side.
pub type Histogram<'a> = (CardinalityId, &'a mut [Ball]);

/// The data that all cell graphs of one count share.
pub struct Wfomc<'a> {
    pub normal_form: &'a NormalForm,
    pub blocks: IndexVec<BlockId, DomainBlock>,
    pub algebra: WeightAlgebra<'a>,
    theory: &'a Theory,
    /// A query literal, which is treated as one more piece of evidence.
    query: Option<&'a GroundLiteral>,
    weights: IndexVec<PredicateId, ByValue<Polynomial>>,
    /// The order in which the atoms of a cell or a 2-table are summed over.
    branching_order: Vec<PredicateId>,
}

impl<'a> Wfomc<'a> {
    /// If the event is a sentence, the normal form must already include it.
    pub async fn new(
        theory: &'a Theory,
        symmetry: &Symmetry,
        normal_form: &'a NormalForm,
        event: Option<&'a QueryEvent>,
        precision: usize,
        goal: Goal,
        meter: &'a Meter<'a>,
    ) -> Result<Self, Halt> {
        let counters = normal_form.counters.len();
        if counters > CounterSet::CAPACITY {
            return Err(too_large("counters for its counting quantifiers", counters as f64).into());
        }
        let algebra = WeightAlgebra::new(Indeterminates::new(normal_form)?, precision, goal, meter);
        let weights = atom_weights(normal_form, &algebra).await?;
        let named = event.map_or(Vec::new(), |event| event.constants(theory));
        Ok(Self {
            normal_form,
            blocks: partition_domain(theory, symmetry, &named)?,
            algebra,
            theory,
            query: event.and_then(QueryEvent::literal),
            weights,
            branching_order: branching_order(normal_form),
        })
    }

    /// Returns the count, and adds each world's weight to its bin of the histogram.
    pub async fn count(
        &self,
        mut histogram: Option<Histogram<'_>>,
        report: OnProgress<'_>,
    ) -> Result<Ball, Halt> {
        let algebra = &self.algebra;
        let mut matrix = Matrix::new(self.normal_form);
        let cases = nullary_cases(self, &mut matrix).await?;
        let mut total = Ball::zero();
        for (cases_done, case) in cases.iter().enumerate() {
            let mut graph = CellGraph::new(self, case, &mut matrix).await?;
            let report = |share| report((cases_done as f64 + share) / cases.len() as f64);
            report(0.0);
            let sum = if self.needs_incremental() {
                incremental::sum(&mut graph, &report).await?
            } else {
                configurations::sum(&mut graph, &report).await?
            };
            let count = algebra.times(&sum, &case.weight).await?;
            let mut of_case = Ball::zero();
            for term in algebra
                .indeterminates
                .terms_where(&count, &case.constraints)
            {
                of_case = of_case.plus(&term.coefficient);
                if let Some((constraint, bins)) = &mut histogram {
                    let bin = &mut bins[algebra.indeterminates.left_side(*constraint, term)];
                    *bin = bin.plus(&term.coefficient);
                }
            }
            total = total.plus(&of_case);
            algebra.pause_if_due().await;
        }
        Ok(total.rounded(algebra.precision))
    }

    pub fn needs_incremental(&self) -> bool {
        self.normal_form.has_order() || self.normal_form.has_counters()
    }

    pub fn domain_size(&self) -> u32 {
        self.blocks.iter().map(|block| block.size).sum()
    }

    /// The predicates whose argument types satisfy `fits`, in branching order.
    pub fn predicates_where(
        &self,
        fits: impl Fn(&[SortId]) -> bool,
    ) -> impl Iterator<Item = PredicateId> {
        let predicates = self.branching_order.iter().copied();
        predicates.filter(move |&predicate| fits(&self.normal_form.predicates[predicate].sorts))
    }

    pub fn weighted(&self, predicate: PredicateId, atom: Lit) -> WeightedAtom<'_> {
        WeightedAtom {
            atom,
            weights: &self.weights[predicate],
        }
    }

    /// The values that the evidence and the query require of an atom. If the two differ, there is no
    /// world. Arguments beyond the predicate's arity are ignored.
    pub fn evidence(
        &self,
        predicate: PredicateId,
        arguments: &[ConstantId],
    ) -> impl Iterator<Item = bool> + use<> {
        let arity = self.normal_form.predicates[predicate].sorts.len();
        let atom = GroundAtom {
            predicate,
            arguments: arguments[..arity].to_vec(),
        };
        let observed = self.theory.observed(&atom);
        let query = self.query.filter(|query| query.atom == atom);
        observed.into_iter().chain(query.map(|query| query.value))
    }
}

/// The number by which an exact count must be divided, since its weights were scaled to integers.
pub fn exact_denominator(normal_form: &NormalForm) -> UBig {
    let mut product = UBig::ONE;
    for (id, predicate) in normal_form.predicates.iter_enumerated() {
        let (_, denominator) = over_one_denominator(predicate.weights.as_ref())
            .expect("an exact count has rational weights");
        product *= denominator.pow(normal_form.ground_atoms(id) as usize);
    }
    product
}

async fn atom_weights(
    normal_form: &NormalForm,
    algebra: &WeightAlgebra<'_>,
) -> Result<IndexVec<PredicateId, ByValue<Polynomial>>, Halt> {
    let mut by_predicate = IndexVec::new();
    for (id, predicate) in normal_form.predicates.iter_enumerated() {
        for weight in predicate.weights.iter() {
            if weight.rational().is_none() {
                algebra.spend_on_series().await?;
            }
        }
        let weights = numeric_weights(predicate, algebra.precision);
        by_predicate.push(ByValue {
            when_false: Polynomial::constant(weights.when_false),
            when_true: algebra.indeterminates.true_atom(id, weights.when_true),
        });
    }
    Ok(by_predicate)
}

/// Integer weights stay exact even in a rounded count, so that equal edge weights can be recognised.
fn numeric_weights(predicate: &Predicate, precision: usize) -> ByValue<Ball> {
    let weights = predicate.weights.as_ref();
    if precision == EXACT {
        let (numerators, _) =
            over_one_denominator(weights).expect("an exact count has rational weights");
        return numerators.map(Ball::from);
    }
    weights.map(|weight| match weight.rational() {
        Some(ratio) if ratio.is_int() => Ball::from(ratio.trunc()),
        _ => weight.to_ball(precision),
    })
}

/// The predicates of the linear order come first, since their values are fixed and do not branch. The
/// others follow clause by clause, so that few clauses are partly assigned at any time.
fn branching_order(normal_form: &NormalForm) -> Vec<PredicateId> {
    let mut order = IndexSet::new();
    for (id, predicate) in normal_form.predicates.iter_enumerated() {
        if predicate.order.is_some() {
            order.insert(id);
        }
    }
    for clause in &normal_form.clauses {
        clause.formula.walk(&mut |part| {
            if let Formula::Atom(predicate, _) = part {
                order.insert(*predicate);
            }
        });
    }
    order.extend(normal_form.predicates.indices());
    order.into_iter().collect()
}
