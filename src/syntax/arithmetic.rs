//! The weight before a soft formula: a number, or arithmetic with `log`, `logx` and `exp`.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::cursor::{Cursor, too_many_digits};
use super::lexer::Kind;
use crate::fault::{Fault, Span, grouped};
use crate::limits;
use crate::number::{Real, Weight, Wide};

/// `plain + log(inside)`. Keeping the logarithm unevaluated makes `log(0.9)` the exact factor 9/10.
#[derive(Clone)]
pub struct Value {
    plain: Real,
    /// Always positive.
    inside: RBig,
}

/// The values that `$name = ...` lines have set.
#[derive(Default)]
pub struct Arithmetic {
    pub named: FxHashMap<String, Value>,
}

impl From<Real> for Value {
    fn from(plain: Real) -> Self {
        Self {
            plain,
            inside: RBig::ONE,
        }
    }
}

impl From<RBig> for Value {
    fn from(plain: RBig) -> Self {
        Real::from(plain).into()
    }
}

impl Value {
    fn rational(&self) -> Option<&RBig> {
        self.plain.rational().filter(|_| self.inside.is_one())
    }

    fn evaluated(&self) -> Real {
        self.plain.plus(
            &Real::from(self.inside.clone())
                .ln()
                .expect("the inside is positive"),
        )
    }

    fn negated(self) -> Self {
        Self {
            plain: self.plain.negated(),
            inside: RBig::ONE / self.inside,
        }
    }

    fn times(self, other: Self) -> Self {
        let (factor, value) = if self.rational().is_some() {
            (self, other)
        } else {
            (other, self)
        };
        let whole = factor.rational().filter(|factor| factor.is_int());
        match whole.and_then(|factor| i8::try_from(factor.trunc()).ok()) {
            Some(power) => Self {
                plain: factor.plain.times(&value.plain),
                inside: value.inside.pow(power.into()),
            },
            None => factor.evaluated().times(&value.evaluated()).into(),
        }
    }

    fn inverse(self, span: Span) -> Result<Self, Fault> {
        let inverse = Real::ONE.divide(&self.evaluated());
        inverse
            .map(Self::from)
            .ok_or_else(|| Fault::at(span, "this divides by zero"))
    }

    fn bounded(self, span: Span) -> Result<Self, Fault> {
        let is_too_long =
            self.plain.is_past_limits() || Real::from(self.inside.clone()).is_past_limits();
        if is_too_long {
            Err(too_many_digits(span))
        } else {
            Ok(self)
        }
    }

    /// The factor that has this as its logarithm.
    pub fn to_weight(&self, span: Span) -> Result<Weight, Fault> {
        if self.plain.nearest().abs() > Wide::from(f64::from(limits::LOG_WEIGHT)) {
            let message = format!(
                "this weight is past the limit of ±{}",
                grouped(limits::LOG_WEIGHT as usize)
            );
            return Err(Fault::at(span, message)
                .help("for a formula that must hold, drop the weight and end it with a period"));
        }
        if !self.plain.is_precise_as_exponent() {
            let fault = Fault::at(
                span,
                "so much cancels in this weight that its value cannot be found",
            );
            return Err(fault.help("simplify it"));
        }
        Ok(Weight::new(self.inside.clone(), self.plain.clone()))
    }
}

const FUNCTIONS: [&str; 4] = ["log", "ln", "logx", "exp"];

/// Whether arithmetic starts here, and not a formula.
pub fn at_value(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    for _ in 0..=limits::NESTING {
        let is_function = FUNCTIONS.contains(&ahead.next.raw) && ahead.second().is("(");
        if !is_function && !["(", "-", "+"].iter().any(|symbol| ahead.next.is(symbol)) {
            break;
        }
        ahead.take();
    }
    ahead.next.is("$")
        || (ahead.eat_kind(Kind::Number) && !ahead.next.is("=") && !ahead.next.is("≠"))
}

impl Arithmetic {
    pub fn sum(&self, cursor: &mut Cursor) -> Result<Value, Fault> {
        let mut total = self.product(cursor)?;
        while let Some(is_first) = operator(cursor, ["+", "-"]) {
            let term = self
                .product(cursor)
                .map(|term| if is_first { term } else { term.negated() })?;
            total = Value {
                plain: total.plain.plus(&term.plain),
                inside: total.inside * term.inside,
            }
            .bounded(cursor.previous)?;
        }
        Ok(total)
    }

    fn product(&self, cursor: &mut Cursor) -> Result<Value, Fault> {
        let start = cursor.next.span;
        let mut total = self.factor(cursor)?;
        while let Some(is_first) = operator(cursor, ["*", "/"]) {
            let factor = self.factor(cursor)?;
            let span = start.to(cursor.previous);
            total = total
                .times(if is_first {
                    factor
                } else {
                    factor.inverse(span)?
                })
                .bounded(span)?;
        }
        Ok(total)
    }

    fn factor(&self, cursor: &mut Cursor) -> Result<Value, Fault> {
        if cursor.next.is("-") || cursor.next.is("+") {
            let negative = cursor.take().is("-");
            return cursor
                .nested(|cursor| self.factor(cursor))
                .map(|value| if negative { value.negated() } else { value });
        }
        if cursor.eat("(") {
            let value = cursor.nested(|cursor| self.sum(cursor))?;
            return cursor.expect(")").map(|()| value);
        }
        if cursor.eat("$") {
            let name = cursor.word("a name")?;
            let unset = || Fault::at(name.span, format!("`${}` has not been set", name.text));
            return self.named.get(&name.text).cloned().ok_or_else(unset);
        }
        if FUNCTIONS.contains(&cursor.next.raw) {
            let function = cursor.take();
            let argument = cursor.nested(|cursor| self.factor(cursor))?;
            return apply(function.raw, argument, function.span.to(cursor.previous));
        }
        let number = cursor.number()?;
        cursor.refuse_decimal_comma()?;
        if cursor.next.is(".") && !cursor.next.spaced {
            cursor.take();
        }
        Ok(number.into())
    }
}

/// Takes one of two operators if a value follows it on the same line, and tells whether it was the first.
fn operator(cursor: &mut Cursor, symbols: [&str; 2]) -> Option<bool> {
    let mut ahead = cursor.clone();
    let token = ahead.take();
    (!token.starts_line && symbols.iter().any(|symbol| token.is(symbol)) && at_value(&ahead))
        .then(|| cursor.take().is(symbols[0]))
}

fn apply(function: &str, argument: Value, span: Span) -> Result<Value, Fault> {
    if function == "exp" {
        let too_large = || {
            Fault::at(
                span,
                format!(
                    "the argument of `exp` is past the limit of ±{:e}",
                    limits::EXPONENT
                ),
            )
        };
        return Ok(argument
            .plain
            .exp()
            .ok_or_else(too_large)?
            .times(&argument.inside.into())
            .into());
    }
    match argument.rational() {
        Some(inside) if *inside > RBig::ZERO => Ok(Value {
            plain: Real::ZERO,
            inside: inside.clone(),
        }),
        Some(inside) if inside.is_zero() && function == "logx" => Ok(RBig::from(-100).into()),
        _ => argument.evaluated().ln().map(Value::from).ok_or_else(|| {
            Fault::at(span, "only a positive number has a logarithm")
                .help("`logx(0)` is -100; a hard formula rules worlds out")
        }),
    }
}
