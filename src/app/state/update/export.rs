//! Downloads texts and reports as files, and makes the link for Share.

use crate::app::editing::TextBox;
use crate::app::state::action::Export;
use crate::app::state::backup;
use crate::app::state::host::{Address, HistoryEntry, Host};
use crate::app::state::page::{Dialog, Output, State};
use crate::app::worker_requests::{RequestKind, WorkerRequest};
use crate::syntax::{Format, settings};
use crate::tasks::{ReportMessage, Request};

impl State {
    pub(super) fn export(&mut self, export: Export, host: &mut dyn Host) {
        let worker_request = match export {
            Export::Text(text_box) => return self.defer(Output::Text(text_box), host),
            Export::Document => return self.defer(Output::Document, host),
            Export::Dimacs => return self.defer(Output::Dimacs, host),
            Export::Backup => {
                let drafts = self.drafts.list(host.storage());
                return host.download(backup::FILE_NAME, &backup::write(drafts));
            }
            Export::Json => WorkerRequest::Json,
            Export::Table => WorkerRequest::Table,
        };
        if let Some(result) = self.run.current().filter(|_| self.can_export_report()) {
            host.ask(worker_request(ReportMessage::of(&result.report, None)));
        }
    }

    /// Queues an output until all edits are made. A size that has just been typed must reach the text
    /// first.
    pub(super) fn defer(&mut self, output: Output, host: &mut dyn Host) {
        self.commit_entries(host);
        if !self.deferred.contains(&output) {
            self.deferred.push(output);
        }
    }

    pub(super) fn flush_deferred(&mut self, host: &mut dyn Host) {
        if !self.is_worksheet_settled() {
            return;
        }
        for output in std::mem::take(&mut self.deferred) {
            match output {
                Output::Link => self.share(host),
                Output::Document => self.save_document(host),
                Output::Text(TextBox::Model) => self.save_model(host),
                Output::Text(text_box) => host.download(
                    &self.file_name(text_box),
                    &text_box.text(&self.document.request),
                ),
                Output::Dimacs => host.ask(WorkerRequest::Dimacs(Request::clone(
                    &self.document.request,
                ))),
            }
        }
    }

    /// Downloads the model. Under Alchemy's semantics the queries decide which predicates are closed. They
    /// are then part of the model's meaning, so they are written into its file.
    fn save_model(&mut self, host: &mut dyn Host) {
        let request = &self.document.request;
        let queries = request.effective_queries();
        let has_its_queries = queries == settings::values(&request.model, settings::QUERY);
        if has_its_queries || !request.has_alchemy_semantics() {
            return host.download(&self.file_name(TextBox::Model), &request.model);
        }
        let model = settings::with_values(&request.model, Format::Mln, settings::QUERY, &queries);
        host.download(&self.file_name(TextBox::Model), &model);
        self.notify("The saved model has a `//! query:` line for each query. Under Alchemy's semantics, the queries decide which predicates are closed.");
    }

    /// The name to save a box under. An extension determines the dialect, so a model of unknown dialect
    /// gets `.txt`.
    fn file_name(&self, text_box: TextBox) -> String {
        let document = &self.document;
        let format = document.request.format.or(document.outline.format);
        let extension = match (text_box, format) {
            (TextBox::Evidence | TextBox::Data, _) => "db",
            (TextBox::Queries, _) | (TextBox::Model, None) => "txt",
            (TextBox::Model, Some(Format::Mln | Format::WfomcMln)) => "mln",
            (TextBox::Model, Some(Format::Wfomcs)) => "wfomcs",
            (TextBox::Model, Some(Format::Problog)) => "pl",
        };
        let name = document.name.trim();
        let stem = [".mln", ".wfomcs", ".pl", ".txt", ".bif", ".net"]
            .iter()
            .find_map(|suffix| name.strip_suffix(suffix))
            .unwrap_or(name);
        let part = text_box.label().to_ascii_lowercase();
        match (stem, text_box) {
            ("", _) => format!("{part}.{extension}"),
            (_, TextBox::Model) => format!("{stem}.{extension}"),
            _ => format!("{stem}-{part}.{extension}"),
        }
    }

    fn save_document(&mut self, host: &mut dyn Host) {
        let (fragment, owner) = match &self.dialog {
            Some(Dialog::HandIn { fragment }) => (
                Some(fragment.clone()),
                self.document.worksheet.student.clone(),
            ),
            _ => (self.checked_fragment(), String::new()),
        };
        if let Some(fragment) = fragment {
            let stem = format!("{} {}", self.document.title(), owner.trim());
            let name = format!("{}.link.txt", stem.trim_end());
            host.download(&name, &(fragment + "\n"));
        }
    }

    fn share(&mut self, host: &mut dyn Host) {
        let Some(fragment) = self.checked_fragment() else {
            return;
        };
        let address = match self.document.draft {
            Some(draft) => Address::Shared(fragment.clone(), draft.id),
            None => Address::Fragment(fragment.clone()),
        };
        let entry = match (self.document.draft, host.address()) {
            (Some(_), _) | (None, Address::Fragment(_)) => HistoryEntry::Replace,
            (None, _) => HistoryEntry::Push,
        };
        host.navigate(&address, entry);
        self.dialog = Some(Dialog::Share { fragment });
    }

    /// The document's link. If no link can be made, shows the reason and returns `None`.
    fn checked_fragment(&mut self) -> Option<String> {
        if matches!(self.worksheet_reading(), Some(Err(_))) {
            self.refuse_for_mistake();
            return None;
        }
        if let Err(error) = self.check_fields() {
            self.notify_until_next_step(error);
            return None;
        }
        self.shared_fragment()
            .map_err(|error| self.warn(&error.into()))
            .ok()
    }
}

pub(super) fn save_result(kind: RequestKind, text: &str, host: &mut dyn Host) {
    let name = match kind {
        RequestKind::Json => "report.json",
        RequestKind::Csv => "report.csv",
        RequestKind::Database => "worlds.db",
        _ => "model.cnf",
    };
    host.download(name, text);
}
