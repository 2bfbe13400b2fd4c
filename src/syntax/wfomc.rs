//! `.wfomcs`, and the `.mln` dialect that shares its notation.

use dashu_ratio::RBig;

use super::arithmetic::Arithmetic;
use super::cursor::Cursor;
use super::document::{Count, Document, Member, Naming, SortDeclaration, Statement};
use super::formula::{FormulaParser, at_cardinality_term, comparison};
use super::lexer::{Kind, WFOMC};
use super::strength::{
    at_infinity, both_weight_and_period, neither_weight_nor_period, warn_of_dash,
};
use super::{Format, Input, Scale, WeightLiteral, hints, query_sources};
use crate::fault::{Fault, Source};
use crate::monitor::Halt;
use crate::number::Weight;

struct Parser {
    document: Document,
    formulas: FormulaParser,
    has_soft_rules: bool,
}

pub fn read(input: Input) -> Result<Document, Halt> {
    let document = Document {
        naming: Naming::Capital,
        ..Document::default()
    };
    let has_soft_rules = input.format == Format::WfomcMln;
    let mut parser = Parser {
        document,
        formulas: FormulaParser::default(),
        has_soft_rules,
    };
    let mut cursor = Cursor::new(input.model, Source::Model, &WFOMC);
    cursor.statements(input.monitor, |cursor| parser.statement(cursor))?;
    if parser.document.sorts.is_empty() {
        return Err(Fault::at(cursor.previous, "the model has no domain")
            .help("add a line such as `person = 5`")
            .into());
    }
    parser
        .formulas
        .database(input, &WFOMC, &mut parser.document)?;
    for (text, source) in query_sources(input) {
        parser
            .document
            .queries
            .push(parser.formulas.query(Cursor::new(text, source, &WFOMC))?);
    }
    Ok(Document {
        warnings: parser.formulas.warnings,
        ..parser.document
    })
}

impl Parser {
    fn statement(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let mut ahead = cursor.clone();
        if ahead.eat_kind(Kind::Name)
            && ahead.eat("=")
            && (ahead.next.kind == Kind::Number || ahead.next.is("{") || ahead.next.is("-"))
        {
            self.domain(cursor)
        } else if at_cardinality(cursor) {
            self.cardinality(cursor)
        } else if at_infinity(cursor) || (self.has_soft_rules && at_number(cursor)) {
            self.weighted_rule(cursor)
        } else if !at_number(cursor) {
            self.hard_rule(cursor)
        } else {
            warn_of_dash(cursor, &mut self.formulas.warnings);
            let weights = factors(cursor, &mut self.document.literals)?;
            self.document.factors.push((
                cursor.word("the predicate that these weights belong to")?,
                weights,
            ));
            Ok(())
        }
    }

    fn domain(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let name = cursor.word("a domain")?;
        if !self.document.sorts.is_empty() {
            return Err(Fault::at(
                name.span,
                "this dialect has one domain, and this is a second",
            )
            .help("an Alchemy-style model can have several types"));
        }
        cursor.expect("=")?;
        let mut declaration = SortDeclaration {
            name,
            members: Vec::new(),
            size: None,
        };
        if !cursor.eat("{") {
            declaration.size = Some(cursor.integer("the domain's size")?);
        } else if !cursor.eat("}") {
            declaration.members =
                cursor.list(|cursor| cursor.word("the name of an element").map(Member::Named))?;
            cursor.expect("}")?;
        }
        self.document.sorts.push(declaration);
        Ok(())
    }

    fn cardinality(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let (start, enclosed) = (cursor.next.span, cursor.eat("("));
        let mut terms = Vec::new();
        while terms.is_empty() || cursor.next.is("+") || cursor.next.is("-") {
            let sign = sign(cursor);
            let coefficient = if cursor.next.is("∨") {
                RBig::ONE
            } else {
                fraction(cursor)?
            };
            cursor.eat("*");
            let bar = |cursor: &mut Cursor| {
                if cursor.eat("∨") {
                    Ok(())
                } else {
                    Err(cursor.expected("`|`"))
                }
            };
            bar(cursor)?;
            terms.push((sign * coefficient, cursor.word("a predicate")?));
            bar(cursor)?;
        }
        if enclosed {
            cursor.expect(")")?;
        }
        let (comparison, bound) = (comparison(cursor)?, fraction(cursor)?);
        self.document.counts.push(Count {
            terms,
            comparison,
            bound,
            span: start.to(cursor.previous),
        });
        Ok(())
    }

    fn weighted_rule(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let start = cursor.next.span;
        let (weight, formula) =
            self.formulas
                .weighted(cursor, &Arithmetic::default(), &mut self.document)?;
        let span = start.to(cursor.previous);
        if cursor.eat(".") && weight.is_some() {
            return Err(both_weight_and_period(cursor.previous));
        }
        self.document.statements.push(Statement {
            formula,
            weight,
            span,
        });
        self.refuse_stray_operator(cursor)
    }

