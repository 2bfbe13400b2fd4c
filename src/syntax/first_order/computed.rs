//! Turns arithmetic and comparisons into predicates, so that no engine needs to know about them.
//!
//! Each becomes a closed predicate, whose evidence is computed from the names of the constants. With
//! `day = {1,...,3}`, the comparison `u = t + 1` becomes a predicate of `(u, t)` that is true of
//! `(2, 1)` and `(3, 2)`.
//!
//! Integers divide as in C. If an operation has no value, as after a division by zero, the atom is
//! false.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::ast::TestKind;
use super::term::Operation;
use crate::base::error::{Error, Span, grouped};
use crate::base::limits;
use crate::logic::{Comparison, ConstantId, GroundAtom, Predicate, PredicateId, SortId, Theory};
use crate::number::parse_double;

/// A term over the arguments of a computed predicate.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Operand {
    Argument(usize),
    Constant(String),
    Apply(Operation, Box<[Operand; 2]>),
}

/// The definition of a computed predicate, which is a comparison between two terms over its arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Computation {
    pub kind: TestKind,
    pub sides: [Operand; 2],
    /// The type of each argument.
    pub sorts: Vec<SortId>,
}

/// The name of a constant, read as a number if it is one.
#[derive(Clone)]
enum Value {
    Integer(i64),
    /// It is never NaN.
    Float(f64),
    Text(String),
}

impl Value {
    fn of(constant: &str) -> Self {
        let text = constant.trim_matches('"');
        match (text.parse(), parse_double(text)) {
            (Ok(integer), _) => Self::Integer(integer),
            (_, Some(float)) if float.is_finite() => Self::Float(float),
            _ => Self::Text(text.to_owned()),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Integer(integer) => integer.to_string(),
            Self::Float(float) => float.to_string(),
            Self::Text(text) => text.clone(),
        }
    }

    /// Returns the text as the error if it is not a number.
    fn to_f64(&self) -> Result<f64, String> {
        match self {
            Self::Integer(integer) => Ok(*integer as f64),
            Self::Float(float) => Ok(*float),
            Self::Text(text) => Err(text.clone()),
        }
    }

    fn compare(&self, other: &Self) -> Result<Ordering, String> {
        if let (Self::Integer(a), Self::Integer(b)) = (self, other) {
            return Ok(a.cmp(b));
        }
        Ok((self.to_f64()? + 0.0).total_cmp(&(other.to_f64()? + 0.0)))
    }
}

/// Returns `None` if the result is undefined or overflows. The error is an operand that is not a
/// number.
fn apply(operation: Operation, a: &Value, b: &Value) -> Result<Option<Value>, String> {
    let compute = |integers: fn(i64, i64) -> Option<i64>, floats: fn(f64, f64) -> f64| {
        if let (Value::Integer(a), Value::Integer(b)) = (a, b) {
            return Ok(integers(*a, *b).map(Value::Integer));
        }
        let float = floats(a.to_f64()?, b.to_f64()?);
        Ok(float.is_finite().then_some(Value::Float(float)))
    };
    match operation {
        Operation::Plus => compute(i64::checked_add, |a, b| a + b),
        Operation::Minus => compute(i64::checked_sub, |a, b| a - b),
        Operation::Times => compute(i64::checked_mul, |a, b| a * b),
        Operation::DividedBy => compute(i64::checked_div, |a, b| a / b),
        Operation::Mod => compute(i64::checked_rem, libm::fmod),
        Operation::Concat => Ok(Some(Value::of(&(a.text() + &b.text())))),
    }
}

impl Operand {
    fn value(&self, arguments: &[&Value]) -> Result<Option<Value>, String> {
        match self {
            Self::Argument(position) => Ok(Some(arguments[*position].clone())),
            Self::Constant(name) => Ok(Some(Value::of(name))),
            Self::Apply(operation, sides) => {
                match (sides[0].value(arguments)?, sides[1].value(arguments)?) {
                    (Some(a), Some(b)) => apply(*operation, &a, &b),
                    _ => Ok(None),
                }
            }
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Apply(_, sides) => 1 + sides[0].size() + sides[1].size(),
            _ => 1,
        }
    }

    fn has_argument(&self, position: usize) -> bool {
        match self {
            Self::Apply(_, sides) => sides.iter().any(|side| side.has_argument(position)),
            other => *other == Self::Argument(position),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Argument(position) => format!("#{}", position + 1),
            Self::Constant(name) => name.clone(),
            Self::Apply(operation, sides) => {
                let [left, right] = sides.each_ref().map(Self::text);
                format!("({left} {} {right})", operation.symbol())
            }
        }
    }
}

/// The computed predicates of a theory. Equal computations share one predicate.
#[derive(Default)]
pub struct ComputedPredicates {
    cache: FxHashMap<Computation, PredicateId>,
    /// The operations spent on all these predicates so far, which count towards one limit.
    operations: f64,
}

