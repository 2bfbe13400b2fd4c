//! The ways in which the bytes of one file can be read as text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use indexmap::IndexSet;
use itertools::Itertools;

use super::plausibility::{incoherence, oddity, words};
use crate::fault::{Fault, Source, grouped};
use crate::limits;
use crate::syntax::lexer::{ANY, Kind, Lexer};

/// The legacy encodings that are always tried, the most widely used first. The detector may add another.
static LIKELY: [&Encoding; 13] = [
    WINDOWS_1252,
    encoding_rs::WINDOWS_1251,
    encoding_rs::WINDOWS_1250,
    encoding_rs::GBK,
    encoding_rs::SHIFT_JIS,
    encoding_rs::EUC_KR,
    encoding_rs::BIG5,
    encoding_rs::WINDOWS_1254,
    encoding_rs::ISO_8859_2,
    encoding_rs::WINDOWS_1253,
    encoding_rs::EUC_JP,
    encoding_rs::WINDOWS_1257,
    encoding_rs::KOI8_U,
];
/// Of a longer file only this much is judged, from its lines that are not ASCII. It holds plenty of letters.
const EXCERPT_BYTES: usize = 32 << 10;

pub struct Readings<'a> {
    bytes: &'a [u8],
    /// Those under which the bytes are valid, the likeliest first; never none.
    encodings: Vec<&'static Encoding>,
    is_certain: bool,
}

pub(super) struct Reading {
    pub encoding: &'static Encoding,
    pub excerpt: String,
    /// The words outside comments that are not ASCII.
    pub names: IndexSet<String>,
    pub odd_names: usize,
    pub odd_comments: usize,
}

impl<'a> Readings<'a> {
    /// A byte-order mark overrules the `label`, and that overrules what the bytes suggest.
    pub fn of(bytes: &'a [u8], label: Option<&str>) -> Result<Self, Fault> {
        if bytes.len() > limits::FILE_BYTES {
            let limit = grouped(limits::FILE_BYTES);
            return Err(Fault::new(format!(
                "the file is larger than the limit of {limit} bytes"
            )));
        }
        if let Some(kind) = foreign_kind(bytes) {
            return Err(Fault::new(format!("this is {kind}, not plain text"))
                .help("save or extract the model as a plain text file"));
        }
        let named = label.map(|label| {
            Encoding::for_label_no_replacement(label.as_bytes())
                .ok_or_else(|| Fault::new(format!("`{label}` is not an encoding")))
        });
        let known = Encoding::for_bom(bytes)
            .map(|(encoding, _)| encoding)
            .or(named.transpose()?)
            .or_else(|| evident(bytes));
        let (text, is_malformed) = known.unwrap_or(WINDOWS_1252).decode_with_bom_removal(bytes);
        if let Some(encoding) = known.filter(|_| is_malformed) {
            let line = 1 + text
                .split('\u{fffd}')
                .next()
                .unwrap_or_default()
                .matches('\n')
                .count();
            let fault = Fault::new(format!("line {line} is not valid {} text", encoding.name()));
            return Err(fault.help("save the file as UTF-8"));
        }
        if text.contains('\0') {
            return Err(
                Fault::new("the file holds zero bytes, so it is not plain text")
                    .help("save the file as UTF-8"),
            );
        }
        let encodings = known.map_or_else(|| candidates(bytes), |encoding| vec![encoding]);
        Ok(Self {
            bytes,
            encodings,
            is_certain: known.is_some(),
        })
    }

    /// A text that was never bytes, such as one that was typed.
    pub fn of_text(text: &'a str) -> Self {
        Self {
            bytes: text.as_bytes(),
            encodings: vec![UTF_8],
            is_certain: true,
        }
    }

    /// Whether an encoding was named for bytes that are valid UTF-8, which those of another hardly ever are.
    #[cfg(feature = "cli")]
    pub fn overrules_utf8(&self) -> bool {
        self.encodings[0].is_ascii_compatible()
            && self.encodings[0] != UTF_8
            && str::from_utf8(self.bytes).is_ok_and(|text| !text.is_ascii())
    }

