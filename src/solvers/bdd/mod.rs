//! Bottom-up compilation of a circuit into ordered binary decision diagrams (BDDs), as the first ProbLog
//! did (De Raedt, Kimmig and Toivonen, 2007). This file has two variable orders and the loop over the
//! gates. `manager.rs` has the diagrams themselves, with conjunction and weighted counting.
//!
//! A diagram merges subproblems that are equal as functions, whereas the DPLL cache merges only those that
//! are written alike. So diagrams are small for counters and sums, whose circuits have a large width.
//!
//! Invariant: a gate's diagram is the gate's function of the inputs.

mod flat;
mod manager;

pub use flat::{FALSE, FlatDiagrams, TRUE};
pub use manager::Manager;

use index_vec::{IndexVec, index_vec};

use crate::base::monitor::Halt;
use crate::base::sorting;
use crate::ground::{Circuit, Gate, Images, Lit, Node};

/// Orders the inputs that the roots depend on, from the bottom level up. The order is that of a depth-first
/// walk which takes the deepest child first (Malik et al., 1988). A gate's direct inputs then lie above
/// those of its children, where it is cheap to add them.
pub fn fan_in_order(circuit: &Circuit, roots: &[Lit]) -> Vec<Node> {
    let mut depths = IndexVec::<Node, u32>::new();
    for (_, gate) in circuit.gates() {
        let children = gate.children().iter().map(|child| depths[child.node()]);
        depths.push(children.max().map_or(0, |deepest| deepest + 1));
    }
    let mut order = Vec::new();
    let mut is_seen = index_vec![false; circuit.len()];
    let mut pending = Vec::new();
    let push = |pending: &mut Vec<Node>, literals: &[Lit]| {
        let first = pending.len();
        pending.extend(literals.iter().rev().map(|literal| literal.node()));
        sorting::sort_by_key(&mut pending[first..], |&node| depths[node]);
    };
    push(&mut pending, roots);
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_seen[node], true) {
            match circuit.gate(node) {
                Gate::Input(_) => order.push(node),
                gate => push(&mut pending, gate.children()),
            }
        }
    }
    order
}

/// Orders the same inputs as the grounding made them, with the first on top. The grounding meets them in
/// the order of its proofs, which keeps neighbours in a graph together.
pub fn grounding_order(circuit: &Circuit, roots: &[Lit]) -> Vec<Node> {
    let cone = circuit.cone(roots.iter().copied());
    let inputs = (0..circuit.inputs())
        .rev()
        .map(|index| Circuit::input(index).node());
    inputs.filter(|&input| cone.contains(input)).collect()
}

/// Returns the diagram of each node that the roots depend on. An input's level is its index in `order`.
pub async fn compile(
    circuit: &Circuit,
    roots: &[Lit],
    order: &[Node],
    manager: &mut Manager<'_>,
) -> Result<Images, Halt> {
    let mut diagrams = index_vec![Lit::TRUE; circuit.len()];
    for (level, &input) in order.iter().enumerate() {
        diagrams[input] = manager.variable(level);
    }
    let cone = circuit.cone(roots.iter().copied());
    for (node, gate) in circuit.gates().filter(|&(node, _)| cone.contains(node)) {
        let done = node.index() as f64 / circuit.len() as f64;
        manager.meter.set_done(done);
        let children = gate.children().iter();
        let children: Vec<_> = children.map(|child| child.through(&diagrams)).collect();
        diagrams[node] = match *gate {
            Gate::True | Gate::Input(_) => continue,
            Gate::And(_) => manager.and_all(children).await?,
            Gate::Xor(_) => manager.ite(children[0], !children[1], children[1]).await?,
            Gate::AtLeast(bound, _) => at_least(bound as usize, children, manager).await?,
        };
    }
    Ok(diagrams)
}

/// The diagram that is true if at least `bound` of the children are.
async fn at_least(
    bound: usize,
    mut children: Vec<Lit>,
    manager: &mut Manager<'_>,
) -> Result<Lit, Halt> {
    manager.sort_by_height(&mut children);
    // `reached[k]` is true if at least k of the children so far are true.
    let mut reached = vec![Lit::FALSE; bound + 1];
    reached[0] = Lit::TRUE;
    for child in children {
        for count in (1..=bound).rev() {
            let (then, otherwise) = (reached[count - 1], reached[count]);
            reached[count] = manager.ite(child, then, otherwise).await?;
        }
    }
    Ok(reached[bound])
}
