//! Runs every task on random Bayesian networks, and compares the results with sums over all their worlds.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use itertools::Itertools;

use super::perform_inline;
use crate::base::monitor::NoMonitor;
use crate::testing::networks::{RandomNetwork, STYLES, Style, VARIABLES, atom};
use crate::testing::worlds::{ChiSquare, instance};
use crate::testing::{TestRng, seeds};
use crate::{Request, Status, Task, TaskReport};

type World = (Vec<usize>, RBig);

struct Case {
    network: RandomNetwork,
    /// A request with the network's text and some evidence, which asks for every state.
    request: Request,
    /// The worlds that fit the evidence.
    worlds: Vec<World>,
    style: Style,
    has_zeros: bool,
}

/// The evidence gives one variable its state in some world, and rules out a state of another.
fn cases(count: u64, task: Task) -> impl Iterator<Item = Case> {
    itertools::iproduct!(seeds(count), STYLES).map(move |(seed, style)| {
        let has_zeros = seed % 2 == 1;
        let network = RandomNetwork::new(seed, has_zeros);
        let mut worlds = network.worlds();
        let rng = &mut TestRng::new(!seed);
        let (witness, _) = rng.pick(&worlds);
        let [observed, other] = [VARIABLES - 1, rng.below(VARIABLES - 1)];
        let ruled_out = (witness[other] + 1) % network.variables[other].states;
        worlds.retain(|(states, _)| {
            states[observed] == witness[observed] && states[other] != ruled_out
        });
        let request = Request {
            task,
            seed: Some(seed),
            evidence: format!(
                "evidence({}).\nevidence({}, false).",
                atom(observed, witness[observed]),
                atom(other, ruled_out)
            ),
            queries: all_atoms(&network, 0..VARIABLES),
            ..Request::new(network.text(style))
        };
        Case {
            network,
            request,
            worlds,
            style,
            has_zeros,
        }
    })
}

fn all_atoms(network: &RandomNetwork, variables: impl Iterator<Item = usize>) -> Vec<String> {
    let atoms = |id: usize| (0..network.variables[id].states).map(move |state| atom(id, state));
    variables.flat_map(atoms).collect()
}

/// The variable and the state of an atom. Both have one digit.
fn parse(atom: &str) -> (usize, usize) {
    let digits = atom.chars().filter_map(|letter| letter.to_digit(10));
    let numbers = digits.map(|digit| digit as usize);
    numbers.collect_tuple().unwrap()
}

fn states_of(trues: &[String]) -> Vec<usize> {
    let pairs = trues.iter().map(|atom| parse(atom)).sorted();
    pairs.map(|(_, state)| state).collect()
}

fn weight(worlds: &[World], event: impl Fn(&[usize]) -> bool) -> RBig {
    let fitting = worlds.iter().filter(|(states, _)| event(states));
    fitting.fold(RBig::ZERO, |sum, (_, weight)| sum + weight)
}

fn double(number: &RBig) -> f64 {
    number.to_f64().value()
}

fn perform(request: &Request) -> TaskReport {
    let report = perform_inline(request, &NoMonitor);
    report.unwrap_or_else(|halt| panic!("{halt:?}\n{}", request.model))
}

#[test]
fn most_of_the_random_networks_are_counted_as_networks() {
    let is_network = |case: &Case| {
        let model = case.request.read(&NoMonitor).unwrap().model;
        let instance = instance(model, Task::Probabilities, 1);
        instance.network(true).unwrap().is_some()
    };
    let cases = cases(6, Task::Probabilities);
    let (networks, others): (Vec<_>, Vec<_>) = cases.partition(is_network);
    assert!(networks.len() >= 2 * others.len(), "{}", others.len());
    let styles = networks.iter().map(|case| case.style).take(STYLES.len());
    assert_eq!(styles.collect_vec(), STYLES);
}

