//! Compares lifted samples and best worlds with brute force, and tests when the tasks lift a model.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{LiftedWorlds, Lifting, Turn};
use crate::base::monitor::NoMonitor;
use crate::engines::Instance;
use crate::logic::Model;
use crate::tasks::{Tie, WorldListing};
use crate::testing::brute::{self, WeightedWorld};
use crate::testing::theories::{self, Shape};
use crate::testing::worlds::{Case, ChiSquare, cases, instance, instance_of_text};
use crate::testing::{example, seeds};
use crate::{Request, Task, TaskReport, perform};

const DRAWS: usize = 600;
const TWO_VARIABLES: Shape = Shape {
    max_domain_size: 4,
    variables: 2,
    ..theories::SMALL
};

const GRAPH: &str = r"\forall X: (~E(X,X)) & \forall X: (\forall Y: (E(X,Y) -> E(Y,X)))";

/// Models that need more elements, or rarer witnesses, than random theories have.
fn written_models() -> Vec<String> {
    let has_neighbour = r"\forall X: (\exists Y: (E(X,Y)))";
    vec![
        // Hardly any relaxed world has its witnesses, so these quantifiers get counters.
        format!("{GRAPH} & {has_neighbour}\nv = 3\n0.01 1 E\n|E| != 4"),
        "\\forall X: (P(X) <-> \\exists Y: (E(X,Y) & ~P(Y)))\nv = 3\n0.002 1 E\n900 1 P".into(),
        format!("{GRAPH} & {has_neighbour}\nv = 3\n0.7 1 E"),
        // Three cells form an independent set, and differ in their edges to a fourth.
        "t = {1,...,3}\nP(t)\nQ(t)\nR(t)\n0.9 P(x) ^ Q(x) ^ P(y)\n-0.6 P(x) ^ Q(x) ^ Q(y)\n0.2 R(x)".into(),
        "\\forall X: (\\exists_{=1} Y: (F(X,Y) & ~P(Y)))\nv = 3\n2 1 P\n|F| <= 4".into(),
        "\\forall X: (\\forall Y: (PRED(X,Y) -> (P(X) | Q(Y))))\nv = 4\n3 1 Q\n|P| >= 2".into(),
        "\\forall X: (\\forall Y: (CIRCULAR_PRED(X,Y) -> ~(P(X) & P(Y))))\nv = 5\n2 1 P".into(),
    ]
}

fn all_cases(task: Task) -> impl Iterator<Item = Case> {
    let case = move |seed, name, model: Model| {
        let Model::Theory(theory) = &model else {
            unreachable!("these models are theories")
        };
        let worlds = brute::weighted_worlds(theory);
        let instance = instance(model, task, seed);
        Case {
            name,
            instance,
            worlds,
        }
    };
    let random = seeds(120).map(move |seed| {
        let mut theory = theories::random(seed, TWO_VARIABLES);
        theory.queries.clear();
        case(seed, format!("theory {seed} in FO²"), Model::Theory(theory))
    });
    let written = written_models().into_iter().map(move |text| {
        let model = Request::new(&text).read(&NoMonitor).unwrap().model;
        case(1, text, model)
    });
    cases(task, 6).chain(random).chain(written)
}

/// Returns `None` if the model cannot be lifted, and `Some(None)` if it has no world.
fn lift(instance: &Instance<'static>, count: usize) -> Option<Option<LiftedWorlds>> {
    let empty = WorldListing::empty(&Request::new(""));
    let mut lifting = Lifting::new(instance, empty, count, None);
    while !lifting.is_final() {
        match lifting.resume(f64::INFINITY).unwrap() {
            Turn::Lifted => {}
            Turn::Ground => return None,
            Turn::Impossible => return Some(None),
        }
    }
    Some(lifting.worlds())
}

fn trues(listing: &WorldListing, world: usize) -> BTreeSet<String> {
    let atoms = listing.worlds.trues(world);
    atoms.map(|atom| listing.atoms[atom].to_owned()).collect()
}

