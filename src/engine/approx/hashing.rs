//! The hashing arm, for worlds too rare to sample: it plans rounds, and takes them into Catoni's confidence sequences.
//!
//! The grain falls until a round has enough worlds, but only a few rows at a time from cells that are known to be
//! listable. Rounds count in the order planned and are never judged by their own outcome: one that runs out of budget
//! is taken up again with more, and one is dropped only for what the rounds before it showed.

use std::collections::VecDeque;

use super::catoni::{Observation, narrow_query, narrow_z};
use super::regions::{OpenRegion, Regions, is_wasteful};
use super::round::{Round, odds};
use super::{Aims, Budget};
use crate::count::cell::{CellWeight, HashCell, Listing, steps_per_world};
use crate::engine::bounds::{Basis, Bounds, Breach};
use crate::engine::{Answer, Job};
use crate::fault::Fault;
use crate::ground::Problem;
use crate::monitor::Pace;
use crate::number::{Interval, Probability, Wide};
use crate::random::Random;

/// What a job may spend on one cell.
#[derive(Clone, Copy)]
struct CellBudget {
    /// This fits a word on every target, so budgets grow alike on all.
    worlds: u32,
    checks: u64,
}

/// A region is listed whole if that takes a few milliseconds.
const PROBE: CellBudget = CellBudget {
    worlds: 256,
    checks: 30,
};
/// Enough for the first cells of most models, and little to lose on a round that is then dropped.
const LEAST_BUDGET: CellBudget = CellBudget {
    worlds: 512,
    checks: 300,
};
/// A cell gets this many times what the last round's largest took, since it may have 16 times the worlds.
const BUDGET_MARGIN: u32 = 20;
/// What a budget grows by when a cell has run out of it.
const BUDGET_GROWTH: u32 = 4;
/// The rows that a round may have fewer than the last, while rounds are cheap and once they are not.
const CHEAP_STEP: i64 = 4;
const COSTLY_STEP: i64 = 2;
/// The jobs of a wave, which keep several workers busy.
const JOBS_AHEAD: usize = 8;
/// Rows are whole, so a round's grain is on average this much below the one aimed at.
const ROUNDING_OF_ROWS: f64 = 1.4;
/// A round that is planned this much finer than wanted is not worth its worlds.
const FINEST_KEPT: f64 = 8.0;
/// Past this many cells in a round, more regions would cost more in jobs than they save in worlds.
const MOST_CELLS: usize = 400;
/// Looking at the bounds takes a pass over all rounds, so it waits until they have grown by one part in this many.
const LOOKS_PER_GROWTH: usize = 32;

pub struct Hashing {
    random: Random,
    aims: Aims,
    /// The logarithms of the wealth that rules out a value of Z, and of a query.
    thresholds: [f64; 2],
    regions: Regions,
    queue: VecDeque<Round>,
    awaited: VecDeque<HashCell>,
    observations: Vec<Observation>,
    next_look: usize,
    /// The sums, over the rounds, of 1/C and of the estimates over C.
    precision: Wide,
    sums: CellWeight,
    budget: CellBudget,
    /// What each job costs before its first check.
    overhead: f64,
    /// What weighing one world costs.
    checks_per_world: f64,
    /// What the last round cost, and its number of cells.
    round_work: f64,
    round_cells: usize,
    pub work: f64,
}

impl CellBudget {
    fn times(self, factor: u32) -> Self {
        Self {
            worlds: self.worlds.saturating_mul(factor),
            checks: self.checks.saturating_mul(factor.into()),
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            worlds: self.worlds.max(other.worlds),
            checks: self.checks.max(other.checks),
        }
    }

    fn job(self, cell: HashCell) -> Job {
        Job::Weigh {
            cell,
            limit: self.worlds as usize,
            checks: self.checks,
        }
    }
}

