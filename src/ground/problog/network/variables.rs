//! Chooses the variables of a ground program's network, and an event for each proposition.
//!
//! Each choice is a variable. The propositions are then taken in layers, each after all that it depends on.
//! Propositions of one layer that are proven to exclude each other become the values of one variable. Its
//! last value stands for none of them. A proposition that excludes no other becomes a Boolean variable.
//!
//! The atoms only suggest which propositions to test: the heads of the same disjunctions, and then atoms
//! that differ only in their last or their first argument. A poor suggestion makes the tables larger, but
//! never wrong.
//!
//! Invariant: a proposition holds just when its event does.

use dashu_ratio::RBig;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::given::GivenTables;
use super::rules::{Rule, are_exclusive};
use super::{Budget, Stop};
use crate::base::sorting;
use crate::ground::problog::RelevantProgram;
use crate::ground::problog::choices::{ChoiceId, InstanceId};
use crate::ground::problog::ground_program::{BodyLiteral, Proposition};
use crate::ground::{Event, VariableId};
use crate::logic::Interner;
use crate::logic::program::{Atom, DisjunctionId, RelationId, Value};
use crate::number::Real;

/// The work of translating, sorting and hashing one literal.
const STEPS_PER_LITERAL: usize = 40;

/// The bodies of a proposition. It holds if all events of one body do.
pub type Bodies = Vec<Vec<Event>>;

pub enum Definition {
    /// A variable of a network file, which has its table already.
    Given,
    /// The probability of each head. The last value stands for picking no head that a rule reads, and its
    /// probability is left out.
    Choice(Vec<Real>),
    /// Like a choice, but it is never private.
    Decision(Vec<Real>),
    /// The bodies of each value but the last, which the variable has if no body holds.
    Rules(Vec<Bodies>),
}

impl Definition {
    pub fn rule_count(&self) -> usize {
        match self {
            Self::Rules(by_value) => by_value.iter().map(Vec::len).sum(),
            _ => 0,
        }
    }
}

pub struct Variables {
    pub definitions: IndexVec<VariableId, Definition>,
    /// The event of each relevant proposition.
    pub events: IndexVec<Proposition, Event>,
    pub of_instances: FxHashMap<InstanceId, VariableId>,
}

/// What some propositions have in common, if they are worth testing for exclusion.
#[derive(PartialEq, Eq, Hash)]
enum Likeness<'a> {
    /// Their atoms are in this class of heads.
    Heads(usize),
    Arguments(RelationId, &'a [Value]),
}

/// The propositions of a layer, under their atoms and bodies. An atom has a proposition for each call that it
/// answers, and these usually have the same bodies.
type Layer<'a> = IndexMap<(Option<&'a Atom>, Bodies), Vec<Proposition>, FxBuildHasher>;

/// An entry of a layer, which will be one value of a variable.
struct Member<'a> {
    propositions: Vec<Proposition>,
    atom: Option<&'a Atom>,
    bodies: Bodies,
}

struct Builder<'a> {
    ground: &'a RelevantProgram<'a>,
    variables: Variables,
    sizes: IndexVec<VariableId, usize>,
    given: &'a GivenTables,
    is_unknown: &'a dyn Fn(DisjunctionId) -> bool,
    /// The event that always holds.
    certain: Event,
    atoms: IndexVec<Proposition, Option<&'a Atom>>,
    /// Two atoms are in one class if a chain of disjunctions joins them as heads.
    head_classes: FxHashMap<&'a Atom, usize>,
}

impl Variables {
    pub fn of(
        ground: &RelevantProgram,
        given: &GivenTables,
        is_unknown: &dyn Fn(DisjunctionId) -> bool,
        budget: &mut Budget,
    ) -> Result<Self, Stop> {
        let rules = &ground.derivation.rules;
        let mut readers: IndexVec<Proposition, Vec<Proposition>> =
            index_vec![Vec::new(); rules.len()];
        // The number of a proposition's dependencies that have no event yet.
        let mut missing: IndexVec<Proposition, usize> = index_vec![0; rules.len()];
        for &head in &ground.relevant {
            for dependency in rules.dependencies(head) {
                if readers[dependency].last() != Some(&head) {
                    readers[dependency].push(head);
                    missing[head] += 1;
                }
            }
        }
        let relevant = ground.relevant.iter().copied();
        let mut ready = relevant.filter(|&head| missing[head] == 0).collect_vec();
        let mut done = 0;
        let mut release = |proposition: Proposition, ready: &mut Vec<Proposition>| {
            done += 1;
            for &reader in &readers[proposition] {
                missing[reader] -= 1;
                if missing[reader] == 0 {
                    ready.push(reader);
                }
            }
        };

        let mut builder = Builder::new(ground, given, is_unknown);
        while !ready.is_empty() {
            let mut layer = Layer::default();
            while let Some(proposition) = ready.pop() {
                let bodies = builder.bodies(proposition, budget)?;
                if let Some(event) = builder.existing_event(proposition, &bodies) {
                    builder.variables.events[proposition] = event;
                    release(proposition, &mut ready);
                } else {
                    let atom = builder.atoms[proposition];
                    layer.entry((atom, bodies)).or_default().push(proposition);
                }
            }
            for &proposition in layer.values().flatten() {
                release(proposition, &mut ready);
            }
            builder.add_layer(layer, budget)?;
        }
        // The propositions of a loop never become ready.
        if done < ground.relevant.len() {
            return Err(Stop::NoNetwork);
        }
        Ok(builder.variables)
    }
}