/// This is also the calibration of the margin for rounding. The control has a margin of one ulp.
#[test]
fn the_bounds_on_each_marginal_hold_the_exact_fraction() {
    let mut missed_by_control = 0;
    for case in cases(12, Task::Probabilities) {
        let TaskReport::Probabilities(report) = perform(&case.request) else {
            unreachable!()
        };
        let name = &case.request.model;
        let z = weight(&case.worlds, |_| true);
        assert_eq!(report.status(), Status::Exact);
        if case.style == Style::Bif {
            let found: f64 = report.z().estimate.parse().unwrap();
            assert!((found / double(&z) - 1.0).abs() < 1e-11, "{name}");
        } else {
            assert_eq!(report.z().exact, Some(z.to_string()), "{name}");
        }
        assert_eq!(report.queries().len(), case.request.queries.len());
        for found in report.queries() {
            let (variable, state) = parse(&found.query);
            let truth = weight(&case.worlds, |states| states[variable] == state) / &z;
            let holds = |lower: f64, upper: f64| {
                let [lower, upper] = [lower, upper].map(|bound| RBig::try_from(bound).unwrap());
                lower <= truth && truth <= upper
            };
            assert!(holds(found.lower, found.upper), "{found:?}\n{name}");
            assert!(found.upper - found.lower < 1e-11, "{found:?}\n{name}");
            let control = holds(found.estimate.next_down(), found.estimate.next_up());
            missed_by_control += usize::from(!control);
        }
    }
    assert!(missed_by_control > 0);
}

#[test]
fn impossible_evidence_is_an_error_for_every_task() {
    let network = RandomNetwork::new(0, false);
    for (style, task) in STYLES.into_iter().cartesian_product(&Task::ALL[..3]) {
        let request = Request {
            task: *task,
            evidence: "evidence(v7(s0)).\nevidence(v7(s1)).".to_owned(),
            queries: all_atoms(&network, 0..VARIABLES),
            ..Request::new(network.text(style))
        };
        let error = crate::perform(&request).unwrap_err().to_string();
        assert!(
            error.contains("v7(s1)") || error.contains("evidence"),
            "{error}"
        );
    }
}

/// The control compares the draws with a distribution in which one state is half as likely again.
#[test]
fn worlds_are_drawn_as_often_as_they_weigh() {
    let (mut overall, mut control) = (ChiSquare::default(), ChiSquare::default());
    for mut case in cases(4, Task::Sample) {
        case.request.count = 3000;
        let TaskReport::Sample(report) = perform(&case.request) else {
            unreachable!()
        };
        assert!(report.is_exact());
        let counts = report.worlds().map(|trues| states_of(&trues)).counts();
        let fit = |tilt: f64| {
            let cell = |(states, weight): &World| {
                let factor = if states[3] == 0 { tilt } else { 1.0 };
                (factor * double(weight), *counts.get(states).unwrap_or(&0))
            };
            let cells = case.worlds.iter().map(cell).collect_vec();
            assert_eq!(cells.iter().map(|cell| cell.1).sum::<usize>(), 3000);
            ChiSquare::of(&cells)
        };
        assert!(fit(1.0).is_plausible(), "{}", case.request.model);
        overall += fit(1.0);
        control += fit(1.5);
    }
    assert!(overall.is_plausible(), "{overall:?}");
    assert!(!control.is_plausible(), "{control:?}");
}

#[test]
fn marginal_map_lists_the_heaviest_assignments() {
    for (index, mut case) in cases(8, Task::Map).enumerate() {
        // For a network file, the default is to maximise over every variable.
        let is_default = case.style == Style::Bif && index % 2 == 0;
        let mut maximised = (0..VARIABLES).collect_vec();
        if !is_default {
            maximised.retain(|variable| (variable + index) % 3 != 0);
            case.request.over = all_atoms(&case.network, maximised.iter().copied());
        }
        case.request.best = 4;
        let mut sums = BTreeMap::<Vec<usize>, f64>::new();
        for (states, weight) in &case.worlds {
            let key = maximised.iter().map(|&id| states[id]).collect();
            *sums.entry(key).or_default() += double(weight);
        }
        let heaviest = sums.values().sorted_by(|a, b| b.total_cmp(a)).take(4);
        let TaskReport::Map(report) = perform(&case.request) else {
            unreachable!()
        };
        assert_eq!(report.status(), Status::Exact);
        assert!(report.upper_bound().unwrap() >= heaviest.clone().next().unwrap().ln() - 1e-14);
        assert!(
            report
                .worlds()
                .iter()
                .map(|found| &found.world)
                .all_unique()
        );
        let z: f64 = sums.values().sum();
        for (found, truth) in report.worlds().iter().zip_eq(heaviest) {
            let name = &case.request.model;
            assert!((found.log_weight - truth.ln()).abs() < 1e-12, "{name}");
            assert!((sums[&states_of(&found.world)] / truth - 1.0).abs() < 1e-12);
            let is_right = |probability: f64| (probability - truth / z).abs() < 1e-12;
            assert!(found.probability.is_none_or(is_right), "{name}");
        }
    }
}

