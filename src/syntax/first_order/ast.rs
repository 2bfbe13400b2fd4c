//! The abstract syntax tree of a first-order model. All dialects are parsed into it, and its names have
//! not been looked up yet.

use std::borrow::Cow;
use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::learning::WrittenArgument;
use super::term::ParsedTerm;
use super::unique::UniqueDirective;
use crate::base::by_value::ByValue;
use crate::base::error::{Error, Span, Warning};
use crate::logic::{Comparison, Quantifier, call_text};
use crate::number::Weight;
use crate::syntax::layout::WrittenRange;
use crate::syntax::lexer::Word;
use crate::syntax::{Layout, WeightLiteral, WrittenObservation, WrittenSort};

/// `may_contain` searches only this many of a type's elements, so that reading takes linear time.
const MAX_SEARCHED_ELEMENTS: usize = 1000;

/// A parsed model, together with its evidence, its training data and its queries.
#[derive(Default)]
pub struct Document {
    pub naming: Naming,
    pub sorts: Vec<SortDeclaration>,
    /// The declarations of predicates, as atoms whose arguments are types. Each name has at most one.
    pub predicates: Vec<ParsedAtom>,
    pub predicate_weights: Vec<PredicateWeights>,
    pub statements: Vec<Statement>,
    pub cardinalities: Vec<ParsedCardinality>,
    pub evidence: Vec<EvidenceLiteral>,
    /// The database to learn from.
    pub data: Vec<EvidenceLiteral>,
    /// The arguments in the model's formulas, keyed by the offset of their first byte. They are
    /// recorded only for learning.
    pub arguments: BTreeMap<u32, WrittenArgument>,
    /// The indices of the statements whose weights are not to be learnt, in ascending order.
    pub fixed_statements: Vec<usize>,
    /// The `#unique` lines, in the order of the text.
    pub unique_directives: Vec<UniqueDirective>,
    pub queries: Vec<ParsedQuery>,
    pub warnings: Vec<Warning>,
    pub weight_literals: Vec<WeightLiteral>,
    pub layout: Layout,
    /// The hard formulas that consist of one literal. Which of them are ground is known only once the
    /// whole model has been parsed.
    pub hard_literals: Vec<WrittenObservation>,
    /// The spans of the names, such as `t+1`, that have been split up and read as arithmetic.
    pub split_names: Vec<Span>,
    /// Whether the model uses a notation that Alchemy lacks and that no other field reveals.
    pub uses_extensions: bool,
}

impl Document {
    /// Adds a type's declaration. `size` is the span of its size, and `list` is the span of its braces.
    pub fn add_sort(&mut self, sort: SortDeclaration, size: Option<Span>, list: Option<Span>) {
        let range = |member: &SortMember| match *member {
            SortMember::Range { first, end, .. } => Some(WrittenRange { first, last: end }),
            SortMember::Named(_) => None,
        };
        self.layout.sorts.push(WrittenSort {
            name: sort.name.clone(),
            size,
            list,
            named: sort.named_members().cloned().collect(),
            ranges: sort.members.iter().filter_map(range).collect(),
        });
        self.sorts.push(sort);
    }

    /// Returns the atoms of the statements, followed by those of the evidence and of the data.
    pub fn atoms(&self) -> impl Iterator<Item = &ParsedAtom> {
        let literals = self.evidence.iter().chain(&self.data);
        let observed = literals.map(|literal| &literal.atom);
        self.statement_atoms().chain(observed)
    }

    pub fn query_atoms(&self) -> impl Iterator<Item = &ParsedAtom> {
        let conditions = self
            .queries
            .iter()
            .flat_map(|query| query.condition.as_deref());
        let parts = self.queries.iter().chain(conditions);
        parts.flat_map(|part| part.formula.atoms())
    }

    pub fn statement_atoms(&self) -> impl Iterator<Item = &ParsedAtom> {
        let parts = self.statements.iter().flat_map(Statement::parts);
        parts.flat_map(Expression::atoms)
    }

    /// Returns the name in each type's declaration, followed by the types in the predicates'
    /// declarations.
    pub fn sort_names(&self) -> impl Iterator<Item = &Word> {
        let declared = self.sorts.iter().map(|sort| &sort.name);
        declared.chain(self.argument_sorts())
    }

    pub fn argument_sorts(&self) -> impl Iterator<Item = &Word> {
        self.predicates.iter().flat_map(|atom| &atom.arguments)
    }

    /// Whether a name that no quantifier binds is a constant, given the domain that has been declared
    /// so far.
    pub fn is_constant(&self, name: &str) -> bool {
        let is_element = || self.sorts.iter().any(|sort| sort.may_contain(name));
        !self.naming.is_variable(name) || (self.is_untyped() && is_element())
    }

    /// Whether the file could be meant for Alchemy, because it uses no other tool's notation.
    pub fn could_be_alchemy(&self) -> bool {
        self.naming == Naming::Lowercase
            && !self.uses_extensions
            && self.layout.closings.is_empty()
            && self.predicate_weights.is_empty()
            && self.sorts.iter().all(|sort| sort.size.is_none())
    }

