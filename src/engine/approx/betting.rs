//! A confidence sequence for a ratio of means, from draws (A, B) with |A − pB| ≤ 1 for every p in question.
//!
//! At the true ratio ξ = A − pB has mean zero. For 0 ≤ λ < 1 and ψ = −ln(1 − λ) − λ, exp(λξ − ψξ²) ≤ 1 + λξ (Fan,
//! Grama and Liu, 2015), so the product of these is a supermartingale if each λ is fixed before its draw. By Ville's
//! inequality it ever reaches 1/δ with probability at most δ. A ratio at which it does is ruled out for good.
//!
//! The wealth is understated by all that rounding could have added to it, and an end moves only to a ratio at which
//! the wealth has been evaluated.

use crate::count::sampling::Moments;

/// One bettor for the width wanted, and others for widths 4, 16, … times that, which tell more early on.
pub struct Betting {
    bettors: Vec<Bettor>,
    /// The draws from the current proposal, from which the stakes are chosen.
    seen: Moments,
    draws: f64,
}

struct Bettor {
    aim: f64,
    /// The logarithm of the wealth that rules a ratio out.
    threshold: f64,
    /// First powers weighted by λ, second powers by ψ.
    sums: Moments,
    /// The most that errors in the batches can have added to the logarithm of the wealth.
    batch_error: f64,
    /// How often each of the sums has been rounded.
    roundings: f64,
}

/// How far from the truth a ratio is to be ruled out.
#[derive(Clone, Copy)]
pub enum Distance {
    Absolute,
    Relative,
}

/// The sums over some draws.
pub struct Batch {
    pub moments: Moments,
    pub draws: f64,
    /// The sum of the scores, times a bound on their relative error.
    pub error: f64,
}

/// ψ grows without bound as λ nears 1.
const LARGEST_STAKE: f64 = 0.75;
/// A finer aim would take more draws than any run has, and a tolerance of 0 needs some stake.
const FINEST_AIM: f64 = 1e-6;
/// The part of δ for the finest aim.
const MAIN_SHARE: f64 = 0.85;
/// A larger ψ only lowers the wealth. This covers its rounding, which cancellation magnifies for a small λ.
const PSI_MARGIN: f64 = 1e-6;
/// The operations that turn the sums into a wealth, with room to spare.
const FINAL_ROUNDINGS: f64 = 32.0;
/// The wealth at a computed root is just the threshold, so a point short of it is tried, and then shorter ones.
const SHARES_OF_THE_WAY: [f64; 4] = [1.0 - 1e-9, 1.0 - 1e-6, 1.0 - 1e-3, 0.5];

/// An upper bound on ψ. Its series λ²/2 + λ³/3 + … is below the second form, which a tiny λ needs.
fn psi(stake: f64) -> f64 {
    let exact_or_above = if stake > 1e-4 {
        -libm::log1p(-stake) - stake
    } else {
        stake * stake / 2.0 / (1.0 - stake)
    };
    exact_or_above * (1.0 + PSI_MARGIN)
}

impl Betting {
    pub fn new(aim: f64, log_delta: f64) -> Self {
        let aims: Vec<_> = std::iter::successors(Some(aim.max(FINEST_AIM)), |aim| {
            (*aim < 0.15).then_some(4.0 * aim)
        })
        .collect();
        let share = |rank| match (rank, aims.len()) {
            (_, 1) => 1.0,
            (0, _) => MAIN_SHARE,
            _ => (1.0 - MAIN_SHARE) / (aims.len() - 1) as f64,
        };
        let bettor = |(rank, &aim)| Bettor {
            aim,
            threshold: libm::log(2.0 / share(rank)) - log_delta,
            sums: Moments::default(),
            batch_error: 0.0,
            roundings: FINAL_ROUNDINGS,
        };
        Self {
            bettors: aims.iter().enumerate().map(bettor).collect(),
            seen: Moments::default(),
            draws: 0.0,
        }
    }

