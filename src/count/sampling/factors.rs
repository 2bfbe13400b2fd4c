//! A problem as small tables of logarithms, whose sum is nowhere below the logarithm of a world's weight.
//!
//! Their variables are the inputs, and the gates at which the circuit is cut to keep the tables small. A hard literal
//! becomes a large finite penalty, and a wide threshold is left out; both only raise the sum.

use indexmap::IndexMap;
use itertools::Itertools;

use crate::ground::{Circuit, Gate, Lit, Problem};

/// The most variables that a gate's truth table has, so that it fits one word.
const TABLE_VARIABLES: usize = 6;

pub struct Factor {
    pub scope: Vec<u32>,
    /// Bit i of an index is the value of the i-th variable of the scope.
    pub logarithms: Vec<f64>,
}

/// The same problem with gates of few inputs, wherever that takes few more gates.
pub fn narrowed(problem: &Problem) -> Problem {
    let (mut circuit, mut images) = (
        Circuit::new(problem.circuit.inputs()),
        crate::ground::Images::new(),
    );
    for (_, gate) in problem.circuit.gates_at() {
        let parts: Vec<_> = gate
            .children()
            .iter()
            .map(|child| child.through(&images))
            .collect();
        images.push(match *gate {
            _ if parts.len() <= TABLE_VARIABLES => circuit.copy(gate, &images),
            Gate::AtLeast(bound, _) if bound <= 4 => {
                running_count(&mut circuit, bound as usize, parts.into_iter())
            }
            Gate::AtLeast(bound, _) if parts.len() < bound as usize + 4 => !running_count(
                &mut circuit,
                parts.len() + 1 - bound as usize,
                parts.into_iter().map(|part| !part),
            ),
            Gate::AtLeast(..) => circuit.copy(gate, &images),
            _ => !running_count(&mut circuit, 1, parts.into_iter().map(|part| !part)),
        });
    }
    problem.mapped(circuit, &images)
}

fn running_count(circuit: &mut Circuit, bound: usize, parts: impl Iterator<Item = Lit>) -> Lit {
    let mut reached = [vec![Lit::TRUE], vec![Lit::FALSE; bound]].concat();
    for (part, count) in parts.flat_map(|part| (1..=bound).rev().map(move |count| (part, count))) {
        let just_now = circuit.and([reached[count - 1], part]);
        reached[count] = circuit.or([reached[count], just_now]);
    }
    reached[bound]
}

/// A node as a function of some variables.
#[derive(Clone)]
struct Function {
    scope: Vec<u32>,
    truth: u64,
}

impl Function {
    fn variable(variable: u32) -> Self {
        Self {
            scope: vec![variable],
            truth: 0b10,
        }
    }

    fn value(&self, scope: &[u32], index: usize) -> bool {
        let bit = |variable: &u32| {
            scope
                .iter()
                .position(|known| known == variable)
                .map_or(0, |place| index >> place & 1)
        };
        self.truth
            >> self
                .scope
                .iter()
                .rev()
                .fold(0, |own, variable| 2 * own + bit(variable))
            & 1
            == 1
    }

    fn charging(&self, value: bool, penalty: f64) -> Factor {
        let logarithms = (0..1 << self.scope.len()).map(|index| {
            if (self.truth >> index & 1 == 1) == value {
                -penalty
            } else {
                0.0
            }
        });
        Factor {
            scope: self.scope.clone(),
            logarithms: logarithms.collect(),
        }
    }
}

pub struct Factors {
    /// The node that each variable stands for.
    pub nodes: Vec<usize>,
    pub factors: Vec<Factor>,
    functions: Vec<Option<Function>>,
    hard_penalty: f64,
}

impl Factors {
    pub fn of(problem: &Problem, penalties: &IndexMap<Lit, f64>) -> Self {
        let circuit = &problem.circuit;
        let needed = circuit.cone_flags(problem.hard.iter().chain(penalties.keys()).copied());
        let mut uses = vec![0; circuit.len()];
        circuit
            .gates_at()
            .filter(|(node, _)| needed[*node])
            .flat_map(|(_, gate)| gate.children())
            .for_each(|child| uses[child.node_index()] += 1);
        let hard_penalty = 40.0 + circuit.inputs() as f64 + penalties.values().sum::<f64>();
        let mut all = Self {
            nodes: Vec::new(),
            factors: Vec::new(),
            functions: vec![None; circuit.len()],
            hard_penalty,
        };
        for (node, gate) in circuit
            .gates_at()
            .skip(1)
            .filter(|(node, _)| needed[*node] || *node <= circuit.inputs())
        {
            if (1..=TABLE_VARIABLES).contains(&gate.children().len()) {
                all.tabulate(node, gate);
            }
            if node <= circuit.inputs()
                || all.functions[node]
                    .as_ref()
                    .map_or(uses[node] > 0, |function| {
                        uses[node] > 1 && function.scope.len() > 2
                    })
            {
                all.cut(node);
            }
        }
        for (literal, penalty) in problem
            .hard
            .iter()
            .map(|&literal| (!literal, hard_penalty))
            .chain(
                penalties
                    .iter()
                    .map(|(&literal, &penalty)| (literal, penalty)),
            )
        {
            all.factors.extend(
                all.functions[literal.node_index()]
                    .as_ref()
                    .map(|function| function.charging(!literal.is_negated(), penalty)),
            );
        }
        all
    }

    fn function(&self, literal: Lit) -> &Function {
        self.functions[literal.node_index()]
            .as_ref()
            .expect("a gate's inputs come before it")
    }

    fn tabulate(&mut self, node: usize, gate: &Gate) {
        let scope = loop {
            let scope: Vec<_> = gate
                .children()
                .iter()
                .flat_map(|&child| &self.function(child).scope)
                .copied()
                .unique()
                .collect();
            match gate
                .children()
                .iter()
                .max_by_key(|&&child| self.function(child).scope.len())
            {
                Some(widest) if scope.len() > TABLE_VARIABLES => self.cut(widest.node_index()),
                _ => break scope,
            }
        };
        let value = |index| {
            gate.output(
                gate.children()
                    .iter()
                    .filter(|&&child| {
                        self.function(child).value(&scope, index) != child.is_negated()
                    })
                    .count(),
            )
        };
        let truth =
            (0..1 << scope.len()).fold(0, |truth, index| truth | u64::from(value(index)) << index);
        self.functions[node] = Some(Function { scope, truth });
    }

    /// Makes a node a variable, with a factor that ties it to what it is a function of.
    fn cut(&mut self, node: usize) {
        let variable = self.nodes.len() as u32;
        self.nodes.push(node);
        if let Some(function) = self.functions[node].replace(Function::variable(variable)) {
            let [mut factor, when_true] =
                [true, false].map(|wrong| function.charging(wrong, self.hard_penalty));
            factor.scope.push(variable);
            factor.logarithms.extend(when_true.logarithms);
            self.factors.push(factor);
        }
    }
}
