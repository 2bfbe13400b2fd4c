//! Parses Hugin's NET language, as Hugin, GeNIe, SamIam, bnlearn, pgmpy and pyAgrum write it.
//!
//! ```text
//! block     = "net" "{" {attribute} "}"
//!           | ["discrete"] "node" name "{" {attribute} "}"
//!           | "potential" "(" name ["|" {name}] ")" "{" {attribute} "}"
//! attribute = name "=" value ";"
//! ```
//!
//! Only two attributes matter. A node's `states` is a list of names in parentheses. A potential's `data`
//! lists the rows in order, with the last parent changing fastest, in parentheses that may be nested.

use super::Network;
use super::builder::{Builder, Table};
use super::scanner::{Dialect, Kind, Scanner, Token};
use crate::base::error::{Error, Span, counted};
use crate::base::monitor::{Halt, Monitor};
use crate::syntax::errors::not_supported;

struct HuginParser<'a> {
    scanner: Scanner<'a>,
    builder: Builder<'a>,
}

pub fn read(text: &str, monitor: &dyn Monitor) -> Result<Network, Halt> {
    let mut parser = HuginParser {
        scanner: Scanner::new(text, Dialect::Hugin),
        builder: Builder::new(text, monitor),
    };
    while parser.scanner.next.kind != Kind::End {
        parser.block()?;
    }
    Ok(parser.builder.finish(parser.scanner.previous)?)
}

impl<'a> HuginParser<'a> {
    fn block(&mut self) -> Result<(), Halt> {
        self.scanner.eat_word("discrete");
        if self.scanner.eat_word("net") {
            self.scanner.expect(b'{')?;
            while self.attribute()?.is_some() {
                self.skip_value()?;
            }
            Ok(())
        } else if self.scanner.eat_word("node") {
            self.node()
        } else if self.scanner.eat_word("potential") {
            self.potential()
        } else {
            Err(self.unknown_block().into())
        }
    }

    fn unknown_block(&self) -> Error {
        let (feature, help) = match self.scanner.next.text {
            "continuous" => (
                "continuous nodes are",
                "divide the range into intervals, and make those the states",
            ),
            "decision" | "utility" => (
                "decision and utility nodes are",
                "write the diagram in ProbLog, with `?::` and `utility`, for the task `decide`",
            ),
            "class" | "instance" | "temporal" => (
                "Hugin's classes are",
                "save the network as a flat `.net` file",
            ),
            "function" => ("function nodes are", "delete the node"),
            _ => return self.scanner.expected("`node` or `potential`"),
        };
        not_supported(self.scanner.next.span, feature).help(help)
    }

    /// Takes an attribute's name and its `=`, and returns the name. At a block's end, it takes the `}`.
    fn attribute(&mut self) -> Result<Option<Token<'a>>, Error> {
        if self.scanner.eat(b'}') {
            return Ok(None);
        }
        let name = self.scanner.name("an attribute or `}`")?;
        self.scanner.expect(b'=')?;
        Ok(Some(name))
    }

    /// Passes over an attribute's value and its `;`. Returns whether the value has more than parentheses.
    fn skip_value(&mut self) -> Result<bool, Error> {
        let mut has_content = false;
        while !self.scanner.eat(b';') {
            match self.scanner.next.kind {
                Kind::Symbol(b'=' | b'{' | b'}') | Kind::Bad(_) | Kind::End => {
                    return Err(self.scanner.expected("`;`"));
                }
                _ => has_content |= self.scanner.take().is_name(),
            }
        }
        Ok(has_content)
    }

    fn node(&mut self) -> Result<(), Halt> {
        let name = self.scanner.name("the name of a node")?;
        self.scanner.expect(b'{')?;
        let mut states = Vec::new();
        while let Some(attribute) = self.attribute()? {
            if attribute.text != "states" {
                self.skip_value()?;
                continue;
            }
            if !states.is_empty() {
                return Err(Error::at(attribute.span, "the node already has its states").into());
            }
            self.scanner.expect(b'(')?;
            states = self.names("a state or `)`")?;
            self.scanner.expect(b';')?;
        }
        self.builder.declare(name, &states)
    }

    /// Parses names up to a `)`. `what` describes them, for the error message.
    fn names(&mut self, what: &str) -> Result<Vec<Token<'a>>, Error> {
        let mut names = Vec::new();
        while !self.scanner.eat(b')') {
            names.push(self.scanner.name(what)?);
            self.scanner.eat(b',');
        }
        Ok(names)
    }

    fn potential(&mut self) -> Result<(), Halt> {
        self.scanner.expect(b'(')?;
        let name = self.scanner.name("the name of a node")?;
        if !self.scanner.eat(b'|') && !self.scanner.is_at(b')') {
            return Err(self.scanner.expected("`|` or `)`").into());
        }
        let parents = self.names("a parent or `)`")?;
        let mut table = self.builder.begin_table(name, &parents)?;
        self.scanner.expect(b'{')?;
        while let Some(attribute) = self.attribute()? {
            match attribute.text {
                "data" => self.data(&mut table, attribute.span)?,
                "model_data" if !matches!(self.skip_value(), Ok(false)) => {
                    let error = not_supported(attribute.span, "tables given by expressions are");
                    let help = "have Hugin fill in the table, and then delete the expressions";
                    return Err(error.help(help).into());
                }
                "model_data" => {}
                _ => _ = self.skip_value()?,
            }
        }
        Ok(self.builder.end_table(table)?)
    }

    fn data(&mut self, table: &mut Table, attribute: Span) -> Result<(), Halt> {
        let mut numbers = Vec::new();
        let mut start = attribute;
        let mut count = 0;
        let mut depth = 0_usize;
        loop {
            if self.scanner.eat(b'(') {
                depth += 1;
            } else if depth > 0 && self.scanner.eat(b')') {
                depth -= 1;
                if !numbers.is_empty() {
                    let states = counted(table.states, "number");
                    let message = format!("this ends a row early, since a row has {states}");
                    return Err(Error::at(self.scanner.previous, message).into());
                }
            } else if self.scanner.next.kind == Kind::Word {
                if numbers.is_empty() {
                    start = self.scanner.next.span;
                }
                numbers.push(self.scanner.probability()?);
                count += 1;
                if numbers.len() == table.states {
                    let row = count / table.states - 1;
                    let span = start.to(self.scanner.previous);
                    if row < table.rows {
                        self.builder.set_row(table, row, &numbers, span)?;
                    }
                    numbers.clear();
                }
            } else if !self.scanner.eat(b',') {
                break;
            }
        }
        if depth > 0 {
            return Err(self.scanner.expected("a probability or `)`").into());
        }
        self.scanner.expect(b';')?;
        Ok(self.builder.check_count(table, count, attribute)?)
    }
}
