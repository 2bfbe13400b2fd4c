//! Function-free ProbLog: its statements, the evidence file and the queries. Heads may also be written as in cplint.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::clause::ClauseReader;
use super::cursor::{Cursor, unsupported};
use super::lexer::{Kind, PROBLOG};
use super::problog_traps::{self, CONSTRAINT_HELP, Names};
use super::terms::{self, Form, Term};
use super::{Input, Reading, Scale, WeightLiteral, query_sources};
use crate::fault::{Fault, Source, Span};
use crate::logic::program::{
    AnnotatedDisjunction, Arithmetic, Atom, ClauseVariable, Goal, HeadChoice, ProgramClause,
    Question, Relation, RelationId,
};
use crate::logic::{Model, Program};
use crate::monitor::Halt;

/// What a cplint program has around its clauses. None of it changes their meaning.
#[rustfmt::skip]
const CPLINT_DIRECTIVES: [&str; 10] = [
    "pita", "mc", "begin_lpad", "end_lpad", "begin_plp", "end_plp", "use_rendering", "endif", "style_check", "discontiguous",
];

#[derive(Default)]
struct Reader {
    program: Program,
    literals: Vec<WeightLiteral>,
    names: Names,
    warnings: Vec<Fault>,
    /// For each relation with a negated head, the relation that holds when such a head fires.
    inhibitors: FxHashMap<RelationId, RelationId>,
    unknown_fails: bool,
}

pub fn read(input: Input) -> Result<Reading, Halt> {
    if !input.domains.is_empty() {
        let fault = Fault::new("a ProbLog program has no domain to resize");
        return Err(fault
            .help("change its facts, or the bounds of `between`")
            .into());
    }
    let mut reader = Reader::default();
    Cursor::new(input.model, Source::Model, &PROBLOG).statements(input.monitor, |cursor| {
        let term = terms::clause(cursor)?;
        if !cursor.eat(".") {
            return Err(missing_period(&term, cursor));
        }
        reader.statement(&term)
    })?;
    Cursor::new(input.evidence, Source::Evidence, &PROBLOG)
        .statements(input.monitor, |cursor| reader.observation(cursor))?;
    let has_queries = reader
        .program
        .questions
        .iter()
        .any(|question| !question.is_evidence);
    if query_sources(input).next().is_some() && !input.asks_everything() {
        reader
            .program
            .questions
            .retain(|question| question.is_evidence);
    }
    for (text, source) in query_sources(input) {
        let mut cursor = Cursor::new(text, source, &PROBLOG);
        let term = terms::clause(&mut cursor)?;
        cursor.eat(".");
        cursor.expect_end()?;
        reader.names.add(&term, true);
        reader.asked(&term, text)?;
    }
    if !input.closed.is_empty() {
        let fault = Fault::new("a ProbLog program has no predicate to close");
        return Err(fault.help("what it cannot derive is false already").into());
    }
    reader
        .warnings
        .extend(problog_traps::warnings(&reader.program, &reader.names));
    reader.add_inhibitions();
    if input.asks_everything() && !has_queries {
        reader.ask_everything()?;
    }
    Ok(Reading {
        model: Model::Program(reader.program),
        warnings: reader.warnings,
        literals: reader.literals,
    })
}

fn missing_period(term: &Term, cursor: &Cursor) -> Fault {
    match term.form {
        Form::Number { .. } if cursor.next.kind == Kind::Number && !cursor.next.starts_line => {
            Fault::at(term.span, "this looks like the number of a line").help("delete it")
        }
        Form::Number { .. } => no_double_colon(term.span),
        _ if cursor.next.starts_line => cursor
            .expected("a period")
            .or_help("every clause ends with a period"),
        _ => cursor.expected("an operator or a period"),
    }
}

fn no_double_colon(probability: Span) -> Fault {
    Fault::at(
        probability,
        "a probability needs `::` between it and its head",
    )
    .help("write it as in `0.3::rain.`")
}

