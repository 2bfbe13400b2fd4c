//! What the solver is told about a problem before any search.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::NativeSolver;
use super::clauses::Clause;
use super::trail::Reason;
use crate::ground::{Gate, Lit, Problem};
use crate::sat::gauss::Gauss;
use crate::sat::{World, XorRow};

/// A wider constraint is nearly never completed early, so it says little of the order of decisions.
const WIDEST_SCOPE: usize = 32;

impl NativeSolver {
    pub(super) fn encode(&mut self) {
        let problem = self.problem.clone();
        for (group, wanted) in itertools::iproduct!(&problem.groups, [false, true]) {
            self.cardinalities.add(
                self.guard,
                0,
                group
                    .literals
                    .iter()
                    .map(|&literal| literal ^ !wanted)
                    .collect(),
            );
        }
        let hard: Vec<_> = problem
            .hard
            .iter()
            .map(|&literal| problem.circuit.as_clause(literal))
            .collect();
        let needed = problem.circuit.cone_flags(
            hard.iter()
                .chain(&problem.queries)
                .flatten()
                .copied()
                .chain(problem.weighted_literals()),
        );
        for (node, gate) in problem.circuit.gates_at().filter(|(node, _)| needed[*node]) {
            let output = Lit::positive_at(node);
            match gate {
                Gate::True | Gate::Input(_) => {}
                Gate::And(parts) => {
                    parts
                        .iter()
                        .for_each(|&part| self.add_clause(vec![!output, part]));
                    self.add_clause(parts.iter().map(|&part| !part).chain([output]).collect());
                }
                Gate::Xor([a, b]) => itertools::iproduct!([false, true], [false, true])
                    .for_each(|(x, y)| self.add_clause(vec![*a ^ x, *b ^ y, output ^ (x == y)])),
                Gate::AtLeast(bound, parts) => {
                    self.cardinalities
                        .add(output, *bound as usize, parts.to_vec());
                    self.cardinalities.add(
                        !output,
                        parts.len() + 1 - *bound as usize,
                        parts.iter().map(|&part| !part).collect(),
                    );
                }
            }
        }
        hard.into_iter()
            .chain([vec![Lit::TRUE]])
            .for_each(|clause| self.add_clause(clause));
    }

    fn add_clause(&mut self, literals: Vec<Lit>) {
        match literals[..] {
            [unit] => self.is_satisfiable &= self.trail.assign(unit, Reason::Decision),
            _ => {
                _ = self.clauses.add(Clause {
                    literals,
                    glue: None,
                })
            }
        }
    }
}

/// "Exactly k of these inputs" fixes their parity, and each such row takes one dimension off every cell.
pub fn implied_rows(problem: &Problem) -> Gauss {
    let inputs = problem.circuit.inputs();
    let (mut rows, mut demands) = (Gauss::new(inputs), FxHashMap::default());
    for &literal in &problem.hard {
        let (demand, mut parts) = match problem.circuit.gate_at(literal.node_index()) {
            Gate::AtLeast(bound, parts) if !literal.is_negated() => {
                (*bound as usize, parts.to_vec())
            }
            Gate::AtLeast(bound, parts) => (
                parts.len() + 1 - *bound as usize,
                parts.iter().map(|&part| !part).collect(),
            ),
            _ => (1, problem.circuit.as_clause(literal)),
        };
        parts.sort_unstable();
        let opposite: Vec<_> = parts.iter().map(|&part| !part).collect();
        if demands.get(&opposite) == Some(&(parts.len() - demand))
            && parts.iter().all(|&part| problem.circuit.is_input(part))
        {
            let members = World::from_fn(inputs, |input| {
                parts
                    .iter()
                    .filter(|part| part.node_index() == input + 1)
                    .count()
                    % 2
                    == 1
            });
            let odd = (demand + parts.iter().filter(|part| part.is_negated()).count()) % 2 == 1;
            rows.add(
                &XorRow { members, odd },
                &vec![u64::MAX; inputs.div_ceil(64)],
            );
        }
        demands.insert(parts, demand);
    }
    rows
}

/// Ranks the inputs so that each comes closest to completing constraints with those before it. The search then
/// stays inside one corner of the problem, where few partial assignments are consistent.
pub fn priorities(problem: &Problem) -> Vec<f32> {
    let (circuit, inputs) = (&problem.circuit, problem.circuit.inputs());
    let children = |literal: &Lit| {
        circuit
            .gate_at(literal.node_index())
            .children()
            .iter()
            .copied()
    };
    let direct_inputs = |root: Lit| {
        let mut scope: Vec<_> = children(&root)
            .filter(|&child| circuit.is_input(child))
            .collect();
        // "Exactly k" is a conjunction of two thresholds, and has its inputs one level further down.
        if scope.is_empty() && circuit.gate_at(root.node_index()).children().len() == 2 {
            let below = children(&root).flat_map(|child| children(&child).take(WIDEST_SCOPE + 1));
            scope = below
                .filter(|&child| circuit.is_input(child))
                .unique_by(|child| child.node_index())
                .collect();
        }
        scope
            .into_iter()
            .map(|input| input.node_index() - 1)
            .collect()
    };
    let scopes: Vec<Vec<usize>> = problem
        .hard
        .iter()
        .copied()
        .chain(problem.weighted_literals())
        .map(direct_inputs)
        .filter(|scope: &Vec<_>| scope.len() <= WIDEST_SCOPE)
        .collect();
    let worth = |missing: usize| 1.0 / (1u64 << (2 * missing.min(16))) as f64;
    let (mut uses, mut scores) = (vec![Vec::new(); inputs], vec![0.0; inputs]);
    for (index, scope) in scopes.iter().enumerate() {
        for &input in scope {
            uses[input].push(index);
            scores[input] += worth(scope.len());
        }
    }
    let mut missing: Vec<_> = scopes.iter().map(Vec::len).collect();
    let mut priorities = vec![0.0; inputs];
    for rank in (1..=inputs).rev() {
        let best = (0..inputs).fold(0, |best, input| {
            if scores[input] > scores[best] {
                input
            } else {
                best
            }
        });
        (priorities[best], scores[best]) = (rank as f32, f64::NEG_INFINITY);
        for &index in &uses[best] {
            scopes[index].iter().for_each(|&input| {
                scores[input] += worth(missing[index] - 1) - worth(missing[index])
            });
            missing[index] -= 1;
        }
    }
    priorities
}
