//! Warnings of ProbLog clauses that are valid, but seldom mean what their author thinks.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::document::Word;
use super::lookalikes::{MOST_COMPARED, Spellings, is_misspelling, twins, variable_like_constant};
use super::terms::{Form, Term};
use crate::fault::{Fault, Span};
use crate::logic::Program;
use crate::logic::program::{ProgramClause, Relation, Value};

/// Where each constant and each variable's name first stands.
#[derive(Default)]
pub struct Names {
    constants: IndexMap<String, Span>,
    variables: IndexMap<String, Span>,
    /// The constants that stand outside queries and evidence.
    defined: IndexSet<String>,
}

impl Names {
    /// Takes a clause or a goal, which may be or lie in a query or evidence.
    pub fn add(&mut self, term: &Term, is_asked: bool) {
        match term.parts() {
            ("query" | "evidence", goals) => goals.iter().for_each(|goal| self.add(goal, true)),
            (":-" | "," | ";" | "¬", goals) => {
                goals.iter().for_each(|goal| self.add(goal, is_asked))
            }
            ("::", [_, head]) | (":", [head, _]) => self.add(head, is_asked),
            // A name in arithmetic is a function, and a variable there is a number.
            ("is" | "<" | ">" | "≤" | "≥" | "=:=" | "=\\=", _) => {}
            (_, arguments) => arguments
                .iter()
                .for_each(|argument| self.add_argument(argument, is_asked)),
        }
    }

    fn add_argument(&mut self, argument: &Term, is_asked: bool) {
        let (names, name) = match &argument.form {
            Form::Variable(name) => (&mut self.variables, name),
            Form::Compound(name, _) => {
                if !is_asked && !self.defined.contains(name) {
                    self.defined.insert(name.clone());
                }
                (&mut self.constants, name)
            }
            Form::Number { .. } => return,
        };
        if !names.contains_key(name) {
            names.insert(name.clone(), argument.span);
        }
    }

    fn warnings(&self) -> Vec<Fault> {
        let (mut warnings, mut spellings) = (Vec::new(), Spellings::default());
        let word = |text: &String, span| Word {
            text: text.clone(),
            span,
        };
        let mut comparisons_left = MOST_COMPARED;
        for (name, &span) in &self.constants {
            if let Some(known) = spellings.add(name) {
                warnings.push(twins("constants", &word(name, span), known));
            } else if !self.defined.contains(name) && comparisons_left > 0 {
                comparisons_left -= 1;
                let near = self
                    .defined
                    .iter()
                    .take(MOST_COMPARED)
                    .find(|known| is_misspelling(name, known));
                let warning =
                    || Fault::at(span, format!("no fact or rule has the constant `{name}`"));
                warnings
                    .extend(near.map(|known| warning().help(format!("did you mean `{known}`?"))));
            }
        }
        for (name, &span) in &self.variables {
            let constant = spellings.like_variable(name);
            warnings.extend(
                constant.map(|constant| variable_like_constant(&word(name, span), constant, "")),
            );
        }
        warnings
    }
}

pub fn warnings(program: &Program, names: &Names) -> Vec<Fault> {
    [
        names.warnings(),
        small_variables(program),
        idle_clauses(program),
    ]
    .concat()
}

/// A rule such as `wet(x) :- out(x)`, where no fact mentions `x`.
fn small_variables(program: &Program) -> Vec<Fault> {
    let (facts, rules): (Vec<_>, Vec<_>) = program
        .clauses
        .iter()
        .partition(|clause| clause.body.is_empty());
    let known: FxHashSet<_> = facts.iter().flat_map(|fact| &fact.head.arguments).collect();
    let suspect = |value: &&Value| {
        !known.contains(value) && ["x", "y", "z"].contains(&program.value_text(**value).as_str())
    };
    let warning = |rule: &ProgramClause| {
        let name = program.value_text(*rule.head.arguments.iter().find(suspect)?);
        let warning = Fault::at(rule.span, format!("`{name}` is a constant here"));
        Some(warning.help(format!("for a variable, write `{}`", name.to_uppercase())))
    };
    rules.into_iter().filter_map(warning).collect()
}

pub const CONSTRAINT_HELP: &str = "ProbLog has no constraints; to rule out `a, b`, write `broken :- a, b.` and `evidence(broken, false).`";

/// Clauses that look like a query, evidence or a constraint, but only define a predicate that nothing calls.
fn idle_clauses(program: &Program) -> Vec<Fault> {
    let mut passed: FxHashSet<_> = program
        .questions
        .iter()
        .map(|question| question.relation)
        .collect();
    for (goal, _) in program.clauses.iter().flat_map(|clause| &clause.body) {
        if let Some(call) = goal.callee() {
            passed.insert(call.relation);
        }
    }
    let warning = |clause: &ProgramClause| {
        let Relation { name, arity } = &program.relations[clause.head.relation];
        let is_near = |keyword: &str| {
            name.len() <= 2 * keyword.len() && strsim::osa_distance(name, keyword) <= 1
        };
        let help = match name.as_str() {
            "false" | "fail" if *arity == 0 => CONSTRAINT_HELP,
            _ if is_near("query") || name == "queries" => {
                "write `query(a).` for each atom to ask about"
            }
            _ if is_near("evidence") || name == "observe" => {
                "write `evidence(a, true).` or `evidence(a, false).` for each atom, without a probability"
            }
            _ => return None,
        };
        let message =
            format!("this does nothing: it defines `{name}/{arity}`, which no clause calls");
        Some(Fault::at(clause.span, message).help(help))
    };
    program
        .clauses
        .iter()
        .filter(|clause| passed.insert(clause.head.relation))
        .filter_map(warning)
        .collect()
}
