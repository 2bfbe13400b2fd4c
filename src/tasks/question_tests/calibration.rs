//! Measures how often a run with several conditions has a bound that misses, which must be in at most a
//! share δ of the runs. To print the table, run
//! ```text
//! cargo test --release --lib table_of_conditions -- --ignored --nocapture
//! ```
//!
//! A run misses if any row is outside its bounds after any job at all. The *control* must fail. It is the
//! same run with a planted likelihood, which triples the odds of the atom that is asked about.

use super::{asking, covers, solve_observed};
use crate::engines::RunCache;
use crate::testing::seeds;
use crate::testing::tables::Table;
use crate::{Engine, Report, Request};

const MODEL: &str =
    "t = {A, B, C}\nS(t)\nF(t,t)\n1.2 S(x) ^ F(x,y) => S(y)\n0.4 F(x,y) ^ F(y,z) => F(x,z)
    -460 S(B) ^ S(C) ^ F(B,C)";
/// The last condition has a probability of about 1e-200.
const CONDITIONS: [&[&str]; 4] = [
    &["S(B)"],
    &["F(A,B)", "F(B,A)"],
    &["F(C,A)"],
    &["S(B)", "S(C)", "F(B,C)"],
];

/// Returns the number of runs that miss, without and with the planted likelihood.
fn misses(delta: f64, runs: u64) -> [usize; 2] {
    let table = Table::of(Request::new(MODEL));
    let literal = |text: &&str| {
        (
            table.atoms.iter().position(|atom| atom == text).unwrap(),
            true,
        )
    };
    let conditions = CONDITIONS.map(|atoms| atoms.iter().map(literal).collect::<Vec<_>>());
    let queries = conditions
        .each_ref()
        .map(|given| format!("P(S(A) | {})", table.text(given)));
    let truths = conditions.map(|given| table.conditional(&[literal(&"S(A)")], &given).unwrap());
    let is_off = |report: Report| {
        report
            .queries()
            .zip(truths)
            .any(|(row, truth)| !covers(&row, truth))
    };
    ["", "0.75 S(A)"].map(|evidence| {
        let has_missed = |&seed: &u64| {
            let request = Request {
                evidence: evidence.into(),
                seed: Some(seed),
                delta,
                width: 0.1,
                ..asking(&table.request, Engine::Approx, &queries)
            };
            let mut has_missed = false;
            let last = solve_observed(&request, &mut RunCache::default(), |session| {
                has_missed |= is_off(session.probabilities());
            });
            let last = last.unwrap();
            assert!(last.confidence() < 1.0, "the bounds rest on random draws");
            has_missed || is_off(last)
        };
        (0..runs).filter(has_missed).count()
    })
}

#[test]
fn several_conditions_miss_within_one_delta_and_the_control_fails() {
    let runs = seeds(20).end;
    let [honest, control] = misses(0.05, runs).map(|misses| misses as f64 / runs as f64);
    assert!(honest <= 0.05 && control >= 0.9, "{honest} {control}");
}

#[test]
#[ignore = "it prints the table of the manual"]
fn table_of_conditions() {
    for delta in [0.05, 0.5] {
        let [honest, control] = misses(delta, 500);
        println!("δ = {delta}: {honest} of 500 runs miss, and {control} of the control's");
        assert!(honest as f64 <= 500.0 * delta);
    }
}
