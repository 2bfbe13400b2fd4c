//! Grounds a first-order theory. Observed atoms become constants, and the others the circuit's inputs.

use dashu_base::{Gcd, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use index_vec::{IndexVec, index_vec};

use super::order::LinearOrder;
use super::{Circuit, Lit, Problem};
use crate::fault::{Fault, Span, grouped, roughly};
use crate::limits;
use crate::logic::{
    Cardinality, Comparison, ConstantId, Formula, GroundAtom, PredicateId, Quantifier, Query,
    QueryClass, Sentence, SortId, Term, Theory, VariableId,
};
use crate::monitor::{Halt, Monitor};
use crate::number::Weight;

fn formula_size(theory: &Theory, sentence: &Sentence, formula: &Formula) -> f64 {
    let inside: f64 = formula
        .parts()
        .iter()
        .map(|part| formula_size(theory, sentence, part))
        .sum();
    match formula {
        Formula::Quantified(_, variables, _) => {
            (1.0 + inside * theory.tuple_count(&sentence.sorts_of(variables))).min(1e100)
        }
        Formula::Not(_) => inside,
        _ => 1.0 + inside,
    }
}

fn sentence_sizes(theory: &Theory) -> impl Iterator<Item = (f64, Span)> {
    let queries = theory.queries.iter().filter_map(|query| {
        if let Query::Formula { sentence, .. } = query {
            Some(sentence)
        } else {
            None
        }
    });
    let size = |sentence: &Sentence| {
        formula_size(theory, sentence, &sentence.formula)
            * theory.tuple_count(&sentence.sorts_of(&sentence.free))
    };
    theory
        .rules
        .iter()
        .map(|rule| &rule.sentence)
        .chain(queries)
        .map(move |sentence| (size(sentence), sentence.span))
}

/// The numbers of ground atoms, and of atoms and operators in all groundings.
fn ground_size(theory: &Theory) -> (f64, f64) {
    let atoms = theory
        .predicates
        .iter()
        .map(|predicate| theory.tuple_count(&predicate.sorts))
        .sum();
    let orders = theory
        .predicates
        .iter()
        .filter(|predicate| predicate.order.is_some())
        .map(|_| 4.0 * theory.tuple_count(&[SortId::FIRST; 3]));
    (
        atoms,
        sentence_sizes(theory)
            .map(|(size, _)| size)
            .chain(orders)
            .sum(),
    )
}

pub fn check_size(theory: &Theory) -> Result<(), Fault> {
    let (atoms, size) = ground_size(theory);
    let help =
        "use a smaller domain, or formulas of at most two variables, which need no grounding";
    if atoms > limits::GROUND_ATOMS as f64 {
        let message = format!(
            "the model is too large to ground: it has {} atoms, and the limit is {}",
            roughly(atoms),
            grouped(limits::GROUND_ATOMS)
        );
        return Err(Fault::too_large(message).help(help));
    }
    if size > limits::GROUND_SIZE as f64 {
        let message = format!(
            "the model is too large to ground: its formulas would have {} parts, and the limit is {}",
            roughly(size),
            grouped(limits::GROUND_SIZE)
        );
        let largest = sentence_sizes(theory).max_by(|a, b| a.0.total_cmp(&b.0));
        return Err(Fault::too_large(message)
            .placed(largest.map(|(_, span)| span))
            .help(help));
    }
    Ok(())
}

pub fn ground(
    theory: &Theory,
    queries: &[QueryClass],
    monitor: &dyn Monitor,
) -> Result<Problem, Halt> {
    let mut grounder = Grounder::with_atoms(theory, monitor);
    for (predicate, atoms) in theory.predicates.iter().zip(&grounder.atoms) {
        if predicate.is_weighted() {
            grounder.problem.weigh(
                predicate.name.clone(),
                predicate.weights.clone(),
                atoms.clone(),
            );
        }
    }
    for rule in &theory.rules {
        let literals = grounder.groundings(&rule.sentence)?;
        match &rule.weight {
            Some(weight) => grounder.problem.weigh(
                format!("line {}", rule.sentence.span.line),
                [Weight::ONE, weight.clone()],
                literals,
            ),
            None => literals
                .into_iter()
                .for_each(|literal| grounder.problem.require(literal)),
        }
    }
    for cardinality in &theory.cardinalities {
        let holds = grounder.cardinality(cardinality)?;
        grounder.problem.require(holds);
    }
    for class in queries {
        let pool = match class {
            QueryClass::Atoms(atoms) => atoms
                .iter()
                .map(|atom| {
                    grounder.atoms[atom.predicate]
                        [offset(theory, atom.predicate, atom.arguments.iter().copied())]
                })
                .collect(),
            QueryClass::Sentence(sentence) => grounder.groundings(sentence)?,
        };
        grounder.problem.queries.push(pool);
    }
    Ok(grounder.problem)
}

fn offset(
    theory: &Theory,
    predicate: PredicateId,
    arguments: impl Iterator<Item = ConstantId>,
) -> usize {
    theory.predicates[predicate]
        .sorts
        .iter()
        .zip(arguments)
        .fold(0, |offset, (&sort, constant)| {
            offset * theory.size(sort) + constant.index()
        })
}

struct Grounder<'a> {
    theory: &'a Theory,
    monitor: &'a dyn Monitor,
    problem: Problem,
    /// For each predicate, its atoms in row-major order.
    atoms: IndexVec<PredicateId, Vec<Lit>>,
    /// The constant that each variable of the current sentence stands for.
    values: IndexVec<VariableId, ConstantId>,
    steps: usize,
}

