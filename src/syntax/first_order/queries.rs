//! Parses the queries of a first-order model, and resolves them into the theory's `Query` values.
//!
//! ```text
//! queries = query {("," | line break) query}
//! query   = asked | "|" asked "|" | ("P" | "Pr") "(" asked {"," formula} ["|" formula {"," formula}] ")"
//! asked   = name ["/" arity] | formula
//! ```
//!
//! An atom with variables is a pattern, which asks for each of its groundings.

use super::ast::{Document, Expression, ExpressionKind, ParsedAtom, ParsedQuery};
use super::formula::FormulaParser;
use super::sentence::sentence;
use super::symbols::SymbolTable;
use super::term::is_built_in_function;
use crate::base::error::{Error, counted};
use crate::base::limits;
use crate::base::monitor::Halt;
use crate::logic::{AnyQuery, Formula, Quantifier, Query, Sentence, SeparateKind, SeparateQuery};
use crate::syntax::alphabet::Alphabet;
use crate::syntax::cursor::Cursor;
use crate::syntax::lexer::Word;
use crate::syntax::probability_of::WithBars;
use crate::syntax::{Input, probability_of};

impl FormulaParser {
    pub fn queries(&mut self, input: Input, alphabet: &'static Alphabet) -> Result<(), Halt> {
        for (text, source) in input.query_texts() {
            Cursor::new(text, source, alphabet).statements(input.monitor, |cursor| {
                let query = self.query(cursor, text)?;
                self.document.queries.push(query);
                probability_of::end_of_query(cursor)
            })?;
        }
        Ok(())
    }

    fn query(&mut self, cursor: &mut Cursor, text: &str) -> Result<ParsedQuery, Error> {
        if let Some(WithBars { asked, condition }) = probability_of::with_bars(cursor)? {
            let mut query = self.part(asked, text)?;
            match condition {
                Some(condition) => query.condition = Some(Box::new(self.part(condition, text)?)),
                None => query.is_count = true,
            }
            return Ok(query);
        }
        // The model may have its own predicate `P`, and only name resolution can tell. So `P(Ann)` is
        // parsed as an atom here, and `unwrap_probabilities` decides later.
        let is_atom = || Self::default().atom(&mut cursor.clone()).is_ok();
        let has_function =
            self.declared.contains(cursor.next.raw) && self.has_function_inside(cursor);
        let is_wrapped = probability_of::is_ahead(cursor) && !is_atom() && !has_function;
        probability_of::query(cursor, is_wrapped, |cursor| {
            self.asked(cursor, text, is_wrapped)
        })
    }

    /// Parses the whole of one part of a query with bars.
    fn part(&mut self, mut cursor: Cursor, text: &str) -> Result<ParsedQuery, Error> {
        let part = self.asked(&mut cursor, text, true)?;
        probability_of::end_of_part(&cursor)?;
        Ok(part)
    }

    /// Parses a formula or a predicate's name. Inside `P( )`, a comma means "and".
    fn asked(
        &mut self,
        cursor: &mut Cursor,
        text: &str,
        is_wrapped: bool,
    ) -> Result<ParsedQuery, Error> {
        let start = cursor.next.span;
        let mut formula = self.closed_formula(cursor)?;
        if is_wrapped && cursor.eat(",") {
            let mut conjuncts = vec![formula];
            conjuncts.extend(cursor.list(|cursor| self.closed_formula(cursor))?);
            formula = Expression::and(conjuncts);
        }
        let span = cursor.since(start);
        let is_name =
            matches!(&formula.kind, ExpressionKind::Atom(atom) if atom.arguments.is_empty());
        let has_arity = is_name && cursor.eat("/");
        Ok(ParsedQuery {
            formula,
            arity: has_arity.then(|| cursor.integer("an arity")).transpose()?,
            text: text[span.bytes()].to_owned(),
            span,
            condition: None,
            is_count: false,
        })
    }

    /// Whether the name after `P(` is a function, as in `P(motherOf(Ann))`.
    fn has_function_inside(&self, cursor: &Cursor) -> bool {
        let mut ahead = cursor.clone();
        ahead.take();
        ahead.take();
        let inner = ahead.next.raw;
        let is_built_in = is_built_in_function(inner) && !self.declared.contains(inner);
        self.functions.contains(inner) || is_built_in
    }

    /// Parses a query's formula, and binds the variables that stand for its terms. Each term has at
    /// most one value, so an existential quantifier is right for them.
    fn closed_formula(&mut self, cursor: &mut Cursor) -> Result<Expression, Error> {
        let formula = self.formula(cursor)?;
        let guards = self.take_guards();
        if guards.is_empty() {
            return Ok(formula);
        }
        let variables = guards
            .iter()
            .filter_map(|guard| guard.defines.clone())
            .collect();
        let conditions = guards.into_iter().map(|guard| guard.condition);
        let body = Expression::and(conditions.chain([formula]).collect());
        Ok(Expression::quantified(Quantifier::Exists, variables, body))
    }
}

/// Replaces each query such as `P(Smokes)` by the query `Smokes`.
pub fn unwrap_probabilities(symbols: &SymbolTable, document: &mut Document) {
    for query in &mut document.queries {
        if let Some(name) = name_inside_probability(symbols, query).cloned() {
            query.span = name.span;
            query.formula = Expression::atom(ParsedAtom::new(name, Vec::new()));
        }
    }
}

