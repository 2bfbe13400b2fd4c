//! Reads evidence and queries about a list of weighted propositions, which are predicates without
//! arguments. The DIMACS reader gets its theory from here, and then adds its clauses.

use super::ast::{ParsedAtom, PredicateWeights};
use super::formula::FormulaParser;
use super::resolve;
use crate::base::by_value::ByValue;
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::number::Weight;
use crate::syntax::alphabet::ALCHEMY;
use crate::syntax::lexer::Word;
use crate::syntax::{Input, Reading, probability_of};

/// The theory's predicates are the propositions, in the same order.
pub fn read_propositions(
    propositions: Vec<(Word, ByValue<Weight>)>,
    input: Input,
) -> Result<Reading, Halt> {
    let mut parser = FormulaParser::default();
    for (name, weights) in propositions {
        parser.declared.insert(name.text.clone());
        let document = &mut parser.document;
        document
            .predicates
            .push(ParsedAtom::new(name.clone(), Vec::new()));
        document
            .predicate_weights
            .push(PredicateWeights { name, weights });
    }
    let declared = parser.declared.clone();
    let document = parser.finish(input, &ALCHEMY)?;
    let atoms = document.atoms().chain(document.query_atoms());
    let is_wrapper = |name: &Word| probability_of::NAMES.contains(&name.text.as_str());
    for name in atoms.map(|atom| &atom.name) {
        if !declared.contains(&name.text) && !is_wrapper(name) {
            let message = format!("the formula has no shown variable `{}`", name.text);
            let help = "variable 7 is written `x7`, and its negation `!x7`";
            return Err(Error::at(name.span, message).help(help).into());
        }
    }
    resolve(document, input)
}
