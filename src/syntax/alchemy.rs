//! Alchemy-style `.mln` files, with the additions of pracmln and Forclift.

use rustc_hash::FxHashSet;

use super::arithmetic::{Arithmetic, at_value};
use super::cursor::{Cursor, unsupported};
use super::document::{
    Call, Document, Expression, Member, Naming, Shape, SortDeclaration, Statement,
};
use super::formula::FormulaParser;
use super::lexer::{ALCHEMY, Kind};
use super::strength::{
    at_infinity, both_weight_and_period, neither_weight_nor_period, refuse_trailing_weight,
};
use super::wfomc::factors;
use super::{Input, hints, query_sources};
use crate::fault::{Fault, Source, Span};
use crate::monitor::Halt;

#[derive(Default)]
struct Parser {
    document: Document,
    formulas: FormulaParser,
    arithmetic: Arithmetic,
    declared: FxHashSet<String>,
}

pub fn read(input: Input) -> Result<Document, Halt> {
    let mut parser = Parser::default();
    Cursor::new(input.model, Source::Model, &ALCHEMY).statements(input.monitor, |cursor| {
        parser.statement(cursor)?;
        if cursor.next.starts_line {
            return Ok(());
        }
        let help = "a line holds one type such as `person = {Ann, Bob}`, one declaration, or one formula with a number \
                    before it or a period after it; other text needs `//` before it";
        Err(cursor.expected("an operator or the end of the line").or_help(help))
    })?;
    if parser.formulas.saw_question_variable {
        parser.document.naming = Naming::QuestionMark;
    }
    parser
        .formulas
        .database(input, &ALCHEMY, &mut parser.document)?;
    for (text, source) in query_sources(input) {
        parser
            .document
            .queries
            .push(parser.formulas.query(Cursor::new(text, source, &ALCHEMY))?);
    }
    Ok(Document {
        warnings: parser.formulas.warnings,
        ..parser.document
    })
}

impl Parser {
    fn statement(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let mut ahead = cursor.clone();
        if cursor.next.is("#") {
            directive(cursor)
        } else if at_sort(cursor) {
            self.document.sorts.push(self.formulas.sort(cursor)?);
            Ok(())
        } else if ahead.eat("$")
            && let Ok(name) = ahead.word("a name")
            && ahead.eat("=")
        {
            *cursor = ahead;
            let value = self.arithmetic.sum(cursor)?;
            self.arithmetic.named.insert(name.text, value);
            Ok(())
        } else if (at_value(cursor) || at_infinity(cursor))
            && !self.declared.contains(cursor.next.raw)
        {
            self.weighted_formula(cursor)
        } else {
            self.declaration_or_hard_formula(cursor)
        }
    }

    fn weighted_formula(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let start = cursor.next.span;
        let (weight, formula) =
            self.formulas
                .weighted(cursor, &self.arithmetic, &mut self.document)?;
        let formula = self.restricted(formula, cursor, weight.is_none())?;
        let span = start.to(cursor.previous);
        if cursor.eat(".") && weight.is_some() {
            return Err(both_weight_and_period(cursor.previous));
        }
        self.document.statements.push(Statement {
            formula,
            weight,
            span,
        });
        Ok(())
    }

    fn declaration_or_hard_formula(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let start = cursor.next.span;
        let formula = self.formulas.formula(cursor)?;
        if let Shape::Atom(call) = &formula.shape
            && !cursor.next.is(".")
            && !cursor.next.is(",")
            && self.declares(call)
        {
            if cursor.next.is("=") && !cursor.next.starts_line {
                return Err(unsupported(
                    call.span,
                    "functions and probability constraints are",
                ));
            }
            if !cursor.next.starts_line && at_value(cursor) {
                let weights = factors(cursor, &mut self.document.literals)?;
                self.document.factors.push((call.name.clone(), weights));
            }
            if self.declared.insert(call.name.text.clone()) {
                self.document.predicates.push((**call).clone());
            }
            return Ok(());
        }
        refuse_trailing_weight(cursor)?;
        let formula = self.restricted(formula, cursor, true)?;
        let span = start.to(cursor.previous);
        // A line that goes on with another notation's operator is the one at fault.
        if cursor.next.kind == Kind::Symbol && hints::at_foreign_operator(cursor) {
            return Err(cursor.expected("an operator or a period"));
        }
        if cursor.next.starts_line && !cursor.next.is(".") {
            return Err(neither_weight_nor_period(span));
        }
        if cursor.eat(".") {
            self.document.statements.push(Statement {
                formula,
                weight: None,
                span,
            });
        }
        Ok(())
    }

    /// Whether a bare atom is a new declaration, or repeats one.
    fn declares(&self, call: &Call) -> bool {
        let signature = |call: &Call| {
            (
                call.name.text.clone(),
                call.arguments
                    .iter()
                    .map(|word| word.text.clone())
                    .collect::<Vec<_>>(),
            )
        };
        let repeats = |known: &Call| {
            known.name.text == call.name.text
                && known.functional == call.functional
                && signature(known) == signature(call)
        };
        !call.starred
            && (!self.declared.contains(&call.name.text)
                || self
                    .document
                    .predicates
                    .iter()
                    .rev()
                    .take(1000)
                    .any(repeats))
    }

