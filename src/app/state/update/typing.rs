//! Handles typing and pasting in the four boxes, and the controls that fill or clear a box.
//!
//! A paste is an edit like any other: it changes one box of the same document.

use itertools::Itertools;

use crate::app::editing::{Edit, TextBox};
use crate::app::state::action::Input;
use crate::app::state::document::Keystroke;
use crate::app::state::host::{Host, Timer};
use crate::app::state::page::{Notice, State};
use crate::app::state::texts::{Splice, replaces_most, shares_predicate};
use crate::app::state::wording::box_names;
use crate::syntax::EVERYTHING;
use crate::tasks::Request;

/// A pause this long ends a burst of typing, and the text is then checked.
const MILLISECONDS_BEFORE_CHECKING: u32 = 200;
/// A longer pause ends a step of the history. People stop for a second or two within one formula.
pub(super) const MAX_PAUSE_IN_STEP_MILLISECONDS: u64 = 5000;

impl State {
    pub(super) fn type_text(
        &mut self,
        text_box: TextBox,
        text: String,
        input: Input,
        host: &mut dyn Host,
    ) {
        let before = self.document.request.clone();
        let old = text_box.text(&before);
        if *old == text {
            return;
        }
        let splice = Splice::between(&old, &text);
        let is_replaced = replaces_most(&old, &text)
            || (input == Input::Overwrite && self.document.is_filled(text_box));
        if is_replaced && !self.document.is_from_example(text_box) {
            self.keep_version(host);
        }
        if text_box == TextBox::Model {
            self.prepare_for_typed_model(is_replaced);
        }
        let keystroke = Keystroke {
            text_box,
            is_deletion: splice.inserted.is_empty(),
            time: host.now(),
        };
        let is_key =
            input == Input::Key || (input == Input::Overwrite && text.chars().count() == 1);
        // Each line is a step of the history. An Enter that begins a step belongs with what is typed after
        // it.
        let ends_line = splice.inserted.contains('\n');
        let mut after = Request::clone(&before);
        text_box.set(&mut after, text);

        let document = &mut self.document;
        // Typing over a selection begins a step, as it does in other editors.
        let overwrites = !keystroke.is_deletion && !splice.removed.is_empty();
        let follows = document
            .last_keystroke
            .is_some_and(|last| keystroke.follows(last));
        let continues_step =
            is_key && follows && !overwrites && document.history.is_adjacent(&before, &after);
        if !continues_step {
            document.history.close();
        }
        let kind = if is_key { "typing" } else { "edit" };
        let label = format!("the {kind} in {}", text_box.label());
        document.history.extend(label, &before, &after);
        document.is_typed = true;
        self.show_request(after, host);
        self.document.is_imported |= text_box == TextBox::Model && !is_key;
        let ends_step = !is_key || (ends_line && continues_step);
        self.document.last_keystroke = (!ends_step).then_some(keystroke);
        self.begin_typing_pause(host);
    }

    /// Puts off the reading of the texts until the user has paused.
    pub(super) fn begin_typing_pause(&mut self, host: &mut dyn Host) {
        self.document.is_typing = true;
        host.set_timer(Timer::Typing, MILLISECONDS_BEFORE_CHECKING);
    }

    fn prepare_for_typed_model(&mut self, is_replaced: bool) {
        // Typing may change the indices of the weights, and a new model would overwrite what was typed.
        let is_outdated = |edit: &Edit| {
            matches!(
                edit,
                Edit::SetWeight { .. } | Edit::UseLearnt { .. } | Edit::ConvertNetwork
            )
        };
        self.document
            .edits
            .retain(|queued| !is_outdated(&queued.edit));
        if is_replaced {
            self.document.forget_outline();
            self.notify_of_kept_boxes();
        }
    }

    pub(super) fn notify_of_kept_boxes(&mut self) {
        let others = TextBox::ALL
            .into_iter()
            .filter(|&text_box| text_box != TextBox::Model);
        let kept = others
            .filter(|&text_box| self.document.is_filled(text_box))
            .collect_vec();
        self.notice = (!kept.is_empty()).then_some(Notice::KeptBoxes(kept));
    }

    pub(super) fn clear(&mut self, text_boxes: &[TextBox], host: &mut dyn Host) {
        self.notice = None;
        let label = format!("the emptying of {}", box_names(text_boxes));
        self.change_and_run(&label, host, |request| {
            for &text_box in text_boxes {
                text_box.set(request, String::new());
            }
            // The queries become `*`, as in a new draft, unless that would override the model's own query
            // lines.
            if text_boxes.contains(&TextBox::Queries) && request.effective_queries().is_empty() {
                request.queries.push(EVERYTHING.into());
            }
        });
    }

    /// Clears the evidence, queries and data that an example has left, if the model now has none of their
    /// predicates. They are not the user's text, and they could only cause an error.
    pub(super) fn clear_example_leftovers(&mut self, host: &mut dyn Host) {
        let document = &self.document;
        let is_leftover = |&text_box: &TextBox| {
            document.is_filled(text_box)
                && document.is_from_example(text_box)
                && !shares_predicate(&text_box.text(&document.request), &document.request.model)
        };
        let leftovers = [TextBox::Evidence, TextBox::Queries, TextBox::Data]
            .into_iter()
            .filter(is_leftover)
            .collect_vec();
        if leftovers.is_empty() || !document.is_filled(TextBox::Model) {
            return;
        }
        self.clear(&leftovers, host);
        self.notify_until_next_step(format!(
            "The example's text was taken out of {}, since this model has none of the predicates in that text. Undo brings the text back.",
            box_names(&leftovers)
        ));
    }

    pub(super) fn learn_from_evidence(&mut self, host: &mut dyn Host) {
        if !self.document.is_filled(TextBox::Data) {
            self.change_and_run("the use of the evidence as data", host, |request| {
                request.data = std::mem::take(&mut request.evidence)
            });
        }
    }

    pub(super) fn add_queries(&mut self, predicates: Vec<String>, host: &mut dyn Host) {
        let is_program = self.document.is_program();
        self.change_and_run("the added queries", host, |request| {
            let queries = request.effective_queries().into_iter();
            request.queries = queries.map(str::to_owned).collect();
            // Without the `*`, the added queries would replace the program's own.
            if is_program && request.queries.is_empty() {
                request.queries.push(EVERYTHING.into());
            }
            for predicate in predicates {
                if !request.queries.contains(&predicate) {
                    request.queries.push(predicate);
                }
            }
        });
    }
}

impl Keystroke {
    fn follows(self, last: Self) -> bool {
        self.text_box == last.text_box
            && self.is_deletion == last.is_deletion
            && self.time <= last.time + MAX_PAUSE_IN_STEP_MILLISECONDS
    }
}
