//! The long files of the gallery: the evidence of its large examples, and the worksheets of the course. They
//! are kept in the workers' module, so that they are no part of the page's first download.

macro_rules! files {
    ($($path:literal),*) => {
        &[$(($path, include_str!(concat!("../../../www/", $path)))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "examples/crowd.db",
    "examples/image.db",
    "course/1-worlds.md",
    "course/2-evidence.md",
    "course/3-programs.md",
    "course/4-counting.md",
    "course/5-sampling.md",
    "course/6-decisions.md"
];

/// The text of the file with this name, whatever its folder.
pub fn text(name: &str) -> &'static str {
    let found = FILES
        .iter()
        .find(|(path, _)| path.rsplit('/').next() == Some(name));
    found.expect("the gallery's files are listed").1
}
