//! A ProbLog program without recursion as a theory over its constants, by Clark's completion.
//!
//! A variable then ranges over all constants. That is Prolog's meaning only if a call binds it, which is checked.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::prelude::DiGraphMap;
use petgraph::visit::Dfs;

use super::listing::{List, between, instances};
use crate::fault::{Fault, FaultKind, Span};
use crate::ground::constant_probability;
use crate::limits;
use crate::logic::program::{
    AnnotatedDisjunction, Atom, ClauseVariable, DisjunctionId, Goal, HeadChoice, ProgramClause,
    Relation, RelationId, Test, Value,
};
use crate::logic::{
    Comparison, ConstantId, Formula, GroundAtom, Predicate, PredicateId, Program, Quantifier, Rows,
    Rule, Sentence, Sort, SortId, Symmetry, Term, Theory, Variable, VariableId,
};

pub struct Completion {
    pub theory: Theory,
    /// One for each class of queries.
    pub literals: Vec<(GroundAtom, bool)>,
    pub rows: Rows,
    pub optional_rows: Vec<bool>,
}

type Names = IndexVec<ClauseVariable, VariableId>;

struct Translation<'a> {
    program: &'a Program,
    theory: Theory,
    domain: IndexSet<Value>,
    lists: IndexVec<RelationId, Option<List>>,
    predicates: IndexVec<RelationId, PredicateId>,
    /// Whether every answer of a relation is ground, however it is called.
    binds: IndexVec<RelationId, bool>,
    /// For each disjunction, a predicate for each head's toss.
    coins: IndexMap<DisjunctionId, Vec<PredicateId>>,
}

fn refusal(span: Span, what: &str) -> Fault {
    Fault::unsupported(format!("line {} {what}", span.line))
        .placed(span)
        .help("the auto engine grounds such a program")
}

pub fn complete(program: &Program) -> Result<Completion, Fault> {
    let (clauses, count) = (
        program
            .clauses
            .iter()
            .into_group_map_by(|clause| clause.head.relation),
        program.relations.len(),
    );
    let mut translation = Translation {
        program,
        theory: Theory::default(),
        domain: IndexSet::new(),
        lists: index_vec![None; count],
        predicates: index_vec![PredicateId::new(0); count],
        binds: index_vec![true; count],
        coins: IndexMap::new(),
    };
    for relation in callees_first(program)? {
        translation.relation(relation, clauses.get(&relation).map_or(&[], Vec::as_slice))?;
    }
    let mut asked = Vec::new();
    for question in &program.questions {
        let irregular = || refusal(question.span, "asks about atoms that are not simply listed");
        let calls = clauses[&question.guard.relation]
            .iter()
            .map(|guard| instances(guard, &translation.lists));
        for call in calls
            .collect::<Option<Vec<_>>>()
            .ok_or_else(irregular)?
            .into_iter()
            .flatten()
        {
            let is_ground = call.iter().all(|value| !value.is_variable());
            if !is_ground && (question.is_evidence || !translation.binds[question.relation]) {
                return Err(irregular());
            }
            translation
                .domain
                .extend(call.iter().filter(|value| !value.is_variable()));
            asked.push((question, call, is_ground));
        }
    }
    let Translation {
        mut theory,
        domain,
        predicates,
        ..
    } = translation;
    let constants = domain
        .iter()
        .map(|&value| program.value_text(value))
        .collect();
    theory.sorts.push(Sort {
        name: "constant".into(),
        constants,
    });
    let atom = |relation: RelationId, values: &[Value]| GroundAtom {
        predicate: predicates[relation],
        arguments: values
            .iter()
            .filter_map(|value| domain.get_index_of(value))
            .map(ConstantId::new)
            .collect(),
    };
    for (question, call, _) in asked.iter().filter(|(question, ..)| question.is_evidence) {
        let atom = atom(question.relation, call);
        if theory.observed(&atom) == Some(!question.positive) {
            theory.rules.push(hard(Formula::FALSE, 0, 0, question.span));
        }
        theory.evidence.insert(atom, question.positive);
    }
    let (symmetry, mut classes, mut texts) =
        (Symmetry::of(&theory), IndexMap::new(), IndexSet::new());
    let (mut rows, mut optional_rows) = (Rows::default(), Vec::new());
    for (question, call, is_ground) in asked
        .into_iter()
        .filter(|(question, ..)| !question.is_evidence)
    {
        let variables = call
            .iter()
            .filter(|value| value.is_variable())
            .unique()
            .collect_vec();
        if rows.len() as f64 + (domain.len() as f64).powi(variables.len() as i32)
            > limits::QUERY_ATOMS as f64
            || !(is_ground || question.positive)
        {
            return Err(refusal(question.span, "asks about too many atoms"));
        }
        for values in variables
            .iter()
            .map(|_| domain.iter())
            .multi_cartesian_product()
        {
            let value = |value: &Value| {
                variables
                    .iter()
                    .position(|&variable| variable == value)
                    .map_or(*value, |at| *values[at])
            };
            let pattern = Atom {
                relation: question.relation,
                arguments: call.iter().map(value).collect(),
            };
            let literal = (
                atom(question.relation, &pattern.arguments),
                question.positive,
            );
            let text = question.row_text(program, &pattern);
            if texts.insert(text.clone()) {
                let entry = classes.entry((
                    symmetry.pattern(&theory, &literal.0).collect_vec(),
                    literal.0.predicate,
                    literal.1,
                ));
                rows.push(text, entry.index());
                entry.or_insert(literal);
                optional_rows.push(!is_ground);
            }
        }
    }
    Ok(Completion {
        theory,
        literals: classes.into_values().collect(),
        rows,
        optional_rows,
    })
}

