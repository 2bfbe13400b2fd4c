//! Compares the factors, the tables, the bars and every claim of independence with brute force.

use std::collections::BTreeMap;

use super::graph::{Graph, Kind};
use super::groundings::Groundings;
use super::*;
use crate::base::monitor::NoMonitor;
use crate::logic::Theory;
use crate::testing::brute::{self, WeightedWorld};
use crate::testing::networks::{RandomNetwork, Style, VARIABLES, atom};
use crate::testing::programs::Family;
use crate::testing::{TestRng, example, seeds, theories};

const TOLERANCE: f64 = 1e-9;

fn request(model: &str, evidence: &str) -> Request {
    Request {
        evidence: evidence.into(),
        ..Request::new(model)
    }
}

fn shown(request: &Request, atom: &str) -> String {
    let options = NetworkOptions {
        atom: atom.into(),
        ..NetworkOptions::default()
    };
    draw(request, &options, &NoMonitor).unwrap().plain_text()
}

fn with_program(text: &str, check: impl FnOnce(&BayesianNetwork)) {
    let Model::Program(program) = Request::new(text).read(&NoMonitor).unwrap().model else {
        panic!("this is no program: {text}")
    };
    let limit = grounding_limit(&NoMonitor);
    let relevant = ground(&program, &limit).unwrap();
    check(&BayesianNetwork::of(&relevant, false, &NetworkOptions::default(), &NoMonitor).unwrap());
}

/// The total weight of each joint value of these nodes.
fn joint(graph: &Graph, nodes: &[usize], worlds: &[WeightedWorld]) -> BTreeMap<Vec<bool>, f64> {
    let mut weights = BTreeMap::new();
    for world in worlds {
        *weights.entry(values(graph, nodes, world)).or_default() += world.weight;
    }
    weights
}

fn values(graph: &Graph, nodes: &[usize], world: &WeightedWorld) -> Vec<bool> {
    let atoms = nodes.iter().flat_map(|&node| &graph.nodes[node].atoms);
    atoms.map(|(atom, _)| world.trues.contains(atom)).collect()
}

/// Whether P(a, b, given) P(given) = P(a, given) P(b, given) in every world.
fn are_independent(graph: &Graph, [a, b, given]: [&[usize]; 3], worlds: &[WeightedWorld]) -> bool {
    let sets = [
        [a, b, given].concat(),
        given.to_vec(),
        [a, given].concat(),
        [b, given].concat(),
    ];
    let tables = sets.each_ref().map(|set| joint(graph, set, worlds));
    worlds.iter().all(|world| {
        let weight = |i: usize| tables[i][&values(graph, &sets[i], world)];
        (weight(0) * weight(1) / (weight(2) * weight(3)) - 1.0).abs() < TOLERANCE
    })
}

/// Returns the number of nodes that are claimed to be cut off from another.
fn check_independences(graph: &Graph, worlds: &[WeightedWorld], context: &str) -> usize {
    let all = 0..graph.nodes.len();
    let mut claims = 0;
    for part in graph.parts() {
        let rest: Vec<_> = all.clone().filter(|node| !part.contains(node)).collect();
        assert!(
            are_independent(graph, [&part, &rest, &[]], worlds),
            "{context}"
        );
    }
    for node in all.clone().filter(|_| graph.kind != Kind::Cyclic) {
        let blanket = graph.blanket(node);
        let rest: Vec<_> = all
            .clone()
            .filter(|other| *other != node && !blanket.contains(other))
            .collect();
        assert!(
            are_independent(graph, [&[node], &rest, &blanket], worlds),
            "{context}"
        );
        if let Some(cut_off) = graph.cut_off_from(node) {
            let others: Vec<_> = all.clone().filter(|&other| cut_off[other]).collect();
            assert!(
                are_independent(graph, [&[node], &others, &[]], worlds),
                "{context}"
            );
            claims += others.len();
        }
    }
    claims
}

