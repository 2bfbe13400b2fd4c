//! The probabilities, as a table that stays quick with a million rows: only the rows shown get a
//! text.

use std::rc::Rc;

use itertools::{Either, Itertools};
use yew::prelude::*;

use super::controls::value_of;
use super::results::number;
use crate::fault::grouped;
use crate::number::Probability;
use crate::run::{BoundTexts, probability_texts};
use crate::web::evidence::{Observed, is_atom};
use crate::{Report, Request, Status};

/// A filter looks at this many rows for each one that the table may show.
const SEARCHED_PER_ROW: usize = 4000;
/// Longer lists keep the order of their constants, which a sort by text would take too long to
/// change.
const MOST_SORTED_TEXTS: usize = 10_000;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub report: Rc<Report>,
    pub request: Rc<Request>,
    pub first_rows: usize,
    pub on_observe: Callback<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Query,
    Probability,
}

/// The column, and whether it descends.
type Sorting = Option<(Column, bool)>;

fn sorted(report: &Report, sorting: Sorting) -> impl Iterator<Item = usize> {
    let (rows, classes) = (0..report.rows.len(), &report.summary.classes);
    let order = match sorting {
        Some((Column::Query, _)) if rows.len() <= MOST_SORTED_TEXTS => {
            Either::Left(rows.sorted_by_cached_key(|&row| natural_key(&report.rows.text(row))))
        }
        Some((Column::Probability, is_descending)) if !classes.is_empty() => {
            let mut members = vec![Vec::new(); classes.len()];
            rows.for_each(|row| members[report.rows.class(row)].push(row));
            members
                .iter_mut()
                .filter(|_| is_descending)
                .for_each(|rows| rows.reverse());
            let ranked = members
                .into_iter()
                .zip(classes)
                .sorted_by(|a, b| a.1.estimate.total_cmp(&b.1.estimate));
            Either::Left(ranked.flat_map(|(rows, _)| rows).collect_vec().into_iter())
        }
        _ => Either::Right(rows),
    };
    if sorting.is_some_and(|(_, is_descending)| is_descending) {
        Either::Left(order.rev())
    } else {
        Either::Right(order)
    }
}

/// Sorts 2 before 10.
fn natural_key(text: &str) -> String {
    let runs = text
        .to_lowercase()
        .chars()
        .chunk_by(char::is_ascii_digit)
        .into_iter()
        .map(|(is_number, run)| (is_number, run.collect::<String>()))
        .collect_vec();
    runs.into_iter()
        .map(|(is_number, run)| {
            if is_number {
                format!("{run:0>12}")
            } else {
                run
            }
        })
        .collect()
}

#[component]
pub fn Table(
    Props {
        report,
        request,
        first_rows,
        on_observe,
    }: &Props,
) -> Html {
    let (filter, sorting, limit) = (
        use_state(String::new),
        use_state(|| None),
        use_state(|| *first_rows),
    );
    let (wanted, total) = (filter.to_lowercase().replace(' ', ""), report.rows.len());
    let searched = total.min(*limit * SEARCHED_PER_ROW);
    let texts = sorted(report, *sorting)
        .take(searched)
        .map(|row| (row, report.rows.text(row)));
    let mut shown = texts
        .filter(|(_, text)| text.to_lowercase().replace(' ', "").contains(&wanted))
        .take(*limit + 1)
        .collect_vec();
    let has_more = shown.len() > *limit || searched < total;
    shown.truncate(*limit);
    let observed = use_memo(request.clone(), |request| Observed::of(&request.evidence));
    let heading = |column, label| {
        let (sorting, own) = (
            sorting.clone(),
            sorting.filter(|(own, _): &(Column, bool)| *own == column),
        );
        let next = match (own, column == Column::Probability) {
            (None, is_descending) => Some((column, is_descending)),
            (Some((_, now)), first) => (now == first).then_some((column, !first)),
        };
        let direction = own.map(|(_, is_descending)| {
            if is_descending {
                "descending"
            } else {
                "ascending"
            }
        });
        html!(<th scope="col" aria-sort={direction}><button onclick={move |_| sorting.set(next)}>{label}</button></th>)
    };
    let is_exact = report.status() == Status::Exact;
    let (typed, more) = (filter.clone(), limit.clone());
    html! {
        <div class="probabilities">
            <div class="heading">
                <h2>{"Probabilities"}</h2>
                <span class="hint">{"Click an atom to make it true, false or unknown"}</span>
                if total > 6 || !filter.is_empty() {
                    <input type="search" aria-label="Filter" placeholder="Filter" value={(*filter).clone()} oninput={move |event| typed.set(value_of(event))}/>
                }
            </div>
            <table>
                <thead><tr>
                    {heading(Column::Query, "Query")}
                    {heading(Column::Probability, "Probability")}
                    <th scope="col" class="scale">{if is_exact { "From 0 to 1" } else { "Bounds" }}</th>
                </tr></thead>
                <tbody>
                    {for shown.iter().map(|(row, text)| line(text, report.probability(*row), observed.value(text), is_exact, on_observe))}
                </tbody>
            </table>
            if has_more || shown.is_empty() {
                <p class="more">
                    <span>{format!("{} of {}", grouped(shown.len()), grouped(total))}</span>
                    if has_more { <button class="quiet" onclick={move |_| more.set(*more + 50)}>{"Show more"}</button> }
                </p>
            }
        </div>
    }
}

fn line(
    text: &str,
    probability: Probability,
    observed: Option<bool>,
    is_exact: bool,
    on_observe: &Callback<String>,
) -> Html {
    let BoundTexts {
        lower,
        estimate,
        upper,
    } = probability_texts(probability);
    let atom = text.to_owned();
    let [from, middle, to] = [probability.lower, probability.estimate, probability.upper]
        .map(|value| 100.0 * value.clamp(0.0, 1.0));
    html! {
        <tr>
            <th scope="row">
                if is_atom(text) {
                    <button class="atom" onclick={on_observe.reform(move |_| atom.clone())}>
                        {text}
                        if let Some(value) = observed { {" "}<span class={classes!("observed", value.to_string())}>{value.to_string()}</span> }
                    </button>
                } else {
                    <code>{text}</code>
                }
            </th>
            <td>{if probability == Probability::UNKNOWN { html!("unknown") } else { number(&estimate) }}</td>
            <td class="scale">
                <svg class="bar" aria-hidden="true">
                    <rect class="track" width="100%" height="100%"/>
                    <rect class="certain" width={format!("{:.2}%", if is_exact { middle } else { from })} height="100%"/>
                    <rect class="possible" x={format!("{from:.2}%")} width={format!("{:.2}%", to - from)} height="100%"/>
                </svg>
                if !is_exact { <span class="range">{number(&lower)}{" – "}{number(&upper)}</span> }
            </td>
        </tr>
    }
}
