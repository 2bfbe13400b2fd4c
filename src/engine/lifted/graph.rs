//! The cell graph. A cell fixes the atoms of one element; a table sums those of a pair, given the two cells.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::algebra::{Algebra, Poly, too_large};
use super::blocks::{Block, Evidence};
use super::matrix::{Matrix, Role};
use super::normal::Normal;
use crate::ground::Lit;
use crate::logic::{ConstantId, GroundAtom, Order, PredicateId, SortId};
use crate::monitor::Halt;

const MOST_CELLS: usize = 1500;

/// What stays the same for every graph of one count.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub normal: &'a Normal,
    pub blocks: &'a [Block],
    pub evidence: Evidence<'a>,
    pub weights: &'a [[Poly; 2]],
    /// The predicates, in the order in which their atoms are summed out.
    pub order: &'a [PredicateId],
    pub algebra: &'a Algebra<'a>,
}

/// A way to fix the atoms without arguments: its weight, the two formulas left, and each constraint's truth.
pub type Case = (Poly, [Lit; 2], Vec<bool>);

pub struct Cell {
    pub block: usize,
    pub weight: Poly,
    /// For each counter of the cell's type: whether its comparison is to hold, and whether the element counts itself.
    pub counters: Vec<Option<[bool; 2]>>,
    /// What is left of the formula on pairs when the first element is in this cell.
    rest: Lit,
    values: Vec<(Lit, bool)>,
}

/// Where the second element of a pair stands in the order, if there is one. It comes after the first.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Spacing {
    /// Zero for any distance that no predicate speaks of.
    pub distance: usize,
    /// Whether they are the first and the last of all.
    pub wraps: bool,
}

/// The weight of a pair for each way in which it adds to the counters of its first and of its second element.
pub type Table = Rc<[([u32; 2], Poly)]>;
/// Equal numbers mean equal tables. Rounded weights that only look equal get different numbers.
pub type TableId = u32;

pub struct Graph<'a> {
    pub setting: Setting<'a>,
    pub cells: Vec<Cell>,
    matrix: &'a mut Matrix,
    tables: Vec<Table>,
    by_cells: FxHashMap<(usize, usize, Spacing), TableId>,
    by_formula: FxHashMap<(Lit, [SortId; 2]), TableId>,
}

