//! Tests the counters of existential quantifiers against brute force. Small models seldom need them, so
//! `tasks::lifting`, which tests whole runs, mostly meets the relaxed quantifiers.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{Goal, SmallAtom, WorldPlan, WorldRequest};
use crate::base::coroutine::Coroutine;
use crate::base::monitor::NoMonitor;
use crate::logic::Model;
use crate::testing::theories::{self, Shape};
use crate::testing::worlds::ChiSquare;
use crate::testing::{brute, seeds};

/// Returns the true atoms of each world.
fn draw(plan: &WorldPlan, goal: Goal, count: usize) -> Vec<BTreeSet<String>> {
    let theory = plan.theory();
    let predicates = theory.predicates.indices();
    let atoms = predicates.flat_map(|id| theory.atoms(id)).collect_vec();
    let worlds = RefCell::new(Vec::new());
    let request = WorldRequest {
        goal,
        count,
        seed: 1,
        atoms: &atoms.iter().map(SmallAtom::from).collect_vec(),
        keep: &|trues, _| {
            let names = trues.ones().map(|atom| theory.atom_text(&atoms[atom]));
            worlds.borrow_mut().push(names.collect());
        },
    };
    let drawing = Coroutine::new(&NoMonitor, async |meter| plan.draw(&request, meter).await);
    drawing.finish().unwrap();
    worlds.take()
}

#[test]
fn counted_witnesses_give_each_world_its_weight() {
    let shape = Shape {
        max_domain_size: 4,
        variables: 2,
        ..theories::SMALL
    };
    let mut overall = ChiSquare::default();
    for seed in seeds(400) {
        let model = Model::Theory(theories::random(seed, shape));
        let mut plan = WorldPlan::new(&model).unwrap();
        if plan.relaxed.relaxed.is_empty() {
            continue;
        }
        plan.relaxed.enforce_relaxed();
        let worlds = brute::weighted_worlds(plan.theory());
        let best = draw(&plan, Goal::Maximise, 1);
        assert_eq!(best.is_empty(), worlds.is_empty(), "seed {seed}");
        let Some(max) = worlds.iter().map(|world| world.weight).reduce(f64::max) else {
            continue;
        };
        let mut same = worlds.iter().filter(|world| world.trues == best[0]);
        assert!(
            same.any(|world| world.weight > max * (1.0 - 1e-12)),
            "seed {seed}"
        );

        let mut cells = BTreeMap::<_, (f64, usize)>::new();
        for world in worlds {
            cells.entry(world.trues).or_default().0 += world.weight;
        }
        for world in draw(&plan, Goal::Sample, 400) {
            cells.entry(world).or_default().1 += 1;
        }
        let fit = ChiSquare::of(&cells.into_values().collect_vec());
        assert!(fit.is_plausible(), "seed {seed}: {fit:?}");
        overall += fit;
    }
    assert!(
        overall.is_plausible() && overall.freedom > 300.0,
        "{overall:?}"
    );
}
