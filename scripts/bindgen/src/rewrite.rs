//! Writes a WebAssembly module with its functions in another order, and with other indices for their locals.
//!
//! Invariant: no instruction changes, except for the indices of the functions and the locals that it names.

use std::convert::Infallible;

use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{CodeSection, Function, FunctionSection, Module};
use wasmparser::{CodeSectionReader, FunctionSectionReader, Parser, Payload, TypeRef};

use crate::body::{Body, local_of};
use crate::numbering::Numbering;
use crate::similarity;

pub fn for_gzip(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut imported = 0;
    let mut signatures = Vec::new();
    let mut signature_indices: Vec<u32> = Vec::new();
    let mut bodies = Vec::new();
    for payload in Parser::new(0).parse_all(bytes) {
        match payload? {
            Payload::TypeSection(section) => {
                signatures = section
                    .into_iter_err_on_gc_types()
                    .collect::<Result<_, _>>()?;
            }
            Payload::ImportSection(section) => {
                for import in section.into_imports() {
                    imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                }
            }
            Payload::FunctionSection(section) => {
                signature_indices = section.into_iter().collect::<Result<_, _>>()?;
            }
            Payload::CodeSectionEntry(body) => {
                let signature = &signatures[signature_indices[bodies.len()] as usize];
                bodies.push(Body::read(&body, signature.params())?);
            }
            _ => {}
        }
    }
    let skeletons: Vec<_> = bodies.iter().map(|body| &body.skeleton[..]).collect();
    let order = similarity::order(&skeletons);
    // The imported functions have the lowest indices, and keep them.
    let mut new_indices: Vec<u32> = (0..imported + order.len() as u32).collect();
    for (new_index, &body) in (imported..).zip(&order) {
        new_indices[imported as usize + body] = new_index;
    }
    let mut module = Module::new();
    let mut rewriter = Rewriter {
        bodies: &bodies,
        order: &order,
        new_indices,
    };
    rewriter.parse_core_module(&mut module, Parser::new(0), bytes)?;
    Ok(module.finish())
}

struct Rewriter<'a> {
    bodies: &'a [Body<'a>],
    /// The old places of the bodies, in their new order.
    order: &'a [usize],
    new_indices: Vec<u32>,
}

impl Reencode for Rewriter<'_> {
    type Error = Infallible;

    fn function_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.new_indices[index as usize])
    }

    fn parse_function_section(
        &mut self,
        functions: &mut FunctionSection,
        section: FunctionSectionReader,
    ) -> Result<(), Error> {
        let types = section.into_iter().collect::<Result<Vec<_>, _>>()?;
        for &body in self.order {
            functions.function(types[body]);
        }
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        code: &mut CodeSection,
        _: CodeSectionReader,
    ) -> Result<(), Error> {
        let mut numbering = Numbering::default();
        for &place in self.order {
            let body = &self.bodies[place];
            let locals = numbering.number(body)?;
            let mut function = Function::new_with_locals_types(self.val_types(locals.types)?);
            for (mut operator, new_index) in body.operators.iter().cloned().zip(locals.indices) {
                if let Some(index) = local_of(&mut operator) {
                    *index = new_index;
                }
                function.instruction(&self.instruction(operator)?);
            }
            code.function(&function);
        }
        Ok(())
    }
}
