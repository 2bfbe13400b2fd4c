//! Tests the edits on random models, mostly by comparing each with the override that should have the same
//! effect.

use itertools::Itertools;

use super::tests::{close, observe, resize, set_weight};
use super::*;
use crate::logic::{Model, Sort, Theory};
use crate::testing::{TestRng, programs, seeds};
use crate::{Engine, solve};

/// Ways to declare a type. `T` is replaced with the type's name.
const DECLARATIONS: [&str; 9] = [
    "",
    "T = {A, B}",
    "T = 3",
    "T = 4 {B} // four",
    "T = {1,...,3}",
    "T = {A, 2,...,3}",
    "T = {1,...,2, A}",
    "T = {1,...,2, 5,...,6}",
    "T = {}",
];

fn random_network(rng: &mut TestRng) -> Request {
    let mut declare = |name: &str| rng.pick(&DECLARATIONS).replace('T', name);
    let types = [declare("s"), declare("t"), declare("t")].join("\n");
    let in_evidence = declare("s");
    let rules = "P(s)\nQ(t) 2 1/2\n1.5 P(x) => Q(y)\n";
    let formula = rng.pick(&["", "-1 Q(C)", "!P(A).", "0.5 P(S2)"]);
    let mut request = Request::new(format!("{types}\n{rules}{formula}"));
    if rng.one_in(4) {
        request.evidence = format!("{in_evidence}\n");
    }
    request.evidence += rng.pick(&["", "P(B)", "Q(3), !P(D)\n", "?Q(A)\n"]);
    request
}

fn random_sentence(rng: &mut TestRng) -> Request {
    let rule = rng.pick(&["P(X) | Q(X)\n2 1 Q", "0.7 P(X) -> Q(X)"]);
    let (domain, evidence) = rng.pick(&[
        ("4", ""),
        ("4", "P(t3), ~Q(t0)"),
        ("{a, b}", "P(b)"),
        ("{a, t1, t0}", "Q(t0)"),
        ("{}", ""),
    ]);
    let mut request = Request::new(format!("{rule}\nt = {domain}"));
    request.evidence = evidence.into();
    request
}

/// A random theory that can be read without an error.
fn random_theory(rng: &mut TestRng) -> Request {
    loop {
        let mut request = if rng.one_in(3) {
            random_sentence(rng)
        } else {
            random_network(rng)
        };
        request.queries = vec!["*".into()];
        request.engine = Engine::Exact;
        if theory(&request).is_some() {
            return request;
        }
    }
}

fn random_model(seed: u64, rng: &mut TestRng) -> Request {
    if rng.one_in(2) {
        return random_theory(rng);
    }
    let mut request = Request::new(programs::random(seed, true).0);
    request.engine = Engine::Exact;
    request
}

fn theory(request: &Request) -> Option<Theory> {
    let Model::Theory(theory) = reading::without_queries(request).ok()?.model else {
        return None;
    };
    Some(theory)
}

fn sorts_by_name(theory: Theory) -> Vec<Sort> {
    let sorts = theory.sorts.into_iter();
    sorts.sorted_by_key(|sort| sort.name.clone()).collect()
}

/// Z and every probability to the last bit, or `None` if there is no answer.
fn answer(request: &Request) -> Option<String> {
    let report = solve(request).ok()?;
    Some(format!(
        "{:?}",
        (report.z(), report.queries().collect_vec())
    ))
}

#[test]
fn inlining_overrides_keeps_every_bit_of_the_answer() {
    for seed in seeds(150) {
        let mut rng = TestRng::new(seed);
        let mut request = random_theory(&mut rng);
        for sort in Outline::of(&request).sorts {
            if !rng.one_in(4) {
                let size = sort.min_size + rng.below(3);
                request.domains.push((Some(sort.name), size));
            }
        }
        request.closed = rng.pick(&[vec![], vec!["P".into()], vec!["Q".into(), "P".into()]]);
        let written = inline_overrides(&request);
        if theory(&request).is_some() {
            assert!(!overrides::has_any(&written), "{request:?}");
        }
        assert_eq!(answer(&written), answer(&request), "{request:?}");
        assert_eq!(inline_overrides(&written), written);
    }
}

#[test]
fn resizing_and_closing_agree_with_the_overrides() {
    for seed in seeds(500) {
        let mut rng = TestRng::new(seed);
        let request = random_theory(&mut rng);
        let sort = rng.pick(&Outline::of(&request).sorts);
        let size = rng.below(8);
        let mut overridden = request.clone();
        overridden.domains.push((Some(sort.name.clone()), size));
        let resized = apply(&request, &resize(&sort.name, size));
        assert_eq!(resized.is_ok(), size >= sort.min_size, "{overridden:?}");
        if let Some(expected) = theory(&overridden) {
            let found = theory(&resized.unwrap()).unwrap();
            assert_eq!(sorts_by_name(found), sorts_by_name(expected));
        }

        let mut overridden = request.clone();
        overridden.closed.push("Q".into());
        let closed = apply(&request, &close("Q", true)).unwrap();
        let predicates = |request| theory(request).unwrap().predicates;
        assert_eq!(predicates(&closed), predicates(&overridden));
        assert_eq!(apply(&closed, &close("Q", false)).unwrap(), request);
    }
}

