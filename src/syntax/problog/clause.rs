//! From the terms of one clause to its atoms and goals.
//!
//! Invariant: every body that comes out is a flat conjunction. A disjunction, or the negation of
//! more than an atom, becomes a made-up relation with clauses of its own, as in the transformation
//! of Lloyd and Topor (1984).

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::terms::{PrologTerm, TermKind, implication_for_rule};
use crate::fault::{Fault, Span};
use crate::limits;
use crate::logic::program::{
    Arithmetic, Atom, ClauseVariable, Goal, NOT_LOGICAL, ProgramClause, Relation, Test, Value,
    ValueKind,
};
use crate::logic::{Comparison, Interner, Program};
use crate::syntax::faults::{not_supported, too_many_arguments};

type Goals = Vec<(Goal, Span)>;

/// What tells the variables of a clause apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum VariableKey<'t> {
    Named(&'t str),
    /// Each `_` is another variable, and is known by the address of its term.
    Anonymous(*const PrologTerm),
}

impl<'t> VariableKey<'t> {
    fn of(term: &'t PrologTerm) -> Option<Self> {
        match &term.kind {
            TermKind::Variable(name) if name == "_" => Some(Self::Anonymous(term)),
            TermKind::Variable(name) => Some(Self::Named(name)),
            _ => None,
        }
    }

    fn name(self) -> &'t str {
        match self {
            Self::Named(name) => name,
            Self::Anonymous(_) => "_",
        }
    }
}

/// How often each variable occurs, in the order of their first occurrences.
#[derive(Default)]
struct VariableCounts<'t>(IndexMap<VariableKey<'t>, usize>);

impl<'t> VariableCounts<'t> {
    fn of(term: &'t PrologTerm) -> Self {
        let mut counts = Self::default();
        counts.add(term);
        counts
    }

    fn add(&mut self, term: &'t PrologTerm) {
        if let Some(key) = VariableKey::of(term) {
            *self.0.entry(key).or_default() += 1;
        }
        for argument in term.arguments() {
            self.add(argument);
        }
    }
}

pub struct ClauseTranslator<'p, 't> {
    program: &'p mut Program,
    ids: Interner<ClauseVariable, VariableKey<'t>>,
    uses: IndexVec<ClauseVariable, VariableUse>,
}

struct VariableUse {
    occurrences: usize,
    /// Whether it has turned out to occur inside one negation only.
    is_local: bool,
}

impl<'p, 't> ClauseTranslator<'p, 't> {
    /// The other methods take only parts of this head and this body.
    pub fn new(
        program: &'p mut Program,
        head: &'t PrologTerm,
        body: Option<&'t PrologTerm>,
    ) -> Result<Self, Fault> {
        let mut counts = VariableCounts::of(head);
        if let Some(body) = body {
            counts.add(body);
        }
        let limit = limits::NESTING;
        if counts.0.len() > limit {
            let message = format!("this clause has more than the limit of {limit} variables");
            return Err(Fault::at(head.span, message));
        }
        let first_use = |&occurrences| VariableUse {
            occurrences,
            is_local: false,
        };
        Ok(Self {
            program,
            ids: counts.0.keys().copied().collect(),
            uses: counts.0.values().map(first_use).collect(),
        })
    }

    pub fn variable_names(&self) -> IndexVec<ClauseVariable, String> {
        self.ids.iter().map(|key| key.name().to_owned()).collect()
    }

    /// The variables that tell one grounding from another. The body must have been translated.
    pub fn grounding_key(&self) -> Vec<ClauseVariable> {
        self.ids
            .ids()
            .filter(|&variable| !self.uses[variable].is_local)
            .collect()
    }

    fn id(&self, key: &VariableKey<'t>) -> ClauseVariable {
        self.ids.id_of(key).expect("all were counted")
    }

    fn value(&mut self, term: &'t PrologTerm) -> Result<Value, Fault> {
        if let Some(key) = VariableKey::of(term) {
            return Ok(Value::Variable(self.id(&key)));
        }
        if let TermKind::Number { value, is_float } = &term.kind {
            let number = if *is_float {
                Value::float(value.to_f64().value())
            } else {
                i64::try_from(value.trunc()).ok().map(Value::Integer)
            };
            let too_long = || Fault::at(term.span, "this number is past the limit of 64 bits");
            return number.ok_or_else(too_long);
        }
        if !term.arguments().is_empty() {
            let fault = not_supported(term.span, "function symbols are");
            return Err(fault.help("for arithmetic, bind a variable with `is` first"));
        }
        Ok(Value::Symbol(
            self.program.symbols.intern(term.functor().to_owned()),
        ))
    }

