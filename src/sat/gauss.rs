//! XOR rows, bit-packed and kept fully reduced: each row has a pivot column that no other row holds.
//!
//! Pivots move to unassigned columns as inputs are assigned. Any such basis describes the same cell, so nothing is
//! undone on backtracking, and a row whose inputs are all assigned stays as it is and can serve as a reason.

use super::{XorRow, parity};

#[derive(Clone)]
pub struct Gauss {
    width: usize,
    words: Vec<u64>,
    odd: Vec<bool>,
    pivots: Vec<usize>,
    pub is_contradictory: bool,
}

/// What a row says under a partial assignment.
pub enum Verdict {
    Open,
    Holds,
    Forces(usize, bool),
    Violated,
}

#[inline(always)]
pub fn has(words: &[u64], column: usize) -> bool {
    words[column / 64] >> (column % 64) & 1 == 1
}

pub fn columns(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = usize> {
    let bits = |word: u64| {
        std::iter::successors((word != 0).then_some(word), |rest| {
            Some(rest & (rest - 1)).filter(|&rest| rest != 0)
        })
    };
    words
        .into_iter()
        .enumerate()
        .flat_map(move |(index, word)| {
            bits(word).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
}

impl Gauss {
    pub fn new(inputs: usize) -> Self {
        Self {
            width: inputs.div_ceil(64),
            words: Vec::new(),
            odd: Vec::new(),
            pivots: Vec::new(),
            is_contradictory: false,
        }
    }

    pub fn len(&self) -> usize {
        self.odd.len()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[u64], bool) {
        (&self.words[row * self.width..][..self.width], self.odd[row])
    }

    pub fn pivot(&self, row: usize) -> usize {
        self.pivots[row]
    }

    /// Adds a row. Other rows may change, unless all their inputs are outside `open`.
    pub fn add(&mut self, row: &XorRow, open: &[u64]) -> Added {
        let (mut words, mut odd) = (row.members.0.clone(), row.odd);
        for known in (0..self.len()).filter(|&known| has(&row.members.0, self.pivots[known])) {
            words
                .iter_mut()
                .zip(self.row(known).0)
                .for_each(|(word, other)| *word ^= other);
            odd ^= self.odd[known];
        }
        if words.iter().all(|&word| word == 0) {
            self.is_contradictory |= odd;
            return Added::Done;
        }
        let Some(pivot) = columns(words.iter().zip(open).map(|(word, open)| word & open)).next()
        else {
            return Added::NeedsOpenColumn;
        };
        self.words.extend(words);
        self.odd.push(odd);
        self.pivots.push(pivot);
        self.move_pivot(self.len() - 1, pivot);
        Added::Done
    }

    #[inline(always)]
    fn move_pivot(&mut self, row: usize, column: usize) {
        self.pivots[row] = column;
        let (width, odd) = (self.width, self.odd[row]);
        for other in 0..self.odd.len() {
            let holds = other != row && has(&self.words[other * width..], column);
            let mask = 0u64.wrapping_sub(u64::from(holds));
            for word in 0..width {
                self.words[other * width + word] ^= self.words[row * width + word] & mask;
            }
            self.odd[other] ^= holds & odd;
        }
    }

    /// Gives an open pivot to every row that has an open column, and returns the number of words touched.
    #[inline(always)]
    pub fn repivot(&mut self, open: &[u64]) -> usize {
        let mut work = self.words.len();
        for row in 0..self.len() {
            // The last open column is the one that the search will want last.
            if !has(open, self.pivots[row])
                && let Some(word) = (0..self.width)
                    .rfind(|&word| self.words[row * self.width + word] & open[word] != 0)
            {
                self.move_pivot(
                    row,
                    64 * word + (self.words[row * self.width + word] & open[word]).ilog2() as usize,
                );
                work += self.words.len();
            }
        }
        work
    }

    #[inline(always)]
    pub fn verdict(&self, row: usize, open: &[u64], ones: &[u64]) -> Verdict {
        let (words, odd) = self.row(row);
        match words
            .iter()
            .zip(open)
            .map(|(word, open)| (word & open).count_ones())
            .sum::<u32>()
        {
            0 if parity(words, ones) == odd => Verdict::Holds,
            0 => Verdict::Violated,
            1 => Verdict::Forces(self.pivots[row], parity(words, ones) != odd),
            _ => Verdict::Open,
        }
    }
}

#[derive(PartialEq)]
pub enum Added {
    Done,
    /// Nothing was added: the reduced row has no column in `open`.
    NeedsOpenColumn,
}
