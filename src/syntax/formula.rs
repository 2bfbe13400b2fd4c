//! First-order formulas, in Alchemy's notation or in that of `.wfomcs`.

use super::cursor::{Cursor, too_deep, unsupported};
use super::database::refuse_truth_value;
use super::document::{Call, Expression, Shape, Statement, Word};
use super::hints;
use super::lexer::{Kind, Language, Token};
use super::quantifier::{quantifier, reach_warning};
use crate::fault::{Fault, Span};
use crate::limits;
use crate::logic::{Comparison, Quantifier};

#[derive(Default)]
pub struct FormulaParser {
    pub warnings: Vec<Fault>,
    pub saw_question_variable: bool,
}

type Parsed = Result<Expression, Fault>;

impl FormulaParser {
    pub fn query(&mut self, mut cursor: Cursor) -> Result<Statement, Fault> {
        let start = cursor.next.span;
        let formula = self.formula(&mut cursor)?;
        let span = start.to(cursor.previous);
        cursor.eat(".");
        cursor.expect_end()?;
        Ok(Statement {
            formula,
            weight: None,
            span,
        })
    }

    pub fn formula(&mut self, cursor: &mut Cursor) -> Parsed {
        let mut left = self.implication(cursor)?;
        while cursor.eat("⇔") {
            left = shallow(
                Expression::new(Shape::Iff, vec![left, self.implication(cursor)?]),
                cursor,
            )?;
        }
        Ok(left)
    }

    fn implication(&mut self, cursor: &mut Cursor) -> Parsed {
        let mut left = self.disjunction(cursor)?;
        let mut links = 0;
        while cursor.next.is("⇒") || cursor.next.is("⇐") {
            let arrow = cursor.take();
            links += 1;
            if links == 2 {
                let warning = Fault::at(
                    arrow.span,
                    "a chain of implications groups to the left, as `(A ⇒ B) ⇒ C`",
                );
                self.warnings
                    .push(warning.help("add parentheses to say which you mean"));
            }
            let right = self.disjunction(cursor)?;
            let parts = if arrow.is("⇒") {
                vec![left.negated(), right]
            } else {
                vec![left, right.negated()]
            };
            left = shallow(Expression::new(Shape::Or, parts), cursor)?;
        }
        Ok(left)
    }

    fn disjunction(&mut self, cursor: &mut Cursor) -> Parsed {
        let mut parts = vec![self.conjunction(cursor)?];
        while at_or(cursor) {
            cursor.take();
            parts.push(self.conjunction(cursor)?);
        }
        shallow(joined(Shape::Or, parts), cursor)
    }

    fn conjunction(&mut self, cursor: &mut Cursor) -> Parsed {
        let mut parts = vec![self.unary(cursor)?];
        while cursor.eat("∧") {
            parts.push(self.unary(cursor)?);
        }
        Ok(joined(Shape::And, parts))
    }

    fn unary(&mut self, cursor: &mut Cursor) -> Parsed {
        if cursor.eat("¬") {
            return Ok(cursor.nested(|cursor| self.unary(cursor))?.negated());
        }
        if let Some((quantifier, variables)) = self.quantifier_in_parentheses(cursor) {
            return cursor.nested(|cursor| self.quantified(quantifier, variables, cursor));
        }
        if let Some((_, closing)) = [("(", ")"), ("[", "]")]
            .into_iter()
            .find(|(opening, _)| cursor.eat(opening))
        {
            let inside = cursor.nested(|cursor| self.formula(cursor))?;
            return cursor.expect(closing).map(|()| inside);
        }
        if let Some(quantifier) = quantifier(cursor)? {
            let variables = self.variables(cursor)?;
            return cursor.nested(|cursor| self.quantified(quantifier, variables, cursor));
        }
        self.primary(cursor)
    }

