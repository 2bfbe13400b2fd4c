//! Compares every number of an explanation with brute force, or with a run on the changed text.

use super::*;
use crate::app::network::templates::{Template, TemplateKind};
use crate::base::by_value::ByValue;
use crate::base::monitor::NoMonitor;
use crate::logic::{ConstantId, Query, Rule, SoftEvidence, Term, Theory};
use crate::number::Weight;
use crate::testing::{TestRng, brute, example, programs, run, seeds, theories};

const TOLERANCE: f64 = 1e-8;

fn request(model: &str, evidence: &str, query: &str) -> Request {
    Request {
        evidence: evidence.into(),
        queries: vec![query.into()],
        ..Request::new(model)
    }
}

fn is_close(counted: Counted, expected: Option<f64>) -> bool {
    match (counted, expected) {
        (Counted::Exact(value), Some(expected)) => (value - expected).abs() < TOLERANCE,
        (Counted::Impossible, None) => true,
        _ => false,
    }
}

/// The probability of the first row.
fn by_brute_force(theory: &Theory) -> Option<f64> {
    let truth = brute::theory(theory);
    (truth.z > 0.0).then(|| truth.parts[0] / truth.z)
}

/// Replaces a template with a rule for each of its groundings but one.
fn all_groundings_but(theory: &Theory, template: &Template, omitted: &[ConstantId]) -> Theory {
    let mut theory = theory.clone();
    let weights = match template.kind {
        TemplateKind::Rule(id) => vec![theory.rules.remove(id).weight],
        TemplateKind::Predicate(id) => {
            let old = std::mem::replace(
                &mut theory.predicates[id].weights,
                ByValue::both(Weight::ONE),
            );
            vec![Some(old.when_true), Some(old.when_false)]
        }
        TemplateKind::Cardinality(index) => {
            theory.cardinalities.remove(index);
            return theory;
        }
        TemplateKind::Order => return theory,
    };
    let general = template.sentence.as_ref().unwrap();
    for tuple in theory
        .tuples(&general.sorts_of(&general.free))
        .filter(|tuple| tuple != omitted)
    {
        let mut sentence = general.clone();
        for (variable, constant) in std::mem::take(&mut sentence.free).into_iter().zip(tuple) {
            sentence
                .formula
                .substitute(variable, Term::Constant(constant));
        }
        for weight in weights.clone() {
            theory.rules.push(Rule {
                sentence: sentence.clone(),
                weight,
            });
            sentence.formula = sentence.formula.negated();
        }
    }
    theory
}

#[test]
fn the_probabilities_without_an_observation_or_a_grounding_match_brute_force() {
    let shape = theories::Shape {
        max_atoms: 7.0,
        ..theories::SMALL
    };
    let request = Request::new("t = {A}\nP(t)");
    let (mut observations, mut groundings) = (0, 0);
    for seed in seeds(150) {
        let mut theory = theories::random(seed, shape);
        let first = theory.predicates.indices().next().unwrap();
        theory.queries = vec![Query::Predicate(first)];
        let Some(atom) = theory.atoms(first).next() else {
            continue;
        };
        let mut reading = request.read(&NoMonitor).unwrap();
        reading.model = Model::Theory(theory.clone());
        let why = Explanation::of(&request, reading, &theory.atom_text(&atom), &NoMonitor).unwrap();
        assert!(
            is_close(why.probability, by_brute_force(&theory)),
            "seed {seed}"
        );
        if why.probability == Counted::Impossible {
            continue;
        }

        assert_eq!(why.observations.listed.len(), theory.evidence.len());
        for effect in &why.observations.listed {
            let mut without = theory.clone();
            without
                .evidence
                .retain(|atom, _| theory.atom_text(atom) != effect.label.trim_start_matches('!'));
            assert!(
                is_close(effect.without, by_brute_force(&without)),
                "seed {seed}: {effect:?}"
            );
            observations += 1;
        }
        let Reasons::Groundings(effects) = why.reasons else {
            continue;
        };
        for effect in effects
            .listed
            .iter()
            .filter(|effect| !effect.label.contains("order"))
        {
            let is_right = Template::all(&theory).iter().any(|template| {
                let sorts = template
                    .sentence
                    .as_ref()
                    .map(|general| general.sorts_of(&general.free));
                theory.tuples(&sorts.unwrap_or_default()).any(|tuple| {
                    template.text(&theory, &request, Some(&tuple)) == effect.label
                        && is_close(
                            effect.without,
                            by_brute_force(&all_groundings_but(&theory, template, &tuple)),
                        )
                })
            });
            assert!(is_right, "seed {seed}: {effect:?}");
            groundings += 1;
        }
    }
    assert!(
        observations > 20 && groundings > 40,
        "{observations}, {groundings}"
    );
}

