//! Tests of soft evidence. Likelihoods multiply the table's weights, and Jeffrey's rule is compared with
//! iterative proportional fitting on the table.

use itertools::{Itertools, chain};

use super::{asking, blamed, check_rows, solve};
use crate::base::monitor::{NoMonitor, WorkLimit};
use crate::number::Wide;
use crate::testing::seeds;
use crate::testing::tables::{self, Table, holds};
use crate::testing::worlds::ChiSquare;
use crate::{Engine, Request, SoftEvidence, Task, TaskReport, perform};

/// Proportional fitting that has not converged after this many rounds is taken to have no solution.
const MAX_ROUNDS: usize = 300;

/// Writes a soft observation into the table's request.
fn observe(table: &mut Table, literal: (usize, bool), strength: f64) {
    let text = table.text(&[literal]);
    table.request.evidence += &match table.is_program() {
        true => format!("{strength:?}::{text}.\n"),
        false => format!("{strength:?} {text}\n"),
    };
}

/// Adds a few soft observations to a table's request, and applies them to its worlds. Returns `None` if
/// proportional fitting does not converge.
fn observed(mut table: Table, meaning: SoftEvidence) -> Option<Table> {
    let rng = &mut table.rng();
    let literals = table.draw(1 + rng.below(3), rng).into_iter();
    let observations = literals
        .map(|literal| (literal, rng.pick(&[0.8, 0.5, 0.25, 1e-9])))
        .collect_vec();
    for &(literal, strength) in &observations {
        observe(&mut table, literal, strength);
    }
    table.request.soft_evidence = Some(meaning);
    for _ in 0..MAX_ROUNDS {
        let mut is_met = true;
        for &(literal, strength) in &observations {
            let mut factors = [1.0 - strength, strength].map(Wide::from);
            if meaning == SoftEvidence::Marginal {
                let weights = [false, true]
                    .map(|value| table.weight(|world| holds(&[literal], world) == value));
                if weights.contains(&Wide::ZERO) {
                    return None;
                }
                factors = [0, 1].map(|side| factors[side] / weights[side]);
                is_met &= (factors[0] / factors[1]).ln().abs() < 1e-13;
            }
            table.reweigh(literal, factors);
        }
        if is_met {
            return Some(table);
        }
    }
    None
}

fn observed_tables(count: u64, meaning: SoftEvidence) -> impl Iterator<Item = Table> {
    let tables = chain(tables::random(count, false), tables::random(count, true));
    tables.filter_map(move |table| observed(table, meaning))
}

fn marginals(table: &Table) -> Vec<f64> {
    let atoms = 0..table.atoms.len();
    atoms
        .map(|atom| table.probability(|world| holds(&[(atom, true)], world)))
        .collect()
}

fn estimates(request: &Request) -> Vec<f64> {
    let report = solve(request).unwrap_or_else(|error| panic!("{error}\n{request:?}"));
    report.queries().map(|row| row.estimate).collect()
}

fn marginal(model: &str, evidence: &str, queries: &[&str]) -> Request {
    Request {
        evidence: evidence.into(),
        soft_evidence: Some(SoftEvidence::Marginal),
        ..asking(&Request::new(model), Engine::Auto, queries)
    }
}

#[test]
fn a_likelihood_multiplies_the_weights() {
    for table in observed_tables(8, SoftEvidence::Likelihood) {
        for engine in [Engine::Exact, Engine::Lifted] {
            let request = asking(&table.request, engine, &table.atoms);
            if engine == Engine::Exact || solve(&request).is_ok() {
                check_rows(&request, &marginals(&table));
            }
        }
        if let (queries, Some(truths)) = super::conditions::queries(&table) {
            check_rows(&asking(&table.request, Engine::Auto, &queries), &truths);
        }
    }
}

#[test]
fn jeffreys_rule_agrees_with_proportional_fitting() {
    let mut compared = 0;
    for table in observed_tables(8, SoftEvidence::Marginal) {
        let request = asking(&table.request, Engine::Exact, &table.atoms);
        for (found, truth) in estimates(&request).into_iter().zip(marginals(&table)) {
            assert!((found - truth).abs() <= 1e-7, "{found} {truth} {request:?}");
        }
        compared += 1;
    }
    assert!(compared >= 50, "{compared}");
}

