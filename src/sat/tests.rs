//! Compares the two solvers with brute force and with each other, on random problems.

use std::sync::Arc;

use dashu_ratio::RBig;
use fixedbitset::FixedBitSet;

use super::count_bound::CountBound;
use super::{Enumerator, NativeSolver, SplrSolver, World, XorRow};
use crate::base::by_value::ByValue;
use crate::base::monitor::NoMonitor;
use crate::base::random::Random;
use crate::ground::{Circuit, GroupId, Lit, Problem, QueryId, Region};
use crate::number::Weight;
use crate::solvers::approxmc::ApproxMc;
use crate::testing::{SOME_ORIGIN, TestRng, brute, seeds};

fn random_literals(rng: &mut TestRng, pool: &[Lit], count: usize) -> Vec<Lit> {
    (0..count).map(|_| rng.pick(pool) ^ rng.one_in(2)).collect()
}

/// A problem of nested clauses, XORs and cardinality constraints, with two weighted groups and a few
/// literals to assume.
fn random_problem(rng: &mut TestRng, inputs: usize) -> Arc<Problem> {
    let mut problem = Problem::new(inputs);
    let mut pool: Vec<_> = (0..inputs).map(Circuit::input).collect();
    for _ in 0..rng.below(4 * inputs) {
        let count = 2 + rng.below(5);
        let kind = rng.below(12);
        let parts = random_literals(rng, &pool, count);
        let gate = match kind {
            0 => problem.circuit.xor(parts[0], parts[1]),
            1 => problem.circuit.at_least(count / 2, parts),
            2 => problem.circuit.between(1, 1 + rng.below(2), &parts),
            _ => problem.circuit.or(parts),
        };
        if rng.one_in(if kind < 3 { 2 } else { 8 }) {
            pool.push(gate)
        } else {
            problem.require(gate)
        }
    }
    for size in [4, 9] {
        let weights = ByValue {
            when_false: Weight::ONE,
            when_true: Weight::from(RBig::from(2)),
        };
        let literals = random_literals(rng, &pool, size).into_iter().collect();
        problem.add_group(SOME_ORIGIN, weights, literals);
    }
    problem.queries.push(random_literals(rng, &pool, 3));
    Arc::new(problem)
}

/// A problem whose one group has many short formulas, which contradict each other. Its extreme counts are
/// rare or impossible.
fn frustrated_problem(rng: &mut TestRng, inputs: usize) -> Arc<Problem> {
    let mut problem = Problem::new(inputs);
    let pool: Vec<_> = (0..inputs).map(Circuit::input).collect();
    let mut literals = Vec::new();
    for _ in 0..3 * inputs {
        let parts = random_literals(rng, &pool, 3);
        let inner = problem.circuit.xor(parts[0], parts[1]);
        literals.push(match rng.below(3) {
            0 => inner,
            1 => problem.circuit.or([inner, parts[2]]),
            _ => problem.circuit.at_least(2, parts),
        });
    }
    let weights = ByValue::both(Weight::ONE);
    problem.add_group(SOME_ORIGIN, weights, literals.into_iter().collect());
    Arc::new(problem)
}

fn bounded_native(problem: &Arc<Problem>) -> NativeSolver {
    NativeSolver::with_count_bounds(problem, &NoMonitor).unwrap()
}

fn splr(problem: &Arc<Problem>) -> SplrSolver {
    SplrSolver::new(problem, &NoMonitor).unwrap()
}

/// The number of open literals of the first group that have a value in a world.
fn count_in(world: &World, problem: &Problem, value: bool) -> usize {
    let values = problem.circuit.evaluate(|input| world.get(input));
    let literals = problem.groups[GroupId::new(0)].literals.iter();
    literals
        .filter(|literal| values[literal.index()] == value)
        .count()
}

fn random_region(rng: &mut TestRng, problem: &Problem) -> Region {
    let assumption = if rng.one_in(2) {
        Lit::TRUE
    } else {
        rng.pick(&problem.queries[QueryId::new(0)]) ^ rng.one_in(2)
    };
    let mut region = Region::whole(problem, assumption);
    for _ in 0..rng.below(3) {
        let group = GroupId::new(rng.below(problem.groups.len()));
        if region.ranges[group].span() > 0 {
            region = rng.pick(&region.halves(group));
        }
    }
    region
}