fn explanation(request: &Request, row: &str) -> Explanation {
    Explanation::of(request, request.read(&NoMonitor).unwrap(), row, &NoMonitor).unwrap()
}

#[test]
fn leaving_out_an_observation_is_like_deleting_its_line() {
    let (habits, alarm) = (example("habits.mln"), example("screening.pl"));
    let of_habits = "Smokes(Ann)\n0.3 Smokes(Cleo)\n0.9 Smokes(Dev)\n\
                     Friends(Ann,Bob)\nFriends(Bob,Cleo)\nFriends(Cleo,Dev)";
    let of_tests = "0.7::positive(second)\npositive(first)";
    let cases = [
        (&habits, of_habits, "Smokes", "Smokes(Bob)"),
        (&habits, of_habits, "|Smokes|", "|Smokes|=3"),
        (
            &habits,
            of_habits,
            "P(Smokes(Bob) | Smokes(Dev))",
            "P(Smokes(Bob) | Smokes(Dev))",
        ),
        (
            &habits,
            of_habits,
            "Smokes(Bob) ^ Smokes(Eli)",
            "Smokes(Bob) ^ Smokes(Eli)",
        ),
        (&alarm, of_tests, "disease", "disease"),
        (&alarm, of_tests, "|positive|", "|positive|=2"),
        (
            &alarm,
            of_tests,
            "P(positive(second) | disease)",
            "P(positive(second) | disease)",
        ),
    ];
    for (model, evidence, query, row) in cases {
        for meaning in [SoftEvidence::Likelihood, SoftEvidence::Marginal] {
            let mut request = request(model, &(evidence.replace('\n', ".\n") + "."), query);
            request.soft_evidence = Some(meaning);
            let effects = explanation(&request, row).observations.listed;
            assert_eq!(effects.len(), evidence.lines().count());
            for effect in effects {
                let mut without = request.clone();
                without.evidence = request.evidence.replace(&format!("{}.", effect.label), "");
                assert_ne!(without.evidence, request.evidence);
                let report = run("", |request| *request = without).unwrap();
                let found = report
                    .queries()
                    .find(|query| query.query == row.replace(' ', ""));
                assert!(
                    is_close(effect.without, Some(found.unwrap().estimate)),
                    "{row}: {effect:?}"
                );
            }
        }
    }
}

#[test]
fn all_proofs_together_cover_the_whole_probability() {
    let mut covered = 0;
    for seed in seeds(60) {
        let (text, truth) = programs::random(seed, true);
        let Ok(report) = run(&text, |_| {}) else {
            continue;
        };
        for (query, part) in report.queries().zip(&truth.parts) {
            let why = explanation(&Request::new(&text), &query.query);
            assert!(is_close(why.probability, Some(part / truth.z)), "{text}");
            let Reasons::Proofs(proofs) = why.reasons else {
                panic!("{text}")
            };
            assert_eq!(proofs.listed.is_empty(), *part < TOLERANCE, "{text}");
            if let Some(last) = proofs
                .listed
                .last()
                .filter(|_| proofs.possible == proofs.listed.len())
            {
                assert!(
                    proofs.is_complete && (last.covered - 1.0).abs() < TOLERANCE,
                    "{text}"
                );
                covered += 1;
            }
        }
    }
    assert!(covered > 40, "{covered}");
}

