//! The text of each step of the paper's lesson. It first says what has just happened, with the model's own
//! numbers, and then explains why.

use std::cmp::Ordering;

use super::indexed_report::RatedProbability;
use super::lesson::{Position, Recordings, Stage};
use super::result::Marginals;
use super::table::{Table, TableOptions};
use super::wording::{rounded_text, superscripted, value_phrase};
use crate::app::lesson::methods::Method;
use crate::app::lesson::{FactorKind, HashRound, Lesson, TotalizerTree, World};
use crate::base::error::{counted, grouped, roughly};
use crate::engines::{Engine, Status};
use crate::number::{Interval, Probability, Rounding, Wide};
use crate::tasks::{Report, short_bound, short_z};

/// The data that the lesson's text and charts are made from. All parts belong to the same request.
#[derive(Clone, Copy)]
pub struct LessonData<'a> {
    pub world: Option<&'a World>,
    pub lesson: Option<&'a Lesson>,
    pub marginals: Option<&'a Marginals>,
    /// The index of the weight group whose totalizer is shown.
    pub group: usize,
    pub is_program: bool,
}

pub struct Narration {
    /// What has just happened. It is `None` while the numbers for it are missing.
    pub outcome: Option<String>,
    pub why: String,
}

impl<'a> LessonData<'a> {
    pub fn narration(self, position: Position) -> Narration {
        let recordings = Recordings {
            paper: self.lesson,
            replay: None,
        };
        Narration {
            outcome: self.outcome(position.within(recordings)),
            why: why(position.stage, self.is_program).to_owned()
                + &self.legend(position.stage).unwrap_or_default(),
        }
    }

    fn outcome(self, position: Position) -> Option<String> {
        Some(match position.stage {
            Stage::World => of_world(self.world?),
            Stage::Z => self.of_z()?,
            Stage::Encoding => of_encoding(self.lesson?),
            Stage::Grounding => of_grounding(self.lesson?),
            Stage::Totalizer => of_totalizer(self.tree()),
            Stage::Regions => of_regions(self.lesson?, position.step)?,
            Stage::Hashing => of_hashing(self.lesson?.hashing.as_ref().ok()?, position.step),
            Stage::Guarantee => of_guarantee(self.marginals?),
            Stage::Replay(..) => return None,
        })
    }

    /// The totalizer that is shown.
    pub fn tree(self) -> Option<&'a TotalizerTree> {
        let trees = &self.lesson?.trees;
        trees.get(self.group).or(trees.first())
    }

    /// Sentences that explain what a stage's names and sums stand for in this model.
    fn legend(self, stage: Stage) -> Option<String> {
        let lesson = self.lesson?;
        let mut sentences = String::new();
        match stage {
            Stage::Grounding => {
                if let Some((name, line)) = &lesson.grounding_example {
                    sentences += &format!(
                        " `{name}` stands for one grounding of the formula on line {line}."
                    );
                }
                if let Some(name) = lesson
                    .sampling_set
                    .first
                    .iter()
                    .find(|name| name.starts_with("choice") && name.contains('['))
                {
                    sentences += &format!(
                        " `{name}` decides whether its rule gives the atom in the brackets, if the rule's body is true."
                    );
                }
                let mut words = lesson
                    .clauses
                    .first
                    .iter()
                    .flat_map(|clause| clause.split([' ', '¬']));
                let is_tseitin = |word: &&str| {
                    word.strip_prefix('t')
                        .is_some_and(|number| number.parse::<u32>().is_ok())
                };
                if let Some(name) = words.find(is_tseitin) {
                    sentences += &format!(
                        " `{name}` is an extra variable that stands for a part of a formula."
                    );
                }
            }
            Stage::Regions if lesson.trees.iter().any(|tree| tree.fixed != [0, 0]) => {
                sentences +=
                    " The ranges also count the known literals, which the totalizer left out.";
            }
            _ => {}
        }
        if matches!(stage, Stage::Regions | Stage::Hashing) {
            sentences +=
                " Only worlds that satisfy the evidence and the hard formulas are counted.";
            if self.is_program {
                sentences += " If a clause chooses among alternatives, each gets a coin of its own, so one outcome can count as several worlds.";
            }
        }
        if let (Stage::Encoding | Stage::Regions | Stage::Hashing, Some(query)) =
            (stage, &lesson.counted_query)
        {
            sentences += &format!(
                " This program has no evidence, so its Z is 1. The lesson therefore counts only the worlds in which `{query}` is true. Their total weight is the probability of that query."
            );
        }
        Some(sentences)
    }

    fn of_z(self) -> Option<String> {
        let marginals = self
            .marginals
            .filter(|marginals| marginals.report().has_estimate())?;
        let worlds = match self.world {
            Some(world) => all_worlds(world.worlds * world.copies),
            None => "all worlds".to_owned(),
        };
        let mut text = format!(
            "Adding up the weights of {worlds} gives Z {}.",
            z_phrase(marginals.report())
        );
        if let Some((query, probability)) = first_open_query(marginals) {
            text += &format!(
                " The probability of `{query}` is the share of Z that comes from the worlds in which it is true. That share is {}.",
                value_phrase(probability)
            );
        }
        Some(text)
    }
}