fn fit(worlds: &[WeightedWorld], drawn: impl Iterator<Item = BTreeSet<String>>) -> ChiSquare {
    let mut cells = BTreeMap::<_, (f64, usize)>::new();
    for world in worlds {
        cells.entry(world.trues.clone()).or_default().0 += world.weight;
    }
    for world in drawn {
        cells.entry(world).or_default().1 += 1;
    }
    ChiSquare::of(&cells.into_values().collect_vec())
}

fn drawn(listing: &WorldListing) -> impl Iterator<Item = BTreeSet<String>> {
    (0..listing.worlds.len()).map(|world| trues(listing, world))
}

#[test]
fn lifted_worlds_come_as_often_as_they_weigh() {
    let mut overall = ChiSquare::default();
    let mut programs = 0;
    for case in all_cases(Task::Sample) {
        let Some(lifted) = lift(&case.instance, DRAWS) else {
            assert!(!case.name.contains("FO²"), "{}", case.name);
            continue;
        };
        assert_eq!(lifted.is_none(), case.worlds.is_empty(), "{}", case.name);
        if let Some(LiftedWorlds { listing, .. }) = lifted {
            let fit = fit(&case.worlds, drawn(&listing));
            assert!(fit.is_plausible(), "{fit:?} {}", case.name);
            overall += fit;
            programs += usize::from(matches!(*case.instance.model, Model::Program(_)));
        }
    }
    assert!(
        overall.is_plausible() && overall.freedom > 1500.0,
        "{overall:?}"
    );
    assert!(programs > 0);
}

fn worlds_of(text: &str) -> Vec<WeightedWorld> {
    crate::testing::texts::worlds(&Request::new(text))
}

#[test]
fn the_calibration_rejects_a_wrong_weight_and_a_sticky_sampler() {
    let model = |weight| format!("\\forall X: (\\exists Y: (E(X,Y)))\nv = 2\n{weight} 1 E");
    let instance = instance_of_text(&model(1.0), "", Task::Sample);
    let listing = lift(&instance, 20_000).unwrap().unwrap().listing;
    let worlds = worlds_of(&model(1.0));
    assert!(fit(&worlds, drawn(&listing)).is_plausible());
    assert!(!fit(&worlds_of(&model(1.15)), drawn(&listing)).is_plausible());

    // All nine worlds weigh the same, and so do all pairs of successive draws.
    let index = |drawn| {
        worlds
            .iter()
            .position(|world| world.trues == drawn)
            .unwrap()
    };
    let draws = drawn(&listing).map(index).collect_vec();
    let fit_of_pairs = |repeats: &dyn Fn(usize) -> bool| {
        let mut cells = vec![(1.0, 0); worlds.len().pow(2)];
        for (pair, (&a, &b)) in draws.iter().tuples().enumerate() {
            cells[a * worlds.len() + if repeats(pair) { a } else { b }].1 += 1;
        }
        ChiSquare::of(&cells)
    };
    assert!(fit_of_pairs(&|_| false).is_plausible());
    assert!(!fit_of_pairs(&|pair| pair % 10 == 0).is_plausible());
}

#[test]
fn the_lifted_best_world_is_the_heaviest() {
    let mut compared = 0;
    for case in all_cases(Task::Map) {
        if matches!(*case.instance.model, Model::Program(_)) {
            continue;
        }
        let Some(lifted) = lift(&case.instance, 1) else {
            continue;
        };
        assert_eq!(lifted.is_none(), case.worlds.is_empty(), "{}", case.name);
        let Some(LiftedWorlds { listing, weight }) = lifted else {
            continue;
        };
        let max = case
            .worlds
            .iter()
            .map(|world| world.weight)
            .fold(0.0, f64::max);
        let is_max = |weight: f64| (weight / max - 1.0).abs() < 1e-12;
        assert!(is_max(weight.nearest().to_f64()), "{}", case.name);
        let found = trues(&listing, 0);
        let mut same = case.worlds.iter().filter(|world| world.trues == found);
        assert!(same.any(|world| is_max(world.weight)), "{}", case.name);
        compared += 1;
    }
    assert!(compared >= 100, "{compared}");
}

