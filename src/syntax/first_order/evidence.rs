//! Parses the evidence file of a first-order model. It has ground literals, and in Alchemy's notation
//! it can also declare the members of types.
//!
//! ```text
//! statement = sort | ["?" | [number] ["¬"]] (atom | value) ["." | ","]
//! value     = constant "=" function | function "=" constant
//! ```

use dashu_ratio::RBig;

use super::ast::{EvidenceLiteral, ParsedAtom, SoftLiteral};
use super::atom::refuse_truth_value;
use super::flattening::unknown_function;
use super::formula::FormulaParser;
use super::quantifier::Parenthesis;
use super::sorts::at_sort;
use crate::base::error::{Error, Source, Span};
use crate::base::monitor::{Halt, Monitor};
use crate::syntax::alphabet::Language;
use crate::syntax::cursor::Cursor;
use crate::syntax::databases::refuse_dashes;
use crate::syntax::errors::not_supported;
use crate::syntax::hints::{at_foreign_symbol, is_spelt_out};
use crate::syntax::lexer::Token;
use crate::syntax::soft_evidence::{check_strength, not_for_learning};

impl FormulaParser {
    pub fn evidence(&mut self, mut cursor: Cursor, monitor: &dyn Monitor) -> Result<(), Halt> {
        cursor.statements(monitor, |cursor| {
            if cursor.language() == Language::Alchemy && at_sort(cursor) {
                return self.sort(cursor);
            }
            let (literal, span) = self.evidence_literal(cursor)?;
            self.add_evidence(literal, span, cursor);
            Ok(())
        })
    }

    /// Parses a literal, and leaves the period or the comma after it.
    pub fn evidence_literal(
        &mut self,
        cursor: &mut Cursor,
    ) -> Result<(EvidenceLiteral, Span), Error> {
        refuse_other_notation(cursor)?;
        let start = cursor.next.span;
        let strength = strength(cursor)?;
        let value = if strength.is_none() && cursor.eat("?") {
            None
        } else {
            let is_negated = cursor.eat_any(&["¬", "!"]);
            Some(!is_negated)
        };
        let atom = match self.function_value(cursor)? {
            Some(atom) => atom,
            None => self.atom(cursor)?,
        };
        refuse_truth_value(cursor, &atom)?;
        // The WFOMC tool needs no separator between two literals.
        let needs_separator = !cursor.next.starts_line && cursor.language() != Language::Wfomc;
        if needs_separator && !cursor.next.is_any(&[".", ","]) {
            let error = cursor.expected("the end of the line");
            return Err(error.help("evidence is one literal on each line"));
        }
        let soft = strength.map(|(strength, strength_span)| SoftLiteral {
            strength,
            strength_span,
            is_positive: value == Some(true),
        });
        let value = value.filter(|_| soft.is_none());
        Ok((EvidenceLiteral { atom, value, soft }, cursor.since(start)))
    }

    /// Takes `Ann = motherOf(Bob)` or `motherOf(Bob) = Ann`, if one comes next.
    fn function_value(&mut self, cursor: &mut Cursor) -> Result<Option<ParsedAtom>, Error> {
        if cursor.language() != Language::Alchemy {
            return Ok(None);
        }
        let start = cursor.next.span;
        let mut ahead = cursor.clone();
        let (mut atom, value) = if self.functions.contains(cursor.next.raw) {
            let atom = self.atom(&mut ahead)?;
            if !ahead.eat("=") {
                return Ok(None);
            }
            (atom, self.argument(&mut ahead)?)
        } else if !cursor.second().is("(")
            && let Ok(value) = self.argument(&mut ahead)
            && ahead.eat("=")
            && ahead.second().is("(")
        {
            (self.atom(&mut ahead)?, value)
        } else {
            return Ok(None);
        };
        // Evidence can be parsed without a model, for its layout. No function is declared in that case.
        if !self.functions.contains(&atom.name.text) && !self.declared.is_empty() {
            return Err(unknown_function(&atom.name));
        }
        *cursor = ahead;
        atom.arguments.push(value);
        atom.span = cursor.since(start);
        Ok(Some(atom))
    }
}

/// Takes the number before a soft observation, if one comes next. A `::` may follow it, as in ProbLog.
fn strength(cursor: &mut Cursor) -> Result<Option<(RBig, Span)>, Error> {
    let mut ahead = cursor.clone();
    let is_negative = ahead.eat_sign();
    // In `3 = ageOf(Ann)`, the number is the value of a function.
    if !ahead.next.is_number() || ahead.second().is("=") {
        return Ok(None);
    }
    let magnitude = ahead.weight_number()?;
    let strength = if is_negative { -magnitude } else { magnitude };
    let span = ahead.since(cursor.next.span);
    if span.source == Source::Data {
        return Err(not_for_learning(span));
    }
    check_strength(&strength, span)?;
    while ahead.eat(":") {}
    *cursor = ahead;
    Ok(Some((strength, span)))
}

/// Fails, with a specific message, on evidence in a notation that only other tools accept.
fn refuse_other_notation(cursor: &Cursor) -> Result<(), Error> {
    let token = cursor.next;
    if token.span.source == Source::Data {
        refuse_dashes(cursor)?;
    }
    if token.is("-") && cursor.second().is("-") {
        let error = not_supported(token.span, "several databases in one file are");
        return Err(
            error.help("keep the one to ask about; only `learn` takes several, as its data")
        );
    }
    let message = if at_problog_evidence(cursor) {
        "this is how ProbLog writes evidence, but the model is not a ProbLog program".to_owned()
    } else if at_foreign_negation(cursor) {
        format!("`{}` is not a negation in this dialect", token.raw)
    } else {
        return Ok(());
    };
    let negation = cursor.language().negation();
    let help = format!(
        "write one literal on each line: `Smokes(Ann)` if true, `{negation}Smokes(Ann)` if false"
    );
    Err(Error::at(token.span, message).help(help))
}

/// Whether ProbLog's `evidence(…)` comes next. A model may have its own predicate named `evidence`, so
/// this also requires a nested atom or a truth value among the arguments.
fn at_problog_evidence(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    let is_problog_token = |token: &Token| token.is_any(&["(", "true", "false"]);
    ahead.eat("evidence")
        && Parenthesis::ahead(&ahead).is_some_and(|group| group.inside.iter().any(is_problog_token))
}

fn at_foreign_negation(cursor: &Cursor) -> bool {
    let token = cursor.next;
    if is_spelt_out(token) {
        let second = cursor.second();
        return second.is_name() && !second.starts_line;
    }
    // Evidence may be negated with `!` in every dialect.
    (token.is("-") && !cursor.second().is_number())
        || (at_foreign_symbol(cursor) && !token.is_any(&["!", "-"]))
}
