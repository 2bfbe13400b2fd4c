//! The names of the atoms that a listing of worlds has. A world can have millions of atoms, so their names
//! share one string.

use std::ops::Index;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AtomNames {
    text: String,
    /// Where each name ends in the text. The limits on a listing keep the text far below 4 GB.
    ends: Vec<u32>,
}

impl AtomNames {
    /// Adds a name that is given in pieces.
    pub fn push(&mut self, pieces: &[&str]) {
        self.text.extend(pieces.iter().copied());
        self.ends.push(self.text.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|atom| &self[atom])
    }
}

impl Index<usize> for AtomNames {
    type Output = str;

    fn index(&self, atom: usize) -> &str {
        let start = atom
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        &self.text[start as usize..self.ends[atom] as usize]
    }
}

impl<Name: AsRef<str>> FromIterator<Name> for AtomNames {
    fn from_iter<I: IntoIterator<Item = Name>>(names: I) -> Self {
        let mut all = Self::default();
        for name in names {
            all.push(&[name.as_ref()]);
        }
        all
    }
}
