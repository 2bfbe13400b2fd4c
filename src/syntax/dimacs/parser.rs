//! Parses the lines of a DIMACS CNF file.
//!
//! ```text
//! p cnf 3 2              the header: the numbers of variables and of clauses
//! 1 -2 0                 a clause, which may have several lines
//! c p weight -2 0.4 0    the weight of a literal
//! c p show 1 2 0         variables to project on; ApproxMC's older `c ind 1 2 0` means the same
//! c t pwmc               the kind of count: projected, weighted, both or neither
//! ```
//!
//! Any other line that starts with `c` is a comment. A line of `%` ends the file, as in SATLIB.

use dashu_ratio::RBig;

use super::{Clause, Literal, variable};
use crate::base::by_value::ByValue;
use crate::base::error::{Error, Source, Span, Warning, counted, grouped, truncated};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::number::{Real, Weight, parse_decimal};
use crate::syntax::errors::not_supported;
use crate::syntax::settings::is_setting_line;
use crate::syntax::{check_periodically, is_line_break};

/// A message quotes at most this many characters of a word, so that it fits on a line.
const MAX_QUOTED: usize = 40;
const WEIGHT_HELP: &str = "give a literal its weight as in `c p weight -2 0.4 0`";

/// The contents of a file. The lists by variable have an unused entry 0.
pub struct Cnf {
    pub header: Span,
    pub clauses: Vec<Clause>,
    /// The weights of each shown variable that has any.
    pub weights: Vec<Option<Box<ByValue<Weight>>>>,
    pub is_shown: Vec<bool>,
    /// The first line that lists shown variables, if there is one.
    pub projection: Option<Span>,
    pub warnings: Vec<Warning>,
}

/// A literal, with the span at which it is written.
type Written = (Literal, Span);

#[derive(Default)]
struct DimacsParser<'a> {
    text: &'a str,
    line: u32,
    /// The header's span, and its numbers of variables and of clauses.
    header: Option<(Span, usize, usize)>,
    clauses: Vec<Clause>,
    unfinished: Option<Clause>,
    weights: Vec<(Written, Weight)>,
    /// The variables of the `c p show` lines, and those of the `c ind` lines, with their closing zeros.
    shown: Vec<Written>,
    independent: Vec<Written>,
    /// The last word of the `c t` line.
    kind: Option<(&'a str, Span)>,
}

