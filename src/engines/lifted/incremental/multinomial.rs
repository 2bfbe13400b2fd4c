//! Expands the product Πᵢ rᵢⱼ^kᵢ of the newcomer's edges by the multinomial theorem.
//!
//! Each rᵢⱼ is a sum of pairings, which differ in their effect on the counters. A term of the expansion
//! says how many of the kᵢ elements take each pairing. For example, (p + q)³ has the term 3·p·q², in
//! which one element takes the pairing p and two take q.
//!
//! The terms are listed by a depth-first search, which has an explicit stack so that it can be paused.
//! A branch ends as soon as one of the newcomer's counters is too high.
//!
//! Invariant: the successor holds the effects of exactly the choices on the current path.

use std::rc::Rc;

use super::pairings::Pairing;
use super::state::{CellCount, Successor};
use crate::base::monitor::Halt;
use crate::engines::lifted::polynomial::Polynomial;
use crate::engines::lifted::wfomc::Wfomc;

/// Earlier elements that can pair with the newcomer in the same ways. They give one factor rᵢⱼ^kᵢ.
pub struct ElementClass {
    /// The summands of rᵢⱼ. There is at least one.
    pub pairings: Rc<[Pairing]>,
    pub size: u32,
    pub stays_tracked: bool,
}

/// The state of the search, which returns one term at a time.
pub struct Expansion<'a> {
    wfomc: &'a Wfomc<'a>,
    classes: &'a [ElementClass],
    /// The state that the latest term leads to.
    pub successor: Successor,
    path: Vec<Choice>,
    /// The level to descend to next. If it is `None`, the search backtracks.
    below: Option<Level>,
    /// The factor that all terms share.
    weight: Polynomial,
}

/// A level of the search. It decides how many of the elements that are `left` in a class take one pairing.
#[derive(Clone, Copy)]
struct Level {
    class: usize,
    pairing: usize,
    left: u32,
}

/// The decision at one level: `taken` elements take that level's pairing.
struct Choice {
    level: Level,
    taken: u32,
    /// The product along the path, whose last factors are C(left, taken) · weight^taken.
    product: Polynomial,
}

impl Level {
    fn first_of(class: usize, classes: &[ElementClass]) -> Self {
        Self {
            class,
            pairing: 0,
            left: classes.get(class).map_or(0, |class| class.size),
        }
    }
}

impl<'a> Expansion<'a> {
    /// Every term will have the factor `weight`.
    pub fn new(
        classes: &'a [ElementClass],
        weight: Polynomial,
        successor: Successor,
        wfomc: &'a Wfomc<'a>,
    ) -> Self {
        Self {
            wfomc,
            classes,
            successor,
            path: Vec::with_capacity(classes.len()),
            below: Some(Level::first_of(0, classes)),
            weight,
        }
    }

    /// Returns the weight of the next term and sets `successor` to match, or returns `None` at the end.
    ///
    /// This is the innermost loop, where every nested future and every move costs time. That is why it
    /// is one function, and changes the choices in place.
    pub async fn next_term(&mut self) -> Result<Option<Polynomial>, Halt> {
        let algebra = &self.wfomc.algebra;
        loop {
            algebra.pause_if_due().await;
            if let Some(level) = self.below.take() {
                let mut product = self.product_below();
                if level.class == self.classes.len() {
                    return Ok(Some(product));
                }
                let taken = self.min_taken(level);
                let weight = &self.pairing(level).weight;
                if taken > 0 && !weight.is_one() {
                    let power = algebra.power(weight, taken.into()).await?;
                    product = algebra.scale(product, &power).await?;
                }
                self.path.push(Choice {
                    level,
                    taken,
                    product,
                });
                self.enter(level, taken);
            } else if let Some(&Choice { level, taken, .. }) = self.path.last() {
                self.leave(level, taken);
                if taken == level.left {
                    self.path.pop();
                    continue;
                }
                let weight = &self.pairing(level).weight;
                let choice = self.path.last_mut().expect("the choice is still there");
                if !weight.is_one() {
                    choice.product = algebra.times(&choice.product, weight).await?;
                }
                let product = std::mem::take(&mut choice.product);
                choice.product = algebra.next_binomial(product, level.left, taken)?;
                choice.taken += 1;
                self.enter(level, taken + 1);
            } else {
                return Ok(None);
            }
        }
    }

    /// The latest term: a class, one of its pairings, and the positive number of elements that take it.
    pub fn choices(&self) -> impl Iterator<Item = [u32; 3]> {
        let made = self.path.iter().filter(|choice| choice.taken > 0);
        made.map(|Choice { level, taken, .. }| [level.class as u32, level.pairing as u32, *taken])
    }

    fn pairing(&self, level: Level) -> &'a Pairing {
        &self.classes[level.class].pairings[level.pairing]
    }

    /// A class's last pairing must take all elements that are left. The other pairings start with none.
    fn min_taken(&self, level: Level) -> u32 {
        let is_last = level.pairing + 1 == self.classes[level.class].pairings.len();
        if is_last { level.left } else { 0 }
    }

    /// The product along the path. It is moved rather than cloned if no later choice will need it.
    #[inline(always)]
    fn product_below(&mut self) -> Polynomial {
        match self.path.last_mut() {
            None => std::mem::take(&mut self.weight),
            Some(last) if last.taken == last.level.left => std::mem::take(&mut last.product),
            Some(last) => last.product.clone(),
        }
    }

    /// Applies the last choice on the path to the successor, and sets the level below. If the choice
    /// leads to no term, then taking more elements does not either, so the choice is popped instead.
    #[inline(always)]
    fn enter(&mut self, level: Level, taken: u32) {
        let pairing = self.pairing(level);
        let newcomer = &mut self.successor.newcomer;
        newcomer.add(pairing.newcomer_increments, taken);
        let last = self.path.last();
        let is_zero = last.is_some_and(|choice| choice.product.is_zero());
        if is_zero || newcomer.has_overshot(&self.wfomc.normal_form.counters) {
            newcomer.subtract(pairing.newcomer_increments, taken);
            self.path.pop();
            return;
        }
        match taken {
            0 => {}
            _ if self.classes[level.class].stays_tracked => {
                self.successor.tracked.push(pairing.earlier);
            }
            elements => self.successor.configuration.push(CellCount {
                cell: pairing.earlier,
                elements,
            }),
        }
        self.below = Some(if taken == level.left {
            Level::first_of(level.class + 1, self.classes)
        } else {
            Level {
                class: level.class,
                pairing: level.pairing + 1,
                left: level.left - taken,
            }
        });
    }

    /// Undoes what `enter` did to the successor.
    #[inline(always)]
    fn leave(&mut self, level: Level, taken: u32) {
        if taken == 0 {
            return;
        }
        let increments = self.pairing(level).newcomer_increments;
        self.successor.newcomer.subtract(increments, taken);
        if self.classes[level.class].stays_tracked {
            self.successor.tracked.pop();
        } else {
            self.successor.configuration.pop();
        }
    }
}
