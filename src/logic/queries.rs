//! From the queries asked to the rows shown, and the fewer probabilities that have to be computed.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::theory::call_text;
use super::{GroundAtom, PredicateId, Sentence, Symmetry, Theory};
use crate::fault::{Fault, grouped, roughly};
use crate::limits;

/// Samplers average over at most this many atoms of a class; more would cost more than they tell.
const POOL: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub enum Query {
    /// Every ground atom of a predicate.
    Predicate(PredicateId),
    Formula {
        text: String,
        sentence: Sentence,
    },
}

/// Rows that have one probability.
pub enum QueryClass {
    /// Some of the exchangeable atoms; never none.
    Atoms(Vec<GroundAtom>),
    Sentence(Sentence),
}

pub struct QueryPlan {
    pub rows: Rows,
    pub classes: Vec<QueryClass>,
}

/// The rows of a result. Their texts are made on demand, since a binary predicate can have a million.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rows {
    blocks: Vec<RowBlock>,
    classes: Vec<u32>,
}

/// The atoms of one predicate in row-major order, or one formula, which has no axes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RowBlock {
    pub name: String,
    pub axes: Vec<Vec<String>>,
    pub first_row: usize,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// The predicates of two arguments.
    #[cfg(feature = "web")]
    pub fn grids(&self) -> impl Iterator<Item = &RowBlock> {
        self.blocks
            .iter()
            .filter(|block| block.axes.len() == 2 && block.axes.iter().all(|axis| !axis.is_empty()))
    }

    pub fn class(&self, row: usize) -> usize {
        self.classes[row] as usize
    }

    pub fn text(&self, row: usize) -> String {
        let block = &self.blocks[self.blocks.partition_point(|block| block.first_row <= row) - 1];
        let mut rest = row - block.first_row;
        let mut next = |axis: &Vec<String>| {
            let at = rest % axis.len();
            rest /= axis.len();
            at
        };
        let backwards: Vec<_> = block
            .axes
            .iter()
            .rev()
            .map(|axis| axis[next(axis)].as_str())
            .collect();
        call_text(&block.name, backwards.into_iter().rev())
    }

    pub fn push(&mut self, text: String, class: usize) {
        self.open_block(text, Vec::new());
        self.classes.push(class as u32);
    }

    fn open_block(&mut self, name: String, axes: Vec<Vec<String>>) {
        self.blocks.push(RowBlock {
            name,
            axes,
            first_row: self.len(),
        });
    }
}

impl QueryPlan {
    pub fn of(theory: &Theory) -> Result<Self, Fault> {
        let row_count = |query: &Query| match query {
            Query::Predicate(predicate) => theory.tuple_count(&theory.predicates[*predicate].sorts),
            Query::Formula { .. } => 1.0,
        };
        let total: f64 = theory.queries.iter().map(row_count).sum();
        if total > limits::QUERY_ATOMS as f64 {
            let message = format!(
                "the queries stand for {} atoms; the limit is {}",
                roughly(total),
                grouped(limits::QUERY_ATOMS)
            );
            return Err(
                Fault::too_large(message).help("ask for single atoms instead of a whole predicate")
            );
        }
        let mut plan = Self {
            rows: Rows::default(),
            classes: Vec::new(),
        };
        let symmetry = Symmetry::of(theory);
        for query in &theory.queries {
            match query {
                Query::Predicate(predicate) => plan.add_atoms(theory, &symmetry, *predicate),
                Query::Formula { text, sentence } => {
                    plan.rows.push(text.clone(), plan.classes.len());
                    plan.classes.push(QueryClass::Sentence(sentence.clone()));
                }
            }
        }
        Ok(plan)
    }

    fn add_atoms(&mut self, theory: &Theory, symmetry: &Symmetry, predicate: PredicateId) {
        let sorts = &theory.predicates[predicate].sorts;
        let axes = sorts
            .iter()
            .map(|&sort| theory.sorts[sort].constants.iter().cloned().collect())
            .collect();
        self.rows
            .open_block(theory.predicates[predicate].name.clone(), axes);
        let (mut known, mut pattern) = (FxHashMap::default(), Vec::new());
        for arguments in theory.tuples(sorts) {
            let atom = GroundAtom {
                predicate,
                arguments,
            };
            pattern.clear();
            pattern.extend(symmetry.pattern(theory, &atom));
            let class = known.get(&pattern).copied().unwrap_or_else(|| {
                known.insert(pattern.clone(), self.classes.len());
                self.classes.push(QueryClass::Atoms(Vec::new()));
                self.classes.len() - 1
            });
            self.rows.classes.push(class as u32);
            if let QueryClass::Atoms(pool) = &mut self.classes[class]
                && pool.len() < POOL
            {
                pool.push(atom);
            }
        }
    }
}
