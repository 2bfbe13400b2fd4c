//! Sketches the domain of a ProbLog program whose binary facts form a graph, such as `0.9::cable(a, b).`
//!
//! Invariant: ground facts are read from the clauses, not from the grounding. So their graph is the
//! same whatever the queries are, and is drawn even if the program is too large to ground.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Edge, MAX_EDGES, MAX_NODES, MAX_SHADES, Relation, Shade, Sketch, SketchKind, SketchNode,
};
use crate::base::sorting;
use crate::ground::{RelevantProgram, constant_probability};
use crate::logic::Program;
use crate::logic::program::{Atom, ProgramClause, Question, RelationId, TermWriter, Value};

/// The pairs of a binary relation, each with its probability if a single fact gives it.
type Pairs = IndexMap<[Value; 2], Option<f64>>;

/// Returns a sketch whose nodes have no positions yet, or `None` if no relation forms a graph.
pub fn domain(program: &Program, relevant: Option<&RelevantProgram>) -> Option<Sketch> {
    let facts = facts(program, relevant);
    let binary = binary_relations(&facts);
    let graphs = binary.values().filter(|pairs| forms_graph(pairs));
    let ends = graphs.flat_map(|pairs| pairs.keys().flatten().copied());
    let mut constants = ends.unique().collect_vec();
    if constants.is_empty() {
        return None;
    }
    sorting::sort_by_key(&mut constants, |constant| constant.listing_key());

    let writer = TermWriter::new(relevant.map_or(&program.terms, RelevantProgram::terms));
    let graph = FactGraph {
        program,
        writer: &writer,
        indices: constants.iter().copied().zip(0..).collect(),
        drawn: constants.len().min(MAX_NODES),
    };
    let mut relations = Vec::new();
    let mut drawn_relations = FxHashSet::default();
    let mut budget = MAX_EDGES;
    for (&id, pairs) in &binary {
        if pairs.keys().flatten().all(|end| graph.has(end)) {
            let relation = graph.relation(id, pairs, budget);
            budget -= relation.edges.len();
            relations.push(relation);
            drawn_relations.insert(id);
        }
    }

    let mut questions = question_atoms(program, relevant);
    questions.retain(|(_, atom)| {
        !drawn_relations.contains(&atom.relation) && !program.is_auxiliary(atom.relation)
    });
    let node = |&constant| SketchNode::unplaced(writer.term(constant), 0);
    Some(Sketch {
        kind: SketchKind::Domain,
        nodes: constants[..graph.drawn].iter().map(node).collect(),
        omitted_nodes: constants.len() - graph.drawn,
        shades: graph.shades(&questions, &facts),
        relations,
    })
}

/// A ground fact. The head of a grounded probabilistic rule counts as one too.
struct Fact {
    atom: Atom,
    is_probabilistic: bool,
    /// The probability as written, which is 1 for a certain fact. It is `None` for the head of a rule.
    written: Option<f64>,
}

fn facts(program: &Program, relevant: Option<&RelevantProgram>) -> Vec<Fact> {
    let is_ground_fact = |clause: &ProgramClause| clause.body.is_empty() && clause.head.is_ground();
    let mut facts = Vec::new();
    for clause in &program.clauses {
        if is_ground_fact(clause)
            && !clause.is_library
            && !program.is_auxiliary(clause.head.relation)
        {
            facts.push(Fact {
                atom: clause.head.clone(),
                is_probabilistic: clause.choice.is_some(),
                written: written_probability(program, clause),
            });
        }
    }
    let choices = relevant.map(RelevantProgram::choices).unwrap_or_default();
    for head in choices.into_iter().flat_map(|choice| choice.heads) {
        let clause = &program.clauses[head.clause];
        if !head.is_negated && !is_ground_fact(clause) && !clause.is_library {
            facts.push(Fact {
                atom: head.atom,
                is_probabilistic: true,
                written: None,
            });
        }
    }
    facts
}

fn written_probability(program: &Program, fact: &ProgramClause) -> Option<f64> {
    let Some(choice) = fact.choice else {
        return Some(1.0);
    };
    let disjunction = &program.disjunctions[choice.disjunction];
    if disjunction.is_decision {
        return None;
    }
    let (expression, _) = &disjunction.probabilities[choice.head];
    let probability = constant_probability(program, expression)?
        .nearest()
        .to_f64();
    (0.0..=1.0).contains(&probability).then_some(probability)
}

fn binary_relations(facts: &[Fact]) -> IndexMap<RelationId, Pairs> {
    let mut relations: IndexMap<RelationId, Pairs> = IndexMap::new();
    for fact in facts {
        if let [from, to] = fact.atom.arguments[..] {
            let pairs = relations.entry(fact.atom.relation).or_default();
            pairs
                .entry([from, to])
                .and_modify(|written| *written = None)
                .or_insert(fact.written);
        }
    }
    relations
}

