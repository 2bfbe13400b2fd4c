//! The worksheet above the model: its open step, the cover over the results, and the printed handout.

mod editor;
mod parts;
mod question;

use yew::prelude::*;

pub use self::parts::mistake;
use self::parts::{button, marks_button};
use super::controls::Sender;
use super::text::{element, hint, markup};
use crate::app::browser::glue;
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::worksheet::WorksheetAction;
use crate::tasks::{Request, TextBox};
use crate::worksheet::{Block, Worksheet, has_blocks, listing, title};

pub fn view(state: &State, send: &Sender) -> Html {
    let stored = &state.document.worksheet;
    let notes = state.document.notes();
    let parts = match state.open_step() {
        _ if stored.editing => editor::view(state, send),
        _ if notes.is_empty() => return Html::default(),
        Some((worksheet, index)) => step(state, worksheet, index, send),
        None => match state.worksheet_reading() {
            Some(Err(failure)) => vec![
                mistake("failure", failure, false),
                button(send, "", "Edit the worksheet", WorksheetAction::Edit),
            ],
            _ => unread(&notes),
        },
    };
    let has_steps = stored.editing || has_blocks(&notes);
    let class = classes!(
        "about",
        stored.is_empty().then_some("introduction"),
        has_steps.then_some("with-steps")
    );
    html!(<div {class} data-testid="worksheet">{Html::from_iter(parts)}</div>)
}

/// Stands in for a worksheet until a worker has read it. Notes are shown at once, with only their bold
/// type, so that the model below them does not move.
fn unread(notes: &str) -> Vec<Html> {
    if has_blocks(notes) {
        return vec![hint("The worksheet is opening…")];
    }
    let part =
        |(index, part): (usize, &str)| element(["span", "strong"][index % 2], "", [part.into()]);
    let paragraphs = notes.split("\n\n").filter(|text| !text.starts_with("# "));
    let paragraph = |text: &str| element("p", "", text.split("**").enumerate().map(part));
    vec![element("div", "prose", paragraphs.map(paragraph))]
}

fn step(state: &State, worksheet: &Worksheet, index: usize, send: &Sender) -> Vec<Html> {
    let document = &state.document;
    let stored = &document.worksheet;
    let mut blocks = Vec::new();
    if stored.submitted {
        blocks.push(hint(&format!(
            "This is a copy of handed-in work. The name on it is “{}”.",
            stored.student
        )));
    }
    // The bar above shows the title, unless the document has been given another name.
    let other_title = title(&stored.text).filter(|title| title.trim() != document.title());
    blocks.extend(other_title.map(|title| element("h3", "", [title.into()])));
    for block in &worksheet.steps[index].blocks {
        blocks.push(match block {
            Block::Text(text) => markup(text),
            Block::Question(number) => {
                question::view(state, *number, &worksheet.questions[*number], send)
            }
        });
    }
    // The key gives each step elements of its own, so that no open hint carries over to the next step.
    let mut parts = vec![html!(<div class="prose" key={index}>{Html::from_iter(blocks)}</div>)];
    if stored.is_empty() {
        return parts;
    }
    parts.extend(
        worksheet
            .warnings
            .iter()
            .map(|warning| mistake("hint", warning, false)),
    );
    if state.is_step_edited() {
        let has_prediction = worksheet
            .questions
            .iter()
            .any(|question| question.step == index && !question.is_goal());
        let text = if has_prediction {
            "You have changed this step's texts. A number or a direction is still marked on the original ones."
        } else {
            "You have changed this step's texts."
        };
        let reset = button(send, "quiet", "Reset this step", WorksheetAction::ResetStep);
        parts.push(element("p", "hint", [text.into(), reset]));
    }
    parts.push(navigation(state, worksheet, index, send));
    parts
}

fn navigation(state: &State, worksheet: &Worksheet, index: usize, send: &Sender) -> Html {
    let count = worksheet.steps.len();
    let is_last = index + 1 == count;
    let go_to = |step| Action::Worksheet(WorksheetAction::GoToStep(step));
    let class_if = |is_primary: bool| {
        if is_primary && !state.is_covered() {
            "primary"
        } else {
            ""
        }
    };
    let mut controls = Vec::new();
    if count > 1 {
        controls.push(send.button_if("", "Previous", index.checked_sub(1).map(go_to)));
        controls.push(send.button_if(
            class_if(!is_last),
            "Next step",
            (!is_last).then(|| go_to(index + 1)),
        ));
        controls.push(element(
            "span",
            "hint",
            [format!("Step {} of {count}", index + 1).into()],
        ));
    }
    let mut more = vec![
        button(send, "quiet", "Edit the worksheet", WorksheetAction::Edit),
        button(send, "quiet", "Save as Markdown", WorksheetAction::Save),
        html!(<button class="quiet" onclick={|_| glue::print()}>{"Print"}</button>),
    ];
    if !worksheet.questions.is_empty() {
        controls.push(button(
            send,
            class_if(is_last),
            "Hand in",
            WorksheetAction::HandIn,
        ));
        more.push(button(
            send,
            "quiet",
            "Start again",
            WorksheetAction::StartAgain,
        ));
        more.push(marks_button(send));
    }
    let summary = element("summary", "", ["More".into()]);
    controls.push(element(
        "details",
        "extras",
        [summary, element("div", "actions", more)],
    ));
    element("div", "actions step-controls", controls)
}

/// Takes the place of the results until the student has made a prediction.
pub fn cover(state: &State) -> Html {
    let advice = if state.is_projected {
        "Ask the class, and then press → to uncover the results."
    } else {
        "The results appear here once you have checked an answer to each question of this step."
    };
    let mut parts = vec![element("h2", "", ["Predict first".into()]), hint(advice)];
    parts.extend(listings(&state.document.request));
    element("div", "cover prose", parts)
}

/// The model and the evidence, for reading.
fn listings(request: &Request) -> Vec<Html> {
    let mut listings = Vec::new();
    for text_box in [TextBox::Model, TextBox::Evidence] {
        let text = text_box.text(request);
        if !text.trim().is_empty() {
            listings.push(markup(&listing(text_box, &text)));
        }
    }
    listings
}

/// All steps, with room for the answers. It exists only while the page is printed.
pub fn handout(state: &State) -> Html {
    let is_wanted = state.is_printing && !state.document.worksheet.is_empty();
    let Some(worksheet) = state.current_worksheet().filter(|_| is_wanted) else {
        return Html::default();
    };
    let mut blocks = vec![element("h2", "", [state.document.title().into()])];
    if !worksheet.questions.is_empty() {
        blocks.push(element("p", "answer-line", ["Name:".into()]));
    }
    for block in worksheet.steps.iter().flat_map(|step| &step.blocks) {
        blocks.push(match block {
            Block::Text(text) => markup(text),
            Block::Question(number) => question::printed(*number, &worksheet.questions[*number]),
        });
    }
    if !worksheet.has_models() {
        blocks.extend(listings(&state.document.request));
    }
    element("article", "prose handout", blocks)
}
