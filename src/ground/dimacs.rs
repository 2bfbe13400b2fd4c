//! Weighted DIMACS, as the Model Counting Competition reads it.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;

use super::{Circuit, Cnf, Lit, Problem};
use crate::fault::Fault;
use crate::number::{Rounding, Weight, scientific_wide};

pub fn dimacs(problem: &Problem) -> Result<String, Fault> {
    let inputs = problem.circuit.inputs();
    let kept = problem
        .weighted_literals()
        .chain((0..inputs).map(Circuit::input));
    let mut cnf = Cnf::encode(&problem.circuit, &problem.hard, kept)?;
    let mut weights = BTreeMap::new();
    for group in &problem.groups {
        let texts = <[_; 2]>::from(group.weights.as_ref().map(decimal));
        let fixed = [Lit::FALSE, Lit::TRUE]
            .into_iter()
            .zip(<[_; 2]>::from(group.fixed))
            .flat_map(|(constant, count)| std::iter::repeat_n(constant, count));
        for literal in group.literals.iter().copied().chain(fixed) {
            // A variable has one pair of weights, so a literal that is weighed again gets a copy.
            let mut variable = if literal.is_constant() {
                cnf.conjunction(&[])
            } else {
                cnf.literal(literal).abs()
            };
            if weights.contains_key(&variable) {
                variable = cnf.conjunction(&[variable]);
            }
            let flip = usize::from(literal.is_negated());
            weights.insert(variable, [texts[flip].clone(), texts[1 - flip].clone()]);
        }
    }
    for input in 1..=inputs as i32 {
        weights
            .entry(input)
            .or_insert_with(|| ["1".to_owned(), "1".to_owned()]);
    }
    let mut text = format!("c t pwmc\np cnf {} {}\n", cnf.variables, cnf.clauses.len());
    let mut line =
        |line: std::fmt::Arguments| writeln!(text, "{line}").expect("a string takes any text");
    line(format_args!(
        "c p show {}",
        weights.keys().chain([&0]).join(" ")
    ));
    line(format_args!(
        "c Variables 1 to {inputs} are the sampling set; they determine all the others."
    ));
    for (index, name) in problem.names.iter().enumerate() {
        line(format_args!("c atom {} {name}", index + 1));
    }
    for (variable, [when_false, when_true]) in &weights {
        line(format_args!(
            "c p weight {variable} {when_true} 0\nc p weight -{variable} {when_false} 0"
        ));
    }
    for clause in &cnf.clauses {
        line(format_args!("{}", clause.iter().chain([&0]).join(" ")));
    }
    Ok(text)
}

fn decimal(weight: &Weight) -> String {
    let value = weight
        .rational()
        .map_or_else(|| weight.to_wide().to_f64(), |ratio| ratio.to_f64().value());
    if (1e-20..1e20).contains(&value.abs()) {
        value.to_string()
    } else {
        scientific_wide(weight.to_wide(), 17, Rounding::Nearest)
    }
}
