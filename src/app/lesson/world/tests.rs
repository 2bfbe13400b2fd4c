//! Tests that the weights of all worlds sum to Z, and that switches and factors read as the model was
//! written.

use itertools::Itertools;

use super::source_text::{SourceText, shorten};
use super::theory::TheoryWorlds;
use super::{FactorKind, World, WorldChoice};
use crate::Request;
use crate::base::monitor::NoMonitor;
use crate::logic::Model;
use crate::number::Wide;
use crate::testing::theories::{self, Shape};
use crate::testing::{count_exactly, example, programs, seeds, simplified};

/// The relative error allowed in a sum. It is far above the rounding error of some thousands of doubles.
const SUM_ERROR: f64 = 1e-10;

fn world(request: &Request, choices: &[(&str, usize)]) -> World {
    let choice = |&(switch, option): &(&str, usize)| WorldChoice {
        switch: switch.to_owned(),
        option,
    };
    let choices = choices.iter().map(choice).collect_vec();
    World::of(request, &choices, &NoMonitor).unwrap()
}

fn sized(file: &str, size: usize) -> Request {
    Request {
        domains: vec![(None, size)],
        ..Request::new(example(file))
    }
}

fn names(world: &World) -> Vec<&str> {
    world.switches.iter().map(|switch| &*switch.name).collect()
}

fn formulas(world: &World) -> Vec<&str> {
    world
        .factors
        .iter()
        .map(|factor| &*factor.formula)
        .collect()
}

fn assert_near(actual: Wide, expected: f64) {
    let actual = actual.to_f64();
    assert!(
        (actual - expected).abs() <= SUM_ERROR * expected.abs(),
        "{actual} is not {expected}"
    );
}

/// Every world that the switches reach.
fn all_worlds(world: impl Fn(&[WorldChoice]) -> World) -> Vec<World> {
    let start = world(&[]);
    let free = start.switches.iter().filter(|switch| !switch.is_fixed);
    let options = free.map(|switch| {
        (0..switch.option_count()).map(|option| WorldChoice {
            switch: switch.name.clone(),
            option,
        })
    });
    let settings = options.multi_cartesian_product();
    let worlds = settings.map(|choices| world(&choices)).collect_vec();
    assert_near(start.worlds, worlds.len() as f64);
    let has_weight = worlds.iter().any(|world| !world.weight.is_zero());
    assert_eq!(!start.weight.is_zero(), has_weight, "the starting world");
    worlds
}

fn assert_sum_is_z(worlds: &[World], model: &Model, label: &str) {
    let z = count_exactly(&simplified(model).0).unwrap().estimate;
    let terms = || worlds.iter().map(|world| world.weight * world.copies);
    let sum: Wide = terms().sum();
    let magnitude: Wide = terms().map(Wide::abs).sum();
    // If weights cancel, the engine's Z keeps a rounding error, though one far smaller than any term here.
    let allowed = (magnitude * SUM_ERROR).max(Wide::from(1e-25));
    assert!((sum - z).abs() <= allowed, "{label}: {sum:?} is not {z:?}");
}

fn assert_invariant(request: &Request) -> Vec<World> {
    let worlds = all_worlds(|choices| World::of(request, choices, &NoMonitor).unwrap());
    let model = request.read(&NoMonitor).unwrap().model;
    assert_sum_is_z(&worlds, &model, &request.model);
    worlds
}

