//! Reads a ProbLog program, its evidence file and its queries into a `Program`.
//!
//! `terms` parses each statement as a Prolog term. This file tells from the term's shape what kind of
//! statement it is, and `rules`, `questions` or `directives` adds it to the program. `utilities`,
//! `soft_evidence` and `requested` add those kinds of question. `library` then adds the predicates that the
//! program calls without defining them. If the model is a Bayesian network, `network` adds its clauses.
//!
//! The reader also creates *auxiliary* relations, for example for a disjunction in a body. Their names
//! start with `$`.

mod aggregates;
mod clause;
mod directives;
mod goals;
mod learning;
mod library;
mod lints;
mod missing_period;
mod namespace;
mod network;
mod questions;
mod requested;
mod rules;
mod soft_evidence;
mod terms;
mod unsupported;
mod utilities;
mod variables;

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::library::Library;
use self::lints::ProgramNames;
use self::namespace::Namespace;
use self::terms::PrologTerm;
pub use self::unsupported::{function as unsupported_function, predicate as unsupported_predicate};
use super::alphabet::PROBLOG;
use super::cursor::Cursor;
use super::errors::decimal_comma;
use super::learnable::LearnableDisjunction;
use super::network::{self as networks, check_questions, is_network};
use super::{Input, Layout, Reading, WeightLiteral};
use crate::base::error::{Error, Source, Span, Warning};
use crate::base::monitor::Halt;
use crate::logic::program::{Question, Relation, RelationId};
use crate::logic::{Model, Program, SeparateQuery, SoftObservation};

struct ProgramReader {
    namespace: Rc<Namespace>,
    /// Whether each clause is also stored as a term, for `clause/2`.
    stores_clauses: bool,
    /// The disjunctions with a `t(_)`. This is `None` if the program is not read for learning, in which
    /// case a `t(_)` is an error.
    learnables: Option<Vec<LearnableDisjunction>>,
    program: Program,
    literals: Vec<WeightLiteral>,
    layout: Layout,
    names: ProgramNames,
    warnings: Vec<Warning>,
    imports: Vec<Library>,
    /// For each relation with a negated head, the relation that holds when such a head fires.
    inhibitors: FxHashMap<RelationId, RelationId>,
    /// The `utility` statements, which mean something only if the program turns out to have decisions.
    utility_statements: Vec<PrologTerm>,
    soft_observations: Vec<SoftObservation>,
    /// The evidence that stands for those observations. It is added after all other evidence, whose order
    /// must be that of the layout's hard observations.
    soft_questions: Vec<Question>,
    separate_queries: Vec<SeparateQuery>,
}

pub fn read(input: Input) -> Result<Reading, Halt> {
    if !input.domains.is_empty() {
        let error = Error::new("a ProbLog program has no domain to resize");
        return Err(error
            .help("change its facts, or the bounds of `between`")
            .into());
    }
    let is_network = is_network(input.model);
    let mut reader = if is_network {
        let network = match input.network {
            Some(network) => Cow::Borrowed(network),
            None => Cow::Owned(networks::read(input.model, input.monitor)?),
        };
        check_questions(&network, input)?;
        ProgramReader::of_network(&network, input.monitor)?
    } else {
        ProgramReader::read_model(input)?
    };
    let mut evidence = Cursor::new(input.evidence, Source::Evidence, &PROBLOG);
    evidence.statements(input.monitor, |cursor| reader.evidence_statement(cursor))?;
    reader.program.questions.append(&mut reader.soft_questions);
    reader.add_utilities()?;
    let learnables = reader.add_examples(input.data.unwrap_or_default(), input.monitor)?;

    let program_has_queries = reader.has_queries();
    reader.add_requested_queries(input)?;
    if !(input.closed.is_empty() && input.open.is_empty()) {
        let error = Error::new("a ProbLog program has no predicate to close or to open");
        return Err(error.help("what it cannot derive is false already").into());
    }
    if !is_network {
        let warnings = lints::warnings(&reader.program, &reader.names);
        reader.warnings.extend(warnings);
    }

    reader.link_libraries();
    reader.apply_inhibitors();
    if reader.program.unknown_fails {
        reader.program.may_be_undefined = reader.program.relations.ids().collect();
    }
    // A network's file cannot hold queries, and its user expects every marginal.
    let asks_nothing = input.query_texts().next().is_none();
    if (input.asks_everything() && !program_has_queries) || (is_network && asks_nothing) {
        reader.ask_everything()?;
    }
    Ok(Reading {
        model: Model::Program(reader.program),
        warnings: reader.warnings,
        literals: reader.literals,
        layout: reader.layout,
        mentioned: Vec::new(),
        learnables,
        separate_queries: reader.separate_queries,
        soft_observations: reader.soft_observations,
        soft_evidence: input.soft_evidence,
    })
}

