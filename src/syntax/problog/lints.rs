//! Warns about ProbLog clauses that are valid but seldom mean what their author thinks.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::missing_period;
use super::terms::{PrologTerm, TermKind};
use crate::base::error::{Error, Source, Span, Warning};
use crate::base::unicode;
use crate::logic::Program;
use crate::logic::program::{Builtin, ProgramClause, Relation, Value};
use crate::syntax::lexer::Word;
use crate::syntax::spelling::{
    MAX_COMPARED, Spellings, lookalike_warning, misspelling_of, variable_like_constant,
};

pub const CONSTRAINT_HELP: &str = "ProbLog has no constraints; to rule out `a, b`, write \
                                   `broken :- a, b.` and `evidence(broken, false).`";

pub fn warnings(program: &Program, names: &ProgramNames) -> Vec<Warning> {
    let mut warnings = names.warnings();
    warnings.extend(lowercase_variables(program));
    warnings.extend(mistaken_keywords(program));
    warnings.extend(reserved_heads(program));
    warnings.extend(once_as_call(program));
    warnings.extend(statements_in_bodies(program));
    warnings
}

/// The warning for a statement such as `edge/2.`
pub fn bare_signature(span: Span) -> Error {
    Error::at(span, "this names a predicate, but defines nothing")
        .help("ProbLog needs no declarations")
}

/// Warns about clauses for a built-in that cannot be redefined. `mistaken_keywords` handles those for
/// `false`.
fn reserved_heads(program: &Program) -> impl Iterator<Item = Warning> {
    let firsts = program
        .clauses
        .iter()
        .unique_by(|clause| clause.head.relation);
    firsts.filter_map(|clause| {
        let Relation { name, arity } = &program.relations[clause.head.relation];
        Builtin::reserved(name, *arity).filter(|&builtin| builtin != Builtin::Fail)?;
        let message = format!("`{name}/{arity}` is a built-in, so no body will use this clause");
        Some(Warning::at(clause.span, message).help("give the predicate another name"))
    })
}

fn once_as_call(program: &Program) -> Option<Error> {
    let once = program.relations.id_of(&Relation::new("once", 1))?;
    let mut clauses = program.clauses.iter();
    if clauses.any(|clause| clause.head.relation == once) {
        return None;
    }
    let mut goals = program.clauses.iter().flat_map(|clause| clause.body.iter());
    let (_, span) =
        goals.find(|(goal, _)| goal.callee().is_some_and(|atom| atom.relation == once))?;
    let message = "in ProbLog `once` gives every answer of its goal, as `call` does";
    Some(Error::at(*span, message).help("for the first answer only, write `(Goal -> true)`"))
}

/// Warns about a query or evidence that a comma has joined to the body of the rule above. It would
/// otherwise be lost silently.
fn statements_in_bodies(program: &Program) -> impl Iterator<Item = Warning> {
    let heads = program.clauses.iter().map(|clause| clause.head.relation);
    let defined: FxHashSet<_> = heads.collect();
    let goals = program.clauses.iter().flat_map(|clause| clause.body.iter());
    goals.filter_map(move |(goal, span)| {
        let callee = goal.callee()?.relation;
        let relation = &program.relations[callee];
        let is_misplaced = missing_period::is_statement(relation) && !defined.contains(&callee);
        is_misplaced.then(|| missing_period::statement_as_goal(&relation.name, *span))
    })
}

/// The names of the program's constants and variables, each with the span of its first occurrence. They
/// are kept for the warnings about spelling.
#[derive(Default)]
pub struct ProgramNames {
    constants: IndexMap<String, Span>,
    variables: IndexMap<String, Span>,
    /// The constants that occur outside queries and evidence.
    defined: IndexSet<String>,
}

impl ProgramNames {
    pub fn add_clause(&mut self, clause: &PrologTerm) {
        self.add(clause, false);
    }

    /// Records the names in the goal of a query or of evidence.
    pub fn add_question(&mut self, goal: &PrologTerm) {
        self.add(goal, true);
    }

    fn add(&mut self, term: &PrologTerm, is_in_question: bool) {
        match term.parts() {
            ("query" | "evidence", goals) => {
                for goal in goals {
                    self.add_question(goal);
                }
            }
            (":-" | "," | ";" | "->" | "*->" | "\\+", goals) => {
                for goal in goals {
                    self.add(goal, is_in_question);
                }
            }
            ("::", [_, head]) | (":", [head, _]) => self.add(head, is_in_question),
            // Arithmetic is skipped, since its names are functions and its variables are numbers.
            ("is" | "<" | ">" | "=<" | ">=" | "=:=" | "=\\=", _) => {}
            (_, arguments) => {
                for argument in arguments {
                    self.add_argument(argument, is_in_question);
                }
            }
        }
    }

    fn add_argument(&mut self, argument: &PrologTerm, is_in_question: bool) {
        match &argument.kind {
            TermKind::Variable(name) => record_first(&mut self.variables, name, argument.span),
            TermKind::Compound(name, arguments) if arguments.is_empty() => {
                record_first(&mut self.constants, name, argument.span);
                if !is_in_question && !self.defined.contains(name) {
                    self.defined.insert(name.clone());
                }
            }
            _ => {
                for part in argument.children() {
                    if !part.is_variable() {
                        self.add_argument(part, is_in_question);
                    }
                }
            }
        }
    }

    pub fn constants_only_in_data(&self) -> Vec<Word> {
        let is_only_in_data = |(name, span): &(&String, &Span)| {
            span.source == Source::Data && !self.defined.contains(*name)
        };
        let word = |(name, &span): (&String, &Span)| Word {
            text: name.clone(),
            span,
        };
        self.constants
            .iter()
            .filter(is_only_in_data)
            .map(word)
            .collect()
    }

