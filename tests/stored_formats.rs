//! Checks that the flags, links and reports of release 1 still work, using the samples that it wrote into
//! `tests/frozen/`. The samples are never edited. The page's drafts cannot be reached from outside the
//! crate, so they are tested next to their code. The folder also has samples of BIF, Hugin and DIMACS.
#![cfg(feature = "cli")]

mod common;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use common::{output, report, run};
use serde::Deserialize;
use serde_json::{Map, Value, json};

/// The relative error by which a later version may round an exact answer differently.
const ROUNDING: f64 = 1e-9;

/// What release 1's `link` and `run --json` printed for some arguments. Together the runs have
/// every flag, dialect, engine, oracle and status.
#[derive(Deserialize)]
struct FrozenRun {
    arguments: String,
    link: String,
    report: Value,
}

fn frozen_runs() -> Vec<FrozenRun> {
    serde_json::from_str(include_str!("frozen/runs-v1.json")).unwrap()
}

#[test]
fn frozen_models_give_the_frozen_version_1_reports() {
    let frozen: Map<_, _> = serde_json::from_str(include_str!("frozen/reports-v1.json")).unwrap();
    for (arguments, old) in &frozen {
        let new = report(arguments);
        assert!(keeps_report(&new, old), "{arguments}: {new:#}");
        assert_eq!(new["oracle_calls"], old["oracle_calls"]);
        assert_eq!(new["worlds"], old["worlds"]);
    }
}

#[test]
fn frozen_links_give_their_reports() {
    for run in frozen_runs() {
        let new = report(&run.link);
        let arguments = run.arguments;
        assert!(keeps_report(&new, &run.report), "{arguments}: {new:#}");
    }
}

#[test]
fn frozen_flags_and_links_give_the_same_requests() {
    for run in frozen_runs() {
        let old = unpack(&run.link);
        for arguments in [&run.arguments, &run.link] {
            let new = unpack(&output(&format!("link {arguments}"), ""));
            for (name, value) in old["request"].as_object().unwrap() {
                assert_eq!(new["request"].get(name), Some(value), "{arguments}");
            }
        }
    }
}

#[test]
fn a_frozen_link_keeps_its_semantics_and_its_open_predicate() {
    let link = include_str!("frozen/link-v1-alchemy.txt");
    let request = &unpack(link)["request"];
    assert_eq!(
        (&request["semantics"], &request["open"]),
        (&json!("alchemy"), &json!(["R"]))
    );
    // With P(B) false and R(B) open, the worlds weigh 3, 3, 3 and 1.
    let estimate = report(link.trim())["queries"][0]["estimate"]
        .as_f64()
        .unwrap();
    assert!((estimate - 0.6).abs() < ROUNDING, "{estimate}");
}

#[test]
fn a_frozen_link_keeps_its_task_and_its_data() {
    let link = include_str!("frozen/link-v1-learn.txt");
    let request = &unpack(&output("link -", link))["request"];
    let expected =
        json!({"task": "learn", "prior": 1000.0, "method": "pseudo-likelihood", "count": 7});
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&request[field], value);
    }
    let report: Value = serde_json::from_str(&output("learn - --json", link)).unwrap();
    assert!((number(&report["weights"][0]["weight"]) - 3.0_f64.ln()).abs() < 1e-4);
}

#[test]
fn a_frozen_link_keeps_skipping_impossible_databases() {
    let link = include_str!("frozen/link-v1-skip.txt");
    let ending = run("learn -", link);
    assert_eq!(ending.out, "0.5::a.\nb :- a.\n");
    assert!(ending.errors.contains("1 impossible database"));
}

#[test]
fn a_frozen_link_keeps_its_decisions_and_the_options_of_marginal_map() {
    let link = include_str!("frozen/link-v1-questions.txt");
    let request = &unpack(&output("link -", link))["request"];
    let expected =
        json!({"task": "decide", "softEvidence": "likelihood", "over": ["rain"], "best": 2});
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&request[field], value);
    }
    // The soft evidence lowers the probability of rain from 0.5 to 0.1, so the coat is not worth its cost.
    let report: Value = serde_json::from_str(&output("decide - --json", link)).unwrap();
    assert!((number(&report["utility"]["found"]) + 1.0).abs() < ROUNDING);
}