/// Lists several regions with one solver, adding rows before and during each listing, and compares the
/// worlds with brute force.
fn check_listings<S: Enumerator>(seed: u64, inputs: usize, new_solver: fn(&Arc<Problem>) -> S) {
    let mut rng = TestRng::new(seed);
    let mut random = Random::new(seed);
    let problem = random_problem(&mut rng, inputs);
    let mut solver = new_solver(&problem);
    for _ in 0..4 {
        let region = random_region(&mut rng, &problem);
        let mut expected = brute::worlds(&problem, &region);
        let mut found: Vec<World> = Vec::new();
        solver.begin_region(&region).unwrap();
        let mut early_rows = rng.below(inputs / 2);
        let is_abandoned = rng.one_in(5);
        while !(is_abandoned && found.len() > 3) {
            if early_rows > 0 || found.len() > 40 || rng.one_in(30) {
                let row = XorRow::random(inputs, &mut random);
                expected.retain(|world| row.holds_in(world));
                found.retain(|world| row.holds_in(world));
                solver.add_row(&row);
                early_rows = early_rows.saturating_sub(1);
            } else if let Some(world) = solver.next_world(&NoMonitor).unwrap() {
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
    for seed in seeds(150) {
        check_listings(seed, 8 + seed as usize % 8, NativeSolver::new);
        if seed % 3 == 0 {
            check_listings(seed, 8 + seed as usize % 8, bounded_native);
        }
    }
}

#[test]
fn splr_lists_what_brute_force_does() {
    for seed in seeds(100) {
        check_listings(seed, 4 + seed as usize % 8, splr);
    }
}

/// Small scopes split the buckets. At a scope of 2, some literals get no table, so the bound is not tight.
#[test]
fn count_bounds_allow_every_world_and_find_the_maximum() {
    for seed in seeds(24) {
        let mut rng = TestRng::new(seed);
        let inputs = 8;
        let problem = frustrated_problem(&mut rng, inputs);
        let max_scope = 2 + seed as usize % 6;
        let bounds = CountBound::with_max_scope(&problem, max_scope, &NoMonitor).unwrap();
        let worlds = brute::worlds(&problem, &Region::whole(&problem, Lit::TRUE));
        for value in [false, true] {
            let bound = &bounds[GroupId::new(0)][value];
            let mut max = 0;
            for world in &worlds {
                let count = count_in(world, &problem, value);
                max = max.max(count);
                let mut unassigned = FixedBitSet::with_capacity(inputs);
                let is_exact = bound.refute(count + 1, &unassigned, &world.trues).is_some();
                assert!(is_exact || max_scope == 2, "seed {seed}");
                unassigned.insert(rng.below(inputs));
                let trues = world.trues.difference(&unassigned).collect();
                assert!(
                    bound.refute(count, &unassigned, &trues).is_none(),
                    "seed {seed}"
                );
            }
            assert!(
                bound.max == max || (max_scope == 2 && bound.max > max),
                "seed {seed}"
            );
        }
    }
}

/// The regions have the greatest count, or one more. The native solver makes decisions only above ten
/// inputs.
#[test]
fn both_solvers_list_the_regions_at_the_edge_of_the_possible_counts() {
    for seed in seeds(4) {
        let problem = frustrated_problem(&mut TestRng::new(seed), 13);
        let whole = Region::whole(&problem, Lit::TRUE);
        let worlds = brute::worlds(&problem, &whole);
        let group = GroupId::new(0);
        let value = seed % 2 == 0;
        let counts = worlds.iter().map(|world| count_in(world, &problem, value));
        let max = counts.max().unwrap() as u64 + problem.groups[group].fixed[value];
        let solvers: [&mut dyn Enumerator; 2] =
            [&mut bounded_native(&problem), &mut splr(&problem)];
        for solver in solvers {
            for demand in [max - 1, max, max + 1] {
                let mut region = whole.clone();
                let range = &mut region.ranges[group];
                match value {
                    true => range.min = demand,
                    false => range.max -= demand,
                }
                solver.begin_region(&region).unwrap();
                let mut found = Vec::from_iter(std::iter::from_fn(|| {
                    solver.next_world(&NoMonitor).unwrap()
                }));
                found.sort();
                assert_eq!(found, brute::worlds(&problem, &region), "seed {seed}");
                assert_eq!(found.is_empty(), demand > max);
            }
        }
    }
}

/// These problems have too many inputs for brute force, and enough for learning and backjumping to
/// matter.
#[test]
fn the_two_solvers_list_the_same_cells() {
    let counter = ApproxMc::new(2.9);
    for seed in seeds(40) {
        let mut rng = TestRng::new(seed);
        let inputs = 24 + seed as usize % 12;
        let problem = random_problem(&mut rng, inputs);
        let mut native = bounded_native(&problem);
        let mut splr = splr(&problem);
        for group in problem.groups.indices() {
            let region = rng.pick(&Region::whole(&problem, Lit::TRUE).halves(group));
            let round = |solver: &mut dyn Enumerator, guess| {
                let cell = counter.round(solver, inputs, &region, seed, guess, &NoMonitor);
                cell.unwrap()
            };
            let found = round(&mut native, 0);
            assert_eq!(found, round(&mut splr, found.rows), "seed {seed}");
        }
    }
}

/// The expected bits do not depend on the width of a block, so this pins them on any target.
#[test]
fn a_random_row_takes_one_draw_for_each_64_inputs_and_one_for_its_parity() {
    for inputs in [0, 1, 31, 32, 33, 64, 65, 96, 97, 128, 200] {
        let mut random = Random::new(inputs as u64);
        let row = XorRow::random(inputs, &mut random.clone());
        let mut expected = Vec::new();
        for first in (0..inputs).step_by(64) {
            let width = (inputs - first).min(64);
            let bits = random.word() >> (64 - width);
            let members = (0..width).filter(|bit| bits >> bit & 1 == 1);
            expected.extend(members.map(|bit| first + bit));
        }
        assert_eq!(row.members.ones().collect::<Vec<_>>(), expected);
        assert_eq!(row.odd, random.word() >> 63 == 1);
    }
}
