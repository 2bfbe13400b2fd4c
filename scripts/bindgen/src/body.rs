//! A function's code, in the form that is needed to compare it with others and to renumber its locals.

use std::iter::repeat_n;

use wasmparser::{FunctionBody, Operator, Result, ValType};

pub struct Body<'a> {
    pub parameter_count: usize,
    /// The types of all locals. The parameters come first.
    pub local_types: Vec<ValType>,
    pub operators: Vec<Operator<'a>>,
    /// The bytes of the code without the indices of locals, which will change.
    pub skeleton: Vec<u8>,
    /// For each operator, where it ends in `skeleton`.
    pub ends: Vec<usize>,
}

impl<'a> Body<'a> {
    pub fn read(body: &FunctionBody<'a>, parameters: &[ValType]) -> Result<Self> {
        let mut local_types = parameters.to_vec();
        for group in body.get_locals_reader()? {
            let (count, local_type) = group?;
            local_types.extend(repeat_n(local_type, count as usize));
        }
        let (mut operators, mut skeleton, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        let mut reader = body.get_operators_reader()?;
        while !reader.eof() {
            let (mut operator, start) = reader.read_with_offset()?;
            // An operator that accesses a local has an opcode of one byte.
            let length = match local_of(&mut operator) {
                Some(_) => 1,
                None => reader.original_position() - start,
            };
            skeleton.extend_from_slice(&body.as_bytes()[start - body.range().start..][..length]);
            ends.push(skeleton.len());
            operators.push(operator);
        }
        Ok(Self {
            parameter_count: parameters.len(),
            local_types,
            operators,
            skeleton,
            ends,
        })
    }
}

/// The index of the local that an operator reads or writes.
pub fn local_of<'a>(operator: &'a mut Operator) -> Option<&'a mut u32> {
    match operator {
        Operator::LocalGet { local_index }
        | Operator::LocalSet { local_index }
        | Operator::LocalTee { local_index } => Some(local_index),
        _ => None,
    }
}
