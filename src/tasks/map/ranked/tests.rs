//! Compares each method for the best assignments with the table of all worlds.

use std::collections::BTreeMap;

use itertools::{Itertools, chain, iproduct};

use super::{Kind, Ranker};
use crate::base::coroutine::Coroutine;
use crate::base::monitor::NoMonitor;
use crate::schedule::Resumable;
use crate::solvers::best_first::BestFirst;
use crate::tasks::map::session::RankedSearch;
use crate::tasks::worlds::LoadedModel;
use crate::tasks::{Tie, WorldListing};
use crate::testing::tables::{self, AtomSet, Table};
use crate::{MapReport, Request, Status, Task, TaskReport, perform};

/// The error of a reference log-weight, as a share of its magnitude or of 1.
const REFERENCE_ERROR: f64 = 2e-15;

struct Case {
    table: Table,
    /// The log-weight of each possible assignment.
    scores: BTreeMap<AtomSet, f64>,
}

/// With `sums_out`, each case maximises over a few random atoms.
fn cases(count: u64, sums_out: bool) -> impl Iterator<Item = Case> {
    let tables = chain(tables::random(count, false), tables::random(count, true));
    tables.map(move |mut table| {
        let rng = &mut table.rng();
        let mut over = table.atoms.clone();
        if sums_out {
            let literals = table.draw(1 + rng.below(5), rng).into_iter();
            over = literals
                .map(|(atom, _)| table.atoms[atom].clone())
                .collect();
            table.request.over = vec![over.join(", ")];
        } else if table.is_program() {
            table.request.queries = vec!["a(_)".into()];
        }
        table.request.task = Task::Map;
        table.request.best = rng.pick(&[2, 3, 7, 40]) - usize::from(sums_out);
        let sums = table.summed_onto(table.set_of(&over)).into_iter();
        let scores = sums.map(|(trues, weight)| (trues, weight.ln())).collect();
        Case { table, scores }
    })
}

fn is_below(score: f64, bound: f64) -> bool {
    score - REFERENCE_ERROR * score.abs().max(1.0) <= bound
}

fn is_close(first: f64, second: f64) -> bool {
    (first - second).abs() <= 1e-11 * first.abs().max(1.0)
}

impl Case {
    /// The highest scores, as many as the request asks for.
    fn best(&self) -> Vec<f64> {
        let scores = self
            .scores
            .values()
            .copied()
            .sorted_by(|a, b| b.total_cmp(a));
        scores.take(self.table.request.best).collect()
    }

    fn start(&self, kind: Kind) -> (Ranker<'static>, WorldListing) {
        let request = &self.table.request;
        let reading = request.read(&NoMonitor).unwrap();
        let mut model = LoadedModel::new(request, reading, &NoMonitor).unwrap();
        let ranker = Ranker::with(&[kind], &model.instance, request.best, request.sums_out());
        (ranker.unwrap(), model.start_listing(request))
    }

    /// Checks that the assignments differ, that each has its true score, and that the first few are the best.
    fn check(&self, found: &[(Vec<String>, f64)], proven: usize) {
        let request = &self.table.request;
        assert!(
            found.iter().map(|(trues, _)| trues).all_unique(),
            "{request:?}"
        );
        for (trues, score) in found {
            assert!(
                is_close(self.scores[&self.table.set_of(trues)], *score),
                "{request:?}"
            );
        }
        for ((_, score), best) in found[..proven].iter().zip(self.best()) {
            assert!(is_close(*score, best), "{request:?}");
        }
    }
}

fn map(request: &Request) -> MapReport {
    match perform(request).unwrap() {
        TaskReport::Map(report) => report,
        _ => unreachable!("the task is map"),
    }
}

