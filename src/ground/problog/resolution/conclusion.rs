//! Handles a resolvent that has reached the end of its body. Its head becomes an answer. If the clause
//! is probabilistic, the answer depends on the choice of that head.

use super::{Resolvent, Resolver};
use crate::base::error::{Error, Span};
use crate::ground::problog::builtins::{Evaluator, unbound};
use crate::ground::problog::choices::{AtomicChoice, DisjunctionInstance, InstanceId};
use crate::ground::problog::derivation::{Derivation, Stop};
use crate::ground::problog::ground_program::BodyLiteral;
use crate::logic::program::{AnnotatedDisjunction, Arithmetic, Atom, DisjunctionId, Value};
use crate::syntax::unsupported_function;

/// The cost of evaluating one head's probability and storing it exactly.
const STEPS_PER_HEAD: usize = 4;

impl Resolver<'_> {
    pub(super) fn conclude(&mut self, mut resolvent: Resolvent) -> Result<(), Stop> {
        let clause = &self.program.clauses[resolvent.clause];
        if let Some(choice) = clause.choice {
            let choice = AtomicChoice {
                instance: self.disjunction_instance(choice.disjunction, &mut resolvent)?,
                head: choice.head,
            };
            let probability = self.derivation.choices.probability(choice).rational();
            let is_certain = probability.is_some_and(|probability| probability.is_one());
            if let Some(draws) = &self.derivation.draws {
                if draws.picked[choice.instance] != Some(choice.head) {
                    return Ok(());
                }
            } else if !is_certain {
                let choice = self.derivation.choices.intern(choice);
                self.delay(BodyLiteral::Chosen(choice), &mut resolvent);
            }
        }
        let answer = self.canonical_instance(&clause.head, &mut resolvent)?;
        self.add_answer(answer, resolvent);
        Ok(())
    }

    pub(super) fn canonical_instance(
        &mut self,
        atom: &Atom,
        resolvent: &mut Resolvent,
    ) -> Result<Atom, Stop> {
        let substitution = &mut resolvent.substitution;
        let arguments =
            substitution.canonical_instances(&mut self.derivation.terms, &atom.arguments)?;
        self.derivation
            .budget
            .spend_on_copies(substitution.take_visits())?;
        Ok(Atom {
            relation: atom.relation,
            arguments,
        })
    }

    /// The ground instance of a disjunction under the resolvent's substitution. If the instance is new,
    /// its probabilities are evaluated, and in forward sampling its outcome is drawn.
    fn disjunction_instance(
        &mut self,
        id: DisjunctionId,
        resolvent: &mut Resolvent,
    ) -> Result<InstanceId, Stop> {
        let disjunction = &self.program.disjunctions[id];
        let clause = &self.program.clauses[resolvent.clause];
        let instance = DisjunctionInstance {
            disjunction: id,
            key: self.key(disjunction, resolvent)?,
        };
        if let Some(existing) = self.derivation.choices.find_instance(&instance) {
            return Ok(existing);
        }

        let mut heads = Vec::with_capacity(disjunction.heads.len());
        for head in &disjunction.heads {
            heads.push(self.canonical_instance(head, resolvent)?);
        }
        let Derivation {
            terms,
            choices,
            budget,
            draws,
            ..
        } = &mut self.derivation;
        let mut evaluator = Evaluator::new(terms, &resolvent.substitution, &clause.variables);
        let mut probabilities = Vec::with_capacity(heads.len());
        for (expression, span) in &disjunction.probabilities {
            let probability = evaluator.probability(expression);
            probabilities.push((probability.map_err(|error| error.at(*span))?, *span));
        }
        let (probabilities, _) = AnnotatedDisjunction::checked(&probabilities, clause.span)?;
        budget.spend(STEPS_PER_HEAD * probabilities.len())?;
        budget.spend_on_copies(evaluator.visits)?;
        if let Some(draws) = draws {
            draws.pick(&probabilities);
        }
        Ok(choices.add_instance(instance, heads.into_iter().zip(probabilities).collect()))
    }

    fn key(
        &mut self,
        disjunction: &AnnotatedDisjunction,
        resolvent: &mut Resolvent,
    ) -> Result<Vec<Value>, Stop> {
        let clause = &self.program.clauses[resolvent.clause];
        let mut key = Vec::with_capacity(disjunction.key.len());
        for variable in disjunction.key.iter().copied().map(Value::Variable) {
            let value = resolvent
                .substitution
                .instance(&mut self.derivation.terms, variable)?;
            if !value.is_ground() {
                // The variable may be unbound because it stands for the value of a continuous distribution.
                // The error for that distribution is then the more helpful one.
                for (probability, span) in &disjunction.probabilities {
                    refuse_distribution(probability, *span)?;
                }
                let help = "a random choice needs a value for every variable of its clause";
                return Err(unbound(variable, &clause.variables)
                    .at(clause.span)
                    .help(help)
                    .into());
            }
            key.push(value);
        }
        Ok(key)
    }
}

fn refuse_distribution(probability: &Arithmetic, span: Span) -> Result<(), Error> {
    let Arithmetic::Apply(name, arguments) = probability else {
        return Ok(());
    };
    if let Some(error) = unsupported_function(name, arguments.len(), span) {
        return Err(error);
    }
    let mut arguments = arguments.iter();
    arguments.try_for_each(|argument| refuse_distribution(argument, span))
}
