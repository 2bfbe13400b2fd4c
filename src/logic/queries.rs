//! Expands the queries into the rows of the result, and groups the rows into classes that share a
//! probability.
//!
//! The query `Smokes` over 100 people has 100 rows. If nothing tells the people apart, all those rows
//! form one class, and the engines compute a single probability.
//!
//! Invariant: each row belongs to one class, and all rows of a class have the same probability, since
//! their atoms are exchangeable (see `symmetry`).

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::symmetry::ArgumentPattern;
use super::theory::call_text;
use super::{
    GroundAtom, Predicate, PredicateId, Sentence, SortId, Symmetry, Term, Theory,
    UnboundComparisons,
};
use crate::base::error::{Error, grouped, roughly};
use crate::base::limits;

/// A class keeps at most this many of its atoms. Samplers average over them, and more would cost more
/// time than they gain in accuracy.
const MAX_POOLED_ATOMS: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub enum Query {
    /// Every ground atom of a predicate.
    Predicate(PredicateId),
    /// Every grounding of an atom whose arguments include a constant or repeat a variable, as in
    /// `Friends(Ann, y)` or `Friends(x, x)`.
    Pattern(PredicateId, Vec<Term>),
    Formula {
        text: String,
        sentence: Sentence,
    },
}

/// The event whose probability the rows of one class share.
pub enum QueryClass {
    /// Exchangeable atoms: at least one, and at most `MAX_POOLED_ATOMS`.
    Atoms(Vec<GroundAtom>),
    Sentence(Sentence),
}

impl Query {
    /// The number of rows that answer the query.
    pub fn rows(&self, theory: &Theory) -> f64 {
        match self {
            Self::Predicate(predicate) => theory.tuple_count(&theory.predicates[*predicate].sorts),
            Self::Pattern(predicate, terms) => {
                theory.tuple_count(&variables_of(*predicate, terms, theory).1)
            }
            Self::Formula { .. } => 1.0,
        }
    }

    /// Visits the ground atoms that the query asks for. A formula has none, unless it is a literal.
    pub fn for_each_atom(&self, theory: &Theory, visit: &mut dyn FnMut(GroundAtom)) {
        match self {
            Self::Predicate(predicate) => theory.atoms(*predicate).for_each(visit),
            Self::Pattern(predicate, terms) => {
                groundings(*predicate, terms, theory).for_each(visit)
            }
            Self::Formula { sentence, .. } => {
                if let Some((atom, _)) = sentence.formula.ground_literal() {
                    visit(atom);
                }
            }
        }
    }
}

impl QueryClass {
    /// Whether the class certainly lists every atom that it stands for. A class with `MAX_POOLED_ATOMS`
    /// atoms may have left some out.
    pub fn lists_all_atoms(&self) -> bool {
        !matches!(self, Self::Atoms(pool) if pool.len() == MAX_POOLED_ATOMS)
    }
}

pub struct QueryPlan {
    pub rows: Rows,
    pub classes: Vec<QueryClass>,
}

/// The rows of a result. Their texts are made on demand, since a binary predicate can have a
/// million.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rows {
    blocks: Vec<RowBlock>,
    /// For each row, the index of its class.
    #[serde(with = "run_lengths")]
    classes: Vec<u32>,
    /// The tests such as `\=` that met an unbound variable while a ProbLog program was grounded. The rows
    /// may then not be those that its author expects. The report warns of these tests.
    #[serde(skip)]
    pub unbound_comparisons: UnboundComparisons,
    /// The query that the next rows will answer.
    #[serde(skip)]
    query: usize,
}

/// Run-length encoding. Neighbouring rows mostly share their class, so a million rows reach the web page
/// as a few thousand runs.
mod run_lengths {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(classes: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
        let runs = classes.chunk_by(u32::eq).map(|run| (run[0], run.len()));
        runs.collect::<Vec<_>>().serialize(serializer)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
        let mut classes = Vec::new();
        for (class, length) in Vec::<(u32, usize)>::deserialize(deserializer)? {
            classes.resize(classes.len() + length, class);
        }
        Ok(classes)
    }
}

/// Consecutive rows: either all atoms of one predicate in row-major order, or a single row, which has no
/// axes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RowBlock {
    pub name: String,
    /// For each argument, the names of its constants.
    pub axes: Vec<Vec<String>>,
    pub first_row: usize,
    /// The 2 of a row such as `|Smokes|=2`. The rows of one count follow each other, from 0 upwards.
    pub count: Option<usize>,
    /// The index of the model's query that these rows answer.
    #[serde(skip)]
    pub query: usize,
}

