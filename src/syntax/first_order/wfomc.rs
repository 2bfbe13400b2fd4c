//! Parses the statements of the WFOMC tool's two dialects: `.wfomcs`, and the `.mln` with the same
//! notation.
//!
//! ```text
//! statement   = name "=" (size | "{" [name {"," name}] "}")
//!             | "*" name                  (closes the predicates of that name)
//!             | cardinality
//!             | weighted                  (in `.wfomcs`, only with an infinite weight)
//!             | factors name              (only in `.wfomcs`)
//!             | formula ["."]             (a ground literal without a period is evidence)
//! cardinality = (terms | "(" terms ")") comparison fraction
//! terms       = term {("+" | "-") term}
//! term        = [fraction ["*"]] "|" name "|"
//! ```
//!
//! As in the WFOMC tool, a statement need not end at a line break or start on a new line.

use dashu_ratio::RBig;

use super::arithmetic::ArithmeticParser;
use super::ast::{
    CardinalityTerm, Document, EvidenceLiteral, Expression, Naming, ParsedCardinality,
    PredicateWeights, SortDeclaration, SortMember, Statement,
};
use super::formula::{FormulaParser, at_cardinality_term, comparison};
use super::weight::{at_fraction, at_infinity, fraction};
use crate::base::error::{Error, Source, Warning};
use crate::base::monitor::Halt;
use crate::syntax::alphabet::WFOMC;
use crate::syntax::cursor::Cursor;
use crate::syntax::lexer::TokenKind;
use crate::syntax::{Closing, Format, Input, Sign, hints};

struct WfomcParser {
    formulas: FormulaParser,
    has_soft_rules: bool,
}

pub fn parse(input: Input) -> Result<Document, Halt> {
    let mut parser = WfomcParser {
        formulas: FormulaParser::default(),
        has_soft_rules: input.format == Format::WfomcMln,
    };
    parser.formulas.document.naming = Naming::Uppercase;
    parser.formulas.is_learning = input.data.is_some();
    let mut cursor = Cursor::new(input.model, Source::Model, &WFOMC);
    cursor.statements(input.monitor, |cursor| parser.statement(cursor))?;
    if parser.formulas.document.sorts.is_empty() {
        let error = Error::at(cursor.previous, "the model has no domain");
        return Err(error.help("add a line such as `person = 5`").into());
    }
    parser.formulas.finish(input, &WFOMC)
}

/// Reads the evidence by itself, without a model to declare the domain.
pub fn parse_evidence(input: Input) -> Result<Document, Halt> {
    FormulaParser::default().finish(input, &WFOMC)
}

impl WfomcParser {
    fn statement(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        if at_domain(cursor) {
            self.domain(cursor)
        } else if cursor.next.is("*") {
            self.closing(cursor)
        } else if at_cardinality(cursor) {
            self.cardinality(cursor)
        } else if at_infinity(cursor) || (self.has_soft_rules && at_fraction(cursor)) {
            self.weighted_rule(cursor)
        } else if at_fraction(cursor) {
            self.predicate_weights(cursor)
        } else {
            self.hard_rule_or_evidence(cursor)
        }
    }

    fn domain(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let document = &mut self.formulas.document;
        let name = cursor.word("a domain")?;
        if !document.sorts.is_empty() {
            let message = "this is a second domain, but this dialect allows only one";
            let help = "an Alchemy-style model can have several types";
            return Err(Error::at(name.span, message).help(help));
        }
        cursor.expect("=")?;
        let mut domain = SortDeclaration {
            name,
            members: Vec::new(),
            size: None,
        };
        let start = cursor.next.span;
        if !cursor.eat("{") {
            domain.size = Some(cursor.integer("the domain's size")?);
        } else if !cursor.eat("}") {
            let elements = cursor.list(|cursor| cursor.word("the name of an element"))?;
            domain.members = elements.into_iter().map(SortMember::Named).collect();
            cursor.expect("}")?;
        }
        let written = Some(cursor.since(start));
        match domain.size {
            Some(_) => document.add_sort(domain, written, None),
            None => document.add_sort(domain, None, written),
        }
        Ok(())
    }

    fn closing(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let star = cursor.take().span;
        let name = cursor.word("the predicate that this star closes")?;
        // Without this check, the arguments in `*P(X)` would be read as a separate formula.
        if !cursor.next.starts_line && cursor.next.is("(") {
            let message = "in this dialect a star stands only before a predicate's name";
            let help = format!("to close the predicate, write `*{}` alone", name.text);
            return Err(Error::at(cursor.since(star), message).help(help));
        }
        let closings = &mut self.formulas.document.layout.closings;
        closings.push(Closing { star, name });
        refuse_stray_operator(cursor)
    }

