//! The built-in examples, which `www/examples/gallery.json` lists and groups by what they teach, and
//! the worksheets of the course.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::syntax::Format;
use crate::tasks::{Request, with_unix_newlines};

#[derive(Deserialize)]
pub struct Example {
    /// The heading of the example's group. The examples of a group are adjacent in the list.
    pub teaches: String,
    pub title: String,
    pub file: String,
    /// The name of an evidence file that is too long to build into the page. A worker supplies its text.
    pub evidence: Option<String>,
    /// The name of the file that holds the data to learn from.
    data: Option<String>,
    pub language: Format,
    pub shows: String,
    #[serde(rename = "try")]
    to_try: String,
    pub request: Request,
}

impl Example {
    /// The example's introduction, as the Markdown of a worksheet that has only notes.
    pub fn introduction(&self) -> String {
        format!("{}\n\n**Try:** {}\n", self.shows, self.to_try)
    }
}

/// A worksheet of the course. A worker supplies its text, which is in `www/course/`.
pub struct CourseWorksheet {
    pub file: &'static str,
    pub title: &'static str,
}

#[rustfmt::skip]
pub const COURSE: [CourseWorksheet; 6] = [
    CourseWorksheet { file: "1-worlds.md", title: "Worlds and weights" },
    CourseWorksheet { file: "2-evidence.md", title: "Evidence and independence" },
    CourseWorksheet { file: "3-programs.md", title: "Probabilistic programs" },
    CourseWorksheet { file: "4-counting.md", title: "Counting, and the paper's algorithm" },
    CourseWorksheet { file: "5-sampling.md", title: "Sampling and best worlds" },
    CourseWorksheet { file: "6-decisions.md", title: "Decisions and learning" },
];

macro_rules! files {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../www/examples/", $name)))),*]
    };
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = files![
    "gallery.json", "alarm.pl", "coins.wfomcs", "conference.pl", "conference.wfomcs",
    "crowd.mln", "image.mln",
    "derangements.wfomcs", "friends.mln", "habits.mln", "latin.wfomcs", "monty-hall.pl",
    "network.pl", "round-table.wfomcs", "smokers.mln", "topics.mln", "transitive-smokers.mln",
    "triangle-free.wfomcs", "cards.pl", "party.pl", "duplicates.mln", "gossip.mln", "clubs.mln", "clubs.db",
    "screening.pl", "breakdown.pl", "picnic.pl"
];

/// All examples. A new visitor sees the first.
pub static EXAMPLES: LazyLock<Vec<Example>> = LazyLock::new(|| {
    let mut examples: Vec<Example> =
        serde_json::from_str(text("gallery.json")).expect("the gallery is valid");
    for example in &mut examples {
        example.request.model = with_unix_newlines(text(&example.file));
        if let Some(file) = &example.data {
            example.request.data = with_unix_newlines(text(file));
        }
    }
    examples
});

/// The index of the paper's benchmark among the examples.
pub fn benchmark() -> usize {
    let is_benchmark = |example: &Example| example.file == "transitive-smokers.mln";
    let index = EXAMPLES.iter().position(is_benchmark);
    index.expect("the gallery has the benchmark")
}

fn text(name: &str) -> &'static str {
    let file = FILES.iter().find(|(listed, _)| *listed == name);
    file.expect("the gallery's files are listed").1
}