/// What to spend now on listing a region whole. Where rows prune little of the search, one cell costs nearly as much
/// as the region. So it is tried again with half of what its cells have taken, each time that has grown fourfold.
fn probe_budget(open: &OpenRegion, checks_per_world: f64) -> Option<CellBudget> {
    if open.probed_checks == 0 {
        return Some(PROBE);
    }
    let checks = open.spent_checks / 2;
    let is_due = checks >= (4 * open.probed_checks).max(LEAST_BUDGET.checks);
    (is_due && open.worlds * checks_per_world < checks as f64).then_some(CellBudget {
        worlds: u32::MAX,
        checks,
    })
}

impl Hashing {
    pub fn new(problem: &Problem, aims: Aims, budget: &Budget, seed: u64) -> Self {
        let (size, inputs) = (problem.circuit.size(), problem.circuit.inputs());
        Self {
            random: Random::new(seed),
            // A finer aim would make the stakes too small to show anything early on.
            aims: Aims {
                z: aims.z.max(0.002),
                query: aims.query.max(0.001),
            },
            thresholds: [false, true]
                .map(|query| libm::log(2.0) - budget.log_share(Budget::HASHING, query)),
            regions: Regions::new(problem),
            queue: VecDeque::new(),
            awaited: VecDeque::new(),
            observations: Vec::new(),
            next_look: 0,
            precision: Wide::ZERO,
            sums: CellWeight::empty(problem.queries.len()),
            budget: LEAST_BUDGET,
            // Copying the solver, and Gaussian elimination on the rows.
            overhead: (50 * size) as f64 + (inputs as f64).powi(3) / 100.0,
            checks_per_world: steps_per_world(problem) as f64 / Pace::STEPS_PER_CHECK as f64,
            round_work: 0.0,
            round_cells: 1,
            work: 0.0,
        }
    }

    pub fn is_settled(&self) -> bool {
        self.regions.open.is_empty()
    }

    /// The Z/C at which a round teaches the most for its worlds: where the stake times its deviation is about 1.
    fn wanted_worlds(&self) -> f64 {
        let aim = if self.sums.queries.is_empty() {
            self.aims.z
        } else {
            self.aims.z.min(2.0 * self.aims.query)
        };
        (0.5 / aim / aim).clamp(3.0, 4000.0)
    }

    /// The mean of the rounds' estimates, each weighted by 1/C. It is zero until a world has been found.
    fn estimate(&self) -> Wide {
        if self.sums.total.is_zero() {
            Wide::ZERO
        } else {
            self.sums.total / self.precision
        }
    }

    /// A guess at the work that hashing alone takes, once it has found worlds.
    pub fn work_needed(&self) -> Option<f64> {
        let worlds = (self.estimate() / self.observations.last()?.grain).to_f64();
        (worlds >= 1.0)
            .then(|| self.round_work / worlds * self.wanted_worlds() * 5.0 * self.thresholds[1])
    }

    /// Cells that ran out of budget come first, then regions that may be small, and then new rounds.
    pub fn plan(&mut self, known: Interval, jobs: &mut Vec<Job>) {
        if let Some(first) = self.queue.front() {
            // Rounds finer than one that ran out of budget are larger still, and may turn out not to be needed.
            let finest = first.grain.shifted(-1);
            self.queue.retain(|round| round.grain > finest);
            self.budget = self.budget.times(BUDGET_GROWTH);
        } else {
            let grains = self.next_grains(known);
            if self.plan_probes(grains[0], jobs) {
                return;
            }
            self.queue_rounds(grains);
        }
        for term in self
            .queue
            .iter()
            .flat_map(|round| &round.terms)
            .filter(|term| term.weight.is_none())
        {
            self.awaited.push_back(term.cell.clone());
            jobs.push(self.budget.job(term.cell.clone()));
        }
    }

