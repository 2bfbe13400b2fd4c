//! Finds the K best assignments, either to all inputs or, for marginal MAP, to some atoms while the others
//! are summed out. Several methods take turns, and they share one ranking.
//!
//! | Method | For | Suits |
//! |---|---|---|
//! | A circuit that branches on the maximised atoms first | Both | Models that stay narrow in that order |
//! | Branch and bound on a circuit in any order | Marginal MAP | Other models that can be counted |
//! | Hill climbing with exact counts, which proves nothing | Marginal MAP | Models that are easy once those atoms are fixed |
//! | The search for one best world, on each subproblem | All inputs | Models that are too wide to be counted |
//!
//! Invariant: a score is a natural logarithm of a weight, and no bound rests on a random draw.

#[cfg(test)]
mod tests;

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::{Itertools, chain};

use super::session::RankedSearch;
use super::{MapMethod, Optimiser};
use crate::base::by_value::ByValue;
use crate::base::coroutine::{Meter, Progress};
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::engines::{Answer, Instance};
use crate::ground::{Circuit, Decomposition, Group, Lit, Node, Problem, Worlds};
use crate::number::{Ball, Semiring, Weight, Wide};
use crate::schedule::{Batch, Driver, Eta, Forecast, Methods, Resumable, async_method};
use crate::solvers::best_first::{
    BestFirst, Partial, Ranking, Relaxed, Solution, hill_climb, total,
};
use crate::solvers::dpll::{ByLiteral, Ddnnf, MaxSum, SearchOptions, Weighted, search};
use crate::tasks::Inline;

/// Each method first runs alone for this many steps, which is enough for most models that it can do at all.
const HEAD_START: f64 = 4e7;
/// Up to three methods search at once, and each gets this much memory for its cache and for its circuit.
const BYTES_PER_METHOD: usize = limits::CACHE_BYTES / 4;
/// A node is rounded in a sum and in a product, and in two more operations on the way down. A weight is off
/// by two units in the last place.
const ROUNDINGS_PER_NODE: f64 = 6.0;
/// A bound has the rounding margin once, and it and the score may each be off by as much again.
const MARGINS_IN_TOLERANCE: f64 = 3.0;
/// The world from which hill climbing starts is searched for during this many steps.
const STEPS_FOR_START: f64 = 2e8;

/// What the methods share.
struct Shared {
    /// Its queries are the atoms that a world lists.
    problem: Arc<Problem>,
    /// The nodes that are maximised over. An assignment has a variable for each.
    maximised: Vec<Node>,
    /// The number of nodes and of weighted literals that are not constant.
    size: usize,
    sums_out: bool,
    seed: u64,
    ranking: RefCell<Ranking>,
    log_z: Cell<Option<f64>>,
    /// The method that has ended the search.
    method: Cell<Option<MapMethod>>,
}

pub struct Ranker<'a> {
    shared: Rc<Shared>,
    methods: Methods<'a>,
    has_given_up: bool,
}

impl<'a> Ranker<'a> {
    /// Grounds the model. With `sums_out`, only the atoms that were asked for are maximised over.
    pub fn new(instance: &Instance<'a>, wanted: usize, sums_out: bool) -> Result<Self, Halt> {
        let kinds: &[_] = match sums_out {
            true => &[Kind::Constrained, Kind::Unconstrained, Kind::HillClimbing],
            false => &[Kind::Unconstrained, Kind::Optimiser],
        };
        Self::with(kinds, instance, wanted, sums_out)
    }

