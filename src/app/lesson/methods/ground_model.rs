//! A small grounding as a list of named atoms and a list of factors.
//!
//! The factors are the weighted and the hard literals of the circuit that the solvers get, before it is
//! simplified. A hard literal is a factor of 1 or 0.
//!
//! Invariant: a world's weight is the product of all factors, times the constant that the groundings give
//! which the evidence has settled.

use std::sync::Arc;

use index_vec::IndexVec;

use super::{no_world, too_large, unsuited};
use crate::app::lesson::names;
use crate::base::by_value::ByValue;
use crate::base::error::roughly;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::engines::marginals;
use crate::ground::{
    AtomRows, ChoiceEncoding, Circuit, Gate, Grounding, GroupId, Lit, Node, Origin, Problem,
};
use crate::logic::Model;
use crate::number::Wide;
use crate::solvers::dpll::{Ddnnf, EvaluatedDdnnf, Weighted};

/// A step lists every atom, and a reader cannot take in more. The atoms must also fit in a [`World`].
const MAX_ATOMS: usize = 40;
/// The limit on the nodes and wires of the circuit, and on the factors. Each flip evaluates them all.
const MAX_SIZE: usize = 3000;
/// Only this many rows of the result are searched for queries, and for the names of derived atoms.
const MAX_NAMED_ROWS: usize = 1000;

/// A set of atoms, or the world in which just those atoms are true. Bit i stands for atom i.
pub type World = u64;

#[derive(Clone)]
pub struct Factor {
    pub literal: Lit,
    /// It is `None` for a hard literal.
    pub group: Option<GroupId>,
    pub weights: ByValue<Wide>,
    /// The atoms that the literal depends on.
    pub atoms: World,
}

#[derive(Clone)]
pub struct GroundModel {
    /// It has no queries.
    pub problem: Problem,
    pub atoms: Vec<String>,
    pub factors: Vec<Factor>,
    /// The queries whose literals are not constant.
    pub queries: Vec<(String, Lit)>,
    pub is_program: bool,
    /// The derived atoms of a program.
    pub derived: Vec<(String, Lit)>,
    /// Where each group comes from, such as `line 7`.
    pub origins: Vec<String>,
}

impl GroundModel {
    pub fn of(
        model: &Model,
        encoding: ChoiceEncoding,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let grounding = match model {
            Model::Theory(theory) => {
                // A large theory is refused before the work of grounding it.
                let open = theory
                    .predicates
                    .indices()
                    .map(|id| theory.open_atom_count(id));
                check_atoms(open.sum())?;
                Grounding::of_theory(theory, monitor)?
            }
            Model::Program(program) => {
                let rows = AtomRows::Unasked {
                    max_propositions: MAX_NAMED_ROWS,
                };
                Grounding::of_program(program, encoding, rows, marginals, monitor)?
            }
        };
        let problem = Arc::unwrap_or_clone(grounding.without_neutral_groups(monitor)?);
        check_atoms(problem.circuit.inputs() as f64)?;
        if problem.circuit.size() + problem.weighted_literals().count() > MAX_SIZE {
            return Err(too_large(
                "this model's ground formulas are too large to replay step by step",
            ));
        }
        if problem.hard.contains(&Lit::FALSE) {
            return Err(no_world());
        }
        if problem.circuit.inputs() == 0 {
            return Err(unsuited(
                "this model has no unknown atom, so the method has nothing to do",
            ));
        }
        let origins = problem.groups.iter().map(|group| match group.origin {
            Origin::Predicate(_) => "its factor".to_owned(),
            origin => origin.label(model),
        });
        let mut ground = Self {
            atoms: names::inputs(&grounding, model),
            origins: origins.collect(),
            problem,
            factors: Vec::new(),
            queries: Vec::new(),
            derived: Vec::new(),
            is_program: matches!(model, Model::Program(_)),
        };
        ground.take_queries(&grounding);
        ground.list_factors();
        Ok(ground)
    }

    fn take_queries(&mut self, grounding: &Grounding) {
        let classes = std::mem::take(&mut self.problem.queries);
        self.problem.exchangeable.clear();
        for row in 0..grounding.listed.rows.len().min(MAX_NAMED_ROWS) {
            let literal = classes[grounding.listed.rows.class(row)][0];
            if literal.is_constant() {
                continue;
            }
            // The atoms of a class share their rows, so a theory's atom takes the name of its literal.
            let name = match !self.is_program && self.problem.circuit.is_input(literal) {
                true => self.formula(literal),
                false => grounding.listed.rows.text(row),
            };
            if self.is_program {
                self.derived.push((name.clone(), literal));
            }
            if row < grounding.listed.asked_rows
                && self.queries.iter().all(|query| query.1 != literal)
            {
                self.queries.push((name, literal));
            }
        }
    }