/// Returns the `Smokes` of `P(Smokes)`. Returns `None` if the model has a predicate `P` and the query
/// is an atom of it, or seems meant as one.
fn name_inside_probability<'a>(symbols: &SymbolTable, query: &'a ParsedQuery) -> Option<&'a Word> {
    let ExpressionKind::Atom(atom) = &query.formula.kind else {
        return None;
    };
    let [name] = &atom.arguments[..] else {
        return None;
    };
    if !probability_of::NAMES.contains(&atom.name.text.as_str()) {
        return None;
    }
    let is_predicate = |word: &Word| symbols.predicates_named(&word.text, None).is_ok();
    let is_model_atom = symbols.predicate(atom).is_ok_and(|predicate| {
        let sort = symbols.theory.predicates[predicate].sorts[0];
        symbols.theory.sorts[sort].constants.contains(&name.text)
    });
    let is_meant = is_predicate(name) || !is_predicate(&atom.name);
    (is_meant && !is_model_atom).then_some(name)
}

/// Adds the plain queries to the theory, and returns the others.
pub fn add_queries(
    symbols: &mut SymbolTable,
    document: &Document,
    input: Input,
) -> Result<Vec<SeparateQuery>, Error> {
    if input.asks_everything() {
        let theory = &mut symbols.theory;
        // The atoms of closed predicates are known, so they are left out if there are too many atoms.
        let all_fit = theory.atom_count() <= limits::QUERY_ATOMS as f64;
        for (id, predicate) in theory.predicates.iter_enumerated() {
            if predicate.order.is_none() && !predicate.is_computed && (all_fit || !predicate.closed)
            {
                theory.queries.push(Query::Predicate(id));
            }
        }
    }
    let mut separate = Vec::new();
    for parsed in &document.queries {
        let queries = match &parsed.formula.kind {
            ExpressionKind::Atom(atom) if atom.arguments.is_empty() => {
                predicate_queries(symbols, atom, parsed.arity)?
            }
            _ => {
                let sentence = sentence(symbols, &parsed.formula, parsed.span, 0)?;
                vec![formula_query(symbols, sentence, parsed)?]
            }
        };
        let (kind, condition, span) = if let Some(condition) = &parsed.condition {
            let kind = SeparateKind::Conditional(condition.text.clone());
            (
                kind,
                vec![closed_sentence(symbols, condition)?],
                condition.span,
            )
        } else if parsed.is_count {
            if !matches!(queries[..], [Query::Predicate(_) | Query::Pattern(..)]) {
                let examples = "`|Smokes|` or `|Friends(Ann, y)|`";
                return Err(probability_of::uncountable(parsed.span, examples));
            }
            (
                SeparateKind::Count(parsed.text.clone()),
                Vec::new(),
                parsed.span,
            )
        } else {
            symbols.theory.queries.extend(queries);
            continue;
        };
        separate.extend(queries.into_iter().map(|query| SeparateQuery {
            kind: kind.clone(),
            query: AnyQuery::Theory(query, condition.clone()),
            position: symbols.theory.queries.len(),
            span,
        }));
    }
    Ok(separate)
}

fn closed_sentence(symbols: &mut SymbolTable, condition: &ParsedQuery) -> Result<Sentence, Error> {
    let sentence = sentence(symbols, &condition.formula, condition.span, 0)?;
    let Some(&variable) = sentence.free.first() else {
        return Ok(sentence);
    };
    let error = probability_of::open_condition(condition.span, &sentence.variables[variable].name);
    Err(error.help("quantify it, or replace it with a constant"))
}

/// Resolves a query that is only a name. It asks for all atoms of the predicates with that name and, if one
/// is given, that arity.
fn predicate_queries(
    symbols: &SymbolTable,
    name: &ParsedAtom,
    arity: Option<usize>,
) -> Result<Vec<Query>, Error> {
    let mut predicates = symbols
        .predicates_named(&name.name.text, Some(name.span))?
        .to_vec();
    let theory = &symbols.theory;
    let first_arity = theory.predicates[predicates[0]].sorts.len();
    predicates.retain(|&id| arity.is_none_or(|arity| theory.predicates[id].sorts.len() == arity));
    if predicates.is_empty() {
        let arguments = counted(first_arity, "argument");
        let message = format!("`{}` takes {arguments}", name.name.text);
        return Err(Error::at(name.span, message).help("give its name alone"));
    }
    Ok(predicates.into_iter().map(Query::Predicate).collect())
}

fn formula_query(
    symbols: &SymbolTable,
    sentence: Sentence,
    query: &ParsedQuery,
) -> Result<Query, Error> {
    if let Some(&variable) = sentence.free.first() {
        return match sentence.formula {
            Formula::Atom(predicate, terms)
                if !symbols.theory.predicates[predicate].is_computed =>
            {
                Ok(if terms.len() == sentence.free.len() {
                    Query::Predicate(predicate)
                } else {
                    Query::Pattern(predicate, terms)
                })
            }
            _ => {
                let name = &sentence.variables[variable].name;
                let message = format!("the variable `{name}` is not bound in this query");
                let help = "quantify it, or replace it with a constant; only a query that is one atom \
                            can have free variables";
                Err(Error::at(query.span, message).help(help))
            }
        };
    }
    let text = match sentence.formula.ground_literal() {
        Some((atom, true)) if !symbols.theory.predicates[atom.predicate].is_computed => {
            symbols.theory.atom_text(&atom)
        }
        _ => query.text.clone(),
    };
    Ok(Query::Formula { text, sentence })
}
