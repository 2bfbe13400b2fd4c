//! Lists the parts of a theory that give factors, all in one form, and writes them out.

use crate::app::lesson::{FormulaWriter, grounding_text, matrix, shorten};
use crate::base::by_value::ByValue;
use crate::base::error::Span;
use crate::logic::{
    ConstantId, Formula, PredicateId, RuleId, Sentence, Term, Theory, Variable, VariableId,
};
use crate::number::Wide;
use crate::tasks::{Request, decimal, short};

/// A weight is shown with this many decimals, which is more than most models write.
const WEIGHT_DECIMALS: usize = 4;
const HARD: ByValue<Wide> = ByValue {
    when_false: Wide::ZERO,
    when_true: Wide::ONE,
};

#[derive(Clone, Copy)]
pub enum TemplateKind {
    Rule(RuleId),
    /// The weights of a predicate's atoms.
    Predicate(PredicateId),
    /// The cardinality constraint with this index.
    Cardinality(usize),
    /// The constraint that the order predicates describe one linear order.
    Order,
}

pub struct Template {
    pub kind: TemplateKind,
    /// The formula, whose free variables it is grounded over. A constraint has none.
    pub sentence: Option<Sentence>,
    /// The predicates of a constraint, which is one factor over all their atoms.
    pub predicates: Vec<PredicateId>,
    /// The factor's value when it is violated, and when it holds.
    pub weights: ByValue<Wide>,
}

impl Template {
    pub fn all(theory: &Theory) -> Vec<Self> {
        let of_formula = |kind, sentence, weights| Self {
            kind,
            sentence: Some(sentence),
            predicates: Vec::new(),
            weights,
        };
        let of_constraint = |kind, predicates| Self {
            kind,
            sentence: None,
            predicates,
            weights: HARD,
        };
        let mut all = Vec::new();
        for (id, rule) in theory.rules.iter_enumerated() {
            let (free, formula) = matrix(rule);
            let mut sentence = rule.sentence.clone();
            sentence.free = free;
            sentence.formula = formula.clone();
            let weights = rule.weight.as_ref().map_or(HARD, |weight| ByValue {
                when_false: Wide::ONE,
                when_true: weight.to_wide(),
            });
            all.push(of_formula(TemplateKind::Rule(id), sentence, weights));
        }
        let mut ordered = Vec::new();
        for (id, predicate) in theory.predicates.iter_enumerated() {
            if predicate.is_weighted() {
                let weights = predicate.weights.as_ref().map(|weight| weight.to_wide());
                let sentence = general_atom(theory, id);
                all.push(of_formula(TemplateKind::Predicate(id), sentence, weights));
            }
            ordered.extend(predicate.order.map(|_| id));
        }
        for (index, constraint) in theory.cardinalities.iter().enumerate() {
            let counted = constraint.terms.iter().map(|(_, id)| *id).collect();
            all.push(of_constraint(TemplateKind::Cardinality(index), counted));
        }
        if !ordered.is_empty() {
            all.push(of_constraint(TemplateKind::Order, ordered));
        }
        all
    }

    /// The template with its weight. Given constants, it is the grounding with those constants.
    pub fn text(&self, theory: &Theory, request: &Request, tuple: Option<&[ConstantId]>) -> String {
        let formula = match (&self.sentence, self.kind, tuple) {
            (Some(sentence), _, Some(tuple)) => {
                grounding_text(theory, sentence, &sentence.free, &sentence.formula, tuple)
            }
            (Some(sentence), ..) => FormulaWriter { theory, sentence }.formula(&sentence.formula),
            (None, TemplateKind::Cardinality(index), _) => {
                let span = theory.cardinalities[index].span;
                let written = request.text(span.source).get(span.bytes());
                written.unwrap_or_default().to_owned()
            }
            (None, ..) => "the linear order".to_owned(),
        };
        format!("{}: {}", self.weight_text(), shorten(&formula))
    }

    fn weight_text(&self) -> String {
        let ByValue {
            when_false,
            when_true,
        } = self.weights;
        match self.kind {
            _ if self.weights == HARD => "hard".to_owned(),
            TemplateKind::Rule(_) if when_true > Wide::ZERO => {
                decimal(when_true.ln(), WEIGHT_DECIMALS)
            }
            _ => format!("×{}, else ×{}", short(when_true), short(when_false)),
        }
    }
}

/// The predicate's atom with a different variable for each argument.
fn general_atom(theory: &Theory, predicate: PredicateId) -> Sentence {
    let mut sentence = Sentence {
        formula: Formula::TRUE,
        variables: Default::default(),
        free: Vec::new(),
        span: Span::default(),
    };
    let mut terms = Vec::new();
    for (index, &sort) in theory.predicates[predicate].sorts.iter().enumerate() {
        let usual = ["x", "y", "z"].get(index);
        let name = usual.map_or_else(|| format!("x{}", index + 1), |&name| name.to_owned());
        let variable: VariableId = sentence.variables.push(Variable { name, sort });
        sentence.free.push(variable);
        terms.push(Term::Variable(variable));
    }
    sentence.formula = Formula::Atom(predicate, terms);
    sentence
}
