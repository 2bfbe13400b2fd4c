//! Reduces a ProbLog program to weighted model counting, in the steps of Fierens et al. (2015).
//!
//! 1. Tabled resolution from the queries and the evidence finds the relevant ground program
//!    (`resolution`). Atoms that no choice can change are then removed from it (`ground_program`).
//! 2. Each ground annotated disjunction becomes a chain of weighted coins (`coins`). The search for the
//!    most probable world uses `indicators` instead.
//! 3. The rules become gates by Clark's completion (`completion`), with loops broken (`loops`).
//!
//! Invariant: the circuit's inputs are the coins. Under any assignment to them, an atom's literal has
//! the atom's value in the least model. Each coin's weights sum to 1, so Z is the probability of the
//! evidence.

mod builtins;
mod choices;
mod coins;
mod collection;
mod completion;
mod decisions;
mod derivation;
mod forward;
mod ground_program;
mod index;
mod indicators;
mod inspection;
mod loops;
mod probabilities;
#[cfg(test)]
mod prolog_tests;
mod questions;
mod resolution;
mod rules;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::sync::Arc;

use index_vec::IndexVec;

use self::coins::EncodedChoices;
pub use self::collection::Marginals;
pub use self::decisions::{DecisionProblem, GroundDecision, GroundUtility};
use self::derivation::Derivation;
pub use self::forward::ForwardSampler;
use self::ground_program::{Certainties, Proposition, Propositions};
pub use self::inspection::{ChoiceCircuit, GroundChoice};
pub use self::probabilities::{constant_probability, improper_probabilities};
use self::questions::GroundQuestion;
use self::resolution::Resolver;
pub use self::rules::{EncodedRules, GroundRules, RuleLiteral};
use super::{Atoms, Grounding, Lit, Problem};
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::logic::{Program, Rows};

/// The longest text of an atom that gets a row without being asked for. A term with shared subterms can
/// have a text of megabytes, which nobody would read.
const MAX_UNASKED_ATOM_BYTES: usize = 500;

/// The relevant ground program, which is the result of step 1.
pub struct RelevantProgram<'a> {
    program: &'a Program,
    derivation: Derivation<'a>,
    certain: Certainties,
    questions: Vec<GroundQuestion<'a>>,
    relevant: Propositions,
}

impl<'a> RelevantProgram<'a> {
    pub fn of(
        program: &'a Program,
        marginals: Marginals,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut resolver = Resolver::new(Derivation::new(program, marginals, monitor));
        let calls = questions::solve(program, &mut resolver)?;
        let mut derivation = resolver.finish();

        let certain = derivation.rules.propagate_certainties();
        let questions = questions::ground(calls, &derivation, &certain)?;
        let roots = questions.iter().map(|question| question.proposition);
        let relevant = derivation.rules.relevant_to(roots);
        Ok(Self {
            program,
            derivation,
            certain,
            questions,
            relevant,
        })
    }
}

/// How a program's choices become inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChoiceEncoding {
    /// Independent coins. Several assignments can stand for the same total choice, which is fine for a sum.
    Coins,
    /// Exactly one assignment for each total choice, which is needed to find a maximum.
    Indicators,
}

/// Whether the relevant atoms that are not certain get rows in the result, as the queries do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AtomRows {
    Omitted,
    /// The atoms' rows come first, and count as asked for.
    Asked,
    /// The atoms' rows follow those of the queries. They are omitted if the ground program has more
    /// than `max_propositions` propositions, or if one of the atoms is too long to read.
    Unasked {
        max_propositions: usize,
    },
}

