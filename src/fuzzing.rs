//! The fuzzer's target. It passes arbitrary bytes to a reader, and runs each task briefly on the model
//! that results. Errors are expected, so only a panic or a hang counts as a failure.

use base64::Engine as _;

use crate::api::Link;
use crate::app::editing::{self, Edit, Outline};
use crate::base::monitor::{Halt, Monitor, NoMonitor, WorkLimit};
use crate::engines::Engine;
use crate::logic::SoftEvidence;
use crate::syntax::network::is_network;
use crate::syntax::{
    EncodedFile, Format, JoinedText, Semantics, decode, detect, include, is_dimacs,
};
use crate::tasks::{Diagnostic, Request, Task, TaskReport, perform_inline, short_z};
use crate::worksheet::Worksheet;

/// A few milliseconds of work, which is enough to start an engine and to merge its first jobs.
const MAX_CHECKS: u64 = 40;
/// Work that is not counted grows with the domain, and would slow the fuzzer down.
const MAX_DOMAIN: usize = 200;

/// Runs one input. `reader` is `link`, `worksheet`, `network`, `dimacs` or the name of a format. With the
/// last three, lines of `====` separate the model, the evidence and the queries. This function is not part of
/// the stable API.
pub fn fuzz(reader: &str, bytes: &[u8]) {
    let request = match reader {
        "link" => link_request(bytes),
        "worksheet" => worksheet_request(bytes),
        _ => file_request(reader, bytes),
    };
    let Some(request) = request else { return };
    let request = Request {
        seed: Some(1),
        ..request
    };
    let outline = Outline::of(&request);
    if outline.is_network
        && let Ok(converted) = editing::apply(&request, &Edit::ConvertNetwork)
    {
        assert!(Outline::of(&converted).is_read, "{}", converted.model);
    }
    if outline.error.is_none() && outline.sorts.iter().all(|sort| sort.size < MAX_DOMAIN) {
        let plain = Task::ALL.map(|task| Request {
            task,
            data: request.evidence.clone(),
            ..request.clone()
        });
        let ranked = [Vec::new(), request.queries.clone()].map(|over| Request {
            task: Task::Map,
            over,
            best: 2,
            ..request.clone()
        });
        for request in plain.into_iter().chain(ranked) {
            if let Err(halt) = run(&request, &WorkLimit::new(&NoMonitor, MAX_CHECKS)) {
                _ = Diagnostic::of_halt(halt, &request).to_string();
            }
        }
    }
}

fn link_request(bytes: &[u8]) -> Option<Request> {
    _ = Link::from_fragment(&String::from_utf8_lossy(bytes));
    // The bytes are compressed here, since zlib's checksum would reject nearly every mutation of a real
    // link.
    let compressed = miniz_oxide::deflate::compress_to_vec_zlib(bytes, 0);
    let packed = base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(compressed);
    let link = Link::from_fragment(&format!("#v1.{packed}")).ok()?;
    let written = link.to_fragment().expect("it fitted");
    assert_eq!(Link::from_fragment(&written), Ok(link.clone()));
    Some(link.request)
}

fn worksheet_request(bytes: &[u8]) -> Option<Request> {
    let mut worksheet = Worksheet::read(&String::from_utf8_lossy(bytes)).ok()?;
    _ = worksheet.check_texts();
    Some(worksheet.steps.pop()?.request)
}

fn file_request(reader: &str, bytes: &[u8]) -> Option<Request> {
    let readings = EncodedFile::of(bytes, None).ok()?;
    let [file, _] = decode(&readings, &EncodedFile::of_text(""), None, "");
    let mut parts = file.text.split("====\n").map(str::to_owned);
    let model = parts.next().unwrap_or_default();
    let evidence = parts.next().unwrap_or_default();
    // These two readers are chosen by how the text starts, and other texts would distract the fuzzer.
    if (reader == "network" && !is_network(&model)) || (reader == "dimacs" && !is_dimacs(&model)) {
        return None;
    }
    let format = serde_json::from_value(reader.into()).unwrap_or(detect(&model, ""));
    let engines = [Engine::Auto, Engine::Approx, Engine::Exact, Engine::Lifted];
    let mut all_evidence = JoinedText::of(&evidence);
    let mut fetch = |name: &str| Ok(name.starts_with('a').then(|| evidence.clone()));
    let model = include(format, &model, &mut all_evidence, &mut fetch)
        .ok()?
        .text;
    let is_alchemy = format == Format::Mln && (bytes.len() / engines.len()).is_multiple_of(2);
    Some(Request {
        format: Some(format),
        semantics: if is_alchemy {
            Semantics::Alchemy
        } else {
            Semantics::Standard
        },
        evidence: all_evidence.text,
        queries: parts.collect(),
        engine: engines[bytes.len() % engines.len()],
        soft_evidence: bytes
            .len()
            .is_multiple_of(3)
            .then_some(SoftEvidence::Marginal),
        ..Request::new(model)
    })
}

fn run(request: &Request, monitor: &dyn Monitor) -> Result<(), Halt> {
    match perform_inline(request, monitor)? {
        TaskReport::Probabilities(report) => {
            _ = (short_z(&report), report.z());
            _ = report.queries().take(100).count();
        }
        report => _ = serde_json::to_string(&report).expect("a report serialises"),
    }
    Ok(())
}
