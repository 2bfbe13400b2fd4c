//! Turns a ProbLog program without recursion into a weighted theory, by Clark's completion (*Negation
//! as Failure*, 1978). Each relation holds exactly where the body of one of its clauses does:
//!
//! ```text
//! ∀x p(x) ⇔ ∃y body₁(x, y) ∨ … ∨ ∃y bodyₙ(x, y)
//! ```
//!
//! Each random choice becomes a weighted predicate, called a *coin*, as in Van den Broeck, Meert and
//! Darwiche (KR 2014). A relation whose tuples `datalog` can list becomes evidence, and needs no
//! formula.
//!
//! Invariant: a relation is completed after all relations that it calls. Since there is no recursion,
//! the random choices then determine one model of the completion, which is the least model.

mod bodies;
mod datalog;
mod questions;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::prelude::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::datalog::{Extension, Extensions};
use super::LiftedQueries;
use super::normal_form::MAX_WIDTH;
use crate::base::error::{Error, ErrorKind, Span};
use crate::ground::constant_probability;
use crate::logic::program::{
    AnnotatedDisjunction, DisjunctionId, ProgramClause, Relation, RelationId, TermWriter, Value,
};
use crate::logic::{
    ConstantId, Formula, GroundAtom, Interner, Predicate, PredicateId, Program, Rule, Sentence,
    Sort, SortId, Term, Theory, Variable, VariableId,
};

const GROUND_INSTEAD: &str = "the auto engine grounds such a program";

struct Completion<'a> {
    program: &'a Program,
    clauses: IndexVec<RelationId, Vec<&'a ProgramClause>>,
    theory: Theory,
    /// The constants of the theory's one type.
    domain: Interner<ConstantId, Value>,
    extensions: Extensions,
    predicates: IndexVec<RelationId, Option<PredicateId>>,
    /// Whether every answer of a relation is ground, however it is called.
    grounds_its_answers: IndexVec<RelationId, bool>,
    /// For each annotated disjunction, the coin of each head.
    coins: FxHashMap<DisjunctionId, Vec<PredicateId>>,
}

pub fn complete(program: &Program) -> Result<(Theory, LiftedQueries), Error> {
    let mut completion = Completion::new(program);
    for relation in callees_first(program)? {
        completion.add_relation(relation)?;
    }
    let instances = completion.instantiate_questions()?;
    completion.close_domain();
    completion.add_evidence(&instances);
    let queries = completion.queries(&instances)?;
    Ok((completion.theory, queries))
}

impl<'a> Completion<'a> {
    fn new(program: &'a Program) -> Self {
        let relations = program.relations.len();
        let mut clauses: IndexVec<RelationId, _> = index_vec![Vec::new(); relations];
        for clause in &program.clauses {
            clauses[clause.head.relation].push(clause);
        }
        Self {
            program,
            clauses,
            theory: Theory::default(),
            domain: Interner::default(),
            extensions: index_vec![None; relations],
            predicates: index_vec![None; relations],
            grounds_its_answers: index_vec![true; relations],
            coins: FxHashMap::default(),
        }
    }

    fn add_relation(&mut self, relation: RelationId) -> Result<(), Error> {
        let &Relation { ref name, arity } = &self.program.relations[relation];
        let clauses = self.clauses[relation].clone();
        if clauses.is_empty() && !self.program.may_be_undefined.contains(&relation) {
            return Err(Error::unsupported(format!("`{name}` has no clauses")));
        }
        if clauses.iter().any(|clause| clause.is_library) {
            return Err(Error::unsupported("the program calls a library").help(GROUND_INSTEAD));
        }
        let predicate = self.new_predicate(name, arity);
        self.predicates[relation] = Some(predicate);
        match datalog::extension(&clauses, arity, &self.extensions) {
            Some(extension) => {
                self.add_as_evidence(predicate, &extension);
                self.extensions[relation] = Some(extension);
            }
            None => self.add_completed_definition(predicate, arity, &clauses)?,
        }
        Ok(())
    }

    /// Adds the sentence ∀x p(x) ⇔ body₁ ∨ … ∨ bodyₙ.
    fn add_completed_definition(
        &mut self,
        predicate: PredicateId,
        arity: usize,
        clauses: &[&ProgramClause],
    ) -> Result<(), Error> {
        let mut variables = index_vec![nameless_variable(); arity];
        let free = variables.indices().collect_vec();
        let mut bodies = Vec::new();
        for clause in clauses {
            bodies.push(self.body(clause, &mut variables)?);
        }
        let terms = free.iter().copied().map(Term::Variable);
        let head = Formula::Atom(predicate, terms.collect());
        self.require(Sentence {
            formula: Formula::Iff(Box::new([Formula::Or(bodies), head])),
            variables,
            free,
            span: clauses[0].span,
        });
        Ok(())
    }

