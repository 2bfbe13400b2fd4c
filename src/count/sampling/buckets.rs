//! Weighted mini-bucket elimination (Liu and Ihler, 2011), and the proposal it gives (Liu, Fisher and Ihler, 2015).
//!
//! To eliminate a variable, its factors are split into buckets of bounded width with shares ρ that sum to 1. Each
//! bucket ψ passes on m = (Σ ψ^(1/ρ))^ρ and keeps the conditional q = (ψ/m)^(1/ρ). The product of all factors is
//! then U Π q^ρ, and a weighted mean is at least the geometric one, so drawing from Σ ρ q has the ceiling U.
//! That holds for any shares, and for any shifts between buckets that cancel; both are tuned to lower U.

use itertools::Itertools;

use super::factors::Factor;
use crate::count::elimination::Graph;
use crate::limits;
use crate::monitor::{Halt, Monitor, Pace};

pub struct Bucket {
    /// The variable to eliminate, then those that its conditional depends on.
    pub scope: Vec<u32>,
    pub share: f64,
    /// The chance that the variable is true, for each value of the others.
    pub chances: Vec<f32>,
    factors: Vec<usize>,
    children: Vec<usize>,
    /// What is added to the bucket where the variable is true.
    shift: f64,
    /// On the way up, the logarithm of m. On the way down, the probability of the other variables' values.
    message: Vec<f64>,
}

pub struct Elimination {
    /// Grouped by variable, in the order of elimination.
    pub buckets: Vec<Bucket>,
    pub log_ceiling: f64,
    pub work: usize,
}

/// Passes that tune the shifts and shares. Later ones gain less than a wider bucket would.
const TUNING_PASSES: usize = 4;

impl Elimination {
    pub fn new(
        variables: usize,
        factors: &[Factor],
        width: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        let Some(buckets) = partition(variables, factors, width, monitor)? else {
            return Ok(None);
        };
        let is_exact = buckets.len() == variables;
        let mut elimination = Self {
            buckets,
            log_ceiling: 0.0,
            work: 0,
        };
        elimination.pass_up(factors, monitor)?;
        let (mut best, mut step) = ((elimination.log_ceiling, elimination.tuning()), 1.0);
        for _ in 0..if is_exact { 0 } else { TUNING_PASSES } {
            elimination.tune(step, monitor)?;
            elimination.pass_up(factors, monitor)?;
            if elimination.log_ceiling < best.0 {
                best = (elimination.log_ceiling, elimination.tuning())
            } else {
                step /= 2.0
            }
        }
        if best.0 < elimination.log_ceiling {
            elimination
                .buckets
                .iter_mut()
                .zip(best.1)
                .for_each(|(bucket, tuning)| (bucket.share, bucket.shift) = tuning);
            elimination.pass_up(factors, monitor)?;
        }
        Ok(Some(elimination))
    }

    fn tuning(&self) -> Vec<(f64, f64)> {
        self.buckets
            .iter()
            .map(|bucket| (bucket.share, bucket.shift))
            .collect()
    }

    fn pass_up(&mut self, factors: &[Factor], monitor: &dyn Monitor) -> Result<(), Halt> {
        let (mut pace, mut table, mut error) = (Pace::default(), Vec::new(), 0.0);
        self.log_ceiling = 0.0;
        for index in 0..self.buckets.len() {
            let (earlier, [bucket, ..]) = self.buckets.split_at_mut(index) else {
                break;
            };
            table.clear();
            table.extend(
                (0..1 << bucket.scope.len())
                    .map(|entry| if entry & 1 == 1 { bucket.shift } else { 0.0 }),
            );
            let own = bucket
                .factors
                .iter()
                .map(|&factor| (&factors[factor].scope[..], &factors[factor].logarithms));
            let mut magnitude = 1.0 + bucket.shift.abs();
            for (scope, logarithms) in own.chain(
                bucket
                    .children
                    .iter()
                    .map(|&child| (&earlier[child].scope[1..], &earlier[child].message)),
            ) {
                for_each_entry(&bucket.scope, scope, |entry, projected| {
                    table[entry] += logarithms[projected]
                });
                magnitude += logarithms
                    .iter()
                    .fold(0.0, |largest, value| value.abs().max(largest));
            }
            bucket
                .children
                .iter()
                .for_each(|&child| earlier[child].message = Vec::new());
            let terms = bucket.factors.len() + bucket.children.len();
            error += (terms + 64) as f64 * f64::EPSILON * magnitude;
            (bucket.message, bucket.chances) = table
                .as_chunks()
                .0
                .iter()
                .map(|&pair| eliminate(pair, bucket.share))
                .unzip();
            self.log_ceiling += if bucket.scope.len() == 1 {
                bucket.message[0]
            } else {
                0.0
            };
            error += f64::EPSILON * self.log_ceiling.abs();
            self.work += table.len() * (terms + 15);
            pace.spend(table.len() * (terms + 15), monitor)?;
        }
        self.log_ceiling += error;
        Ok(())
    }

