//! Prolog terms, hash-consed (Goto, 1974): each compound is stored once in `Terms`, and a `Value` refers
//! to it by its number.
//!
//! Invariant: two terms of one store are identical if and only if their `Value`s are equal, so a term of
//! any size is hashed and compared in constant time. No function here recurses, so no term can overflow
//! the stack.

use std::cmp::Ordering;

use index_vec::IndexVec;
use rustc_hash::FxBuildHasher;

use super::Interner;
use crate::base::error::grouped;
use crate::base::limits;
use crate::number::parse_double;

index_vec::define_index_type! {
    pub struct SymbolId = u32;
}

index_vec::define_index_type! {
    pub struct CompoundId = u32;
}

index_vec::define_index_type! {
    /// A variable of the enclosing clause, or one that resolution has added to it.
    pub struct ClauseVariable = u32;
}

const NIL: SymbolId = SymbolId::from_raw_unchecked(0);
const CONS: SymbolId = SymbolId::from_raw_unchecked(1);

/// ProbLog keeps this many decimal places of a float.
const FLOAT_PLACES: usize = 15;
/// Below this magnitude, `FLOAT_PLACES` places would hold fewer than seven digits, so a float is not
/// rounded.
const MIN_ROUNDED_SCALE: f64 = 1e-9;

/// A term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Variable(ClauseVariable),
    Integer(i64),
    /// The bits of a double that is not NaN.
    Float(u64),
    Symbol(SymbolId),
    Compound {
        id: CompoundId,
        is_ground: bool,
    },
}

/// The kinds are listed in the standard order of terms. In that order, though, a float and an integer
/// are compared by value first, and by kind only on a tie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueKind {
    Variable,
    Float,
    Integer,
    Symbol,
    Compound,
}

impl Value {
    /// The empty list.
    pub const NIL: Self = Self::Symbol(NIL);

    pub fn is_variable(self) -> bool {
        matches!(self, Self::Variable(_))
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Float(_))
    }

    /// Whether this is a compound with a variable in it.
    pub fn is_open_compound(self) -> bool {
        matches!(self, Self::Compound { is_ground, .. } if !is_ground)
    }

    pub fn is_ground(self) -> bool {
        !self.is_variable() && !self.is_open_compound()
    }

    pub fn kind(self) -> ValueKind {
        match self {
            Self::Variable(_) => ValueKind::Variable,
            Self::Float(_) => ValueKind::Float,
            Self::Integer(_) => ValueKind::Integer,
            Self::Symbol(_) => ValueKind::Symbol,
            Self::Compound { .. } => ValueKind::Compound,
        }
    }

    /// A key that lists integers by size, and other terms in the order of their first mention.
    pub fn listing_key(self) -> (ValueKind, i64) {
        let index = match self {
            Self::Variable(variable) => i64::from(variable.raw()),
            Self::Integer(number) => number,
            Self::Float(bits) => bits.cast_signed(),
            Self::Symbol(symbol) => i64::from(symbol.raw()),
            Self::Compound { id, .. } => i64::from(id.raw()),
        };
        (self.kind(), index)
    }

    pub fn float(value: f64) -> Self {
        debug_assert!(!value.is_nan());
        // Adding zero makes the two zeros one constant.
        Self::Float((value + 0.0).to_bits())
    }

    /// Rounds a float as ProbLog does when it stores one. `scale` is the magnitude that the value would
    /// have if no sum had cancelled. It tells a truly small number, which is kept, from the rounding
    /// error of a large one.
    pub fn rounded_float(value: f64, scale: f64) -> Self {
        if scale < MIN_ROUNDED_SCALE {
            return Self::float(value);
        }
        let decimal = format!("{value:.FLOAT_PLACES$}");
        Self::float(parse_double(&decimal).expect("a double reads back"))
    }

    /// Returns NaN if the term is not a number.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(bits) => f64::from_bits(bits),
            _ => f64::NAN,
        }
    }

    pub fn compare_as_number(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(&b),
            _ => self.to_f64().total_cmp(&other.to_f64()),
        }
    }
}

/// The limit that a term would exceed.
#[derive(Clone, Copy, Debug)]
pub enum TermLimit {
    Depth,
    Size,
}

impl TermLimit {
    pub fn text(self) -> String {
        match self {
            Self::Depth => format!("{} levels in a term", grouped(limits::TERM_DEPTH)),
            Self::Size => format!("{} symbols in a term", grouped(limits::TERM_SIZE)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Compound {
    functor: SymbolId,
    arguments: Box<[Value]>,
}

/// The size and the depth of a term, with shared subterms counted each time. A list is one level deep,
/// however long it is.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Extent {
    size: usize,
    depth: usize,
}

/// The store of symbols and compounds that `Value`s refer to.
#[derive(Clone, Debug, PartialEq)]
pub struct Terms {
    /// A quoted name keeps its quotes, unless it is an operator.
    pub symbols: Interner<SymbolId, String>,
    compounds: Interner<CompoundId, Compound, FxBuildHasher>,
    extents: IndexVec<CompoundId, Extent>,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            symbols: ["[]", "."].into_iter().map(str::to_owned).collect(),
            compounds: Interner::default(),
            extents: IndexVec::new(),
        }
    }
}

impl Terms {
    /// The number of compounds that are stored.
    pub fn len(&self) -> usize {
        self.compounds.len()
    }

