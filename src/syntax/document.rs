//! A first-order model as written, in no particular dialect, before names are looked up.

use dashu_ratio::RBig;

use super::WeightLiteral;
use crate::fault::{Fault, Span};
use crate::logic::{Comparison, Quantifier, call_text};
use crate::number::Weight;

#[derive(Default)]
pub struct Document {
    pub naming: Naming,
    pub sorts: Vec<SortDeclaration>,
    pub predicates: Vec<Call>,
    /// The factors of a predicate's false and true atoms.
    pub factors: Vec<(Word, [Weight; 2])>,
    pub statements: Vec<Statement>,
    pub counts: Vec<Count>,
    /// Evidence. An atom without a value is unknown, even if its predicate is closed.
    pub facts: Vec<(Call, Option<bool>)>,
    pub queries: Vec<Statement>,
    pub warnings: Vec<Fault>,
    pub literals: Vec<WeightLiteral>,
}

impl Document {
    /// The atoms of the statements and of the evidence.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        let stated = self
            .statements
            .iter()
            .flat_map(|statement| statement.formula.calls());
        stated.chain(self.facts.iter().map(|(call, _)| call))
    }
}

/// How a variable that no quantifier binds is told from a constant.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Naming {
    #[default]
    SmallLetter,
    QuestionMark,
    /// The dialects with one domain and no declarations.
    Capital,
}

impl Naming {
    pub fn is_variable(self, name: &str) -> bool {
        name.starts_with(|first: char| match self {
            Self::SmallLetter => first.is_lowercase() || first == '?',
            Self::QuestionMark => first == '?',
            Self::Capital => first.is_uppercase(),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

pub struct SortDeclaration {
    pub name: Word,
    pub members: Vec<Member>,
    /// The size to reach with unnamed elements.
    pub size: Option<usize>,
}

pub enum Member {
    Named(Word),
    Range(i64, i64),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub name: Word,
    pub arguments: Vec<Word>,
    /// The arguments marked `!` or `?`, with how many true atoms the mark allows: exactly or at most one.
    pub functional: Vec<(usize, Comparison)>,
    pub starred: bool,
    pub span: Span,
}

impl Call {
    pub fn text(&self) -> String {
        call_text(
            &self.name.text,
            self.arguments.iter().map(|word| word.text.as_str()),
        )
    }
}

pub struct Statement {
    pub formula: Expression,
    pub weight: Option<Weight>,
    pub span: Span,
}

pub struct Count {
    pub terms: Vec<(RBig, Word)>,
    pub comparison: Comparison,
    pub bound: RBig,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub shape: Shape,
    pub parts: Vec<Self>,
    pub height: usize,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Atom(Box<Call>),
    Equal(Box<[Word; 2]>),
    Not,
    And,
    Or,
    Iff,
    Quantified(Quantifier, Vec<Word>),
}

impl Expression {
    pub fn new(shape: Shape, parts: Vec<Self>) -> Self {
        Self {
            height: 1 + parts.iter().map(|part| part.height).max().unwrap_or(0),
            shape,
            parts,
        }
    }

    pub fn atom(call: Call) -> Self {
        Self::new(Shape::Atom(Box::new(call)), Vec::new())
    }

    pub fn negated(self) -> Self {
        Self::new(Shape::Not, vec![self])
    }

    /// The atom and its sign, if this is a literal.
    pub fn literal(&self) -> Option<(&Call, bool)> {
        match &self.shape {
            Shape::Atom(call) => Some((call, true)),
            Shape::Not => self.parts[0].literal().map(|(call, value)| (call, !value)),
            _ => None,
        }
    }

    pub fn calls(&self) -> Vec<&Call> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(expression) = pending.pop() {
            if let Shape::Atom(call) = &expression.shape {
                found.push(&**call);
            }
            pending.extend(expression.parts.iter().rev());
        }
        found
    }
}
