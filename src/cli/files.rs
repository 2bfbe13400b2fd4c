//! Builds a request from the files and the options on the command line.
//!
//! The model and the evidence are decoded together, since the names that they share help to identify the
//! encoding of each. A model can include only files in its own folder and below.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path};

use super::options::{Arguments, Command};
use super::print::printable;
use crate::api::Link;
use crate::base::error::Error;
use crate::base::limits;
use crate::syntax::{
    Decoded, EVERYTHING, EncodedFile, JoinedText, decode, detect, include, settings,
};
use crate::worksheet::is_worksheet;
use crate::{Diagnostic, Request};

/// A request, with a record of which file each part of its texts came from.
#[derive(Default)]
pub struct Loaded {
    pub request: Request,
    pub model: JoinedText,
    pub evidence: JoinedText,
    pub data: JoinedText,
}

pub enum Input {
    Model(Box<Loaded>),
    /// The Markdown of a worksheet, which only the command `link` takes in place of a model.
    Worksheet(String),
}

pub fn load(command: &Command) -> Result<Input, Diagnostic> {
    let arguments = command.arguments();
    let name = arguments.model.to_string_lossy();
    let name_is_link = name.contains("#v") && !arguments.model.exists();
    let model_bytes = if name_is_link {
        Vec::new()
    } else {
        read(&arguments.model)?
    };
    let model_file = encoded_file(&model_bytes, &arguments.model, arguments.model_encoding())?;
    let text = model_file.likeliest_text();
    if matches!(command, Command::Link(_)) && is_worksheet(&name, &text) {
        return Ok(Input::Worksheet(prose(&model_file, &arguments.model)));
    }
    if is_worksheet("", &text) {
        let error = Error::new(format!("{name} is a worksheet, and not a model"));
        return Err(error
            .help("`check` prints its answers, and `link` gives its link")
            .into());
    }

    let evidence_bytes;
    let evidence_file = match &arguments.evidence {
        Some(path) => {
            evidence_bytes = read(path)?;
            encoded_file(&evidence_bytes, path, arguments.evidence_encoding())?
        }
        None => EncodedFile::of_text(""),
    };

    let [model, evidence] = decode(&model_file, &evidence_file, arguments.format, &name);
    let is_link = name_is_link || Link::is_bare_link(&model.text);
    let request = if name_is_link {
        open_link(&name, &evidence_file, arguments)?
    } else if is_link {
        open_link(&model.text, &evidence_file, arguments)?
    } else {
        report_encoding(&model, &arguments.model, "--encoding");
        let request = Request {
            format: Some(detect(&model.text, &name)),
            ..Request::new(model.text)
        };
        with_evidence_file(request, evidence, arguments)
    };
    let mut request = command.apply_to(request);
    if let Some(path) = &arguments.query_file {
        request.queries.clone_from(&arguments.query);
        let queries = read_extra_file(
            &request,
            path,
            arguments.evidence_encoding(),
            "--evidence-encoding",
        )?;
        if queries.trim().is_empty() {
            let message = format!("the query file {} is empty", path.display());
            return Err(Diagnostic::plain(message));
        }
        // The parser accepts `*` only as a whole query text, so such a line becomes a separate query.
        let is_everything = |line: &str| line.trim() == EVERYTHING;
        let lines = queries.split_inclusive('\n');
        let others = lines.map(|line| if is_everything(line) { "\n" } else { line });
        request.queries.push(others.collect());
        if queries.lines().any(is_everything) {
            request.queries.push(EVERYTHING.to_owned());
        }
    }
    // A link may come from anyone, so it must not be able to include this machine's files.
    let folder = arguments
        .model
        .parent()
        .filter(|_| !is_link && arguments.model != Path::new("-"));
    let mut loaded = with_included_files(request, folder, arguments)?;
    // Without `--data`, a link keeps the data that it holds.
    if !command.data_files().is_empty() {
        loaded.data = joined_data(&loaded.request, command)?;
        loaded.request.data.clone_from(&loaded.data.text);
    }
    Ok(Input::Model(Box::new(loaded)))
}

/// Reads a file that is not a model, and whose encoding can therefore be told only from its bytes.
pub fn read_prose(path: &Path) -> Result<String, Diagnostic> {
    Ok(prose(&encoded_file(&read(path)?, path, None)?, path))
}

fn prose(file: &EncodedFile, path: &Path) -> String {
    if let Some(encoding) = file.guessed_encoding() {
        eprintln!(
            "note: {} is not UTF-8, and was read as {encoding}",
            path.display()
        );
    }
    file.likeliest_text()
}

