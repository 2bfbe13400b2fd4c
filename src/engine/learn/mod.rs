//! Learning weights from databases. Each database is grounded and compiled once, or lifted, and from then
//! on only evaluated.
//!
//! | Step | Module |
//! |---|---|
//! | Databases become the terms of an objective | `likelihood`, `pseudo`, `terms`, `objective` |
//! | Weights or probabilities become a point | `parameters`, `probabilities` |
//! | EM and L-BFGS climb to a summit | `climb` |
//! | The curvature there gives errors and verdicts | `curvature`, `fit` |
//!
//! Invariant: the objective and its gradient are exact but for rounding. Nothing is sampled.
//!
//! Sources: Richardson and Domingos (2006); Singla and Domingos (2005); Van Haaren, Van den Broeck, Meert
//! and Davis, *Lifted Generative Learning of Markov Logic Networks* (2016).

mod climb;
mod curvature;
mod fit;
mod likelihood;
mod objective;
mod parameters;
mod probabilities;
mod pseudo;
mod terms;

use std::sync::Arc;

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

pub use self::fit::{Doubt, Fit, Verdict, fit};
use self::likelihood::{Added, Likelihood};
use self::objective::{Feature, Objective, Side};
pub use self::parameters::{LogWeights, Parameters};
pub use self::probabilities::Probabilities;
use self::pseudo::PseudoLikelihood;
use crate::coroutine::Meter;
use crate::fault::Fault;
use crate::ground::{Grounding, Group, Lit, Origin, Problem};
use crate::logic::program::DisjunctionId;
use crate::logic::{Model, RuleId};
use crate::monitor::{Halt, Monitor};

/// By default the likelihood is used only if an evaluation takes at most this much work, and some more
/// for each database. A fit takes about a hundred.
const QUICK_EVALUATION: f64 = 2e8;
const QUICK_STEPS_PER_DATABASE: f64 = 1e5;
/// A database is compared with this many of the latest, for what is given.
const RECENT_DATABASES: usize = 8;

/// What learning maximises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LearnMethod {
    /// The probability of the data, which takes exact inference.
    Likelihood,
    /// The probability of each atom given all others, which takes none.
    PseudoLikelihood,
}

impl LearnMethod {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Likelihood => "likelihood",
            Self::PseudoLikelihood => "pseudo-likelihood",
        }
    }
}

/// A database, with the model. Neither side has queries.
pub struct Example {
    /// With all that the database says.
    pub observed: Model,
    /// With only what is given. A program to which nothing is given has a Z of 1, and needs none.
    pub given: Option<Model>,
    /// For each rule of a theory, the parameter that it has a share of, and that share.
    pub shares: IndexVec<RuleId, Option<(usize, f64)>>,
    /// The disjunctions of a program that are learnt, in order.
    pub disjunctions: Arc<[DisjunctionId]>,
    /// How many databases are equal to it.
    pub copies: f64,
}

impl Example {
    fn model(&self, side: Side) -> Option<&Model> {
        match side {
            Side::Observed => Some(&self.observed),
            Side::Given => self.given.as_ref(),
        }
    }

    fn feature_of_rule(&self, rule: RuleId) -> Option<Feature> {
        let (parameter, share) = self.shares[rule]?;
        let share = share.to_bits();
        Some(Feature::Share { parameter, share })
    }

    /// Of a group of this grounding, or of one of its components.
    fn feature(&self, group: &Group, whole: &Problem) -> Feature {
        let learnt = match group.origin {
            Origin::Rule(rule) => self.feature_of_rule(rule),
            Origin::Coin { choice, .. }
                if self.disjunctions.binary_search(&choice.disjunction).is_ok() =>
            {
                let mut heads = Vec::new();
                let mut link = Some(group.origin);
                while let Some(Origin::Coin { choice, after }) = link {
                    heads.push(choice.head);
                    link = after.map(|earlier| whole.groups[earlier].origin);
                }
                heads.reverse();
                let disjunction = choice.disjunction;
                Some(Feature::Coin { disjunction, heads })
            }
            _ => None,
        };
        learnt.unwrap_or_else(|| Feature::Fixed(Box::new(group.weights.clone())))
    }
}

pub struct Prepared {
    pub objective: Objective,
    pub method: LearnMethod,
    /// The variables that a pseudo-likelihood has left out for the unknown atoms around them.
    pub left_out: usize,
}

