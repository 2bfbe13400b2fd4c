//! Translates the body of a clause into a list of goals.
//!
//! Invariant: every translated body is a flat conjunction. A disjunction, an if-then-else, the negation
//! of anything but an atom, and the goal of a `findall` each become an auxiliary relation with its own
//! clauses, as in the transformation of Lloyd and Topor (1984). For example, `a :- b, (c ; d)` becomes
//! `a :- b, aux`, with `aux :- c` and `aux :- d`.

use std::collections::BTreeSet;

use super::clause::{ClauseTranslator, expected_atom};
use super::namespace::Control;
use super::terms::PrologTerm;
use crate::base::error::{Error, Span};
use crate::logic::Comparison;
use crate::logic::program::{
    Atom, Builtin, ClauseVariable, Collector, Goal, ProgramClause, TermBuiltin, Value,
};

pub type Goals = Vec<(Goal, Span)>;

impl<'t> ClauseTranslator<'_, 't> {
    /// Translates a clause's body, which is `None` for a fact.
    pub fn body(&mut self, body: Option<&'t PrologTerm>) -> Result<Goals, Error> {
        match body {
            Some(body) => self.conjunction(body),
            None => Ok(Goals::new()),
        }
    }

    /// Adds the variables that a goal can bind to `visible`.
    pub(super) fn make_visible(&mut self, goal: &'t PrologTerm) {
        let (name, arguments) = goal.parts();
        let outputs = match (name, self.namespace.control(name, arguments.len())) {
            ("," | ";" | "->" | "*->", _) => {
                return arguments.iter().for_each(|part| self.make_visible(part));
            }
            ("\\+" | "\\=", _) | (_, Some(Control::Forall)) => return,
            (_, Some(Control::Collect(_) | Control::All)) => &arguments[arguments.len() - 1],
            _ => goal,
        };
        self.visible.extend(self.variables.within(outputs));
    }

    fn visible_in(&self, term: &'t PrologTerm) -> Vec<ClauseVariable> {
        let mut variables = self.variables.within(term);
        variables.retain(|variable| self.visible.contains(variable));
        variables
    }

    fn bindable_in(&mut self, goal: &'t PrologTerm) -> BTreeSet<ClauseVariable> {
        let outer = std::mem::take(&mut self.visible);
        self.make_visible(goal);
        std::mem::replace(&mut self.visible, outer)
    }

    /// Runs `translate` inside a negation or a `findall`. The variables that `goal` binds are visible
    /// there, but not in the rest of the clause.
    fn scoped<T>(&mut self, goal: &'t PrologTerm, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.visible.clone();
        self.make_visible(goal);
        let translated = translate(self);
        self.visible = outer;
        translated
    }

    fn conjunction(&mut self, conjunction: &'t PrologTerm) -> Result<Goals, Error> {
        let conjuncts = conjunction.split(",");
        let mut goals = Goals::new();
        for (index, term) in conjuncts.iter().enumerate() {
            let (name, arguments) = term.parts();
            match (name, self.namespace.control(name, arguments.len())) {
                (",", _) if !arguments.is_empty() => goals.extend(self.conjunction(term)?),
                ("true", _) if arguments.is_empty() => {}
                (_, Some(control)) => {
                    let later = &conjuncts[index + 1..];
                    let translated = self.control(control, term, later)?;
                    goals.extend(translated.into_iter().map(|goal| (goal, term.span)));
                }
                (_, None) => goals.push((self.goal(term)?, term.span)),
            }
        }
        Ok(goals)
    }

    fn goal(&mut self, term: &'t PrologTerm) -> Result<Goal, Error> {
        if let Some(variable) = self.variables.id(term) {
            // Nothing can bind a variable that occurs only once, so it was meant as a predicate's name.
            if self.variables.occurrences(variable) == 1 {
                return Err(expected_atom(term));
            }
            return Ok(Goal::Meta(vec![Value::Variable(variable)]));
        }
        let (name, arguments) = term.parts();
        if let Some(builtin) = self.namespace.builtin(name, arguments.len()) {
            let mut values = self.values(arguments)?;
            if builtin == Builtin::Differ {
                values.extend(self.visible_in(term).into_iter().map(Value::Variable));
            }
            return Ok(Goal::Builtin(builtin, values));
        }
        match (name, arguments) {
            (";", branches) if branches.iter().any(is_conditional) => {
                self.if_then_else(term).map(Goal::Call)
            }
            (";", [_, _, ..]) => self.disjunction(term).map(Goal::Call),
            ("->" | "*->", [_, _]) => self.if_then_else(term).map(Goal::Call),
            ("\\+", [negated]) => self.negation(negated),
            // The cut is unsupported, but is refused only if grounding reaches this call.
            ("!", _) => {
                let name = self.program.terms.symbol(name);
                Ok(Goal::Meta(vec![Value::Symbol(name)]))
            }
            ("::", _) => {
                let error = Error::at(term.span, "a probability can stand only before a head");
                Err(error.help("is a period missing above?"))
            }
            _ => self.atom(term).map(Goal::Call),
        }
    }

    /// Translates a built-in that takes a goal as an argument. `later` is the rest of the enclosing
    /// conjunction.
    fn control(
        &mut self,
        control: Control,
        term: &'t PrologTerm,
        later: &'t [PrologTerm],
    ) -> Result<Vec<Goal>, Error> {
        let arguments = term.arguments();
        Ok(match control {
            Control::Call => vec![Goal::Meta(self.values(arguments)?)],
            Control::Forall => vec![self.forall(term)?],
            Control::Collect(collector @ Collector::Probabilities) => vec![Goal::Collect {
                collector,
                atom: self.atom(&arguments[0])?,
                result: self.value(&arguments[1])?,
            }],
            Control::Collect(collector) => vec![self.collection(collector, term, later)?],
            Control::All => {
                let collection = self.collection(Collector::Answers, term, later)?;
                let sides = vec![self.value(&arguments[2])?, Value::NIL];
                let is_not_empty = Goal::Builtin(Builtin::Order(Comparison::NotEqual), sides);
                vec![collection, is_not_empty]
            }
        })
    }

    /// Translates negation as failure. The variables that are not visible outside it are existential.
    fn negation(&mut self, negated: &'t PrologTerm) -> Result<Goal, Error> {
        let body = self.scoped(negated, |inside| inside.conjunction(negated))?;
        Ok(self.negated_body(body, negated))
    }

    /// `forall(Condition, Goal)` is `\+ (Condition, \+ Goal)`.
    fn forall(&mut self, term: &'t PrologTerm) -> Result<Goal, Error> {
        let [condition, goal] = term.arguments() else {
            unreachable!("the namespace has checked the arity")
        };
        let counterexample = self.scoped(condition, |inside| {
            let mut body = inside.conjunction(condition)?;
            body.push((inside.negation(goal)?, goal.span));
            Ok::<_, Error>(body)
        })?;
        Ok(self.negated_body(counterexample, term))
    }

    fn negated_body(&mut self, body: Goals, written: &'t PrologTerm) -> Goal {
        let shared = self.visible_in(written);
        let atom = match &body[..] {
            [(Goal::Call(atom), _)] => atom.clone(),
            _ => self.define_relation(as_values(&shared), vec![body], written.span),
        };
        Goal::Not { atom, shared }
    }

    fn disjunction(&mut self, disjunction: &'t PrologTerm) -> Result<Atom, Error> {
        let mut bodies = Vec::new();
        for branch in disjunction.arguments() {
            bodies.push(self.conjunction(branch)?);
        }
        let arguments = as_values(&self.visible_in(disjunction));
        Ok(self.define_relation(arguments, bodies, disjunction.span))
    }

    /// Translates a chain of branches of which some have a condition. `(C -> T ; E)` becomes `aux`, with
    /// `aux :- first(C), T`, `aux :- \+C, rest` and `rest :- E`. For `*->`, `C` replaces `first(C)`.
    fn if_then_else(&mut self, chain: &'t PrologTerm) -> Result<Atom, Error> {
        let variables = self.visible_in(chain);
        let local = self.variables.local_to(chain);
        let entry = self.define_relation(as_values(&variables), Vec::new(), chain.span);
        let mut current = entry.clone();
        let branches = chain.split(";");
        for (index, branch) in branches.iter().enumerate() {
            let (body, failure, grounded) = match branch.parts() {
                (operator @ ("->" | "*->"), [condition, then]) => {
                    let commits = operator == "->";
                    let grounded = if commits { then } else { branch };
                    let mut outputs = self.visible_in(condition);
                    let used = self.variables.within(grounded);
                    outputs.retain(|variable| !local.contains(variable) || used.contains(variable));
                    let (success, failure) = self.condition(condition, &outputs, commits)?;
                    let mut body = vec![(success, condition.span)];
                    body.extend(self.conjunction(then)?);
                    (body, Some((failure, condition.span)), grounded)
                }
                _ => (self.conjunction(branch)?, None, branch),
            };
            // The chain's own variables are part of the grounding key, so each needs a value. One that
            // this branch does not bind gets a constant.
            let bound = self.bindable_in(grounded);
            let mut head = current.clone();
            for (argument, variable) in head.arguments.iter_mut().zip(&variables) {
                if local.contains(variable) && !bound.contains(variable) {
                    *argument = Value::NIL;
                }
            }
            self.define_clause(head, body, chain.span);

            if let Some(failure) = failure
                && index + 1 < branches.len()
            {
                let rest = self.define_relation(as_values(&variables), Vec::new(), chain.span);
                let body = vec![failure, (Goal::Call(rest.clone()), chain.span)];
                self.define_clause(current, body, chain.span);
                current = rest;
            }
        }
        Ok(entry)
    }

    /// Returns a goal that binds `outputs` by a solution of the condition, and a goal that holds if the
    /// condition has no solution.
    fn condition(
        &mut self,
        condition: &'t PrologTerm,
        outputs: &[ClauseVariable],
        commits: bool,
    ) -> Result<(Goal, Goal), Error> {
        let body = self.conjunction(condition)?;
        let template = self.program.terms.list(&as_values(outputs), Value::NIL);
        let template = template.expect("a clause has few variables");
        let atom = self.define_relation(vec![template], vec![body], condition.span);
        // As in Prolog, a variable that is still unbound is existential, so none is shared.
        let failure = Goal::Not {
            atom: atom.clone(),
            shared: Vec::new(),
        };
        let success = if commits {
            Goal::Collect {
                collector: Collector::First,
                atom,
                result: template,
            }
        } else {
            Goal::Call(atom)
        };
        Ok((success, failure))
    }

    fn collection(
        &mut self,
        collector: Collector,
        term: &'t PrologTerm,
        later: &'t [PrologTerm],
    ) -> Result<Goal, Error> {
        let [template, goal, result] = term.arguments() else {
            unreachable!("the namespace has checked the arity")
        };
        let (body, variables) = self.scoped(goal, |inside| {
            inside.visible.extend(inside.variables.within(template));
            Ok::<_, Error>((inside.conjunction(goal)?, inside.visible_in(goal)))
        })?;
        // If only the list's length is used, all its elements can be the same. Then n uncertain answers
        // give n + 1 possible lists instead of 2ⁿ.
        let element = if self.is_only_counted(result, later) {
            Value::NIL
        } else {
            self.value(template)?
        };
        let arguments = [element].into_iter().chain(as_values(&variables));
        Ok(Goal::Collect {
            collector,
            atom: self.define_relation(arguments.collect(), vec![body], goal.span),
            result: self.value(result)?,
        })
    }

    /// Whether a list is a variable that the clause uses for nothing but its length.
    fn is_only_counted(&self, list: &'t PrologTerm, later: &'t [PrologTerm]) -> bool {
        let Some(variable) = self.variables.id(list) else {
            return false;
        };
        let is_its_length = |goal: &'t PrologTerm| {
            let (name, arguments) = goal.parts();
            self.namespace.builtin(name, arguments.len())
                == Some(Builtin::Term(TermBuiltin::Length))
                && self.variables.id(&arguments[0]) == Some(variable)
        };
        self.variables.occurrences(variable) == 2 && later.iter().any(is_its_length)
    }

    /// Defines an auxiliary relation with these arguments and one clause for each body, and returns its
    /// head.
    fn define_relation(&mut self, arguments: Vec<Value>, bodies: Vec<Goals>, span: Span) -> Atom {
        let head = Atom {
            relation: self.program.auxiliary_relation(arguments.len()),
            arguments,
        };
        for body in bodies {
            self.define_clause(head.clone(), body, span);
        }
        head
    }

    fn define_clause(&mut self, head: Atom, body: Goals, span: Span) {
        let clause = ProgramClause {
            head,
            body: body.into(),
            variables: self.variable_names(),
            choice: None,
            span,
            is_library: self.namespace.is_library(),
        };
        self.program.clauses.push(clause);
    }
}

fn is_conditional(branch: &PrologTerm) -> bool {
    matches!(branch.parts(), ("->" | "*->", [_, _]))
}

fn as_values(variables: &[ClauseVariable]) -> Vec<Value> {
    variables.iter().copied().map(Value::Variable).collect()
}
