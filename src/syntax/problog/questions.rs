//! Adds queries and evidence to the program. Both are called *questions*, and they can come from the
//! program, the evidence file or the request.
//!
//! A question may have variables and a body, as in `query(wet(X)) :- lawn(X).` So each question gets a
//! *guard*, which is an auxiliary relation whose answers say which atoms the question is about. Here
//! the guard is `aux(X) :- lawn(X).`

use index_vec::index_vec;

use super::ProgramReader;
use super::clause::ClauseTranslator;
use super::namespace::Namespace;
use super::terms::{self, PrologTerm};
use crate::base::error::{Error, Span};
use crate::logic::program::{
    Atom, Goal, ProgramClause, Question, QuestionName, RelationId, TermWriter,
};
use crate::syntax::cursor::Cursor;
use crate::syntax::errors::trailing_truth_value;
use crate::syntax::{Sign, WrittenObservation};

impl ProgramReader {
    pub(super) fn has_queries(&self) -> bool {
        let mut questions = self.program.questions.iter();
        questions.any(|question| !question.is_evidence)
    }

    pub(super) fn add_query(
        &mut self,
        literal: &PrologTerm,
        body: Option<&PrologTerm>,
    ) -> Result<(), Error> {
        let query = self.guarded_query(literal, body)?;
        self.program.questions.push(query);
        Ok(())
    }

    /// Adds `evidence(literal)` or `evidence(literal, value)`.
    pub(super) fn evidence_clause(
        &mut self,
        literal: &PrologTerm,
        value: Option<&PrologTerm>,
        body: Option<&PrologTerm>,
        statement: Span,
    ) -> Result<(), Error> {
        if let (Some(value), Some(body)) = (value, body)
            && value.is_variable()
        {
            return self.evidence_with_computed_value(literal, value, body, statement);
        }
        let holds = match value.map(|value| (value.parts(), value.span)) {
            None | Some((("true", []), _)) => true,
            Some((("false", []), _)) => false,
            Some((("none", []), _)) => return Ok(()),
            Some((_, span)) => return Err(Error::at(span, "evidence is either `true` or `false`")),
        };
        let mut written = self.add_evidence(literal, body, holds, statement)?;
        if let Some(value) = value {
            let (_, is_positive) = literal.as_literal();
            written.sign = Sign::Argument {
                span: value.span,
                is_negated: !is_positive,
            };
        }
        self.layout.observations.push(written);
        Ok(())
    }

    /// Adds `evidence(literal, V) :- body` as two rules, one for `V == true` and one for `V == false`.
    fn evidence_with_computed_value(
        &mut self,
        literal: &PrologTerm,
        value: &PrologTerm,
        body: &PrologTerm,
        statement: Span,
    ) -> Result<(), Error> {
        for name in ["true", "false"] {
            let constant = PrologTerm::constant(name, value.span);
            let test =
                PrologTerm::compound("==", vec![value.clone(), constant.clone()], value.span);
            let body = PrologTerm::compound(",", vec![body.clone(), test], body.span);
            self.evidence_clause(literal, Some(&constant), Some(&body), statement)?;
        }
        Ok(())
    }

    /// Adds one piece of evidence, and returns where it is written. The result assumes that the
    /// statement has no other literals, so a caller must adjust it if there are some.
    fn add_evidence(
        &mut self,
        literal: &PrologTerm,
        body: Option<&PrologTerm>,
        holds: bool,
        statement: Span,
    ) -> Result<WrittenObservation, Error> {
        let query = self.guarded_query(literal, body)?;
        let positive = query.positive == holds;
        let mut written = self.written_observation(&query, literal, statement);
        written.value = Some(positive);
        written.is_rule |= body.is_some();
        self.program.questions.push(Question {
            positive,
            is_evidence: true,
            ..query
        });
        Ok(written)
    }

    /// Says where an observation is written, but not what its value is. The query must have been made last.
    pub(super) fn written_observation(
        &self,
        query: &Question,
        literal: &PrologTerm,
        statement: Span,
    ) -> WrittenObservation {
        let program = &self.program;
        let guard = program.clauses.last().expect("the guard has a clause");
        let writer = TermWriter::new(&program.terms);
        let arguments = guard.head.arguments.iter();
        WrittenObservation {
            predicate: program.relations[query.relation].name.clone(),
            arguments: arguments.map(|&value| writer.term(value)).collect(),
            value: None,
            strength: None,
            is_rule: !guard.head.is_ground() || query.name != QuestionName::Atom,
            atom: literal.as_literal().0.span,
            sign: Sign::Literal(literal.span),
            extent: statement,
            statement,
            comma: None,
        }
    }

    /// An atom of a new auxiliary relation without arguments.
    pub(super) fn auxiliary_atom(&mut self, span: Span) -> PrologTerm {
        let relation = self.program.auxiliary_relation(0);
        PrologTerm::constant(&self.program.relations[relation].name, span)
    }

