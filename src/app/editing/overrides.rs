//! Writes a request's overrides into its texts. The overrides are the fields `semantics`, `soft_evidence`,
//! `open`, `domains` and `closed`, which a link may have set. For example, `closed: ["Smokes"]` becomes the star
//! in `*Smokes(person)`.
//!
//! Invariant: the theory stays the same except for its spans, so every answer is the same bit for bit.
//! The new texts are read back to check this, and an override that fails the check stays in the request.

use rustc_hash::FxHashSet;

use super::patch::Patch;
use super::{closed_world, domain_size, reading, unpin_format};
use crate::base::error::Source;
use crate::base::monitor::Halt;
use crate::logic::{Model, Theory};
use crate::syntax::{Format, Semantics, settings};
use crate::tasks::Request;

/// With more sizes than this, none is written into the text. Each size costs a few readings of the whole
/// model, and a link can hold any number of them.
const MAX_SIZES: usize = 100;

pub fn has_any(request: &Request) -> bool {
    let has_lists =
        !(request.domains.is_empty() && request.closed.is_empty() && request.open.is_empty());
    has_lists || request.semantics != Semantics::Standard || request.soft_evidence.is_some()
}

/// Returns an equivalent request in which as many overrides as possible have been moved into the texts.
pub fn inline_overrides(request: &Request) -> Request {
    let mut request = request.clone();
    if has_any(&request) {
        request.format = Some(request.dialect());
        request = with_sizes_written(request);
        request = with_stars_written(request);
        request = with_setting_lines_written(request);
    }
    unpin_format(&mut request);
    request
}

/// Resizes a type in the texts, and drops its size from `domains`. The sizes and closed predicates that
/// are still in the request could not be inlined and may be invalid, so they are set aside meanwhile.
pub fn set_size(request: &Request, sort: &str, size: usize) -> Result<Request, Halt> {
    let mut plain = request.clone();
    let mut domains = std::mem::take(&mut plain.domains);
    let closed = std::mem::take(&mut plain.closed);
    let mut resized = domain_size::resize(&plain, sort, size)?;
    let is_only_sort = || theory_of(&resized).is_some_and(|theory| theory.sorts.len() == 1);
    if domains.iter().any(|(name, _)| name.is_none()) && is_only_sort() {
        domains.retain(|(name, _)| name.is_some());
    }
    domains.retain(|(name, _)| name.as_deref() != Some(sort));
    resized.domains = domains;
    resized.closed = closed;
    Ok(resized)
}

/// The request's theory without its queries and its spans, so that two theories can be compared.
fn theory_of(request: &Request) -> Option<Theory> {
    let Model::Theory(mut theory) = reading::without_queries(request).ok()?.model else {
        return None;
    };
    theory.clear_spans();
    Some(theory)
}

/// Turns `soft_evidence`, `semantics` and `open` into setting lines. Only Alchemy's notation has any use for
/// the last two.
fn with_setting_lines_written(mut request: Request) -> Request {
    if let Some(meaning) = request.soft_evidence.take() {
        let (name, format) = (settings::SOFT_EVIDENCE, request.dialect());
        request.model = settings::with_values(&request.model, format, name, &[meaning.name()]);
    }
    if request.dialect() != Format::Mln {
        return request;
    }
    if request.semantics != Semantics::Standard {
        let name = std::mem::take(&mut request.semantics).name();
        request.model =
            settings::with_values(&request.model, Format::Mln, settings::SEMANTICS, &[name]);
    }
    if !request.open.is_empty() {
        let mut written = request.clone();
        let names = std::mem::take(&mut written.open).join(", ");
        written.model =
            settings::with_values(&request.model, Format::Mln, settings::OPEN, &[&names]);
        if theory_of(&written).is_some_and(|theory| Some(theory) == theory_of(&request)) {
            return written;
        }
    }
    request
}