    /// Moves the buckets of each variable towards the same marginal, and share towards those with less entropy.
    fn tune(&mut self, step: f64, monitor: &dyn Monitor) -> Result<(), Halt> {
        let (mut pace, mut beliefs) = (Pace::default(), vec![(0.0, 0.0); self.buckets.len()]);
        for index in (0..self.buckets.len()).rev() {
            let (earlier, [bucket, ..]) = self.buckets.split_at_mut(index) else {
                break;
            };
            let context = if bucket.scope.len() == 1 {
                vec![1.0]
            } else {
                std::mem::take(&mut bucket.message)
            };
            let joint = |entry: usize| {
                context[entry / 2]
                    * if entry & 1 == 1 {
                        f64::from(bucket.chances[entry / 2])
                    } else {
                        1.0 - f64::from(bucket.chances[entry / 2])
                    }
            };
            for &child in &bucket.children {
                let mut marginal = vec![0.0; earlier[child].chances.len()];
                for_each_entry(
                    &bucket.scope,
                    &earlier[child].scope[1..],
                    |entry, projected| marginal[projected] += joint(entry),
                );
                earlier[child].message = marginal;
            }
            let (truth, entropy) = context.iter().zip(&bucket.chances).fold(
                (0.0, 0.0),
                |(truth, entropy), (weight, &chance)| {
                    (
                        truth + weight * f64::from(chance),
                        entropy + weight * rough_entropy(f64::from(chance)),
                    )
                },
            );
            beliefs[index] = (
                libm::log((truth + 1e-6) / (1.0 - truth + 1e-6).max(1e-6)),
                entropy,
            );
            self.work += context.len() * (5 * bucket.children.len() + 5);
            pace.spend(context.len() * (5 * bucket.children.len() + 5), monitor)?;
        }
        let mut beliefs = &beliefs[..];
        for siblings in self.buckets.chunk_by_mut(|a, b| a.scope[0] == b.scope[0]) {
            let own = beliefs
                .split_off(..siblings.len())
                .expect("each bucket has a belief");
            let (mean_odds, mean_entropy) =
                siblings
                    .iter()
                    .zip(own)
                    .fold((0.0, 0.0), |sums, (bucket, belief)| {
                        (
                            sums.0 + bucket.share * belief.0,
                            sums.1 + bucket.share * belief.1,
                        )
                    });
            for (bucket, (odds, entropy)) in siblings.iter_mut().zip(own) {
                bucket.shift += 0.5 * step * bucket.share * (mean_odds - odds);
                bucket.share =
                    (bucket.share * libm::exp(4.0 * step * (mean_entropy - entropy))).max(1e-3);
            }
            let (shares, shifts) = siblings.iter().fold((0.0, 0.0), |sums, bucket| {
                (sums.0 + bucket.share, sums.1 + bucket.shift)
            });
            siblings
                .iter_mut()
                .for_each(|bucket| bucket.share /= shares);
            siblings[0].shift -= shifts;
        }
        Ok(())
    }
}

/// The logarithm of m, and the chance of true.
#[inline]
fn eliminate([when_false, when_true]: [f64; 2], share: f64) -> (f64, f32) {
    let odds = libm::exp(-(when_true - when_false).abs() / share);
    let chance = if when_true > when_false { 1.0 } else { odds } / (1.0 + odds);
    (
        when_false.max(when_true) + share * libm::log(1.0 + odds),
        chance as f32,
    )
}

