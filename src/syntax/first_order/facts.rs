//! Parses one database of a first-order model by itself, so that many databases do not cost as many
//! readings of the model. No name is looked up here.

use super::ast::EvidenceLiteral;
use super::formula::FormulaParser;
use super::sorts::at_sort;
use crate::fault::Span;
use crate::monitor::{Halt, Monitor};
use crate::syntax::alphabet::Language;
use crate::syntax::lexer::Word;
use crate::syntax::{Database, Format, Layout};

#[derive(Default)]
pub struct ParsedDatabase {
    pub literals: Vec<ParsedLiteral>,
    /// The text of its declarations of types, such as `person = {Ann, Bob}`.
    pub declarations: String,
}

pub struct ParsedLiteral {
    pub predicate: Word,
    pub arguments: Vec<Word>,
    /// Without a value the atom is unknown.
    pub value: Option<bool>,
    pub span: Span,
}

pub struct DatabaseParser {
    parser: FormulaParser,
    format: Format,
}

impl DatabaseParser {
    /// `layout` is that of the model.
    pub fn new(format: Format, layout: &Layout) -> Self {
        let mut parser = FormulaParser::default();
        parser.functions.clone_from(&layout.functions);
        Self { parser, format }
    }

    pub fn parse(
        &mut self,
        database: Database,
        monitor: &dyn Monitor,
    ) -> Result<ParsedDatabase, Halt> {
        let mut parsed = ParsedDatabase::default();
        let parser = &mut self.parser;
        database.cursor(self.format).statements(monitor, |cursor| {
            if cursor.language() == Language::Alchemy && at_sort(cursor) {
                let start = cursor.next.span;
                parser.sort(cursor)?;
                parsed
                    .declarations
                    .extend([database.text_at(cursor.since(start)), "\n"]);
                return Ok(());
            }
            let (EvidenceLiteral { atom, value }, _) = parser.evidence_literal(cursor)?;
            cursor.eat_any(&[".", ","]);
            parsed.literals.push(ParsedLiteral {
                predicate: atom.name,
                arguments: atom.arguments,
                value,
                span: atom.span,
            });
            Ok(())
        })?;
        if !parsed.declarations.is_empty() {
            parser.document = Default::default();
        }
        Ok(parsed)
    }
}
