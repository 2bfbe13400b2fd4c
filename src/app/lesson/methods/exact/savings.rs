//! The steps of the lesson on exact counting that show what components and the cache save.

use super::steps::Writer;
use super::{Branch, Event, Partial, drawings};
use crate::app::lesson::methods::text::{ROUNDING, Table, number, remark};
use crate::app::lesson::methods::{Step, Steps, did_not_occur};
use crate::base::error::{counted, grouped};
use crate::number::Wide;

/// The splits and the hits in the cache that are shown. More would teach nothing new.
const MAX_EXAMPLES: usize = 3;

impl Writer<'_> {
    pub fn components(&self) -> Steps {
        let mut steps = Vec::new();
        let root = &self.search.root;
        if root.parts.len() > 1 {
            steps.push(self.split("Before any decision".to_owned(), root, Partial::default()));
        }
        for event in &self.search.events {
            let Event::Branched(index, value) = *event else {
                continue;
            };
            let component = &self.search.components[index];
            if let Some(branch) = &component.branches[value]
                && branch.parts.len() > 1
                && steps.len() < MAX_EXAMPLES
            {
                let lead = format!("Once `{}` is {value}", self.model.atoms[component.atom]);
                steps.push(self.split(lead, branch, component.context));
            }
        }
        if steps.is_empty() {
            return did_not_occur(
                "No branch of this search fell apart into several components. A branch does so when the atoms that are \
                 left form groups that share no formula."
                    .to_owned(),
            );
        }
        Ok(steps)
    }

    fn split(&self, lead: String, branch: &Branch, context: Partial) -> Step {
        let mut together = Wide::ONE;
        let mut apart = Wide::ZERO;
        for &part in &branch.parts {
            let assignments =
                Wide::ONE.shifted(self.search.components[part].atoms.count_ones().into());
            together = together * assignments;
            apart = apart + assignments;
        }
        let mut step = Step::new(
            format!(
                "{lead}, the atoms fall apart into {} components. Their counts are multiplied.",
                branch.parts.len()
            ),
            &format!(
                "No open formula joins two components, so any world of one goes with any world of another. \
                 Counting them together would take {} assignments, and counting them one after another takes {}. \
                 The saving grows quickly with their sizes.",
                number(together),
                number(apart)
            ),
        );
        let context = context.and(branch.assigned);
        step.figure =
            drawings::components(self.model, self.search, context, &branch.parts, true).finish();
        step.add(self.parts(branch));
        step.add(remark(ROUNDING));
        step
    }

    pub fn cache(&self) -> Steps {
        let mut steps = Vec::new();
        let mut hits = 0;
        for event in &self.search.events {
            if let Event::Recalled(index, context) = *event {
                hits += 1;
                if hits <= MAX_EXAMPLES {
                    steps.push(self.recalled(index, context));
                }
            }
        }
        if hits == 0 {
            return did_not_occur(
                "This search took no count from its cache. The cache helps when different assignments leave the same \
                 atoms with the same open formulas."
                    .to_owned(),
            );
        }
        // For each component, the sums that a search without a cache would make for it.
        let mut sums: Vec<usize> = Vec::new();
        for component in &self.search.components {
            let mut count = 1usize;
            for branch in component.branches.iter().flatten() {
                count = branch
                    .parts
                    .iter()
                    .fold(count, |count, &part| count.saturating_add(sums[part]));
            }
            sums.push(count);
        }
        let uncached = self
            .search
            .root
            .parts
            .iter()
            .map(|&part| sums[part] as f64)
            .sum::<f64>();
        let branchings = self.search.components.len();
        let mut step = Step::new(
            format!(
                "The cache answered {}, so the search branched {} instead of {}.",
                counted(hits, "time"),
                counted(branchings, "time"),
                number(uncached.into())
            ),
            "Each answer from the cache saves the whole search below that component. On a long chain of atoms, \
             this turns exponential time into linear time.",
        );
        let mut table = Table::new("The work of the search", &["Search", "Branchings"]);
        table.row(&["Without the cache", &number(uncached.into())]);
        table.row(&["With the cache", &grouped(branchings)]);
        step.add(table.finish());
        if !self.model.problem.hard.is_empty() {
            step.add(remark(
                "The work inside branches that have no world is not counted here.",
            ));
        }
        steps.push(step);
        Ok(steps)
    }
}