#[test]
fn long_the_worlds_of_the_examples_sum_to_z() {
    for (file, size) in [
        ("coins.wfomcs", 3),
        ("conference.wfomcs", 3),
        ("cubic.wfomcs", 3),
        ("derangements.wfomcs", 3),
        ("latin.wfomcs", 2),
        ("round-table.wfomcs", 8),
        ("smokers.mln", 2),
        ("three-colours.wfomcs", 2),
        ("transitive-smokers.mln", 2),
        ("transitive.wfomcs", 3),
        ("triangle-free.wfomcs", 3),
    ] {
        assert_invariant(&sized(file, size));
    }
    for file in ["alarm.pl", "conference.pl", "monty-hall.pl", "network.pl"] {
        assert_invariant(&Request::new(example(file)));
    }
    assert_invariant(&Request {
        closed: vec!["Friends".into()],
        evidence: "Smokes(Ann)\nFriends(Ann,Bob)".into(),
        ..Request::new(example("friends.mln"))
    });
    assert_invariant(&Request {
        closed: vec!["Links".into()],
        evidence: "Links(Home,News)\n?Links(News,Menu)\nTopic(Scores,Sport)".into(),
        ..Request::new(example("topics.mln"))
    });
}

#[test]
fn the_worlds_of_random_theories_sum_to_z() {
    let request = Request::default();
    let source = SourceText::new(&request, &[]);
    let mut ordered = 0;
    for seed in seeds(300) {
        let shape = Shape {
            max_domain_size: 3,
            variables: 3,
            max_atoms: 8.0,
            is_signed: seed % 2 == 0,
        };
        let theory = theories::random(seed, shape);
        let space = TheoryWorlds::of(&theory, &source, &NoMonitor).unwrap();
        let worlds = all_worlds(|choices| space.world(choices));
        let remark = worlds[0].remark.as_deref().unwrap_or("");
        if remark.contains("only a part of Z") {
            continue;
        }
        ordered += usize::from(worlds[0].copies > Wide::ONE);
        let model = Model::Theory(theory.clone());
        assert_sum_is_z(&worlds, &model, &format!("seed {seed}"));
    }
    assert!(ordered > 0);
}

#[test]
fn the_worlds_of_random_programs_sum_to_z_and_to_each_query() {
    let mut checked = 0;
    for seed in seeds(80) {
        let (text, truth) = programs::random(seed, seed % 2 == 0);
        let request = Request::new(text);
        if world(&request, &[]).worlds > Wide::from(300.0) {
            continue;
        }
        let worlds = assert_invariant(&request);
        for (row, &part) in truth.parts.iter().enumerate() {
            let holding = worlds.iter().filter(|world| world.derived[row].holds);
            assert_near(holding.map(|world| world.weight).sum(), part);
        }
        checked += 1;
    }
    assert!(checked > 40);
}

#[test]
fn a_soft_formula_counts_its_true_groundings() {
    let request = Request {
        evidence: "Smokes(Ann)".into(),
        ..Request::new(example("friends.mln"))
    };
    let choices = [
        ("Friends(Ann,Bob)", 1),
        ("Smokes(Ann)", 0),
        ("Cancer(Bob)", 2),
        ("Nobody", 1),
    ];
    let world = world(&request, &choices);
    let on = world.switches.iter().filter(|switch| switch.chosen == 1);
    assert_eq!(
        on.map(|switch| &switch.name).collect_vec(),
        ["Smokes(Ann)", "Friends(Ann,Bob)"]
    );
    assert_eq!(
        formulas(&world),
        [
            "Smokes(x)",
            "Cancer(x)",
            "Smokes(x) => Cancer(x)",
            "[Friends(x, y) => (Smokes(x) <=> Smokes(y))]"
        ]
    );
    let rule = &world.factors[2];
    assert_eq!(rule.kind, FactorKind::Soft { log_weight: 1.5 });
    assert_eq!((rule.line, rule.true_count, rule.total), (10, 3, 4));
    assert_eq!(rule.groundings[0].text, "Smokes(Ann) ⇒ Cancer(Ann)");
    assert!(!rule.groundings[0].holds);
    assert_near(world.weight, (-0.5 + 1.5 * 3.0 + 1.1 * 15.0f64).exp());
    assert_eq!(world.worlds, Wide::power_of_two(23));
}