    /// Forclift's trailing restrictions, such as `, x != y`.
    fn restricted(
        &mut self,
        formula: Expression,
        cursor: &mut Cursor,
        is_hard: bool,
    ) -> Result<Expression, Fault> {
        if !cursor.eat(",") {
            return Ok(formula);
        }
        let restrictions = cursor.list(|cursor| {
            let start = cursor.next.span;
            if cursor.second().is("in") {
                return Err(unsupported(cursor.second().span, "subdomains are"));
            }
            let restriction = self.formulas.formula(cursor)?;
            let fault = || {
                Fault::at(
                    start.to(cursor.previous),
                    "only restrictions such as `x != y` can follow a comma",
                )
                .help("write `^` for \"and\"")
            };
            if restriction.calls().is_empty() {
                Ok(restriction)
            } else {
                Err(fault())
            }
        })?;
        // A grounding that is excluded must rule nothing out if the formula is hard, and bring no factor if it is soft.
        let restriction = Expression::new(Shape::And, restrictions);
        Ok(if is_hard {
            Expression::new(Shape::Or, vec![restriction.negated(), formula])
        } else {
            Expression::new(Shape::And, vec![restriction, formula])
        })
    }
}

impl FormulaParser {
    pub(super) fn sort(&mut self, cursor: &mut Cursor) -> Result<SortDeclaration, Fault> {
        let name = cursor.word("a type")?;
        cursor.expect("=")?;
        let as_weight = |fault: Fault| {
            fault.help(format!(
                "to give a weight a name, write `${}` everywhere",
                name.text
            ))
        };
        let size = if cursor.next.is("{") {
            None
        } else {
            Some(cursor.integer("a type's size").map_err(as_weight)?)
        };
        let mut members = Vec::new();
        if cursor.eat("{") {
            while !cursor.eat("}") {
                let start = cursor.next.span;
                members.push(self.member(cursor)?);
                if members.len() > 1 || cursor.next.is("}") {
                    self.warnings
                        .extend(range_warning(&members, start.to(cursor.previous)));
                }
                if !cursor.eat(",") && !cursor.next.is("}") {
                    return Err(cursor.expected("`,` or `}`"));
                }
            }
        }
        Ok(SortDeclaration {
            name,
            members,
            size,
        })
    }

    fn member(&mut self, cursor: &mut Cursor) -> Result<Member, Fault> {
        let mut ahead = cursor.clone();
        if let Ok(first) = ahead.integer("a range's start")
            && (ahead.eat(","), ahead.eat("…")).1
        {
            *cursor = ahead;
            cursor.eat(",");
            let last = cursor.integer("a range's end")?;
            if last < first {
                return Err(Fault::at(
                    cursor.previous,
                    "this range ends before it starts",
                ));
            }
            return Ok(Member::Range(first, last));
        }
        self.argument(cursor).map(Member::Named)
    }
}

/// Warns of `{2,4,...,8}` and of `{1-5}`, given the members up to the one at this place.
fn range_warning(members: &[Member], span: Span) -> Option<Fault> {
    match members {
        [.., Member::Named(before), Member::Range(first, last)] => {
            before
                .text
                .parse::<i64>()
                .ok()
                .filter(|before| before.checked_add(1) != Some(*first))?;
            let warning = Fault::at(
                span,
                format!("this range has every whole number from {first} to {last}"),
            );
            Some(warning.help("for larger steps, list each"))
        }
        [Member::Named(only)] => {
            let (first, last) = only.text.split_once('-')?;
            (first.parse::<u16>().ok()? < last.parse().ok()?).then_some(())?;
            let warning = Fault::at(span, format!("`{}` is the name of one constant", only.text));
            Some(warning.help(format!("for a range, write `{{{first},...,{last}}}`")))
        }
        _ => None,
    }
}

pub fn at_sort(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat_kind(Kind::Name)
        && ahead.eat("=")
        && (ahead.next.is("{")
            || (ahead.eat_kind(Kind::Number) && (ahead.next.is("{") || ahead.next.starts_line)))
}

fn directive(cursor: &mut Cursor) -> Result<(), Fault> {
    let (mark, name) = (cursor.next, cursor.second());
    match name.raw {
        _ if name.spaced || name.kind != Kind::Name => Err(cursor.expected("a directive")),
        // These only steer learning.
        "fixweight" | "fixWeightFreq" | "group" => {
            cursor.take();
            cursor.take();
            cursor.eat(".");
            Ok(())
        }
        other => {
            let fault = unsupported(mark.span.to(name.span), &format!("`#{other}` is"));
            Err(if ["include", "unique", "fuzzy"].contains(&other) {
                fault
            } else {
                fault.help("comments start with `//`")
            })
        }
    }
}