    fn values(&mut self, terms: &'t [PrologTerm]) -> Result<Vec<Value>, Fault> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    pub fn atom(&mut self, term: &'t PrologTerm) -> Result<Atom, Fault> {
        let (name, arguments) = term.parts();
        // A `$` starts the name of a made-up relation.
        if !name.starts_with(|first: char| first.is_alphabetic() || "'\"$".contains(first)) {
            return Err(no_atom(term));
        }
        if arguments.len() > limits::NESTING {
            return Err(too_many_arguments(term.span));
        }
        let relation = self.program.relations.intern(Relation {
            name: name.to_owned(),
            arity: arguments.len(),
        });
        let arguments = self.values(arguments)?;
        Ok(Atom {
            relation,
            arguments,
        })
    }

    pub fn probability(&mut self, term: &'t PrologTerm) -> Result<Arithmetic, Fault> {
        if let TermKind::Number { value, .. } = &term.kind {
            return Ok(Arithmetic::Decimal(value.clone()));
        }
        match term.functor() {
            "t" => Err(not_supported(term.span, "learning is")),
            "?" => Err(not_supported(term.span, "decisions are")),
            _ => self.arithmetic(term),
        }
    }

    fn arithmetic(&mut self, term: &'t PrologTerm) -> Result<Arithmetic, Fault> {
        match &term.kind {
            TermKind::Number { value, is_float } if *is_float => {
                Ok(Arithmetic::Decimal(value.clone()))
            }
            TermKind::Compound(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.arithmetic(argument));
                let arguments = arguments.collect::<Result<_, _>>()?;
                Ok(Arithmetic::Apply(function.clone(), arguments))
            }
            _ => self.value(term).map(Arithmetic::Value),
        }
    }

    /// A fact has no body.
    pub fn body(&mut self, body: Option<&'t PrologTerm>) -> Result<Goals, Fault> {
        match body {
            Some(body) => self.conjunction(body),
            None => Ok(Goals::new()),
        }
    }

    fn conjunction(&mut self, conjunction: &'t PrologTerm) -> Result<Goals, Fault> {
        let mut goals = Goals::new();
        for term in conjunction.split(",") {
            match term.parts() {
                (",", _) => goals.extend(self.conjunction(term)?),
                ("true", []) => {}
                _ => goals.push((self.goal(term)?, term.span)),
            }
        }
        Ok(goals)
    }

    fn goal(&mut self, term: &'t PrologTerm) -> Result<Goal, Fault> {
        let (name, arguments) = term.parts();
        if let Some(test) = test_named(name, arguments.len()) {
            return Ok(Goal::Test(test, self.values(arguments)?));
        }
        Ok(match (name, arguments) {
            (";", _) => Goal::Call(self.disjunction(term)?),
            ("¬", [negated]) => self.negation(negated)?,
            ("=", [left, right]) => Goal::Unify(self.value(left)?, self.value(right)?),
            ("is", [result, number]) => Goal::Is(self.value(result)?, self.arithmetic(number)?),
            ("between", [low, high, result]) => Goal::Between {
                low: self.value(low)?,
                high: self.value(high)?,
                result: self.value(result)?,
            },
            (_, [left, right]) if let Some(comparison) = arithmetic_comparison(name) => {
                let sides = [self.arithmetic(left)?, self.arithmetic(right)?];
                Goal::Compare(comparison, sides)
            }
            _ => Goal::Call(self.called_atom(term)?),
        })
    }

    fn called_atom(&mut self, term: &'t PrologTerm) -> Result<Atom, Fault> {
        match term.functor() {
            "⇒" => {
                Err(not_supported(term.span, "if-then-else is")
                    .help("write one clause for each case"))
            }
            "::" => Err(
                Fault::at(term.span, "a probability can stand only before a head")
                    .help("is a period missing above?"),
            ),
            // Users may define these names, but only a built-in would take a goal or a list.
            name if NOT_LOGICAL.contains(&name) => self
                .atom(term)
                .map_err(|_| not_supported(term.span, &format!("the built-in `{name}` is"))),
            _ => self.atom(term),
        }
    }

    /// Negation as failure. The variables that occur nowhere else are existential inside it.
    fn negation(&mut self, negated: &'t PrologTerm) -> Result<Goal, Fault> {
        let body = self.conjunction(negated)?;
        let mut shared = Vec::new();
        for (key, occurrences) in VariableCounts::of(negated).0 {
            let variable = self.id(&key);
            if occurrences == self.uses[variable].occurrences {
                self.uses[variable].is_local = true;
            } else {
                shared.push(variable);
            }
        }
        let atom = match &body[..] {
            [(Goal::Call(atom), _)] => atom.clone(),
            _ => self.define_relation(&shared, vec![body], negated.span),
        };
        Ok(Goal::Not { atom, shared })
    }

    fn disjunction(&mut self, disjunction: &'t PrologTerm) -> Result<Atom, Fault> {
        let mut bodies = Vec::new();
        for branch in disjunction.arguments() {
            bodies.push(self.conjunction(branch)?);
        }
        let counts = VariableCounts::of(disjunction);
        let mut variables: Vec<_> = counts.0.keys().map(|key| self.id(key)).collect();
        variables.retain(|&variable| !self.uses[variable].is_local);
        Ok(self.define_relation(&variables, bodies, disjunction.span))
    }

    /// Makes up a relation over these variables, with one clause for each body.
    fn define_relation(
        &mut self,
        variables: &[ClauseVariable],
        bodies: Vec<Goals>,
        span: Span,
    ) -> Atom {
        let head = Atom {
            relation: self.program.made_up_relation(variables.len()),
            arguments: variables.iter().copied().map(Value::Variable).collect(),
        };
        for body in bodies {
            let clause = ProgramClause {
                head: head.clone(),
                body,
                variables: self.variable_names(),
                choice: None,
                span,
            };
            self.program.clauses.push(clause);
        }
        head
    }
}

