//! Checks the tables, the diagrams, the orbits and the count by queries against the DPLL search and against
//! closed forms.

use super::{Setup, by_diagrams, by_orbits, by_tables, query_by_query};
use crate::base::coroutine::Coroutine;
use crate::base::monitor::NoMonitor;
use crate::engines::Answer;
use crate::ground::{Decomposition, Problem, with_narrow_gates};
use crate::logic::Model;
use crate::solvers::elimination::CircuitTree;
use crate::testing::theories::{self, Shape};
use crate::testing::{count_exactly, grid, problem_of, random_problems, seeds, simplified};

fn by_tables(problem: &Problem, max_kept_bytes: Option<usize>) -> Option<Answer> {
    let count = Coroutine::new(&NoMonitor, async |meter| {
        let mut tree = CircuitTree::plan(problem, meter).await.unwrap()?;
        tree.tree.max_kept_bytes = max_kept_bytes.unwrap_or(tree.tree.max_kept_bytes);
        let interim = Default::default();
        let answer = by_tables::solve(problem, &tree, Setup::of(problem), meter, &interim);
        Some(answer.await.unwrap())
    });
    count.finish()
}

fn assert_agree(found: &Answer, truth: &Answer) {
    assert!(
        found.z.intersect(truth.z).is_some() && found.z.is_within(1e-10),
        "{found:?}, {truth:?}"
    );
    assert_eq!(found.rational, truth.rational);
    if truth.z.upper.is_zero() {
        return;
    }
    assert_eq!(found.queries.len(), truth.queries.len());
    for (found, truth) in found.queries.iter().zip(&truth.queries) {
        assert!(found.intersect(*truth).is_some(), "{found:?}, {truth:?}");
        assert!(
            found.width() <= 1e-10 * found.upper + f64::MIN_POSITIVE,
            "{found:?}"
        );
    }
}

#[test]
fn all_methods_agree_on_random_components() {
    let mut tabulated = 0;
    for (case, (problem, ..)) in random_problems(500, 150).enumerate() {
        let decomposition = Decomposition::of(&problem, &NoMonitor).unwrap();
        for component in decomposition.components.iter().skip(1) {
            let problem = &component.problem;
            let truth = count_exactly(problem).unwrap();
            // In every second case no messages may be kept, so each segment is passed up twice.
            if let Some(answer) = by_tables(problem, (case % 2 == 0).then_some(0)) {
                assert_agree(&answer, &truth);
                tabulated += 1;
            }
            let count = async |meter: &_| query_by_query(problem, Setup::of(problem), meter).await;
            assert_agree(&Coroutine::new(&NoMonitor, count).finish().unwrap(), &truth);
        }
    }
    assert!(tabulated > 400, "{tabulated}");
}

#[test]
fn diagrams_agree_with_the_search_in_either_order() {
    let mut compiled = 0;
    for (case, (problem, ..)) in random_problems(1200, 400).enumerate() {
        for component in Decomposition::of(&problem, &NoMonitor).unwrap().components {
            let problem = &component.problem;
            if !by_diagrams::applies(problem) {
                continue;
            }
            // With little memory the first variable order is given up, and sometimes the second too.
            let mut setup = Setup::of(problem);
            setup.cache_bytes = [setup.cache_bytes, 20_000][case % 2];
            let count = async |meter: &_| by_diagrams::count(problem, setup, meter).await;
            match Coroutine::new(&NoMonitor, count).finish() {
                Ok(found) => assert_agree(&found, &count_exactly(problem).unwrap()),
                Err(halt) => assert!(case % 2 == 1, "{halt:?}"),
            }
            compiled += usize::from(problem.circuit.inputs() > 2);
        }
    }
    assert!(compiled > 200, "{compiled}");
}

#[test]
fn tables_agree_with_the_search_on_grids_whose_doubles_would_underflow_too() {
    for coupling in [0.8, -1.5, 400.0, 1e6] {
        let (model, evidence) = grid(6, coupling);
        let problem = problem_of(&model, &evidence, &["Ink"]);
        let decomposition = Decomposition::of(&problem, &NoMonitor).unwrap();
        let problem = &decomposition.components.last().unwrap().problem;
        let truth = count_exactly(problem).unwrap();
        for max_kept_bytes in [None, Some(0)] {
            assert_agree(&by_tables(problem, max_kept_bytes).unwrap(), &truth);
        }
    }
}

#[test]
fn a_grid_is_eliminated_at_its_own_width() {
    let (model, evidence) = grid(20, 0.5);
    let problem = problem_of(&model, &evidence, &[]);
    let plan = async |meter: &_| CircuitTree::plan(&problem, meter).await;
    let tree = Coroutine::new(&NoMonitor, plan)
        .finish()
        .unwrap()
        .unwrap()
        .tree;
    assert!(
        tree.operations() < 400.0 * 5.0 * 2f64.powi(21),
        "{:e}",
        tree.operations()
    );
}

/// A cycle of n nodes has (k − 1)^n + (k − 1) proper colourings with k colours, for even n.
#[test]
fn the_values_of_a_functional_argument_are_one_variable() {
    let model = "node = {1,...,10}\ncolour = {1,...,30}\n*Next(node,node)\nHas(node,colour!)
        Next(x,y) => !(Has(x,c) ^ Has(y,c)).";
    let cycle: String = (1..=10)
        .map(|node| format!("Next({node},{})\n", node % 10 + 1))
        .collect();
    let answer = by_tables(&problem_of(model, &cycle, &[]), None).unwrap();
    assert_eq!(answer.rational, Some((29u64.pow(10) + 29).into()));
}

#[test]
fn orbits_agree_with_the_plain_search() {
    let shape = Shape {
        max_domain_size: 5,
        variables: 3,
        max_atoms: 30.0,
        is_signed: false,
    };
    let mut branched = 0;
    for seed in seeds(1500) {
        let theory = theories::random(seed, shape);
        let mut predicates = theory.predicates.iter();
        if predicates.any(|predicate| predicate.order.is_some()) {
            continue;
        }
        let (problem, _) = simplified(&Model::Theory(theory));
        for component in Decomposition::of(&problem, &NoMonitor).unwrap().components {
            let problem = &component.problem;
            if problem.circuit.inputs() <= 18 && !by_orbits::rows(problem).is_empty() {
                let count =
                    async |meter: &_| by_orbits::count(problem, Setup::of(problem), meter).await;
                let found = Coroutine::new(&NoMonitor, count).finish().unwrap();
                assert_agree(&found, &count_exactly(problem).unwrap());
                branched += 1;
            }
        }
    }
    assert!(branched > 30, "{branched}");
}

#[test]
fn the_tables_keep_the_weight_of_a_gate_that_narrowing_makes_constant() {
    let shape = Shape {
        max_domain_size: 3,
        variables: 3,
        max_atoms: 10.0,
        is_signed: false,
    };
    let open_literals = |problem: &Problem| problem.weighted_literals().count();
    let mut settled = 0;
    for seed in [628, 687] {
        let (problem, _) = simplified(&Model::Theory(theories::random(seed, shape)));
        let decomposition = Decomposition::of(&problem, &NoMonitor).unwrap();
        for component in decomposition.components.iter().skip(1) {
            let problem = &component.problem;
            settled += open_literals(problem) - open_literals(&with_narrow_gates(problem));
            let found = by_tables(problem, None).expect("the tables are small");
            assert_agree(&found, &count_exactly(problem).unwrap());
        }
    }
    assert!(settled > 0, "these models no longer have such a gate");
}
