//! Prepares the terms of a likelihood: each side of each database is compiled component by component,
//! or else left to the lifted engine. The ways are tried in turn, with budgets that grow.
//!
//! Invariant: a side is added whole or not at all.

use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Example;
use super::objective::{Copies, FeatureId, Objective, Side};
use super::terms::{Compiled, GroundTerm, LiftedTerm, Term};
use crate::coroutine::{Coroutine, Meter};
use crate::count::exact::Ddnnf;
use crate::count::tables::{JunctionTree, Passes};
use crate::engine::instance::FEWEST_CONFINED_ATOMS;
use crate::engine::{exact, marginals};
use crate::fault::Fault;
use crate::ground::{Decomposition, Gate, Grounding, GroupId, Lit, Problem};
use crate::logic::{Model, RuleId, Theory};
use crate::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::number::{Semiring, Wide};

#[derive(Clone, Copy)]
enum Attempt {
    /// Within this much work for each component, beyond what is in proportion to its size.
    Ground(f64),
    /// Within this much work for each evaluation.
    Lift(f64),
}

/// The first is left out for a model with many atoms. The first three take about a second, and then
/// leave an objective that can be maximised in some seconds. The others are for those who insist.
const ATTEMPTS: [Attempt; 7] = [
    Attempt::Ground(1e7),
    Attempt::Lift(2e8),
    Attempt::Ground(6e8),
    Attempt::Lift(5e9),
    Attempt::Ground(1e10),
    Attempt::Lift(1e12),
    Attempt::Ground(1e12),
];
const QUICK_ATTEMPTS: usize = 3;
const MOST_ATOMS_TO_GROUND_FIRST: f64 = 2000.0;
/// The work of a search that never branches twice on the same, for each node and wire.
const SEARCH_STEPS_PER_WIRE: f64 = 2000.0;
/// A search takes about this many times as long as an evaluation of its trace, so tables may cost this
/// part of its budget.
const COMPILING_OVER_EVALUATING: f64 = 8.0;
/// What a lifted count costs before its monitor sees any of it.
const LEAST_LIFTED_STEPS: f64 = 2e5;

/// A component, as far as that tells it from others.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    gates: Vec<Gate>,
    hard: Vec<Lit>,
    weighted: Vec<(FeatureId, Vec<Lit>)>,
}

pub enum Added {
    Whole,
    /// It has no world.
    Impossible,
    /// With the refusal of the most general way, if it has refused.
    TooHard(Option<Fault>),
}

pub struct Likelihood {
    pub objective: Objective,
    /// The place of each term that has a world.
    places: FxHashMap<Shape, usize>,
    insists: bool,
}

/// A side that has been grounded.
struct Grounded {
    whole: Arc<Problem>,
    decomposition: Decomposition,
}

impl Likelihood {
    pub fn new(insists: bool) -> Self {
        Self {
            objective: Objective::default(),
            places: FxHashMap::default(),
            insists,
        }
    }

    pub fn finish(mut self) -> Objective {
        let is_used = |copies: &Copies| copies.observed != 0.0 || copies.net != 0.0;
        self.objective.terms.retain(|(_, copies)| is_used(copies));
        self.objective
    }

