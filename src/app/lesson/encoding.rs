//! Writes out a model's encoding as a WFOMC problem: the first-order sentences and weights whose
//! weighted model count is Z.
//!
//! A soft formula gets an auxiliary predicate that is equivalent to it and carries its weight. A
//! program gets an atom for each random choice, and is closed by Clark's completion.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::MAX_SHOWN;
use super::names::choice_name;
use crate::base::by_value::ByValue;
use crate::base::error::Source;
use crate::base::error::Span;
use crate::logic::program::QuestionName;
use crate::logic::program::{ClauseVariable, HeadChoice, ProgramClause, TermWriter, Value};
use crate::logic::{
    Comparison, Formula, Model, PredicateId, Program, Quantifier, Rule, Sentence, SortId, Term,
    Theory, VariableId,
};
use crate::number::Weight;
use crate::tasks::{Request, short};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EncodingLine {
    pub formula: String,
    /// A note beside the formula, such as its weights or "must hold".
    pub remark: String,
}

impl EncodingLine {
    fn new(formula: impl Into<String>, remark: impl Into<String>) -> Self {
        Self {
            formula: formula.into(),
            remark: remark.into(),
        }
    }

    fn hard(formula: impl Into<String>) -> Self {
        Self::new(formula, "must hold")
    }
}

/// The condition that selects the worlds of a program which the lesson counts.
#[derive(Clone, Copy)]
pub enum CountedWorlds {
    Evidence,
    FirstQuery,
}

pub fn lines(model: &Model, request: &Request, counted: CountedWorlds) -> Vec<EncodingLine> {
    match model {
        Model::Theory(theory) => theory_lines(theory, request),
        Model::Program(program) => ProgramWriter { program, request }.lines(counted),
    }
}

fn source_text(request: &Request, span: Span) -> &str {
    &request.text(span.source)[span.bytes()]
}

/// Writes `Knows(x, y)`, or just the name if there are no arguments.
fn call_text(name: &str, arguments: &str) -> String {
    if arguments.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({arguments})")
    }
}

fn theory_lines(theory: &Theory, request: &Request) -> Vec<EncodingLine> {
    let rules = theory.rules.iter().map(|rule| rule_line(theory, rule));
    let cardinalities = theory
        .cardinalities
        .iter()
        .map(|constraint| EncodingLine::hard(source_text(request, constraint.span)));
    let weights = theory
        .predicates
        .iter()
        .filter(|predicate| predicate.is_weighted())
        .map(|predicate| {
            EncodingLine::new(&predicate.name, weights_text(predicate.weights.as_ref()))
        });
    let lines = rules.chain(cardinalities).chain(weights);
    lines.take(MAX_SHOWN).collect()
}

fn weights_text(weights: ByValue<&Weight>) -> String {
    format!(
        "weighs {} when true, {} when false",
        short(weights.when_true.to_wide()),
        short(weights.when_false.to_wide())
    )
}

fn rule_line(theory: &Theory, Rule { sentence, weight }: &Rule) -> EncodingLine {
    let writer = FormulaWriter { theory, sentence };
    let free = writer.variables(&sentence.free);
    let closure = if free.is_empty() {
        String::new()
    } else {
        format!("∀{free}: ")
    };
    let Some(weight) = weight else {
        return EncodingLine::hard(closure + &writer.formula(&sentence.formula));
    };
    let auxiliary = auxiliary_predicate(sentence);
    let atom = call_text(&auxiliary, &free);
    let weights = ByValue {
        when_false: &Weight::ONE,
        when_true: weight,
    };
    EncodingLine::new(
        format!("{closure}{atom} ⇔ {}", writer.operand(&sentence.formula)),
        format!("{auxiliary} {}", weights_text(weights)),
    )
}

/// Writes the formulas of one sentence in logical notation.
pub struct FormulaWriter<'a> {
    pub theory: &'a Theory,
    pub sentence: &'a Sentence,
}

impl FormulaWriter<'_> {
    pub fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Atom(predicate, terms) => self.atom(*predicate, terms),
            Formula::Equal(variable, term) => {
                let left = &self.sentence.variables[*variable];
                format!("{} = {}", left.name, self.term(*term, left.sort))
            }
            Formula::Not(inner) => format!("¬{}", self.operand(inner)),
            Formula::And(parts) if parts.is_empty() => "⊤".into(),
            Formula::Or(parts) if parts.is_empty() => "⊥".into(),
            Formula::Or(parts) if let [Formula::Not(premise), conclusion] = &parts[..] => {
                self.implication(premise, conclusion)
            }
            Formula::And(parts) => self.joined(parts, " ∧ "),
            Formula::Or(parts) => self.joined(parts, " ∨ "),
            Formula::Iff(sides) => self.joined(&sides[..], " ⇔ "),
            Formula::Quantified(quantifier, variables, body) => format!(
                "{}{}: {}",
                quantifier_text(*quantifier),
                self.variables(variables),
                self.formula(body)
            ),
        }
    }

    /// Writes an operand of a connective, in parentheses if it needs them.
    fn operand(&self, formula: &Formula) -> String {
        let text = self.formula(formula);
        match formula {
            Formula::Atom(..) | Formula::Not(_) => text,
            Formula::And(parts) | Formula::Or(parts) if parts.is_empty() => text,
            _ => format!("({text})"),
        }
    }

    fn joined(&self, parts: &[Formula], connective: &str) -> String {
        parts.iter().map(|part| self.operand(part)).join(connective)
    }

    fn implication(&self, premise: &Formula, conclusion: &Formula) -> String {
        let premise = match premise {
            // `A ∧ B ⇒ C` is clear without parentheses.
            Formula::And(_) => self.formula(premise),
            _ => self.operand(premise),
        };
        format!("{premise} ⇒ {}", self.operand(conclusion))
    }

    fn atom(&self, predicate: PredicateId, terms: &[Term]) -> String {
        let predicate = &self.theory.predicates[predicate];
        let arguments = terms
            .iter()
            .zip(&predicate.sorts)
            .map(|(&term, &sort)| self.term(term, sort))
            .join(", ");
        call_text(&predicate.name, &arguments)
    }

    fn term(&self, term: Term, sort: SortId) -> &str {
        match term {
            Term::Variable(variable) => &self.sentence.variables[variable].name,
            Term::Constant(constant) => &self.theory.sorts[sort].constants[constant],
        }
    }

    fn variables(&self, variables: &[VariableId]) -> String {
        variables
            .iter()
            .map(|&variable| &self.sentence.variables[variable].name)
            .join(", ")
    }
}

