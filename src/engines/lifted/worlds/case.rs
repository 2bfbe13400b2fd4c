//! The finished count of one case of the nullary atoms, from which worlds are drawn.
//!
//! Invariant: the stored paths are independent draws, so it does not matter which world gets which.

use super::backward::{Layers, Path, State, Transitions};
use super::choice::{Chooser, Terms};
use super::outline::{Drawing, TableCache};
use super::world::World;
use crate::base::monitor::Halt;
use crate::engines::lifted::cell_graph::CellGraph;
use crate::engines::lifted::cells::NullaryCase;
use crate::engines::lifted::configurations::{self, FillingPlan};
use crate::engines::lifted::incremental::GrowingDomain;
use crate::engines::lifted::polynomial::Monomial;
use crate::engines::lifted::wfomc::OnProgress;
use crate::number::{Ball, Semiring};

/// The most steps in all paths of a batch. They take about 25 MB.
const MAX_BATCH_STEPS: usize = 1 << 19;

/// The dynamic programme that has made the count.
enum Programme<'a, 'g> {
    Configurations(&'a mut CellGraph<'g>, FillingPlan),
    Incremental(GrowingDomain<'a, 'g>),
}

pub struct CountedCase<'a, 'g> {
    case: &'a NullaryCase,
    programme: Programme<'a, 'g>,
    layers: Vec<Vec<State>>,
    /// The terms of the count that meet the cardinality constraints.
    terms: Vec<Monomial>,
    /// The sum of those terms' coefficients.
    pub weight: Ball,
    /// Paths that have been drawn and not used yet.
    paths: Vec<Path>,
    last_batch: usize,
    tables: TableCache,
}

impl<'a, 'g> CountedCase<'a, 'g> {
    /// Runs the forward pass, and adds the memory that it keeps to `bytes`. Returns `None` if the case has no
    /// world.
    pub async fn new(
        case: &'a NullaryCase,
        graph: &'a mut CellGraph<'g>,
        bytes: &mut usize,
        report: OnProgress<'_>,
    ) -> Result<Option<Self>, Halt> {
        let algebra = &graph.wfomc.algebra;
        let mut layers = Layers::keeping(*bytes);
        let (sum, programme) = if graph.wfomc.needs_incremental() {
            let mut domain = GrowingDomain::new(graph).await?;
            let sum = domain.sum(&mut layers, report).await?;
            (sum, Programme::Incremental(domain))
        } else {
            let Some(plan) = FillingPlan::new(graph).await? else {
                return Ok(None);
            };
            let sum = configurations::sum_by_plan(graph, &plan, &mut layers, report).await?;
            (sum, Programme::Configurations(graph, plan))
        };
        let count = algebra.times(&sum, &case.weight).await?;
        let mut terms = Vec::new();
        let mut weight = Ball::zero();
        for term in algebra
            .indeterminates
            .terms_where(&count, &case.constraints)
        {
            weight = algebra.addition().of(&weight, &term.coefficient);
            terms.push(term.clone());
        }
        if terms.is_empty() {
            return Ok(None);
        }
        *bytes = layers.bytes;
        Ok(Some(Self {
            case,
            programme,
            layers: layers.into_kept(),
            terms,
            weight,
            paths: Vec::new(),
            last_batch: 0,
            tables: TableCache::default(),
        }))
    }

    /// Draws one world. `expected` is about how many will be drawn from this case, including this one.
    pub async fn draw(
        &mut self,
        expected: usize,
        chooser: &mut Chooser<'g>,
        world: &mut World<'_>,
    ) -> Result<(), Halt> {
        if self.paths.is_empty() {
            // A backward pass costs as much as the count, so if more paths are needed than were expected,
            // the batches double.
            let max_batch = MAX_BATCH_STEPS / self.layers.len();
            self.last_batch = expected.max(2 * self.last_batch).min(max_batch).max(1);
            self.paths = self.draw_paths(self.last_batch, chooser).await?;
        }
        let path = self.paths.pop().expect("a batch is not empty");
        let (outline, graph) = match &mut self.programme {
            Programme::Configurations(graph, plan) => {
                let outline = configurations::outline(graph, plan, &path.steps, chooser);
                (outline.await?, &mut **graph)
            }
            Programme::Incremental(domain) => {
                (domain.outline(&path.steps, chooser).await?, domain.graph())
            }
        };
        let drawing = Drawing {
            graph,
            tables: &mut self.tables,
            chooser,
        };
        drawing.draw(self.case, &path, &outline, world).await
    }

    /// The backward pass.
    async fn draw_paths(
        &mut self,
        count: usize,
        chooser: &mut Chooser<'_>,
    ) -> Result<Vec<Path>, Halt> {
        let algebra = chooser.algebra;
        let mut paths = Vec::new();
        for _ in 0..count {
            paths.push(self.end_of_path(chooser)?);
            algebra.pause_if_due().await;
        }
        for (index, layers) in self.layers.windows(2).enumerate().rev() {
            let mut transitions = Transitions::new(&layers[0], &layers[1], &paths);
            match &mut self.programme {
                Programme::Configurations(graph, plan) => {
                    configurations::list_transitions(graph, plan, index, &mut transitions).await?;
                }
                Programme::Incremental(domain) => {
                    domain.list_transitions(index, &mut transitions).await?;
                }
            }
            for path in &mut paths {
                transitions.step_back(path, chooser)?;
                algebra.pause_if_due().await;
            }
        }
        Ok(paths)
    }

    /// Chooses a term of the count, and a last state that adds to it.
    fn end_of_path(&self, chooser: &mut Chooser) -> Result<Path, Halt> {
        for (index, term) in self.terms.iter().enumerate() {
            chooser.offer(index, term.coefficient.nearest());
        }
        let target = self.terms[chooser.choose()?.index].exponents;
        let nullary = Terms::from(&self.case.weight);
        let last_layer = self.layers.last().expect("a forward pass has a last layer");
        for (index, state) in last_layer.iter().enumerate() {
            chooser.offer_products(index, &state.weight, &nullary, target);
        }
        let chosen = chooser.choose()?;
        Ok(Path {
            total: chosen.left,
            nullary: chosen.right,
            steps: Vec::with_capacity(self.layers.len()),
            state: chosen.index,
            exponents: chosen.left,
        })
    }
}
