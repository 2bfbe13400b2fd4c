//! The clauses as three Boolean formulas: on no element, on one, and on two different ones.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::algebra::{Algebra, Poly, too_large};
use super::normal::{Clause, Normal};
use crate::ground::{Circuit, Gate, Lit};
use crate::logic::{ConstantId, Formula, PredicateId, SortId, Term};
use crate::monitor::Halt;

/// The most different ways in which the atoms summed so far may leave the formulas.
const MOST_BRANCHES: usize = 20_000;

/// The first or the second of two elements.
pub type Role = usize;

pub struct Matrix {
    circuit: Circuit,
    /// For each node, a hash of the inputs below it, so that a restriction can skip what it does not touch.
    supports: Vec<u128>,
    images: Vec<(u32, Lit)>,
    stamp: u32,
    values: Vec<Option<bool>>,
    predicates: usize,
    /// The types, and then the constants named in equalities.
    pub traits: IndexSet<(SortId, Option<ConstantId>)>,
    /// By the number of elements that they speak of.
    pub formulas: [Lit; 3],
}

/// A way to fix some atoms, standing for all that leave the same formulas.
#[derive(Clone)]
pub struct Branch {
    pub weight: Poly,
    pub values: Vec<(Lit, bool)>,
}

pub type Branches = IndexMap<Vec<Lit>, Branch, FxBuildHasher>;

impl Matrix {
    pub fn new(normal: &Normal, sorts: usize) -> Self {
        let mut traits: IndexSet<_> = (0..sorts).map(|sort| (SortId::new(sort), None)).collect();
        for Clause { variables, formula } in &normal.clauses {
            formula.walk(&mut |part| {
                if let Formula::Equal(variable, Term::Constant(constant)) = part {
                    traits.extend(
                        variables
                            .iter()
                            .filter(|own| own.0 == *variable)
                            .map(|own| (own.1, Some(*constant))),
                    );
                }
            });
        }
        let inputs = 4 * normal.predicates.len() + 2 * traits.len();
        let mut matrix = Self {
            circuit: Circuit::new(inputs),
            supports: Vec::new(),
            images: Vec::new(),
            stamp: 0,
            values: vec![None; inputs + 1],
            predicates: normal.predicates.len(),
            traits,
            formulas: [Lit::TRUE; 3],
        };
        let mut parts = [Vec::new(), Vec::new(), Vec::new()];
        for clause in &normal.clauses {
            parts[clause.variables.len().min(1)].push(matrix.instance(clause, [0, 0]));
            if clause.variables.len() == 2 {
                parts[2].extend([[0, 1], [1, 0]].map(|roles| matrix.instance(clause, roles)));
            }
        }
        matrix.formulas = parts.map(|parts| matrix.and(parts));
        matrix
    }

    /// An atom whose first and last arguments have these roles. One without arguments has the first role twice.
    pub fn atom(predicate: PredicateId, first: Role, last: Role) -> Lit {
        Circuit::input(4 * predicate.index() + 2 * first + last)
    }

    /// An atom of the first element, as that of the second.
    pub fn of_second(&self, input: Lit) -> Lit {
        Lit::positive_at(
            input.node_index()
                + if input.node_index() <= 4 * self.predicates {
                    3
                } else {
                    1
                },
        )
    }

    pub fn has_trait(&self, index: usize, role: Role) -> Lit {
        Circuit::input(4 * self.predicates + 2 * index + role)
    }

    fn instance(&mut self, clause: &Clause, roles: [Role; 2]) -> Lit {
        let mut parts = vec![self.build(&clause.formula, clause, roles)];
        parts.extend(
            clause
                .variables
                .iter()
                .zip(roles)
                .map(|(&(_, sort), role)| !self.has_trait(sort.index(), role)),
        );
        self.circuit.or(parts)
    }

    fn build(&mut self, formula: &Formula, clause: &Clause, roles: [Role; 2]) -> Lit {
        let place = |variable| usize::from(clause.variables[0].0 != variable);
        let role = |term: Option<&Term>| {
            if let Some(Term::Variable(variable)) = term {
                roles[place(*variable)]
            } else {
                0
            }
        };
        let parts: Vec<_> = formula
            .parts()
            .iter()
            .map(|part| self.build(part, clause, roles))
            .collect();
        match formula {
            Formula::Atom(predicate, terms) => {
                Self::atom(*predicate, role(terms.first()), role(terms.last()))
            }
            Formula::Equal(variable, Term::Constant(constant)) => {
                let named = self
                    .traits
                    .get_index_of(&(clause.variables[place(*variable)].1, Some(*constant)));
                self.has_trait(
                    named.expect("every named constant is a trait"),
                    roles[place(*variable)],
                )
            }
            Formula::Equal(variable, other) => {
                Lit::constant(roles[place(*variable)] == role(Some(other)))
            }
            Formula::Not(_) => !parts[0],
            Formula::And(_) => self.and(parts),
            Formula::Or(_) => !self.and(parts.into_iter().map(|part| !part)),
            Formula::Iff(_) => !self.circuit.xor(parts[0], parts[1]),
            Formula::Quantified(..) => unreachable!("clauses have no quantifiers"),
        }
    }

