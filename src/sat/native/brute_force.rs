//! Lists the worlds of a small branch by bit-sliced brute force, without any further search.
//!
//! Given the trail, the solutions of the XOR rows form an affine space. It has one dimension for each
//! *free* input, which is an input that is neither assigned nor a pivot. The circuit is evaluated on all
//! points of this space, with one point in each *lane*, or bit, of a wide vector. Bit d of a point's
//! number is the value of free input d. The low bits of the number choose the lane, and the high bits
//! choose the pass.
//!
//! Invariant: a world is listed only if the circuit itself says that it satisfies the hard literals and
//! lies in the region. So propagation and learning have to be sound, but need not be complete.

use std::sync::LazyLock;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use super::input_of;
use super::trail::Trail;
use super::tuning::{MAX_FREE_INPUTS, steps};
use crate::base::by_value::ByValue;
use crate::base::sorting;
use crate::ground::{
    Circuit, Counts, GroupId, LANES, Lanes, Lit, Problem, Sliced, on_widest_vectors,
};
use crate::sat::World;
use crate::sat::gauss::{PivotedRow, XorMatrix};
use crate::sat::order::DecisionOrder;

/// The dimensions that one pass covers.
const LANE_DIMENSIONS: usize = LANES.ilog2() as usize;

/// For each mask of dimensions, the lanes in which their XOR is true: the Walsh functions.
static XOR_OF_DIMENSIONS: LazyLock<Vec<Lanes>> =
    LazyLock::new(|| (0..LANES).map(lanes_with_odd_parity).collect());

fn lanes_with_odd_parity(mask: usize) -> Lanes {
    const WORD_BITS: usize = u64::BITS as usize;
    let mut lanes = Lanes::NONE;
    for (index, word) in lanes.0.iter_mut().enumerate() {
        for bit in 0..WORD_BITS {
            let lane = index * WORD_BITS + bit;
            *word |= u64::from(has_odd_parity(lane & mask)) << bit;
        }
    }
    lanes
}

#[inline(always)]
fn has_odd_parity(bits: usize) -> bool {
    bits.count_ones() % 2 == 1
}

/// An unassigned input as the XOR of some free inputs and a constant.
#[derive(Clone, Copy)]
struct AffineForm {
    input: usize,
    /// Bit d is set if free input d is a term of the XOR.
    mask: usize,
    constant: bool,
}

impl AffineForm {
    #[inline(always)]
    fn evaluate(self, pass: usize, xor_of_dimensions: &[Lanes]) -> Lanes {
        let from_lane = xor_of_dimensions[self.mask % LANES];
        let from_pass = has_odd_parity((self.mask / LANES) & pass);
        from_lane ^ Lanes::splat(from_pass ^ self.constant)
    }
}

/// Whether the branch has at most `MAX_FREE_INPUTS` free inputs. The trail must be fully propagated.
pub fn is_small_enough(matrix: &XorMatrix, trail: &Trail) -> bool {
    let unassigned = trail.unassigned_inputs().count_ones(..);
    // The first test is only a shortcut, which quickly rejects most branches.
    unassigned <= MAX_FREE_INPUTS + matrix.rows().len()
        && unassigned <= MAX_FREE_INPUTS + active_rows(matrix, trail).count()
}

/// The rows that still have an unassigned column. After propagation, all other rows are satisfied.
#[inline(always)]
fn active_rows<'a>(matrix: &'a XorMatrix, trail: &Trail) -> impl Iterator<Item = &'a PivotedRow> {
    let unassigned = trail.unassigned_inputs();
    let rows = matrix.rows().iter();
    rows.filter(|row| unassigned.contains(row.pivot))
}

#[derive(Clone)]
pub struct BruteForce {
    program: Sliced,
    assumption: Lit,
    /// For each group, how many of its literals the region needs false, and how many true.
    demands: IndexVec<GroupId, ByValue<usize>>,

    // These fields describe the current branch, and are kept between branches only to save allocations.
    free_set: FixedBitSet,
    free_inputs: Vec<usize>,
    forms: Vec<AffineForm>,
    counts: Counts,
}

impl BruteForce {
    pub fn new(problem: &Problem, order: &DecisionOrder) -> Self {
        let circuit = &problem.circuit;
        let total_priority = |literal: &Lit| -> u64 {
            let children = circuit.gate(literal.node()).children().iter();
            let inputs = children.filter_map(|&child| input_of(child, circuit.inputs()));
            inputs.map(|input| u64::from(order.priority(input))).sum()
        };
        // The free inputs tend to be those that come last in the decision order. Their constraints rule
        // out the most lanes, so they are checked first.
        let ranked = problem
            .hard
            .iter()
            .map(|literal| (total_priority(literal), *literal));
        let mut ranked: Vec<(u64, _)> = ranked.collect();
        sorting::sort_by_key(&mut ranked, |&(priority, _)| priority);
        let hard: Vec<_> = ranked.into_iter().map(|(_, literal)| literal).collect();
        let queries = problem.queries.iter().flatten().copied();
        let outputs = queries.chain(problem.weighted_literals());
        Self {
            program: Sliced::compile(circuit, &hard, outputs),
            assumption: Lit::TRUE,
            demands: IndexVec::new(),
            free_set: FixedBitSet::new(),
            free_inputs: Vec::new(),
            forms: Vec::new(),
            counts: Counts::default(),
        }
    }

