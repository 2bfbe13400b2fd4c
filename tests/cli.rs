//! Tests of the command line, as a script would use it.
#![cfg(feature = "cli")]

mod common;

use std::fs;
use std::path::Path;

use common::{command, finish, output, report, run};
use serde_json::Value;

const SMOKERS: &str = "www/examples/transitive-smokers.mln";

/// The report without the one field that differs from run to run.
fn timeless_report(arguments: &str) -> Value {
    let mut report = report(arguments);
    let seconds = report["seconds"].take();
    assert!(seconds.is_f64());
    report
}

#[test]
fn prints_a_readable_result_from_standard_input() {
    let program = "0.3::rain. 0.5::wind. storm :- rain, wind. evidence(wind). query(storm).";
    let out = output("run -", program);
    let start = "P(storm) = 0.3\nZ        = 1/2, about 0.5\n\nThe exact engine counted exactly";
    assert!(out.starts_with(start), "{out}");
}

#[test]
fn a_link_repeats_its_run() {
    let arguments = format!("{SMOKERS} --engine approx --query Smokes --domain 3 --seed 9");
    let expected = timeless_report(&arguments);
    let link = output(&format!("link {arguments}"), "");
    assert!(link.starts_with("#v1."));
    assert_eq!(timeless_report(link.trim()), expected);

    let wrapped = format!("https://example.org/{}\n{}", &link[..70], &link[70..]);
    for input in [link, wrapped] {
        let piped: Value = serde_json::from_str(&output("run - --json", &input)).unwrap();
        assert_eq!(piped["z"], expected["z"]);
    }
}

#[test]
fn a_comment_that_starts_like_a_link_is_not_one() {
    let ending = run("run -", "#v1.0 of my model\nP(X) | Q(X)\nd = 3");
    assert!(ending.out.starts_with("Z = 27\n"), "{ending:?}");
}

#[test]
fn every_command_prints_the_warnings() {
    for command in ["run", "link", "ground"] {
        let ending = run(&format!("{command} -"), "t = {A}\nP(t)\n1 ∀x P(x)");
        assert_eq!(ending.code, 0);
        let start = "warning: with this quantifier";
        assert!(ending.errors.starts_with(start), "{ending:?}");
    }
}

#[test]
fn a_doubtful_encoding_is_told_and_can_be_overridden() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::write(folder.join("doubt.mln"), "P(t)\n1 P(x)").unwrap();
    fs::write(folder.join("doubt.db"), b"P(\xc8apek)").unwrap();
    let ask = |option: &str| {
        let line = format!("run doubt.mln --evidence doubt.db{option} --query P");
        finish(command(&line).current_dir(folder), "")
    };

    let guessed = ask("");
    assert!(guessed.out.starts_with("P(P(Èapek))"), "{guessed:?}");
    let warning = guessed.errors;
    assert!(warning.starts_with("warning: doubt.db"), "{warning}");
    assert!(warning.contains("windows-1250 (`Čapek`)"), "{warning}");
    assert!(warning.contains("--evidence-encoding"), "{warning}");

    for option in [" --evidence-encoding cp1250", " --encoding cp1250"] {
        let told = ask(option);
        assert!(told.out.starts_with("P(P(Čapek))"), "{told:?}");
        assert_eq!(told.errors, "");
    }

    let line = "run doubt.mln --evidence doubt.db --query-file doubt.db";
    let warnings = finish(command(line).current_dir(folder), "").errors;
    let advice = "; --evidence-encoding overrides that";
    assert_eq!(warnings.matches(advice).count(), 2, "{warnings}");
}

#[test]
fn bad_input_exits_with_1_and_shows_its_place() {
    let ending = run("run - --json", "t = {A}\r\nSmokes(t)\r\n1 Smokse(x)\r\n");
    assert_eq!(ending.code, 1);
    assert_eq!(ending.out, "");
    for part in ["-:3:3", "1 Smokse(x)", "^^^^^^", "did you mean `Smokes`?"] {
        assert!(ending.errors.contains(part), "{ending:?}");
    }
    for line in [
        "run missing.mln",
        "link missing.mln",
        "run #v1.AAAA",
        "ground www/examples/smokers.mln --domain 5000",
    ] {
        assert_eq!(run(line, "").code, 1, "{line}");
    }
}

#[test]
fn z_may_be_zero_but_a_query_then_has_no_answer() {
    let model = "t = {A}\nP(t)\nP(x).\nEXIST x !P(x).";
    assert!(run("run -", model).out.starts_with("Z = 0\n"));
    let ending = run("run - --query P", model);
    assert_eq!(ending.code, 1);
    assert!(ending.errors.contains("evidence is impossible"));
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
        let ending = run(&format!("run {SMOKERS} {option}"), "");
        assert_eq!(ending.code, 2, "{option}");
    }
}

#[test]
fn a_time_limit_leaves_bounds() {
    let arguments = format!("{SMOKERS} --domain 7 --engine paper --time-limit 0.2");
    assert_eq!(timeless_report(&arguments)["status"], "stopped");
}

