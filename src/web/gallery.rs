//! The examples.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::Request;

#[derive(Deserialize)]
pub struct Example {
    pub title: String,
    pub file: String,
    pub shows: String,
    #[serde(rename = "try")]
    pub to_try: String,
    pub request: Request,
}

macro_rules! files {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../www/examples/", $name)))),*] };
}

#[rustfmt::skip]
const FILES: [(&str, &str); 15] = files![
    "gallery.json", "alarm.pl", "coins.wfomcs", "conference.pl", "conference.wfomcs", "derangements.wfomcs", "friends.mln",
    "latin.wfomcs", "monty-hall.pl", "network.pl", "round-table.wfomcs", "smokers.mln", "topics.mln",
    "transitive-smokers.mln", "triangle-free.wfomcs"
];

/// The first is what a new visitor sees.
pub static EXAMPLES: LazyLock<Vec<Example>> = LazyLock::new(|| {
    let text = |name: &str| {
        FILES
            .iter()
            .find(|file| file.0 == name)
            .expect("the gallery's files are listed")
            .1
    };
    let mut examples: Vec<Example> =
        serde_json::from_str(text("gallery.json")).expect("the gallery is valid");
    examples
        .iter_mut()
        .for_each(|example| example.request.model = text(&example.file).replace('\r', ""));
    examples
});
