//! The steps of the lesson on Gibbs sampling.

use super::{
    Estimate, POWERS, Recording, StuckChain, TRIED_CHAINS, TRIED_SWEEPS, Update, drawings,
};
use crate::app::lesson::methods::ground_model::{GroundModel, holds};
use crate::app::lesson::methods::text::{
    self, MAX_ROWS, ROUNDING, Table, decimals, number, remark,
};
use crate::app::lesson::methods::{Step, Steps, did_not_occur};
use crate::base::by_value::ByValue;
use crate::base::error::{counted, grouped};
use crate::base::markup::Markup;
use crate::number::Wide;

/// The sweeps after which the estimate is shown. They are about evenly spaced on the chart's axis.
const SHOWN_SWEEPS: [usize; 10] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

pub fn of(model: &GroundModel, recording: &Recording) -> Vec<Steps> {
    let mut flips = vec![start(model, &recording.updates[0])];
    for update in &recording.updates {
        flips.push(flip(model, update));
    }
    let mut estimates = Vec::new();
    for shown in 1..=SHOWN_SWEEPS.len() {
        estimates.push(estimate(&recording.estimate, &SHOWN_SWEEPS[..shown]));
    }
    let stuck = match &recording.stuck {
        Some(stuck) => Ok(stuck_chain(stuck)),
        None => did_not_occur(format!(
            "No chain got stuck on this model. The lesson ran {TRIED_CHAINS} chains of {TRIED_SWEEPS} sweeps each, and \
             ran them again with every factor raised to powers up to {}. A chain gets stuck where likely worlds \
             are separated by unlikely ones.",
            POWERS[POWERS.len() - 1]
        )),
    };
    vec![Ok(flips), Ok(estimates), stuck]
}

fn start(model: &GroundModel, first: &Update) -> Step {
    let atoms = counted(model.atoms.len(), "unknown atom");
    let mut step = Step::new(
        format!("The chain starts in a random world, which gives a value to the model's {atoms}."),
        "Gibbs sampling walks from world to world. It takes one atom at a time, keeps all the others as they \
         are, and draws a new value for that atom. The worlds that it visits are called a chain. The first world \
         satisfies the evidence and the hard formulas.",
    );
    step.world = Some(text::world(
        "The first world",
        &model.atoms,
        first.before,
        0,
    ));
    step.add(remark(model.legend()));
    step
}

fn flip(model: &GroundModel, update: &Update) -> Step {
    let name = &model.atoms[update.atom];
    let value = holds(update.after, update.atom);
    let mut step = Step::new(
        format!(
            "Given the other atoms, `{name}` is true with probability {}. The random number {} is {} that, so \
             the atom {} {value}.",
            fraction(update, true),
            number(update.draw.into()),
            if value { "below" } else { "not below" },
            if update.after == update.before {
                "stays"
            } else {
                "flips to"
            },
        ),
        "An update compares two worlds that differ only in this atom. A factor that does not mention the \
         atom is the same in both, and cancels out, as does Z. So an update needs only the formulas around one atom.",
    );
    step.figure = drawings::draw(update, name).finish();
    step.add(factors(model, update));
    step.world = Some(text::world(
        "The world after this update",
        &model.atoms,
        update.after,
        1 << update.atom,
    ));
    step.add(remark(ROUNDING));
    step
}

/// The arithmetic that gives the probability of one value.
fn fraction(update: &Update, value: bool) -> String {
    let [own, other] = [value, !value].map(|value| number(update.weights[value]));
    format!(
        "{own} / ({own} + {other}) = {}",
        number(update.probability(value))
    )
}

/// The factors that mention the atom of an update, under each of its values.
fn factors(model: &GroundModel, update: &Update) -> Markup {
    let bit = 1 << update.atom;
    let if_true = model.evaluate(update.before | bit);
    let if_false = model.evaluate(update.before & !bit);
    let caption = format!("The factors that mention `{}`", model.atoms[update.atom]);
    let mut table = Table::new(&caption, &["Formula", "If\u{a0}true", "If\u{a0}false"]);
    let mut rest = ByValue::both(Wide::ONE);
    let mut count = 0;
    for factor in model
        .factors
        .iter()
        .filter(|factor| factor.atoms & bit != 0)
    {
        let when_true = factor.weights[if_true[factor.literal.index()]];
        let when_false = factor.weights[if_false[factor.literal.index()]];
        count += 1;
        if count <= MAX_ROWS {
            table.row(&[
                &model.describe(factor),
                &number(when_true),
                &number(when_false),
            ]);
        } else {
            rest.when_true = rest.when_true * when_true;
            rest.when_false = rest.when_false * when_false;
        }
    }
    if count > MAX_ROWS {
        let others = counted(count - MAX_ROWS, "more factor");
        table.row(&[&others, &number(rest.when_true), &number(rest.when_false)]);
    }
    let ByValue {
        when_false,
        when_true,
    } = update.weights;
    table.total(&["Product", &number(when_true), &number(when_false)]);
    table.finish()
}

