//! Warnings of first-order statements that are valid, but seldom mean what their author thinks.

use rustc_hash::FxHashSet;

use super::document::{Document, Expression, Naming, Shape, Word};
use super::lookalikes::{as_drawn, twins};
use crate::fault::Fault;
use crate::logic::Theory;
use crate::monitor::{Halt, Monitor};

pub fn warnings(
    theory: &Theory,
    document: &Document,
    monitor: &dyn Monitor,
) -> Result<Vec<Fault>, Halt> {
    let mut warnings = Vec::new();
    for statement in &document.statements {
        let mut scopes = Scopes::default();
        scopes.visit(&statement.formula);
        warnings.extend(scopes.warnings().chain(scopes.homoglyph(document.naming)));
    }
    for rules in theory.rules.chunks(super::STATEMENTS_PER_CHECK) {
        for rule in rules
            .iter()
            .filter(|rule| rule.sentence.formula.is_tautology())
        {
            warnings.push(Fault::at(
                rule.sentence.span,
                "this formula is always true, so it changes no probability",
            ));
        }
        if rules.len() == super::STATEMENTS_PER_CHECK {
            monitor.check()?;
        }
    }
    warnings.extend(empty_sorts(theory, document));
    warnings.extend(bare_names(document));
    Ok(warnings)
}

fn empty_sorts(theory: &Theory, document: &Document) -> Vec<Fault> {
    let declared: FxHashSet<_> = document.sorts.iter().map(|sort| &sort.name.text).collect();
    let empty = theory
        .sorts
        .iter()
        .filter(|sort| sort.constants.is_empty() && !declared.contains(&sort.name));
    let mut empty: FxHashSet<_> = empty.map(|sort| &sort.name).collect();
    let warning = |word: &Word| {
        let warning = Fault::at(
            word.span,
            format!("the type `{}` has no constants", word.text),
        );
        let help = format!(
            "list them, as in `{} = {{A, B}}`, or give evidence that names them",
            word.text
        );
        warning.help(help).suggest(
            &word.text,
            document
                .sorts
                .iter()
                .take(100)
                .map(|sort| sort.name.text.as_str()),
        )
    };
    let words = document.predicates.iter().flat_map(|call| &call.arguments);
    words
        .filter(|word| empty.remove(&word.text))
        .map(warning)
        .collect()
}

fn is_truth_value(word: &Word) -> bool {
    ["true", "false"]
        .iter()
        .any(|value| word.text.eq_ignore_ascii_case(value))
}

/// A name alone is a predicate without arguments, also where it is a slide's heading or is meant as a truth value.
fn bare_names(document: &Document) -> Vec<Fault> {
    let mut warnings = Vec::new();
    if document.naming == Naming::Capital {
        let bare = document
            .calls()
            .filter(|call| call.arguments.is_empty())
            .map(|call| &call.name);
        for name in bare.filter(|name| is_truth_value(name)).take(1) {
            let warning = Fault::at(
                name.span,
                format!(
                    "`{}` is an ordinary predicate, with either value",
                    name.text
                ),
            );
            warnings.push(warning.help("to say that a formula is false, negate it with `~`"));
        }
        return warnings;
    }
    let asked = document
        .queries
        .iter()
        .flat_map(|query| query.formula.calls());
    let named = document
        .calls()
        .chain(asked)
        .map(|call| &call.name)
        .chain(document.factors.iter().map(|(name, _)| name));
    let used: FxHashSet<_> = named.map(|name| &name.text).collect();
    for call in document
        .predicates
        .iter()
        .filter(|call| call.arguments.is_empty() && !used.contains(&call.name.text))
    {
        let message = format!(
            "this declares a predicate `{}` that nothing uses, which doubles Z",
            call.name.text
        );
        warnings.push(Fault::at(call.span, message).help("if it is a heading, start it with `//`"));
    }
    warnings
}

/// Which quantifier, if any, each name in one formula falls under.
#[derive(Default)]
struct Scopes<'a> {
    /// The variables in scope, each with whether it has been used.
    bound: Vec<(&'a Word, bool)>,
    ever_bound: FxHashSet<&'a str>,
    unbound: Vec<&'a Word>,
    unused: Vec<&'a Word>,
    arguments: FxHashSet<&'a str>,
    /// The equations with `True` or `False` on their right.
    truth_values: Vec<&'a [Word; 2]>,
}

impl<'a> Scopes<'a> {
    fn visit(&mut self, expression: &'a Expression) {
        let outer = self.bound.len();
        match &expression.shape {
            Shape::Atom(call) => {
                call.arguments.iter().for_each(|word| self.mention(word));
                self.arguments
                    .extend(call.arguments.iter().map(|word| word.text.as_str()));
            }
            Shape::Equal(sides) => {
                sides.iter().for_each(|word| self.mention(word));
                self.truth_values
                    .extend(is_truth_value(&sides[1]).then_some(&**sides));
            }
            Shape::Quantified(_, words) => {
                self.bound.extend(words.iter().map(|word| (word, false)));
                self.ever_bound
                    .extend(words.iter().map(|word| word.text.as_str()));
            }
            _ => {}
        }
        expression.parts.iter().for_each(|part| self.visit(part));
        self.unused.extend(
            self.bound
                .drain(outer..)
                .filter(|(_, is_used)| !is_used)
                .map(|(word, _)| word),
        );
    }

    fn mention(&mut self, word: &'a Word) {
        match self
            .bound
            .iter_mut()
            .rev()
            .find(|(variable, _)| variable.text == word.text)
        {
            Some((_, is_used)) => *is_used = true,
            None => self.unbound.push(word),
        }
    }

    fn warnings(&self) -> impl Iterator<Item = Fault> {
        let escaped = self
            .unbound
            .iter()
            .find(|word| self.ever_bound.contains(word.text.as_str()))
            .map(|word| {
                let message = format!(
                    "this `{0}` is outside the quantifier on `{0}`, so it is another variable",
                    word.text
                );
                Fault::at(word.span, message)
                    .help("put all that the quantifier should reach in one pair of parentheses")
            });
        let unused = self.unused.first().map(|word| {
            let warning = Fault::at(
                word.span,
                format!(
                    "`{}` does not occur in what its quantifier reaches",
                    word.text
                ),
            );
            warning.suggest(
                &word.text,
                self.unbound.iter().take(100).map(|word| word.text.as_str()),
            )
        });
        let compared = self
            .truth_values
            .iter()
            .find(|[left, _]| !self.arguments.contains(left.text.as_str()));
        let compared = compared.map(|[left, right]| {
            let warning = Fault::at(
                left.span.to(right.span),
                "this compares two names, and gives no atom a truth value",
            );
            warning.help(format!(
                "write `{}` alone for true, and negate it for false",
                left.text
            ))
        });
        escaped.into_iter().chain(unused).chain(compared)
    }

    /// A free variable that is drawn like another, as the Cyrillic `х` is like `x`.
    fn homoglyph(&self, naming: Naming) -> Option<Fault> {
        let free = self
            .unbound
            .iter()
            .filter(|word| !word.text.is_ascii() && naming.is_variable(&word.text));
        let mut alike = free
            .filter_map(|word| Some((word, *self.arguments.get(as_drawn(&word.text).as_str())?)));
        alike
            .find(|(word, known)| word.text != *known)
            .map(|(word, known)| twins("variables", word, known))
    }
}
