//! Exact draws from a Bayesian network. The evidence's ancestors are drawn backwards through their junction
//! tree, and all other variables are then drawn forwards from their tables.
//!
//! Invariant: the worlds are independent draws from the network's distribution given the evidence.

use std::cell::{Ref, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::SampleMethod;
use super::sampler::{Drawn, check_size};
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::base::random::Random;
use crate::engines::{Instance, exact};
use crate::ground::{BayesianNetwork, Worlds};
use crate::number::Wide;
use crate::schedule::Method;
use crate::solvers::elimination::{Completion, Passes, Restricted};

pub struct NetworkSampler<'a> {
    pub method: Method<'a>,
    drawn: Rc<RefCell<Drawn>>,
}

impl<'a> NetworkSampler<'a> {
    /// Returns `None` unless the model is a Bayesian network whose tree is small enough.
    pub fn new(instance: &Instance<'a>, count: usize) -> Result<Option<Self>, Halt> {
        let Some(ground) = instance.network(true)? else {
            return Ok(None);
        };
        check_size(count, ground.network.queries.len())?;
        let drawn = Rc::new(RefCell::new(Drawn {
            worlds: Arc::new(Worlds::new(ground.network.queries.len())),
            ..Drawn::default()
        }));
        let (shared, random) = (drawn.clone(), Random::new(instance.options.settings.seed));
        let method = exact::start_if_planned(instance.monitor, async move |meter| {
            draw(&ground.network, count, &shared, random, meter).await
        })?;
        Ok(method.map(|method| Self { method, drawn }))
    }

    pub fn drawn(&self) -> Ref<'_, Drawn> {
        self.drawn.borrow()
    }
}

pub(super) async fn draw(
    network: &BayesianNetwork,
    count: usize,
    drawn: &RefCell<Drawn>,
    mut random: Random,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let Some(restricted) = Restricted::of(network, &[], meter).await? else {
        drawn.borrow_mut().is_impossible = true;
        return Ok(());
    };
    let planned = exact::plan_network_descent(&restricted, &[], network.size(), meter).await?;
    let tables = |variable| restricted.wide(variable);
    let passes = Passes::new(&planned.tree, &tables, meter);
    let Some((descent, _)) = passes.descent().await? else {
        drawn.borrow_mut().is_impossible = true;
        return Ok(());
    };
    let completion = Completion::new(network, &planned);
    let mut pace = Pace::default();
    for _ in 0..count {
        let descended = descent.descend(|weights| Wide::pick(weights, random.fraction()));
        let mut pick = |weights: &[f64]| {
            let weights: SmallVec<[_; 8]> = weights.iter().copied().map(Wide::from).collect();
            Wide::pick(&weights, random.fraction())
        };
        let values = completion.complete(&descended, &|_, path| path.probability, &mut pick);
        add_world(&mut drawn.borrow_mut(), |row| {
            network.queries[row].holds(&values)
        });
        pace.spend(descent.steps + completion.steps, meter)?;
        meter.pause_if_due().await;
    }
    Ok(())
}

fn add_world(drawn: &mut Drawn, value: impl Fn(usize) -> bool) {
    drawn.method = Some(SampleMethod::Elimination);
    Arc::make_mut(&mut drawn.worlds).push(value);
}