impl<'a> Grounder<'a> {
    fn with_atoms(theory: &'a Theory, monitor: &'a dyn Monitor) -> Self {
        let blank = |predicate: &crate::logic::Predicate| {
            vec![
                predicate.closed.then_some(Lit::FALSE);
                theory.tuple_count(&predicate.sorts) as usize
            ]
        };
        let mut known: IndexVec<PredicateId, _> = theory.predicates.iter().map(blank).collect();
        for (atom, value) in theory.listed() {
            known[atom.predicate][offset(theory, atom.predicate, atom.arguments.iter().copied())] =
                value.map(Lit::constant);
        }
        let (mut inputs, mut names) = (0, Vec::new());
        for (predicate, atoms) in known
            .iter_mut_enumerated()
            .filter(|(predicate, _)| theory.predicates[*predicate].order.is_none())
        {
            let tuples = theory
                .tuples(&theory.predicates[predicate].sorts)
                .zip(atoms.iter())
                .filter(|(_, atom)| atom.is_none());
            names.extend(
                tuples
                    .take(Problem::NAMED_INPUTS - names.len())
                    .map(|(arguments, _)| {
                        theory.atom_text(&GroundAtom {
                            predicate,
                            arguments,
                        })
                    }),
            );
            for atom in atoms.iter_mut().filter(|atom| atom.is_none()) {
                *atom = Some(Circuit::input(inputs));
                inputs += 1;
            }
        }
        let ordered = if theory
            .predicates
            .iter()
            .any(|predicate| predicate.order.is_some())
        {
            theory.size(SortId::FIRST)
        } else {
            0
        };
        let pairs = (0..ordered).flat_map(|later| {
            (0..later).map(move |earlier| {
                [earlier, later].map(|constant| {
                    &theory.sorts[SortId::FIRST].constants[ConstantId::new(constant)]
                })
            })
        });
        names.extend(
            pairs
                .map(|[earlier, later]| format!("LEQ({earlier},{later})"))
                .take(Problem::NAMED_INPUTS - names.len()),
        );
        let mut problem = Problem {
            names,
            ..Problem::new(inputs + ordered * ordered.saturating_sub(1) / 2)
        };
        let order = LinearOrder {
            size: ordered,
            first_input: inputs,
        };
        order.require_transitive(&mut problem);
        for (predicate, atoms) in theory.predicates.iter().zip(&mut known) {
            for (view, (at, atom)) in predicate
                .order
                .into_iter()
                .cycle()
                .zip(atoms.iter_mut().enumerate())
            {
                let literal = order.view(view, at / ordered, at % ordered, &mut problem.circuit);
                if let Some(observed) = atom.replace(literal) {
                    problem.require(literal ^ (observed == Lit::FALSE));
                }
            }
        }
        let atoms = known
            .into_iter()
            .map(|atoms| atoms.into_iter().flatten().collect())
            .collect();
        Self {
            theory,
            monitor,
            problem,
            atoms,
            values: IndexVec::new(),
            steps: 0,
        }
    }

