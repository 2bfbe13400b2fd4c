//! Tests of the DIMACS reader, against brute force and against the models that `ground` exports.

use itertools::Itertools;

use super::{parser, projection};
use crate::base::monitor::NoMonitor;
use crate::testing::{TestRng, seeds, texts};
use crate::{Engine, Request, Task, TaskReport, perform, solve};

/// The models are 1 ¬2, ¬1 2 and 1 2, whose weights are 0.9, 1.4 and 0.6.
const WEIGHTED: &str =
    "p cnf 2 1\nc p weight 1 0.3 0\nc p weight 2 2 0\nc p weight -2 3 0\n1 2 0\n";

fn z(request: &Request) -> f64 {
    let request = Request {
        engine: Engine::Exact,
        ..request.clone()
    };
    let report = solve(&request).unwrap_or_else(|error| panic!("{error} in {}", request.model));
    let json = serde_json::to_value(&report).unwrap();
    json["z"]["estimate"].as_str().unwrap().parse().unwrap()
}

fn assert_close(found: f64, expected: f64, text: &str) {
    let is_close = (found - expected).abs() <= 1e-9 * expected.abs();
    assert!(is_close, "{found} is not {expected} in\n{text}");
}

/// Draws a formula with weights and a projection, and counts it by listing all assignments.
fn random_file(seed: u64) -> (String, f64) {
    let rng = &mut TestRng::new(seed);
    let variables = 1 + rng.below(10) as i32;
    let literal =
        |rng: &mut TestRng| (1 + rng.below(variables as usize) as i32) * rng.pick(&[-1, 1]);
    let mut clauses = Vec::new();
    for _ in 0..rng.below(2 * variables as usize) {
        let [a, b, c] = [(); 3].map(|()| literal(rng));
        match rng.below(8) {
            0 => clauses.extend([vec![-a, b], vec![-a, c], vec![a, -b, -c]]),
            1 => clauses.push(vec![a, b]),
            _ => clauses.push(vec![a, b, c]),
        }
    }
    let shown = (1..=variables).filter(|_| rng.one_in(2)).collect_vec();
    let mut text = format!("p cnf {variables} {}\n", clauses.len());
    text += &format!("c p show {} 0\n", shown.iter().join(" "));
    let mut weights = Vec::new();
    for literal in shown.iter().flat_map(|&variable| [variable, -variable]) {
        let weight = rng.pick(&[1.0, 1.0, 0.25, 0.5, 3.0, 7.0, -2.0, 0.0]);
        text += &format!("c p weight {literal} {weight} 0\n");
        weights.push((literal, weight));
    }
    for clause in &clauses {
        text += &format!("{} 0\n", clause.iter().join(" "));
    }
    let holds = |world: u32, literal: i32| (world >> (literal.abs() - 1) & 1 == 1) == (literal > 0);
    let satisfies = |world, clause: &Vec<i32>| clause.iter().any(|&literal| holds(world, literal));
    let mask: u32 = shown.iter().map(|variable| 1 << (variable - 1)).sum();
    let models =
        (0..1 << variables).filter(|&world| clauses.iter().all(|clause| satisfies(world, clause)));
    let weight = |world| {
        let factors = weights
            .iter()
            .filter(|&&(literal, _)| holds(world, literal));
        factors.map(|(_, weight)| weight).product::<f64>()
    };
    let count = models.map(|world| world & mask).unique().map(weight).sum();
    (text, count)
}

#[test]
fn a_projected_count_agrees_with_brute_force() {
    let mut differences = 0;
    for seed in seeds(300) {
        let (text, count) = random_file(seed);
        assert_close(z(&Request::new(&text)), count, &text);
        // This is the control: a reader that ignored the projection would fail.
        let unprojected = text.replace("c p show", "c");
        differences += usize::from(z(&Request::new(unprojected)) != count);
    }
    assert!(differences > 100);
}

#[test]
fn an_exported_grounding_has_the_z_of_its_model() {
    let random =
        seeds(24).map(|seed| texts::random(seed, texts::DIALECTS[seed as usize % 4], true));
    let written = [
        "\\forall X: (\\exists_{=2} Y: (R(X,Y)))\nd = 4\n2 -1 R",
        "\\forall X: (P(X) | Q(X))\nd = 7\n|P| <= 3\n0.5 3 Q",
        "0.3::a; 0.2::b. 0.6::c. d :- a. d :- b, \\+c. evidence(d).",
        "t = {A, B}\nP(t)\n3000 P(x)\n-3000 P(x)",
    ];
    for request in random.chain(written.map(Request::new)) {
        let (text, _) = request.dimacs(&NoMonitor).unwrap();
        assert_close(z(&Request::new(&text)), z(&request), &text);
        let mut cnf = parser::parse(&text, &NoMonitor).unwrap();
        let is_kept = projection::project(&mut cnf, &NoMonitor).unwrap();
        assert!(
            !is_kept[1..].contains(&false),
            "a gate was missed in\n{text}"
        );
    }
}

