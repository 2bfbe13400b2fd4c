//! Adds the queries of the request to the program. They are written as goals or as names of predicates,
//! without `query( )` around them.

use itertools::Itertools;

use super::ProgramReader;
use super::terms::{self, PrologTerm, TermKind};
use crate::base::error::{Error, Span, Warning};
use crate::base::limits;
use crate::base::monitor::Halt;
use crate::logic::program::{Question, QuestionName, Relation, RelationId};
use crate::logic::{AnyQuery, SeparateKind, SeparateQuery};
use crate::syntax::alphabet::PROBLOG;
use crate::syntax::cursor::Cursor;
use crate::syntax::probability_of::WithBars;
use crate::syntax::{Input, probability_of};

impl ProgramReader {
    /// Adds the request's queries. They replace the program's own queries, unless `*` is among them.
    pub(super) fn add_requested_queries(&mut self, input: Input) -> Result<(), Halt> {
        if input.query_texts().next().is_some() && !input.asks_everything() {
            self.program
                .questions
                .retain(|question| question.is_evidence);
        }
        for (text, source) in input.query_texts() {
            Cursor::new(text, source, &PROBLOG).statements(input.monitor, |cursor| {
                match probability_of::with_bars(cursor)? {
                    Some(parts) => self.add_separate_query(parts, text)?,
                    None => self.add_plain_queries(cursor, text, input.lists_atoms)?,
                }
                probability_of::end_of_query(cursor)
            })?;
        }
        Ok(())
    }

    fn add_plain_queries(
        &mut self,
        cursor: &mut Cursor,
        text: &str,
        lists_atoms: bool,
    ) -> Result<(), Error> {
        let is_wrapped = probability_of::is_ahead(cursor);
        let term = probability_of::query(cursor, is_wrapped, terms::clause)?;
        self.names.add_question(&term);
        let mut parts = term.split(",");
        if !lists_atoms && !parts.iter().any(|part| self.names_predicate(part)) {
            parts = std::slice::from_ref(&term);
        }
        for part in parts {
            let queries = self.requested_queries(part, text)?;
            self.program.questions.extend(queries);
        }
        Ok(())
    }

    fn add_separate_query(&mut self, parts: WithBars, text: &str) -> Result<(), Error> {
        let asked = self.part(parts.asked)?;
        let (kind, condition, span) = if let Some(condition) = parts.condition {
            let condition = self.part(condition)?;
            let kind = SeparateKind::Conditional(text[condition.span.bytes()].to_owned());
            (kind, self.condition_evidence(&condition)?, condition.span)
        } else if asked.is_connective() || self.relations_named_by(&asked).len() > 1 {
            return Err(probability_of::uncountable(
                asked.span,
                "`|smokes/1|` or `|friend(ann, X)|`",
            ));
        } else {
            let kind = SeparateKind::Count(text[asked.span.bytes()].to_owned());
            (kind, Vec::new(), asked.span)
        };
        for query in self.requested_queries(&asked, text)? {
            self.separate_queries.push(SeparateQuery {
                kind: kind.clone(),
                query: AnyQuery::Program(query, condition.clone()),
                position: self.program.questions.len(),
                span,
            });
        }
        Ok(())
    }

    /// Parses the whole of one part of a query with bars.
    fn part(&mut self, mut cursor: Cursor) -> Result<PrologTerm, Error> {
        let term = terms::clause(&mut cursor)?;
        probability_of::end_of_part(&cursor)?;
        self.names.add_question(&term);
        Ok(term)
    }

    /// Makes evidence of each goal in a condition.
    fn condition_evidence(&mut self, condition: &PrologTerm) -> Result<Vec<Question>, Error> {
        if let Some(variable) = condition.first_variable() {
            return Err(probability_of::open_condition(condition.span, variable));
        }
        let mut evidence = Vec::new();
        for goal in condition.split(",") {
            evidence.push(Question {
                is_evidence: true,
                ..self.goal_query(goal)?
            });
        }
        Ok(evidence)
    }

