//! Settings that are written in the model's text, as in `//! semantics: alchemy`.
//!
//! A setting is a line that starts with a comment sign and `!`, so other tools ignore it. The page uses
//! this module too, and its WebAssembly module has no parser. So the lines are found without a lexer, and
//! the comment sign of any dialect is accepted.

use std::ops::Range;

use super::{EVERYTHING, Format, Input, Semantics, is_line_break};
use crate::base::error::{Error, Source, Span, Warning};
use crate::base::unicode;
use crate::logic::SoftEvidence;

pub const SEMANTICS: &str = "semantics";
pub const QUERY: &str = "query";
pub const OPEN: &str = "open";
pub const SOFT_EVIDENCE: &str = "soft-evidence";
pub const OVER: &str = "over";
const NAMES: [&str; 5] = [SEMANTICS, QUERY, OPEN, SOFT_EVIDENCE, OVER];
const COMMENT_SIGNS: [&str; 3] = ["//", "%", "#"];

struct SettingLine<'a> {
    name: &'a str,
    value: &'a str,
    value_span: Span,
    /// The whole line, with its line break.
    bytes: Range<usize>,
}

impl<'a> SettingLine<'a> {
    /// `start` is the line's first byte in the model, and `number` counts from 1.
    fn parse(line: &'a str, start: usize, number: u32) -> Option<Self> {
        let text = line.trim_start_matches('\u{feff}').trim_start();
        let comment = COMMENT_SIGNS
            .iter()
            .find_map(|sign| text.strip_prefix(sign))?;
        let (name, rest) = comment.strip_prefix('!')?.split_once(':')?;
        let name = name.trim();
        let is_word = name
            .chars()
            .all(|letter| letter.is_alphabetic() || letter == '-');
        let value = rest.trim();
        let end = start + line.trim_end().len();
        (is_word && !name.is_empty()).then_some(Self {
            name,
            value,
            value_span: Span {
                source: Source::Model,
                start: (end - value.len()) as u32,
                end: end as u32,
                line: number,
            },
            bytes: start..start + line.len(),
        })
    }

    fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Reads a value that must be one of two options, and that must agree with any earlier line's.
    fn choice<T: Copy + PartialEq>(
        &self,
        options: [T; 2],
        name_of: fn(T) -> &'static str,
        earlier: Option<(T, Span)>,
    ) -> Result<(T, Span), Error> {
        let name = unicode::lowercase(self.name);
        let is_named = |option: &T| self.value.eq_ignore_ascii_case(name_of(*option));
        let Some(chosen) = options.into_iter().find(is_named) else {
            let [first, second] = options.map(name_of);
            let message = format!("the setting `{name}` must be `{first}` or `{second}`");
            return Err(Error::at(self.value_span, message));
        };
        if let Some((_, earlier)) = earlier.filter(|&(earlier, _)| earlier != chosen) {
            let message = format!("line {} already sets a different `{name}`", earlier.line);
            return Err(Error::at(self.value_span, message).help("delete one of the two lines"));
        }
        Ok((chosen, self.value_span))
    }
}

/// The setting lines that are outside block comments.
fn setting_lines(model: &str) -> Vec<SettingLine<'_>> {
    let mut lines = Vec::new();
    if !["//!", "%!", "#!"].iter().any(|mark| model.contains(mark)) {
        return lines;
    }
    let mut start = 0;
    let mut number = 1;
    let mut is_in_block = false;
    for line in model.split_inclusive(is_line_break) {
        if !is_in_block {
            lines.extend(SettingLine::parse(line, start, number));
        }
        is_in_block = ends_in_block_comment(line, is_in_block);
        start += line.len();
        let is_half_of_crlf = line.ends_with('\r') && model[start..].starts_with('\n');
        number += u32::from(!is_half_of_crlf);
    }
    lines
}

fn lines_named<'a>(model: &'a str, name: &str) -> impl DoubleEndedIterator<Item = SettingLine<'a>> {
    let lines = setting_lines(model).into_iter();
    lines.filter(move |line| line.is(name))
}

