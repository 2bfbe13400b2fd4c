//! The result that the page shows, for any task.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::comparison::{Matching, Movement};
use super::indexed_report::IndexedReport;
use super::observed::predicate_of;
use crate::logic::Rows;
use crate::syntax::Format;
use crate::tasks::{Report, Request, TaskReport, WorldListing};

/// A report, with the request that it answers.
pub struct RunResult {
    pub request: Rc<Request>,
    pub report: TaskReport,
    /// The same report prepared for the table and the picture, if it is a report of probabilities.
    pub marginals: Option<Rc<Marginals>>,
    /// The index of each atom in the listing of worlds.
    indices: OnceCell<FxHashMap<String, usize>>,
}

/// Compares by address, since each report gets a new `RunResult`.
impl PartialEq for RunResult {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl RunResult {
    pub fn new(request: Rc<Request>, report: TaskReport, marginals: Option<Rc<Marginals>>) -> Self {
        Self {
            request,
            report,
            marginals,
            indices: OnceCell::new(),
        }
    }

    /// The report's worlds, or `None` if it has none.
    pub fn listing(&self) -> Option<&WorldListing> {
        self.report
            .listing()
            .filter(|listing| listing.worlds.len() > 0)
    }

    /// Whether the worlds have atoms that were not asked for, which a saved file lacks.
    pub fn has_unasked_atoms(&self) -> bool {
        let whole_worlds = self.listing().filter(|_| !self.request.sums_out());
        whole_worlds.is_some_and(|listing| {
            let are_unlisted = !listing.has_all_atoms && self.request.has_specific_queries();
            listing.asked < listing.atoms.len() || are_unlisted
        })
    }

    /// An atom's value in a world. Returns `None` if the listing does not tell, as for an atom that was not
    /// queried.
    pub fn value(&self, world: usize, atom: &str) -> Option<bool> {
        let listing = self.listing()?;
        let indices = self
            .indices
            .get_or_init(|| listing.atoms.iter().map(str::to_owned).zip(0..).collect());
        if let Some(&index) = indices.get(atom) {
            return Some(listing.worlds.get(world, index));
        }
        // A theory's listing leaves out the atoms that are false in every world.
        let is_asked = || match self.request.sums_out() {
            true => {
                let maximised = self.request.maximised();
                let mut names = maximised.iter().flat_map(|text| text.split(','));
                names.any(|name| name.trim() == predicate_of(atom))
            }
            false => self
                .request
                .effective_queries()
                .contains(&predicate_of(atom)),
        };
        (listing.format != Format::Problog && (listing.has_all_atoms || is_asked()))
            .then_some(false)
    }

    /// Whether this is a sample with as many worlds as were asked for. Its status is still `stopped` if the
    /// draws are not exact.
    pub fn is_complete_sample(&self) -> bool {
        matches!(&self.report, TaskReport::Sample(report) if report.summary.listing.worlds.len() == report.summary.count)
    }
}

/// A report of probabilities, with the previous report that it is compared with.
pub struct Marginals {
    pub request: Rc<Request>,
    pub indexed: IndexedReport,
    pub before: Option<IndexedReport>,
    pub matching: Rc<Matching>,
}

/// Compares by address. Each report gets a new `Marginals`, and comparing the numbers would take longer
/// than drawing them.
impl PartialEq for Marginals {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Marginals {
    pub fn report(&self) -> &Report {
        &self.indexed.report
    }

    pub fn rows(&self) -> &Arc<Rows> {
        self.indexed.rows()
    }

    pub fn movement(&self, row: usize) -> Movement {
        let now = self.report().probability(row);
        self.matching.of_row(row, now, self.before.as_ref())
    }
}
