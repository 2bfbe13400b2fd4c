//! A function-free ProbLog program (De Raedt, Kimmig and Toivonen, 2007), with every body reduced
//! to a flat conjunction.
//!
//! Invariant: an atom has as many arguments as its relation's arity, and a clause's variables are
//! numbered from 0 within that clause. The reader has turned disjunctions, compound negations and
//! the guards of questions into relations of their own.

use dashu_ratio::RBig;
use index_vec::IndexVec;

pub use super::disjunction::AnnotatedDisjunction;
use super::theory::call_text;
use super::{Comparison, Interner};
use crate::fault::Span;

index_vec::define_index_type! {
    pub struct RelationId = u32;
}

index_vec::define_index_type! {
    pub struct SymbolId = u32;
}

index_vec::define_index_type! {
    pub struct ClauseId = u32;
}

index_vec::define_index_type! {
    pub struct DisjunctionId = u32;
}

index_vec::define_index_type! {
    /// A variable of the enclosing clause.
    pub struct ClauseVariable = u32;
}

/// Prolog's built-ins that have no meaning in the least model.
#[rustfmt::skip]
pub const NOT_LOGICAL: &[&str] = &[
    "assert", "asserta", "assertz", "retract", "retractall",
    "findall", "bagof", "setof", "all", "forall", "call", "once",
    "write", "writeln", "writenl", "print", "debugprint", "nl",
    "functor", "arg", "clause", "subquery", "=..", "atom_number",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub symbols: Interner<SymbolId, String>,

    pub relations: Interner<RelationId, Relation>,
    pub clauses: IndexVec<ClauseId, ProgramClause>,
    pub disjunctions: IndexVec<DisjunctionId, AnnotatedDisjunction>,
    pub questions: Vec<Question>,
    /// Relations that are simply false when they have no clause.
    pub may_be_undefined: Vec<RelationId>,
}

/// Prolog's `name/arity`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Relation {
    /// Those that the reader makes up start with `$`.
    pub name: String,
    pub arity: usize,
}

/// A term, which without function symbols is a variable or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Variable(ClauseVariable),
    Integer(i64),
    /// The bits of a finite double.
    Float(u64),
    Symbol(SymbolId),
}

/// In the standard order of terms, except that numbers compare by their values first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueKind {
    Variable,
    Float,
    Integer,
    Symbol,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ProgramClause {
    pub head: Atom,
    pub body: Vec<(Goal, Span)>,
    /// Their names, for messages.
    pub variables: IndexVec<ClauseVariable, String>,
    /// The random choice that must be made for the clause to fire, if it is probabilistic.
    pub choice: Option<HeadChoice>,
    pub span: Span,
}

/// The choice of one head of an annotated disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HeadChoice {
    pub disjunction: DisjunctionId,
    /// The head's place in it.
    pub head: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Goal {
    Call(Atom),
    /// No instance of the atom holds.
    Not {
        atom: Atom,
        /// The variables that occur outside the goal too, and so must be bound by now.
        shared: Vec<ClauseVariable>,
    },
    Unify(Value, Value),
    Test(Test, Vec<Value>),
    Is(Value, Arithmetic),
    Compare(Comparison, [Arithmetic; 2]),
    Between {
        low: Value,
        high: Value,
        result: Value,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Fail,
    /// `\=`: the two do not unify.
    Differ,
    /// By the standard order of terms.
    Order(Comparison),
    /// Whether the value is of one of these kinds.
    Kind(&'static [ValueKind]),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Arithmetic {
    Value(Value),
    /// A decimal as written, which a probability keeps exact.
    Decimal(RBig),
    Apply(String, Vec<Self>),
}

/// A query or a piece of evidence, for each answer of its guard.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    /// A made-up relation with the same arguments as the atom asked about.
    pub guard: Atom,
    pub relation: RelationId,
    /// Whether it is the atom that is asked about or observed, or else its negation.
    pub positive: bool,
    pub is_evidence: bool,
    /// What to call a query that is not a single literal.
    pub text: Option<String>,
    pub span: Span,
}

impl Value {
    pub fn is_variable(self) -> bool {
        matches!(self, Self::Variable(_))
    }

    pub fn kind(self) -> ValueKind {
        match self {
            Self::Variable(_) => ValueKind::Variable,
            Self::Float(_) => ValueKind::Float,
            Self::Integer(_) => ValueKind::Integer,
            Self::Symbol(_) => ValueKind::Symbol,
        }
    }

    /// A key that lists integers by size, and names in the order of their first mention.
    pub fn listing_key(self) -> (ValueKind, i64) {
        let place = match self {
            Self::Variable(variable) => i64::from(variable.raw()),
            Self::Integer(number) => number,
            Self::Float(bits) => bits.cast_signed(),
            Self::Symbol(symbol) => i64::from(symbol.raw()),
        };
        (self.kind(), place)
    }

    /// Infinities and NaN are no constants.
    pub fn float(value: f64) -> Option<Self> {
        // Adding zero makes the two zeros one constant.
        let bits = (value + 0.0).to_bits();
        value.is_finite().then_some(Self::Float(bits))
    }
}

impl Goal {
    /// The atom that this calls or negates, unless it is a built-in.
    pub fn callee(&self) -> Option<&Atom> {
        match self {
            Self::Call(atom) | Self::Not { atom, .. } => Some(atom),
            _ => None,
        }
    }
}

impl Arithmetic {
    /// Whether every variable and constant in the expression passes a test.
    pub fn all_values(&self, passes: &impl Fn(Value) -> bool) -> bool {
        match self {
            Self::Value(value) => passes(*value),
            Self::Decimal(_) => true,
            Self::Apply(_, arguments) => {
                arguments.iter().all(|argument| argument.all_values(passes))
            }
        }
    }
}

impl Question {
    pub fn row_text(&self, program: &Program, atom: &Atom) -> String {
        match &self.text {
            Some(text) => text.clone(),
            None if self.positive => program.text(atom),
            None => format!("\\+{}", program.text(atom)),
        }
    }
}

impl Atom {
    /// The atom with a different variable in each place.
    pub fn most_general(relation: RelationId, arity: usize) -> Self {
        let variables = (0..arity).map(ClauseVariable::new);
        Self {
            relation,
            arguments: variables.map(Value::Variable).collect(),
        }
    }

    pub fn is_ground(&self) -> bool {
        !self.arguments.iter().any(|argument| argument.is_variable())
    }
}

impl Program {
    pub fn value_text(&self, value: Value) -> String {
        match value {
            Value::Variable(_) => "_".to_owned(),
            Value::Integer(number) => number.to_string(),
            Value::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Value::Symbol(symbol) => self.symbols[symbol].clone(),
        }
    }

    pub fn text(&self, atom: &Atom) -> String {
        let relation = &self.relations[atom.relation];
        debug_assert_eq!(atom.arguments.len(), relation.arity);
        let arguments: Vec<_> = atom
            .arguments
            .iter()
            .map(|&argument| self.value_text(argument))
            .collect();
        call_text(&relation.name, arguments.iter().map(String::as_str))
    }

    pub fn made_up_relation(&mut self, arity: usize) -> RelationId {
        let name = format!("${}", self.relations.len());
        self.relations.intern(Relation { name, arity })
    }

    pub fn is_made_up(&self, relation: RelationId) -> bool {
        self.relations[relation].name.starts_with('$')
    }
}
