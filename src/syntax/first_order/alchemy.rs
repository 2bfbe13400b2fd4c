//! The statements of Alchemy-style `.mln` files, with the additions of pracmln and Forclift.
//!
//! ```text
//! statement    = "#" directive
//!              | sort
//!              | "$" name "=" sum
//!              | weighted [restrictions]
//!              | atom [factors]                (a declaration; a star closes the predicate)
//!              | formula [restrictions] "."
//! sort         = name "=" [size] ["{" member {"," member} "}"]
//! restrictions = "," formula {"," formula}
//! ```
//!
//! Each statement ends its line.

use rustc_hash::FxHashSet;

use super::arithmetic::{ArithmeticParser, at_arithmetic};
use super::ast::{
    Document, Expression, ExpressionKind, Naming, ParsedAtom, PredicateWeights, SortDeclaration,
    SortMember, Statement,
};
use super::formula::FormulaParser;
use super::weight::{at_infinity, neither_weight_nor_period, refuse_trailing_weight};
use crate::fault::{Fault, Source, Span};
use crate::monitor::Halt;
use crate::syntax::alphabet::ALCHEMY;
use crate::syntax::cursor::Cursor;
use crate::syntax::faults::not_supported;
use crate::syntax::lexer::{TokenKind, Word};
use crate::syntax::{Closing, Input, Sign, hints};

/// A repeated declaration is looked for among this many of the latest, to keep reading linear.
const RECENT_DECLARATIONS: usize = 1000;

#[derive(Default)]
struct AlchemyParser {
    formulas: FormulaParser,
    arithmetic: ArithmeticParser,
    /// The names of the predicates so far.
    declared: FxHashSet<String>,
}

pub fn parse(input: Input) -> Result<Document, Halt> {
    let mut parser = AlchemyParser::default();
    let mut cursor = Cursor::new(input.model, Source::Model, &ALCHEMY);
    cursor.statements(input.monitor, |cursor| {
        parser.statement(cursor)?;
        expect_end_of_line(cursor)
    })?;
    let mut formulas = parser.formulas;
    if formulas.saw_question_variable {
        formulas.document.naming = Naming::QuestionMark;
    }
    formulas.finish(input, &ALCHEMY)
}

fn expect_end_of_line(cursor: &Cursor) -> Result<(), Fault> {
    if cursor.next.starts_line {
        return Ok(());
    }
    let help = "a line holds one type such as `person = {Ann, Bob}`, one declaration, or one \
                formula with a number before it or a period after it; other text needs `//` \
                before it";
    Err(cursor
        .expected("an operator or the end of the line")
        .or_help(help))
}

impl AlchemyParser {
    fn statement(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        if cursor.next.is("#") {
            directive(cursor)
        } else if at_sort(cursor) {
            self.formulas.sort(cursor)
        } else if at_assignment(cursor) {
            self.assignment(cursor)
        } else if self.at_weight(cursor) {
            self.weighted_formula(cursor)
        } else {
            self.declaration_or_hard_formula(cursor)
        }
    }

    /// A predicate may be called `log` or `inf`.
    fn at_weight(&self, cursor: &Cursor) -> bool {
        (at_arithmetic(cursor) || at_infinity(cursor)) && !self.declared.contains(cursor.next.raw)
    }

    fn assignment(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        cursor.expect("$")?;
        let name = cursor.word("a name")?;
        cursor.expect("=")?;
        let value = self.arithmetic.sum(cursor)?;
        self.arithmetic.named.insert(name.text, value);
        Ok(())
    }

    fn weighted_formula(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let statement = self.formulas.weighted_formula(cursor, &self.arithmetic)?;
        let statement = self.restricted(statement, cursor)?;
        self.formulas.end_weighted(cursor, statement)
    }

    fn declaration_or_hard_formula(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let start = cursor.next.span;
        let earlier_warnings = self.formulas.document.warnings.len();
        let formula = self.formulas.formula(cursor)?;
        if let ExpressionKind::Atom(atom) = &formula.kind
            && !cursor.next.is_any(&[".", ","])
            && self.is_declaration(atom)
        {
            // A star has only one meaning here.
            self.formulas.document.warnings.truncate(earlier_warnings);
            return self.declaration(atom, cursor);
        }
        let statement = Statement::unweighted(formula, cursor.since(start));
        self.hard_formula(statement, cursor)
    }

