//! One question of a worksheet: its wording, the box for the answer, the hint and the feedback.

use yew::prelude::*;

use super::parts::mistake;
use crate::app::state::action::Action;
use crate::app::state::open_step::Reply;
use crate::app::state::page::State;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::Sender;
use crate::app::views::text::{element, hint, markup, with_code};
use crate::worksheet::{Answer, Attempt, Direction, Feedback, Kind, Mark, Question};

pub fn view(state: &State, index: usize, question: &Question, send: &Sender) -> Html {
    let answer = state.document.worksheet.answers.get(index);
    let typed = answer.map_or("", |answer| &answer.typed);
    let on_typed = move |text| Action::Worksheet(WorksheetAction::TypeAnswer(index, text));
    let mut controls = Vec::new();
    if question.kind == Kind::Direction {
        for direction in Direction::ALL {
            let is_chosen = Direction::parse(typed) == Some(direction);
            controls.push(send.toggle(
                "",
                direction.name(),
                is_chosen,
                on_typed(direction.name().to_owned()),
            ));
        }
    }
    // The box for the answer is in the form, so that Enter checks it. The other buttons would submit it too.
    let onsubmit = send.on(move |event: SubmitEvent| {
        event.prevent_default();
        Action::Worksheet(WorksheetAction::Check(index))
    });
    controls.push(html! {
        <form {onsubmit}>
            if !question.is_goal() {
                <input aria-label="Your answer" placeholder="Your answer" autocomplete="off" autocapitalize="off"
                    maxlength="40" value={typed.to_owned()} oninput={send.on_input(on_typed)}/>
            }
            <button class="primary">{"Check"}</button>
        </form>
    });
    let hint_box = question.hint.as_ref().map(|text| {
        element(
            "details",
            "",
            [element("summary", "", ["Hint".into()]), markup(text)],
        )
    });
    let reply = match state.worksheet.refusal {
        Some((refused, advice)) if refused == index => element("p", "feedback", [advice.into()]),
        _ => reply(
            state.reply(index, question),
            question,
            answer,
            state.is_covered(),
        ),
    };
    html! {
        <div class="question" role="group" aria-label={format!("Question {}", index + 1)}>
            {wording(index, question)}
            {element("div", "actions", controls)}
            {hint_box}
            <div aria-live="polite">{reply}</div>
        </div>
    }
}

pub fn printed(index: usize, question: &Question) -> Html {
    element(
        "div",
        "question",
        [
            wording(index, question),
            element("p", "answer-line", ["Answer:".into()]),
        ],
    )
}

fn wording(index: usize, question: &Question) -> Html {
    let Question {
        statement, within, ..
    } = question;
    let task = match question.kind {
        Kind::Number => format!("Give `{statement}`, to within {within}."),
        Kind::Direction => {
            format!("Does `{statement}` go up or down from the step before, or stay the same?")
        }
        Kind::Goal(..) => format!("Change the model or the evidence until `{statement}`."),
    };
    let number = element("b", "", [format!("Question {}", index + 1).into()]);
    [number, markup(&question.wording), hint(&task)]
        .into_iter()
        .collect()
}

fn reply(reply: Reply, question: &Question, answer: Option<&Answer>, is_covered: bool) -> Html {
    match reply {
        Reply::Nothing => Html::default(),
        Reply::Pending => hint("Checking…"),
        Reply::Outdated => {
            hint("This has changed since you checked it. Press Check to have it marked.")
        }
        Reply::Failed(failure) => mistake("failure", failure, false),
        Reply::Revealed(feedback) => element("p", "feedback", [with_code(&feedback.text)]),
        Reply::Marked(feedback) => marked(feedback, question, answer, is_covered),
    }
}

/// While the step is covered, the true value is left out, since it may answer another of the step's questions.
fn marked(
    feedback: &Feedback,
    question: &Question,
    answer: Option<&Answer>,
    is_covered: bool,
) -> Html {
    let (correct, verdict) = match feedback.mark {
        Mark::Right => (Some("true"), "Right. "),
        Mark::Wrong if question.is_goal() => (Some("false"), "Not yet. "),
        Mark::Wrong => (Some("false"), "Not right. "),
        Mark::Undecided => (
            None,
            "This cannot be marked, since the proven bounds do not decide it. ",
        ),
    };
    let text = if is_covered && !question.is_goal() {
        "The true value appears once you have tried this step's other questions."
    } else {
        &feedback.text
    };
    let first = match answer
        .filter(|answer| answer.tries > 1)
        .and_then(|answer| answer.first.as_ref())
    {
        Some(Attempt::Typed(first)) => format!(" Your first try was {first}."),
        _ => String::new(),
    };
    html! {
        <p class="feedback" data-testid="feedback" data-correct={correct}>
            <b>{verdict}</b>{with_code(text)}{first}
        </p>
    }
}
