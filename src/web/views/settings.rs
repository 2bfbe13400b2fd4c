//! The sizes of the types, and the settings that most people can leave alone.

use yew::prelude::*;

use super::Link;
use super::controls::{select, value_of};
use crate::web::app::{App, Msg};
use crate::{Engine, Format, Oracle, Request};

pub fn format_name(format: Format) -> &'static str {
    match format {
        Format::Mln => "Markov logic",
        Format::Wfomcs => "Weighted sentence",
        Format::WfomcMln => "Markov logic, WFOMC style",
        Format::Problog => "ProbLog",
    }
}

/// The size that a type has in a request, given that of the text.
pub fn size_in(request: &Request, (name, written): &(String, usize)) -> usize {
    let resize = request
        .domains
        .iter()
        .rfind(|(own, _)| own.as_ref().is_none_or(|own| own == name));
    resize.map_or(*written, |(_, size)| *size)
}

pub fn resize(request: &mut Request, name: &str, size: usize) {
    request
        .domains
        .retain(|(own, _)| own.as_ref().is_some_and(|own| own != name));
    request.domains.push((Some(name.to_owned()), size));
}

pub fn sizes(app: &App, link: &Link) -> Html {
    let field = |sort: &(String, usize)| {
        let name = sort.0.clone();
        let onchange = link.batch_callback(move |event: Event| {
            let (name, size) = (name.clone(), value_of(event).parse().ok()?);
            Some(Msg::Try(Box::new(move |request| {
                resize(request, &name, size)
            })))
        });
        let label = if app.outline.sorts.len() == 1 {
            "Domain size".to_owned()
        } else {
            format!("Size of {}", sort.0)
        };
        html!(<Number {label} value={size_in(&app.request, sort).to_string()} {onchange}/>)
    };
    html!(<div class="sizes">{for app.outline.sorts.iter().take(6).map(field)}</div>)
}

#[derive(Properties)]
struct NumberProps {
    label: AttrValue,
    value: AttrValue,
    #[prop_or_default]
    placeholder: AttrValue,
    onchange: Callback<Event>,
}

/// A redraw for any other reason must not take back what is being typed.
impl PartialEq for NumberProps {
    fn eq(&self, other: &Self) -> bool {
        (&self.label, &self.value) == (&other.label, &other.value)
    }
}

#[component]
fn Number(
    NumberProps {
        label,
        value,
        placeholder,
        onchange,
    }: &NumberProps,
) -> Html {
    html!(<label class="field"><span>{label}</span><input type="number" min="0" step="any" {value} {placeholder} {onchange}/></label>)
}

pub fn view(app: &App, link: &Link) -> Html {
    let request = app.request.as_ref();
    let number = |label: &'static str,
                  value: Option<String>,
                  placeholder: &'static str,
                  set: fn(&mut Request, &str)| {
        let onchange = link.callback(move |event: Event| {
            let text = value_of(event);
            Msg::Set(Box::new(move |request| set(request, text.trim())))
        });
        html!(<Number {label} value={value.unwrap_or_default()} {placeholder} {onchange}/>)
    };
    let percent = ((1.0 - request.delta) * 1e12).round() / 1e10;
    let engines = [
        Engine::Auto,
        Engine::Approx,
        Engine::Exact,
        Engine::Lifted,
        Engine::Paper,
    ]
    .map(|engine| (engine, engine.name()));
    let oracles = [
        (Oracle::Splr, "splr"),
        (Oracle::Native, "native"),
        (Oracle::Exact, "exact"),
    ];
    let formats = [
        None,
        Some(Format::Mln),
        Some(Format::Wfomcs),
        Some(Format::WfomcMln),
        Some(Format::Problog),
    ];
    let formats = formats.map(|format| (format, format.map_or("Told from the text", format_name)));
    html! {
        <details class="settings">
            <summary>{"Settings"}</summary>
            <div class="fields">
                {choice("Engine", engines, request.engine, |request, engine| request.engine = engine, link)}
                {number("Tolerance of Z", Some(request.tolerance.to_string()), "0.2", |request, text| request.tolerance = finite(text).unwrap_or(0.2))}
                {number("Width of a probability", Some(request.width.to_string()), "0.02", |request, text| request.width = finite(text).unwrap_or(0.02))}
                {number("Confidence, %", Some(percent.to_string()), "95", |request, text| {
                    request.delta = finite(text).map_or(0.05, |percent| ((100.0 - percent) * 1e12).round() / 1e14)
                })}
                {number("Seed", request.seed.map(|seed| seed.to_string()), "random", |request, text| request.seed = text.parse().ok())}
                {number("Time limit, seconds", request.time_limit.map(|limit| limit.to_string()), "none", |request, text| request.time_limit = finite(text))}
                {choice("Language", formats, request.format, |request, format| request.format = format, link)}
                if request.engine == Engine::Paper {
                    {choice("Oracle", oracles, request.oracle, |request, oracle| request.oracle = oracle, link)}
                    {number("Oracle's ε", Some(request.epsilon.to_string()), "0.8", |request, text| request.epsilon = finite(text).unwrap_or(0.8))}
                }
            </div>
        </details>
    }
}

/// A draft is JSON, which has no infinity.
fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.abs() < 1e100)
}

fn choice<T: Copy + PartialEq + 'static, const N: usize>(
    label: &str,
    options: [(T, &'static str); N],
    value: T,
    set: fn(&mut Request, T),
    link: &Link,
) -> Html {
    let on_choose = link.callback(move |index: usize| {
        Msg::Set(Box::new(move |request| set(request, options[index].0)))
    });
    select(
        label,
        &options.map(|option| option.1.to_owned()),
        options
            .iter()
            .position(|option| option.0 == value)
            .unwrap_or(0),
        on_choose,
    )
}