    /// Makes the factors agree with the problem.
    pub fn list_factors(&mut self) {
        let supports = self.supports(0, 0);
        let factor = |literal: Lit, group, weights| Factor {
            literal,
            group,
            weights,
            atoms: supports[literal.node()],
        };
        self.factors.clear();
        for (id, group) in self.problem.groups.iter_enumerated() {
            let weights = ByValue::from_fn(|value| group.weights[value].to_wide());
            for &literal in &group.literals {
                self.factors.push(factor(literal, Some(id), weights));
            }
        }
        let indicator = ByValue {
            when_false: Wide::ZERO,
            when_true: Wide::ONE,
        };
        for (index, &literal) in self.problem.hard.iter().enumerate() {
            if !self.problem.hard[..index].contains(&literal) {
                self.factors.push(factor(literal, None, indicator));
            }
        }
    }

    /// For each node, the atoms that it still depends on once the atoms in `set` have their values in
    /// `world`.
    fn supports(&self, set: World, world: World) -> IndexVec<Node, World> {
        let circuit = &self.problem.circuit;
        let mut supports = IndexVec::<Node, World>::new();
        // The value of each node whose support is empty.
        let mut values = IndexVec::<Node, bool>::new();
        for (_, gate) in circuit.gates() {
            let (mut support, mut trues, mut open) = (0, 0, 0);
            for child in gate.children() {
                support |= supports[child.node()];
                match supports[child.node()] {
                    0 => trues += usize::from(values[child.node()] != child.is_negated()),
                    _ => open += 1,
                }
            }
            let value = gate.output(trues);
            let is_settled = (trues..=trues + open).all(|count| gate.output(count) == value);
            let (support, value) = match *gate {
                Gate::Input(atom) => (1 << atom & !set, holds(world, atom as usize)),
                _ if is_settled => (0, value),
                _ => (support, value),
            };
            supports.push(support);
            values.push(value);
        }
        supports
    }

    /// For each atom, the atoms with which it shares a formula that stays open once the atoms in `set` have
    /// their values in `world`.
    pub fn neighbours(&self, set: World, world: World) -> Vec<World> {
        let supports = self.supports(set, world);
        let mut neighbours = vec![0; self.atoms.len()];
        for factor in &self.factors {
            let support = supports[factor.literal.node()];
            for atom in members(support) {
                neighbours[atom] |= support;
            }
        }
        neighbours
    }

    /// The value of every literal in a world, by `Lit::index`.
    #[inline(never)]
    pub fn evaluate(&self, world: World) -> Vec<bool> {
        self.problem.circuit.evaluate(|atom| holds(world, atom))
    }

    /// The work of evaluating the circuit and the factors once.
    pub fn steps(&self) -> usize {
        /// The work for each node, wire and factor.
        const STEPS_PER_PART: usize = 3;
        STEPS_PER_PART * (self.problem.circuit.size() + self.factors.len())
    }

    pub fn inputs(&self) -> impl Iterator<Item = Lit> + use<> {
        (0..self.atoms.len()).map(Circuit::input)
    }

    /// Refuses a model with a negative factor. `method` is the subject of the refusal's sentence.
    pub fn check_positive(&self, method: &str) -> Result<(), Halt> {
        if self.problem.weights().any(|weight| weight.is_negative()) {
            let message = format!(
                "{method} needs weights that are not negative, but this model has a negative factor"
            );
            return Err(unsuited(&message));
        }
        Ok(())
    }

    /// Draws worlds uniformly from those that satisfy the hard literals.
    pub fn random_worlds(
        &self,
        count: usize,
        random: &mut Random,
        monitor: &dyn Monitor,
    ) -> Result<Vec<World>, Halt> {
        let circuit = &self.problem.circuit;
        let ddnnf = Ddnnf::compile(circuit, &self.problem.hard, self.inputs(), monitor)?;
        if !ddnnf.has_model() {
            return Err(no_world());
        }
        let counts = EvaluatedDdnnf::new(&ddnnf, Weighted::<Wide>::new(circuit, Vec::new()));
        let mut worlds = vec![0; count];
        for world in &mut worlds {
            counts.descend(
                |&first, &both| random.fraction() < (first / both).to_f64(),
                |literal| *world |= circuit.true_input(literal).map_or(0, |atom| 1 << atom),
            );
        }
        Ok(worlds)
    }
}

pub fn holds(world: World, atom: usize) -> bool {
    world >> atom & 1 == 1
}

/// The atoms in a set, in ascending order.
#[inline(never)]
pub fn members(set: World) -> Vec<usize> {
    (0..MAX_ATOMS).filter(|&atom| holds(set, atom)).collect()
}

fn check_atoms(atoms: f64) -> Result<(), Halt> {
    if atoms > MAX_ATOMS as f64 {
        let message = format!(
            "this lesson can follow {MAX_ATOMS} unknown atoms, but the model has {}",
            roughly(atoms)
        );
        return Err(too_large(&message));
    }
    Ok(())
}
