//! Lists the cells, or 1-types: the assignments to the atoms of one element a that satisfy ψ(a, a).
//!
//! The nullary atoms, which have no arguments, are assigned first. Each such case has its own cells.
//!
//! Invariant: assignments that look the same to every other element are merged into one cell, whose
//! weight w is the sum of their weights.

use std::rc::Rc;

use index_vec::IndexVec;

use super::blocks::BlockId;
use super::conditioning::{MergedModels, WeightedAtom};
use super::matrix::Matrix;
use super::normal_form::{CardinalityId, CounterId};
use super::polynomial::Polynomial;
use super::wfomc::Wfomc;
use super::worlds::Assignments;
use crate::base::monitor::Halt;
use crate::base::sorting;
use crate::ground::Lit;
use crate::logic::Order;

index_vec::define_index_type! {
    pub struct CellId = u32;
}

/// All assignments to the nullary atoms that leave the same counting problem.
pub struct NullaryCase {
    pub weight: Polynomial,
    /// ψ(a, a), conditioned on the nullary atoms.
    pub unary: Lit,
    /// ψ(a, b) ∧ ψ(b, a), conditioned on the nullary atoms.
    pub binary: Lit,
    /// For each cardinality constraint, whether it must hold or must fail.
    pub constraints: IndexVec<CardinalityId, bool>,
    /// The assignments themselves, unless the goal is only to count.
    pub assignments: Option<Rc<Assignments>>,
}

/// A cell of one block.
pub struct OneType {
    pub block: BlockId,
    /// The cell's weight w.
    pub weight: Polynomial,
    /// An entry is `None` if its counting quantifier is about elements of another type.
    pub counters: IndexVec<CounterId, Option<CounterStart>>,
    /// ψ(a, b) ∧ ψ(b, a), conditioned on a being in this cell.
    pub binary_given_a: Lit,
    /// The literals that put b in this cell.
    pub literals_of_b: Vec<Lit>,
    /// The assignments that were merged into this cell, unless the goal is only to count.
    pub assignments: Option<Rc<Assignments>>,
}

/// What a cell says about one counting quantifier, before the element is paired with any other.
#[derive(Clone, Copy)]
pub struct CounterStart {
    /// Whether the counting quantifier must be true of the element, or else false.
    pub must_hold: bool,
    /// Whether counted(a, a) is true, so that the counter starts at one.
    pub counts_itself: bool,
}

/// The atoms of one element, and the formulas about them.
pub struct ElementFormulas<'a> {
    pub atoms: Vec<WeightedAtom<'a>>,
    /// ψ(a, a) together with the evidence.
    pub required: Lit,
    /// ψ(a, b) ∧ ψ(b, a), conditioned on `identity`.
    pub binary: Lit,
    /// The literals which say that a is in its block.
    identity: Vec<Lit>,
}

/// The nullary atoms, and the formula that they must satisfy.
pub fn nullary_formula<'a>(wfomc: &'a Wfomc, matrix: &mut Matrix) -> (Vec<WeightedAtom<'a>>, Lit) {
    let mut atoms = Vec::new();
    let mut fixed = Vec::new();
    for predicate in wfomc.predicates_where(<[_]>::is_empty) {
        let atom = Matrix::atom_of_a(predicate);
        atoms.push(wfomc.weighted(predicate, atom));
        fixed.extend(wfomc.evidence(predicate, &[]).map(|value| atom ^ !value));
    }
    (atoms, matrix.formulas.and_literals(matrix.nullary, &fixed))
}