/// The relations that the questions depend on.
fn callees_first(program: &Program) -> Result<Vec<RelationId>, Fault> {
    let (mut calls, root) = (
        DiGraphMap::<RelationId, (), rustc_hash::FxBuildHasher>::default(),
        RelationId::from_raw(u32::MAX),
    );
    calls.add_node(root);
    for question in &program.questions {
        calls.extend([(root, question.relation), (root, question.guard.relation)]);
    }
    for clause in &program.clauses {
        for (goal, _) in &clause.body {
            if let Goal::Call(call) | Goal::Not { atom: call, .. } = goal {
                calls.add_edge(clause.head.relation, call.relation, ());
            }
        }
    }
    let needed: BTreeSet<_> =
        petgraph::visit::Walker::iter(Dfs::new(&calls, root), &calls).collect();
    calls
        .nodes()
        .filter(|node| !needed.contains(node))
        .collect_vec()
        .into_iter()
        .for_each(|node| _ = calls.remove_node(node));
    let order = toposort(&calls, None).map_err(|_| {
        Fault::unsupported("the program is recursive")
            .help("the auto engine grounds such a program")
    })?;
    let guards: BTreeSet<_> = program
        .questions
        .iter()
        .map(|question| question.guard.relation)
        .collect();
    Ok(order
        .into_iter()
        .rev()
        .filter(|relation| *relation != root && !guards.contains(relation))
        .collect())
}

fn hard(formula: Formula, variables: usize, free: usize, span: Span) -> Rule {
    let variables = index_vec![
        Variable {
            name: String::new(),
            sort: SortId::FIRST
        };
        variables
    ];
    Rule {
        sentence: Sentence {
            formula,
            variables,
            free: (0..free).map(VariableId::new).collect(),
            span,
        },
        weight: None,
    }
}