    /// A flat conjunction, so that equal formulas are more often one node.
    fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut flat = Vec::new();
        for part in parts {
            match self.circuit.gate_at(part.node_index()) {
                Gate::And(inner) if !part.is_negated() => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        self.circuit.and(flat)
    }

    /// The formula where some atoms must have these values. They stay in it, to be weighed like any other.
    pub fn insisting(&mut self, formula: Lit, values: &[(Lit, bool)]) -> Lit {
        let rest = self.restrict(&[formula], values)[0];
        self.and(
            values
                .iter()
                .map(|&(atom, value)| atom ^ !value)
                .chain([rest]),
        )
    }

    pub fn restrict(&mut self, formulas: &[Lit], values: &[(Lit, bool)]) -> Vec<Lit> {
        for node in self.supports.len()..self.circuit.len() {
            let children = self.circuit.gate_at(node).children();
            let own = if children.is_empty() {
                1 << (node % 127)
            } else {
                0
            };
            self.supports
                .push(children.iter().fold(own, |support, child| {
                    support | self.supports[child.node_index()]
                }));
        }
        self.images.resize(self.circuit.len(), (0, Lit::TRUE));
        self.stamp += 1;
        let touched = values.iter().fold(0, |touched, (atom, _)| {
            touched | self.supports[atom.node_index()]
        });
        values
            .iter()
            .for_each(|&(atom, value)| self.values[atom.node_index()] = Some(value));
        let images = formulas
            .iter()
            .map(|&formula| self.image(formula, touched))
            .collect();
        values
            .iter()
            .for_each(|(atom, _)| self.values[atom.node_index()] = None);
        images
    }

    fn image(&mut self, literal: Lit, touched: u128) -> Lit {
        let node = literal.node_index();
        if self.supports[node] & touched == 0 || node < self.values.len() {
            let value = self.values.get(node).copied().flatten();
            return value.map_or(literal, |value| Lit::constant(value) ^ literal.is_negated());
        }
        if self.images[node].0 != self.stamp {
            let mut parts = self.circuit.gate_at(node).children().to_vec();
            let is_xor = matches!(self.circuit.gate_at(node), Gate::Xor(_));
            let is_false = parts.iter_mut().any(|part| {
                *part = self.image(*part, touched);
                *part == Lit::FALSE && !is_xor
            });
            let image = match (is_false, is_xor) {
                (true, _) => Lit::FALSE,
                (_, true) => self.circuit.xor(parts[0], parts[1]),
                _ => self.and(parts),
            };
            self.images[node] = (self.stamp, image);
        }
        self.images[node].1 ^ literal.is_negated()
    }

    /// Sums out atoms, with their weights, where the first formula holds. What is left of the formulas sorts the sums.
    pub async fn sum_out(
        &mut self,
        formulas: Vec<Lit>,
        atoms: &[(Lit, &[Poly; 2])],
        algebra: &Algebra<'_>,
    ) -> Result<Branches, Halt> {
        let mut branches = Branches::default();
        if formulas[0] != Lit::FALSE {
            branches.insert(
                formulas,
                Branch {
                    weight: Poly::one(),
                    values: Vec::new(),
                },
            );
        }
        for &(atom, weights) in atoms {
            let known = self.circuit.wires();
            for (formulas, branch) in std::mem::take(&mut branches) {
                for (value, weight) in [false, true].into_iter().zip(weights) {
                    if weight.is_zero()
                        || self.restrict(&formulas[..1], &[(atom, value)])[0] == Lit::FALSE
                    {
                        continue;
                    }
                    let fresh = || Branch {
                        weight: Poly::default(),
                        values: [&branch.values[..], &[(atom, value)]].concat(),
                    };
                    let sum = branches
                        .entry(self.restrict(&formulas, &[(atom, value)]))
                        .or_insert_with(fresh);
                    sum.weight
                        .add(algebra.scale(branch.weight.clone(), weight).await?);
                    algebra.spend(1500)?;
                    algebra.pause_if_due().await;
                }
            }
            branches.retain(|_, branch| !branch.weight.is_zero());
            algebra.spend(30 * (self.circuit.wires() - known))?;
            if branches.len() > MOST_BRANCHES || self.circuit.wires() > crate::limits::GROUND_SIZE {
                return Err(too_large("cells", branches.len() as f64));
            }
        }
        Ok(branches)
    }
}