fn why(stage: Stage, is_program: bool) -> &'static str {
    match stage {
        Stage::World if is_program => {
            "A world of a program is one outcome of all the random choices. Its weight is the product of \
             the probabilities of those choices. A world that contradicts the evidence has the weight 0."
        }
        Stage::Encoding if is_program => {
            "Each probability in the program gets a new atom, such as `choice1`, which is true with that \
             probability. This leaves only plain rules and weighted atoms. Adding up the weights of the \
             worlds that satisfy such rules is called weighted model counting."
        }
        Stage::World => {
            "A world makes every atom true or false, and the model gives each world a weight. A soft \
             formula multiplies that weight by a factor for each of its true groundings. A world that \
             breaks a soft formula is still possible, but a world that breaks a hard formula has the \
             weight 0."
        }
        Stage::Z => {
            "A world's probability is its weight divided by Z. So to answer any query, we must add up the \
             weights of worlds. Each unknown atom doubles the number of worlds, so a large model has too \
             many to visit one by one."
        }
        Stage::Encoding => {
            "Each soft formula gets a new predicate, which is true exactly where the formula is true. The \
             formula's factor moves to that predicate. This leaves only hard formulas and weighted \
             predicates. Adding up the weights of the worlds that satisfy such formulas is called weighted \
             model counting."
        }
        Stage::Grounding => {
            "The method uses a SAT solver, which is a program that finds worlds that satisfy a list of \
             clauses. A clause cannot contain a variable such as `x`, so each formula is copied for every \
             choice of constants. The unknown atoms are called the sampling set, and their values \
             determine everything else in the clauses."
        }
        Stage::Totalizer => {
            "A literal is an atom or its negation. Literals that share a weight form a group, and a world's \
             weight depends only on how many of each group are true. A totalizer counts them: each node has \
             one bit on for each true leaf below it. Fixing two bits at the top restricts the count to a range."
        }
        Stage::Regions => {
            "A region holds the worlds in which each group's number of true literals lies in a given \
             range. Multiplying its number of worlds by their smallest and largest possible weight gives \
             two bounds on its total weight. Splitting it narrows the gap between the bounds. This is \
             the paper's Algorithm 1, with exact counts."
        }
        Stage::Hashing => {
            "A region can have too many worlds to list. So we add random XOR equations, each of which says \
             that an odd or an even number of certain atoms are true. A world satisfies each equation with \
             probability one half. The worlds that satisfy them all are called the cell. Doubling the size \
             of the cell once for each equation gives an estimate of the number of worlds."
        }
        Stage::Guarantee => {
            "A count that uses random draws has a small, known chance of being far off. At 95% \
             confidence, for example, these chances add up to at most 5%. So all the bounds hold \
             together with the stated confidence, whenever you stop the run."
        }
        // The steps of the other lessons come with their own text.
        Stage::Replay(..) => "",
    }
}