    fn queue_rounds(&mut self, grains: Vec<Wide>) {
        for grain in grains {
            let round = Round::new(&self.regions, grain, &mut self.random);
            let lists_a_region = round.terms.iter().any(|term| term.cell.rows == 0);
            self.queue.push_back(round);
            // The next round would list the same region again.
            if lists_a_region {
                break;
            }
        }
    }

    /// Tries to list whole the regions that matter at this grain and are due for it. Tells whether there was one.
    fn plan_probes(&mut self, grain: Wide, jobs: &mut Vec<Job>) -> bool {
        let inputs = self.regions.inputs;
        for open in self
            .regions
            .open
            .iter_mut()
            .filter(|open| odds(open.extremes.upper, grain, inputs) == 0)
        {
            let Some(budget) = probe_budget(open, self.checks_per_world) else {
                continue;
            };
            open.probed_checks = budget.checks;
            let cell = HashCell {
                region: open.region.clone(),
                rows: 0,
                seed: 0,
            };
            self.awaited.push_back(cell.clone());
            jobs.push(budget.job(cell));
        }
        !self.awaited.is_empty()
    }

    /// The grains to aim at in the next wave; never none.
    fn next_grains(&self, known: Interval) -> Vec<Wide> {
        let listable = self
            .regions
            .open
            .iter()
            .map(|open| open.listable_grain(known.upper))
            .fold(Wide::ZERO, Wide::max);
        let wanted = self.estimate().max(known.lower) * (1.0 / self.wanted_worlds());
        // A round is cheap below a millisecond, or while setting its jobs up takes a good part of it.
        let is_cheap = self.round_work < 1e6 + 3.0 * self.overhead * self.round_cells as f64;
        let is_steady = listable.shifted(-COSTLY_STEP) < wanted;
        let rounds = if is_cheap || is_steady {
            JOBS_AHEAD.div_ceil(self.round_cells)
        } else {
            2
        };
        let step = if is_cheap { CHEAP_STEP } else { COSTLY_STEP };
        let finest = self.regions.heaviest().max(wanted * ROUNDING_OF_ROWS);
        (1..=rounds as i64)
            .map(|steps| listable.shifted(-step * steps).max(finest))
            .collect()
    }

    fn job_work(&self, checks: u64) -> f64 {
        self.overhead + checks as f64 * Pace::STEPS_PER_CHECK as f64
    }

    pub fn accept(
        &mut self,
        listing: Option<Listing>,
        checks: u64,
        bounds: &mut Bounds,
    ) -> Result<(), Breach> {
        let Some(cell) = self.awaited.pop_front() else {
            return Ok(());
        };
        self.work += self.job_work(checks);
        let weight = match listing {
            Some(Listing::Whole(weight)) => weight,
            Some(Listing::Part(part)) if cell.rows == 0 => {
                return self.regions.glimpse(&cell.region, &part, bounds);
            }
            _ => return Ok(()),
        };
        bounds.answer.worlds += weight.worlds as u64;
        bounds.answer.oracle_calls += 1;
        if cell.rows == 0 {
            self.regions.settle(&cell.region, &weight);
            self.regions.report(bounds)?;
        }
        if self.is_settled() {
            bounds.keep_certain();
            if bounds.answer.z.upper.is_zero() {
                bounds.answer = Answer::zero();
            }
            return Ok(());
        }
        if let Some(term) = self
            .queue
            .iter_mut()
            .flat_map(|round| &mut round.terms)
            .find(|term| term.cell == cell)
        {
            term.weight = Some((weight, checks));
        }
        while let Some(round) = self.queue.pop_front_if(|round| round.is_complete()) {
            self.observe(&round)?;
            self.learn_from(&round);
            if self.observations.len() >= self.next_look {
                self.next_look =
                    self.observations.len() + self.observations.len() / LOOKS_PER_GROWTH;
                self.report(bounds)?;
            }
        }
        Ok(())
    }