/// The probability and the literal of a head: `p::h`, or cplint's `h:p`.
fn annotation(head: &Term) -> Result<Option<(&Term, &Term)>, Fault> {
    match head.parts() {
        ("::", [probability, literal]) => Ok(Some((probability, literal))),
        (":", [left, _]) if ["", "/", "*", "-", "+"].contains(&left.parts().0) => {
            Err(no_double_colon(left.span))
        }
        (":", [literal, probability]) => Ok(Some((probability, literal))),
        _ => Ok(None),
    }
}

impl Reader {
    fn statement(&mut self, term: &Term) -> Result<(), Fault> {
        let (head, body) = match term.parts() {
            (":-", [directive]) => return self.directive(directive),
            ("?-", [goal]) => {
                let fault = Fault::at(
                    term.span,
                    "`?-` is the prompt of a Prolog system, and no part of a program",
                );
                let atom = Some(goal.parts().0)
                    .filter(|_| goal.parts().1.is_empty())
                    .unwrap_or("wet(a)");
                return Err(fault.help(format!("to ask about an atom, write `query({atom}).`")));
            }
            (":-", [head, body]) => (head, Some(body)),
            _ => (term, None),
        };
        self.names.add(term, false);
        match head.parts() {
            ("query", [atom]) => self.question(atom, body, None, None),
            ("evidence", [atom]) => self.question(atom, body, Some(true), None),
            ("evidence", [atom, value]) => match value.parts() {
                (word @ ("true" | "false"), []) => {
                    self.question(atom, body, Some(word == "true"), None)
                }
                ("none", []) => Ok(()),
                _ => Err(Fault::at(
                    value.span,
                    "evidence is either `true` or `false`",
                )),
            },
            (",", [first, second, ..]) if matches!(first.form, Form::Number { .. }) => {
                let digits = second.parts().1.first().unwrap_or(second);
                Err(Fault::at(
                    first.span.to(digits.span),
                    "this looks like a number with a decimal comma",
                )
                .help("write a decimal point, as in 0.5"))
            }
            _ => self.rule(head, body, term.span),
        }
    }

    /// A statement of the evidence file: an `evidence` fact, or literals.
    fn observation(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let mut is_true = !cursor.eat("!");
        let term = terms::clause(cursor)?;
        cursor.eat(".");
        if term.parts().0 == "evidence" && is_true {
            return self.statement(&term);
        }
        self.names.add(&term, true);
        for literal in term.split(",") {
            if let ("=" | ":" | "==", [_, value]) = literal.parts() {
                let fault = Fault::at(value.span, "an atom takes no truth value after it");
                return Err(fault.help("write `rain` for true, and `\\+rain` for false"));
            }
            self.question(literal, None, Some(is_true), None)?;
            is_true = true;
        }
        Ok(())
    }

    fn directive(&mut self, directive: &Term) -> Result<(), Fault> {
        let is_cplint_library = |module: &Term| matches!(module.parts(), ("library", [name]) if ["pita", "mcintyre"].contains(&name.parts().0));
        match directive.parts() {
            ("unknown", [mode]) => self.unknown_fails = mode.parts().0 == "fail",
            ("use_module", [module]) if is_cplint_library(module) => {}
            ("if", [test]) if test.parts().0 == "current_predicate" => {}
            (name, _) if CPLINT_DIRECTIVES.contains(&name) => {}
            ("use_module" | "module" | "consult", _) => {
                return Err(unsupported(directive.span, "modules are"));
            }
            (name, arguments) => {
                let is_defined = self.program.relations.contains(&Relation {
                    name: name.to_owned(),
                    arity: arguments.len(),
                });
                return Err(if is_defined || [",", ";", "¬"].contains(&name) {
                    Fault::at(directive.span, "this rule has no head").help(CONSTRAINT_HELP)
                } else if ["query", "evidence"].contains(&name) {
                    Fault::at(directive.span, format!("`{name}` is no directive"))
                        .help("delete the `:-` before it")
                } else {
                    unsupported(directive.span, &format!("the directive `{name}` is"))
                });
            }
        }
        Ok(())
    }

