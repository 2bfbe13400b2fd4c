//! [`Sender`], through which views send actions, and the small controls that several views share.

use rustc_hash::FxHashMap;
use wasm_bindgen::JsCast;
use web_sys::{HtmlElement, HtmlInputElement, HtmlSelectElement};
use yew::prelude::*;

use crate::app::browser::glue;
use crate::app::state::action::Action;
use crate::app::state::page::Freshness;

/// The limit on a document's name, which is only a label, and takes room in the storage and in links.
pub const MAX_NAME_LENGTH: &str = "80";

#[derive(Clone, PartialEq)]
pub struct Sender(Callback<Action>);

impl Sender {
    pub fn new(callback: Callback<Action>) -> Self {
        Self(callback)
    }

    pub fn emit(&self, action: Action) {
        self.0.emit(action);
    }

    pub fn on<T: 'static>(&self, action: impl Fn(T) -> Action + 'static) -> Callback<T> {
        self.0.reform(action)
    }

    pub fn on_click(&self, action: Action) -> Callback<MouseEvent> {
        self.on(move |_| action.clone())
    }

    /// A callback that makes an action from the input's text at each change.
    pub fn on_input(&self, action: impl Fn(String) -> Action + 'static) -> Callback<InputEvent> {
        self.on(move |event| action(value_of(event)))
    }

    pub fn button(&self, class: &'static str, label: &str, action: Action) -> Html {
        self.button_if(class, label, Some(action))
    }

    /// A button that is disabled if it has no action. It can keep the focus while it is disabled.
    pub fn button_if(&self, class: &'static str, label: &str, action: Option<Action>) -> Html {
        let disabled = action.is_none().then_some("true");
        let onclick = action.map(|action| self.on_click(action));
        html!(<button {class} aria-disabled={disabled} {onclick}>{label}</button>)
    }

    pub fn toggle(
        &self,
        class: &'static str,
        label: &str,
        is_pressed: bool,
        action: Action,
    ) -> Html {
        html!(<button {class} aria-pressed={is_pressed.to_string()} onclick={self.on_click(action)}>{label}</button>)
    }

    /// A labelled box for one line of text. It shows `example` while it is empty.
    pub fn field(
        &self,
        label: &str,
        value: &str,
        example: &'static str,
        action: impl Fn(String) -> Action + 'static,
    ) -> Html {
        labelled_input(label, value, example, self.on_input(action))
    }

    /// A small tag that a click removes.
    pub fn chip(&self, class: &'static str, label: &str, name: String, action: Action) -> Html {
        html! {
            <button class={classes!("chip", class)} aria-label={name.clone()} title={name}
                onclick={self.on_click(action)}>{label}</button>
        }
    }
}

fn labelled_input(
    label: &str,
    value: &str,
    placeholder: &'static str,
    oninput: Callback<InputEvent>,
) -> Html {
    html! {
        <label class="field">
            <span>{label}</span>
            <input value={value.to_owned()} {placeholder} {oninput} autocomplete="off"/>
        </label>
    }
}

/// A list whose elements are keyed by name. An element then keeps the focus, and a click that is under way,
/// while others come and go. Equal names are distinguished by their order.
pub fn keyed(items: impl IntoIterator<Item = (String, Html)>) -> Html {
    let mut name_counts: FxHashMap<String, usize> = FxHashMap::default();
    let with_key = |(name, item): (String, Html)| {
        let count = name_counts.entry(name.clone()).or_default();
        *count += 1;
        html!(<key={format!("{count} {name}")}>{item}</>)
    };
    items.into_iter().map(with_key).collect()
}

pub fn value_of(event: impl TargetCast) -> String {
    event.target_unchecked_into::<HtmlInputElement>().value()
}

/// Wraps computed content, so that it does not look current unless it is.
pub fn with_freshness(freshness: Freshness, content: Html) -> Html {
    let state = match freshness {
        Freshness::Current => "current",
        Freshness::Updating => "updating",
        Freshness::Stale => "stale",
    };
    html!(<div class={classes!("dated", state)}>{content}</div>)
}

