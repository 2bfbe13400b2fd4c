//! Lists the last free dimensions of a cell by evaluating the circuit on all their points at once.

use std::sync::LazyLock;

use super::trail::Trail;
use crate::ground::{Counts, LANES, Lanes, Lit, Problem, Sliced, on_widest_vectors};
use crate::sat::gauss::{Gauss, columns, has};
use crate::sat::{World, parity};

const LANE_BITS: usize = LANES.ilog2() as usize;
/// Beyond this, propagation prunes more than the lanes save.
const DIMENSIONS: usize = 10;

/// For each set of dimensions, the lanes whose number has an odd count of them.
static PARITIES: LazyLock<Vec<Lanes>> = LazyLock::new(|| {
    let word = |set: usize, index: usize| {
        (0..64).fold(0, |word, bit| {
            word | u64::from((set & (64 * index + bit)).count_ones() % 2) << bit
        })
    };
    (0..LANES)
        .map(|set| Lanes(std::array::from_fn(|index| word(set, index))))
        .collect()
});

#[derive(Clone)]
pub struct Sweep {
    program: Sliced,
    counts: Counts,
    assumption: Lit,
    demands: Vec<[usize; 2]>,
    free: Vec<usize>,
    /// Each open input as the XOR of a set of free dimensions and a constant.
    forms: Vec<(usize, usize, bool)>,
}

impl Sweep {
    pub fn new(problem: &Problem, priorities: &[f32]) -> Self {
        // The inputs decided last are those being swept, so their constraints end most lanes.
        let earliest = |literal: &Lit| {
            let ranks = problem
                .circuit
                .gate_at(literal.node_index())
                .children()
                .iter()
                .filter_map(|child| priorities.get(child.node_index() - 1));
            ranks.fold(0.0, |sum, &rank| sum + rank) as u32
        };
        let mut hard = problem.hard.clone();
        hard.sort_by_cached_key(earliest);
        let program = Sliced::compile(&problem.circuit, &hard, problem.roots().skip(hard.len()));
        Self {
            program,
            counts: Counts::default(),
            assumption: Lit::TRUE,
            demands: Vec::new(),
            free: Vec::new(),
            forms: Vec::new(),
        }
    }

    pub fn aim(&mut self, assumption: Lit, demands: Vec<[usize; 2]>) {
        (self.assumption, self.demands) = (assumption, demands);
    }

    pub fn reaches(&self, rows: &Gauss, open: &[u64]) -> bool {
        let open_inputs = open
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum::<usize>();
        open_inputs <= DIMENSIONS + rows.len()
            && open_inputs
                <= DIMENSIONS
                    + (0..rows.len())
                        .filter(|&row| has(open, rows.pivot(row)))
                        .count()
    }

    /// Adds the worlds that extend the trail, and returns the work done.
    pub fn list(
        &mut self,
        problem: &Problem,
        rows: &Gauss,
        trail: &Trail,
        found: &mut Vec<World>,
    ) -> usize {
        list(self, problem, rows, trail, found)
    }

    #[inline(always)]
    fn parametrise(&mut self, rows: &Gauss, trail: &Trail) {
        let open_rows = || (0..rows.len()).filter(|&row| has(&trail.open, rows.pivot(row)));
        let mut free = trail.open.clone();
        open_rows().for_each(|row| free[rows.pivot(row) / 64] ^= 1 << (rows.pivot(row) % 64));
        self.free.clear();
        self.free.extend(columns(free));
        self.forms.clear();
        self.forms.extend(
            self.free
                .iter()
                .enumerate()
                .map(|(dimension, &input)| (input, 1 << dimension, false)),
        );
        for row in open_rows() {
            let (words, odd) = rows.row(row);
            let set = self
                .free
                .iter()
                .enumerate()
                .fold(0, |set, (dimension, &input)| {
                    set | usize::from(has(words, input)) << dimension
                });
            self.forms
                .push((rows.pivot(row), set, odd != parity(words, &trail.ones)));
        }
    }

    #[inline(always)]
    fn within_region(&mut self, problem: &Problem, mut alive: Lanes) -> Lanes {
        for (group, &[falses, trues]) in problem
            .groups
            .iter()
            .zip(&self.demands)
            .filter(|(_, demands)| **demands != [0, 0])
        {
            self.counts.count(&group.literals, &self.program.values);
            alive = alive
                & self.counts.at_least(trues)
                & !self
                    .counts
                    .at_least((group.literals.len() + 1).saturating_sub(falses));
        }
        alive & Lanes::of(self.assumption, &self.program.values)
    }
}

on_widest_vectors! {
    fn list(sweep: &mut Sweep, problem: &Problem, rows: &Gauss, trail: &Trail, found: &mut Vec<World>) -> usize {
        let (inputs, parities) = (problem.circuit.inputs(), &PARITIES[..]);
        sweep.parametrise(rows, trail);
        for input in 0..inputs {
            sweep.program.values[input + 1] = Lanes::splat(has(&trail.ones, input));
        }
        // With fewer dimensions than the lanes have, the others would list each world again.
        let used = (sweep.free.len()..LANE_BITS).fold(Lanes::ALL, |used, dimension| used & !parities[1 << dimension]);
        let mut work = 10 * sweep.forms.len() + inputs;
        for block in 0..1usize << sweep.free.len().saturating_sub(LANE_BITS) {
            for &(input, set, constant) in &sweep.forms {
                let flipped = constant != ((set >> LANE_BITS & block).count_ones() % 2 == 1);
                sweep.program.values[input + 1] = parities[set % LANES] ^ Lanes::splat(flipped);
            }
            let alive = sweep.program.run(used);
            work += 2 * (sweep.program.work + sweep.forms.len());
            if !alive.is_empty() {
                sweep.within_region(problem, alive).for_each(|lane| {
                    let mut words = trail.ones.clone();
                    sweep.forms.iter().for_each(|&(input, ..)| words[input / 64] |= u64::from(sweep.program.values[input + 1].get(lane)) << (input % 64));
                    found.push(World(words));
                });
            }
        }
        work + 100 * found.len()
    }
}
