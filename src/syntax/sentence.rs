//! Looks up the names in one formula, and infers the types of its variables.

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::document::{Call, Expression, Naming, Shape, Statement, Word};
use crate::fault::{Fault, Source, Span, counted};
use crate::limits;
use crate::logic::{
    ConstantId, Formula, PredicateId, Sentence, SortId, Term, Theory, Variable, VariableId,
};

/// The names that a theory has so far.
#[derive(Default)]
pub struct Vocabulary {
    pub theory: Theory,
    pub naming: Naming,
    pub by_name: FxHashMap<String, Vec<PredicateId>>,
    /// Whether an unknown constant joins its type instead of being an error.
    pub is_growing: bool,
    /// Once the types are complete: the constants that are mentioned, and every free variable with its type.
    pub mentions: IndexMap<(SortId, ConstantId), Mention, FxBuildHasher>,
    pub free_variables: Vec<(SortId, Word)>,
}

pub struct Mention {
    pub first: Word,
    /// How often the constant stands in the model, as opposed to the evidence.
    pub in_model: usize,
}

impl Vocabulary {
    pub fn named(&self, name: &str, span: Option<Span>) -> Result<&[PredicateId], Fault> {
        self.by_name.get(name).map(Vec::as_slice).ok_or_else(|| {
            let mut fault = Fault { span, ..Fault::new(format!("the model has no predicate `{name}`")) };
            if ["true", "false"].contains(&name.to_lowercase().as_str()) {
                fault = fault
                    .help("there are no truth values: an atom says that it is true, and its negation that it is false");
            } else if self.naming != Naming::Capital {
                fault = fault.help(format!(
                    "declare it on a line of its own, with the types of its arguments: `{name}(person)`"
                ));
            }
            fault.suggest(name, self.theory.predicates.iter().map(|predicate| predicate.name.as_str()))
        })
    }

    pub fn predicate(&self, call: &Call) -> Result<PredicateId, Fault> {
        let candidates = self.named(&call.name.text, Some(call.name.span))?;
        let sorts = |predicate: PredicateId| &self.theory.predicates[predicate].sorts;
        candidates
            .iter()
            .copied()
            .find(|&predicate| sorts(predicate).len() == call.arguments.len())
            .ok_or_else(|| {
                let (name, sorts) = (&call.name.text, sorts(candidates[0]));
                let types: Vec<_> = sorts
                    .iter()
                    .map(|&sort| self.theory.sorts[sort].name.as_str())
                    .collect();
                let message = format!(
                    "`{name}` takes {}, but has {} here",
                    counted(sorts.len(), "argument"),
                    call.arguments.len()
                );
                Fault::at(call.span, message)
                    .help(format!("its form is `{name}({})`", types.join(", ")))
            })
    }

    pub fn constant(&mut self, sort: SortId, word: &Word) -> Result<ConstantId, Fault> {
        if self.is_growing {
            return Ok(self.theory.sorts[sort].constants.intern(word.text.clone()));
        }
        let constant = self.element(sort, word)?;
        let mention = self
            .mentions
            .entry((sort, constant))
            .or_insert_with(|| Mention {
                first: word.clone(),
                in_model: 0,
            });
        mention.in_model += usize::from(word.span.source == Source::Model);
        Ok(constant)
    }

    fn element(&self, sort: SortId, word: &Word) -> Result<ConstantId, Fault> {
        let sort = &self.theory.sorts[sort];
        sort.constants.id_of(&word.text).ok_or_else(|| {
            let mut fault = Fault::at(
                word.span,
                format!("`{}` is not an element of `{}`", word.text, sort.name),
            );
            if self.naming == Naming::Capital && word.text.chars().count() == 1 {
                return fault.help("variables start with a capital letter in this dialect");
            }
            if let Some(first) = sort.constants.iter().next() {
                fault = fault.help(format!("its first element is `{first}`"));
            }
            fault.suggest(&word.text, sort.constants.iter().map(String::as_str))
        })
    }

    /// The sentence, with the starred atoms negated as the bits of `flips` say.
    pub fn sentence(
        &mut self,
        statement: &Statement,
        formula: &Expression,
        flips: u32,
    ) -> Result<Sentence, Fault> {
        let prefers_constants =
            self.naming == Naming::Capital || statement.span.source != Source::Model;
        let mut scope = Scope {
            vocabulary: self,
            prefers_constants,
            flips,
            variables: IndexVec::new(),
            bound: Vec::new(),
            free: Vec::new(),
            equalities: Vec::new(),
        };
        let mut formula = scope.formula(formula)?;
        let variables = scope.typed_variables()?;
        scope.place_constants(&mut formula, &variables)?;
        if !scope.vocabulary.is_growing {
            let free = scope
                .free
                .iter()
                .map(|&free| (variables[free].sort, scope.variables[free].0.clone()));
            scope.vocabulary.free_variables.extend(free);
        }
        Ok(Sentence {
            formula,
            variables,
            free: scope.free,
            span: statement.span,
        })
    }
}

