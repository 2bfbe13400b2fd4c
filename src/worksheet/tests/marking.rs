//! Tests of the marks: against enumeration, at the edges of rounding, and with bounds that are not exact.

use super::{LAWN, block, edited, mark, revised, typed};
use crate::api::{Link, MarkSheet};
use crate::number::Probability;
use crate::testing::tables::{self, Table};
use crate::testing::{run, seeds};
use crate::worksheet::marking::mark_near;
use crate::worksheet::{
    Answer, Attempt, CheckReport, Mark, Marker, Revision, Worksheet, WorksheetState, parse_number,
};
use crate::{Engine, Request};

fn sheet(parts: &[(&str, &str)]) -> Worksheet {
    let part = |&(name, content): &(&str, &str)| match name {
        "##" => format!("## {content}\n"),
        _ => block(name, content),
    };
    Worksheet::read(&parts.iter().map(part).collect::<String>()).unwrap()
}

fn mark_of(is_right: bool) -> Mark {
    if is_right { Mark::Right } else { Mark::Wrong }
}

#[test]
fn numbers_are_read_as_students_write_them() {
    for text in [
        "0.25", "0,25", ".25", "25%", " 25,0 % ", "1/4", "0.5 / 2", "2.5e-1",
    ] {
        assert_eq!(parse_number(text), Some(0.25), "{text}");
    }
    for text in [
        "", "half", "1/0", "0/0", "1/inf", "NaN", "inf", "1,2,3", "1/2/3", "%", "1e999",
    ] {
        assert_eq!(parse_number(text), None, "{text}");
    }
}

#[test]
fn marks_agree_with_enumeration_in_every_dialect() {
    let mut directions = Vec::new();
    // Under Alchemy's semantics, an observation closes its predicate, which is more than a condition.
    for table in tables::random(8, false).filter(|table| !table.request.has_alchemy_semantics()) {
        let literals = table.draw(2.min(table.atoms.len()), &mut table.rng());
        let (asked, given) = (&[(literals[0].0, true)], &literals[1..]);
        let (Some(before), Some(now)) = (
            table.conditional(asked, &[]),
            table.conditional(asked, given),
        ) else {
            continue;
        };
        let query = table.text(asked);
        let mut text = revised("", &Revision::AddStep, 0, &table.request, "");
        let stop = if table.is_program() { "." } else { "" };
        text += "## Next\n";
        text += &block(
            "evidence",
            &format!("{}\n{}{stop}", table.request.evidence, table.text(given)),
        );
        text += &block("question", &format!("number: {query}"));
        text += &block("question", &format!("direction: {query}"));
        text += &block("question", &format!("goal: {query} > 0.4321"));
        let worksheet = Worksheet::read(&text).unwrap();

        for error in [-0.011, -0.009, 0.0, 0.009, 0.011_f64] {
            let attempt = typed(&(now + error).to_string());
            assert_eq!(
                mark(&worksheet, 0, &attempt),
                mark_of(error.abs() < 0.01),
                "{text}"
            );
        }
        let truth = match now - before {
            change if change.abs() < 1e-12 => "same",
            change if change > 0.0 => "up",
            _ => "down",
        };
        for answer in ["up", "down", "same"] {
            assert_eq!(
                mark(&worksheet, 1, &typed(answer)),
                mark_of(answer == truth),
                "{text}"
            );
        }
        directions.push(truth);
        assert_eq!(
            mark(&worksheet, 2, &edited(&worksheet, 2, "~", "~")),
            mark_of(now > 0.4321),
            "{text}"
        );
    }
    assert!(
        ["up", "down", "same"]
            .iter()
            .all(|direction| directions.contains(direction))
    );
}

