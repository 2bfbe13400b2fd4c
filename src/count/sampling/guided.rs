//! Draws the variables one by one from the mini-buckets' conditionals.
//!
//! Chances are whole multiples of 2^-31, so the probability of each draw is known exactly. A margin on both sides
//! covers their rounding, and the ceiling is raised by what the margins take.

use super::buckets::Elimination;
use super::factors::{Factors, narrowed};
use super::fair::Fair;
use super::penalties::{self, Penalties};
use super::tally::Tally;
use crate::ground::{
    Counts, LANES, Lanes, Lit, Problem, RoundedWeights, Sliced, on_widest_vectors,
};
use crate::limits;
use crate::monitor::{Halt, Monitor};
use crate::number::Wide;

const CERTAIN: u32 = 1 << 31;
/// The tables hold single-precision chances, which are off by up to 64 units.
const MARGIN: u32 = 256;

struct Conditional {
    parents: Vec<u32>,
    chances: Vec<u32>,
}

struct Step {
    variable: usize,
    node: usize,
    margin: u32,
    conditionals: Vec<Conditional>,
}

pub struct Guided {
    steps: Vec<Step>,
    inputs: usize,
    program: Sliced,
    penalties: Penalties,
    pools: Vec<Vec<Lit>>,
    /// The value of each variable in each lane.
    values: Vec<[u8; LANES]>,
    ceiling: Wide,
    /// The logarithm of the ceiling, over the largest conceivable weight.
    log_ceiling: f64,
    rounding: f64,
    setup_work: usize,
}

impl Guided {
    pub fn new(
        problem: &Problem,
        scales: &RoundedWeights,
        width: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        if problem.circuit.size() > limits::PROPOSAL_ENTRIES / 8 {
            return Ok(None);
        }
        let problem = narrowed(problem);
        let (best, penalties) = penalties::of_nodes(&problem, scales);
        monitor.check()?;
        let Factors { nodes, factors, .. } = Factors::of(&problem, &penalties);
        if nodes.len() > limits::PROPOSAL_ENTRIES / 128 {
            return Ok(None);
        }
        let Some(Elimination {
            mut buckets,
            mut log_ceiling,
            work,
        }) = Elimination::new(nodes.len(), &factors, width, monitor)?
        else {
            return Ok(None);
        };
        let mut steps = Vec::new();
        for siblings in buckets.chunk_by_mut(|a, b| a.scope[0] == b.scope[0]).rev() {
            let (variable, margin) = (
                siblings[0].scope[0] as usize,
                MARGIN + siblings.len() as u32,
            );
            let span = f64::from(CERTAIN - 2 * margin);
            log_ceiling += libm::log(f64::from(CERTAIN) / span);
            let conditionals = siblings.iter_mut().map(|bucket| Conditional {
                parents: bucket.scope[1..].to_vec(),
                chances: std::mem::take(&mut bucket.chances)
                    .into_iter()
                    .map(|chance| (bucket.share * f64::from(chance) * span) as u32)
                    .collect(),
            });
            steps.push(Step {
                variable,
                node: nodes[variable],
                margin,
                conditionals: conditionals.collect(),
            });
        }
        let penalties = Penalties::new(penalties);
        // A probability of at least 2^-23 adds less than 22 to a logarithm.
        let rounding = penalties.rounding(&problem, scales)
            + (64 + nodes.len() + penalties.subtractions()) as f64
                * f64::EPSILON
                * (log_ceiling.abs() + 22.0 * nodes.len() as f64);
        // So that rounding cannot lift a score above 1 either.
        log_ceiling += rounding;
        let outputs = penalties
            .literals()
            .chain(problem.queries.iter().flatten().copied())
            .chain(nodes.iter().map(|&node| Lit::positive_at(node)));
        Ok(Some(Self {
            steps,
            inputs: problem.circuit.inputs(),
            program: Sliced::compile(&problem.circuit, &problem.hard, outputs),
            penalties,
            values: vec![[0; LANES]; nodes.len()],
            ceiling: best * Wide::exp(log_ceiling),
            log_ceiling,
            rounding,
            setup_work: work + 3000 * factors.len(),
            pools: problem.queries.raw,
        }))
    }
}

impl Conditional {
    #[inline(always)]
    fn add_to(&self, chances: &mut [u32; LANES], values: &[[u8; LANES]]) {
        let mut indices = [0u32; LANES];
        for (chunk, parents) in self.parents.chunks(8).enumerate() {
            let mut bytes = [0u8; LANES];
            for &parent in parents.iter().rev() {
                bytes
                    .iter_mut()
                    .zip(&values[parent as usize])
                    .for_each(|(byte, value)| *byte = byte.wrapping_add(*byte) | value);
            }
            indices
                .iter_mut()
                .zip(bytes)
                .for_each(|(index, byte)| *index |= u32::from(byte) << (8 * chunk));
        }
        chances
            .iter_mut()
            .zip(indices)
            .for_each(|(chance, index)| *chance += self.chances[index as usize]);
    }
}

#[inline(always)]
fn packed(values: &[u8; LANES]) -> Lanes {
    // The product gathers the low bits of eight bytes in its top byte.
    let byte =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    Lanes(std::array::from_fn(|word| {
        values[64 * word..][..64]
            .as_chunks()
            .0
            .iter()
            .rev()
            .fold(0, |bits, eight| bits << 8 | byte(eight))
    }))
}

on_widest_vectors! {
    pub fn draw(guided: &mut Guided, seed: u64, blocks: usize) -> Tally {
        let mut tally = Tally::new(guided.ceiling, guided.rounding, guided.pools.len(), blocks);
        tally.setup_work = guided.setup_work as u64;
        let (mut fair, mut counts) = (Fair::new(seed), Counts::default());
        for _ in 0..blocks {
            let mut logarithms = [-guided.log_ceiling; LANES];
            // This many probabilities of at least 2^-23 cannot underflow.
            for steps in guided.steps.chunks(40) {
                let mut probabilities = [1.0; LANES];
                for step in steps {
                    let (mut chances, uniform) = ([step.margin; LANES], fair.uniform());
                    step.conditionals.iter().for_each(|conditional| conditional.add_to(&mut chances, &guided.values));
                    let values = &mut guided.values[step.variable];
                    for lane in 0..LANES {
                        let is_true = uniform[lane] < chances[lane];
                        values[lane] = u8::from(is_true);
                        probabilities[lane] *= f64::from(if is_true { chances[lane] } else { CERTAIN - chances[lane] } as i32) / f64::from(CERTAIN);
                    }
                    guided.program.values[step.node] = packed(values);
                    tally.work += (LANES * (1 + step.conditionals.len())) as u64;
                }
                logarithms.iter_mut().zip(probabilities).for_each(|(logarithm, probability)| *logarithm -= libm::log(probability));
            }
            let mut alive = guided.program.run(Lanes::ALL);
            for step in guided.steps.iter().filter(|step| step.node > guided.inputs) {
                alive = alive & !(guided.program.values[step.node] ^ packed(&guided.values[step.variable]));
            }
            guided.penalties.count(&guided.program.values);
            tally.work += (4 * guided.program.size() + 2 * guided.penalties.subtract(alive, &mut logarithms)) as u64;
            tally.add(alive, &mut logarithms, &guided.pools, &guided.program.values, &mut counts);
        }
        tally
    }
}
