//! Random Bayesian networks, written in the ways that people write them, with all their worlds listed.
//!
//! State 2 of variable 5 is the atom `v5(s2)`. A variable's parents come before it.

use dashu_ratio::RBig;
use itertools::Itertools;

use super::TestRng;

/// The worlds of this many variables can be listed in a moment.
pub const VARIABLES: usize = 8;
/// With this many parents, the tables have enough rules for a program to be counted as a network.
const PARENTS: usize = 3;
/// The probability 1. All entries are in twentieths.
const CERTAIN: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Each row is an annotated disjunction.
    Rows,
    /// The rows leave out the last state, which holds if no other does.
    Negation,
    /// Each row has a choice without a body, and a certain rule for each state.
    Switches,
    /// One disjunction looks its probabilities up in a table of facts.
    Lookup,
    Bif,
}

pub const STYLES: [Style; 5] = [
    Style::Rows,
    Style::Negation,
    Style::Switches,
    Style::Lookup,
    Style::Bif,
];

pub struct RandomNetwork {
    pub variables: Vec<RandomVariable>,
}

pub struct RandomVariable {
    pub states: usize,
    parents: Vec<usize>,
    /// The parents' states in each row, with the row's entries.
    rows: Vec<(Vec<usize>, Vec<usize>)>,
}

pub fn atom(variable: usize, state: usize) -> String {
    format!("v{variable}(s{state})")
}

impl RandomNetwork {
    /// With `has_zeros`, about a third of the entries are 0.
    pub fn new(seed: u64, has_zeros: bool) -> Self {
        let mut rng = TestRng::new(seed);
        let mut variables = Vec::<RandomVariable>::new();
        for variable in 0..VARIABLES {
            let states = 2 + usize::from(!rng.one_in(3));
            let mut parents = Vec::new();
            while parents.len() < variable.min(PARENTS) {
                let parent = rng.below(variable);
                if !parents.contains(&parent) {
                    parents.push(parent);
                }
            }
            let ranges = parents.iter().map(|&parent| 0..variables[parent].states);
            let conditions = ranges.multi_cartesian_product();
            let rows = conditions.map(|given| (given, random_row(states, has_zeros, &mut rng)));
            variables.push(RandomVariable {
                states,
                rows: rows.collect(),
                parents,
            });
        }
        Self { variables }
    }

    /// Every assignment of states whose probability is above 0, with that probability.
    pub fn worlds(&self) -> Vec<(Vec<usize>, RBig)> {
        let ranges = self.variables.iter().map(|variable| 0..variable.states);
        let whole = RBig::from(CERTAIN.pow(VARIABLES as u32));
        let mut worlds = Vec::new();
        for states in ranges.multi_cartesian_product() {
            let entries = (0..VARIABLES).map(|variable| self.entry(variable, &states));
            let product: usize = entries.product();
            if product > 0 {
                worlds.push((states, RBig::from(product) / &whole));
            }
        }
        worlds
    }

    fn entry(&self, variable: usize, states: &[usize]) -> usize {
        self.variables[variable].rows[self.row(variable, states)].1[states[variable]]
    }

    /// The log-weight of the best total choice that gives these states, if each row is a choice. The rows
    /// that the states do not select pick their largest entries.
    pub fn best_total_choice(&self, states: &[usize]) -> f64 {
        let mut log_weight = 0.0;
        for (id, variable) in self.variables.iter().enumerate() {
            for (index, (_, entries)) in variable.rows.iter().enumerate() {
                let picked = match index == self.row(id, states) {
                    true => entries[states[id]],
                    false => *entries.iter().max().unwrap(),
                };
                log_weight += (picked as f64 / CERTAIN as f64).ln();
            }
        }
        log_weight
    }

    /// The index of the row of a variable's table that these states select.
    pub fn row(&self, variable: usize, states: &[usize]) -> usize {
        let append = |row, &parent: &usize| row * self.variables[parent].states + states[parent];
        self.variables[variable].parents.iter().fold(0, append)
    }

