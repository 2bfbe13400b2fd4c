//! Clauses, each watched by its first two literals.

use super::trail::{Reason, Trail};
use crate::ground::Lit;

#[derive(Clone, Default)]
pub struct Clause {
    pub literals: Vec<Lit>,
    /// For a learnt clause, the number of levels that it spanned; the fewer, the more useful.
    pub glue: Option<u32>,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another of its literals; while that is true the clause need not be read.
    blocker: Lit,
}

#[derive(Clone)]
pub struct Clauses {
    clauses: Vec<Clause>,
    watches: Vec<Vec<Watch>>,
    vacant: Vec<u32>,
    learnt: usize,
}

/// Cells are small and many, so a learnt clause seldom pays for long.
const LEARNT_KEPT: usize = 300;

impl Clauses {
    pub fn new(variables: usize) -> Self {
        Self {
            clauses: Vec::new(),
            watches: vec![Vec::new(); 2 * variables],
            vacant: Vec::new(),
            learnt: 0,
        }
    }

    pub fn literals(&self, clause: u32) -> &[Lit] {
        &self.clauses[clause as usize].literals
    }

    pub fn add(&mut self, clause: Clause) -> u32 {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.clauses.push(Clause::default());
            self.clauses.len() as u32 - 1
        });
        if let [first, second, ..] = clause.literals[..] {
            self.watches[first.index()].push(Watch {
                clause: index,
                blocker: second,
            });
            self.watches[second.index()].push(Watch {
                clause: index,
                blocker: first,
            });
        }
        self.learnt += usize::from(clause.glue.is_some());
        self.clauses[index as usize] = clause;
        index
    }

    /// Visits the clauses that watch a literal that has just become false. Returns the work done, and a false clause.
    #[inline(always)]
    pub fn propagate(&mut self, falsified: Lit, trail: &mut Trail) -> (usize, Option<u32>) {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let (work, mut conflict, mut next) = (watches.len(), None, 0);
        while let Some(watch) = watches.get_mut(next) {
            next += 1;
            if trail.is_true(watch.blocker) {
                continue;
            }
            let literals = &mut self.clauses[watch.clause as usize].literals;
            if literals[0] == falsified {
                literals.swap(0, 1);
            }
            watch.blocker = literals[0];
            if trail.is_true(literals[0]) {
                continue;
            }
            if let Some(place) = (2..literals.len()).find(|&place| !trail.is_false(literals[place]))
            {
                literals.swap(1, place);
                next -= 1;
                self.watches[literals[1].index()].push(watches.swap_remove(next));
            } else if !trail.assign(literals[0], Reason::Clause(watch.clause)) {
                conflict = Some(watch.clause);
                break;
            }
        }
        self.watches[falsified.index()] = watches;
        (work, conflict)
    }

    /// Drops the less useful half of the learnt clauses once there are many, except those that are reasons.
    pub fn reduce(&mut self, trail: &Trail) {
        if self.learnt < 2 * LEARNT_KEPT + trail.literals.len() {
            return;
        }
        let mut ranks: Vec<_> = self
            .clauses
            .iter()
            .enumerate()
            .filter_map(|(index, clause)| Some((clause.glue?, index as u32)))
            .collect();
        let cut = *ranks.select_nth_unstable(LEARNT_KEPT).1;
        let is_reason = |index, literal| {
            trail.is_true(literal) && trail.record(literal).reason == Reason::Clause(index)
        };
        self.forget(|index, clause| {
            clause.glue.is_some_and(|glue| (glue, index) >= cut)
                && !is_reason(index, clause.literals[0])
        });
    }

    pub fn forget(&mut self, condemns: impl Fn(u32, &Clause) -> bool) {
        for (index, clause) in (0..)
            .zip(&mut self.clauses)
            .filter(|(index, clause)| clause.glue.is_some() && condemns(*index, clause))
        {
            for watched in std::mem::take(clause).literals.iter().take(2) {
                self.watches[watched.index()].retain(|watch| watch.clause != index);
            }
            self.vacant.push(index);
            self.learnt -= 1;
        }
    }
}
