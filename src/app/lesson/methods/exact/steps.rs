//! The steps of the lesson on exact counting that replay the search and evaluate its circuit.

use super::tables::sum;
use super::{Component, Event, Partial, Search, circuit, drawings};
use crate::app::lesson::methods::ground_model::{GroundModel, holds, members};
use crate::app::lesson::methods::text::{ROUNDING, Table, number, remark};
use crate::app::lesson::methods::{Step, Steps, did_not_occur};
use crate::base::error::counted;
use crate::number::Wide;

/// The events that are replayed one by one. The search of a chain of five atoms fits.
const MAX_EVENTS: usize = 30;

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

pub struct Writer<'a> {
    pub model: &'a GroundModel,
    pub search: &'a Search,
    total: &'a str,
}

impl Writer<'_> {
    fn branching(&self) -> Vec<Step> {
        let mut steps = vec![self.start()];
        // Both branches of a single atom are shown in the step that adds them up.
        let mut events = self.search.events.clone();
        events.retain(|event| !matches!(*event, Event::Branched(index, _) if self.search.components[index].atoms.is_power_of_two()));
        for &event in events.iter().take(MAX_EVENTS) {
            steps.push(match event {
                Event::Branched(index, value) => {
                    self.branched(&self.search.components[index], value)
                }
                Event::Counted(index) => self.counted(index),
                Event::Recalled(index, context) => self.recalled(index, context),
            });
        }
        steps.push(self.result(events.len().saturating_sub(MAX_EVENTS)));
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
        step.add(self.settled("Settled at the start", root, self.search.constant));
        step.add(remark("An arc joins two atoms that share a formula. The atoms that arcs connect form a component, which is drawn as a box."));
        step.add(remark(self.model.legend()));
        if self.total != "Z" {
            step.add(remark(
                "This program has no evidence, so its Z is 1. The lesson counts only the worlds in which this \
                 query is true. Their total weight is the probability of the query.",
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
        step.add(self.settled("Settled by this branch", branch, Wide::ONE));
        step
    }

    fn counted(&self, index: usize) -> Step {
        let component = &self.search.components[index];
        let name = &self.model.atoms[component.atom];
        let mut step;
        if component.atoms.is_power_of_two() {
            step = Step::new(
                format!(
                    "`{name}` is a component by itself, which counts {}.",
                    sum(component)
                ),
                "Nothing is left to count once this atom is set. So its count is its weight when it is true, plus \
                 its weight when it is false.",
            );
            for value in [true, false] {
                if let Some(branch) = &component.branches[value] {
                    step.add(self.settled(&format!("If it is {value}"), branch, Wide::ONE));
                }
            }
        } else {
            step = Step::new(
                format!(
                    "Both values of `{name}` are done, so its component counts {}.",
                    sum(component)
                ),
                "Each branch multiplies its weight by the counts of the components that it left. No world is in \
                 both branches, so their counts can be added.",
            );
            self.add_branches(&mut step, component);
        }
        step.figure =
            drawings::components(self.model, self.search, component.context, &[index], true)
                .finish();
        step
    }

    pub fn recalled(&self, index: usize, context: Partial) -> Step {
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

    fn circuit(&self) -> Steps {
        let (model, search) = (self.model, self.search);
        if search.components.is_empty() {
            return did_not_occur(
                "Every atom is forced before any decision, so the circuit is a single number."
                    .to_owned(),
            );
        }
        let top = circuit::top(search);
        let drawn = top.len();
        let all = search.components.len();
        let part = match drawn < all {
            true => format!(" The drawing shows {drawn} near the top."),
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
        first.figure = circuit::figure(model, search, &top, 0);
        first.add(remark("When you drag a weight's slider, only the leaves change. The circuit then gives the new answer without a search."));
        let mut steps = vec![first];
        for (done, &index) in (1..).zip(&top) {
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
            step.figure = circuit::figure(model, search, &top, done);
            self.add_branches(&mut step, component);
            steps.push(step);
        }

        let mut last = Step::new(
            format!(
                "At the top, {} = {}.",
                self.total,
                self.product(&search.root)
            ),
            "One last product joins the top sums with the weight that was settled before any decision. The time \
             for the whole pass is proportional to the size of the circuit.",
        );
        last.figure = circuit::figure(model, search, &top, drawn + 1);
        last.add(self.parts(&search.root));
        steps.push(last);
        for step in steps.iter_mut().filter(|_| drawn < all) {
            step.add(remark(
                "A grey leaf here also includes the counts of the components that are not drawn.",
            ));
        }
        Ok(steps)
    }
}
