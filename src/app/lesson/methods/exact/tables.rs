//! The tables and phrases that the steps of the lesson on exact counting share.

use super::steps::Writer;
use super::{Branch, Component, Partial};
use crate::app::lesson::methods::Step;
use crate::app::lesson::methods::ground_model::{World, holds, members};
use crate::app::lesson::methods::text::{
    MAX_ROWS, ROUNDING, Table, joined, number, product, remark,
};
use crate::base::error::counted;
use crate::base::markup::Markup;
use crate::number::Wide;

/// A sentence names this many atoms, and counts the rest.
const MAX_NAMES: usize = 4;

impl Writer<'_> {
    /// The factors that a branch settles. `constant` is the further factor that the evidence settles.
    #[inline(never)]
    pub fn settled(&self, caption: &str, branch: &Branch, constant: Wide) -> Markup {
        let mut table = Table::new(caption, &["Formula", "Is", "Factor"]);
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
    pub fn parts(&self, branch: &Branch) -> Markup {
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
    pub fn add_branches(&self, step: &mut Step, component: &Component) {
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

    pub fn product(&self, branch: &Branch) -> String {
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
    pub fn forced(&self, assigned: Partial, decided: World) -> String {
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
    pub fn names(&self, atoms: World, world: Option<World>) -> String {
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
pub fn sum(component: &Component) -> String {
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
