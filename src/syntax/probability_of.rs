//! Parses the notation that textbooks write around a query: `P(A)`, `P(A | B, C)` and the count `|A|`.
//!
//! Invariant: a bar directly inside the parentheses of `P( )` is never read as "or", since there it commonly
//! means "given".

use super::alphabet::Language;
use super::cursor::Cursor;
use super::lexer::Token;
use crate::base::error::{Error, Span};

pub const NAMES: &[&str] = &["P", "Pr"];
/// The second bar is what TeX's `\mid` becomes when it is copied from a PDF.
const BARS: [&str; 2] = ["|", "∣"];
/// These are common names of predicates, so they mean "the probability of" only around a bar.
const NAMES_AROUND_BARS: &[&str] = &["P", "Pr", "p", "pr", "Prob", "prob"];
const COMPARISONS: &[&str] = &["=", "!=", "<", "<=", "=<", ">", ">="];

/// A query that is written with bars. Each cursor ends where its part of the query ends.
pub struct WithBars<'a> {
    pub asked: Cursor<'a>,
    /// The condition of a conditional probability. A count has none.
    pub condition: Option<Cursor<'a>>,
}

fn is_bar(token: Token) -> bool {
    BARS.contains(&token.raw)
}

/// The `P(…)` that is the whole of the next query.
struct Wrapper<'a> {
    inside: Cursor<'a>,
    /// A cursor at each bar that stands directly inside the parentheses.
    bars: Vec<Cursor<'a>>,
    /// A cursor at the closing parenthesis, or at the end of the text if that is missing.
    end: Cursor<'a>,
}

impl<'a> Wrapper<'a> {
    fn ahead(cursor: &Cursor<'a>, names: &[&str]) -> Option<Self> {
        let mut ahead = cursor.clone();
        if !(ahead.eat_any(names) && ahead.eat("(")) {
            return None;
        }
        let inside = ahead.clone();
        let mut bars = Vec::new();
        let mut depth = 0_usize;
        while depth > 0 || !ahead.next.is(")") {
            if ahead.at_end() {
                let end = ahead;
                return (!bars.is_empty()).then_some(Self { inside, bars, end });
            }
            if depth == 0 && is_bar(ahead.next) {
                bars.push(ahead.clone());
            }
            let token = ahead.take();
            if token.is_any(&["(", "["]) {
                depth += 1;
            } else if token.is_any(&[")", "]"]) {
                depth = depth.saturating_sub(1);
            }
        }
        let end = ahead.clone();
        ahead.take();
        ahead.eat(".");
        let is_whole = ahead.next.starts_line || ahead.next.is(",");
        is_whole.then_some(Self { inside, bars, end })
    }
}

/// Whether the whole of the next query is wrapped in `P(…)`.
pub fn is_ahead(cursor: &Cursor) -> bool {
    Wrapper::ahead(cursor, NAMES).is_some()
}

/// Takes the next query if it is a conditional probability or a count, and returns its parts.
pub fn with_bars<'a>(cursor: &mut Cursor<'a>) -> Result<Option<WithBars<'a>>, Error> {
    if is_bar(cursor.next) {
        return count(cursor, Some(",")).map(Some);
    }
    let Some(Wrapper { inside, bars, end }) = Wrapper::ahead(cursor, NAMES_AROUND_BARS) else {
        return Ok(None);
    };
    let parts = match &bars[..] {
        [] => return Ok(None),
        _ if end.at_end() => return Err(end.expected("the `)` that closes this probability")),
        [_, _, ..] if is_bar(inside.next) => count(&mut inside.until(end.next.span), None)?,
        [bar] => {
            let mut condition = bar.clone();
            let bar = condition.take().span;
            let help = "write it as in `P(A | B)`";
            if inside.next.span == bar {
                return Err(Error::at(bar, "nothing is asked before this bar").help(help));
            }
            if condition.next.span == end.next.span {
                return Err(Error::at(bar, "no condition follows this bar").help(help));
            }
            WithBars {
                asked: inside.until(bar),
                condition: Some(condition.until(end.next.span)),
            }
        }
        [_, count, last, ..] if is_compared(last) => return Err(not_alone(count.next.span)),
        [_, second, ..] => return Err(second_bar(second.next.span, cursor.language())),
    };
    *cursor = end;
    cursor.take();
    Ok(Some(parts))
}

