//! The regions that the hashing arm works on. Together they always hold every world once.
//!
//! A region whose cells are full of worlds far lighter than its tMax is halved, and a small one is listed whole. So
//! the work goes to the heaviest regions first, as in branch and bound, while the light ones wait at next to no cost.

use std::f64::consts::LN_2;

use crate::count::cell::CellWeight;
use crate::engine::bounds::{Basis, Bounds, Breach};
use crate::ground::{Problem, Region, Scales};
use crate::number::{Interval, Probability, Wide};

/// The ranges in all open regions. Each round looks at every region, and a search for one compares ranges.
const MOST_RANGES: usize = 1 << 18;
/// A cell with fewer worlds is cheap however light they are.
const FEWEST_WASTED: usize = 8;
/// A cell is wasteful if its worlds weigh, on average, less than this share of tMax.
const WASTEFUL_SHARE: f64 = 0.25;

pub struct OpenRegion {
    pub region: Region,
    /// The paper's tMin and tMax, rounded outward.
    pub extremes: Interval,
    /// The fewest rows that are known to leave a cell that can be listed.
    listable_rows: usize,
    /// Whether it has been tried whether the region is small enough to list whole.
    pub is_probed: bool,
}

pub struct Regions {
    pub open: Vec<OpenRegion>,
    /// The weight of the regions that have been listed whole.
    pub settled: CellWeight,
    pub scales: Scales,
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
    fn new(region: Region, listable_rows: usize, scales: &Scales) -> Self {
        Self { extremes: scales.extremes(&region).padded(scales.rounding), region, listable_rows, is_probed: false }
    }

    /// What a world can add to an estimate from a cell that is known to be listable, given an upper bound on Z.
    pub fn listable_grain(&self, most_z: Wide) -> Wide {
        // No region has more worlds than Z has room for.
        let rows = self.listable_rows.min(doublings(self.extremes.lower, most_z) + 1);
        self.extremes.upper.shifted(rows as i64)
    }
}

impl Regions {
    pub fn new(problem: &Problem) -> Self {
        let (scales, inputs) = (Scales::of(problem), problem.circuit.inputs());
        let open = vec![OpenRegion::new(Region::reachable(problem), inputs, &scales)];
        Self { open, settled: CellWeight::empty(problem.queries.len()), scales, inputs }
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

    /// Learns from a cell of a region, and halves the region in its widest group if the cell was wasteful.
    pub fn review(&mut self, region: &Region, rows: usize, cell: &CellWeight, may_split: bool) {
        let Some(place) = self.place(region) else { return };
        let spread = |group: usize| self.scales.spread(region, group);
        let groups = (0..region.ranges.len()).filter(|&group| spread(group) > 0.0);
        let widest = groups.max_by(|&a, &b| spread(a).total_cmp(&spread(b)));
        let has_room = may_split && self.open.len() * region.ranges.len() < MOST_RANGES;
        let open = &mut self.open[place];
        match widest.filter(|_| has_room && is_wasteful(open.extremes.upper, cell)) {
            Some(group) => {
                // A half may be as wasteful as the whole, so it starts again from a cell of about one world.
                let rows = self.inputs.min(rows + cell.worlds.ilog2() as usize);
                self.open
                    .splice(place..=place, region.halves(group).map(|half| OpenRegion::new(half, rows, &self.scales)));
            }
            None => open.listable_rows = open.listable_rows.min(rows),
        }
    }

    /// Narrows to what is certain: the open regions weigh from nothing to tMax for every assignment.
    pub fn report(&self, bounds: &mut Bounds) -> Result<(), Breach> {
        let sums = self.settled.worlds + self.open.len();
        let rounding = self.scales.rounding + sums as f64 * f64::EPSILON;
        let most_open = self.open.iter().map(|open| open.extremes.upper).sum::<Wide>().shifted(self.inputs as i64);
        let total = self.settled.total;
        bounds.narrow_z(Interval { lower: total, upper: total + most_open }.padded(rounding), Basis::Certain)?;
        for (query, &part) in self.settled.queries.iter().enumerate().filter(|_| !total.is_zero()) {
            let ends = Interval { lower: part / (total + most_open), upper: (part + most_open) / (total + most_open) };
            let is_leading = most_open < total;
            let estimate = if is_leading { part / total } else { Wide::from(bounds.answer.queries[query].estimate) };
            bounds.narrow_query(query, Probability::new(ends.padded(2.0 * rounding), estimate), Basis::Certain)?;
        }
        Ok(())
    }
}
