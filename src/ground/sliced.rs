//! A circuit as a straight-line program that evaluates 512 worlds at once.

use super::{Circuit, Counts, Gate, Lanes, Lit};

#[derive(Clone, Copy)]
enum Action {
    And,
    Xor,
    AtLeast(u32),
    /// Ends the lanes in which all operands are true.
    Forbid,
}

#[derive(Clone)]
struct Step {
    action: Action,
    node: u32,
    operands: u32,
}

#[derive(Clone)]
pub struct Sliced {
    steps: Vec<Step>,
    operands: Vec<Lit>,
    counts: Counts,
    /// The lanes of each node. The caller fills in those of the inputs.
    pub values: Vec<Lanes>,
    /// The operands read by the last run.
    pub work: usize,
}

impl Sliced {
    /// The hard literals are checked in the order given, each as soon as it can be.
    pub fn compile(
        circuit: &Circuit,
        hard: &[Lit],
        outputs: impl IntoIterator<Item = Lit>,
    ) -> Self {
        let values = vec![Lanes::ALL; circuit.len()];
        let mut program = Self {
            steps: Vec::new(),
            operands: Vec::new(),
            counts: Counts::default(),
            values,
            work: 0,
        };
        let mut is_ready: Vec<_> = (0..circuit.len())
            .map(|node| node <= circuit.inputs())
            .collect();
        for &literal in hard {
            let forbidden: Vec<_> = circuit
                .as_clause(literal)
                .into_iter()
                .map(|part| !part)
                .collect();
            forbidden
                .iter()
                .for_each(|part| program.compute(circuit, part.node_index(), &mut is_ready));
            program.push(Action::Forbid, 0, &forbidden);
        }
        outputs
            .into_iter()
            .for_each(|output| program.compute(circuit, output.node_index(), &mut is_ready));
        program
    }

    fn compute(&mut self, circuit: &Circuit, root: usize, is_ready: &mut [bool]) {
        let mut pending = vec![(root, false)];
        while let Some((node, is_expanded)) = pending.pop() {
            let gate = circuit.gate_at(node);
            if is_expanded {
                let action = match gate {
                    Gate::Xor(_) => Action::Xor,
                    Gate::AtLeast(bound, _) => Action::AtLeast(*bound),
                    _ => Action::And,
                };
                self.push(action, node, gate.children());
            } else if !std::mem::replace(&mut is_ready[node], true) {
                pending.push((node, true));
                pending.extend(
                    gate.children()
                        .iter()
                        .map(|child| (child.node_index(), false)),
                );
            }
        }
    }

    fn push(&mut self, action: Action, node: usize, operands: &[Lit]) {
        self.steps.push(Step {
            action,
            node: node as u32,
            operands: operands.len() as u32,
        });
        self.operands.extend(operands);
    }

    pub fn size(&self) -> usize {
        self.operands.len()
    }

    /// The lanes that satisfy the hard literals. If there are none, the outputs are not computed.
    #[inline(always)]
    pub fn run(&mut self, mut alive: Lanes) -> Lanes {
        let (values, mut rest) = (&mut self.values[..], &self.operands[..]);
        for step in &self.steps {
            let operands;
            (operands, rest) = rest.split_at(step.operands as usize);
            match step.action {
                Action::And => values[step.node as usize] = conjunction(operands, values),
                Action::Xor => {
                    values[step.node as usize] =
                        Lanes::of(operands[0], values) ^ Lanes::of(operands[1], values)
                }
                Action::AtLeast(bound) => {
                    self.counts.count(operands, values);
                    values[step.node as usize] = self.counts.at_least(bound as usize);
                }
                Action::Forbid => {
                    alive = alive & !conjunction(operands, values);
                    if alive.is_empty() {
                        break;
                    }
                }
            }
        }
        self.work = self.operands.len() - rest.len();
        alive
    }
}

#[inline(always)]
fn conjunction(operands: &[Lit], values: &[Lanes]) -> Lanes {
    let mut all = Lanes::ALL;
    for &operand in operands {
        all = all & Lanes::of(operand, values);
    }
    all
}

/// Compiles a function once for each width of vector, and picks the widest that the processor has.
macro_rules! on_widest_vectors {
    ($function:item) => {
        #[cfg_attr(
            all(target_arch = "x86_64", not(feature = "narrow-vectors")),
            multiversion::multiversion(targets(
                "x86_64+avx512f+avx512bw+avx512vl+avx512dq+bmi1+popcnt",
                "x86_64+avx2+bmi1+popcnt"
            ))
        )]
        $function
    };
}
pub(crate) use on_widest_vectors;
