use std::sync::Arc;

use super::{Enumerator, NativeSolver, SplrSolver, World, XorRow};
use crate::ground::{Circuit, Lit, Problem, Region};
use crate::monitor::Unwatched;
use crate::number::Weight;
use crate::random::Random;
use crate::testing::{Dice, brute, seeds};

/// Clauses, XORs and cardinality bounds over each other, with two weighted groups and a few literals to assume.
fn random_problem(dice: &mut Dice, inputs: usize) -> Arc<Problem> {
    let (mut problem, mut pool) = (
        Problem::new(inputs),
        (0..inputs).map(Circuit::input).collect::<Vec<_>>(),
    );
    let some = |dice: &mut Dice, pool: &[Lit], count| {
        (0..count)
            .map(|_| dice.pick(pool) ^ dice.one_in(2))
            .collect::<Vec<_>>()
    };
    for _ in 0..dice.below(4 * inputs) {
        let (count, kind) = (2 + dice.below(5), dice.below(12));
        let parts = some(dice, &pool, count);
        let gate = match kind {
            0 => problem.circuit.xor(parts[0], parts[1]),
            1 => problem.circuit.at_least(count / 2, parts),
            2 => problem.circuit.between(1, 1 + dice.below(2), &parts),
            _ => problem.circuit.or(parts),
        };
        if dice.one_in(if kind < 3 { 2 } else { 8 }) {
            pool.push(gate)
        } else {
            problem.require(gate)
        }
    }
    for size in [4, 9] {
        problem.weigh(
            String::new(),
            [Weight::ONE, Weight::from(dashu_ratio::RBig::from(2))],
            some(dice, &pool, size),
        );
    }
    problem.queries = vec![some(dice, &pool, 3)].into();
    Arc::new(problem)
}

/// One solver serves many listings, with rows added before and during each.
fn check_listings(seed: u64, inputs: usize, solver: impl Fn(&Arc<Problem>) -> Box<dyn Enumerator>) {
    let (mut dice, mut random) = (Dice::new(seed), Random::new(seed));
    let problem = random_problem(&mut dice, inputs);
    let mut solver = solver(&problem);
    for _ in 0..4 {
        let assumption = if dice.one_in(2) {
            Lit::TRUE
        } else {
            dice.pick(&problem.queries[0]) ^ dice.one_in(2)
        };
        let mut region = Region::whole(&problem, assumption);
        for _ in 0..dice.below(3) {
            let group = dice.below(2);
            region = if region.ranges[group].least < region.ranges[group].most {
                dice.pick(&region.halves(group.into()))
            } else {
                region
            };
        }
        let (mut expected, mut found) = (brute::worlds(&problem, &region), Vec::<World>::new());
        solver.restart(&region).unwrap();
        let (mut early_rows, is_abandoned) = (dice.below(inputs / 2), dice.one_in(5));
        while !(is_abandoned && found.len() > 3) {
            if early_rows > 0 || found.len() > 40 || dice.one_in(30) {
                let row = XorRow::random(inputs, &mut random);
                [&mut expected, &mut found]
                    .into_iter()
                    .for_each(|worlds| worlds.retain(|world| row.holds_in(world)));
                solver.add_row(&row);
                early_rows = early_rows.saturating_sub(1);
            } else if let Some(world) = solver.next_world(&Unwatched).unwrap() {
                found.push(world);
            } else {
                found.sort();
                assert_eq!(found, expected, "seed {seed}");
                break;
            }
        }
    }
}

#[test]
fn the_native_solver_lists_what_brute_force_does() {
    seeds(150).for_each(|seed| {
        check_listings(seed, 8 + seed as usize % 8, |problem| {
            Box::new(NativeSolver::new(problem))
        })
    });
}

#[test]
fn splr_lists_what_brute_force_does() {
    seeds(100).for_each(|seed| {
        check_listings(seed, 4 + seed as usize % 8, |problem| {
            Box::new(SplrSolver::new(problem))
        })
    });
}

/// Too many inputs for brute force, and so enough for learning and backjumping to matter.
#[test]
fn the_two_solvers_list_the_same_cells() {
    for seed in seeds(40) {
        let (mut dice, inputs) = (Dice::new(seed), 24 + seed as usize % 12);
        let problem = random_problem(&mut dice, inputs);
        let (mut native, mut reference) = (NativeSolver::new(&problem), SplrSolver::new(&problem));
        for round in 0..2 {
            let region = dice.pick(
                &Region::whole(&problem, Lit::TRUE).halves(crate::ground::GroupId::from_raw(round)),
            );
            let hashing = crate::count::approxmc::ApproxMc::new(2.9);
            let found = hashing
                .round(&mut native, inputs, &region, seed, 0, &Unwatched)
                .unwrap();
            assert_eq!(
                found,
                hashing
                    .round(
                        &mut reference,
                        inputs,
                        &region,
                        seed,
                        found.rows,
                        &Unwatched
                    )
                    .unwrap(),
                "seed {seed}"
            );
        }
    }
}