/// Whether some constant occurs as both a first and a second argument. This tells a graph such as
/// `cable(a, b)` from an attribute such as `age(ann, 30)`.
fn forms_graph(pairs: &Pairs) -> bool {
    let sources: FxHashSet<Value> = pairs.keys().map(|&[from, _]| from).collect();
    pairs.keys().any(|[_, to]| sources.contains(to))
}

/// The atoms of the queries and of the evidence. Without a grounding they are as written, and may have
/// variables.
fn question_atoms<'a>(
    program: &'a Program,
    relevant: Option<&'a RelevantProgram>,
) -> Vec<(&'a Question, Atom)> {
    if let Some(relevant) = relevant {
        let questions = relevant.questions();
        return questions
            .map(|(question, atom)| (question, atom.clone()))
            .collect();
    }
    let heads = program.clauses.iter().map(|clause| &clause.head);
    let guards: FxHashMap<_, _> = heads.map(|head| (head.relation, head)).collect();
    let as_written = |question: &'a Question| {
        let atom = Atom {
            relation: question.relation,
            arguments: guards.get(&question.guard.relation)?.arguments.clone(),
        };
        Some((question, atom))
    };
    program.questions.iter().filter_map(as_written).collect()
}

struct FactGraph<'a> {
    program: &'a Program,
    writer: &'a TermWriter<'a>,
    /// The node index of each constant of the graph.
    indices: FxHashMap<Value, usize>,
    /// Only the constants with an index below this are drawn.
    drawn: usize,
}

impl FactGraph<'_> {
    /// Whether a term is a constant of the graph, or a variable, which may stand for one.
    fn has(&self, term: &Value) -> bool {
        term.is_variable() || self.indices.contains_key(term)
    }

    fn relation(&self, id: RelationId, pairs: &Pairs, max_edges: usize) -> Relation {
        let edges = pairs.iter().map(|([from, to], &written)| Edge {
            written,
            ..Edge::plain(self.indices[from], self.indices[to])
        });
        let is_drawn = |edge: &Edge| edge.from.max(edge.to) < self.drawn;
        Relation {
            predicate: self.program.relations[id].name.clone(),
            from: 0..self.drawn,
            to: 0..self.drawn,
            is_closed: true,
            edges: edges.filter(is_drawn).take(max_edges).collect(),
        }
    }

    /// The shades come from the queries first, and then from the evidence and the probabilistic facts.
    fn shades(&self, questions: &[(&Question, Atom)], facts: &[Fact]) -> Vec<Shade> {
        let mut queried = Vec::new();
        let mut others = Vec::new();
        for (question, atom) in questions {
            if question.is_evidence {
                others.push(atom);
            } else if question.positive {
                queried.push(atom);
            }
        }
        let probabilistic = facts.iter().filter(|fact| fact.is_probabilistic);
        others.extend(probabilistic.map(|fact| &fact.atom));

        let mut patterns = IndexSet::new();
        patterns.extend(self.unary_patterns(&queried));
        patterns.extend(self.binary_patterns(&queried));
        patterns.extend(self.unary_patterns(&others));
        let text = |argument: Option<Value>| argument.map(|value| self.writer.term(value));
        let shade = |(relation, arguments): Pattern| Shade {
            predicate: self.program.relations[relation].name.clone(),
            arguments: arguments.into_iter().map(text).collect(),
            nodes: 0..self.drawn,
            // An atom that is in neither the results nor the evidence need not be false. It may just
            // not have been queried.
            is_closed: false,
        };
        patterns.into_iter().take(MAX_SHADES).map(shade).collect()
    }

    fn unary_patterns(&self, atoms: &[&Atom]) -> Vec<Pattern> {
        let is_of_node = |atom: &&&Atom| matches!(&atom.arguments[..], [only] if self.has(only));
        let of_nodes = atoms.iter().filter(is_of_node);
        of_nodes.map(|atom| (atom.relation, vec![None])).collect()
    }

    /// For each binary relation, fixes the argument that gives the fewest shades: the first in
    /// `reaches(a, _)`, but the second in `colour(_, red)`.
    fn binary_patterns(&self, atoms: &[&Atom]) -> Vec<Pattern> {
        let mut fixable: IndexMap<RelationId, [IndexSet<Value>; 2]> = IndexMap::new();
        for atom in atoms {
            let [first, second] = atom.arguments[..] else {
                continue;
            };
            let by_index = fixable.entry(atom.relation).or_default();
            for (index, fixed, node) in [(0, first, second), (1, second, first)] {
                if fixed.is_ground() && self.has(&node) {
                    by_index[index].insert(fixed);
                }
            }
        }
        let mut patterns = Vec::new();
        for (relation, by_index) in fixable {
            let options = (0..by_index.len()).filter(|&index| !by_index[index].is_empty());
            let Some(index) = options.min_by_key(|&index| by_index[index].len()) else {
                continue;
            };
            for &constant in by_index[index].iter().take(MAX_SHADES) {
                let mut arguments = vec![None, None];
                arguments[index] = Some(constant);
                patterns.push((relation, arguments));
            }
        }
        patterns
    }
}

/// A relation and its arguments, with `None` for the argument that stands for the node.
type Pattern = (RelationId, Vec<Option<Value>>);
