//! A predicate of two arguments, as a grid shaded by probability.

use yew::prelude::*;

use super::Link;
use super::controls::Figure;
use crate::Report;
use crate::logic::RowBlock;
use crate::run::{BoundTexts, probability_texts};
use crate::web::app::Msg;

const MOST_CONSTANTS: usize = 10;
const CELL: [usize; 2] = [46, 28];
const MARGIN: [usize; 2] = [62, 20];

fn label(name: &str) -> String {
    if name.chars().count() > 7 {
        name.chars().take(6).chain(['…']).collect()
    } else {
        name.to_owned()
    }
}

pub fn view(block: &RowBlock, report: &Report, link: &Link) -> Html {
    let [rows, columns] =
        [0, 1].map(|axis| &block.axes[axis][..block.axes[axis].len().min(MOST_CONSTANTS)]);
    let corner =
        |row: usize, column: usize| [MARGIN[0] + column * CELL[0], MARGIN[1] + row * CELL[1]];
    let text = |class: &'static str, [x, y]: [usize; 2], text: String| html!(<text {class} x={x.to_string()} y={y.to_string()}>{text}</text>);
    let cell = |(row, column): (usize, usize)| {
        let index = block.first_row + row * block.axes[1].len() + column;
        let (probability, atom, [x, y]) = (
            report.probability(index),
            report.rows.text(index),
            corner(row, column),
        );
        let BoundTexts { lower, upper, .. } = probability_texts(probability);
        html! {
            <g class="cell" onclick={let atom = atom.clone(); link.callback(move |_| Msg::Observe(atom.clone()))}>
                <title>{format!("{atom}: {lower} to {upper}")}</title>
                <rect class="shade" x={x.to_string()} y={y.to_string()} width={(CELL[0] - 2).to_string()} height={(CELL[1] - 2).to_string()}
                    rx="3" fill-opacity={format!("{:.2}", 0.05 + 0.55 * probability.estimate.clamp(0.0, 1.0))}/>
                {text("ink middle", [x + CELL[0] / 2 - 1, y + 17], if probability.width() > 0.5 { "?".into() } else { format!("{:.2}", probability.estimate) })}
            </g>
        }
    };
    let is_cut = block.axes.iter().any(|axis| axis.len() > MOST_CONSTANTS);
    let title = format!(
        "{}(row, column){}",
        block.name,
        if is_cut { ", the first ten" } else { "" }
    );
    let [width, height] = corner(rows.len(), columns.len());
    html! {
        <Figure title={title.clone()} file="grid">
            <svg class="grid" role="img" aria-label={title + ": the table has the same numbers"} viewBox={format!("0 0 {width} {height}")} width={width.to_string()}>
                {for columns.iter().enumerate().map(|(at, name)| text("middle", [corner(0, at)[0] + CELL[0] / 2, 13], label(name)))}
                {for rows.iter().enumerate().map(|(at, name)| text("end", [MARGIN[0] - 8, corner(at, 0)[1] + 17], label(name)))}
                {for itertools::iproduct!(0..rows.len(), 0..columns.len()).map(cell)}
            </svg>
        </Figure>
    }
}
