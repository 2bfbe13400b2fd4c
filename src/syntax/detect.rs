//! Which dialect a text is written in.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::lexer::{self, Kind, Lexer, Token};
use crate::fault::Source;

/// Declarations stand at the top, and few models have more than this many lines of them.
const ENOUGH_LINES: usize = 1000;

/// An input language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// A Markov logic network as Alchemy, pracmln and Forclift write it.
    Mln,
    /// A sentence with weights and a domain.
    Wfomcs,
    /// A Markov logic network in the notation of `.wfomcs`.
    WfomcMln,
    /// Function-free ProbLog.
    Problog,
}

/// The dialect, by the file's extension where that decides it and by the content otherwise.
pub fn detect(text: &str, file_name: &str) -> Format {
    let extension = file_name
        .rsplit_once('.')
        .map(|(_, extension)| extension.to_lowercase());
    let is_mln = match extension.as_deref() {
        Some("wfomcs") => return Format::Wfomcs,
        Some("pl" | "problog") => return Format::Problog,
        other => other == Some("mln"),
    };
    let mut marks = Marks::default();
    let mut lexer = Lexer::new(text, Source::Model, &lexer::ANY);
    let mut line = Vec::new();
    loop {
        let token = lexer.next_token();
        if token.starts_line || token.kind == Kind::End {
            marks.add_line(&line);
            line.clear();
            // Nothing further down could change the answer, and a long model takes a while to go through.
            if is_mln && marks.lines == ENOUGH_LINES && marks.has_declaration() {
                return Format::Mln;
            }
        }
        match token.kind {
            Kind::End => break,
            _ if line.len() < 1000 => line.push(token),
            _ => line[999] = token,
        }
    }
    // Only ProbLog needs no declaration and no domain.
    let is_undeclared = marks.sorts.is_empty() && marks.arguments.is_empty();
    let has_clauses_alone =
        is_undeclared && marks.clauses > 0 && (marks.problog > 0 || marks.clauses == marks.lines);
    if marks.has_declaration() && (is_mln || marks.necks == 0) {
        Format::Mln
    } else if !is_mln && (marks.problog > marks.alchemy.max(marks.wfomc) || has_clauses_alone) {
        Format::Problog
    } else if marks.alchemy >= marks.wfomc {
        Format::Mln
    } else if is_mln || marks.rules > marks.weight_lines {
        Format::WfomcMln
    } else {
        Format::Wfomcs
    }
}

/// How much in the text belongs to one dialect alone.
#[derive(Default)]
struct Marks<'a> {
    alchemy: usize,
    wfomc: usize,
    problog: usize,
    rules: usize,
    weight_lines: usize,
    /// The number of `:-`, of lines, and of lines that could be whole ProbLog clauses.
    lines: usize,
    necks: usize,
    clauses: usize,
    /// The names of the domains, and the arguments of the lines that hold one atom.
    sorts: FxHashSet<&'a str>,
    arguments: FxHashSet<&'a str>,
    /// The names that have had arguments so far.
    called: FxHashSet<&'a str>,
}

impl<'a> Marks<'a> {
    /// Only Alchemy's notation declares a predicate over a type. A capital letter alone is more likely a variable.
    fn has_declaration(&self) -> bool {
        let is_type = |name: &&str| {
            self.sorts.contains(name) && (name.len() > 1 || name.starts_with(char::is_lowercase))
        };
        self.arguments.iter().any(is_type)
    }

    fn add_line(&mut self, line: &[Token<'a>]) {
        let is_number = |token: &Token| token.kind == Kind::Number;
        let ends_with = |symbol| line.last().is_some_and(|token| token.is(symbol));
        let unsigned: Vec<_> = line
            .iter()
            .filter(|token| !["-", "+", "/"].contains(&token.raw))
            .collect();
        if let [name, equals, first, ..] = line
            && equals.is("=")
            && (is_number(first) || first.is("{"))
        {
            self.sorts.insert(name.raw);
        }
        self.called.extend(
            line.windows(2)
                .filter(|pair| pair[1].is("("))
                .map(|pair| pair[0].raw),
        );
        self.lines += usize::from(!line.is_empty());
        let first_name = line.iter().find(|token| token.kind == Kind::Name);
        self.clauses += usize::from(
            ends_with(".")
                && first_name.is_some_and(|name| name.raw.starts_with(char::is_lowercase)),
        );
        match unsigned[..] {
            [_, equals, size] if equals.is("=") && is_number(size) => self.wfomc += 4,
            [first, second, .., _]
                if is_number(first) && is_number(second) && unsigned.len() <= 5 =>
            {
                self.weight_lines += 1
            }
            // A weight line that lacks its second weight.
            [first, name] if is_number(first) && self.called.contains(name.raw) => {
                self.weight_lines += 1
            }
            [first, second, ..] if (is_number(first) || first.is("∞")) && !second.is("|") => {
                self.rules += 1
            }
            [name, open, ..]
                if ["query", "evidence"].contains(&name.raw) && open.is("(") && ends_with(".") =>
            {
                self.problog += 2
            }
            [_, open, argument, ..]
                if open.is("(")
                    && ends_with(")")
                    && line.iter().filter(|token| token.is("(")).count() == 1 =>
            {
                self.arguments.extend(
                    line[2..]
                        .iter()
                        .filter(|token| token.kind == Kind::Name)
                        .map(|token| token.raw),
                );
                // Either a declaration or one literal of evidence; a digit suggests the latter.
                self.alchemy += usize::from(
                    !argument.raw.ends_with(|last: char| last.is_ascii_digit()) && self.wfomc == 0,
                );
            }
            _ => self.rules += usize::from(ends_with(".")),
        }
        // After declarations, a `::` in a line that does not end as a clause does stands between a weight and a formula.
        let is_weighted_formula = self.alchemy > 0 && ends_with(")");
        for token in line {
            match token.raw {
                _ if token.is(":-") => {
                    self.necks += 1;
                    self.problog += 2;
                }
                _ if token.is("::") => self.problog += 2 * usize::from(!is_weighted_formula),
                "\\+" | "?-" => self.problog += 2,
                "^" | "=>" | "<=>" | "!" | "..." | "EXIST" | "FORALL" => self.alchemy += 2,
                "&" | "~" | "->" | "<->" | "|" | "\\forall" | "\\exists" | "ExactlyOne" => {
                    self.wfomc += 1
                }
                _ => {}
            }
        }
    }
}
