//! The relations of a ProbLog program that are plain lists: facts, ranges, and rules that only combine those.

use index_vec::IndexVec;
use indexmap::IndexSet;

use crate::limits;
use crate::logic::Substitution;
use crate::logic::program::{Goal, ProgramClause, RelationId, Test, Value};

pub type List = IndexSet<Vec<Value>>;

/// The heads that a clause derives, if its body needs only lists. Variables that the body does not bind stay.
pub fn instances(
    clause: &ProgramClause,
    lists: &IndexVec<RelationId, Option<List>>,
) -> Option<Vec<Vec<Value>>> {
    let mut rows = vec![Substitution::identity(clause.variables.len())];
    let mut effort = 4 * limits::DERIVED_ATOMS;
    for (goal, _) in &clause.body {
        let range;
        let (arguments, list) = match goal {
            Goal::Call(call) => (&call.arguments[..], lists[call.relation].as_ref()?),
            Goal::Between {
                low,
                high,
                result: value,
            } => {
                range = between(*low, *high)?;
                (std::slice::from_ref(value), &range)
            }
            Goal::Test(Test::Differ, sides)
                if rows
                    .iter()
                    .all(|row| sides.iter().all(|&side| !row.apply(side).is_variable())) =>
            {
                rows.retain(|row| row.apply(sides[0]) != row.apply(sides[1]));
                continue;
            }
            _ => return None,
        };
        for row in std::mem::take(&mut rows) {
            let call = row.apply_to_all(arguments);
            if !call.iter().any(|value| value.is_variable()) {
                rows.extend(list.contains(&call).then_some(row));
                continue;
            }
            effort = effort.checked_sub(list.len())?;
            for tuple in list {
                let mut extended = row.clone();
                if extended.unify_arguments(&call, tuple) {
                    rows.push(extended);
                }
            }
        }
    }
    let head = |row: &Substitution| row.apply_to_all(&clause.head.arguments);

    clause
        .choice
        .is_none()
        .then(|| rows.iter().map(head).collect())
}

pub fn between(low: Value, high: Value) -> Option<List> {
    let (Value::Integer(low), Value::Integer(high)) = (low, high) else {
        return None;
    };
    (high.checked_sub(low)? < limits::DOMAIN_SIZE as i64)
        .then(|| (low..=high).map(|at| vec![Value::Integer(at)]).collect())
}