    fn rule(&mut self, head: &Term, body: Option<&Term>, span: Span) -> Result<(), Fault> {
        let alternatives = head.split(";");
        let mut reader = ClauseReader::new(&mut self.program, head, body)?;
        let (mut heads, mut probabilities, mut subjects) = (Vec::new(), Vec::new(), Vec::new());
        for alternative in alternatives {
            let literal = match annotation(alternative)? {
                Some((probability, literal)) => {
                    probabilities.push((reader.probability(probability)?, probability.span));
                    subjects.push(literal.span);
                    literal
                }
                _ if alternatives.len() > 1 => {
                    return Err(Fault::at(
                        alternative.span,
                        "every head of a disjunction needs a probability",
                    ));
                }
                _ => alternative,
            };
            heads.push(if let ("¬", [atom]) = literal.parts() {
                (reader.head(atom)?, false)
            } else {
                (reader.head(literal)?, true)
            });
        }
        let body = reader.body(body)?;
        let (key, variables) = (reader.grounding_key(), reader.names());
        let disjunction =
            (!probabilities.is_empty()).then_some(self.program.disjunctions.next_idx());
        if disjunction.is_some() {
            self.check_probabilities(&probabilities, &subjects, head.span)?;
            self.program.disjunctions.push(AnnotatedDisjunction {
                probabilities,
                heads: heads.iter().map(|(head, _)| head.clone()).collect(),
                key,
            });
        }
        if heads.len().saturating_mul(body.len() + variables.len())
            > crate::limits::GROUND_SIZE / 100
        {
            return Err(Fault::at(span, "this clause is too large")
                .help("give its body a predicate of its own"));
        }
        for (place, (mut head, positive)) in heads.into_iter().enumerate() {
            if !positive {
                head.relation = *self
                    .inhibitors
                    .entry(head.relation)
                    .or_insert_with(|| self.program.made_up_relation(head.arguments.len()));
            }
            self.program.clauses.push(ProgramClause {
                head,
                body: body.clone(),
                variables: variables.clone(),
                choice: disjunction.map(|disjunction| HeadChoice {
                    disjunction,
                    head: place,
                }),
                span,
            });
        }
        Ok(())
    }

    /// Plain numbers are checked now, even in clauses that no query reaches.
    fn check_probabilities(
        &mut self,
        probabilities: &[(Arithmetic, Span)],
        subjects: &[Span],
        heads: Span,
    ) -> Result<(), Fault> {
        let mut numbers = Vec::new();
        for (&(ref probability, span), &subject) in probabilities.iter().zip(subjects) {
            if let Arithmetic::Decimal(value) = probability {
                let scale = Scale::Probability;
                self.literals.push(WeightLiteral {
                    span,
                    subject,
                    value: value.to_f64().value(),
                    scale,
                });
                numbers.push((value.clone().into(), span));
            }
        }
        let (_, excess) = AnnotatedDisjunction::checked(&numbers, heads)?;
        let is_whole = numbers.len() == probabilities.len();
        self.warnings.extend(
            excess
                .filter(|_| is_whole)
                .map(|excess| AnnotatedDisjunction::scaling_warning(excess, heads)),
        );
        Ok(())
    }

    /// Asks for every predicate whose answers can be listed.
    fn ask_everything(&mut self) -> Result<(), Fault> {
        let listable = self.program.listable();
        let defined = self
            .program
            .clauses
            .iter()
            .map(|clause| (clause.head.relation, clause.span));
        let defined = defined.filter(|(relation, _)| !self.program.is_made_up(*relation));
        for (relation, span) in defined.unique_by(|(relation, _)| *relation).collect_vec() {
            let Relation { name, arity } = self.program.relations[relation].clone();
            if listable[relation] {
                self.question(&Term::most_general(&name, arity, span), None, None, None)?;
            } else {
                let message = format!(
                    "`*` leaves out `{name}/{arity}`, whose answers may not all be ground or may not end"
                );
                self.warnings
                    .push(Fault::at(span, message).help("ask for its atoms by name"));
            }
        }
        Ok(())
    }

