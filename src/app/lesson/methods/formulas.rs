//! Writes the literals of a grounding as formulas over the user's atoms.
//!
//! The text is read off the circuit, so it is equivalent to the user's formula under the evidence, but may
//! be arranged differently.

use super::ground_model::{Factor, GroundModel};
use crate::base::error::truncated;
use crate::ground::{Gate, Lit};

/// A formula is cut off at about three lines of a table.
const MAX_FORMULA_CHARS: usize = 90;

impl GroundModel {
    /// A factor's formula as code, followed by where it comes from.
    #[inline(never)]
    pub fn describe(&self, factor: &Factor) -> String {
        let origin = match factor.group {
            Some(group) => &self.origins[group.index()],
            None => "must hold",
        };
        // The label of a program's choice is its head's name, a comma and its line.
        let origin = origin.rsplit(", ").next().unwrap_or(origin);
        format!(
            "`{}` ({})",
            self.formula(factor.literal),
            origin.replace(' ', "\u{a0}")
        )
    }

    /// A literal as a formula over the atoms. The evidence is already filled in.
    #[inline(never)]
    pub fn formula(&self, literal: Lit) -> String {
        let mut text = String::new();
        self.write(literal, false, &mut text);
        truncated(&text, MAX_FORMULA_CHARS)
    }

    fn write(&self, literal: Lit, is_operand: bool, text: &mut String) {
        // Gates share their children, so the whole text could be exponentially long.
        if text.chars().nth(MAX_FORMULA_CHARS).is_some() {
            return;
        }
        let gate = self.problem.circuit.gate(literal.node());
        let named = match gate {
            Gate::Input(atom) => Some((&self.atoms[*atom as usize], literal.is_negated())),
            _ => {
                let derived = self
                    .derived
                    .iter()
                    .find(|(_, named)| named.node() == literal.node());
                derived.map(|(name, named)| (name, *named != literal))
            }
        };
        if let Some((name, is_negated)) = named {
            *text += if is_negated { "¬" } else { "" };
            *text += name;
            return;
        }
        *text += if is_operand { "(" } else { "" };
        match gate {
            Gate::And(parts) if literal.is_negated() => self.write_clause(parts, text),
            Gate::Xor([left, right]) => {
                self.write_all(&[*left, *right ^ !literal.is_negated()], " ⇔ ", text)
            }
            Gate::AtLeast(bound, parts) => {
                let relation = if literal.is_negated() {
                    "fewer than"
                } else {
                    "at least"
                };
                *text += &format!("{relation} {bound} of ");
                self.write_all(parts, ", ", text);
            }
            _ => self.write_all(gate.children(), " ∧ ", text),
        }
        *text += if is_operand { ")" } else { "" };
    }

    /// Writes the negation of a conjunction, as an implication if it has both premises and conclusions.
    fn write_clause(&self, conjuncts: &[Lit], text: &mut String) {
        let is_premise = |part: &Lit| self.problem.circuit.true_input(*part).is_some();
        let has_conclusion = !conjuncts.iter().all(is_premise);
        let mut premises = Vec::new();
        let mut conclusions = Vec::new();
        for &part in conjuncts {
            match has_conclusion && is_premise(&part) {
                true => premises.push(part),
                false => conclusions.push(!part),
            }
        }
        if !premises.is_empty() {
            self.write_all(&premises, " ∧ ", text);
            *text += " ⇒ ";
        }
        self.write_all(&conclusions, " ∨ ", text);
    }

    fn write_all(&self, parts: &[Lit], connective: &str, text: &mut String) {
        for (index, &part) in parts.iter().enumerate() {
            *text += if index > 0 { connective } else { "" };
            self.write(part, true, text);
        }
    }

    /// A sentence that says what the atoms and formulas of the lesson are.
    pub fn legend(&self) -> &'static str {
        if self.is_program {
            "The atoms here are the random choices that the queries and the evidence depend on. A name such as \
             `choice2[wet]` is the choice of whether one clause gives `wet`."
        } else {
            "The formulas are shown with the evidence filled in, so an observed atom no longer appears in them."
        }
    }
}
