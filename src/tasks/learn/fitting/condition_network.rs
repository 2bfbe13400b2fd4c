//! Conditions a program's Bayesian network on an example with missing values, and adds the example's [`Side`]
//! to a likelihood.
//!
//! An observed variable drops out of its children's tables. So the example cuts the network into parts, and
//! each part is a term. Equal parts of different examples share their term.
//!
//! Invariant: a side is added completely or not at all.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::network_term::{Chain, LearntPath, NetworkTerm, PathTable};
use super::objective::{Feature, FeatureId, Objective, Side};
use super::terms::{Compiled, GroundTerm, Term};
use crate::base::coroutine::Meter;
use crate::base::monitor::Halt;
use crate::ground::{
    BayesianNetwork, Circuit, Event, Family, GroupId, Lit, RelevantProgram, VariableId,
};
use crate::logic::program::DisjunctionId;
use crate::solvers::elimination::{NetworkTree, Passes, Restricted};

/// If a network is a tree whose tables have at most this many entries, its circuit is quicker to evaluate. That
/// is so for a hidden Markov model with up to four states.
const MAX_SMALL_TABLE: usize = 16;

pub struct LearnableNetwork {
    /// It has no evidence, and the heads of a learnt choice are equally probable in it.
    network: BayesianNetwork,
    /// The events that each of the program's questions requires.
    evidence: Vec<Vec<Event>>,
    /// For each learnt choice, the number of its disjunction.
    numbers: IndexVec<VariableId, Option<usize>>,
}

/// The index of the term of each part. A part's key lists its variables, each with the possible values of
/// its family.
pub type NetworkTerms = FxHashMap<Vec<usize>, usize>;

impl LearnableNetwork {
    /// `choices` has the disjunction of each of the program's choices, and its number if it is learnt.
    pub fn of(
        relevant: &RelevantProgram,
        choices: &[(DisjunctionId, Option<usize>)],
    ) -> Result<Option<Self>, Halt> {
        let mut is_learnt = index_vec![false; relevant.program().disjunctions.len()];
        for &(disjunction, number) in choices {
            is_learnt[disjunction] = number.is_some();
        }
        let is_learnt: IndexVec<DisjunctionId, bool> = is_learnt;
        let Some((mut network, variables)) = relevant.learnable_network(&|id| is_learnt[id])?
        else {
            return Ok(None);
        };
        let mut numbers = index_vec![None; network.families.len()];
        for (variable, &(_, number)) in variables.into_iter().zip(choices) {
            if let Some(variable) = variable {
                numbers[variable] = number;
            }
        }
        let mut evidence = vec![Vec::new(); relevant.program().questions.len()];
        for (question, event) in relevant.question_indices().zip(network.evidence.drain(..)) {
            evidence[question].push(event);
        }
        Ok(Some(Self {
            network,
            evidence,
            numbers,
        }))
    }

    /// Adds the side that has the evidence of these questions, and returns whether it has a world. Returns
    /// `None` if a part is too wide, or if the network is a tree of small tables.
    pub async fn add(
        &self,
        objective: &mut Objective,
        known: &mut NetworkTerms,
        questions: impl Iterator<Item = usize>,
        side: Side,
        copies: f64,
        meter: &Meter<'_>,
    ) -> Result<Option<bool>, Halt> {
        let observed: Vec<_> = questions
            .flat_map(|index| &self.evidence[index])
            .copied()
            .collect();
        let Some(restricted) = Restricted::of(&self.network, &observed, meter).await? else {
            return Ok(Some(false));
        };
        let is_simple = |(variable, family): (VariableId, &Family)| {
            let entries = restricted.doubles(variable.index()).entries.len();
            family.parents.len() <= 1 && entries <= MAX_SMALL_TABLE
        };
        if self.network.families.iter_enumerated().all(is_simple) {
            return Ok(None);
        }
        let mut terms = Vec::new();
        for part in parts(&restricted, &observed) {
            let key = key_of(&restricted, &part);
            if let Some(&index) = known.get(&key) {
                terms.push(index);
                continue;
            }
            let Some(planned) = NetworkTree::over(&restricted, part, &[], meter).await? else {
                return Ok(None);
            };
            let tables = |variable| restricted.wide(variable);
            let z = Passes::new(&planned.tree, &tables, meter).z().await?;
            if z.is_some_and(|(z, _)| z.is_zero()) {
                return Ok(Some(false));
            }
            let term = TermBuilder::new(self, objective).build(planned);
            let index = objective.push(Term::Ground(Box::new(term)))?;
            known.insert(key, index);
            terms.push(index);
        }
        for index in terms {
            let (term, occurrences) = &mut objective.terms[index];
            occurrences.add(side, copies);
            if let Term::Ground(term) = term {
                for (feature, literals) in &term.groups {
                    objective.open[*feature] += copies * literals.len() as f64;
                }
            }
        }
        Ok(Some(true))
    }
}