pub async fn nullary_cases(
    wfomc: &Wfomc<'_>,
    matrix: &mut Matrix,
) -> Result<Vec<NullaryCase>, Halt> {
    let (atoms, required) = nullary_formula(wfomc, matrix);
    let mut residuals = vec![matrix.unary, matrix.binary];
    for constraint in &wfomc.normal_form.cardinalities {
        residuals.push(constraint.defines.map_or(Lit::TRUE, Matrix::atom_of_a));
    }
    let case = |models: MergedModels| {
        let [unary, binary, ref constraints @ ..] = models.residuals[..] else {
            unreachable!("these are the residuals");
        };
        NullaryCase {
            weight: wfomc.algebra.rounded(models.weight),
            unary,
            binary,
            constraints: constraints.iter().map(|&lit| lit == Lit::TRUE).collect(),
            assignments: models.assignments,
        }
    };
    let formulas = &mut matrix.formulas;
    let counting = formulas.count_models(required, residuals, &atoms, &wfomc.algebra);
    Ok(counting.await?.into_iter().map(case).collect())
}

pub fn element_formulas<'a>(
    wfomc: &'a Wfomc,
    case: &NullaryCase,
    block: BlockId,
    matrix: &mut Matrix,
) -> ElementFormulas<'a> {
    let sort = wfomc.blocks[block].sort;
    let member = wfomc.blocks[block].members[0];

    let mut atoms = Vec::new();
    let mut fixed = Vec::new();
    let fits = |sorts: &[_]| !sorts.is_empty() && sorts.iter().all(|&other| other == sort);
    for predicate in wfomc.predicates_where(fits) {
        let atom = Matrix::atom_of_a(predicate);
        atoms.push(wfomc.weighted(predicate, atom));
        let order = wfomc.normal_form.predicates[predicate].order;
        let by_order = order.map(|order| is_reflexive(order, wfomc.domain_size()));
        let values = wfomc.evidence(predicate, &[member, member]).chain(by_order);
        fixed.extend(values.map(|value| atom ^ !value));
    }
    // Atoms whose values are fixed come first, since they do not branch.
    let is_fixed = |atom: Lit| fixed.iter().any(|literal| literal.node() == atom.node());
    sorting::sort_by_key(&mut atoms, |weighted| !is_fixed(weighted.atom));

    let identity = matrix.identity_of_a(sort, member);
    let unary = matrix.formulas.condition(case.unary, &identity);
    let binary = matrix.formulas.condition(case.binary, &identity);
    let required = matrix.formulas.and_literals(unary, &fixed);
    ElementFormulas {
        atoms,
        required,
        binary,
        identity,
    }
}

pub async fn cells_of_block(
    wfomc: &Wfomc<'_>,
    case: &NullaryCase,
    block: BlockId,
    matrix: &mut Matrix,
) -> Result<Vec<OneType>, Halt> {
    let ElementFormulas {
        atoms,
        required,
        binary,
        identity,
    } = element_formulas(wfomc, case, block, matrix);
    let mut residuals = vec![binary];
    for counter in &wfomc.normal_form.counters {
        residuals.push(Matrix::atom_of_a(counter.defines));
        residuals.push(Matrix::atom_of_a(counter.counted));
    }
    let formulas = &mut matrix.formulas;
    let counting = formulas.count_models(required, residuals, &atoms, &wfomc.algebra);

    let mut cells = Vec::new();
    for models in counting.await? {
        let (counters, _) = models.residuals[1..].as_chunks();
        let literals = identity.iter().chain(&models.example);
        cells.push(OneType {
            block,
            weight: wfomc.algebra.rounded(models.weight),
            counters: counters.iter().map(counter_start).collect(),
            binary_given_a: models.residuals[0],
            literals_of_b: literals.map(|&literal| matrix.a_to_b(literal)).collect(),
            assignments: models.assignments,
        });
    }
    Ok(cells)
}

/// Reads the residuals of a counter's two atoms. An atom that does not fit the element's type was not
/// summed over, so its residual is not a constant.
fn counter_start(&[defined, counted]: &[Lit; 2]) -> Option<CounterStart> {
    defined.is_constant().then_some(CounterStart {
        must_hold: defined == Lit::TRUE,
        counts_itself: counted == Lit::TRUE,
    })
}

fn is_reflexive(order: Order, domain_size: u32) -> bool {
    match order {
        Order::AtOrBefore => true,
        Order::PlacesBefore(_) => false,
        Order::AroundCircle => domain_size == 1,
    }
}
