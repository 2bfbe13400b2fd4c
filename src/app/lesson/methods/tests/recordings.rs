//! Compares the recorded numbers with enumeration, on seeded random models. Each recording is also turned
//! into steps, which must not fail.

use crate::Request;
use crate::app::lesson::methods::ground_model::{GroundModel, holds};
use crate::app::lesson::methods::{best_world, exact, gibbs, lifted};
use crate::base::monitor::{Halt, NoMonitor};
use crate::engines::lifted::inspection::Merged;
use crate::ground::ChoiceEncoding;
use crate::logic::Model;
use crate::number::Wide;
use crate::testing::theories::{self, SMALL, Shape};
use crate::testing::{brute, programs, seeds, texts};

/// Brute force adds up doubles, with far smaller errors than this.
const TOLERANCE: f64 = 1e-8;

fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= TOLERANCE * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

/// Random theories of this shape, texts in each dialect, and programs, each with its Z by brute force.
fn models(count: u64, shape: Shape) -> Vec<(Model, f64)> {
    let read = |request: Request| request.read(&NoMonitor).unwrap().model;
    let mut models = Vec::new();
    for seed in seeds(count) {
        let dialect = texts::DIALECTS[seed as usize % texts::DIALECTS.len()];
        let mut theory = theories::random(seed, shape);
        theory.queries.clear();
        for model in [
            Model::Theory(theory),
            read(texts::random(seed, dialect, seed % 3 == 0)),
        ] {
            let Model::Theory(theory) = &model else {
                unreachable!()
            };
            let z = brute::theory(theory).z;
            models.push((model, z));
        }
        let (text, truth) = programs::random(seed, seed % 2 == 0);
        models.push((read(Request::new(text)), truth.z));
    }
    models
}

/// The result, or `None` after a refusal. Any other error fails the test.
fn unless_refused<T>(result: Result<T, Halt>) -> Option<T> {
    match result {
        Err(Halt::Failed(error)) if error.is_refusal() => None,
        result => Some(result.unwrap()),
    }
}

/// The groundings that are small enough to enumerate, of the models that have a world.
fn grounded(count: u64, shape: Shape, encoding: ChoiceEncoding) -> Vec<(Model, GroundModel, f64)> {
    let mut grounded = Vec::new();
    for (model, z) in models(count, shape) {
        let ground = unless_refused(GroundModel::of(&model, encoding, &NoMonitor));
        if let Some(ground) = ground.filter(|ground| ground.atoms.len() <= 10 && z != 0.0) {
            grounded.push((model, ground, z));
        }
    }
    assert!(grounded.len() as u64 >= count);
    grounded
}

fn constant(ground: &GroundModel) -> f64 {
    let groups = ground.problem.groups.iter();
    groups
        .map(|group| group.fixed_factor().nearest().to_f64())
        .product()
}

/// The share of the weight that lies on the worlds which `is_counted` accepts.
fn probability(weights: &[f64], is_counted: impl Fn(u64) -> bool) -> f64 {
    let counted = (0..).zip(weights).filter(|&(world, _)| is_counted(world));
    counted.map(|(_, weight)| weight).sum::<f64>() / weights.iter().sum::<f64>()
}

