//! Exports a ground model as weighted DIMACS CNF, in the format of the Model Counting Competition.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::iter::repeat_n;

use itertools::Itertools;

use super::{Circuit, Cnf, DimacsLit, Grounding, Lit, Marginals, Problem};
use crate::base::by_value::ByValue;
use crate::base::error::Warning;
use crate::base::monitor::{Halt, Monitor};
use crate::logic::Model;
use crate::number::{Rounding, Weight, scientific_wide};

/// Only this many inputs get a comment line with their atom, since nobody reads further.
const MAX_NAMED_INPUTS: usize = 100_000;
/// A weight in this range is written without an exponent, a form that more parsers accept.
const PLAIN_DECIMALS: std::ops::Range<f64> = 1e-20..1e20;
/// A group's fixed literals get one variable each, with the weight as written, if at most this many are
/// true and at most this many false. Otherwise they share one variable, whose weight is their product.
const MAX_FIXED_LISTED: u64 = 100_000;
/// This many significant digits tell any two doubles apart.
const DIGITS: usize = 17;

/// The weights of each variable in the `show` line, as text.
type Weights = BTreeMap<DimacsLit, ByValue<String>>;

/// Returns the text of the file, and the warnings from grounding.
pub fn dimacs(
    model: &Model,
    marginals: Marginals,
    monitor: &dyn Monitor,
) -> Result<(String, Vec<Warning>), Halt> {
    let grounding = Grounding::of(model, marginals, monitor)?;
    let problem = grounding.without_neutral_groups(monitor)?;
    let inputs = problem.circuit.inputs();
    let kept = problem
        .weighted_literals()
        .chain((0..inputs).map(Circuit::input));
    let mut cnf = Cnf::encode(&problem.circuit, &problem.hard, kept)?;
    let weights = weigh_variables(&problem, &mut cnf);
    let names = grounding
        .atoms
        .input_names(model, &problem.circuit, MAX_NAMED_INPUTS);
    let text = write(&cnf, &weights, inputs, &names).expect("a string takes any text");
    Ok((
        text,
        grounding.listed.rows.unbound_comparisons.warnings(model),
    ))
}

/// A variable can have only one pair of weights, so a literal that is weighted again gets a new
/// variable that equals it.
fn weigh_variables(problem: &Problem, cnf: &mut Cnf) -> Weights {
    let mut weights = Weights::new();
    for group in &problem.groups {
        let texts = group.weights.as_ref().map(decimal);
        let mut literals = group.literals.clone();
        if group.fixed.iter().all(|&count| count <= MAX_FIXED_LISTED) {
            for value in [false, true] {
                literals.extend(repeat_n(Lit::constant(value), group.fixed[value] as usize));
            }
        } else {
            let factor = scientific_wide(group.fixed_factor().nearest(), DIGITS, Rounding::Nearest);
            weights.insert(cnf.conjunction(&[]), ByValue::both(factor));
        }
        for literal in literals {
            let mut variable = if literal.is_constant() {
                cnf.conjunction(&[])
            } else {
                cnf.literal(literal).abs()
            };
            if weights.contains_key(&variable) {
                variable = cnf.conjunction(&[variable]);
            }
            weights.insert(variable, texts.clone().swapped_if(literal.is_negated()));
        }
    }
    for input in 1..=problem.circuit.inputs() as DimacsLit {
        weights
            .entry(input)
            .or_insert_with(|| ByValue::both("1".to_owned()));
    }
    weights
}

fn write(
    cnf: &Cnf,
    weights: &Weights,
    inputs: usize,
    names: &[String],
) -> Result<String, fmt::Error> {
    let mut text = String::new();
    writeln!(text, "c t pwmc")?;
    writeln!(text, "p cnf {} {}", cnf.variables, cnf.clauses.len())?;
    writeln!(text, "c p show {}", weights.keys().chain([&0]).format(" "))?;
    writeln!(
        text,
        "c Variables 1 to {inputs} are the sampling set; they determine all the others."
    )?;
    for (variable, name) in (1..).zip(names) {
        writeln!(text, "c atom {variable} {name}")?;
    }
    for (variable, pair) in weights {
        writeln!(text, "c p weight {variable} {} 0", pair.when_true)?;
        writeln!(text, "c p weight -{variable} {} 0", pair.when_false)?;
    }
    for clause in &cnf.clauses {
        writeln!(text, "{}", clause.iter().chain([&0]).format(" "))?;
    }
    Ok(text)
}

fn decimal(weight: &Weight) -> String {
    let value = match weight.rational() {
        Some(ratio) => ratio.to_f64().value(),
        None => weight.to_wide().to_f64(),
    };
    if PLAIN_DECIMALS.contains(&value.abs()) {
        value.to_string()
    } else {
        scientific_wide(weight.to_wide(), DIGITS, Rounding::Nearest)
    }
}