impl ComputedPredicates {
    /// Returns the predicate for a computation. A new predicate is added to the theory together with
    /// its true atoms, so the theory's types must be complete.
    pub fn predicate(
        &mut self,
        computation: Computation,
        theory: &mut Theory,
        span: Span,
    ) -> Result<PredicateId, Error> {
        if let Some(&predicate) = self.cache.get(&computation) {
            return Ok(predicate);
        }
        let solved = computation.solved_argument();
        let mut input_sorts = computation.sorts.clone();
        if let Some((position, _)) = solved {
            input_sorts.remove(position);
        }
        let size: usize = computation.sides.iter().map(Operand::size).sum();
        self.operations += theory.tuple_count(&input_sorts) * size as f64;
        if self.operations > limits::COMPUTED_OPERATIONS as f64 {
            let limit = grouped(limits::COMPUTED_OPERATIONS);
            let message = format!(
                "working this out for all constants passes the limit of {limit} operations"
            );
            return Err(Error::too_large(message)
                .with_span(span)
                .help("use smaller types, or fewer variables in one term"));
        }

        let not_a_number = |text| {
            let error = Error::at(span, format!("`{text}` is not a number"));
            error.help("arithmetic and `<` need types of numbers, such as `day = {1,...,7}`")
        };
        let tuples = match solved {
            Some((position, side)) => computation.solutions(position, side, &input_sorts, theory),
            None => computation.satisfying_tuples(theory),
        };
        let predicate = theory.predicates.push(Predicate {
            closed: true,
            is_computed: true,
            ..Predicate::new(computation.name(), computation.sorts.clone())
        });
        for arguments in tuples.map_err(not_a_number)? {
            let atom = GroundAtom {
                predicate,
                arguments,
            };
            theory.evidence.insert(atom, true);
        }
        self.cache.insert(computation, predicate);
        Ok(predicate)
    }
}

type Tuples = Vec<Vec<ConstantId>>;

impl Computation {
    fn name(&self) -> String {
        let relation = match self.kind {
            TestKind::Compare(Comparison::Equal) => "=",
            TestKind::Compare(Comparison::NotEqual) => "≠",
            TestKind::Compare(Comparison::Less) => "<",
            TestKind::Compare(Comparison::AtMost) => "≤",
            TestKind::Compare(Comparison::Greater) => ">",
            TestKind::Compare(Comparison::AtLeast) => "≥",
            TestKind::Substring => "in",
        };
        let [left, right] = self.sides.each_ref().map(Operand::text);
        format!("[{left} {relation} {right}]")
    }

    /// If this is an equation like `u = t + 1`, returns the position of `u` and the other side. That
    /// argument can be computed from the others, so its values need not be enumerated.
    fn solved_argument(&self) -> Option<(usize, &Operand)> {
        let [left, right] = &self.sides;
        let is_equation = self.kind == TestKind::Compare(Comparison::Equal);
        [(left, right), (right, left)]
            .into_iter()
            .find_map(|(alone, other)| match *alone {
                Operand::Argument(position) if is_equation && !other.has_argument(position) => {
                    Some((position, other))
                }
                _ => None,
            })
    }

    /// Returns, for each argument, the values of all the constants of its type.
    fn values(&self, theory: &Theory) -> Vec<Vec<Value>> {
        let of_sort = |&sort: &SortId| {
            let constants = theory.sorts[sort].constants.iter();
            constants.map(|name| Value::of(name)).collect()
        };
        self.sorts.iter().map(of_sort).collect()
    }

    /// Returns the true tuples of an equation, by computing the argument at `position` from the others.
    fn solutions(
        &self,
        position: usize,
        side: &Operand,
        input_sorts: &[SortId],
        theory: &Theory,
    ) -> Result<Tuples, String> {
        let values = self.values(theory);
        // If two constants have the same value, as `1` and `01` do, the first one is used.
        let mut by_text = FxHashMap::default();
        for (index, value) in values[position].iter().enumerate() {
            by_text
                .entry(value.text())
                .or_insert(ConstantId::new(index));
        }
        let mut tuples = Tuples::new();
        for mut tuple in theory.tuples(input_sorts).filter(|_| !by_text.is_empty()) {
            tuple.insert(position, ConstantId::new(0));
            let value = side.value(&arguments(&tuple, &values))?;
            if let Some(&constant) = value.and_then(|value| by_text.get(&value.text())) {
                tuple[position] = constant;
                tuples.push(tuple);
            }
        }
        Ok(tuples)
    }

    fn satisfying_tuples(&self, theory: &Theory) -> Result<Tuples, String> {
        let values = self.values(theory);
        let mut tuples = Tuples::new();
        for tuple in theory.tuples(&self.sorts) {
            let arguments = arguments(&tuple, &values);
            let holds = match (
                self.sides[0].value(&arguments)?,
                self.sides[1].value(&arguments)?,
                self.kind,
            ) {
                (Some(a), Some(b), TestKind::Substring) => b.text().contains(&a.text()),
                (Some(a), Some(b), TestKind::Compare(Comparison::Equal)) => a.text() == b.text(),
                (Some(a), Some(b), TestKind::Compare(comparison)) => {
                    comparison.accepts(a.compare(&b)?)
                }
                _ => false,
            };
            if holds {
                tuples.push(tuple);
            }
        }
        Ok(tuples)
    }
}

fn arguments<'a>(tuple: &[ConstantId], values: &'a [Vec<Value>]) -> Vec<&'a Value> {
    let pairs = tuple.iter().zip(values);
    pairs
        .map(|(constant, of_sort)| &of_sort[constant.index()])
        .collect()
}
