//! Checks the networks that are found against the distribution semantics, and checks that they are small.

use super::GroundNetwork;
use crate::Request;
use crate::base::coroutine::Coroutine;
use crate::base::monitor::NoMonitor;
use crate::engines::{Answer, exact, marginals};
use crate::ground::{AtomRows, RelevantProgram};
use crate::logic::Model;
use crate::solvers::elimination::Restricted;
use crate::testing::networks::{RandomNetwork, Style, VARIABLES};
use crate::testing::{programs, seeds};

fn network_of(text: &str, sums_queries: bool) -> Option<GroundNetwork> {
    let request = Request {
        queries: vec!["*".to_owned()],
        ..Request::new(text)
    };
    let Model::Program(program) = request.read(&NoMonitor).unwrap().model else {
        panic!("{text} is not a program");
    };
    let relevant = RelevantProgram::of(&program, marginals, &NoMonitor).unwrap();
    let network = relevant.network_with_rules(AtomRows::Omitted, sums_queries, 0);
    network.unwrap()
}

fn count(ground: &GroundNetwork) -> Answer {
    let counting = Coroutine::new(&NoMonitor, async |meter| {
        match Restricted::of(&ground.network, &[], meter).await? {
            Some(restricted) => exact::network_marginals(&restricted, meter).await,
            None => Ok(Answer::zero()),
        }
    });
    counting.finish().unwrap()
}

#[test]
fn any_program_without_a_loop_is_a_network_with_the_same_answers() {
    let mut loops = 0;
    for seed in seeds(400) {
        let may_recurse = seed % 4 == 0;
        let (text, truth) = programs::random(seed, may_recurse);
        let Some(ground) = network_of(&text, seed % 3 > 0) else {
            assert!(may_recurse, "{text}");
            loops += 1;
            continue;
        };
        let answer = count(&ground);
        assert!(truth.is_within(&answer, &ground.listed.rows), "{text}");
        let is_tight = answer.queries.iter().all(|bounds| bounds.width() < 1e-12);
        assert!(is_tight || truth.z == 0.0, "{text}");
    }
    assert!(loops > 0);
}

#[test]
fn the_heads_of_a_table_become_one_variable_however_it_is_written() {
    for seed in seeds(10) {
        let random = RandomNetwork::new(seed, false);
        for style in [Style::Rows, Style::Negation, Style::Switches, Style::Lookup] {
            let network = network_of(&random.text(style), true).unwrap().network;
            let families = network.families.iter();
            let open = families.filter(|family| family.owner.is_none() && family.values > 1);
            assert_eq!(open.count(), VARIABLES, "{}", random.text(style));
        }
    }
}

#[test]
fn a_hidden_markov_model_has_one_variable_for_each_step() {
    let text = "0.5::state(0, a); 0.3::state(0, b); 0.2::state(0, c).
        A::state(T, a); B::state(T, b); C::state(T, c) :- T > 0, S is T - 1, state(S, X), next(X, A, B, C).
        next(a, 0.8, 0.1, 0.1). next(b, 0.2, 0.7, 0.1). next(c, 0.3, 0.3, 0.4).
        query(state(29, _)).";
    let network = network_of(text, true).unwrap().network;
    let families = network.families.iter();
    let open = families.filter(|family| family.owner.is_none() && family.values > 1);
    // The first state is a private choice of the second.
    assert_eq!(Vec::from_iter(open.map(|family| family.values)), [3; 29]);
}

#[test]
fn heads_that_can_hold_together_stay_apart() {
    let text = "0.5::a. 0.5::b.
        0.5::colour(red); 0.5::colour(blue) :- a.
        0.5::colour(red); 0.5::colour(blue) :- b.
        both :- colour(red), colour(blue).
        query(both).";
    let answer = count(&network_of(text, true).unwrap());
    assert!((answer.queries[0].estimate - 0.125).abs() < 1e-15);
}

#[test]
fn a_table_that_is_exponential_in_its_rules_is_not_built() {
    let text = "0.1::cause(N) :- between(1, 60, N).
        0.5::first :- cause(_).
        0.5::second :- cause(_).
        query(first). query(second).";
    assert!(network_of(text, true).is_none());
}
