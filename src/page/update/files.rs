//! Opening and saving files.

use super::navigation::work_on;
use crate::errands::{DecodedFiles, DecodedText, Errand, File, FurtherFiles, Lane, TextOrFile};
use crate::fault::Source;
use crate::page::action::Export;
use crate::page::host::Host;
use crate::page::roles::Roles;
use crate::page::state::{Notice, State};
use crate::page::texts::with_plain_breaks;
use crate::page::work::{OpenedFile, Opening, OpeningPurpose, Work};
use crate::run::{Portable, Request, Task};
use crate::syntax::{EVERYTHING, Format};

impl State {
    pub(super) fn open_files(&mut self, files: Vec<File>, host: &mut dyn Host) {
        let roles = Roles::of(files);
        let mut further = FurtherFiles {
            queries: roles.queries,
            others: roles.others,
        };
        let is_learning = self.work.request.task == Task::Learn;
        let mut opened = Vec::new();
        for (source, file) in [
            (Source::Model, roles.model),
            (
                if is_learning {
                    Source::Data
                } else {
                    Source::Evidence
                },
                roles.evidence,
            ),
        ] {
            opened.extend(file.map(|file| OpenedFile {
                source,
                file,
                decoded: DecodedText::default(),
            }));
        }
        let purpose = if opened.iter().any(|file| file.source == Source::Model) {
            OpeningPurpose::NewModel
        } else {
            let unedited = self.work.unedited_files();
            opened.extend(
                unedited
                    .filter(|file| file.source == Source::Model)
                    .cloned(),
            );
            further.others.extend_from_slice(&self.work.included_files);
            OpeningPurpose::NewEvidence
        };
        self.decode(opened, purpose, further, host);
    }

    pub(super) fn choose_encoding(&mut self, source: Source, name: String, host: &mut dyn Host) {
        let mut files: Vec<_> = self.work.unedited_files().cloned().collect();
        if let Some(opened) = files.iter_mut().find(|file| file.source == source) {
            opened.file.encoding = Some(name);
            let further = FurtherFiles {
                queries: None,
                others: self.work.included_files.clone(),
            };
            self.decode(files, OpeningPurpose::OtherEncoding, further, host);
        }
    }

    fn decode(
        &mut self,
        files: Vec<OpenedFile>,
        purpose: OpeningPurpose,
        further: FurtherFiles,
        host: &mut dyn Host,
    ) {
        let base = self.base_request(purpose);
        let text_or_file = |source| match files.iter().find(|file| file.source == source) {
            Some(opened) => TextOrFile::File(opened.file.clone()),
            None => TextOrFile::Text(base.text(source).to_owned()),
        };
        let others = further.others.clone();
        let has_data = files.iter().any(|file| file.source == Source::Data);
        host.ask(Errand::Decode {
            model: text_or_file(Source::Model),
            evidence: text_or_file(if has_data {
                Source::Data
            } else {
                Source::Evidence
            }),
            further,
            format: base.format,
        });
        self.opening = Some(Opening {
            files,
            purpose,
            others,
            request: self.work.request.clone(),
        });
    }

    /// The request that the files' texts go into.
    fn base_request(&self, purpose: OpeningPurpose) -> Request {
        if purpose != OpeningPurpose::NewModel {
            return Request::clone(&self.work.request);
        }
        Request {
            queries: vec![EVERYTHING.into()],
            task: self.work.request.task,
            ..Request::default()
        }
    }

    /// A file begins a new draft, so the text that it replaces stays in the old one.
    pub(super) fn take_files(&mut self, decoded: DecodedFiles, host: &mut dyn Host) {
        let Some(mut opening) = self.opening.take() else {
            return;
        };
        let mut request = self.base_request(opening.purpose);
        let has_data = opening.files.iter().any(|file| file.source == Source::Data);
        if opening.purpose == OpeningPurpose::NewModel && !has_data {
            // A model that comes without an evidence file may still include one.
            request.evidence = with_plain_breaks(&decoded.evidence.text);
        }
        if let Some(queries) = &decoded.queries {
            let queries = with_plain_breaks(queries);
            request.queries = queries.trim_end().split('\n').map(str::to_owned).collect();
        }
        for opened in &mut opening.files {
            if opened.source == Source::Model {
                opened.take(&decoded.model);
                request.model = opened.decoded.text.clone();
                request.format = Some(decoded.format);
            } else {
                opened.take(&decoded.evidence);
                let text = if opened.source == Source::Data {
                    &mut request.data
                } else {
                    &mut request.evidence
                };
                text.clone_from(&opened.decoded.text);
            }
        }
        let is_same_draft = opening.purpose == OpeningPurpose::OtherEncoding
            && opening.request == self.work.request;
        let others = opening.others.into_iter();
        let (included_files, mut left_out): (Vec<_>, Vec<_>) =
            others.partition(|file| decoded.included.contains(&file.name));
        left_out.retain(|file| !self.work.included_files.contains(file));
        let work = Work {
            included_files,
            draft: self.work.draft.filter(|_| is_same_draft),
            is_typed: true,
            files: opening.files,
            ..work_on(request)
        };
        self.load(work, host);
        self.keep_draft(host);
        if !left_out.is_empty() {
            let names: Vec<_> = left_out.into_iter().map(|file| file.name).collect();
            let names = names.join(", ");
            let text = format!(
                "A model opens with the files that it includes, one of evidence and one of queries. Left out: {names}."
            );
            self.notice = Some(Notice::Text(text));
        }
    }

    pub(super) fn export(&self, export: Export, host: &mut dyn Host) {
        let request = &self.work.request;
        let own = self.count.own_report().filter(|_| self.can_export_report());
        let report = || own.map(|(_, report)| Portable::of(&report, None));
        let errand = match export {
            Export::Model => return host.download(self.model_file_name(), &request.model),
            Export::Evidence => return host.download("evidence.db", &request.evidence),
            Export::Data => return host.download("data.db", &request.data),
            Export::Dimacs => Some(Errand::Dimacs(Request::clone(request))),
            Export::Json => report().map(Errand::Json),
            Export::Table => report().map(Errand::Table),
        };
        if let Some(errand) = errand {
            host.ask(errand);
        }
    }

    /// An extension decides the dialect, so a text that has not been read yet gets none that does.
    fn model_file_name(&self) -> &'static str {
        let work = &self.work;
        match work.request.format.or(work.outline.format) {
            Some(Format::Mln | Format::WfomcMln) => "model.mln",
            Some(Format::Wfomcs) => "model.wfomcs",
            Some(Format::Problog) => "model.pl",
            None => "model.txt",
        }
    }
}

impl OpenedFile {
    /// A chosen encoding is certain, but the others stay on offer.
    fn take(&mut self, decoded: &DecodedText) {
        match &self.file.encoding {
            Some(encoding) => {
                self.decoded.remark = format!("is read as {encoding}");
                self.decoded.is_in_doubt = false;
            }
            None => self.decoded = decoded.clone(),
        }
        self.decoded.text = with_plain_breaks(&decoded.text);
    }
}

pub(super) fn save_document(lane: Lane, text: &str, host: &mut dyn Host) {
    let name = match lane {
        Lane::Json => "report.json",
        Lane::Csv => "report.csv",
        Lane::Database => "worlds.db",
        _ => "model.cnf",
    };
    host.download(name, text);
}
