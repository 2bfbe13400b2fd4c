//! The chart of the paper's benchmark, which draws our times beside the paper's.

use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::benchmark::{Benchmark, PUBLISHED, Timing};
use crate::app::views::controls::{Sender, figure};
use crate::app::views::svg::{self, units};
use crate::base::error::grouped;

const HEIGHT: f64 = 220.0;
/// The room on either side of the curves, which holds the labels of the ticks and of the outer points.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 30.0;
/// Where the ticks' labels end and their lines begin.
const RULE_START: f64 = 62.0;
/// The y coordinate of one second, and the distance that stands for a factor of 10.
const ONE_SECOND: f64 = 134.0;
const DECADE: f64 = 20.0;
/// A shorter time is drawn as this one, at the foot of the chart.
const MIN_SECONDS: f64 = 0.004;
const TICKS: [f64; 4] = [0.01, 1.0, 100.0, 10_000.0];

pub fn view(benchmark: &Benchmark, send: &Sender) -> Html {
    let next_size = benchmark.next_size();
    let button = match next_size {
        Some(_) => send.button("", "Cancel", Action::CancelBenchmark),
        None => send.button("", "Hide", Action::HideBenchmark),
    };
    let last = benchmark.timings.iter().zip(&PUBLISHED).next_back();
    let status = match (next_size, &benchmark.failure, last) {
        (Some(people), ..) => format!("Timing {people} people…"),
        (None, Some(failure), _) => failure.clone(),
        (None, None, Some((ours, theirs))) => format!(
            "For {} people, this browser took {}. The paper took {}.",
            ours.people,
            cost(ours),
            cost(theirs)
        ),
        (None, None, None) => "Cancelled before the first size.".to_owned(),
    };
    let title = "The time that the paper's algorithm takes to bound Z of transitive smokers";
    html! {
        <div class="timings">
            {figure(title, "benchmark", chart(&benchmark.timings))}
            <p class="readout">{button}<span role="status">{status}</span></p>
        </div>
    }
}

fn cost(timing: &Timing) -> String {
    format!(
        "{} and {} oracle calls",
        duration(timing.seconds),
        timing.calls
    )
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{seconds:.3} s"),
        ..1.0 => format!("{seconds:.2} s"),
        ..10.0 if seconds.fract() > 0.0 => format!("{seconds:.1} s"),
        _ => format!("{} s", grouped(seconds.round() as usize)),
    }
}

fn chart(ours: &[Timing]) -> Html {
    let width = svg::chart_width();
    let step = (width - LEFT - RIGHT) / (PUBLISHED.len() - 1) as f64;
    let x_of = |index: usize| LEFT + step * index as f64;
    let y_of = |seconds: f64| ONE_SECOND - DECADE * seconds.max(MIN_SECONDS).log10();

    let mut parts = Vec::new();
    for seconds in TICKS {
        let y = y_of(seconds);
        parts.push(svg::line("rule", [RULE_START, y], [width, y]));
        parts.push(svg::text(
            "end",
            [RULE_START - 4.0, y + 4.0],
            &duration(seconds),
        ));
    }
    for (index, timing) in PUBLISHED.iter().enumerate() {
        let label = format!("{} people", timing.people);
        parts.push(svg::text("middle", [x_of(index), HEIGHT - 4.0], &label));
    }
    let curves = [
        (
            "published",
            "■ As published, on the authors' machine",
            12.0,
            &PUBLISHED[..],
        ),
        ("ours", "● Ours in this browser (paper, native)", 28.0, ours),
    ];
    for (class, key, key_y, timings) in curves {
        let mut marks = vec![svg::text("", [2.0, key_y], key)];
        let mut points = Vec::new();
        for (index, timing) in timings.iter().enumerate() {
            let [x, y] = [x_of(index), y_of(timing.seconds)];
            points.push([x, y].map(units).join(","));
            let (mark, label_y) = match class {
                "ours" => (svg::circle("", [x, y], 3.5, None), y + 17.0),
                _ => (svg::rect("", [x - 3.0, y - 3.0], [6.0; 2], None), y - 8.0),
            };
            marks.push(mark);
            marks.push(svg::text("middle", [x, label_y], &duration(timing.seconds)));
        }
        let line = html!(<polyline points={points.join(" ")}/>);
        parts.push(html!(<g {class}>{line}{Html::from_iter(marks)}</g>));
    }
    let name = "Seconds against people, in the paper and in this browser";
    svg::image("chart", name, [width, HEIGHT], parts)
}
