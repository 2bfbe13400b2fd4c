//! Translates one clause into a disjunct of its relation's completed definition: ∃y
//! (x = t ∧ goals ∧ coins). Here x are the head's variables, t its arguments as written, and y the
//! clause's other variables.
//!
//! In the theory, a variable ranges over all constants. That agrees with Prolog only if a call binds
//! the variable before it is tested or negated. A clause that is not *safe* in this sense is refused.
//!
//! Invariant: a variable counts as bound only if every answer of the goals so far makes it ground.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Completion, DefinitionVariables, datalog, nameless_variable, refusal};
use crate::base::error::{Error, Span};
use crate::logic::program::{
    Atom, Builtin, ClauseVariable, Goal, HeadChoice, ProgramClause, Value,
};
use crate::logic::{Comparison, Formula, PredicateId, Quantifier, Term, VariableId};

struct BodyTranslator<'a, 'p> {
    completion: &'a mut Completion<'p>,
    clause: &'a ProgramClause,
    /// The theory's variable for each variable of the clause. A variable that occurs in the head gets
    /// the number of its first position there.
    names: IndexVec<ClauseVariable, VariableId>,
    bound: BTreeSet<VariableId>,
    /// The variables of calls and of coins, each of which must be bound in the end.
    used: Vec<VariableId>,
}

impl Completion<'_> {
    /// Returns the formula that says when the clause derives its head. The variables that occur only in
    /// the body are added to `variables`.
    pub(super) fn body(
        &mut self,
        clause: &ProgramClause,
        variables: &mut DefinitionVariables,
    ) -> Result<Formula, Error> {
        if clause.has_open_compound() {
            return Err(refusal(
                clause.span,
                "has a compound term with a variable in it",
            ));
        }
        let mut names = IndexVec::new();
        for variable in clause.variables.indices().map(Value::Variable) {
            let mut arguments = clause.head.arguments.iter();
            names.push(match arguments.position(|&value| value == variable) {
                Some(position) => VariableId::new(position),
                None => variables.push(nameless_variable()),
            });
        }
        let translator = BodyTranslator {
            completion: self,
            clause,
            names,
            bound: BTreeSet::new(),
            used: Vec::new(),
        };
        translator.translate()
    }
}

impl BodyTranslator<'_, '_> {
    fn translate(mut self) -> Result<Formula, Error> {
        let clause = self.clause;
        let mut conjuncts = self.head_equalities();
        for (goal, span) in clause.body.iter() {
            conjuncts.push(self.goal(goal, *span)?);
        }
        if let Some(choice) = clause.choice {
            conjuncts.extend(self.coin_literals(choice)?);
        }
        if self.used.iter().any(|&variable| self.is_unsafe(variable)) {
            return Err(refusal(clause.span, "has a variable that nothing binds"));
        }
        if !self.are_bound(&clause.head.arguments) {
            self.completion.grounds_its_answers[clause.head.relation] = false;
        }
        let bound = self.bound.iter().copied();
        let existential = bound.filter(|&variable| !self.is_in_head(variable));
        Ok(exists(existential.collect(), Formula::And(conjuncts)))
    }

    /// The equalities xᵢ = tᵢ, for each argument of the head that is a constant or a repeated variable.
    fn head_equalities(&mut self) -> Vec<Formula> {
        let mut equalities = Vec::new();
        for (position, &argument) in self.clause.head.arguments.iter().enumerate() {
            let variable = VariableId::new(position);
            let term = self.term(argument);
            if term != Term::Variable(variable) {
                equalities.push(Formula::Equal(variable, term));
            }
        }
        equalities
    }

