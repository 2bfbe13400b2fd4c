//! The steps of the lesson on the most probable world.

use super::{Bound, Recording, TOLERANCE, Visit};
use crate::app::lesson::methods::drawing::{Axis, Chart, Drawing};
use crate::app::lesson::methods::ground_model::{GroundModel, holds};
use crate::app::lesson::methods::text::{self, number, operand, remark, rounded};
use crate::app::lesson::methods::{Step, Steps};

use crate::number::{Rounding, Wide};
use crate::solvers::wcsp::Proof;

/// The states of the solver that are shown before its last one.
const MAX_BOUNDS: usize = 8;

pub fn of(model: &GroundModel, recording: &Recording, sums_out: bool) -> Vec<Steps> {
    let writer = Writer { model, recording };
    let mut costs = writer.costs();
    if sums_out {
        costs.add(remark("You have asked for the best values of only some atoms. This lesson looks for the best whole world."));
    }
    let search = (0..recording.visits.len()).map(|index| writer.visit(index));
    vec![Ok(vec![costs]), Ok(search.collect()), Ok(writer.bounds())]
}

pub struct Writer<'a> {
    pub model: &'a GroundModel,
    pub recording: &'a Recording,
}

impl Writer<'_> {
    fn costs(&self) -> Step {
        let first = &self.recording.visits[0];
        let ceiling = cost(self.recording.ceiling);
        let losses = if self.model.is_program {
            format!(
                "A world's log-weight is at most {ceiling}. The outcome of each random choice lowers it, and \
                 an unlikely outcome lowers it most."
            )
        } else {
            format!(
                "If every formula could take the value that its weight prefers, the logarithm of a world's \
                 weight would be {ceiling}. Each formula that takes its other value lowers that log-weight."
            )
        };
        let mut step = Step::new(
            format!(
                "This random world costs {}, so its log-weight is {}.",
                cost(first.cost),
                self.log_weight(first.cost)
            ),
            &format!(
                "{losses} The total loss is the world's cost, so the most probable world is the cheapest one. \
                 Finding it needs no Z."
            ),
        );
        step.world = Some(text::world("The world", &self.model.atoms, first.world, 0));
        step.add(self.losses(first.world, first.cost));
        step.add(remark(match self.model.is_program {
            true => "An outcome of probability p costs −ln p.",
            false => "A formula costs the size of its weight. For a predicate with two factors, that is the logarithm of their ratio.",
        }));
        step.add(remark(self.model.legend()));
        step
    }

    fn visit(&self, index: usize) -> Step {
        let visits = &self.recording.visits;
        let visit = &visits[index];
        let is_restart = index > 0 && visits[index - 1].flip.is_none();
        let lead = if is_restart {
            "The search starts again, in a random world that costs"
        } else {
            "This world costs"
        };
        let mut step = match visit.flip {
            Some(atom) => Step::new(
                format!(
                    "{lead} {}. The best flip makes `{}` {}, and lowers the cost to {}.",
                    cost(visit.cost),
                    self.model.atoms[atom],
                    !holds(visit.world, atom),
                    cost(visit.neighbours[atom])
                ),
                "Local search tries to flip each atom, and makes the flip that lowers the cost most. The level line \
                 is a proven bound, which comes from the next part of this lesson. No world lies below it.",
            ),
            None => Step::new(
                format!(
                    "{lead} {}, and no flip lowers that. {}",
                    cost(visit.cost),
                    self.verdict(visit)
                ),
                "A world that no single flip improves is a local optimum. The search cannot tell whether a better \
                 world lies several flips away, so it may start again elsewhere. Only a bound can show that a world \
                 is the best.",
            ),
        };
        step.figure = self.search_chart(index).finish();
        step.add(self.flips(visit));
        if let Some(atom) = visit.flip {
            step.add(self.changes(visit, atom));
        }
        let marked = visit.flip.map_or(0, |atom| 1 << atom);
        step.world = Some(text::world(
            "This world",
            &self.model.atoms,
            visit.world,
            marked,
        ));
        step
    }

    /// Compares a local optimum with what the solver has found and proven.
    fn verdict(&self, visit: &Visit) -> String {
        let last = self.last_bound();
        if visit.cost > last.cost + TOLERANCE {
            format!(
                "The search is stuck, since another world costs only {}.",
                cost(last.cost)
            )
        } else if self.recording.proof.is_some() {
            "It has reached the bound, so no world is better.".to_owned()
        } else {
            "No better world is known, but none has been ruled out.".to_owned()
        }
    }

    fn search_chart(&self, index: usize) -> Drawing {
        let visits = &self.recording.visits;
        let highest = visits
            .iter()
            .fold(0.0, |highest, visit| visit.cost.max(highest));
        let mut chart = chart("The costs along the search", visits.len(), highest);
        chart.level("proven bound", self.last_bound().lower);
        chart.legend("trail", "local search");
        for (order, visit) in visits[..=index].iter().enumerate() {
            let point = [order as f64 + 1.0, visit.cost];
            if order < index && visit.flip.is_some() {
                chart.curve("trail", &[point, [point[0] + 1.0, visits[order + 1].cost]]);
            }
            chart.dot("trail-dot", point);
        }
        chart.drawing
    }

    fn bounds(&self) -> Vec<Step> {
        let all = &self.recording.bounds;
        let last = self.last_bound();
        // The solver's first state is always shown, even if that state is also its last.
        let mut shown: Vec<&Bound> = all
            .iter()
            .take((all.len() - 1).clamp(1, MAX_BOUNDS))
            .collect();
        let mut steps = Vec::new();
        for (index, bound) in shown.iter().enumerate() {
            let lower = rounded(bound.lower.into(), Rounding::Down);
            let outcome = match index.checked_sub(1).map(|before| shown[before]) {
                None => format!(
                    "The best world of the local search costs {}. At first, the only bound is that no cost is below 0.",
                    cost(bound.cost)
                ),
                Some(before) if before.world != bound.world => format!(
                    "The solver has found a world that costs {}.",
                    cost(bound.cost)
                ),
                Some(_) => format!("The solver has proven that no world costs less than {lower}."),
            };
            let mut step = Step::new(
                outcome,
                "The lowest cost lies between the bound and the cost of the best world so far. A solver closes this \
                 gap from both sides. It raises the bound by finding costs that every world must pay, whichever \
                 values the atoms take.",
            );
            step.figure = self.bound_chart(&shown, index).finish();
            step.world = Some(text::world(
                "The best world so far",
                &self.model.atoms,
                bound.world,
                bound.world ^ all[0].world,
            ));
            steps.push(step);
        }
        shown.push(last);
        let outcome = match self.recording.proof {
            Some(_) => "The bound has met the best world, so no world is more probable. It costs",
            None => {
                "The bound has not met the best world, so that world is not proven to be the most probable. It costs"
            }
        };
        let mut step = Step::new(
            format!(
                "{outcome} {}, and its log-weight is {}.",
                cost(last.cost),
                self.log_weight(last.cost)
            ),
            how_proven(self.recording.proof),
        );
        step.figure = self.bound_chart(&shown, shown.len() - 1).finish();
        step.world = Some(text::world(
            "The best world",
            &self.model.atoms,
            last.world,
            last.world ^ all[0].world,
        ));
        step.add(self.losses(last.world, last.cost));
        if last.world != all[0].world {
            step.add(remark(
                "The outlined atoms differ from the best world of the local search.",
            ));
        }
        steps.push(step);
        steps
    }

    fn bound_chart(&self, bounds: &[&Bound], index: usize) -> Drawing {
        let length = self.recording.bounds.len().clamp(2, MAX_BOUNDS + 1);
        let mut chart = chart("The best world and the bound", length, bounds[0].cost);
        let (mut costs, mut lowers) = (Vec::new(), Vec::new());
        for (order, bound) in bounds[..=index].iter().enumerate() {
            let x = order as f64 + 1.0;
            costs.push([x, bound.cost]);
            lowers.push([x, bound.lower]);
            chart.dot("trail-dot", costs[order]);
            chart.dot("certain", lowers[order]);
        }
        for (class, name, points) in [
            ("trail", "cost of the best world", costs),
            ("line", "proven bound", lowers),
        ] {
            chart.curve(class, &points);
            chart.legend(class, name);
        }
        chart.drawing
    }

    fn log_weight(&self, loss: f64) -> String {
        let ceiling = self.recording.ceiling;
        format!(
            "{} − {} = {}",
            operand(snapped(ceiling)),
            cost(loss),
            cost(ceiling - loss)
        )
    }

    fn last_bound(&self) -> &Bound {
        &self.recording.bounds[self.recording.bounds.len() - 1]
    }
}

