//! Counts the domains of a program's variables in its junction tree. That is how a Bayesian network with
//! large tables gets its bars, since its circuit would be too hard to count.
//!
//! Invariant: the domains are filled in for all the wanted variables, or for none.

use itertools::Itertools;

use super::values::{Domain, MAX_BARS};
use super::variables::{Variable, Variables};
use crate::base::coroutine::Coroutine;
use crate::base::monitor::{Halt, Monitor};
use crate::engines::exact;
use crate::ground::{Event, RelevantProgram, VariableId};
use crate::solvers::elimination::Restricted;

/// Returns false if the program is not such a network, or if the evidence is impossible.
pub fn count_domains(
    relevant: &RelevantProgram,
    variables: &Variables,
    wanted: &[usize],
    domains: &mut [Domain],
    monitor: &dyn Monitor,
) -> Result<bool, Halt> {
    let Some(mut network) = relevant.network_of_propositions()? else {
        return Ok(false);
    };
    let of_propositions = std::mem::take(&mut network.queries).raw;
    let size = |event: &Event| network.families[event.variable].values;
    let mut bars = Vec::new();
    for &index in wanted {
        let atoms = atom_events(&variables.variables[index], variables, &of_propositions);
        // An atom that never holds is an event about a variable with only one value.
        let main = atoms.iter().flatten().max_by_key(|event| size(event));
        let (Some(atoms), Some(main)) = (&atoms, main) else {
            return Ok(false);
        };
        let is_never = |event: &Event| size(event) == 1 && !event.allows(0);
        if !(atoms.iter()).all(|event| event.variable == main.variable || is_never(event)) {
            return Ok(false);
        }
        bars.push(Bars::of(main.variable, size(main), atoms));
    }
    for bars in &bars {
        let values = 0..bars.atoms_by_value.len();
        (network.queries).extend(values.map(|value| Event::is(bars.variable, value)));
    }

    let counting = Coroutine::new(monitor, async |meter| {
        match Restricted::of(&network, &[], meter).await? {
            Some(restricted) => exact::network_marginals(&restricted, meter).await.map(Some),
            None => Ok(None),
        }
    });
    let Some(answer) = counting
        .finish()?
        .filter(|answer| !answer.z.upper.is_zero())
    else {
        return Ok(false);
    };
    let mut chances = answer.queries.iter().map(|chance| chance.estimate);
    for (&index, bars) in wanted.iter().zip(bars) {
        domains[index] = bars.domain(&mut chances);
    }
    Ok(true)
}

/// The network's event for each atom of a variable, unless the calls of one atom have different events.
fn atom_events(variable: &Variable, variables: &Variables, events: &[Event]) -> Option<Vec<Event>> {
    let of_atom = |&atom: &usize| {
        let propositions = variables.events[atom].propositions.iter();
        propositions
            .map(|&call| events[call])
            .all_equal_value()
            .ok()
    };
    variable.events.iter().map(of_atom).collect()
}

/// How the bars of a drawn variable follow from a variable of the network.
struct Bars {
    variable: VariableId,
    atoms: usize,
    /// The atoms that hold under each value of the network's variable.
    atoms_by_value: Vec<Vec<usize>>,
}

impl Bars {
    fn of(variable: VariableId, values: usize, atoms: &[Event]) -> Self {
        let holding = |value| {
            let holds = |event: &Event| event.variable == variable && event.allows(value);
            atoms.iter().positions(holds).collect()
        };
        Self {
            variable,
            atoms: atoms.len(),
            atoms_by_value: (0..values).map(holding).collect(),
        }
    }

    /// Takes the probability of each value from `chances`.
    fn domain(&self, chances: &mut dyn Iterator<Item = f64>) -> Domain {
        let mut probabilities = vec![0.0; self.atoms + 1];
        for (atoms, chance) in self.atoms_by_value.iter().zip(chances) {
            atoms.iter().for_each(|&atom| probabilities[atom] += chance);
            if atoms.is_empty() {
                probabilities[self.atoms] += chance;
            }
        }
        probabilities.truncate(MAX_BARS);
        let mut counts = self.atoms_by_value.iter().map(Vec::len);
        Domain {
            is_exclusive: counts.clone().all(|count| count <= 1),
            is_exhaustive: self.atoms > 1 && counts.all(|count| count >= 1),
            probabilities,
        }
    }
}
