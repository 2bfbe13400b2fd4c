//! Recognises the formats of other tools that are not supported, such as UAI and XMLBIF. The error can
//! then name the format, instead of reporting a syntax error in the first line.
//!
//! Invariant: a model is only looked at after its parser has failed, so a valid model is never mistaken
//! for another format.

use super::Input;
use super::alphabet::ANY;
use super::cursor::Cursor;
use super::detect::dialect_of_questions;
use super::errors::not_supported;
use crate::base::error::{Error, Source};
use crate::base::monitor::Halt;

/// Replaces the parser's error with a clearer one, if the model starts like a file of another format.
pub fn explain(halt: Halt, input: Input) -> Halt {
    match (halt, dialect_of_questions(input.model)) {
        (Halt::Failed(error), None) => refusal(input.model).unwrap_or(error).into(),
        (Halt::Failed(_), Some(format)) if format != input.format => {
            let message =
                "this is a Bayesian network or a DIMACS file, but another format is chosen";
            Error::new(message)
                .help("let the format be detected")
                .into()
        }
        (halt, _) => halt,
    }
}

fn refusal(model: &str) -> Option<Error> {
    let mut cursor = Cursor::new(model, Source::Model, &ANY);
    let first = cursor.take();
    let second = cursor.take();
    let third = cursor.next;
    let is_named = !second.is_symbol() && !second.starts_line;
    let files = match first.raw {
        "MARKOV" | "BAYES" if second.is_number() && third.is_number() => "UAI files are",
        "domain" | "predicate" if is_named && !second.is("v") && !third.is("(") => {
            "Forclift's factor graphs (`.fg`) and weighted clauses (`.wmc`) are"
        }
        "<" if second.is_any(&["?", "!", "BIF", "smile"]) => {
            let error = not_supported(first.span, "XML files such as XMLBIF and XDSL are");
            return Some(error.help("save the network as a `.bif` or a Hugin `.net` file"));
        }
        _ => return None,
    };
    let help = "write the model as a Markov logic network (`.mln`) or a ProbLog program (`.pl`)";
    Some(not_supported(first.span, files).help(help))
}
