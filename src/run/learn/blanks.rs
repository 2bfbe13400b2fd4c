//! The weights that a model's text leaves open, in the order of the text, and that text with them
//! filled in. A formula with `+` or `*` has a weight, and then a line, for each of its instances.
//!
//! Invariant: all of the text but the weights, and the formulas that are expanded, stays as it is.

use std::ops::Range;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::fault::{Fault, Span, grouped, roughly};
use crate::limits;
use crate::logic::{SortId, Theory};
use crate::run::wording::decimal;
use crate::sorting;
use crate::syntax::is_line_break;
use crate::syntax::learnable::{LearnableDisjunction, LearnableFormula, LearnableHead, Written};

/// A weight is written with this many places, or with as many more as keep its rounding below a
/// thousandth of its error.
const FEWEST_PLACES: usize = 6;
const MOST_PLACES: usize = 15;
const PLACES_PAST_ERROR: f64 = 3.0;
/// Other factors are written with an exponent, since places would leave them few digits.
const PLAIN_FACTORS: Range<f64> = 0.01..1e9;
/// In units of the last place: covers the rounding of 1 less some decimals.
const ROUNDING_SLACK: f64 = 1e-6;

/// The constants that templates range over, from all databases in turn.
#[derive(Default)]
pub struct Constants(FxHashMap<SortId, IndexSet<String>>);

impl Constants {
    pub fn add(&mut self, formulas: &[LearnableFormula], theory: &Theory) {
        let templates = formulas.iter().flat_map(|formula| &formula.templates);
        for sort in templates.map(|template| template.sort).unique() {
            let constants = theory.sorts[sort].constants.iter().cloned();
            self.0.entry(sort).or_default().extend(constants);
        }
    }

    pub fn of(&self, sort: SortId) -> &IndexSet<String> {
        &self.0[&sort]
    }
}

/// One weight to learn.
pub struct Blank {
    /// What it weighs.
    pub subject: String,
    /// Where that is written.
    pub span: Option<Span>,
    pub start: f64,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    Logarithm,
    /// As a multiple of this.
    Factor(f64),
    /// With what its disjunction leaves to learn, and the place of that disjunction's first blank.
    Probability {
        available: f64,
        first: usize,
    },
}

/// A stretch of the text that gives way to some blanks.
struct Gap {
    bytes: Range<usize>,
    blanks: Range<usize>,
    filling: Filling,
}

enum Filling {
    /// The one number, and this after it.
    Number(&'static str),
    /// A number and its subject for each blank, with this between each two.
    Lines(String),
}

#[derive(Default)]
pub struct Blanks {
    pub blanks: Vec<Blank>,
    /// The first blank of each formula.
    pub firsts: Vec<usize>,
    gaps: Vec<Gap>,
}

impl Blanks {
    pub fn of_formulas(
        text: &str,
        formulas: &[LearnableFormula],
        constants: &Constants,
    ) -> Result<Self, Fault> {
        let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let mut all = Self::default();
        for formula in formulas {
            let first = all.blanks.len();
            all.firsts.push(first);
            let blank = |subject: String, span, form| Blank {
                subject,
                span,
                start: formula.start,
                form,
            };
            let (bytes, filling) = match formula.written {
                Written::Factor {
                    factor,
                    name,
                    when_false,
                } => {
                    all.blanks.push(blank(
                        text[name.bytes()].to_owned(),
                        Some(name),
                        Form::Factor(when_false),
                    ));
                    (factor.bytes(), Filling::Number(""))
                }
                Written::Added(ref unit) => {
                    all.blanks.push(blank(unit.clone(), None, Form::Logarithm));
                    (text.len()..text.len(), Filling::Lines(newline.to_owned()))
                }
                Written::Formula {
                    statement,
                    weight,
                    start,
                } => {
                    let body = start as usize..statement.end as usize;
                    for subject in
                        instances(text, body.clone(), formula, constants, first, statement)?
                    {
                        all.blanks
                            .push(blank(subject, Some(statement), Form::Logarithm));
                    }
                    match weight {
                        _ if !(formula.templates.is_empty() && formula.stars.is_empty()) => {
                            let separator = format!("{newline}{}", indentation(text, statement));
                            (statement.bytes(), Filling::Lines(separator))
                        }
                        Some(weight) => (weight.bytes(), Filling::Number("")),
                        None => (body.start..body.start, Filling::Number(" ")),
                    }
                }
            };
            all.gaps.push(Gap {
                bytes,
                blanks: first..all.blanks.len(),
                filling,
            });
        }
        sorting::sort_by_key(&mut all.gaps, |gap| (gap.bytes.start, gap.blanks.start));
        Ok(all)
    }

    pub fn of_disjunctions(text: &str, disjunctions: &[LearnableDisjunction]) -> Self {
        let mut all = Self::default();
        for disjunction in disjunctions {
            let fixed = |head: &LearnableHead| match *head {
                LearnableHead::Fixed(probability) => probability,
                LearnableHead::Learnt { .. } => 0.0,
            };
            let available = 1.0 - disjunction.heads.iter().map(fixed).sum::<f64>();
            let first = all.blanks.len();
            let ends = disjunction.heads.iter().filter_map(|own| match own {
                LearnableHead::Learnt { head, .. } => Some(head.end),
                LearnableHead::Fixed(_) => None,
            });
            let after_heads =
                &text[ends.max().unwrap_or(0) as usize..disjunction.clause.end as usize];
            let body = after_heads
                .find(":-")
                .map_or("", |neck| &after_heads[neck..]);
            for head in &disjunction.heads {
                let &LearnableHead::Learnt {
                    annotation,
                    head,
                    start,
                } = head
                else {
                    continue;
                };
                all.gaps.push(Gap {
                    bytes: annotation.bytes(),
                    blanks: all.blanks.len()..all.blanks.len() + 1,
                    filling: Filling::Number(""),
                });
                all.blanks.push(Blank {
                    subject: format!("{} {body}", &text[head.bytes()])
                        .trim_end()
                        .to_owned(),
                    span: Some(annotation),
                    start: start.unwrap_or(available / (disjunction.heads.len() + 1) as f64),
                    form: Form::Probability { available, first },
                });
            }
        }
        all
    }