impl Setting<'_> {
    /// The atoms of the predicates with these types, with roles for their first and last arguments.
    fn atoms(
        &self,
        fits: impl Fn(&[SortId]) -> bool,
        roles: [Role; 2],
    ) -> impl Iterator<Item = (PredicateId, Lit)> {
        let fitting = self
            .order
            .iter()
            .filter(move |&&predicate| fits(&self.normal.predicates[predicate].sorts));
        fitting.map(move |&predicate| (predicate, Matrix::atom(predicate, roles[0], roles[1])))
    }

    fn demands(
        &self,
        predicate: PredicateId,
        ends: [ConstantId; 2],
    ) -> impl Iterator<Item = bool> + use<> {
        let arguments = ends[..self.normal.predicates[predicate].sorts.len()].to_vec();
        self.evidence.demands(&GroundAtom {
            predicate,
            arguments,
        })
    }

    fn weighted(&self, atoms: &[(PredicateId, Lit)]) -> Vec<(Lit, &[Poly; 2])> {
        atoms
            .iter()
            .map(|&(predicate, atom)| (atom, &self.weights[predicate.index()]))
            .collect()
    }

    pub fn elements(&self) -> u32 {
        self.blocks.iter().map(|block| block.size).sum()
    }

    pub async fn cases(&self, matrix: &mut Matrix) -> Result<Vec<Case>, Halt> {
        let atoms = self.atoms(<[_]>::is_empty, [0, 0]).collect_vec();
        let demanded = atoms.iter().flat_map(|&(predicate, atom)| {
            self.demands(predicate, [ConstantId::new(0); 2])
                .map(move |value| (atom, value))
        });
        let mut formulas = matrix.formulas.to_vec();
        formulas[0] = matrix.insisting(formulas[0], &demanded.collect_vec());
        let holds = |(_, holds): &(_, Option<_>)| {
            holds.map_or(Lit::TRUE, |predicate| Matrix::atom(predicate, 0, 0))
        };
        formulas.extend(self.normal.cardinalities.iter().map(holds));
        let branches = matrix
            .sum_out(formulas, &self.weighted(&atoms), self.algebra)
            .await?
            .into_iter();
        let truths = |rest: &[Lit]| rest.iter().map(|&holds| holds == Lit::TRUE).collect();
        Ok(branches
            .map(|(rest, branch)| {
                (
                    self.rounded(branch.weight),
                    [rest[1], rest[2]],
                    truths(&rest[3..]),
                )
            })
            .collect())
    }

    /// Integers stay exact while tables are compared, but would outgrow all memory in a rounded count's powers.
    fn rounded(&self, weight: Poly) -> Poly {
        weight.map(|coefficient| coefficient.rounded(self.algebra.precision))
    }

    async fn cells(
        &self,
        index: usize,
        formulas: [Lit; 2],
        matrix: &mut Matrix,
    ) -> Result<Vec<Cell>, Halt> {
        let block = &self.blocks[index];
        let has = |&(sort, constant): &(_, Option<_>)| {
            sort == block.sort && constant.is_none_or(|named| named == block.member(0))
        };
        let traits = matrix
            .traits
            .iter()
            .enumerate()
            .map(|(at, named)| (matrix.has_trait(at, 0), has(named)))
            .collect_vec();
        let mut atoms = self
            .atoms(
                |sorts| !sorts.is_empty() && sorts.iter().all(|&sort| sort == block.sort),
                [0, 0],
            )
            .collect_vec();
        let mut demanded = Vec::new();
        for &(predicate, atom) in &atoms {
            let by_order = self.normal.predicates[predicate]
                .order
                .map(|order| match order {
                    Order::AtOrBefore => true,
                    Order::PlacesBefore(_) => false,
                    Order::AroundCircle => self.elements() == 1,
                });
            demanded.extend(
                self.demands(predicate, [block.member(0); 2])
                    .chain(by_order)
                    .map(|value| (atom, value)),
            );
        }
        atoms.sort_by_key(|(_, atom)| demanded.iter().all(|(fixed, _)| fixed != atom));
        let mut formulas = matrix.restrict(&formulas, &traits);
        formulas[0] = matrix.insisting(formulas[0], &demanded);
        for counter in &self.normal.counters {
            let watched =
                [counter.holds, counter.counted].map(|predicate| Matrix::atom(predicate, 0, 0));
            formulas.extend(watched);
        }
        let branches = matrix
            .sum_out(formulas, &self.weighted(&atoms), self.algebra)
            .await?
            .into_iter();
        let state = |[holds, itself]: &[Lit; 2]| {
            holds
                .is_constant()
                .then_some([*holds == Lit::TRUE, *itself == Lit::TRUE])
        };
        let cell = |(rest, branch): (Vec<Lit>, super::matrix::Branch)| Cell {
            block: index,
            weight: self.rounded(branch.weight),
            counters: rest[2..].as_chunks().0.iter().map(state).collect(),
            rest: rest[1],
            values: traits
                .iter()
                .chain(&branch.values)
                .map(|&(atom, value)| (matrix.of_second(atom), value))
                .collect(),
        };
        Ok(branches.map(cell).collect())
    }
}

impl<'a> Graph<'a> {
    pub const ZERO: TableId = 0;
    pub const ONE: TableId = 1;

    pub async fn new(
        setting: Setting<'a>,
        formulas: [Lit; 2],
        matrix: &'a mut Matrix,
    ) -> Result<Self, Halt> {
        let mut cells = Vec::new();
        for block in 0..setting.blocks.len() {
            cells.extend(setting.cells(block, formulas, matrix).await?);
            if cells.len() > MOST_CELLS {
                return Err(too_large("cells", cells.len() as f64));
            }
        }
        let tables = vec![[].into(), [([0, 0], Poly::one())].into()];
        Ok(Self {
            setting,
            cells,
            matrix,
            tables,
            by_cells: FxHashMap::default(),
            by_formula: FxHashMap::default(),
        })
    }

