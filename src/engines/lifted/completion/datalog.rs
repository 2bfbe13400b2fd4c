//! Lists the tuples of a program's simplest relations: those given by certain facts, by `between`, and
//! by rules that only join such relations. They are evaluated bottom up, as in Datalog, and need no
//! formula.
//!
//! Invariant: an extension is ground, and is the same in every world.

use index_vec::IndexVec;
use indexmap::IndexSet;

use crate::base::limits;
use crate::logic::Substitution;
use crate::logic::program::{Builtin, Goal, ProgramClause, RelationId, Value};

/// The number of tuples that one clause's joins may try. It allows a few failures for each atom that
/// grounding is allowed to derive.
const MAX_TUPLES_TRIED: usize = 4 * limits::DERIVED_ATOMS;

/// The tuples of which a relation holds.
pub type Extension = IndexSet<Vec<Value>>;
/// The extension of each relation, or `None` if it has not been listed.
pub type Extensions = IndexVec<RelationId, Option<Extension>>;

/// The extension of the relation with these clauses, or `None` if the relation needs a formula.
pub fn extension(
    clauses: &[&ProgramClause],
    arity: usize,
    extensions: &Extensions,
) -> Option<Extension> {
    // Evidence on pairs makes their constants distinguishable, so a rule for pairs is better as a formula.
    if arity > 1 && clauses.iter().any(|clause| !clause.body.is_empty()) {
        return None;
    }
    let mut extension = Extension::new();
    for clause in clauses {
        extension.extend(heads(clause, extensions)?);
    }
    let is_ground = extension.iter().all(|tuple| is_ground(tuple));
    is_ground.then_some(extension)
}

/// The arguments of each head that a clause derives. A variable that the body does not bind stays a
/// variable. Returns `None` unless the clause is certain and its body uses only listed relations.
pub fn heads(clause: &ProgramClause, extensions: &Extensions) -> Option<Vec<Vec<Value>>> {
    if clause.choice.is_some() || clause.has_open_compound() {
        return None;
    }
    let mut join = NestedLoopJoin {
        answers: vec![Substitution::identity(clause.variables.len())],
        tries_left: MAX_TUPLES_TRIED,
    };
    for (goal, _) in clause.body.iter() {
        match goal {
            Goal::Call(atom) => join.join(&atom.arguments, extensions[atom.relation].as_ref()?)?,
            Goal::Builtin(Builtin::Between, arguments) => {
                join.join(&arguments[2..], &between(arguments[0], arguments[1])?)?;
            }
            Goal::Builtin(Builtin::Differ, sides) => join.keep_different(sides[0], sides[1])?,
            _ => return None,
        }
    }
    let head = |answer: &Substitution| answer.apply_to_all(&clause.head.arguments);
    Some(join.answers.iter().map(head).collect())
}

/// The extension of `between(low, high, _)`, if the ends are integers and the range fits in a domain.
pub fn between(low: Value, high: Value) -> Option<Extension> {
    let (Value::Integer(low), Value::Integer(high)) = (low, high) else {
        return None;
    };
    if high.checked_sub(low)? >= limits::DOMAIN_SIZE as i64 {
        return None;
    }
    Some((low..=high).map(|n| vec![Value::Integer(n)]).collect())
}

/// The answers to the goals of a body so far. Each method returns `None` if it cannot evaluate its goal.
struct NestedLoopJoin {
    answers: Vec<Substitution>,
    tries_left: usize,
}

impl NestedLoopJoin {
    fn join(&mut self, arguments: &[Value], extension: &Extension) -> Option<()> {
        for answer in std::mem::take(&mut self.answers) {
            let call = answer.apply_to_all(arguments);
            if is_ground(&call) {
                if extension.contains(&call) {
                    self.answers.push(answer);
                }
                continue;
            }
            self.tries_left = self.tries_left.checked_sub(extension.len())?;
            for tuple in extension {
                let mut extended = answer.clone();
                let mut pairs = call.iter().zip(tuple);
                if pairs.all(|(&value, &constant)| extended.match_constant(value, constant)) {
                    self.answers.push(extended);
                }
            }
        }
        Some(())
    }

    fn keep_different(&mut self, a: Value, b: Value) -> Option<()> {
        let binds_both = |answer: &Substitution| is_ground(&[answer.apply(a), answer.apply(b)]);
        if !self.answers.iter().all(binds_both) {
            return None;
        }
        self.answers
            .retain(|answer| answer.apply(a) != answer.apply(b));
        Some(())
    }
}

fn is_ground(values: &[Value]) -> bool {
    !values.iter().any(|value| value.is_variable())
}