    /// Adds the guard's clause to the program, and returns the query, which the caller still has to
    /// add.
    pub(super) fn guarded_query(
        &mut self,
        literal: &PrologTerm,
        body: Option<&PrologTerm>,
    ) -> Result<Question, Error> {
        self.guarded_question(literal, std::slice::from_ref(literal), body)
    }

    /// Like `guarded_query`, for a literal that is the first of the `parts` of a head. The other parts
    /// become further arguments of the guard.
    pub(super) fn guarded_question(
        &mut self,
        head: &PrologTerm,
        parts: &[PrologTerm],
        body: Option<&PrologTerm>,
    ) -> Result<Question, Error> {
        let literal = &parts[0];
        let (atom, positive) = literal.as_literal();
        let wrapper = self
            .needs_meta_call(atom, body)
            .then(|| self.add_call_wrapper(atom.span));
        let mut translator = ClauseTranslator::new(&mut self.program, &self.namespace, head, body)?;
        let Atom {
            relation,
            mut arguments,
        } = match wrapper {
            Some(relation) => Atom {
                relation,
                arguments: vec![translator.value(atom)?],
            },
            None => translator.atom(atom)?,
        };
        arguments.extend(translator.values(&parts[1..])?);
        let body = translator.body(body)?;
        let variables = translator.variable_names();

        let arity = arguments.len();
        let guard = self.program.auxiliary_relation(arity);
        self.program.clauses.push(ProgramClause {
            head: Atom {
                relation: guard,
                arguments,
            },
            body: body.into(),
            variables,
            choice: None,
            span: literal.span,
            is_library: false,
        });
        Ok(Question {
            guard: Atom::most_general(guard, arity),
            relation,
            positive,
            is_evidence: false,
            name: match wrapper {
                Some(_) => QuestionName::Argument,
                None => QuestionName::Atom,
            },
            span: literal.span,
        })
    }

    /// Whether a question must go through `call/1`. That is so for a built-in, for a compound goal, and
    /// for a variable that the body binds to a goal.
    fn needs_meta_call(&self, goal: &PrologTerm, body: Option<&PrologTerm>) -> bool {
        let (name, arguments) = goal.parts();
        let is_built_in = Namespace::is_built_in(name, arguments.len())
            && !self.namespace.is_replaced(name, arguments.len());
        // `query(rain = true)` is a mistake, and is not meant as a question about unification.
        (is_built_in && name != "=" && name != "==")
            || goal.is_connective()
            || (goal.is_variable() && body.is_some())
    }

    /// Defines the auxiliary relation `wrapper(Goal) :- call(Goal)`.
    fn add_call_wrapper(&mut self, span: Span) -> RelationId {
        let head = Atom::most_general(self.program.auxiliary_relation(1), 1);
        let relation = head.relation;
        self.program.clauses.push(ProgramClause {
            body: [(Goal::Meta(head.arguments.clone()), span)].into(),
            head,
            variables: index_vec!["Goal".to_owned()],
            choice: None,
            span,
            is_library: false,
        });
        relation
    }

    /// Reads one statement of the evidence file, which is an `evidence` fact or rule, or literals with
    /// commas between them. A literal may be soft, and the first may be negated with Alchemy's `!`.
    pub(super) fn evidence_statement(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let mut tokens = cursor.clone();
        let start = cursor.next.span;
        let is_first_negated = cursor.eat("!");
        let term = terms::clause(cursor)?;
        cursor.eat(".");
        let statement = cursor.since(start);
        if term.as_rule().0.functor() == "evidence" && !is_first_negated {
            return self.statement(&term, statement);
        }
        self.names.add_question(&term);
        let literals = term.split(",");
        for (index, literal) in literals.iter().enumerate() {
            if let ("=" | ":" | "==", [_, value]) = literal.parts() {
                let help = "write `rain` for true, and `\\+rain` for false";
                return Err(trailing_truth_value(value.span).help(help));
            }
            let is_negated = is_first_negated && index == 0;
            let mut written = match literal.parts() {
                ("::", [strength, literal]) if !is_negated => {
                    self.add_soft_evidence(strength, literal, statement)?
                }
                _ => self.add_evidence(literal, None, !is_negated, statement)?,
            };
            written.extent = if is_negated {
                start.to(literal.span)
            } else {
                literal.span
            };
            written.sign = Sign::Literal(written.extent);
            if index + 1 < literals.len() {
                written.comma = Some(token_after(literal.span, &mut tokens));
            }
            self.layout.observations.push(written);
        }
        Ok(())
    }
}

/// Moves the cursor past a term, and returns the span of the next token. Parsed terms do not record the
/// spans of their commas.
fn token_after(term: Span, cursor: &mut Cursor) -> Span {
    while cursor.next.span.start < term.end {
        cursor.take();
    }
    cursor.next.span
}