#[test]
fn what_a_markov_network_calls_independent_is_independent() {
    let mut claims = 0;
    for seed in seeds(150) {
        let theory = theories::random(seed, theories::SMALL);
        let (request, options) = (Request::default(), NetworkOptions::default());
        let network = MarkovNetwork::of(&theory, &request, &options, &NoMonitor).unwrap();
        let worlds = brute::weighted_worlds(&theory);
        if worlds.len() <= 256 {
            claims += check_independences(network.graph(), &worlds, &format!("seed {seed}"));
        }
        for is_factor_graph in [false, true].into_iter().filter(|_| seed % 5 == 0) {
            let options = NetworkOptions {
                is_factor_graph,
                factor: Some(0),
                ..NetworkOptions::default()
            };
            let view = panel::view(&network, &Scene::of(network.graph(), &options), &NoMonitor);
            assert!(
                !format!("{:?}", view.unwrap()).contains("NaN"),
                "seed {seed}"
            );
        }
    }
    assert!(claims > 100, "{claims}");
}

/// The product of all factors in each world, which `Groundings::value` gives from the open atoms alone.
fn check_product(theory: &Theory, seed: u64) {
    let mut groundings = Groundings::new(theory);
    for predicate in theory.predicates.indices() {
        groundings
            .atoms
            .extend(crate::ground::Atoms::stored(theory, predicate));
    }
    for atom in 0..groundings.atoms.len() {
        groundings.expand(atom, &NoMonitor).unwrap();
    }
    let mut pairs = Vec::new();
    brute::for_each_wide_world(theory, |world, weight| {
        let mut product = 1.0;
        for (index, factor) in groundings.factors.iter().enumerate() {
            let is_true = |atom: &usize| usize::from(world[&groundings.atoms[*atom]]);
            let bits = factor
                .open
                .iter()
                .rev()
                .fold(0, |bits, atom| 2 * bits + is_true(atom));
            let value = groundings.value(index, &factor.open, bits, &NoMonitor);
            product *= value.unwrap().unwrap().to_f64();
        }
        pairs.push((weight.to_f64(), product));
    });
    // A grounding that closed predicates violate is no factor, so a model without worlds proves nothing.
    if let Some(&(weight, product)) = pairs.iter().find(|(weight, _)| *weight > 0.0) {
        for (other_weight, other_product) in pairs {
            let expected = other_weight / weight;
            assert!(
                (other_product / product - expected).abs() <= TOLERANCE * expected,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_factors_multiply_to_the_weight_of_each_world() {
    for seed in seeds(120) {
        let theory = theories::random(seed, theories::SMALL);
        if theory
            .predicates
            .iter()
            .all(|predicate| predicate.order.is_none())
        {
            check_product(&theory, seed);
        }
    }
}

fn share(worlds: &[WeightedWorld], holds: impl Fn(&WeightedWorld) -> bool) -> f64 {
    let total: f64 = worlds.iter().map(|world| world.weight).sum();
    let part: f64 = worlds
        .iter()
        .filter(|world| holds(world))
        .map(|world| world.weight)
        .sum();
    part / total
}

/// Whether a node has the value with this index. Only its atom of that index is then true.
fn has_value(graph: &Graph, node: usize, value: usize, world: &WeightedWorld) -> bool {
    let mut atoms = values(graph, &[node], world).into_iter().enumerate();
    atoms.all(|(index, holds)| holds == (index == value))
}

#[test]
fn the_bars_and_the_independences_of_a_program_are_right() {
    let mut claims = 0;
    for seed in seeds(80) {
        let family = Family::random(seed).with_evidence(seed);
        let worlds = family.worlds(&family.probabilities());
        let text = family.text();
        with_program(&text, |network| {
            let graph = network.graph();
            claims += check_independences(graph, &worlds, &text);
            for (index, node) in graph.nodes.iter().enumerate() {
                for (value, (_, bar)) in node.bars.iter().enumerate() {
                    let expected = share(&worlds, |world| match node.atoms.get(value) {
                        Some((atom, _)) => world.trues.contains(atom),
                        None => has_value(graph, index, value, world),
                    });
                    match bar {
                        Some(bar) => assert!((bar - expected).abs() < TOLERANCE, "{text}"),
                        None => assert!(worlds.is_empty() || value >= values::MAX_BARS, "{text}"),
                    }
                }
            }
        });
    }
    assert!(claims > 50, "{claims}");
}

#[test]
fn a_conditional_probability_table_agrees_with_the_worlds() {
    let mut entries = 0;
    for seed in seeds(80) {
        let family = Family::random(seed);
        let worlds = family.worlds(&family.probabilities());
        let text = family.text();
        with_program(&text, |network| {
            let graph = network.graph();
            for (child, factor) in graph
                .factors
                .iter()
                .enumerate()
                .filter(|_| graph.kind == Kind::Bayesian)
            {
                for row in network.table(child, &NoMonitor).unwrap().rows {
                    let mut given = worlds.clone();
                    for (&parent, label) in factor.scope[1..].iter().zip(&row.values) {
                        let value = graph.nodes[parent]
                            .bars
                            .iter()
                            .position(|bar| bar.0 == *label);
                        given.retain(|world| has_value(graph, parent, value.unwrap(), world));
                    }
                    let columns = graph.nodes[child].atoms.iter().zip(&row.numbers);
                    for ((atom, _), number) in columns.filter(|_| !given.is_empty()) {
                        let expected = share(&given, |world| world.trues.contains(atom));
                        assert!(
                            (number.to_f64() - expected).abs() < TOLERANCE,
                            "{atom} in {text}"
                        );
                        entries += 1;
                    }
                }
            }
        });
    }
    assert!(entries > 200, "{entries}");
}

/// Each variable has random parents among the earlier ones, and a few are observed.
#[test]
fn d_separation_holds_in_random_networks_with_much_evidence() {
    const SIZE: usize = 7;
    let mut claims = 0;
    for seed in seeds(40) {
        let mut rng = TestRng::new(seed);
        let mut text = String::new();
        let mut worlds = vec![WeightedWorld {
            trues: Default::default(),
            weight: 1.0,
        }];
        for child in 0..SIZE {
            let parents: Vec<_> = (0..child)
                .filter(|_| rng.one_in(3))
                .map(|i| format!("v{i}"))
                .collect();
            let observed = rng.one_in(4).then(|| rng.one_in(2));
            text += &format!("0.2::v{child}. query(v{child}).\n");
            text.extend(
                parents
                    .iter()
                    .map(|parent| format!("0.5::v{child} :- {parent}.\n")),
            );
            text.extend(observed.map(|value| format!("evidence(v{child}, {value}).\n")));
            for mut world in std::mem::take(&mut worlds) {
                let causes = parents
                    .iter()
                    .filter(|parent| world.trues.contains(*parent));
                let fails = 0.8 * 0.5_f64.powi(causes.count() as i32);
                let mut other = world.clone();
                other.weight *= fails;
                world.weight *= 1.0 - fails;
                world.trues.insert(format!("v{child}"));
                worlds.extend((observed != Some(true)).then_some(other));
                worlds.extend((observed != Some(false)).then_some(world));
            }
        }
        with_program(&text, |network| {
            claims += check_independences(network.graph(), &worlds, &text)
        });
    }
    assert!(claims > 100, "{claims}");
}

#[test]
fn evidence_on_a_common_effect_links_its_causes_even_if_it_is_soft() {
    let model = "0.1::a. 0.2::b. c :- a. c :- b. query(a).";
    assert!(shown(&request(model, ""), "a").contains("a is cut off from 1 variable"));
    for evidence in ["c.", "0.8::c.", "evidence((a; b))."] {
        let text = shown(&request(model, evidence), "a");
        assert!(text.contains("No unknown atom is cut off from a"), "{text}");
    }
}

#[test]
fn a_cardinality_constraint_links_atoms_that_no_formula_links() {
    let model = "\\forall X: (P(X) | Q(X))\nd = 3\n";
    assert!(shown(&request(model, ""), "").contains("fall into 3 parts"));
    let constrained = request(&format!("{model}|P| = 2\n"), "");
    assert!(shown(&constrained, "").contains("No unknown atom is cut off"));
}

#[test]
fn a_large_network_is_drawn_around_an_atom_that_is_named() {
    let smokers = request(&example("smokers.mln"), "");
    let text = shown(&smokers, "Friends(998, 999)");
    assert!(text.contains("around Friends(998,999)"), "{text}");
    assert!(text.contains("24 of its 1,002,000 nodes"), "{text}");
    assert!(text.contains("too many atoms to tell"), "{text}");

    let separate = request("t = {1,...,500}\nP(t)\nQ(t)\n1 P(x) => Q(x)", "");
    assert!(shown(&separate, "Q(77)").contains("Q(77) is linked to 1 other unknown atom."));
    assert!(shown(&separate, "Q(777)").contains("no atom Q(777)"));
}

#[test]
fn a_blanket_that_is_cut_short_says_so() {
    let model = "t = {1,...,400}\nR(t,t)\nP(t)\n1 P(x) ^ R(y,z)";
    let text = shown(&request(model, ""), "P(1)");
    assert!(text.contains("only a part of it"), "{text}");
    assert!(!text.contains("cut off from all"), "{text}");
}

#[test]
fn programs_that_have_no_bayesian_network_or_no_probabilities_say_so() {
    assert!(shown(&request(&example("network.pl"), ""), "").contains("in a cycle"));
    assert!(shown(&request("0.5::a. b :- a. query(a).", "a. \\+b."), "").contains("impossible"));
    assert!(shown(&request("a. query(a).", ""), "").contains("no uncertain atom"));
}

#[test]
fn an_atom_whose_truth_depends_on_its_call_has_no_network() {
    let text = "0.5::q(b). 0.5::r(b). p(X) :- nonvar(X), q(X). p(X) :- r(X). s :- p(_). query(s). query(p(b)).";
    let drawn = draw(&request(text, ""), &NetworkOptions::default(), &NoMonitor);
    assert!(matches!(drawn, Err(Halt::Failed(error)) if error.message.contains("no network")));
}

#[test]
fn a_long_chain_has_bars_around_the_chosen_variable() {
    let chain = "0.5::up(0). 0.9::up(N) :- between(1, 200, N), M is N - 1, up(M). query(up(200)).";
    let text = shown(&request(chain, "up(4)."), "up(6)");
    assert!(text.contains("24 of its 201 nodes"), "{text}");
    assert!(text.contains("up(6), true 0.810"), "{text}");
    assert!(text.contains("cut off from 4 variables"), "{text}");
}

#[test]
fn variables_with_very_many_values_still_get_their_first_bars() {
    let text = shown(&request(&example("cards.pl"), ""), "");
    assert!(text.contains("holds(1), true 0.143"), "{text}");
    assert!(text.contains("and 114 more"), "{text}");
}

#[test]
fn a_large_network_gets_its_bars_from_the_junction_tree() {
    for seed in seeds(8) {
        let random = RandomNetwork::new(seed, seed % 2 == 1);
        let mut worlds = random.worlds();
        let observed = worlds[0].0[VARIABLES - 1];
        worlds.retain(|(states, _)| states[VARIABLES - 1] == observed);
        let mut text = random.text(Style::Rows);
        text += &format!("evidence({}).\n", atom(VARIABLES - 1, observed));
        text.extend((0..VARIABLES).map(|variable| format!("query(v{variable}(_)).\n")));
        let weight = |name: Option<&str>| -> f64 {
            let has =
                |states: &[usize], name| (0..VARIABLES).any(|id| atom(id, states[id]) == name);
            let fitting = worlds
                .iter()
                .filter(|(states, _)| name.is_none_or(|name| has(states, name)));
            fitting.map(|(_, weight)| weight.to_f64().value()).sum()
        };
        with_program(&text, |network| {
            let graph = network.graph();
            assert_eq!(graph.nodes.len(), VARIABLES, "{text}");
            assert!(
                graph.notes.iter().all(|note| note.starts_with("Only")),
                "{text}"
            );
            for node in &graph.nodes {
                for ((name, _), (_, bar)) in node.atoms.iter().zip(&node.bars) {
                    let truth = weight(Some(name)) / weight(None);
                    assert!((bar.unwrap() - truth).abs() < TOLERANCE, "{name}\n{text}");
                }
            }
        });
    }
}

#[test]
fn heads_whose_probabilities_are_0_and_1_share_a_node() {
    let text = "0.3::a. 1.0::b(yes); 0.0::b(no) :- a. 0.0::b(yes); 1.0::b(no) :- \\+a.
        0.5::c :- b(yes). 0.1::c :- b(no). evidence(b(yes)). query(c).";
    with_program(text, |network| {
        let nodes = &network.graph().nodes;
        let observed = nodes.iter().map(|node| (&node.title[..], node.is_observed));
        assert!(observed.eq([("a", false), ("b(_)", true), ("c", false)]));
    });
}
