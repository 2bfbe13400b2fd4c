//! Compiles each term of the expected utility to two decision diagrams, whose ratio is its probability.
//!
//! Once a strategy is fixed, two parts of the evidence are independent unless they share a coin. So a term
//! needs only those parts that share a coin with its atom, and it depends on no other decisions than theirs
//! and its own. Each part also gets a term with the utility 0, which rules out the strategies under which
//! that part is impossible.
//!
//! Invariant: under a strategy that makes the evidence possible, a term's first diagram divided by its
//! second is the probability of its atom given all the evidence.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::network;
use super::terms::{Level, Terms};
use crate::base::coroutine::Meter;
use crate::base::error::{Error, ErrorKind};
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::ground::{Circuit, DecisionProblem, Lit, Node};
use crate::number::Wide;
use crate::solvers::bdd::{self, Manager};

/// The fan-in order is tried first, with the memory divided by this. Where that order suits, the diagrams
/// are small, so it can soon be given up for the grounding's order.
const FIRST_TRY_DIVISOR: usize = 16;
/// The work of visiting one node of a diagram or a circuit through a hash table.
const STEPS_PER_NODE: usize = 60;

pub struct Compiled<'a> {
    manager: Manager<'a>,
    levels: Vec<Level>,
    /// A bound on the relative error that a term's probability has before its diagrams are evaluated.
    pub rounding: f64,
    /// Each term's utility and its two diagrams. The terms of the program's utilities come first.
    terms: Vec<(f64, [Lit; 2])>,
}

impl<'a> Compiled<'a> {
    pub async fn of(ground: &DecisionProblem, meter: &'a Meter<'a>) -> Result<Self, Halt> {
        let Some((summed, rounding)) = network::summed_out(ground, meter).await? else {
            return Self::of_circuit(ground, meter).await;
        };
        Ok(Self {
            rounding,
            ..Self::of_circuit(&summed, meter).await?
        })
    }

    async fn of_circuit(ground: &DecisionProblem, meter: &'a Meter<'a>) -> Result<Self, Halt> {
        let circuit = &ground.problem.circuit;
        let atoms = ground.utilities.iter().map(|utility| utility.literal);
        let roots = ground
            .problem
            .hard
            .iter()
            .copied()
            .chain(atoms)
            .collect_vec();
        let orders = [
            (bdd::fan_in_order(circuit, &roots), FIRST_TRY_DIVISOR),
            (bdd::grounding_order(circuit, &roots), 1),
        ];
        for (order, divisor) in orders {
            let manager = Manager::new(limits::CACHE_BYTES / divisor, meter);
            match Self::in_order(ground, &roots, &order, manager, meter).await {
                Err(Halt::Failed(error)) if error.kind == ErrorKind::TooLarge => {}
                result => return result,
            }
        }
        let message = "`decide` needs exact inference, and this program is too large for it";
        Err(Error::too_large(message)
            .help("use fewer uncertain facts, or fewer cycles")
            .into())
    }

    async fn in_order(
        ground: &DecisionProblem,
        roots: &[Lit],
        order: &[Node],
        mut manager: Manager<'a>,
        meter: &Meter<'_>,
    ) -> Result<Self, Halt> {
        let circuit = &ground.problem.circuit;
        let diagrams = bdd::compile(circuit, roots, order, &mut manager).await?;
        let leaders = evidence_leaders(ground);
        let mut literals_by_part = IndexMap::<Node, Vec<Lit>>::new();
        for &literal in &ground.problem.hard {
            let leader = leaders[literal.node()].unwrap_or(literal.node());
            literals_by_part
                .entry(leader)
                .or_default()
                .push(literal.through(&diagrams));
        }
        let mut parts = IndexMap::new();
        for (leader, literals) in literals_by_part {
            parts.insert(leader, manager.and_all(literals).await?);
        }

        let mut terms = Vec::new();
        let mut pace = Pace::default();
        for utility in &ground.utilities {
            let start = (!parts.is_empty()).then_some(utility.literal.node());
            let below = circuit.breadth_first(start);
            pace.spend(STEPS_PER_NODE * below.len(), meter)?;
            let touched = below.into_iter().filter_map(|node| leaders[node]).unique();
            let evidence = manager
                .and_all(touched.map(|leader| parts[&leader]).collect())
                .await?;
            let both = manager
                .and(evidence, utility.literal.through(&diagrams))
                .await?;
            terms.push((utility.value, [both, evidence]));
        }
        terms.extend(parts.into_values().map(|part| (0.0, [part; 2])));
        Ok(Self {
            manager,
            levels: levels(ground, order),
            rounding: 0.0,
            terms,
        })
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// The terms with these indices, ready to be evaluated.
    pub fn terms(&self, indices: impl IntoIterator<Item = usize>) -> Terms<'_> {
        let terms = indices.into_iter().map(|index| self.terms[index]);
        let (utilities, roots): (Vec<_>, Vec<_>) = terms.unzip();
        Terms::new(
            self.manager.flatten(roots.as_flattened()),
            utilities,
            &self.levels,
        )
    }
}

fn levels(ground: &DecisionProblem, order: &[Node]) -> Vec<Level> {
    let inputs = ground.problem.circuit.inputs();
    let mut by_input: IndexVec<Node, _> = index_vec![Level::Switch(0); inputs + 1];
    for group in &ground.problem.groups {
        let chances = [false, true].map(|side| group.weights[side].to_wide());
        for coin in &group.literals {
            by_input[coin.node()] = Level::Coin(chances, chances.map(Wide::to_f64));
        }
    }
    for switch in 0..ground.switches() {
        by_input[Circuit::input(switch).node()] = Level::Switch(switch);
    }
    order.iter().map(|&input| by_input[input]).collect()
}

/// Gives each node that the evidence depends on, and that depends on a coin, a leader. Two such nodes have
/// the same leader if a chain of shared coins connects them.
fn evidence_leaders(ground: &DecisionProblem) -> IndexVec<Node, Option<Node>> {
    let circuit = &ground.problem.circuit;
    let cone = circuit.cone(ground.problem.hard.iter().copied());
    let has_coin = circuit.depends_on(ground.switches()..circuit.inputs());
    let is_random_part = |node: Node| cone.contains(node) && has_coin[node];
    let mut sets = UnionFind::<u32>::new(circuit.len());
    for (node, gate) in circuit.gates().filter(|&(node, _)| is_random_part(node)) {
        for child in gate
            .children()
            .iter()
            .filter(|child| has_coin[child.node()])
        {
            sets.union(node.raw(), child.node().raw());
        }
    }
    let leaders = sets.into_labeling().into_iter().map(Node::from_raw);
    let nodes = has_coin.indices().zip(leaders);
    nodes
        .map(|(node, leader)| is_random_part(node).then_some(leader))
        .collect()
}
