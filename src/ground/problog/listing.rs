//! Decides which rows a ground program's result has, and which proposition each row is about.
//!
//! Invariant: no two rows have the same text, and each row has a class of its own.

use std::collections::HashSet;
use std::sync::Arc;

use super::RelevantProgram;
use super::ground_program::Proposition;
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::ground::GroundRows;
use crate::logic::Rows;

/// The longest text of an atom that gets a row without being asked for. A term with shared subterms can
/// have a text of megabytes, which nobody would read.
const MAX_UNASKED_ATOM_BYTES: usize = 500;

/// Whether the relevant atoms that are not certain get rows in the result, as the queries do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AtomRows {
    Omitted,
    /// The atoms' rows come first, and count as asked for.
    Asked,
    /// The atoms' rows follow those of the queries. They are omitted if the ground program has more
    /// than `max_propositions` propositions, or if one of the atoms is too long to read.
    Unasked {
        max_propositions: usize,
    },
}

/// A proposition with a flag that is false if it is negated.
pub type Literal = (Proposition, bool);

pub struct Listing {
    pub listed: GroundRows,
    pub evidence: Vec<Literal>,
    /// What each row is about.
    pub queries: Vec<Literal>,
}

#[derive(Default)]
struct RowWriter {
    rows: Rows,
    queries: Vec<Literal>,
    texts: HashSet<String>,
    asked_bytes: usize,
}

impl RowWriter {
    /// Adds a row, unless there is one with this text. A row that was asked for has the index of its query.
    fn add(&mut self, query: Option<usize>, text: String, literal: Literal) {
        if self.texts.insert(text.clone()) {
            if let Some(query) = query {
                self.rows.begin_query(query);
            }
            self.rows.push(text, self.queries.len());
            self.queries.push(literal);
        }
    }

    fn add_asked(&mut self, query: usize, text: String, literal: Literal) -> Result<(), Error> {
        self.asked_bytes += text.len();
        if self.asked_bytes > limits::ROW_BYTES {
            let limit = grouped(limits::ROW_BYTES);
            let message =
                format!("the answers to the queries are longer than the limit of {limit} bytes");
            return Err(Error::too_large(message).help("ask for fewer answers"));
        }
        self.add(Some(query), text, literal);
        Ok(())
    }
}

impl RelevantProgram<'_> {
    pub(super) fn listing(&self, atom_rows: AtomRows) -> Result<Listing, Error> {
        let mut writer = RowWriter::default();
        if atom_rows == AtomRows::Asked {
            for (text, proposition) in self.atom_texts(limits::ROW_BYTES) {
                writer.add_asked(0, text, (proposition, true))?;
            }
        }
        let mut evidence = Vec::new();
        for ground in &self.questions {
            let question = ground.question;
            let literal = (ground.proposition, question.positive);
            if question.is_evidence {
                evidence.push(literal);
                continue;
            }
            let text = question.row_text(self.program, self.terms(), &ground.atom);
            let added = writer.add_asked(ground.index, text, literal);
            added.map_err(|error| error.with_span(question.span))?;
        }
        let asked_rows = writer.rows.len();
        let unasked = self.unasked_atoms(atom_rows);
        let has_all_rows = unasked.is_some();
        for (text, proposition) in unasked.into_iter().flatten() {
            writer.add(None, text, (proposition, true));
        }
        writer.rows.unbound_comparisons = self.unbound_comparisons().clone();
        Ok(Listing {
            listed: GroundRows {
                rows: Arc::new(writer.rows),
                asked_rows,
                has_all_rows,
                output: self.derivation.output.text().into(),
            },
            evidence,
            queries: writer.queries,
        })
    }

    /// The atoms whose rows follow those that were asked for, or `None` if the rows will lack some atoms.
    fn unasked_atoms(&self, atom_rows: AtomRows) -> Option<Vec<(String, Proposition)>> {
        match atom_rows {
            AtomRows::Asked => Some(Vec::new()),
            AtomRows::Unasked { max_propositions } if self.relevant.len() <= max_propositions => {
                let texts = self.atom_texts(MAX_UNASKED_ATOM_BYTES);
                let fits = |(text, _): &(String, _)| text.len() <= MAX_UNASKED_ATOM_BYTES;
                texts.iter().all(fits).then_some(texts)
            }
            _ => None,
        }
    }
}