    fn with(
        kinds: &[Kind],
        instance: &Instance<'a>,
        wanted: usize,
        sums_out: bool,
    ) -> Result<Self, Halt> {
        let monitor = instance.monitor;
        let problem = instance.grounding()?.without_neutral_groups(monitor)?;
        let literals = match sums_out {
            true => problem.queries.iter().map(|atom| atom[0]).collect_vec(),
            false => (0..problem.circuit.inputs()).map(Circuit::input).collect(),
        };
        let open = literals
            .into_iter()
            .filter(|literal| !literal.is_constant());
        let shared = Rc::new(Shared {
            maximised: open.map(Lit::node).unique().collect(),
            size: problem.circuit.len() + problem.weighted_literals().count(),
            sums_out,
            seed: instance.options.settings.seed,
            ranking: RefCell::new(Ranking::new(wanted, f64::INFINITY)),
            log_z: Cell::new(None),
            method: Cell::new(None),
            problem,
        });
        let prior = shared.upper_log(Answer::without_counting(&shared.problem).z.upper);
        shared.ranking.replace(Ranking::new(wanted, prior));
        let method = |&kind: &Kind| {
            let shared = shared.clone();
            async_method(forecast, monitor, async move |meter| match kind {
                Kind::Constrained => shared.on_circuit(&shared.maximised, meter).await,
                Kind::Unconstrained => shared.on_circuit(&[], meter).await,
                Kind::HillClimbing => shared.by_hill_climbing(meter).await,
                Kind::Optimiser => shared.by_optimiser(meter).await,
            })
        };
        Ok(Self {
            methods: Methods::new(kinds.iter().map(method).collect()),
            shared,
            has_given_up: false,
        })
    }
}

impl RankedSearch for Ranker<'_> {
    fn ranking(&self) -> std::cell::Ref<'_, Ranking> {
        self.shared.ranking.borrow()
    }

    fn log_z(&self) -> Option<f64> {
        self.shared.log_z.get()
    }

    fn method(&self) -> Option<MapMethod> {
        self.shared.method.get()
    }

    fn worlds(&self) -> Worlds {
        let Shared {
            problem, maximised, ..
        } = &*self.shared;
        let mut worlds = Worlds::new(problem.queries.len());
        for Solution { trues, .. } in &self.ranking().solutions {
            let mut values = problem
                .circuit
                .evaluate(|input| !self.shared.sums_out && trues[input]);
            for (variable, &node) in maximised.iter().enumerate() {
                let literal = Lit::positive(node);
                values[literal.index()] = trues[variable];
                values[(!literal).index()] = !trues[variable];
            }
            worlds.push(|atom| values[problem.queries[atom][0].index()]);
        }
        worlds
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Constrained,
    Unconstrained,
    HillClimbing,
    Optimiser,
}

fn forecast(progress: Progress) -> Result<Eta, Error> {
    Ok(if progress.steps < HEAD_START {
        Eta::Soon
    } else {
        Eta::Unknown
    })
}

impl Shared {
    fn is_proven(&self) -> bool {
        self.ranking.borrow().is_proven()
    }

    /// How far rounding can have moved this logarithm of a count.
    fn margin(&self, log: f64) -> f64 {
        ROUNDINGS_PER_NODE * (self.size as f64 + log.abs()) * f64::EPSILON
    }

    fn upper_log(&self, count: Wide) -> f64 {
        match count.is_zero() {
            true => f64::NEG_INFINITY,
            false => count.ln() + self.margin(count.ln()),
        }
    }

    fn solution(&self, trues: FixedBitSet, count: Wide) -> Option<Solution> {
        (!count.is_zero()).then(|| Solution {
            trues,
            score: count.ln(),
            tolerance: MARGINS_IN_TOLERANCE * self.margin(count.ln()),
        })
    }

    /// The fixed literals' factor is computed with balls and rounded once, since `margin` does not cover the
    /// rounding of a high power.
    fn weights(&self) -> Weighted<Wide> {
        let groups = &self.problem.groups;
        let fixed = Ball::product_of(groups.iter().map(Group::fixed_factor).collect());
        let constant = ByValue {
            when_false: Wide::ONE,
            when_true: fixed.nearest(),
        };
        let mut weights = vec![(Lit::TRUE, constant)];
        for group in groups {
            let pair = group.weights.as_ref().map(Weight::to_wide);
            weights.extend(group.literals.iter().map(|&literal| (literal, pair)));
        }
        Weighted::new(&self.problem.circuit, weights)
    }