#[test]
fn a_report_that_breaks_a_reader_is_noticed() {
    let runs = frozen_runs();
    let of_status = |status: &str| {
        let mut reports = runs.iter().map(|run| &run.report);
        reports.find(|report| report["status"] == status).unwrap()
    };
    for (status, pointer, value) in [
        ("exact", "/version", json!(2)),
        ("exact", "/seconds", json!("0.1")),
        ("exact", "/worlds", json!(0.0)),
        ("exact", "/note", json!([])),
        ("exact", "/z", json!({})),
        ("exact", "/z/exact", json!(null)),
        ("exact", "/z/lower", json!("1e-2")),
        ("exact", "/queries", json!([])),
        ("exact", "/queries/0/query", json!("other")),
        ("exact", "/queries/0/estimate", json!(0.4952)),
        ("converged", "/status", json!("stopped")),
        ("converged", "/confidence", json!(0.5)),
        ("converged", "/z/upper", json!("1e0")),
        ("converged", "/queries/0/lower", json!(0.99)),
    ] {
        let old = of_status(status);
        let mut new = old.clone();
        new["added"] = json!("a new field breaks nothing");
        assert!(keeps_report(&new, old));
        *new.pointer_mut(pointer).unwrap() = value;
        assert!(!keeps_report(&new, old), "{pointer}");
    }
}

/// Returns the JSON in a link. It follows the documented format, and does not use the code under test.
fn unpack(link: &str) -> Value {
    let (_, payload) = link.trim().split_once('.').unwrap();
    let packed = URL_SAFE_NO_PAD.decode(payload).unwrap();
    let json = miniz_oxide::inflate::decompress_to_vec_zlib(&packed).unwrap();
    serde_json::from_slice(&json).unwrap()
}

/// Whether the report `new` is compatible with `old`. Later versions may add fields, round differently,
/// reword a note and draw other worlds. No field that a program reads may disappear, change its type, or
/// contradict the old answer.
fn keeps_report(new: &Value, old: &Value) -> bool {
    let is_same = |name: &str| new[name] == old[name];
    if !keeps_types(new, old)
        || !["version", "engine", "status", "seed"]
            .into_iter()
            .all(is_same)
    {
        return false;
    }
    let is_exact = old["status"] == "exact";
    let keeps_query = |(new, old): (&Value, &Value)| {
        new["query"] == old["query"] && keeps_bounds(new, old, is_exact)
    };
    let new_queries = new["queries"].as_array().unwrap();
    let old_queries = old["queries"].as_array().unwrap();
    number(&new["confidence"]) >= number(&old["confidence"])
        && new["z"]["exact"] == old["z"]["exact"]
        && keeps_bounds(&new["z"], &old["z"], is_exact)
        && new_queries.iter().zip(old_queries).all(keeps_query)
}

fn keeps_types(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().all(|(name, old)| {
            new.get(name).is_some_and(|new| {
                let has_gained_a_note = name == "note" && new.is_string();
                has_gained_a_note || keeps_types(new, old)
            })
        }),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps_types(new, old))
        }
        (Value::Number(new), Value::Number(old)) => new.is_f64() == old.is_f64(),
        (Value::String(_), Value::String(_)) | (Value::Null, Value::Null) => true,
        _ => false,
    }
}

fn keeps_bounds(new: &Value, old: &Value, is_exact: bool) -> bool {
    if is_exact {
        ["lower", "estimate", "upper"].iter().all(|end| {
            let old_value = number(&old[end]);
            (number(&new[end]) - old_value).abs() <= ROUNDING * old_value.abs()
        })
    } else {
        // Both intervals contain the true value, so they must overlap.
        number(&new["lower"]) <= number(&old["upper"])
            && number(&old["lower"]) <= number(&new["upper"])
    }
}

/// Reads a JSON number, or a decimal in a string.
fn number(value: &Value) -> f64 {
    match value {
        Value::String(decimal) => decimal.parse().unwrap(),
        _ => value.as_f64().unwrap(),
    }
}

#[test]
fn a_frozen_handed_in_link_keeps_its_marks() {
    let line = "check tests/frozen/worksheet-v1.md --answers tests/frozen/link-v1-handed-in.txt";
    let marks = output(line, "");
    let row = "1,\"Zoë\",2,3,5,0,0.8,0,0.65,1,2,up,1,up,1,1,,,,,0,,1,,1,1,,,,,0,";
    assert_eq!(marks.lines().nth(1), Some(row));
}

#[test]
fn frozen_networks_and_formulas_keep_their_names_and_their_numbers() {
    let kettle = ("boils(no).", "'Power'('OFF')", 0.1 / 0.28);
    // Z is 2.5, less the 0.75 × 2 × 0.1 of the one assignment that has no model.
    let alarms = ("", "x1", 0.625 / 2.35);
    for (model, (evidence, query, expected)) in [
        (include_str!("frozen/kettle.bif"), kettle),
        (include_str!("frozen/kettle.net"), kettle),
        (include_str!("frozen/alarms.cnf"), alarms),
    ] {
        let mut request = approxwfomc::Request::new(model);
        request.evidence = evidence.to_owned();
        request.queries = vec![query.to_owned()];
        let report = approxwfomc::solve(&request).unwrap();
        let row = report.queries().next().unwrap();
        assert_eq!(row.query, query);
        assert!((row.estimate - expected).abs() < 1e-12, "{}", row.estimate);
    }
}
