//! The cell graph (van Bremen and Kuželka, *Faster Lifting for Two-Variable Logic Using Cell Graphs*,
//! UAI 2021).
//!
//! Its vertices are the cells, with their weights wᵢ. A *2-table* is an assignment to the atoms P(a, b)
//! and P(b, a) of two elements. The edge weight rᵢⱼ is the total weight of the 2-tables that satisfy
//! ψ(a, b) ∧ ψ(b, a) when a is in cell i and b is in cell j. With counting quantifiers, an edge weight
//! is split into parts, according to what the 2-tables add to the counters of a and of b.
//!
//! Invariant: edges with the same `EdgeWeightId` have exactly the same weight. Rounded weights that
//! only look equal get different ids.

use std::rc::Rc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::cells::{CellId, NullaryCase, OneType, cells_of_block};
use super::conditioning::{MergedModels, WeightedAtom};
use super::matrix::{Element, Matrix, PerElement};
use super::normal_form::CounterId;
use super::polynomial::Polynomial;
use super::too_large;
use super::wfomc::Wfomc;
use super::worlds::Assignments;
use crate::base::monitor::Halt;
use crate::base::sorting;
use crate::ground::Lit;
use crate::logic::{ConstantId, Order, SortId};

/// Computing the edge weights of this many cells takes a few seconds.
const MAX_CELLS: usize = 1500;
/// The cost of finding the formula of an edge.
const EDGE_STEPS: usize = 3000;
/// The cost of comparing a new edge weight with a known one.
const COMPARISON_STEPS: usize = 20;

index_vec::define_index_type! {
    pub struct EdgeWeightId = u32;
}

impl EdgeWeightId {
    pub const ZERO: Self = Self::from_raw_unchecked(0);
    pub const ONE: Self = Self::from_raw_unchecked(1);
}

/// A set of counters. It fits in one word, since the innermost loop copies and compares it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct CounterSet(u32);

impl CounterSet {
    pub const CAPACITY: usize = u32::BITS as usize;

    pub fn contains(self, counter: CounterId) -> bool {
        (self.0 >> counter.index()) & 1 == 1
    }

    fn insert(&mut self, counter: CounterId) {
        self.0 |= 1 << counter.index();
    }
}

/// One part of an edge weight: all 2-tables that increment the same counters. Without counting
/// quantifiers, an edge weight has at most one part.
#[derive(Clone, PartialEq)]
pub struct TwoTables {
    pub increments: PerElement<CounterSet>,
    pub weight: Polynomial,
}

/// The 2-tables of one part of an edge weight, as assignments to draw from.
pub type ListedTables = (PerElement<CounterSet>, Option<Rc<Assignments>>);

/// Where b stands relative to a in the linear order, if there is one. The element b always comes after a.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Spacing {
    /// How far b is after a. Zero stands for any distance too large for a predecessor relation.
    pub distance: usize,
    /// Whether a is the first element and b the last, which makes them neighbours in a circle.
    pub wraps: bool,
}

/// Each edge weight is computed when it is first asked for, and then cached.
pub struct CellGraph<'a> {
    pub wfomc: &'a Wfomc<'a>,
    pub cells: IndexVec<CellId, OneType>,
    pub matrix: &'a mut Matrix,
    edge_weights: IndexVec<EdgeWeightId, Vec<TwoTables>>,
    by_cells: FxHashMap<(CellId, CellId, Spacing), EdgeWeightId>,
    by_formula: FxHashMap<(Lit, PerElement<SortId>), EdgeWeightId>,
}

impl<'a> CellGraph<'a> {
    pub async fn new(
        wfomc: &'a Wfomc<'a>,
        case: &NullaryCase,
        matrix: &'a mut Matrix,
    ) -> Result<Self, Halt> {
        let mut cells = IndexVec::new();
        for block in wfomc.blocks.indices() {
            cells.extend(cells_of_block(wfomc, case, block, matrix).await?);
            if cells.len() > MAX_CELLS {
                return Err(too_large("cells", cells.len() as f64).into());
            }
        }
        let zero = Vec::new();
        let one = vec![TwoTables {
            increments: PerElement::default(),
            weight: Polynomial::one(),
        }];
        Ok(Self {
            wfomc,
            cells,
            matrix,
            edge_weights: index_vec::index_vec![zero, one],
            by_cells: FxHashMap::default(),
            by_formula: FxHashMap::default(),
        })
    }