/// Whether `line` ends inside a block comment. `is_in_block` says whether it starts inside one.
fn ends_in_block_comment(mut line: &str, mut is_in_block: bool) -> bool {
    while let Some((before, after)) = line.split_once(if is_in_block { "*/" } else { "/*" }) {
        let is_quoted = before.matches(['"', '\'']).count() % 2 == 1;
        if !is_in_block && COMMENT_SIGNS.iter().any(|sign| before.contains(sign)) {
            break;
        }
        is_in_block = !is_in_block && !is_quoted;
        line = after;
    }
    is_in_block
}

pub fn is_setting_line(line: &str) -> bool {
    SettingLine::parse(line, 0, 1).is_some()
}

/// The values of all settings with this name, in the order of the text.
pub fn values<'a>(model: &'a str, name: &str) -> Vec<&'a str> {
    lines_named(model, name).map(|line| line.value).collect()
}

/// Replaces the settings with this name by one line for each value. The new lines come last,
/// so that adding them changes no formula's line number.
pub fn with_values(model: &str, format: Format, name: &str, values: &[&str]) -> String {
    let mut text = model.to_owned();
    for line in lines_named(model, name).rev() {
        text.replace_range(line.bytes, "");
    }
    for value in values {
        if !text.is_empty() && !text.ends_with(is_line_break) {
            text.push('\n');
        }
        text += &format!("{}! {name}: {value}\n", format.comment_sign());
    }
    text
}

/// Writes `semantics` into each line of the model that sets the semantics. It adds no line.
pub fn with_semantics_replaced(model: &str, semantics: Semantics) -> String {
    let mut text = model.to_owned();
    for line in lines_named(model, SEMANTICS).rev() {
        text.replace_range(line.value_span.bytes(), semantics.name());
    }
    text
}

/// What the setting lines of a model say.
#[derive(Default)]
pub(super) struct Settings {
    pub semantics: Option<(Semantics, Span)>,
    soft_evidence: Option<(SoftEvidence, Span)>,
    open: Vec<String>,
    /// The query texts. Each is either `*`, or a copy of the model in which all but the queries is
    /// blanked out. Parsing that copy gives each query its true span in the model.
    queries: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl Settings {
    pub fn read(input: Input) -> Result<Self, Error> {
        let mut settings = Self::default();
        let mut query_spans = Vec::new();
        for line in setting_lines(input.model) {
            if line.is(SEMANTICS) {
                let options = [Semantics::Standard, Semantics::Alchemy];
                let earlier = settings.semantics;
                settings.semantics = Some(line.choice(options, Semantics::name, earlier)?);
            } else if line.is(SOFT_EVIDENCE) {
                let options = [SoftEvidence::Likelihood, SoftEvidence::Marginal];
                let earlier = settings.soft_evidence;
                settings.soft_evidence = Some(line.choice(options, SoftEvidence::name, earlier)?);
            } else if line.is(OPEN) {
                let names = line.value.split(',').map(|name| name.trim().to_owned());
                let stays_open = |name: &String| !name.is_empty() && !input.closed.contains(name);
                settings.open.extend(names.filter(stays_open));
            } else if line.is(QUERY) && line.value == EVERYTHING {
                settings.queries.push(EVERYTHING.to_owned());
            } else if line.is(QUERY) {
                query_spans.push(line.value_span);
            } else if !line.is(OVER) {
                let message = format!(
                    "there is no setting `{}`, so this line is only a comment",
                    line.name
                );
                let warning = Warning::at(line.value_span, message).help(
                    "the settings are `semantics`, `query`, `open`, `soft-evidence` and `over`",
                );
                settings.warnings.push(warning.suggest(line.name, NAMES));
            }
        }
        if !query_spans.is_empty() {
            settings
                .queries
                .push(blanked_except(input.model, &query_spans));
        }
        Ok(settings)
    }

    /// Applies the settings to those fields of `input` that have their default values.
    pub fn complete<'a>(&'a self, mut input: Input<'a>) -> Input<'a> {
        if let (Semantics::Standard, Some((semantics, _))) = (input.semantics, self.semantics) {
            input.semantics = semantics;
        }
        let written = self.soft_evidence.map(|(meaning, _)| meaning);
        input.soft_evidence = input.soft_evidence.or(written);
        if input.open.is_empty() {
            input.open = &self.open;
        }
        if input.reads_query_lines && input.queries.iter().all(|query| query.trim().is_empty()) {
            input.queries = &self.queries;
        } else {
            input.reads_query_lines = false;
        }
        input
    }
}

/// Replaces all of `text` outside `spans` with spaces, so that what is kept has the same offset and line
/// as before. The spans must be in order.
fn blanked_except(text: &str, spans: &[Span]) -> String {
    let mut blanked = String::new();
    for span in spans {
        for letter in text[blanked.len()..span.start as usize].chars() {
            if is_line_break(letter) {
                blanked.push(letter);
            } else {
                blanked.extend(std::iter::repeat_n(' ', letter.len_utf8()));
            }
        }
        blanked += &text[span.bytes()];
    }
    blanked
}

#[cfg(test)]
mod tests {
    use crate::{Request, Semantics, Source, Task, TaskReport, perform, solve};

