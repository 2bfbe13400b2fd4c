//! Groups the atoms of a ground program into the variables of a directed network.
//!
//! The heads of an annotated disjunction form one variable, and so do all atoms that depend directly on the same
//! random choice. Propositions that are no atoms of the user's, such as those of libraries, are looked through.
//!
//! Invariant: a variable is a function of its parents and of random choices that no other variable uses. So if
//! the arrows form no cycle, the variables form a Bayesian network.

use rustc_hash::FxHashMap;

use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::sorting;
use crate::ground::{GroundRules, RelevantProgram, RuleLiteral};
use crate::logic::program::{Atom, TermWriter};

/// A longer name is cut short, since a term with shared subterms can have a text of megabytes.
const MAX_NAME_BYTES: usize = 200;
/// The cost, in steps of about a nanosecond, of following one literal of a body.
const STEPS_PER_LITERAL: usize = 20;

/// An uncertain atom, or a piece of evidence that is about something else than one atom.
pub struct Event {
    pub name: String,
    /// The name and the arity of the atom's predicate. It is `None` for evidence.
    pub predicate: Option<String>,
    /// An atom has a proposition for each call that it answers.
    pub propositions: Vec<usize>,
    pub observed: Option<bool>,
}

#[derive(Default)]
pub struct Variable {
    pub events: Vec<usize>,
    pub parents: Vec<usize>,
}

pub struct Variables {
    pub events: Vec<Event>,
    pub variables: Vec<Variable>,
    /// The event of each proposition that has one.
    pub event_of: Vec<Option<usize>>,
}

impl Variables {
    pub fn of(
        relevant: &RelevantProgram,
        rules: &GroundRules,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut this = Self {
            events: Vec::new(),
            variables: Vec::new(),
            event_of: vec![None; rules.bodies.len()],
        };
        let indices = this.add_atoms(relevant, rules);
        this.add_evidence(relevant, rules);
        let mut leaders: Vec<_> = (0..this.events.len()).collect();
        for heads in relevant.head_sets() {
            let mut events = heads.filter_map(|atom| indices.get(atom).copied());
            if let Some(first) = events.next() {
                events.for_each(|other| unite(&mut leaders, first, other));
            }
        }
        this.group(leaders, rules, monitor)?;
        Ok(this)
    }

    pub fn events_of(&self, variable: &Variable) -> Vec<&Event> {
        variable
            .events
            .iter()
            .map(|&event| &self.events[event])
            .collect()
    }

