//! Tests of counts such as `|Smokes|`. The engine `exact` counts with polynomials, `lifted` with a
//! cardinality constraint, and the other engines with gates.

use std::rc::Rc;

use itertools::{Itertools, chain};

use super::{asking, check_rows, solve};
use crate::base::monitor::NoMonitor;
use crate::engines::lifted::Lifted;
use crate::engines::{Instance, Purpose, RunCache, portfolio_for};
use crate::logic::{Model, Query};
use crate::testing::tables::{self, AtomSet, Table};
use crate::testing::theories::{self, Shape};
use crate::testing::{brute, count_by_portfolio, drive, seeds};
use crate::{Engine, Oracle, Request};

fn histogram(table: &Table, atoms: AtomSet) -> Vec<f64> {
    let of_count = |count| table.probability(|world| (world & atoms).count_ones() == count);
    (0..=atoms.count_ones()).map(of_count).collect()
}

#[test]
fn each_engine_gives_the_counts_of_enumeration() {
    for (index, table) in chain(tables::random(6, false), tables::random(6, true)).enumerate() {
        let first = table.atoms[0].replace("P(", "R(").replace(')', ",");
        let variable = if first.contains('A') { "y" } else { "Y" };
        let queries = match table.is_program() {
            true => vec![("|a(_)|".to_owned(), "a")],
            false => vec![
                ("|P|".into(), "P"),
                ("|R|".into(), "R"),
                (format!("|{first}{variable})|"), &first),
            ],
        };
        for (query, prefix) in queries {
            let mut engines = vec![Engine::Exact, Engine::Auto];
            engines.extend((query.len() == 3).then_some(Engine::Lifted));
            engines.extend([Engine::Approx, Engine::Paper].get(index % 7));
            for engine in engines {
                let request = Request {
                    delta: 1e-6,
                    width: 0.2,
                    oracle: Oracle::Native,
                    ..asking(&table.request, engine, &[&query])
                };
                let mut truths = histogram(&table, table.starting_with(prefix));
                // A program's atoms that can never hold are not counted.
                if table.is_program() {
                    let rows = solve(&request).unwrap().queries().len();
                    assert!(truths.drain(rows..).all(|truth| truth == 0.0));
                }
                check_rows(&request, &truths);
            }
        }
    }
}

/// These theories have evidence, closed predicates, orders, cardinality constraints and negative weights.
#[test]
fn each_method_counts_the_atoms_of_random_theories() {
    let mut lifted = 0;
    for seed in seeds(150) {
        let shape = Shape {
            is_signed: seed % 3 == 0,
            ..theories::SMALL
        };
        let mut theory = theories::random(seed, shape);
        let predicate = (seed as usize % theory.predicates.len()).into();
        theory.queries = vec![Query::Predicate(predicate)];
        let atoms = theory.atoms(predicate).collect_vec();
        let mut truth = brute::Truth::default();
        brute::for_each_wide_world(&theory, |world, weight| {
            let trues = atoms.iter().filter(|&atom| world[atom]).count();
            truth.add(
                weight.to_f64(),
                (0..=atoms.len()).map(|count| count == trues),
            );
        });
        for engine in [Engine::Exact, Engine::Lifted] {
            let mut options = asking(&Request::default(), engine, &[""; 0]).options();
            options.purpose = Purpose::Histogram;
            let model = Model::Theory(theory.clone());
            if engine == Engine::Lifted && Lifted::plan_histogram(&model).is_err() {
                continue;
            }
            let instance = Instance::new(model, options, &NoMonitor, &mut RunCache::default());
            let instance = Rc::new(instance.unwrap());
            let answer = drive(&mut portfolio_for(&instance), |_| false);
            assert!(
                truth.is_within(&answer, &instance.rows()),
                "{seed} {engine:?}"
            );
            lifted += u64::from(engine == Engine::Lifted);
            if engine == Engine::Exact && !instance.is_signed() {
                let by_gates = count_by_portfolio(&instance.problem().unwrap());
                assert!(truth.is_within(&by_gates, &instance.rows()), "{seed}");
            }
        }
    }
    assert!(lifted > 30, "{lifted}");
}

#[test]
fn many_independent_atoms_have_the_binomial_distribution() {
    let mut truths = vec![libm::pow(0.75, 200.0)];
    for count in 0..200 {
        truths.push(truths[count] * (200 - count) as f64 / (3 * (count + 1)) as f64);
    }
    let theory = Request::new("\\forall X: (P(X) | ~P(X))\nd = 200\n1 3 P");
    check_rows(&asking(&theory, Engine::Lifted, &["|P|"]), &truths);
    check_rows(&asking(&theory, Engine::Exact, &["|P|"]), &truths);
    let program = Request::new("0.25::p(X) :- between(1, 200, X).");
    check_rows(&asking(&program, Engine::Auto, &["|p/1|"]), &truths);
}