fn report(task: Task, model: &str, queries: &[&str], change: impl Fn(&mut Request)) -> TaskReport {
    let mut request = Request {
        task,
        seed: Some(1),
        queries: queries.iter().map(|&query| query.to_owned()).collect(),
        ..Request::new(model)
    };
    change(&mut request);
    perform(&request).unwrap()
}

fn is_lifted(report: &TaskReport) -> bool {
    report.header().note.contains("lifted")
}

#[test]
fn large_regular_graphs_with_a_fixed_number_of_marks_are_drawn() {
    let degree = r"\forall X: (\exists_{=2} Y: (E(X,Y)))";
    let marks = r"\forall X: (\forall Y: (M(X,Y) | ~M(X,Y)))";
    for (model, predicate, per_world) in [
        (format!("{GRAPH} & {degree}\nv = 24"), "E", 48),
        (format!("{marks}\nv = 24\n|M| = 100"), "M", 100),
    ] {
        let instance = instance_of_text(&model, "", Task::Sample);
        let listing = lift(&instance, 5).unwrap().unwrap().listing;
        assert_eq!(drawn(&listing).unique().count(), 5);
        for world in drawn(&listing) {
            assert_eq!(world.len(), per_world, "{predicate}");
            let degrees = world.iter().counts_by(|atom| atom.split(',').next());
            assert!(predicate == "M" || degrees.values().all(|&degree| degree == 2));
        }
    }
}

#[test]
fn only_large_models_are_lifted_and_only_the_asked_atoms_are_listed() {
    let model = example("smokers.mln");
    let queries = ["Cancer", "Friends(1, y)", "Smokes(2)"];
    for (size, task) in itertools::iproduct!([2, 150], [Task::Sample, Task::Map]) {
        let report = report(task, &model, &queries, |request| {
            request.domains = vec![(None, size)];
            request.evidence = "Smokes(2)\nFriends(1, 2)".into();
        });
        assert_eq!(is_lifted(&report), size > 2);
        let listing = report.listing().unwrap();
        let world = listing.true_atoms(0);
        for observed in ["Smokes(2)", "Friends(1,2)"] {
            assert!(world.iter().any(|atom| atom == observed), "{world:?}");
        }
        let is_asked = |atom: &String| {
            atom.starts_with("Cancer(") || atom.starts_with("Friends(1,") || atom == "Smokes(2)"
        };
        assert!(world.iter().all(is_asked), "{world:?}");
    }
}

#[test]
fn a_tie_with_a_lifted_world_is_found_by_the_names_of_the_atoms() {
    for (weight, is_tied) in [("0", true), ("-1", false)] {
        let model = format!("t = {{A, B}}\nP(t)\nQ(t)\n{weight} P(x)\n1 Q(x)");
        let instance = instance_of_text(&model, "", Task::Map);
        let listing = lift(&instance, 1).unwrap().unwrap().listing;
        let request = Request {
            task: Task::Map,
            seed: Some(1),
            ..Request::new(model)
        };
        let tie = Tie::of(&request, &listing, 2.0, &NoMonitor).unwrap();
        assert_eq!(
            matches!(tie, Tie::Found { lost, .. } if lost.is_empty()),
            is_tied
        );
    }
}

#[test]
fn a_large_model_gets_a_clear_error_if_it_has_no_world_or_too_many_atoms() {
    for (size, rule, expected) in [
        (200, "Smokes(x) ^ !Smokes(y).", "no world satisfies"),
        (5000, "", "ask for fewer atoms"),
    ] {
        let request = Request {
            task: Task::Sample,
            domains: vec![(None, size)],
            ..Request::new(example("smokers.mln") + rule)
        };
        let error = perform(&request).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
