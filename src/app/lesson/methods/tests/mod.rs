//! Tests of the lessons' steps and refusals. `recordings` compares their numbers with brute force.

mod recordings;

use super::{Method, Refusal, Replay, Step};
use crate::Request;
use crate::base::markup::Markup;
use crate::base::monitor::NoMonitor;
use crate::testing::example;

fn replay(request: &Request, method: Method) -> Replay {
    Replay::of(request, method, &NoMonitor).unwrap()
}

fn text_of(step: &Step) -> String {
    let world = step
        .world
        .as_ref()
        .map(Markup::plain_text)
        .unwrap_or_default();
    format!(
        "{} {} {world} {}",
        step.outcome,
        step.why,
        step.details.plain_text()
    )
}

/// All the text of one stage.
fn stage_text(request: &Request, method: Method, stage: usize) -> String {
    let steps = replay(request, method).stages.remove(stage).unwrap();
    steps.iter().map(text_of).collect()
}

fn refusal(request: &Request, method: Method) -> Refusal {
    replay(request, method).stages.remove(0).unwrap_err()
}

fn sized(file: &str, size: usize) -> Request {
    Request {
        domains: vec![(None, size)],
        ..Request::new(example(file))
    }
}

#[test]
fn a_flip_names_the_users_formulas_and_shows_its_arithmetic() {
    let request = Request {
        evidence: "Smokes(Ann)".into(),
        ..Request::new(
            "person = {Ann}\nSmokes(person)\nCancer(person)\n1.5 Smokes(x) => Cancer(x)\n-1 Cancer(x)",
        )
    };
    let flips = stage_text(&request, Method::Gibbs, 0);
    assert!(
        flips.contains("`Cancer(Ann)` is true with probability 1.64872 / (1.64872 + 1) = 0.622459"),
        "{flips}"
    );
    assert!(
        flips.contains("Cancer(Ann) (line\u{a0}4)4.48169"),
        "{flips}"
    );
}

#[test]
fn a_stuck_chain_says_whether_the_weights_were_sharpened() {
    let model = |rule: &str| Request::new(format!("t = {{A}}\nP(t)\nQ(t)\n{rule}"));
    let hard = stage_text(&model("P(x) <=> Q(x)."), Method::Gibbs, 2);
    assert!(hard.starts_with("With your model as it is"), "{hard}");
    assert!(hard.contains("The exact probability is 0.5000"), "{hard}");
    let soft = stage_text(&model("0.5 P(x) <=> Q(x)"), Method::Gibbs, 2);
    assert!(
        soft.contains("These numbers are not those of your model"),
        "{soft}"
    );
    let free = replay(&model("0.5 P(x)"), Method::Gibbs).stages.remove(2);
    assert!(free.unwrap_err().reason.starts_with("No chain got stuck"));
}

#[test]
fn a_method_that_does_not_apply_says_why() {
    let reason = |request: &Request, method| {
        let refusal = refusal(request, method);
        assert!(!refusal.is_too_large);
        refusal.reason
    };
    assert!(
        reason(&sized("transitive-smokers.mln", 3), Method::Lifted)
            .contains("line 9 has three variables")
    );
    assert!(
        reason(&Request::new(example("network.pl")), Method::Lifted).contains("does not apply")
    );
    assert!(
        reason(&Request::new(example("round-table.wfomcs")), Method::Lifted)
            .contains("a linear order")
    );
    let signed = Request::new("\\forall X: (P(X) | Q(X))\nitem = 2\n-1 3 P");
    for method in [Method::Gibbs, Method::BestWorld] {
        assert!(reason(&signed, method).contains("negative factor"));
    }
    let impossible = Request::new("0.5::a. b :- a. evidence(b). evidence(a, false). query(a).");
    for method in [Method::Gibbs, Method::Exact, Method::BestWorld] {
        assert!(reason(&impossible, method).starts_with("No world satisfies"));
    }
}

#[test]
fn only_the_lifted_lesson_takes_a_thousand_people() {
    let request = Request::new(example("smokers.mln"));
    for method in [Method::Gibbs, Method::Exact, Method::BestWorld] {
        assert!(refusal(&request, method).is_too_large);
    }
    assert!(stage_text(&request, Method::Lifted, 2).contains("Adding up 1,001 terms"));
}

#[test]
fn a_choice_of_no_head_has_a_name() {
    let request = Request::new("0.2::a; 0.3::b. query(a). query(b).");
    let bound = stage_text(&request, Method::BestWorld, 2);
    assert!(
        bound.contains("¬choice1[a]¬choice1[b]choice1[none]"),
        "{bound}"
    );
    assert!(bound.contains("It costs 0.693147"), "{bound}");
}

#[test]
fn a_chain_of_atoms_splits_and_then_hits_the_cache() {
    let request =
        Request::new("t = {A, B, C, D}\nP(t)\n1 P(A) <=> P(B)\n1 P(B) <=> P(C)\n1 P(C) <=> P(D)");
    let split = stage_text(&request, Method::Exact, 1);
    assert!(
        split.starts_with("Once `P(B)` is true, the atoms fall apart into 2 components."),
        "{split}"
    );
    let cache = stage_text(&request, Method::Exact, 2);
    assert!(
        cache.contains("the search branched 7 times instead of 9."),
        "{cache}"
    );
}

#[test]
fn extreme_weights_give_steps_or_a_refusal() {
    for weight in ["1e-12", "700", "-100000", "1000000"] {
        let request = Request::new(format!(
            "t = {{A, B}}\nP(t)\n{weight} P(x) <=> P(y)\n0.5 P(x)"
        ));
        for method in Method::ALL {
            for step in replay(&request, method).stages.iter().flatten().flatten() {
                let text = format!("{} {:?}", text_of(step), step.figure);
                assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
            }
        }
    }
}
