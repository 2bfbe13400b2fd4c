//! The regions that the hashing arm works on. Together they always hold every world once.
//!
//! A region whose cells are full of worlds far lighter than its tMax is halved, and a small one is listed whole. So
//! the work goes to the heaviest regions first, as in branch and bound, while the light ones wait at next to no cost.

use std::f64::consts::LN_2;

use crate::count::cell::CellWeight;
use crate::engine::bounds::{Basis, Bounds, Breach};
use crate::ground::{Problem, Region, RoundedWeights};
use crate::number::{Interval, Probability, Wide};

/// The ranges in all open regions. Each round looks at every region, and a search for one compares ranges.
const MOST_RANGES: usize = 1 << 18;
/// A cell with fewer worlds is cheap however light they are.
const FEWEST_WASTED: usize = 8;
/// A cell is wasteful if its worlds weigh, on average, less than this share of tMax.
const WASTEFUL_SHARE: f64 = 0.25;
/// A half that is lighter by this logarithm, 2^16, gets 16 more rows than the other, and so costs next to nothing.
const STEEP: f64 = 16.0 * LN_2;

pub struct OpenRegion {
    pub region: Region,
    /// The paper's tMin and tMax, rounded outward.
    pub extremes: Interval,
    /// The fewest rows that are known to leave a cell that can be listed.
    listable_rows: usize,
    /// The checks that its cells have taken, and a guess at its number of worlds from the last one.
    pub spent_checks: u64,
    pub worlds: f64,
    /// The checks that the last try to list it whole was given, or zero.
    pub probed_checks: u64,
}

pub struct Regions {
    pub open: Vec<OpenRegion>,
    /// The weight of the regions that have been listed whole.
    pub settled: CellWeight,
    pub scales: RoundedWeights,
    pub inputs: usize,
}

/// How many times `part` can be doubled within `whole`.
pub fn doublings(part: Wide, whole: Wide) -> usize {
    // An exact power of two must not come out one short. The cast takes a negative number to zero.
    ((whole / part).ln() / LN_2 + 1e-6) as usize
}

/// Whether a cell's worlds cost far more to list than they tell.
pub fn is_wasteful(heaviest: Wide, cell: &CellWeight) -> bool {
    cell.worlds >= FEWEST_WASTED && cell.total < heaviest * (WASTEFUL_SHARE * cell.worlds as f64)
}

impl OpenRegion {
    fn new(region: Region, listable_rows: usize, scales: &RoundedWeights) -> Self {
        let extremes = scales.extremes(&region).padded(scales.rounding);
        Self {
            region,
            extremes,
            listable_rows,
            spent_checks: 0,
            worlds: 0.0,
            probed_checks: 0,
        }
    }

    /// What a world can add to an estimate from a cell that is known to be listable, given an upper bound on Z.
    pub fn listable_grain(&self, most_z: Wide) -> Wide {
        // No region has more worlds than Z has room for.
        let rows = self
            .listable_rows
            .min(doublings(self.extremes.lower, most_z) + 1);
        self.extremes.upper.shifted(rows as i64)
    }
}

impl Regions {
    pub fn new(problem: &Problem) -> Self {
        let (scales, inputs) = (RoundedWeights::of(problem), problem.circuit.inputs());
        let open = vec![OpenRegion::new(Region::reachable(problem), inputs, &scales)];
        Self {
            open,
            settled: CellWeight::empty(problem.queries.len()),
            scales,
            inputs,
        }
    }

    fn place(&self, region: &Region) -> Option<usize> {
        self.open.iter().position(|open| open.region == *region)
    }

    /// Takes the weight of a region that has been listed whole.
    pub fn settle(&mut self, region: &Region, weight: &CellWeight) {
        if let Some(place) = self.place(region) {
            self.settled.add(weight, 0);
            self.open.remove(place);
        }
    }

