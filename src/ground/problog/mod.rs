//! Grounds a ProbLog program, backwards from its queries and evidence. The inputs are its random choices.

mod derive;
mod evaluate;
mod index;
mod least_model;
mod rules;
#[cfg(test)]
mod tests;

use indexmap::{IndexMap, IndexSet};

use self::derive::Derivation;
pub use self::evaluate::constant_probability;
use super::{Circuit, Lit, Problem};
use crate::by_value::ByValue;
use crate::fault::Fault;
use crate::logic::program::{AnnotatedDisjunction, Arithmetic, Atom, Question};
use crate::logic::{Program, Rows};
use crate::monitor::{Halt, Monitor, Pace};
use crate::number::Weight;

pub fn ground(program: &Program, monitor: &dyn Monitor) -> Result<(Problem, Rows), Halt> {
    let mut derivation = Derivation::new(program, monitor);
    let mut calls = Vec::new();
    for question in &program.questions {
        let guard = derivation.solve(question.guard.clone(), question.span)?;
        for (instance, possible) in derivation.answers(guard) {
            let call = Atom {
                relation: question.relation,
                ..instance
            };
            calls.push((
                question,
                possible,
                derivation.solve(call.clone(), question.span)?,
                call,
            ));
        }
    }
    let known = derivation.rules.settle();
    let mut asked: Vec<(&Question, Atom, usize)> = Vec::new();
    for (question, _, table, call) in calls
        .into_iter()
        .filter(|(_, possible, ..)| known[*possible] != Some(false))
    {
        let mut answers = derivation.answers(table);
        answers.retain(|(_, node)| known[*node] != Some(false));
        if answers.iter().any(|(answer, _)| !answer.is_ground()) {
            let fault = Fault::at(
                question.span,
                format!(
                    "an answer to `{}` still has a variable",
                    program.text(&call)
                ),
            );
            return Err(fault
                .help("bind each variable of a head in its body")
                .into());
        }
        if answers.is_empty() && (call.is_ground() || !question.is_evidence) {
            answers.push((call, derivation.any_answer(table)));
        }
        asked.extend(
            answers
                .into_iter()
                .map(|(answer, node)| (question, answer, node)),
        );
    }

    let roots: Vec<_> = asked.iter().map(|(_, _, node)| *node).collect();
    let needed = derivation.rules.reachable(&roots);
    let (mut problem, choices) = choices(program, &derivation, &derivation.rules.choices(&needed));
    let describe = |node| derivation.describe(node);
    let values = least_model::encode(
        &derivation.rules,
        &needed,
        &choices,
        &mut problem.circuit,
        &describe,
        monitor,
    )?;
    let (mut rows, mut seen) = (Rows::default(), IndexSet::new());
    for (question, atom, node) in asked {
        let literal = values[node] ^ !question.positive;
        let text = question.row_text(program, &atom);
        if question.is_evidence {
            problem.require(literal);
        } else if seen.insert(text.clone()) {
            rows.push(text, problem.queries.len());
            problem.queries.push(vec![literal]);
        }
    }
    Ok((problem, rows))
}

/// Warnings of constant expressions, such as `3/2`, that are no probabilities. Grounding refuses them only where it
/// reaches them, and the reader has checked the plain numbers.
pub fn improper_probabilities(
    program: &Program,
    monitor: &dyn Monitor,
) -> Result<Vec<Fault>, Halt> {
    /// About what evaluating and checking one expression takes.
    const STEPS: usize = 1000;
    let (mut warnings, mut pace) = (Vec::new(), Pace::default());
    for AnnotatedDisjunction { probabilities, .. } in &program.disjunctions {
        if probabilities
            .iter()
            .all(|(probability, _)| matches!(probability, Arithmetic::Decimal(_)))
        {
            continue;
        }
        pace.spend(STEPS * probabilities.len(), monitor)?;
        let constant = |(probability, span): &(_, _)| {
            Some((constant_probability(program, probability)?, *span))
        };
        let constants: Vec<_> = probabilities.iter().filter_map(constant).collect();
        let heads = probabilities[0]
            .1
            .to(probabilities[probabilities.len() - 1].1);
        warnings.extend(match AnnotatedDisjunction::checked(&constants, heads) {
            Ok((_, excess)) => {
                excess.map(|excess| AnnotatedDisjunction::scaling_warning(excess, heads))
            }
            Err(fault) => {
                Some(fault.help("any query or evidence that depends on this clause is refused"))
            }
        });
    }
    Ok(warnings)
}

/// A problem with an input for each choice in use, and the literal that says of each ticket whether it wins.
fn choices(program: &Program, derivation: &Derivation, used: &[usize]) -> (Problem, Vec<Lit>) {
    let mut draws: IndexMap<usize, Vec<usize>> = IndexMap::new();
    used.iter().for_each(|&ticket| {
        draws
            .entry(derivation.tickets[ticket].0)
            .or_default()
            .push(ticket)
    });
    let mut tosses = Vec::new();
    for (&draw, tickets) in &mut draws {
        tickets.sort_by_key(|&ticket| derivation.tickets[ticket].1);
        let probabilities = tickets
            .iter()
            .map(|&ticket| derivation.draws[draw][derivation.tickets[ticket].1].clone());
        tosses.extend(
            tickets
                .iter()
                .copied()
                .zip(AnnotatedDisjunction::coins(probabilities)),
        );
    }
    let is_random = |weights: &ByValue<Weight>| !weights.iter().any(Weight::is_zero);
    let mut problem = Problem::new(
        tosses
            .iter()
            .filter(|(_, weights)| is_random(weights))
            .count(),
    );
    let (mut groups, mut wins) = (
        IndexMap::<_, Vec<_>>::new(),
        vec![Lit::FALSE; derivation.tickets.len()],
    );
    let (mut inputs, mut undecided, mut current_draw) = (0, Lit::TRUE, None);
    for (ticket, weights) in tosses {
        let (draw, head) = derivation.tickets[ticket];
        if current_draw.replace(draw) != Some(draw) {
            undecided = Lit::TRUE;
        }
        let mut coin = Lit::constant(weights.when_false.is_zero());
        if is_random(&weights) {
            coin = Circuit::input(inputs);
            inputs += 1;
            problem
                .names
                .extend((inputs <= Problem::NAMED_INPUTS).then(|| derivation.ticket_text(ticket)));
            groups
                .entry((derivation.disjunction_of(draw), head, weights))
                .or_default()
                .push(coin);
        }
        wins[ticket] = problem.circuit.and([undecided, coin]);
        undecided = problem.circuit.and([undecided, !coin]);
    }
    for ((disjunction, head, weights), coins) in groups {
        let disjunction = &program.disjunctions[disjunction];
        let name = format!(
            "{}, line {}",
            program.relations[disjunction.heads[head].relation].name,
            disjunction.probabilities[head].1.line
        );
        problem.weigh(name, weights, coins);
    }
    (problem, wins)
}