impl<'a> Builder<'a> {
    fn new(
        ground: &'a RelevantProgram<'a>,
        given: &'a GivenTables,
        is_unknown: &'a dyn Fn(DisjunctionId) -> bool,
    ) -> Self {
        let derivation = &ground.derivation;
        let mut atoms = index_vec![None; derivation.rules.len()];
        for (atom, proposition) in derivation.tables.all_answers() {
            atoms[proposition] = Some(atom);
        }
        let certain = Event::is(VariableId::new(given.families.len()), 0);
        let mut builder = Self {
            ground,
            variables: Variables {
                definitions: given.families.iter().map(|_| Definition::Given).collect(),
                events: index_vec![certain; derivation.rules.len()],
                of_instances: FxHashMap::default(),
            },
            sizes: given.families.iter().map(|family| family.values).collect(),
            given,
            is_unknown,
            certain,
            atoms,
            head_classes: head_classes(ground),
        };
        builder.add_variable(Definition::Rules(Vec::new()), 1);
        builder
    }

    fn add_variable(&mut self, definition: Definition, values: usize) -> VariableId {
        self.sizes.push(values);
        self.variables.definitions.push(definition)
    }

    /// The event that a choice is made. The first use of an instance gives it its variable.
    fn event_of_choice(&mut self, id: ChoiceId) -> Event {
        let choices = &self.ground.derivation.choices;
        let choice = choices.get(id);
        let disjunction = choices.origin(choice).disjunction;
        if let Some(&variable) = self.given.variables.get(disjunction.index()) {
            return Event::is(variable, choice.head);
        }
        let is_unknown = (self.is_unknown)(disjunction);
        let probability = choices.probability(choice);
        if probability.is_zero() && !is_unknown {
            return !self.certain;
        }
        if !self.variables.of_instances.contains_key(&choice.instance) {
            let heads = choices.heads(choice.instance).len();
            let each = RBig::from(u8::from(is_unknown)) / RBig::from(heads + 1);
            let probabilities = vec![Real::from(each); heads];
            let definition = match self.ground.program.disjunctions[disjunction].is_decision {
                true => Definition::Decision(probabilities),
                false => Definition::Choice(probabilities),
            };
            let variable = self.add_variable(definition, heads + 1);
            self.variables
                .of_instances
                .insert(choice.instance, variable);
        }
        let variable = self.variables.of_instances[&choice.instance];
        if let Definition::Choice(probabilities) = &mut self.variables.definitions[variable]
            && !is_unknown
        {
            probabilities[choice.head].clone_from(probability);
        }
        Event::is(variable, choice.head)
    }

    /// A proposition's bodies as events, in a canonical order and without constants.
    fn bodies(&mut self, proposition: Proposition, budget: &mut Budget) -> Result<Bodies, Stop> {
        let mut bodies = Bodies::new();
        for literals in self.ground.derivation.rules.bodies(proposition) {
            budget.spend(STEPS_PER_LITERAL * literals.len())?;
            let event_of = |literal: &BodyLiteral| match *literal {
                BodyLiteral::Positive(atom) => self.variables.events[atom],
                BodyLiteral::Negative(atom) => !self.variables.events[atom],
                BodyLiteral::Chosen(choice) => self.event_of_choice(choice),
            };
            let mut body = literals.iter().map(event_of).collect_vec();
            body.retain(|&event| event != self.certain);
            if !body.contains(&!self.certain) {
                bodies.push(body);
            }
        }
        sorting::sort_by(&mut bodies, Ord::cmp);
        Ok(bodies)
    }

