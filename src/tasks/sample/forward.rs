//! Collects the worlds of a program that is too large to ground. They are drawn forwards, and those that
//! fit the evidence are kept.
//!
//! Invariant: a draw is dropped only if it misses the evidence. A draw that passes a limit ends the
//! run, since dropping it would favour the small worlds.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::sampler::check_size;
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::engines::marginals;
use crate::ground::{ForwardSampler, Worlds};
use crate::logic::Program;
use crate::schedule::{Batch, Eta, Forecast, Resumable, SLICE_STEPS};
use crate::syntax::Format;
use crate::tasks::{Request, WorldListing};

pub struct ForwardDraws<'a> {
    pub sampler: ForwardSampler<'a>,
    count: usize,
    /// The listed atoms, in the order in which the worlds have brought them up.
    atoms: IndexSet<String, FxBuildHasher>,
    atom_bytes: usize,
    /// The worlds have spare columns for later atoms. An atom is false in the worlds before its first.
    worlds: Arc<Worlds>,
    pub rejected: usize,
    pub rejected_in_a_row: usize,
}

impl<'a> ForwardDraws<'a> {
    pub fn new(
        program: &Program,
        count: usize,
        seed: u64,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        Ok(Self {
            sampler: ForwardSampler::new(program, seed, marginals, monitor)?,
            count,
            atoms: IndexSet::default(),
            atom_bytes: 0,
            worlds: Arc::default(),
            rejected: 0,
            rejected_in_a_row: 0,
        })
    }

    pub fn listing(&self, request: &Request) -> WorldListing {
        let mut listing = WorldListing::empty(request);
        listing.format = Format::Problog;
        listing.atoms = Arc::new(self.atoms.iter().collect());
        listing.asked = self.atoms.len();
        listing.worlds = self.worlds.clone();
        listing
    }

    fn keep(&mut self, rows: Vec<(String, bool)>) -> Result<(), Error> {
        self.rejected_in_a_row = 0;
        let mut trues = Vec::new();
        for (text, value) in rows {
            let bytes = text.len();
            let (atom, is_new) = self.atoms.insert_full(text);
            if is_new {
                self.atom_bytes += bytes;
            }
            if value {
                trues.push(atom);
            }
        }
        check_size(self.count, self.atoms.len())?;
        if self.atom_bytes > limits::ROW_BYTES {
            let limit = grouped(limits::ROW_BYTES);
            let message = format!("the atoms of these worlds pass the limit of {limit} bytes");
            return Err(Error::too_large(message).help("draw fewer, or ask for fewer atoms"));
        }
        if self.atoms.len() > self.worlds.width() {
            self.worlds = Arc::new(widened(&self.worlds, self.atoms.len().next_power_of_two()));
        }
        let worlds = Arc::make_mut(&mut self.worlds);
        let world = worlds.push_all_false();
        trues.into_iter().for_each(|atom| worlds.set(world, atom));
        Ok(())
    }

    fn reject(&mut self) -> Result<(), Error> {
        self.rejected += 1;
        self.rejected_in_a_row += 1;
        if self.rejected_in_a_row < limits::REJECTED_DRAWS {
            return Ok(());
        }
        let limit = grouped(limits::REJECTED_DRAWS);
        let message = format!(
            "the evidence is impossible or very rare: {limit} draws in a row have missed it, which is the limit"
        );
        let help = "bound the recursion with a test such as `N < 100`, so that the program can be grounded";
        Err(Error::too_large(message).help(help))
    }
}

fn widened(worlds: &Worlds, width: usize) -> Worlds {
    let mut wider = Worlds::new(width);
    for world in 0..worlds.len() {
        wider.push_all_false();
        worlds.trues(world).for_each(|atom| wider.set(world, atom));
    }
    wider
}

impl Resumable for ForwardDraws<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let until = self.sampler.work + SLICE_STEPS;
        while self.sampler.work < until && !self.is_final() {
            match self.sampler.draw()? {
                Some(rows) => self.keep(rows)?,
                None => self.reject()?,
            }
        }
        Ok(None)
    }

    fn is_final(&self) -> bool {
        self.worlds.len() == self.count
    }

    fn forecast(&self) -> Forecast {
        Forecast {
            work: self.sampler.work,
            eta: Eta::Unknown,
        }
    }
}