#[test]
fn formulas_read_as_they_were_written() {
    let of = |request: &Request| formulas(&world(request, &[])).join("\n");
    assert_eq!(
        of(&sized("derangements.wfomcs", 3)),
        "\\forall X: (~F(X, X))\n\
         \\forall X: (\\exists_{=1} Y: (F(X, Y)))\n\
         \\forall X: (\\exists_{=1} Y: (F(Y, X)))"
    );
    let colours = of(&sized("three-colours.wfomcs", 2));
    assert!(colours.starts_with("ExactlyOne[Red, Green, Blue]\n\\forall X: (\\forall Y"));
    let alchemy = "t = {A}\nP(t)\nQ(t)\nlog(2) P(x) ^ Q(x)\n1 *P(x)\n-2 (P(x))\nP(x)   v Q(x).";
    assert_eq!(
        of(&Request::new(alchemy)),
        "P(x) ^ Q(x)\nP(x)\n¬P(x)\n(P(x))\nP(x) v Q(x)"
    );
    assert_eq!(shorten(&"é ".repeat(300)).chars().count(), 200);

    let coins = world(&sized("coins.wfomcs", 2), &[]);
    assert_eq!(coins.factors[1].formula, "Heads");
    assert_eq!(coins.factors[1].line, 4);
}

#[test]
fn a_rare_false_grounding_is_shown() {
    let choices = [("Friends(10,9)", 1), ("Smokes(10)", 1)];
    let world = world(&sized("smokers.mln", 10), &choices);
    let friends = &world.factors[1];
    assert_eq!((friends.true_count, friends.groundings.len()), (99, 64));
    let last = &friends.groundings[63];
    assert_eq!(last.text, "Friends(10, 9) ⇒ (Smokes(10) ⇔ Smokes(9))");
    assert!(!last.holds);
}

#[test]
fn the_start_has_weight_and_does_not_follow_the_choices() {
    for (file, size) in [
        ("latin.wfomcs", 5),
        ("cubic.wfomcs", 8),
        ("derangements.wfomcs", 12),
        ("round-table.wfomcs", 10),
        ("three-colours.wfomcs", 10),
    ] {
        let request = sized(file, size);
        let start = world(&request, &[]);
        assert_eq!(start.weight, Wide::ONE, "{file}");
        let first = &start.switches[0];
        let changed = world(&request, &[(&first.name, 1 - first.chosen)]);
        assert_ne!(changed.switches[0], *first);
        assert_eq!(changed.switches[1..], start.switches[1..]);
    }
}

#[test]
fn only_exchangeable_constants_have_copies() {
    let mut request = sized("round-table.wfomcs", 8);
    assert_near(world(&request, &[]).copies, 40_320.0);
    request.evidence = world(&request, &[]).switches[0].name.clone();
    let observed = world(&request, &[]);
    assert_eq!(observed.copies, Wide::ONE);
    assert!(observed.remark.unwrap().contains("only a part of Z"));
}

#[test]
fn a_closed_predicate_lists_its_false_atoms_only_if_they_are_few() {
    let friendships = |people| {
        let request = Request {
            closed: vec!["Friends".into()],
            evidence: "Friends(1,2)".into(),
            ..sized("smokers.mln", people)
        };
        let switches = world(&request, &[]).switches.into_iter();
        switches.filter(|switch| switch.group == "Friends").count()
    };
    assert_eq!(friendships(6), 36);
    assert_eq!(friendships(100), 1);
}

#[test]
fn a_program_has_a_switch_for_each_ground_choice() {
    let request = Request::new(example("alarm.pl"));
    let start = world(&request, &[]);
    assert_eq!(
        names(&start),
        [
            "burglary",
            "earthquake",
            "alarm :- burglary",
            "alarm :- earthquake",
            "calls(ines) :- neighbour(ines), alarm",
            "calls(omar) :- neighbour(omar), alarm",
            "calls(ines) :- neighbour(ines)",
            "calls(omar) :- neighbour(omar)",
        ]
    );
    let settings = names(&start).into_iter().zip([1, 0, 1, 0, 1, 1, 0, 0]);
    let burgled = world(&request, &settings.collect_vec());
    assert_near(burgled.weight, 0.01 * 0.98 * 0.95 * 0.7 * 0.64 * 0.9025);
    let derived = burgled.derived.iter();
    assert_eq!(
        derived.map(|atom| (&*atom.text, atom.holds)).collect_vec(),
        [("burglary", true), ("earthquake", false), ("alarm", true)]
    );
    assert_eq!(formulas(&burgled)[1], "not earthquake");
    assert_eq!(formulas(&burgled)[8], "evidence(calls(ines))");
}