    /// Adds the atoms in the order of the program, and returns the event of each.
    fn add_atoms<'a>(
        &mut self,
        relevant: &RelevantProgram,
        rules: &GroundRules<'a>,
    ) -> FxHashMap<&'a Atom, usize> {
        let program = relevant.program();
        let mut atoms: Vec<(&Atom, usize)> = Vec::new();
        for (proposition, atom) in rules.atoms.iter().enumerate() {
            atoms.extend(atom.map(|atom| (atom, proposition)));
        }
        sorting::sort_by(&mut atoms, |(a, _), (b, _)| {
            let keys = |atom: &Atom| -> Vec<_> {
                let arguments = atom.arguments.iter();
                arguments.map(|value| value.listing_key()).collect()
            };
            a.relation
                .cmp(&b.relation)
                .then_with(|| keys(a).cmp(&keys(b)))
        });
        let mut indices = FxHashMap::default();
        for (atom, proposition) in atoms {
            let index = *indices.entry(atom).or_insert(self.events.len());
            if index == self.events.len() {
                let writer = TermWriter::new(relevant.terms()).cut_at(MAX_NAME_BYTES);
                let relation = &program.relations[atom.relation];
                self.events.push(Event {
                    name: program.text_by(&writer, atom),
                    predicate: Some(format!("{}/{}", relation.name, relation.arity)),
                    propositions: Vec::new(),
                    observed: None,
                });
            }
            self.events[index].propositions.push(proposition);
            self.event_of[proposition] = Some(index);
        }
        indices
    }

    fn add_evidence(&mut self, relevant: &RelevantProgram, rules: &GroundRules) {
        for ((question, atom), &proposition) in relevant.questions().zip(&rules.questions) {
            let is_certain = rules.bodies[proposition].iter().all(Vec::is_empty);
            if !question.is_evidence || is_certain {
                continue;
            }
            let index = *self.event_of[proposition].get_or_insert(self.events.len());
            if index == self.events.len() {
                let text = question.row_text(relevant.program(), relevant.terms(), atom);
                // The reader names soft evidence on `a` as `coin1 ⇔ a`.
                let soft = text
                    .split_once(" ⇔ ")
                    .map(|(_, atom)| format!("soft: {atom}"));
                self.events.push(Event {
                    name: soft.unwrap_or(text),
                    predicate: None,
                    propositions: vec![proposition],
                    observed: None,
                });
            }
            self.events[index].observed = Some(question.positive);
        }
    }

    /// Follows the rules of each event as far as other events, and merges the events that share a choice.
    fn group(
        &mut self,
        mut leaders: Vec<usize>,
        rules: &GroundRules,
        monitor: &dyn Monitor,
    ) -> Result<(), Halt> {
        let mut first_user = vec![usize::MAX; rules.choices.len()];
        let mut last_visitor = vec![usize::MAX; rules.bodies.len()];
        let mut dependencies = Vec::new();
        let mut pace = Pace::default();
        for (index, event) in self.events.iter().enumerate() {
            let mut pending = event.propositions.clone();
            while let Some(head) = pending.pop() {
                for &literal in rules.bodies[head].iter().flatten() {
                    pace.spend(STEPS_PER_LITERAL, monitor)?;
                    match literal {
                        RuleLiteral::Chosen(choice, _) => {
                            first_user[choice] = first_user[choice].min(index);
                            unite(&mut leaders, first_user[choice], index);
                        }
                        RuleLiteral::Positive(next) | RuleLiteral::Negative(next) => {
                            if std::mem::replace(&mut last_visitor[next], index) == index {
                                continue;
                            }
                            match self.event_of[next] {
                                Some(parent) => dependencies.push((parent, index)),
                                None => pending.push(next),
                            }
                        }
                    }
                }
            }
        }
        let mut variable_of = Vec::new();
        for event in 0..self.events.len() {
            let first = leader(&mut leaders, event);
            let variable = variable_of
                .get(first)
                .copied()
                .unwrap_or(self.variables.len());
            if first == event {
                self.variables.push(Variable::default());
            }
            self.variables[variable].events.push(event);
            variable_of.push(variable);
        }
        for (parent, child) in dependencies {
            let (parent, child) = (variable_of[parent], variable_of[child]);
            if parent != child {
                self.variables[child].parents.push(parent);
            }
        }
        for variable in &mut self.variables {
            variable.parents.sort_unstable();
            variable.parents.dedup();
        }
        Ok(())
    }

    /// Kahn's algorithm: variables without children are removed until none is left, or a cycle is.
    pub fn is_acyclic(&self) -> bool {
        let mut children = vec![0; self.variables.len()];
        for variable in &self.variables {
            variable
                .parents
                .iter()
                .for_each(|&parent| children[parent] += 1);
        }
        let mut pending: Vec<_> = (0..children.len()).filter(|&i| children[i] == 0).collect();
        while let Some(next) = pending.pop() {
            for &parent in &self.variables[next].parents {
                children[parent] -= 1;
                pending.extend((children[parent] == 0).then_some(parent));
            }
        }
        children.iter().all(|&left| left == 0)
    }
}

fn unite(leaders: &mut [usize], first: usize, second: usize) {
    let [a, b] = [first, second].map(|event| leader(leaders, event));
    leaders[a.max(b)] = a.min(b);
}

/// The first event of a group, by union-find with path halving.
fn leader(leaders: &mut [usize], mut event: usize) -> usize {
    while leaders[event] != event {
        leaders[event] = leaders[leaders[event]];
        event = leaders[event];
    }
    event
}