impl Translation<'_> {
    fn predicate(&mut self, name: &str, arity: usize) -> PredicateId {
        self.theory
            .predicates
            .push(Predicate::new(name, vec![SortId::FIRST; arity]))
    }

    fn enter(&mut self, predicate: PredicateId, list: &List) {
        self.theory.predicates[predicate].closed = true;
        for tuple in list {
            let arguments = tuple
                .iter()
                .map(|&value| ConstantId::new(self.domain.insert_full(value).0))
                .collect();
            self.theory.evidence.insert(
                GroundAtom {
                    predicate,
                    arguments,
                },
                true,
            );
        }
    }

    fn relation(&mut self, relation: RelationId, clauses: &[&ProgramClause]) -> Result<(), Fault> {
        let Relation { name, arity } = &self.program.relations[relation];
        if clauses.is_empty() && !self.program.may_be_undefined.contains(&relation) {
            return Err(Fault::unsupported(format!("`{name}` has no clauses")));
        }
        let predicate = self.predicate(name, *arity);
        self.predicates[relation] = predicate;
        let listed = |clause: &&ProgramClause| {
            instances(clause, &self.lists).filter(|_| *arity < 2 || clause.body.is_empty())
        };
        let is_short = *arity < 2 || clauses.iter().all(|clause| clause.body.is_empty());
        let list: Option<Vec<_>> = is_short
            .then(|| clauses.iter().map(listed).collect())
            .flatten();
        let list = list.map(|list| list.into_iter().flatten().collect::<List>());
        if let Some(list) =
            list.filter(|list| !list.iter().flatten().any(|value| value.is_variable()))
        {
            self.enter(predicate, &list);
            self.lists[relation] = Some(list);
            return Ok(());
        }
        let mut variables = *arity;
        let cases = clauses
            .iter()
            .map(|clause| self.case(clause, &mut variables))
            .try_collect()?;
        let head = Formula::Atom(
            predicate,
            (0..*arity)
                .map(VariableId::new)
                .map(Term::Variable)
                .collect(),
        );
        self.theory.rules.push(hard(
            Formula::Iff(Box::new([Formula::Or(cases), head])),
            variables,
            *arity,
            clauses[0].span,
        ));
        Ok(())
    }

    /// When a clause derives the head whose arguments are the first variables. Its own are numbered from `next`.
    fn case(&mut self, clause: &ProgramClause, next: &mut usize) -> Result<Formula, Fault> {
        let (arity, mut parts, mut bound) =
            (clause.head.arguments.len(), Vec::new(), BTreeSet::new());
        let name = |variable| {
            let place = clause
                .head
                .arguments
                .iter()
                .position(|&argument| argument == Value::Variable(variable));
            VariableId::new(place.unwrap_or_else(|| std::mem::replace(next, *next + 1)))
        };
        let names: Names = clause.variables.indices().map(name).collect();
        let variables = |values: &[Value]| -> Vec<VariableId> {
            values
                .iter()
                .filter_map(|value| {
                    if let Value::Variable(at) = value {
                        Some(names[*at])
                    } else {
                        None
                    }
                })
                .collect()
        };
        let mut used = Vec::new();
        for (place, &argument) in clause.head.arguments.iter().enumerate() {
            let place = VariableId::new(place);
            let term = self.term(argument, &names);
            parts.extend((term != Term::Variable(place)).then_some(Formula::Equal(place, term)));
        }
        for (goal, span) in &clause.body {
            let is_bound = |values: &[Value]| {
                variables(values)
                    .iter()
                    .all(|variable| bound.contains(variable))
            };
            parts.push(match goal {
                Goal::Call(call) => {
                    used.extend(variables(&call.arguments));
                    bound.extend(
                        variables(&call.arguments)
                            .into_iter()
                            .filter(|_| self.binds[call.relation]),
                    );
                    self.atom(self.predicates[call.relation], &call.arguments, &names)
                }
                Goal::Between {
                    low,
                    high,
                    result: value,
                } if let Some(range) = between(*low, *high) => {
                    let predicate = self.predicate("between", 1);
                    self.enter(predicate, &range);
                    bound.extend(variables(&[*value]));
                    self.atom(predicate, &[*value], &names)
                }
                Goal::Not { atom: call, shared } => {
                    let shared = shared.iter().map(|&at| names[at]).collect_vec();
                    let own = variables(&call.arguments)
                        .into_iter()
                        .filter(|variable| !shared.contains(variable))
                        .unique()
                        .collect_vec();
                    if shared
                        .iter()
                        .any(|variable| *variable >= arity && !bound.contains(variable))
                        || !(own.is_empty() || self.binds[call.relation])
                    {
                        return Err(refusal(*span, "negates a goal with an unbound variable"));
                    }
                    self.binds[clause.head.relation] &=
                        shared.iter().all(|variable| bound.contains(variable));
                    exists(
                        own,
                        self.atom(self.predicates[call.relation], &call.arguments, &names),
                    )
                    .negated()
                }
                Goal::Unify(a, b) if is_bound(&[*a, *b]) => self.equal(*a, *b, &names),
                Goal::Test(Test::Order(Comparison::Equal), sides) if is_bound(sides) => {
                    self.equal(sides[0], sides[1], &names)
                }
                Goal::Test(Test::Differ | Test::Order(Comparison::NotEqual), sides)
                    if is_bound(sides) =>
                {
                    self.equal(sides[0], sides[1], &names).negated()
                }
                Goal::Test(Test::Fail, _) => Formula::FALSE,
                _ => {
                    return Err(refusal(
                        *span,
                        "uses arithmetic or a test that tells constants apart",
                    ));
                }
            });
        }
        if let Some(HeadChoice { disjunction, head }) = clause.choice {
            let key = self.program.disjunctions[disjunction]
                .key
                .iter()
                .copied()
                .map(Value::Variable)
                .collect_vec();
            used.extend(variables(&key));
            for (place, coin) in self
                .coins(disjunction, clause.span)?
                .into_iter()
                .enumerate()
                .take(head + 1)
            {
                let toss = self.atom(coin, &key, &names);
                parts.push(if place == head { toss } else { toss.negated() });
            }
        }
        if used
            .iter()
            .any(|variable| *variable >= arity && !bound.contains(variable))
        {
            return Err(refusal(clause.span, "has a variable that nothing binds"));
        }
        self.binds[clause.head.relation] &= variables(&clause.head.arguments)
            .iter()
            .all(|variable| bound.contains(variable));
        Ok(exists(
            bound
                .into_iter()
                .filter(|&variable| variable >= arity)
                .collect(),
            Formula::And(parts),
        ))
    }

    /// Each head is tossed for, among what the heads before it have left.
    fn coins(&mut self, index: DisjunctionId, span: Span) -> Result<Vec<PredicateId>, Fault> {
        let AnnotatedDisjunction {
            probabilities, key, ..
        } = &self.program.disjunctions[index];
        if key.len() > 2 {
            return Err(refusal(
                span,
                "makes a random choice for three variables at once",
            ));
        }
        if !self.coins.contains_key(&index) {
            let constant = |(probability, span): &(_, Span)| {
                Some((constant_probability(self.program, probability)?, *span))
            };
            let probabilities: Vec<_> =
                probabilities
                    .iter()
                    .map(constant)
                    .collect::<Option<_>>()
                    .ok_or_else(|| refusal(span, "has a probability that varies"))?;
            // Grounding may never reach this clause, so it has the last word on whether it is wrong.
            let (probabilities, _) =
                AnnotatedDisjunction::checked(&probabilities, span).map_err(|fault| Fault {
                    kind: FaultKind::Unsupported,
                    ..fault
                })?;
            let mut coins = Vec::new();
            for weights in AnnotatedDisjunction::coins(probabilities.into_iter()) {
                coins.push(self.predicate("", key.len()));
                self.theory.predicates[coins[coins.len() - 1]].weights = weights;
            }
            self.coins.insert(index, coins);
        }
        Ok(self.coins[&index].clone())
    }

    fn term(&mut self, value: Value, names: &Names) -> Term {
        match value {
            Value::Variable(at) => Term::Variable(names[at]),
            constant => Term::Constant(ConstantId::new(self.domain.insert_full(constant).0)),
        }
    }

    fn atom(&mut self, predicate: PredicateId, arguments: &[Value], names: &Names) -> Formula {
        Formula::Atom(
            predicate,
            arguments
                .iter()
                .map(|&argument| self.term(argument, names))
                .collect(),
        )
    }

    fn equal(&mut self, a: Value, b: Value, names: &Names) -> Formula {
        match (self.term(a, names), self.term(b, names)) {
            (Term::Variable(variable), other) | (other, Term::Variable(variable)) => {
                Formula::Equal(variable, other)
            }
            (a, b) => Formula::constant(a == b),
        }
    }
}

fn exists(variables: Vec<VariableId>, body: Formula) -> Formula {
    if variables.is_empty() {
        body
    } else {
        Formula::Quantified(Quantifier::Exists, variables, Box::new(body))
    }
}
