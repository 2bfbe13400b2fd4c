//! A ProbLog program (De Raedt, Kimmig and Toivonen, 2007), with every body reduced to a flat
//! conjunction.
//!
//! The reader has moved disjunctions, compound negations, the goals of `findall` and the guards of
//! questions into auxiliary relations. A *question* is a `query` or an `evidence` statement, and its
//! *guard* is the body that says which atoms it is about.
//!
//! Invariant: an atom has as many arguments as its relation's arity, and a clause's variables are
//! numbered from 0 within that clause.

use std::sync::Arc;

use dashu_ratio::RBig;
use index_vec::IndexVec;

pub use super::builtin::{Builtin, TermBuiltin};
pub use super::disjunction::AnnotatedDisjunction;
pub use super::term::{ClauseVariable, TermLimit, Terms, Value};
pub use super::term_text::TermWriter;
use super::{Interner, NetworkTable};
use crate::base::error::{Error, Span};

index_vec::define_index_type! {
    pub struct RelationId = u32;
}

index_vec::define_index_type! {
    pub struct ClauseId = u32;
}

index_vec::define_index_type! {
    pub struct DisjunctionId = u32;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub terms: Terms,
    pub relations: Interner<RelationId, Relation>,
    pub clauses: IndexVec<ClauseId, ProgramClause>,
    pub disjunctions: IndexVec<DisjunctionId, AnnotatedDisjunction>,
    pub questions: Vec<Question>,
    /// A query for each `utility` statement, if the program has decisions. Its guard has the utility as a
    /// further, last argument.
    pub utilities: Vec<Question>,
    /// Relations that are simply false when they have no clause.
    pub may_be_undefined: Vec<RelationId>,
    /// Whether every relation without a clause is simply false, as after `:- unknown(fail).`
    pub unknown_fails: bool,
    /// If this is set, the program is only the outline of a Bayesian network with these tables.
    pub network_tables: Option<Arc<Vec<NetworkTable>>>,
}

/// Prolog's `name/arity`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Relation {
    /// The names of auxiliary relations, and of the private relations of libraries, start with `$`.
    pub name: String,
    pub arity: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ProgramClause {
    pub head: Atom,
    /// The heads of a disjunction share one body.
    pub body: Arc<[(Goal, Span)]>,
    /// The names of the clause's variables, for messages.
    pub variables: IndexVec<ClauseVariable, String>,
    /// The random choice that must be made for the clause to fire, if it is probabilistic.
    pub choice: Option<HeadChoice>,
    pub span: Span,
    /// Whether the clause comes from a library. It is then in none of the user's texts, and its spans
    /// are empty.
    pub is_library: bool,
}

