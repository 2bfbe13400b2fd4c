//! Saving files.

use super::App;
use crate::web::protocol::{Order, Reply};
use crate::web::runner::Signal;
use crate::web::{csv, glue};
use crate::{Format, Request};

#[derive(Clone, Copy)]
pub enum Export {
    Model,
    Evidence,
    Json,
    Csv,
    Dimacs,
}

impl App {
    pub(super) fn export(&mut self, export: Export) {
        let extension = match self.request.dialect() {
            Format::Mln | Format::WfomcMln => "mln",
            Format::Wfomcs => "wfomcs",
            Format::Problog => "pl",
        };
        match (export, &self.progress.report) {
            (Export::Model, _) => glue::download(
                &format!("model.{extension}"),
                "text/plain",
                &self.request.model,
            ),
            (Export::Evidence, _) => {
                glue::download("evidence.db", "text/plain", &self.request.evidence)
            }
            (Export::Dimacs, _) => self
                .exporter
                .ask(&Order::Dimacs(Request::clone(&self.request))),
            (Export::Csv, Some(report)) => {
                glue::download("report.csv", "text/csv", &csv::of(report))
            }
            (Export::Json, Some(report)) => {
                let json =
                    serde_json::to_string_pretty(report.as_ref()).expect("a report is plain data");
                glue::download("report.json", "application/json", &json);
            }
            (Export::Csv | Export::Json, None) => {}
        }
    }

    pub fn is_exporting(&self) -> bool {
        self.exporter.is_busy()
    }

    pub(super) fn take_export(&mut self, signal: Signal) {
        match self.exporter.receive(signal) {
            Some(Reply::Dimacs(text)) => glue::download("model.cnf", "text/plain", &text),
            Some(Reply::Failed(diagnostic)) => self.warn(diagnostic),
            _ => {}
        }
    }
}
