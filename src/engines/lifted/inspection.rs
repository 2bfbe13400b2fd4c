//! Writes out the cells and the edge weights of a count, for the page's lesson.
//!
//! The weights are those that the engine computes. The engine merges assignments as it goes, so the
//! assignments behind each weight are listed by a second count, which keeps them apart.
//!
//! Invariant: a [`Merged`] weight is the sum of its rows' weights.

use super::Lifted;
use super::algebra::Goal;
use super::cell_graph::{CellGraph, Spacing, pair_atoms};
use super::cells::{NullaryCase, element_formulas, nullary_cases, nullary_formula};
use super::conditioning::WeightedAtom;
use super::matrix::{Element, Matrix};
use super::polynomial::Polynomial;
use super::wfomc::Wfomc;
use crate::base::coroutine::Meter;
use crate::base::error::{Error, grouped};
use crate::base::monitor::Halt;
use crate::ground::Lit;
use crate::logic::PredicateId;
use crate::number::{Ball, Semiring};

/// The bits of each weight. A reader sees six digits, and the rest absorbs powers and cancellation.
const PRECISION: usize = 192;
/// The table of a graph with more cells would not fit on a screen.
const MAX_CELLS: usize = 12;
/// Each case needs its own cell graph, and its own line in the lesson's last table.
const MAX_CASES: usize = 16;
/// The limit on the assignments to the atoms of one element or one pair, each of which is written out.
const MAX_ASSIGNMENTS: usize = 1024;

pub struct Inspection {
    pub blocks: Vec<Block>,
    pub cases: Vec<Case>,
    /// Z, as the engine counts it.
    pub z: Ball,
}

/// Constants that nothing tells apart.
pub struct Block {
    /// The names of the constants, such as `Ann, Bob and 8 more`.
    pub members: String,
    pub size: usize,
}

/// The cell graph under some values of the atoms without arguments.
pub struct Case {
    pub nullary: Merged,
    /// Each cell with the index of its block. The cells of a block are adjacent.
    pub cells: Vec<(usize, Merged)>,
    /// The edge between the cells i and j is `edges[j][i]`, for i ≤ j. It is `None` if no pair of constants
    /// has it.
    pub edges: Vec<Vec<Option<Merged>>>,
}

/// Assignments that the engine treats as one, and their total weight.
pub struct Merged {
    pub rows: Vec<Row>,
    pub weight: Ball,
}

/// One assignment to the atoms of no element, of the element a, or of the pair of a and b.
pub struct Row {
    /// The literals, such as `¬Smokes(a)`. The atoms that the engine has added are called `Aux1` and so on.
    pub literals: Vec<String>,
    /// The factors other than 1, each with the formula's line or the literal that it comes from.
    pub factors: Vec<(String, Ball)>,
    pub weight: Ball,
}