fn how_proven(proof: Option<Proof>) -> &'static str {
    match proof {
        Some(Proof::Elimination) => {
            "The solver has eliminated the atoms one by one. It replaces an atom by a table of the least that its \
             formulas can cost, for each setting of its neighbours. What is left at the end is the lowest cost of all."
        }
        Some(Proof::Cut) => {
            "The solver has turned the costs into a graph, in which a world is a cut. The largest flow through that \
             graph is a cost that every world must pay."
        }
        Some(Proof::Relaxation) => {
            "The solver has moved costs between formulas that share an atom, in ways that change no world's cost. It \
             has then added up the least that each formula can cost, which every world must pay."
        }
        Some(Proof::Branching) => {
            "The solver has split the worlds by the values of some atoms, and has found a bound for each part. No part \
             could hold a cheaper world. This is called branch and bound."
        }
        None => {
            "The solver had to leave out a constraint that was too large, so its bound stays below the best world."
        }
    }
}

/// A chart of costs up to `highest` over this many steps.
#[inline(never)]
fn chart(title: &str, steps: usize, highest: f64) -> Chart {
    // With fewer steps, the axis would get ticks between two steps.
    const MIN_STEPS: usize = 3;
    let x = Axis::up_to(steps.max(MIN_STEPS) as f64, cost);
    let y = Axis::up_to(if highest > TOLERANCE { highest } else { 1.0 }, cost);
    Chart::new(title, "step", x, y)
}

#[inline(never)]
pub fn cost(value: f64) -> String {
    number(snapped(value))
}

/// Rounds to six decimals, so that the rounding errors of a difference do not show as a tiny number.
fn snapped(value: f64) -> Wide {
    const SCALE: f64 = 1e6;
    ((value * SCALE).round() / SCALE).into()
}