/// The query and the evidence are random formulas over a few facts, and a world is a set of those facts.
#[test]
fn proofs_with_negation_and_evidence_match_brute_force() {
    const CHANCES: [f64; 5] = [0.1, 0.3, 0.5, 0.6, 0.8];
    let step_holds = |step: &str, world: usize| {
        let fact = step.chars().last().unwrap().to_digit(10).unwrap();
        (world >> fact & 1 == 1) != step.starts_with("\\+")
    };
    let mut checked = 0;
    for seed in seeds(60) {
        let mut rng = TestRng::new(seed);
        let mut literal = || {
            format!(
                "{}f{}",
                rng.pick(&["", "", "\\+"]),
                rng.below(CHANCES.len())
            )
        };
        let [query, evidence] = [5, 3].map(|rules| {
            (0..rules)
                .map(|_| [literal(), literal()])
                .collect::<Vec<_>>()
        });
        let mut text = "evidence(e).\n".to_owned();
        text.extend(
            CHANCES
                .iter()
                .enumerate()
                .map(|(i, chance)| format!("{chance}::f{i}.\n")),
        );
        for (head, bodies) in [("q", &query), ("e", &evidence)] {
            text.extend(
                bodies
                    .iter()
                    .map(|body| format!("{head} :- {}.\n", body.join(", "))),
            );
        }
        let holds = |steps: &[String], world| steps.iter().all(|step| step_holds(step, world));
        let weight = |event: &dyn Fn(usize) -> bool| -> f64 {
            let chance = |world: usize, i: usize| {
                if world >> i & 1 == 1 {
                    CHANCES[i]
                } else {
                    1.0 - CHANCES[i]
                }
            };
            let worlds = (0..1 << CHANCES.len())
                .filter(|&world| event(world) && evidence.iter().any(|body| holds(body, world)));
            worlds
                .map(|world| {
                    (0..CHANCES.len())
                        .map(|i| chance(world, i))
                        .product::<f64>()
                })
                .sum()
        };
        let z = weight(&|_| true);
        let Reasons::Proofs(proofs) = explanation(&request(&text, "", "q"), "q").reasons else {
            assert_eq!(z, 0.0);
            continue;
        };
        let of_query = weight(&|world| query.iter().any(|body| holds(body, world)));
        let best = query
            .iter()
            .map(|body| weight(&|world| holds(body, world)))
            .fold(0.0, f64::max);
        assert!(
            (proofs.listed.first().map_or(0.0, |proof| proof.probability) - best / z).abs()
                < TOLERANCE,
            "{text}"
        );
        for (index, proof) in proofs.listed.iter().enumerate() {
            let own = weight(&|world| holds(&proof.steps, world));
            let union = weight(&|world| {
                proofs.listed[..=index]
                    .iter()
                    .any(|proof| holds(&proof.steps, world))
            });
            assert!((proof.probability - own / z).abs() < TOLERANCE, "{text}");
            assert!(
                (proof.covered - union / of_query).abs() < TOLERANCE,
                "{text}"
            );
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn the_odds_of_a_grounding_are_a_range_if_they_depend_on_other_atoms() {
    let model = "t = {A}\nP(t)\nQ(t)\nR(t)\n1 P(x)\n2 P(x) => Q(x)\nR(x) => P(x).";
    let Reasons::Groundings(effects) = explanation(&request(model, "", "P"), "P(A)").reasons else {
        panic!("an atom has groundings")
    };
    let odds: Vec<_> = effects.listed.iter().map(|effect| &effect.odds).collect();
    assert_eq!(odds, ["2.71828", "0.135335 to 1", "1 to ∞"]);
}

#[test]
fn lists_that_are_cut_short_say_so() {
    let text = |request: &Request, row| explain(request, row, &NoMonitor).unwrap().plain_text();
    let coins = |count| format!("0.1::c(X) :- between(1, {count}, X). q :- c(_).");
    assert!(text(&request(&coins(10), "", "q"), "q").contains("omits 2 proofs"));
    assert!(text(&request(&coins(50), "", "q"), "q").contains("may have missed"));
    let star = request("t = {1,...,30}\nP(t)\nQ(t)\n0.1 P(1) ^ Q(x)", "", "P");
    assert!(text(&star, "P(1)").contains("Only 24 of 30 groundings"));
}
