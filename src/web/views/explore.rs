//! A slider for each weight and size, with the results beside them.

use yew::prelude::*;

use super::controls::value_of;
use super::settings::{resize, size_in};
use super::sweep::Sweep;
use super::{Link, results};
use crate::run::outline::Knob;
use crate::web::app::{App, Msg};

/// The largest size that a type's slider and sweep reach.
pub fn largest_size(size: usize) -> usize {
    [12, 100, 1000]
        .into_iter()
        .find(|&most| size <= most)
        .unwrap_or(size)
}

fn slider(
    label: Html,
    name: String,
    [min, max, step, value]: [f64; 4],
    on_slide: Callback<f64>,
) -> Html {
    let [min, max, step, value] =
        [min, max, step, (value * 1e4).round() / 1e4].map(|number| number.to_string());
    html! {
        <div class="slider">
            <span>{label}</span>
            <input type="range" aria-label={name} {min} {max} {step} value={value.clone()} oninput={on_slide.reform(|event| value_of(event).parse().unwrap_or(0.0))}/>
            <span class="number">{value}</span>
        </div>
    }
}

pub fn view(app: &App, link: &Link, status: &'static str) -> Html {
    let for_size = |sort: &(String, usize)| {
        let (name, size) = (sort.0.clone(), size_in(&app.request, sort));
        let on_slide = link.callback(move |size: f64| {
            let name = name.clone();
            Msg::Try(Box::new(move |request| {
                resize(request, &name, size as usize)
            }))
        });
        let label = format!("Size of {}", sort.0);
        slider(
            html!({ &label }),
            label,
            [1.0, largest_size(size.max(sort.1)) as f64, 1.0, size as f64],
            on_slide,
        )
    };
    let for_weight = |(index, knob): (usize, &Knob)| {
        let [least, most] = knob.range();
        let on_slide = link.callback(move |value| Msg::Turn { knob: index, value });
        slider(
            html!(<code>{&knob.label}</code>),
            format!("Weight of {}", knob.label),
            [least, most, 0.01, knob.value],
            on_slide,
        )
    };
    let is_outlined = app.outlined.model == app.request.model;
    html! {
        <>
            {results::headline(app, status)}
            <div class="sliders">
                {for app.outline.sorts.iter().map(for_size)}
                {for app.outline.knobs.iter().enumerate().map(for_weight)}
            </div>
            if let Some(report) = &app.progress.report {
                <div class={classes!("numbers", app.progress.is_outdated.then_some("outdated"))}>
                    if report.rows.len() > 0 { {results::table(app, link, 5)} }
                    {results::z(report)}
                </div>
            }
            <Sweep request={if is_outlined { app.request.clone() } else { app.outlined.clone() }} outline={app.outline.clone()}
                rows={app.progress.report.as_ref().map(|report| report.rows.clone()).unwrap_or_default()}/>
        </>
    }
}