fn no_atom(term: &PrologTerm) -> Fault {
    let fault = Fault::at(term.span, "expected an atom, such as `rain` or `edge(a,B)`");
    match (&term.kind, term.functor()) {
        (TermKind::Variable(_), _) => fault.help("a name that starts with a capital is a variable"),
        (TermKind::Number { .. }, _) => fault.help("a probability comes first, as in `0.3::rain.`"),
        (_, "⇒") => implication_for_rule(term.span),
        (_, ",") => fault.help(
            "give each atom a clause of its own, or write `;` between heads that exclude each \
             other",
        ),
        (_, "-") => fault.help("for negation, write `\\+`"),
        _ => fault,
    }
}

fn arithmetic_comparison(name: &str) -> Option<Comparison> {
    Some(match name {
        "=:=" => Comparison::Equal,
        "=\\=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "≤" => Comparison::AtMost,
        ">" => Comparison::Greater,
        "≥" => Comparison::AtLeast,
        _ => return None,
    })
}

/// The built-ins that look at terms without evaluating or binding them.
fn test_named(name: &str, arity: usize) -> Option<Test> {
    use ValueKind::{Float, Integer, Symbol, Variable};
    Some(match (name, arity) {
        ("fail" | "false", 0) => Test::Fail,
        ("var", 1) => Test::Kind(&[Variable]),
        ("nonvar" | "ground" | "atomic", 1) => Test::Kind(&[Integer, Float, Symbol]),
        ("integer", 1) => Test::Kind(&[Integer]),
        ("float", 1) => Test::Kind(&[Float]),
        ("number", 1) => Test::Kind(&[Integer, Float]),
        ("atom", 1) => Test::Kind(&[Symbol]),
        ("≠", 2) => Test::Differ,
        ("==", 2) => Test::Order(Comparison::Equal),
        ("\\==", 2) => Test::Order(Comparison::NotEqual),
        ("@<", 2) => Test::Order(Comparison::Less),
        ("@=<", 2) => Test::Order(Comparison::AtMost),
        ("@>", 2) => Test::Order(Comparison::Greater),
        ("@>=", 2) => Test::Order(Comparison::AtLeast),
        _ => return None,
    })
}
