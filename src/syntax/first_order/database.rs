//! Parses one training database of a first-order model without the model's text, so that the model need
//! not be read again for each database. No name is looked up here.

use super::ast::EvidenceLiteral;
use super::formula::FormulaParser;
use super::sorts::at_sort;
use crate::base::error::Span;
use crate::base::monitor::{Halt, Monitor};
use crate::syntax::alphabet::Language;
use crate::syntax::lexer::Word;
use crate::syntax::{Database, Format, Layout};

#[derive(Default)]
pub struct ParsedDatabase {
    pub literals: Vec<ParsedLiteral>,
    /// The pairs of a type and a constant that declarations such as `person = {Ann, Bob}` list.
    pub members: Vec<(String, String)>,
    /// The text of the other declarations of types, which give a size or a range.
    pub declarations: String,
}

pub struct ParsedLiteral {
    pub predicate: Word,
    pub arguments: Vec<Word>,
    /// `None` says that the atom is unknown.
    pub value: Option<bool>,
    pub span: Span,
}

pub struct DatabaseParser {
    parser: FormulaParser,
    format: Format,
}

impl DatabaseParser {
    /// `layout` is the model's layout, which has the names of its functions.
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
                let sort = std::mem::take(&mut parser.document).sorts.remove(0);
                if sort.size.is_none() && sort.named_members().count() == sort.members.len() {
                    let member = |word: &Word| (sort.name.text.clone(), word.text.clone());
                    parsed.members.extend(sort.named_members().map(member));
                } else {
                    parsed
                        .declarations
                        .extend([database.text_at(cursor.since(start)), "\n"]);
                }
                return Ok(());
            }
            let (EvidenceLiteral { atom, value, .. }, _) = parser.evidence_literal(cursor)?;
            cursor.eat_any(&[".", ","]);
            parsed.literals.push(ParsedLiteral {
                predicate: atom.name,
                arguments: atom.arguments,
                value,
                span: atom.span,
            });
            Ok(())
        })?;
        Ok(parsed)
    }
}