/// Says how the result was really computed, and which method's lesson explains that. `None` stands for the
/// paper's method.
pub fn of_engine(report: &Report) -> (&'static str, Option<Method>) {
    match report.summary.engine {
        Engine::Paper => (
            "The `paper` engine answered. It follows the paper's method.",
            None,
        ),
        Engine::Exact => (
            "The `exact` engine answered. It split the grounding into independent components, and added up \
             the weights of their worlds exactly.",
            Some(Method::Exact),
        ),
        Engine::Lifted => (
            "The `lifted` engine answered. It counted exactly and without a grounding, by treating \
             interchangeable constants as a group.",
            Some(Method::Lifted),
        ),
        Engine::Estimate if report.summary.is_auto => (
            "The `approx` engine answered with the bounds, which come from importance sampling, hashing or \
             Markov chains. Where the bounds are still wide, a value with ± is an average over random \
             worlds, which are made by changing one atom at a time. Such an average proves nothing.",
            Some(Method::Gibbs),
        ),
        Engine::Estimate => (
            "The `estimate` engine answered. It makes many random worlds by changing one atom at a time, \
             and averages over them. Such an average proves nothing. Comparing independent runs shows how \
             far off the average is likely to be.",
            Some(Method::Gibbs),
        ),
        Engine::Approx | Engine::Auto => (
            "The `approx` engine answered. It draws worlds by importance sampling, and uses hashing where \
             the possible worlds are too rare to draw. For large networks, it gets bounds from Markov \
             chains. It gives the same kind of guarantee as the paper's method, but far sooner.",
            None,
        ),
    }
}

/// Bounds on a world's weight divided by Z. Returns `None` if the weight is negative or Z may not be
/// positive.
pub fn share_of_z(weight: Wide, report: &Report) -> Option<Interval> {
    let z = report.summary.z;
    (z.lower > Wide::ZERO && weight >= Wide::ZERO).then(|| Interval {
        lower: weight / z.upper,
        upper: weight / z.lower,
    })
}

/// The first query whose probability is known to be neither 0 nor 1.
pub fn first_open_query(marginals: &Marginals) -> Option<(String, RatedProbability)> {
    /// The search looks at this many lines of the table. The evidence seldom fixes the values of all of
    /// them.
    const MAX_LINES: usize = 100;

    let options = TableOptions {
        max_lines: MAX_LINES,
        ..TableOptions::default()
    };
    let is_open = |probability: Probability| probability.lower > 0.0 && probability.upper < 1.0;
    let mut lines = Table::of(marginals, &options).lines.into_iter();
    let line = lines.find(|line| is_open(line.probability.likely_range()))?;
    Some((line.text, marginals.indexed.rate(line.probability)))
}

fn of_world(world: &World) -> String {
    let worlds = world.worlds * world.copies;
    let which = match worlds == Wide::ONE {
        true => "the only world".to_owned(),
        false => format!("one of {} worlds", rounded_text(worlds)),
    };
    let mut factors = world.factors.iter();
    match factors.find(|factor| factor.value.is_zero()) {
        Some(factor) if factor.kind == FactorKind::Hard => format!(
            "This is {which}. It breaks `{}`, so its weight is 0.",
            factor.formula
        ),
        _ => format!(
            "This is {which}. Multiplying its {} gives it the weight {}.",
            counted(world.factors.len(), "factor"),
            rounded_text(world.weight)
        ),
    }
}

fn all_worlds(count: Wide) -> String {
    match count == Wide::ONE {
        true => "the only world".to_owned(),
        false => format!("all {} worlds", rounded_text(count)),
    }
}

fn of_encoding(lesson: &Lesson) -> String {
    format!(
        "The model has been rewritten as {} of logic and weights.",
        counted(lesson.encoding.len(), "line")
    )
}

fn of_grounding(lesson: &Lesson) -> String {
    format!(
        "Filling in the constants and the evidence leaves {} and {}.",
        counted(lesson.sampling_set.total, "unknown atom"),
        counted(lesson.clauses.total, "clause")
    )
}