fn quantifier_text(quantifier: Quantifier) -> String {
    match quantifier {
        Quantifier::Forall => "∀".into(),
        Quantifier::Exists => "∃".into(),
        Quantifier::Count(comparison, bound) => format!("∃{}{bound} ", sign(comparison)),
    }
}

fn sign(comparison: Comparison) -> char {
    match comparison {
        Comparison::Equal => '=',
        Comparison::NotEqual => '≠',
        Comparison::Less => '<',
        Comparison::AtMost => '≤',
        Comparison::Greater => '>',
        Comparison::AtLeast => '≥',
    }
}

struct ProgramWriter<'a> {
    program: &'a Program,
    request: &'a Request,
}

impl ProgramWriter<'_> {
    fn lines(&self, counted: CountedWorlds) -> Vec<EncodingLine> {
        let clauses = self.program.clauses.iter();
        let mut lines = clauses
            .filter(|clause| !clause.is_library && !self.program.is_auxiliary(clause.head.relation))
            .take(MAX_SHOWN)
            .map(|clause| self.clause(clause))
            .collect_vec();
        lines.push(EncodingLine::new(
            "(Clark's completion)",
            "an atom is true only if a rule derives it; rules that form a loop are first rewritten, so that no atom derives itself",
        ));
        match counted {
            CountedWorlds::Evidence => lines.extend(self.evidence().take(MAX_SHOWN)),
            CountedWorlds::FirstQuery => lines.extend(self.first_query()),
        }
        lines
    }

    fn clause(&self, clause: &ProgramClause) -> EncodingLine {
        let goals = clause.body.iter();
        let mut body = goals
            .map(|&(_, span)| source_text(self.request, span).replace("\\+", "¬"))
            .collect_vec();
        let mut remark = String::new();
        if let Some(choice) = clause.choice {
            let choice = self.choice(clause, choice);
            body.push(choice.formula);
            remark = choice.remark;
        }
        let relation = &self.program.relations[clause.head.relation];
        let head = self.call(clause, &relation.name, &clause.head.arguments);
        if body.is_empty() {
            EncodingLine::new(head, remark)
        } else {
            EncodingLine::new(format!("{head} ⇐ {}", body.join(" ∧ ")), remark)
        }
    }

    /// The atom that says that this head of an annotated disjunction is chosen.
    fn choice(&self, clause: &ProgramClause, choice: HeadChoice) -> EncodingLine {
        let disjunction = &self.program.disjunctions[choice.disjunction];
        let name = choice_name(choice.disjunction);
        let key = disjunction.key.iter().copied().map(Value::Variable);
        let atom = self.call(clause, &name, &key.collect_vec());
        let outcome = if disjunction.heads.len() > 1 {
            format!(" = {}", choice.head + 1)
        } else {
            String::new()
        };
        let (_, span) = disjunction.probabilities[choice.head];
        let probability = source_text(self.request, span);
        EncodingLine::new(
            format!("{atom}{outcome}"),
            format!("{name}{outcome} has probability {probability}"),
        )
    }

    fn call(&self, clause: &ProgramClause, name: &str, arguments: &[Value]) -> String {
        let name_of = |variable: ClauseVariable| clause.variables[variable].clone();
        let writer = TermWriter::for_message(&self.program.terms).naming(&name_of);
        let text = |&value: &Value| writer.term(value);
        call_text(name, &arguments.iter().map(text).join(", "))
    }

    fn evidence(&self) -> impl Iterator<Item = EncodingLine> {
        let questions = self.program.questions.iter();
        questions
            .filter(|question| question.is_evidence)
            .map(|evidence| {
                if let QuestionName::Text(agreement) = &evidence.name {
                    let remark = "soft evidence: a random choice must agree with the observed atom";
                    return EncodingLine::new(agreement, remark);
                }
                let remark = format!("evidence: the atom must be {}", evidence.positive);
                EncodingLine::new(source_text(self.request, evidence.span), remark)
            })
    }

    fn first_query(&self) -> Option<EncodingLine> {
        let mut questions = self.program.questions.iter();
        let query = questions.find(|question| !question.is_evidence)?;
        Some(EncodingLine::new(
            source_text(self.request, query.span),
            "the first query: the worlds in which its first answer is true are counted here",
        ))
    }
}

/// The name of the predicate that is equivalent to a soft formula and carries its weight: `P7` for line 7.
/// A soft observation on line 7 of the evidence has `E7`.
pub fn auxiliary_predicate(sentence: &Sentence) -> String {
    match sentence.span.source {
        Source::Evidence => format!("E{}", sentence.span.line),
        _ => format!("P{}", sentence.span.line),
    }
}