    /// Learns from a cell of a region, and halves the region if the cell was wasteful.
    pub fn review(
        &mut self,
        region: &Region,
        rows: usize,
        cell: &CellWeight,
        checks: u64,
        may_split: bool,
    ) {
        let Some(place) = self.place(region) else {
            return;
        };
        let group = self.group_to_halve(region, 0.0);
        let open = &mut self.open[place];
        open.spent_checks += checks;
        open.worlds = Wide::from(cell.worlds as f64).shifted(rows as i64).to_f64();
        match group.filter(|_| may_split && is_wasteful(open.extremes.upper, cell)) {
            // A half may be as wasteful as the whole, so it starts again from a cell of about one world.
            Some(group) => self.halve(
                place,
                group,
                self.inputs.min(rows + cell.worlds.ilog2() as usize),
            ),
            None => open.listable_rows = open.listable_rows.min(rows),
        }
    }

    /// Learns from the first worlds of a region. They bound Z from below. And they show that it is not empty, so if it
    /// is among the heaviest and its weights fall steeply, it is halved before any cell of its light worlds is listed.
    pub fn glimpse(
        &mut self,
        region: &Region,
        part: &CellWeight,
        bounds: &mut Bounds,
    ) -> Result<(), Breach> {
        let Some(place) = self.place(region) else {
            return Ok(());
        };
        let open = &self.open[place];
        let is_among_heaviest = (self.heaviest() / open.extremes.upper).ln() < STEEP;
        if let Some(group) = self
            .group_to_halve(region, 2.0 * STEEP)
            .filter(|_| is_among_heaviest)
        {
            self.halve(place, group, open.listable_rows);
        }
        let found =
            Interval::point(self.settled.total + part.total).padded(self.rounding(part.worlds));
        bounds.narrow_z(
            Interval {
                lower: found.lower,
                upper: bounds.certain_z().upper,
            },
            Basis::Certain,
        )
    }

    /// The greatest tMax.
    pub fn heaviest(&self) -> Wide {
        self.open
            .iter()
            .map(|open| open.extremes.upper)
            .fold(Wide::ZERO, Wide::max)
    }

    /// The group whose factors differ most in a region, if by more than this logarithm and if there is room.
    fn group_to_halve(&self, region: &Region, least_spread: f64) -> Option<usize> {
        let spread = |group: usize| self.scales.spread(region, group.into());
        let groups = (0..region.ranges.len()).filter(|&group| spread(group) > least_spread);
        let has_room = self.open.len() * region.ranges.len() < MOST_RANGES;
        groups
            .max_by(|&a, &b| spread(a).total_cmp(&spread(b)))
            .filter(|_| has_room)
    }

    fn halve(&mut self, place: usize, group: usize, listable_rows: usize) {
        let halves = self.open[place].region.halves(group.into());
        self.open.splice(
            place..=place,
            halves.map(|half| OpenRegion::new(half, listable_rows, &self.scales)),
        );
    }

    /// A bound on the relative error of the settled weight with this many more terms added to it.
    fn rounding(&self, terms: usize) -> f64 {
        self.scales.rounding + (self.settled.worlds + terms) as f64 * f64::EPSILON
    }

    /// Narrows to what is certain: the open regions weigh from nothing to tMax for every assignment.
    pub fn report(&self, bounds: &mut Bounds) -> Result<(), Breach> {
        let rounding = self.rounding(self.open.len());
        let most_open = self
            .open
            .iter()
            .map(|open| open.extremes.upper)
            .sum::<Wide>()
            .shifted(self.inputs as i64);
        let total = self.settled.total;
        bounds.narrow_z(
            Interval {
                lower: total,
                upper: total + most_open,
            }
            .padded(rounding),
            Basis::Certain,
        )?;
        for (query, &part) in self
            .settled
            .queries
            .iter()
            .enumerate()
            .filter(|_| !total.is_zero())
        {
            let ends = Interval {
                lower: part / (total + most_open),
                upper: (part + most_open) / (total + most_open),
            };
            let is_leading = most_open < total;
            let estimate = if is_leading {
                part / total
            } else {
                Wide::from(bounds.answer.queries[query].estimate)
            };
            bounds.narrow_query(
                query.into(),
                Probability::new(ends.padded(2.0 * rounding), estimate),
                Basis::Certain,
            )?;
        }
        Ok(())
    }
}