    pub fn table(&self, id: TableId) -> Table {
        let rounded =
            |(counted, weight): &([u32; 2], Poly)| (*counted, self.setting.rounded(weight.clone()));
        self.tables[id as usize].iter().map(rounded).collect()
    }

    pub async fn between(
        &mut self,
        first: usize,
        second: usize,
        spacing: Spacing,
    ) -> Result<TableId, Halt> {
        if let Some(&known) = self.by_cells.get(&(first, second, spacing)) {
            return Ok(known);
        }
        let (setting, [a, b]) = (self.setting, [first, second].map(|cell| &self.cells[cell]));
        let blocks = [a, b].map(|cell| &setting.blocks[cell.block]);
        if a.block == b.block && blocks[0].size == 1 {
            return Ok(Self::ONE);
        }
        let (members, sorts) = (
            [
                blocks[0].member(0),
                blocks[1].member(usize::from(a.block == b.block)),
            ],
            blocks.map(|block| block.sort),
        );
        let (mut atoms, mut demanded) = (Vec::new(), Vec::new());
        for [from, to] in [[0, 1], [1, 0]] {
            for (predicate, atom) in
                setting.atoms(|own| own == [sorts[from], sorts[to]], [from, to])
            {
                let by_order =
                    setting.normal.predicates[predicate]
                        .order
                        .map(|order| match order {
                            Order::AtOrBefore => from == 0,
                            Order::PlacesBefore(places) => from == 0 && places == spacing.distance,
                            Order::AroundCircle => [spacing.distance == 1, spacing.wraps][from],
                        });
                let values = setting
                    .demands(predicate, [members[from], members[to]])
                    .chain(by_order);
                demanded.extend(values.map(|value| (atom, value)));
                atoms.push((predicate, atom));
            }
        }
        let rest = self.matrix.restrict(&[a.rest], &b.values)[0];
        let formula = self.matrix.insisting(rest, &demanded);
        setting.algebra.spend(3000)?;
        setting.algebra.pause_if_due().await;
        if !self.by_formula.contains_key(&(formula, sorts)) {
            atoms.sort_by_cached_key(|(predicate, _)| {
                setting.order.iter().position(|known| known == predicate)
            });
            let id = self.tabulate(formula, &atoms).await?;
            self.by_formula.insert((formula, sorts), id);
        }
        Ok(*self
            .by_cells
            .entry((first, second, spacing))
            .or_insert(self.by_formula[&(formula, sorts)]))
    }

    async fn tabulate(
        &mut self,
        formula: Lit,
        atoms: &[(PredicateId, Lit)],
    ) -> Result<TableId, Halt> {
        let setting = self.setting;
        let counted =
            setting.normal.counters.iter().flat_map(|counter| {
                [0, 1].map(|from| Matrix::atom(counter.counted, from, 1 - from))
            });
        let branches = self
            .matrix
            .sum_out(
                [formula].into_iter().chain(counted).collect(),
                &setting.weighted(atoms),
                setting.algebra,
            )
            .await?;
        let mask = |rest: &[Lit]| {
            rest.iter()
                .step_by(2)
                .rev()
                .fold(0, |mask, &counts| 2 * mask + u32::from(counts == Lit::TRUE))
        };
        let entry = |(rest, branch): (Vec<Lit>, super::matrix::Branch)| {
            (
                [1, 2].map(|from| mask(rest.get(from..).unwrap_or_default())),
                branch.weight,
            )
        };
        let table: Table = branches
            .into_iter()
            .map(entry)
            .sorted_by_key(|(counted, _)| *counted)
            .collect();
        setting.algebra.spend(20 * self.tables.len())?;
        let is_exact = table.iter().all(|(_, weight)| weight.is_exact());
        let known = self
            .tables
            .iter()
            .position(|known| is_exact && *known == table);
        Ok(known.unwrap_or_else(|| {
            self.tables.push(table);
            self.tables.len() - 1
        }) as TableId)
    }
}