    fn primary(&mut self, cursor: &mut Cursor) -> Parsed {
        if cursor.next.is("ExactlyOne") && cursor.second().is("[") {
            return exactly_one(cursor);
        }
        let mut ahead = cursor.clone();
        if let Ok(left) = self.argument(&mut ahead)
            && (ahead.next.is("=") || ahead.next.is("≠"))
        {
            *cursor = ahead;
            let is_equal = cursor.take().is("=");
            let equality = Expression::new(
                Shape::Equal(Box::new([left, self.argument(cursor)?])),
                Vec::new(),
            );
            return Ok(if is_equal {
                equality
            } else {
                equality.negated()
            });
        }
        // As a predicate of its own, `not` would leave the atom after it to stand plain.
        if hints::is_spelt_out(cursor.next)
            && cursor.second().spaced
            && !cursor.second().starts_line
        {
            let second = cursor.second();
            if second.kind == Kind::Name && !second.is("v")
                || second.is("(") && cursor.next.raw.eq_ignore_ascii_case("not")
            {
                return Err(cursor.expected("a formula"));
            }
        }
        let call = self.call(cursor)?;
        refuse_truth_value(cursor, &call)?;
        match call.functional.first() {
            Some(&(place, _))
                if !cursor.next.starts_line
                    && cursor.next.kind != Kind::Number
                    && !cursor.next.is("-") =>
            {
                Err(Fault::at(
                    call.arguments[place].span,
                    "only a declaration can mark an argument with `!` or `?`",
                ))
            }
            _ => Ok(Expression::atom(call)),
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: Vec<Word>,
        cursor: &mut Cursor,
    ) -> Parsed {
        let enclosed = ["(", "∀", "∃", "∃_"]
            .iter()
            .any(|symbol| cursor.next.is(symbol));
        let is_wfomc = cursor.language() == Language::Wfomc;
        let start = cursor.clone();
        let body = if is_wfomc && enclosed {
            self.unary(cursor)?
        } else {
            self.formula(cursor)?
        };
        if quantifier != Quantifier::Forall && !(is_wfomc && enclosed) {
            self.warnings
                .extend(reach_warning(start, cursor.next.span, &variables));
        }
        Ok(Expression::new(
            Shape::Quantified(quantifier, variables),
            vec![body],
        ))
    }

    pub(super) fn warn_of_star(&mut self, star: Span) {
        let message = "this `*` makes two formulas of this one: with the atom after it, and with that atom negated";
        let help = "if it means \"times\" or is a bullet, delete it; otherwise write it as in `1.5 *Smokes(x)`";
        self.warnings.push(Fault::at(star, message).help(help));
    }

    pub fn call(&mut self, cursor: &mut Cursor) -> Result<Call, Fault> {
        let start = cursor.next.span;
        let starred = cursor.language() == Language::Alchemy && cursor.eat("*");
        if starred && cursor.next.spaced {
            self.warn_of_star(start);
        }
        let name = cursor.word("a predicate")?;
        let mut call = Call {
            name,
            arguments: Vec::new(),
            functional: Vec::new(),
            starred,
            span: start,
        };
        if !cursor.next.starts_line && cursor.eat("(") && !cursor.eat(")") {
            cursor.list(|cursor| {
                call.arguments.push(self.argument(cursor)?);
                let mut marks = [("¬", Comparison::Equal), ("?", Comparison::AtMost)].into_iter();
                let mark = marks
                    .find(|(mark, _)| cursor.language() == Language::Alchemy && cursor.eat(mark));
                call.functional
                    .extend(mark.map(|(_, comparison)| (call.arguments.len() - 1, comparison)));
                if cursor.next.is("(") {
                    Err(unsupported(cursor.previous, "function symbols are"))
                } else {
                    Ok(())
                }
            })?;
            if !cursor.eat(")") {
                return Err(cursor.expected("`,` or `)`"));
            }
        }
        call.span = start.to(cursor.previous);
        Ok(call)
    }

    pub fn argument(&mut self, cursor: &mut Cursor) -> Result<Word, Fault> {
        let is_word = |token: Token| matches!(token.kind, Kind::Name | Kind::Number | Kind::Quoted);
        if cursor.language() == Language::Wfomc {
            return cursor.word("a variable or a constant");
        }
        cursor.eat("+");
        let (start, mut text) = (cursor.next.span, String::new());
        if (cursor.next.is("?") || cursor.next.is("-")) && !cursor.second().spaced {
            self.saw_question_variable |= cursor.next.is("?");
            text = cursor.take().text();
        }
        if !is_word(cursor.next) {
            return Err(cursor.expected("a variable or a constant"));
        }
        text += &cursor.take().text();
        // Names such as `3rd`, `Jean-Luc`, `v1.2` and `x'` are several tokens.
        let joins = |cursor: &Cursor| {
            ["-", ".", "¬", "&", "+", "/"]
                .iter()
                .any(|mark| cursor.next.is(mark))
                && !cursor.second().spaced
                && is_word(cursor.second())
        };
        while !cursor.next.spaced
            && (is_word(cursor.next) || cursor.next.is_prime() || joins(cursor))
        {
            text += &cursor
                .take()
                .text()
                .replace(['’', '′'], "'")
                .replace('¬', "!");
        }
        Ok(Word {
            text,
            span: start.to(cursor.previous),
        })
    }
}

pub fn at_or(cursor: &Cursor) -> bool {
    if cursor.language() == Language::Wfomc {
        return cursor.next.is("∨") && !at_cardinality_term(cursor);
    }
    let starts_statement = |second: Token| second.is("=") || (second.is("(") && !second.spaced);
    cursor.next.is("∨")
        || (cursor.next.is("v") && !(cursor.next.starts_line && starts_statement(cursor.second())))
}

fn joined(shape: Shape, mut parts: Vec<Expression>) -> Expression {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        Expression::new(shape, parts)
    }
}

