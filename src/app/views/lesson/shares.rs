//! The bar charts of the lesson's Z and Guarantee stages: shares of Z, and the bounds on probabilities.

use yew::prelude::*;

use crate::app::state::indexed_report::RatedProbability;
use crate::app::state::narration::{LessonData, first_open_query, share_of_z};
use crate::app::state::table::{Table, TableOptions};
use crate::app::state::wording::{brief, superscripted};
use crate::app::views::controls::figure;
use crate::app::views::svg;
use crate::app::views::text::hint;
use crate::base::error::truncated;
use crate::engines::Status;
use crate::number::{Probability, Quality};
use crate::tasks::probability_texts;

const MAX_BARS: usize = 6;
const ROW_HEIGHT: f64 = 44.0;
const BAR_HEIGHT: f64 = 14.0;
/// The minimum width of a bar, so that a share above zero stays visible.
const MIN_WIDTH: f64 = 1.0;
const LETTER_WIDTH: f64 = 6.8;

pub fn of_z(data: LessonData) -> Html {
    let Some(marginals) = data.marginals else {
        return hint("Z has not been counted yet.");
    };
    let mut bars = vec![(
        "All worlds".to_owned(),
        marginals.indexed.rate(Probability::certain(true)),
    )];
    if let Some((query, probability)) = first_open_query(marginals) {
        bars.push((format!("Worlds with {query}"), probability));
    }
    let share = data
        .world
        .and_then(|world| share_of_z(world.weight, marginals.report()));
    if let Some(share) = share {
        let probability = match marginals.report().status() {
            Status::Exact => Probability::exact(share, share.centre()),
            _ => Probability::rounded_outward(share, share.centre()),
        };
        bars.push((
            "The world from part 1".to_owned(),
            marginals.indexed.rate(probability),
        ));
    }
    figure("Shares of Z", "shares", chart(&bars))
}

pub fn of_guarantee(data: LessonData) -> Html {
    let Some(marginals) = data.marginals else {
        return hint("There is no result yet.");
    };
    let options = TableOptions {
        max_lines: MAX_BARS,
        ..TableOptions::default()
    };
    let lines = Table::of(marginals, &options).lines.into_iter();
    let bars: Vec<_> = lines
        .map(|line| (line.text, marginals.indexed.rate(line.probability)))
        .collect();
    if bars.is_empty() {
        return Html::default();
    }
    figure(
        "Where the true probabilities lie",
        "guarantee",
        chart(&bars),
    )
}

fn chart(bars: &[(String, RatedProbability)]) -> Html {
    let width = svg::chart_width();
    let mut parts = Vec::new();
    for (index, (label, rated)) in bars.iter().enumerate() {
        let baseline = index as f64 * ROW_HEIGHT + 14.0;
        let top = baseline + 6.0;
        let value = value_text(*rated);
        let probability = rated.probability;
        let max_length =
            ((width / LETTER_WIDTH) as usize).saturating_sub(value.chars().count() + 2);
        let [lower, upper] =
            [probability.lower, probability.upper].map(|end| width * end.clamp(0.0, 1.0));
        let upper = if probability.upper > 0.0 {
            upper.max(MIN_WIDTH)
        } else {
            0.0
        };
        parts.extend([
            svg::text("ink", [0.0, baseline], &truncated(label, max_length.max(2))),
            svg::text("ink end", [width, baseline], &value),
            svg::rect("track", [0.0, top], [width, BAR_HEIGHT], None),
            svg::rect("certain", [0.0, top], [lower, BAR_HEIGHT], None),
            svg::rect("possible", [lower, top], [upper - lower, BAR_HEIGHT], None),
        ]);
    }
    let labels: Vec<_> = bars.iter().map(|(label, _)| label.as_str()).collect();
    let name = format!("Bars for: {}", labels.join(", "));
    svg::image(
        "chart",
        &name,
        [width, bars.len() as f64 * ROW_HEIGHT],
        parts,
    )
}

fn value_text(rated: RatedProbability) -> String {
    let texts = probability_texts(rated.probability);
    match rated.quality {
        Quality::Exact => superscripted(&texts.estimate),
        Quality::Estimate => format!("{}, not proven", brief(rated)),
        _ => format!(
            "{} – {}",
            superscripted(&texts.lower),
            superscripted(&texts.upper)
        ),
    }
}
