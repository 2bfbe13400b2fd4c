//! Views of the relevant ground program in the terms of its source text, for callers that show it or
//! learn from it rather than count it.
//!
//! Invariant: a ground annotated disjunction is one choice among its heads, with the probabilities as
//! written. It is not turned into coins.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::choices::{AtomicChoice, ChoiceId, InstanceId};
use super::ground_program::{BodyLiteral, Proposition};
use super::{RelevantProgram, completion};
use crate::base::error::Source;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Circuit, Lit};
use crate::logic::program::{
    Atom, ClauseId, DisjunctionId, Goal, Question, RelationId, TermWriter, Terms, Value,
};
use crate::logic::{Program, UnboundComparisons};
use crate::number::Real;

/// A ground instance of an annotated disjunction.
pub struct GroundChoice {
    pub disjunction: DisjunctionId,
    /// The values of the disjunction's key variables.
    pub key: Vec<Value>,
    pub heads: Vec<GroundHead>,
}

pub struct GroundHead {
    pub atom: Atom,
    /// Whether the head was written `\+atom`.
    pub is_negated: bool,
    pub clause: ClauseId,
    pub probability: Real,
    /// The input of the `ChoiceCircuit` that picks this head, if a relevant rule mentions the head.
    pub input: Option<usize>,
}

/// The least model as a function of the heads that are picked.
pub struct ChoiceCircuit {
    pub circuit: Circuit,
    /// For each of `RelevantProgram::questions`, the literal of its atom. The literal is negated if the
    /// question is about the atom's negation.
    pub questions: Vec<Lit>,
    /// For each input, the relevant bodies that contain its choice. Each body is a list of its other
    /// literals, without any choice.
    pub bodies: Vec<Vec<Vec<Lit>>>,
}

/// A proposition of the relevant ground program.
pub struct RelevantProposition<'a> {
    /// `None` if the proposition is certain, or is not an answer to one of the user's relations.
    pub atom: Option<&'a Atom>,
    /// The indices of the propositions in its bodies, each with a flag that is true if it is negated.
    pub dependencies: Vec<(usize, bool)>,
}

