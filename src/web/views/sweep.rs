//! Plots a probability or log Z against a weight or a size, with one run for each point.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use yew::prelude::*;

use super::controls::{Figure, select};
use super::explore::largest_size;
use super::plot::{self, Point};
use super::results::log10;
use super::settings::{resize, size_in};
use super::{sentence, with_code};
use crate::logic::Rows;
use crate::run::outline::Outline;
use crate::web::runner::{Event, Runner, Signal};
use crate::{Report, Request};

const STEPS: u32 = 20;
const SECONDS_PER_POINT: f64 = 2.0;
const MOST_TARGETS: usize = 200;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub request: Rc<Request>,
    pub outline: Rc<Outline>,
    pub rows: Arc<Rows>,
}

pub enum Msg {
    Target(usize),
    Axis(usize),
    Plot,
    Cancel,
    FromRunner(Signal),
}

pub struct Sweep {
    runner: Runner,
    target: usize,
    axis: usize,
    plot: Option<Plot>,
}

struct Plot {
    /// Nothing stands for log Z.
    query: Option<String>,
    labels: [String; 2],
    /// The points left, of which the first is being run.
    pending: VecDeque<(f64, Request)>,
    points: Vec<Point>,
    /// Why a point is missing.
    gap: Option<String>,
}

impl Props {
    fn queries(&self) -> impl Iterator<Item = String> {
        (0..self.rows.len().min(MOST_TARGETS)).map(|row| self.rows.text(row))
    }

    fn targets(&self) -> Vec<String> {
        self.queries()
            .map(|query| format!("P({query})"))
            .chain(["log₁₀ Z".to_owned()])
            .collect()
    }

    fn axes(&self) -> Vec<String> {
        let sizes = self
            .outline
            .sorts
            .iter()
            .map(|sort| format!("size of {}", sort.0));
        self.outline
            .knobs
            .iter()
            .map(|knob| format!("weight of {}", knob.label))
            .chain(sizes)
            .collect()
    }

    fn requests(&self, axis: usize) -> VecDeque<(f64, Request)> {
        let spread = |[least, most]: [f64; 2]| {
            (0..=STEPS).map(move |step| least + (most - least) * f64::from(step) / f64::from(STEPS))
        };
        let changed = |value: f64| {
            let mut request = Request::clone(&self.request);
            match axis.checked_sub(self.outline.knobs.len()) {
                None => Outline::clone(&self.outline).turn(axis, value, &mut request.model),
                Some(sort) => resize(&mut request, &self.outline.sorts[sort].0, value as usize),
            }
            (value, request)
        };
        match axis
            .checked_sub(self.outline.knobs.len())
            .map(|sort| size_in(&self.request, &self.outline.sorts[sort]))
        {
            None => spread(self.outline.knobs[axis].range())
                .map(changed)
                .collect(),
            Some(size) => {
                let (few, most) = (
                    (1..=8).map(f64::from),
                    largest_size(size).min(size.max(8)) as f64,
                );
                few.chain(spread([8.0, most]).map(f64::round))
                    .dedup()
                    .map(changed)
                    .collect()
            }
        }
    }
}

impl Plot {
    fn point(&self, x: f64, report: &Report) -> Option<Point> {
        let (z, estimate) = (report.summary.z, report.summary.estimate);
        let Some(query) = &self.query else {
            return Some(Point {
                x,
                lower: log10(z.lower),
                middle: log10(estimate),
                upper: log10(z.upper),
            })
            .filter(|point| point.lower.is_finite());
        };
        let probability = report.probability(
            (0..report.rows.len().min(50_000)).find(|&row| report.rows.text(row) == *query)?,
        );
        Some(Point {
            x,
            lower: probability.lower,
            middle: probability.estimate,
            upper: probability.upper,
        })
    }
}

impl Sweep {
    fn run_next(&mut self) {
        let Some(plot) = &mut self.plot else { return };
        // The points share one δ, so the whole band has the confidence asked for.
        let share = (plot.pending.len() + plot.points.len()).max(STEPS as usize + 9) as f64;
        match plot.pending.front().map(|(_, request)| request.seeded()) {
            Some(Ok(request)) => self.runner.start(Request {
                time_limit: Some(SECONDS_PER_POINT),
                delta: request.delta / share,
                ..request
            }),
            _ => plot.pending.clear(),
        }
    }
}

impl Component for Sweep {
    type Message = Msg;
    type Properties = Props;

    fn create(context: &Context<Self>) -> Self {
        Self {
            runner: Runner::new(context.link().callback(Msg::FromRunner)),
            target: 0,
            axis: 0,
            plot: None,
        }
    }

    fn changed(&mut self, context: &Context<Self>, old: &Props) -> bool {
        if context.props().outline.predicates != old.outline.predicates {
            self.runner.stop();
            (self.target, self.axis, self.plot) = (0, 0, None);
        }
        true
    }

    fn update(&mut self, context: &Context<Self>, message: Msg) -> bool {
        let props = context.props();
        match message {
            Msg::Target(target) => self.target = target,
            Msg::Axis(axis) => self.axis = axis,
            Msg::Plot => {
                let (Some(x), Some(y)) = (
                    props.axes().get(self.axis).cloned(),
                    props.targets().get(self.target).cloned(),
                ) else {
                    return false;
                };
                let (query, pending) =
                    (props.queries().nth(self.target), props.requests(self.axis));
                self.plot = Some(Plot {
                    query,
                    labels: [x, y],
                    pending,
                    points: Vec::new(),
                    gap: None,
                });
                self.run_next();
            }
            Msg::Cancel => _ = self.runner.stop(),
            Msg::FromRunner(signal) => {
                let (Some(event @ (Event::Ended(_) | Event::Failed(_))), Some(plot)) =
                    (self.runner.receive(signal), &mut self.plot)
                else {
                    return false;
                };
                let x = plot.pending.pop_front().map_or(0.0, |(x, _)| x);
                match event {
                    Event::Ended(Some(report)) if let Some(point) = plot.point(x, &report) => {
                        plot.points.push(point)
                    }
                    Event::Failed(error) => {
                        plot.gap = Some(format!("No point at {x}. {}", sentence(&error)))
                    }
                    _ => plot.gap = Some(format!("There is no value to draw at {x}.")),
                }
                self.run_next();
            }
        }
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let (props, link) = (context.props(), context.link());
        if props.axes().is_empty() {
            return html!(<p class="hint">{"There is no weight or size to vary here."}</p>);
        }
        html! {
            <div class="sweep" aria-busy={self.runner.is_running().to_string()}>
                <h2>{"Sweep"}</h2>
                <div class="fields">
                    {select("Draw", &props.targets(), self.target, link.callback(Msg::Target))}
                    {select("Against", &props.axes(), self.axis, link.callback(Msg::Axis))}
                    if self.runner.is_running() {
                        <button onclick={link.callback(|_| Msg::Cancel)}>{"Cancel"}</button>
                    } else {
                        <button onclick={link.callback(|_| Msg::Plot)}>{"Plot"}</button>
                    }
                </div>
                if let Some(Plot { query, labels: [x, y], points, gap, .. }) = &self.plot {
                    <Figure title={format!("{y}, with its bounds as a band")} file="sweep">
                        {plot::band(points, [x, y], query.as_ref().filter(|_| points.iter().all(|point| point.lower >= 0.0 && point.upper <= 1.0)).map(|_| [0.0, 1.0]))}
                    </Figure>
                    <p class="hint">{gap.as_deref().map(with_code)}</p>
                }
            </div>
        }
    }
}
