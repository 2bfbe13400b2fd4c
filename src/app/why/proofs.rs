//! Counts the probabilities of a query's proofs, and how much of the query's probability they cover.
//!
//! All probabilities are given the evidence. The first k proofs *cover* the share P(one of them holds) / P(query).
//! Proofs overlap, so that is counted as a disjunction, and is not a sum.

use super::proof_search::{Proof, ProofSearch};
use super::target::Target;
use super::{COUNT_CHECKS, Reasons};
use crate::app::lesson::{ChoiceWriter, SourceText, shorten};
use crate::app::network::{ground, grounding_limit, within};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::base::sorting;
use crate::engines::marginals;
use crate::ground::{EncodedRules, GroundRules, Lit, RelevantProgram, RuleLiteral};
use crate::logic::Program;
use crate::logic::program::TermWriter;
use crate::tasks::short;

/// A longer list would not be read.
const MAX_LISTED: usize = 8;
/// The budget of the search for proofs, about a second.
const SEARCH_CHECKS: u64 = 10_000;
/// A negated goal that is no atom is written out through this many levels of rules, and with this many bodies
/// and literals on each level.
const MAX_GOAL_DETAIL: usize = 3;
pub const NOT_COUNTED: &str =
    "The proofs are not listed, since their probabilities could not be counted exactly.";

pub struct Proofs {
    pub listed: Vec<ListedProof>,
    /// The number of proofs that were found, and that are possible given the evidence.
    pub possible: usize,
    /// Whether the search has found every proof.
    pub is_complete: bool,
}

#[derive(Debug)]
pub struct ListedProof {
    pub steps: Vec<String>,
    pub probability: f64,
    /// The share that this proof covers together with those before it.
    pub covered: f64,
}

/// `program` is the target's model with its condition. `atom` receives the row's atom, if that is uncertain.
pub fn reasons(
    target: &Target,
    program: &Program,
    atom: &mut Option<String>,
    monitor: &dyn Monitor,
) -> Result<Reasons, Halt> {
    let limit = grounding_limit(monitor);
    let relevant = ground(program, &limit)?;
    let rules = relevant.rules();
    let mut questions = relevant.questions().zip(&rules.questions);
    let found = questions.find(|((question, atom), _)| {
        !question.is_evidence && question.row_text(program, relevant.terms(), atom) == target.row
    });
    let ((question, _), &root) =
        found.ok_or_else(|| Error::internal("a row has lost its query"))?;
    if !question.positive {
        return Ok(Reasons::None(
            "A negation holds when its atom has no proof. Ask why for that atom.",
        ));
    }
    *atom = rules.atoms[root].map(|atom| program.text(relevant.terms(), atom));

    let mut search = ProofSearch::new(&rules);
    let limit = WorkLimit::new(monitor, SEARCH_CHECKS);
    let has_ended = limit.outcome(search.run(root, &limit))?.is_some();
    let proofs = &search.proofs[root];
    let limit = grounding_limit(monitor);
    let Some(encoded) = within(&limit, relevant.encode(&limit))? else {
        return Ok(Reasons::None(NOT_COUNTED));
    };
    let Some((ranked, shares)) = rank(encoded, &rules, root, proofs, monitor)? else {
        return Ok(Reasons::None(NOT_COUNTED));
    };
    let writer = ProofWriter {
        relevant: &relevant,
        rules: &rules,
        source: &SourceText::new(target.request, &[]),
    };
    let mut listed = Vec::new();
    for (&(index, probability), covered) in ranked.iter().zip(shares) {
        let literals = proofs[index].literals.iter();
        listed.push(ListedProof {
            steps: literals
                .map(|&literal| writer.literal(literal, 0))
                .collect(),
            probability,
            covered,
        });
    }
    Ok(Reasons::Proofs(Proofs {
        listed,
        possible: ranked.len(),
        is_complete: has_ended && !search.has_dropped,
    }))
}

/// The index and the probability of each possible proof, with the most probable first.
type Ranking = Vec<(usize, f64)>;

