//! A set of worlds, given by how many literals of each group are true.

use serde::{Deserialize, Serialize};

use super::{Group, Lit, Problem};
use crate::number::{Interval, Wide};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region {
    /// For each group, the least and the most true literals, the fixed ones included.
    pub ranges: Vec<(usize, usize)>,
    /// One more literal that must hold.
    pub assumption: Lit,
}

impl Region {
    pub fn whole(problem: &Problem, assumption: Lit) -> Self {
        Self {
            ranges: problem
                .groups
                .iter()
                .map(|group| (0, group.size()))
                .collect(),
            assumption,
        }
    }

    /// All worlds, without the counts that the fixed literals rule out.
    pub fn reachable(problem: &Problem) -> Self {
        let range = |group: &Group| (group.fixed[1], group.size() - group.fixed[0]);
        Self {
            ranges: problem.groups.iter().map(range).collect(),
            assumption: Lit::TRUE,
        }
    }

    /// The two halves along one group.
    pub fn halves(&self, group: usize) -> [Self; 2] {
        let (least, most) = self.ranges[group];
        let middle = least.midpoint(most);
        [(least, middle), (middle + 1, most)].map(|range| {
            let mut half = self.clone();
            half.ranges[group] = range;
            half
        })
    }

    /// For each group, how many of its open literals must be false, and how many true.
    pub fn demands<'a>(&'a self, groups: &'a [Group]) -> impl Iterator<Item = [usize; 2]> + 'a {
        let demand = |(group, &(least, most)): (&Group, &(usize, usize))| {
            [
                (group.size() - most).saturating_sub(group.fixed[0]),
                least.saturating_sub(group.fixed[1]),
            ]
        };
        groups.iter().zip(&self.ranges).map(demand)
    }

    /// The problem with this region as hard literals.
    pub fn restrict(&self, problem: &Problem) -> Problem {
        let mut restricted = Problem {
            circuit: problem.circuit.clone(),
            hard: problem.hard.clone(),
            ..Problem::new(0)
        };
        restricted.require(self.assumption);
        for (group, [falses, trues]) in problem.groups.iter().zip(self.demands(&problem.groups)) {
            let most = group.literals.len().checked_sub(falses);
            let within = most.map_or(Lit::FALSE, |most| {
                restricted.circuit.between(trues, most, &group.literals)
            });
            restricted.require(within);
        }
        restricted
    }
}

/// The weights of a problem's groups, rounded once. They must be positive.
#[derive(Clone)]
pub struct Scales {
    weights: Vec<[Wide; 2]>,
    sizes: Vec<usize>,
    /// A bound on the relative error of a world's weight, and of a sum of such weights in a balanced tree.
    pub rounding: f64,
}

impl Scales {
    pub fn of(problem: &Problem) -> Self {
        let sizes: Vec<_> = problem.groups.iter().map(Group::size).collect();
        let rounding = (4 * sizes.iter().sum::<usize>() + 200) as f64 * f64::EPSILON;
        Self {
            weights: problem
                .groups
                .iter()
                .map(|group| group.weights.each_ref().map(|weight| weight.to_wide()))
                .collect(),
            sizes,
            rounding,
        }
    }

    /// A group's factor when this many of its literals are true.
    pub fn factor(&self, group: usize, trues: usize) -> Wide {
        self.weights[group][1].pow(trues as u64)
            * self.weights[group][0].pow((self.sizes[group] - trues) as u64)
    }

    /// The logarithm of what a group's factor gains when a literal turns true.
    pub fn log_odds(&self, group: usize) -> f64 {
        (self.weights[group][1] / self.weights[group][0]).ln()
    }

    /// The logarithm of the ratio between a group's largest and smallest factors in a region.
    pub fn spread(&self, region: &Region, group: usize) -> f64 {
        (region.ranges[group].1 - region.ranges[group].0) as f64 * self.log_odds(group).abs()
    }

    /// Bounds on Z from the number of assignments alone.
    pub fn without_counting(&self, problem: &Problem) -> Interval {
        let heaviest = self.extremes(&Region::reachable(problem)).upper;
        Interval {
            lower: Wide::ZERO,
            upper: heaviest.shifted(problem.circuit.inputs() as i64),
        }
        .padded(self.rounding)
    }

    /// The least and the greatest weight that a world of the region can have: the paper's tMin and tMax.
    pub fn extremes(&self, region: &Region) -> Interval {
        region.ranges.iter().enumerate().fold(
            Interval::point(Wide::ONE),
            |product, (group, &(least, most))| {
                let (a, b) = (self.factor(group, least), self.factor(group, most));
                Interval {
                    lower: product.lower * a.min(b),
                    upper: product.upper * a.max(b),
                }
            },
        )
    }
}
