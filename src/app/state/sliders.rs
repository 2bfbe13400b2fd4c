//! The sliders of the Explore view, one for each weight and each domain size, and the edits that they make.

use crate::api::SweepAxis;
use crate::app::editing::{Edit, Outline};

/// A size's slider ends at the first of these values that is at least the size.
const MAX_SIZES: [usize; 3] = [12, 100, 1000];
const WEIGHT_STEP: f64 = 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct Slider {
    pub axis: SweepAxis,
    /// The name of the type, or the label of the weight.
    pub subject: String,
    pub value: f64,
    pub min: f64,
    pub max: f64,
}

impl Slider {
    pub fn all(outline: &Outline) -> Vec<Self> {
        let mut sliders = Vec::new();
        for (index, weight_slider) in outline.weights.iter().enumerate() {
            let [min, max] = weight_slider.range();
            sliders.push(Self {
                axis: SweepAxis::Weight(index),
                subject: weight_slider.label.clone(),
                value: weight_slider.value,
                min,
                max,
            });
        }
        for sort in &outline.sorts {
            let max = MAX_SIZES.into_iter().find(|&max| sort.size <= max);
            sliders.push(Self {
                axis: SweepAxis::Size(sort.name.clone()),
                subject: sort.name.clone(),
                value: sort.size as f64,
                min: sort.min_size.max(1).min(sort.size) as f64,
                max: max.unwrap_or(sort.size) as f64,
            });
        }
        sliders
    }

    /// Gives new sliders the ranges of the old ones. A slider must not rescale while it is being dragged.
    pub fn keep_ranges(sliders: &mut [Self], before: &[Self]) {
        for (slider, old) in sliders.iter_mut().zip(before) {
            slider.min = old.min;
            slider.max = old.max;
        }
    }

    /// A label such as "weight of Smokes(x)".
    pub fn label(&self) -> String {
        match self.axis {
            SweepAxis::Weight(_) => format!("weight of {}", self.subject),
            SweepAxis::Size(_) => format!("size of {}", self.subject),
        }
    }

    /// The slider's value once these edits are made. The latest edit must come first.
    pub fn position<'a>(&self, edits: impl Iterator<Item = &'a Edit>) -> f64 {
        queued_value(&self.axis, edits).unwrap_or(self.value)
    }

    pub fn step(&self) -> f64 {
        match self.axis {
            SweepAxis::Weight(_) => WEIGHT_STEP,
            SweepAxis::Size(_) => 1.0,
        }
    }
}

/// Rounds to the four decimals that a slider shows.
pub fn rounded(value: f64) -> f64 {
    const SCALE: f64 = 1e4;
    (value * SCALE).round() / SCALE
}

pub fn edit_along(axis: &SweepAxis, value: f64) -> Edit {
    match axis {
        SweepAxis::Weight(index) => Edit::SetWeight {
            index: *index,
            value,
        },
        SweepAxis::Size(sort) => Edit::Resize {
            sort: sort.clone(),
            size: value as usize,
        },
    }
}

/// What a drag moves.
#[derive(PartialEq)]
pub enum Dragged {
    Slider(SweepAxis),
    /// The strength of this atom's observation.
    Strength(String),
}

impl Dragged {
    pub fn by(edit: &Edit) -> Option<Self> {
        match edit {
            Edit::SetStrength { atom, .. } => Some(Self::Strength(atom.clone())),
            _ => axis_and_value(edit).map(|(axis, _)| Self::Slider(axis)),
        }
    }
}

/// The slider that an edit moves, and its new value.
pub fn axis_and_value(edit: &Edit) -> Option<(SweepAxis, f64)> {
    match edit {
        Edit::SetWeight { index, value } => Some((SweepAxis::Weight(*index), *value)),
        Edit::Resize { sort, size } => Some((SweepAxis::Size(sort.clone()), *size as f64)),
        Edit::Close { .. }
        | Edit::Observe { .. }
        | Edit::SetStrength { .. }
        | Edit::UseLearnt { .. }
        | Edit::MakeLearnable
        | Edit::ConvertNetwork => None,
    }
}

/// The value that the latest edit along this axis sets. The latest edit must come first.
pub fn queued_value<'a>(axis: &SweepAxis, edits: impl Iterator<Item = &'a Edit>) -> Option<f64> {
    let mut movements = edits.filter_map(axis_and_value);
    movements.find_map(|(edited, value)| (edited == *axis).then_some(value))
}