impl RowBlock {
    /// The text of the row at `offset` within this block.
    fn text(&self, mut offset: usize) -> String {
        let mut arguments = Vec::with_capacity(self.axes.len());
        for axis in self.axes.iter().rev() {
            arguments.push(axis[offset % axis.len()].as_str());
            offset /= axis.len();
        }
        debug_assert_eq!(offset, 0);
        call_text(&self.name, arguments.into_iter().rev())
    }
}

impl Rows {
    /// A row and a class for each number of true atoms, from 0 to `atoms`. The rows have no texts.
    pub fn of_histogram(atoms: f64) -> Result<Self, Error> {
        if atoms > limits::COUNTED_ATOMS as f64 {
            let (atoms, limit) = (roughly(atoms), grouped(limits::COUNTED_ATOMS));
            let message = format!("this counts {atoms} atoms; the limit is {limit}");
            return Err(Error::new(message).help("count fewer, as in `|Friends(Ann, y)|`"));
        }
        let mut rows = Self::default();
        for count in 0..=atoms as usize {
            rows.push_count(String::new(), count, count);
        }
        Ok(rows)
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub fn blocks(&self) -> &[RowBlock] {
        &self.blocks
    }

    pub fn classes(&self) -> &[u32] {
        &self.classes
    }

    pub fn class(&self, row: usize) -> usize {
        self.classes[row] as usize
    }

    pub fn block(&self, row: usize) -> &RowBlock {
        let blocks_begun = self.blocks.partition_point(|block| block.first_row <= row);
        &self.blocks[blocks_begun - 1]
    }

    pub fn text(&self, row: usize) -> String {
        let block = self.block(row);
        block.text(row - block.first_row)
    }

    /// The rows of the block with this index.
    pub fn range_of(&self, block: usize) -> Range<usize> {
        let next = self.blocks.get(block + 1);
        self.blocks[block].first_row..next.map_or(self.len(), |next| next.first_row)
    }

    /// Says that the rows which are added from now on answer the model's query with this index.
    pub fn begin_query(&mut self, query: usize) {
        self.query = query;
    }

    /// Adds a single row, whose text is stored.
    pub fn push(&mut self, text: String, class: usize) {
        self.open_block(None, text, Vec::new());
        self.classes.push(class as u32);
    }

    /// Adds the row for one value of a count.
    pub fn push_count(&mut self, text: String, count: usize, class: usize) {
        self.open_block(Some(count), text, Vec::new());
        self.classes.push(class as u32);
    }

    /// Adds a block of other rows, with the same classes.
    pub fn copy_block(&mut self, other: &Self, block: usize) {
        let RowBlock {
            count, name, axes, ..
        } = other.blocks[block].clone();
        self.open_block(count, name, axes);
        self.classes.extend(&other.classes[other.range_of(block)]);
    }

    fn open_block(&mut self, count: Option<usize>, name: String, axes: Vec<Vec<String>>) {
        self.blocks.push(RowBlock {
            name,
            axes,
            first_row: self.len(),
            count,
            query: self.query,
        });
    }
}

impl QueryPlan {
    pub fn of(theory: &Theory) -> Result<Self, Error> {
        check_row_count(theory)?;
        let mut plan = Self {
            rows: Rows::default(),
            classes: Vec::new(),
        };
        let symmetry = Symmetry::of(theory);
        for (index, query) in theory.queries.iter().enumerate() {
            plan.rows.begin_query(index);
            match query {
                Query::Predicate(predicate) => {
                    let Predicate { name, sorts, .. } = &theory.predicates[*predicate];
                    let axis =
                        |&sort: &SortId| theory.sorts[sort].constants.iter().cloned().collect();
                    let axes = sorts.iter().map(axis).collect();
                    plan.rows.open_block(None, name.clone(), axes);
                    let classes = plan.classify(theory.atoms(*predicate), theory, &symmetry);
                    plan.rows.classes.extend(classes);
                }
                Query::Pattern(predicate, terms) => {
                    let atoms = || groundings(*predicate, terms, theory);
                    for (atom, class) in atoms().zip(plan.classify(atoms(), theory, &symmetry)) {
                        plan.rows.push(theory.atom_text(&atom), class as usize);
                    }
                }
                Query::Formula { text, sentence } => {
                    plan.rows.push(text.clone(), plan.classes.len());
                    let pool = exchangeable_with(sentence, theory, &symmetry);
                    plan.classes.push(match pool {
                        Some(atoms) => QueryClass::Atoms(atoms),
                        None => QueryClass::Sentence(sentence.clone()),
                    });
                }
            }
        }
        Ok(plan)
    }