/// Splits the ancestors of the observed variables into the parts that no restricted table joins.
fn parts(restricted: &Restricted, observed: &[Event]) -> Vec<Vec<VariableId>> {
    let variables: Vec<_> = observed.iter().map(|event| event.variable).collect();
    let ancestors = restricted.network.ancestors(&variables);
    let mut sets = UnionFind::<u32>::new(restricted.possible.len());
    for &variable in &ancestors {
        for member in restricted.scope(variable) {
            sets.union(variable.raw(), member.raw());
        }
    }
    let mut parts = IndexMap::<u32, Vec<VariableId>, FxBuildHasher>::default();
    for variable in ancestors {
        parts
            .entry(sets.find(variable.raw()))
            .or_default()
            .push(variable);
    }
    parts.into_values().collect()
}

fn key_of(restricted: &Restricted, part: &[VariableId]) -> Vec<usize> {
    let mut key = Vec::new();
    for &variable in part {
        key.push(variable.index());
        for &member in restricted.network.families[variable]
            .parents
            .iter()
            .chain([&variable])
        {
            key.push(restricted.possible[member].len());
            key.extend(&restricted.possible[member]);
        }
    }
    key
}

struct TermBuilder<'a> {
    learnable: &'a LearnableNetwork,
    objective: &'a mut Objective,
    chains: IndexMap<VariableId, Chain, FxBuildHasher>,
    groups: IndexMap<FeatureId, Vec<Lit>, FxBuildHasher>,
    literals: usize,
}

impl<'a> TermBuilder<'a> {
    fn new(learnable: &'a LearnableNetwork, objective: &'a mut Objective) -> Self {
        Self {
            learnable,
            objective,
            chains: IndexMap::default(),
            groups: IndexMap::default(),
            literals: 0,
        }
    }

    fn build(mut self, mut planned: NetworkTree) -> GroundTerm {
        let mut tables = Vec::new();
        for variable in planned.variables.clone() {
            planned.add_target(variable, true);
            tables.push(self.table(planned.restricted, variable));
        }
        GroundTerm {
            circuit: Circuit::new(0),
            groups: self.groups.into_iter().collect(),
            compiled: Compiled::Network(NetworkTerm {
                tree: planned.tree,
                tables,
                chains: self.chains.into_values().collect(),
            }),
        }
    }

    /// A choice that is not private has one path to each of its values.
    fn table(&mut self, restricted: &Restricted, variable: VariableId) -> PathTable {
        let family = &restricted.network.families[variable];
        let entries = restricted.entries(variable);
        let mut paths = Vec::new();
        for (index, &entry) in entries.iter().enumerate() {
            if family.paths.is_empty() {
                paths.push(self.path(index, &[(variable, entry as u32)]));
            }
            paths.extend(
                family
                    .paths_to(entry)
                    .map(|path| self.path(index, family.picks_of(path))),
            );
        }
        PathTable {
            variable,
            entries: entries.len(),
            paths,
        }
    }

    fn path(&mut self, entry: usize, picks: &[(VariableId, u32)]) -> LearntPath {
        let mut path = LearntPath {
            entry,
            constant: 1.0,
            picks: Vec::new(),
        };
        for &(choice, value) in picks {
            let value = value as usize;
            match self.learnable.numbers[choice] {
                Some(number) => path.picks.push((self.chain(choice, number, value), value)),
                None => path.constant *= self.learnable.network.families[choice].table[value],
            }
        }
        path
    }

    /// Returns the index of a choice's chain, and makes the chain long enough to pick this value.
    fn chain(&mut self, choice: VariableId, disjunction: usize, value: usize) -> usize {
        let index = self.chains.get_index_of(&choice).unwrap_or_else(|| {
            let body = self.add_literal(Feature::Body { disjunction });
            let coins = Vec::new();
            self.chains.insert_full(choice, Chain { coins, body }).0
        });
        let heads = self.learnable.network.families[choice].values - 1;
        for head in self.chains[index].coins.len()..heads.min(value + 1) {
            let coin = self.add_literal(Feature::Coin {
                disjunction,
                head,
                earlier: (0..head).collect(),
            });
            self.chains[index].coins.push(coin);
        }
        index
    }

    fn add_literal(&mut self, feature: Feature) -> GroupId {
        let entry = self.groups.entry(self.objective.intern(feature));
        let group = GroupId::new(entry.index());
        entry.or_default().push(Circuit::input(self.literals));
        self.literals += 1;
        group
    }
}