    /// Whether a bare atom is a new declaration, or repeats one.
    fn is_declaration(&self, atom: &ParsedAtom) -> bool {
        let is_repeated = |known: &ParsedAtom| {
            known.name.text == atom.name.text
                && known.functional_marks == atom.functional_marks
                && known.argument_texts().eq(atom.argument_texts())
        };
        let declarations = &self.formulas.document.predicates;
        let mut recent = declarations.iter().rev().take(RECENT_DECLARATIONS);
        !self.declared.contains(&atom.name.text) || recent.any(is_repeated)
    }

    /// What follows the atom of a declaration.
    fn declaration(&mut self, atom: &ParsedAtom, cursor: &mut Cursor) -> Result<(), Fault> {
        let line_goes_on = !cursor.next.starts_line;
        if line_goes_on && cursor.next.is("=") {
            let feature = "functions and probability constraints are";
            return Err(not_supported(atom.span, feature));
        }
        if line_goes_on && at_arithmetic(cursor) {
            let weights = PredicateWeights {
                name: atom.name.clone(),
                weights: self.formulas.factors(cursor)?,
            };
            self.formulas.document.predicate_weights.push(weights);
        }
        let document = &mut self.formulas.document;
        if let Some(star) = atom.star {
            let name = atom.name.clone();
            document.layout.closings.push(Closing { star, name });
        }
        if self.declared.insert(atom.name.text.clone()) {
            document.layout.declarations.push(atom.name.clone());
            document.predicates.push(atom.clone());
        }
        Ok(())
    }

    /// What follows a formula without a weight.
    fn hard_formula(&mut self, statement: Statement, cursor: &mut Cursor) -> Result<(), Fault> {
        refuse_trailing_weight(cursor)?;
        let statement = self.restricted(statement, cursor)?;
        // A line that goes on with another notation's operator is the one at fault.
        if hints::at_foreign_symbol(cursor) {
            return Err(cursor.expected("an operator or a period"));
        }
        if cursor.eat(".") {
            let sign = Sign::Literal(statement.span);
            self.formulas.add_statement(statement, sign, cursor);
        } else if cursor.next.starts_line {
            return Err(neither_weight_nor_period(statement.span));
        } else {
            expect_end_of_line(cursor)?;
        }
        Ok(())
    }

    /// Applies Forclift's trailing restrictions, such as `, x != y`.
    fn restricted(
        &mut self,
        statement: Statement,
        cursor: &mut Cursor,
    ) -> Result<Statement, Fault> {
        if !cursor.eat(",") {
            return Ok(statement);
        }
        let restriction = Expression::and(cursor.list(|cursor| self.restriction(cursor))?);
        // A grounding that is excluded must rule nothing out if the formula is hard, and bring no
        // factor if it is soft.
        let formula = match statement.weight {
            None => Expression::or(vec![restriction.negated(), statement.formula]),
            Some(_) => Expression::and(vec![restriction, statement.formula]),
        };
        Ok(Statement {
            formula,
            weight: statement.weight,
            span: cursor.since(statement.span),
        })
    }

    fn restriction(&mut self, cursor: &mut Cursor) -> Result<Expression, Fault> {
        let start = cursor.next.span;
        if cursor.second().is("in") {
            return Err(not_supported(cursor.second().span, "subdomains are"));
        }
        let restriction = self.formulas.formula(cursor)?;
        if !restriction.atoms().is_empty() {
            let message = "only restrictions such as `x != y` can follow a comma";
            return Err(Fault::at(cursor.since(start), message).help("write `^` for \"and\""));
        }
        Ok(restriction)
    }
}

fn at_assignment(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat("$") && ahead.eat_kind(TokenKind::Name) && ahead.next.is("=")
}

fn directive(cursor: &mut Cursor) -> Result<(), Fault> {
    let name = cursor.second();
    if name.spaced || !name.is_name() {
        return Err(cursor.expected("a directive"));
    }
    let span = cursor.next.span.to(name.span);
    let refusal = || not_supported(span, &format!("`#{}` is", name.raw));
    match name.raw {
        // These only steer learning.
        "fixweight" | "fixWeightFreq" | "group" => {
            cursor.take();
            cursor.take();
            cursor.eat(".");
            Ok(())
        }
        "include" | "unique" | "fuzzy" => Err(refusal()),
        _ => Err(refusal().help("comments start with `//`")),
    }
}