    /// The literals that say which values are fixed.
    fn assumptions(&self, fixed: &Partial) -> impl Iterator<Item = Lit> {
        let pairs = self.maximised.iter().zip(fixed);
        pairs.filter_map(|(&node, value)| Some(Lit::positive(node) ^ !(*value)?))
    }

    /// Compiles a circuit that branches on the nodes of `first` before all others.
    async fn compile(&self, first: &[Node], meter: &Meter<'_>) -> Result<MaxSum, Halt> {
        let problem = &self.problem;
        let maximised = self.maximised.iter().copied().map(Lit::positive);
        let named = chain!(maximised, problem.weighted_literals(), [Lit::TRUE]);
        let options = SearchOptions {
            cache_bytes: BYTES_PER_METHOD,
            first,
            ..SearchOptions::default()
        };
        let ddnnf = Ddnnf::record(&problem.circuit, &problem.hard, named, options, meter).await?;
        Ok(MaxSum::new(
            ddnnf,
            self.weights(),
            &self.maximised,
            !self.sums_out,
        ))
    }

    async fn on_circuit(&self, first: &[Node], meter: &Meter<'_>) -> Result<(), Halt> {
        let mut circuit = self.compile(first, meter).await?;
        self.log_z
            .set(Some(circuit.z()).filter(|z| !z.is_zero()).map(Wide::ln));

        let mut search = BestFirst::new(self.maximised.len());
        let mut pace = Pace::default();
        while !self.is_proven() {
            // There are two passes up and one down.
            pace.spend(3 * circuit.steps(), meter)?;
            meter.pause_if_due().await;
            let relaxed = self.relax(&mut circuit, &search.fixed);
            search.settle(&relaxed, &mut self.ranking.borrow_mut())?;
        }
        let is_relaxed = self.sums_out && first.is_empty();
        self.method.set(Some(if is_relaxed {
            MapMethod::Branching
        } else {
            MapMethod::Circuit
        }));
        Ok(())
    }

    fn relax(&self, circuit: &mut MaxSum, fixed: &Partial) -> Relaxed {
        let upper = circuit.evaluate(fixed);
        if upper.is_zero() {
            return Relaxed::new(f64::NEG_INFINITY, None);
        }
        let by_literal = circuit.by_literal();
        let trues = circuit.heaviest_assignment();
        let count = circuit.evaluate(&total(&trues));
        let disagreement = |&variable: &usize| {
            let [when_false, when_true] = by_literal[variable].shares;
            when_false.min(when_true)
        };
        let free = (0..fixed.len()).filter(|&variable| fixed[variable].is_none());
        let log_bounds = |literal: &ByLiteral| literal.bounds.map(|bound| self.upper_log(bound));
        Relaxed {
            upper: self.upper_log(upper),
            by_value: by_literal.iter().map(log_bounds).collect(),
            solution: self.solution(trues, count),
            branch: free.max_by(|a, b| disagreement(a).total_cmp(&disagreement(b))),
        }
    }

    async fn by_hill_climbing(&self, meter: &Meter<'_>) -> Result<(), Halt> {
        let problem = &self.problem;
        let has_start = |optimiser: &Optimiser| {
            optimiser.best().found.is_some() && optimiser.forecast().work > STEPS_FOR_START
        };
        let optimiser = self
            .optimise(&vec![None; self.maximised.len()], has_start, meter)
            .await?;
        let Some(nodes) = optimiser.true_nodes() else {
            return Ok(());
        };
        let values = problem.circuit.evaluate(|input| nodes[input + 1]);
        let start = self.assignment(|node| values[Lit::positive(node).index()]);
        let mut weights = self.weights();
        let evaluate = async |trues: &FixedBitSet| {
            let fixed = total(trues);
            let hard = chain!(problem.hard.iter().copied(), self.assumptions(&fixed)).collect_vec();
            let options = SearchOptions {
                cache_bytes: BYTES_PER_METHOD,
                ..SearchOptions::default()
            };
            let count = search(&problem.circuit, &hard, &mut weights, options, meter).await?;
            let solution = self.solution(trues.clone(), count);
            if let Some(solution) = &solution {
                self.ranking.borrow_mut().offer(solution);
            }
            Ok(solution)
        };
        hill_climb(start, evaluate).await
    }