impl ProgramReader {
    fn new(replaced: FxHashSet<Relation>, stores_clauses: bool) -> Self {
        Self {
            namespace: Rc::new(Namespace::Program { replaced }),
            stores_clauses,
            learnables: None,
            program: Program::default(),
            literals: Vec::new(),
            layout: Layout::default(),
            names: ProgramNames::default(),
            warnings: Vec::new(),
            imports: Vec::new(),
            inhibitors: FxHashMap::default(),
            utility_statements: Vec::new(),
            soft_observations: Vec::new(),
            soft_questions: Vec::new(),
            separate_queries: Vec::new(),
        }
    }

    /// Reads the model's statements. Two rare things change how every clause is translated: a clause
    /// that redefines a built-in, and a call of `clause/2`. If the model has either, it is read again.
    fn read_model(input: Input) -> Result<Self, Halt> {
        let pass = |replaced: &FxHashSet<Relation>, stores_clauses| {
            let mut reader = Self::new(replaced.clone(), stores_clauses);
            reader.learnables = input.data.map(|_| Vec::new());
            let mut model = Cursor::new(input.model, Source::Model, &PROBLOG);
            model.statements(input.monitor, |cursor| reader.model_statement(cursor))?;
            Ok(reader)
        };
        let mut replaced = FxHashSet::default();
        let mut reader = pass(&replaced, false);
        if reader.as_ref().map_or(true, Self::defines_builtin) {
            replaced = namespace::replaced_builtins(input)?;
        }
        if !replaced.is_empty() {
            reader = pass(&replaced, false);
        }
        match reader {
            Ok(reader) if reader.may_call_clause() => pass(&replaced, true),
            other => other,
        }
    }

    fn defines_builtin(&self) -> bool {
        let mut relations = self.program.relations.iter();
        relations.any(|relation| Namespace::is_built_in(&relation.name, relation.arity))
    }

    /// Whether the program might call `clause/2` or `clause/3`: directly, through `call/N`, or in
    /// `library(cut)`.
    fn may_call_clause(&self) -> bool {
        let relations = &self.program.relations;
        let is_called = |arity| relations.contains(&Relation::new("clause", arity));
        is_called(2)
            || is_called(3)
            || self.program.terms.symbols.contains("clause")
            || self.imports.iter().any(|library| library.name == "cut")
    }

    fn model_statement(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let start = cursor.clone();
        let term = terms::clause(cursor)?;
        if !cursor.eat(".") {
            return Err(missing_period::error_after(&term, cursor));
        }
        let added = self.statement(&term, cursor.since(term.span));
        added.map_err(|error| missing_period::error_within(start).unwrap_or(error))
    }

    /// Adds a statement of any kind. The span includes its period.
    fn statement(&mut self, term: &PrologTerm, span: Span) -> Result<(), Error> {
        match term.parts() {
            (":-", [directive]) => return self.directive(directive),
            ("?-", [goal]) => return Err(prompt_in_program(term.span, goal)),
            ("/", [name, arity])
                if name.children().is_empty() && !name.is_number() && arity.is_number() =>
            {
                self.warnings.push(lints::bare_signature(term.span));
                return Ok(());
            }
            _ => self.names.add_clause(term),
        }
        let (head, body) = term.as_rule();
        if utilities::is_utility(head) {
            self.utility_statements.push(term.clone());
        }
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
}

fn missing_double_colon(probability: Span) -> Error {
    let message = "a probability needs `::` between it and its head";
    Error::at(probability, message).help("write it as in `0.3::rain.`")
}

fn prompt_in_program(span: Span, goal: &PrologTerm) -> Error {
    let example = match goal.parts() {
        (name, []) => name,
        _ => "wet(a)",
    };
    let message = "`?-` is the prompt of a Prolog system, and is not part of a program";
    Error::at(span, message).help(format!("to ask about an atom, write `query({example}).`"))
}