    fn groundings(&mut self, sentence: &Sentence) -> Result<Vec<Lit>, Halt> {
        self.values = index_vec![ConstantId::new(0); sentence.variables.len()];
        self.instances(sentence, &sentence.free, &sentence.formula)
    }

    fn instances(
        &mut self,
        sentence: &Sentence,
        variables: &[VariableId],
        body: &Formula,
    ) -> Result<Vec<Lit>, Halt> {
        let sorts = sentence.sorts_of(variables);
        variables
            .iter()
            .for_each(|&variable| self.values[variable] = ConstantId::new(0));
        let mut instances = Vec::new();
        for _ in 0..self.theory.tuple_count(&sorts) as usize {
            instances.push(self.literal(sentence, body)?);
            for (&variable, &sort) in variables.iter().zip(&sorts).rev() {
                self.values[variable] = (self.values[variable] + 1) % self.theory.size(sort);
                if self.values[variable] > 0 {
                    break;
                }
            }
            self.steps += 1;
            if self.steps.is_multiple_of(4096) {
                self.monitor.check()?;
            }
        }
        Ok(instances)
    }

    fn literal(&mut self, sentence: &Sentence, formula: &Formula) -> Result<Lit, Halt> {
        let value = |term: &Term| match *term {
            Term::Variable(variable) => self.values[variable],
            Term::Constant(constant) => constant,
        };
        Ok(match formula {
            Formula::Atom(predicate, terms) => {
                self.atoms[*predicate][offset(self.theory, *predicate, terms.iter().map(value))]
            }
            Formula::Equal(variable, term) => Lit::constant(self.values[*variable] == value(term)),
            Formula::Not(inner) => !self.literal(sentence, inner)?,
            Formula::Iff(sides) => {
                let (left, right) = (
                    self.literal(sentence, &sides[0])?,
                    self.literal(sentence, &sides[1])?,
                );
                !self.problem.circuit.xor(left, right)
            }
            Formula::Quantified(Quantifier::Count(comparison, count), variables, body) => {
                let instances = self.instances(sentence, variables, body)?;
                let thresholds = [0, 1].map(|more| {
                    self.problem.circuit.at_least(
                        (*count as usize).saturating_add(more),
                        instances.iter().copied(),
                    )
                });
                compare(&mut self.problem.circuit, *comparison, thresholds)
            }
            Formula::And(_) | Formula::Or(_) | Formula::Quantified(..) => {
                let (is_disjunction, mut parts) = (
                    matches!(
                        formula,
                        Formula::Or(_) | Formula::Quantified(Quantifier::Exists, ..)
                    ),
                    Vec::new(),
                );
                self.conjuncts(sentence, formula, is_disjunction, &mut parts)?;
                self.problem.circuit.and(parts) ^ is_disjunction
            }
        })
    }

    /// Looks through nested connectives, so that `a ^ b => c` is one gate.
    fn conjuncts(
        &mut self,
        sentence: &Sentence,
        formula: &Formula,
        negated: bool,
        found: &mut Vec<Lit>,
    ) -> Result<(), Halt> {
        match (formula, negated) {
            _ if found.last() == Some(&Lit::FALSE) => {}
            (Formula::Not(inner), _) => self.conjuncts(sentence, inner, !negated, found)?,
            (Formula::And(parts), false) | (Formula::Or(parts), true) => parts
                .iter()
                .try_for_each(|part| self.conjuncts(sentence, part, negated, found))?,
            (Formula::Quantified(Quantifier::Forall, variables, body), false)
            | (Formula::Quantified(Quantifier::Exists, variables, body), true) => {
                found.extend(
                    self.instances(sentence, variables, body)?
                        .into_iter()
                        .map(|instance| instance ^ negated),
                );
            }
            _ => found.push(self.literal(sentence, formula)? ^ negated),
        }
        Ok(())
    }

