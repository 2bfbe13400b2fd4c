//! Checks the manual against the program and the repository. The manual is README.md, CONTRIBUTING.md
//! and every Markdown file in docs/.
//!
//! - In a `console` block, each line that starts with `$ approxwfomc` is run from the project's root,
//!   without a shell. The lines below it must match its standard output and standard error together.
//!   `[..]` matches any text within a line, and a line `...` matches any number of lines. A running time
//!   matches any other, both at the start of a line, as in `0.02 s`, and in the JSON field `seconds`.
//! - If the last link of a paragraph leads to a model or a database, and a code block follows directly,
//!   then the block must equal that file. `console` and `sh` blocks are exempt.
//! - Each relative link must lead to a file or a folder, and its anchor to a heading.
//! - Each path in backticks that starts with one of the [`CODE_FOLDERS`] must exist.
//!
//! `REFRESH=1 cargo test --test manual` rewrites each output that no longer matches. It writes that output
//! in full, so put back any `[..]` or `...` that is still wanted.
#![cfg(feature = "cli")]

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const CODE_FOLDERS: [&str; 5] = ["src/", "tests/", "www/", "scripts/", "benches/"];
const MODEL_EXTENSIONS: [&str; 6] = [".mln", ".db", ".pl", ".wfomcs", ".bif", ".cnf"];
const PROMPT: &str = "$ ";

/// A Markdown file, with the parts of it that are checked.
#[derive(Default)]
struct Page {
    /// Relative to the project's root.
    path: PathBuf,
    text: String,
    blocks: Vec<Block>,
    /// The targets of links and images.
    links: Vec<Mention>,
    code_spans: Vec<Mention>,
    anchors: Vec<String>,
}

/// A short text, and the byte of the page at which it starts.
struct Mention {
    text: String,
    offset: usize,
}

/// A fenced code block.
struct Block {
    language: String,
    content: String,
    /// The block's bytes in the page, including its fences.
    bytes: Range<usize>,
    /// The target of the last link in the paragraph directly before the block.
    preceding_link: Option<String>,
}

/// One command of a `console` block, and the output that the page shows for it.
struct Example {
    command: String,
    shown: String,
}

impl Page {
    fn read(path: &Path) -> Self {
        let text = fs::read_to_string(Path::new(ROOT).join(path)).unwrap();
        Self::parse(path, &text)
    }

    fn parse(path: impl Into<PathBuf>, text: &str) -> Self {
        let mut page = Self {
            path: path.into(),
            text: text.to_owned(),
            ..Self::default()
        };
        // The text and the last link since the current paragraph, heading or list item began.
        let mut content = String::new();
        let mut last_link = None;
        let mut language = None;
        for (event, bytes) in Parser::new_ext(text, Options::ENABLE_TABLES).into_offset_iter() {
            let mention = |text: &str| Mention {
                text: text.to_owned(),
                offset: bytes.start,
            };
            match event {
                Event::Start(Tag::Paragraph | Tag::Heading { .. } | Tag::Item)
                | Event::End(TagEnd::Table) => {
                    content.clear();
                    last_link = None;
                }
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(name))) => {
                    content.clear();
                    language = Some(name.to_string());
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(mention(&dest_url));
                    last_link = Some(dest_url.to_string());
                }
                Event::Text(text) => content += &text,
                Event::Code(code) => {
                    page.code_spans.push(mention(&code));
                    content += &code;
                }
                Event::End(TagEnd::Heading(_)) => page.add_anchor(&content),
                Event::End(TagEnd::CodeBlock) => {
                    page.blocks.extend(language.take().map(|language| Block {
                        language,
                        content: content.clone(),
                        bytes,
                        preceding_link: last_link.take(),
                    }));
                }
                _ => {}
            }
        }
        page
    }

    /// Derives a heading's anchor as GitHub does. A repeated heading gets the suffix -1, then -2.
    fn add_anchor(&mut self, heading: &str) {
        let mut stem = heading.to_ascii_lowercase().replace(' ', "-");
        stem.retain(|letter| letter.is_alphanumeric() || matches!(letter, '-' | '_'));
        let mut anchor = stem.clone();
        let mut repeats = 0;
        while self.anchors.contains(&anchor) {
            repeats += 1;
            anchor = format!("{stem}-{repeats}");
        }
        self.anchors.push(anchor);
    }

    /// The file that a relative link leads to.
    fn resolve(&self, target: &str) -> PathBuf {
        let folder = self.path.parent().unwrap();
        Path::new(ROOT).join(folder).join(target)
    }

    fn error(&self, offset: usize, message: &str) -> String {
        let line = self.text[..offset].matches('\n').count() + 1;
        format!("{}:{line}: {message}", self.path.display())
    }

    fn console_blocks(&self) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks
            .iter()
            .filter(|block| block.language == "console")
    }
}

