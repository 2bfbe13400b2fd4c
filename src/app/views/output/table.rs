//! The table of probabilities, which also shows how each has moved since the previous result.

use std::rc::Rc;

use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::comparison::Movement;
use crate::app::state::inspection::Inspect;
use crate::app::state::observed::{Observed, is_atom};
use crate::app::state::result::Marginals;
use crate::app::state::table::{Column, Line, LineKind, Sorting, Table, TableOptions, moved_rows};
use crate::app::views::controls::{Sender, keyed, value_of};
use crate::app::views::text::{code, number};
use crate::base::error::grouped;
use crate::engines::Status;
use crate::number::{Probability, Quality};
use crate::tasks::{estimate_texts, probability_texts};

/// A shorter table needs no filter.
const MIN_ROWS_TO_FILTER: usize = 7;
const LINES_PER_CLICK: usize = 50;

#[derive(Properties)]
pub struct Props {
    pub marginals: Rc<Marginals>,
    pub observed: Rc<Observed>,
    /// True after a failure. The numbers are then hidden, but the atoms stay so that they can be clicked.
    pub hides_numbers: bool,
    pub initial_lines: usize,
    /// The text of the row whose "Why?" is open, and what is shown below that row.
    pub explanation: Option<(String, Html)>,
    pub send: Sender,
}

impl PartialEq for Props {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.marginals, &other.marginals)
            && Rc::ptr_eq(&self.observed, &other.observed)
            && self.hides_numbers == other.hides_numbers
            && self.explanation.is_none()
            && other.explanation.is_none()
    }
}

pub enum Message {
    Filter(String),
    Sort(Column),
    Toggle(String),
    More,
}

pub struct ProbabilityTable {
    options: TableOptions,
}

impl Component for ProbabilityTable {
    type Message = Message;
    type Properties = Props;

    fn create(context: &Context<Self>) -> Self {
        let options = TableOptions {
            max_lines: context.props().initial_lines,
            ..TableOptions::default()
        };
        Self { options }
    }

    fn update(&mut self, _: &Context<Self>, message: Message) -> bool {
        let options = &mut self.options;
        match message {
            Message::Filter(filter) => options.filter = filter,
            Message::Sort(column) => {
                options.sorting = Sorting::after_click(options.sorting, column)
            }
            Message::Toggle(first) if options.open_groups.contains(&first) => {
                options.open_groups.retain(|open| *open != first);
            }
            Message::Toggle(first) => options.open_groups.push(first),
            Message::More => options.max_lines += LINES_PER_CLICK,
        }
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let props = context.props();
        let table = Table::of(&props.marginals, &self.options);
        let moved = if props.hides_numbers {
            0
        } else {
            moved_rows(&props.marginals)
        };
        let is_exact = props.marginals.report().status() == Status::Exact;
        let named_row = |line: &Line| (line.text.clone(), row(line, context));
        html! {
            <div class="probabilities">
                {self.heading(moved, context)}
                <table>
                    <thead><tr>
                        {self.column(Column::Query, "Query", context)}
                        {self.column(Column::Probability, "Probability", context)}
                        if moved > 0 {
                            {self.column(Column::Change, "Change", context)}
                        } else {
                            <th scope="col">{if is_exact { "From 0 to 1" } else { "Bounds" }}</th>
                        }
                        <td/>
                    </tr></thead>
                    <tbody>{keyed(table.lines.iter().map(named_row))}</tbody>
                </table>
                {footer(&table, context)}
            </div>
        }
    }
}

impl ProbabilityTable {
    fn heading(&self, moved: usize, context: &Context<Self>) -> Html {
        let filter = &self.options.filter;
        let rows = context.props().marginals.rows().len();
        let hint = match moved {
            0 => "Click an atom to observe it".to_owned(),
            _ => format!("{} of {} moved", grouped(moved), grouped(rows)),
        };
        let oninput = context
            .link()
            .callback(|event| Message::Filter(value_of(event)));
        html! {
            <div class="heading">
                <h2>{"Probabilities"}</h2>
                <span class="hint">{hint}</span>
                if rows >= MIN_ROWS_TO_FILTER || !filter.is_empty() {
                    <input type="search" aria-label="Filter" placeholder="Filter"
                        value={filter.clone()} {oninput}/>
                }
            </div>
        }
    }

    fn column(&self, column: Column, label: &str, context: &Context<Self>) -> Html {
        let direction = match self.options.sorting {
            Some(sorting) if sorting.column != column => None,
            Some(sorting) if sorting.is_descending => Some("descending"),
            Some(_) => Some("ascending"),
            None => None,
        };
        let onclick = context.link().callback(move |_| Message::Sort(column));
        html!(<th scope="col" aria-sort={direction}><button {onclick}>{label}</button></th>)
    }
}

fn footer(table: &Table, context: &Context<ProbabilityTable>) -> Html {
    if !table.has_more && !table.lines.is_empty() {
        return Html::default();
    }
    let rows = context.props().marginals.rows().len();
    let onclick = context.link().callback(|_| Message::More);
    html! {
        <p class="more">
            <span>{format!("{} of {}", grouped(table.covered), grouped(rows))}</span>
            if table.has_more { <button class="quiet" {onclick}>{"Show more"}</button> }
        </p>
    }
}