#[test]
fn a_disjunction_is_one_switch_with_its_written_probabilities() {
    let doors = "prize(1); prize(2); prize(3)";
    let monty = world(&Request::new(example("monty-hall.pl")), &[(doors, 1)]);
    assert_eq!(names(&monty), [doors, "opens(2); opens(3) :- prize(1)"]);
    assert_eq!(monty.switches[0].options.len(), 3);
    assert_near(monty.weight, 1.0 / 6.0);

    let short = Request::new("0.2::a; 0.3::b. query(a).");
    let start = world(&short, &[]);
    assert_eq!(start.switches[0].options, ["a", "b", "none"]);
    assert_near(start.weight, 0.5);

    let faces = (1..=20).map(|face| format!("1/20::die({face})")).join("; ");
    let long = Request::new(format!("{faces}. query(die(7))."));
    let worlds = assert_invariant(&long);
    assert_eq!(worlds[0].switches[0].options, ["die(7)", "another"]);
}

#[test]
fn unusual_clauses_get_distinct_names_and_sum_to_z() {
    let request = Request::new(
        "0.5::a. 0.2::a. 0.4::b. 0.0::z. n(1). n(2).
         0.3::c :- n(_).
         0.6::\\+c :- n(X), X > 1, (a; z), \\+b.
         evidence(b, false). evidence(c). query(a).",
    );
    let worlds = assert_invariant(&request);
    assert_eq!(
        names(&worlds[0]),
        [
            "a",
            "a #2",
            "b",
            "z",
            "c :- n(1)",
            "c :- n(2)",
            "\\+c :- n(2), 2 > 1, (a; z), \\+b"
        ]
    );
    let fixed = worlds[0]
        .switches
        .iter()
        .positions(|switch| switch.is_fixed);
    assert_eq!(fixed.collect_vec(), [2]);
}

#[test]
fn large_models_are_refused() {
    let pairs = |size| {
        let rule = format!("0.5::e(X,Y) :- between(1,{size},X), between(1,{size},Y).");
        Request::new(rule + " query(e(_,_)).")
    };
    for request in [
        sized("smokers.mln", 1000),
        sized("smokers.mln", 20),
        Request::new("t = {1,...,60}\nP(t)\n1 P(x) ^ P(y) => P(z)"),
        Request::new("t = {1,...,60}\nP(t)\nP(x) => EXIST y, z (P(y) ^ P(z))."),
        pairs(21),
        pairs(1000),
    ] {
        let refusal = World::of(&request, &[], &NoMonitor).unwrap_err();
        assert!(
            refusal.message.ends_with("Try a smaller domain."),
            "{refusal}"
        );
    }
}

#[test]
fn soft_evidence_is_a_coin_and_a_conditional_query_brings_its_choices() {
    let request = Request {
        evidence: "0.8::a.".into(),
        queries: vec!["P(b | c)".into()],
        ..Request::new("0.6::a. 0.7::b. 0.9::c.")
    };
    let start = world(&request, &[]);
    assert_eq!(
        formulas(&start),
        ["a", "b", "c", "coin1", "evidence(coin1 ⇔ a)"]
    );
    let worlds = all_worlds(|choices| World::of(&request, choices, &NoMonitor).unwrap());
    let z = worlds.iter().map(|world| world.weight).sum();
    assert_near(z, 0.6 * 0.8 + 0.4 * 0.2);
}