    fn add_as_evidence(&mut self, predicate: PredicateId, extension: &Extension) {
        self.theory.predicates[predicate].closed = true;
        for tuple in extension {
            let arguments = tuple.iter().map(|&value| self.domain.intern(value));
            let atom = GroundAtom {
                predicate,
                arguments: arguments.collect(),
            };
            self.theory.evidence.insert(atom, true);
        }
    }

    /// Returns a coin for each head of an annotated disjunction. The first coin that is true chooses
    /// its head, so a coin has the probability of its head given that no earlier head was chosen.
    fn coins(&mut self, id: DisjunctionId, span: Span) -> Result<Vec<PredicateId>, Error> {
        if let Some(coins) = self.coins.get(&id) {
            return Ok(coins.clone());
        }
        let disjunction = &self.program.disjunctions[id];
        if disjunction.key.len() > MAX_WIDTH {
            let what = "makes a random choice for three or more variables at once";
            return Err(refusal(span, what));
        }
        let mut probabilities = Vec::new();
        for (expression, head_span) in &disjunction.probabilities {
            let probability = constant_probability(self.program, expression)
                .ok_or_else(|| refusal(span, "has a probability that is not a constant"))?;
            probabilities.push((probability, *head_span));
        }
        // Invalid probabilities are only a refusal here. Grounding may never reach this clause, and reports
        // the error itself if it does.
        let (probabilities, _) =
            AnnotatedDisjunction::checked(&probabilities, span).map_err(|error| Error {
                kind: ErrorKind::Unsupported,
                ..error
            })?;
        let mut coins = Vec::new();
        for weights in AnnotatedDisjunction::coins(probabilities.into_iter()) {
            let name = match disjunction.heads.len() {
                1 => format!("choice{}", id.index() + 1),
                _ => format!("choice{}_{}", id.index() + 1, coins.len() + 1),
            };
            let coin = self.new_predicate(&name, disjunction.key.len());
            self.theory.predicates[coin].weights = weights;
            coins.push(coin);
        }
        self.coins.insert(id, coins.clone());
        Ok(coins)
    }

    /// Adds the theory's one type. No constant may be added to the domain afterwards.
    fn close_domain(&mut self) {
        let writer = TermWriter::new(&self.program.terms);
        let text = |&value: &Value| writer.term(value);
        self.theory.sorts.push(Sort {
            name: "constant".into(),
            constants: self.domain.iter().map(text).collect(),
        });
    }

    fn predicate(&self, relation: RelationId) -> PredicateId {
        self.predicates[relation].expect("callees are completed first")
    }

    fn new_predicate(&mut self, name: &str, arity: usize) -> PredicateId {
        let predicate = Predicate::new(name, vec![SortId::FIRST; arity]);
        self.theory.predicates.push(predicate)
    }

    fn require(&mut self, sentence: Sentence) {
        self.theory.rules.push(Rule {
            sentence,
            weight: None,
        });
    }
}

/// The variables of one completed definition. The head's arguments are the first.
type DefinitionVariables = IndexVec<VariableId, Variable>;

fn nameless_variable() -> Variable {
    Variable {
        name: String::new(),
        sort: SortId::FIRST,
    }
}

/// The relations that the *questions*, which are the queries and the evidence, depend on. Each is listed
/// after those that it calls. The auxiliary relations that serve as the questions' guards are left out.
fn callees_first(program: &Program) -> Result<Vec<RelationId>, Error> {
    // The root is an extra node that calls the relations of all questions.
    let root = RelationId::new(program.relations.len());
    let mut calls = DiGraphMap::<RelationId, (), FxBuildHasher>::default();
    calls.add_node(root);
    for question in &program.questions {
        calls.add_edge(root, question.relation, ());
        calls.add_edge(root, question.guard.relation, ());
    }
    for clause in &program.clauses {
        for (goal, _) in clause.body.iter() {
            if let Some(atom) = goal.callee() {
                calls.add_edge(clause.head.relation, atom.relation, ());
            }
        }
    }

    // Recursion that no question depends on does no harm.
    let needed: FxHashSet<_> = Dfs::new(&calls, root).iter(&calls).collect();
    for relation in calls.nodes().collect_vec() {
        if !needed.contains(&relation) {
            calls.remove_node(relation);
        }
    }

    let mut order = toposort(&calls, None)
        .map_err(|_| Error::unsupported("the program is recursive").help(GROUND_INSTEAD))?;
    let questions = program.questions.iter();
    let guards: FxHashSet<_> = questions.map(|question| question.guard.relation).collect();
    order.retain(|relation| *relation != root && !guards.contains(relation));
    order.reverse();
    Ok(order)
}

fn refusal(span: Span, what: &str) -> Error {
    Error::unsupported(format!("line {} {what}", span.line))
        .with_span(span)
        .help(GROUND_INSTEAD)
}
