//! Draws each binary predicate as a grid whose cells are shaded by probability.

use std::rc::Rc;

use itertools::iproduct;
use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::result::Marginals;
use crate::app::state::wording::{brief, is_precise, value_phrase};
use crate::app::views::controls::{Sender, figure};
use crate::app::views::svg;
use crate::base::error::truncated;
use crate::logic::RowBlock;
use crate::number::Quality;

const MAX_GRIDS: usize = 4;
const MAX_CONSTANTS: usize = 10;
const MAX_LABEL_LENGTH: usize = 7;
const CELL: [f64; 2] = [48.0, 28.0];
const MARGIN: [f64; 2] = [62.0, 20.0];
/// The distance from a cell's top to the baseline of its text.
const BASELINE: f64 = 17.0;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub marginals: Rc<Marginals>,
    pub send: Sender,
}

#[component]
pub fn Grids(props: &Props) -> Html {
    let is_grid =
        |block: &&RowBlock| block.axes.len() == 2 && block.axes.iter().all(|axis| !axis.is_empty());
    let blocks = props.marginals.rows().blocks().iter().filter(is_grid);
    html!(<div class="grids">{for blocks.take(MAX_GRIDS).map(|block| grid(block, props))}</div>)
}

fn corner(row: usize, column: usize) -> [f64; 2] {
    [
        MARGIN[0] + column as f64 * CELL[0],
        MARGIN[1] + row as f64 * CELL[1],
    ]
}

fn grid(block: &RowBlock, props: &Props) -> Html {
    let rows = block.axes[0].len().min(MAX_CONSTANTS);
    let columns = block.axes[1].len().min(MAX_CONSTANTS);
    let mut parts = Vec::new();
    for (column, name) in block.axes[1].iter().take(columns).enumerate() {
        let point = [corner(0, column)[0] + CELL[0] / 2.0, MARGIN[1] - 7.0];
        let label = truncated(name, MAX_LABEL_LENGTH);
        parts.push(svg::text("middle", point, &label));
    }
    for (row, name) in block.axes[0].iter().take(rows).enumerate() {
        let point = [MARGIN[0] - 8.0, corner(row, 0)[1] + BASELINE];
        parts.push(svg::text("end", point, &truncated(name, MAX_LABEL_LENGTH)));
    }
    for (row, column) in iproduct!(0..rows, 0..columns) {
        let index = block.first_row + row * block.axes[1].len() + column;
        parts.push(cell(index, corner(row, column), props));
    }
    let is_truncated = block.axes.iter().any(|axis| axis.len() > MAX_CONSTANTS);
    let cut = if is_truncated {
        ", first ten constants"
    } else {
        ""
    };
    let title = format!("{}(row, column){cut}", block.name);
    let name = format!("{title}: the table has the same numbers");
    let image = svg::image("grid", &name, corner(rows, columns), parts);
    figure(&title, "grid", image)
}

fn cell(row: usize, [x, y]: [f64; 2], props: &Props) -> Html {
    let report = props.marginals.report();
    let probability = report.probability(row);
    let rated = props.marginals.indexed.of_row(row);
    let atom = report.rows.text(row);
    // A probability that is not precise is shaded by its lower bound.
    let share = if is_precise(probability) {
        probability.estimate
    } else {
        probability.lower
    };
    // Even at probability 1, the shade is light enough for the text on it.
    let opacity = 0.05 + 0.55 * share.clamp(0.0, 1.0);
    let class = if rated.quality == Quality::Estimate {
        "shade guessed-shade"
    } else {
        "shade"
    };
    html! {
        <g class="cell" onclick={props.send.on_click(Action::Observe(atom.clone()))}>
            <title>{format!("{atom}: {}", value_phrase(rated))}</title>
            {svg::rect(class, [x, y], CELL.map(|side| side - 2.0), Some(opacity))}
            {svg::text("ink middle", [x + CELL[0] / 2.0 - 1.0, y + BASELINE], &brief(rated))}
        </g>
    }
}
