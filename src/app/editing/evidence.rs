//! Adds, flips, softens or removes the observation of one ground atom, wherever and however that is written.
//!
//! Invariant: afterwards every observation of the atom has the requested value. Changing an existing
//! observation only needs the texts to parse, so the user can repair impossible evidence this way.

use super::patch::Patch;
use super::reading;
use crate::base::error::{Error, Source, Span};
use crate::base::monitor::Halt;
use crate::logic::Model;
use crate::logic::program::Relation;
use crate::syntax::{self, Format, Sign, WrittenObservation, is_line_break};
use crate::tasks::Request;

pub fn observe(request: &Request, text: &str, value: Option<bool>) -> Result<Request, Halt> {
    let format = request.dialect();
    let atom = parsed_atom(format, text)?;
    let observations = reading::layout(request)?.observations;
    let is_target = |other: &WrittenObservation| is_same_atom(other, &atom);
    let existing: Vec<_> = observations.iter().filter(|old| is_target(old)).collect();
    if existing.is_empty() {
        refuse_rules(&observations, &atom, value)?;
    }

    let mut patch = Patch::new(request);
    match value {
        None => {
            for list in observations.chunk_by(|first, next| share_list(request, first, next)) {
                remove_from_list(&mut patch, list, is_target);
            }
        }
        Some(value) if existing.is_empty() => {
            refuse_unknown_atom(request, &atom)?;
            let period = if format == Format::Problog { "." } else { "" };
            let line = format!("{}{}{period}", format.sign(value), atom.atom_text());
            patch.append_line(Source::Evidence, &line);
        }
        Some(value) => {
            for observation in existing.into_iter().filter(|old| old.value != Some(value)) {
                set_value(&mut patch, format, observation, value);
            }
        }
    }
    let edited = patch.applied();
    // If nothing separates two statements, the edited one may have run into its neighbour.
    if reading::layout(&edited).is_err() {
        let message = format!("the observation of `{text}` cannot be changed here");
        let error = Error::new(message);
        return Err(error.help("give it a line of its own").into());
    }
    Ok(edited)
}

/// Makes an atom's observation soft, or hard if the strength is 0 or 1.
pub fn set_strength(request: &Request, text: &str, strength: f64) -> Result<Request, Halt> {
    if !(0.0 < strength && strength < 1.0) {
        return observe(request, text, Some(strength >= 1.0));
    }
    let format = request.dialect();
    let atom = parsed_atom(format, text)?;
    let observations_in = |request: &Request| {
        let mut observations = reading::layout(request)?.observations;
        observations.retain(|other| is_same_atom(other, &atom));
        Ok::<_, Halt>(observations)
    };
    // Only a bare literal in the evidence can take a number. Any other observation is replaced by one.
    let mut observed = observe(request, text, Some(true))?;
    let is_bare = |only: &WrittenObservation| {
        only.atom.source == Source::Evidence && only.atom.start == only.extent.start
    };
    if !matches!(&observations_in(&observed)?[..], [only] if is_bare(only)) {
        observed = observe(&observe(request, text, None)?, text, Some(true))?;
    }
    let separator = if format == Format::Problog { "::" } else { " " };
    let mut patch = Patch::new(&observed);
    for observation in observations_in(&observed)? {
        patch.insert_before(observation.atom, format!("{strength}{separator}"));
    }
    Ok(patch.applied())
}

fn is_same_atom(other: &WrittenObservation, atom: &WrittenObservation) -> bool {
    !other.is_rule && other.predicate == atom.predicate && other.arguments == atom.arguments
}

/// Parses `text` as one ground atom. It is read as evidence, which normalises its names.
fn parsed_atom(format: Format, text: &str) -> Result<WrittenObservation, Error> {
    let text = text.trim();
    let layout = syntax::layout(format, "", text).unwrap_or_default();
    let first = layout.observations.into_iter().next();
    first
        .filter(|first| first.atom.bytes() == (0..text.len()) && !first.is_rule)
        .ok_or_else(|| {
            let message = format!("`{text}` is not a ground atom, so it cannot be observed");
            Error::new(message).help("observe its atoms one by one")
        })
}

