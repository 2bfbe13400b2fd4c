//! From the files named on the command line to a request.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::options::Options;
use super::print::printable;
use crate::run::{Link, Readings, decode, detect};
use crate::syntax::Decoded;
use crate::{Diagnostic, Request, limits};

pub fn load(options: &Options) -> Result<Request, Diagnostic> {
    let name = options.model.to_string_lossy();
    let is_link = name.contains("#v") && !options.model.exists();
    let model_bytes = if is_link {
        Vec::new()
    } else {
        read(&options.model)?
    };
    let model = readings(&model_bytes, &options.model, options.encoding.as_deref())?;
    let evidence_bytes = options
        .evidence
        .as_deref()
        .map(read)
        .transpose()?
        .unwrap_or_default();
    let evidence = match &options.evidence {
        Some(path) => readings(
            &evidence_bytes,
            path,
            options
                .evidence_encoding
                .as_deref()
                .or(options.encoding.as_deref()),
        )?,
        None => Readings::of_text(""),
    };
    let [mut model, mut known] = decode(&model, &evidence, options.format, &name);
    let link = if is_link {
        Some(&*name)
    } else {
        Some(model.text.as_str()).filter(|text| Link::is_whole_of(text))
    };
    let mut request = match link {
        Some(link) => {
            let request = Link::from_fragment(link.trim())?.request;
            [model, known] = decode(
                &Readings::of_text(&request.model),
                &evidence,
                Some(request.dialect()),
                "",
            );
            request
        }
        None => Request {
            format: Some(detect(&model.text, &name)),
            ..Request::new(std::mem::take(&mut model.text))
        },
    };
    remark(&model, &options.model, "--encoding");
    if let Some(path) = &options.evidence {
        remark(&known, path, "--evidence-encoding");
        request.evidence = known.text;
    }
    Ok(options.apply_to(request))
}

fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    let source: io::Result<Box<dyn Read>> = if path == "-" {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };
    source
        .and_then(|source| {
            source
                .take(limits::FILE_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
        })
        .map_err(|cause| Diagnostic::plain(format!("cannot read {}: {cause}", path.display())))?;
    Ok(bytes)
}

fn readings<'a>(
    bytes: &'a [u8],
    path: &Path,
    label: Option<&str>,
) -> Result<Readings<'a>, Diagnostic> {
    let readings = Readings::of(bytes, label).map_err(|fault| Diagnostic {
        message: format!("{}: {}", path.display(), fault.message),
        ..fault.into()
    })?;
    if readings.overrules_utf8() {
        let advice = "--evidence-encoding gives the evidence an encoding of its own";
        eprintln!(
            "warning: {} looks like UTF-8, but is read in the encoding given; {advice}",
            path.display()
        );
    }
    Ok(readings)
}

fn remark(file: &Decoded, path: &Path, option: &str) {
    if let Some(remark) = file.remark() {
        let level = if file.is_in_doubt() {
            "warning"
        } else {
            "note"
        };
        eprintln!(
            "{level}: {} {}; {option} overrides that",
            path.display(),
            printable(&remark)
        );
    }
}