/// Each case takes its strengths from a table with known further weights, so they can always be met, however
/// slow proportional fitting would be. A few are so close to impossible that the fit gives up.
#[test]
fn the_fit_finds_planted_weights() {
    let mut refusals = 0;
    for mut table in chain(tables::random(3, false), tables::random(5, true)) {
        let rng = &mut table.rng();
        let literals = table.draw(2 + rng.below(5), rng);
        for &literal in &literals {
            let factor = rng.pick(&[1e-6, 0.01, 0.5, 3.0, 1e4]);
            table.reweigh(literal, [Wide::ONE, factor.into()]);
        }
        for (atom, _) in literals {
            let of_value = |value| table.probability(|world| holds(&[(atom, value)], world));
            let rarer = of_value(true) < 0.5;
            let strength = of_value(rarer);
            if strength > 1e-250 {
                observe(&mut table, (atom, rarer), strength);
            }
        }
        table.request.soft_evidence = Some(SoftEvidence::Marginal);
        let request = asking(&table.request, Engine::Exact, &table.atoms);
        if solve(&request).is_err_and(|error| error.message.contains("no distribution was found")) {
            refusals += 1;
            continue;
        }
        for (found, truth) in estimates(&request).into_iter().zip(marginals(&table)) {
            assert!((found - truth).abs() <= 1e-7, "{found} {truth} {request:?}");
        }
    }
    assert!(refusals <= seeds(1).end / 3, "{refusals}");
}

#[test]
fn map_and_sample_follow_both_meanings() {
    let mut total = ChiSquare::default();
    for table in chain(
        observed_tables(2, SoftEvidence::Likelihood),
        observed_tables(2, SoftEvidence::Marginal),
    ) {
        let perform = |task| {
            let request = Request {
                task,
                count: 500,
                ..asking(&table.request, Engine::Auto, &table.atoms)
            };
            perform(&request).unwrap()
        };
        let (TaskReport::Map(best), TaskReport::Sample(sample)) =
            (perform(Task::Map), perform(Task::Sample))
        else {
            unreachable!("each task has its report");
        };
        let probability = |trues| table.probability(|world| world == trues);
        let found = probability(table.set_of(&best.world().unwrap()));
        let counts = sample.worlds().map(|world| table.set_of(&world)).counts();
        let mut cells = Vec::new();
        for &(world, _) in &table.worlds {
            assert!(
                probability(world) <= found * (1.0 + 1e-7),
                "{:?}",
                table.request
            );
            cells.push((
                500.0 * probability(world),
                counts.get(&world).copied().unwrap_or(0),
            ));
        }
        let fit = ChiSquare::of(&cells);
        total.statistic += fit.statistic;
        total.freedom += fit.freedom;
    }
    assert!(total.is_plausible(), "{total:?}");
}

#[test]
fn singular_limiting_and_extreme_strengths_are_met() {
    let one_of = "0.2::a; 0.3::b; 0.5::c.";
    let implied = "0.5::a. 0.5::c. b :- a. b :- c.";
    let nines = format!("0.{}::\\+a.", "9".repeat(30));
    #[rustfmt::skip]
    let cases = [
        (one_of, "0.6::a. 0.3::b. 0.1::c.", "c", 0.1, 1e-10),
        ("0.1::a. b :- a.", "0.7::a. 0.7::b. 0.3::\\+b.", "a", 0.7, 1e-10),
        // Both of these are met only as a weight goes to infinity.
        (one_of, "0.6::a. 0.4::b.", "c", 0.0, 1e-9),
        (implied, "0.7::a. 0.7::b.", "b, \\+a", 0.0, 1e-9),
        ("t = {A}\nP(t)\nQ(t)\nR(t)\n1000 P(x)\n1 P(x) ^ Q(x) => R(x)", "1e-9 Q(A)\n0.2 P(A)\n0.8 R(A)", "P(A)", 0.2, 1e-10),
        ("1e-300::a.", "0.5::a.", "a", 0.5, 1e-10),
        ("0.5::a.", "1e-200::a.", "a", 1e-200, 1e-209),
        ("0.5::a.", "0.999999999999::a.", "\\+a", 1e-12, 1e-21),
        ("0.5::a.", &nines, "a", 1e-30, 1e-39),
        ("t = {A}\nP(t)\n1000 P(x)", "0.999999999999 P(A)", "!P(A)", 1e-12, 1e-21),
        ("t = {A}\nP(t)\n-50000 P(x)", "0.25 P(A)", "P(A)", 0.25, 1e-10),
    ];
    for (model, evidence, query, truth, error) in cases {
        let found = estimates(&marginal(model, evidence, &[query]))[0];
        assert!((found - truth).abs() <= error, "{evidence}: {found}");
    }
}