/// Fails if ProbLog evidence with variables or a body may cover this atom and gives it another value.
fn refuse_rules(
    observations: &[WrittenObservation],
    atom: &WrittenObservation,
    value: Option<bool>,
) -> Result<(), Error> {
    let may_cover = |rule: &WrittenObservation| {
        let mut pairs = rule.arguments.iter().zip(&atom.arguments);
        rule.predicate == atom.predicate
            && rule.arguments.len() == atom.arguments.len()
            && pairs.all(|(general, constant)| general == "_" || general == constant)
    };
    let mut rules = observations.iter().filter(|other| other.is_rule);
    let Some(rule) = rules.find(|rule| rule.value != value && may_cover(rule)) else {
        return Ok(());
    };
    let atom = atom.atom_text();
    let message = format!(
        "this evidence may cover `{atom}`, but cannot be changed here, since it has \
         variables or a body"
    );
    Err(Error::at(rule.extent, message).help("change it in the text"))
}

/// Fails if the model does not have this atom, since observing it could add a predicate or a constant and
/// so change the model. If the request has an error, its names are not known, and any atom is accepted.
fn refuse_unknown_atom(request: &Request, atom: &WrittenObservation) -> Result<(), Error> {
    let Ok(reading) = reading::without_queries(request) else {
        return Ok(());
    };
    let is_in_model = match &reading.model {
        Model::Theory(theory) => theory.predicates.iter().any(|predicate| {
            let mut arguments = predicate.sorts.iter().zip(&atom.arguments);
            predicate.name == atom.predicate
                && predicate.sorts.len() == atom.arguments.len()
                && arguments.all(|(&sort, name)| theory.sorts[sort].constants.contains(name))
        }),
        Model::Program(program) => program.relations.contains(&Relation {
            name: atom.predicate.clone(),
            arity: atom.arguments.len(),
        }),
    };
    if is_in_model {
        return Ok(());
    }
    let atom = atom.atom_text();
    Err(Error::new(format!("the model has no atom `{atom}`")))
}

fn set_value(patch: &mut Patch, format: Format, observation: &WrittenObservation, value: bool) {
    let atom = observation.atom;
    let around = match observation.sign {
        Sign::Argument { span, is_negated } => {
            return patch.replace(span, (value != is_negated).to_string());
        }
        Sign::Literal(literal) => literal,
        Sign::Weight => {
            patch.insert(atom.source, atom.end as usize, ".");
            observation.statement
        }
    };
    patch.delete(Span {
        end: atom.start,
        ..around
    });
    patch.insert_before(atom, format.sign(value));
    patch.delete(Span {
        start: atom.end,
        ..around
    });
}

/// Whether two consecutive observations belong to the same comma-separated list.
fn share_list(request: &Request, first: &WrittenObservation, next: &WrittenObservation) -> bool {
    let source = next.extent.source;
    let Some(comma) = first.comma.filter(|comma| comma.source == source) else {
        return false;
    };
    let gap = &request.text(source)[comma.end as usize..next.extent.start as usize];
    first.statement == next.statement || (gap.trim().is_empty() && !gap.contains(is_line_break))
}

/// Deletes observations from a comma-separated list, without leaving a new comma at its end.
fn remove_from_list(
    patch: &mut Patch,
    list: &[WrittenObservation],
    is_removed: impl Fn(&WrittenObservation) -> bool,
) {
    let last_kept = list.iter().rfind(|observation| !is_removed(observation));
    for observation in list.iter().filter(|observation| is_removed(observation)) {
        patch.delete(observation.extent);
        if let Some(comma) = observation.comma {
            patch.delete(comma);
        }
    }
    let Some(last) = list.last().filter(|last| is_removed(last)) else {
        return;
    };
    match last_kept.map(|kept| kept.comma) {
        None => patch.delete(last.statement),
        Some(Some(comma)) if last.comma.is_none() => patch.delete(comma),
        Some(_) => {}
    }
}