    /// Returns the class of each atom. The atoms must be of one predicate, and each distinct symmetry
    /// pattern among them gets a new class.
    fn classify(
        &mut self,
        atoms: impl Iterator<Item = GroundAtom>,
        theory: &Theory,
        symmetry: &Symmetry,
    ) -> Vec<u32> {
        let mut of_atoms = Vec::new();
        let mut classes: FxHashMap<Vec<ArgumentPattern>, usize> = FxHashMap::default();
        // One buffer serves all atoms, of which there may be millions.
        let mut pattern = Vec::new();
        for atom in atoms {
            pattern.clear();
            pattern.extend(symmetry.pattern(theory, &atom));
            let class = match classes.get(&pattern) {
                Some(&class) => class,
                None => {
                    let class = self.classes.len();
                    self.classes.push(QueryClass::Atoms(Vec::new()));
                    classes.insert(pattern.clone(), class);
                    class
                }
            };
            of_atoms.push(class as u32);
            if let QueryClass::Atoms(pool) = &mut self.classes[class]
                && pool.len() < MAX_POOLED_ATOMS
            {
                pool.push(atom);
            }
        }
        of_atoms
    }
}

/// The variables of a pattern, each once, and their types.
fn variables_of(
    predicate: PredicateId,
    terms: &[Term],
    theory: &Theory,
) -> (Vec<Term>, Vec<SortId>) {
    let sorts = theory.predicates[predicate].sorts.iter().copied();
    let typed = terms.iter().copied().zip(sorts);
    let variables = typed.filter(|(term, _)| term.constant().is_none());
    variables.unique().unzip()
}

fn groundings<'a>(
    predicate: PredicateId,
    terms: &'a [Term],
    theory: &Theory,
) -> impl Iterator<Item = GroundAtom> + use<'a> {
    let (variables, sorts) = variables_of(predicate, terms, theory);
    theory.tuples(&sorts).map(move |values| {
        let value = |term: &Term| {
            let index = || variables.iter().take_while(|&other| other != term).count();
            term.constant().unwrap_or_else(|| values[index()])
        };
        GroundAtom {
            predicate,
            arguments: terms.iter().map(value).collect(),
        }
    })
}

/// If the sentence is a ground atom of a small predicate, returns that atom followed by all atoms that
/// are exchangeable with it. Returns `None` for any other sentence, or if there are no such atoms.
fn exchangeable_with(
    sentence: &Sentence,
    theory: &Theory,
    symmetry: &Symmetry,
) -> Option<Vec<GroundAtom>> {
    let (asked, true) = sentence.formula.ground_literal()? else {
        return None;
    };
    if theory.tuple_count(&theory.predicates[asked.predicate].sorts) >= MAX_POOLED_ATOMS as f64 {
        return None;
    }
    let pattern = |atom: &GroundAtom| symmetry.pattern(theory, atom).collect::<Vec<_>>();
    let mut pool = vec![asked.clone()];
    let others = theory.atoms(asked.predicate).filter(|atom| *atom != asked);
    pool.extend(others.filter(|atom| pattern(atom) == pattern(&asked)));
    (pool.len() > 1).then_some(pool)
}

fn check_row_count(theory: &Theory) -> Result<(), Error> {
    let rows_of = |query: &Query| query.rows(theory);
    let rows: f64 = theory.queries.iter().map(rows_of).sum();
    if rows > limits::QUERY_ATOMS as f64 {
        let message = format!(
            "the queries stand for {} atoms; the limit is {}",
            roughly(rows),
            grouped(limits::QUERY_ATOMS)
        );
        let queries = theory.queries.iter();
        let help = match queries.max_by(|a, b| rows_of(a).total_cmp(&rows_of(b))) {
            Some(Query::Predicate(id)) if theory.queries.len() > 1 => format!(
                "ask only for predicates other than `{}`, or for single atoms of it",
                theory.predicates[*id].name
            ),
            _ => "ask for single atoms instead of a whole predicate".to_owned(),
        };
        return Err(Error::too_large(message).help(help));
    }
    Ok(())
}
