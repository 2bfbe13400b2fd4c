//! What the user types: the texts, and the numbers in fields.

use std::rc::Rc;

use crate::editing::Edit;
use crate::page::gallery::EXAMPLES;
use crate::page::host::{Host, Timer};
use crate::page::settings::{Entry, Field, Setting, parse_size};
use crate::page::state::State;
use crate::page::texts::Extent;
use crate::page::work::Work;
use crate::run::Request;
use crate::syntax::{EVERYTHING, Format};

/// A pause this long ends a burst of typing, and the text is then checked.
const MILLISECONDS_BEFORE_CHECKING: u32 = 200;

impl State {
    /// The texts may show that the change goes further than the editor has told.
    pub(super) fn type_model(&mut self, text: String, told: Extent, host: &mut dyn Host) {
        let extent = Extent::of_change(&self.work.request.model, &text).max(told);
        if extent == Extent::OtherModel || self.is_paste_undone(&text) {
            return self.replace_model(text, host);
        }
        let work = &mut self.work;
        work.part_from_draft_if(extent == Extent::Rewrite);
        work.example.take_if(|example| {
            EXAMPLES[*example].request.model.lines().next() != text.lines().next()
        });
        // The weights may have changed places, and a learnt text lacks what was typed.
        work.edits
            .retain(|queued| !matches!(queued.edit, Edit::Turn { .. } | Edit::Adopt { .. }));
        work.undo.retain(|step| step.model.is_none());
        self.type_text(host, |request| request.model = text);
    }

    pub(super) fn type_evidence(&mut self, text: String, host: &mut dyn Host) {
        let extent = Extent::of_change(&self.work.request.evidence, &text);
        self.work.part_from_draft_if(extent != Extent::Edit);
        self.work.has_typed_evidence = true;
        self.work.undo.retain(|step| step.evidence.is_none());
        self.type_text(host, |request| request.evidence = text);
    }

    pub(super) fn type_data(&mut self, text: String, host: &mut dyn Host) {
        let extent = Extent::of_change(&self.work.request.data, &text);
        self.work.part_from_draft_if(extent != Extent::Edit);
        self.work.has_typed_data = true;
        self.type_text(host, |request| request.data = text);
    }

    pub(super) fn learn_from_evidence(&mut self, host: &mut dyn Host) {
        if self.work.request.data.trim().is_empty() {
            self.work.has_typed_data = std::mem::take(&mut self.work.has_typed_evidence);
            self.work.undo.retain(|step| step.evidence.is_none());
            self.change_setting(host, |request| {
                request.data = std::mem::take(&mut request.evidence)
            });
        }
    }

    pub(super) fn type_queries(&mut self, text: &str, host: &mut dyn Host) {
        let queries = match text {
            "" => Vec::new(),
            _ => text.split('\n').map(str::to_owned).collect(),
        };
        self.work.has_typed_queries = true;
        self.type_text(host, |request| request.queries = queries);
    }

    fn type_text(&mut self, host: &mut dyn Host, change: impl FnOnce(&mut Request)) {
        self.work.is_typed = true;
        self.work.is_typing = true;
        host.set_timer(Timer::Typing, MILLISECONDS_BEFORE_CHECKING);
        self.change_request(host, change);
    }

    /// Whatever is being read is then no longer of interest.
    pub(super) fn change_request(
        &mut self,
        host: &mut dyn Host,
        change: impl FnOnce(&mut Request),
    ) {
        change(Rc::make_mut(&mut self.work.request));
        self.work.reading = None;
        self.keep_draft(host);
    }

    fn is_paste_undone(&self, text: &str) -> bool {
        let replaced = self.replaced.as_ref();
        replaced.is_some_and(|replaced| replaced.request.model == text)
    }

    /// Another model inherits no setting, and of the other texts only what was typed for it. It goes
    /// to a draft of its own.
    fn replace_model(&mut self, text: String, host: &mut dyn Host) {
        let is_undone = self.is_paste_undone(&text);
        let old = std::mem::take(&mut self.work);
        let work = match self.replaced.take() {
            Some(replaced) if is_undone => replaced,
            _ => successor(&old, text),
        };
        self.load(work, host);
        self.count.is_wanted = false;
        self.tell_if_put_aside(&old);
        self.replaced = Some(old);
        if is_undone {
            self.mark_draft(host);
        } else {
            self.keep_draft(host);
        }
    }

    pub(super) fn ask(&mut self, predicates: Vec<String>, host: &mut dyn Host) {
        let is_program = self.work.outline.format == Some(Format::Problog);
        self.change_setting(host, |request| {
            request.queries.retain(|query| !query.trim().is_empty());
            // Without this, they would replace the program's own queries.
            if is_program && request.queries.is_empty() {
                request.queries.push(EVERYTHING.into());
            }
            request.queries.extend(predicates);
        });
    }

    pub(super) fn enter(&mut self, field: Field, text: String) {
        self.work.entries.retain(|entry| entry.field != field);
        self.work.entries.push(Entry {
            field,
            text,
            problem: None,
        });
    }

    /// An entry that is refused stays in its field, with the reason.
    pub(super) fn commit_entries(&mut self, host: &mut dyn Host) {
        for mut entry in std::mem::take(&mut self.work.entries) {
            entry.problem = self.commit(&entry, host).err();
            if entry.problem.is_some() {
                self.work.entries.push(entry);
            }
        }
    }

    fn commit(&mut self, entry: &Entry, host: &mut dyn Host) -> Result<(), String> {
        match &entry.field {
            Field::Size(sort) => self.edit(Edit::Resize {
                sort: sort.clone(),
                size: parse_size(&entry.text)?,
            }),
            Field::Number(number) => {
                let mut changed = Request::clone(&self.work.request);
                number.set(&mut changed, &entry.text)?;
                self.change_setting(host, |request| *request = changed);
            }
        }
        Ok(())
    }

    pub(super) fn change_setting(
        &mut self,
        host: &mut dyn Host,
        change: impl FnOnce(&mut Request),
    ) {
        self.change_request(host, change);
        self.count.is_wanted = true;
    }

    pub(super) fn reset(&mut self, settings: &[Setting], host: &mut dyn Host) {
        self.work.entries.retain(|entry| match entry.field {
            Field::Number(number) => !settings.contains(&Setting::Number(number)),
            Field::Size(_) => true,
        });
        self.change_setting(host, |request| {
            settings.iter().for_each(|setting| setting.reset(request));
        });
    }
}

impl Work {
    /// The user's own text then stays in its draft, and the change begins another.
    fn part_from_draft_if(&mut self, loses_much: bool) {
        self.draft.take_if(|_| loses_much && self.is_typed);
    }
}

fn successor(old: &Work, model: String) -> Work {
    let mut request = Request::new(model);
    if old.has_typed_evidence {
        request.evidence = old.request.evidence.clone();
    }
    request.task = old.request.task;
    if old.has_typed_data {
        request.data = old.request.data.clone();
    }
    request.queries = if old.has_typed_queries {
        old.request.queries.clone()
    } else {
        vec![EVERYTHING.into()]
    };
    Work {
        request: Rc::new(request),
        is_typed: true,
        ..Work::default()
    }
}