    /// Whether the dialect has one domain and no declarations.
    pub fn is_untyped(&self) -> bool {
        self.naming == Naming::Uppercase
    }
}

/// The rule by which a dialect tells a free variable from a constant.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Naming {
    /// A variable starts with a lowercase letter, as in Alchemy, or with `?`.
    #[default]
    Lowercase,
    /// A variable starts with `?`, as in pracmln.
    QuestionMark,
    /// A variable starts with an uppercase letter, as in the WFOMC tool. These dialects have one domain
    /// and no declarations.
    Uppercase,
}

impl Naming {
    pub fn is_variable(self, name: &str) -> bool {
        name.starts_with(|first: char| match self {
            Self::Lowercase => first.is_lowercase() || first == '?',
            Self::QuestionMark => first == '?',
            Self::Uppercase => first.is_uppercase(),
        })
    }
}

pub struct SortDeclaration {
    pub name: Word,
    pub members: Vec<SortMember>,
    /// The number of elements, if it is given. Numbered elements are added until the type has this
    /// size.
    pub size: Option<usize>,
}

impl SortDeclaration {
    pub fn named_members(&self) -> impl Iterator<Item = &Word> {
        self.members.iter().filter_map(|member| match member {
            SortMember::Named(word) => Some(word),
            SortMember::Range { .. } => None,
        })
    }

    /// Whether a name is one of the listed elements, or is numbered like `Person3`.
    pub fn may_contain(&self, name: &str) -> bool {
        let suffix = name.strip_prefix(&self.name.text);
        let is_numbered = suffix.is_some_and(|suffix| suffix.parse::<usize>().is_ok());
        let mut listed = self.named_members().take(MAX_SEARCHED_ELEMENTS);
        is_numbered || listed.any(|element| element.text == name)
    }
}

pub enum SortMember {
    Named(Word),
    /// The integers from `first` to `last`, inclusive.
    Range {
        first: i64,
        last: i64,
        /// The span of `last`.
        end: Span,
    },
}

/// A name with arguments: an atom, or the declaration of a predicate.
#[derive(Clone, Debug)]
pub struct ParsedAtom {
    pub name: Word,
    pub arguments: Vec<Word>,
    pub functional_marks: Vec<FunctionalMark>,
    /// The span of a `*` before the atom. In a formula it is Alchemy's shorthand for two formulas, one
    /// with this atom and one with its negation. In a declaration it closes the predicate.
    pub star: Option<Span>,
    pub span: Span,
}

/// A `!` or `?` after an argument of a declaration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FunctionalMark {
    pub position: usize,
    /// `Equal` for `!`, which says that exactly one value of the argument makes the atom true. `AtMost`
    /// for `?`, which says that at most one does.
    pub comparison: Comparison,
}

impl ParsedAtom {
    pub fn new(name: Word, arguments: Vec<Word>) -> Self {
        Self {
            span: name.span,
            name,
            arguments,
            functional_marks: Vec::new(),
            star: None,
        }
    }

    pub fn argument_texts(&self) -> impl ExactSizeIterator<Item = &str> {
        self.arguments.iter().map(|word| word.text.as_str())
    }

    pub fn text(&self) -> String {
        call_text(&self.name.text, self.argument_texts())
    }

    /// Fails if the atom has a `!` or `?`. This is called on atoms that are not declarations.
    pub fn refuse_functional_marks(&self) -> Result<(), Error> {
        let Some(mark) = self.functional_marks.first() else {
            return Ok(());
        };
        let message = "only a declaration can mark an argument with `!` or `?`";
        Err(Error::at(self.arguments[mark.position].span, message))
    }
}

pub struct PredicateWeights {
    pub name: Word,
    pub weights: ByValue<Weight>,
}

pub struct EvidenceLiteral {
    pub atom: ParsedAtom,
    /// `None` says that the atom is unknown, even if its predicate is closed. That is also so for the atom
    /// of a soft observation.
    pub value: Option<bool>,
    pub soft: Option<SoftLiteral>,
}

/// The rest of a soft observation, such as `0.8 !Smokes(Ann)`.
pub struct SoftLiteral {
    pub strength: RBig,
    pub strength_span: Span,
    pub is_positive: bool,
}

/// A hard or soft formula of the model.
pub struct Statement {
    pub formula: Expression,
    /// The conditions that a grounding must meet. A grounding that fails one of them is left out.
    pub guards: Vec<Guard>,
    /// `None` for a hard formula.
    pub weight: Option<Weight>,
    /// The `w` of `w: formula`, whose value is each grounding's weight. If this is set, `weight` only
    /// marks the statement as soft.
    pub weight_variable: Option<Word>,
    /// Whether the formula is enclosed in `[ ]`, which keeps Alchemy from dividing its weight among its
    /// clauses.
    pub is_indivisible: bool,
    pub span: Span,
}

/// A condition on the groundings of a statement. It is either a restriction such as `, x != y`, or the
/// definition of a variable that `flattening` has put in place of a term.
pub struct Guard {
    pub condition: Expression,
    /// The variable that stands for the term. It is `None` for a restriction.
    pub defines: Option<Word>,
}

