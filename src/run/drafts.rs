//! The format in which the page keeps its users' drafts.

use serde::{Deserialize, Serialize};

use super::Request;

const VERSION: u32 = 1;
const MOST_TYPED: usize = 30;
const MOST_ADJUSTED: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    /// When it was begun, in milliseconds since 1970.
    pub id: u64,
    /// Whether it holds the user's own text. Moving an example's sliders must never push out one that does.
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
    pub fn from_json(json: &str) -> Option<Self> {
        serde_json::from_str::<Self>(json)
            .ok()
            .filter(|drafts| drafts.version <= VERSION)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("drafts are plain data")
    }

    pub fn put(&mut self, draft: Draft) {
        self.drafts.retain(|known| known.id != draft.id);
        self.drafts.insert(0, draft);
        let mut room = [MOST_ADJUSTED, MOST_TYPED];
        self.drafts.retain(|draft| {
            let room = &mut room[usize::from(draft.typed)];
            room.checked_sub(1).map(|rest| *room = rest).is_some()
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::frozen::frozen_request;

    #[test]
    fn the_frozen_drafts_open_whole_and_typed_text_outlives_adjustments() {
        let mut drafts =
            Drafts::from_json(include_str!("../../tests/frozen/drafts-v1.json")).unwrap();
        assert_eq!(
            drafts.drafts[1],
            Draft {
                id: 1_790_000_000_000,
                typed: true,
                request: frozen_request()
            }
        );
        (0..100).for_each(|id| {
            drafts.put(Draft {
                id,
                typed: false,
                request: Request::default(),
            })
        });
        assert_eq!(drafts.drafts.iter().filter(|draft| draft.typed).count(), 2);
        assert_eq!(Drafts::from_json(&drafts.to_json()), Some(drafts));
        assert_eq!(Drafts::from_json(r#"{"version": 2, "drafts": []}"#), None);
    }
}