fn with_sizes_written(mut request: Request) -> Request {
    if request.domains.is_empty() || request.domains.len() > MAX_SIZES {
        return request;
    }
    let closed = std::mem::take(&mut request.closed);
    let mut refused = Vec::new();
    let mut theory = theory_of(&request);
    if theory.is_none() {
        refused = take_refused_sizes(&mut request);
        theory = theory_of(&request);
    }
    if let Some(theory) = &theory {
        for sort in &theory.sorts {
            if let Some(written) = with_size_written(&request, theory, &sort.name) {
                request = written;
            }
        }
    }
    request.domains.extend(refused);
    request.closed = closed;
    request
}

/// Removes and returns each size that, taken alone, makes the model fail to read.
fn take_refused_sizes(request: &mut Request) -> Vec<(Option<String>, usize)> {
    let sizes = std::mem::take(&mut request.domains);
    let (accepted, refused) = sizes.into_iter().partition(|size| {
        request.domains = vec![size.clone()];
        theory_of(request).is_some()
    });
    request.domains = accepted;
    refused
}

/// Moves the size of one type into the text. Returns `None` if the request has no size for this type, or
/// if no text gives the same theory.
fn with_size_written(request: &Request, theory: &Theory, sort: &str) -> Option<Request> {
    // The request is valid, so a size without a name is that of the only type.
    let is_for_sort = |name: &Option<String>| name.as_deref().is_none_or(|name| name == sort);
    let &(_, size) = request
        .domains
        .iter()
        .rfind(|(name, _)| is_for_sort(name))?;
    let mut rest = request.clone();
    rest.domains.retain(|(name, _)| !is_for_sort(name));
    let attempt = |request: &Request| {
        let written = domain_size::resize(request, sort, size).ok()?;
        (theory_of(&written)? == *theory).then_some(written)
    };
    attempt(&rest).or_else(|| attempt(&with_sorts_declared(&rest, theory, sort)?))
}

/// Declares every undeclared type that comes before the type `before`. Types are numbered in the order of
/// their declarations, so a type that gets a new declaration keeps its number only if the earlier ones
/// are declared too. `{}` declares a type without giving it a constant.
fn with_sorts_declared(request: &Request, theory: &Theory, before: &str) -> Option<Request> {
    let layout = reading::layout(request).ok()?;
    let in_model = layout.sorts.iter().map(|sort| &sort.name);
    let in_model = in_model.filter(|name| name.span.source == Source::Model);
    let declared: FxHashSet<_> = in_model.map(|name| &name.text).collect();
    let mut patch = Patch::new(request);
    for sort in theory.sorts.iter().take_while(|sort| sort.name != before) {
        if !declared.contains(&sort.name) {
            patch.append_line(Source::Model, &format!("{} = {{}}", sort.name));
        }
    }
    Some(patch.applied())
}

fn with_stars_written(request: Request) -> Request {
    if request.closed.is_empty() {
        return request;
    }
    let mut plain = request.clone();
    plain.closed.clear();
    // An invalid size should not keep a predicate from being closed.
    if theory_of(&plain).is_none() {
        plain.domains.clear();
    }
    match with_stars(plain, &request.closed) {
        Some(mut written) => {
            written.domains = request.domains;
            written
        }
        None => request,
    }
}

/// Closes these predicates with stars, and leaves in `closed` the names that are not predicates. Returns
/// `None` if the stars do not give the same theory.
fn with_stars(mut request: Request, names: &[String]) -> Option<Request> {
    let reading = reading::without_queries(&request).ok()?;
    let predicates = &reading::theory(&reading).ok()?.predicates;
    let in_model: FxHashSet<_> = predicates.iter().map(|predicate| &predicate.name).collect();
    let names = names.iter().cloned();
    let (names, unknown): (Vec<_>, _) = names.partition(|name| in_model.contains(name));

    let mut written = closed_world::with_stars(&request, &reading.layout, &names);
    request.closed = names;
    if theory_of(&written)? != theory_of(&request)? {
        return None;
    }
    written.closed = unknown;
    Some(written)
}
