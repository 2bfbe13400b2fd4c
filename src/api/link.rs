//! Shareable links, which hold a whole request in a URL fragment. The fragment is `#v1.` followed by JSON
//! that is compressed with zlib and written in base64url. zlib's checksum shows when a link has been cut
//! off.
//!
//! Links outlive releases. An optional field may be added next to `request`, since older versions ignore
//! the fields there that they do not know. Any other change needs a new version number, and the old links
//! must still open.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::deflate::compress_to_vec_zlib;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use serde::{Deserialize, Serialize};

use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::tasks::Request;
use crate::worksheet::{Worksheet, WorksheetState};

const VERSION: u32 = 1;
/// zlib's highest level, since the length of a link matters more than the time that it takes to make.
const COMPRESSION_LEVEL: u8 = 9;
/// The fields of a request that older copies of the page do not know. They are left out when they have
/// their default values, so that those copies can still open a link or a draft that does not use them.
const NEWER_FIELDS: [&str; 11] = [
    "semantics",
    "open",
    "task",
    "count",
    "data",
    "method",
    "prior",
    "skipImpossible",
    "softEvidence",
    "over",
    "best",
];
/// The characters that are ignored at the end of a link, since they may belong to the sentence around it.
const TRAILING_PUNCTUATION: [char; 5] = ['.', ',', ')', '>', '='];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub request: Request,
    /// The name of the document.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// The name of the page's open view, or of a lesson's stage. An unknown name opens the results.
    #[serde(default)]
    pub view: String,
    /// The step of the lesson that is being shown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<LinkedStep>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<SweepPlan>,
    /// The switches that the user has set in the page's view of one world, each as its name and the index
    /// of its option.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub world: Vec<(String, usize)>,
    /// The document's notes or worksheet. A handed-in link also has the student's work here.
    #[serde(default, skip_serializing_if = "WorksheetState::is_empty")]
    pub worksheet: WorksheetState,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkedStep {
    /// The name of a stage of the lesson. An unknown name opens the first stage.
    pub stage: String,
    /// The index of the step within that stage.
    pub beat: usize,
}

/// The two axes of a sweep, which plots an answer against a weight or a domain size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SweepPlan {
    /// The query whose probability is plotted. `None` plots the logarithm of Z.
    pub query: Option<String>,
    pub axis: SweepAxis,
}

/// A number in the model's text that can be varied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SweepAxis {
    /// The weight with this index among those that have sliders.
    Weight(usize),
    /// The size of the type with this name.
    Size(String),
}

impl Link {
    /// The link that opens a worksheet at its first step, with no answers.
    pub fn of_worksheet(worksheet: &Worksheet) -> Self {
        let first = &worksheet.steps[0];
        Self {
            request: first.request.clone(),
            view: first.view.clone(),
            worksheet: WorksheetState::new(worksheet.text.clone()),
            ..Self::default()
        }
    }

    pub fn to_fragment(&self) -> Result<String, Error> {
        self.request.check_ranges()?;
        let json =
            without_unused_fields(serde_json::to_string(self).expect("a link is plain data"))
                .into_bytes();
        if json.len() > limits::LINK_BYTES {
            return Err(too_large());
        }
        let compressed = compress_to_vec_zlib(&json, COMPRESSION_LEVEL);
        let payload = URL_SAFE_NO_PAD.encode(compressed);
        Ok(format!("#v{VERSION}.{payload}"))
    }

    /// Opens a link, given either its fragment or a whole address that ends in the fragment.
    pub fn from_fragment(address: &str) -> Result<Self, Error> {
        let link = Self::from_fragment_unchecked(address)?;
        link.request.check_ranges()?;
        Ok(link)
    }

    /// Like `from_fragment`, but also opens a link whose settings are out of range. The page uses this,
    /// since the user can correct the settings there.
    pub fn from_fragment_unchecked(address: &str) -> Result<Self, Error> {
        let fragment = address.rsplit('#').next().unwrap_or_default();
        let (version, payload) = fragment
            .strip_prefix('v')
            .and_then(split_version)
            .ok_or_else(damaged)?;
        if version > VERSION {
            return Err(too_new());
        }
        let json = unpack(payload)?;
        let json = str::from_utf8(&json).map_err(|_| damaged())?;
        serde_json::from_str(json).map_err(|_| damaged())
    }

