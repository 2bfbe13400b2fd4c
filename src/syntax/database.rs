//! The evidence of a first-order model: ground literals, and in Alchemy's notation also members of types.

use super::Input;
use super::alchemy::at_sort;
use super::cursor::{Cursor, unsupported};
use super::document::{Call, Document};
use super::formula::FormulaParser;
use super::hints::{at_foreign_operator, is_spelt_out};
use super::lexer::{Alphabet, Kind, Language};
use super::quantifier::parenthesis;
use crate::fault::{Fault, Source};
use crate::monitor::Halt;

impl FormulaParser {
    pub fn database(
        &mut self,
        input: Input,
        alphabet: &'static Alphabet,
        document: &mut Document,
    ) -> Result<(), Halt> {
        Cursor::new(input.evidence, Source::Evidence, alphabet).statements(
            input.monitor,
            |cursor| {
                if cursor.language() == Language::Alchemy && at_sort(cursor) {
                    document.sorts.push(self.sort(cursor)?);
                } else {
                    document.facts.push(self.fact(cursor)?);
                }
                Ok(())
            },
        )
    }

    /// An atom and its value, which `?` leaves unknown.
    fn fact(&mut self, cursor: &mut Cursor) -> Result<(Call, Option<bool>), Fault> {
        refuse_other_evidence(cursor)?;
        let value = if cursor.eat("?") {
            None
        } else {
            Some(!(cursor.eat("¬") || cursor.eat("!")))
        };
        let call = self.call(cursor)?;
        refuse_truth_value(cursor, &call)?;
        // The WFOMC tool needs nothing between two literals.
        let is_ended = cursor.next.starts_line || cursor.language() == Language::Wfomc;
        if cursor.eat(".") || cursor.eat(",") || is_ended {
            Ok((call, value))
        } else {
            Err(cursor
                .expected("the end of the line")
                .help("evidence is one literal on each line"))
        }
    }
}

fn refuse_other_evidence(cursor: &Cursor) -> Result<(), Fault> {
    let (token, second, negation) = (cursor.next, cursor.second(), cursor.language().negation());
    let spelling = || {
        format!(
            "write one literal on each line: `Smokes(Ann)` if true, `{negation}Smokes(Ann)` if false"
        )
    };
    let mut after = cursor.clone();
    after.take();
    let holds_atom = |(inside, _): (Vec<_>, _)| {
        inside.iter().any(|token: &super::lexer::Token| {
            token.is("(") || token.is("true") || token.is("false")
        })
    };
    if token.kind == Kind::Number {
        Err(unsupported(token.span, "soft and fuzzy evidence is"))
    } else if token.is("-") && second.is("-") {
        Err(unsupported(token.span, "several databases in one file are")
            .help("keep the one to ask about"))
    } else if token.is("evidence") && parenthesis(&after).is_some_and(holds_atom) {
        Err(Fault::at(
            token.span,
            "this is how ProbLog writes evidence, and the model is not ProbLog",
        )
        .help(spelling()))
    } else if (at_foreign_operator(cursor) && token.kind == Kind::Symbol && !token.is("!"))
        || (is_spelt_out(token) && second.kind == Kind::Name && !second.starts_line)
        || token.is("-")
    {
        Err(Fault::at(
            token.span,
            format!("`{}` is no negation in this dialect", token.raw),
        )
        .help(spelling()))
    } else {
        Ok(())
    }
}

/// Refuses `A(x) = True` and its like after an atom that has just been read.
pub fn refuse_truth_value(cursor: &Cursor, call: &Call) -> Result<(), Fault> {
    let mut ahead = cursor.clone();
    let has_mark = ["=", "≠", ":", "is"]
        .iter()
        .filter(|mark| ahead.eat(mark))
        .count()
        > 0;
    ahead.eat("=");
    let word = ahead.next.raw.to_lowercase();
    let is_value = ["true", "false"].contains(&word.as_str())
        || (has_mark && ["t", "f", "0", "1"].contains(&word.as_str()));
    if !is_value
        || cursor.next.starts_line
        || ahead.next.starts_line
        || call.arguments.is_empty() && !has_mark
    {
        return Ok(());
    }
    let (atom, negation) = (call.text(), cursor.language().negation());
    let fault = Fault::at(
        cursor.next.span.to(ahead.next.span),
        "an atom takes no truth value after it",
    );
    Err(fault.help(format!(
        "write `{atom}` for true, and `{negation}{atom}` for false"
    )))
}
