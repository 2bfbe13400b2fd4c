//! Explains why a model has no world, once a count has proven that Z is 0. Where it can, the error points
//! at the line that is to blame.
//!
//! Start from the hard rules, and add the constraints one at a time: first the closing of each closed
//! predicate, and then each observation in the order written. A constraint can only take worlds away. So a
//! binary search over the *prefixes* of that sequence finds the first constraint that leaves no world.
//!
//! Invariant: a constraint is blamed only if it is proven both that there is a world before it, and that
//! there is none with it.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::coroutine::Coroutine;
use crate::base::error::{Error, Span};
use crate::base::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::engines::lifted::Lifted;
use crate::engines::{Answer, exact, marginals};
use crate::ground::{Grounding, Problem, Region};
use crate::logic::{GroundAtom, Model, Program, Theory};
use crate::number::{Interval, Weight, Wide};
use crate::sat::{Enumerator, NativeSolver};
use crate::syntax::{Format, Layout, WrittenObservation};

/// The budget of the whole search, about half a second. That is how long the error may be delayed to find
/// its line.
const MAX_CHECKS: u64 = 5000;
/// One method may spend the remaining budget divided by this on one prefix, so that another method can
/// still follow.
const BUDGET_DIVISOR: u64 = 2;
/// The cost of copying a constant, an observation or a clause, or of making an atom. No monitor counts that
/// work.
const STEPS_PER_ITEM: usize = 200;
/// With up to this many atoms, a dozen groundings fit the budget. A larger theory is first given to the
/// lifted engine.
const MAX_ATOMS_TO_GROUND_FIRST: f64 = 20_000.0;
/// The SAT solver orders its inputs in quadratic time, which takes some milliseconds for this many. A
/// larger problem goes to the exact counter.
const MAX_SAT_INPUTS: usize = 2000;

/// Returns the error for a model whose Z is 0. The model must have no negative weight.
pub fn explain(model: &Model, layout: &Layout, format: Format, monitor: &dyn Monitor) -> Error {
    explain_within(model, layout, format, &WorkLimit::new(monitor, MAX_CHECKS))
}

fn explain_within(model: &Model, layout: &Layout, format: Format, budget: &WorkLimit) -> Error {
    let prefixes = Prefixes::of(model, layout);
    let Some(length) = prefixes.shortest_without_worlds(budget) else {
        let message = "the evidence is impossible: no world satisfies both it and the hard rules \
                       of the model";
        return Error::new(message).help("remove some evidence, or give a hard rule a weight");
    };
    let Some(last) = length.checked_sub(1) else {
        let message = "no world satisfies the hard rules of the model, so any evidence is impossible and \
                       no probability is defined";
        return Error::new(message).help("give a hard rule a weight, or change the domain's size");
    };
    match last.checked_sub(prefixes.closed.len()) {
        Some(index) => blame_observation(prefixes.observations[index], index > 0, format),
        None => blame_closing(prefixes.closed[last], last > 0, layout),
    }
}

fn blame_observation(observation: &WrittenObservation, has_earlier: bool, format: Format) -> Error {
    let sign = format.sign(observation.value != Some(false));
    let literal = format!("{sign}{}", observation.atom_text());
    let (others, help) = if has_earlier {
        let help = "remove this observation or an earlier one";
        (" together with the observations before it", help)
    } else {
        ("", "remove this observation, or change the model")
    };
    let has_variable = observation.is_rule && observation.arguments.iter().any(|text| text == "_");
    let help = match has_variable {
        true => {
            "a name that starts with a capital is a variable, which stands for every value; \
                 a constant needs quotes, as in `'LOW'`"
        }
        false => help,
    };
    let message =
        format!("the evidence is impossible: no world of the model has `{literal}`{others}");
    Error::at(observation.extent, message).help(help)
}

fn blame_closing(name: &str, has_earlier: bool, layout: &Layout) -> Error {
    let others = if has_earlier {
        " along with the predicates before it"
    } else {
        ""
    };
    let message = format!(
        "the evidence is impossible: no world satisfies the hard rules if `{name}` is closed{others}"
    );
    let help = format!("open `{name}`, or list more of its atoms as true in the evidence");
    let mut closings = layout.closings.iter();
    let closing = closings.find(|closing| closing.name.text == name);
    let span: Option<Span> = closing.map(|closing| closing.star.to(closing.name.span));
    Error::new(message).help(help).with_span(span)
}

