//! The sampling arm: one stream of worlds bounds Z and every query, from ever wider proposals while they pay.

use super::betting::{Batch, Betting, Distance};
use super::{Aims, Budget};
use crate::count::sampling::{Moments, Tally};
use crate::engine::Job;
use crate::engine::bounds::{Basis, Bounds, Breach};
use crate::fault::Fault;
use crate::ground::LANES;
use crate::number::{Interval, Probability, Wide};
use crate::random::Random;

const WIDTHS: [usize; 8] = [0, 4, 8, 11, 13, 15, 17, 19];
/// About what building the next width costs, over the last.
const GROWTH: f64 = 4.0;
/// About ten milliseconds.
const LARGEST_JOB: f64 = 1e7;

pub struct Sampling {
    random: Random,
    proposal: Option<Proposal>,
    /// The index of the last width tried, and the work that building it took.
    tried: (usize, f64),
    z: Betting,
    queries: Vec<Betting>,
    /// The running mean of one proposal's estimates ever passes Z/δ with probability at most δ.
    markov_delta: Wide,
    /// The width of each job still out, and whether it only tries that width.
    awaited: std::collections::VecDeque<(usize, bool)>,
    pub work: f64,
}

struct Proposal {
    width: usize,
    ceiling: Wide,
    work_per_draw: f64,
    draws: f64,
    score_sum: Wide,
    /// A bound on the error in the logarithm of that sum.
    rounding: f64,
}

impl Sampling {
    pub fn new(
        aims: Aims,
        budget: &Budget,
        queries: usize,
        circuit_size: usize,
        seed: u64,
    ) -> Self {
        Self {
            random: Random::new(seed),
            proposal: None,
            tried: (0, 100.0 * circuit_size as f64),
            z: Betting::new(aims.z, budget.log_share(Budget::BETTING, false)),
            queries: (0..queries)
                .map(|_| Betting::new(aims.query, budget.log_share(Budget::BETTING, true)))
                .collect(),
            markov_delta: Wide::exp(budget.log_delta) * (Budget::MARKOV / WIDTHS.len() as f64),
            awaited: Default::default(),
            work: 0.0,
        }
    }

    /// A guess at the work that sampling alone takes. It is infinite while no draw has weighed anything to speak of.
    pub fn work_needed(&self) -> f64 {
        let Some(proposal) = self
            .proposal
            .as_ref()
            .filter(|proposal| proposal.score_sum > Wide::from(0.1))
        else {
            return f64::INFINITY;
        };
        let for_queries = self
            .queries
            .iter()
            .map(|query| query.draws_needed(Distance::Absolute));
        for_queries.fold(self.z.draws_needed(Distance::Relative), f64::max) * proposal.work_per_draw
    }

    /// Whether a proposal has just been taken, so that nothing is known yet of the work that it needs.
    pub fn is_untried(&self) -> bool {
        self.proposal
            .as_ref()
            .is_some_and(|proposal| proposal.draws == 0.0)
    }

    /// Jobs for about this much work, and a trial of the next width once the run has cost as much as that will.
    pub fn plan(&mut self, work: f64, run_work: f64, jobs: &mut Vec<Job>) {
        let Some(Proposal {
            width,
            work_per_draw,
            draws,
            ..
        }) = self.proposal
        else {
            return self.ask(0, 1, false, jobs);
        };
        let block_work = work_per_draw * LANES as f64;
        let blocks = ((work / 8.0).min(LARGEST_JOB) / block_work)
            .max(1.0)
            .floor();
        (0..(work / blocks / block_work).ceil() as usize)
            .for_each(|_| self.ask(width, blocks as usize, false, jobs));
        let cost = GROWTH * self.tried.1;
        if let Some(&wider) = WIDTHS.get(self.tried.0 + 1)
            && draws > 0.0
            && cost <= 2.0 * (run_work + work)
            && 5.0 * cost < self.work_needed()
        {
            self.tried.0 += 1;
            self.ask(wider, 1, true, jobs);
        }
    }

    fn ask(&mut self, width: usize, blocks: usize, is_trial: bool, jobs: &mut Vec<Job>) {
        jobs.push(Job::Sample {
            width,
            seed: self.random.word(),
            blocks,
        });
        self.awaited.push_back((width, is_trial));
    }

