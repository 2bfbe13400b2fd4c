//! Adds evidence and statements to the document. Those that fix the value of one ground atom are also
//! recorded as observations in the `Layout`, so that they can be edited in the text.
//!
//! Invariant: once the model is parsed, the layout has its observations in the order written.

use super::ast::{EvidenceLiteral, ParsedAtom, Statement};
use super::formula::FormulaParser;
use crate::base::error::Span;
use crate::base::sorting;
use crate::syntax::cursor::Cursor;
use crate::syntax::soft_evidence::strength_of_atom;
use crate::syntax::{Sign, WrittenObservation};

impl FormulaParser {
    /// Adds a literal that has just been read, and takes the period or the comma after it.
    pub fn add_evidence(&mut self, literal: EvidenceLiteral, span: Span, cursor: &mut Cursor) {
        let has_period = cursor.eat(".");
        let statement = cursor.since(span);
        let mut written = written(&literal.atom, literal.value, Sign::Literal(span), statement);
        let soft = literal.soft.as_ref();
        written.strength = soft.map(|soft| strength_of_atom(&soft.strength, soft.is_positive));
        if !has_period && cursor.eat(",") {
            written.comma = Some(cursor.previous);
        }
        self.document.layout.observations.push(written);
        self.document.evidence.push(literal);
    }

    /// Adds a statement that has just been read, with its period if it has one.
    pub fn add_statement(&mut self, statement: Statement, sign: Sign, cursor: &Cursor) {
        if statement.weight.is_none()
            && let Some((atom, value)) = statement.formula.literal()
            && atom.star.is_none()
            && statement.guards.is_empty()
        {
            let written = written(atom, Some(value), sign, cursor.since(statement.span));
            self.document.hard_literals.push(written);
        }
        self.document.statements.push(statement);
    }

    /// Records the hard ground literals as observations. The whole model must have been parsed, since a
    /// later line can turn a name into a constant.
    pub fn add_ground_hard_literals(&mut self) {
        let document = &mut self.document;
        let mut literals = std::mem::take(&mut document.hard_literals);
        literals.retain(|literal| {
            let mut arguments = literal.arguments.iter();
            arguments.all(|name| document.is_constant(name))
        });
        let observations = &mut document.layout.observations;
        observations.extend(literals);
        sorting::sort_by_key(observations, |observation| observation.atom.start);
    }
}

fn written(
    atom: &ParsedAtom,
    value: Option<bool>,
    sign: Sign,
    statement: Span,
) -> WrittenObservation {
    WrittenObservation {
        predicate: atom.name.text.clone(),
        arguments: atom.argument_texts().map(str::to_owned).collect(),
        value,
        strength: None,
        is_rule: false,
        atom: atom.span,
        sign,
        extent: statement,
        statement,
        comma: None,
    }
}