#[test]
fn a_time_limit_ends_a_grounding() {
    let line = format!("ground {SMOKERS} --domain 120 --time-limit 0.001");
    let ending = run(&line, "");
    assert_eq!(ending.code, 1);
    assert_eq!(ending.out, "");
    assert!(ending.errors.contains("time limit"), "{ending:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_leaves_bounds() {
    let line = format!("run {SMOKERS} --domain 7 --engine approx --tolerance 0 --json");
    let child = command(&line).spawn().unwrap();

    // The Ctrl-C handler runs on the second thread, and is in place before the run starts a third.
    let threads = format!("/proc/{}/task", child.id());
    while fs::read_dir(&threads).unwrap().count() < 3 {
        std::thread::yield_now();
    }
    let interrupt = std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status();
    assert!(interrupt.unwrap().success());

    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["status"], "stopped");
}

#[test]
fn included_files_and_a_query_file_are_read_from_the_models_folder() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("including");
    fs::create_dir_all(folder.join("model/parts")).unwrap();
    for (name, text) in [
        (
            "model/main.mln",
            "#include \"parts/types.mln\"\nlog(3) R(x, y)",
        ),
        ("model/parts/types.mln", "t = {A, B}\nR(t, t)"),
        ("model/outward.mln", "#include \"../outside.mln\""),
        ("outside.mln", "Secret"),
        ("asked.db", "// the first row\r\nR(A, y)\r\n"),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
    let ask = |line: &str, input| finish(command(line).current_dir(&folder), input);

    let ending = ask("run model/main.mln --query-file asked.db", "");
    let start = "P(R(A,A)) = 0.75\nP(R(A,B)) = 0.75\nZ";
    assert!(ending.out.starts_with(start), "{ending:?}");
    for ending in [
        ask("run model/outward.mln", ""),
        ask("run - --format mln", "#include \"outside.mln\""),
    ] {
        assert_eq!(ending.code, 1);
        assert!(
            ending.errors.contains("outside.mln") && !ending.errors.contains("Secret"),
            "{ending:?}"
        );
    }
}

#[test]
fn what_a_program_writes_stays_out_of_the_report() {
    let ending = run("run - --json", "0.5::a :- writeln(hello). query(a).");
    assert_eq!(ending.errors, "hello\n");
    let report: Value = serde_json::from_str(&ending.out).unwrap();
    assert_eq!(report["queries"][0]["estimate"], 0.5);
    assert!(!ending.out.contains("hello"));
}

#[test]
fn a_flag_overrides_a_setting_line_and_a_query_file_may_ask_for_everything() {
    let model =
        "//! semantics: alchemy\n//! query: P\nt = {A}\nP(t)\nQ(t)\n1 P(x) <=> Q(x)\n1 Q(x)\n";
    assert!(output("run -", model).starts_with("P(P(A)) = 0.556591\nZ"));
    assert!(
        run("run - --semantics standard", model)
            .out
            .starts_with("P(P(A)) = 0.606776\nZ")
    );
    assert!(output("run - --query Q", model).starts_with("P(Q(A))"));

    let queries = Path::new(env!("CARGO_TARGET_TMPDIR")).join("everything.txt");
    fs::write(&queries, "P(A) ^ Q(A)\n*\n").unwrap();
    let ending = finish(command("run - --query-file").arg(&queries), model);
    assert_eq!(ending.out.matches(" = 0.").count(), 3, "{ending:?}");
}

#[test]
fn a_flag_chooses_the_meaning_of_soft_evidence() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::write(folder.join("witness.pl"), "0.8::a.").unwrap();
    for (flag, start, warns) in [
        ("", "P(a) = 0.5\n", true),
        (" --soft-evidence likelihood", "P(a) = 0.5\n", false),
        (" --soft-evidence marginal", "P(a) = 0.8\n", false),
    ] {
        let line = format!("run - --evidence witness.pl{flag}");
        let ending = finish(command(&line).current_dir(folder), "0.2::a. query(a).");
        assert!(ending.out.starts_with(start), "{ending:?}");
        assert_eq!(ending.errors.contains("read as a likelihood"), warns);
    }
}

#[test]
fn a_worksheet_gets_its_key_its_link_and_its_mistakes_at_their_lines() {
    let sheet = fs::read_to_string("docs/models/lawn.md").unwrap();
    let key = output("check -", &sheet);
    let link = output("link -", &sheet);
    assert_eq!(output("check -", &link), key);

    let broken = sheet.replace("wet :- rain.", "wet :- rain,, x.");
    for line in ["check -", "link -"] {
        let ending = run(line, &broken);
        assert!(
            ending.code == 1 && ending.out.is_empty() && ending.errors.contains("-:8:"),
            "{ending:?}"
        );
    }
    assert!(run("run -", &sheet).errors.contains("is a worksheet"));
    assert!(
        run("link - --domain 3", &sheet)
            .errors
            .contains("options are ignored")
    );
}
