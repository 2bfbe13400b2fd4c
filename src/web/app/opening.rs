//! Opening files. Their bytes are kept, so that one in a legacy encoding can be read again in
//! another.

use super::App;
use super::navigation::with_plain_breaks;
use crate::fault::Fault;
use crate::run::{Readings, decode, detect};
use crate::syntax::{EVERYTHING, Guess};
use crate::{Diagnostic, Request, Source};

#[derive(Default)]
pub struct OpenedFile {
    pub source: Source,
    pub name: String,
    bytes: Vec<u8>,
    /// The text that it gave. Once the editor holds another, reading the file again would lose what
    /// was typed.
    text: String,
    /// The encodings on offer if it had to be guessed, and the one that the user has chosen.
    pub guesses: Vec<Guess>,
    pub chosen: Option<&'static str>,
    pub remark: String,
    pub is_in_doubt: bool,
}

fn slot(source: Source) -> usize {
    usize::from(source != Source::Model)
}

impl App {
    fn is_unedited(&self, file: &OpenedFile) -> bool {
        self.request.text(file.source) == file.text
    }

    /// The files whose encoding was guessed, while the editors still hold their texts.
    pub fn guessed_files(&self) -> impl Iterator<Item = &OpenedFile> {
        self.opened
            .iter()
            .flatten()
            .filter(|file| !file.guesses.is_empty() && self.is_unedited(file))
    }

    /// A file starts a new draft, so the text that it replaces stays under Drafts.
    pub(super) fn open_file(&mut self, name: String, bytes: Vec<u8>) {
        if let Err(fault) = Readings::of(&bytes, None) {
            return self.warn(Diagnostic {
                message: format!("cannot open {name}: {}", fault.message),
                ..fault.into()
            });
        }
        let (source, request) = if name.to_lowercase().ends_with(".db") {
            self.forget_edited_files();
            (Source::Evidence, Request::clone(&self.request))
        } else {
            self.opened = Default::default();
            (
                Source::Model,
                Request {
                    queries: vec![EVERYTHING.into()],
                    ..Request::default()
                },
            )
        };
        self.opened[slot(source)] = Some(OpenedFile {
            source,
            name,
            bytes,
            ..OpenedFile::default()
        });
        self.load_files(request, None);
    }

    pub(super) fn choose_encoding(&mut self, source: Source, encoding: &'static str) {
        self.forget_edited_files();
        if let Some(file) = &mut self.opened[slot(source)] {
            file.chosen = Some(encoding);
            self.load_files(Request::clone(&self.request), self.draft);
        }
    }

    fn forget_edited_files(&mut self) {
        self.opened =
            std::mem::take(&mut self.opened).map(|file| file.filter(|file| self.is_unedited(file)));
    }

    fn load_files(&mut self, request: Request, draft: Option<(u64, bool)>) {
        match self.read_files(request) {
            Ok(request) => {
                self.notice = None;
                self.load(request, draft);
                self.keep_draft(true);
            }
            Err(fault) => self.warn(fault),
        }
    }

    /// The request with the texts of the opened files. They are read together, since each helps to
    /// tell the other's encoding.
    fn read_files(&mut self, mut request: Request) -> Result<Request, Fault> {
        let readings = |source| match &self.opened[slot(source)] {
            Some(file) => Readings::of(&file.bytes, file.chosen),
            None => Ok(Readings::of_text(request.text(source))),
        };
        let name = self.opened[slot(Source::Model)]
            .as_ref()
            .map_or("", |file| &file.name);
        let decoded = decode(
            &readings(Source::Model)?,
            &readings(Source::Evidence)?,
            request.format,
            name,
        );
        for (file, decoded) in self.opened.iter_mut().zip(decoded) {
            let Some(file) = file else { continue };
            file.is_in_doubt = decoded.is_in_doubt();
            file.text = with_plain_breaks(&decoded.text);
            match file.chosen {
                Some(encoding) => file.remark = format!("is read as {encoding}"),
                None => {
                    file.remark = decoded.remark().unwrap_or_default();
                    file.guesses = decoded.guesses;
                }
            }
            if file.source == Source::Model {
                request.model = file.text.clone();
                request.format = request.format.or(Some(detect(&file.text, &file.name)));
            } else {
                request.evidence = file.text.clone();
            }
        }
        Ok(request)
    }
}
