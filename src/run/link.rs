//! A whole run in a URL fragment: `#v1.`, then JSON, compressed with zlib and written in base64url.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::deflate::compress_to_vec_zlib;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use serde::{Deserialize, Serialize};

use super::Request;
use crate::fault::{Fault, grouped};
use crate::limits;

const VERSION: u32 = 1;
/// Sentences put their punctuation after a link.
const AFTER_A_LINK: [char; 5] = ['.', ',', ')', '>', '='];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub request: Request,
    /// The page's open view. One that the page does not know opens the results.
    #[serde(default)]
    pub view: String,
}

fn too_large() -> Fault {
    Fault::new(format!(
        "a link holds at most {} bytes, and this run is too large",
        grouped(limits::LINK_BYTES)
    ))
    .help("send the model as a file instead")
}

impl Link {
    pub fn to_fragment(&self) -> Result<String, Fault> {
        self.request.check_ranges()?;
        let json = serde_json::to_vec(self).expect("a link is plain data");
        if json.len() > limits::LINK_BYTES {
            return Err(too_large());
        }
        Ok(format!(
            "#v{VERSION}.{}",
            URL_SAFE_NO_PAD.encode(compress_to_vec_zlib(&json, 9))
        ))
    }

    /// Whether a text is one link and nothing else. No model is: it would be a comment, and then bare words.
    #[cfg(feature = "cli")]
    pub fn is_whole_of(text: &str) -> bool {
        let Some((address, fragment)) = text.trim().split_once("#v") else {
            return false;
        };
        let Some((version, payload)) = fragment.split_once('.') else {
            return false;
        };
        let is_packed = |letter: char| {
            letter.is_ascii_alphanumeric() || letter.is_whitespace() || "-_%".contains(letter)
        };
        let is_address = address.is_empty()
            || (address.contains("://") && !address.contains(char::is_whitespace));
        is_address
            && version.parse::<u32>().is_ok()
            && payload
                .trim_end_matches(AFTER_A_LINK)
                .chars()
                .all(is_packed)
    }

    /// Takes a fragment, or a whole address that ends in one.
    pub fn from_fragment(address: &str) -> Result<Self, Fault> {
        let damaged = || {
            Fault::new("this link is damaged or was cut off")
                .help("ask for it again, and copy all of it")
        };
        let fragment = address.rsplit('#').next().unwrap_or_default();
        let (version, payload) = fragment
            .strip_prefix('v')
            .and_then(|rest| rest.split_once('.'))
            .ok_or_else(damaged)?;
        if version.parse::<u32>().map_err(|_| damaged())? > VERSION {
            return Err(
                Fault::new("this link was made by a newer version of ApproxWFOMC")
                    .help("reload the page while online, or update your copy"),
            );
        }
        // Mail programs wrap long lines.
        let payload = payload.replace("%20", "").replace(char::is_whitespace, "");
        let packed = URL_SAFE_NO_PAD
            .decode(payload.trim_end_matches(AFTER_A_LINK))
            .map_err(|_| damaged())?;
        let json =
            decompress_to_vec_zlib_with_limit(&packed, limits::LINK_BYTES).map_err(|error| {
                if error.status == TINFLStatus::HasMoreOutput {
                    too_large()
                } else {
                    damaged()
                }
            })?;
        let link: Self = serde_json::from_slice(&json).map_err(|_| damaged())?;
        link.request.check_ranges().map(|()| link)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::frozen::frozen_request;

    #[test]
    fn the_frozen_link_opens_whole_however_it_was_pasted() {
        let (link, frozen) = (
            Link {
                request: frozen_request(),
                view: "results".into(),
            },
            include_str!("../../tests/frozen/link-v1.txt").trim(),
        );
        for text in [
            frozen.to_owned(),
            format!("https://example.org/a/{frozen})."),
            format!("{}\n{}", &frozen[..70], &frozen[70..]),
            link.to_fragment().unwrap(),
        ] {
            assert_eq!(Link::from_fragment(&text).as_ref(), Ok(&link));
        }
        assert!((0..frozen.len()).all(|cut| Link::from_fragment(&frozen[..cut]).is_err()));
    }
}
