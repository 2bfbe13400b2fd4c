//! A model as the first-order sentence and weights whose weighted count is Z.

use itertools::Itertools;

use super::SHOWN;
use crate::by_value::ByValue;
use crate::fault::Span;
use crate::logic::program::{HeadChoice, Value};
use crate::logic::{
    Comparison, Formula, Model, Program, Quantifier, Rule, Sentence, SortId, Term, Theory,
};
use crate::number::Weight;
use crate::run::{Request, short};

pub fn sentences(model: &Model, request: &Request, counts_query: bool) -> Vec<[String; 2]> {
    let source =
        |span: Span| request.text(span.source)[span.start as usize..span.end as usize].to_owned();
    match model {
        Model::Theory(theory) => {
            let weighted = theory
                .predicates
                .iter()
                .filter(|predicate| predicate.is_weighted());
            let rules = theory.rules.iter().map(|rule| rule_text(theory, rule));
            let cardinalities = theory
                .cardinalities
                .iter()
                .map(|constraint| [source(constraint.span), "must hold".into()]);
            let weights = weighted.map(|predicate| {
                [
                    predicate.name.clone(),
                    weights_text(predicate.weights.as_ref()),
                ]
            });
            rules
                .chain(cardinalities)
                .chain(weights)
                .take(SHOWN)
                .collect()
        }
        Model::Program(program) => program_text(program, counts_query, source),
    }
}

fn weights_text(weights: ByValue<&Weight>) -> String {
    format!(
        "weighs {} when true, {} when false",
        short(weights.when_true.to_wide()),
        short(weights.when_false.to_wide())
    )
}

fn rule_text(theory: &Theory, Rule { sentence, weight }: &Rule) -> [String; 2] {
    let free = sentence
        .free
        .iter()
        .map(|&variable| &sentence.variables[variable].name)
        .join(", ");
    let [prefix, arguments] = if free.is_empty() {
        Default::default()
    } else {
        [format!("∀{free}: "), format!("({free})")]
    };
    let (body, name) = (
        Writer { theory, sentence }.formula(&sentence.formula, weight.is_none()),
        format!("P{}", sentence.span.line),
    );
    match weight {
        Some(weight) => [
            format!("{prefix}{name}{arguments} ⇔ {body}"),
            format!(
                "{name} {}",
                weights_text(ByValue {
                    when_false: &Weight::ONE,
                    when_true: weight
                })
            ),
        ],
        None => [format!("{prefix}{body}"), "must hold".into()],
    }
}

struct Writer<'a> {
    theory: &'a Theory,
    sentence: &'a Sentence,
}

impl Writer<'_> {
    fn term(&self, term: Term, sort: SortId) -> &str {
        match term {
            Term::Variable(variable) => &self.sentence.variables[variable].name,
            Term::Constant(constant) => &self.theory.sorts[sort].constants[constant],
        }
    }

    fn formula(&self, formula: &Formula, is_whole: bool) -> String {
        let joined = |operator| {
            formula
                .parts()
                .iter()
                .map(|part| self.formula(part, false))
                .join(operator)
        };
        let text = match formula {
            Formula::Atom(predicate, terms) => {
                let predicate = &self.theory.predicates[*predicate];
                let arguments = terms
                    .iter()
                    .zip(&predicate.sorts)
                    .map(|(&term, &sort)| self.term(term, sort))
                    .join(", ");
                return if terms.is_empty() {
                    predicate.name.clone()
                } else {
                    format!("{}({arguments})", predicate.name)
                };
            }
            Formula::Not(_) => return format!("¬{}", joined("")),
            Formula::And(parts) | Formula::Or(parts) if parts.is_empty() => {
                return if *formula == Formula::TRUE {
                    "⊤"
                } else {
                    "⊥"
                }
                .into();
            }
            Formula::Equal(variable, term) => {
                let left = &self.sentence.variables[*variable];
                format!("{} = {}", left.name, self.term(*term, left.sort))
            }
            Formula::Or(parts) if let [Formula::Not(premise), conclusion] = &parts[..] => {
                format!(
                    "{} ⇒ {}",
                    self.formula(premise, matches!(**premise, Formula::And(_))),
                    self.formula(conclusion, false)
                )
            }
            Formula::And(_) => joined(" ∧ "),
            Formula::Or(_) => joined(" ∨ "),
            Formula::Iff(_) => joined(" ⇔ "),
            Formula::Quantified(quantifier, variables, body) => {
                let names = variables
                    .iter()
                    .map(|&variable| &self.sentence.variables[variable].name)
                    .join(", ");
                format!(
                    "{}{names}: {}",
                    quantifier_text(*quantifier),
                    self.formula(body, true)
                )
            }
        };
        if is_whole { text } else { format!("({text})") }
    }
}

