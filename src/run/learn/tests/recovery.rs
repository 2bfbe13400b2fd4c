//! Learning from a model's own samples, and the calibration of the standard errors.

use super::learn;
use crate::testing::seeds;
use crate::{Format, LearnMethod, Request, Semantics, Task, TaskReport};

/// How far each learnt weight is from the truth, in its own standard errors, over many samples.
fn deviations(truth: &Request, blank: &Request, weights: &[f64], count: usize) -> Vec<f64> {
    let mut deviations = Vec::new();
    for seed in seeds(25) {
        let request = Request {
            task: Task::Sample,
            seed: Some(seed),
            count,
            ..truth.clone()
        };
        let Ok(TaskReport::Sample(sample)) = crate::perform(&request) else {
            panic!("{}", truth.model)
        };
        assert!(sample.is_exact());
        let report = learn(blank, &sample.to_string());
        assert_eq!(report.weights().len(), weights.len(), "{report}");
        for (learnt, truth) in report.weights().iter().zip(weights) {
            deviations.push((learnt.weight - truth) / learnt.standard_error.unwrap());
        }
    }
    deviations
}

fn root_mean_square(deviations: &[f64]) -> f64 {
    (deviations.iter().map(|own| own * own).sum::<f64>() / deviations.len() as f64).sqrt()
}

/// Wide enough for 25 samples whose weights move together.
const CALIBRATED: std::ops::Range<f64> = 0.7..1.35;

/// The model has `{}` for each weight.
fn requests(model: &str, format: Format, weights: &[f64], blank: &str) -> [Request; 2] {
    let filled = (weights.iter()).fold(model.to_owned(), |text, weight| {
        text.replacen("{}", &weight.to_string(), 1)
    });
    [filled, model.replace("{}", blank)].map(|model| Request {
        format: Some(format),
        ..Request::new(model)
    })
}

fn assert_calibrated([truth, blank]: &[Request; 2], weights: &[f64], count: usize) {
    let spread = root_mean_square(&deviations(truth, blank, weights, count));
    assert!(CALIBRATED.contains(&spread), "{spread}\n{}", truth.model);
}

const SMOKERS: &str = "person = {A, B, C}\nSmokes(person)\nFriends(person,person)
{} Smokes(x)\n{} Friends(x,y)\n{} Friends(x,y) ^ Smokes(x) => Smokes(y)\n";
const WEIGHTS: [f64; 3] = [-0.4, -0.7, 1.1];

#[test]
fn markov_logic_weights_are_recovered_within_their_errors() {
    let requests = requests(SMOKERS, Format::Mln, &WEIGHTS, "");
    assert_calibrated(&requests, &WEIGHTS, 100);
    let as_alchemy = requests.map(|request| Request {
        semantics: Semantics::Alchemy,
        ..request
    });
    assert_calibrated(&as_alchemy, &WEIGHTS, 100);
}

#[test]
fn the_calibration_rejects_weights_that_the_samples_did_not_come_from() {
    let [truth, blank] = requests(SMOKERS, Format::Mln, &WEIGHTS, "");
    let others = WEIGHTS.map(|weight| 1.3 * weight);
    let spread = root_mean_square(&deviations(&truth, &blank, &others, 100));
    assert!(spread > CALIBRATED.end, "{spread}");
}

#[test]
fn the_pseudo_likelihoods_errors_are_not_too_small() {
    let [truth, mut blank] = requests(SMOKERS, Format::Mln, &WEIGHTS, "");
    blank.method = Some(LearnMethod::PseudoLikelihood);
    let spread = root_mean_square(&deviations(&truth, &blank, &WEIGHTS, 100));
    assert!((0.4..CALIBRATED.end).contains(&spread), "{spread}");
}

#[test]
fn the_weights_of_wfomcs_dialects_are_recovered_within_their_errors() {
    let model = "{} S(X)\n{} F(X,Y)\n{} (F(X,Y) & S(X)) -> S(Y)\n\nperson = 3\n";
    assert_calibrated(
        &requests(model, Format::WfomcMln, &WEIGHTS, "0"),
        &WEIGHTS,
        100,
    );
    let model = "\\forall X: (\\forall Y: ((F(X,Y) & S(X)) -> S(Y)))\nperson = 3\n{} 1 S\n{} 1 F\n";
    let factors = [0.6, 1.5];
    assert_calibrated(
        &requests(model, Format::Wfomcs, &factors, "1"),
        &factors,
        100,
    );
}

#[test]
fn a_programs_probabilities_are_recovered_within_their_errors() {
    // The alarm's causes are seen, but not which of them has set it off.
    let model = "{}::burglary. {}::quake(mild); {}::quake(strong).
{}::alarm :- burglary.\n{}::alarm :- quake(_).\nquery(burglary). query(quake(_)). query(alarm).";
    let probabilities = [0.4, 0.3, 0.2, 0.7, 0.4];
    assert_calibrated(
        &requests(model, Format::Problog, &probabilities, "t(_)"),
        &probabilities,
        400,
    );
}
