//! Finds the query behind a row of the result, and counts its probability exactly in any variant of the model.

use super::{COUNT_CHECKS, Counted};
use crate::app::network::groundings::atom_named;
use crate::app::network::{ground, grounding_limit, within};
use crate::base::error::{Error, Span};
use crate::base::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::engines::{Engine, EngineRun, Options, RunCache, Status, Variants};
use crate::logic::{
    AnyQuery, Formula, GroundAtom, Model, Query, Sentence, SeparateKind, SeparateQuery, Term,
};
use crate::number::Interval;
use crate::syntax::Reading;
use crate::tasks::Request;

/// The cost, in steps of about a nanosecond, of building one node or wire of a circuit. The grounder checks its
/// monitor too seldom for a budget that many counts share, so this is charged after each.
const STEPS_PER_WIRE: usize = 1000;
/// The cost of copying a model and of starting the engines, which makes even the smallest count use the budget.
const STEPS_PER_COUNT: usize = 1_000_000;
/// A double loses the digits of a smaller probability.
const MIN_PROBABILITY: f64 = 1e-300;

pub struct Target<'a> {
    pub request: &'a Request,
    /// The model, with only the query that has the row. It has none if the row is that of a count.
    pub model: Model,
    /// The text of the row, without any condition.
    pub row: &'a str,
    condition: Option<AnyQuery>,
    count: Option<SeparateQuery>,
}

impl<'a> Target<'a> {
    pub fn find(
        request: &'a Request,
        reading: &Reading,
        row: &'a str,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let target = |model, row| Self {
            request,
            model,
            row,
            condition: None,
            count: None,
        };
        for separate in &reading.separate_queries {
            match &separate.kind {
                SeparateKind::Count(name) if row.starts_with(&format!("|{name}|=")) => {
                    let mut found = target(reading.model.without_queries(), row);
                    found.count = Some(separate.clone());
                    return Ok(found);
                }
                SeparateKind::Count(_) => {}
                SeparateKind::Conditional(condition) => {
                    let inner = row.strip_suffix(&format!(" | {condition})"));
                    let Some(inner) = inner.and_then(|inner| inner.strip_prefix("P(")) else {
                        continue;
                    };
                    let mut model = reading.model.without_queries();
                    model.ask(&separate.query);
                    if let Some(model) = asking_only(&model, inner, monitor)? {
                        let mut found = target(model, inner);
                        found.condition = Some(separate.query.clone());
                        return Ok(found);
                    }
                }
            }
        }
        match asking_only(&reading.model, row, monitor)? {
            Some(model) => Ok(target(model, row)),
            None => Err(Error::new(format!("the queries do not ask for `{row}`")).into()),
        }
    }

    pub fn is_count(&self) -> bool {
        self.count.is_some()
    }

    /// The atom that the row asks about, if the model is a theory and the row is one atom.
    pub fn atom(&self) -> Option<GroundAtom> {
        let Model::Theory(theory) = &self.model else {
            return None;
        };
        let Query::Formula { sentence, .. } = theory.queries.first()? else {
            return None;
        };
        let (atom, is_positive) = sentence.formula.ground_literal()?;
        is_positive.then_some(atom)
    }

    /// Adds the row's condition to the evidence.
    pub fn conditioned(&self, mut model: Model) -> Model {
        if let Some(query) = &self.condition {
            model.assume_condition(query);
        }
        model
    }

    /// The options under which only exact engines run.
    pub fn options(&self) -> Options {
        let mut options = self.request.options();
        options.engine = Engine::Auto;
        options.settings.tolerance = 0.0;
        options.settings.width = 0.0;
        options
    }

    /// The row's probability in a model that is already conditioned. A count that is out of reach uses up the
    /// budget, since the other models that share the budget are much alike.
    pub fn count(&self, model: Model, budget: &WorkLimit) -> Result<Counted, Halt> {
        let limit = WorkLimit::new(budget, COUNT_CHECKS.min(budget.left()));
        let counted = within(&limit, self.run(model, &limit))?;
        if counted.is_none() {
            while budget.left() > 0 {
                budget.check()?;
            }
        }
        Ok(counted.unwrap_or(Counted::OutOfReach))
    }

    fn run(&self, model: Model, monitor: &dyn Monitor) -> Result<Counted, Halt> {
        let mut pace = Pace::default();
        pace.spend(STEPS_PER_COUNT, monitor)?;
        let separate = self.count.iter().cloned().collect();
        let mut cache = RunCache::default();
        let mut engines = Variants::new(model, separate, self.options(), monitor, &mut cache)?;
        // Exact methods hand out no jobs, so they need no driver.
        while !engines.answer().is_final() {
            monitor.check()?;
            engines.resume()?;
        }
        let answer = engines.answer();
        if answer.z == Interval::default() {
            return Ok(Counted::Impossible);
        }
        let rows = engines.rows().unwrap_or_default();
        let row = (0..rows.len()).find(|&row| rows.text(row) == self.row);
        let probability = row.and_then(|row| answer.queries.get(rows.class(row)));
        let Some(probability) = probability.filter(|_| answer.status == Status::Exact) else {
            return Ok(Counted::OutOfReach);
        };
        if probability.upper > 0.0 && probability.upper < MIN_PROBABILITY {
            return Ok(Counted::OutOfReach);
        }
        if engines.engine() != Engine::Lifted {
            let wires = engines.instance(0).problem()?.circuit.size();
            // The count is finished, so it is kept even if this ends the budget.
            _ = pace.spend(STEPS_PER_WIRE.saturating_mul(wires), monitor);
        }
        Ok(Counted::Exact(probability.estimate))
    }
}

/// The model with one query, which has this row. Returns `None` if the model has no such row.
fn asking_only(model: &Model, row: &str, monitor: &dyn Monitor) -> Result<Option<Model>, Halt> {
    let query = match model {
        Model::Theory(theory) => {
            let is_row =
                |query: &&Query| matches!(query, Query::Formula { text, .. } if text == row);
            let written = theory.queries.iter().find(is_row).cloned();
            let query = written.or_else(|| Some(atom_query(atom_named(theory, row)?, row)));
            query.map(|query| AnyQuery::Theory(query, Vec::new()))
        }
        Model::Program(program) => {
            let limit = grounding_limit(monitor);
            let relevant = ground(program, &limit)?;
            let found = relevant.questions().find(|(question, atom)| {
                !question.is_evidence && question.row_text(program, relevant.terms(), atom) == row
            });
            found.map(|(question, _)| AnyQuery::Program(question.clone(), Vec::new()))
        }
    };
    Ok(query.map(|query| {
        let mut narrowed = model.without_queries();
        narrowed.ask(&query);
        narrowed
    }))
}

fn atom_query(atom: GroundAtom, text: &str) -> Query {
    let terms = atom.arguments.into_iter().map(Term::Constant).collect();
    Query::Formula {
        text: text.to_owned(),
        sentence: Sentence {
            formula: Formula::Atom(atom.predicate, terms),
            variables: Default::default(),
            free: Vec::new(),
            span: Span::default(),
        },
    }
}
