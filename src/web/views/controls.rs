//! Small controls that several views use.

use wasm_bindgen::JsCast;
use web_sys::{HtmlElement, HtmlInputElement};
use yew::prelude::*;

use crate::web::glue;

/// The value of the input or the select that an event came from.
pub fn value_of(event: impl TargetCast) -> String {
    event.target_unchecked_into::<HtmlInputElement>().value()
}

pub fn select(label: &str, options: &[String], chosen: usize, on_choose: Callback<usize>) -> Html {
    let option = |(index, text): (usize, &String)| html!(<option value={index.to_string()} selected={index == chosen}>{text}</option>);
    html! {
        <label class="field">
            <span>{label}</span>
            <select aria-label={label.to_owned()} onchange={on_choose.reform(|event| value_of(event).parse().unwrap_or(0))}>
                {for options.iter().enumerate().map(option)}
            </select>
        </label>
    }
}

#[derive(Properties, PartialEq)]
pub struct TabsProps {
    pub label: &'static str,
    pub tabs: Vec<String>,
    pub chosen: usize,
    pub on_choose: Callback<usize>,
    pub children: Html,
}

#[component]
pub fn Tabs(
    TabsProps {
        label,
        tabs,
        chosen,
        on_choose,
        children,
    }: &TabsProps,
) -> Html {
    let (list, count, chosen) = (use_node_ref(), tabs.len(), *chosen);
    let (element, choose) = (list.clone(), on_choose.clone());
    let onkeydown = move |event: KeyboardEvent| {
        let index = match event.key().as_str() {
            "ArrowRight" => (chosen + 1) % count,
            "ArrowLeft" => (chosen + count - 1) % count,
            _ => return,
        };
        let tab = element
            .get()
            .and_then(|list| list.child_nodes().item(index as u32));
        tab.iter()
            .for_each(|tab| _ = tab.unchecked_ref::<HtmlElement>().focus());
        choose.emit(index);
    };
    let tab = |(index, text): (usize, &String)| {
        let (selected, tabindex) = (
            (index == chosen).to_string(),
            if index == chosen { "0" } else { "-1" },
        );
        html!(<button role="tab" aria-selected={selected} {tabindex} onclick={on_choose.reform(move |_| index)}>{text}</button>)
    };
    html! {
        <>
            <div role="tablist" aria-label={*label} ref={list} {onkeydown}>{for tabs.iter().enumerate().map(tab)}</div>
            <div role="tabpanel" aria-label={tabs[chosen].clone()}>{children.clone()}</div>
        </>
    }
}

#[derive(Properties, PartialEq)]
pub struct FigureProps {
    pub title: AttrValue,
    pub file: &'static str,
    pub children: Html,
}

/// A chart with its title, and a button that saves it.
#[component]
pub fn Figure(
    FigureProps {
        title,
        file,
        children,
    }: &FigureProps,
) -> Html {
    let (figure, file) = (use_node_ref(), *file);
    let element = figure.clone();
    let onclick = move |_| {
        element
            .cast()
            .iter()
            .for_each(|figure| glue::download_chart(&format!("{file}.svg"), figure))
    };
    html! {
        <figure ref={figure}>
            <figcaption><span>{title}</span><button class="quiet" {onclick}>{"Save SVG"}</button></figcaption>
            {children.clone()}
        </figure>
    }
}