fn row(line: &Line, context: &Context<ProbabilityTable>) -> Html {
    let props = context.props();
    let report = props.marginals.report();
    let quality = report.quality(line.probability);
    let value = match quality {
        Quality::Exact | Quality::Proven if !props.hides_numbers => {
            number(&probability_texts(line.probability).estimate)
        }
        Quality::Estimate if !props.hides_numbers => {
            let texts = estimate_texts(line.probability);
            html!(<span class="estimated">{"≈ "}{texts.value}{" "}<small>{"± "}{texts.error}</small></span>)
        }
        _ => html!(<span class="hint">{"unknown"}</span>),
    };
    let open = props
        .explanation
        .as_ref()
        .filter(|(row, _)| *row == line.text && !props.hides_numbers);
    let onclick = props
        .send
        .on_click(Action::Inspect(Inspect::ToggleWhy(line.text.clone())));
    html! {
        <>
            <tr class={classes!((line.kind == LineKind::Member).then_some("member"))}>
                <th scope="row">{query(line, props)}{others(line, context)}</th>
                <td class="value">{value}</td>
                <td class="scale">
                    if !props.hides_numbers {
                        {bar(line, quality)}
                        <div class="beneath">
                            if report.status() != Status::Exact { {basis(line.probability, quality)} }
                            {movement(line)}
                        </div>
                    }
                </td>
                <td class="ask">
                    if !props.hides_numbers {
                        <button class="quiet" aria-expanded={open.is_some().to_string()} {onclick}>{"Why?"}</button>
                    }
                </td>
            </tr>
            if let Some((_, explanation)) = open {
                <tr><td class="explanation" colspan="4" data-testid="why">{explanation.clone()}</td></tr>
            }
        </>
    }
}

fn query(line: &Line, props: &Props) -> Html {
    if !is_atom(&line.text) {
        return code(&line.text);
    }
    let observed = props.observed.value(&line.text);
    html! {
        <button class="atom" onclick={props.send.on_click(Action::Observe(line.text.clone()))}>
            {&line.text}
            if let Some(value) = observed { {" "}<span class="observed">{value.to_string()}</span> }
            if props.observed.strength(&line.text).is_some() { {" "}<span class="observed">{"soft"}</span> }
        </button>
    }
}

fn others(line: &Line, context: &Context<ProbabilityTable>) -> Html {
    let LineKind::Group { others, is_open } = line.kind else {
        return Html::default();
    };
    let first = line.text.clone();
    let onclick = context
        .link()
        .callback(move |_| Message::Toggle(first.clone()));
    html! {
        <button class="quiet others" aria-expanded={is_open.to_string()} {onclick}
            title="By symmetry, these atoms have the same probability">
            {format!("and {} more", grouped(others))}
        </button>
    }
}

fn percent(probability: f64) -> String {
    format!("{:.2}%", 100.0 * probability.clamp(0.0, 1.0))
}

/// A bar for the probability and its bounds. If it has moved, a dot marks the old value, and a thin line
/// leads to the new one.
fn bar(line: &Line, quality: Quality) -> Html {
    let Probability {
        lower,
        estimate,
        upper,
        ..
    } = line.probability;
    let span = |class: &'static str, a: f64, b: f64| {
        let from = a.min(b).max(0.0);
        html!(<rect {class} x={percent(from)} width={percent(a.max(b) - from)} height="100%"/>)
    };
    html! {
        <svg class="bar" aria-hidden="true">
            {span("track", 0.0, 1.0)}
            {span("certain", 0.0, lower)}
            if quality == Quality::Estimate {
                {span("guessed", lower, estimate)}
            } else if quality != Quality::Unknown || lower > 0.0 || upper < 1.0 {
                {span("possible", lower, upper)}
            }
            if let Movement::From(was) = line.movement {
                <line class="way" x1={percent(was.estimate)} x2={percent(estimate)} y1="50%" y2="50%"/>
                <circle class="origin" cx={percent(was.estimate)} cy="50%" r="3.5"/>
            }
        </svg>
    }
}

/// Says whether a value is exact, proven within bounds, or not proven.
fn basis(probability: Probability, quality: Quality) -> Html {
    let texts = probability_texts(probability);
    let bounds = html!(<>{number(&texts.lower)}{" – "}{number(&texts.upper)}</>);
    let says_something = probability.lower > 0.0 || probability.upper < 1.0;
    let not_proven = html!(<span class="estimated">{"not proven"}</span>);
    let content = match quality {
        Quality::Exact => "exact".into(),
        Quality::Estimate if says_something => html!(<>{not_proven}{"; proven bounds "}{bounds}</>),
        Quality::Estimate => not_proven,
        Quality::Proven | Quality::Unknown => bounds,
    };
    html!(<span class="range">{content}</span>)
}

fn movement(line: &Line) -> Html {
    match line.movement {
        Movement::Unchanged => Html::default(),
        Movement::Mixed => html!(<span class="moved">{"moved by different amounts"}</span>),
        Movement::From(was) => {
            let verb = if was.estimate < line.probability.estimate {
                "▲ up"
            } else {
                "▼ down"
            };
            let from = number(&probability_texts(was).estimate);
            let remark = match was.quality() {
                Quality::Exact => "",
                Quality::Proven => " (not exact)",
                Quality::Estimate | Quality::Unknown => " (not proven)",
            };
            html!(<span class="moved">{verb}{" from "}{from}{remark}</span>)
        }
    }
}
