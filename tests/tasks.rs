//! Tests of `map`, `sample`, `learn`, `decide` and ranges of sizes on the command line.
#![cfg(feature = "cli")]

mod common;

use common::{output, report, run};
use serde_json::{Value, json};

const SMOKERS: &str = "www/examples/transitive-smokers.mln";
const CLUBS: &str = "www/examples/clubs.mln --data www/examples/clubs.db";

/// The JSON report of a command, without its `seconds`, which differ from run to run.
fn json(line: &str, input: &str) -> Value {
    let mut report: Value =
        serde_json::from_str(&output(&format!("{line} --json"), input)).unwrap();
    report["seconds"].take();
    report
}

#[test]
fn map_writes_a_database_and_its_proof() {
    let model = "t = {A, B}\nP(t)\nQ(t)\n1.5 P(x)\n-0.5 Q(x)\nP(A) => Q(A).\n";
    let report = json("map -", model);
    assert_eq!(report["world"], json!(["P(A)", "P(B)", "Q(A)"]));
    assert_eq!(
        (&report["status"], &report["log_weight"]["found"]),
        (&json!("exact"), &json!(2.5))
    );
    let text = output("map - --query Q", model);
    assert!(
        text.starts_with("// Log weight 2.5. No world is more probable")
            && text.ends_with("\nQ(A)\n"),
        "{text}"
    );
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let lines = [
        "map www/examples/latin.wfomcs --domain 6".to_owned(),
        "map www/examples/image.mln --evidence www/examples/image.db".to_owned(),
        format!("sample {SMOKERS} --domain 6 -n 300"),
        "sample www/examples/image.mln --evidence www/examples/image.db -n 3".to_owned(),
        format!("learn {CLUBS}"),
    ];
    for line in lines {
        let [one, three] =
            [1, 3].map(|threads| json(&format!("{line} --seed 7 --threads {threads}"), ""));
        assert_eq!(one, three, "{line}");
        assert_ne!(one["status"], "stopped", "{line}");
    }
}

#[test]
fn a_time_limit_leaves_the_best_so_far() {
    let best = json(
        "map benches/models/frustrated.mln --domain 14 --time-limit 2",
        "",
    );
    let [found, upper] =
        ["found", "upper"].map(|end| best["log_weight"][end].as_f64().unwrap_or(f64::NAN));
    assert!(best["world"].is_null() || found <= upper, "{best}");
    let sample = json(
        &format!("sample {SMOKERS} --domain 10 -n 1000000 --time-limit 0.01"),
        "",
    );
    assert_eq!(sample["status"], "stopped");
    assert!(sample["worlds"].as_array().unwrap().len() < 1_000_000);
}

#[test]
fn impossible_evidence_is_refused_with_its_place() {
    let program = "0.5::a.\nb :- a.\nevidence(a, true).\nevidence(b, false).\nquery(a).\n";
    for task in ["map", "sample"] {
        let ending = run(&format!("{task} -"), program);
        assert!(ending.code == 1 && ending.out.is_empty(), "{ending:?}");
        assert!(
            ending.errors.contains("evidence(b, false)") && ending.errors.contains(":4:"),
            "{ending:?}"
        );
    }
}

#[test]
fn what_learn_writes_is_a_model_to_run() {
    let ending = run(&format!("learn {CLUBS}"), "");
    assert!(ending.errors.contains("0.91 ± 0.24"), "{ending:?}");
    let learnt = ending.out;
    assert_eq!(json(&format!("learn {CLUBS}"), "")["model"], learnt);
    assert_eq!(json("run - --query Smokes", &learnt)["status"], "exact");
    let unweighted = run("run www/examples/clubs.mln", "");
    assert!(
        unweighted.code == 1 && unweighted.errors.contains("learn"),
        "{unweighted:?}"
    );
}

#[test]
fn a_link_keeps_its_task_with_all_that_it_needs() {
    let lines = [
        ("map", format!("{SMOKERS} --domain 3")),
        ("sample", format!("{SMOKERS} --domain 3 -n 4")),
        ("learn", format!("{CLUBS} --prior 2 --method likelihood")),
    ];
    for (task, arguments) in lines {
        let link = output(&format!("link {arguments} --task {task} --seed 3"), "");
        assert_eq!(
            json(&format!("{task} -"), &link),
            json(&format!("{task} {arguments} --seed 3"), "")
        );
    }
}

#[test]
fn run_gives_probabilities_whatever_a_links_task() {
    let link = output(&format!("link {SMOKERS} --domain 2 --task map"), "");
    assert_eq!(
        report(link.trim())["z"],
        report(&format!("{SMOKERS} --domain 2"))["z"]
    );
}

#[test]
fn map_sums_out_other_atoms_and_lists_the_best_worlds() {
    // The best world has `a`, but `a` is false in most of the probability.
    let program = "0.4::a; 0.35::b; 0.25::c. query(a). query(b). query(c).";
    let worlds = json("map - --best 2", program)["worlds"].take();
    assert_eq!(
        [&worlds[0]["world"], &worlds[1]["world"], &worlds[2]],
        [&json!(["a"]), &json!(["b"]), &Value::Null]
    );
    let report = json("map - --over a", program);
    assert_eq!(report["world"], json!([]));
    assert!((report["log_weight"]["found"].as_f64().unwrap() - 0.6_f64.ln()).abs() < 1e-12);
    assert_eq!(run("map - --best 0", program).code, 2);
    assert!(
        run("map - --over |a|", program)
            .errors
            .contains("only atoms can be maximised")
    );
}

#[test]
fn decide_prints_a_strategy_and_other_commands_refuse_decisions() {
    let program =
        "0.3::rain.\n?::coat. wet :- rain, \\+coat. utility(wet, -10). utility(coat, -2).";
    let report = json("decide -", program);
    assert_eq!(
        [
            &report["status"],
            &report["decisions"],
            &report["utility"]["found"]
        ],
        [&json!("exact"), &json!(["coat"]), &json!(-2.0)]
    );
    assert!(output("decide -", program).contains("Expected utility = -2\n"));
    for command in ["run", "map", "sample", "ground"] {
        let ending = run(&format!("{command} -"), program);
        let is_told = ending.errors.contains("this is a decision") && ending.errors.contains(":2:");
        assert!(ending.code == 1 && is_told, "{ending:?}");
    }
}

#[test]
fn a_range_of_sizes_gives_the_report_of_each_size() {
    let line = |sizes: &str| format!("run {SMOKERS} --query |Smokes| --seed 1 --domain {sizes}");
    let mut series: Vec<Value> = serde_json::from_str(&output(&line("1..3 --json"), "")).unwrap();
    series
        .iter_mut()
        .for_each(|report| _ = report["seconds"].take());
    assert_eq!(series, ["1", "2", "3"].map(|size| json(&line(size), "")));
    assert!(output(&line("2..3"), "").contains("\nSize 3\n"));
    for wrong in [
        line("3..2"),
        line("2.."),
        line("a=1..2 --domain b=1..2"),
        format!("map {SMOKERS} --domain 1..2"),
    ] {
        assert_eq!(run(&wrong, "").code, 2, "{wrong}");
    }

    let ending = run(
        "run - --query P --domain 1..3",
        "\\forall X: (P(X))\nd = 1\n|P| <= 2",
    );
    assert!(
        ending.code == 1 && ending.out.contains("Size 2"),
        "{ending:?}"
    );
    assert!(ending.errors.contains("with the size 3"), "{ending:?}");
}