#[test]
fn gibbs_updates_and_exact_values_agree_with_enumeration() {
    let mut stuck_chains = 0;
    for (seed, (model, ground, z)) in (0..).zip(grounded(8, SMALL, ChoiceEncoding::Coins)) {
        let weights = brute::weights_of_assignments(&ground.problem);
        assert_close(constant(&ground) * weights.iter().sum::<f64>(), z);
        let recording = gibbs::Recording::of(&ground, seed, &NoMonitor).unwrap();
        for update in &recording.updates {
            let bit = 1 << update.atom;
            let [when_true, when_false] =
                [update.before | bit, update.before & !bit].map(|world| weights[world as usize]);
            let expected = when_true / (when_true + when_false);
            assert_close(update.probability(true).to_f64(), expected);
            assert_eq!(holds(update.after, update.atom), update.draw < expected);
            assert_eq!(update.after | bit, update.before | bit);
        }

        let atoms = ground.atoms.iter().cloned().zip(ground.inputs());
        let mut named = ground.queries.iter().cloned().chain(atoms);
        let (_, query) = named
            .find(|(name, _)| *name == recording.estimate.query)
            .unwrap();
        assert_close(
            recording.estimate.exact,
            probability(&weights, |world| ground.evaluate(world)[query.index()]),
        );

        if let Some(stuck) = recording.stuck {
            let heaviest = weights.iter().copied().fold(0.0, f64::max);
            let sharpened = weights
                .iter()
                .map(|weight| (weight / heaviest).powi(stuck.power as i32));
            let exact = probability(&sharpened.collect::<Vec<_>>(), |world| {
                holds(world, stuck.next.atom)
            });
            assert_close(stuck.estimate.exact, exact);
            let kept = holds(stuck.next.before, stuck.next.atom);
            assert!(
                stuck.estimate.values[10..]
                    .iter()
                    .all(|&value| value == kept)
            );
            assert!((f64::from(kept) - exact).abs() > 0.29);
            assert!(
                stuck
                    .worlds
                    .iter()
                    .all(|&world| weights[world as usize] > 0.0)
            );
            stuck_chains += 1;
        }
        assert_eq!(gibbs::stages(&model, seed, &NoMonitor).unwrap().len(), 3);
    }
    assert!(stuck_chains > 0);
}

#[test]
fn the_estimate_of_a_chain_that_mixes_is_near_the_exact_value() {
    for seed in seeds(4) {
        let request = texts::random(seed, texts::DIALECTS[0], false);
        let model = request.read(&NoMonitor).unwrap().model;
        let ground = GroundModel::of(&model, ChoiceEncoding::Coins, &NoMonitor).unwrap();
        let estimate = gibbs::Recording::of(&ground, seed, &NoMonitor)
            .unwrap()
            .estimate;
        let trues = estimate.values.iter().filter(|&&value| value).count();
        assert!((trues as f64 / estimate.values.len() as f64 - estimate.exact).abs() < 0.1);
    }
}

#[test]
fn the_search_counts_z_and_every_branch_adds_up() {
    let (mut splits, mut hits) = (0, 0);
    for (model, ground, z) in grounded(
        40,
        Shape {
            is_signed: true,
            ..SMALL
        },
        ChoiceEncoding::Coins,
    ) {
        let Some(search) = unless_refused(exact::Search::of(&ground, &NoMonitor)) else {
            continue;
        };
        assert_close(search.root.count.to_f64(), z);
        let weights = brute::weights_of_assignments(&ground.problem);
        for component in &search.components {
            let mut sum = 0.0;
            for branch in component.branches.iter().flatten() {
                let settled = branch
                    .settled
                    .iter()
                    .map(|&(factor, value)| ground.factors[factor].weights[value]);
                assert_close(branch.weight.to_f64(), settled.product::<Wide>().to_f64());
                let parts = branch
                    .parts
                    .iter()
                    .map(|&part| search.components[part].count);
                assert_close(
                    branch.count.to_f64(),
                    (branch.weight * parts.product::<Wide>()).to_f64(),
                );
                sum += branch.count.to_f64();
                splits += usize::from(branch.parts.len() > 1);
            }
            assert_close(component.count.to_f64(), sum);
        }
        // Wherever a component is met, its two branches divide the weight as the worlds themselves do.
        for event in &search.events {
            let (component, context) = match *event {
                exact::Event::Recalled(index, context) => {
                    hits += 1;
                    (&search.components[index], context)
                }
                exact::Event::Counted(index) => {
                    (&search.components[index], search.components[index].context)
                }
                exact::Event::Branched(..) => continue,
            };
            if ground.check_positive("").is_ok() {
                let is_met = |world: u64| world & context.set == context.trues;
                let joint = probability(&weights, |world| {
                    is_met(world) && holds(world, component.atom)
                });
                let when_true = component
                    .branches
                    .when_true
                    .as_ref()
                    .map_or(Wide::ZERO, |branch| branch.count);
                assert_close(
                    (when_true / component.count).to_f64(),
                    joint / probability(&weights, is_met),
                );
            }
        }
        assert!(
            unless_refused(exact::stages(&model, &NoMonitor))
                .is_none_or(|stages| stages.len() == 4)
        );
    }
    assert!(splits > 0 && hits > 0);
}