    /// A query from outside the file: a predicate's name, a literal, or any goal without variables.
    fn asked(&mut self, term: &Term, text: &str) -> Result<(), Fault> {
        let (name, arguments) = term.parts();
        let arities: Vec<_> = self
            .program
            .relations
            .iter()
            .filter(|known| known.name == name && arguments.is_empty())
            .map(|known| known.arity)
            .collect();
        for arity in &arities {
            self.question(
                &Term::most_general(name, *arity, term.span),
                None,
                None,
                None,
            )?;
        }
        let atom = if let ("¬", [atom]) = term.parts() {
            atom
        } else {
            term
        };
        if [",", ";", "¬"].contains(&atom.parts().0) {
            let relation = self.program.made_up_relation(0);
            let head = Term::compound(
                &self.program.relations[relation].name,
                Vec::new(),
                term.span,
            );
            self.rule(&head, Some(term), term.span)?;
            self.question(
                &head,
                None,
                None,
                Some(text[term.span.start as usize..term.span.end as usize].to_owned()),
            )?;
        } else if arities.is_empty() {
            self.question(term, None, None, None)?;
        }
        Ok(())
    }

    fn question(
        &mut self,
        literal: &Term,
        body: Option<&Term>,
        observed: Option<bool>,
        text: Option<String>,
    ) -> Result<(), Fault> {
        let (atom, positive) = if let ("¬", [atom]) = literal.parts() {
            (atom, false)
        } else {
            (literal, true)
        };
        let mut reader = ClauseReader::new(&mut self.program, atom, body)?;
        let (
            Atom {
                relation,
                arguments,
            },
            body,
        ) = (reader.head(atom)?, reader.body(body)?);
        let (variables, span) = (reader.names(), literal.span);
        let head = Atom {
            relation: self.program.made_up_relation(arguments.len()),
            arguments,
        };
        let guard = Atom::most_general(head.relation, head.arguments.len());
        self.program.clauses.push(ProgramClause {
            head,
            body,
            variables,
            choice: None,
            span,
        });
        let positive = positive == observed.unwrap_or(true);
        self.program.questions.push(Question {
            guard,
            relation,
            positive,
            is_evidence: observed.is_some(),
            text,
            span,
        });
        Ok(())
    }

    /// An `a` with negated heads becomes `a :- supported, \+inhibited`. Undefined relations are settled here too.
    fn add_inhibitions(&mut self) {
        let program = &mut self.program;
        let mut supports = FxHashMap::default();
        let mut wrappers = Vec::new();
        for relation in program
            .relations
            .ids()
            .filter(|relation| self.inhibitors.contains_key(relation))
        {
            let arity = program.relations[relation].arity;
            let support = program.made_up_relation(arity);
            supports.insert(relation, support);
            program.may_be_undefined.push(support);
            let [head, supported, inhibited] = [relation, support, self.inhibitors[&relation]]
                .map(|relation| Atom::most_general(relation, arity));
            let span = program
                .clauses
                .iter()
                .find(|clause| clause.head.relation == inhibited.relation)
                .map(|clause| clause.span)
                .unwrap_or_default();
            let body = vec![
                (Goal::Call(supported), span),
                (
                    Goal::Not {
                        atom: inhibited,
                        shared: (0..arity).map(ClauseVariable::new).collect(),
                    },
                    span,
                ),
            ];
            wrappers.push(ProgramClause {
                head,
                body,
                variables: index_vec::index_vec!["_".to_owned(); arity],
                choice: None,
                span,
            });
        }
        for clause in &mut program.clauses {
            clause.head.relation = supports
                .get(&clause.head.relation)
                .copied()
                .unwrap_or(clause.head.relation);
        }
        program.clauses.extend(wrappers);
        if self.unknown_fails {
            program.may_be_undefined = program.relations.ids().collect();
        }
    }
}