    pub fn text(&self, style: Style) -> String {
        let tables = (0..VARIABLES).map(|variable| self.table_text(variable, style));
        tables.collect()
    }

    pub fn table_text(&self, variable: usize, style: Style) -> String {
        let RandomVariable {
            states,
            parents,
            rows,
        } = &self.variables[variable];
        let mut text = self.opening(variable, style);
        for (index, (given, entries)) in rows.iter().enumerate() {
            let body = parents.iter().zip(given);
            let body = body.map(|(&parent, &state)| atom(parent, state));
            let body = body.collect_vec();
            let numbers = entries.iter().map(|&entry| entry as f64 / CERTAIN as f64);
            let numbers = numbers.map(|number| number.to_string()).collect_vec();
            let labels = given.iter().map(|state| format!("s{state}")).collect_vec();
            let own = |state| atom(variable, state);
            let switch = |state| format!("c{variable}({index},s{state})");
            text += &match style {
                Style::Rows => clause(&disjunction(&numbers, own), &body),
                Style::Negation => clause(&disjunction(&numbers[..states - 1], own), &body),
                Style::Switches => {
                    let rule = |state| clause(&own(state), &[&body[..], &[switch(state)]].concat());
                    clause(&disjunction(&numbers, switch), &[]) + &(0..*states).map(rule).join("")
                }
                Style::Lookup => {
                    format!("t{variable}({}).\n", [labels, numbers].concat().join(","))
                }
                Style::Bif if parents.is_empty() => format!("table {};\n", numbers.join(", ")),
                Style::Bif => format!("({}) {};\n", labels.join(", "), numbers.join(", ")),
            };
        }
        text + if style == Style::Bif { "}\n" } else { "" }
    }

    /// What a table has before its rows.
    fn opening(&self, variable: usize, style: Style) -> String {
        let RandomVariable {
            states, parents, ..
        } = &self.variables[variable];
        let own = |state| atom(variable, state);
        match style {
            Style::Rows | Style::Switches => String::new(),
            Style::Negation => {
                let others = (0..states - 1).map(|state| format!("\\+{}", own(state)));
                clause(&own(states - 1), &others.collect_vec())
            }
            Style::Lookup => {
                let numbers = (0..*states).map(|state| format!("P{state}")).collect_vec();
                let labels = parents.iter().map(|parent| format!("S{parent}"));
                let arguments = labels.chain(numbers.clone()).join(",");
                let calls = parents.iter().map(|parent| format!("v{parent}(S{parent})"));
                let body = calls.chain([format!("t{variable}({arguments})")]);
                clause(&disjunction(&numbers, own), &body.collect_vec())
            }
            Style::Bif => {
                let names = (0..*states).map(|state| format!("s{state}")).join(", ");
                let parents = parents.iter().map(|parent| format!(" v{parent}")).join("");
                let kind = format!("type discrete [{states}] {{ {names} }};");
                format!(
                    "variable v{variable} {{ {kind} }}\nprobability (v{variable}{parents}) {{\n"
                )
            }
        }
    }
}

fn random_row(states: usize, has_zeros: bool, rng: &mut TestRng) -> Vec<usize> {
    let mut allowed = (0..states).collect_vec();
    if has_zeros && !rng.one_in(4) {
        allowed.remove(rng.below(states));
    }
    // Few large steps make the rows differ more than many small ones would.
    const STEPS: usize = 3;
    let mut row = vec![0; states];
    allowed.iter().for_each(|&state| row[state] = 1);
    let mut left = CERTAIN - allowed.len();
    for step in (0..STEPS).rev() {
        let part = if step == 0 { left } else { rng.below(left + 1) };
        row[rng.pick(&allowed)] += part;
        left -= part;
    }
    row
}

fn disjunction(numbers: &[String], head: impl Fn(usize) -> String) -> String {
    let heads = numbers.iter().enumerate();
    heads
        .map(|(state, number)| format!("{number}::{}", head(state)))
        .join("; ")
}

fn clause(head: &str, body: &[String]) -> String {
    match body {
        [] => format!("{head}.\n"),
        _ => format!("{head} :- {}.\n", body.join(", ")),
    }
}