fn assert_adds_up(merged: &Merged) {
    let mut sum = 0.0;
    for row in &merged.rows {
        let factors = row
            .factors
            .iter()
            .map(|(_, factor)| factor.nearest().to_f64());
        assert_close(factors.product(), row.weight.nearest().to_f64());
        sum += row.weight.nearest().to_f64();
    }
    assert_close(sum, merged.weight.nearest().to_f64());
}

#[test]
fn the_lifted_terms_add_up_to_z_and_each_weight_to_its_rows() {
    let mut recorded = 0;
    for (model, z) in models(
        60,
        Shape {
            variables: 2,
            is_signed: true,
            ..SMALL
        },
    ) {
        let Some(recording) = unless_refused(lifted::Recording::of(&model, &NoMonitor)) else {
            continue;
        };
        let mut total = Wide::ZERO;
        for (case, sum) in recording.inspection.cases.iter().zip(&recording.sums) {
            assert_adds_up(&case.nullary);
            case.cells.iter().for_each(|(_, cell)| assert_adds_up(cell));
            case.edges
                .iter()
                .flatten()
                .flatten()
                .for_each(assert_adds_up);
            let shown: Wide = sum.heaviest.iter().map(|term| term.value).sum();
            total = total + sum.case_weight * (shown + sum.rest);
        }
        assert_close(total.to_f64(), z);
        assert_close(recording.z.to_f64(), z);
        assert!(
            unless_refused(lifted::stages(&model, &NoMonitor))
                .is_none_or(|stages| stages.len() == 4)
        );
        recorded += 1;
    }
    assert!(recorded >= 60, "{recorded}");
}

#[test]
fn the_costs_and_bounds_of_the_best_world_agree_with_enumeration() {
    for (seed, (model, ground, z)) in (0..).zip(grounded(16, SMALL, ChoiceEncoding::Indicators)) {
        let weights = brute::weights_of_assignments(&ground.problem);
        assert_close(constant(&ground) * weights.iter().sum::<f64>(), z);
        let recording = best_world::Recording::of(&ground, seed, &NoMonitor).unwrap();
        let cost =
            |world: u64| recording.ceiling - (constant(&ground) * weights[world as usize]).ln();
        let least = (0..weights.len() as u64)
            .map(cost)
            .fold(f64::INFINITY, f64::min);
        for visit in &recording.visits {
            assert_close(visit.cost, cost(visit.world));
            let chosen = visit.flip.map_or(visit.cost, |atom| visit.neighbours[atom]);
            for (atom, &neighbour) in visit.neighbours.iter().enumerate() {
                assert_close((-neighbour).exp(), (-cost(visit.world ^ 1 << atom)).exp());
                assert!(chosen <= neighbour + 1e-6);
            }
        }
        for bound in &recording.bounds {
            assert_close(bound.cost, cost(bound.world));
            assert!(bound.lower <= least + 1e-12);
        }
        assert!(recording.proof.is_some());
        assert_close(recording.bounds.last().unwrap().cost, least);
        assert_eq!(
            best_world::stages(&model, seed, false, &NoMonitor)
                .unwrap()
                .len(),
            3
        );
    }
}