#[test]
fn the_best_world_of_a_program_is_its_best_total_choice() {
    for case in cases(10, Task::Map).filter(|case| case.style != Style::Bif && !case.has_zeros) {
        let TaskReport::Map(report) = perform(&case.request) else {
            unreachable!()
        };
        let weigh = |states: &[usize]| case.network.best_total_choice(states);
        let weights = case.worlds.iter().map(|(states, _)| weigh(states));
        let best = weights.fold(f64::MIN, f64::max);
        let name = &case.request.model;
        assert!((report.log_weight().unwrap() - best).abs() < 1e-9, "{name}");
        assert!(report.upper_bound().unwrap() >= best - 1e-12, "{name}");
        let states = states_of(&report.world().unwrap());
        assert!((weigh(&states) - best).abs() < 1e-9, "{name}");
        assert!(case.worlds.iter().any(|world| world.0 == states), "{name}");
    }
}

/// The first two variables become decisions, and some states get utilities.
#[test]
fn the_best_strategy_has_the_highest_expected_utility() {
    for case in cases(8, Task::Decide).filter(|case| case.style != Style::Bif && !case.has_zeros) {
        let network = &case.network;
        let mut model = String::new();
        for variable in 0..VARIABLES {
            let options = all_atoms(network, variable..variable + 1);
            model += &match variable {
                0 | 1 => format!("?::{}.\n", options.join("; ?::")),
                _ => network.table_text(variable, case.style),
            };
        }
        let utilities = [(1, 0, -0.5), (5, 1, 4.0), (6, 0, -3.0), (7, 1, 2.5)];
        for (variable, state, utility) in utilities {
            model += &format!("utility({}, {utility}).\n", atom(variable, state));
        }
        // The first two variables are the only ancestors of each other, so to decide is to condition.
        let expected = |strategy: &[usize]| {
            let total = weight(&case.worlds, |states| states[..2] == *strategy);
            let share = |&(variable, state, utility): &(usize, usize, f64)| {
                let event =
                    |states: &[usize]| states[..2] == *strategy && states[variable] == state;
                utility * double(&(weight(&case.worlds, event) / &total))
            };
            utilities.iter().map(share).sum::<f64>()
        };
        let strategies = case.worlds.iter().map(|(states, _)| &states[..2]).dedup();
        let best = strategies.map(expected).fold(f64::MIN, f64::max);
        let TaskReport::Decide(report) = perform(&Request {
            model: model.clone(),
            queries: Vec::new(),
            ..case.request.clone()
        }) else {
            unreachable!()
        };
        assert!((report.utility().unwrap() - best).abs() < 1e-11, "{model}");
        assert!(report.upper_bound().unwrap() >= best - 1e-14, "{model}");
        let strategy = states_of(&report.decisions().unwrap());
        assert!((expected(&strategy) - best).abs() < 1e-11, "{model}");
    }
}