/// The choice of one head of an annotated disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HeadChoice {
    pub disjunction: DisjunctionId,
    /// The index of the head in the disjunction.
    pub head: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Goal {
    Call(Atom),
    /// Negation as failure: no instance of the atom holds.
    Not {
        atom: Atom,
        /// The variables that occur outside the goal too, and so must be bound by now.
        shared: Vec<ClauseVariable>,
    },
    Builtin(Builtin, Vec<Value>),
    /// `call/N`: a goal, and further arguments for it.
    Meta(Vec<Value>),
    /// Makes a result from all the answers of an atom, whose first argument is the template.
    Collect {
        collector: Collector,
        atom: Atom,
        result: Value,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collector {
    /// `findall/3`: the list with an element for each proof.
    Proofs,
    /// `all_or_none/3`: the list with an element for each answer.
    Answers,
    /// The condition of `->`: the instance of the template in the first proof.
    First,
    /// `possible/1`: each instance of the template that has a proof, whatever random choices the proof
    /// needs.
    Possible,
    /// `subquery/3`: each pair `Template-Probability`. The atom's second argument is 0 in the answers to
    /// the subquery, and 1 in the answer that stands for its evidence.
    Probabilities,
}

/// The expression of a probability.
#[derive(Clone, Debug, PartialEq)]
pub enum Arithmetic {
    Value(Value),
    /// A decimal as written, which is kept exact.
    Decimal(RBig),
    Apply(String, Vec<Self>),
}

/// A `query` or an `evidence` statement. It applies once for each answer of its guard.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    /// An atom of an auxiliary relation, whose answers give the arguments of the atoms that the question
    /// is about.
    pub guard: Atom,
    pub relation: RelationId,
    /// False if the question is about the negation of the atom.
    pub positive: bool,
    pub is_evidence: bool,
    pub name: QuestionName,
    pub span: Span,
}

/// How the result rows of a question are named.
#[derive(Clone, Debug, PartialEq)]
pub enum QuestionName {
    Atom,
    /// The question's relation is auxiliary, and only calls its one argument. The row is named by that
    /// argument.
    Argument,
    /// The question's relation is auxiliary. The row is named by the text of that relation's body.
    Text(String),
}

impl Relation {
    pub fn new(name: &str, arity: usize) -> Self {
        Self {
            name: name.to_owned(),
            arity,
        }
    }
}

impl Goal {
    /// The atom that this calls, negates or collects, if the clause says which.
    pub fn callee(&self) -> Option<&Atom> {
        match self {
            Self::Call(atom) | Self::Not { atom, .. } | Self::Collect { atom, .. } => Some(atom),
            Self::Builtin(..) | Self::Meta(_) => None,
        }
    }

    pub fn arguments(&self) -> &[Value] {
        match self {
            Self::Call(atom) | Self::Not { atom, .. } | Self::Collect { atom, .. } => {
                &atom.arguments
            }
            Self::Builtin(_, arguments) | Self::Meta(arguments) => arguments,
        }
    }
}

impl ProgramClause {
    /// Whether an argument is a compound with a variable in it. Unification may then build a term, or
    /// take one apart.
    pub fn has_open_compound(&self) -> bool {
        let in_body = self.body.iter().flat_map(|(goal, _)| goal.arguments());
        let mut arguments = self.head.arguments.iter().chain(in_body);
        arguments.any(|argument| argument.is_open_compound())
    }
}

impl Arithmetic {
    pub fn is_ground(&self) -> bool {
        match self {
            Self::Value(value) => value.is_ground(),
            Self::Decimal(_) => true,
            Self::Apply(_, arguments) => arguments.iter().all(Self::is_ground),
        }
    }
}

impl Question {
    pub fn row_text(&self, program: &Program, terms: &Terms, atom: &Atom) -> String {
        let text = match &self.name {
            QuestionName::Text(text) => return text.clone(),
            QuestionName::Atom => program.text(terms, atom),
            QuestionName::Argument => TermWriter::new(terms).term(atom.arguments[0]),
        };
        if self.positive {
            text
        } else {
            format!("\\+{text}")
        }
    }
}

impl Atom {
    /// The atom with a different variable for each argument.
    pub fn most_general(relation: RelationId, arity: usize) -> Self {
        let variables = (0..arity).map(ClauseVariable::new);
        Self {
            relation,
            arguments: variables.map(Value::Variable).collect(),
        }
    }

    pub fn is_ground(&self) -> bool {
        self.arguments.iter().all(|argument| argument.is_ground())
    }
}

impl Program {
    /// Fails if the program is an outline, whose clauses do not say what it means.
    pub fn check_is_whole(&self) -> Result<(), Error> {
        match self.network_tables {
            Some(_) => Err(Error::internal("a network's outline is used as a program")),
            None => Ok(()),
        }
    }

    /// Writes an atom. `terms` is the program's store of terms, or a copy that grounding has extended.
    pub fn text(&self, terms: &Terms, atom: &Atom) -> String {
        self.text_by(&TermWriter::new(terms), atom)
    }

    pub fn text_by<'a>(&'a self, writer: &TermWriter<'a>, atom: &Atom) -> String {
        let relation = &self.relations[atom.relation];
        debug_assert_eq!(atom.arguments.len(), relation.arity);
        writer.call(relation.name.trim_start_matches('$'), &atom.arguments)
    }

    pub fn auxiliary_relation(&mut self, arity: usize) -> RelationId {
        self.named_auxiliary_relation(&self.relations.len().to_string(), arity)
    }

    /// An auxiliary relation that the user may get to see, under this name.
    pub fn named_auxiliary_relation(&mut self, name: &str, arity: usize) -> RelationId {
        let name = format!("${name}");
        self.relations.intern(Relation { name, arity })
    }

    pub fn is_auxiliary(&self, relation: RelationId) -> bool {
        self.relations[relation].name.starts_with('$')
    }

    /// For each relation, whether the user wrote it, so that it is neither auxiliary nor from a library.
    pub fn user_relations(&self) -> IndexVec<RelationId, bool> {
        let ids = self.relations.ids();
        let mut is_user_defined: IndexVec<_, _> = ids.map(|id| !self.is_auxiliary(id)).collect();
        for clause in self.clauses.iter().filter(|clause| clause.is_library) {
            is_user_defined[clause.head.relation] = false;
        }
        is_user_defined
    }

    /// The span of the first `?::`, if the program has a decision.
    pub fn first_decision(&self) -> Option<Span> {
        let mut disjunctions = self.disjunctions.iter();
        let decision = disjunctions.find(|disjunction| disjunction.is_decision)?;
        Some(decision.probabilities[0].1)
    }

    pub fn goals(&self) -> impl Iterator<Item = &Goal> {
        let bodies = self.clauses.iter().flat_map(|clause| clause.body.iter());
        bodies.map(|(goal, _)| goal)
    }

    pub fn collects(&self, wanted: Collector) -> bool {
        self.goals()
            .any(|goal| matches!(goal, Goal::Collect { collector, .. } if *collector == wanted))
    }
}
