//! A function-free ProbLog program, with every body reduced to a flat conjunction.

use dashu_ratio::RBig;
use indexmap::IndexSet;

use super::theory::call_text;
use crate::fault::{Fault, Span};
use crate::number::{Real, Weight};

pub type RelationId = usize;

/// Prolog's built-ins that have no meaning in the least model.
#[rustfmt::skip]
pub const NOT_LOGICAL: &[&str] = &[
    "assert", "asserta", "assertz", "retract", "retractall", "findall", "bagof", "setof", "all", "forall", "call", "once",
    "write", "writeln", "writenl", "print", "debugprint", "nl", "functor", "arg", "clause", "subquery", "=..", "atom_number",
];

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub symbols: IndexSet<String>,
    /// Names with their arities. Those that the reader makes up start with `$`.
    pub relations: IndexSet<(String, usize)>,
    pub clauses: Vec<Clause>,
    pub lotteries: Vec<Lottery>,
    pub questions: Vec<Question>,
    /// Relations that are simply false when they have no clause.
    pub may_be_undefined: Vec<RelationId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Variable(u32),
    Integer(i64),
    /// The bits of a finite double.
    Float(u64),
    Symbol(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub relation: RelationId,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub head: Pattern,
    pub body: Vec<(Goal, Span)>,
    pub variables: Vec<String>,
    /// The lottery that must pick this head, and the head's place in it.
    pub ticket: Option<(usize, usize)>,
    pub span: Span,
}

/// Picks at most one head of a probabilistic clause, independently for each grounding.
#[derive(Clone, Debug)]
pub struct Lottery {
    pub probabilities: Vec<(Arithmetic, Span)>,
    pub heads: Vec<Pattern>,
    /// The variables that tell one grounding from another.
    pub key: Vec<u32>,
}

#[derive(Clone, Debug)]
pub enum Goal {
    Call(Pattern),
    /// No instance holds. The variables listed occur outside the goal too, so they must be bound by now.
    Not(Pattern, Vec<u32>),
    Unify(Value, Value),
    Test(Test, Vec<Value>),
    Is(Value, Arithmetic),
    Compare(super::Comparison, [Arithmetic; 2]),
    Between([Value; 3]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Fail,
    Differ,
    /// By the standard order of terms.
    Order(super::Comparison),
    /// Whether the value is a variable, an integer, a float or a symbol, in this order.
    Kind([bool; 4]),
}

#[derive(Clone, Debug)]
pub enum Arithmetic {
    Value(Value),
    /// A decimal as written, which a probability keeps exact.
    Decimal(RBig),
    Apply(String, Vec<Self>),
}

/// A query or a piece of evidence, for each answer of its guard.
#[derive(Clone, Debug)]
pub struct Question {
    /// A made-up relation with the same arguments as the atom asked about.
    pub guard: Pattern,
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

    pub fn float(value: f64) -> Option<Self> {
        // Adding zero makes the two zeros one constant.
        value
            .is_finite()
            .then(|| Self::Float((value + 0.0).to_bits()))
    }
}

impl Question {
    pub fn row_text(&self, program: &Program, atom: &Pattern) -> String {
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

impl Lottery {
    /// A lottery is a chain of coins: each head is tossed for, among what the heads before it have left. This gives
    /// the weights of each coin when it loses and when it wins. The probabilities must come from `checked`.
    pub fn coins(probabilities: impl Iterator<Item = Real>) -> impl Iterator<Item = [Weight; 2]> {
        probabilities.scan(Real::ONE, |left, probability| {
            let after = left.plus(&probability.negated()).settled();
            let weights = match (after.divide(left), probability.divide(left)) {
                (Some(_), _) if after.is_zero() => [Real::ZERO, Real::ONE],
                (Some(loses), Some(wins)) => [loses, wins],
                _ => [Real::ONE, Real::ZERO],
            };
            *left = after;
            Some(weights.map(Weight::from))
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

impl Pattern {
    pub fn most_general(relation: RelationId, arity: usize) -> Self {
        Self {
            relation,
            arguments: (0..arity as u32).map(Value::Variable).collect(),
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
            Value::Symbol(symbol) => self.symbols[symbol as usize].clone(),
        }
    }

    pub fn text(&self, pattern: &Pattern) -> String {
        let arguments: Vec<_> = pattern
            .arguments
            .iter()
            .map(|&argument| self.value_text(argument))
            .collect();
        call_text(
            &self.relations[pattern.relation].0,
            arguments.iter().map(String::as_str),
        )
    }

    pub fn made_up_relation(&mut self, arity: usize) -> RelationId {
        self.relations
            .insert_full((format!("${}", self.relations.len()), arity))
            .0
    }

    pub fn is_made_up(&self, relation: RelationId) -> bool {
        self.relations[relation].0.starts_with('$')
    }
}