/// The estimate after the last of `shown` sweeps, with a row for each of them.
fn estimate(estimate: &Estimate, shown: &[usize]) -> Step {
    let sweeps = shown[shown.len() - 1];
    let mut step = Step::new(
        estimate_sentence(estimate, sweeps),
        "A sweep updates every atom once. If the chain can reach every world, then in the long run it visits \
         each in proportion to its probability. So the share of sweeps that end with the query true estimates \
         its probability. This model is small enough to count exactly, for comparison.",
    );
    step.figure = drawings::running_estimate(estimate, sweeps).finish();
    let mut table = Table::new(
        "The estimate so far",
        &["Sweeps", "True", "Estimate", "Off by"],
    );
    for &sweeps in shown {
        let trues = estimate.trues(sweeps);
        let share = trues as f64 / sweeps as f64;
        let error = decimals((share - estimate.exact).abs());
        table.row(&[&grouped(sweeps), &grouped(trues), &decimals(share), &error]);
    }
    step.add(table.finish());
    let trues = estimate.trues(sweeps);
    let is_constant = trues == 0 || trues == sweeps;
    if is_constant && sweeps >= TRIED_SWEEPS {
        step.add(remark("The query has had the same value after every sweep. Either it is almost certain, or the chain is stuck."));
    }
    step
}

fn estimate_sentence(estimate: &Estimate, sweeps: usize) -> String {
    let trues = estimate.trues(sweeps);
    format!(
        "`{}` was true after {} of {}, which gives the estimate {} (not proven). The exact probability is {}.",
        estimate.query,
        grouped(trues),
        counted(sweeps, "sweep"),
        decimals(trues as f64 / sweeps as f64),
        decimals(estimate.exact)
    )
}

impl Estimate {
    fn trues(&self, sweeps: usize) -> usize {
        self.values[..sweeps].iter().filter(|&&value| value).count()
    }
}

fn stuck_chain(stuck: &StuckChain) -> Vec<Step> {
    let StuckChain {
        model,
        power,
        estimate,
        next,
        ..
    } = stuck;
    let name = &estimate.query;
    let kept = holds(next.before, next.atom);
    let kept_sweeps = estimate
        .values
        .iter()
        .rev()
        .take_while(|&&value| value == kept)
        .count();
    let stretch = match kept_sweeps {
        TRIED_SWEEPS => "all".to_owned(),
        _ => format!("the last {kept_sweeps}"),
    };
    let (setting, note) = match power {
        1 => (
            "With your model as it is".to_owned(),
            "These numbers are those of your model.".to_owned(),
        ),
        _ => (
            format!("With every factor raised to the power {power}"),
            format!(
                "These numbers are not those of your model. To make a chain stick, the lesson has raised every \
                 factor to the power {power}, which multiplies each log-weight by {power}."
            ),
        ),
    };

    let mut history = Step::new(
        format!(
            "{setting}, this chain kept `{name}` {kept} in {stretch} of its {TRIED_SWEEPS} sweeps."
        ),
        &format!(
            "Strong weights and hard formulas tie atoms together. To get from one likely world to another, a \
             chain may then have to pass through worlds that are unlikely or impossible. This is the worst of \
             {TRIED_CHAINS} chains, which began in random worlds."
        ),
    );
    history.figure = drawings::history(stuck).finish();
    history.add(remark(&format!(
        "Each row is an atom, and is filled in the sweeps that ended with that atom true. The exact probability \
         that `{name}` is true is {}.",
        decimals(estimate.exact)
    )));

    let mut wrong = Step::new(
        format!("{setting}, {}", estimate_sentence(estimate, TRIED_SWEEPS)),
        "The estimate looks steady, and nothing in the chain itself shows that it is wrong. That is why an \
         estimate is never called proven, and why the `estimate` engine compares many independent chains.",
    );
    wrong.figure = drawings::running_estimate(estimate, TRIED_SWEEPS).finish();

    let mut cause = Step::new(
        format!(
            "In the chain's last world, an update makes `{name}` {} with probability {}.",
            !kept,
            fraction(next, !kept)
        ),
        "An update weighs the change of one atom while all the others stay. It cannot see a likely world that \
         is several flips away. The remedies are to change several atoms at once, or to start with weak weights \
         and strengthen them slowly, which is called annealing.",
    );
    cause.add(factors(model, next));
    cause.world = Some(text::world(
        "The chain's last world",
        &model.atoms,
        next.before,
        1 << next.atom,
    ));

    let mut steps = vec![history, wrong, cause];
    for step in &mut steps {
        step.add(remark(&note));
    }
    steps
}
