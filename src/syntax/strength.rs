//! What stands before a weighted formula: its weight, which may be infinite, and perhaps a mark between the two.

use super::WeightLiteral;
use super::arithmetic::{Arithmetic, at_value};
use super::cursor::Cursor;
use super::document::{Document, Expression, Shape};
use super::formula::FormulaParser;
use super::lexer::{Kind, Language};
use super::quantifier::{are_arguments, parenthesis};
use crate::fault::{Fault, Span};
use crate::logic::Quantifier;
use crate::number::Weight;

/// The sign of an infinite weight, and the place after it. The words may be predicates too, if no formula follows.
fn infinity<'a>(cursor: &Cursor<'a>) -> Option<(bool, Cursor<'a>)> {
    let mut ahead = cursor.clone();
    let is_positive = ahead.eat("+") || !ahead.eat("-");
    let token = ahead.take();
    if token.is("∞") {
        return Some((is_positive, ahead));
    }
    ["inf", "infinity"]
        .iter()
        .find(|word| token.raw.eq_ignore_ascii_case(word))?;
    let starts_formula = match parenthesis(&ahead) {
        Some((inside, _)) => ahead.next.spaced && !are_arguments(&inside),
        None if ahead.next.kind == Kind::Name => !ahead.next.is("v"),
        None => ["¬", "∀", "∃", "∃_", "[", ":", "*"]
            .iter()
            .any(|symbol| ahead.next.is(symbol)),
    };
    (starts_formula && !ahead.next.starts_line).then_some((is_positive, ahead))
}

pub fn at_infinity(cursor: &Cursor) -> bool {
    infinity(cursor).is_some()
}

/// Warns of a dash that may be a sign or the bullet of a list.
pub fn warn_of_dash(cursor: &Cursor, warnings: &mut Vec<Fault>) {
    if cursor.next.starts_line && cursor.next.is("-") && cursor.second().spaced {
        let warning = Fault::at(
            cursor.next.span,
            "this dash is read as a minus, so the weight is negative",
        );
        warnings.push(
            warning.help(
                "if it is the bullet of a list, delete it; otherwise delete the space after it",
            ),
        );
    }
}

/// The number, if all that was read from `start` up to `end` is `1.` or `(1)`.
fn item_number<'a>(mut start: Cursor<'a>, end: &Cursor) -> Option<&'a str> {
    let closing = if start.eat("(") { ")" } else { "." };
    let number = start.take().raw;
    let is_whole = number.bytes().all(|digit| digit.is_ascii_digit());
    (is_whole && start.eat(closing) && start.previous == end.previous).then_some(number)
}

pub fn both_weight_and_period(period: Span) -> Fault {
    let fault = Fault::at(period, "this formula has both a weight and a period");
    fault.help("drop the period to make it soft, or the weight to make it hard")
}

pub fn neither_weight_nor_period(formula: Span) -> Fault {
    let fault = Fault::at(formula, "this formula has neither a weight nor a period");
    fault.help("put a weight before it to make it soft, or a period after it to make it hard")
}

/// Refuses a weight after its formula, as tables in papers have it.
pub fn refuse_trailing_weight(cursor: &Cursor) -> Result<(), Fault> {
    let mut ahead = cursor.clone();
    let _ = [":", ",", ".", "(", "["].iter().any(|mark| ahead.eat(mark));
    let is_weight = at_value(&ahead) || ahead.next.is("∞");
    if is_weight && !cursor.next.starts_line && !ahead.next.starts_line {
        let fault = Fault::at(
            ahead.next.span,
            "this looks like a weight after its formula",
        );
        return Err(fault.help("put the weight first, as in `1.5 Smokes(x) => Cancer(x)`"));
    }
    Ok(())
}

impl FormulaParser {
    /// A weight and its formula. An infinite weight makes the formula hard, or its negation if it is negative.
    pub fn weighted(
        &mut self,
        cursor: &mut Cursor,
        arithmetic: &Arithmetic,
        document: &mut Document,
    ) -> Result<(Option<Weight>, Expression), Fault> {
        warn_of_dash(cursor, &mut self.warnings);
        if let Some((is_positive, after)) = infinity(cursor) {
            *cursor = after;
            self.separator(cursor);
            let formula = if is_positive {
                self.formula(cursor)?
            } else {
                self.weighed_formula(cursor)?.negated()
            };
            return Ok((None, formula));
        }
        let start = cursor.clone();
        let value = arithmetic.sum(cursor)?;
        let span = start.next.span.to(cursor.previous);
        let weight = value.to_weight(span)?;
        if let Some(number) = item_number(start, cursor) {
            if cursor.next.kind == Kind::Number || cursor.next.is("∞") {
                return Err(
                    Fault::at(span, "this looks like the number of an item in a list")
                        .help("delete it"),
                );
            }
            let warning = Fault::at(span, format!("this is read as the weight {number}"));
            let help =
                format!("if it numbers an item in a list, delete it; otherwise write `{number}`");
            self.warnings.push(warning.help(help));
        }
        self.separator(cursor);
        document
            .literals
            .push(WeightLiteral::logarithm(span, cursor.next.span, &weight));
        Ok((Some(weight), self.weighed_formula(cursor)?))
    }

    /// Takes a `:`, `::`, `,` or `×`. In Alchemy's notation a `*` before an atom has a meaning of its own.
    fn separator(&mut self, cursor: &mut Cursor) {
        if cursor.eat(":") {
            cursor.eat(":");
        } else if cursor.next.is(",") && !cursor.second().starts_line {
            cursor.take();
        } else if cursor.next.is("*") {
            let is_star = cursor.next.raw == "*" && cursor.second().kind == Kind::Name;
            if !is_star || cursor.language() != Language::Alchemy {
                cursor.take();
            } else if !cursor.next.spaced && !cursor.second().spaced {
                self.warn_of_star(cursor.next.span);
            }
        }
    }

    /// A formula whose groundings are weighed, so that a quantifier at its start changes its meaning.
    fn weighed_formula(&mut self, cursor: &mut Cursor) -> Result<Expression, Fault> {
        let mut first = cursor.clone();
        let formula = self.formula(cursor)?;
        while first.eat("(") || first.eat("[") {}
        // The WFOMC tool weighs its own `\forall` and `ExactlyOne` as we do.
        let is_native = first.next.is("ExactlyOne")
            || (cursor.language() == Language::Wfomc && first.next.raw == "\\forall");
        if let Shape::Quantified(Quantifier::Forall, variables) = &formula.shape
            && !is_native
        {
            let span = variables
                .iter()
                .fold(first.next.span, |span, variable| span.to(variable.span));
            let message =
                "with this quantifier the weight counts once, and only if every grounding is true";
            let help = "textbooks and Alchemy weigh each true grounding; for that, delete the quantifier and leave \
                        its variables free";
            self.warnings.push(Fault::at(span, message).help(help));
        }
        Ok(formula)
    }
}