fn joined_data(request: &Request, command: &Command) -> Result<JoinedText, Diagnostic> {
    let mut joined = JoinedText::default();
    for path in command.data_files() {
        let encoding = command.arguments().evidence_encoding();
        let text = read_extra_file(request, path, encoding, "--evidence-encoding")?;
        if !joined.append_databases(&path.to_string_lossy(), &text, request.dialect()) {
            let error = Error::new(format!("the data file {} is empty", path.display()));
            return Err(error
                .help("for a database in which nothing is true, list one atom as false")
                .into());
        }
    }
    Ok(joined)
}

fn with_included_files(
    mut request: Request,
    folder: Option<&Path>,
    arguments: &Arguments,
) -> Result<Loaded, Diagnostic> {
    request.model = with_semantics_flag(request.model, arguments);
    let mut fetch = |name: &str| {
        let is_inside = Path::new(name)
            .components()
            .all(|part| matches!(part, Component::Normal(_)));
        let path = folder.map(|folder| folder.join(name));
        let Some(path) = path.filter(|path| is_inside && path.is_file()) else {
            return Ok(None);
        };
        if path == arguments.model {
            return Ok(Some(String::new()));
        }
        let text = read_extra_file(&request, &path, arguments.model_encoding(), "--encoding");
        text.map(|text| with_semantics_flag(text, arguments))
            .map(Some)
            .map_err(|error| Error::new(error.message))
    };
    let mut evidence = JoinedText::of(&request.evidence);
    let model = include(request.dialect(), &request.model, &mut evidence, &mut fetch)?;
    request.model.clone_from(&model.text);
    request.evidence.clone_from(&evidence.text);
    Ok(Loaded {
        request,
        model,
        evidence,
        data: JoinedText::default(),
    })
}

/// Writes the value of `--semantics` over the model's own setting line. Otherwise that line would win
/// over `--semantics standard`, which a request cannot tell from the default.
fn with_semantics_flag(model: String, arguments: &Arguments) -> String {
    match arguments.semantics {
        Some(semantics) => settings::with_semantics_replaced(&model, semantics),
        None => model,
    }
}

/// Reads a file of queries or data, or an included file. The names in the model help to identify its
/// encoding, unless the user has given one with `option`.
fn read_extra_file(
    request: &Request,
    path: &Path,
    encoding: Option<&str>,
    option: &str,
) -> Result<String, Diagnostic> {
    let bytes = read(path)?;
    let model = EncodedFile::of_text(&request.model);
    let encoded = encoded_file(&bytes, path, encoding)?;
    let [_, file] = decode(&model, &encoded, Some(request.dialect()), "");
    report_encoding(&file, path, option);
    Ok(file.text)
}

fn open_link(
    link: &str,
    evidence: &EncodedFile,
    arguments: &Arguments,
) -> Result<Request, Diagnostic> {
    let request = Link::from_fragment(link.trim())?.request;
    // The evidence is decoded again, now together with the model that is inside the link.
    let model = EncodedFile::of_text(&request.model);
    let [_, evidence] = decode(&model, evidence, Some(request.dialect()), "");
    Ok(with_evidence_file(request, evidence, arguments))
}

/// Puts in the text of the `--evidence` file. Without that option, a link keeps the evidence that it
/// holds.
fn with_evidence_file(mut request: Request, evidence: Decoded, arguments: &Arguments) -> Request {
    if let Some(path) = &arguments.evidence {
        report_encoding(&evidence, path, "--evidence-encoding");
        request.evidence = evidence.text;
    }
    request
}

fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let bytes = if path == "-" {
        read_within_limit(io::stdin())
    } else {
        File::open(path).and_then(read_within_limit)
    };
    bytes.map_err(|cause| Diagnostic::plain(format!("cannot read {}: {cause}", path.display())))
}

/// Reads at most one byte past the size limit. That is enough for the file to be refused later, even if
/// it has no end.
fn read_within_limit(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut start = source.take(limits::FILE_BYTES as u64 + 1);
    start.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn encoded_file<'a>(
    bytes: &'a [u8],
    path: &Path,
    encoding: Option<&str>,
) -> Result<EncodedFile<'a>, Diagnostic> {
    let path = path.display();
    let file = EncodedFile::of(bytes, encoding).map_err(|error| Diagnostic {
        message: format!("{path}: {}", error.message),
        ..error.into()
    })?;
    if file.overrides_utf8() {
        eprintln!(
            "warning: {path} looks like UTF-8, but is read in the encoding given; \
             --evidence-encoding gives the evidence an encoding of its own"
        );
    }
    Ok(file)
}

/// Tells the user which encoding was guessed, if any was, and that `option` overrides the guess.
fn report_encoding(file: &Decoded, path: &Path, option: &str) {
    let Some(remark) = file.remark() else {
        return;
    };
    let level = if file.is_in_doubt() {
        "warning"
    } else {
        "note"
    };
    let remark = printable(&remark);
    eprintln!(
        "{level}: {} {remark}; {option} overrides that",
        path.display()
    );
}