struct Scope<'a, 'e> {
    vocabulary: &'a mut Vocabulary,
    /// Whether an unbound name that looks like a variable, but names a constant, is that constant.
    prefers_constants: bool,
    flips: u32,
    variables: IndexVec<VariableId, (&'e Word, Option<SortId>)>,
    bound: Vec<VariableId>,
    free: Vec<VariableId>,
    /// A constant in an equality has no type until its variable has one. Until then it is an index into this.
    equalities: Vec<(VariableId, Option<VariableId>, &'e Word)>,
}

impl<'e> Scope<'_, 'e> {
    fn formula(&mut self, expression: &'e Expression) -> Result<Formula, Fault> {
        let outer = self.bound.len();
        if let Shape::Quantified(_, words) = &expression.shape {
            for word in words {
                let variable = self.new_variable(word)?;
                self.bound.push(variable);
            }
        }
        let mut parts = expression
            .parts
            .iter()
            .map(|part| self.formula(part))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(match &expression.shape {
            Shape::Atom(call) => self.atom(call)?,
            Shape::Equal(sides) => self.equality(sides)?,
            Shape::Not => parts.remove(0).negated(),
            Shape::And => Formula::And(parts),
            Shape::Or => Formula::Or(parts),
            Shape::Iff => Formula::Iff(Box::new([parts.remove(0), parts.remove(0)])),
            Shape::Quantified(quantifier, _) => Formula::Quantified(
                *quantifier,
                self.bound.split_off(outer),
                Box::new(parts.remove(0)),
            ),
        })
    }

    fn new_variable(&mut self, word: &'e Word) -> Result<VariableId, Fault> {
        if self.bound.len() + self.free.len() == limits::NESTING {
            return Err(Fault::at(
                word.span,
                format!(
                    "more than the limit of {} variables are in use here",
                    limits::NESTING
                ),
            ));
        }
        Ok(self.variables.push((word, None)))
    }

    fn variable(&mut self, word: &'e Word) -> Result<Option<VariableId>, Fault> {
        let mut visible = self.bound.iter().rev().chain(&self.free).copied();
        if let Some(variable) =
            visible.find(|&variable| self.variables[variable].0.text == word.text)
        {
            return Ok(Some(variable));
        }
        let names_constant = || {
            self.vocabulary
                .theory
                .sorts
                .iter()
                .any(|sort| sort.constants.contains(&word.text))
        };
        if !self.vocabulary.naming.is_variable(&word.text)
            || (self.prefers_constants && names_constant())
        {
            return Ok(None);
        }
        let variable = self.new_variable(word)?;
        self.free.push(variable);
        Ok(Some(variable))
    }

    fn atom(&mut self, call: &'e Call) -> Result<Formula, Fault> {
        let predicate = self.vocabulary.predicate(call)?;
        if let Some(&(place, _)) = call.functional.first() {
            return Err(Fault::at(
                call.arguments[place].span,
                "only a declaration can mark an argument with `!` or `?`",
            ));
        }
        let mut terms = Vec::new();
        for (place, word) in call.arguments.iter().enumerate() {
            let sort = self.vocabulary.theory.predicates[predicate].sorts[place];
            terms.push(match self.variable(word)? {
                Some(variable) => self
                    .assign(variable, sort, word)
                    .map(|_| Term::Variable(variable))?,
                None => Term::Constant(self.vocabulary.constant(sort, word)?),
            });
        }
        let is_flipped = call.starred && self.flips & 1 == 1;
        self.flips >>= u32::from(call.starred);
        let atom = Formula::Atom(predicate, terms);
        Ok(if is_flipped { atom.negated() } else { atom })
    }

    /// Gives a variable its type, and tells whether that was news.
    fn assign(&mut self, variable: VariableId, sort: SortId, word: &Word) -> Result<bool, Fault> {
        match self.variables[variable].1.replace(sort) {
            Some(earlier) if earlier != sort => {
                let [here, before] =
                    [sort, earlier].map(|sort| &self.vocabulary.theory.sorts[sort].name);
                let message = format!(
                    "`{}` has the type `{here}` here, but `{before}` elsewhere in the formula",
                    self.variables[variable].0.text
                );
                Err(Fault::at(word.span, message)
                    .help("check the order of the arguments, or use another variable"))
            }
            earlier => Ok(earlier.is_none()),
        }
    }

    fn equality(&mut self, [left, right]: &'e [Word; 2]) -> Result<Formula, Fault> {
        let (variable, other, word) = match (self.variable(left)?, self.variable(right)?) {
            (None, None) => return Ok(Formula::constant(left.text == right.text)),
            (Some(variable), other) => (variable, other, right),
            (None, Some(variable)) => (variable, None, left),
        };
        self.equalities.push((variable, other, word));
        Ok(Formula::Equal(
            variable,
            other.map_or(
                Term::Constant(ConstantId::new(self.equalities.len() - 1)),
                Term::Variable,
            ),
        ))
    }

    fn typed_variables(&mut self) -> Result<IndexVec<VariableId, Variable>, Fault> {
        for _ in 0..limits::NESTING {
            let mut learnt = false;
            for (variable, other, word) in self.equalities.clone() {
                for (from, to) in other
                    .into_iter()
                    .flat_map(|other| [(variable, other), (other, variable)])
                {
                    if let Some(sort) = self.variables[from].1 {
                        learnt |= self.assign(to, sort, word)?;
                    }
                }
            }
            if !learnt {
                break;
            }
        }
        let only_sort = (self.vocabulary.theory.sorts.len() == 1).then_some(SortId::FIRST);
        let typed = |&(word, sort): &(&Word, Option<SortId>)| match sort.or(only_sort) {
            Some(sort) => Ok(Variable {
                name: word.text.clone(),
                sort,
            }),
            None => Err(Fault::at(
                word.span,
                format!(
                    "`{}` is no argument of any predicate, so its type is unknown",
                    word.text
                ),
            )),
        };
        self.variables.iter().map(typed).collect()
    }

    fn place_constants(
        &mut self,
        formula: &mut Formula,
        variables: &IndexVec<VariableId, Variable>,
    ) -> Result<(), Fault> {
        if let Formula::Equal(variable, Term::Constant(index)) = formula {
            *index = self
                .vocabulary
                .constant(variables[*variable].sort, self.equalities[index.index()].2)?;
        }
        formula
            .parts_mut()
            .iter_mut()
            .try_for_each(|part| self.place_constants(part, variables))
    }
}
