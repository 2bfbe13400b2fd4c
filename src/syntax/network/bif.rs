//! Parses the Bayesian Interchange Format, as JavaBayes, bnlearn, pgmpy and pyAgrum write it.
//!
//! ```text
//! block    = "network" [name] "{" {property} "}"
//!          | "variable" name "{" {property | type} "}"
//!          | "probability" "(" name ["|"] names ")" "{" {property | entry} "}"
//! type     = "type" "discrete" "[" count "]" "{" names "}" ";"
//! entry    = "(" names ")" numbers ";"    (the row for these states of the parents)
//!          | "default" numbers ";"        (every row that is not given)
//!          | "table" numbers ";"          (all rows, column by column)
//! property = "property" text ";"
//! ```
//!
//! The commas in a list may be left out. Source: Cozman, "The Interchange Format for Bayesian Networks",
//! version 0.15.

use super::Network;
use super::builder::{Builder, Table};
use super::scanner::{Dialect, Kind, Scanner, Token};
use crate::base::error::{Error, Span, counted};
use crate::base::monitor::{Halt, Monitor};
use crate::syntax::errors::not_supported;

struct BifParser<'a> {
    scanner: Scanner<'a>,
    builder: Builder<'a>,
    /// The lists that were read last. They are kept so that a row needs no allocation.
    names: Vec<Token<'a>>,
    numbers: Vec<f64>,
}

pub fn read(text: &str, monitor: &dyn Monitor) -> Result<Network, Halt> {
    let mut parser = BifParser {
        scanner: Scanner::new(text, Dialect::Bif),
        builder: Builder::new(text, monitor),
        names: Vec::new(),
        numbers: Vec::new(),
    };
    while parser.scanner.next.kind != Kind::End {
        parser.block()?;
    }
    Ok(parser.builder.finish(parser.scanner.previous)?)
}

