//! A function-free ProbLog program, with every body reduced to a flat conjunction.

use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::Interner;
use super::theory::call_text;
use crate::by_value::ByValue;
use crate::fault::{Fault, Span};
use crate::number::{Real, Weight};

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
    "assert", "asserta", "assertz", "retract", "retractall", "findall", "bagof", "setof", "all", "forall", "call", "once",
    "write", "writeln", "writenl", "print", "debugprint", "nl", "functor", "arg", "clause", "subquery", "=..", "atom_number",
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

/// Picks at most one head of a probabilistic clause, independently for each grounding.
#[derive(Clone, Debug, PartialEq)]
pub struct AnnotatedDisjunction {
    pub probabilities: Vec<(Arithmetic, Span)>,
    pub heads: Vec<Atom>,
    /// The variables that tell one grounding from another.
    pub key: Vec<ClauseVariable>,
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
    Compare(super::Comparison, [Arithmetic; 2]),
    Between {
        low: Value,
        high: Value,
        result: Value,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Fail,
    Differ,
    /// By the standard order of terms.
    Order(super::Comparison),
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

    pub fn float(value: f64) -> Option<Self> {
        // Adding zero makes the two zeros one constant.
        value
            .is_finite()
            .then(|| Self::Float((value + 0.0).to_bits()))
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
        self.text.clone().unwrap_or_else(|| {
            format!(
                "{}{}",
                if self.positive { "" } else { "\\+" },
                program.text(atom)
            )
        })
    }
}

/// How far past 1 the rounding of decimals to 13 or more digits can take a sum.
const ROUNDED_EXCESS: f64 = 1e-12;

impl AnnotatedDisjunction {
    /// The choice is a chain of coins: each head is tossed for, among what the heads before it have left. This gives
    /// the weights of each coin when it loses and when it wins. The probabilities must come from `checked`.
    pub fn coins(
        probabilities: impl Iterator<Item = Real>,
    ) -> impl Iterator<Item = ByValue<Weight>> {
        probabilities.scan(Real::ONE, |left, probability| {
            let after = left.plus(&probability.negated()).settled();
            let weights = match (after.divide(left), probability.divide(left)) {
                (Some(_), _) if after.is_zero() => [Real::ZERO, Real::ONE],
                (Some(loses), Some(wins)) => [loses, wins],
                _ => [Real::ONE, Real::ZERO],
            };
            *left = after;
            let [when_false, when_true] = weights.map(Weight::from);
            Some(ByValue {
                when_false,
                when_true,
            })
        })
    }

    /// The probabilities of one clause's heads. Any outside [0, 1] is refused, and so is a sum past 1 by more than
    /// rounded decimals explain. They are divided by a sum that is past 1 by less, and that excess is returned too.
    pub fn checked(
        probabilities: &[(Real, Span)],
        span: Span,
    ) -> Result<(Vec<Real>, Option<f64>), Fault> {
        // Large programs are mostly plain facts.
        if let [(only, _)] = probabilities
            && only
                .rational()
                .is_some_and(|only| (RBig::ZERO..=RBig::ONE).contains(only))
        {
            return Ok((vec![only.clone()], None));
        }
        let excess = |value: &Real| value.plus(&RBig::NEG_ONE.into()).settled();
        let (mut values, mut sum) = (Vec::new(), Real::ZERO);
        for (probability, span) in probabilities {
            let probability = probability.settled();
            if probability.sign().is_lt() || excess(&probability).sign().is_gt() {
                let value = probability.nearest().to_f64();
                let fault = Fault::at(*span, format!("the probability {value} is outside [0, 1]"));
                return Err(fault.help("a probability is a share of 1, so 30% is written 0.3"));
            }
            sum = sum.plus(&probability);
            values.push(probability);
        }
        let excess = excess(&sum);
        if excess.sign().is_le() {
            return Ok((values, None));
        }
        let excess = excess.nearest().to_f64();
        if excess > ROUNDED_EXCESS {
            let sum = sum.nearest().to_f64();
            return Err(Fault::at(
                span,
                format!("the probabilities of these heads sum to {sum}, which is more than 1"),
            ));
        }
        let shares = values
            .iter()
            .map(|value| value.divide(&sum).expect("the sum is above 1"));
        Ok((shares.collect(), Some(excess)))
    }

    pub fn scaling_warning(excess: f64, heads: Span) -> Fault {
        let message =
            format!("these probabilities sum to 1 + {excess:.0e}, so each is divided by their sum");
        Fault::at(heads, message).help("a fraction such as `1/3` is exact")
    }
}

impl Atom {
    pub fn most_general(relation: RelationId, arity: usize) -> Self {
        Self {
            relation,
            arguments: (0..arity)
                .map(ClauseVariable::new)
                .map(Value::Variable)
                .collect(),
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

    pub fn text(&self, pattern: &Atom) -> String {
        let arguments: Vec<_> = pattern
            .arguments
            .iter()
            .map(|&argument| self.value_text(argument))
            .collect();
        call_text(
            &self.relations[pattern.relation].name,
            arguments.iter().map(String::as_str),
        )
    }

    pub fn made_up_relation(&mut self, arity: usize) -> RelationId {
        let name = format!("${}", self.relations.len());
        self.relations.intern(Relation { name, arity })
    }

    pub fn is_made_up(&self, relation: RelationId) -> bool {
        self.relations[relation].name.starts_with('$')
    }
}