    /// The mean of ξ at a ratio that is off by the aim, and a guess at the mean of ξ² there.
    fn outlook(&self, aim: f64, distance: Distance) -> (f64, f64) {
        let (Moments { a, b, .. }, draws) = (self.seen, self.draws + 1.0);
        let ratio = if b > 0.0 { a / b } else { 0.0 };
        let (offset, drift) = match distance {
            Distance::Absolute => (aim, aim * (b + 0.5) / draws),
            Distance::Relative => (aim * ratio, aim * (a + 0.5) / draws),
        };
        (
            drift,
            (self.seen.squares_about(ratio + offset) + 0.25) / draws,
        )
    }

    fn stake(&self, aim: f64, distance: Distance) -> f64 {
        let (drift, spread) = self.outlook(aim, distance);
        (drift / (drift + spread)).min(LARGEST_STAKE)
    }

    pub fn add(&mut self, batch: Batch, distance: Distance) {
        for rank in 0..self.bettors.len() {
            let stake = self.stake(self.bettors[rank].aim, distance);
            let psi = psi(stake);
            let bettor = &mut self.bettors[rank];
            bettor.sums = bettor.sums.plus(batch.moments.scaled(stake, psi));
            // ξ has two terms that can be off, and ξ² has four. None is larger than the score.
            bettor.batch_error += batch.error * (2.0 * stake + 4.0 * psi);
            bettor.roundings += 1.0;
        }
        self.seen = self.seen.plus(batch.moments);
        self.draws += batch.draws;
    }

    /// Starts on a new proposal. Ratios are from now on `1/factor` times what they were.
    pub fn change_proposal(&mut self, factor: f64) {
        for Bettor {
            sums, roundings, ..
        } in &mut self.bettors
        {
            sums.b *= factor;
            sums.ab *= factor;
            sums.bb *= factor * factor;
            *roundings += 4.0;
        }
        self.seen = Moments::default();
        self.draws = 0.0;
    }

    pub fn estimate(&self) -> Option<f64> {
        let Moments { a, b, .. } = self.bettors[0].sums;
        (b > 0.0).then(|| a / b)
    }

    /// A guess at the draws that it takes to reach the finest aim.
    pub fn draws_needed(&self, distance: Distance) -> f64 {
        let Bettor { aim, threshold, .. } = self.bettors[0];
        2.0 * threshold / (self.stake(aim, distance) * self.outlook(aim, distance).0)
    }

    /// Moves known bounds inward, across the ratios that are ruled out. If all are, the two ends cross.
    pub fn narrow(&self, [mut lower, mut upper]: [f64; 2]) -> [f64; 2] {
        for bettor in &self.bettors {
            lower = bettor.advance(lower, 1.0);
            upper = bettor.advance(upper, -1.0);
        }
        [lower, upper]
    }
}

impl Bettor {
    /// A lower bound on the logarithm of the wealth, less the threshold, for a bet that the truth lies in `direction`.
    fn excess(&self, ratio: f64, direction: f64) -> f64 {
        let Moments { a, b, aa, bb, .. } = self.sums;
        let log_wealth = direction * (a - ratio * b) - self.sums.squares_about(ratio);
        let magnitude = a + ratio.abs() * b + 2.0 * (aa + ratio * ratio * bb);
        log_wealth - self.roundings * f64::EPSILON * magnitude - self.batch_error - self.threshold
    }

    /// The logarithm of the wealth is a concave parabola in the ratio, so all between two ratios that are ruled out
    /// are ruled out too. This goes to about where the parabola falls to the threshold.
    fn advance(&self, from: f64, direction: f64) -> f64 {
        let excess = self.excess(from, direction);
        if excess > 0.0 {
            let Moments { b, ab, bb, .. } = self.sums;
            let descent = b - 2.0 * direction * (ab - from * bb);
            let root = 2.0 * excess / (descent + libm::sqrt(descent * descent + 4.0 * bb * excess));
            // No true ratio is above 1, so going twice as far shows a conflict as well as going further would.
            let reach = root.min(2.0);
            let mut candidates = SHARES_OF_THE_WAY
                .into_iter()
                .map(|share| from + direction * reach * share);
            return candidates
                .find(|&to| self.excess(to, direction) > 0.0)
                .unwrap_or(from);
        }
        from
    }
}