    fn observe(&mut self, round: &Round) -> Result<(), Fault> {
        if round
            .weighed()
            .any(|(term, weight, _)| weight.is_above(term.heaviest))
        {
            return Err(Fault::internal(
                "a world weighs more than the ceiling of its region",
            ));
        }
        // The stakes depend on earlier rounds only.
        let stake = |part: &Wide| {
            let guess = ((*part + Wide::ONE) / (self.sums.total + Wide::from(2.0))).to_f64();
            self.aims.query / (guess * (1.0 - guess)).max(self.aims.query)
        };
        let stakes = self.sums.queries.iter().map(stake).collect();
        let estimate = round.estimate();
        let in_grains = |weight: &Wide| (*weight / round.grain).to_f64();
        let total = in_grains(&estimate.total);
        if !total.is_finite() {
            return Err(Fault::internal(
                "a round of hashing weighs more than its grain allows",
            ));
        }
        let parts: Vec<_> = estimate.queries.iter().map(in_grains).collect();
        let queries = parts.iter().map(|&part| Wide::from(part)).collect();
        self.sums.add(
            &CellWeight {
                worlds: 0,
                total: Wide::from(total),
                queries,
            },
            0,
        );
        self.precision = self.precision + Wide::ONE / round.grain;
        let rounding = self.regions.scales.rounding + estimate.worlds as f64 * f64::EPSILON;
        // The second term covers an estimate too small for a double.
        let error = total * libm::expm1(rounding) + f64::MIN_POSITIVE;
        self.observations.push(Observation {
            grain: round.grain,
            total,
            parts,
            error,
            stakes,
        });
        Ok(())
    }

    /// Adapts the regions, the budget and the queue to a round that has been observed.
    fn learn_from(&mut self, round: &Round) {
        self.budget = LEAST_BUDGET;
        self.round_work = round
            .weighed()
            .map(|(.., checks)| self.job_work(checks))
            .sum();
        self.round_cells = round.terms.len();
        for (term, weight, checks) in round.weighed() {
            let spent = CellBudget {
                worlds: weight.worlds as u32,
                checks,
            };
            self.budget = self.budget.max(spent.times(BUDGET_MARGIN));
            self.regions.review(
                &term.cell.region,
                term.cell.rows,
                weight,
                checks,
                self.round_cells < MOST_CELLS,
            );
        }
        // After a wasteful cell, a finer round would list ever more light worlds.
        let was_wasteful = round
            .weighed()
            .any(|(term, weight, _)| is_wasteful(term.heaviest, weight));
        let finest = if was_wasteful {
            round.grain.shifted(-1)
        } else {
            Wide::ZERO
        };
        let finest = finest.max(self.estimate() * (1.0 / self.wanted_worlds() / FINEST_KEPT));
        self.queue.retain(|later| later.grain > finest);
    }

    fn report(&self, bounds: &mut Bounds) -> Result<(), Breach> {
        let z = narrow_z(
            &self.observations,
            self.aims.z,
            self.thresholds[0],
            bounds.answer.z,
        );
        let is_leading = z.lower >= bounds.answer.z.lower && !self.sums.total.is_zero();
        if is_leading {
            bounds.answer.estimate = self.estimate();
        }
        bounds.narrow_z(z, Basis::Random)?;
        // A query cannot be narrowed before the rounds have found about one grain's worth of worlds.
        if self.sums.total < Wide::from(0.5) {
            return Ok(());
        }
        for query in 0..self.sums.queries.len() {
            let known = bounds.answer.queries[query];
            let most_z = bounds.answer.z.upper;
            let [lower, upper] = narrow_query(
                &self.observations,
                query,
                self.thresholds[1],
                most_z,
                [known.lower, known.upper],
            );
            let estimate = if is_leading {
                (self.sums.queries[query] / self.sums.total).to_f64()
            } else {
                known.estimate
            };
            bounds.narrow_query(
                query.into(),
                Probability {
                    lower,
                    estimate,
                    upper,
                },
                Basis::Random,
            )?;
        }
        Ok(())
    }
}