    /// The event of a proposition that needs no variable, since it is constant or only renames an event.
    ///
    /// A rule such as `b(on) :- a(on)` is not taken for a renaming. It is usually a row of the table of `b`.
    fn existing_event(&self, proposition: Proposition, bodies: &Bodies) -> Option<Event> {
        let Some(first) = bodies.first() else {
            return Some(!self.certain);
        };
        let written = self.ground.derivation.rules.bodies(proposition);
        let may_be_row = self.atoms[proposition].is_some()
            && (written.iter().flatten())
                .any(|literal| matches!(literal, BodyLiteral::Positive(_)));
        match first[..] {
            [] => Some(self.certain),
            [event] if bodies.len() == 1 && !may_be_row => Some(event),
            _ if bodies.len() == 1 => self.only_value_left(first),
            _ => None,
        }
    }

    /// The event of a body that only rules out all values of a variable but one, as in
    /// `size(large) :- \+size(small), \+size(medium)`.
    fn only_value_left(&self, body: &[Event]) -> Option<Event> {
        let variable = body[0].variable;
        let rules_out = |event: &Event| event.variable == variable && !event.is_positive;
        if !body.iter().all(rules_out) {
            return None;
        }
        let is_left = |&value: &usize| body.iter().all(|event| event.allows(value));
        let value = (0..self.sizes[variable]).filter(is_left).exactly_one();
        Some(Event::is(variable, value.ok()?))
    }

    fn add_layer(&mut self, layer: Layer<'a>, budget: &mut Budget) -> Result<(), Stop> {
        let mut groups = Vec::new();
        for ((atom, bodies), propositions) in layer {
            groups.push(vec![Member {
                atom,
                propositions,
                bodies,
            }]);
        }
        let by_heads = |atom| Some(Likeness::Heads(*self.head_classes.get(atom)?));
        let by_prefix = |atom: &'a Atom| {
            let (_, prefix) = atom.arguments.split_last()?;
            Some(Likeness::Arguments(atom.relation, prefix))
        };
        let by_suffix = |atom: &'a Atom| {
            let (_, suffix) = atom.arguments.split_first()?;
            Some(Likeness::Arguments(atom.relation, suffix))
        };
        groups = self.merge(groups, &by_heads, budget)?;
        groups = self.merge(groups, &by_prefix, budget)?;
        groups = self.merge(groups, &by_suffix, budget)?;

        for group in groups {
            let variable = self.sizes.next_idx();
            let mut by_value = Vec::new();
            for (value, member) in group.into_iter().enumerate() {
                for proposition in member.propositions {
                    self.variables.events[proposition] = Event::is(variable, value);
                }
                by_value.push(member.bodies);
            }
            let values = by_value.len() + 1;
            self.add_variable(Definition::Rules(by_value), values);
        }
        Ok(())
    }

    /// Merges the groups that are alike, wherever all their members exclude each other.
    fn merge(
        &self,
        groups: Vec<Vec<Member<'a>>>,
        likeness: &dyn Fn(&'a Atom) -> Option<Likeness<'a>>,
        budget: &mut Budget,
    ) -> Result<Vec<Vec<Member<'a>>>, Stop> {
        let mut merged = Vec::new();
        let mut alike = IndexMap::<Likeness, Vec<_>, FxBuildHasher>::default();
        for group in groups {
            match group[0].atom.and_then(likeness) {
                Some(key) => alike.entry(key).or_default().push(group),
                None => merged.push(group),
            }
        }
        for groups in alike.into_values() {
            let mut rules = Vec::new();
            for (value, group) in groups.iter().enumerate() {
                let bodies = group.iter().flat_map(|member| &member.bodies);
                rules.extend(bodies.map(|body| Rule { value, body }));
            }
            if groups.len() > 1 && are_exclusive(&rules, &self.sizes, budget)? {
                merged.push(groups.into_iter().flatten().collect());
            } else {
                merged.extend(groups);
            }
        }
        Ok(merged)
    }
}

index_vec::define_index_type! {
    struct HeadId = u32;
}

/// Gives a class to each atom that is one of several heads of some disjunction.
fn head_classes<'a>(ground: &'a RelevantProgram) -> FxHashMap<&'a Atom, usize> {
    let mut atoms = Interner::<HeadId, &Atom, FxBuildHasher>::default();
    let mut classes = UnionFind::new(0);
    for heads in ground.derivation.choices.all_heads() {
        for ((first, _), (second, _)) in heads.iter().tuple_windows() {
            let [first, second] = [first, second].map(|atom| atoms.intern(atom).raw());
            while classes.len() < atoms.len() {
                classes.new_set();
            }
            classes.union(first, second);
        }
    }
    let class_of = |(id, &atom): (HeadId, &&'a Atom)| (atom, classes.find(id.raw()) as usize);
    atoms.iter_enumerated().map(class_of).collect()
}
