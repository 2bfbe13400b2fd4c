//! Carries out the page's edits, such as moving a slider or observing an atom. Each edit changes the text
//! of the model or the evidence, so that what is counted is always what is shown and saved.
//!
//! An [`Outline`] lists what can be changed, and [`apply`] makes an [`Edit`].
//!
//! Invariant: every edit finds its place from the spans that the parsers record. It keeps the comments
//! and the layout of the text, and leaves the request in the same dialect.

mod closed_world;
mod conversion;
mod domain_size;
mod evidence;
mod learnt_model;
mod outline;
mod overrides;
mod patch;
#[cfg(test)]
mod property_tests;
mod reading;
#[cfg(test)]
mod tests;
mod weight_slider;
mod weights;

use serde::{Deserialize, Serialize};

pub use self::outline::{MAX_OBSERVATIONS, Observation, Outline, PredicateOutline, SortOutline};
pub use self::overrides::inline_overrides;
pub use self::weight_slider::WeightSlider;
use crate::base::monitor::Halt;
use crate::syntax::detect;
pub use crate::tasks::TextBox;
use crate::tasks::{Diagnostic, Request};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Edit {
    Resize {
        sort: String,
        size: usize,
    },
    Close {
        predicate: String,
        is_closed: bool,
    },
    SetWeight {
        /// An index into [`Outline::weights`].
        index: usize,
        value: f64,
    },
    Observe {
        /// The atom, spelt as in the rows of a report.
        atom: String,
        /// `None` removes the observation.
        value: Option<bool>,
    },
    SetStrength {
        /// The atom, spelt as in the rows of a report.
        atom: String,
        /// 0 and 1 make the observation hard.
        strength: f64,
    },
    /// Replaces the model with one that has the learnt weights, and switches the task to probabilities.
    UseLearnt {
        model: String,
    },
    /// Replaces a Bayesian network with the ProbLog program that it stands for.
    ConvertNetwork,
    /// Marks all the probabilities of a program as to be learnt.
    MakeLearnable,
}

/// Returns the request with the edit made in its texts. Any fields of the request that override those
/// texts are written into them first.
pub fn apply(request: &Request, edit: &Edit) -> Result<Request, Diagnostic> {
    let mut before = if overrides::has_any(request) {
        inline_overrides(request)
    } else {
        request.clone()
    };
    let is_detected = before.format.is_none();
    before.format = Some(before.dialect());
    let mut after = edited(&before, edit).map_err(|halt| Diagnostic::of_halt(halt, &before))?;
    if is_detected {
        unpin_format(&mut after);
    }
    Ok(after)
}

fn edited(request: &Request, edit: &Edit) -> Result<Request, Halt> {
    match edit {
        Edit::Resize { sort, size } => overrides::set_size(request, sort, *size),
        Edit::Close {
            predicate,
            is_closed,
        } => closed_world::set_closed(request, predicate, *is_closed),
        Edit::SetWeight { index, value } => weights::set_weight(request, *index, *value),
        Edit::Observe { atom, value } => evidence::observe(request, atom, *value),
        Edit::SetStrength { atom, strength } => evidence::set_strength(request, atom, *strength),
        Edit::UseLearnt { model } => learnt_model::inference_request(request, model),
        Edit::ConvertNetwork => conversion::to_problog(request),
        Edit::MakeLearnable => conversion::to_learnable(request),
    }
}

/// Clears `request.format` if detection would find the same dialect.
fn unpin_format(request: &mut Request) {
    request
        .format
        .take_if(|format| *format == detect(&request.model, ""));
}
