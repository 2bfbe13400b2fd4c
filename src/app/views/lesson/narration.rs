//! The box above each step of a lesson, which says what has happened and why.

use yew::prelude::*;

use crate::app::views::text::with_code;

pub fn view(outcome: Option<&str>, why: &str) -> Html {
    html! {
        <div class="narration" aria-live="polite">
            <p class="happened">{outcome.map(with_code)}</p>
            <p class="why">{with_code(why)}</p>
        </div>
    }
}