    fn cardinality(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let start = cursor.next.span;
        let is_enclosed = cursor.eat("(");
        let mut terms = vec![cardinality_term(cursor)?];
        while cursor.next.is_any(&["+", "-"]) {
            terms.push(cardinality_term(cursor)?);
        }
        if is_enclosed {
            cursor.expect(")")?;
        }
        let comparison = comparison(cursor)?;
        let bound = fraction(cursor)?;
        let cardinalities = &mut self.formulas.document.cardinalities;
        cardinalities.push(ParsedCardinality {
            terms,
            comparison,
            bound,
            span: cursor.since(start),
        });
        Ok(())
    }

    fn weighted_rule(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let arithmetic = ArithmeticParser::default();
        let statement = self.formulas.weighted_formula(cursor, &arithmetic)?;
        self.formulas.end_weighted(cursor, statement)?;
        refuse_stray_operator(cursor)
    }

    fn predicate_weights(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        self.formulas.warn_of_dash(cursor);
        let weights = self.formulas.factors(cursor)?;
        let name = cursor.word("the predicate that these weights belong to")?;
        let document = &mut self.formulas.document;
        document
            .predicate_weights
            .push(PredicateWeights { name, weights });
        Ok(())
    }

    fn hard_rule_or_evidence(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let start = cursor.next.span;
        let formula = self.formulas.formula(cursor)?;
        let span = cursor.since(start);
        let has_period = cursor.eat(".");
        refuse_stray_operator(cursor)?;
        if !has_period {
            if let Some(literal) = self.as_evidence(&formula) {
                self.formulas.add_evidence(literal, span, cursor);
                return Ok(());
            }
            if self.has_soft_rules {
                let statement = Statement::unweighted(formula, span);
                return self.formulas.add_unweighted(statement, cursor);
            }
            self.warn_of_missing_operator(cursor);
        }
        let statement = Statement::unweighted(formula, span);
        let sign = Sign::Literal(span);
        self.formulas.add_statement(statement, sign, cursor);
        Ok(())
    }

    /// Returns the formula as evidence if it is a ground literal with arguments.
    fn as_evidence(&self, formula: &Expression) -> Option<EvidenceLiteral> {
        let is_element = |name: &str| self.formulas.document.is_constant(name);
        let (atom, value) = formula.literal()?;
        let is_evidence = !atom.arguments.is_empty() && atom.argument_texts().all(is_element);
        is_evidence.then(|| EvidenceLiteral {
            atom: atom.clone(),
            value: Some(value),
            soft: None,
        })
    }

    /// Warns if another formula starts on the same line, since an operator may have been lost in
    /// copying.
    fn warn_of_missing_operator(&mut self, cursor: &Cursor) {
        let token = cursor.next;
        let starts_formula = token.is_name() || token.is_any(&["(", "¬"]);
        if token.starts_line || !starts_formula {
            return;
        }
        let is_other_section = cursor.second().is("=") || at_cardinality(cursor);
        if !is_other_section {
            let message = "no operator stands before this, so it is read as a statement of its own";
            let help = "add the operator, or start a new line";
            self.formulas
                .warn(Warning::at(token.span, message).help(help));
        }
    }
}

/// Fails if a statement is followed by an operator that this dialect lacks, or by a stray `.` or `)`.
/// Without this check, `P(X) v Q(X)` would be read as three statements.
fn refuse_stray_operator(cursor: &Cursor) -> Result<(), Error> {
    let token = cursor.next;
    let second = cursor.second();
    let starts_statement = second.is("=") || (second.is("(") && !second.spaced);
    let is_bare_word = token.is_name() && !token.starts_line && !starts_statement;
    if is_bare_word || hints::at_foreign_symbol(cursor) || token.is_any(&[".", ")"]) {
        return Err(cursor.expected("an operator or a new statement"));
    }
    Ok(())
}

fn at_domain(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat_kind(TokenKind::Name)
        && ahead.eat("=")
        && (ahead.next.is_number() || ahead.next.is_any(&["{", "-"]))
}

fn at_cardinality(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat("(");
    ahead.eat_sign();
    if ahead.next.is_number() && fraction(&mut ahead).is_ok() {
        ahead.eat("*");
    }
    cursor.next.is("∨") || at_cardinality_term(&ahead)
}

/// Parses a term such as `-2|P|`, including its sign.
fn cardinality_term(cursor: &mut Cursor) -> Result<CardinalityTerm, Error> {
    let is_negative = cursor.eat_sign();
    let factor = if cursor.next.is("∨") {
        RBig::ONE
    } else {
        fraction(cursor)?
    };
    cursor.eat("*");
    expect_bar(cursor)?;
    let predicate = cursor.word("a predicate")?;
    expect_bar(cursor)?;
    Ok(CardinalityTerm {
        coefficient: if is_negative { -factor } else { factor },
        predicate,
    })
}

/// Takes a `|`. The lexer turns every bar into `∨`, but the error message must show a bar.
fn expect_bar(cursor: &mut Cursor) -> Result<(), Error> {
    if cursor.eat("∨") {
        Ok(())
    } else {
        Err(cursor.expected("`|`"))
    }
}