impl BifParser<'_> {
    fn block(&mut self) -> Result<(), Halt> {
        if self.scanner.eat_word("network") {
            self.network()?;
        } else if self.scanner.eat_word("variable") {
            self.variable()?;
        } else if self.scanner.eat_word("probability") {
            self.probability()?;
        } else if !self.scanner.eat(b';') {
            return Err(self.scanner.expected("`variable` or `probability`").into());
        }
        Ok(())
    }

    /// Passes over any properties, and then takes a `}` if there is one. Returns whether there was.
    fn ends_block(&mut self) -> Result<bool, Error> {
        while self.scanner.next.text == "property" {
            self.scanner.skip_free_text()?;
        }
        Ok(self.scanner.eat(b'}'))
    }

    fn network(&mut self) -> Result<(), Error> {
        while self.scanner.next.is_name() {
            self.scanner.take();
        }
        self.scanner.expect(b'{')?;
        if !self.ends_block()? {
            return Err(self.scanner.expected("`property` or `}`"));
        }
        Ok(())
    }

    fn variable(&mut self) -> Result<(), Halt> {
        let name = self.scanner.name("the name of a variable")?;
        self.scanner.expect(b'{')?;
        self.names.clear();
        while !self.ends_block()? {
            if !self.names.is_empty() {
                return Err(self.scanner.expected("`property` or `}`").into());
            }
            self.states()?;
        }
        self.builder.declare(name, &self.names)
    }

    /// Parses `type discrete [ 2 ] { yes, no };` and leaves the states in `names`.
    fn states(&mut self) -> Result<(), Error> {
        if !self.scanner.eat_word("type") {
            return Err(self.scanner.expected("`type` or `property`"));
        }
        let first = self.scanner.next;
        if first.text.starts_with("continuous") {
            return Err(not_supported(first.span, "continuous variables are"));
        }
        // Brackets can be part of a state's name, so they are not tokens of their own.
        let mut words = String::new();
        while self.scanner.next.kind == Kind::Word {
            words += self.scanner.take().text;
        }
        let span = first.span.to(self.scanner.previous);
        let count = words.strip_prefix("discrete[");
        let Some(count) = count.and_then(|rest| rest.strip_suffix(']')?.parse().ok()) else {
            return Err(Error::at(span, "expected a type such as `discrete [ 2 ]`"));
        };
        self.scanner.expect(b'{')?;
        self.names(b'}', count)?;
        if self.names.len() != count {
            let listed = counted(self.names.len(), "state");
            let message = format!("this number is {count}, but the list has {listed}");
            return Err(Error::at(span, message));
        }
        self.scanner.eat(b';');
        Ok(())
    }

    /// Parses a list of states up to its closing symbol, and leaves them in `names`. The list should have
    /// `count` states. If its commas divide it into that many, a state may have several words.
    fn names(&mut self, closing: u8, count: usize) -> Result<(), Error> {
        self.names.clear();
        let mut phrases = Vec::new();
        let mut start = 0;
        loop {
            if self.scanner.next.is_name() {
                self.names.push(self.scanner.take());
                continue;
            }
            if self.names.len() > start + 1 {
                let phrase = self.scanner.word_since(self.names[start]);
                phrases.push((start..self.names.len(), phrase));
            }
            start = self.names.len();
            if !self.scanner.eat(b',') {
                break;
            }
        }
        self.scanner.expect(closing)?;
        let surplus: usize = phrases.iter().map(|(words, _)| words.len() - 1).sum();
        let is_unquoted = |name: &Token| name.kind == Kind::Word;
        if self.names.len() - surplus == count && self.names.iter().all(is_unquoted) {
            for (words, phrase) in &phrases {
                self.names[words.clone()].fill(*phrase);
            }
            self.names.dedup_by_key(|name| name.span.start);
        }
        Ok(())
    }

    fn probability(&mut self) -> Result<(), Halt> {
        self.scanner.expect(b'(')?;
        let name = self.scanner.name("the name of a variable")?;
        self.scanner.eat(b'|');
        self.names.clear();
        while !self.scanner.eat(b')') {
            self.scanner.eat(b',');
            self.names.push(self.scanner.name("a parent or `)`")?);
        }
        let mut table = self.builder.begin_table(name, &self.names)?;
        self.scanner.expect(b'{')?;
        let mut default = None;
        while !self.ends_block()? {
            let start = self.scanner.next.span;
            if self.scanner.eat(b'(') {
                self.row(&mut table, start)?;
            } else if self.scanner.eat_word("table") {
                self.whole_table(&mut table, start)?;
            } else if default.is_none() && self.scanner.eat_word("default") {
                default = Some((self.numbers(start)?, self.numbers.clone()));
            } else {
                return Err(self.scanner.expected("a row, `table` or `}`").into());
            }
        }
        if let Some((span, numbers)) = default {
            for row in 0..table.rows {
                if !table.has_row(row) {
                    self.builder.set_row(&mut table, row, &numbers, span)?;
                }
            }
        }
        Ok(self.builder.end_table(table)?)
    }

    fn row(&mut self, table: &mut Table, start: Span) -> Result<(), Halt> {
        self.names(b')', table.parents.len())?;
        let label = start.to(self.scanner.previous);
        let row = self.builder.row_index(table, &self.names, label)?;
        let span = self.numbers(start)?;
        self.builder.set_row(table, row, &self.numbers, span)
    }

    /// Parses the numbers of a `table`, in which the variable's own state changes slowest.
    fn whole_table(&mut self, table: &mut Table, keyword: Span) -> Result<(), Halt> {
        self.numbers(keyword)?;
        self.builder
            .check_count(table, self.numbers.len(), keyword)?;
        let mut entries = Vec::new();
        for row in 0..table.rows {
            entries.clear();
            entries.extend(self.numbers[row..].iter().step_by(table.rows));
            match self.builder.set_row(table, row, &entries, keyword) {
                Err(Halt::Failed(error)) if table.rows > 1 => {
                    let help = "`table` lists the first state's probability in every row, then the second state's";
                    return Err(error.help(help).into());
                }
                other => other?,
            }
        }
        Ok(())
    }

    /// Parses numbers up to a `;`, and leaves them in `numbers`. Returns the span from `start` to the last.
    fn numbers(&mut self, start: Span) -> Result<Span, Error> {
        self.numbers.clear();
        while self.scanner.next.kind == Kind::Word || self.numbers.is_empty() {
            self.numbers.push(self.scanner.probability()?);
            self.scanner.eat(b',');
        }
        let span = start.to(self.scanner.previous);
        if !self.scanner.eat(b';') {
            return Err(Error::at(self.scanner.previous, "expected `;` after this"));
        }
        Ok(span)
    }
}