    fn goal(&mut self, goal: &Goal, span: Span) -> Result<Formula, Error> {
        Ok(match *goal {
            Goal::Call(ref atom) => self.call(atom),
            Goal::Not {
                ref atom,
                ref shared,
            } => self.negation(atom, shared, span)?,
            Goal::Builtin(Builtin::Between, ref arguments)
                if let Some(range) = datalog::between(arguments[0], arguments[1]) =>
            {
                let result = &arguments[2..];
                let predicate = self.completion.new_predicate("between", 1);
                self.completion.add_as_evidence(predicate, &range);
                self.bound.extend(self.variables_in(result));
                self.atom(predicate, result)
            }
            Goal::Builtin(Builtin::Unify | Builtin::Order(Comparison::Equal), ref sides)
                if self.are_bound(sides) =>
            {
                self.equality(sides[0], sides[1])
            }
            Goal::Builtin(Builtin::Differ | Builtin::Order(Comparison::NotEqual), ref sides)
                if self.are_bound(sides) =>
            {
                self.equality(sides[0], sides[1]).negated()
            }
            Goal::Builtin(Builtin::Fail, _) => Formula::FALSE,
            Goal::Meta(_) | Goal::Collect { .. } => {
                return Err(refusal(
                    span,
                    "uses `call`, `findall` or a similar built-in",
                ));
            }
            _ => {
                let what = "uses arithmetic or a test that tells constants apart";
                return Err(refusal(span, what));
            }
        })
    }

    fn call(&mut self, atom: &Atom) -> Formula {
        let variables = self.variables_in(&atom.arguments);
        if self.completion.grounds_its_answers[atom.relation] {
            self.bound.extend(&variables);
        }
        self.used.extend(variables);
        self.atom(self.completion.predicate(atom.relation), &atom.arguments)
    }

    /// Translates a negated goal as ¬∃z atom, where z are the variables that occur nowhere else.
    fn negation(
        &mut self,
        atom: &Atom,
        shared: &[ClauseVariable],
        span: Span,
    ) -> Result<Formula, Error> {
        let shared = shared.iter().map(|&id| self.names[id]).collect_vec();
        let variables = self.variables_in(&atom.arguments).into_iter().unique();
        let local = variables.filter(|id| !shared.contains(id)).collect_vec();

        let leaves_local_unbound =
            !local.is_empty() && !self.completion.grounds_its_answers[atom.relation];
        if leaves_local_unbound || shared.iter().any(|&variable| self.is_unsafe(variable)) {
            return Err(refusal(span, "negates a goal with an unbound variable"));
        }
        if !shared.iter().all(|variable| self.bound.contains(variable)) {
            // The unbound variable is in the head, so the caller has to bind it.
            self.completion.grounds_its_answers[self.clause.head.relation] = false;
        }
        let atom = self.atom(self.completion.predicate(atom.relation), &atom.arguments);
        Ok(exists(local, atom).negated())
    }

    /// The literals that choose this head: the coins of the earlier heads are false, and its own is true.
    fn coin_literals(
        &mut self,
        HeadChoice { disjunction, head }: HeadChoice,
    ) -> Result<Vec<Formula>, Error> {
        let key = &self.completion.program.disjunctions[disjunction].key;
        let key = key.iter().copied().map(Value::Variable).collect_vec();
        self.used.extend(self.variables_in(&key));
        let coins = self.completion.coins(disjunction, self.clause.span)?;
        let mut literals = Vec::new();
        for &earlier in &coins[..head] {
            literals.push(self.atom(earlier, &key).negated());
        }
        literals.push(self.atom(coins[head], &key));
        Ok(literals)
    }

    fn is_in_head(&self, variable: VariableId) -> bool {
        variable.index() < self.clause.head.arguments.len()
    }

    /// Whether neither a goal so far nor the caller can have bound the variable.
    fn is_unsafe(&self, variable: VariableId) -> bool {
        !self.is_in_head(variable) && !self.bound.contains(&variable)
    }

    fn are_bound(&self, values: &[Value]) -> bool {
        let variables = self.variables_in(values);
        variables.iter().all(|id| self.bound.contains(id))
    }

    fn variables_in(&self, values: &[Value]) -> Vec<VariableId> {
        let name = |value: &Value| match *value {
            Value::Variable(variable) => Some(self.names[variable]),
            _ => None,
        };
        values.iter().filter_map(name).collect()
    }

    fn term(&mut self, value: Value) -> Term {
        match value {
            Value::Variable(variable) => Term::Variable(self.names[variable]),
            constant => Term::Constant(self.completion.domain.intern(constant)),
        }
    }

    fn atom(&mut self, predicate: PredicateId, arguments: &[Value]) -> Formula {
        let terms = arguments.iter().map(|&argument| self.term(argument));
        Formula::Atom(predicate, terms.collect())
    }

    fn equality(&mut self, a: Value, b: Value) -> Formula {
        match (self.term(a), self.term(b)) {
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
