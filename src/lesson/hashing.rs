//! One round of the hashing counter, with the worlds that each of its last rows removes.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::count::approxmc::ApproxMc;
use crate::fault::Fault;
use crate::ground::{Lit, Problem, Region};
use crate::monitor::{Halt, Monitor};
use crate::random::Random;
use crate::run::Request;
use crate::sat::{Enumerator, NativeSolver, XorRow};

const MOST_ATOMS: usize = 400;
const MOST_WORLDS: usize = 2400;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HashRound {
    /// The most worlds that a small cell has.
    pub threshold: usize,
    /// The rows that were added before the first cell shown.
    pub earlier_rows: usize,
    /// The number of rows at which the counter stops.
    pub enough_rows: usize,
    /// The rows from there on. A few go past what the counter needs.
    pub rows: Vec<String>,
    /// For each world of the first cell shown, how many of those rows it satisfies before one removes it.
    pub survivals: Vec<usize>,
}

impl HashRound {
    pub fn of(
        problem: &Arc<Problem>,
        request: &Request,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let too_large = || {
            Fault::new("There are too many atoms or worlds to show a cell. Try a smaller domain.")
        };
        let (inputs, seed, hashing) = (
            problem.circuit.inputs(),
            request.settings().seed,
            ApproxMc::new(request.epsilon.max(0.4)),
        );
        if inputs > MOST_ATOMS {
            return Err(too_large().into());
        }
        let (mut solver, region) = (
            NativeSolver::new(problem),
            Region::whole(problem, Lit::TRUE),
        );
        let enough_rows = hashing
            .round(&mut solver, inputs, &region, seed, 0, monitor)?
            .rows;
        let (earlier_rows, mut random) = (enough_rows.saturating_sub(3), Random::new(seed));
        let rows = (0..inputs.min(enough_rows + 3))
            .map(|_| XorRow::random(inputs, &mut random))
            .collect_vec();
        solver.restart(&region)?;
        rows[..earlier_rows]
            .iter()
            .for_each(|row| solver.add_row(row));
        let mut survivals = Vec::new();
        while let Some(world) = solver.next_world(monitor)? {
            survivals.push(
                rows[earlier_rows..]
                    .iter()
                    .take_while(|row| row.holds_in(&world))
                    .count(),
            );
            if survivals.len() > MOST_WORLDS {
                return Err(too_large().into());
            }
        }
        let text = |row: &XorRow| {
            let members = problem
                .names
                .iter()
                .enumerate()
                .filter(|(input, _)| row.members[*input])
                .map(|(_, name)| name)
                .join(" ⊕ ");
            format!(
                "{} = {}",
                if members.is_empty() { "0" } else { &members },
                u8::from(row.odd)
            )
        };
        let rows = rows[earlier_rows..].iter().map(text).collect();
        Ok(Self {
            threshold: hashing.threshold,
            earlier_rows,
            enough_rows,
            rows,
            survivals,
        })
    }
}