    fn assignment(&self, is_true: impl Fn(Node) -> bool) -> FixedBitSet {
        let mut trues = FixedBitSet::with_capacity(self.maximised.len());
        trues.extend(self.maximised.iter().positions(|&node| is_true(node)));
        trues
    }

    async fn by_optimiser(&self, meter: &Meter<'_>) -> Result<(), Halt> {
        let mut search = BestFirst::new(self.maximised.len());
        while !self.is_proven() {
            let fixed = search.fixed.clone();
            let is_ruled_out = |optimiser: &Optimiser| {
                let relaxed = self.relaxed_by(optimiser);
                let mut ranking = self.ranking.borrow_mut();
                if let Some(solution) = &relaxed.solution {
                    ranking.offer(solution);
                }
                search.tighten(relaxed.upper, &mut ranking);
                ranking.rules_out(relaxed.upper)
            };
            let optimiser = self.optimise(&fixed, is_ruled_out, meter).await?;
            search.settle(&self.relaxed_by(&optimiser), &mut self.ranking.borrow_mut())?;
        }
        self.method.set(Some(MapMethod::Branching));
        Ok(())
    }

    fn relaxed_by(&self, optimiser: &Optimiser) -> Relaxed {
        let best = optimiser.best();
        if best.is_impossible {
            return Relaxed::new(f64::NEG_INFINITY, None);
        }
        let found = best.found.as_ref().map(|(world, score)| Solution {
            trues: self.assignment(|node| world.get(0, node.index() - 1)),
            score: *score,
            tolerance: match best.is_exact {
                true => best.upper - score + self.margin(*score),
                false => self.margin(*score),
            },
        });
        Relaxed::new(best.upper, found)
    }

    /// Searches for the heaviest world with these fixed values, until it is proven or `is_enough`. The world
    /// lists the inputs.
    async fn optimise<'m>(
        &self,
        fixed: &Partial,
        mut is_enough: impl FnMut(&Optimiser) -> bool,
        meter: &'m Meter<'_>,
    ) -> Result<Optimiser<'m>, Halt> {
        let mut problem = Problem::clone(&self.problem);
        problem.queries.clear();
        problem.exchangeable.clear();
        problem.hard.extend(self.assumptions(fixed));
        let decomposition = Rc::new(Decomposition::of(&problem, meter)?);
        problem.queries = (0..problem.circuit.inputs())
            .map(|input| vec![Circuit::input(input)])
            .collect();
        let mut optimiser = Optimiser::of(Arc::new(problem), decomposition, self.seed, meter)?;
        let (mut driver, mut executor) = (Driver::default(), Inline::new(meter));
        while !optimiser.is_final() && !is_enough(&optimiser) {
            driver.step(&mut optimiser, &mut executor)?;
            Pace::default().spend(Pace::STEPS_PER_CHECK, meter)?;
            meter.pause_if_due().await;
        }
        Ok(optimiser)
    }
}

impl Resumable for Ranker<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        match self.methods.resume() {
            Err(Halt::Failed(error)) if error.is_refusal() => {
                if self.ranking().solutions.is_empty() {
                    return Err(error.help("use a smaller domain").into());
                }
                self.has_given_up = true;
            }
            resumed => _ = resumed?,
        }
        Ok(None)
    }

    fn is_final(&self) -> bool {
        let has_ended = self.shared.is_proven() && self.method().is_some();
        has_ended || self.has_given_up
    }

    fn forecast(&self) -> Forecast {
        self.methods.forecast()
    }
}