impl Block {
    fn examples(&self) -> Vec<Example> {
        let mut examples = Vec::new();
        for line in self.content.lines() {
            if let Some(command) = line.strip_prefix(PROMPT) {
                examples.push(Example {
                    command: command.to_owned(),
                    shown: String::new(),
                });
            } else {
                let example = examples.last_mut();
                let example = example.expect("a console block must start with a command");
                example.shown += &format!("{line}\n");
            }
        }
        examples
    }
}

impl Example {
    /// Runs the command, and returns its output unless that matches the output shown.
    fn differing_output(&self) -> Option<String> {
        let output = run(&self.command);
        let matches = lines_match(&comparable_lines(&self.shown), &comparable_lines(&output));
        (!matches).then_some(output)
    }
}

/// Returns standard output and standard error in the order in which a terminal would show them.
fn run(command: &str) -> String {
    let words = shlex::split(command).unwrap_or_default();
    assert!(
        words.first().is_some_and(|name| name == "approxwfomc"),
        "`{command}` is not a call of approxwfomc, so it belongs in an sh block"
    );
    let (mut reader, writer) = io::pipe().unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_approxwfomc"))
        .args(&words[1..])
        .current_dir(ROOT)
        .env_remove("CLICOLOR_FORCE")
        .stdin(Stdio::null())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let mut output = String::new();
    reader.read_to_string(&mut output).unwrap();
    child.wait().unwrap();
    output
}

/// Splits a text into lines, without trailing white space and without the number of a running time.
fn comparable_lines(text: &str) -> Vec<&str> {
    let lines = text.trim_end().lines().map(str::trim_end);
    lines.map(without_time).collect()
}

/// Turns `0.02 s, seed 1` into ` s, seed 1`, and leaves a line without a time as it is.
fn without_time(line: &str) -> &str {
    const JSON_TIME: &str = "  \"seconds\":";

    let rest = line.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
    if rest == " s" || rest.starts_with(" s,") {
        rest
    } else if line.starts_with(JSON_TIME) {
        JSON_TIME
    } else {
        line
    }
}

fn lines_match(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        ([], _) => lines.is_empty(),
        (["...", later_patterns @ ..], _) => {
            (0..=lines.len()).any(|skipped| lines_match(later_patterns, &lines[skipped..]))
        }
        ([pattern, later_patterns @ ..], [line, later_lines @ ..]) => {
            line_matches(pattern, line) && lines_match(later_patterns, later_lines)
        }
        (_, []) => false,
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, later_pattern)) = pattern.split_once("[..]") else {
        return pattern == line;
    };
    line.strip_prefix(start).is_some_and(|rest| {
        let mut endings = (0..=rest.len()).filter_map(|skipped| rest.get(skipped..));
        endings.any(|ending| line_matches(later_pattern, ending))
    })
}

fn wrong_outputs(page: &Page) -> Vec<String> {
    let mut errors = Vec::new();
    for block in page.console_blocks() {
        for example in block.examples() {
            if let Some(output) = example.differing_output() {
                let Example { command, shown } = example;
                let message = format!("`{command}` prints\n{output}but the page shows\n{shown}");
                errors.push(page.error(block.bytes.start, &message));
            }
        }
    }
    errors
}