    fn warnings(&self) -> Vec<Warning> {
        let word = |text: &String, span| Word {
            text: text.clone(),
            span,
        };
        let mut warnings = Vec::new();
        let mut spellings = Spellings::default();
        let mut compared = 0;
        for (name, &span) in &self.constants {
            if let Some(earlier) = spellings.add(name) {
                warnings.push(lookalike_warning("constants", &word(name, span), earlier));
            } else if !self.defined.contains(name) && compared < MAX_COMPARED {
                compared += 1;
                warnings.extend(self.misspelt_constant(name, span));
            }
        }
        for (name, &span) in &self.variables {
            // In Prolog a variable is never spelt exactly like a constant, so the argument `help_if_same`
            // is left empty.
            if let Some(constant) = spellings.like_variable(name) {
                warnings.push(variable_like_constant(&word(name, span), constant, ""));
            }
        }
        warnings
    }

    fn misspelt_constant(&self, name: &str, span: Span) -> Option<Error> {
        let meant = misspelling_of(name, self.defined.iter().map(String::as_str))?;
        let message = format!("no fact or rule has the constant `{name}`");
        Some(Error::at(span, message).help(format!("did you mean `{meant}`?")))
    }
}

/// Records a name's first span. Most names recur, so this looks a name up before it allocates a copy.
fn record_first(spans: &mut IndexMap<String, Span>, name: &str, span: Span) {
    if !spans.contains_key(name) {
        spans.insert(name.to_owned(), span);
    }
}

/// Warns about a rule such as `wet(x) :- out(x)` if no fact mentions `x`, which was probably meant as a
/// variable.
fn lowercase_variables(program: &Program) -> Vec<Warning> {
    let clauses = || program.clauses.iter();
    let facts = clauses().filter(|clause| clause.body.is_empty());
    let in_facts: FxHashSet<_> = facts.flat_map(|fact| &fact.head.arguments).collect();
    let suspect_name = |value: &Value| {
        if in_facts.contains(value) {
            return None;
        }
        let (name, []) = program.terms.named_parts(*value)? else {
            return None;
        };
        ["x", "y", "z"].contains(&name).then_some(name)
    };
    let mut warnings = Vec::new();
    for rule in clauses().filter(|clause| !clause.body.is_empty()) {
        if let Some(name) = rule.head.arguments.iter().find_map(suspect_name) {
            let help = format!("for a variable, write `{}`", unicode::uppercase(name));
            warnings
                .push(Warning::at(rule.span, format!("`{name}` is a constant here")).help(help));
        }
    }
    warnings
}

/// Warns about clauses that look like a query, evidence or a constraint, but only define a predicate
/// that nothing calls.
fn mistaken_keywords(program: &Program) -> Vec<Warning> {
    let asked = program.questions.iter().map(|question| question.relation);
    let called = program
        .goals()
        .filter_map(|goal| Some(goal.callee()?.relation));
    let mut used_or_seen: FxHashSet<_> = asked.chain(called).collect();

    let mut warnings = Vec::new();
    for clause in &program.clauses {
        let is_first_of_unused = used_or_seen.insert(clause.head.relation);
        let relation = &program.relations[clause.head.relation];
        if is_first_of_unused && let Some(help) = help_for_keyword(program, clause) {
            let Relation { name, arity } = relation;
            let message =
                format!("this does nothing: it defines `{name}/{arity}`, which no clause calls");
            warnings.push(Warning::at(clause.span, message).help(help));
        }
    }
    warnings
}

/// Whether a fact is like `observe(rain)` or `observe(rain, true)`, where `rain` is a predicate.
fn observes_atom(program: &Program, clause: &ProgramClause) -> bool {
    let parts = |&value| program.terms.named_parts(value);
    let (atom, has_truth_value) = match &clause.head.arguments[..] {
        [atom] => (atom, true),
        [atom, value] => (atom, matches!(parts(value), Some(("true" | "false", [])))),
        _ => return false,
    };
    let is_literal = parts(atom).is_some_and(|(name, arguments)| {
        let relation = Relation::new(name, arguments.len());
        name == "\\+" || program.relations.contains(&relation)
    });
    is_literal && has_truth_value && clause.body.is_empty() && clause.choice.is_none()
}

/// Returns advice on what to write instead, if the name in a clause's head seems meant as a keyword.
fn help_for_keyword(program: &Program, clause: &ProgramClause) -> Option<&'static str> {
    let Relation { name, arity } = &program.relations[clause.head.relation];
    // Testing the length first avoids computing the edit distance of a long name.
    let is_near =
        |keyword: &str| name.len() <= 2 * keyword.len() && strsim::osa_distance(name, keyword) <= 1;
    if *arity == 0 && (name == "false" || name == "fail") {
        Some(CONSTRAINT_HELP)
    } else if name == "do" {
        Some(
            "this is not an intervention; to intervene, replace the atom's own clauses with a fact",
        )
    } else if name == "utility" && *arity == 2 && program.first_decision().is_none() {
        Some("a utility counts only in a program with decisions, such as `?::umbrella.`")
    } else if is_near("query") || name == "queries" {
        Some("write `query(a).` for each atom to ask about")
    } else if is_near("evidence") || (name == "observe" && observes_atom(program, clause)) {
        Some(
            "write `evidence(a, true).` or `evidence(a, false).` for each atom, without a \
             probability",
        )
    } else {
        None
    }
}
