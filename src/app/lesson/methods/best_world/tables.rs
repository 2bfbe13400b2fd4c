//! The tables of the lesson on the most probable world.

use super::steps::{Writer, cost};
use super::{TOLERANCE, Visit};
use crate::app::lesson::methods::ground_model::World;
use crate::app::lesson::methods::text::{MAX_ROWS, Table};
use crate::base::error::counted;
use crate::base::markup::Markup;
use crate::base::sorting;

/// The flips that are listed for each world, beginning with the best.
const MAX_FLIPS: usize = 4;

impl Writer<'_> {
    pub fn flips(&self, visit: &Visit) -> Markup {
        let mut atoms: Vec<usize> = (0..visit.neighbours.len()).collect();
        // The flip that is made comes first among those that are equally good.
        let key = |&atom: &usize| (Some(atom) != visit.flip, visit.neighbours[atom]);
        sorting::sort_by(&mut atoms, |a, b| {
            key(a).partial_cmp(&key(b)).expect("a cost is a number")
        });
        let caption = if atoms.len() > MAX_FLIPS {
            "The best flips"
        } else {
            "The flips"
        };
        let mut table = Table::new(caption, &["Atom", "Change", "New cost"]);
        for &atom in atoms.iter().take(MAX_FLIPS) {
            let class = if Some(atom) == visit.flip {
                "marked"
            } else {
                ""
            };
            let name = format!("`{}`", self.model.atoms[atom]);
            let new = visit.neighbours[atom];
            let sign = if new > visit.cost + TOLERANCE {
                "+"
            } else {
                ""
            };
            match new.is_finite() {
                true => table.marked_row(
                    class,
                    &[
                        &name,
                        &format!("{sign}{}", cost(new - visit.cost)),
                        &cost(new),
                    ],
                ),
                false => table.row(&[&name, "", "not allowed"]),
            }
        }
        table.finish()
    }

    /// A table of the factors whose costs change when an atom is flipped.
    pub fn changes(&self, visit: &Visit, atom: usize) -> Markup {
        let flipped = visit.world ^ 1 << atom;
        let mut changes = self.recording.losses(self.model, flipped);
        for (change, before) in changes
            .iter_mut()
            .zip(self.recording.losses(self.model, visit.world))
        {
            *change -= before;
        }
        let table = Table::new(
            "What the best flip changes",
            &["Formula", "Becomes", "Change"],
        );
        self.listed(
            table,
            flipped,
            &changes,
            visit.neighbours[atom] - visit.cost,
        )
    }

    /// A table of the factors that cost something in a world.
    pub fn losses(&self, world: World, total: f64) -> Markup {
        let table = Table::new("What this world pays for", &["Formula", "Is", "Cost"]);
        self.listed(
            table,
            world,
            &self.recording.losses(self.model, world),
            total,
        )
    }

    /// Fills a table with each factor whose entry in `losses` is not 0, and with its value in a world.
    #[inline(never)]
    fn listed(&self, mut table: Table, world: World, losses: &[f64], total: f64) -> Markup {
        let values = self.model.evaluate(world);
        let (mut count, mut rest) = (0, 0.0);
        for (factor, &loss) in self.model.factors.iter().zip(losses) {
            if loss == 0.0 {
                continue;
            }
            count += 1;
            if count <= MAX_ROWS {
                let truth = if values[factor.literal.index()] {
                    "true"
                } else {
                    "false"
                };
                table.row(&[&self.model.describe(factor), truth, &cost(loss)]);
            } else {
                rest += loss;
            }
        }
        if count > MAX_ROWS {
            table.row(&[&counted(count - MAX_ROWS, "more formula"), "", &cost(rest)]);
        }
        table.total(&["Total", "", &cost(total)]);
        table.finish()
    }
}
