//! Propositional formulas that can be conditioned on literals, and a small weighted model counter for
//! them. `cells` and `cell_graph` use it to sum over the atoms of one element, or of two.
//!
//! The counter assigns one atom at a time. What is left of a formula under the assignment so far is its
//! *residual*. Assignments with the same residuals are merged, as when a decision diagram is built from
//! the top. Two residuals count as the same if they are the same node of the circuit.
//!
//! Invariant: conjunctions are flattened, so that equal formulas are more often the same node.

use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::algebra::{Goal, WeightAlgebra};
use super::polynomial::Polynomial;
use super::too_large;
use super::worlds::{Assignments, Extension};
use crate::base::by_value::ByValue;
use crate::base::limits;
use crate::base::monitor::Halt;
use crate::ground::{Circuit, Gate, Lit, Node};

/// The limit on partial assignments with different residuals. It is well above the limit on cells,
/// since branches may still merge or become unsatisfiable.
const MAX_BRANCHES: usize = 20_000;
/// The cost of conditioning a branch's formulas on one literal, if that builds nothing new.
const BRANCH_STEPS: usize = 1500;
/// The cost of each wire of a gate that conditioning rebuilds.
const WIRE_STEPS: usize = 30;

/// The inputs that a node depends on, as a Bloom filter with one hash function.
type Support = u128;
/// This is a prime, so that inputs a fixed stride apart spread over all bits of `Support`.
const SUPPORT_BITS: usize = 127;

#[derive(Clone)]
pub struct Formulas {
    circuit: Circuit,
    /// Conditioning skips each node whose support has none of the assigned inputs.
    supports: IndexVec<Node, Support>,
    /// The values of the inputs in the current conditioning.
    values: IndexVec<Node, Option<bool>>,
    cofactors: IndexVec<Node, Cofactor>,
    /// The number of the current conditioning. Older entries of `cofactors` are stale, and need no
    /// clearing.
    stamp: u32,
    /// The number of children of the gates that conditioning has rebuilt, until it is counted as work.
    rebuilt_wires: usize,
}

/// What a gate became in the conditioning with this stamp.
#[derive(Clone, Copy)]
struct Cofactor {
    stamp: u32,
    formula: Lit,
}

pub struct WeightedAtom<'a> {
    pub atom: Lit,
    pub weights: &'a ByValue<Polynomial>,
}

/// All satisfying assignments that leave the same residuals.
pub struct MergedModels {
    /// The residual of each formula that was passed to `count_models` as `residuals`.
    pub residuals: Vec<Lit>,
    pub weight: Polynomial,
    /// The literals of one of the assignments.
    pub example: Vec<Lit>,
    /// All the assignments, unless the goal is only to count.
    pub assignments: Option<Rc<Assignments>>,
}

/// Partial assignments, merged by their residuals: that of the required formula, and those of the others.
type Branches = IndexMap<(Lit, Vec<Lit>), PartialModels, FxBuildHasher>;

struct PartialModels {
    weight: Polynomial,
    example: Vec<Lit>,
    /// The shorter assignments that these extend. It stays empty if the goal is only to count.
    extensions: Vec<Extension>,
}

impl PartialModels {
    fn take_assignments(&mut self, algebra: &WeightAlgebra) -> Option<Rc<Assignments>> {
        let extensions = std::mem::take(&mut self.extensions);
        (algebra.goal != Goal::Count).then(|| Assignments::new(&self.weight, extensions))
    }
}