    pub fn set_region(&mut self, assumption: Lit, demands: IndexVec<GroupId, ByValue<usize>>) {
        self.assumption = assumption;
        self.demands = demands;
    }

    /// Appends the worlds of the region that extend the trail and satisfy the matrix. Returns the
    /// steps that it took.
    pub fn list(
        &mut self,
        problem: &Problem,
        matrix: &XorMatrix,
        trail: &Trail,
        found: &mut Vec<World>,
    ) -> usize {
        debug_assert!(trail.is_fully_propagated());
        list_on_widest_vectors(self, problem, matrix, trail, found)
    }

    #[inline(always)]
    fn find_free_inputs(&mut self, matrix: &XorMatrix, trail: &Trail) {
        self.free_set.clone_from(trail.unassigned_inputs());
        for row in matrix.rows() {
            self.free_set.remove(row.pivot);
        }
        self.free_inputs.clear();
        self.free_inputs.extend(self.free_set.ones());
        debug_assert!(self.free_inputs.len() <= MAX_FREE_INPUTS);
    }

    /// Gives each unassigned input its affine form. The matrix is reduced, so a pivot's form is just its
    /// row.
    #[inline(always)]
    fn parametrise(&mut self, matrix: &XorMatrix, trail: &Trail) {
        self.forms.clear();
        for (dimension, &input) in self.free_inputs.iter().enumerate() {
            self.forms.push(AffineForm {
                input,
                mask: 1 << dimension,
                constant: false,
            });
        }
        for row in active_rows(matrix, trail) {
            // `contains` is used because indexing a bit set branches on the bit, which is unpredictable
            // in a random row.
            let mut mask = 0;
            for (dimension, &input) in self.free_inputs.iter().enumerate() {
                mask |= usize::from(row.xor.members.contains(input)) << dimension;
            }
            self.forms.push(AffineForm {
                input: row.pivot,
                mask,
                constant: row.xor.residue(trail.true_inputs()),
            });
        }
    }

    /// Evaluates the circuit on every point of the space, and returns the steps that this took.
    #[inline(always)]
    fn run_passes(&mut self, problem: &Problem, trail: &Trail, found: &mut Vec<World>) -> usize {
        let xor_of_dimensions = &XOR_OF_DIMENSIONS[..];
        let dimensions = self.free_inputs.len();
        let inputs = problem.circuit.inputs();
        for input in 0..inputs {
            self.set_input(input, Lanes::splat(trail.true_inputs().contains(input)));
        }
        let mut work = inputs + steps::AFFINE_FORM * self.forms.len();

        // With fewer points than lanes, the surplus lanes are masked out, or they would list each world
        // again.
        let mut distinct = Lanes::ALL;
        for unused in dimensions..LANE_DIMENSIONS {
            distinct = distinct & !xor_of_dimensions[1 << unused];
        }

        let passes = 1 << dimensions.saturating_sub(LANE_DIMENSIONS);
        for pass in 0..passes {
            for form in &self.forms {
                let node = Circuit::input(form.input).node();
                self.program.values[node.index()] = form.evaluate(pass, xor_of_dimensions);
            }
            let models = self.program.run(distinct);
            work += steps::LANES_OPERATION * (self.forms.len() + self.program.work);
            if !models.is_empty() {
                let worlds = models & self.lanes_in_region(problem);
                worlds.for_each(|lane| found.push(self.world_in(lane, trail)));
            }
        }
        work + steps::FOUND_WORLD * found.len()
    }

    #[inline(always)]
    fn set_input(&mut self, input: usize, lanes: Lanes) {
        self.program.values[Circuit::input(input).node().index()] = lanes;
    }

    #[inline(always)]
    fn lanes_in_region(&mut self, problem: &Problem) -> Lanes {
        let values = &self.program.values;
        let mut inside = Lanes::of(self.assumption, values);
        for (group, demand) in problem.groups.iter().zip(&self.demands) {
            if *demand == ByValue::both(0) {
                continue;
            }
            let too_many = (group.literals.len() + 1).saturating_sub(demand.when_false);
            self.counts.count(&group.literals, values);
            inside = inside & self.counts.at_least(demand.when_true);
            inside = inside & !self.counts.at_least(too_many);
        }
        inside
    }

    #[inline(always)]
    fn world_in(&self, lane: usize, trail: &Trail) -> World {
        let mut trues = trail.true_inputs().clone();
        for form in &self.forms {
            let lanes = &self.program.values[Circuit::input(form.input).node().index()];
            trues.set(form.input, lanes.get(lane));
        }
        World { trues }
    }
}

on_widest_vectors! {
    fn list_on_widest_vectors(
        brute_force: &mut BruteForce,
        problem: &Problem,
        matrix: &XorMatrix,
        trail: &Trail,
        found: &mut Vec<World>,
    ) -> usize {
        brute_force.find_free_inputs(matrix, trail);
        brute_force.parametrise(matrix, trail);
        brute_force.run_passes(problem, trail, found)
    }
}
