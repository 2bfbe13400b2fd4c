//! The steps of the lesson on exact counting.

use super::circuit::Layout;
use super::{Branch, Component, Event, Partial, Search, drawings};
use crate::app::lesson::methods::ground_model::{GroundModel, World, holds, members};
use crate::app::lesson::methods::text::{
    MAX_ROWS, ROUNDING, Table, joined, number, product, remark,
};
use crate::app::lesson::methods::{Step, Steps, did_not_occur};
use crate::base::error::{counted, grouped};
use crate::base::markup::Markup;
use crate::number::Wide;

/// The events that are replayed one by one. The search of a chain of five atoms fits.
const MAX_EVENTS: usize = 30;
/// The splits and the hits in the cache that are shown. More would teach nothing new.
const MAX_EXAMPLES: usize = 3;
/// A sentence names this many atoms, and counts the rest.
const MAX_NAMES: usize = 4;

/// `total` names what the search counts, such as `Z`.
pub fn of(model: &GroundModel, search: &Search, total: &str) -> Vec<Steps> {
    let writer = Writer {
        model,
        search,
        total,
    };
    vec![
        Ok(writer.branching()),
        writer.components(),
        writer.cache(),
        writer.circuit(),
    ]
}

struct Writer<'a> {
    model: &'a GroundModel,
    search: &'a Search,
    total: &'a str,
}

