//! The page's state, and how each action changes it.
//!
//! A view sends an [`Action`](action::Action) to the [`State`](page::State), which `update/` applies. There
//! is no DOM here: everything that touches the browser goes through a [`Host`](host::Host), so the tests
//! run natively. The best files to read first are `page.rs`, `document.rs`, `run.rs` and `update/mod.rs`.
//!
//! Four rules hold after any sequence of actions.
//!
//! 1. The input on the screen is the input that is run and saved. A control that changes the model edits
//!    the model's text, and each setting that is not the default is listed.
//! 2. Nothing stale looks current. Every computed value is stored with the request that it answers.
//! 3. Typed text is never lost. It is in the editors, in the undo history, or in a draft.
//! 4. Every change of a document is a step in that document's single undo history.

pub mod action;
pub mod async_value;
mod backup;
pub mod benchmark;
pub mod comparison;
pub mod document;
pub mod drafts;
pub mod gallery;
pub mod history;
pub mod host;
pub mod indexed_report;
pub mod inspection;
pub mod lesson;
pub mod narration;
pub mod observed;
pub mod open_step;
pub mod opened;
pub mod page;
pub mod picture;
pub mod result;
pub mod run;
pub mod settings;
pub mod sliders;
pub mod sweep;
pub mod table;
#[cfg(test)]
mod tests;
pub mod texts;
mod update;
pub mod wording;
pub mod worksheet;