/// The page's text, with the real output in place of each output that does not match.
fn refreshed(page: &Page) -> String {
    let mut text = page.text.clone();
    // From the last block to the first, so that a replacement moves no block that is still to come.
    for block in page.console_blocks().rev() {
        let mut content = String::new();
        for example in block.examples() {
            let output = example.differing_output().unwrap_or(example.shown);
            content += &format!("{PROMPT}{}\n{output}", example.command);
        }
        // A block in a list is indented, as its closing fence shows.
        let source = &page.text[block.bytes.clone()];
        let (opening, _) = source.split_once('\n').unwrap();
        let (_, closing) = source.rsplit_once('\n').unwrap();
        let indent = closing.trim_end_matches(['`', '~']);
        let mut replacement = format!("{opening}\n");
        for line in content.lines() {
            replacement += format!("{indent}{line}").trim_end();
            replacement.push('\n');
        }
        text.replace_range(block.bytes.clone(), &(replacement + closing));
    }
    text
}

fn wrong_files(page: &Page) -> Vec<String> {
    let is_model = |link: &&str| MODEL_EXTENSIONS.iter().any(|end| link.ends_with(end));
    let mut errors = Vec::new();
    for block in &page.blocks {
        if let Some(link) = block.preceding_link.as_deref().filter(is_model)
            && !matches!(&*block.language, "console" | "sh")
            && !fs::read_to_string(page.resolve(link)).is_ok_and(|file| file == block.content)
        {
            let message = format!("the block differs from the file {link}");
            errors.push(page.error(block.bytes.start, &message));
        }
    }
    errors
}

fn broken_links(page: &Page) -> Vec<String> {
    let is_relative = |link: &&Mention| !link.text.contains(':');
    let links = page.links.iter().filter(is_relative);
    links
        .filter(|link| !leads_somewhere(page, &link.text))
        .map(|link| page.error(link.offset, &format!("broken link to {}", link.text)))
        .collect()
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let has_anchor = |page: &Page, anchor: &str| page.anchors.iter().any(|known| known == anchor);
    match link.split_once('#') {
        None => page.resolve(link).exists(),
        Some(("", anchor)) => has_anchor(page, anchor),
        Some((file, anchor)) => {
            let path = page.resolve(file);
            path.is_file() && has_anchor(&Page::read(&path), anchor)
        }
    }
}

fn missing_paths(page: &Page) -> Vec<String> {
    let is_path = |span: &&Mention| CODE_FOLDERS.iter().any(|top| span.text.starts_with(top));
    let paths = page.code_spans.iter().filter(is_path);
    paths
        .filter(|path| !Path::new(ROOT).join(&path.text).exists())
        .map(|path| page.error(path.offset, &format!("{} does not exist", path.text)))
        .collect()
}

/// The Markdown files at or below a path, relative to the project's root.
fn markdown_files(path: &Path) -> Vec<PathBuf> {
    let full_path = Path::new(ROOT).join(path);
    if full_path.is_dir() {
        let entries = fs::read_dir(full_path).unwrap();
        entries
            .flat_map(|entry| markdown_files(&path.join(entry.unwrap().file_name())))
            .collect()
    } else if full_path.is_file() && path.extension().is_some_and(|end| end == "md") {
        vec![path.to_owned()]
    } else {
        Vec::new()
    }
}

fn manual() -> Vec<Page> {
    let tops = ["README.md", "CONTRIBUTING.md", "docs"].map(Path::new);
    let mut paths: Vec<_> = tops.into_iter().flat_map(markdown_files).collect();
    paths.sort();
    paths.iter().map(|path| Page::read(path)).collect()
}

fn assert_none(find_errors: fn(&Page) -> Vec<String>) {
    let errors: Vec<_> = manual().iter().flat_map(find_errors).collect();
    assert!(errors.is_empty(), "\n{}\n", errors.join("\n"));
}

