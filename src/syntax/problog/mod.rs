//! Function-free ProbLog: its statements, the evidence file and the queries.
//!
//! `terms` parses each statement as a Prolog term. This file tells by the term's shape what kind of
//! statement it is, and `rules` and `questions` add it to the program.

mod clause;
mod questions;
mod rules;
mod terms;
mod traps;

use rustc_hash::FxHashMap;

use self::terms::PrologTerm;
use self::traps::{CONSTRAINT_HELP, ProgramNames};
use super::alphabet::PROBLOG;
use super::cursor::Cursor;
use super::faults::{decimal_comma, not_supported};
use super::{Input, Layout, Reading, WeightLiteral};
use crate::fault::{Fault, Source, Span};
use crate::logic::program::{Relation, RelationId};
use crate::logic::{Model, Program};
use crate::monitor::Halt;

/// What a cplint program has around its clauses. None of it changes their meaning.
#[rustfmt::skip]
const CPLINT_DIRECTIVES: &[&str] = &[
    "pita", "mc", "begin_lpad", "end_lpad", "begin_plp", "end_plp", "use_rendering", "endif",
    "style_check", "discontiguous",
];

#[derive(Default)]
struct ProgramReader {
    program: Program,
    literals: Vec<WeightLiteral>,
    layout: Layout,
    names: ProgramNames,
    warnings: Vec<Fault>,
    /// For each relation with a negated head, the relation that holds when such a head fires.
    inhibitors: FxHashMap<RelationId, RelationId>,
    /// Whether `:- unknown(fail).` has made a relation without clauses false, and not an error.
    unknown_fails: bool,
}

pub fn read(input: Input) -> Result<Reading, Halt> {
    if !input.domains.is_empty() {
        let fault = Fault::new("a ProbLog program has no domain to resize");
        return Err(fault
            .help("change its facts, or the bounds of `between`")
            .into());
    }
    let mut reader = ProgramReader::default();
    let mut model = Cursor::new(input.model, Source::Model, &PROBLOG);
    model.statements(input.monitor, |cursor| reader.model_statement(cursor))?;
    let mut evidence = Cursor::new(input.evidence, Source::Evidence, &PROBLOG);
    evidence.statements(input.monitor, |cursor| reader.evidence_statement(cursor))?;

    let has_own_queries = reader.has_queries();
    reader.add_requested_queries(input)?;
    if !input.closed.is_empty() {
        let fault = Fault::new("a ProbLog program has no predicate to close");
        return Err(fault.help("what it cannot derive is false already").into());
    }
    reader
        .warnings
        .extend(traps::warnings(&reader.program, &reader.names));

    reader.apply_inhibitors();
    if reader.unknown_fails {
        reader.program.may_be_undefined = reader.program.relations.ids().collect();
    }
    if input.asks_everything() && !has_own_queries {
        reader.ask_everything()?;
    }
    Ok(Reading {
        model: Model::Program(reader.program),
        warnings: reader.warnings,
        literals: reader.literals,
        layout: reader.layout,
        mentioned: Vec::new(),
    })
}

impl ProgramReader {
    fn model_statement(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let term = terms::clause(cursor)?;
        if !cursor.eat(".") {
            return Err(missing_period(&term, cursor));
        }
        self.statement(&term, cursor.since(term.span))
    }

    /// The span includes the period.
    fn statement(&mut self, term: &PrologTerm, span: Span) -> Result<(), Fault> {
        let (head, body) = match term.parts() {
            (":-", [directive]) => return self.directive(directive),
            ("?-", [goal]) => return Err(prompt_in_program(term.span, goal)),
            (":-", [head, body]) => (head, Some(body)),
            _ => (term, None),
        };
        self.names.add_clause(term);
        match head.parts() {
            ("query", [literal]) => self.add_query(literal, body),
            ("evidence", [literal]) => self.evidence_clause(literal, None, body, span),
            ("evidence", [literal, value]) => {
                self.evidence_clause(literal, Some(value), body, span)
            }
            // `0,3::rain` parses as `0` and `3::rain`.
            (",", [whole, rest, ..]) if whole.is_number() => {
                let decimals = rest.arguments().first().unwrap_or(rest);
                Err(decimal_comma(whole.span.to(decimals.span)))
            }
            _ => self.add_rule(head, body, term.span),
        }
    }

    fn directive(&mut self, directive: &PrologTerm) -> Result<(), Fault> {
        match directive.parts() {
            ("unknown", [mode]) => self.unknown_fails = mode.functor() == "fail",
            ("use_module", [module]) if is_cplint_library(module) => {}
            ("if", [test]) if test.functor() == "current_predicate" => {}
            (name, _) if CPLINT_DIRECTIVES.contains(&name) => {}
            _ => return Err(self.unknown_directive(directive)),
        }
        Ok(())
    }

    fn unknown_directive(&self, directive: &PrologTerm) -> Fault {
        let span = directive.span;
        let name = directive.functor();
        let is_relation = self.program.relations.contains(&Relation {
            name: name.to_owned(),
            arity: directive.arguments().len(),
        });
        match name {
            "use_module" | "module" | "consult" => not_supported(span, "modules are"),
            _ if is_relation || directive.is_connective() => {
                Fault::at(span, "this rule has no head").help(CONSTRAINT_HELP)
            }
            "query" | "evidence" => Fault::at(span, format!("`{name}` is no directive"))
                .help("delete the `:-` before it"),
            _ => not_supported(span, &format!("the directive `{name}` is")),
        }
    }
}

fn is_cplint_library(module: &PrologTerm) -> bool {
    match module.parts() {
        ("library", [name]) => ["pita", "mcintyre"].contains(&name.functor()),
        _ => false,
    }
}

fn missing_period(term: &PrologTerm, cursor: &Cursor) -> Fault {
    let line_goes_on = !cursor.next.starts_line;
    if term.is_number() && line_goes_on && cursor.next.is_number() {
        Fault::at(term.span, "this looks like the number of a line").help("delete it")
    } else if term.is_number() {
        missing_double_colon(term.span)
    } else if line_goes_on {
        cursor.expected("an operator or a period")
    } else {
        cursor
            .expected("a period")
            .or_help("every clause ends with a period")
    }
}

fn missing_double_colon(probability: Span) -> Fault {
    let message = "a probability needs `::` between it and its head";
    Fault::at(probability, message).help("write it as in `0.3::rain.`")
}

fn prompt_in_program(span: Span, goal: &PrologTerm) -> Fault {
    let example = match goal.parts() {
        (name, []) => name,
        _ => "wet(a)",
    };
    let message = "`?-` is the prompt of a Prolog system, and no part of a program";
    Fault::at(span, message).help(format!("to ask about an atom, write `query({example}).`"))
}