/// Chains deepen a formula without deepening the parser, so the result is measured too.
fn shallow(expression: Expression, cursor: &Cursor) -> Parsed {
    if expression.height > limits::NESTING {
        Err(too_deep(cursor.previous))
    } else {
        Ok(expression)
    }
}

pub fn comparison(cursor: &mut Cursor) -> Result<Comparison, Fault> {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
    let mut symbols = [
        ("=", Equal),
        ("≠", NotEqual),
        ("<", Less),
        ("≤", AtMost),
        (">", Greater),
        ("≥", AtLeast),
    ]
    .into_iter();
    symbols
        .find(|(symbol, _)| cursor.eat(symbol))
        .map(|(_, comparison)| comparison)
        .ok_or_else(|| cursor.expected("a comparison"))
}

/// Whether a bar here opens `|P|` instead of standing for "or".
pub fn at_cardinality_term(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat("∨")
        && ahead.eat_kind(Kind::Name)
        && ahead.eat("∨")
        && (["+", "-", ")"].iter().any(|symbol| ahead.next.is(symbol))
            || comparison(&mut ahead).is_ok())
}

fn exactly_one(cursor: &mut Cursor) -> Parsed {
    // The prime keeps it apart from the sentence's own variables.
    let variable = Word {
        text: "X′".to_owned(),
        span: cursor.take().span,
    };
    cursor.expect("[")?;
    let atom = |name: Word| Call {
        span: name.span,
        name,
        arguments: vec![variable.clone()],
        functional: Vec::new(),
        starred: false,
    };
    let atoms = cursor.list(|cursor| Ok(Expression::atom(atom(cursor.word("a predicate")?))))?;
    if atoms.len() > limits::NESTING {
        return Err(Fault::at(
            variable.span,
            format!(
                "`ExactlyOne` has more than the limit of {} predicates",
                limits::NESTING
            ),
        ));
    }
    cursor.expect("]")?;
    let any = |atoms: &[Expression]| joined(Shape::Or, atoms.to_vec());
    // No two halves, at any level, both hold a true atom.
    let (mut conditions, mut pending) = (vec![any(&atoms)], vec![&atoms[..]]);
    while let Some(run) = pending.pop() {
        if run.len() > 1 {
            let (front, back) = run.split_at(run.len() / 2);
            conditions.push(Expression::new(Shape::And, vec![any(front), any(back)]).negated());
            pending.extend([front, back]);
        }
    }
    Ok(Expression::new(
        Shape::Quantified(Quantifier::Forall, vec![variable]),
        vec![joined(Shape::And, conditions)],
    ))
}