#[test]
fn each_command_prints_the_output_shown() {
    if env::var_os("REFRESH").is_some() {
        for page in manual() {
            let text = refreshed(&page);
            if text != page.text {
                // The other tests read the page meanwhile, so it is replaced in one step.
                let path = Path::new(ROOT).join(&page.path);
                let new_path = path.with_extension("new");
                fs::write(&new_path, text).unwrap();
                fs::rename(new_path, path).unwrap();
            }
        }
    }
    assert_none(wrong_outputs);
}

#[test]
fn each_file_shown_equals_its_file() {
    assert_none(wrong_files);
}

#[test]
fn each_relative_link_resolves() {
    assert_none(broken_links);
}

#[test]
fn each_path_in_backticks_exists() {
    assert_none(missing_paths);
}

/// Controls, which show that each check can fail.
mod controls {
    use super::*;

    const COMMAND: &str = "$ approxwfomc run docs/models/cancer.mln --query 'Cancer(Ann)'";

    fn count_errors(find_errors: fn(&Page) -> Vec<String>, text: &str) -> usize {
        find_errors(&Page::parse("docs/control.md", text)).len()
    }

    #[test]
    fn the_checks_reach_the_pages_of_the_manual() {
        let pages = manual();
        for path in ["README.md", "docs/tutorial.md", "docs/how-to/import.md"] {
            let page = pages.iter().find(|page| page.path == Path::new(path));
            assert!(page.unwrap().console_blocks().count() > 0, "{path}");
        }
    }

    #[test]
    fn a_wrong_output_is_caught() {
        for (shown, errors) in [
            ("P(Cancer(Ann)) = 0.444444\n...", 0),
            ("P(Cancer(Ann)) = 0.444445\n...", 1),
            ("P(Cancer(Ann)) = 0.444444", 1),
            ("...\nZ [..] = 9\n...\n123.45 s", 0),
            ("...\nZ [..] = 8\n...", 1),
            ("...\n123.45 s\nOne line too many", 1),
        ] {
            let text = format!("```console\n{COMMAND}\n{shown}\n```\n");
            assert_eq!(count_errors(wrong_outputs, &text), errors, "{shown}");
        }
    }

    #[test]
    fn standard_error_is_compared_too() {
        let text = "```console\n$ approxwfomc run missing.mln\n```\n";
        assert_eq!(count_errors(wrong_outputs, text), 1);
    }

    #[test]
    fn a_refresh_rewrites_only_the_wrong_output() {
        let start = format!("- An item\n\n  ```console\n  {COMMAND}\n  ...\n  {COMMAND}\n");
        let end = "  ```\n\nThe end.\n";
        let wrong = format!("{start}  Wrong\n{end}");
        let text = refreshed(&Page::parse("docs/control.md", &wrong));
        assert!(text.starts_with(&format!("{start}  P(Cancer(Ann)) = 0.444444\n")));
        assert!(text.ends_with(end), "{text}");
        assert_eq!(count_errors(wrong_outputs, &text), 0);
    }

    #[test]
    fn a_wrong_file_is_caught() {
        for (content, errors) in [("Smokes(Ann)", 0), ("Smokes(Bob)", 1)] {
            let text = format!("Save this as [`ann.db`](models/ann.db):\n\n```\n{content}\n```\n");
            assert_eq!(count_errors(wrong_files, &text), errors, "{content}");
        }
    }

    #[test]
    fn a_broken_link_is_caught() {
        for (link, errors) in [
            ("glossary.md", 0),
            ("missing.md", 1),
            ("glossary.md#world", 0),
            ("glossary.md#missing", 1),
            ("#alchemys-auto", 0),
            ("#alchemys-auto-1", 0),
            ("#alchemys-auto-2", 1),
        ] {
            let text = format!("# Alchemy's `auto`\n\n## Alchemy's auto\n\n[A link]({link})\n");
            assert_eq!(count_errors(broken_links, &text), errors, "{link}");
        }
    }

    #[test]
    fn a_missing_path_is_caught() {
        assert_eq!(count_errors(missing_paths, "`src/lib.rs`, `www/`"), 0);
        assert_eq!(count_errors(missing_paths, "`src/missing.rs`"), 1);
    }
}
