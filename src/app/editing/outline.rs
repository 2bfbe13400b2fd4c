//! A summary of a model for the page's editor and controls: its errors, names, sizes, weights and
//! observations. Making one reads the model, but counts nothing.
//!
//! An outline is made after every edit and sent to the page whole. So each of its lists has a limit, and
//! a valid request is read only once.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{WeightSlider, domain_size, reading};
use crate::base::error::{ErrorKind, Source};
use crate::base::monitor::NoMonitor;
use crate::logic::{Model, Program, Theory};
use crate::syntax::network::is_network;
use crate::syntax::{Format, Layout, Reading, WrittenObservation, is_dimacs};
use crate::tasks::{Diagnostic, Request};

/// The most warnings in an outline. The editor underlines each of them.
const MAX_WARNINGS: usize = 50;
/// The most predicates, and the most constants, that the editor gets for completing names.
const MAX_NAMES: usize = 500;
/// The most weights, and the most types, that get a slider.
const MAX_SLIDERS: usize = 40;
/// This is enough for a binary predicate over a hundred constants, and takes under a megabyte to send.
pub const MAX_OBSERVATIONS: usize = 20_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub format: Option<Format>,
    pub error: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The indices in `warnings` of those that switching to Alchemy's semantics would remove.
    pub alchemy_warnings: Vec<usize>,
    /// Whether the lists below are filled in. They are if the model can be read, even if the evidence or
    /// the queries have an error.
    pub is_read: bool,
    /// Whether the model is a valid Bayesian network in a format other than ProbLog.
    pub is_network: bool,
    pub predicates: Vec<PredicateOutline>,
    pub constants: Vec<String>,
    pub sorts: Vec<SortOutline>,
    pub weights: Vec<WeightSlider>,
    /// The ground observations in the model and then in the evidence. Only the first one of each atom is
    /// listed.
    pub observations: Vec<Observation>,
}

/// One entry for all predicates that share a name, whatever their arities.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PredicateOutline {
    pub name: String,
    pub is_closed: bool,
    pub can_close: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SortOutline {
    pub name: String,
    pub size: usize,
    /// The smallest size that the type can be given.
    pub min_size: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Observation {
    /// The atom, spelt as in the rows of a report.
    pub atom: String,
    /// It is 1 if the atom is observed to be true, 0 if false, and in between if the observation is soft.
    pub strength: f64,
}

impl Observation {
    /// The atom's value, unless the observation is soft.
    pub fn value(&self) -> Option<bool> {
        (self.strength == 0.0 || self.strength == 1.0).then_some(self.strength == 1.0)
    }
}

impl Outline {
    pub fn of(request: &Request) -> Self {
        let format = request.dialect();
        let mut request = request.clone();
        request.format = Some(format);
        let mut outline = Self {
            format: Some(format),
            ..Self::default()
        };
        match request.parse(&NoMonitor) {
            Ok(mut reading) => {
                reading.warnings.truncate(MAX_WARNINGS);
                let kinds = reading.warnings.iter().map(|warning| warning.kind);
                outline.alchemy_warnings = kinds
                    .positions(|kind| kind == ErrorKind::OtherInAlchemy)
                    .collect();
                outline.warnings = request.diagnostics(std::mem::take(&mut reading.warnings));
                outline.add_lists(&request, &reading);
            }
            Err(halt) => {
                outline.error = Some(Diagnostic::of_halt(halt, &request));
                outline.add_readable_parts(&request);
            }
        }
        outline
    }

    fn add_readable_parts(&mut self, request: &Request) {
        let Ok(mut reading) = reading::leniently(request) else {
            return;
        };
        // Evidence that contradicts itself still parses, and is listed so that the user can remove it.
        if let Ok(layout) = reading::layout(request) {
            reading.layout.observations = layout.observations;
        }
        self.add_lists(request, &reading);
    }

    fn add_lists(&mut self, request: &Request, reading: &Reading) {
        self.is_read = true;
        self.is_network = is_network(&request.model);
        match &reading.model {
            Model::Theory(theory) => {
                self.add_theory_names(theory, &reading.layout);
                self.add_sorts(request.dialect(), reading, theory);
                if is_dimacs(&request.model) {
                    let predicates = self.predicates.iter_mut();
                    predicates.for_each(|predicate| predicate.can_close = false);
                }
            }
            Model::Program(program) => self.add_program_names(program),
        }
        for literal in reading.literals.iter().take(MAX_SLIDERS) {
            self.weights.push(WeightSlider::of(literal, &request.model));
        }
        self.add_observations(&reading.layout);
    }

    fn add_theory_names(&mut self, theory: &Theory, layout: &Layout) {
        let mut by_name = IndexMap::new();
        for predicate in theory.written_predicates() {
            let first = || PredicateOutline {
                name: predicate.name.clone(),
                is_closed: predicate.closed,
                can_close: !layout.functions.contains(&predicate.name),
            };
            let outline = by_name.entry(&predicate.name).or_insert_with(first);
            outline.can_close &= predicate.order.is_none();
        }
        self.predicates = by_name.into_values().take(MAX_NAMES).collect();
        let sorts = theory.sorts.iter();
        self.constants = first_names(sorts.flat_map(|sort| sort.constants.iter()));
    }

    fn add_sorts(&mut self, format: Format, reading: &Reading, theory: &Theory) {
        for (id, sort) in theory.sorts.iter_enumerated().take(MAX_SLIDERS) {
            self.sorts.push(SortOutline {
                name: sort.name.clone(),
                size: sort.constants.len(),
                min_size: domain_size::kept_constants(format, reading, theory, id).len(),
            });
        }
    }

    fn add_program_names(&mut self, program: &Program) {
        let is_user_defined = program.user_relations();
        let written = program.relations.ids().filter(|&id| is_user_defined[id]);
        for name in first_names(written.map(|id| &program.relations[id].name)) {
            self.predicates.push(PredicateOutline {
                name,
                is_closed: false,
                can_close: false,
            });
        }
        let is_name = |symbol: &&String| {
            symbol.starts_with(|first: char| first.is_alphabetic() || "'\"".contains(first))
        };
        self.constants = first_names(program.terms.symbols.iter().filter(is_name));
    }

    fn add_observations(&mut self, layout: &Layout) {
        let observation = |written: &WrittenObservation| {
            let strength = written.strength.or(written.value.map(f64::from));
            let strength = strength.filter(|_| !written.is_rule)?;
            let atom = written.atom_text();
            Some(Observation { atom, strength })
        };
        let is_evidence = |written: &&WrittenObservation| written.atom.source != Source::Data;
        let all = layout
            .observations
            .iter()
            .filter(is_evidence)
            .filter_map(observation);
        let distinct = all.unique_by(|observation| observation.atom.clone());
        self.observations = distinct.take(MAX_OBSERVATIONS).collect();
    }
}

fn first_names<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    names.unique().take(MAX_NAMES).cloned().collect()
}
