//! Guesses from a file's text whether it holds a model, evidence, data or queries. The page uses this to
//! sort the files that a user opens.
//!
//! The dialect is not known yet and the text need not parse, so each line is classified by its shape.

use super::alphabet::ANY;
use super::databases::starts_with_dashes;
use super::detect::dialect_of_questions;
use super::lexer::{Lexer, Token, TokenKind};
use crate::base::error::Source;

/// Only this many tokens are looked at, so that a file of many megabytes is classified quickly. Rules and
/// separators come early in a file.
const MAX_TOKENS: usize = 500_000;
const CONNECTIVES: &[&str] = &[
    "=>", "<=>", "->", "<->", "^", "&", "∧", "∨", "⇒", "⇔", "∀", "∃", "EXIST", "FORALL",
    "\\forall", "\\exists",
];
const NEGATIONS: &[&str] = &["!", "\\+", "~", "¬", "?"];

/// What a line or a file holds. Later variants take precedence: a file's kind is the greatest among its
/// lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// Nothing that is recognised.
    Other,
    /// Atoms such as `Smokes(Ann)`, which may be evidence, queries, declarations or Prolog facts.
    Atoms,
    /// Names of predicates, or atoms with variables.
    Patterns,
    /// `query(rain).` or `*`.
    Queries,
    /// Negated atoms, or `evidence(rain).`
    Observations,
    /// Lines of dashes, which separate databases.
    Databases,
    /// Formulas with no weight and no period, which may be queries or a model to learn.
    Formulas,
    /// Atoms with a weight or a probability, which may also be soft evidence.
    WeightedAtoms,
    /// Statements that only a model can have, such as clauses and weighted formulas.
    Rules,
}

impl Content {
    pub fn of(text: &str) -> Self {
        if dialect_of_questions(text).is_some() {
            return Self::Rules;
        }
        let mut kinds = Vec::new();
        let mut lexer = Lexer::new(text, Source::Model, &ANY);
        let mut line = Vec::new();
        for _ in 0..MAX_TOKENS {
            let token = lexer.next_token();
            if token.starts_line {
                kinds.push(Self::of_line(&line));
                line.clear();
            }
            if token.kind == TokenKind::End {
                break;
            }
            line.push(token);
        }
        let has = |kind| kinds.contains(&kind);
        // Only a ProbLog program has facts or evidence in the same file as its `query` statements.
        let is_program = text.contains("query(")
            && has(Self::Queries)
            && (has(Self::Atoms) || has(Self::Observations));
        if is_program || text.contains("#include") {
            return Self::Rules;
        }
        kinds.into_iter().max().unwrap_or(Self::Other)
    }

    fn of_line(line: &[Token]) -> Self {
        let (Some(first), Some(last)) = (line.first(), line.last()) else {
            return Self::Other;
        };
        let has = |symbols: &[&str]| line.iter().any(|token| token.is_any(symbols));
        let is_call = line.get(1).is_some_and(|second| second.is("("));
        let is_disjunction = |pair: &[Token]| pair[0].is(")") && pair[1].is_any(&["v", "|"]);
        let is_formula = has(CONNECTIVES) || line.windows(2).any(is_disjunction);
        let is_weighted = has(&["::"])
            || (line.iter().take(2).any(Token::is_number) && !first.is_name() && !has(&["="]));
        match first.raw {
            _ if starts_with_dashes(line.iter().copied()) => Self::Databases,
            "evidence" if is_call && !has(&["::"]) => Self::Observations,
            "query" if is_call && !has(&["::"]) => Self::Queries,
            "*" if line.len() == 1 => Self::Queries,
            "*" => Self::Rules,
            _ if has(&[":-"]) || (is_formula && (is_weighted || last.is("."))) => Self::Rules,
            _ if is_weighted => Self::WeightedAtoms,
            _ if is_formula => Self::Formulas,
            _ if first.is_any(NEGATIONS) => Self::Observations,
            _ if !first.is_name() => Self::Other,
            _ if is_pattern(line) => Self::Patterns,
            _ if is_call || (line.len() == 2 && last.is(".")) => Self::Atoms,
            _ => Self::Other,
        }
    }
}

/// Whether a line is like `Smokes, Cancer`, `path/2`, `Friends(Ann, y)` or `path(a, _)`.
fn is_pattern(line: &[Token]) -> bool {
    let is_list_of_names = line
        .iter()
        .skip(1)
        .step_by(2)
        .all(|token| token.is_any(&[",", "/"]));
    let is_clause = line.last().is_some_and(|last| last.is("."));
    let is_variable = |token: &Token| {
        token.is("_") || (!is_clause && matches!(token.raw.as_bytes(), [b'a'..=b'z']))
    };
    let is_call = line.get(1).is_some_and(|second| second.is("("));
    is_list_of_names || (is_call && line[2..].iter().any(is_variable))
}