    /// The parts of an edge weight, at the precision of the count.
    pub fn two_tables(&self, edge: EdgeWeightId) -> impl Iterator<Item = TwoTables> {
        self.edge_weights[edge].iter().map(|tables| TwoTables {
            increments: tables.increments,
            weight: self.wfomc.algebra.rounded(tables.weight.clone()),
        })
    }

    /// Whether an edge weight is 0, or is 1 and has only one part.
    pub fn is_zero_or_one(&self, edge: EdgeWeightId) -> bool {
        match &self.edge_weights[edge][..] {
            [] => true,
            [only] => only.weight.is_exact() && only.weight.is_one(),
            _ => false,
        }
    }

    /// An edge weight as one polynomial. There must be no counters that split it into parts.
    pub fn r(&self, edge: EdgeWeightId) -> Polynomial {
        debug_assert!(self.edge_weights[edge].len() <= 1);
        let only = self.two_tables(edge).next();
        only.map_or(Polynomial::zero(), |tables| tables.weight)
    }

    /// Returns the id of rᵢⱼ, for a in cell i and b in cell j.
    pub async fn edge(
        &mut self,
        i: CellId,
        j: CellId,
        spacing: Spacing,
    ) -> Result<EdgeWeightId, Halt> {
        if let Some(&edge) = self.by_cells.get(&(i, j, spacing)) {
            return Ok(edge);
        }
        let Some((formula, sorts)) = self.pair_formula(i, j, spacing) else {
            // No pair of elements has this edge, so any weight will do. A weight of one creates the
            // fewest dependencies between cells.
            return Ok(EdgeWeightId::ONE);
        };
        self.wfomc.algebra.spend(EDGE_STEPS)?;
        self.wfomc.algebra.pause_if_due().await;

        let edge = match self.by_formula.get(&(formula, sorts)) {
            Some(&edge) => edge,
            None => {
                let models = self.count_two_tables(formula, sorts).await?;
                let mut weight: Vec<_> = models.into_iter().map(TwoTables::from).collect();
                sorting::sort_by_key(&mut weight, |tables| tables.increments);
                let edge = self.intern(weight)?;
                self.by_formula.insert((formula, sorts), edge);
                edge
            }
        };
        self.by_cells.insert((i, j, spacing), edge);
        Ok(edge)
    }

    /// The 2-tables of rᵢⱼ. Edges with the same weight can have different ones.
    pub async fn list_two_tables(
        &mut self,
        i: CellId,
        j: CellId,
        spacing: Spacing,
    ) -> Result<Vec<ListedTables>, Halt> {
        let Some((formula, sorts)) = self.pair_formula(i, j, spacing) else {
            return Ok(Vec::new());
        };
        let listed = |models: MergedModels| (increments(&models), models.assignments);
        let models = self.count_two_tables(formula, sorts).await?;
        Ok(models.into_iter().map(listed).collect())
    }

    /// The formula that the 2-tables of an edge must satisfy, and the types of a and b. Returns `None` if
    /// no pair of elements has this edge.
    pub fn pair_formula(
        &mut self,
        i: CellId,
        j: CellId,
        spacing: Spacing,
    ) -> Option<(Lit, PerElement<SortId>)> {
        let members = self.representatives(i, j)?;
        let sort_of = |cell: CellId| self.wfomc.blocks[self.cells[cell].block].sort;
        let sorts = PerElement {
            a: sort_of(i),
            b: sort_of(j),
        };

        let fixed = self.fixed_literals(sorts, members, spacing);
        let formulas = &mut self.matrix.formulas;
        let formula =
            formulas.condition(self.cells[i].binary_given_a, &self.cells[j].literals_of_b);
        Some((formulas.and_literals(formula, &fixed), sorts))
    }

    /// Two different elements from the blocks of these cells. Returns `None` if both cells belong to
    /// the same block, and it has only one element.
    fn representatives(&self, i: CellId, j: CellId) -> Option<PerElement<ConstantId>> {
        let blocks = &self.wfomc.blocks;
        let block_of_a = self.cells[i].block;
        let block_of_b = self.cells[j].block;
        Some(PerElement {
            a: blocks[block_of_a].members[0],
            b: if block_of_a == block_of_b {
                *blocks[block_of_b].members.get(1)?
            } else {
                blocks[block_of_b].members[0]
            },
        })
    }

