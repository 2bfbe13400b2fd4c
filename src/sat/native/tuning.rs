//! The tuning constants of the native solver.
//!
//! None of them affects which worlds a cell has. They affect the order in which the worlds are found and
//! the work that is counted, so changing one can change the result for a given seed.

/// The number of learnt clauses that survive a reduction. More would prune more, but would slow
/// propagation down. Cells are small and many, so a learnt clause is seldom useful for long.
pub const LEARNT_KEPT: usize = 300;
/// A reduction is due when the learnt clauses outnumber the literals on the trail by this many. It then
/// drops at least half of this number, which spreads its cost over as many conflicts.
pub const LEARNT_LIMIT: usize = 2 * LEARNT_KEPT;

/// A branch with at most this many free inputs is listed by brute force, in up to two passes of 512
/// lanes. Each further input would double that work, and propagation then prunes more than the lanes
/// save.
pub const MAX_FREE_INPUTS: usize = 10;

/// A demand of at most a count bound divided by this is not checked against that bound. So many worlds
/// meet it that the check would seldom prune.
pub const LOW_DEMAND_DIVISOR: usize = 2;

/// What each piece of work counts as, in `Pace`'s steps of about a nanosecond. These are rough
/// estimates, which only have to make the budgets of different engines comparable.
pub mod steps {
    /// One iteration of the CDCL loop. Choosing a decision adds a step for each input.
    pub const SEARCH_ITERATION: usize = 20;

    /// Taking a literal from the propagation queue.
    pub const PROPAGATED_LITERAL: usize = 10;
    /// Updating a cardinality constraint's counter, or forcing one of its literals.
    pub const CARDINALITY_VISIT: usize = 2;
    /// Visiting a watch, and perhaps its clause.
    pub const WATCH_VISIT: usize = 6;
    /// Reading or updating 64 bits of the XOR matrix.
    pub const MATRIX_WORD: usize = 2;

    /// One resolution step of conflict analysis.
    pub const RESOLUTION: usize = 100;
    /// Each literal that a resolution step brings in.
    pub const RESOLVED_LITERAL: usize = 10;

    /// Writing an unassigned input as an XOR of the free ones. Every input of the circuit adds one more
    /// step.
    pub const AFFINE_FORM: usize = 10;
    /// One operation on all lanes.
    pub const LANES_OPERATION: usize = 2;
    /// Copying a world out of its lane.
    pub const FOUND_WORLD: usize = 100;
}