    /// Whether a fragment starts with `#v` and a digit, unlike an ordinary one such as `#top`.
    pub fn has_link_prefix(fragment: &str) -> bool {
        let rest = fragment.strip_prefix("#v");
        rest.is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
    }

    /// Whether `text` is one link and nothing else. A valid model never is, since it would consist of a
    /// comment followed by bare words.
    pub fn is_bare_link(text: &str) -> bool {
        let Some((address, fragment)) = text.trim().split_once("#v") else {
            return false;
        };
        let Some((_, payload)) = split_version(fragment) else {
            return false;
        };
        let is_url = address.contains("://") && !address.contains(char::is_whitespace);
        let is_payload_char = |letter: char| {
            letter.is_ascii_alphanumeric() || letter.is_whitespace() || "-_%".contains(letter)
        };
        let payload = payload.trim_end_matches(TRAILING_PUNCTUATION);
        (address.is_empty() || is_url) && payload.chars().all(is_payload_char)
    }
}

/// Removes those of `NEWER_FIELDS` that have their default values from JSON that contains one request. A
/// plain search is safe: a field cannot match inside a string, where its quotes would be escaped.
pub(crate) fn without_unused_fields(mut json: String) -> String {
    let defaults = serde_json::to_string(&Request::default()).expect("a request is plain data");
    let is_end = |letter| letter == ',' || letter == '}';
    for name in NEWER_FIELDS {
        let key = format!(",\"{name}\":");
        let (_, after_key) = defaults.split_once(&key).expect("a request has this field");
        let unused = key + after_key.split(is_end).next().unwrap_or_default();
        if let Some(start) = json.find(&unused)
            && json[start + unused.len()..].starts_with(is_end)
        {
            json.replace_range(start..start + unused.len(), "");
        }
    }
    json
}

/// Splits what follows `#v` into the version and the payload.
fn split_version(text: &str) -> Option<(u32, &str)> {
    let (version, payload) = text.split_once('.')?;
    Some((version.parse().ok()?, payload))
}

fn unpack(payload: &str) -> Result<Vec<u8>, Error> {
    // Mail programs wrap long lines.
    let unwrapped = payload.replace("%20", "").replace(char::is_whitespace, "");
    let compressed = URL_SAFE_NO_PAD
        .decode(unwrapped.trim_end_matches(TRAILING_PUNCTUATION))
        .map_err(|_| damaged())?;
    match decompress_to_vec_zlib_with_limit(&compressed, limits::LINK_BYTES) {
        Ok(json) => Ok(json),
        Err(error) if error.status == TINFLStatus::HasMoreOutput => Err(too_large()),
        Err(_) => Err(damaged()),
    }
}

fn damaged() -> Error {
    Error::new("this link is damaged or was cut off").help("ask for it again, and copy all of it")
}

fn too_new() -> Error {
    Error::unsupported("this link was made by a newer version of ApproxWFOMC")
        .help("reload the page while online, or update your copy")
}

fn too_large() -> Error {
    let limit = grouped(limits::LINK_BYTES);
    let message = format!("a link holds at most {limit} bytes, and this run is too large");
    Error::too_large(message).help("send the model as a file instead")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::frozen::frozen_request;

    const FROZEN: &str = include_str!("../../tests/frozen/link-v1.txt").trim_ascii();

    #[test]
    fn the_frozen_link_opens_whole_however_it_was_pasted() {
        let link = Link {
            request: frozen_request(),
            view: "results".into(),
            ..Link::default()
        };
        for text in [
            FROZEN.to_owned(),
            format!("https://example.org/a/{FROZEN})."),
            format!("{}\n{}", &FROZEN[..70], &FROZEN[70..]),
            link.to_fragment().unwrap(),
        ] {
            assert_eq!(Link::from_fragment(&text).as_ref(), Ok(&link));
        }
    }

    #[test]
    fn a_link_that_was_cut_off_never_opens() {
        for cut in 0..FROZEN.len() {
            assert!(Link::from_fragment(&FROZEN[..cut]).is_err(), "{cut}");
        }
    }

    #[test]
    fn a_link_of_a_later_version_is_not_called_damaged() {
        let later = FROZEN.replace("#v1.", &format!("#v{}.", VERSION + 1));
        assert_eq!(Link::from_fragment(&later), Err(too_new()));
    }
}
