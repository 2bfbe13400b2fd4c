//! The head and body of one ProbLog clause. Disjunctions and compound negations become relations of their own.

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};

use super::cursor::unsupported;
use super::terms::{Form, Term, not_a_rule};
use crate::fault::{Fault, Span};
use crate::limits;
use crate::logic::program::{
    Arithmetic, Atom, ClauseVariable, Goal, NOT_LOGICAL, ProgramClause, Relation, Test, Value,
    ValueKind,
};
use crate::logic::{Comparison, Program};

pub struct ClauseReader<'a> {
    pub program: &'a mut Program,
    /// Each variable with the number of times it occurs. A lone `_` is known by its term's address.
    variables: IndexMap<String, usize>,
    /// Variables that occur inside one negation only.
    local: IndexSet<ClauseVariable>,
}

fn count_variables(term: &Term, counts: &mut IndexMap<String, usize>) {
    match &term.form {
        Form::Variable(name) => *counts.entry(variable_key(name, term)).or_default() += 1,
        _ => term
            .parts()
            .1
            .iter()
            .for_each(|argument| count_variables(argument, counts)),
    }
}

fn variable_key(name: &str, term: &Term) -> String {
    if name == "_" {
        format!("_ {term:p}")
    } else {
        name.to_owned()
    }
}

impl<'a> ClauseReader<'a> {
    pub fn new(program: &'a mut Program, head: &Term, body: Option<&Term>) -> Result<Self, Fault> {
        let mut variables = IndexMap::new();
        [head]
            .into_iter()
            .chain(body)
            .for_each(|term| count_variables(term, &mut variables));
        if variables.len() > limits::NESTING {
            return Err(Fault::at(
                head.span,
                format!(
                    "this clause has more than the limit of {} variables",
                    limits::NESTING
                ),
            ));
        }
        Ok(Self {
            program,
            variables,
            local: IndexSet::new(),
        })
    }

    pub fn names(&self) -> IndexVec<ClauseVariable, String> {
        self.variables
            .keys()
            .map(|key| key.split(' ').next().unwrap_or_default().to_owned())
            .collect()
    }

    pub fn grounding_key(&self) -> Vec<ClauseVariable> {
        (0..self.variables.len())
            .map(ClauseVariable::new)
            .filter(|variable| !self.local.contains(variable))
            .collect()
    }

