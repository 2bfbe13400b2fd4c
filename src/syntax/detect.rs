//! Finds the dialect of a model. The file's extension decides where it can. Otherwise each symbol or kind
//! of line that is typical of one dialect casts votes for that dialect.
//!
//! The text need not parse, since its errors should be reported in the dialect that was meant.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::alphabet::ANY;
use super::dimacs::is_dimacs;
use super::lexer::{Lexer, Token, TokenKind};
use super::network::is_network;
use crate::base::error::Source;

/// A `.mln` file that has a declaration within this many lines is not read further. Declarations come
/// first, and few models have more lines of them.
const MAX_DECLARATION_LINES: usize = 1000;
/// A longer line is cut down to its start and its last token, which bounds the memory.
const MAX_TOKENS_IN_LINE: usize = 1000;
/// A line such as `1/2 -3/4 P` has this many tokens, once its signs and slashes are left out.
const MAX_TOKENS_IN_WEIGHT_LINE: usize = 5;

// The sizes of the votes have no meaning of their own. They only rank the clues by their reliability.
/// The vote of a symbol that people also type in the other dialects, such as `&` or `->`.
const WEAK_VOTE: usize = 1;
/// The vote of a symbol that is seldom seen outside its dialect, such as `:-` or `<=>`.
const STRONG_VOTE: usize = 2;
/// The vote of a line such as `person = 5`, which may be the only clue in a short `.wfomcs` file.
const SIZED_DOMAIN_VOTE: usize = 4;

/// An input language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// A Markov logic network in the notation of Alchemy, pracmln and Forclift.
    Mln,
    /// A first-order sentence with a domain and weights for its predicates.
    Wfomcs,
    /// A Markov logic network in the notation of `.wfomcs`.
    WfomcMln,
    /// A ProbLog program.
    Problog,
}

/// If a model is a Bayesian network or a DIMACS file, returns the dialect of its evidence and queries.
pub(super) fn dialect_of_questions(text: &str) -> Option<Format> {
    if is_network(text) {
        return Some(Format::Problog);
    }
    is_dimacs(text).then_some(Format::Mln)
}

/// Returns the dialect of a model. `file_name` may be empty.
pub fn detect(text: &str, file_name: &str) -> Format {
    if let Some(format) = dialect_of_questions(text) {
        return format;
    }
    let extension = file_name
        .rsplit_once('.')
        .map(|(_, extension)| extension.to_ascii_lowercase());
    let is_mln_file = match extension.as_deref() {
        Some("wfomcs") => return Format::Wfomcs,
        Some("pl" | "problog") => return Format::Problog,
        other => other == Some("mln"),
    };
    let mut clues = DialectClues::default();
    let mut lexer = Lexer::new(text, Source::Model, &ANY);
    let mut line = Vec::new();
    loop {
        let token = lexer.next_token();
        if token.starts_line {
            clues.add_line(&line);
            line.clear();
            // Nothing further down could change the answer, and reading a long model takes a while.
            if is_mln_file && clues.lines == MAX_DECLARATION_LINES && clues.has_declaration() {
                return Format::Mln;
            }
        }
        if token.kind == TokenKind::End {
            return clues.dialect(is_mln_file);
        }
        line.truncate(MAX_TOKENS_IN_LINE - 1);
        line.push(token);
    }
}

#[derive(Default)]
struct DialectClues<'a> {
    alchemy_votes: usize,
    wfomc_votes: usize,
    problog_votes: usize,
    lines: usize,
    /// The number of lines like `1.5 P(X)` or `P(X).`, which suggest `WfomcMln` rather than `Wfomcs`.
    rule_lines: usize,
    /// The number of lines like `2 1 P`, which suggest `Wfomcs` rather than `WfomcMln`.
    weight_lines: usize,
    /// The number of lines that could be whole ProbLog clauses.
    clause_lines: usize,
    /// The number of `:-` symbols, which Prolog calls necks.
    necks: usize,
    /// The names of the domains.
    sorts: FxHashSet<&'a str>,
    /// The arguments of the lines that hold one atom.
    arguments: FxHashSet<&'a str>,
    /// The names that have been seen with arguments so far.
    predicates: FxHashSet<&'a str>,
}

impl<'a> DialectClues<'a> {
    fn dialect(&self, is_mln_file: bool) -> Format {
        if self.has_declaration() && (is_mln_file || self.necks == 0) {
            Format::Mln
        } else if !is_mln_file && self.favours_problog() {
            Format::Problog
        } else if self.alchemy_votes >= self.wfomc_votes {
            Format::Mln
        } else if is_mln_file || self.rule_lines > self.weight_lines {
            Format::WfomcMln
        } else {
            Format::Wfomcs
        }
    }

    /// Whether some line declares a predicate over a type, as `Smokes(person)` does. Only Alchemy's
    /// notation has such lines. A single capital letter is more likely a variable than a type.
    fn has_declaration(&self) -> bool {
        let is_type = |name: &&str| {
            self.sorts.contains(name) && (name.len() > 1 || name.starts_with(char::is_lowercase))
        };
        self.arguments.iter().any(is_type)
    }

