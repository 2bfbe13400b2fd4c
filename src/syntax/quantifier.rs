//! A quantifier and its variables. Where the variables end is not always marked, as in `∀x, y R(x, y)` and `∀x, A(x)`.

use super::cursor::Cursor;
use super::document::Word;
use super::formula::{FormulaParser, at_or, comparison};
use super::hints::is_spelt_out;
use super::lexer::{Kind, Language, Token};
use crate::fault::{Fault, Span};
use crate::logic::{Comparison, Quantifier};

/// A look past a parenthesis gives up after this many tokens, so that reading stays linear.
const LOOKAHEAD: usize = 1000;

/// The quantifier that a word such as `EXIST` stands for here.
fn spelt(cursor: &Cursor) -> Option<Quantifier> {
    let words = [
        ("forall", Quantifier::Forall),
        ("exist", Quantifier::Exists),
        ("exists", Quantifier::Exists),
    ];
    let (_, quantifier) = words
        .into_iter()
        .find(|(word, _)| cursor.next.raw.eq_ignore_ascii_case(word))?;
    let second = cursor.second();
    let is_before_variable = !second.starts_line && (second.kind == Kind::Name || second.is("?"));
    (cursor.language() == Language::Alchemy && is_before_variable).then_some(quantifier)
}

/// Takes a quantifier, if one comes next.
pub fn quantifier(cursor: &mut Cursor) -> Result<Option<Quantifier>, Fault> {
    let counting = |cursor: &mut Cursor| {
        Ok(Quantifier::Count(
            comparison(cursor)?,
            cursor.integer("a count")?,
        ))
    };
    if let Some(quantifier) = spelt(cursor) {
        cursor.take();
        Ok(Some(quantifier))
    } else if cursor.eat("∀") {
        Ok(Some(Quantifier::Forall))
    } else if cursor.eat("∃_") {
        cursor.expect("{")?;
        let quantifier = counting(cursor)?;
        cursor.expect("}").map(|()| Some(quantifier))
    } else if !cursor.eat("∃") {
        Ok(None)
    } else if cursor.next.raw == "!" {
        cursor.take();
        Ok(Some(Quantifier::Count(Comparison::Equal, 1)))
    } else if comparison(&mut cursor.clone()).is_ok() {
        counting(cursor).map(Some)
    } else {
        Ok(Some(Quantifier::Exists))
    }
}

/// The tokens inside the parenthesis that comes next, and the place after it.
pub fn parenthesis<'a>(cursor: &Cursor<'a>) -> Option<(Vec<Token<'a>>, Cursor<'a>)> {
    let (mut ahead, mut inside, mut depth) = (cursor.clone(), Vec::new(), 1);
    ahead.eat("(").then_some(())?;
    while inside.len() < LOOKAHEAD && !ahead.at_end() {
        let token = ahead.take();
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        if depth == 0 {
            return Some((inside, ahead));
        }
        inside.push(token);
    }
    None
}

/// Whether the tokens inside a parenthesis can be only arguments, and no formula of more than a name.
pub fn are_arguments(inside: &[Token]) -> bool {
    let is_connective = |token: &Token| {
        ["(", "¬", "∧", "∨", "⇒", "⇐", "⇔", "=", "≠"]
            .iter()
            .any(|mark| token.is(mark))
    };
    let are_apart = |pair: &[Token]| pair.iter().all(|token| token.kind == Kind::Name);
    !inside.iter().any(is_connective) && !inside.windows(2).any(are_apart)
}

/// Warns of an existential quantifier that reaches further than its author may think. Its formula goes from the cursor
/// up to `end`.
pub fn reach_warning(mut cursor: Cursor, end: Span, variables: &[Word]) -> Option<Fault> {
    if let Some((_, after)) = parenthesis(&cursor) {
        let goes_on = at_or(&after)
            || ["∧", "⇒", "⇐", "⇔"]
                .iter()
                .any(|symbol| after.next.is(symbol));
        let message = "the quantifier reaches past its parenthesis, to the end of the formula";
        let help = "pracmln would stop at the parenthesis; for that, write `(EXIST y (...))`";
        return goes_on.then(|| Fault::at(after.next.span, message).help(help));
    }
    // In `∃y R(x, y) ⇒ S(x)` the conclusion has no use for the variable.
    let (mut arrow, mut depth) = (None, 0);
    for _ in 0..LOOKAHEAD {
        if cursor.next.span == end {
            let help = "to end it before the arrow, put parentheses around the quantifier and what it is meant to reach";
            return arrow.map(|arrow| {
                Fault::at(
                    arrow,
                    "the quantifier reaches past this, to the end of the formula",
                )
                .help(help)
            });
        }
        let token = cursor.take();
        depth +=
            i32::from(token.is("(") || token.is("[")) - i32::from(token.is(")") || token.is("]"));
        if arrow.is_some()
            && variables
                .iter()
                .any(|variable| variable.text.trim_start_matches('?') == token.text())
        {
            return None;
        }
        arrow = arrow.or((depth == 0 && (token.is("⇒") || token.is("⇔"))).then_some(token.span));
    }
    None
}

