//! IncrementalWFOMC (Tóth and Kuželka, *Lifted Inference with Linear Order Axiom*, AAAI 2023), extended
//! with a counter on each element for each counting quantifier.
//!
//! It is a dynamic programme that adds one element at a time, which we call the *newcomer*. Let T(k) be
//! the weight of the state with kᵢ elements in each cell i. A newcomer in cell j then gives
//!
//! ```text
//! T(k + δⱼ) += T(k) · wⱼ · Πᵢ rᵢⱼ^kᵢ
//! ```
//!
//! If there is a linear order, the elements are added in that order, which fixes the order's atoms for
//! every pair. A predecessor relation tells the last few elements from the rest, and in a circle also
//! the first element. These are *tracked*: the state remembers the cell of each one separately.
//!
//! With counting quantifiers, rᵢⱼ is a sum of parts that add to different counters (see `pairings`),
//! and `multinomial` expands the powers of these sums.
//!
//! Invariant: a state's weight includes the factors of all elements added so far, and of all pairs of
//! them. Each counter of those elements can still reach a value that the element's cell allows.

mod counters;
mod multinomial;
mod outline;
mod pairings;
mod state;

use dashu_int::UBig;
use itertools::Itertools;

use self::counters::{ExtendedCell, ExtendedCellId};
use self::multinomial::{ElementClass, Expansion};
use self::pairings::{Pairings, Position};
use self::state::{StateView, Successor, Tracking};
use super::cell_graph::{CellGraph, Spacing};
use super::cells::CellId;
use super::polynomial::Polynomial;
use super::states::{StateWeights, Successors};
use super::wfomc::{OnProgress, Wfomc};
use super::worlds::Layers;
use crate::base::monitor::Halt;
use crate::number::Ball;

/// A progress report computes a power, so it is not made for every state.
const STATES_PER_REPORT: usize = 64;
/// The first few layers grow faster than later ones will, so forecasts cap the degree of growth.
const MAX_GROWTH_DEGREE: f64 = 12.0;

/// The fixed cost of trying a cell for the newcomer.
const CELL_STEPS: usize = 50;
/// The further cost of trying a cell, for each number in the state. Most of it is looking up pairings.
const STATE_NUMBER_STEPS: usize = 30;
/// The cost of finding that one of the newcomer's counters is violated.
const DEAD_END_STEPS: usize = 100;
/// The cost of writing a state.
const SUCCESSOR_STEPS: usize = 300;

pub async fn sum(graph: &mut CellGraph<'_>, report: OnProgress<'_>) -> Result<Polynomial, Halt> {
    let wfomc = graph.wfomc;
    let mut domain = GrowingDomain::new(graph).await?;
    let labellings = labellings(wfomc).await?;
    let sum = domain.sum(&mut Layers::discarding(), report).await?;
    wfomc.algebra.times(&sum, &labellings).await
}

/// The product of n! over the sizes n of the blocks, or one if there is no linear order. The sum only
/// chooses a block for each position in the order, and a block's elements can fill its positions in n!
/// ways.
async fn labellings(wfomc: &Wfomc<'_>) -> Result<Polynomial, Halt> {
    let algebra = &wfomc.algebra;
    let mut product = Polynomial::one();
    if !wfomc.normal_form.has_order() {
        return Ok(product);
    }
    for factor in wfomc.blocks.iter().flat_map(|block| 1..=block.size) {
        let factor = algebra.rounded(Polynomial::constant(Ball::from(UBig::from(factor))));
        product = algebra.times(&product, &factor).await?;
    }
    Ok(product)
}

/// The number of states in layer n grows like nᵈ. This estimates d from the last quarter of the layers.
fn growth_degree(layer_sizes: &[f64]) -> f64 {
    let last = layer_sizes.len() - 1;
    let earlier = 3 * last / 4;
    let growth = libm::log(layer_sizes[last] / layer_sizes[earlier].max(1.0));
    let stretch = libm::log((last + 2) as f64 / (earlier + 1) as f64);
    (growth / stretch).clamp(0.0, MAX_GROWTH_DEGREE)
}

/// Computes the transitions from one layer of states to the next.
pub struct GrowingDomain<'a, 'g> {
    wfomc: &'g Wfomc<'g>,
    pairings: Pairings<'a, 'g>,
    tracking: Tracking,
    has_order: bool,
    /// The number of elements added so far, which is also the newcomer's index.
    size: u32,
}

impl<'a, 'g> GrowingDomain<'a, 'g> {
    pub async fn new(graph: &'a mut CellGraph<'g>) -> Result<Self, Halt> {
        let wfomc = graph.wfomc;
        Ok(Self {
            wfomc,
            pairings: Pairings::new(graph).await?,
            tracking: Tracking::new(wfomc),
            has_order: wfomc.normal_form.has_order(),
            size: 0,
        })
    }