    pub fn symbol(&mut self, name: &str) -> SymbolId {
        let id = self.symbols.id_of(name);
        id.unwrap_or_else(|| self.symbols.intern(name.to_owned()))
    }

    /// Returns the term `functor(arguments)`, or the bare symbol if there are no arguments.
    pub fn compound(&mut self, functor: SymbolId, arguments: &[Value]) -> Result<Value, TermLimit> {
        if arguments.is_empty() {
            return Ok(Value::Symbol(functor));
        }
        let id = self.compounds.intern(Compound {
            functor,
            arguments: arguments.into(),
        });
        if id == self.extents.next_idx() {
            self.extents.push(self.extent_of_new(functor, arguments));
        }
        let Extent { size, depth } = self.extents[id];
        if depth > limits::TERM_DEPTH {
            return Err(TermLimit::Depth);
        }
        if size > limits::TERM_SIZE {
            return Err(TermLimit::Size);
        }
        let is_ground = arguments.iter().all(|argument| argument.is_ground());
        Ok(Value::Compound { id, is_ground })
    }

    fn extent_of_new(&self, functor: SymbolId, arguments: &[Value]) -> Extent {
        let mut whole = Extent { size: 1, depth: 1 };
        for (index, &argument) in arguments.iter().enumerate() {
            let part = self.extent(argument);
            let is_tail = functor == CONS && index == 1;
            whole.size = whole.size.saturating_add(part.size);
            whole.depth = whole.depth.max(part.depth + usize::from(!is_tail));
        }
        whole
    }

    fn extent(&self, value: Value) -> Extent {
        match value {
            Value::Compound { id, .. } => self.extents[id],
            _ => Extent { size: 1, depth: 0 },
        }
    }

    /// The number of variables, constants and functors in a term.
    pub fn size(&self, value: Value) -> usize {
        self.extent(value).size
    }

    /// The functor and the arguments of a symbol or a compound.
    pub fn parts(&self, value: Value) -> Option<(SymbolId, &[Value])> {
        match value {
            Value::Symbol(symbol) => Some((symbol, &[])),
            Value::Compound { id, .. } => {
                let Compound { functor, arguments } = &self.compounds[id];
                Some((*functor, arguments))
            }
            _ => None,
        }
    }

    pub fn named_parts(&self, value: Value) -> Option<(&str, &[Value])> {
        let (functor, arguments) = self.parts(value)?;
        Some((&self.symbols[functor], arguments))
    }

    pub fn arguments(&self, value: Value) -> &[Value] {
        self.parts(value).map_or(&[], |(_, arguments)| arguments)
    }

    pub fn cons(&mut self, head: Value, tail: Value) -> Result<Value, TermLimit> {
        self.compound(CONS, &[head, tail])
    }

    pub fn list(&mut self, elements: &[Value], tail: Value) -> Result<Value, TermLimit> {
        let mut last_first = elements.iter().rev();
        last_first.try_fold(tail, |rest, &element| self.cons(element, rest))
    }

    /// The head and the tail of a list that is not empty.
    pub fn uncons(&self, list: Value) -> Option<(Value, Value)> {
        match self.parts(list)? {
            (CONS, &[head, tail]) => Some((head, tail)),
            _ => None,
        }
    }

    /// The elements of a list, and the tail that follows the last of them. The tail of a proper list is
    /// `[]`.
    pub fn elements(&self, mut list: Value) -> (Vec<Value>, Value) {
        let mut elements = Vec::new();
        while let Some((head, tail)) = self.uncons(list) {
            elements.push(head);
            list = tail;
        }
        (elements, list)
    }

    /// The variables of a term from left to right, with repeats.
    pub fn variables(&self, value: Value) -> impl Iterator<Item = ClauseVariable> {
        let mut first = Some(value);
        let mut pending = Vec::new();
        std::iter::from_fn(move || {
            loop {
                match first.take().or_else(|| pending.pop())? {
                    Value::Variable(variable) => return Some(variable),
                    open if open.is_open_compound() => {
                        pending.extend(self.arguments(open).iter().rev());
                    }
                    _ => {}
                }
            }
        })
    }

    /// Prolog's standard order: variables, numbers by value, symbols by name, and then compounds by
    /// their arity, their functor and their arguments.
    pub fn compare(&self, mut a: Value, mut b: Value) -> Ordering {
        while let (Some((f, left)), Some((g, right))) = (self.parts(a), self.parts(b)) {
            let by_name = || self.symbols[f].cmp(&self.symbols[g]);
            let by_functor = left.len().cmp(&right.len()).then_with(by_name);
            match left.iter().zip(right).find(|(left, right)| left != right) {
                Some((&left, &right)) if by_functor.is_eq() => (a, b) = (left, right),
                _ => return by_functor,
            }
        }
        let by_kind = a.kind().cmp(&b.kind());
        match (a, b) {
            (Value::Variable(a), Value::Variable(b)) => a.cmp(&b),
            _ if a.is_number() && b.is_number() => a.compare_as_number(b).then(by_kind),
            _ => by_kind,
        }
    }
}