/// At an optimum, each probability is the share of its state in its row's expected counts.
#[test]
fn long_learning_with_missing_values_ends_at_a_fixed_point_of_em() {
    let network = RandomNetwork::new(2, false);
    let worlds = network.worlds();
    let rng = &mut TestRng::new(1);
    let mut examples = Vec::new();
    for _ in 0..60 {
        let states = rng.pick(&worlds).0.into_iter().enumerate();
        let observed = states.filter(|&(variable, _)| variable == VARIABLES - 1 || rng.one_in(3));
        examples.push(observed.collect_vec());
    }
    let line =
        |&(variable, state): &(usize, usize)| format!("evidence({}).\n", atom(variable, state));
    let mut databases = examples
        .iter()
        .map(|example| example.iter().map(line).join(""));
    let learnable = |head: &str| match head.split_once("::") {
        Some((number, rest)) => format!("t({number})::{rest}"),
        None => head.to_owned(),
    };
    let text = network.text(Style::Rows);
    let mut rows = text
        .lines()
        .map(|row| row.split("; ").map(learnable).join("; "));
    let TaskReport::Learn(report) = perform(&Request {
        task: Task::Learn,
        data: databases.join("---\n"),
        ..Request::new(rows.join("\n"))
    }) else {
        unreachable!()
    };

    let learnt = report.weights().iter().map(|row| row.weight).collect_vec();
    let mut starts = vec![0];
    for variable in 0..VARIABLES {
        let entries = network
            .table_text(variable, Style::Rows)
            .matches("::")
            .count();
        starts.push(starts[variable] + entries);
    }
    assert_eq!(learnt.len(), starts[VARIABLES]);
    let row_of = |variable: usize, states: &[usize]| {
        starts[variable] + network.row(variable, states) * network.variables[variable].states
    };
    let entries = |states: &[usize]| {
        (0..VARIABLES)
            .map(|id| row_of(id, states) + states[id])
            .collect_vec()
    };
    let probability = |states: &[usize]| {
        entries(states)
            .iter()
            .map(|&entry| learnt[entry])
            .product::<f64>()
    };
    let mut counts = vec![0.0; learnt.len()];
    let mut log_likelihood = 0.0;
    for example in &examples {
        let fits = |states: &&Vec<usize>| example.iter().all(|&(id, state)| states[id] == state);
        let fitting = worlds.iter().map(|(states, _)| states).filter(fits);
        let total: f64 = fitting.clone().map(|states| probability(states)).sum();
        log_likelihood += total.ln();
        for states in fitting {
            let share = probability(states) / total;
            entries(states)
                .into_iter()
                .for_each(|entry| counts[entry] += share);
        }
    }
    let reported = *report.summary.objective_values.last().unwrap();
    assert!(
        (reported - log_likelihood).abs() < 1e-3,
        "{reported}, {log_likelihood}"
    );
    for (variable, (start, end)) in starts.iter().copied().tuple_windows().enumerate() {
        let states = network.variables[variable].states;
        for (counts, learnt) in counts[start..end]
            .chunks(states)
            .zip(learnt[start..end].chunks(states))
        {
            let total: f64 = counts.iter().sum();
            let is_fixed = |(count, learnt): (&f64, &f64)| (count - learnt * total).abs() < 0.01;
            assert!(
                counts.iter().zip(learnt).all(is_fixed),
                "{counts:?}, {learnt:?}"
            );
        }
    }
}

#[test]
fn all_the_tables_of_a_network_file_are_learnt() {
    let file = "variable a { type discrete [2] { x, y }; } probability (a) { table 0.5, 0.5; }";
    let TaskReport::Learn(report) = perform(&Request {
        task: Task::Learn,
        data: ["a(x).", "a(y).", "a(x).", "a(x)."].join("\n---\n"),
        ..Request::new(file)
    }) else {
        unreachable!()
    };
    assert_eq!(report.model().trim(), "0.75::a(x); 0.25::a(y).");
}

#[test]
fn a_setting_line_names_the_atoms_to_maximise_over() {
    let model = "0.4::a. 0.5::b :- \\+a. query(b).\n%! over: a";
    let best = |over: &[&str]| {
        let TaskReport::Map(report) = perform(&Request {
            task: Task::Map,
            over: over.iter().map(|&text| text.to_owned()).collect(),
            ..Request::new(model)
        }) else {
            unreachable!()
        };
        assert_eq!(report.warnings(), []);
        report.log_weight().unwrap().exp()
    };
    assert!((best(&[]) - 0.6).abs() < 1e-12);
    assert!((best(&["b"]) - 0.7).abs() < 1e-12);
}