fn of_totalizer(tree: Option<&TotalizerTree>) -> String {
    let Some(tree) = tree else {
        return "No unknown literal has a weight here, so no totalizer is needed.".to_owned();
    };
    let question = match tree.group_size {
        1 => "whether its one unknown literal is true".to_owned(),
        size => format!("how many of {} literals are true", grouped(size)),
    };
    let mut text = format!(
        "The totalizer of the group “{}” shows {question}.",
        tree.group
    );
    let [falses, trues] = tree.fixed.map(|count| count as f64);
    if falses + trues > 0.0 {
        text += &format!(
            " Of {} literals in all, {} true and {} false are known.",
            roughly(falses + trues + tree.group_size as f64),
            roughly(trues),
            roughly(falses)
        );
    }
    text
}

fn of_regions(lesson: &Lesson, step: usize) -> Option<String> {
    let refining = lesson.refining.as_ref().ok()?;
    let Some(recorded) = refining.steps.get(step) else {
        return Some("There is nothing to count.".to_owned());
    };
    let earlier_calls = step
        .checked_sub(1)
        .map_or(0, |before| refining.steps[before].calls);
    let action = match recorded.parent {
        None => {
            let worlds = refining
                .regions
                .first()
                .map_or(Wide::ZERO, |all| all.worlds);
            format!("At first, one region holds {}", all_worlds(worlds))
        }
        Some(parent) => format!(
            "The region with the widest gap had {} world{}. It was split into {}",
            rounded_text(refining.regions[parent].worlds),
            if refining.regions[parent].worlds == Wide::ONE {
                ""
            } else {
                "s"
            },
            counted(recorded.calls - earlier_calls, "part")
        ),
    };
    let ending = match (step + 1 == refining.steps.len(), refining.is_complete) {
        (true, true) => " The bounds are close enough, so the algorithm ends.",
        (true, false) => " The algorithm would go on, but the lesson shows no more steps.",
        (false, _) => "",
    };
    let sum = match &lesson.counted_query {
        Some(query) => format!("the probability of `{query}`"),
        None => "Z".to_owned(),
    };
    Some(format!(
        "{action}, so {sum} is between {} and {}.{ending}",
        bound(recorded.bounds.lower, Rounding::Down),
        bound(recorded.bounds.upper, Rounding::Up)
    ))
}

fn bound(value: Wide, rounding: Rounding) -> String {
    superscripted(&short_bound(value, rounding))
}

pub fn worlds_in_cell(round: &HashRound, added_rows: usize) -> usize {
    let survivals = round.survivals.iter();
    survivals
        .filter(|&&survived| survived >= added_rows)
        .count()
}

fn of_hashing(round: &HashRound, step: usize) -> String {
    let rows = round.earlier_rows + step;
    let left = worlds_in_cell(round, step);
    let threshold = grouped(round.threshold);
    let verdict = match rows.cmp(&round.enough_rows) {
        Ordering::Less => {
            format!("We list at most {threshold} worlds, so another equation is needed.")
        }
        Ordering::Equal if rows == 0 => {
            format!("We can list up to {threshold} worlds, so no equation is needed.")
        }
        Ordering::Equal => format!(
            "We can list up to {threshold} worlds, so this round ends. The final count combines \
             several cells, each with new equations."
        ),
        Ordering::Greater => {
            "Fewer equations would be enough, and would give a more reliable estimate.".to_owned()
        }
    };
    format!(
        "After {}, the cell has {}, which suggests about {} in all. {verdict}",
        counted(rows, "XOR equation"),
        counted(left, "world"),
        rounded_text(Wide::from(left as f64).shifted(rows as i64))
    )
}

fn of_guarantee(marginals: &Marginals) -> String {
    let report = marginals.report();
    let mut text = format!("{} Z is {}", report.note(), z_value(report));
    if let Some((query, probability)) = first_open_query(marginals) {
        text += &format!(
            ", and the probability of `{query}` is {}",
            value_phrase(probability)
        );
    }
    text + "."
}

/// The value of Z as a phrase to follow "Z", such as "= 8" or "between 7 and 9".
fn z_phrase(report: &Report) -> String {
    match report.status() {
        Status::Exact => format!("= {}", z_value(report)),
        _ => z_value(report),
    }
}

fn z_value(report: &Report) -> String {
    let texts = short_z(report);
    match report.status() {
        Status::Exact => rounded_text(report.summary.estimate),
        _ => format!(
            "between {} and {}",
            superscripted(&texts.lower),
            superscripted(&texts.upper)
        ),
    }
}