fn quantifier_text(quantifier: Quantifier) -> String {
    let sign = |comparison| match comparison {
        Comparison::Equal => '=',
        Comparison::NotEqual => '≠',
        Comparison::Less => '<',
        Comparison::AtMost => '≤',
        Comparison::Greater => '>',
        Comparison::AtLeast => '≥',
    };
    match quantifier {
        Quantifier::Forall => "∀".into(),
        Quantifier::Exists => "∃".into(),
        Quantifier::Count(comparison, bound) => format!("∃{}{bound} ", sign(comparison)),
    }
}

fn program_text(
    program: &Program,
    counts_query: bool,
    source: impl Fn(Span) -> String,
) -> Vec<[String; 2]> {
    let rules = program
        .clauses
        .iter()
        .filter(|clause| !program.is_made_up(clause.head.relation))
        .take(SHOWN)
        .map(|clause| {
            let call = |name: &str, values: &[Value]| {
                let text = |&value: &Value| {
                    if let Value::Variable(at) = value {
                        clause.variables[at].clone()
                    } else {
                        program.value_text(value)
                    }
                };
                if values.is_empty() {
                    name.to_owned()
                } else {
                    format!("{name}({})", values.iter().map(text).join(", "))
                }
            };
            let (mut body, mut remark) = (
                clause
                    .body
                    .iter()
                    .map(|(_, span)| source(*span).replace("\\+", "¬"))
                    .collect_vec(),
                String::new(),
            );
            if let Some(HeadChoice { disjunction, head }) = clause.choice {
                let name = format!("choice{}", disjunction.index() + 1);
                let disjunction = &program.disjunctions[disjunction];
                let pick = if disjunction.heads.len() > 1 {
                    format!(" = {}", head + 1)
                } else {
                    String::new()
                };
                body.push(
                    call(
                        &name,
                        &disjunction
                            .key
                            .iter()
                            .copied()
                            .map(Value::Variable)
                            .collect_vec(),
                    ) + &pick,
                );
                remark = format!(
                    "{name}{pick} has probability {}",
                    source(disjunction.probabilities[head].1)
                );
            }
            let head = call(
                &program.relations[clause.head.relation].name,
                &clause.head.arguments,
            );
            [
                if body.is_empty() {
                    head
                } else {
                    format!("{head} ⇐ {}", body.join(" ∧ "))
                },
                remark,
            ]
        });
    let required = program
        .questions
        .iter()
        .filter(|question| question.is_evidence != counts_query);
    let required = required
        .take(if counts_query { 1 } else { SHOWN })
        .map(|question| {
            let remark = match (counts_query, question.positive) {
                (true, _) => "the first query: its first answer's worlds are counted here",
                (_, true) => "evidence: the atom must be true",
                _ => "evidence: the atom must be false",
            };
            [source(question.span), remark.to_owned()]
        });
    rules
        .chain([[
            "(Clark's completion)".into(),
            "an atom is true only if a rule derives it".into(),
        ]])
        .chain(required)
        .collect()
}