/// Takes `|A|`, which the end of the line or the `separator` must follow.
fn count<'a>(cursor: &mut Cursor<'a>, separator: Option<&str>) -> Result<WithBars<'a>, Error> {
    let opening = cursor.take().span;
    let inside = cursor.clone();
    while !is_bar(cursor.next) && !cursor.next.starts_line {
        cursor.take();
    }
    if cursor.next.starts_line || cursor.previous == opening {
        let error = Error::at(opening, "a count needs a predicate between two bars");
        return Err(error.help("write it as in `|Smokes|`"));
    }
    let closing = cursor.take().span;
    let is_last = cursor.next.starts_line || cursor.next.is(".");
    if !is_last && !separator.is_some_and(|separator| cursor.next.is(separator)) {
        return Err(not_alone(cursor.next.span));
    }
    Ok(WithBars {
        asked: inside.until(closing),
        condition: None,
    })
}

/// Whether a comparison follows the bar, as in `|Smokes| = 2`.
fn is_compared(bar: &Cursor) -> bool {
    let mut after = bar.clone();
    after.take();
    after.next.is_any(COMPARISONS)
}

fn not_alone(span: Span) -> Error {
    Error::at(span, "a count must be a query by itself")
        .help("ask for it alone, which gives the probability of each number")
}

/// Parses one query, which stands inside `P(…)` if `is_wrapped`.
pub fn query<T>(
    cursor: &mut Cursor,
    is_wrapped: bool,
    parse: impl FnOnce(&mut Cursor) -> Result<T, Error>,
) -> Result<T, Error> {
    if is_wrapped {
        cursor.take();
        cursor.expect("(")?;
    }
    let asked = parse(cursor)?;
    if is_wrapped {
        cursor.expect(")")?;
    }
    Ok(asked)
}

/// Takes the period or the comma after a query. The end of the line will do as well.
pub fn end_of_query(cursor: &mut Cursor) -> Result<(), Error> {
    if cursor.eat_any(&[".", ","]) || cursor.next.starts_line {
        return Ok(());
    }
    if is_bar(cursor.next) {
        let message = "a condition needs `P( )` around the whole query";
        let or = disjunction(cursor.language());
        let help = format!("write `P(A | B)` for A given B, and `{or}` for \"or\"");
        return Err(Error::at(cursor.next.span, message).help(help));
    }
    Err(cursor
        .expected("the end of the query")
        .or_help("give each query on its own"))
}

/// Fails unless a part of a query with bars has been read to its end.
pub fn end_of_part(cursor: &Cursor) -> Result<(), Error> {
    match cursor.at_end() {
        true => Ok(()),
        false => Err(cursor.expected("an operator, a bar or `)`")),
    }
}

pub fn open_condition(span: Span, variable: &str) -> Error {
    let message = format!("the variable `{variable}` is not bound in this condition");
    Error::at(span, message).help("replace it with a constant")
}

pub fn uncountable(span: Span, examples: &str) -> Error {
    let message = "only one predicate, or one atom with variables, can be counted";
    Error::at(span, message).help(format!("write it as in {examples}"))
}

fn disjunction(language: Language) -> &'static str {
    match language {
        Language::Alchemy => "A v B",
        Language::Wfomc => "A | B",
        Language::Problog => "a ; b",
    }
}

fn second_bar(bar: Span, language: Language) -> Error {
    let or = disjunction(language);
    let help = format!("put commas between the conditions; for \"or\", write `({or})`");
    Error::at(bar, "a conditional probability has only one bar").help(help)
}
