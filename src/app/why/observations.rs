//! Counts the probability again without each observation in turn.
//!
//! Invariant: only that one observation changes. The constants stay, and so does the closed-world assumption,
//! under which an atom that is no longer listed is false.

use super::target::Target;
use super::{Counted, Effect, Effects};
use crate::app::lesson::shorten;
use crate::base::monitor::{Halt, WorkLimit};
use crate::base::sorting;
use crate::logic::{GroundAtom, Model, Theory};
use crate::syntax::Reading;
use crate::tasks::fit_soft_evidence;

/// More observations than this are not tried, even if the counts are quick.
const MAX_TRIED: usize = 200;

enum Observation {
    Atom(GroundAtom),
    /// The indices among a program's evidence of one observation, which may be written several times.
    Questions(Vec<usize>),
    /// The index of a soft observation.
    Soft(usize),
}

pub fn effects(
    target: &Target,
    reading: &mut Reading,
    budget: &WorkLimit,
) -> Result<Effects, Halt> {
    let mut all = Vec::new();
    for (index, soft) in reading.soft_observations.iter().enumerate() {
        let written = &target.request.text(soft.span.source)[soft.span.bytes()];
        all.push((shorten(written), Observation::Soft(index)));
    }
    match &target.model {
        Model::Theory(theory) => add_atoms(target, theory, &mut all),
        Model::Program(_) => add_questions(target, reading, &mut all),
    }
    let mut effects = Effects {
        total: all.len(),
        ..Effects::default()
    };
    for (label, observation) in all.into_iter().take(MAX_TRIED) {
        if budget.left() == 0 {
            break;
        }
        let without = match without(&observation, target, reading, budget) {
            Some(model) => target.count(target.conditioned(model), budget)?,
            None => Counted::OutOfReach,
        };
        effects.listed.push(Effect {
            label,
            odds: String::new(),
            without,
        });
    }
    Ok(effects)
}

/// The observations that share a constant with the row's atom come first, in case not all can be tried.
fn add_atoms(target: &Target, theory: &Theory, all: &mut Vec<(String, Observation)>) {
    let typed = |atom: &GroundAtom| -> Vec<_> {
        let sorts = theory.predicates[atom.predicate].sorts.iter().copied();
        sorts.zip(atom.arguments.iter().copied()).collect()
    };
    let asked = target.atom().map_or(Vec::new(), |atom| typed(&atom));
    let mut observed = Vec::new();
    for (atom, &value) in &theory.evidence {
        if !theory.predicates[atom.predicate].is_computed {
            let is_near = typed(atom).iter().any(|constant| asked.contains(constant));
            observed.push((is_near, atom, value));
        }
    }
    sorting::sort_by_key(&mut observed, |&(is_near, ..)| !is_near);
    let format = target.request.dialect();
    for (_, atom, value) in observed {
        let label = format!("{}{}", format.sign(value), theory.atom_text(atom));
        all.push((label, Observation::Atom(atom.clone())));
    }
}

/// A program's hard evidence is in the same order as the layout's, and its soft evidence follows.
fn add_questions(target: &Target, reading: &Reading, all: &mut Vec<(String, Observation)>) {
    let format = target.request.dialect();
    let mut index = 0;
    for written in &reading.layout.observations {
        let Some(value) = written.value else {
            continue;
        };
        let label = match written.is_rule {
            true => shorten(&target.request.text(written.extent.source)[written.extent.bytes()]),
            false => format!("{}{}", format.sign(value), written.atom_text()),
        };
        match all
            .iter_mut()
            .take(MAX_TRIED)
            .find(|(other, _)| *other == label)
        {
            Some((_, Observation::Questions(indices))) => indices.push(index),
            _ => all.push((label, Observation::Questions(vec![index]))),
        }
        index += 1;
    }
}

/// Returns `None` if the remaining soft evidence means marginals, and cannot be fitted within the budget.
fn without(
    observation: &Observation,
    target: &Target,
    reading: &mut Reading,
    budget: &WorkLimit,
) -> Option<Model> {
    let must_fit = reading.has_marginal_evidence();
    let soft = &mut reading.soft_observations;
    let mut model = target.model.clone();
    let mut removed = 0..0;
    match (observation, &mut model) {
        (Observation::Atom(atom), Model::Theory(theory)) => _ = theory.evidence.remove(atom),
        (Observation::Questions(indices), Model::Program(program)) => {
            let mut seen = 0;
            program.questions.retain(|question| {
                seen += usize::from(question.is_evidence);
                !question.is_evidence || !indices.contains(&(seen - 1))
            });
        }
        (&Observation::Soft(index), model) => {
            model.set_log_odds(soft[index].factor, 0.0);
            removed = index..index + 1;
        }
        _ => unreachable!("an observation comes from its own model"),
    }
    if !must_fit || soft.len() == removed.len() {
        return Some(model);
    }
    // The fit takes a slice, so the removed observation is moved to the front for as long as that runs.
    soft.swap(0, removed.start);
    let fitted = fit_soft_evidence(&mut model, &soft[removed.len()..], target.options(), budget);
    soft.swap(0, removed.start);
    fitted.ok().map(|()| model)
}