#[test]
fn each_method_alone_agrees_with_enumeration() {
    for (sums_out, kinds) in [
        (
            true,
            &[Kind::Constrained, Kind::Unconstrained, Kind::HillClimbing][..],
        ),
        (false, &[Kind::Unconstrained, Kind::Optimiser]),
    ] {
        let cases = cases(12, sums_out).collect_vec();
        for (case, &kind) in iproduct!(&cases, kinds) {
            let (mut ranker, mut listing) = case.start(kind);
            while !ranker.methods.is_final() {
                ranker.resume().unwrap();
                assert!(is_below(case.best()[0], ranker.ranking().upper()));
            }
            listing.worlds = ranker.worlds().into();
            let ranking = ranker.ranking();
            let solutions = ranking.solutions.iter().enumerate();
            let found =
                solutions.map(|(rank, solution)| (listing.true_atoms(rank), solution.score));
            let found = found.collect_vec();
            case.check(&found, ranking.proven());
            assert!(!found.is_empty());
            if !matches!(kind, Kind::HillClimbing) {
                assert!(ranking.is_proven());
                assert_eq!([found.len(), ranking.proven()], [case.best().len(); 2]);
            }
        }
    }
}

#[test]
fn a_report_has_the_best_assignments_with_their_probabilities_and_ties() {
    for case in chain(cases(6, true), cases(3, false)) {
        let request = &case.table.request;
        let report = map(request);
        assert_eq!(report.status(), Status::Exact);
        let worlds = report.worlds();
        let found = worlds
            .iter()
            .map(|world| (world.world.clone(), world.log_weight));
        case.check(&found.collect_vec(), case.best().len());
        let log_z = case.table.weight(|_| true).ln();
        for world in &worlds {
            let expected = (world.log_weight - log_z).exp();
            assert!((world.probability.unwrap() - expected).abs() <= 1e-10 * expected + 1e-300);
        }
        if request.sums_out() {
            let best = worlds[0].log_weight;
            let tie = Tie::of(request, &report.summary.listing, best, &NoMonitor).unwrap();
            let gaps = case
                .scores
                .values()
                .map(|score| (best - score) / best.abs().max(1.0));
            let within = |gap: f64| gaps.clone().filter(|&other| other < gap).count();
            match tie {
                Tie::None => assert_eq!(within(1e-14), 1, "{request:?}"),
                tie => assert!(tie != Tie::Unknown && within(1e-11) > 1, "{request:?}"),
            }
        }
    }
}

/// Runs branch and bound on circuits in any order. Returns the number of searches in which a
/// bound was too low at some step. The control lowers each relaxation's bounds by `bias`.
fn searches_with_a_miss(cases: &[Case], bias: f64) -> usize {
    let has_missed = |case: &&Case| {
        let (ranker, _) = case.start(Kind::Unconstrained);
        let shared = &ranker.shared;
        let compile = Coroutine::new(&NoMonitor, async |meter| shared.compile(&[], meter).await);
        let mut circuit = compile.finish().unwrap();
        let mut search = BestFirst::new(shared.maximised.len());
        let best = case.best();
        while !shared.is_proven() {
            let mut relaxed = shared.relax(&mut circuit, &search.fixed);
            let bounds = chain(relaxed.by_value.as_flattened_mut(), [&mut relaxed.upper]);
            bounds.for_each(|bound| *bound -= bias);
            let ranking = &mut shared.ranking.borrow_mut();
            if search.settle(&relaxed, ranking).is_err() || !is_below(best[0], ranking.upper()) {
                return true;
            }
            let mut proven = ranking.solutions[..ranking.proven()].iter().zip(&best);
            if !proven.all(|(solution, &best)| is_close(solution.score, best)) {
                return true;
            }
        }
        false
    };
    let misses = cases.iter().filter(has_missed).count();
    println!(
        "bias {bias}: {misses} of {} searches have missed",
        cases.len()
    );
    misses
}

#[test]
fn the_bound_holds_at_every_step_and_a_lowered_one_is_noticed() {
    let cases = cases(20, true).collect_vec();
    assert_eq!(searches_with_a_miss(&cases, 0.0), 0);
    assert!(2 * searches_with_a_miss(&cases, 1e-6) > cases.len());
}
