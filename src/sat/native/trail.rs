//! The current assignment, in the order it was made.

use crate::ground::Lit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Decision,
    Clause(u32),
    Cardinality(u32),
    XorRow(u32),
}

#[derive(Clone, Copy)]
pub struct Record {
    pub level: u32,
    pub position: u32,
    pub reason: Reason,
}

#[derive(Clone)]
struct Level {
    start: usize,
    /// Whether the other branch of its decision has been listed.
    is_flipped: bool,
}

#[derive(Clone)]
pub struct Trail {
    pub literals: Vec<Lit>,
    /// How many literals have been propagated.
    pub head: usize,
    is_true: Vec<bool>,
    records: Vec<Record>,
    levels: Vec<Level>,
    inputs: usize,
    /// The unassigned inputs, bit-packed.
    pub open: Vec<u64>,
    /// The true inputs, bit-packed.
    pub ones: Vec<u64>,
}

impl Trail {
    pub fn new(variables: usize, inputs: usize) -> Self {
        let words = inputs.div_ceil(64);
        Self {
            literals: Vec::new(),
            head: 0,
            is_true: vec![false; 2 * variables],
            records: vec![
                Record {
                    level: 0,
                    position: 0,
                    reason: Reason::Decision
                };
                variables
            ],
            levels: Vec::new(),
            inputs,
            open: (0..words)
                .map(|word| u64::MAX >> (64 * (word + 1)).saturating_sub(inputs))
                .collect(),
            ones: vec![0; words],
        }
    }

    #[inline(always)]
    pub fn is_true(&self, literal: Lit) -> bool {
        self.is_true[literal.index()]
    }

    #[inline(always)]
    pub fn is_false(&self, literal: Lit) -> bool {
        self.is_true(!literal)
    }

    pub fn record(&self, literal: Lit) -> Record {
        self.records[literal.node_index()]
    }

    /// The deepest flipped level, above which the search must not jump.
    pub fn floor(&self) -> usize {
        self.levels
            .iter()
            .rposition(|level| level.is_flipped)
            .map_or(0, |index| index + 1)
    }

    pub fn last_unflipped(&self) -> Option<(usize, Lit)> {
        self.levels
            .iter()
            .rposition(|level| !level.is_flipped)
            .map(|index| (index + 1, self.literals[self.levels[index].start]))
    }

    pub fn decide(&mut self, literal: Lit, is_flipped: bool) {
        self.levels.push(Level {
            start: self.literals.len(),
            is_flipped,
        });
        self.assign(literal, Reason::Decision);
    }

    /// Makes a literal true, unless it is false.
    #[inline(always)]
    pub fn assign(&mut self, literal: Lit, reason: Reason) -> bool {
        if !self.is_true(literal) && !self.is_false(literal) {
            self.records[literal.node_index()] = Record {
                level: self.levels.len() as u32,
                position: self.literals.len() as u32,
                reason,
            };
            self.literals.push(literal);
            self.toggle(literal);
        }
        self.is_true(literal)
    }

    #[inline(always)]
    fn toggle(&mut self, literal: Lit) {
        self.is_true[literal.index()] ^= true;
        let input = literal.node_index().wrapping_sub(1);
        if input < self.inputs {
            self.open[input / 64] ^= 1 << (input % 64);
            self.ones[input / 64] ^= u64::from(!literal.is_negated()) << (input % 64);
        }
    }

    /// Keeps the first levels, and calls `undo` with each propagated literal that goes.
    pub fn backtrack(&mut self, level: usize, mut undo: impl FnMut(Lit)) {
        let Some(&Level { start, .. }) = self.levels.get(level) else {
            return;
        };
        for position in start..self.literals.len() {
            self.toggle(self.literals[position]);
            if position < self.head {
                undo(self.literals[position]);
            }
        }
        self.literals.truncate(start);
        self.levels.truncate(level);
        self.head = self.head.min(start);
    }
}
