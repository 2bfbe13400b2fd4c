//! Reads the texts of a request, and makes the model ready for the request's task.

use super::{AnswerKind, Diagnostic, Request, soft_evidence};
use crate::base::error::{Error, Source, Warning, grouped};
use crate::base::monitor::{Halt, Monitor};
use crate::base::sorting;
use crate::engines::marginals;
use crate::ground;
use crate::logic::{Model, SeparateKind, SeparateQuery};
use crate::syntax::network::Network;
use crate::syntax::{self, Database, Input, Reading};

/// More warnings than this would bury the result.
const MAX_WARNINGS: usize = 100;

impl Request {
    /// Reads the model with its evidence and queries, and makes it ready for the task. That can take long,
    /// since soft evidence may have to be fitted.
    pub(crate) fn read(&self, monitor: &dyn Monitor) -> Result<Reading, Halt> {
        self.made_ready(self.parse(monitor)?, monitor)
    }

    /// Only reads the texts. For learning, the model is read with the first database.
    pub(crate) fn parse(&self, monitor: &dyn Monitor) -> Result<Reading, Halt> {
        if self.sums_out() {
            return self.parse_with(None, &self.maximised(), monitor);
        }
        if !self.reads_data() {
            return self.parse_with(None, &self.queries, monitor);
        }
        let databases = syntax::databases(&self.data, self.dialect());
        self.parse_with(
            Some(&databases[..databases.len().min(1)]),
            &self.queries,
            monitor,
        )
    }

    /// Reads the evidence and the queries for a network that has been read already.
    pub(super) fn parse_outline(
        &self,
        network: &Network,
        monitor: &dyn Monitor,
    ) -> Result<Reading, Halt> {
        let queries = if self.sums_out() {
            &self.maximised()
        } else {
            &self.queries
        };
        self.parse_input(Input {
            network: Some(network),
            ..self.input(None, queries, monitor)
        })
    }

    pub(super) fn read_databases(
        &self,
        databases: &[Database],
        monitor: &dyn Monitor,
    ) -> Result<Reading, Halt> {
        self.read_with(Some(databases), &self.queries, monitor)
    }

    pub(super) fn read_with(
        &self,
        data: Option<&[Database]>,
        queries: &[String],
        monitor: &dyn Monitor,
    ) -> Result<Reading, Halt> {
        self.made_ready(self.parse_with(data, queries, monitor)?, monitor)
    }

    fn parse_with(
        &self,
        data: Option<&[Database]>,
        queries: &[String],
        monitor: &dyn Monitor,
    ) -> Result<Reading, Halt> {
        self.parse_input(self.input(data, queries, monitor))
    }

    fn input<'a>(
        &'a self,
        data: Option<&'a [Database]>,
        queries: &'a [String],
        monitor: &'a dyn Monitor,
    ) -> Input<'a> {
        Input {
            network: None,
            format: self.dialect(),
            model: &self.model,
            evidence: &self.evidence,
            data,
            queries,
            reads_query_lines: true,
            lists_atoms: self.sums_out(),
            closed: &self.closed,
            open: &self.open,
            semantics: self.semantics,
            soft_evidence: self.soft_evidence,
            domains: &self.domains,
            monitor,
        }
    }

    fn parse_input(&self, input: Input) -> Result<Reading, Halt> {
        let mut reading = syntax::read(input)?;
        if let Model::Program(program) = &reading.model {
            let warnings = ground::improper_probabilities(program, input.monitor)?;
            reading.warnings.extend(warnings);
        }
        if self.answer_kind() != AnswerKind::Probabilities {
            if let Some(query) = reading.separate_queries.first().filter(|_| self.sums_out()) {
                let message = "only atoms can be maximised over";
                return Err(Error::at(query.span, message).into());
            }
            leave_out_separate_queries(&mut reading, "only the task of probabilities answers it");
        }
        sort_and_cut(&mut reading.warnings);
        Ok(reading)
    }

    pub(super) fn made_ready(
        &self,
        mut reading: Reading,
        monitor: &dyn Monitor,
    ) -> Result<Reading, Halt> {
        let decision = match &reading.model {
            Model::Program(program) => program.first_decision(),
            Model::Theory(_) => None,
        };
        if let Some(span) = decision {
            if self.answer_kind() != AnswerKind::Strategy {
                let message = "this is a decision, so the program has no probabilities until a strategy is chosen";
                let help = "`decide` finds the best strategy; or write one strategy as facts";
                return Err(Error::at(span, message).help(help).into());
            }
            if reading.has_marginal_evidence() {
                let message =
                    "soft evidence cannot have the meaning `marginal` in a program with decisions";
                let error = Error::at(reading.soft_observations[0].span, message);
                return Err(error.help("use `--soft-evidence likelihood`").into());
            }
        }
        if reading.has_marginal_evidence() {
            let observations = &reading.soft_observations;
            soft_evidence::fit(&mut reading.model, observations, self.options(), monitor)?;
        }
        Ok(reading)
    }

    /// The grounding as weighted DIMACS, and the warnings of the model.
    pub(crate) fn dimacs(&self, monitor: &dyn Monitor) -> Result<(String, Vec<Diagnostic>), Halt> {
        let mut reading = self.read_with(None, &self.queries, monitor)?;
        leave_out_separate_queries(&mut reading, "it needs a grounding of its own");
        let (dimacs, warnings) = ground::dimacs(&reading.model, marginals, monitor)?;
        reading.warnings.extend(warnings);
        Ok((dimacs, self.diagnostics(reading.warnings)))
    }
}

fn leave_out_separate_queries(reading: &mut Reading, cause: &str) {
    let warning = |query: SeparateQuery| {
        let warning = Warning::at(query.span, format!("this query is left out, since {cause}"));
        match query.kind {
            SeparateKind::Conditional(_) => warning.help("put its condition into the evidence"),
            SeparateKind::Count(_) => warning,
        }
    };
    reading
        .warnings
        .extend(reading.separate_queries.drain(..).map(warning));
}

/// Sorts the warnings by line, with the model's before those of the other texts, and cuts off a long list.
pub(super) fn sort_and_cut(warnings: &mut Vec<Warning>) {
    sorting::sort_by_key(warnings, |warning| {
        let span = warning.span?;
        Some((span.source != Source::Model, span.line))
    });
    let excess = warnings.len().saturating_sub(MAX_WARNINGS);
    // A single extra warning takes no more room than the remark would.
    if excess > 1 {
        warnings.truncate(MAX_WARNINGS);
        let remark = format!("{} more warnings are left out", grouped(excess));
        warnings.push(Warning::new(remark));
    }
}
