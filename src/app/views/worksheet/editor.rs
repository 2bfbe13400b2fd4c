//! The teacher's editor for a worksheet: its Markdown, the buttons that add to it, and its answer key.

use yew::prelude::*;

use super::{BOX, button, marks_button, mistake};
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::{Sender, select};
use crate::app::views::text::{element, hint, with_code};
use crate::base::error::counted;
use crate::worksheet::{NewQuestion, title, with_title};

/// The label of each kind of question, and an example of what it is about, in the order of the kinds.
const KINDS: [(&str, &str); 3] = [
    ("Give a number", "P(rain)"),
    ("Say up, down or same", "P(rain)"),
    ("Reach a goal", "P(rain) > 0.9"),
];

pub fn view(state: &State, send: &Sender) -> Vec<Html> {
    let text = &state.document.worksheet.text;
    let on_typed = |text| Action::Worksheet(WorksheetAction::Type(text));
    let old = text.clone();
    let on_title = move |new: String| on_typed(with_title(&old, &new));
    let markdown = html! {
        <label class="field" data-box={BOX}>
            <span>{"Notes, in Markdown"}</span>
            <textarea rows="9" value={text.clone()} oninput={send.on_input(on_typed)}/>
        </label>
    };
    let add_step = button(
        send,
        "",
        "Add the present state as a step",
        WorksheetAction::AddStep,
    );
    vec![
        send.field("Title", title(text).unwrap_or_default(), "", on_title),
        markdown,
        hint(
            "Set up the model and the evidence, and then add it as a step. Write formulas like `$P(a \\mid b)$`.",
        ),
        element("div", "actions", [add_step]),
        question_form(&state.worksheet.new_question, send),
        key(state),
        element(
            "div",
            "actions",
            [
                button(
                    send,
                    "primary",
                    "See it as a student",
                    WorksheetAction::Preview,
                ),
                button(send, "quiet", "Save as Markdown", WorksheetAction::Save),
                marks_button(send),
                button(
                    send,
                    "quiet",
                    "Remove the worksheet",
                    WorksheetAction::Remove,
                ),
            ],
        ),
    ]
}

fn question_form(question: &NewQuestion, send: &Sender) -> Html {
    let field = |label, value: &str, example, text_of: fn(&mut NewQuestion) -> &mut String| {
        let question = question.clone();
        send.field(label, value, example, move |text| {
            let mut changed = question.clone();
            *text_of(&mut changed) = text;
            Action::Worksheet(WorksheetAction::TypeQuestion(changed))
        })
    };
    let unchanged = question.clone();
    let on_kind = send.on(move |kind| {
        Action::Worksheet(WorksheetAction::TypeQuestion(NewQuestion {
            kind,
            ..unchanged.clone()
        }))
    });
    let kinds = KINDS.map(|(label, _)| label.to_owned()).to_vec();
    let (_, example) = KINDS[question.kind];
    let onsubmit = send.on(|event: SubmitEvent| {
        event.prevent_default();
        Action::Worksheet(WorksheetAction::AddQuestion)
    });
    let form = html! {
        <form class="new-question" {onsubmit}>
            {field("Wording", &question.wording, "", |question| &mut question.wording)}
            {select("The student must", kinds, question.kind, on_kind)}
            {field("About", &question.statement, example, |question| &mut question.statement)}
            {field("Hint, if any", &question.hint, "", |question| &mut question.hint)}
            <button>{"Add the question"}</button>
            {hint("The question goes to the last step. If the boxes differ from that step, they become a new step first.")}
        </form>
    };
    element(
        "details",
        "",
        [element("summary", "", ["New question".into()]), form],
    )
}

/// The mistakes in the Markdown, and else the answers. Both are those of the text on the screen.
fn key(state: &State) -> Html {
    let last = state.worksheet.key.last();
    let mut parts = Vec::new();
    if let Some(worksheet) = state.current_worksheet() {
        let steps = counted(worksheet.steps.len(), "step");
        let questions = counted(worksheet.questions.len(), "question");
        parts.push(hint(&format!("The worksheet has {steps} and {questions}.")));
    }
    match last.filter(|(text, _)| **text == state.document.worksheet.text) {
        None => parts.push(hint("Checking the worksheet…")),
        Some((_, Err(failure))) => parts.push(mistake("failure", failure, true)),
        Some((_, Ok(key))) => {
            parts.extend(
                key.warnings
                    .iter()
                    .map(|warning| mistake("feedback", warning, true)),
            );
            parts.extend(
                key.lines
                    .iter()
                    .map(|line| element("p", "hint", [with_code(line)])),
            );
        }
    }
    html!(<div class="key" role="status" aria-label="Answer key">{Html::from_iter(parts)}</div>)
}
