//! A term of the likelihood that is a part of a Bayesian network. Its tables are filled in from the coins of
//! its choices, and its junction tree gives the probability of each path.
//!
//! Invariant: Z and the counts are those of the circuit with the same coins. A coin that no path has tossed
//! counts with its prior, and adds the sum of its two weights to Z.

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};

use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::monitor::Halt;
use crate::ground::{GroupId, VariableId};
use crate::number::Wide;
use crate::solvers::elimination::{self, Belief, Entry, JunctionTree, Passes};

/// The work of weighing one path, and of adding its probability to its choices.
const STEPS_PER_PATH: usize = 30;
/// The work of one coin's probabilities and counts.
const STEPS_PER_COIN: usize = 40;

pub struct NetworkTerm {
    /// It has a factor and a target for each table, with the index of the table's variable.
    pub tree: JunctionTree,
    /// The tables, in the order of their variables.
    pub tables: Vec<PathTable>,
    pub chains: Vec<Chain>,
}

pub struct PathTable {
    pub variable: VariableId,
    pub entries: usize,
    pub paths: Vec<LearntPath>,
}

pub struct LearntPath {
    pub entry: usize,
    /// The product of the probabilities that are not learnt.
    pub constant: f64,
    /// The index of each learnt choice's chain, with the value that the choice takes.
    pub picks: Vec<(usize, usize)>,
}

/// The coins of one learnt choice. Its value is the index of the first coin that comes up true.
pub struct Chain {
    /// The group of each coin. The coins after the last value that a path picks are left out.
    pub coins: Vec<GroupId>,
    /// The group that counts how often the choice is made.
    pub body: GroupId,
}

impl NetworkTerm {
    /// The number of paths and coins.
    pub fn size(&self) -> usize {
        self.paths() + self.coins()
    }

    fn paths(&self) -> usize {
        self.tables.iter().map(|table| table.paths.len()).sum()
    }

    fn coins(&self) -> usize {
        self.chains.iter().map(|chain| chain.coins.len()).sum()
    }

    pub fn steps(&self) -> f64 {
        let outside_tree = STEPS_PER_PATH * self.paths() + STEPS_PER_COIN * self.coins();
        Passes::<f64>::steps_up_and_down(&self.tree) + outside_tree as f64
    }

    fn position(&self, variable: usize) -> usize {
        self.tables
            .partition_point(|table| table.variable < variable)
    }

    /// Returns ln Z, and for each group the expected number of its literals of each value.
    pub async fn evaluate(
        &self,
        factors: &IndexVec<GroupId, ByValue<Wide>>,
        meter: &Meter<'_>,
    ) -> Result<(f64, IndexVec<GroupId, ByValue<f64>>), Halt> {
        let total = |coin: GroupId| factors[coin].when_false + factors[coin].when_true;
        let normalised = |coin: GroupId| factors[coin].map(|factor| factor / total(coin));
        let chances: IndexVec<GroupId, _> = factors.indices().map(normalised).collect();
        let priors: Vec<_> = self
            .chains
            .iter()
            .map(|chain| chain.prior(&chances))
            .collect();
        let weight = |path: &LearntPath| {
            let picks = path
                .picks
                .iter()
                .map(|&(chain, value)| priors[chain][value]);
            picks.product::<Wide>() * path.constant
        };
        let fill = |table: &PathTable| {
            let mut entries = vec![Wide::ZERO; table.entries];
            for path in &table.paths {
                entries[path.entry] = entries[path.entry] + weight(path);
            }
            entries
        };
        let entries: Vec<_> = self.tables.iter().map(fill).collect();

        let copy = |variable| entries[self.position(variable)].clone();
        let doubles = |variable| Rc::new(f64::of_weights(copy(variable)));
        let wide = |variable| Rc::new(Wide::of_weights(copy(variable)));
        let mut beliefs = vec![Vec::new(); self.tables.len()];
        let mut visit =
            |variable, belief: Belief<Wide>| beliefs[self.position(variable)] = belief.rows;
        let mut z = elimination::calibrate(&self.tree, &doubles, &wide, &mut visit, meter).await?;

        let mut picked: Vec<_> = priors.iter().map(|prior| vec![0.0; prior.len()]).collect();
        for ((table, entries), belief) in self.tables.iter().zip(&entries).zip(&beliefs) {
            for path in table
                .paths
                .iter()
                .filter(|path| !belief[path.entry].is_zero())
            {
                let probability =
                    (belief[path.entry] * weight(path) / entries[path.entry]).to_f64();
                for &(chain, value) in &path.picks {
                    picked[chain][value] += probability;
                }
            }
        }
        let mut counts = index_vec![ByValue::both(0.0); factors.len()];
        for (chain, picked) in self.chains.iter().zip(&picked) {
            chain.add_counts(picked, &chances, &mut counts);
            z = z * chain
                .coins
                .iter()
                .map(|&coin| total(coin))
                .product::<Wide>();
        }
        Ok((z.ln(), counts))
    }
}

impl Chain {
    /// The probability that each coin is the first to come up true, and then that none is.
    fn prior(&self, chances: &IndexVec<GroupId, ByValue<Wide>>) -> Vec<Wide> {
        let mut prior = Vec::with_capacity(self.coins.len() + 1);
        let mut remaining = Wide::ONE;
        for &coin in &self.coins {
            prior.push(remaining * chances[coin].when_true);
            remaining = remaining * chances[coin].when_false;
        }
        prior.push(remaining);
        prior
    }

    /// Adds the expected values of the coins, given the probability that a path picks each value.
    fn add_counts(
        &self,
        picked: &[f64],
        chances: &IndexVec<GroupId, ByValue<Wide>>,
        counts: &mut IndexVec<GroupId, ByValue<f64>>,
    ) {
        let mut later = picked[self.coins.len()];
        for (&coin, &now) in self.coins.iter().zip(picked).rev() {
            let untossed = 1.0 - later - now;
            counts[coin].when_true += now + untossed * chances[coin].when_true.to_f64();
            counts[coin].when_false += later + untossed * chances[coin].when_false.to_f64();
            later += now;
        }
        counts[self.body].when_true += later;
        counts[self.body].when_false += 1.0 - later;
    }
}
