//! Sketches the dependency graph of a program. The nodes are its uncertain ground atoms if there are
//! few of them, and otherwise its relations.
//!
//! Invariant: only what the user wrote becomes a node. A path through anything else, such as a library,
//! becomes one edge, which is negative if the path has an odd number of negations.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Edge, Relation, Sketch, SketchKind, SketchNode};
use crate::base::sorting;
use crate::ground::RelevantProgram;
use crate::logic::Program;
use crate::logic::program::{Atom, Collector, Goal, ProgramClause, RelationId, Value};

/// Each node has a label beside it, and more labels would overlap.
const MAX_ATOMS: usize = 40;
/// Relations have shorter labels than atoms, and there is no coarser graph to fall back on.
const MAX_RELATIONS: usize = 60;

/// A ground proposition or a relation in the full dependency graph, of which only a part is drawn.
struct Vertex {
    /// The node that the vertex is drawn as. If it has none, paths lead through it.
    node: Option<usize>,
    /// The vertices in the bodies of its clauses, each with whether it is negated.
    dependencies: Vec<(usize, bool)>,
}

/// Returns `None` if no atom is uncertain, or too many are. It also does so for a program with
/// `findall` or with a condition that has several answers, since those depend on proofs and not on atoms.
pub fn of_atoms(program: &Program, relevant: &RelevantProgram) -> Option<Sketch> {
    if program.collects(Collector::Proofs) || program.collects(Collector::First) {
        return None;
    }
    let propositions = relevant.propositions();
    let uncertain = propositions
        .iter()
        .filter_map(|proposition| proposition.atom);
    let mut atoms = uncertain.unique().take(MAX_ATOMS + 1).collect_vec();
    if !(1..=MAX_ATOMS).contains(&atoms.len()) {
        return None;
    }
    sorting::sort_by_key(&mut atoms, |atom| {
        let arguments = atom.arguments.iter().map(|value| value.listing_key());
        (atom.relation, arguments.collect_vec())
    });
    // Answers that differ only in how their variables repeat have the same text, and share a node.
    let text = |atom: &Atom| program.text(relevant.terms(), atom);
    let names: IndexSet<String> = atoms.iter().map(|atom| text(atom)).collect();
    let node = |atom: &Atom| names.get_index_of(&text(atom));
    let vertices = propositions.into_iter().map(|proposition| Vertex {
        node: proposition.atom.and_then(node),
        dependencies: proposition.dependencies,
    });
    let vertices = vertices.collect_vec();
    Some(sketch(names.into_iter().collect(), &vertices))
}

pub fn of_relations(program: &Program) -> Sketch {
    let mut vertices = Vec::new();
    let mut names = Vec::new();
    let mut omitted = FxHashSet::default();
    for (id, &is_written) in program.user_relations().iter_enumerated() {
        let is_drawn = is_written && names.len() < MAX_RELATIONS;
        vertices.push(Vertex {
            node: is_drawn.then_some(names.len()),
            dependencies: Vec::new(),
        });
        if is_drawn {
            names.push(relation_text(program, id));
        } else if is_written {
            omitted.insert(id);
        }
    }
    let calls_terms = meta_predicates(program);
    for clause in &program.clauses {
        // A path through an omitted relation is not a direct dependency.
        if omitted.contains(&clause.head.relation) {
            continue;
        }
        let head = &mut vertices[clause.head.relation.index()];
        for (goal, _) in clause.body.iter() {
            let is_negated = matches!(goal, Goal::Not { .. });
            let callee = goal.callee().map(|atom| atom.relation);
            head.dependencies
                .extend(callee.map(|id| (id.index(), is_negated)));
            let may_take_goal =
                matches!(goal, Goal::Meta(_)) || callee.is_some_and(|id| calls_terms.contains(&id));
            if may_take_goal {
                let named = relations_named(program, goal.arguments()[0]);
                head.dependencies
                    .extend(named.map(|id| (id.index(), is_negated)));
            }
        }
    }
    Sketch {
        omitted_nodes: omitted.len(),
        ..sketch(names, &vertices)
    }
}

/// The relations that call their first argument, as `maplist` does.
fn meta_predicates(program: &Program) -> FxHashSet<RelationId> {
    let calls_first = |clause: &&ProgramClause| {
        let mut goals = clause.body.iter();
        let first = clause.head.arguments.first();
        goals.any(|(goal, _)| matches!(goal, Goal::Meta(called) if called.first() == first))
    };
    let clauses = program.clauses.iter().filter(calls_first);
    clauses.map(|clause| clause.head.relation).collect()
}

/// The relations that a term could call, with or without further arguments.
fn relations_named(program: &Program, term: Value) -> impl Iterator<Item = RelationId> {
    let parts = program.terms.named_parts(term);
    program.relations.ids().filter(move |&id| {
        let relation = &program.relations[id];
        parts.is_some_and(|(name, given)| relation.name == name && relation.arity >= given.len())
    })
}

fn relation_text(program: &Program, id: RelationId) -> String {
    let relation = &program.relations[id];
    match relation.arity {
        0 => relation.name.clone(),
        arity => format!("{}/{arity}", relation.name),
    }
}

fn sketch(names: Vec<String>, vertices: &[Vertex]) -> Sketch {
    let mut edges = Vec::new();
    for head in 0..names.len() {
        for (parent, is_negative) in parents(head, vertices) {
            edges.push(Edge {
                is_negative,
                ..Edge::plain(parent, head)
            });
        }
    }
    let relation = Relation {
        predicate: String::new(),
        from: 0..names.len(),
        to: 0..names.len(),
        is_closed: true,
        edges,
    };
    let nodes = names.into_iter().map(|name| SketchNode::unplaced(name, 0));
    Sketch {
        kind: SketchKind::Dependencies,
        nodes: nodes.collect(),
        omitted_nodes: 0,
        shades: Vec::new(),
        relations: vec![relation],
    }
}

/// The other nodes that a node depends on directly, each with whether the dependency is negative.
fn parents(head: usize, vertices: &[Vertex]) -> BTreeSet<(usize, bool)> {
    let of_head = vertices.iter().filter(|vertex| vertex.node == Some(head));
    let mut pending = of_head
        .flat_map(|vertex| vertex.dependencies.iter().copied())
        .collect_vec();
    let mut seen = FxHashSet::default();
    let mut parents = BTreeSet::new();
    while let Some((index, is_negative)) = pending.pop() {
        if !seen.insert((index, is_negative)) {
            continue;
        }
        let vertex = &vertices[index];
        match vertex.node {
            Some(node) if node == head => {}
            Some(node) => _ = parents.insert((node, is_negative)),
            None => {
                for &(next, is_negated) in &vertex.dependencies {
                    pending.push((next, is_negative ^ is_negated));
                }
            }
        }
    }
    parents
}
