//! The results: what is guaranteed, the probabilities, and Z.

use yew::prelude::*;

use super::controls::Figure;
use super::plot::{self, Point};
use super::table::Table;
use super::{Link, capitalised, grid, sentence, with_code};
use crate::fault::grouped;
use crate::number::{Interval, Wide};
use crate::run::{BoundTexts, short_z};
use crate::web::app::{App, Export, Msg, Phase};
use crate::{Report, Status};

/// The state of the run, in a badge and a sentence.
pub fn headline(app: &App, status: &'static str) -> Html {
    let progress = &app.progress;
    let text = match (&progress.phase, &progress.report) {
        (Phase::Failed(error), _) => {
            let place = error
                .place
                .as_ref()
                .map(|place| capitalised(&format!("{place}: ")));
            return html!(<p class="failure" role="alert"><b>{place}</b>{with_code(&sentence(error))}</p>);
        }
        (Phase::Running, _) => "Counting. Stop at any time and keep the bounds so far.".to_owned(),
        (_, Some(report)) => report.guarantee(),
        (_, None) => "Press Run to count.".to_owned(),
    };
    let done = progress
        .report
        .as_ref()
        .filter(|_| !progress.is_outdated)
        .map_or(0.0, |report| report.summary.progress);
    html! {
        <div class="headline">
            <p role="status"><span class={classes!("badge", status)}>{capitalised(status)}</span><span>{text}</span></p>
            <progress aria-label="Progress" class={classes!((progress.phase != Phase::Running).then_some("resting"))} value={done.to_string()}/>
            if progress.request != app.request && progress.report.is_some() {
                <p class="stale">{"The input has changed since these numbers were counted."}</p>
            }
        </div>
    }
}

pub fn view(app: &App, link: &Link, status: &'static str) -> Html {
    let export = |label, export, disabled| html!(<button {disabled} onclick={link.callback(move |_| Msg::Export(export))}>{label}</button>);
    let has_no_report = app.progress.report.is_none() || app.progress.is_outdated;
    html! {
        <>
            {headline(app, status)}
            if let Some(report) = &app.progress.report {
                <div class={classes!("numbers", app.progress.is_outdated.then_some("outdated"))}>
                    if report.rows.len() > 0 {
                        {table(app, link, 12)}
                    }
                    {z(report)}
                    {chart(&app.progress.history, report)}
                    <div class="grids">{for report.rows.grids().take(4).map(|block| grid::view(block, report, link))}</div>
                    {details(report)}
                </div>
            }
            <div class="exports">
                {export("Download JSON", Export::Json, has_no_report)}
                {export("Download CSV", Export::Csv, has_no_report)}
                {export("Download DIMACS", Export::Dimacs, app.is_exporting())}
            </div>
        </>
    }
}

pub fn table(app: &App, link: &Link, first_rows: usize) -> Html {
    let table = |report: &std::rc::Rc<Report>| html!(<Table report={report.clone()} request={app.request.clone()} {first_rows} on_observe={link.callback(Msg::Observe)}/>);
    app.progress.report.as_ref().map(table).unwrap_or_default()
}

/// `5.6e110` as 5.6 × 10¹¹⁰.
pub fn number(text: &str) -> Html {
    match text.split_once('e') {
        Some((digits, power)) if !digits.starts_with('<') => {
            html!(<span class="number">{digits}{" × 10"}<sup>{power.replace('-', "−")}</sup></span>)
        }
        _ => html!(<span class="number">{text}</span>),
    }
}

pub fn z(report: &Report) -> Html {
    let BoundTexts {
        lower,
        estimate,
        upper,
    } = short_z(report);
    let exact = report.z().exact;
    let is_open = !report.has_estimate();
    html! {
        <div class="z">
            <h2>{"Z"}<span class="hint">{"the total weight of the worlds that agree with the evidence"}</span></h2>
            <p class="value">
                if is_open { {"at most "}{number(&upper)} } else { {number(&estimate)} }
                if report.status() != Status::Exact && !is_open {
                    <span class="bounds">{"between "}{number(&lower)}{" and "}{number(&upper)}</span>
                }
            </p>
            {match exact.filter(|exact| *exact != estimate && exact != "0") {
                Some(exact) if exact.len() <= 400 => html!(<p class="digits">{"Exactly "}<code>{exact}</code></p>),
                Some(exact) => html!(<p class="digits">{format!("The JSON report has all {} digits.", grouped(exact.len()))}</p>),
                None => Html::default(),
            }}
        </div>
    }
}

pub fn log10(value: Wide) -> f64 {
    if value > Wide::ZERO {
        value.ln() / std::f64::consts::LN_10
    } else {
        f64::NEG_INFINITY
    }
}

fn chart(history: &[(f64, Interval)], report: &Report) -> Html {
    let (centre, gap) = (
        log10(report.summary.estimate),
        log10(report.summary.z.upper) - log10(report.summary.z.lower),
    );
    if history.len() < 2 || report.status() == Status::Exact || !gap.is_finite() {
        return Html::default();
    }
    let point = |(x, bounds): &(f64, Interval)| Point {
        x: *x,
        lower: log10(bounds.lower),
        middle: centre,
        upper: log10(bounds.upper),
    };
    let (points, reach) = (
        history.iter().map(point).collect::<Vec<_>>(),
        (5.0 * gap).max(1e-6),
    );
    html! {
        <Figure title="The bounds on Z as they close" file="bounds">
            {plot::band(&plot::stepped(&points), ["seconds", "log₁₀ Z"], Some([centre - reach, centre + reach]))}
        </Figure>
    }
}

fn details(report: &Report) -> Html {
    let summary = &report.summary;
    let facts = [
        Some(format!("{:.2} s", summary.seconds)),
        (summary.worlds > 0).then(|| {
            format!(
                "{} worlds looked at",
                crate::fault::roughly(summary.worlds as f64)
            )
        }),
        (summary.oracle_calls > 0)
            .then(|| crate::fault::counted(summary.oracle_calls as usize, "oracle call")),
        (summary.confidence < 1.0).then(|| format!("seed {}", summary.seed)),
        summary.note.clone(),
    ];
    html!(<p class="details">{with_code(&facts.into_iter().flatten().collect::<Vec<_>>().join(" · "))}</p>)
}