impl Lifted<'_> {
    /// The feature of the model that needs more than cells with numbers as their weights, if there is one.
    pub fn extension(&self) -> Option<&'static str> {
        if self.normal_form.has_order() {
            Some("a linear order")
        } else if self.normal_form.has_counters() {
            Some("a counting quantifier or a `!` argument")
        } else if !self.normal_form.cardinalities.is_empty() {
            Some("a constraint on a number of true atoms")
        } else {
            None
        }
    }

    /// The model must need no `extension`.
    pub async fn inspect(&self, meter: &Meter<'_>) -> Result<Inspection, Halt> {
        debug_assert!(self.extension().is_none());
        let (theory, symmetry) = (&self.theory, &self.symmetry);
        let wfomc = &Wfomc::new(
            theory,
            symmetry,
            &self.normal_form,
            None,
            PRECISION,
            Goal::Count,
            meter,
        )
        .await?;
        let matrix = &mut Matrix::new(&self.normal_form);
        let nullary = nullary_cases(wfomc, matrix).await?;
        if nullary.len() > MAX_CASES {
            return Err(too_many(
                nullary.len(),
                "cases of its atoms without arguments",
            ));
        }
        let mut cases = Vec::new();
        for case in &nullary {
            cases.push(self.case(wfomc, case, matrix).await?);
        }
        let mut blocks = Vec::new();
        for block in &wfomc.blocks {
            let names = &theory.sorts[block.sort].constants;
            let first = &names[block.members[0]];
            let size = block.size as usize;
            let members = match block.members.get(1).copied() {
                None => first.clone(),
                Some(second) if size == 2 => format!("{first} and {}", names[second]),
                Some(second) => {
                    format!("{first}, {}, … ({} in all)", names[second], grouped(size))
                }
            };
            blocks.push(Block { members, size });
        }
        let z = wfomc.count(None, &|_| {}).await?;
        Ok(Inspection { blocks, cases, z })
    }

    async fn case(
        &self,
        wfomc: &Wfomc<'_>,
        case: &NullaryCase,
        matrix: &mut Matrix,
    ) -> Result<Case, Halt> {
        let (atoms, required) = nullary_formula(wfomc, matrix);
        let residuals = [(matrix.unary, case.unary), (matrix.binary, case.binary)];
        let rows = self
            .rows(wfomc, matrix, &atoms, required, &residuals)
            .await?;
        let nullary = Merged::new(rows, &case.weight);

        let mut graph = CellGraph::new(wfomc, case, matrix).await?;
        if graph.cells.len() > MAX_CELLS {
            return Err(too_many(graph.cells.len(), "cells"));
        }
        let mut cells = Vec::new();
        let mut edges = Vec::new();
        for j in graph.cells.indices() {
            let cell = &graph.cells[j];
            let element = element_formulas(wfomc, case, cell.block, graph.matrix);
            let residuals = [(element.binary, cell.binary_given_a)];
            let rows = self.rows(
                wfomc,
                graph.matrix,
                &element.atoms,
                element.required,
                &residuals,
            );
            cells.push((cell.block.index(), Merged::new(rows.await?, &cell.weight)));

            let mut column = Vec::new();
            for i in graph.cells.indices().take(j.index() + 1) {
                let Some((formula, sorts)) = graph.pair_formula(i, j, Spacing::default()) else {
                    column.push(None);
                    continue;
                };
                let atoms = pair_atoms(wfomc, sorts);
                let rows = self.rows(wfomc, graph.matrix, &atoms, formula, &[]).await?;
                let edge = graph.edge(i, j, Spacing::default()).await?;
                column.push(Some(Merged::new(rows, &graph.r(edge))));
            }
            edges.push(column);
        }
        Ok(Case {
            nullary,
            cells,
            edges,
        })
    }

    /// Lists the assignments that satisfy `required`, and that turn the first formula of each pair in
    /// `residuals` into the second.
    async fn rows(
        &self,
        wfomc: &Wfomc<'_>,
        matrix: &mut Matrix,
        atoms: &[WeightedAtom<'_>],
        required: Lit,
        residuals: &[(Lit, Lit)],
    ) -> Result<Vec<Row>, Halt> {
        // With each atom among the residuals, no two assignments are merged.
        let mut formulas: Vec<Lit> = atoms.iter().map(|weighted| weighted.atom).collect();
        formulas.extend(residuals.iter().map(|&(formula, _)| formula));
        let counting = matrix
            .formulas
            .count_models(required, formulas, atoms, &wfomc.algebra);
        let models = counting.await?;
        if models.len() > MAX_ASSIGNMENTS {
            return Err(too_many(
                models.len(),
                "settings of one small group of atoms",
            ));
        }
        let mut rows = Vec::new();
        for model in models {
            let (values, left) = model.residuals.split_at(atoms.len());
            if left
                .iter()
                .zip(residuals)
                .all(|(left, (_, wanted))| left == wanted)
            {
                rows.push(self.row(atoms, values, &model.weight));
            }
        }
        Ok(rows)
    }

    #[inline(never)]
    fn row(&self, atoms: &[WeightedAtom], values: &[Lit], weight: &Polynomial) -> Row {
        use Element::{A, B};
        let mut row = Row {
            literals: Vec::new(),
            factors: Vec::new(),
            weight: constant(weight),
        };
        let mut auxiliaries = 0;
        for (id, predicate) in self.normal_form.predicates.iter_enumerated() {
            let is_formula = self.is_added(id) && !predicate.name.is_empty();
            auxiliaries += usize::from(predicate.name.is_empty());
            let own = ["", "(a)", "(a,a)"][predicate.sorts.len()];
            for (first, last, arguments) in [(A, A, own), (A, B, "(a,b)"), (B, A, "(b,a)")] {
                let atom = Matrix::atom(id, first, last);
                let Some(index) = atoms.iter().position(|weighted| weighted.atom == atom) else {
                    continue;
                };
                let value = values[index] == Lit::TRUE;
                let sign = if value { "" } else { "¬" };
                let text = match predicate.name.as_str() {
                    name if is_formula => name.to_owned(),
                    "" => format!("{sign}Aux{auxiliaries}{arguments}"),
                    name => format!("{sign}{name}{arguments}"),
                };
                let factor = constant(&atoms[index].weights[value]);
                if !factor.is_one() {
                    row.factors.push((text.clone(), factor));
                }
                if !is_formula {
                    row.literals.push(text);
                }
            }
        }
        row
    }

    fn is_added(&self, predicate: PredicateId) -> bool {
        predicate.index() >= self.theory.predicates.len()
    }
}

impl Merged {
    fn new(rows: Vec<Row>, weight: &Polynomial) -> Self {
        Self {
            rows,
            weight: constant(weight),
        }
    }
}

/// The value of a polynomial without indeterminates.
fn constant(polynomial: &Polynomial) -> Ball {
    let term = polynomial.terms().first();
    term.map_or(Ball::zero(), |term| term.coefficient.clone())
}

fn too_many(count: usize, what: &str) -> Halt {
    Error::too_large(format!(
        "this model has {count} {what}, which are too many to show"
    ))
    .into()
}