#[test]
fn rounding_never_decides_a_mark() {
    let lawn = Worksheet::read(LAWN).unwrap();
    for (answer, is_right) in [
        ("0.645", true),
        ("0.655", true),
        ("0.6449", false),
        ("13/20", true),
    ] {
        assert_eq!(
            mark(&lawn, 0, &typed(answer)),
            mark_of(is_right),
            "{answer}"
        );
    }
    for (goal, is_right) in [
        ("> 0.3", false),
        (">= 0.3", true),
        ("< 30%", false),
        ("≤ 3/10", true),
        ("= 0.31", true),
    ] {
        let worksheet = sheet(&[
            ("model", "0.1::a; 0.2::b. c :- a. c :- b."),
            ("question", &format!("goal: P(c) {goal}")),
        ]);
        assert_eq!(
            mark(&worksheet, 0, &edited(&worksheet, 0, "a", "a")),
            mark_of(is_right),
            "{goal}"
        );
    }
}

#[test]
fn a_rare_event_has_a_direction_unless_the_question_allows_a_margin() {
    let worksheet = sheet(&[
        ("model", "1e-20::a."),
        ("##", "Next"),
        ("model", "9e-20::a."),
        ("question", "direction: P(a)"),
        ("question", "direction: P(a)\nwithin: 0.01"),
    ]);
    assert_eq!(mark(&worksheet, 0, &typed("UP")), Mark::Right);
    assert_eq!(mark(&worksheet, 1, &typed("same")), Mark::Right);
}

#[test]
fn under_alchemys_semantics_the_steps_queries_keep_their_predicates_open() {
    let model = "//! semantics: alchemy\nt = {A, B}\nS(t)\nC(t)\nlog(4) S(x) => C(x)";
    let number = ("question", "number: P(C(B))");
    let worksheet = sheet(&[
        ("model", model),
        ("evidence", "S(A)"),
        ("queries", "S\nC"),
        number,
    ]);
    assert_eq!(mark(&worksheet, 0, &typed("8/13")), Mark::Right);
}

#[test]
fn a_broken_or_impossible_model_does_not_reach_a_goal() {
    let lawn = Worksheet::read(LAWN).unwrap();
    for (old, new, expected) in [
        ("0.5::", "0.01::", Mark::Right),
        ("0.5::", "0.1::", Mark::Wrong),
        ("0.5::", "((", Mark::Wrong),
        ("wet.", "wet. \\+rain. \\+sprinkler.", Mark::Wrong),
    ] {
        assert_eq!(
            mark(&lawn, 3, &edited(&lawn, 3, old, new)),
            expected,
            "{new}"
        );
    }
}

/// Marks a grid of answers on the wide bounds of many runs. The control marks them on each run's estimate.
#[test]
fn wide_bounds_give_no_wrong_mark_and_the_control_does() {
    const MODEL: &str = "t = {A, B, C}\nS(t)\nF(t,t)\n1.2 S(x) ^ F(x,y) => S(y)\n0.4 F(x,y) ^ F(y,z) => F(x,z)\n0.7 S(x)";
    const WITHIN: f64 = 0.05;
    let table = Table::of(Request::new(MODEL));
    let atom = table.atoms.iter().position(|atom| atom == "S(A)").unwrap();
    let truth = table.conditional(&[(atom, true)], &[]).unwrap();
    let (mut wrong_runs, mut undecided) = ([0, 0], 0);
    for seed in seeds(20) {
        let report = run(MODEL, |request| {
            (request.engine, request.seed) = (Engine::Approx, Some(seed));
            (request.width, request.tolerance, request.delta) =
                (0.2, f64::INFINITY, crate::worksheet::solution::DELTA);
            request.queries = vec!["S(A)".into()];
        });
        let bounds = report.unwrap().probability(0);
        let point = Probability::between(bounds.estimate, bounds.estimate);
        for (count, bounds) in wrong_runs.iter_mut().zip([bounds, point]) {
            let mut is_wrong = false;
            for answer in (0..=10_000).map(|step| f64::from(step) / 10_000.0) {
                let mark = mark_near(bounds, answer, WITHIN);
                undecided += usize::from(mark == Mark::Undecided);
                is_wrong |= mark == mark_of((answer - truth).abs() > WITHIN);
            }
            *count += u64::from(is_wrong);
        }
    }
    let [honest, control] = wrong_runs;
    println!(
        "{honest} and {control} of {} runs give a wrong mark",
        seeds(20).end
    );
    assert!(
        honest == 0 && 2 * control > seeds(20).end && undecided > 0,
        "{wrong_runs:?}"
    );
}