    fn hard_rule(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let start = cursor.next.span;
        let formula = self.formulas.formula(cursor)?;
        let (span, has_period) = (start.to(cursor.previous), cursor.eat("."));
        self.refuse_stray_operator(cursor)?;
        let is_element = |name: &str| {
            !Naming::Capital.is_variable(name)
                || self.document.sorts.iter().any(|sort| sort.may_hold(name))
        };
        match formula.literal() {
            Some((call, value))
                if !has_period
                    && !call.arguments.is_empty()
                    && call.arguments.iter().all(|word| is_element(&word.text)) =>
            {
                self.document.facts.push((call.clone(), Some(value)));
                cursor.eat(",");
            }
            _ if self.has_soft_rules && !has_period => return Err(neither_weight_nor_period(span)),
            _ => {
                // A symbol between the two may have been lost in copying.
                let starts_formula = cursor.next.kind == Kind::Name
                    || ["(", "¬"].iter().any(|at| cursor.next.is(at));
                let is_other_section = cursor.second().is("=") || at_cardinality(cursor);
                if starts_formula && !is_other_section && !has_period && !cursor.next.starts_line {
                    let message =
                        "no operator stands before this, so it is read as a statement of its own";
                    let warning = Fault::at(cursor.next.span, message);
                    self.formulas
                        .warnings
                        .push(warning.help("add the operator, or start a new line"));
                }
                self.document.statements.push(Statement {
                    formula,
                    weight: None,
                    span,
                });
            }
        }
        Ok(())
    }

    /// Line breaks mean nothing here, so `P(X) v Q(X)` would otherwise read as three statements.
    fn refuse_stray_operator(&self, cursor: &Cursor) -> Result<(), Fault> {
        let is_bare_word = cursor.next.kind == Kind::Name
            && !cursor.next.starts_line
            && !cursor.second().is("=")
            && (!cursor.second().is("(") || cursor.second().spaced);
        let is_operator = hints::at_foreign_operator(cursor) && cursor.next.kind == Kind::Symbol;
        if is_bare_word || is_operator || cursor.next.is(".") || cursor.next.is(")") {
            return Err(cursor.expected("an operator or a new statement"));
        }
        Ok(())
    }
}

impl SortDeclaration {
    fn may_hold(&self, name: &str) -> bool {
        let is_numbered = name
            .strip_prefix(&self.name.text)
            .is_some_and(|rest| rest.parse::<usize>().is_ok());
        is_numbered
            || self
                .members
                .iter()
                .take(1000)
                .any(|member| matches!(member, Member::Named(word) if word.text == name))
    }
}

fn at_number(cursor: &Cursor) -> bool {
    cursor.next.kind == Kind::Number || cursor.next.is("-") || cursor.next.is("+")
}

fn at_cardinality(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat("(");
    sign(&mut ahead);
    if ahead.next.kind == Kind::Number && fraction(&mut ahead).is_ok() {
        ahead.eat("*");
    }
    cursor.next.is("∨") || at_cardinality_term(&ahead)
}

fn sign(cursor: &mut Cursor) -> RBig {
    if !cursor.eat("+") && cursor.eat("-") {
        RBig::NEG_ONE
    } else {
        RBig::ONE
    }
}

/// A number with an optional sign and denominator.
fn fraction(cursor: &mut Cursor) -> Result<RBig, Fault> {
    let numerator = sign(cursor) * cursor.number()?;
    cursor.refuse_decimal_comma()?;
    if cursor.next.is(".") && !cursor.next.spaced {
        cursor.take();
    }
    let denominator = if cursor.eat("/") {
        cursor.number()?
    } else {
        RBig::ONE
    };
    if denominator.is_zero() {
        Err(Fault::at(cursor.previous, "this divides by zero"))
    } else {
        Ok(numerator / denominator)
    }
}

/// Two plain factors, written true then false, and returned false then true.
pub fn factors(
    cursor: &mut Cursor,
    literals: &mut Vec<WeightLiteral>,
) -> Result<[Weight; 2], Fault> {
    let mut factor = |cursor: &mut Cursor| {
        if !at_number(cursor) {
            return Err(cursor
                .expected("a second weight")
                .or_help("a predicate has two weights: when true, then when false"));
        }
        let (start, value) = (cursor.next.span, fraction(cursor)?);
        literals.push(WeightLiteral {
            span: start.to(cursor.previous),
            subject: cursor.next.span,
            value: value.to_f64().value(),
            scale: Scale::Factor,
        });
        Ok(Weight::from(value))
    };
    let when_true = factor(cursor)?;
    Ok([factor(cursor)?, when_true])
}