impl Statement {
    pub fn unweighted(formula: Expression, span: Span) -> Self {
        Self {
            formula,
            guards: Vec::new(),
            weight: None,
            weight_variable: None,
            is_indivisible: false,
            span,
        }
    }

    /// Returns the conditions of the guards, followed by the formula.
    pub fn parts(&self) -> impl Iterator<Item = &Expression> {
        let conditions = self.guards.iter().map(|guard| &guard.condition);
        conditions.chain([&self.formula])
    }

    /// Joins the guards and the formula, so that a grounding that fails a guard has no effect. A soft
    /// statement becomes `guards ∧ formula`, and a hard one becomes `guards ⇒ formula`.
    pub fn guarded(&self) -> Cow<'_, Expression> {
        if self.guards.is_empty() {
            return Cow::Borrowed(&self.formula);
        }
        let mut parts: Vec<_> = self.parts().cloned().collect();
        Cow::Owned(if self.weight.is_some() {
            Expression::and(parts)
        } else {
            let formula = parts.pop().expect("the formula is the last part");
            Expression::or(vec![Expression::and(parts).negated(), formula])
        })
    }
}

pub struct ParsedQuery {
    pub formula: Expression,
    /// The 2 of a query such as `Friends/2`.
    pub arity: Option<usize>,
    /// The query as it was written.
    pub text: String,
    pub span: Span,
    /// The `B, C` of `P(A | B, C)`.
    pub condition: Option<Box<Self>>,
    /// Whether the query stands between bars, as in `|Smokes|`.
    pub is_count: bool,
}

/// A constraint such as `2|P| - |Q| <= 3`.
pub struct ParsedCardinality {
    pub terms: Vec<CardinalityTerm>,
    pub comparison: Comparison,
    pub bound: RBig,
    pub span: Span,
}

pub struct CardinalityTerm {
    pub coefficient: RBig,
    pub predicate: Word,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub operands: Vec<Self>,
    /// The height of this tree. The parser limits it, so that later passes can recurse safely.
    pub height: usize,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    Atom(Box<ParsedAtom>),
    Equal(Box<Equation>),
    Test(Box<Test>),
    Not,
    And,
    Or,
    Iff,
    Quantified(Quantifier, Vec<Word>),
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Word,
    pub right: Word,
}

/// A built-in comparison such as `t < u + 1`, whose truth follows from the names of the constants. Its
/// sides contain no declared function. `computed` turns it into a predicate.
#[derive(Clone, Debug)]
pub struct Test {
    pub kind: TestKind,
    pub sides: [ParsedTerm; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TestKind {
    Compare(Comparison),
    Substring,
}

impl Test {
    pub fn names(&self) -> impl Iterator<Item = &Word> {
        self.sides.iter().flat_map(ParsedTerm::names)
    }
}

impl Expression {
    pub fn new(kind: ExpressionKind, operands: Vec<Self>) -> Self {
        let max_height = operands.iter().map(|operand| operand.height).max();
        Self {
            kind,
            operands,
            height: 1 + max_height.unwrap_or(0),
        }
    }

    pub fn atom(atom: ParsedAtom) -> Self {
        Self::new(ExpressionKind::Atom(Box::new(atom)), Vec::new())
    }

    pub fn equation(left: Word, right: Word) -> Self {
        let equation = Box::new(Equation { left, right });
        Self::new(ExpressionKind::Equal(equation), Vec::new())
    }

    pub fn and(operands: Vec<Self>) -> Self {
        Self::new(ExpressionKind::And, operands)
    }

    pub fn or(operands: Vec<Self>) -> Self {
        Self::new(ExpressionKind::Or, operands)
    }

    pub fn quantified(quantifier: Quantifier, variables: Vec<Word>, body: Self) -> Self {
        let kind = ExpressionKind::Quantified(quantifier, variables);
        Self::new(kind, vec![body])
    }

    pub fn negated(self) -> Self {
        Self::new(ExpressionKind::Not, vec![self])
    }

    pub fn is_universal(&self) -> bool {
        matches!(self.kind, ExpressionKind::Quantified(Quantifier::Forall, _))
    }

    /// If this is a literal, returns its atom and whether it is positive.
    pub fn literal(&self) -> Option<(&ParsedAtom, bool)> {
        match &self.kind {
            ExpressionKind::Atom(atom) => Some((atom, true)),
            ExpressionKind::Not => self.operands[0]
                .literal()
                .map(|(atom, value)| (atom, !value)),
            _ => None,
        }
    }

    /// Returns the atoms from left to right.
    pub fn atoms(&self) -> Vec<&ParsedAtom> {
        let mut atoms = Vec::new();
        let mut pending = vec![self];
        while let Some(expression) = pending.pop() {
            if let ExpressionKind::Atom(atom) = &expression.kind {
                atoms.push(&**atom);
            }
            pending.extend(expression.operands.iter().rev());
        }
        atoms
    }
}
