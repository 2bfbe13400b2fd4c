//! The bar chart of a count such as `|Smokes|`, with the probability of each number of true atoms.
//!
//! A bar is solid up to its proven lower bound, as in the table. Above that it is pale up to the upper bound,
//! or dashed up to the estimate if the bounds are far apart.

use itertools::Itertools;
use yew::prelude::*;

use crate::app::state::indexed_report::RatedProbability;
use crate::app::state::result::Marginals;
use crate::app::state::wording::value_phrase;
use crate::app::views::controls::figure;
use crate::app::views::svg;
use crate::app::views::text::hint;
use crate::logic::RowBlock;
use crate::number::Quality;
use crate::tasks::decimal;

const HEIGHT: f64 = 190.0;
/// The margins around the bars. Those on the left and at the bottom hold the labels of the axes.
const LEFT: f64 = 46.0;
const RIGHT: f64 = 14.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 24.0;
/// Up to this many bars are all drawn. A longer chart leaves out the bars that are too low to see, and
/// starts and ends with one that can be seen.
const MAX_BARS_DRAWN_WHOLE: usize = 31;
/// A bar below this share of the highest is less than half a unit high.
const MIN_VISIBLE_SHARE: f64 = 0.003;
/// The room that a label of the horizontal axis needs.
const LABEL_WIDTH: f64 = 36.0;
/// A narrower bar could not be seen.
const MIN_BAR_WIDTH: f64 = 1.5;
/// The share of its slot that a bar fills.
const BAR_SHARE: f64 = 0.8;

pub fn view(marginals: &Marginals) -> Html {
    let blocks = marginals.rows().blocks();
    let counts = blocks.chunk_by(|_, next| next.count.is_some_and(|count| count > 0));
    let chart = |blocks: &[RowBlock]| {
        let name = blocks[0].name.strip_suffix("=0")?;
        let bars = blocks
            .iter()
            .map(|block| marginals.indexed.of_row(block.first_row));
        Some(chart(name, &bars.collect_vec()))
    };
    counts
        .filter(|blocks| blocks[0].count.is_some())
        .filter_map(chart)
        .collect()
}

/// The height that a bar is drawn to. Nothing is drawn of an unknown probability.
fn top(bar: &RatedProbability) -> f64 {
    match bar.quality {
        Quality::Exact | Quality::Proven => bar.probability.upper,
        Quality::Estimate => bar.probability.estimate,
        Quality::Unknown => 0.0,
    }
}

fn chart(name: &str, bars: &[RatedProbability]) -> Html {
    let highest = bars.iter().map(top).fold(0.0, f64::max);
    let is_drawn = |bar: &RatedProbability| {
        bars.len() <= MAX_BARS_DRAWN_WHOLE || top(bar) >= MIN_VISIBLE_SHARE * highest
    };
    let drawn = bars.iter().positions(is_drawn).collect_vec();
    let (Some(&first), Some(&last), true) = (drawn.first(), drawn.last(), highest > 0.0) else {
        return Html::default();
    };
    let width = svg::chart_width();
    let base = HEIGHT - BOTTOM;
    let slot = (width - LEFT - RIGHT) / (last + 1 - first) as f64;
    let centre = |count: usize| LEFT + slot * ((count - first) as f64 + 0.5);
    let height = |probability: f64| base - (base - TOP) * (probability / highest).clamp(0.0, 1.0);

    let mut parts = vec![svg::line("rule", [LEFT, base], [width - RIGHT, base])];
    let decimals = (2.0 - libm::log10(highest)) as usize;
    for level in [0.0, highest / 2.0, highest] {
        parts.push(svg::text(
            "end",
            [LEFT - 6.0, height(level) + 4.0],
            &decimal(level, decimals),
        ));
    }
    let spacings = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].into_iter();
    let spacing = spacings
        .find_or_last(|&spacing| slot * spacing as f64 >= LABEL_WIDTH)
        .unwrap_or(1);
    for count in (first..=last).filter(|count| count % spacing == 0) {
        parts.push(svg::text(
            "middle",
            [centre(count), base + 16.0],
            &count.to_string(),
        ));
    }
    let bar_width = (BAR_SHARE * slot).max(MIN_BAR_WIDTH);
    for count in drawn {
        let bar = &bars[count];
        let piece = |class, from: f64, to: f64| {
            let corner = [centre(count) - bar_width / 2.0, height(to)];
            svg::rect(
                class,
                corner,
                [bar_width, (height(from) - height(to)).max(0.0)],
                None,
            )
        };
        let lower = bar.probability.lower;
        let above = if bar.quality == Quality::Estimate {
            "guessed"
        } else {
            "possible"
        };
        parts.push(html! {
            <g>
                <title>{format!("{name} = {count}: {}", value_phrase(*bar))}</title>
                {piece("target", 0.0, highest)}{piece("certain", 0.0, lower)}{piece(above, lower, top(bar))}
            </g>
        });
    }

    let has = |quality| bars.iter().any(|bar| bar.quality == quality);
    let remarks = [
        (
            has(Quality::Proven),
            "The pale top of a bar spans its proven bounds.",
        ),
        (
            has(Quality::Estimate),
            "A dashed bar is an estimate, and is not proven.",
        ),
        (
            has(Quality::Unknown),
            "Some probabilities are not known yet, and have no bar.",
        ),
        (
            last + 1 - first < bars.len(),
            "The numbers outside the chart have bars that are too low to see.",
        ),
    ];
    let remarks = remarks.into_iter().filter(|(applies, _)| *applies);
    let title = format!("The probability of each value of {name}, the number of true atoms");
    let image = svg::image("chart histogram", &title, [width, HEIGHT], parts);
    html!(<>{figure(&title, "histogram", image)}{for remarks.map(|(_, remark)| hint(remark))}</>)
}
