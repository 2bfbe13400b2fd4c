//! The entry point of grounding. A `Grounding` is a `Problem` together with its links back to the
//! model: which literal is which atom, and which group is which formula. So its weights can change
//! without grounding again.
//!
//! Invariant: simplification keeps the atoms and the groups' origins correct. It drops no group,
//! whatever the group's weights are at the moment.

use std::sync::Arc;

use super::simplify::{simplify, without_unused_gates};
use super::{
    AtomRows, Atoms, ChoiceEncoding, Group, Marginals, Problem, RelevantProgram, origin, theory,
};
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::logic::{Model, Program, QueryPlan, Rows, Theory};

#[derive(Clone)]
pub struct Grounding {
    pub problem: Arc<Problem>,
    pub atoms: Arc<Atoms>,
    pub listed: GroundRows,
}

/// What a report shows of a ground model, whether that is a circuit or a Bayesian network.
#[derive(Clone)]
pub struct GroundRows {
    /// The rows of the result table. Each row is answered by one class of queries.
    pub rows: Arc<Rows>,
    /// How many rows the queries asked for. These come first, and the later rows only serve to list a world
    /// in full.
    pub asked_rows: usize,
    /// Whether every atom that can differ between worlds has a row.
    pub has_all_rows: bool,
    /// The text that a ProbLog program has written, with `write/1` and the like.
    pub output: Arc<str>,
}

impl Grounding {
    /// Grounds a model. `marginals` computes the probabilities for a program's `subquery` goals.
    pub fn of(model: &Model, marginals: Marginals, monitor: &dyn Monitor) -> Result<Self, Halt> {
        match model {
            Model::Theory(theory) => Self::of_theory(theory, monitor),
            Model::Program(program) => Self::of_program(
                program,
                ChoiceEncoding::Coins,
                AtomRows::Omitted,
                marginals,
                monitor,
            ),
        }
    }

    pub fn of_theory(theory: &Theory, monitor: &dyn Monitor) -> Result<Self, Halt> {
        theory::check_size(theory)?;
        let plan = QueryPlan::of(theory)?;
        let (problem, atoms) = theory::ground(theory, &plan.classes, monitor)?;
        Ok(Self::new(problem, atoms, plan.rows))
    }

    pub fn of_program(
        program: &Program,
        encoding: ChoiceEncoding,
        atom_rows: AtomRows,
        marginals: Marginals,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        RelevantProgram::of(program, marginals, monitor)?.into_grounding(encoding, atom_rows)
    }

    fn new(problem: Problem, atoms: Atoms, rows: Rows) -> Self {
        Self {
            problem: Arc::new(problem),
            atoms: Arc::new(atoms),
            listed: GroundRows {
                asked_rows: rows.len(),
                has_all_rows: false,
                rows: Arc::new(rows),
                output: Arc::default(),
            },
        }
    }

    /// The same worlds and weights over a smaller sampling set.
    pub fn simplified(self, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let mut atoms = Arc::unwrap_or_clone(self.atoms);
        let problem = simplify(Arc::unwrap_or_clone(self.problem), &mut atoms, monitor)?;
        Ok(Self {
            problem: Arc::new(problem),
            atoms: Arc::new(atoms),
            ..self
        })
    }

    /// Takes the weights of a model with the same [`Structure`](crate::logic::Structure).
    pub fn reweigh(&mut self, model: &Model) {
        origin::reweigh(Arc::make_mut(&mut self.problem), model);
    }

    /// The problem to count at the present weights. A neutral group changes no weight but would connect
    /// its atoms, so it is left out, with its gates. The inputs stay as they are.
    pub fn without_neutral_groups(&self, monitor: &dyn Monitor) -> Result<Arc<Problem>, Halt> {
        if !self.problem.groups.iter().any(Group::is_neutral) {
            return Ok(self.problem.clone());
        }
        let mut problem = Problem::clone(&self.problem);
        problem.groups.retain(|group| !group.is_neutral());
        without_unused_gates(&problem, monitor).map(Arc::new)
    }

    /// Takes the problem's queries as atoms to count, and replaces them with a query for each row. That of
    /// row k holds if exactly k of the atoms are true.
    pub fn with_histogram_gates(&self, monitor: &dyn Monitor) -> Result<Arc<Problem>, Halt> {
        let mut problem = Arc::unwrap_or_clone(self.without_neutral_groups(monitor)?);
        let atoms: Vec<_> = problem.queries.iter().map(|class| class[0]).collect();
        if atoms.len().pow(2) > limits::GROUND_SIZE {
            let error = Error::too_large("this count has too many atoms to be grounded");
            return Err(error.help("count fewer, or use a smaller domain").into());
        }
        problem.queries.clear();
        for count in 0..self.listed.rows.len() {
            let has_count = problem.circuit.between(count, count, &atoms);
            problem.queries.push(vec![has_count]);
            monitor.check()?;
        }
        Ok(Arc::new(problem))
    }

    /// Like `without_neutral_groups`, but also without the queries, for a task that does not count
    /// them. The result has no `exchangeable` rows, since a sampler that used them would have to
    /// permute the constants in each world that it drew.
    pub fn without_queries(&self, monitor: &dyn Monitor) -> Result<Arc<Problem>, Halt> {
        let whole = &self.problem;
        let weighted = whole.groups.iter().filter(|group| !group.is_neutral());
        let problem = Problem {
            circuit: whole.circuit.clone(),
            hard: whole.hard.clone(),
            groups: weighted.cloned().collect(),
            blocks: whole.blocks.clone(),
            ..Problem::new(0)
        };
        without_unused_gates(&problem, monitor).map(Arc::new)
    }
}