    pub fn add(
        &mut self,
        example: &Example,
        side: Side,
        copies: f64,
        monitor: &dyn Monitor,
    ) -> Result<Added, Halt> {
        let Some(model) = example.model(side) else {
            return Ok(Added::Whole);
        };
        let theory = match model {
            Model::Theory(theory) => Some(theory),
            Model::Program(_) => None,
        };
        let first =
            usize::from(theory.is_some_and(|own| open_atoms(own) > MOST_ATOMS_TO_GROUND_FIRST));
        let last = if self.insists {
            ATTEMPTS.len()
        } else {
            QUICK_ATTEMPTS
        };
        let mut grounded = None;
        let mut refusal = None;
        for attempt in &ATTEMPTS[first..last] {
            let added = match (*attempt, theory) {
                (Attempt::Lift(steps), Some(theory)) => {
                    self.lift(theory, example, side, copies, steps, monitor)
                }
                (Attempt::Ground(steps), _) if refusal.is_none() => {
                    let known = grounded.take().map_or_else(|| ground(model, monitor), Ok);
                    known.and_then(|known| {
                        self.compile(
                            grounded.insert(known),
                            example,
                            side,
                            copies,
                            steps,
                            monitor,
                        )
                    })
                }
                _ => continue,
            };
            match added {
                Ok(Added::TooHard(_)) => {}
                Err(Halt::Refused(fault)) if fault.leaves_other_methods() => {
                    if matches!(attempt, Attempt::Ground(_)) {
                        refusal = Some(fault);
                    }
                }
                ending => return ending,
            }
        }
        Ok(Added::TooHard(refusal))
    }

    fn compile(
        &mut self,
        grounded: &Grounded,
        example: &Example,
        side: Side,
        copies: f64,
        steps: f64,
        monitor: &dyn Monitor,
    ) -> Result<Added, Halt> {
        let objective = &mut self.objective;
        let components = &grounded.decomposition.components;
        let constants = &components[0].problem;
        if constants.hard.contains(&Lit::FALSE) {
            return Ok(Added::Impossible);
        }
        let mut places = Vec::new();
        for component in components.iter().skip(1) {
            let problem = &*component.problem;
            let groups = problem.groups.iter();
            let features: IndexVec<GroupId, _> = groups
                .map(|group| objective.intern(example.feature(group, &grounded.whole)))
                .collect();
            let literals = problem.groups.iter().map(|group| group.literals.clone());
            let shape = Shape {
                gates: problem
                    .circuit
                    .gates()
                    .map(|(_, gate)| gate.clone())
                    .collect(),
                hard: problem.hard.clone(),
                weighted: features.iter().copied().zip(literals).collect(),
            };
            if let Some(&place) = self.places.get(&shape) {
                places.push(place);
                continue;
            }
            let Some(compiled) = compile(problem, steps, monitor)? else {
                return Ok(Added::TooHard(None));
            };
            if !has_world(problem, &compiled, monitor)? {
                return Ok(Added::Impossible);
            }
            let term = GroundTerm {
                problem: problem.clone(),
                features,
                compiled,
            };
            places.push(objective.terms.len());
            self.places.insert(shape, objective.terms.len());
            objective
                .terms
                .push((Term::Ground(Box::new(term)), Copies::default()));
        }

        for group in &constants.groups {
            let feature = objective.intern(example.feature(group, &grounded.whole));
            for value in [false, true] {
                objective.fixed[feature][value].add(side, copies * group.fixed[value] as f64);
            }
        }
        for (component, place) in components.iter().skip(1).zip(places) {
            let copies = copies * component.copies as f64;
            let (term, known) = &mut objective.terms[place];
            known.add(side, copies);
            if let Term::Ground(term) = term {
                for (group, &feature) in term.problem.groups.iter().zip(&term.features) {
                    objective.open[feature] += copies * group.literals.len() as f64;
                }
            }
        }
        Ok(Added::Whole)
    }