pub fn select(
    label: &str,
    options: Vec<String>,
    chosen: usize,
    on_choose: Callback<usize>,
) -> Html {
    html!(<Select label={label.to_owned()} {options} {chosen} {on_choose}/>)
}

#[derive(Properties, PartialEq)]
struct SelectProps {
    label: String,
    options: Vec<String>,
    chosen: usize,
    on_choose: Callback<usize>,
}

#[component]
fn Select(props: &SelectProps) -> Html {
    let element = use_node_ref();
    let chosen = props.chosen;
    // The index is set directly, since an option's `selected` attribute has no effect once the user has
    // chosen.
    use_effect_with(
        (element.clone(), chosen, props.options.clone()),
        |(element, chosen, _)| {
            if let Some(select) = element.cast::<HtmlSelectElement>() {
                select.set_selected_index(*chosen as i32);
            }
        },
    );
    let onchange = props.on_choose.reform(|event: Event| {
        let select: HtmlSelectElement = event.target_unchecked_into();
        select.selected_index().max(0) as usize
    });
    html! {
        <label class="field">
            <span>{&props.label}</span>
            <select ref={element} aria-label={props.label.clone()} {onchange}>
                {for props.options.iter().map(|text| html!(<option>{text}</option>))}
            </select>
        </label>
    }
}

#[derive(Properties, PartialEq)]
pub struct TabsProps {
    pub label: &'static str,
    pub tabs: Vec<&'static str>,
    pub chosen: usize,
    pub on_choose: Callback<usize>,
    pub children: Html,
}

#[component]
pub fn Tabs(props: &TabsProps) -> Html {
    let list = use_node_ref();
    let count = props.tabs.len();
    let chosen = props.chosen;
    let onkeydown = {
        let list = list.clone();
        let on_choose = props.on_choose.clone();
        move |event: KeyboardEvent| {
            let index = match event.key().as_str() {
                "ArrowRight" => (chosen + 1) % count,
                "ArrowLeft" => (chosen + count - 1) % count,
                _ => return,
            };
            if let Some(tab) = list
                .get()
                .and_then(|list| list.child_nodes().item(index as u32))
            {
                _ = tab.unchecked_ref::<HtmlElement>().focus();
            }
            on_choose.emit(index);
        }
    };
    let tab = |(index, text): (usize, &&str)| {
        let is_chosen = index == chosen;
        html! {
            <button role="tab" aria-selected={is_chosen.to_string()}
                tabindex={if is_chosen { "0" } else { "-1" }}
                onclick={props.on_choose.reform(move |_| index)}>{*text}</button>
        }
    };
    html! {
        <>
            <div role="tablist" aria-label={props.label} ref={list} {onkeydown}>
                {for props.tabs.iter().enumerate().map(tab)}
            </div>
            <div role="tabpanel" aria-label={props.tabs[chosen]} key={props.tabs[chosen]} tabindex="0">
                {props.children.clone()}
            </div>
        </>
    }
}

#[derive(Properties, PartialEq)]
pub struct FigureProps {
    pub title: Html,
    pub file: &'static str,
    pub children: Html,
}

/// A chart with its title, and a button that saves it.
#[component]
pub fn Figure(props: &FigureProps) -> Html {
    let figure = use_node_ref();
    let file = format!("{}.svg", props.file);
    let element = figure.clone();
    let onclick = move |_| {
        if let Some(figure) = element.cast() {
            glue::download_chart(&file, &figure);
        }
    };
    html! {
        <figure ref={figure}>
            <figcaption>
                <div>{props.title.clone()}</div>
                <button class="quiet export" {onclick}>{"Save SVG"}</button>
            </figcaption>
            {props.children.clone()}
        </figure>
    }
}

pub fn figure(title: &str, file: &'static str, chart: Html) -> Html {
    html!(<Figure title={Html::from(title)} {file}>{chart}</Figure>)
}