    /// The literals of the 2-table that the evidence and the linear order fix.
    fn fixed_literals(
        &self,
        sorts: PerElement<SortId>,
        members: PerElement<ConstantId>,
        spacing: Spacing,
    ) -> Vec<Lit> {
        let wfomc = self.wfomc;
        let mut fixed = Vec::new();
        for (from, to) in BOTH_WAYS {
            for predicate in wfomc.predicates_where(|types| types == [sorts[from], sorts[to]]) {
                let atom = Matrix::atom(predicate, from, to);
                let order = wfomc.normal_form.predicates[predicate].order;
                let by_order = order.map(|order| order_holds(order, from, spacing));
                let by_evidence = wfomc.evidence(predicate, &[members[from], members[to]]);
                fixed.extend(by_evidence.chain(by_order).map(|value| atom ^ !value));
            }
        }
        fixed
    }

    async fn count_two_tables(
        &mut self,
        formula: Lit,
        sorts: PerElement<SortId>,
    ) -> Result<Vec<MergedModels>, Halt> {
        let wfomc = self.wfomc;
        let atoms = pair_atoms(wfomc, sorts);
        let mut residuals = Vec::new();
        for counter in &wfomc.normal_form.counters {
            residuals.extend(BOTH_WAYS.map(|(from, to)| Matrix::atom(counter.counted, from, to)));
        }
        let formulas = &mut self.matrix.formulas;
        let counting = formulas.count_models(formula, residuals, &atoms, &wfomc.algebra);
        counting.await
    }

    fn intern(&mut self, weight: Vec<TwoTables>) -> Result<EdgeWeightId, Halt> {
        let algebra = &self.wfomc.algebra;
        algebra.spend(COMPARISON_STEPS * self.edge_weights.len())?;
        if weight.iter().all(|tables| tables.weight.is_exact())
            && let Some(edge) = self.edge_weights.position(|other| *other == weight)
        {
            return Ok(edge);
        }
        Ok(self.edge_weights.push(weight))
    }
}

/// The atoms that a 2-table assigns, for elements of these types.
pub fn pair_atoms<'a>(wfomc: &'a Wfomc, sorts: PerElement<SortId>) -> Vec<WeightedAtom<'a>> {
    let mut atoms = Vec::new();
    for predicate in wfomc.predicates_where(|types| types.len() == 2) {
        for (from, to) in BOTH_WAYS {
            if wfomc.normal_form.predicates[predicate].sorts == [sorts[from], sorts[to]] {
                atoms.push(wfomc.weighted(predicate, Matrix::atom(predicate, from, to)));
            }
        }
    }
    atoms
}

/// The arguments of P(a, b), then of P(b, a).
const BOTH_WAYS: [(Element, Element); 2] = [(Element::A, Element::B), (Element::B, Element::A)];

/// The residuals must be counted(a, b) and counted(b, a) for each counter, as in `count_two_tables`.
fn increments(models: &MergedModels) -> PerElement<CounterSet> {
    let mut increments = PerElement::<CounterSet>::default();
    let (counted, _) = models.residuals.as_chunks();
    for (counter, &[a_counts_b, b_counts_a]) in counted.iter().enumerate() {
        if a_counts_b == Lit::TRUE {
            increments.a.insert(CounterId::new(counter));
        }
        if b_counts_a == Lit::TRUE {
            increments.b.insert(CounterId::new(counter));
        }
    }
    increments
}

impl From<MergedModels> for TwoTables {
    fn from(models: MergedModels) -> Self {
        Self {
            increments: increments(&models),
            weight: models.weight,
        }
    }
}

/// Whether an order predicate P holds: P(a, b) if `from` is a, and P(b, a) if it is b.
fn order_holds(order: Order, from: Element, spacing: Spacing) -> bool {
    match (order, from) {
        (Order::AtOrBefore, Element::A) => true,
        (Order::PlacesBefore(places), Element::A) => spacing.distance == places,
        (Order::AroundCircle, Element::A) => spacing.distance == 1,
        (Order::AroundCircle, Element::B) => spacing.wraps,
        (Order::AtOrBefore | Order::PlacesBefore(_), Element::B) => false,
    }
}
