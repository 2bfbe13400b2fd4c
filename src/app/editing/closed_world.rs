//! Turns the closed-world assumption on or off for a predicate, by adding or deleting a star as in
//! `*Smokes(person)`.
//!
//! Invariant: closing a predicate adds at most one star, and opening it deletes all stars on its name.

use rustc_hash::FxHashSet;

use super::patch::Patch;
use super::reading;
use crate::base::error::{Error, Source};
use crate::base::monitor::Halt;
use crate::syntax::{Format, Layout, settings};
use crate::tasks::Request;

/// Closes or opens the predicate in the text, and removes it from `request.closed` and `request.open`.
pub fn set_closed(request: &Request, name: &str, is_closed: bool) -> Result<Request, Halt> {
    let mut request = request.clone();
    request.closed.retain(|closed| closed != name);
    request.open.retain(|open| open != name);
    // Alchemy's semantics may close a predicate that has no star, so opening it takes a setting line.
    let needs_line = !is_closed && request.has_alchemy_semantics();
    request.model = with_open_line(&request.model, name, needs_line);
    let reading = reading::leniently(&request)?;
    if !is_closed {
        return Ok(without_stars(&request, &reading.layout, name));
    }
    let predicates = &reading::theory(&reading)?.predicates;
    let mut matching = predicates.iter().filter(|predicate| predicate.name == name);
    if matching.clone().next().is_none() {
        let error = Error::new(format!("the model has no predicate `{name}`"));
        let names = predicates.iter().map(|predicate| predicate.name.as_str());
        return Err(error.suggest(name, names).into());
    }
    if matching.any(|predicate| predicate.order.is_some()) {
        let message = format!("`{name}` cannot be closed, since the linear order decides it");
        return Err(Error::new(message).into());
    }
    if reading.layout.functions.contains(name) {
        let message = format!("`{name}` cannot be closed, since it is a function");
        return Err(Error::new(message).into());
    }
    Ok(with_stars(&request, &reading.layout, &[name.to_owned()]))
}

/// Adds the predicate to the model's `//! open:` line, or removes it from there.
fn with_open_line(model: &str, name: &str, is_listed: bool) -> String {
    let lines = settings::values(model, settings::OPEN);
    let mut names: Vec<_> = lines
        .iter()
        .flat_map(|line| line.split(','))
        .map(str::trim)
        .collect();
    if names.contains(&name) == is_listed {
        return model.to_owned();
    }
    names.retain(|listed| *listed != name);
    names.extend(is_listed.then_some(name));
    let line = names.join(", ");
    let line = (!line.is_empty()).then_some(line.as_str());
    settings::with_values(model, Format::Mln, settings::OPEN, line.as_slice())
}

/// Adds a star for each of `names` that has none yet. They must all be names of predicates.
pub fn with_stars(request: &Request, layout: &Layout, names: &[String]) -> Request {
    let mut open: FxHashSet<_> = names.iter().collect();
    for closing in &layout.closings {
        open.remove(&closing.name.text);
    }
    let mut patch = Patch::new(request);
    for declaration in &layout.declarations {
        if open.remove(&declaration.text) {
            patch.insert_before(declaration.span, "*");
        }
    }
    // The remaining predicates have no declaration, so each gets a line of its own.
    for name in names {
        if open.remove(name) {
            patch.append_line(Source::Model, &format!("*{name}"));
        }
    }
    patch.applied()
}

fn without_stars(request: &Request, layout: &Layout, name: &str) -> Request {
    let has_declarations = request.dialect() == Format::Mln;
    let mut patch = Patch::new(request);
    for closing in &layout.closings {
        if closing.name.text != name {
            continue;
        }
        patch.delete(closing.star);
        if !has_declarations {
            patch.delete(closing.name.span);
        }
    }
    patch.applied()
}