impl Writer<'_> {
    fn branching(&self) -> Vec<Step> {
        let mut steps = vec![self.start()];
        for &event in self.search.events.iter().take(MAX_EVENTS) {
            steps.push(match event {
                Event::Branched(index, value) => {
                    self.branched(&self.search.components[index], value)
                }
                Event::Counted(index) => self.counted(index),
                Event::Recalled(index, context) => self.recalled(index, context),
            });
        }
        steps.push(self.result(self.search.events.len().saturating_sub(MAX_EVENTS)));
        steps
    }

    fn start(&self) -> Step {
        let root = &self.search.root;
        let atoms = self.model.atoms.len();
        let mut step = Step::new(
            format!(
                "To find {}, we must add up the weights of {} assignments to {}.{}",
                self.total,
                number(Wide::ONE.shifted(atoms as i64)),
                counted(atoms, "unknown atom"),
                self.forced(root.assigned, 0)
            ),
            "The search does not visit the assignments one by one. It picks an atom, counts the worlds in which \
             that atom is true and those in which it is false, and adds the two. To count worlds here means to \
             add up their weights.",
        );
        step.figure =
            drawings::components(self.model, self.search, root.assigned, &root.parts, false)
                .finish();
        step.add(self.settled(root, self.search.constant));
        step.add(remark(self.model.legend()));
        if self.total != "Z" {
            step.add(remark(
                "This program has no evidence, so its Z is 1. The lesson counts only the worlds in which its first \
                 query is true. Their total weight is the probability of that query.",
            ));
        }
        step
    }

    fn branched(&self, component: &Component, value: bool) -> Step {
        const WHY: &str = "Setting an atom settles some formulas, and their factors become the weight of the branch. \
            The atoms that are left make a smaller problem of the same kind. The search finishes that problem \
            before it goes on.";
        let name = &self.model.atoms[component.atom];
        let Some(branch) = &component.branches[value] else {
            let outcome = format!(
                "The search tries `{name}` = {value}. No such world is possible, so this branch counts 0."
            );
            let mut step = Step::new(
                outcome,
                "A branch ends as soon as it breaks the evidence or a hard formula.",
            );
            let bit = 1 << component.atom;
            let tried = Partial {
                set: bit,
                trues: if value { bit } else { 0 },
            };
            step.figure = drawings::components(
                self.model,
                self.search,
                component.context.and(tried),
                &[],
                false,
            )
            .finish();
            return step;
        };
        let left = match branch.parts.len() {
            0 => "nothing more to count".to_owned(),
            parts => format!("{} to count", counted(parts, "component")),
        };
        let outcome = format!(
            "The search tries `{name}` = {value}.{} This branch has the weight {}, and leaves {left}.",
            self.forced(branch.assigned, 1 << component.atom),
            number(branch.weight)
        );
        let mut step = Step::new(outcome, WHY);
        let context = component.context.and(branch.assigned);
        step.figure =
            drawings::components(self.model, self.search, context, &branch.parts, false).finish();
        step.add(self.settled(branch, Wide::ONE));
        step
    }

    fn counted(&self, index: usize) -> Step {
        let component = &self.search.components[index];
        let mut step = Step::new(
            format!(
                "Both values of `{}` are done, so its component counts {}.",
                self.model.atoms[component.atom],
                sum(component)
            ),
            "Each branch multiplies its weight by the counts of the components that it left. No world is in both \
             branches, so their counts can be added.",
        );
        step.figure =
            drawings::components(self.model, self.search, component.context, &[index], true)
                .finish();
        self.add_branches(&mut step, component);
        step
    }

    fn recalled(&self, index: usize, context: Partial) -> Step {
        let component = &self.search.components[index];
        let mut step = Step::new(
            format!(
                "The search has met the component of {} before, so it takes the count {} from the cache.",
                self.names(component.atoms, None),
                number(component.count)
            ),
            "Different assignments can leave the same atoms with the same open formulas. The count depends on \
             nothing else. So the search stores the count of each component, and looks there before it branches.",
        );
        step.figure =
            drawings::components(self.model, self.search, context, &[index], true).finish();
        let mut table = Table::new(
            "Two ways to the same component",
            &["Atom", "First time", "Now"],
        );
        let value =
            |partial: Partial, atom| match (holds(partial.set, atom), holds(partial.trues, atom)) {
                (false, _) => "not set",
                (true, true) => "true",
                (true, false) => "false",
            };
        for atom in members(context.set | component.context.set) {
            let (then, now) = (value(component.context, atom), value(context, atom));
            let class = if then == now { "" } else { "marked" };
            table.marked_row(
                class,
                &[&format!("`{}`", self.model.atoms[atom]), then, now],
            );
        }
        step.add(table.finish());
        step
    }

    /// The last step of the search, which comes after `skipped` steps that are not shown.
    fn result(&self, skipped: usize) -> Step {
        let root = &self.search.root;
        let lead = match skipped {
            0 => "The search is done".to_owned(),
            _ => format!(
                "After {} of these kinds, the search is done",
                counted(skipped, "more step")
            ),
        };
        let mut step = Step::new(
            format!("{lead}, and {} = {}.", self.total, self.product(root)),
            "The result is the weight that was settled at the start, times the count of each component that was \
             left then. Nothing was left out or estimated, so the result is exact.",
        );
        step.figure =
            drawings::components(self.model, self.search, root.assigned, &root.parts, true)
                .finish();
        step.add(self.parts(root));
        step.add(remark(ROUNDING));
        step
    }

    fn components(&self) -> Steps {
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
                "No branch of this search fell apart into several components. That happens when the atoms that are \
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
                 Together they have {} assignments, but counted one after another they have {}.",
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

    fn cache(&self) -> Steps {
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

    fn circuit(&self) -> Steps {
        let (model, search) = (self.model, self.search);
        if search.components.is_empty() {
            return did_not_occur(
                "The hard formulas force every atom, so the circuit is a single number.".to_owned(),
            );
        }
        let layout = Layout::of(search);
        let drawn = layout.sums.len();
        let all = search.components.len();
        let part = match drawn < all {
            true => format!(" The drawing shows {drawn} of them."),
            false => String::new(),
        };
        let mut first = Step::new(
            format!(
                "Written down, the search is a circuit with {}.{part}",
                counted(all, "sum")
            ),
            "Each branching is a sum (+), and each branch is a product (×). A grey leaf holds the weight of its \
             branch. A component from the cache is a sum with several wires above it. Such a circuit is called \
             a d-DNNF.",
        );
        first.figure = layout.draw(model, search, 0).finish();
        first.add(remark("When you drag a weight's slider, only the leaves change. The circuit then gives the new answer without a search."));
        let mut steps = vec![first];
        for (done, &(index, _)) in (1..).zip(&layout.sums) {
            let component = &search.components[index];
            let mut step = Step::new(
                format!(
                    "The sum for `{}` is {}.",
                    model.atoms[component.atom],
                    sum(component)
                ),
                "The numbers flow up from the leaves. A node is computed once all the nodes below it are known, \
                 and it is computed only once.",
            );
            step.figure = layout.draw(model, search, done).finish();
            self.add_branches(&mut step, component);
            steps.push(step);
        }
        let lead = if drawn < all {
            "The other sums are computed in the same way. At"
        } else {
            "At"
        };
        let mut last = Step::new(
            format!(
                "{lead} the top, {} = {}.",
                self.total,
                self.product(&search.root)
            ),
            "One last product joins the top sums with the weight that was settled before any decision. The time \
             for the whole pass is proportional to the size of the circuit.",
        );
        last.figure = layout.draw(model, search, drawn + 1).finish();
        last.add(self.parts(&search.root));
        steps.push(last);
        Ok(steps)
    }

    /// The factors that a branch settles. `constant` is the further factor that the evidence settles.
    #[inline(never)]
    fn settled(&self, branch: &Branch, constant: Wide) -> Markup {
        if branch.settled.is_empty() && constant == Wide::ONE {
            return remark("No weighted formula is settled here, so the weight is 1.");
        }
        let mut table = Table::new(
            "The formulas that are settled",
            &["Formula", "Is", "Factor"],
        );
        if constant != Wide::ONE {
            table.row(&["Those that need no unknown atom", "", &number(constant)]);
        }
        let mut rest = Wide::ONE;
        for (row, &(index, value)) in branch.settled.iter().enumerate() {
            let factor = &self.model.factors[index];
            if row < MAX_ROWS {
                let truth = if value { "true" } else { "false" };
                table.row(&[
                    &self.model.describe(factor),
                    truth,
                    &number(factor.weights[value]),
                ]);
            } else {
                rest = rest * factor.weights[value];
            }
        }
        if branch.settled.len() > MAX_ROWS {
            table.row(&[
                &counted(branch.settled.len() - MAX_ROWS, "more formula"),
                "",
                &number(rest),
            ]);
        }
        table.total(&["Weight", "", &number(branch.weight)]);
        table.finish()
    }

    #[inline(never)]
    fn parts(&self, branch: &Branch) -> Markup {
        let mut table = Table::new("The product", &["Part", "Count"]);
        table.row(&["The formulas that are settled", &number(branch.weight)]);
        for &part in &branch.parts {
            let component = &self.search.components[part];
            table.row(&[&self.names(component.atoms, None), &number(component.count)]);
        }
        table.total(&["Product", &number(branch.count)]);
        table.finish()
    }

    #[inline(never)]
    fn add_branches(&self, step: &mut Step, component: &Component) {
        let caption = format!("The branches of `{}`", self.model.atoms[component.atom]);
        let mut table = Table::new(&caption, &["Value", "Weight × components"]);
        for (value, label) in [(true, "true"), (false, "false")] {
            let branch = component.branches[value].as_ref();
            table.row(&[
                label,
                &branch.map_or("0".to_owned(), |branch| self.product(branch)),
            ]);
        }
        table.total(&["Sum", &number(component.count)]);
        step.add(table.finish());
        step.add(remark(ROUNDING));
    }

    fn product(&self, branch: &Branch) -> String {
        let mut factors = vec![branch.weight];
        factors.extend(
            branch
                .parts
                .iter()
                .map(|&part| self.search.components[part].count),
        );
        product(&factors, branch.count)
    }

    /// A sentence on the atoms that are assigned although they were not `decided`, if there are any.
    fn forced(&self, assigned: Partial, decided: World) -> String {
        let cause = if self.model.is_program {
            "What must hold forces"
        } else {
            "The hard formulas force"
        };
        match assigned.set & !decided {
            0 => String::new(),
            forced => format!(" {cause} {}.", self.names(forced, Some(assigned.trues))),
        }
    }

    /// Lists atoms. Those that are false in `world`, if one is given, are negated.
    #[inline(never)]
    fn names(&self, atoms: World, world: Option<World>) -> String {
        let atoms = members(atoms);
        let mut text = String::new();
        for &atom in atoms.iter().take(MAX_NAMES) {
            let comma = if text.is_empty() { "" } else { ", " };
            let sign = if world.is_some_and(|world| !holds(world, atom)) {
                "¬"
            } else {
                ""
            };
            text += &format!("{comma}`{sign}{}`", self.model.atoms[atom]);
        }
        if atoms.len() > MAX_NAMES {
            text += &format!(" and {} more", atoms.len() - MAX_NAMES);
        }
        text
    }
}

/// Writes the sum of a component's two branches.
fn sum(component: &Component) -> String {
    let count = |value: bool| {
        component.branches[value]
            .as_ref()
            .map_or(Wide::ZERO, |branch| branch.count)
    };
    format!(
        "{} = {}",
        joined(&[count(true), count(false)], " + "),
        number(component.count)
    )
}