pub fn ground(
    program: &Program,
    encoding: ChoiceEncoding,
    atom_rows: AtomRows,
    marginals: Marginals,
    monitor: &dyn Monitor,
) -> Result<Grounding, Halt> {
    let ground = RelevantProgram::of(program, marginals, monitor)?;
    let (listed, unasked) = match atom_rows {
        AtomRows::Asked => (ground.atom_texts(limits::ROW_BYTES), Some(Vec::new())),
        AtomRows::Unasked { max_propositions } if ground.relevant.len() <= max_propositions => {
            let texts = ground.atom_texts(MAX_UNASKED_ATOM_BYTES);
            let all_fit = texts
                .iter()
                .all(|(text, _)| text.len() <= MAX_UNASKED_ATOM_BYTES);
            (Vec::new(), all_fit.then_some(texts))
        }
        _ => (Vec::new(), None),
    };
    let has_all_rows = unasked.is_some();
    let RelevantProgram {
        derivation,
        questions,
        relevant,
        ..
    } = ground;

    let used_choices = derivation.rules.choices_in(&relevant);
    let EncodedChoices {
        mut problem,
        chosen,
        heads,
    } = match encoding {
        ChoiceEncoding::Coins => coins::encode(program, &derivation.choices, &used_choices),
        ChoiceEncoding::Indicators => indicators::encode(&derivation.choices, &used_choices),
    };
    let circuit = &mut problem.circuit;
    let literals = completion::encode(&derivation, &relevant, &chosen, circuit, monitor)?;
    let mut rows = add_questions(&derivation, questions, listed, &literals, &mut problem)?;
    rows.unbound_comparisons = derivation.unbound_comparisons;
    let asked_rows = rows.len();
    let unasked = unasked.unwrap_or_default();
    add_unasked(unasked, &literals, &mut rows, &mut problem);
    let atoms = Atoms::Program {
        coins: heads,
        terms: Arc::new(derivation.terms),
    };
    Ok(Grounding {
        output: derivation.output.text().into(),
        asked_rows,
        has_all_rows,
        ..Grounding::new(problem, atoms, rows)
    })
}

/// Makes the evidence hard, and gives each distinct query or listed atom its own row and class.
fn add_questions(
    derivation: &Derivation,
    questions: Vec<GroundQuestion>,
    listed: Vec<(String, Proposition)>,
    literals: &IndexVec<Proposition, Lit>,
    problem: &mut Problem,
) -> Result<Rows, Error> {
    let mut bytes = 0;
    let mut rows = Rows::default();
    let mut texts = HashSet::new();
    let mut add_row = |query: usize, text: String, literal: Lit, problem: &mut Problem| {
        bytes += text.len();
        if bytes > limits::ROW_BYTES {
            let limit = grouped(limits::ROW_BYTES);
            let message =
                format!("the answers to the queries are longer than the limit of {limit} bytes");
            return Err(Error::too_large(message).help("ask for fewer answers"));
        }
        if texts.insert(text.clone()) {
            let class = problem.queries.push(vec![literal]);
            rows.begin_query(query);
            rows.push(text, class.index());
        }
        Ok(())
    };
    for (text, proposition) in listed {
        add_row(0, text, literals[proposition], problem)?;
    }
    for ground in questions {
        let question = ground.question;
        let literal = literals[ground.proposition] ^ !question.positive;
        if question.is_evidence {
            problem.require(literal);
            continue;
        }
        let text = question.row_text(derivation.program, &derivation.terms, &ground.atom);
        let added = add_row(ground.index, text, literal, problem);
        added.map_err(|error| error.with_span(question.span))?;
    }
    Ok(rows)
}

/// Gives a row to each of these atoms that has none yet.
fn add_unasked(
    atoms: Vec<(String, Proposition)>,
    literals: &IndexVec<Proposition, Lit>,
    rows: &mut Rows,
    problem: &mut Problem,
) {
    if atoms.is_empty() {
        return;
    }
    let mut texts: HashSet<_> = (0..rows.len()).map(|row| rows.text(row)).collect();
    for (text, proposition) in atoms {
        if texts.insert(text.clone()) {
            let class = problem.queries.push(vec![literals[proposition]]);
            rows.push(text, class.index());
        }
    }
}
