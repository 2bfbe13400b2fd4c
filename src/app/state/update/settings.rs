//! Handles the settings' menus, and the fields that numbers are typed into.

use crate::app::editing::Edit;
use crate::app::state::host::Host;
use crate::app::state::page::State;
use crate::app::state::settings::{Choice, Entry, Field, Setting, parse_size};
use crate::syntax::Format;
use crate::tasks::Request;

const LABEL: &str = "the change of a setting";

impl State {
    pub(super) fn choose(&mut self, choice: Choice, host: &mut dyn Host) {
        let format = self.document.outline.format.unwrap_or(Format::Mln);
        if !matches!(choice, Choice::Task(_)) {
            return self.change_and_run(LABEL, host, |request| choice.set(request, format));
        }
        // The task only decides what is asked of the document, so choosing one is not a step of the
        // history.
        let mut request = Request::clone(&self.document.request);
        choice.set(&mut request, format);
        self.show_request(request, host);
        self.request_run(host);
    }

    pub(super) fn resample(&mut self, count: usize, host: &mut dyn Host) {
        self.change_and_run("the change of the number of worlds", host, |request| {
            request.count = count
        });
    }

    pub(super) fn edit_field(&mut self, field: Field, text: String) {
        self.document.entries.retain(|entry| entry.field != field);
        self.document.entries.push(Entry {
            field,
            text,
            error: None,
        });
    }

    /// Applies the texts that were typed into fields. An invalid text stays in its field, with the reason.
    pub(super) fn commit_entries(&mut self, host: &mut dyn Host) {
        for mut entry in std::mem::take(&mut self.document.entries) {
            entry.error = self.commit(&entry, host).err();
            if entry.error.is_some() {
                self.document.entries.push(entry);
            }
        }
    }

    fn commit(&mut self, entry: &Entry, host: &mut dyn Host) -> Result<(), String> {
        match &entry.field {
            Field::Size(sort) => self.edit(Edit::Resize {
                sort: sort.clone(),
                size: parse_size(&entry.text)?,
            }),
            Field::Over => {
                let text = Some(entry.text.trim().to_owned()).filter(|text| !text.is_empty());
                self.change_and_run(LABEL, host, |request| request.over = Vec::from_iter(text));
            }
            Field::Number(number) => {
                let mut changed = Request::clone(&self.document.request);
                number.set(&mut changed, &entry.text)?;
                self.change_and_run(LABEL, host, |request| *request = changed);
            }
        }
        Ok(())
    }

    pub(super) fn reset(&mut self, settings: &[Setting], host: &mut dyn Host) {
        self.document.entries.retain(|entry| match entry.field {
            Field::Number(number) => !settings.contains(&Setting::Number(number)),
            Field::Over => !settings.contains(&Setting::Over),
            Field::Size(_) => true,
        });
        self.change_and_run(LABEL, host, |request| {
            settings.iter().for_each(|setting| setting.reset(request));
        });
    }
}
