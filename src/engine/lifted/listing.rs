//! The relations of a ProbLog program that are plain lists: facts, ranges, and rules that only combine those.

use index_vec::IndexVec;
use indexmap::IndexSet;

use crate::limits;
use crate::logic::program::{ClauseVariable, Goal, ProgramClause, RelationId, Test, Value};

pub type List = IndexSet<Vec<Value>>;

/// The heads that a clause derives, if its body needs only lists. Variables that the body does not bind stay.
pub fn instances(
    clause: &ProgramClause,
    lists: &IndexVec<RelationId, Option<List>>,
) -> Option<Vec<Vec<Value>>> {
    let resolve = |row: &[Value], value: Value| {
        if let Value::Variable(at) = value {
            row[at.index()]
        } else {
            value
        }
    };
    let mut rows = vec![
        (0..clause.variables.len())
            .map(ClauseVariable::new)
            .map(Value::Variable)
            .collect::<Vec<_>>(),
    ];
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
                    .all(|row| sides.iter().all(|&side| !resolve(row, side).is_variable())) =>
            {
                rows.retain(|row| resolve(row, sides[0]) != resolve(row, sides[1]));
                continue;
            }
            _ => return None,
        };
        for row in std::mem::take(&mut rows) {
            let call: Vec<_> = arguments
                .iter()
                .map(|&argument| resolve(&row, argument))
                .collect();
            if !call.iter().any(|value| value.is_variable()) {
                rows.extend(list.contains(&call).then_some(row));
                continue;
            }
            effort = effort.checked_sub(list.len())?;
            rows.extend(list.iter().filter_map(|tuple| matched(&row, &call, tuple)));
        }
    }
    let head = |row: &Vec<Value>| {
        clause
            .head
            .arguments
            .iter()
            .map(|&argument| resolve(row, argument))
            .collect()
    };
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

/// The row with the call's variables bound to a tuple's values, if the two agree.
fn matched(row: &[Value], call: &[Value], tuple: &[Value]) -> Option<Vec<Value>> {
    let mut row = row.to_vec();
    for (&argument, &value) in call.iter().zip(tuple) {
        match argument {
            Value::Variable(at) if row[at.index()] == argument || row[at.index()] == value => {
                row[at.index()] = value
            }
            _ if argument == value => {}
            _ => return None,
        }
    }
    Some(row)
}
