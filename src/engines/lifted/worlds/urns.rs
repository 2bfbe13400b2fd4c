//! Divides the exponents of a term among the factors of a product.
//!
//! Under |E| = 100, say, the edges have the weight (1 + t)ᵐ, and a world belongs to its term t¹⁰⁰. Each of
//! the m pairs must then be told whether it gets the factor 1 or t. The copies of a factor are halved again
//! and again, and each time the exponents are divided between the halves by their weights.
//!
//! Invariant: the copies of a factor are exchangeable, so it does not matter which of them gets which
//! draw, or whether all are drawn.

use super::choice::{Chooser, Terms};
use crate::base::monitor::Halt;
use crate::engines::lifted::algebra::WeightAlgebra;
use crate::engines::lifted::polynomial::{Exponents, Polynomial};

/// With more terms in each half of a power than this, the binomial theorem is quicker than their product.
const MAX_TERMS_MULTIPLIED: usize = 64;

/// The exponents for the copies of each factor. It is empty if there are no cardinality constraints.
#[derive(Default)]
pub struct Urns {
    /// The index of each factor's urn. Equal factors share one.
    of_factor: Vec<usize>,
    urns: Vec<Urn>,
}

/// The exponents for the copies of one polynomial.
struct Urn {
    /// The powers of the polynomial that halving leads to, from the first power up.
    powers: Vec<(u64, Terms)>,
    /// Numbers of copies that have not been drawn yet, each with the exponents that they share.
    undivided: Vec<(u64, Exponents)>,
}

impl Urns {
    /// Each factor is a polynomial with its number of copies. Their product must have a term with the
    /// target's exponents.
    pub async fn new(
        factors: &[(&Polynomial, u64)],
        mut target: Exponents,
        chooser: &mut Chooser<'_>,
    ) -> Result<Self, Halt> {
        let algebra = chooser.algebra;
        let mut all = Self::default();
        if algebra.indeterminates.is_empty() {
            return Ok(all);
        }
        let mut distinct = Vec::<(&Polynomial, u64)>::new();
        for &(base, copies) in factors {
            let index = distinct.iter().take_while(|other| other.0 != base).count();
            match distinct.get_mut(index) {
                Some(same) => same.1 += copies,
                None => distinct.push((base, copies)),
            }
            all.of_factor.push(index);
        }

        // Entry i is the product of the urns before urn i.
        let mut products = vec![Terms::from(&Polynomial::one())];
        for &(base, copies) in &distinct {
            let urn = Urn::new(base, copies, algebra).await?;
            if products.len() < distinct.len() {
                let product = products[all.urns.len()].times(urn.power(copies), algebra);
                products.push(product.await?);
            }
            all.urns.push(urn);
        }
        for (index, urn) in all.urns.iter_mut().enumerate().rev() {
            let copies = distinct[index].1;
            chooser.offer_products(0, &products[index], urn.power(copies), target);
            let chosen = chooser.choose()?;
            urn.undivided.push((copies, chosen.right));
            target = chosen.left;
        }
        Ok(all)
    }

    /// The exponents of one more copy of the factor with this index.
    pub fn draw(&mut self, factor: usize, chooser: &mut Chooser) -> Result<Exponents, Halt> {
        match self.of_factor.get(factor) {
            Some(&urn) => self.urns[urn].draw(chooser),
            None => Ok(0),
        }
    }
}

impl Urn {
    async fn new(
        base: &Polynomial,
        copies: u64,
        algebra: &WeightAlgebra<'_>,
    ) -> Result<Self, Halt> {
        let mut urn = Self {
            powers: vec![(1, base.into()), (0, Terms::from(&Polynomial::one()))],
            undivided: Vec::new(),
        };
        // Halving some number of times leaves parts of just two sizes.
        for halvings in (0..=copies.max(1).ilog2()).rev() {
            for size in [copies >> halvings, copies.div_ceil(1 << halvings)] {
                if urn.powers.iter().any(|(known, _)| *known == size) {
                    continue;
                }
                let [left, right] = halves(size).map(|half| urn.power(half));
                let power = if base.terms().len() == 2 && left.len() > MAX_TERMS_MULTIPLIED {
                    Terms::from(&algebra.power(base, size).await?)
                } else {
                    left.times(right, algebra).await?
                };
                urn.powers.push((size, power));
            }
        }
        Ok(urn)
    }

    fn power(&self, copies: u64) -> &Terms {
        let known = self.powers.iter().find(|(size, _)| *size == copies);
        &known.expect("halving leads to no other power").1
    }

    fn draw(&mut self, chooser: &mut Chooser) -> Result<Exponents, Halt> {
        if let Some(exponents) = self.power(1).only_exponents() {
            return Ok(exponents);
        }
        let (mut copies, mut target) = self.undivided.pop().expect("a copy is left");
        while copies > 1 {
            let [left, right] = halves(copies);
            chooser.offer_products(0, self.power(left), self.power(right), target);
            let chosen = chooser.choose()?;
            self.undivided.push((right, chosen.right));
            (copies, target) = (left, chosen.left);
        }
        Ok(target)
    }
}

fn halves(copies: u64) -> [u64; 2] {
    [copies / 2, copies.div_ceil(2)]
}
