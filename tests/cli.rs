//! The command line, as a script would use it.
#![cfg(feature = "cli")]

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const SMOKERS: &str = "www/examples/transitive-smokers.mln";

fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_approxwfomc"));
    command
        .args(line.split(' '))
        .current_dir(env!("CARGO_MANIFEST_DIR"));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// The exit code, the standard output and the standard error.
fn run(line: &str, input: &str) -> (i32, String, String) {
    let mut child = command(line).spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn report(line: &str) -> Value {
    let (code, out, errors) = run(&format!("run {line} --json"), "");
    assert_eq!((code, errors.as_str()), (0, ""));
    let mut report: Value = serde_json::from_str(&out).unwrap();
    assert!(report["seconds"].take().is_f64());
    report
}

/// Later versions may add fields and round differently, but nothing that a program reads may go or change its type.
fn keeps(new: &Value, old: &Value) -> bool {
    let number = |value: &Value| value.as_f64().or_else(|| value.as_str()?.parse().ok());
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().all(|(name, old)| {
            new.get(name)
                .is_some_and(|new| ["seconds", "note"].contains(&name.as_str()) || keeps(new, old))
        }),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ if let (Some(a), Some(b)) = (number(new), number(old)) => {
            new.is_string() == old.is_string() && (a - b).abs() <= 1e-9 * b.abs()
        }
        _ => new == old,
    }
}

#[test]
fn frozen_models_give_the_frozen_version_1_reports() {
    let frozen: Value = serde_json::from_str(include_str!("frozen/reports-v1.json")).unwrap();
    for (line, old) in frozen.as_object().unwrap() {
        assert!(keeps(&report(line), old), "{line}");
    }
    assert!(!keeps(
        &serde_json::json!({"z": {}}),
        &serde_json::json!({"z": {"exact": null}})
    ));
}

#[test]
fn prints_a_readable_result_from_standard_input() {
    let (code, out, errors) = run(
        "run -",
        "0.3::rain. 0.5::wind. storm :- rain, wind. evidence(wind). query(storm).",
    );
    assert_eq!((code, errors.as_str()), (0, ""));
    assert!(
        out.starts_with(
            "P(storm) = 0.3\nZ        = 1/2, about 0.5\n\nThe exact engine counted exactly"
        ),
        "{out}"
    );
}

#[test]
fn a_link_repeats_its_run() {
    let options = format!("{SMOKERS} --engine approx --query Smokes --domain 3 --seed 9");
    let (code, link, _) = run(&format!("link {options}"), "");
    assert!(code == 0 && link.starts_with("#v1."));
    assert_eq!(report(link.trim()), report(&options));
    for input in [
        link.clone(),
        format!("https://example.org/{}\n{}", &link[..70], &link[70..]),
    ] {
        let piped: Value = serde_json::from_str(&run("run - --json", &input).1).unwrap();
        assert_eq!(piped["z"], report(&options)["z"]);
    }
    assert!(
        run("run -", "#v1.0 of my model\nP(X) | Q(X)\nd = 3")
            .1
            .starts_with("Z = 27\n")
    );
}

#[test]
fn every_command_prints_the_warnings() {
    for command in ["run", "link", "ground"] {
        let (code, _, errors) = run(&format!("{command} -"), "t = {A}\nP(t)\n1 ∀x P(x)");
        assert!(
            code == 0 && errors.starts_with("warning: with this quantifier"),
            "{errors}"
        );
    }
}

#[test]
fn a_doubtful_encoding_is_told_and_can_be_overridden() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(folder.join("doubt.mln"), "P(t)\n1 P(x)").unwrap();
    std::fs::write(folder.join("doubt.db"), b"P(\xc8apek)").unwrap();
    let ask = |option: &str| {
        let output = command(&format!(
            "run doubt.mln --evidence doubt.db{option} --query P"
        ))
        .current_dir(folder)
        .output();
        let output = output.unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [out, errors] = ask("");
    assert!(
        out.starts_with("P(P(Èapek))") && errors.starts_with("warning: doubt.db"),
        "{errors}"
    );
    assert!(
        errors.contains("windows-1250 (`Čapek`)") && errors.contains("--evidence-encoding"),
        "{errors}"
    );
    for option in [" --evidence-encoding cp1250", " --encoding cp1250"] {
        let [out, errors] = ask(option);
        assert!(
            out.starts_with("P(P(Čapek))") && errors.is_empty(),
            "{out}{errors}"
        );
    }
}

#[test]
fn bad_input_exits_with_1_and_shows_its_place() {
    let (code, out, errors) = run("run - --json", "t = {A}\r\nSmokes(t)\r\n1 Smokse(x)\r\n");
    assert_eq!((code, out.as_str()), (1, ""));
    assert!(
        ["-:3:3", "1 Smokse(x)", "^^^^^^", "did you mean `Smokes`?"]
            .iter()
            .all(|part| errors.contains(part)),
        "{errors}"
    );
    for line in [
        "run missing.mln",
        "link missing.mln",
        "run #v1.AAAA",
        "ground www/examples/smokers.mln --domain 5000",
    ] {
        assert_eq!(run(line, "").0, 1, "{line}");
    }
}

#[test]
fn z_may_be_zero_but_a_query_then_has_no_answer() {
    let model = "t = {A}\nP(t)\nP(x).\nEXIST x !P(x).";
    assert!(run("run -", model).1.starts_with("Z = 0\n"));
    let (code, _, errors) = run("run - --query P", model);
    assert!(code == 1 && errors.contains("evidence is impossible"));
}

#[test]
fn bad_usage_exits_with_2() {
    for option in [
        "--delta 1",
        "--delta nan",
        "--tolerance -1",
        "--width 2",
        "--epsilon 0",
        "--threads 0",
        "--threads 300",
        "--time-limit 0",
        "--domain x",
        "--engine fast",
    ] {
        assert_eq!(run(&format!("run {SMOKERS} {option}"), "").0, 2, "{option}");
    }
}

#[test]
fn a_time_limit_leaves_bounds() {
    assert_eq!(
        report(&format!(
            "{SMOKERS} --domain 7 --engine paper --time-limit 0.2"
        ))["status"],
        "stopped"
    );
}

#[test]
fn a_time_limit_ends_a_grounding() {
    let (code, out, errors) = run(
        &format!("ground {SMOKERS} --domain 120 --time-limit 0.001"),
        "",
    );
    assert!(
        code == 1 && out.is_empty() && errors.contains("time limit"),
        "{errors}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_leaves_bounds() {
    let child = command(&format!(
        "run {SMOKERS} --domain 7 --engine approx --tolerance 0 --json"
    ))
    .spawn()
    .unwrap();
    // The handler is in place before the run starts its threads.
    while std::fs::read_dir(format!("/proc/{}/task", child.id()))
        .unwrap()
        .count()
        < 3
    {
        std::thread::yield_now();
    }
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    assert_eq!(
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["status"],
        "stopped"
    );
}
