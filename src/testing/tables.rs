//! Random models in every dialect, each with the table of all its worlds. Any question about a model can be
//! answered from its table by plain sums.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::programs::GroundProgram;
use super::{TestRng, brute, seeds, texts};
use crate::base::monitor::NoMonitor;
use crate::logic::Model;
use crate::number::Wide;
use crate::{Format, Request};

/// The logarithms that replace some weights of an extreme model. The second gives odds of about 1e-200.
const EXTREME_WEIGHTS: [&str; 4] = ["1000", "-460", "-1000", "30"];
const EXTREME_FACTORS: [&str; 2] = ["1e-300", "1e200"];

/// A set of atoms, in which bit i stands for atom i.
pub type AtomSet = u32;

#[derive(Clone)]
pub struct Table {
    pub request: Request,
    /// The atoms' texts, without spaces.
    pub atoms: Vec<String>,
    /// The true atoms and the weight of each possible world.
    pub worlds: Vec<(AtomSet, Wide)>,
}

/// A conjunction of literals, each of which is an atom's index and its value.
pub type Literals = Vec<(usize, bool)>;

pub fn holds(literals: &[(usize, bool)], world: AtomSet) -> bool {
    let mut literals = literals.iter();
    literals.all(|&(atom, value)| (world >> atom & 1 == 1) == value)
}

/// For each seed, a model in each first-order dialect and a program.
pub fn random(count: u64, is_extreme: bool) -> impl Iterator<Item = Table> {
    seeds(count).flat_map(move |seed| {
        let theories = texts::DIALECTS.map(|dialect| texts::random(seed, dialect, seed % 2 == 0));
        let theories = theories.map(|request| Table::of_theory(request, is_extreme));
        let program = GroundProgram::random(seed, 0, is_extreme).table(&[]);
        theories.into_iter().chain([program])
    })
}

impl Table {
    fn of_theory(mut request: Request, is_extreme: bool) -> Self {
        let mut rng = TestRng::new(request.seed.unwrap());
        let extremes: &[_] = match request.format {
            Some(Format::Wfomcs) => &EXTREME_FACTORS,
            _ => &EXTREME_WEIGHTS,
        };
        let change = |line: &str| match line.split_once(' ') {
            Some((weight, rest))
                if is_extreme && weight.parse::<f64>().is_ok() && rng.one_in(2) =>
            {
                format!("{} {rest}\n", rng.pick(extremes))
            }
            _ => format!("{line}\n"),
        };
        request.model = request.model.lines().map(change).collect();
        Self::of(request)
    }

    /// The table of a first-order model with at most about a dozen atoms.
    pub fn of(request: Request) -> Self {
        let Model::Theory(theory) = request.parse(&NoMonitor).unwrap().model else {
            unreachable!("the model is first-order");
        };
        let mut atoms = Vec::new();
        let mut worlds = Vec::new();
        brute::for_each_wide_world(&theory, |world, weight| {
            if atoms.is_empty() {
                let text = |atom| theory.atom_text(atom).replace(' ', "");
                atoms = world.keys().map(text).collect();
            }
            let trues = world.values().positions(|&value| value);
            if !weight.is_zero() {
                worlds.push((trues.map(|atom| 1 << atom).sum(), weight));
            }
        });
        Self {
            request,
            atoms,
            worlds,
        }
    }

    pub fn is_program(&self) -> bool {
        self.request.dialect() == Format::Problog
    }

    /// A generator that depends on the model's seed alone.
    pub fn rng(&self) -> TestRng {
        TestRng::new(!self.request.seed.unwrap())
    }

    /// Draws literals of this many different atoms.
    pub fn draw(&self, count: usize, rng: &mut TestRng) -> Literals {
        let mut atoms = (0..self.atoms.len()).collect_vec();
        let literal = |_| (atoms.remove(rng.below(atoms.len())), rng.one_in(2));
        (0..count).map(literal).collect()
    }

    /// The literals in the model's dialect, with commas between them.
    pub fn text(&self, literals: &[(usize, bool)]) -> String {
        let format = self.request.dialect();
        let text =
            |&(atom, value): &(usize, bool)| format!("{}{}", format.sign(value), self.atoms[atom]);
        literals.iter().map(text).join(", ")
    }

    pub fn set_of(&self, atoms: &[String]) -> AtomSet {
        let index = |text: &String| self.atoms.iter().position(|atom| atom == text).unwrap();
        atoms.iter().map(|text| 1 << index(text)).sum()
    }

    /// The atoms whose texts start like this.
    pub fn starting_with(&self, prefix: &str) -> AtomSet {
        let atoms = self.atoms.iter().positions(|atom| atom.starts_with(prefix));
        atoms.map(|atom| 1 << atom).sum()
    }

    pub fn weight(&self, event: impl Fn(AtomSet) -> bool) -> Wide {
        let worlds = self.worlds.iter().filter(|&&(world, _)| event(world));
        worlds.map(|&(_, weight)| weight).sum()
    }

    pub fn probability(&self, event: impl Fn(AtomSet) -> bool) -> f64 {
        (self.weight(event) / self.weight(|_| true)).to_f64()
    }

    /// The probability of a conjunction given another. Returns `None` if the condition is impossible.
    pub fn conditional(&self, asked: &[(usize, bool)], given: &[(usize, bool)]) -> Option<f64> {
        let both = self.weight(|world| holds(asked, world) && holds(given, world));
        let condition = self.weight(|world| holds(given, world));
        (!condition.is_zero()).then(|| (both / condition).to_f64())
    }

    /// Multiplies each world's weight by the factor for the literal's value in it, first false and then true.
    pub fn reweigh(&mut self, literal: (usize, bool), factors: [Wide; 2]) {
        for (world, weight) in &mut self.worlds {
            *weight = *weight * factors[usize::from(holds(&[literal], *world))];
        }
    }

    /// The total weight of each possible assignment to these atoms.
    pub fn summed_onto(&self, atoms: AtomSet) -> BTreeMap<AtomSet, Wide> {
        let mut sums = BTreeMap::new();
        for &(world, weight) in &self.worlds {
            let sum = sums.entry(world & atoms).or_insert(Wide::ZERO);
            *sum = *sum + weight;
        }
        sums
    }
}