    fn value(&mut self, term: &Term) -> Result<Value, Fault> {
        let out_of_range = || Fault::at(term.span, "this number is past the limit of 64 bits");
        match &term.form {
            Form::Variable(name) => Ok(Value::Variable(
                self.variables
                    .get_index_of(&variable_key(name, term))
                    .map(ClauseVariable::new)
                    .expect("all were counted"),
            )),
            Form::Number {
                value,
                is_float: true,
            } => Value::float(value.to_f64().value()).ok_or_else(out_of_range),
            Form::Number { value, .. } => i64::try_from(value.trunc())
                .map(Value::Integer)
                .map_err(|_| out_of_range()),
            Form::Compound(name, arguments) if arguments.is_empty() => {
                Ok(Value::Symbol(self.program.symbols.intern(name.clone())))
            }
            Form::Compound(..) => Err(unsupported(term.span, "function symbols are")
                .help("for arithmetic, bind a variable with `is` first")),
        }
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<Value>, Fault> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    pub fn head(&mut self, term: &Term) -> Result<Atom, Fault> {
        let (name, arguments) = term.parts();
        if name == "⇒" {
            return Err(not_a_rule(term.span));
        }
        if !name.starts_with(|first: char| first.is_alphabetic() || "'\"$".contains(first)) {
            let help = match (&term.form, name) {
                (Form::Variable(_), _) => Some("a name that starts with a capital is a variable"),
                (Form::Number { .. }, _) => Some("a probability comes first, as in `0.3::rain.`"),
                (_, ",") => Some(
                    "give each atom a clause of its own, or write `;` between heads that exclude each other",
                ),
                (_, "-") => Some("for negation, write `\\+`"),
                _ => None,
            };
            let fault = Fault::at(term.span, "expected an atom, such as `rain` or `edge(a,B)`");
            return Err(Fault {
                help: help.map(str::to_owned),
                ..fault
            });
        }
        if arguments.len() > limits::NESTING {
            return Err(Fault::at(
                term.span,
                format!(
                    "this has more than the limit of {} arguments",
                    limits::NESTING
                ),
            ));
        }
        Ok(Atom {
            relation: self.program.relations.intern(Relation {
                name: name.to_owned(),
                arity: arguments.len(),
            }),
            arguments: self.values(arguments)?,
        })
    }

    pub fn probability(&mut self, term: &Term) -> Result<Arithmetic, Fault> {
        match (&term.form, term.parts().0) {
            (Form::Number { value, .. }, _) => Ok(Arithmetic::Decimal(value.clone())),
            (_, "t") => Err(unsupported(term.span, "learning is")),
            (_, "?") => Err(unsupported(term.span, "decisions are")),
            _ => self.arithmetic(term),
        }
    }

    fn arithmetic(&mut self, term: &Term) -> Result<Arithmetic, Fault> {
        match &term.form {
            Form::Number {
                value,
                is_float: true,
            } => Ok(Arithmetic::Decimal(value.clone())),
            Form::Compound(name, arguments) => Ok(Arithmetic::Apply(
                name.clone(),
                arguments
                    .iter()
                    .map(|argument| self.arithmetic(argument))
                    .collect::<Result<_, _>>()?,
            )),
            _ => self.value(term).map(Arithmetic::Value),
        }
    }

    pub fn body(&mut self, body: Option<&Term>) -> Result<Vec<(Goal, Span)>, Fault> {
        let mut goals = Vec::new();
        for term in body.map_or(&[][..], |body| body.split(",")) {
            match term.parts() {
                (",", _) => goals.extend(self.body(Some(term))?),
                ("true", []) => {}
                _ => goals.push((self.goal(term)?, term.span)),
            }
        }
        Ok(goals)
    }

    fn goal(&mut self, term: &Term) -> Result<Goal, Fault> {
        let (name, arguments) = term.parts();
        if let Some(test) = test_named(name, arguments.len()) {
            return Ok(Goal::Test(test, self.values(arguments)?));
        }
        Ok(match (name, arguments) {
            (";", branches) => Goal::Call(self.relation_for(term, branches)?),
            ("¬", [inside]) => self.negation(inside)?,
            ("=", [left, right]) => Goal::Unify(self.value(left)?, self.value(right)?),
            ("is", [result, expression]) => {
                Goal::Is(self.value(result)?, self.arithmetic(expression)?)
            }
            ("between", [low, high, result]) => Goal::Between {
                low: self.value(low)?,
                high: self.value(high)?,
                result: self.value(result)?,
            },
            ("⇒", _) => {
                return Err(unsupported(term.span, "if-then-else is")
                    .help("write one clause for each case"));
            }
            ("::", _) => {
                return Err(
                    Fault::at(term.span, "a probability can stand only before a head")
                        .help("is a period missing above?"),
                );
            }
            (_, [left, right])
                if let Some(comparison) =
                    comparison_named(name, ["=:=", "=\\=", "<", "≤", ">", "≥"]) =>
            {
                Goal::Compare(
                    comparison,
                    [self.arithmetic(left)?, self.arithmetic(right)?],
                )
            }
            // Users may define these names, but only a built-in would take a goal or a list.
            _ if NOT_LOGICAL.contains(&name) => Goal::Call(
                self.head(term)
                    .map_err(|_| unsupported(term.span, &format!("the built-in `{name}` is")))?,
            ),
            _ => Goal::Call(self.head(term)?),
        })
    }

    fn negation(&mut self, inside: &Term) -> Result<Goal, Fault> {
        let mut counts = IndexMap::new();
        count_variables(inside, &mut counts);
        let (mut shared, mut local) = (Vec::new(), Vec::new());
        for (name, count) in &counts {
            let (variable, _, total) = self.variables.get_full(name).expect("all were counted");
            if count == total {
                local.push(ClauseVariable::new(variable))
            } else {
                shared.push(ClauseVariable::new(variable))
            }
        }
        let mut body = self.body(Some(inside))?;
        self.local.extend(local);
        if let [(Goal::Call(_), _)] = body[..]
            && let Some((Goal::Call(pattern), _)) = body.pop()
        {
            return Ok(Goal::Not {
                atom: pattern,
                shared,
            });
        }
        let head = Atom {
            relation: self.program.made_up_relation(shared.len()),
            arguments: shared
                .iter()
                .map(|&variable| Value::Variable(variable))
                .collect(),
        };
        self.add_clause(&head, body, inside.span);
        Ok(Goal::Not { atom: head, shared })
    }

    /// A relation over the variables of a disjunction, with one clause for each branch.
    fn relation_for(&mut self, whole: &Term, branches: &[Term]) -> Result<Atom, Fault> {
        let bodies = branches
            .iter()
            .map(|branch| self.body(Some(branch)))
            .collect::<Result<Vec<_>, _>>()?;
        let mut counts = IndexMap::new();
        count_variables(whole, &mut counts);
        let variables = counts
            .keys()
            .filter_map(|name| self.variables.get_index_of(name))
            .map(ClauseVariable::new);
        let arguments: Vec<_> = variables
            .filter(|variable| !self.local.contains(variable))
            .map(Value::Variable)
            .collect();
        let head = Atom {
            relation: self.program.made_up_relation(arguments.len()),
            arguments,
        };
        bodies
            .into_iter()
            .for_each(|body| self.add_clause(&head, body, whole.span));
        Ok(head)
    }

    fn add_clause(&mut self, head: &Atom, body: Vec<(Goal, Span)>, span: Span) {
        self.program.clauses.push(ProgramClause {
            head: head.clone(),
            body,
            variables: self.names(),
            choice: None,
            span,
        });
    }
}

fn comparison_named(name: &str, symbols: [&str; 6]) -> Option<Comparison> {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
    symbols
        .into_iter()
        .zip([Equal, NotEqual, Less, AtMost, Greater, AtLeast])
        .find(|(symbol, _)| *symbol == name)
        .map(|(_, comparison)| comparison)
}

fn test_named(name: &str, arity: usize) -> Option<Test> {
    use ValueKind::{Float, Integer, Symbol, Variable};
    Some(match (name, arity) {
        ("fail" | "false", 0) => Test::Fail,
        ("≠", 2) => Test::Differ,
        (_, 2) => Test::Order(comparison_named(
            name,
            ["==", "\\==", "@<", "@=<", "@>", "@>="],
        )?),
        ("var", 1) => Test::Kind(&[Variable]),
        ("nonvar" | "ground" | "atomic", 1) => Test::Kind(&[Integer, Float, Symbol]),
        ("integer", 1) => Test::Kind(&[Integer]),
        ("float", 1) => Test::Kind(&[Float]),
        ("number", 1) => Test::Kind(&[Integer, Float]),
        ("atom", 1) => Test::Kind(&[Symbol]),
        _ => return None,
    })
}
