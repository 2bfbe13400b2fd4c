//! The format in which the page keeps its users' drafts.
//!
//! Typed drafts and merely adjusted ones are limited apart, so that moving an example's sliders
//! never pushes out a user's own text.

use serde::{Deserialize, Serialize};

use super::Request;
use crate::by_value::ByValue;

const VERSION: u32 = 1;
/// A browser gives a site only a few megabytes, and all drafts are written at each edit.
const MOST_TYPED: usize = 30;
/// These are quick to make again.
const MOST_ADJUSTED: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    /// When it was begun, in milliseconds since 1970.
    pub id: u64,
    /// Whether it holds the user's own text.
    pub typed: bool,
    pub request: Request,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Drafts {
    version: u32,
    /// The last changed first.
    pub drafts: Vec<Draft>,
}

impl Default for Drafts {
    fn default() -> Self {
        Self {
            version: VERSION,
            drafts: Vec::new(),
        }
    }
}

impl Drafts {
    /// `None` if they are damaged, or of a later version.
    pub fn from_json(json: &str) -> Option<Self> {
        let drafts: Self = serde_json::from_str(json).ok()?;
        (drafts.version <= VERSION).then_some(drafts)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("drafts are plain data")
    }

    /// Adds a draft, or replaces the one with its id.
    pub fn put(&mut self, draft: Draft) {
        self.drafts.retain(|known| known.id != draft.id);
        self.drafts.insert(0, draft);
        self.forget_oldest();
    }

    fn forget_oldest(&mut self) {
        let mut room_if_typed = ByValue {
            when_false: MOST_ADJUSTED,
            when_true: MOST_TYPED,
        };
        for draft in std::mem::take(&mut self.drafts) {
            if room_if_typed[draft.typed] > 0 {
                room_if_typed[draft.typed] -= 1;
                self.drafts.push(draft);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Oracle;
    use crate::testing::frozen::frozen_request;

    const FROZEN: &str = include_str!("../../tests/frozen/drafts-v1.json");

    #[test]
    fn the_frozen_drafts_open_whole() {
        let newer = Draft {
            id: 1_790_000_000_001,
            typed: true,
            request: Request {
                tolerance: 0.1,
                width: 0.05,
                delta: 0.01,
                oracle: Oracle::Native,
                epsilon: 0.5,
                ..Request::new("0.3::rain.\nquery(rain).\n")
            },
        };
        let older = Draft {
            id: 1_790_000_000_000,
            typed: true,
            request: frozen_request(),
        };
        assert_eq!(Drafts::from_json(FROZEN).unwrap().drafts, [newer, older]);

        let adjusted = FROZEN.replace(r#""typed": true"#, r#""typed": false"#);
        assert!(!Drafts::from_json(&adjusted).unwrap().drafts[0].typed);
    }

    #[test]
    fn typed_text_outlives_adjustments() {
        let mut drafts = Drafts::from_json(FROZEN).unwrap();
        for id in 0..100 {
            drafts.put(Draft {
                id,
                typed: false,
                request: Request::default(),
            });
        }
        assert_eq!(drafts.drafts.iter().filter(|draft| draft.typed).count(), 2);
        assert_eq!(drafts.drafts.len(), 2 + MOST_ADJUSTED);
        assert_eq!(Drafts::from_json(&drafts.to_json()), Some(drafts));
    }

    #[test]
    fn drafts_of_a_later_version_are_not_read() {
        assert_eq!(Drafts::from_json(r#"{"version": 2, "drafts": []}"#), None);
    }
}
