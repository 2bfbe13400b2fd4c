//! Constraints "if the condition holds, at least so many of these literals do", propagated by counting.

use super::trail::{Reason, Trail};
use crate::ground::Lit;

#[derive(Clone)]
struct Cardinality {
    condition: Lit,
    literals: Vec<Lit>,
    demand: usize,
    /// How many more literals may turn false.
    slack: isize,
}

#[derive(Clone)]
pub struct Cardinalities {
    constraints: Vec<Cardinality>,
    /// For each literal, the constraints that notice when it turns true, and the slack that each then loses.
    triggers: Vec<Vec<(u32, isize)>>,
}

impl Cardinalities {
    pub fn new(variables: usize) -> Self {
        Self {
            constraints: Vec::new(),
            triggers: vec![Vec::new(); 2 * variables],
        }
    }

    pub fn add(&mut self, condition: Lit, demand: usize, literals: Vec<Lit>) {
        let index = self.constraints.len() as u32;
        self.triggers[condition.index()].push((index, 0));
        literals
            .iter()
            .for_each(|&literal| self.triggers[(!literal).index()].push((index, 1)));
        self.constraints.push(Cardinality {
            condition,
            slack: literals.len() as isize - demand as isize,
            literals,
            demand,
        });
    }

    /// Changes the demands of the constraints added first, which bound the region.
    pub fn set_demands(&mut self, demands: &[[usize; 2]]) {
        for (constraint, &demand) in self.constraints.iter_mut().zip(demands.as_flattened()) {
            constraint.slack += constraint.demand as isize - demand as isize;
            constraint.demand = demand;
        }
    }

    /// Takes note of a true literal. Returns the work done, and a violated constraint.
    #[inline(always)]
    pub fn propagate(&mut self, literal: Lit, trail: &mut Trail) -> (usize, Option<u32>) {
        let (mut work, mut conflict) = (0, None);
        for &(index, loss) in &self.triggers[literal.index()] {
            let constraint = &mut self.constraints[index as usize];
            constraint.slack -= loss;
            work += 1;
            if constraint.slack < 0
                && !trail.assign(!constraint.condition, Reason::Cardinality(index))
            {
                conflict = Some(index);
            } else if constraint.slack == 0 && trail.is_true(constraint.condition) {
                constraint
                    .literals
                    .iter()
                    .for_each(|&literal| _ = trail.assign(literal, Reason::Cardinality(index)));
                work += constraint.literals.len();
            }
        }
        (work, conflict)
    }

    pub fn undo(&mut self, literal: Lit) {
        self.triggers[literal.index()]
            .iter()
            .for_each(|&(index, loss)| self.constraints[index as usize].slack += loss);
    }

    /// The literals of a constraint, as a clause, that were false before a position of the trail.
    pub fn explain(&self, index: u32, position: u32, trail: &Trail, clause: &mut Vec<Lit>) {
        let Cardinality {
            condition,
            literals,
            ..
        } = &self.constraints[index as usize];
        let all = literals.iter().copied().chain([!*condition]);
        clause.extend(all.filter(|&literal| {
            trail.is_false(literal) && trail.record(literal).position < position
        }));
    }
}
