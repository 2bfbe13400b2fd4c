//! The Examples dialog, which shows a card for each worksheet of the course and each example in the gallery.

use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::gallery::{COURSE, EXAMPLES, Example};
use crate::app::state::wording::format_name;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::Sender;
use crate::app::views::text::element;

pub fn view(send: &Sender) -> Html {
    let numbered: Vec<_> = EXAMPLES.iter().enumerate().collect();
    let groups = numbered.chunk_by(|(_, a), (_, b)| a.teaches == b.teaches);
    let group = |group: &[(usize, &Example)]| {
        html! {
            <section>
                <h3>{&group[0].1.teaches}</h3>
                <ul class="cards">
                    {for group.iter().map(|&(index, example)| card(index, example, send))}
                </ul>
            </section>
        }
    };
    [course(send)]
        .into_iter()
        .chain(groups.map(group))
        .collect()
}

fn course(send: &Sender) -> Html {
    let card = |label: &str, action| {
        element(
            "li",
            "",
            [send.button("opener", label, Action::Worksheet(action))],
        )
    };
    let mut cards = Vec::new();
    for (index, worksheet) in COURSE.iter().enumerate() {
        let label = format!("{}. {}", index + 1, worksheet.title);
        cards.push(card(&label, WorksheetAction::OpenCourse(index)));
    }
    cards.push(card("Write a worksheet of your own", WorksheetAction::Edit));
    let heading = element(
        "h3",
        "",
        ["A course in six worksheets, of about 20 minutes each".into()],
    );
    element("section", "", [heading, element("ul", "cards", cards)])
}

fn card(index: usize, example: &Example, send: &Sender) -> Html {
    html! {
        <li>
            {send.button("opener", &example.title, Action::OpenExample(index))}
            <span class="tag">{format_name(example.language)}</span>
            <p>{&example.shows}</p>
        </li>
    }
}