    pub fn graph(&mut self) -> &mut CellGraph<'g> {
        self.pairings.graph
    }

    /// The sum over all elements, without their `labellings`.
    pub async fn sum(
        &mut self,
        layers: &mut Layers,
        report: OnProgress<'_>,
    ) -> Result<Polynomial, Halt> {
        let elements = self.wfomc.domain_size();
        let mut states = StateWeights::starting_at(&StateView::empty(&self.wfomc.blocks));
        let mut layer_sizes = Vec::new();
        for added in 0..elements {
            layers.push(&states)?;
            let layer_size = states.len() as f64;
            layer_sizes.push(layer_size);
            let work_degree = 1.0 + growth_degree(&layer_sizes);
            self.begin_layer(added);
            let mut next = StateWeights::default();
            for (states_done, (state, weight)) in states.into_nonzero().enumerate() {
                if states_done % STATES_PER_REPORT == 0 {
                    let elements_done = f64::from(added) + (states_done + 1) as f64 / layer_size;
                    report(libm::pow(elements_done / f64::from(elements), work_degree));
                }
                self.add_element(&state, &weight, &mut next).await?;
            }
            states = next;
        }
        layers.push(&states)?;
        Ok(states.total(self.wfomc.algebra.addition()))
    }

    fn view<'s>(&self, state: &'s [u32]) -> StateView<'s> {
        let tracked = self.tracking.indices(self.size).count();
        StateView::decode(state, self.wfomc.blocks.len(), tracked)
    }

    fn begin_layer(&mut self, size: u32) {
        self.size = size;
        self.pairings.begin_layer(size);
    }

    /// Adds the successors of a state, for each cell that the newcomer can be in. The label of a transition
    /// is that cell, the newcomer's extended cell, and then the choices of the expansion.
    async fn add_element(
        &mut self,
        state: &[u32],
        weight: &Polynomial,
        next: &mut dyn Successors,
    ) -> Result<(), Halt> {
        let wfomc = self.wfomc;
        let algebra = &wfomc.algebra;
        let view = self.view(state);
        let next_block = view.next_block();
        for cell in self.pairings.graph.cells.indices() {
            let block = self.pairings.graph.cells[cell].block;
            // Without a linear order, any one sequence of the elements will do, so we go block by block.
            let may_come_next = if self.has_order {
                view.remaining[block] > 0
            } else {
                next_block == Some(block)
            };
            if !may_come_next {
                continue;
            }
            algebra.spend(CELL_STEPS + STATE_NUMBER_STEPS * (state.len() - wfomc.blocks.len()))?;
            algebra.pause_if_due().await;
            let Some(classes) = self.classes(&view, cell).await? else {
                continue;
            };

            let one_type = &self.pairings.graph.cells[cell];
            let successor = Successor::new(&view, block, ExtendedCell::new(cell, one_type));
            let mut expansion = Expansion::new(&classes, one_type.weight.clone(), successor, wfomc);
            while let Some(factor) = expansion.next_term().await? {
                let Some((state, newcomer)) = self.encode(&expansion.successor) else {
                    algebra.spend(DEAD_END_STEPS)?;
                    continue;
                };
                algebra.spend(SUCCESSOR_STEPS)?;
                let label = || {
                    let mut label = vec![cell.raw(), newcomer.raw()];
                    label.extend(expansion.choices().flatten());
                    label
                };
                next.add(
                    &state,
                    algebra.times(weight, &factor).await?,
                    &label,
                    algebra,
                )?;
            }
        }
        Ok(())
    }

    /// Groups the earlier elements by how they can pair with a newcomer in this cell. Returns `None` if
    /// some element cannot pair with it at all.
    async fn classes(
        &mut self,
        view: &StateView<'_>,
        cell: CellId,
    ) -> Result<Option<Vec<ElementClass>>, Halt> {
        let mut indices = self.tracking.indices(self.size);
        let mut classes = Vec::with_capacity(view.cell_counts().count());
        for count in view.cell_counts() {
            // The tracked elements come first.
            let position = indices
                .next()
                .map_or(Position::default(), |index| self.position(index));
            let pairings = match self.pairings.cached(count.cell, cell, position) {
                Some(cached) => cached,
                // The future is boxed, which keeps the future of the common case small.
                None => Box::pin(self.pairings.compute(count.cell, cell, position)).await?,
            };
            if pairings.is_empty() {
                return Ok(None);
            }
            classes.push(ElementClass {
                pairings,
                size: count.elements,
                stays_tracked: position.stays_tracked,
            });
        }
        Ok(Some(classes))
    }

    /// Where the tracked element with this index stands relative to the newcomer.
    fn position(&self, index: u32) -> Position {
        let distance = self.size - index;
        let is_last = self.size + 1 == self.tracking.domain_size;
        let is_recent = distance <= self.tracking.recent;
        Position {
            spacing: Spacing {
                distance: if is_recent { distance as usize } else { 0 },
                wraps: self.tracking.first && index == 0 && is_last,
            },
            stays_tracked: self.tracking.indices(self.size + 1).contains(&index),
        }
    }

    /// Returns the successor as a state, and the newcomer's extended cell. Returns `None` if one of the
    /// newcomer's counters is sure to be violated.
    fn encode(&mut self, successor: &Successor) -> Option<(Vec<u32>, ExtendedCellId)> {
        let is_tracked = self.tracking.recent > 0;
        let newcomer = successor.newcomer.clone();
        let newcomer = self.pairings.intern(newcomer, is_tracked)?;
        let is_idempotent = |cell| self.pairings.is_idempotent(cell);
        Some((
            successor.encode(newcomer, is_tracked, is_idempotent),
            newcomer,
        ))
    }
}