#[test]
fn every_way_to_write_a_file_gives_the_same_count() {
    for (old, new) in [
        ("\n", "\r\n"),
        ("p cnf", "\u{feff}c Zoë\nc\n\nc t wmc\np  cnf"),
        ("1 2 0\n", "1\nc between\n\t2 2\n0"),
        ("1 2 0\n", "1 2 0\n%\n0\n"),
        ("1 0.3 0", "1 3/10 0"),
        ("1 0.3 0", "-1 7E-1 0"),
        ("p cnf 2 1", "c ind 1 0\nc ind 2 0\np cnf 3 2\n3 1 2 0"),
        ("p cnf 2 1", "p cnf 9 1\nc ind 1 0\nc p show 2 1 0"),
    ] {
        let text = WEIGHTED.replace(old, new);
        assert_close(z(&Request::new(&text)), 2.9, &text);
        assert_eq!(solve(&Request::new(&text)).unwrap().warnings(), []);
    }
    assert_eq!(z(&Request::new("p cnf 0 0")), 1.0);
    assert_eq!(z(&Request::new("p cnf 3 1\n0")), 0.0);
    let hidden_weight = Request::new(format!("{WEIGHTED}c p show 2 0"));
    assert_eq!(z(&hidden_weight), 5.0);
    assert_eq!(solve(&hidden_weight).unwrap().warnings().len(), 1);
}

#[test]
fn the_variables_can_be_observed_and_asked_about() {
    let request = Request {
        evidence: "x2".to_owned(),
        queries: vec!["x1".to_owned(), "!x1 ^ x2".to_owned()],
        ..Request::new(WEIGHTED)
    };
    let report = solve(&request).unwrap();
    for (row, expected) in report.queries().zip_eq([0.3, 0.7]) {
        assert_close(row.estimate, expected, &row.query);
    }
    let map = Request {
        task: Task::Map,
        ..Request::new(WEIGHTED)
    };
    let Ok(TaskReport::Map(report)) = perform(&map) else {
        panic!("no world");
    };
    assert_eq!(report.world().unwrap(), ["x2"]);
    let hidden = Request {
        model: format!("{WEIGHTED}c p show 1 0"),
        ..request
    };
    assert!(
        solve(&hidden)
            .unwrap_err()
            .message
            .contains("no shown variable `x2`")
    );
}

#[test]
fn a_broken_file_gets_a_message_at_its_place() {
    for (old, new, line, marked, message) in [
        (
            "2 1\n",
            "2 3\n",
            1,
            "p cnf 2 3",
            "says 3 clauses, but the file has 1",
        ),
        ("2 1\n", "2\n", 1, "p cnf 2", "expected a header"),
        ("p cnf 2 1", "1 -2 0", 1, "1 -2 0", "expected a header"),
        ("cnf 2", "cnf 99999999", 1, "p cnf 99999999 1", "at most"),
        ("cnf", "wcnf", 1, "p wcnf 2 1", "not supported"),
        ("1 2 0", "1 2", 5, "1 2", "does not end with 0"),
        ("1 2 0", "1 -3 0", 5, "-3", "only 2 variables"),
        ("1 2 0", "1 b 0", 5, "b", "expected a literal"),
        ("1 2 0", "x1 2 0", 5, "x1 2 0", "not supported"),
        ("0.3", "0,3", 2, "0,3", "expected a weight"),
        ("0.3", "1/0", 2, "1/0", "expected a weight"),
        ("0.3", "1.3", 2, "1", "-1 needs a weight"),
        ("weight 1", "weight 2", 3, "2", "another weight"),
        ("weight 1", "weight 3", 2, "3", "only 2 variables"),
        (
            "c p weight 1 0.3 0",
            "w 1 0.3",
            2,
            "w 1 0.3",
            "not supported",
        ),
        (
            "p weight 1 0.3 0",
            "weights 1 1",
            2,
            "c weights 1 1",
            "not supported",
        ),
        (
            "weight 1 0.3 0",
            "show 1",
            2,
            "c p show 1",
            "does not end with 0",
        ),
        ("weight 1 0.3 0", "show 3 0", 2, "3", "only 2 variables"),
    ] {
        let text = WEIGHTED.replace(old, new).replace('\n', "\r\n");
        let error = solve(&Request::new(&text)).expect_err(new);
        assert!(error.message.contains(message), "{error}");
        let place = error.place.unwrap();
        assert_eq!((place.line, &text[place.bytes]), (line, marked));
    }
}

#[test]
fn a_long_chain_of_hidden_variables_is_eliminated() {
    let mut text = "p cnf 40000 39999\nc p show 1 40000 0\n".to_owned();
    text.extend((1..40_000).map(|variable| format!("-{variable} {} 0\n", variable + 1)));
    assert_eq!(z(&Request::new(text)), 3.0);
}

#[test]
fn long_a_projection_that_is_too_hard_is_refused() {
    let rng = &mut TestRng::new(1);
    let mut text = "p cnf 200 700\nc p show 1 2 3 0\n".to_owned();
    for _ in 0..700 {
        let literals = [(); 3].map(|()| (1 + rng.below(200) as i32) * rng.pick(&[-1, 1]));
        text += &format!("{} 0\n", literals.iter().join(" "));
    }
    let error = solve(&Request::new(text)).unwrap_err();
    assert!(error.message.contains("too hard"), "{error}");
    assert_eq!(error.place.unwrap().line, 2);
}
