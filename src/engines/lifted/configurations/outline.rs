//! What `worlds` needs of the sum over configurations: the transitions of a stage, and the outline of the
//! world that a path stands for.

use std::ops::Range;

use super::stages::{FillingPlan, FillingStage, VertexId};
use super::{CellFiller, PartialConfiguration};
use crate::base::monitor::Halt;
use crate::engines::lifted::cell_graph::{CellGraph, Spacing};
use crate::engines::lifted::matrix::PerElement;
use crate::engines::lifted::polynomial::Polynomial;
use crate::engines::lifted::worlds::{
    Bundle, Chooser, Group, Outline, Step, Terms, Transitions, Urns,
};

pub async fn list_transitions(
    graph: &CellGraph<'_>,
    plan: &FillingPlan,
    stage: usize,
    transitions: &mut Transitions<'_>,
) -> Result<(), Halt> {
    let mut filler = CellFiller::new(graph, plan);
    while let Some(state) = transitions.next_state() {
        let state = PartialConfiguration(state.into());
        let filling = filler.fill(&plan.stages[stage], &state, Polynomial::one(), transitions);
        filling.await?;
        filler.algebra.pause_if_due().await;
    }
    Ok(())
}

/// The outline has a group for each vertex with elements, and a bundle for each pair of such vertices.
pub async fn outline(
    graph: &CellGraph<'_>,
    plan: &FillingPlan,
    steps: &[Step],
    chooser: &mut Chooser<'_>,
) -> Result<Outline, Halt> {
    let mut filler = CellFiller::new(graph, plan);
    let mut outline = Outline::default();
    let mut filled = Vec::<(VertexId, Range<u32>)>::new();
    for (stage, step) in plan.stages.iter().zip(steps.iter().rev()) {
        let sizes = sizes_of_vertices(&mut filler, stage, step, chooser).await?;
        for (&vertex, size) in stage.vertices.iter().zip(sizes) {
            if size == 0 {
                continue;
            }
            let start = filled.last().map_or(0, |(_, elements)| elements.end);
            filled.push((vertex, start..start + size));
            outline.groups.push(Group {
                cells: plan.vertices[vertex].cells.clone(),
                weight: plan.vertices[vertex].weight.clone(),
                size,
            });
            for (earlier, elements) in &filled {
                outline.bundles.push(Bundle {
                    earlier: elements.clone().collect(),
                    later: start..start + size,
                    weight: graph.r(plan.edges[*earlier][vertex]),
                    spacing: Spacing::default(),
                    increments: vec![PerElement::default()],
                });
            }
        }
    }
    Ok(outline)
}

/// How many of a step's elements each vertex of its stage gets. An independent set was summed as one
/// vertex, so each of its elements still has to choose a summand.
async fn sizes_of_vertices(
    filler: &mut CellFiller<'_>,
    stage: &FillingStage,
    step: &Step,
    chooser: &mut Chooser<'_>,
) -> Result<Vec<u32>, Halt> {
    let elements = step.label[0];
    if stage.vertices.len() == 1 || elements == 0 {
        return Ok(vec![elements]);
    }
    let state = PartialConfiguration(step.state[..].into());
    let mut summands = Vec::new();
    for &vertex in &stage.vertices {
        summands.push(Terms::from(&filler.weight_in(vertex, stage, &state).await?));
    }
    let w = filler.weight_of_one_more(stage, &state).await?;
    let r = filler.powers.graph.r(filler.plan.self_loop(stage));
    let n = u64::from(elements);
    let factors = [(&w, n), (&r, n * (n - 1) / 2)];
    let mut urns = Urns::new(&factors, step.exponents, chooser).await?;

    let mut sizes = vec![0; summands.len()];
    for _ in 0..elements {
        let exponents = urns.draw(0, chooser)?;
        for (index, summand) in summands.iter().enumerate() {
            chooser.offer(index, summand.coefficient(exponents));
        }
        sizes[chooser.choose()?.index] += 1;
        filler.algebra.pause_if_due().await;
    }
    Ok(sizes)
}