impl RelevantProgram<'_> {
    /// The store that holds the terms of all the atoms.
    pub fn terms(&self) -> &Terms {
        &self.derivation.terms
    }

    /// Each query and piece of evidence, once for each atom that it is about.
    pub fn questions(&self) -> impl Iterator<Item = (&Question, &Atom)> {
        let questions = self.questions.iter();
        questions.map(|ground| (ground.question, &ground.atom))
    }

    pub fn program(&self) -> &Program {
        self.program
    }

    pub fn unbound_comparisons(&self) -> &UnboundComparisons {
        &self.derivation.unbound_comparisons
    }

    /// For each of `questions`, its index in `Program::questions`.
    pub fn question_indices(&self) -> impl Iterator<Item = usize> {
        self.questions.iter().map(|ground| ground.index)
    }

    /// The choices that the questions depend on.
    pub fn choices(&self) -> Vec<GroundChoice> {
        let choices = &self.derivation.choices;
        let clauses = head_clauses(self.program);
        let inhibitors = inhibitors(self.program);
        let ground_choice = |instance: InstanceId| {
            let disjunction = choices.instance(instance).disjunction;
            let mut heads = Vec::new();
            for (head, &clause) in clauses[disjunction].iter().enumerate() {
                let choice = AtomicChoice { instance, head };
                heads.push(GroundHead {
                    atom: choices.head(choice).clone(),
                    is_negated: inhibitors.contains(&self.program.clauses[clause].head.relation),
                    clause,
                    probability: choices.probability(choice).clone(),
                    input: None,
                });
            }
            GroundChoice {
                disjunction,
                key: choices.instance(instance).key.clone(),
                heads,
            }
        };
        let mut by_instance: IndexMap<InstanceId, GroundChoice> = IndexMap::new();
        for (input, id) in self.used_choices().into_iter().enumerate() {
            let AtomicChoice { instance, head } = choices.get(id);
            let entry = by_instance.entry(instance);
            let choice = entry.or_insert_with(|| ground_choice(instance));
            choice.heads[head].input = Some(input);
        }
        by_instance.into_values().collect()
    }

    pub fn circuit(&self, monitor: &dyn Monitor) -> Result<ChoiceCircuit, Halt> {
        let used = self.used_choices();
        let mut circuit = Circuit::new(used.len());
        let mut chosen = index_vec![Lit::FALSE; self.derivation.choices.len()];
        for (input, &choice) in used.iter().enumerate() {
            chosen[choice] = Circuit::input(input);
        }
        let literals = completion::encode(
            &self.derivation,
            &self.relevant,
            &chosen,
            &mut circuit,
            monitor,
        )?;
        let questions = self.questions.iter();
        let questions = questions
            .map(|ground| literals[ground.proposition] ^ !ground.question.positive)
            .collect();
        let literal_of = |literal: &BodyLiteral| match *literal {
            BodyLiteral::Positive(atom) => Some(literals[atom]),
            BodyLiteral::Negative(atom) => Some(!literals[atom]),
            BodyLiteral::Chosen(_) => None,
        };
        let mut bodies = vec![Vec::new(); used.len()];
        let rules = &self.derivation.rules;
        for body in self.relevant.iter().flat_map(|&head| rules.bodies(head)) {
            for literal in body {
                if let BodyLiteral::Chosen(choice) = *literal
                    && let Some(input) = circuit.true_input(chosen[choice])
                {
                    bodies[input].push(body.iter().filter_map(literal_of).collect());
                }
            }
        }
        Ok(ChoiceCircuit {
            circuit,
            questions,
            bodies,
        })
    }

    /// The dependency graph. An atom has one proposition for each call that it answers.
    pub fn propositions(&self) -> Vec<RelevantProposition<'_>> {
        let dependency = |literal: &BodyLiteral| {
            let index = self.relevant.get_index_of(&literal.proposition()?)?;
            Some((index, matches!(literal, BodyLiteral::Negative(_))))
        };
        let mut propositions = Vec::with_capacity(self.relevant.len());
        for &head in &self.relevant {
            let literals = self.derivation.rules.bodies(head).iter().flatten();
            propositions.push(RelevantProposition {
                atom: None,
                dependencies: literals.filter_map(dependency).collect(),
            });
        }
        let is_user_defined = self.program.user_relations();
        for (atom, proposition) in self.derivation.tables.all_answers() {
            if let Some(index) = self.relevant.get_index_of(&proposition)
                && self.certain[proposition].is_none()
                && is_user_defined[atom.relation]
            {
                propositions[index].atom = Some(atom);
            }
        }
        propositions
    }

    /// The texts of the ground atoms of the user's relations that are not certain. An atom may occur
    /// more than once. A text is cut short once it passes `max_bytes`.
    pub(super) fn atom_texts(&self, max_bytes: usize) -> Vec<(String, Proposition)> {
        let writer = TermWriter::new(self.terms()).cut_at(max_bytes);
        let nodes = self.propositions().into_iter().zip(&self.relevant);
        let text = |(node, &proposition): (RelevantProposition, &Proposition)| {
            let atom = node.atom.filter(|atom| atom.is_ground())?;
            Some((self.program.text_by(&writer, atom), proposition))
        };
        nodes.filter_map(text).collect()
    }

    /// The choices that relevant rules mention, in the order of the circuit's inputs.
    fn used_choices(&self) -> Vec<ChoiceId> {
        self.derivation.rules.choices_in(&self.relevant)
    }
}

/// The clause of each head of each disjunction.
fn head_clauses(program: &Program) -> IndexVec<DisjunctionId, Vec<ClauseId>> {
    let mut clauses = index_vec![Vec::new(); program.disjunctions.len()];
    for (id, clause) in program.clauses.iter_enumerated() {
        if let Some(choice) = clause.choice {
            debug_assert_eq!(clauses[choice.disjunction].len(), choice.head);
            clauses[choice.disjunction].push(id);
        }
    }
    clauses
}

/// The auxiliary relations that occur negated in a body. The reader turns a negated head into such a
/// relation. The clauses in the evidence are those of soft observations, which negate their coins.
fn inhibitors(program: &Program) -> FxHashSet<RelationId> {
    let clauses = program.clauses.iter();
    let of_model = clauses.filter(|clause| clause.span.source != Source::Evidence);
    let goals = of_model.flat_map(|clause| clause.body.iter());
    let negated = goals.filter_map(|(goal, _)| match goal {
        Goal::Not { atom, .. } => Some(atom.relation),
        _ => None,
    });
    negated
        .filter(|&relation| program.is_auxiliary(relation))
        .collect()
}
