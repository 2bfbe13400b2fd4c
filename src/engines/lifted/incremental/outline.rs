//! What `worlds` needs of the incremental sum: the transitions of a layer, and the outline of the world
//! that a path stands for.
//!
//! A path says only how many elements of each class take each pairing. The outline replays it from the
//! start, and deals out which elements those are.
//!
//! Invariant: before each step, `members` has the untracked elements of each extended cell in the state.

use super::GrowingDomain;
use super::counters::ExtendedCellId;
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::engines::lifted::cell_graph::Spacing;
use crate::engines::lifted::cells::CellId;
use crate::engines::lifted::matrix::PerElement;
use crate::engines::lifted::polynomial::Polynomial;
use crate::engines::lifted::worlds::{Bundle, Chooser, Group, Outline, Step, Transitions};

/// The untracked elements, in lists that each belong to one extended cell.
type Members = Vec<(ExtendedCellId, Vec<u32>)>;

impl GrowingDomain<'_, '_> {
    pub async fn list_transitions(
        &mut self,
        layer: usize,
        transitions: &mut Transitions<'_>,
    ) -> Result<(), Halt> {
        self.begin_layer(layer as u32);
        let one = Polynomial::one();
        while let Some(state) = transitions.next_state() {
            self.add_element(state, &one, transitions).await?;
        }
        Ok(())
    }

    /// The outline has a group for each element, and a bundle for each pairing that a step uses.
    pub async fn outline(
        &mut self,
        steps: &[Step],
        chooser: &mut Chooser<'_>,
    ) -> Result<Outline, Halt> {
        let mut outline = Outline::default();
        let mut members = Members::new();
        for (newcomer, step) in (0..).zip(steps.iter().rev()) {
            self.begin_layer(newcomer);
            members = self.replay(step, &members, &mut outline, chooser).await?;
            self.wfomc.algebra.spend(newcomer as usize)?;
            self.wfomc.algebra.pause_if_due().await;
        }
        Ok(outline)
    }

    /// Adds the newcomer and its pairs to the outline, and returns the members after the step.
    async fn replay(
        &mut self,
        step: &Step,
        members: &Members,
        outline: &mut Outline,
        chooser: &mut Chooser<'_>,
    ) -> Result<Members, Halt> {
        let cell = CellId::from_raw(step.label[0]);
        let (choices, _) = step.label[2..].as_chunks();
        let view = self.view(&step.state);
        let classes = self.classes(&view, cell).await?;
        let classes = classes.ok_or_else(|| Error::internal("a path has an impossible step"))?;
        outline.groups.push(Group {
            cells: vec![cell],
            weight: self.pairings.graph.cells[cell].weight.clone(),
            size: 1,
        });

        let mut after = Members::new();
        let mut tracked = self.tracking.indices(self.size);
        let choices_by_class = choices.chunk_by(|[a, _, _], [b, _, _]| a == b);
        for ((class, count), choices) in
            classes.iter().zip(view.cell_counts()).zip(choices_by_class)
        {
            let (mut undealt, spacing) = match tracked.next() {
                Some(index) => (vec![index], self.position(index).spacing),
                None => (members_of(count.cell, members), Spacing::default()),
            };
            for (index, &[_, pairing, taken]) in choices.iter().enumerate() {
                // The last pairing takes all that are left, since the state does not count the elements of
                // an idempotent cell.
                let earlier = if index + 1 == choices.len() {
                    std::mem::take(&mut undealt)
                } else {
                    (0..taken).map(|_| chooser.deal(&mut undealt)).collect()
                };
                let pairing = &class.pairings[pairing as usize];
                if !class.stays_tracked {
                    after.push((pairing.earlier, earlier.clone()));
                }
                let b = pairing.newcomer_increments;
                let increments = pairing.earlier_increments.iter();
                outline.bundles.push(Bundle {
                    earlier,
                    later: self.size..self.size + 1,
                    weight: pairing.weight.clone(),
                    spacing,
                    increments: increments.map(|&a| PerElement { a, b }).collect(),
                });
            }
        }
        if self.tracking.recent == 0 {
            after.push((ExtendedCellId::from_raw(step.label[1]), vec![self.size]));
        }
        Ok(after)
    }
}

fn members_of(cell: ExtendedCellId, members: &Members) -> Vec<u32> {
    let mut all = Vec::new();
    for (_, elements) in members.iter().filter(|(other, _)| *other == cell) {
        all.extend(elements);
    }
    all
}
