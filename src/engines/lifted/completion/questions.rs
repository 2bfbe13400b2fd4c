//! Translates a program's *questions*, which are its queries and its evidence, into literals of the
//! completion.
//!
//! Invariant: two rows share an event only if a permutation of exchangeable constants maps the atom of
//! one to the atom of the other.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Completion, datalog, refusal};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits;
use crate::engines::lifted::{GroundLiteral, LiftedQueries, QueryEvent, SmallAtom};
use crate::logic::program::{Atom, Question, Value};
use crate::logic::{Formula, GroundAtom, Sentence, Symmetry};

/// One atom that a question is about. A question applies once for each answer of its guard, which gives the
/// atom's arguments.
pub struct QuestionInstance<'a> {
    question: &'a Question,
    /// The index of the question in the program.
    index: usize,
    /// The atom may have variables only if the question is a query.
    atom: Atom,
}

impl<'a> Completion<'a> {
    /// Lists the instances of all questions, and adds the constants that they name to the domain.
    pub(super) fn instantiate_questions(&mut self) -> Result<Vec<QuestionInstance<'a>>, Error> {
        let mut instances = Vec::new();
        for (index, question) in self.program.questions.iter().enumerate() {
            let irregular = || {
                refusal(
                    question.span,
                    "has a query or evidence whose atoms are known only after grounding",
                )
            };
            let may_have_variables =
                !question.is_evidence && self.grounds_its_answers[question.relation];
            for guard in &self.clauses[question.guard.relation] {
                for arguments in datalog::heads(guard, &self.extensions).ok_or_else(irregular)? {
                    for &constant in arguments.iter().filter(|value| !value.is_variable()) {
                        self.domain.intern(constant);
                    }
                    let atom = Atom {
                        relation: question.relation,
                        arguments,
                    };
                    if !atom.is_ground() && !may_have_variables {
                        return Err(irregular());
                    }
                    instances.push(QuestionInstance {
                        question,
                        index,
                        atom,
                    });
                }
            }
        }
        Ok(instances)
    }

    pub(super) fn add_evidence(&mut self, instances: &[QuestionInstance]) {
        let is_evidence = |instance: &&QuestionInstance| instance.question.is_evidence;
        for QuestionInstance { question, atom, .. } in instances.iter().filter(is_evidence) {
            let atom = self.ground_atom(atom);
            if self.theory.observed(&atom) == Some(!question.positive) {
                // The evidence contradicts itself. The theory can store only one observed value for an
                // atom, so a false sentence records the contradiction.
                self.require(Sentence {
                    formula: Formula::FALSE,
                    variables: IndexVec::new(),
                    free: Vec::new(),
                    span: question.span,
                });
            }
            self.theory.evidence.insert(atom, question.positive);
        }
    }

    /// Makes a row for each ground instance of each query, and an event for each class of exchangeable
    /// rows.
    pub(super) fn queries(&self, instances: &[QuestionInstance]) -> Result<LiftedQueries, Error> {
        let symmetry = Symmetry::of(&self.theory);
        let mut queries = LiftedQueries::default();
        let mut classes = FxHashMap::default();
        let mut texts = FxHashSet::default();
        for query in instances.iter().filter(|query| !query.question.is_evidence) {
            let value = query.question.positive;
            queries.rows.begin_query(query.index);
            self.check_instances(query, queries.rows.len())?;
            for instance in self.ground_instances(&query.atom) {
                let text = query
                    .question
                    .row_text(self.program, &self.program.terms, &instance);
                if !texts.insert(text.clone()) {
                    continue;
                }
                let atom = self.ground_atom(&instance);
                queries.literals.push((SmallAtom::from(&atom), value));
                let pattern = symmetry.pattern(&self.theory, &atom).collect_vec();
                let class = *classes
                    .entry((atom.predicate, pattern, value))
                    .or_insert(queries.events.next_idx());
                if class == queries.events.next_idx() {
                    let literal = GroundLiteral { atom, value };
                    queries.events.push(QueryEvent::Literal(literal));
                }
                if !query.atom.is_ground() {
                    queries.optional_rows.grow_and_insert(queries.rows.len());
                }
                queries.rows.push(text, class.index());
            }
        }
        Ok(queries)
    }

    fn check_instances(&self, query: &QuestionInstance, rows_so_far: usize) -> Result<(), Error> {
        let span = query.question.span;
        let variables = variables_of(&query.atom).len();
        let instances = (self.domain.len() as f64).powi(variables as i32);
        if rows_so_far as f64 + instances > limits::QUERY_ATOMS as f64 {
            return Err(Error {
                kind: ErrorKind::TooLarge,
                ..refusal(span, "asks about too many atoms")
            });
        }
        if variables > 0 && !query.question.positive {
            return Err(refusal(span, "has a negated query with variables"));
        }
        Ok(())
    }

    fn ground_instances(&self, atom: &Atom) -> impl Iterator<Item = Atom> {
        let variables = variables_of(atom);
        let ranges = std::iter::repeat_n(self.domain.iter(), variables.len());
        ranges.multi_cartesian_product().map(move |constants| {
            let ground = |&value: &Value| match variables.iter().position(|&other| other == value) {
                Some(position) => *constants[position],
                None => value,
            };
            Atom {
                relation: atom.relation,
                arguments: atom.arguments.iter().map(ground).collect(),
            }
        })
    }

    fn ground_atom(&self, atom: &Atom) -> GroundAtom {
        let id = |value| self.domain.id_of(value);
        let constant = |value| id(value).expect("the domain has every constant");
        GroundAtom {
            predicate: self.predicate(atom.relation),
            arguments: atom.arguments.iter().map(constant).collect(),
        }
    }
}

fn variables_of(atom: &Atom) -> Vec<Value> {
    let arguments = atom.arguments.iter().copied();
    let variables = arguments.filter(|value| value.is_variable());
    variables.unique().collect()
}