    /// Translates one query of the request. It can be a predicate's name, `name/arity`, a literal, any goal
    /// without variables, or a `query` fact.
    fn requested_queries(&mut self, term: &PrologTerm, text: &str) -> Result<Vec<Question>, Error> {
        match term.parts() {
            ("query", [asked]) => return Ok(vec![self.guarded_query(asked, None)?]),
            ("/", [name, arity])
                if let Some(arity) = as_arity(arity)
                    && name.children().is_empty() =>
            {
                let atom = PrologTerm::most_general(name.functor(), arity, term.span);
                return Ok(vec![self.guarded_query(&atom, None)?]);
            }
            _ => {}
        }
        let named = self.relations_named_by(term);
        if !named.is_empty() {
            let query = |relation| self.relation_query(relation, term.span);
            return named.into_iter().map(query).collect();
        }
        let mut query = self.goal_query(term)?;
        if term.as_literal().0.is_connective() {
            query.name = QuestionName::Text(text[term.span.bytes()].to_owned());
        }
        Ok(vec![query])
    }

    /// Whether a term is `name/arity`, or the bare name of a predicate that has arguments. A comma
    /// beside such a term separates two queries, and is not a conjunction.
    fn names_predicate(&self, term: &PrologTerm) -> bool {
        let named = self.relations_named_by(term);
        let has_arguments = |&relation: &RelationId| self.program.relations[relation].arity > 0;
        term.functor() == "/" || (!named.is_empty() && named.iter().all(has_arguments))
    }

    /// If the term is a bare name, returns the relations of any arity that have this name.
    fn relations_named_by(&self, term: &PrologTerm) -> Vec<RelationId> {
        let (name, []) = term.parts() else {
            return Vec::new();
        };
        let relations = &self.program.relations;
        relations
            .ids()
            .filter(|&relation| relations[relation].name == name)
            .collect()
    }

    fn relation_query(&mut self, relation: RelationId, span: Span) -> Result<Question, Error> {
        let Relation { name, arity } = &self.program.relations[relation];
        self.guarded_query(&PrologTerm::most_general(name, *arity, span), None)
    }

    /// The query for a literal or a compound goal. The latter goes through an auxiliary rule that has the
    /// goal as its body.
    fn goal_query(&mut self, goal: &PrologTerm) -> Result<Question, Error> {
        if !goal.as_literal().0.is_connective() {
            return self.guarded_query(goal, None);
        }
        let head = self.auxiliary_atom(goal.span);
        self.add_rule(&head, Some(goal), goal.span)?;
        self.guarded_query(&head, None)
    }

    /// Asks for every predicate whose answers can be listed.
    pub(super) fn ask_everything(&mut self) -> Result<(), Error> {
        let listable = self.program.listable();
        for (relation, span) in self.defined_relations() {
            if listable[relation] {
                let query = self.relation_query(relation, span)?;
                self.program.questions.push(query);
                continue;
            }
            let Relation { name, arity } = &self.program.relations[relation];
            let message = format!(
                "`*` leaves out `{name}/{arity}`, since its answers may contain variables, or may never end"
            );
            self.warnings
                .push(Warning::at(span, message).help("ask for its atoms by name"));
        }
        Ok(())
    }

    /// Returns the relations that the user has defined, each with the span of its first clause.
    fn defined_relations(&self) -> Vec<(RelationId, Span)> {
        self.program
            .clauses
            .iter()
            .filter(|clause| !clause.is_library)
            .map(|clause| (clause.head.relation, clause.span))
            .filter(|&(relation, _)| !self.program.is_auxiliary(relation))
            .unique_by(|&(relation, _)| relation)
            .collect()
    }
}

fn as_arity(term: &PrologTerm) -> Option<usize> {
    match &term.kind {
        TermKind::Number {
            value,
            is_float: false,
        } => usize::try_from(value.trunc())
            .ok()
            .filter(|&arity| arity <= limits::NESTING),
        _ => None,
    }
}
