//! The teacher's editor for a worksheet: its Markdown, the buttons that add to it, and its answer key.

use yew::prelude::*;

use super::parts::{BOX, button, marks_button, mistake};
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::{Sender, select};
use crate::app::views::text::{element, hint, with_code};
use crate::base::error::counted;
use crate::worksheet::{NewQuestion, Revision, title, with_title};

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
    vec![
        send.field("Title", title(text).unwrap_or_default(), "", on_title),
        markdown,
        key(state),
        step_controls(state, send),
        question_form(&state.document.worksheet.question, send),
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

/// The controls that move texts between the boxes and the worksheet's steps.
fn step_controls(state: &State, send: &Sender) -> Html {
    let revise = |label: &str, revision| button(send, "", label, WorksheetAction::Revise(revision));
    let mut controls = Vec::new();
    if let Some(worksheet) = state
        .current_worksheet()
        .filter(|worksheet| worksheet.has_models())
    {
        let step = worksheet.existing_step(state.document.worksheet.step);
        let names = (1..=worksheet.steps.len()).map(|number| format!("Step {number}"));
        let on_choose = send.on(|step| Action::Worksheet(WorksheetAction::GoToStep(step)));
        controls.push(select("Open step", names.collect(), step, on_choose));
        controls.push(revise("Update this step", Revision::UpdateStep));
    }
    controls.push(revise("Add the present state as a step", Revision::AddStep));
    if state.is_step_edited() {
        let text = "The boxes differ from the open step. Update that step, or add a new one, to put them into the worksheet.";
        controls.push(element("p", "feedback", [text.into()]));
    }
    element("div", "actions revisions", controls)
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
    let (_, example) = KINDS.get(question.kind).copied().unwrap_or(KINDS[0]);
    let added = Revision::AddQuestion(question.clone());
    let onsubmit = send.on(move |event: SubmitEvent| {
        event.prevent_default();
        Action::Worksheet(WorksheetAction::Revise(added.clone()))
    });
    let form = html! {
        <form class="new-question" {onsubmit}>
            {field("Wording", &question.wording, "", |question| &mut question.wording)}
            {select("The student must", kinds, question.kind, on_kind)}
            {field("About", &question.statement, example, |question| &mut question.statement)}
            {field("Allowed error", &question.within, "0.01", |question| &mut question.within)}
            {field("Hint, if any", &question.hint, "", |question| &mut question.hint)}
            <button>{"Add the question"}</button>
            {hint("The question goes to the open step. If the boxes differ from that step, they become a new step first.")}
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
