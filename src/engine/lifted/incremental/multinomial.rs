//! The product Πᵢ rᵢⱼ^kᵢ of a newcomer's edges, expanded by the multinomial theorem.
//!
//! Each rᵢⱼ is a sum of pairings, which differ in what they do to the counters. A term says how
//! many of the kᵢ elements take each pairing. Terms are listed depth first, on a stack of its own
//! so that the search can pause, and a branch ends once a counter of the newcomer is too high.
//!
//! Invariant: the successor holds the effects of just the shares on the path.

use std::rc::Rc;

use super::pairings::Pairing;
use super::state::{Occupancy, Successor};
use crate::engine::lifted::polynomial::Polynomial;
use crate::engine::lifted::wfomc::Wfomc;
use crate::monitor::Halt;

/// Earlier elements that can pair with the newcomer in the same ways.
pub struct Cohort {
    /// Never empty.
    pub pairings: Rc<[Pairing]>,
    pub size: u32,
    pub stays_tracked: bool,
}

pub struct Expansion<'a> {
    wfomc: &'a Wfomc<'a>,
    cohorts: &'a [Cohort],
    /// The state that the latest term leads to.
    pub successor: Successor,
    path: Vec<Share>,
    /// Where to go down next, with the product so far. Without it, the search backtracks.
    below: Option<(ShareLevel, Polynomial)>,
}

/// A level of the search decides how many of a cohort's `open` elements take one pairing.
#[derive(Clone, Copy)]
struct ShareLevel {
    cohort: usize,
    pairing: usize,
    open: u32,
}

struct Share {
    level: ShareLevel,
    taken: u32,
    /// The product along the path, ending in C(open, taken) · weight^taken.
    product: Polynomial,
}

impl ShareLevel {
    fn first_of(cohort: usize, cohorts: &[Cohort]) -> Self {
        Self {
            cohort,
            pairing: 0,
            open: cohorts.get(cohort).map_or(0, |cohort| cohort.size),
        }
    }
}

impl<'a> Expansion<'a> {
    /// Every term will have the factor `weight`.
    pub fn new(
        cohorts: &'a [Cohort],
        weight: Polynomial,
        successor: Successor,
        wfomc: &'a Wfomc<'a>,
    ) -> Self {
        Self {
            wfomc,
            cohorts,
            successor,
            path: Vec::with_capacity(cohorts.len()),
            below: Some((ShareLevel::first_of(0, cohorts), weight)),
        }
    }

    /// One function, since in this innermost loop every nested future costs time.
    pub async fn next_term(&mut self) -> Result<Option<Polynomial>, Halt> {
        let algebra = &self.wfomc.algebra;
        loop {
            algebra.pause_if_due().await;
            if let Some((level, product)) = self.below.take() {
                if level.cohort == self.cohorts.len() {
                    return Ok(Some(product));
                }
                let mut share = self.least_share(level, product);
                let weight = &self.pairing(level).weight;
                if share.taken > 0 && !weight.is_one() {
                    let power = algebra.power(weight, share.taken.into()).await?;
                    share.product = algebra.scale(share.product, &power).await?;
                }
                self.push(share);
            } else if let Some(mut share) = self.pop() {
                if share.taken < share.level.open {
                    let weight = &self.pairing(share.level).weight;
                    let product = algebra.scale(share.product, weight).await?;
                    share.product =
                        algebra.next_binomial(product, share.level.open, share.taken)?;
                    share.taken += 1;
                    self.push(share);
                }
            } else {
                return Ok(None);
            }
        }
    }

    fn pairing(&self, level: ShareLevel) -> &'a Pairing {
        &self.cohorts[level.cohort].pairings[level.pairing]
    }

    /// A cohort's last pairing must take all that are open, and the others start with none.
    /// The product is yet to be multiplied by the pairing's weight.
    fn least_share(&self, level: ShareLevel, product: Polynomial) -> Share {
        let is_last = level.pairing + 1 == self.cohorts[level.cohort].pairings.len();
        Share {
            level,
            taken: if is_last { level.open } else { 0 },
            product,
        }
    }

    /// Goes down by a share, unless it leads to no term. Then no larger one does either.
    #[inline(always)]
    fn push(&mut self, mut share: Share) {
        let Share { level, taken, .. } = share;
        let pairing = self.pairing(level);
        let newcomer = &mut self.successor.newcomer;
        newcomer.add(pairing.newcomer_increments, taken);
        if share.product.is_zero() || newcomer.has_overshot(&self.wfomc.normal_form.counters) {
            newcomer.subtract(pairing.newcomer_increments, taken);
            return;
        }
        match taken {
            0 => {}
            _ if self.cohorts[level.cohort].stays_tracked => {
                self.successor.tracked.push(pairing.earlier);
            }
            elements => self.successor.configuration.push(Occupancy {
                cell: pairing.earlier,
                elements,
            }),
        }
        self.below = Some(if taken == level.open {
            // No larger share will need the product.
            let product = std::mem::take(&mut share.product);
            (
                ShareLevel::first_of(level.cohort + 1, self.cohorts),
                product,
            )
        } else {
            let next_pairing = ShareLevel {
                cohort: level.cohort,
                pairing: level.pairing + 1,
                open: level.open - taken,
            };
            (next_pairing, share.product.clone())
        });
        self.path.push(share);
    }

    /// Takes back the last `push`.
    #[inline(always)]
    fn pop(&mut self) -> Option<Share> {
        let share = self.path.pop()?;
        let increments = self.pairing(share.level).newcomer_increments;
        self.successor.newcomer.subtract(increments, share.taken);
        if share.taken > 0 {
            if self.cohorts[share.level.cohort].stays_tracked {
                self.successor.tracked.pop();
            } else {
                self.successor.configuration.pop();
            }
        }
        Some(share)
    }
}