/// Builds copies of a model that have only the first few of its constraints.
struct Prefixes<'a> {
    model: &'a Model,
    /// The names of the closed predicates.
    closed: Vec<&'a str>,
    observations: Vec<&'a WrittenObservation>,
    /// In a theory, the atom of each observation.
    atoms: Vec<Option<&'a GroundAtom>>,
}

impl<'a> Prefixes<'a> {
    fn of(model: &'a Model, layout: &'a Layout) -> Self {
        let observations = layout.observations.iter();
        let observations = observations.filter(|observation| observation.value.is_some());
        let mut prefixes = Self {
            model,
            closed: Vec::new(),
            observations: observations.collect(),
            atoms: Vec::new(),
        };
        if let Model::Theory(theory) = model {
            let closed = theory.written_predicates().filter(|written| written.closed);
            let names = closed.map(|written| written.name.as_str());
            prefixes.closed = names.unique().collect();
            let atoms = theory.evidence.keys();
            let by_text: FxHashMap<_, _> =
                atoms.map(|atom| (theory.atom_text(atom), atom)).collect();
            for observation in &prefixes.observations {
                let atom = by_text.get(&observation.atom_text());
                prefixes.atoms.push(atom.copied());
            }
        }
        prefixes
    }

    /// The length of the shortest prefix that has no world. Returns `None` if some prefix on the way cannot
    /// be decided within the budget.
    fn shortest_without_worlds(&self, budget: &WorkLimit) -> Option<usize> {
        let mut methods = methods_for(self.model);
        // Without evidence, every total choice of a program is a world.
        let mut low = usize::from(matches!(self.model, Model::Program(_)));
        let mut high = self.closed.len() + self.observations.len();
        // All prefixes shorter than `low` have a world, and that of length `high` has none.
        while low < high {
            let middle = low.midpoint(high);
            let model = self.prefix(middle, budget).ok()?;
            let has_world = match model {
                Some(model) => decide(&model, &mut methods, budget)?,
                None => false,
            };
            if has_world {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Some(high)
    }

    /// The model with its first `length` constraints and without its queries. Returns `None` if those
    /// constraints give one atom both values.
    fn prefix(&self, length: usize, budget: &WorkLimit) -> Result<Option<Model>, Halt> {
        Pace::default().spend(STEPS_PER_ITEM * item_count(self.model), budget)?;
        Ok(match self.model {
            Model::Theory(theory) => self.theory_prefix(theory, length).map(Model::Theory),
            Model::Program(program) => Some(Model::Program(program_prefix(program, length))),
        })
    }

    fn theory_prefix(&self, theory: &Theory, length: usize) -> Option<Theory> {
        let mut theory = only_hard(theory);
        let closed: FxHashSet<_> = self.closed.iter().take(length).copied().collect();
        for predicate in &mut theory.predicates {
            predicate.closed = predicate.is_computed || closed.contains(predicate.name.as_str());
        }

        let pairs = self.atoms.iter().zip(&self.observations);
        let literals = pairs.map(|(&atom, observation)| atom.zip(observation.value));
        let all: FxHashSet<_> = literals.clone().flatten().collect();
        // A hard rule that is one ground literal counts as an observation. If it contradicts other
        // evidence, the reader has also kept it as a rule. That rule is removed, or it would be part of
        // every prefix.
        theory.rules.retain(|rule| {
            let literal = rule.sentence.formula.ground_literal();
            rule.weight.is_some()
                || literal.is_none_or(|(atom, sign)| !all.contains(&(&atom, sign)))
        });
        // Closing must not make false what a later observation says is true.
        for &(atom, _) in &all {
            theory.evidence.remove(atom);
            theory.unknown.insert(atom.clone());
        }
        let kept = length.saturating_sub(self.closed.len());
        for (atom, value) in literals.take(kept).flatten() {
            theory.unknown.remove(atom);
            if theory.evidence.insert(atom.clone(), value) == Some(!value) {
                return None;
            }
        }
        let predicates = &theory.predicates;
        let is_closed = |atom: &GroundAtom| predicates[atom.predicate].closed;
        theory.unknown.retain(is_closed);
        Some(theory)
    }
}

fn item_count(model: &Model) -> usize {
    match model {
        Model::Theory(theory) => {
            let constants = theory.sorts.iter().map(|sort| sort.constants.len());
            constants.sum::<usize>() + theory.evidence.len() + theory.rules.len()
        }
        Model::Program(program) => program.clauses.len() + program.relations.len(),
    }
}

/// A theory with the same worlds, but without the queries and without the weights that rule out no world.
fn only_hard(theory: &Theory) -> Theory {
    let mut theory = theory.clone();
    theory.queries.clear();
    theory.rules.retain(|rule| rule.parameter().is_none());
    for predicate in &mut theory.predicates {
        let zero_or_one = |weight: &Weight| {
            if weight.is_zero() {
                weight.clone()
            } else {
                Weight::ONE
            }
        };
        predicate.weights = predicate.weights.as_ref().map(zero_or_one);
    }
    theory
}

/// This relies on the program's evidence being in the same order as the layout's observations.
fn program_prefix(program: &Program, length: usize) -> Program {
    let mut program = program.clone();
    program.questions.retain(|question| question.is_evidence);
    program.questions.truncate(length);
    program
}

/// Tells whether a model has a world.
type Method = fn(&Model, &dyn Monitor) -> Result<bool, Halt>;

/// The methods to try, with the more promising one first.
fn methods_for(model: &Model) -> Vec<Method> {
    match model {
        Model::Theory(theory) if theory.atom_count() > MAX_ATOMS_TO_GROUND_FIRST => {
            vec![by_lifting, by_grounding]
        }
        _ => vec![by_grounding, by_lifting],
    }
}

/// Returns whether the model has a world, or `None` if no method can tell. A method that fails once is
/// dropped, since the other prefixes are much alike.
fn decide(model: &Model, methods: &mut Vec<Method>, budget: &WorkLimit) -> Option<bool> {
    loop {
        let share = WorkLimit::new(budget, budget.left() / BUDGET_DIVISOR);
        if let Ok(has_world) = methods.first()?(model, &share) {
            return Some(has_world);
        }
        methods.remove(0);
    }
}

fn by_grounding(model: &Model, monitor: &dyn Monitor) -> Result<bool, Halt> {
    let mut pace = Pace::default();
    if let Model::Theory(theory) = model {
        let steps = STEPS_PER_ITEM.saturating_mul(theory.atom_count() as usize);
        pace.spend(steps, monitor)?;
    }
    let grounding = Grounding::of(model, marginals, monitor)?.simplified(monitor)?;
    let problem = grounding.without_neutral_groups(monitor)?;
    let inputs = problem.circuit.inputs();
    if inputs <= MAX_SAT_INPUTS {
        let steps = inputs * inputs + STEPS_PER_ITEM * problem.circuit.len();
        pace.spend(steps, monitor)?;
        return is_satisfiable(&problem, monitor);
    }
    let count =
        async |meter: &_| exact::solve(&problem, None, exact::Setup::of(&problem), meter).await;
    is_positive(&Coroutine::new(monitor, count).finish()?)
}

fn is_satisfiable(problem: &Arc<Problem>, monitor: &dyn Monitor) -> Result<bool, Halt> {
    let mut solver = NativeSolver::new(problem);
    solver.begin_region(&Region::reachable(problem))?;
    Ok(solver.next_world(monitor)?.is_some())
}

fn by_lifting(model: &Model, monitor: &dyn Monitor) -> Result<bool, Halt> {
    let lifted = Lifted::plan(model)?;
    let (answer, _) = Coroutine::new(monitor, async |meter| lifted.solve(meter).await).finish()?;
    is_positive(&answer)
}

fn is_positive(answer: &Answer) -> Result<bool, Halt> {
    if answer.z == Interval::default() {
        Ok(false)
    } else if answer.z.lower > Wide::ZERO {
        Ok(true)
    } else {
        Err(Error::unsupported("the bounds do not tell Z from 0").into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Request;
    use crate::base::monitor::NoMonitor;
    use crate::testing::{programs, run, seeds};

    const CHAIN: &str = "t = {A, B, C}\nP(t)\nQ(t)\nP(x) => Q(x).\n1.5 P(x) ^ Q(y)\n";

    fn error(model: &str, evidence: &str) -> String {
        let change = |request: &mut Request| {
            request.evidence = evidence.into();
            request.queries = vec!["*".into()];
        };
        run(model, change).unwrap_err().to_string()
    }

    #[test]
    fn the_first_observation_that_leaves_no_world_is_named() {
        let closed = CHAIN.replace("Q(t)", "*Q(t)");
        let with_fact = format!("{CHAIN}P(A).\n");
        let with_facts = format!("{CHAIN}P(A).\n!P(A).\n");
        let program = "0.5::a. 0.5::b. c :- a, b.\nevidence(c).\n";
        #[rustfmt::skip]
        let cases = [
            (CHAIN, "P(A)\n?P(C)\nP(B)\n!Q(B)\n!Q(A)", "evidence line 4, column 1", "`!Q(B)` together"),
            // Until its own line, `Q(A)` is unknown and not false.
            (&closed, "P(A)\nQ(A)\nP(B)\nQ(C)", "evidence line 3, column 1", "`P(B)`"),
            (&closed, "P(B)", "evidence line 1, column 1", "`P(B)` (remove"),
            (&with_fact, "Q(B)\n!P(A)", "evidence line 2, column 1", "`!P(A)`"),
            (&with_facts, "Q(B)", "line 7, column 1", "`!P(A)`"),
            ("P(X) | Q(X)\nd = 3\n0 1 Q\nP(d0), ~P(d1), P(d2)", "", "line 4, column 8", "`~P(d1)`"),
            (program, "b.\na, \\+b.", "evidence line 2, column 4", "`\\+b`"),
            ("0.5::a. b :- a.\nevidence(a).\nevidence(b, false).", "", "line 3, column 1", "`\\+b`"),
            ("0.0::a. 0.5::b.\nevidence(b). evidence(a).", "", "line 2, column 14", "`a`"),
        ];
        for (model, evidence, place, literal) in cases {
            let message = error(model, evidence);
            let start = format!("{place}: the evidence is impossible");
            assert!(message.starts_with(&start), "{message}");
            assert!(message.contains(literal), "{message}");
        }
    }

    #[test]
    fn evidence_is_not_blamed_for_the_model() {
        let message = error(&format!("{CHAIN}P(x).\nEXIST x !Q(x)."), "P(A)");
        assert!(
            message.starts_with("no world satisfies the hard rules"),
            "{message}"
        );

        let model = "t = {A, B}\n*R(t)\n*P(t)\nP(x).";
        let message = error(model, "P(A)");
        let start = "line 3, column 1: the evidence is impossible: no world satisfies the hard rules \
                     if `P` is closed along with";
        assert!(message.starts_with(start), "{message}");
    }

    #[test]
    fn a_model_too_large_to_ground_has_its_line_named() {
        let mut request = Request::new("P(X) & R(X,Y) -> Q(X)\nP(X) -> Q(X)\nd = 1500");
        request.evidence = "P(d1)\n~Q(d1)\nP(d2)".into();
        let reading = request.read(&NoMonitor).unwrap();
        let error = explain(&reading.model, &reading.layout, Format::Wfomcs, &NoMonitor);
        assert_eq!(error.span.map(|span| span.line), Some(2), "{error:?}");
    }

    #[test]
    fn no_line_is_named_without_proof() {
        let mut request = Request::new(CHAIN.replace("{A, B, C}", "1000 {A}"));
        request.evidence = "P(A)\n!Q(A)".into();
        let reading = request.read(&NoMonitor).unwrap();
        let budget = WorkLimit::new(&NoMonitor, 0);
        let error = explain_within(&reading.model, &reading.layout, Format::Mln, &budget);
        assert_eq!(error.span, None);
        assert!(error.message.starts_with("the evidence is impossible"));
    }

    #[test]
    fn the_line_is_the_first_at_which_z_is_zero() {
        let lines = ["r0(a).", "\\+r3(b).", "r2.", "r4(a).", "r1(a,b).", "\\+r2."];
        for seed in seeds(30) {
            let (model, _) = programs::random(seed, true);
            let is_possible = |count: &usize| {
                let evidence = lines[..*count].join("\n");
                run(&model, |request| request.evidence = evidence).is_ok()
            };
            let place = match (0..).take_while(is_possible).count() {
                0 => "line ".to_owned(),
                line => format!("evidence line {line},"),
            };
            let message = error(&model, &lines.join("\n"));
            assert!(message.starts_with(&place), "{model}: {message}");
        }
    }
}