    /// Each weight as the text has it, with its standard error in those terms. The engine's values are
    /// logarithms or probabilities.
    pub fn numbers(
        &self,
        values: impl Iterator<Item = (f64, Option<f64>)>,
    ) -> Vec<(String, Option<f64>)> {
        let mut numbers: Vec<(String, Option<f64>)> = Vec::new();
        // What the heads so far of the present disjunction have taken, as written and as learnt.
        let (mut written, mut learnt) = (0.0, 0.0);
        for (place, (blank, (value, error))) in self.blanks.iter().zip(values).enumerate() {
            let places = |scale: f64| {
                let wanted = PLACES_PAST_ERROR - libm::log10(scale);
                (wanted.ceil() as usize).clamp(FEWEST_PLACES, MOST_PLACES)
            };
            numbers.push(match blank.form {
                Form::Logarithm => (decimal(value, places(error.unwrap_or(1.0))), error),
                Form::Factor(when_false) => {
                    let factor = when_false * libm::exp(value);
                    let digits = places(error.unwrap_or(1.0));
                    let text = if PLAIN_FACTORS.contains(&factor) {
                        decimal(factor, digits)
                    } else {
                        format!("{factor:.digits$e}")
                    };
                    (text, error.map(|error| error * factor))
                }
                Form::Probability { available, first } => {
                    if first == place {
                        (written, learnt) = (0.0, 0.0);
                    }
                    // The running sum is what is rounded, so the heads never take more than there is.
                    learnt += value;
                    let scale = libm::pow(10.0, FEWEST_PLACES as f64);
                    let most = (available * scale + ROUNDING_SLACK).floor();
                    let units = (learnt * scale).round().min(most) - written;
                    written += units;
                    (decimal(units / scale, FEWEST_PLACES), error)
                }
            });
        }
        numbers
    }

    pub fn filled(&self, text: &str, numbers: &[(String, Option<f64>)]) -> String {
        let mut filled = String::new();
        let mut copied = 0;
        for gap in &self.gaps {
            filled += &text[copied..gap.bytes.start];
            copied = gap.bytes.end;
            match &gap.filling {
                Filling::Number(after) => filled.extend([&numbers[gap.blanks.start].0, *after]),
                Filling::Lines(separator) => {
                    let is_added = gap.bytes.start == text.len();
                    if is_added && !filled.ends_with(is_line_break) {
                        filled += separator;
                    }
                    let line = |blank: usize| {
                        format!("{} {}", numbers[blank].0, self.blanks[blank].subject)
                    };
                    filled += &gap.blanks.clone().map(line).join(separator);
                    if is_added {
                        filled += separator;
                    }
                }
            }
        }
        filled + &text[copied..]
    }
}

/// The text of each instance of a formula. The signs of its starred atoms change slowest, and then the
/// constants of its templates in turn.
fn instances(
    text: &str,
    body: Range<usize>,
    formula: &LearnableFormula,
    constants: &Constants,
    earlier: usize,
    statement: Span,
) -> Result<Vec<String>, Fault> {
    let ranges = formula
        .templates
        .iter()
        .map(|template| constants.of(template.sort))
        .collect_vec();
    let signs = 1_u32 << formula.stars.len();
    let count = ranges
        .iter()
        .map(|range| range.len() as f64)
        .product::<f64>()
        * f64::from(signs);
    if earlier as f64 + count > limits::LEARNT_WEIGHTS as f64 {
        let message = format!(
            "this stands for {} weights; the limit is {} in all",
            roughly(count),
            grouped(limits::LEARNT_WEIGHTS)
        );
        return Err(Fault::at(statement, message).help("drop a `+`"));
    }
    for (template, range) in formula.templates.iter().zip(&ranges) {
        if let Some(constant) = range
            .iter()
            .find(|constant| (template.is_variable)(constant))
        {
            let message = format!("the constant `{constant}` would be a variable in this place");
            return Err(Fault::at(template.places[0], message)
                .help("give the constants capitals, or quotes"));
        }
    }
    let mut instances = Vec::new();
    for star_signs in 0..signs {
        for tuple in ranges
            .iter()
            .map(|range| range.iter())
            .multi_cartesian_product()
        {
            let sign = |(bit, &star): (usize, &Span)| {
                (star, if star_signs >> bit & 1 == 1 { "!" } else { "" })
            };
            let mut edits = formula.stars.iter().enumerate().map(sign).collect_vec();
            for (template, constant) in formula.templates.iter().zip(tuple) {
                edits.extend(
                    template
                        .places
                        .iter()
                        .map(|&place| (place, constant.as_str())),
                );
            }
            sorting::sort_by_key(&mut edits, |(place, _)| place.start);
            let mut instance = String::new();
            let mut copied = body.start;
            for (place, replacement) in edits {
                instance.extend([&text[copied..place.start as usize], replacement]);
                copied = place.end as usize;
            }
            instances.push(instance + &text[copied..body.end]);
        }
    }
    Ok(instances)
}

fn indentation(text: &str, statement: Span) -> &str {
    let before = &text[..statement.start as usize];
    let line = before.rsplit(is_line_break).next().unwrap_or_default();
    &line[..line.len() - line.trim_start().len()]
}