/// Why the example at some place cannot be learnt from.
pub enum Misfit {
    /// The model gives it no chance at any weights.
    Impossible(usize),
    Halted(usize, Halt),
}

/// Without a method, it takes the likelihood if that is quick.
pub async fn prepare(
    examples: &[Example],
    method: Option<LearnMethod>,
    meter: &Meter<'_>,
) -> Result<Prepared, Misfit> {
    if method != Some(LearnMethod::PseudoLikelihood)
        && let Some(objective) = likelihood(examples, method.is_some(), meter).await?
    {
        return Ok(Prepared {
            objective,
            method: LearnMethod::Likelihood,
            left_out: 0,
        });
    }
    let mut pseudo = PseudoLikelihood::default();
    for (place, example) in examples.iter().enumerate() {
        let halted = |halt| Misfit::Halted(place, halt);
        let (Model::Theory(observed), Some(Model::Theory(given))) =
            (&example.observed, &example.given)
        else {
            let fault = Fault::new("a ProbLog program is learnt by its likelihood only");
            return Err(halted(fault.help("leave the method out").into()));
        };
        let grounding = Grounding::of_theory(observed, meter).and_then(|own| own.simplified(meter));
        if grounding
            .map_err(halted)?
            .problem
            .hard
            .contains(&Lit::FALSE)
        {
            return Err(Misfit::Impossible(place));
        }
        pseudo
            .add(example, observed, given, meter)
            .await
            .map_err(halted)?;
    }
    if pseudo.used == 0 && pseudo.left_out > 0 {
        let message = "every atom shares a formula with an unknown one, which leaves the pseudo-likelihood nothing";
        let fault = Fault::new(message).help("use the likelihood, or give more of the atoms");
        return Err(Misfit::Halted(0, fault.into()));
    }
    Ok(Prepared {
        left_out: pseudo.left_out,
        objective: pseudo.finish(),
        method: LearnMethod::PseudoLikelihood,
    })
}

/// Nothing if it is not quick, and not insisted on.
async fn likelihood(
    examples: &[Example],
    insists: bool,
    meter: &Meter<'_>,
) -> Result<Option<Objective>, Misfit> {
    let mut sides: Vec<_> = (examples.iter().enumerate())
        .map(|(place, example)| (place, Side::Observed, example.copies))
        .collect();
    // Databases over the same constants mostly have the same given.
    for (place, example) in examples.iter().enumerate() {
        let mut recent = sides[examples.len()..]
            .iter_mut()
            .rev()
            .take(RECENT_DATABASES);
        match recent.find(|(other, ..)| examples[*other].given == example.given) {
            Some((.., copies)) => *copies += example.copies,
            None => sides.push((place, Side::Given, example.copies)),
        }
    }

    let mut likelihood = Likelihood::new(insists);
    let most_steps = QUICK_EVALUATION + QUICK_STEPS_PER_DATABASE * examples.len() as f64;
    let mut steps = 0.0;
    for (place, side, copies) in sides {
        let halted = |halt| Misfit::Halted(place, halt);
        let known_terms = likelihood.objective.terms.len();
        match likelihood
            .add(&examples[place], side, copies, meter)
            .map_err(halted)?
        {
            Added::Whole => {}
            Added::Impossible => return Err(Misfit::Impossible(place)),
            Added::TooHard(refusal) if insists => {
                return Err(halted(too_hard(&examples[place], refusal).into()));
            }
            Added::TooHard(_) => return Ok(None),
        }
        let added = &likelihood.objective.terms[known_terms..];
        steps += added.iter().map(|(term, _)| term.steps()).sum::<f64>();
        if steps > most_steps && !insists {
            return Ok(None);
        }
        meter.check().map_err(halted)?;
        meter.pause_if_due().await;
    }
    Ok(Some(likelihood.finish()))
}

fn too_hard(example: &Example, refusal: Option<Fault>) -> Fault {
    let fault =
        refusal.unwrap_or_else(|| Fault::too_large("the likelihood of this model is out of reach"));
    fault.help(match example.observed {
        Model::Theory(_) => "learn by the pseudo-likelihood, or from smaller databases",
        Model::Program(_) => "learn from smaller examples",
    })
}
