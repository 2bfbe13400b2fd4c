//! A circuit as clauses. Variables 1 to n are its inputs, and they determine all the others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Circuit, Gate, Lit, Totalizer};
use crate::fault::{Fault, grouped};
use crate::limits;

#[derive(Clone, Default)]
pub struct Cnf {
    pub variables: usize,
    pub clauses: Vec<Vec<i32>>,
    /// The DIMACS literal of each node, or zero if it has none.
    nodes: Vec<i32>,
}

impl Cnf {
    /// Clauses that hold when the hard literals do, with a variable for each of the `kept` literals.
    pub fn encode(
        circuit: &Circuit,
        hard: &[Lit],
        kept: impl IntoIterator<Item = Lit>,
    ) -> Result<Self, Fault> {
        let needed = circuit.cone_flags(
            hard.iter()
                .flat_map(|&literal| circuit.as_clause(literal))
                .chain(kept),
        );
        let gates = || circuit.gates_at().filter(|(node, _)| needed[*node]);
        let counted: FxHashSet<_> = gates()
            .filter(|(_, gate)| matches!(gate, Gate::AtLeast(..)))
            .map(|(_, gate)| gate.children())
            .collect();
        if counted
            .iter()
            .map(|leaves| Totalizer::clause_count(leaves.len()))
            .sum::<f64>()
            > limits::CNF_CLAUSES as f64
        {
            let message = format!(
                "the totalizers are too large: they would pass the limit of {} clauses",
                grouped(limits::CNF_CLAUSES)
            );
            return Err(Fault::new(message)
                .help("use a smaller domain, or the native oracle, which needs no totalizer"));
        }
        let mut cnf = Self {
            variables: circuit.inputs(),
            clauses: Vec::new(),
            nodes: vec![0; circuit.len()],
        };
        let mut totalizers = FxHashMap::default();
        for (node, gate) in gates() {
            let children: Vec<_> = gate
                .children()
                .iter()
                .map(|&child| cnf.literal(child))
                .collect();
            cnf.nodes[node] = match gate {
                Gate::Input(index) => *index as i32 + 1,
                Gate::True | Gate::And(_) => cnf.conjunction(&children),
                Gate::Xor(_) => {
                    let output = cnf.new_variable();
                    cnf.add_parity(&[children[0], children[1], output], false);
                    output
                }
                Gate::AtLeast(bound, leaves) => {
                    totalizers
                        .entry(leaves)
                        .or_insert_with(|| Totalizer::encode(&mut cnf, &children))
                        .outputs[*bound as usize - 1]
                }
            };
        }
        for &literal in hard {
            cnf.clauses.push(
                circuit
                    .as_clause(literal)
                    .into_iter()
                    .map(|part| cnf.literal(part))
                    .collect(),
            );
        }
        Ok(cnf)
    }

    pub fn literal(&self, literal: Lit) -> i32 {
        if literal.is_negated() {
            -self.nodes[literal.node_index()]
        } else {
            self.nodes[literal.node_index()]
        }
    }

    pub fn new_variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables as i32
    }

    pub fn conjunction(&mut self, parts: &[i32]) -> i32 {
        let output = self.new_variable();
        self.clauses
            .extend(parts.iter().map(|&part| vec![-output, part]));
        self.clauses
            .push(parts.iter().map(|part| -part).chain([output]).collect());
        output
    }

    /// Requires an odd or an even number of true literals. A long row is cut into pieces that fresh variables link.
    pub fn add_parity(&mut self, literals: &[i32], odd: bool) {
        const PIECE: usize = 4;
        let mut rest = std::collections::VecDeque::from(literals.to_vec());
        while rest.len() > PIECE {
            let link = self.new_variable();
            let piece: Vec<_> = rest.drain(..PIECE - 1).chain([link]).collect();
            self.add_parity(&piece, false);
            rest.push_back(link);
        }
        for wrong in (0..1u32 << rest.len()).filter(|values| (values.count_ones() % 2 == 1) != odd)
        {
            self.clauses.push(
                rest.iter()
                    .enumerate()
                    .map(|(at, &literal)| {
                        if wrong >> at & 1 == 1 {
                            -literal
                        } else {
                            literal
                        }
                    })
                    .collect(),
            );
        }
    }
}