    fn cardinality(&mut self, constraint: &Cardinality) -> Result<Lit, Halt> {
        // A negative coefficient counts the false atoms instead.
        let (mut bound, mut terms) = (constraint.bound.clone(), Vec::new());
        for (coefficient, predicate) in constraint
            .terms
            .iter()
            .filter(|(coefficient, _)| !coefficient.is_zero())
        {
            let atoms: Vec<_> = self.atoms[*predicate]
                .iter()
                .map(|&atom| atom ^ coefficient.is_negative())
                .collect();
            bound -= coefficient.min(&IBig::ZERO) * atoms.len();
            self.steps += atoms.len();
            terms.push((coefficient.unsigned_abs(), atoms));
            self.check_growth(
                terms
                    .len()
                    .saturating_mul(limits::GROUND_SIZE / limits::NESTING)
                    .max(self.steps / 4),
                constraint.span,
            )?;
        }
        let thresholds = [
            self.sum_at_least(&terms, bound.clone(), constraint.span)?,
            self.sum_at_least(&terms, bound + 1, constraint.span)?,
        ];
        Ok(compare(
            &mut self.problem.circuit,
            constraint.comparison,
            thresholds,
        ))
    }

    fn check_growth(&self, size: usize, span: Span) -> Result<(), Halt> {
        if size > limits::GROUND_SIZE {
            return Err(Fault::too_large("this constraint is too large to ground")
                .placed(span)
                .help("use fewer terms or a smaller domain")
                .into());
        }
        self.monitor.check()
    }

    fn sum_at_least(
        &mut self,
        terms: &[(UBig, Vec<Lit>)],
        bound: IBig,
        span: Span,
    ) -> Result<Lit, Halt> {
        let (Some(((coefficient, atoms), rest)), true) = (terms.split_first(), bound > IBig::ZERO)
        else {
            return Ok(Lit::constant(bound <= IBig::ZERO));
        };
        self.steps += terms
            .iter()
            .map(|(_, atoms)| atoms.len() + 1)
            .sum::<usize>();
        self.check_growth(self.steps / 4 + self.problem.circuit.wires(), span)?;
        let unit = rest
            .iter()
            .fold(coefficient.clone(), |unit, (other, _)| unit.gcd(other));
        let repeats: Option<Vec<_>> = terms
            .iter()
            .map(|(coefficient, _)| {
                usize::try_from(coefficient / &unit)
                    .ok()
                    .filter(|&repeats| repeats <= 4)
            })
            .collect();
        if let Some(repeats) = repeats {
            let bound = usize::try_from((bound - 1) / unit + 1).unwrap_or(usize::MAX);
            return Ok(self.problem.circuit.at_least(
                bound,
                terms
                    .iter()
                    .zip(repeats)
                    .flat_map(|((_, atoms), repeats)| atoms.repeat(repeats)),
            ));
        }
        let mut cases = Vec::new();
        for count in 0..=atoms.len() {
            let both = [
                self.problem.circuit.at_least(count, atoms.iter().copied()),
                self.sum_at_least(rest, &bound - IBig::from(coefficient * count), span)?,
            ];
            self.check_growth(self.problem.circuit.wires(), span)?;
            cases.push(self.problem.circuit.and(both));
        }
        Ok(self.problem.circuit.or(cases))
    }
}

/// A comparison with k, from "at least k" and "more than k".
fn compare(circuit: &mut Circuit, comparison: Comparison, [reaches, exceeds]: [Lit; 2]) -> Lit {
    match comparison {
        Comparison::Equal => circuit.and([reaches, !exceeds]),
        Comparison::NotEqual => !circuit.and([reaches, !exceeds]),
        Comparison::Less => !reaches,
        Comparison::AtMost => !exceeds,
        Comparison::Greater => exceeds,
        Comparison::AtLeast => reaches,
    }
}
