//! Takes arbitrary bytes through a reader and a little way into the engines. Only a panic or a hang is a finding.

use base64::Engine as _;

use super::outline::Outline;
use super::{Diagnostic, Engine, Link, Readings, Request, Session, decode, detect, short_z};
use crate::engine::{Driver, Inline};
use crate::monitor::{Halt, Monitor, Unwatched, WorkLimit};

/// A few milliseconds, enough to start an engine and to merge its first jobs.
const CHECKS: u64 = 40;

/// The model, the evidence and the queries are separated by a line of `====`. Not a promise.
pub fn fuzz(reader: &str, bytes: &[u8]) {
    let request = if reader == "link" {
        _ = Link::from_fragment(&String::from_utf8_lossy(bytes));
        // Packed here, since the checksum would turn nearly every mutation away.
        let packed = base64::engine::general_purpose::URL_SAFE_NO_PAD
            .encode(miniz_oxide::deflate::compress_to_vec_zlib(bytes, 0));
        let Ok(link) = Link::from_fragment(&format!("#v1.{packed}")) else {
            return;
        };
        assert_eq!(
            Link::from_fragment(&link.to_fragment().expect("it fitted")),
            Ok(link.clone())
        );
        link.request
    } else {
        let Ok(file) = Readings::of(bytes, None) else {
            return;
        };
        let [file, _] = decode(&file, &Readings::of_text(""), None, "");
        let mut parts = file.text.split("====\n").map(str::to_owned);
        let (model, evidence) = (
            parts.next().unwrap_or_default(),
            parts.next().unwrap_or_default(),
        );
        let format = serde_json::from_value(reader.into()).unwrap_or(detect(&model, ""));
        let engine = [Engine::Auto, Engine::Approx, Engine::Exact, Engine::Lifted][bytes.len() % 4];
        Request {
            format: Some(format),
            evidence,
            queries: parts.collect(),
            engine,
            ..Request::new(model)
        }
    };
    let request = Request {
        seed: Some(1),
        ..request
    };
    let outline = Outline::of(&request);
    if outline.error.is_none()
        && outline.sorts.iter().all(|(_, size)| *size < 200)
        && let Err(halt) = run(&request, &WorkLimit::new(&Unwatched, CHECKS))
    {
        _ = Diagnostic::of_halt(halt, &request).to_string();
    }
}

fn run(request: &Request, monitor: &dyn Monitor) -> Result<(), Halt> {
    let mut session = Session::open(request, monitor)?;
    // A run that is cut short must still make a report.
    match Driver::default().run(&mut session, &mut Inline::new(monitor), |_| monitor.check()) {
        Ok(()) | Err(Halt::Interrupted) => {}
        Err(halt) => return Err(halt),
    }
    let report = session.report(0.0);
    _ = (
        short_z(&report),
        report.z(),
        report.queries().take(100).count(),
    );
    Ok(())
}