/// Close to a coin's entropy, without a logarithm. It only steers the tuning.
fn rough_entropy(chance: f64) -> f64 {
    let root = (4.0 * chance * (1.0 - chance)).sqrt();
    0.69 * root * root.sqrt()
}

/// Visits each entry of a table over `scope`, with the index that it has in a table over `part`.
#[inline]
fn for_each_entry(scope: &[u32], part: &[u32], mut visit: impl FnMut(usize, usize)) {
    let offsets = |variables: &[u32]| {
        variables
            .iter()
            .fold(vec![0], |mut offsets: Vec<usize>, variable| {
                let (stride, known) = (
                    part.iter()
                        .position(|other| other == variable)
                        .map_or(0, |place| 1 << place),
                    offsets.len(),
                );
                offsets.extend_from_within(..);
                offsets[known..]
                    .iter_mut()
                    .for_each(|offset| *offset += stride);
                offsets
            })
    };
    let (low, high) = scope.split_at(scope.len().min(8));
    let (low, high) = (offsets(low), offsets(high));
    for (block, outer) in high.into_iter().enumerate() {
        low.iter()
            .enumerate()
            .for_each(|(entry, inner)| visit(block * low.len() + entry, outer + inner));
    }
}

/// The buckets with their scopes and members, unless their tables would pass the limit on memory.
fn partition(
    variables: usize,
    factors: &[Factor],
    width: usize,
    monitor: &dyn Monitor,
) -> Result<Option<Vec<Bucket>>, Halt> {
    enum Member {
        Factor(usize),
        Message(usize),
    }
    let mut graph = Graph::new(variables);
    factors.iter().for_each(|factor| graph.tie(&factor.scope));
    let (order, _) = graph.elimination_order(monitor)?;
    let mut ranks = vec![0; variables];
    order
        .iter()
        .enumerate()
        .for_each(|(rank, &variable)| ranks[variable as usize] = rank);
    let mut waiting: Vec<Vec<(Vec<usize>, Member)>> = order.iter().map(|_| Vec::new()).collect();
    for (index, factor) in factors.iter().enumerate() {
        let scope: Vec<_> = factor
            .scope
            .iter()
            .map(|&variable| ranks[variable as usize])
            .sorted()
            .collect();
        waiting[scope[0]].push((scope, Member::Factor(index)));
    }
    let (mut buckets, mut entries, mut pace) = (Vec::new(), 0, Pace::default());
    for rank in 0..variables {
        let mut groups = vec![(vec![rank], Vec::new())];
        for (scope, member) in std::mem::take(&mut waiting[rank])
            .into_iter()
            .sorted_by_key(|(scope, _)| std::cmp::Reverse(scope.len()))
        {
            let union = |known: &[usize]| known.iter().merge(&scope).dedup().copied().collect_vec();
            let fits = groups
                .iter()
                .enumerate()
                .rev()
                .take(32)
                .map(|(place, (known, _))| (place, known.len(), union(known)));
            let best = fits
                .filter(|(_, known, union)| union.len() <= (width + 1).max(*known).max(scope.len()))
                .min_by_key(|(_, known, union)| union.len() - known);
            match best {
                Some((place, _, union)) => {
                    (groups[place].0 = union, groups[place].1.push(member)).0
                }
                None => groups.push((scope, vec![member])),
            }
            pace.spend(100 * groups.len().min(32), monitor)?;
        }
        let share = 1.0 / groups.len() as f64;
        for (scope, members) in groups {
            entries += 16 + (1 << (scope.len() - 1));
            if entries > limits::PROPOSAL_ENTRIES {
                return Ok(None);
            }
            if let [_, next, ..] = scope[..] {
                waiting[next].push((scope[1..].to_vec(), Member::Message(buckets.len())));
            }
            let (factors, children) = members.into_iter().partition_map(|member| match member {
                Member::Factor(index) => itertools::Either::Left(index),
                Member::Message(index) => itertools::Either::Right(index),
            });
            buckets.push(Bucket {
                scope: scope.iter().map(|&rank| order[rank]).collect(),
                share,
                chances: Vec::new(),
                factors,
                children,
                shift: 0.0,
                message: Vec::new(),
            });
        }
    }
    Ok(Some(buckets))
}