    /// P(A) is 0.606776 under the standard semantics. It is 0.556591 under Alchemy's, which divides the
    /// first formula's weight among its clauses.
    const MODEL: &str = "t = {A}\nP(t)\nQ(t)\n1 P(x) <=> Q(x)\n1 Q(x)\n";

    fn rows(request: &Request) -> Vec<String> {
        let report = solve(request).unwrap();
        report
            .queries()
            .map(|row| format!("{} {:.6}", row.query, row.estimate))
            .collect()
    }

    #[test]
    fn a_line_applies_unless_the_request_overrides_it() {
        for (lines, expected) in [
            ("//! query: P", "P(A) 0.606776"),
            (
                "\u{feff} //!Semantics : Alchemy \r\n//! query: P(A) // Zoë",
                "P(A) 0.556591",
            ),
            (
                "/* Zoë\n//! semantics: alchemy\n*/\n//! query: P",
                "P(A) 0.606776",
            ),
            (
                "// a /* b\n//! semantics: alchemy\n//! query: P",
                "P(A) 0.556591",
            ),
            (
                "//! A remark, and no setting.\n//! query: P",
                "P(A) 0.606776",
            ),
        ] {
            assert_eq!(
                rows(&Request::new(format!("{lines}\n{MODEL}"))),
                [expected],
                "{lines}"
            );
        }
        let mut request = Request::new(format!("{MODEL}//! query: Q\n//! semantics: standard"));
        request.queries = vec!["P".into()];
        request.semantics = Semantics::Alchemy;
        assert_eq!(rows(&request), ["P(A) 0.556591"]);
    }

    #[test]
    fn each_dialect_and_task_uses_the_query_lines() {
        let program = Request::new("0.25::a. 0.5::b. query(a).\n%! query: b\n%! query: a, b");
        assert_eq!(rows(&program), ["b 0.500000", "a,b 0.125000"]);
        let sentence = Request::new("#! query: *\n\\forall X: (H(X) | ~H(X))\ncoin = 1\n3 1 H");
        assert_eq!(rows(&sentence), ["H(coin0) 0.750000"]);
        let map = Request {
            task: Task::Map,
            ..Request::new(format!("{MODEL}//! query: Q"))
        };
        let Ok(TaskReport::Map(report)) = perform(&map) else {
            panic!("no world");
        };
        assert_eq!(report.world().unwrap(), ["Q(A)"]);
    }

    #[test]
    fn a_mistake_is_reported_at_its_line() {
        for (line, marked) in [
            ("//! query: Q, Pp", "Pp"),
            ("//! semantics: tuffy", "tuffy"),
            ("//! semantics: standard", "standard"),
        ] {
            let model = format!("//! semantics: alchemy\r\n// Zoë\r\n{line}\r\n{MODEL}");
            let place = solve(&Request::new(&model)).unwrap_err().place.unwrap();
            assert_eq!(
                (place.source, place.line, &model[place.bytes]),
                (Source::Model, 3, marked)
            );
        }
        let report = solve(&Request::new(format!("//! semantic: alchemy\n{MODEL}"))).unwrap();
        assert!(
            report.warnings()[0]
                .to_string()
                .contains("did you mean `semantics`?")
        );
    }
}
