//! A small grounding as a list of named atoms and a list of factors.
//!
//! The factors are the weighted and the hard literals of the circuit that the solvers get, before it is
//! simplified. A hard literal is a factor of 1 or 0.
//!
//! Invariant: a world's weight is the product of all factors, times the constant that the groundings give
//! which the evidence has settled.

use std::sync::Arc;

use index_vec::IndexVec;

use super::text::truncated;
use super::{no_world, too_large, unsuited};
use crate::app::lesson::names;
use crate::base::by_value::ByValue;
use crate::base::error::roughly;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::engines::marginals;
use crate::ground::{
    AtomRows, ChoiceEncoding, Circuit, Gate, Grounding, GroupId, Lit, Node, Problem,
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
/// A formula is cut off at about three lines of a table.
const MAX_FORMULA_CHARS: usize = 90;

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
    derived: Vec<(String, Lit)>,
    origins: Vec<String>,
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
        let origins = problem.groups.iter().map(|group| group.origin.label(model));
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
        for row in 0..grounding.rows.len().min(MAX_NAMED_ROWS) {
            let literal = classes[grounding.rows.class(row)][0];
            if literal.is_constant() {
                continue;
            }
            // The atoms of a class share their rows, so a theory's atom takes the name of its literal.
            let name = match !self.is_program && self.problem.circuit.is_input(literal) {
                true => self.formula(literal),
                false => grounding.rows.text(row),
            };
            if self.is_program {
                self.derived.push((name.clone(), literal));
            }
            if row < grounding.asked_rows && self.queries.iter().all(|query| query.1 != literal) {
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
    pub fn supports(&self, set: World, world: World) -> IndexVec<Node, World> {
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

    /// A factor's formula as code, followed by where it comes from.
    #[inline(never)]
    pub fn describe(&self, factor: &Factor) -> String {
        let origin = match factor.group {
            Some(group) => &self.origins[group.index()],
            None => "must hold",
        };
        // The label of a program's choice is its head's name, a comma and its line.
        let origin = origin.rsplit(", ").next().unwrap_or(origin);
        format!(
            "`{}` ({})",
            self.formula(factor.literal),
            origin.replace(' ', "\u{a0}")
        )
    }

    /// A literal as a formula over the atoms. The evidence is already filled in.
    #[inline(never)]
    pub fn formula(&self, literal: Lit) -> String {
        let mut text = String::new();
        self.write(literal, false, &mut text);
        truncated(&text, MAX_FORMULA_CHARS)
    }

    fn write(&self, literal: Lit, is_operand: bool, text: &mut String) {
        // Gates share their children, so the whole text could be exponentially long.
        if text.chars().nth(MAX_FORMULA_CHARS).is_some() {
            return;
        }
        let gate = self.problem.circuit.gate(literal.node());
        let named = match gate {
            Gate::Input(atom) => Some((&self.atoms[*atom as usize], literal.is_negated())),
            _ => {
                let derived = self
                    .derived
                    .iter()
                    .find(|(_, named)| named.node() == literal.node());
                derived.map(|(name, named)| (name, *named != literal))
            }
        };
        if let Some((name, is_negated)) = named {
            *text += if is_negated { "¬" } else { "" };
            return *text += name;
        }
        *text += if is_operand { "(" } else { "" };
        match gate {
            Gate::And(parts) if literal.is_negated() => self.write_clause(parts, text),
            Gate::Xor([left, right]) => {
                self.write_all(&[*left, *right ^ !literal.is_negated()], " ⇔ ", text)
            }
            Gate::AtLeast(bound, parts) => {
                let relation = if literal.is_negated() {
                    "fewer than"
                } else {
                    "at least"
                };
                *text += &format!("{relation} {bound} of ");
                self.write_all(parts, ", ", text);
            }
            _ => self.write_all(gate.children(), " ∧ ", text),
        }
        *text += if is_operand { ")" } else { "" };
    }

    /// Writes the negation of a conjunction, as an implication if it has both premises and conclusions.
    fn write_clause(&self, conjuncts: &[Lit], text: &mut String) {
        let has_conclusion = conjuncts.iter().any(|part| part.is_negated());
        let mut premises = Vec::new();
        let mut conclusions = Vec::new();
        for &part in conjuncts {
            match has_conclusion && self.problem.circuit.true_input(part).is_some() {
                true => premises.push(part),
                false => conclusions.push(!part),
            }
        }
        if !premises.is_empty() {
            self.write_all(&premises, " ∧ ", text);
            *text += " ⇒ ";
        }
        self.write_all(&conclusions, " ∨ ", text);
    }

    fn write_all(&self, parts: &[Lit], connective: &str, text: &mut String) {
        for (index, &part) in parts.iter().enumerate() {
            *text += if index > 0 { connective } else { "" };
            self.write(part, true, text);
        }
    }

    /// A sentence that says what the atoms and formulas of the lesson are.
    pub fn legend(&self) -> &'static str {
        if self.is_program {
            "The atoms here are the random choices that the queries and the evidence depend on. A name such as \
             `choice2[wet]` is the choice of whether one clause gives `wet`."
        } else {
            "The formulas are shown with the evidence filled in, so an observed atom no longer appears in them."
        }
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