/// Also returns the shares that the first proofs cover. Returns `None` if a count fails.
fn rank(
    mut encoded: EncodedRules,
    rules: &GroundRules,
    root: usize,
    proofs: &[Proof],
    monitor: &dyn Monitor,
) -> Result<Option<(Ranking, Vec<f64>)>, Halt> {
    let mut gates = Vec::new();
    for proof in proofs {
        let mut parts = Vec::new();
        for &literal in &proof.literals {
            parts.push(circuit_literal(&encoded, rules, literal));
        }
        gates.push(encoded.problem.circuit.and(parts));
    }
    let count = |encoded: &EncodedRules, queries: &[Lit]| {
        let mut problem = encoded.problem.clone();
        for &query in queries {
            problem.queries.push(vec![query]);
        }
        let limit = WorkLimit::new(monitor, COUNT_CHECKS);
        within(&limit, marginals(problem, &limit)).map(Option::flatten)
    };
    let Some(probabilities) = count(&encoded, &gates)? else {
        return Ok(None);
    };
    let mut ranked: Ranking = probabilities.into_iter().enumerate().collect();
    ranked.retain(|&(_, probability)| probability > 0.0);
    sorting::sort_by(&mut ranked, |a, b| b.1.total_cmp(&a.1));

    let mut queries = vec![encoded.propositions[root]];
    let mut union = Vec::new();
    for &(index, _) in ranked.iter().take(MAX_LISTED) {
        union.push(gates[index]);
        queries.push(encoded.problem.circuit.between(1, union.len(), &union));
    }
    Ok(count(&encoded, &queries)?.map(|probabilities| {
        let shares = probabilities[1..]
            .iter()
            .map(|union| union / probabilities[0]);
        (ranked, shares.collect())
    }))
}

fn circuit_literal(encoded: &EncodedRules, rules: &GroundRules, literal: RuleLiteral) -> Lit {
    match literal {
        RuleLiteral::Positive(atom) => encoded.propositions[atom],
        RuleLiteral::Negative(atom) => !encoded.propositions[atom],
        RuleLiteral::Chosen(choice, head) => {
            let input = rules.choices[choice].heads[head].input;
            encoded.heads[input.expect("a head that a rule mentions has an input")]
        }
    }
}

struct ProofWriter<'a> {
    relevant: &'a RelevantProgram<'a>,
    rules: &'a GroundRules<'a>,
    source: &'a SourceText<'a>,
}

impl ProofWriter<'_> {
    fn literal(&self, literal: RuleLiteral, depth: usize) -> String {
        match literal {
            RuleLiteral::Positive(atom) => self.goal(atom, depth),
            RuleLiteral::Negative(atom) => shorten(&format!("\\+{}", self.goal(atom, depth))),
            RuleLiteral::Chosen(choice, head) => {
                let writer = ChoiceWriter {
                    program: self.relevant.program(),
                    terms: self.relevant.terms(),
                    source: self.source,
                    choice: &self.rules.choices[choice],
                };
                let probability = short(writer.choice.heads[head].probability.nearest());
                format!("{probability}::{}{}", writer.heads()[head], writer.body())
            }
        }
    }

    /// The proposition's atom, or else the disjunction of its bodies.
    fn goal(&self, proposition: usize, depth: usize) -> String {
        if let Some(atom) = self.rules.atoms[proposition] {
            let writer = TermWriter::for_message(self.relevant.terms());
            return self.relevant.program().text_by(&writer, atom);
        }
        let bodies = &self.rules.bodies[proposition];
        let is_single = matches!(&bodies[..], [body] if body.len() == 1);
        if depth > MAX_GOAL_DETAIL {
            return "…".to_owned();
        }
        let mut parts = Vec::new();
        for body in bodies.iter().take(MAX_GOAL_DETAIL) {
            let mut goals = Vec::new();
            for &literal in body.iter().take(MAX_GOAL_DETAIL) {
                goals.push(self.literal(literal, depth + 1));
            }
            goals.extend((body.len() > MAX_GOAL_DETAIL).then(|| "…".to_owned()));
            parts.push(goals.join(", "));
        }
        parts.extend((bodies.len() > MAX_GOAL_DETAIL).then(|| "…".to_owned()));
        let text = parts.join("; ");
        if is_single { text } else { format!("({text})") }
    }
}