/// Whether a type's declaration comes next, and not an equation such as `x = 1 v A(x)`.
pub fn at_sort(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    if !(ahead.eat_kind(TokenKind::Name) && ahead.eat("=")) {
        return false;
    }
    let has_size = ahead.eat_kind(TokenKind::Number);
    ahead.next.is("{") || (has_size && ahead.next.starts_line)
}

impl FormulaParser {
    /// A type's declaration, which the evidence can have too.
    pub fn sort(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let name = cursor.word("a type")?;
        cursor.expect("=")?;
        let start = cursor.next.span;
        let size = sort_size(cursor, &name)?;
        let size_span = size.map(|_| cursor.since(start));
        let brace = cursor.next;
        let members = self.members(cursor)?;
        let list = brace.is("{").then(|| cursor.since(brace.span));
        let sort = SortDeclaration {
            name,
            members,
            size,
        };
        self.document.add_sort(sort, size_span, list);
        Ok(())
    }

    fn members(&mut self, cursor: &mut Cursor) -> Result<Vec<SortMember>, Fault> {
        let mut members = Vec::new();
        if !cursor.eat("{") {
            return Ok(members);
        }
        while !cursor.eat("}") {
            let start = cursor.next.span;
            members.push(self.member(cursor)?);
            let span = cursor.since(start);
            let warning = match &members[..] {
                [
                    ..,
                    SortMember::Named(before),
                    SortMember::Range { first, last, .. },
                ] => stepped_range_warning(before, *first, *last, span),
                [SortMember::Named(only)] if cursor.next.is("}") => {
                    dashed_range_warning(only, span)
                }
                _ => None,
            };
            self.document.warnings.extend(warning);
            if !cursor.eat(",") && !cursor.next.is("}") {
                return Err(cursor.expected("`,` or `}`"));
            }
        }
        Ok(members)
    }

    /// A constant, or a range such as `1,...,7`.
    fn member(&mut self, cursor: &mut Cursor) -> Result<SortMember, Fault> {
        let Some(first) = range_start(cursor) else {
            return self.argument(cursor).map(SortMember::Named);
        };
        cursor.eat(",");
        let start = cursor.next.span;
        let last = cursor.integer("a range's end")?;
        if last < first {
            return Err(Fault::at(
                cursor.previous,
                "this range ends before it starts",
            ));
        }
        let end = cursor.since(start);
        Ok(SortMember::Range { first, last, end })
    }
}

fn sort_size(cursor: &mut Cursor, name: &Word) -> Result<Option<usize>, Fault> {
    if cursor.next.is("{") {
        return Ok(None);
    }
    match cursor.integer("a type's size") {
        Ok(size) => Ok(Some(size)),
        Err(fault) => {
            let help = format!("to give a weight a name, write `${}` everywhere", name.text);
            Err(fault.help(help))
        }
    }
}

/// Takes a number and the dots after it, if they come next.
fn range_start(cursor: &mut Cursor) -> Option<i64> {
    let mut ahead = cursor.clone();
    let first = ahead.integer("a range's start").ok()?;
    ahead.eat(",");
    if !ahead.eat("…") {
        return None;
    }
    *cursor = ahead;
    Some(first)
}

/// `{2,4,...,8}` does not go in steps of two.
fn stepped_range_warning(before: &Word, first: i64, last: i64, span: Span) -> Option<Fault> {
    let before: i64 = before.text.parse().ok()?;
    if before.checked_add(1) == Some(first) {
        return None;
    }
    let message = format!("this range has every whole number from {first} to {last}");
    Some(Fault::at(span, message).help("for larger steps, list each"))
}

/// `{1-5}` is no range. Numbers past 16 bits are more likely a code than the ends of one.
fn dashed_range_warning(only: &Word, span: Span) -> Option<Fault> {
    let (first, last) = only.text.split_once('-')?;
    if first.parse::<u16>().ok()? >= last.parse::<u16>().ok()? {
        return None;
    }
    let message = format!("`{}` is the name of one constant", only.text);
    let help = format!("for a range, write `{{{first},...,{last}}}`");
    Some(Fault::at(span, message).help(help))
}
