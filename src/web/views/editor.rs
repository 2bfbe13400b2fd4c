//! A CodeMirror editor for one of the request's texts.

use std::rc::Rc;

use serde::Serialize;
use wasm_bindgen::closure::Closure;
use yew::prelude::*;

use super::sentence;
use crate::run::outline::Outline;
use crate::web::glue;
use crate::{Format, Request, Source};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub source: Source,
    pub request: Rc<Request>,
    pub outline: Rc<Outline>,
    /// Whether the outline's places are those of this very text.
    pub is_checked: bool,
    pub on_change: Callback<String>,
}

#[derive(Serialize)]
struct Details<'a> {
    format: Option<Format>,
    predicates: &'a [String],
    constants: &'a [String],
    /// Without them the editor keeps those it has, moved along with the edits.
    marks: Option<Vec<Mark>>,
}

/// In UTF-16 units, as the editor counts.
#[derive(Serialize)]
struct Mark {
    from: usize,
    to: usize,
    severity: &'static str,
    message: String,
}

fn marks(
    Props {
        source,
        request,
        outline,
        ..
    }: &Props,
) -> Vec<Mark> {
    let units = |bytes: usize| {
        request
            .text(*source)
            .get(..bytes)
            .map(|before| before.encode_utf16().count())
    };
    let all = outline
        .error
        .iter()
        .map(|error| (error, "error"))
        .chain(outline.warnings.iter().map(|warning| (warning, "warning")));
    all.filter_map(|(diagnostic, severity)| {
        let bytes = &diagnostic
            .place
            .as_ref()
            .filter(|place| place.source == *source)?
            .bytes;
        Some(Mark {
            from: units(bytes.start)?,
            to: units(bytes.end)?,
            severity,
            message: sentence(diagnostic),
        })
    })
    .collect()
}

pub struct Editor {
    parent: NodeRef,
    editor: Option<glue::Editor>,
    on_change: Closure<dyn Fn(String)>,
}

impl Component for Editor {
    type Message = String;
    type Properties = Props;

    fn create(context: &Context<Self>) -> Self {
        let link = context.link().clone();
        Self {
            parent: NodeRef::default(),
            editor: None,
            on_change: Closure::new(move |text: String| link.send_message(text)),
        }
    }

    fn update(&mut self, context: &Context<Self>, text: String) -> bool {
        context.props().on_change.emit(text);
        false
    }

    fn changed(&mut self, context: &Context<Self>, old: &Props) -> bool {
        let new = context.props();
        (&new.request, &new.outline, new.is_checked) != (&old.request, &old.outline, old.is_checked)
    }

    fn view(&self, context: &Context<Self>) -> Html {
        html!(<div class={classes!("editor", (context.props().source == Source::Model).then_some("tall"))} ref={&self.parent}/>)
    }

    fn rendered(&mut self, context: &Context<Self>, _: bool) {
        let (props, Some(parent)) = (context.props(), self.parent.cast()) else {
            return;
        };
        let (label, hint) = match props.source {
            Source::Model => ("Model", "Type a model, or drop a file here"),
            _ => ("Evidence", "What is known, one fact on each line"),
        };
        let Outline {
            format,
            predicates,
            constants,
            ..
        } = props.outline.as_ref();
        let details = Details {
            format: *format,
            predicates,
            constants,
            marks: props.is_checked.then(|| marks(props)),
        };
        let editor = self
            .editor
            .get_or_insert_with(|| glue::create_editor(&parent, label, hint, &self.on_change));
        editor.update(
            props.request.text(props.source),
            serde_wasm_bindgen::to_value(&details).unwrap_or_default(),
        );
    }

    fn destroy(&mut self, _: &Context<Self>) {
        self.editor.iter().for_each(glue::Editor::destroy);
    }
}