#[test]
fn long_a_hard_model_is_marked_only_as_far_as_its_bounds_go() {
    let model =
        "t = {1,...,20}\nS(t)\nF(t,t)\n1.2 S(x) ^ F(x,y) => S(y)\n0.2 F(x,y) ^ F(y,z) => F(x,z)";
    let text = block("model", model) + &block("question", "number: P(S(1))\nwithin: 0.0001");
    let worksheet = Worksheet::read(&text).unwrap();
    let mut marker = Marker::new(&worksheet);
    let key = CheckReport::of(&worksheet, &mut marker).unwrap();
    assert!(key.warnings()[0].message.contains("too wide"), "{key}");
    assert!(
        ["not proven", "unknown"]
            .iter()
            .any(|words| key.to_string().contains(words)),
        "{key}"
    );
    // By symmetry, this is the true value.
    let feedback = marker.mark(0, Some(&typed("0.5"))).unwrap();
    assert_eq!(feedback.mark, Mark::Undecided);
}

fn handed_in(text: &str, student: &str, tries: &[&[Attempt]]) -> String {
    let mut work = WorksheetState::new(text.to_owned());
    (work.student, work.submitted) = (student.to_owned(), true);
    for attempts in tries {
        let mut answer = Answer::default();
        attempts
            .iter()
            .for_each(|attempt| answer.record(attempt.clone()));
        work.answers.push(answer);
    }
    let link = Link {
        worksheet: work,
        ..Link::default()
    };
    format!("https://example.org/{}", link.to_fragment().unwrap())
}

#[test]
fn every_link_gets_a_row_and_a_strangers_text_stays_text() {
    let lawn = Worksheet::read(LAWN).unwrap();
    let goal = [
        edited(&lawn, 3, "0.5::", "0.2::"),
        edited(&lawn, 3, "0.5::", "0.01::"),
    ];
    let whole = handed_in(
        LAWN,
        "Ann",
        &[&[typed("1/2"), typed("65%")], &[typed("Up")], &[], &goal],
    );
    let lenient = LAWN.replace("0.005", "0.5");
    let links = [
        whole.clone(),
        String::new(),
        format!(
            "\"{}\",",
            handed_in(
                &lenient,
                "=1+\"x\"\n",
                &[&[typed("0.5")], &[typed("=cmd()")]]
            )
        ),
        handed_in(&LAWN.replace("0.3::", "0.4::"), "Bob", &[&[typed("0.7")]]),
        whole[..200].to_owned(),
        Link::of_worksheet(&lawn).to_fragment().unwrap(),
        whole,
    ];
    let csv = MarkSheet::of(LAWN, &links.join("\r\n")).unwrap().csv();
    let rows: Vec<_> = csv.lines().collect();
    let marks = "1,3,4,0,0.5,0,0.65,1,2,up,1,up,1,1,,,,,0,,0,,1,2,";
    assert_eq!(rows[1], format!("1,\"Ann\",{marks}"));
    assert_eq!(
        rows[2],
        "3,\"'=1+\"\"x\"\"\",0,0,4,0,0.5,0,0.5,0,1,,0,,0,1,,,,,0,,,,,0,"
    );
    for (row, words) in rows[3..].iter().zip([
        "another worksheet",
        "cut off",
        "no answers",
        "line 1 has the same name",
    ]) {
        assert!(row.contains(words), "{row}");
    }
    let unquoted_commas = |row: &&str| {
        row.split('"')
            .step_by(2)
            .map(|part| part.matches(',').count())
            .sum::<usize>()
    };
    assert_eq!(
        rows.iter().map(unquoted_commas).collect::<Vec<_>>(),
        [26; 7]
    );
}