    fn favours_problog(&self) -> bool {
        let wins_vote = self.problog_votes > self.alchemy_votes.max(self.wfomc_votes);
        // Only ProbLog needs no declaration and no domain.
        let is_undeclared = self.sorts.is_empty() && self.arguments.is_empty();
        let has_clauses =
            self.clause_lines > 0 && (self.problog_votes > 0 || self.clause_lines == self.lines);
        wins_vote || (is_undeclared && has_clauses)
    }

    fn add_line(&mut self, line: &[Token<'a>]) {
        if line.is_empty() {
            return;
        }
        self.lines += 1;
        if could_be_clause(line) {
            self.clause_lines += 1;
        }
        self.note_names(line);
        self.vote_by_shape(without_closing_star(line));
        self.vote_by_symbols(line);
    }

    fn note_names(&mut self, line: &[Token<'a>]) {
        if let [name, equals, first, ..] = line
            && equals.is("=")
            && (first.is_number() || first.is("{"))
        {
            self.sorts.insert(name.raw);
        }
        for pair in line.windows(2).filter(|pair| pair[1].is("(")) {
            self.predicates.insert(pair[0].raw);
        }
    }

    fn vote_by_shape(&mut self, line: &[Token<'a>]) {
        // Without its sign and its slash, a fraction looks like plain numbers.
        let is_kept = |token: &&Token| !["-", "+", "/"].contains(&token.raw);
        let shape: Vec<_> = line.iter().filter(is_kept).collect();
        let is_short = shape.len() <= MAX_TOKENS_IN_WEIGHT_LINE;
        match shape[..] {
            [_, equals, size] if equals.is("=") && size.is_number() => {
                self.wfomc_votes += SIZED_DOMAIN_VOTE;
            }
            [first, second, .., _] if first.is_number() && second.is_number() && is_short => {
                self.weight_lines += 1;
            }
            // This is a weight line that lacks its second weight.
            [first, name] if first.is_number() && self.predicates.contains(name.raw) => {
                self.weight_lines += 1;
            }
            [first, second, ..] if (first.is_number() || first.is("∞")) && !second.is("|") => {
                self.rule_lines += 1;
            }
            [name, open, ..]
                if name.is_any(&["query", "evidence"]) && open.is("(") && ends_with(line, ".") =>
            {
                self.problog_votes += STRONG_VOTE;
            }
            [_, open, argument, ..] if open.is("(") && is_one_atom(line) => {
                self.add_lone_atom(line, argument);
            }
            _ if ends_with(line, ".") => self.rule_lines += 1,
            _ => {}
        }
    }

    /// Records a line that holds one atom. Such a line is either a declaration or evidence, and an
    /// argument that ends in a digit suggests evidence.
    fn add_lone_atom(&mut self, line: &[Token<'a>], first_argument: &Token) {
        let names = line[2..].iter().filter(|token| token.is_name());
        self.arguments.extend(names.map(|token| token.raw));
        let is_numbered = first_argument
            .raw
            .ends_with(|last: char| last.is_ascii_digit());
        if !is_numbered && self.wfomc_votes == 0 {
            self.alchemy_votes += WEAK_VOTE;
        }
    }

    fn vote_by_symbols(&mut self, line: &[Token]) {
        // Slides also write `1.3 :: A(x)` in Markov logic. So `::` is no sign of ProbLog if Alchemy has
        // votes already and the line ends in `)` rather than a period.
        let is_weighted_formula = self.alchemy_votes > 0 && ends_with(line, ")");
        let mut open_lists = 0_usize;
        for (index, token) in line.iter().enumerate() {
            let ends_goal = line
                .get(index + 1)
                .is_none_or(|next| next.is_any(&[",", "."]));
            match token.raw {
                // This is Prolog's cut, and not a negation.
                "!" if self.necks > 0 && ends_goal => {}
                "[" => open_lists += 1,
                "]" => open_lists = open_lists.saturating_sub(1),
                "|" if open_lists > 0 => self.problog_votes += WEAK_VOTE,
                _ if token.is(":-") => {
                    self.necks += 1;
                    self.problog_votes += STRONG_VOTE;
                }
                _ if token.is("::") && !is_weighted_formula => self.problog_votes += STRONG_VOTE,
                "\\+" | "?-" => self.problog_votes += STRONG_VOTE,
                "^" | "=>" | "<=>" | "!" | "..." | "EXIST" | "FORALL" => {
                    self.alchemy_votes += STRONG_VOTE;
                }
                "&" | "~" | "->" | "<->" | "|" | "\\forall" | "\\exists" | "ExactlyOne" => {
                    self.wfomc_votes += WEAK_VOTE;
                }
                _ => {}
            }
        }
    }
}

/// Drops the star from a declaration such as `*Smokes(person)`, so that it counts like any other.
fn without_closing_star<'l, 'a>(line: &'l [Token<'a>]) -> &'l [Token<'a>] {
    match line {
        [star, name, ..] if star.is("*") && name.is_name() && is_one_atom(line) => &line[1..],
        _ => line,
    }
}

fn ends_with(line: &[Token], symbol: &str) -> bool {
    line.last().is_some_and(|token| token.is(symbol))
}

fn is_one_atom(line: &[Token]) -> bool {
    ends_with(line, ")") && line.iter().filter(|token| token.is("(")).count() == 1
}

fn could_be_clause(line: &[Token]) -> bool {
    let first_name = line.iter().find(|token| token.is_name());
    ends_with(line, ".") && first_name.is_some_and(|name| name.raw.starts_with(char::is_lowercase))
}
