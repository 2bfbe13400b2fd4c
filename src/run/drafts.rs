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
