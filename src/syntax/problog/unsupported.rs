//! Builds the errors for features of ProbLog and Prolog that are not supported. Each error names the
//! feature and says what to write instead.

use super::terms::PrologTerm;
use super::{library, missing_period};
use crate::base::error::{Error, Span};
use crate::logic::program::Relation;
use crate::syntax::errors::not_supported;

/// The distributions that are refused as soon as they are read in place of a probability.
#[rustfmt::skip]
const DISTRIBUTIONS: &[&str] = &[
    "normal", "gaussian", "uniform", "exponential", "beta", "poisson", "dirichlet", "triangular",
];

/// These distributions are refused only if grounding reaches them, as any unknown function is.
#[rustfmt::skip]
const RARER_DISTRIBUTIONS: &[&str] = &[
    "gamma", "lognormal", "log_normal", "weibull", "laplace", "cauchy", "logistic", "pareto", "student",
    "chi2", "vonmises", "uniform_dens",
];

pub fn cut(span: Span) -> Error {
    not_supported(span, "the cut is")
        .help("join the clauses into one, with `(Test -> Then ; Else)`")
}

pub fn continuous(span: Span) -> Error {
    not_supported(span, "continuous distributions are")
        .help("divide the range into intervals, and make those the heads of one disjunction")
}

pub fn scope(span: Span) -> Error {
    not_supported(span, "scopes and module names are")
        .help("make the name before the `:` an argument, or drop it")
}

pub fn renaming(span: Span) -> Error {
    not_supported(span, "importing under another name is")
        .help("add a rule that calls the predicate")
}

pub fn python(span: Span) -> Error {
    not_supported(span, "Python modules are").help("write its results as facts")
}

/// Returns an error if a continuous distribution is written in place of a probability.
pub fn annotation(term: &PrologTerm) -> Option<Error> {
    match term.parts() {
        ("t", [start, ..]) => annotation(start),
        ("gamma", [_, _, ..]) => Some(continuous(term.span)),
        (name, [_, ..]) if DISTRIBUTIONS.contains(&name) => Some(continuous(term.span)),
        _ => None,
    }
}

/// Returns an error for an unknown arithmetic function if its name is that of a distribution.
pub fn function(name: &str, arity: usize, span: Span) -> Option<Error> {
    let is_known = DISTRIBUTIONS.contains(&name) || RARER_DISTRIBUTIONS.contains(&name);
    // With one argument, `gamma` is the gamma function.
    let is_distribution = is_known && arity > usize::from(name == "gamma");
    is_distribution.then(|| continuous(span))
}

/// Returns an error for a call of an undefined predicate if Prolog, ProbLog or a library has that
/// predicate.
pub fn predicate(relation: &Relation, span: Span) -> Option<Error> {
    let Relation { name, arity } = relation;
    let help = match name.as_str() {
        "!" => return Some(cut(span)),
        _ if missing_period::is_statement(relation) => {
            return Some(missing_period::statement_as_goal(name, span));
        }
        ":" => return Some(scope(span)),
        "assert" | "asserta" | "assertz" | "retract" | "retractall" | "recorda" | "recordz"
        | "seq" => "a program cannot change itself; pass what changes as an argument",
        "bagof" | "setof" => "use `all/3`, and `sort/2` for a set",
        "aggregate_all" => "use `findall/3`, and then `length/2` or `sum_list/2`",
        "try_call" | "catch" | "call_nc" => "use `call/N`",
        "format" => "use `write/1` and `nl/0`",
        "sample_uniform1" => "use `select_uniform/4` from `library(lists)`",
        "cmd_args" => "write the arguments as facts",
        "numbervars" | "varnumbers" | "atom_concat" | "atom_codes" | "atom_chars"
        | "atom_length" => "use a compound term instead, and take it apart by unification",
        _ => {
            let library = library::exporting(relation)?.name;
            let error = Error::at(span, format!("no clause defines `{name}/{arity}`"));
            return Some(error.help(format!("add `:- use_module(library({library})).`")));
        }
    };
    Some(not_supported(span, &format!("the built-in `{name}` is")).help(help))
}