    pub(super) fn is_certain(&self) -> bool {
        self.is_certain
    }

    /// Whether an excerpt is the whole file.
    pub(super) fn is_short(&self) -> bool {
        self.bytes.len() <= EXCERPT_BYTES
    }

    pub(super) fn foreign_bytes(&self) -> usize {
        self.bytes.iter().filter(|byte| !byte.is_ascii()).count()
    }

    pub(super) fn text(&self, reading: usize) -> String {
        self.encodings[reading]
            .decode_with_bom_removal(self.bytes)
            .0
            .into_owned()
    }

    pub(super) fn all(&self) -> Vec<Reading> {
        let read = |&encoding: &&'static Encoding| {
            let (text, _) = encoding.decode_with_bom_removal(self.bytes);
            Reading::of(
                if self.is_short() {
                    text.into_owned()
                } else {
                    excerpt(&text)
                },
                encoding,
            )
        };
        self.encodings.iter().map(read).collect()
    }
}

fn excerpt(text: &str) -> String {
    let lines = text
        .split_inclusive(['\n', '\r'])
        .filter(|line| !line.is_ascii());
    lines.flat_map(str::chars).take(EXCERPT_BYTES).collect()
}

impl Reading {
    fn of(excerpt: String, encoding: &'static Encoding) -> Self {
        let (mut names, mut comments, mut end) = (IndexSet::new(), IndexSet::new(), 0);
        let mut lexer = Lexer::new(&excerpt, Source::Model, &ANY);
        // Tokens that touch are looked at together, since a wrong encoding breaks a name up with symbols.
        let mut run_start = 0;
        loop {
            let token = lexer.next_token();
            if token.spaced || token.kind == Kind::End {
                names.extend(words(&excerpt[run_start..end]).map(str::to_owned));
                run_start = token.span.start as usize;
                comments.extend(words(&excerpt[end..run_start]));
            }
            if token.kind == Kind::End {
                break;
            }
            end = token.span.end as usize;
        }
        let odd_names = oddity(names.iter().map(String::as_str), encoding);
        // Words of one letter, such as the French à, are common in prose.
        let comments = comments
            .into_iter()
            .filter(|word| word.chars().nth(1).is_some());
        let odd_comments = oddity(comments, encoding) + incoherence(&excerpt);
        Self {
            encoding,
            excerpt,
            names,
            odd_names,
            odd_comments,
        }
    }
}

fn foreign_kind(bytes: &[u8]) -> Option<&'static str> {
    let signatures: [(&[u8], _); 6] = [
        (
            b"PK\x03\x04",
            "a zip archive (such as a .pracmln project or a Word document)",
        ),
        (b"\x1f\x8b", "a gzip archive"),
        (b"%PDF-", "a PDF document"),
        (b"{\\rtf", "a rich text document"),
        (b"\xd0\xcf\x11\xe0", "an Office document"),
        (b"SQLite format", "an SQLite database"),
    ];
    signatures
        .into_iter()
        .find(|(signature, _)| bytes.starts_with(signature))
        .map(|(_, kind)| kind)
}

/// Models are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset| {
        bytes
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > even.max(bytes.len() / 8) => Some(UTF_16LE),
        (even, odd) if even > odd.max(bytes.len() / 8) => Some(UTF_16BE),
        _ => str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

/// The legacy encodings under which the bytes are valid. Any bytes are valid in windows-1252.
fn candidates(bytes: &[u8]) -> Vec<&'static Encoding> {
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    let detected = detector.guess(None, false);
    // A few scattered accents are too little for the detector, and are most often Western.
    let has_enough = bytes
        .windows(3)
        .any(|run| run.iter().all(|&byte| byte > 0xa0));
    let is_valid = |encoding: &&'static Encoding| {
        encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .is_some()
    };
    has_enough
        .then_some(detected)
        .into_iter()
        .chain(LIKELY)
        .unique()
        .filter(is_valid)
        .collect()
}