#[test]
fn strengths_that_cannot_be_met_are_refused_after_little_work() {
    for (model, evidence) in [
        ("0.2::a; 0.3::b.", "0.6::a. 0.6::b."),
        ("0.2::a; 0.3::b.", "0.5::a. 0.500001::b."),
        ("0.1::a. b :- a.", "0.7::a. 0.6::b."),
        ("0.5::a.", "0.7::a. 0.6::a."),
        ("0.5::a. b :- a.", "evidence(a). 0.7::b."),
        ("0.5::a. b :- a.", "evidence(a). 0.999999999999::b."),
        ("t = {A}\nP(t)\nQ(t)\nP(x) => Q(x).", "0.9 P(A)\n0.2 Q(A)"),
        ("t = {A}\nP(t)\n1 P(x)", "P(A)\n0.2 P(A)"),
    ] {
        let request = marginal(model, evidence, &["*"]);
        assert!(evidence.contains(&blamed(&request, "no distribution was found")));
        let work = WorkLimit::new(&NoMonitor, u64::MAX);
        assert!(request.read(&work).is_err());
        assert!(work.used() < 1000, "{evidence}: {}", work.used());
    }
}

#[test]
fn many_people_are_lifted_with_soft_evidence() {
    let model = "t = {1,...,300}\nS(t)\nC(t)\nF(t,t)\n1.5 S(x) => C(x)\n0.01 S(x) ^ F(x,y) => S(y)";
    let given = |evidence: &str, meaning| {
        estimates(&Request {
            engine: Engine::Lifted,
            soft_evidence: Some(meaning),
            ..marginal(model, evidence, &["S(1)", "C(1)"])
        })
    };
    let [prior, smoking, other] =
        ["", "S(1)", "!S(1)"].map(|hard| given(hard, SoftEvidence::Likelihood));
    let updated = 4.0 * prior[0] / (4.0 * prior[0] + 1.0 - prior[0]);
    for (meaning, smokes) in [
        (SoftEvidence::Likelihood, updated),
        (SoftEvidence::Marginal, 0.8),
    ] {
        let found = given("0.8 S(1)", meaning);
        let cancer = smokes * smoking[1] + (1.0 - smokes) * other[1];
        assert!((found[0] - smokes).abs() < 1e-9 && (found[1] - cancer).abs() < 1e-9);
    }
}

#[test]
fn a_setting_line_chooses_the_meaning_unless_the_request_does() {
    let with = |line: &str, soft_evidence| {
        let request = Request {
            soft_evidence,
            ..marginal(&format!("0.2::a.\n{line}"), "0.8::a.", &["a"])
        };
        let report = solve(&request).unwrap();
        let is_fitted = report.note().contains("to ten digits");
        let percent = (100.0 * report.queries().next().unwrap().estimate).round();
        (percent, report.warnings().len(), is_fitted)
    };
    let line = "%! soft-evidence: marginal";
    assert_eq!(with("", None), (50.0, 1, false));
    assert_eq!(with(line, None), (80.0, 0, true));
    assert_eq!(with(line, Some(SoftEvidence::Likelihood)), (50.0, 0, false));
}

#[test]
fn a_soft_observation_of_a_closed_predicate_is_unknown() {
    let request = Request {
        soft_evidence: Some(SoftEvidence::Likelihood),
        ..marginal(
            "t = {A, B}\n*S(t)\n0 S(x)",
            "0.8 S(A)",
            &["S", "P(S(A) | S(A))", "|S|"],
        )
    };
    check_rows(&request, &[0.8, 0.0, 1.0, 0.2, 0.8, 0.0]);
}

#[test]
fn mistakes_are_told_with_their_place() {
    let (theory, program) = ("t = {A}\nP(t)\n1 P(x)", "0.5::p(1).");
    for (model, evidence, words, place) in [
        (theory, "1 P(A)", "greater than 0 and less than 1", "1"),
        (
            theory,
            "-0.5 P(A)",
            "greater than 0 and less than 1",
            "-0.5",
        ),
        (theory, "1e-400 P(A)", "too close", "1e-400 P(A)"),
        (program, "80::p(1).", "greater than 0 and less than 1", "80"),
        (program, "0::p(1).", "greater than 0 and less than 1", "0"),
        (program, "0.8::p(X).", "without variables", "p(X)"),
    ] {
        assert_eq!(blamed(&marginal(model, evidence, &["*"]), words), place);
    }
    for (model, data) in [("t = {A}\nP(t)\nP(x)", "0.8 P(A)"), ("t(_)::a.", "0.8::a.")] {
        let request = Request {
            task: Task::Learn,
            data: data.into(),
            ..Request::new(model)
        };
        let error = perform(&request).unwrap_err();
        assert!(
            error.message.contains("soft evidence") && error.place.is_some(),
            "{error}"
        );
    }
}

#[test]
fn a_repeated_observation_counts_twice_and_says_so() {
    let request = Request {
        evidence: "0.8::a.\n0.8::a.".into(),
        soft_evidence: Some(SoftEvidence::Likelihood),
        ..Request::new("0.5::a. query(a).")
    };
    let report = check_rows(&request, &[16.0 / 17.0]);
    let [warning] = report.warnings() else {
        panic!("{:?}", report.warnings());
    };
    assert!(warning.message.contains("both of them count"));
}
