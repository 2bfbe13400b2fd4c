//! The bytes of one file, with the encodings that they may be in. A file that is not text is refused
//! here.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use itertools::Itertools;

use crate::base::error::Error;
use crate::syntax::check_size;

/// The legacy encodings that are always tried, the most widely used first. The statistical detector
/// (`chardetng`) may add another.
static COMMON_ENCODINGS: [&Encoding; 13] = [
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

/// The first bytes of the file types that are often opened by mistake, each with its description.
const SIGNATURES: &[(&[u8], &str)] = &[
    (
        b"PK\x03\x04",
        "a zip archive (such as a .pracmln project or a Word document)",
    ),
    (b"\x1f\x8b", "a gzip archive"),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "a rich text document"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
    (b"SQLite format", "an SQLite database"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"GIF87a", "a picture"),
    (b"GIF89a", "a picture"),
];

/// A file is taken for UTF-16 if more than one byte in this many is zero. In UTF-16 each ASCII character
/// has a zero byte, so this needs only a quarter of the characters to be ASCII, and a model is mostly
/// ASCII.
const BYTES_PER_ZERO: usize = 8;

/// The detector is used only if the file has this many bytes in a row that are at least `MIN_HIGH_BYTE`.
/// A few scattered accents are too little for it, and are most often Western European.
const MIN_DETECTABLE_RUN: usize = 3;
/// The first byte after the control codes and the no-break space of ISO 8859.
const MIN_HIGH_BYTE: u8 = 0xa1;

pub struct EncodedFile<'a> {
    bytes: &'a [u8],
    /// The encodings in which the bytes are valid, the likeliest first. There is always at least one.
    encodings: Vec<&'static Encoding>,
    is_certain: bool,
}

impl<'a> EncodedFile<'a> {
    /// `label` names an encoding that the user has chosen. A byte-order mark overrides the label, and the
    /// label overrides what the bytes suggest.
    pub fn of(bytes: &'a [u8], label: Option<&str>) -> Result<Self, Error> {
        check_size("file", bytes.len())?;
        refuse_other_file_types(bytes)?;
        let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
        let labelled = label.map(encoding_named).transpose()?;
        let certain = marked.or(labelled).or_else(|| evident_encoding(bytes));
        check_text(bytes, certain)?;
        let encodings = match certain {
            Some(encoding) => vec![encoding],
            None => legacy_encodings(bytes),
        };
        debug_assert!(!encodings.is_empty());
        Ok(Self {
            bytes,
            encodings,
            is_certain: certain.is_some(),
        })
    }

    /// Wraps a text that needs no decoding, such as one that was typed.
    pub fn of_text(text: &'a str) -> Self {
        Self {
            bytes: text.as_bytes(),
            encodings: vec![UTF_8],
            is_certain: true,
        }
    }

    /// Whether the user chose another encoding for non-ASCII bytes that are valid UTF-8. That is probably
    /// a mistake, since text in another encoding is hardly ever valid UTF-8.
    #[cfg(feature = "cli")]
    pub fn overrides_utf8(&self) -> bool {
        self.encodings[0].is_ascii_compatible()
            && self.encodings[0] != UTF_8
            && str::from_utf8(self.bytes).is_ok_and(|text| !text.is_ascii())
    }

    pub(super) fn is_certain(&self) -> bool {
        self.is_certain
    }

    pub(super) fn encodings(&self) -> &[&'static Encoding] {
        &self.encodings
    }

    pub(super) fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn non_ascii_bytes(&self) -> usize {
        self.bytes.iter().filter(|byte| !byte.is_ascii()).count()
    }

    pub(super) fn text(&self, encoding: &'static Encoding) -> Cow<'a, str> {
        let (text, _) = encoding.decode_with_bom_removal(self.bytes);
        text
    }

    /// The name of the encoding that `likeliest_text` uses, if that encoding had to be guessed.
    pub fn guessed_encoding(&self) -> Option<&'static str> {
        (!self.is_certain).then(|| self.encodings[0].name())
    }

    pub fn likeliest_text(&self) -> String {
        self.text(self.encodings[0]).into_owned()
    }
}

fn refuse_other_file_types(bytes: &[u8]) -> Result<(), Error> {
    for (signature, file_type) in SIGNATURES {
        if bytes.starts_with(signature) {
            let error = Error::new(format!("this is {file_type}, not plain text"));
            return Err(error.help("save or extract the model as a plain text file"));
        }
    }
    Ok(())
}

fn encoding_named(label: &str) -> Result<&'static Encoding, Error> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| Error::new(format!("`{label}` is not an encoding")))
}

/// Recognises UTF-16 by its zero bytes, and UTF-8 by being valid. Returns `None` for a legacy encoding.
fn evident_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |offset| {
        let every_other = bytes.iter().skip(offset).step_by(2);
        every_other.filter(|&&byte| byte == 0).count()
    };
    let at_even = zeros_from(0);
    let at_odd = zeros_from(1);
    let too_few = bytes.len() / BYTES_PER_ZERO;
    if at_odd > at_even.max(too_few) {
        Some(UTF_16LE)
    } else if at_even > at_odd.max(too_few) {
        Some(UTF_16BE)
    } else {
        str::from_utf8(bytes).is_ok().then_some(UTF_8)
    }
}

/// Fails if the bytes are not valid in the encoding `certain`, where one is given, or if the text has
/// null characters.
fn check_text(bytes: &[u8], certain: Option<&'static Encoding>) -> Result<(), Error> {
    const HELP: &str = "save the file as UTF-8";
    let (text, is_malformed) = certain
        .unwrap_or(WINDOWS_1252)
        .decode_with_bom_removal(bytes);
    if is_malformed && let Some(encoding) = certain {
        let valid_start = text
            .split(char::REPLACEMENT_CHARACTER)
            .next()
            .unwrap_or_default();
        let line = 1 + valid_start.matches('\n').count();
        let message = format!("line {line} is not valid {} text", encoding.name());
        return Err(Error::new(message).help(HELP));
    }
    if text.contains('\0') {
        let message = "the file is not plain text, since it has null characters";
        return Err(Error::new(message).help(HELP));
    }
    Ok(())
}

/// The legacy encodings under which the bytes are valid. Any bytes are valid in windows-1252.
fn legacy_encodings(bytes: &[u8]) -> Vec<&'static Encoding> {
    let is_valid = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.is_some()
    };
    let candidates = detected_encoding(bytes).into_iter().chain(COMMON_ENCODINGS);
    candidates.unique().filter(is_valid).collect()
}

fn detected_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let is_high = |run: &[u8]| run.iter().all(|&byte| byte >= MIN_HIGH_BYTE);
    if !bytes.windows(MIN_DETECTABLE_RUN).any(is_high) {
        return None;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    Some(detector.guess(None, false))
}
