//! `t(_)` and `t(0.3)`, which mark the probabilities that are to be learnt.
//!
//! Invariant: the placeholders give each head, and none of them, a chance. So the grounding is that of
//! any probabilities that could be learnt.

use dashu_ratio::RBig;

use super::ProgramReader;
use super::rules::{RuleHead, literal_value};
use super::terms::{PrologTerm, TermKind};
use crate::fault::{Fault, Span};
use crate::logic::program::Arithmetic;
use crate::syntax::faults::not_supported;
use crate::syntax::learnable::{LearnableDisjunction, LearnableHead};

/// If an annotation is a mark, the probability that it starts from, if it gives one.
pub fn mark(annotation: &PrologTerm) -> Result<Option<Option<f64>>, Fault> {
    let number = |term: &PrologTerm| match &term.kind {
        TermKind::Number { value, .. } => Some(value.to_f64().value()),
        _ => None,
    };
    let start = match annotation.parts() {
        ("t", [start]) if start.is_variable() => return Ok(Some(None)),
        ("t", [start]) => match start.parts() {
            ("/", [above, below]) => number(above)
                .zip(number(below))
                .map(|(above, below)| above / below),
            _ => number(start),
        },
        ("t", [_, _, ..]) => {
            let fault = not_supported(
                annotation.span,
                "a probability for each value of a variable is",
            );
            return Err(fault.help("write a clause with `t(_)` for each value"));
        }
        _ => return Ok(None),
    };
    match start.filter(|start| (0.0..=1.0).contains(start)) {
        Some(start) => Ok(Some(Some(start))),
        None => {
            let fault = Fault::at(
                annotation.span,
                "learning starts from a number between 0 and 1",
            );
            Err(fault.help("write `t(0.3)`, or `t(_)` for a random start"))
        }
    }
}

impl ProgramReader {
    /// If a head is marked, notes the disjunction that is added next, and gives it its placeholders.
    pub(super) fn add_learnable(
        &mut self,
        heads: &mut [RuleHead],
        clause: Span,
    ) -> Result<(), Fault> {
        let annotation = |head: &RuleHead| {
            head.probability
                .as_ref()
                .map_or(head.span, |(_, span)| *span)
        };
        let Some(marked) = heads.iter().find(|head| head.learnt.is_some()) else {
            return Ok(());
        };
        let Some(learnables) = &mut self.learnables else {
            let fault = Fault::at(annotation(marked), "this probability is left for learning");
            return Err(fault.help("let `learn` find it from data, or write a number here"));
        };
        let mut available = RBig::ONE;
        let mut learnable_heads = Vec::new();
        for head in heads.iter_mut() {
            let span = annotation(head);
            if let Some(start) = head.learnt {
                learnable_heads.push(LearnableHead::Learnt {
                    annotation: span,
                    head: head.span,
                    start,
                });
                continue;
            }
            let written = head
                .probability
                .as_ref()
                .and_then(|(written, _)| literal_value(written));
            let Some(value) = written.filter(|value| *value > RBig::ZERO && *value < available)
            else {
                let message = "beside a `t(_)`, a probability must be a number above 0 that leaves something to learn";
                return Err(Fault::at(span, message));
            };
            available -= &value;
            learnable_heads.push(LearnableHead::Fixed(value.to_f64().value()));
            head.probability = Some((Arithmetic::Decimal(value), span));
        }
        let placeholder = available / RBig::from(heads.len() + 1);
        for head in heads.iter_mut().filter(|head| head.learnt.is_some()) {
            head.probability = Some((Arithmetic::Decimal(placeholder.clone()), annotation(head)));
        }
        learnables.push(LearnableDisjunction {
            id: self.program.disjunctions.next_idx(),
            clause,
            heads: learnable_heads,
        });
        Ok(())
    }
}
