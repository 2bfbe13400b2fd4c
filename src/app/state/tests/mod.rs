//! Tests of the page's state. They drive it with actions, through the fake browser tab in `tab.rs`.

mod benchmark;
mod drafts;
mod files;
mod history;
mod lessons;
mod random;
mod results;
mod scenarios;
mod tab;
mod worksheet;
