//! Shrinks the sampling set without changing any count: inputs that the hard literals fix, equate or define go.

use rustc_hash::FxHashSet;

use super::{Circuit, Gate, Lit, Problem};
use crate::monitor::{Halt, Monitor};

/// Each pass rebuilds the circuit, so a long chain of consequences is left to the counters' own propagation.
const PASSES: usize = 12;

pub fn simplify(problem: &Problem, monitor: &dyn Monitor) -> Result<Problem, Halt> {
    let mut current = substitute(problem, &vec![None; problem.circuit.inputs() + 1], monitor)?;
    for _ in 0..PASSES {
        let definitions = definitions(&current);
        if definitions.iter().all(Option::is_none) {
            break;
        }
        current = substitute(&current, &definitions, monitor)?;
    }
    Ok(current)
}

/// For each input, by node, a literal that it must equal. No definition depends on a defined input, except a fixed one.
fn definitions(problem: &Problem) -> Vec<Option<Lit>> {
    let circuit = &problem.circuit;
    let mut definitions = vec![None; circuit.inputs() + 1];
    let mut forbidden_pairs = FxHashSet::default();
    let mut equalities = Vec::new();
    for &literal in &problem.hard {
        match circuit.gate_at(literal.node_index()) {
            Gate::Input(_) => {
                definitions[literal.node_index()] = Some(Lit::constant(!literal.is_negated()))
            }
            Gate::Xor([a, b]) => equalities.push((*a, *b ^ !literal.is_negated())),
            Gate::And(parts)
                if literal.is_negated()
                    && let [a, b] = parts[..] =>
            {
                if forbidden_pairs.contains(&(!a, !b)) {
                    equalities.push((a, !b));
                }
                forbidden_pairs.insert((a, b));
            }
            _ => {}
        }
    }
    let mut is_used = vec![false; circuit.inputs() + 1];
    let mut effort = 8 * circuit.wires() + 1000;
    for (input, value) in equalities.into_iter().flat_map(|(a, b)| [(b, a), (a, b)]) {
        let is_free = circuit.is_input(input)
            && definitions[input.node_index()].is_none()
            && !is_used[input.node_index()];
        let is_plain = |&node: &usize| {
            node != input.node_index() && definitions[node].is_none_or(Lit::is_constant)
        };
        if is_free
            && let Some(support) = support(circuit, value, &mut effort)
            && support.iter().all(is_plain)
        {
            support.into_iter().for_each(|node| is_used[node] = true);
            definitions[input.node_index()] = Some(value ^ input.is_negated());
        }
    }
    definitions
}

/// The inputs below a literal, unless finding them would use up the effort that is left.
fn support(circuit: &Circuit, root: Lit, effort: &mut usize) -> Option<Vec<usize>> {
    let (mut seen, mut pending, mut inputs) = (FxHashSet::default(), vec![root], Vec::new());
    while let Some(literal) = pending.pop() {
        *effort = effort.checked_sub(1)?;
        if seen.insert(literal.node_index()) {
            inputs.extend(circuit.is_input(literal).then_some(literal.node_index()));
            pending.extend(circuit.gate_at(literal.node_index()).children());
        }
    }
    Some(inputs)
}

fn substitute(
    problem: &Problem,
    definitions: &[Option<Lit>],
    monitor: &dyn Monitor,
) -> Result<Problem, Halt> {
    let old = &problem.circuit;
    let kept: Vec<_> = (1..=old.inputs())
        .filter(|&node| definitions[node].is_none())
        .collect();
    let mut circuit = Circuit::new(kept.len());
    let mut images = index_vec::index_vec![Lit::TRUE; old.len()];
    kept.iter()
        .enumerate()
        .for_each(|(index, &node)| images[node] = Circuit::input(index));
    // The constants come first, then the gates that the other definitions need, and then the rest.
    for cone in [
        old.cone_flags(definitions.iter().flatten().copied()),
        old.cone_flags(problem.roots()),
    ] {
        for (node, definition) in definitions.iter().enumerate() {
            images[node] = definition.map_or(images[node], |value| value.through(&images));
        }
        for (node, gate) in old
            .gates_at()
            .skip(old.inputs() + 1)
            .filter(|(node, _)| cone[*node])
        {
            images[node] = circuit.copy(gate, &images);
            if node.is_multiple_of(4096) {
                monitor.check()?;
            }
        }
    }
    let names = kept
        .iter()
        .map_while(|node| problem.names.get(node - 1).cloned())
        .collect();
    Ok(Problem {
        names,
        ..problem.mapped(circuit, &images)
    })
}