impl Formulas {
    pub fn new(inputs: usize) -> Self {
        let circuit = Circuit::new(inputs);
        Self {
            supports: IndexVec::new(),
            values: index_vec::index_vec![None; circuit.len()],
            cofactors: IndexVec::new(),
            stamp: 0,
            circuit,
            rebuilt_wires: 0,
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut flat = Vec::new();
        for part in parts {
            match self.circuit.gate(part.node()) {
                Gate::And(inner) if !part.is_negated() => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        self.circuit.and(flat)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part))
    }

    pub fn iff(&mut self, a: Lit, b: Lit) -> Lit {
        !self.circuit.xor(a, b)
    }

    /// Builds `guards` ⇒ `formula`. The formula is flattened only once conditioning has made the guards
    /// true.
    pub fn guarded(&mut self, formula: Lit, guards: impl IntoIterator<Item = Lit>) -> Lit {
        let exemptions = guards.into_iter().map(|guard| !guard);
        self.circuit.or(exemptions.chain([formula]))
    }

    /// Conjoins the formula with the literals. Their atoms stay in the result, and are weighed like any
    /// others.
    pub fn and_literals(&mut self, formula: Lit, literals: &[Lit]) -> Lit {
        let rest = self.condition(formula, literals);
        self.and(literals.iter().copied().chain([rest]))
    }

    /// Simplifies the formula, given that these literals of inputs are true.
    pub fn condition(&mut self, formula: Lit, literals: &[Lit]) -> Lit {
        let touched = self.assume(literals);
        let cofactor = self.cofactor(formula, touched);
        self.retract(literals);
        cofactor
    }

    fn condition_all(&mut self, formulas: &[Lit], literals: &[Lit]) -> Vec<Lit> {
        let touched = self.assume(literals);
        let mut cofactors = Vec::with_capacity(formulas.len());
        for &formula in formulas {
            cofactors.push(self.cofactor(formula, touched));
        }
        self.retract(literals);
        cofactors
    }

    /// Starts a conditioning, and returns the support of its literals.
    fn assume(&mut self, literals: &[Lit]) -> Support {
        self.add_new_supports();
        self.stamp += 1;
        let mut touched = 0;
        for &literal in literals {
            debug_assert!(self.circuit.is_input(literal));
            self.values[literal.node()] = Some(!literal.is_negated());
            touched |= self.supports[literal.node()];
        }
        touched
    }

    fn retract(&mut self, literals: &[Lit]) {
        for literal in literals {
            self.values[literal.node()] = None;
        }
    }

    fn add_new_supports(&mut self) {
        while self.supports.len() < self.circuit.len() {
            let node = self.supports.next_idx();
            let support = match self.circuit.gate(node).children() {
                [] => 1 << (node.index() % SUPPORT_BITS),
                children => children
                    .iter()
                    .fold(0, |support, child| support | self.supports[child.node()]),
            };
            self.supports.push(support);
            self.cofactors.push(Cofactor {
                stamp: 0,
                formula: Lit::TRUE,
            });
        }
    }

    fn cofactor(&mut self, formula: Lit, touched: Support) -> Lit {
        let node = formula.node();
        match self.values.get(node) {
            Some(&Some(value)) => return Lit::constant(value) ^ formula.is_negated(),
            Some(None) => return formula,
            None if self.supports[node] & touched == 0 => return formula,
            None => {}
        }
        if self.cofactors[node].stamp != self.stamp {
            self.cofactors[node] = Cofactor {
                stamp: self.stamp,
                formula: self.cofactor_of_gate(node, touched),
            };
        }
        self.cofactors[node].formula ^ formula.is_negated()
    }

    fn cofactor_of_gate(&mut self, node: Node, touched: Support) -> Lit {
        self.rebuilt_wires += self.circuit.gate(node).children().len();
        match self.circuit.gate(node) {
            &Gate::Xor([a, b]) => {
                let a = self.cofactor(a, touched);
                let b = self.cofactor(b, touched);
                self.circuit.xor(a, b)
            }
            Gate::And(parts) => {
                let mut parts = parts.to_vec();
                for part in &mut parts {
                    *part = self.cofactor(*part, touched);
                    if *part == Lit::FALSE {
                        return Lit::FALSE;
                    }
                }
                self.and(parts)
            }
            _ => unreachable!("only conjunctions and XORs are built"),
        }
    }

    /// The weighted model count of `required`, all of whose atoms must be among `atoms`.
    ///
    /// The formulas in `residuals` are conditioned along the way. The count is returned in parts, one
    /// for each combination of residuals that they end with.
    pub async fn count_models(
        &mut self,
        required: Lit,
        residuals: Vec<Lit>,
        atoms: &[WeightedAtom<'_>],
        algebra: &WeightAlgebra<'_>,
    ) -> Result<Vec<MergedModels>, Halt> {
        let mut branches = Branches::default();
        if required != Lit::FALSE {
            let empty_assignment = PartialModels {
                weight: Polynomial::one(),
                example: Vec::new(),
                extensions: Vec::new(),
            };
            branches.insert((required, residuals), empty_assignment);
        }
        for atom in atoms {
            branches = self.branch_on(atom, branches, algebra).await?;
            if branches.len() > MAX_BRANCHES || self.circuit.wires() > limits::GROUND_SIZE {
                return Err(too_large("cells", branches.len() as f64).into());
            }
        }
        debug_assert!(branches.keys().all(|(required, _)| *required == Lit::TRUE));
        let finished = |((_, residuals), mut models): (_, PartialModels)| MergedModels {
            assignments: models.take_assignments(algebra),
            residuals,
            weight: models.weight,
            example: models.example,
        };
        Ok(branches.into_iter().map(finished).collect())
    }

    /// Builds one level of the decision diagram, by the Shannon expansion of every branch on one atom.
    async fn branch_on(
        &mut self,
        &WeightedAtom { atom, weights }: &WeightedAtom<'_>,
        branches: Branches,
        algebra: &WeightAlgebra<'_>,
    ) -> Result<Branches, Halt> {
        let mut next = Branches::default();
        for ((required, residuals), mut models) in branches {
            let shorter = models.take_assignments(algebra);
            for (literal, weight) in [(!atom, &weights.when_false), (atom, &weights.when_true)] {
                if weight.is_zero() {
                    continue;
                }
                let required = self.condition(required, &[literal]);
                if required == Lit::FALSE {
                    continue;
                }
                let residuals = self.condition_all(&residuals, &[literal]);
                let product = algebra.scale(models.weight.clone(), weight).await?;
                let merged = next
                    .entry((required, residuals))
                    .or_insert_with(|| PartialModels {
                        weight: Polynomial::zero(),
                        example: [&models.example[..], &[literal]].concat(),
                        extensions: Vec::new(),
                    });
                merged.weight.add(product, algebra.addition());
                if let Some(shorter) = &shorter {
                    merged
                        .extensions
                        .push(Extension::new(shorter, literal, weight));
                }
                algebra.spend(BRANCH_STEPS)?;
            }
            algebra.spend(WIRE_STEPS * std::mem::take(&mut self.rebuilt_wires))?;
            algebra.pause_if_due().await;
        }
        next.retain(|_, models| !models.weight.is_zero());
        Ok(next)
    }
}