/// A letter, perhaps with a number.
fn is_short(name: &str) -> bool {
    name.trim_end_matches(|last: char| last.is_ascii_digit())
        .chars()
        .count()
        == 1
}

impl FormulaParser {
    /// Takes the variables of a quantifier, and the comma, colon or period after them.
    pub(super) fn variables(&mut self, cursor: &mut Cursor) -> Result<Vec<Word>, Fault> {
        let mut variables = vec![self.variable(cursor)?];
        refuse_run_together(&variables[0], cursor)?;
        loop {
            let has_comma = cursor.eat(",");
            if !self.at_variable(cursor, has_comma) {
                let _ = has_comma || cursor.eat(":") || cursor.eat(".");
                return Ok(variables);
            }
            variables.push(self.variable(cursor)?);
        }
    }

    /// Takes a quantifier that is written as `(∀x)`, if one comes next.
    pub(super) fn quantifier_in_parentheses(
        &mut self,
        cursor: &mut Cursor,
    ) -> Option<(Quantifier, Vec<Word>)> {
        let mut ahead = cursor.next.is("(").then(|| cursor.clone())?;
        ahead.take();
        let quantifier = quantifier(&mut ahead).ok()??;
        let variables = ahead.list(|ahead| self.variable(ahead)).ok()?;
        ahead.eat(")").then_some(())?;
        *cursor = ahead;
        Some((quantifier, variables))
    }

    fn variable(&mut self, cursor: &mut Cursor) -> Result<Word, Fault> {
        let second = cursor.second();
        let is_primed =
            cursor.language() == Language::Alchemy && second.is_prime() && !second.spaced;
        if cursor.next.is("?") || is_primed {
            self.argument(cursor)
        } else {
            cursor.word("a variable")
        }
    }

    /// Whether another variable comes next, and not the quantifier's formula.
    fn at_variable(&mut self, cursor: &Cursor, has_comma: bool) -> bool {
        let mut after = cursor.clone();
        let Ok(name) = self.variable(&mut after) else {
            return false;
        };
        if spelt(cursor).is_some() || is_spelt_out(cursor.next) {
            return false;
        }
        let next = after.next;
        if let Some((inside, _)) = parenthesis(&after).filter(|_| !next.starts_line) {
            let is_used_inside = inside.iter().any(|token| token.raw == cursor.next.raw);
            return !are_arguments(&inside) && (is_used_inside || (has_comma && next.spaced));
        }
        let is_or = next.is("v") && after.second().spaced && cursor.language() == Language::Alchemy;
        let is_operator = ["∧", "∨", "⇒", "⇐", "⇔", "=", "≠", ")"]
            .iter()
            .any(|symbol| next.is(symbol));
        let starts_formula = is_or
            || is_operator
            || after.at_end()
            || (cursor.next.is("ExactlyOne") && next.is("["));
        let is_alone = cursor.next.starts_line
            || next.starts_line
            || (next.is(".") && after.second().starts_line);
        !starts_formula && (has_comma || (is_short(name.text.trim_start_matches('?')) && !is_alone))
    }
}

/// Text from a PDF loses thin spaces, and `∀xA(x)` would bind a variable `xA`.
fn refuse_run_together(variable: &Word, cursor: &Cursor) -> Result<(), Fault> {
    let Some((inside, _)) = parenthesis(cursor).filter(|_| !cursor.next.spaced) else {
        return Ok(());
    };
    let rest_after = |token: &Token| {
        variable
            .text
            .strip_prefix(token.raw)
            .filter(|rest| !rest.is_empty())
    };
    match inside
        .iter()
        .find_map(|token| Some((token.raw, rest_after(token)?)))
    {
        Some((first, predicate)) if are_arguments(&inside) => {
            let fault = Fault::at(
                variable.span,
                "a variable and a predicate have run together here",
            );
            Err(fault.help(format!(
                "put a space between them: `{first} {predicate}(...)`"
            )))
        }
        _ => Ok(()),
    }
}