#[test]
fn observing_agrees_with_appended_evidence() {
    for seed in seeds(100) {
        let mut rng = TestRng::new(seed);
        let request = random_model(seed, &mut rng);
        let Ok(report) = solve(&request) else {
            continue;
        };
        let rows = report.queries().map(|row| row.query).collect_vec();
        if rows.is_empty() {
            continue;
        }
        let atom = rng.pick(&rows);
        let value = rng.one_in(2);
        let with = |request: &Request, value| apply(request, &observe(&atom, value)).unwrap();
        let observed = |request: &Request| {
            let mut all = Outline::of(request).observations.into_iter();
            all.find(|found| found.atom == atom)
                .and_then(|found| found.value())
        };

        let mut appended = with(&request, None);
        assert_eq!(observed(&appended), None, "{request:?}");
        appended.evidence += &format!("\n{}{atom}", request.dialect().sign(value));
        let flipped = with(&with(&request, Some(!value)), Some(value));
        assert_eq!(observed(&flipped), Some(value), "{request:?}");
        // Only Z is compared, since the rows follow the order in which constants are mentioned, and that
        // may differ.
        let z = |request: &Request| solve(request).ok().map(|report| report.z().estimate);
        let digits = |request| z(request).map(|z| format!("{:.9e}", z.parse::<f64>().unwrap()));
        assert_eq!(digits(&flipped), digits(&appended), "{request:?}");
    }
}

#[test]
fn setting_a_weight_keeps_the_sliders_and_a_valid_model() {
    for seed in seeds(100) {
        let mut rng = TestRng::new(seed);
        let mut request = random_model(seed, &mut rng);
        let before = Outline::of(&request);
        for _ in 0..before.weights.len() {
            let index = rng.below(before.weights.len());
            let [low, high] = before.weights[index].range();
            let value = low + (high - low) * rng.below(8) as f64 / 7.0;
            request = apply(&request, &set_weight(index, value)).unwrap();
            let after = Outline::of(&request);
            assert_eq!(after.error, None);
            assert_eq!(after.warnings.len(), before.warnings.len());
            assert_eq!(after.weights.len(), before.weights.len());
            assert!((after.weights[index].value - value).abs() < 1e-6);
        }
    }
}

#[test]
fn heads_that_sum_to_one_go_on_doing_so() {
    let heads = "1/7::h(1); 2/7::h(2); 0::h(3); 3/7::h(4); 1/7::h(5).";
    let mut request = Request::new(format!("{heads} any :- h(_). evidence(any)."));
    for seed in seeds(100) {
        let mut rng = TestRng::new(seed);
        let index = rng.below(5);
        let fraction = rng.below(1000) as f64 / 999.0;
        let value = rng.pick(&[0.0, 1.0, 0.999_999, fraction, fraction, fraction]);
        request = apply(&request, &set_weight(index, value)).unwrap();
        let report = solve(&request).unwrap();
        assert_eq!(report.z().exact.as_deref(), Some("1"), "{}", request.model);
        assert!(report.warnings().is_empty(), "{}", request.model);
    }
}

#[test]
fn an_edit_of_a_damaged_text_is_refused_or_leaves_it_readable() {
    const SCRAPS: [&str; 14] = [
        "*", "!", "~", "\\+", ",", ".", " ", "\n", "\r", "é", "/*é*/", "(", "#", "%",
    ];
    for seed in seeds(1000) {
        let mut rng = TestRng::new(seed);
        let mut request = if rng.one_in(3) {
            let mut program = Request::new("1/3::a; 2/3::b.\nevidence(\\+a, true). evidence(b).");
            program.evidence = "!a, b.\n(b)".into();
            program
        } else {
            random_theory(&mut rng)
        };
        for text in [&mut request.model, &mut request.evidence] {
            let offset = rng.below(text.len() + 1);
            text.insert_str(offset, rng.pick(&SCRAPS));
        }
        let outline = Outline::of(&request);
        let value = rng.pick(&[None, Some(false), Some(true)]);
        let mut edits = vec![resize("t", rng.below(6)), close("P", rng.one_in(2))];
        edits.push(set_weight(0, -0.5));
        for observation in &outline.observations {
            edits.push(observe(&observation.atom, value));
        }
        for edit in edits {
            if let Ok(edited) = apply(&request, &edit) {
                assert!(Outline::of(&edited).is_read, "{request:?} {edit:?}");
            }
        }
    }
}