/// Whether the first line after the comments is a DIMACS header, or a clause that lacks one. No model in
/// another dialect has such a line.
pub fn is_dimacs(text: &str) -> bool {
    let mut lines = text.split(is_line_break);
    let is_comment = |line: &str| {
        words(line)
            .next()
            .is_none_or(|first| first.starts_with('c'))
    };
    let Some(line) = lines.find(|line| !is_comment(line) && !is_setting_line(line)) else {
        return false;
    };
    match words(line).take(3).collect::<Vec<_>>()[..] {
        ["p", format, ..] => format.ends_with("cnf"),
        [_, _, _] => words(line).all(|word| word.parse::<Literal>().is_ok()),
        _ => false,
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_blank = |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{1a}');
    line.split(is_blank).filter(|word| !word.is_empty())
}

pub fn parse(text: &str, monitor: &dyn Monitor) -> Result<Cnf, Halt> {
    let mut parser = DimacsParser {
        text,
        line: 1,
        ..DimacsParser::default()
    };
    let mut line_words = Vec::new();
    let mut end = 0;
    for (index, line) in text.split_inclusive(is_line_break).enumerate() {
        check_periodically(monitor, index)?;
        line_words.clear();
        line_words.extend(words(line));
        if line_words == ["%"] {
            break;
        }
        if !is_setting_line(line) {
            parser.add_line(&line_words)?;
        }
        end += line.len();
        let is_half_of_crlf = line.ends_with('\r') && text[end..].starts_with('\n');
        parser.line += u32::from(!is_half_of_crlf);
    }
    Ok(parser.finish()?)
}

impl<'a> DimacsParser<'a> {
    /// The span of a word of the current line.
    fn span(&self, word: &str) -> Span {
        let start = word.as_ptr().addr() - self.text.as_ptr().addr();
        Span {
            source: Source::Model,
            start: start as u32,
            end: (start + word.len()) as u32,
            line: self.line,
        }
    }

    fn expected(&self, what: &str, word: &str) -> Error {
        let found = truncated(word, MAX_QUOTED).replace(char::is_control, " ");
        let message = format!("expected {what}, but found `{found}`");
        Error::at(self.span(word), message)
    }

    fn literal(&self, word: &str) -> Result<Written, Error> {
        let literal = word.parse().map_err(|_| self.expected("a literal", word))?;
        Ok((literal, self.span(word)))
    }

    fn add_line(&mut self, words: &[&'a str]) -> Result<(), Error> {
        let Some((first, last)) = words.first().zip(words.last()) else {
            return Ok(());
        };
        let span = self.span(first).to(self.span(last));
        let is_number = |word: &str| parse_decimal(word).is_some();
        match *words {
            ["c", "p", "weight", literal, weight] | ["c", "p", "weight", literal, weight, "0"] => {
                let weight = parse_weight(weight).ok_or_else(|| self.expected("a weight", weight));
                self.weights.push((self.literal(literal)?, weight?));
            }
            ["c", "p", "weight", ..] => {
                return Err(
                    Error::at(span, "expected one literal and one weight").help(WEIGHT_HELP)
                );
            }
            ["c", "weights", number, ..] | ["w", _, number, ..] if is_number(number) => {
                return Err(not_supported(span, "weights in this notation are").help(WEIGHT_HELP));
            }
            ["c", "p", "show", ..] => {
                let variables = self.variables(&words[3..], span)?;
                self.shown.extend(variables);
            }
            ["c", "ind", number, ..] if is_number(number) => {
                let variables = self.variables(&words[2..], span)?;
                self.independent.extend(variables);
            }
            ["c", "t", kind @ ("mc" | "wmc" | "pmc" | "pwmc")] => self.kind = Some((kind, span)),
            _ if first.starts_with('c') => {}
            ["p", "cnf", variables, clauses] if self.header.is_none() => {
                let count = |word: &str| word.parse().map_err(|_| self.expected("a count", word));
                self.header = Some((span, count(variables)?, count(clauses)?));
            }
            ["p", format, ..] if format != "cnf" => {
                let feature = format!("the format `{}` is", truncated(format, MAX_QUOTED));
                return Err(not_supported(span, &feature).help("only `p cnf` is read"));
            }
            _ if self.header.is_none() => {
                let error = Error::at(span, "expected a header such as `p cnf 3 2`");
                return Err(error.help("it gives the numbers of variables and of clauses"));
            }
            _ if first.starts_with('x') => return Err(not_supported(span, "XOR clauses are")),
            _ => words.iter().try_for_each(|word| self.add_literal(word))?,
        }
        Ok(())
    }

    /// Parses a list of variables, and the 0 that ends it.
    fn variables(&self, words: &[&str], line: Span) -> Result<Vec<Written>, Error> {
        if words.last() != Some(&"0") {
            return Err(Error::at(line, "this list does not end with 0"));
        }
        let variable = |word: &&str| match self.literal(word) {
            Ok((literal @ 0.., span)) => Ok((literal, span)),
            _ => Err(self.expected("a variable", word)),
        };
        words.iter().map(variable).collect()
    }

    fn add_literal(&mut self, word: &str) -> Result<(), Error> {
        let (literal, span) = self.literal(word)?;
        self.check_range((literal, span))?;
        let clause = self.unfinished.get_or_insert(Clause {
            literals: Vec::new(),
            span,
        });
        clause.span = clause.span.to(span);
        match literal {
            0 => self.clauses.extend(self.unfinished.take()),
            _ => clause.literals.push(literal),
        }
        Ok(())
    }

    fn check_range(&self, (literal, span): Written) -> Result<(), Error> {
        let (_, variables, _) = self.header.unwrap_or_default();
        if variable(literal) <= variables {
            return Ok(());
        }
        let variables = counted(variables, "variable");
        Err(Error::at(
            span,
            format!("the header declares only {variables}"),
        ))
    }

    fn finish(mut self) -> Result<Cnf, Error> {
        let Some((header, variables, clauses)) = self.header else {
            return Err(Error::new("the file has no header such as `p cnf 3 2`"));
        };
        if let Some(clause) = &self.unfinished {
            return Err(Error::at(clause.span, "this clause does not end with 0"));
        }
        if self.clauses.len() != clauses {
            let (stated, found) = (counted(clauses, "clause"), grouped(self.clauses.len()));
            let message = format!("this header says {stated}, but the file has {found}");
            return Err(Error::at(header, message));
        }
        // A variable that occurs in the file takes at least two bytes.
        let limit = limits::GROUND_ATOMS.min(self.text.len() / 2 + limits::UNUSED_VARIABLES);
        if variables > limit {
            let limit = grouped(limit);
            let message = format!("a file of this size can have at most {limit} variables");
            return Err(Error::at(header, message));
        }
        if self.shown.is_empty() {
            self.shown = std::mem::take(&mut self.independent);
        }
        let mut is_shown = vec![self.shown.is_empty(); variables + 1];
        for &written in &self.shown {
            self.check_range(written)?;
            is_shown[variable(written.0)] = true;
        }
        is_shown[0] = false;
        let mut cnf = Cnf {
            header,
            clauses: std::mem::take(&mut self.clauses),
            weights: vec![None; variables + 1],
            is_shown,
            projection: self.shown.first().map(|&(_, span)| span),
            warnings: Vec::new(),
        };
        self.add_weights(&mut cnf)?;
        if let Some((kind, span)) = self.kind {
            let has_other_weights = !kind.contains('w') && !self.weights.is_empty();
            if has_other_weights || kind.contains('p') != cnf.projection.is_some() {
                let message =
                    "this does not match the file's `weight` and `show` lines, which decide";
                cnf.warnings.push(Warning::at(span, message));
            }
        }
        Ok(cnf)
    }

    /// Pairs the literals' weights. A literal without one gets 1 minus that of its negation.
    fn add_weights(&self, cnf: &mut Cnf) -> Result<(), Error> {
        let mut given: Vec<ByValue<Option<&Weight>>> = vec![ByValue::both(None); cnf.weights.len()];
        for &((literal, span), ref weight) in &self.weights {
            self.check_range((literal, span))?;
            let earlier = given[variable(literal)][literal > 0].replace(weight);
            if literal == 0 {
                return Err(Error::at(span, "0 is not a literal"));
            } else if earlier.is_some_and(|earlier| earlier != weight) {
                return Err(Error::at(span, "this literal already has another weight"));
            }
        }
        for &((literal, span), ref weight) in &self.weights {
            let Some(other) = given[variable(literal)][literal < 0]
                .cloned()
                .or_else(|| complement(weight))
            else {
                let message = format!("the literal {} needs a weight too", -literal);
                let help = "a missing weight is 1 minus the other only if that is between 0 and 1";
                return Err(Error::at(span, message).help(help));
            };
            let pair = ByValue {
                when_true: weight.clone(),
                when_false: other,
            };
            if cnf.is_shown[variable(literal)] {
                cnf.weights[variable(literal)] = Some(Box::new(pair.swapped_if(literal < 0)));
            } else if cnf.warnings.is_empty() && pair != ByValue::both(Weight::ONE) {
                let message =
                    "the weights of variables that are not shown, such as this one, are ignored";
                cnf.warnings.push(Warning::at(span, message));
            }
        }
        Ok(())
    }
}

fn complement(weight: &Weight) -> Option<Weight> {
    let is_probability = |value: &&RBig| (RBig::ZERO..=RBig::ONE).contains(value);
    let probability = weight.rational().filter(is_probability)?;
    Some((RBig::ONE - probability).into())
}

/// Parses a decimal or a fraction. A decimal's exponent can be huge, as in the files that `ground` writes.
fn parse_weight(text: &str) -> Option<Weight> {
    if let Some((numerator, denominator)) = text.split_once('/') {
        let denominator = parse_decimal(denominator).filter(|value| !value.is_zero())?;
        return Some((parse_decimal(numerator)? / denominator).into());
    }
    if let Some(value) = parse_decimal(text) {
        return Some(value.into());
    }
    let (digits, exponent) = text.split_once(['e', 'E'])?;
    let exponent: i32 = exponent.parse().ok()?;
    let logarithm = Real::from(RBig::from(10_u8)).ln()?;
    let logarithm = logarithm.times(&RBig::from(exponent).into());
    let is_in_range = logarithm.nearest().to_f64().abs() <= limits::EXPONENT;
    is_in_range.then_some(Weight::new(parse_decimal(digits)?, logarithm))
}