    fn lift(
        &mut self,
        theory: &Theory,
        example: &Example,
        side: Side,
        copies: f64,
        steps: f64,
        monitor: &dyn Monitor,
    ) -> Result<Added, Halt> {
        let objective = &mut self.objective;
        let mut rules = IndexMap::<FeatureId, Vec<RuleId>>::new();
        for rule in theory.rules.indices() {
            if let Some(feature) = example.feature_of_rule(rule) {
                rules
                    .entry(objective.intern(feature))
                    .or_default()
                    .push(rule);
            }
        }
        let steps_per_count = steps / (1 + rules.len()) as f64;
        if steps_per_count < LEAST_LIFTED_STEPS {
            return Ok(Added::TooHard(None));
        }
        let mut term = LiftedTerm {
            theory: theory.clone(),
            rules: rules.into_iter().collect(),
            steps: 0.0,
        };
        // Equal or neutral weights would let cells merge, and make the count look quicker than it is.
        let unrelated: Vec<_> = (2..term.rules.len() + 2)
            .map(|place| 1.0 / libm::sqrt(place as f64))
            .collect();
        let limit = within(steps_per_count, monitor);
        let count = Coroutine::new(&limit, async |meter| term.z(&unrelated, None, meter).await);
        let Some(z) = limit.outcome(count.finish())? else {
            return Ok(Added::TooHard(None));
        };
        if z.is_zero() {
            return Ok(Added::Impossible);
        }
        term.steps = LEAST_LIFTED_STEPS + limit.used() as f64 * Pace::STEPS_PER_CHECK as f64;
        for (feature, rules) in &term.rules {
            let groundings = rules
                .iter()
                .map(|&rule| theory.grounding_count(&theory.rules[rule].sentence));
            objective.open[*feature] += copies * groundings.sum::<f64>();
        }
        let mut own = Copies::default();
        own.add(side, copies);
        objective.terms.push((Term::Lifted(Box::new(term)), own));
        Ok(Added::Whole)
    }
}

fn open_atoms(theory: &Theory) -> f64 {
    let predicates = theory.predicates.indices();
    predicates
        .map(|predicate| theory.open_atom_count(predicate))
        .sum()
}

fn ground(model: &Model, monitor: &dyn Monitor) -> Result<Grounded, Halt> {
    let confined = match model {
        Model::Theory(theory) => theory.confined(FEWEST_CONFINED_ATOMS).map(Model::Theory),
        Model::Program(_) => None,
    };
    let grounding = Grounding::of(confined.as_ref().unwrap_or(model), marginals, monitor)?;
    let whole = grounding.simplified(monitor)?.problem;
    Ok(Grounded {
        decomposition: Decomposition::of(&whole, monitor)?,
        whole,
    })
}

fn within(steps: f64, monitor: &dyn Monitor) -> WorkLimit<'_> {
    WorkLimit::new(
        monitor,
        (steps / Pace::STEPS_PER_CHECK as f64).ceil() as u64,
    )
}

/// By a search that is quick, else by tables, else by a longer search. Nothing if that takes more steps.
fn compile(problem: &Problem, steps: f64, monitor: &dyn Monitor) -> Result<Option<Compiled>, Halt> {
    let for_size = SEARCH_STEPS_PER_WIRE * problem.circuit.size() as f64;
    let search = |steps: f64| {
        let limit = within(steps, monitor);
        let ddnnf = Ddnnf::compile(
            &problem.circuit,
            &problem.hard,
            problem.weighted_literals(),
            &limit,
        );
        Ok::<_, Halt>(limit.outcome(ddnnf)?.map(Compiled::Circuit))
    };
    if let Some(compiled) = search(for_size.min(steps))? {
        return Ok(Some(compiled));
    }
    let mut probed = problem.clone();
    probed.queries = problem
        .weighted_literals()
        .map(|literal| vec![literal])
        .collect();
    let plan = async |meter: &Meter| JunctionTree::plan(&probed, meter).await;
    let most_steps = for_size + steps / COMPILING_OVER_EVALUATING;
    match Coroutine::new(monitor, plan).finish()? {
        Some(tree) if Passes::<f64>::steps_up_and_down(&tree) <= most_steps => {
            Ok(Some(Compiled::Tables(tree)))
        }
        _ => search(steps),
    }
}

fn has_world(problem: &Problem, compiled: &Compiled, monitor: &dyn Monitor) -> Result<bool, Halt> {
    match compiled {
        Compiled::Circuit(ddnnf) => Ok(ddnnf.has_model()),
        Compiled::Tables(tree) => {
            let neutral = exact::weights_as(problem, |_| Wide::ONE);
            let count = async |meter: &Meter| exact::calibrate(tree, &neutral, meter).await;
            Ok(!Coroutine::new(monitor, count).finish()?.z.is_zero())
        }
    }
}