    pub fn accept(&mut self, tally: Option<Tally>, bounds: &mut Bounds) -> Result<(), Breach> {
        let (Some((width, is_trial)), Some(tally)) = (self.awaited.pop_front(), tally) else {
            self.tried.0 = WIDTHS.len();
            return Ok(());
        };
        if !tally.is_below_ceiling() {
            return Err(Fault::internal("a draw scored above the ceiling of its proposal").into());
        }
        let work_per_draw = tally.work as f64 / tally.draws as f64;
        let offered = Proposal {
            width,
            ceiling: tally.ceiling,
            work_per_draw,
            draws: 0.0,
            score_sum: Wide::ZERO,
            rounding: 0.0,
        };
        self.work += tally.work as f64;
        bounds.answer.worlds += tally.draws;
        bounds.narrow_z(
            Interval {
                lower: Wide::ZERO,
                upper: tally.ceiling,
            },
            Basis::Certain,
        )?;
        if is_trial {
            // A trial's draws are not scored, since they have had a say in whether the proposal is taken.
            self.tried.1 = tally.setup_work as f64;
            self.work += self.tried.1;
            self.consider(offered);
        } else if self.proposal.get_or_insert(offered).width == width {
            self.score_z(&tally, bounds)?;
            self.score_queries(&tally, bounds)?;
        }
        Ok(())
    }

    /// The draws needed grow in proportion to the ceiling.
    fn consider(&mut self, offered: Proposal) {
        let Some(current) = &self.proposal else {
            return;
        };
        let factor = (offered.ceiling / current.ceiling).to_f64();
        if factor < 1.0 && factor * offered.work_per_draw < current.work_per_draw {
            self.z.change_proposal(factor);
            self.queries
                .iter_mut()
                .for_each(|query| query.change_proposal(1.0));
            self.proposal = Some(offered);
        }
    }

    fn score_z(&mut self, tally: &Tally, bounds: &mut Bounds) -> Result<(), Breach> {
        let Some(proposal) = &mut self.proposal else {
            return Ok(());
        };
        let [sum, squares] = tally.scores;
        proposal.draws += tally.draws as f64;
        if sum > 0.0 {
            proposal.score_sum = proposal.score_sum + Wide::exp(tally.log_unit) * sum;
            proposal.rounding = proposal.rounding.max(tally.rounding) + f64::EPSILON;
        }
        let mean = proposal.ceiling * proposal.score_sum * (1.0 / proposal.draws);
        if !mean.is_zero() {
            bounds.answer.estimate = mean;
        }
        let by_markov = Interval::point(mean * self.markov_delta)
            .padded(proposal.rounding)
            .lower;

        // For Z, a draw's A is its score and its B is 1.
        let Batch {
            moments,
            draws,
            error,
        } = batch(
            tally,
            Moments {
                a: sum,
                aa: squares,
                ..Moments::default()
            },
        );
        let moments = Moments {
            b: draws,
            ab: moments.a,
            bb: draws,
            ..moments
        };
        self.z.add(
            Batch {
                moments,
                draws,
                error,
            },
            Distance::Relative,
        );
        let known = bounds.answer.z;
        let shares = Interval {
            lower: known.lower / proposal.ceiling,
            upper: known.upper / proposal.ceiling,
        };
        let shares = shares.padded(f64::EPSILON);
        let shares = self
            .z
            .narrow([shares.lower.to_f64_down(), shares.upper.to_f64_up()]);
        let [lower, upper] = shares.map(|share| proposal.ceiling * share);
        bounds.narrow_z(
            Interval {
                lower: lower.max(by_markov),
                upper,
            }
            .padded(f64::EPSILON),
            Basis::Random,
        )
    }

    fn score_queries(&mut self, tally: &Tally, bounds: &mut Bounds) -> Result<(), Breach> {
        for (query, (betting, &moments)) in self.queries.iter_mut().zip(&tally.queries).enumerate()
        {
            betting.add(batch(tally, moments), Distance::Absolute);
            let known = bounds.answer.queries[query];
            let [lower, upper] = betting.narrow([known.lower, known.upper]);
            let estimate = betting.estimate().unwrap_or(known.estimate);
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

/// Sums of a tally, taken from its own unit to shares of the ceiling.
fn batch(tally: &Tally, moments: Moments) -> Batch {
    let (unit, draws) = (libm::exp(tally.log_unit), tally.draws as f64);
    // The second term covers scores and squares that are too small for a double.
    let error = tally.scores[0] * unit * libm::expm1(tally.rounding) + draws * f64::MIN_POSITIVE;
    Batch {
        moments: moments.scaled(unit, unit * unit),
        draws,
        error,
    }
}
