//! The observed information: the objective's negated Hessian, by central differences of its exact
//! gradient. Its inverse gives the standard errors, and Newton's step.
//!
//! The matrix is scaled to a diagonal of ones and gets a small *ridge*, so that it has a Cholesky factor
//! even where the data leave a direction flat. A variance that rests on the ridge tells of such a
//! direction.

use super::climb::{Surface, dot};
use crate::monitor::Halt;

/// In units of a coordinate's scale. The error of the difference is about the square of this.
const STEP: f64 = 1e-3;
/// A smaller curvature is not scaled up further, since its rounding would be too.
const LEAST_SCALED: f64 = 1e-2;
/// The ridge grows tenfold from the first of these until the matrix has a factor. One that needs more
/// than the second is not that of a summit.
const LEAST_RIDGE: f64 = 1e-8;
const LARGEST_RIDGE: f64 = 1e-3;

/// A symmetric matrix by its rows, each up to the diagonal.
pub struct Information(Vec<Vec<f64>>);

pub struct Factored {
    /// L, such that L·Lᵀ is the scaled matrix with its ridge.
    lower: Vec<Vec<f64>>,
    scales: Vec<f64>,
    ridge: f64,
}

pub struct Variance {
    pub variance: f64,
    /// The part of it that is due to the ridge: near 0 where the data decide, and near 1 where not.
    pub ridge_share: f64,
}

impl Information {
    /// That of the data alone.
    pub async fn at(surface: &Surface<'_, '_>, place: &[f64]) -> Result<Self, Halt> {
        let mut rows: Vec<_> = (1..=place.len()).map(|length| vec![0.0; length]).collect();
        for (column, scale) in surface.scales.iter().enumerate() {
            let step = STEP * scale;
            for sign in [-1.0, 1.0] {
                let mut moved = place.to_vec();
                moved[column] += sign * step;
                let gradient = surface.at(moved).await?.slope.gradient;
                for (row, slope) in gradient.into_iter().enumerate() {
                    // An entry off the diagonal is measured twice.
                    let measurements = if row == column { 1.0 } else { 2.0 };
                    rows[row.max(column)][row.min(column)] -=
                        sign * slope / (2.0 * step * measurements);
                }
            }
        }
        Ok(Self(rows))
    }

    /// With a prior's precision added. Nothing if some direction curves upward.
    pub fn factored(&self, precision: f64) -> Option<Factored> {
        let diagonal = self.0.iter().map(|row| row[row.len() - 1] + precision);
        let scales: Vec<_> = diagonal
            .map(|own| 1.0 / libm::sqrt(own.max(LEAST_SCALED)))
            .collect();
        let ridges = std::iter::successors(Some(LEAST_RIDGE), |ridge| Some(10.0 * ridge));
        ridges
            .take_while(|&ridge| ridge <= LARGEST_RIDGE)
            .find_map(|ridge| {
                Some(Factored {
                    lower: self.cholesky(precision, &scales, ridge)?,
                    scales: scales.clone(),
                    ridge,
                })
            })
    }

    fn cholesky(&self, precision: f64, scales: &[f64], ridge: f64) -> Option<Vec<Vec<f64>>> {
        let mut lower: Vec<Vec<f64>> = Vec::new();
        for (row, entries) in self.0.iter().enumerate() {
            let mut own = Vec::with_capacity(row + 1);
            for (column, earlier) in lower.iter().enumerate() {
                let scaled = entries[column] * scales[row] * scales[column];
                own.push((scaled - dot(&own, earlier)) / earlier[column]);
            }
            let pivot =
                (entries[row] + precision) * scales[row] * scales[row] + ridge - dot(&own, &own);
            // Each pivot of a matrix without a negative direction is at least the ridge.
            let is_positive = pivot > ridge / 2.0;
            if !is_positive {
                return None;
            }
            own.push(libm::sqrt(pivot));
            lower.push(own);
        }
        Some(lower)
    }
}

impl Factored {
    /// The inverse times a vector, before it is scaled back.
    fn solve_scaled(&self, vector: &[f64]) -> Vec<f64> {
        let mut solution = Vec::with_capacity(vector.len());
        for (row, entries) in self.lower.iter().enumerate() {
            solution
                .push((vector[row] * self.scales[row] - dot(&solution, entries)) / entries[row]);
        }
        for (row, entries) in self.lower.iter().enumerate().rev() {
            solution[row] /= entries[row];
            let known = solution[row];
            for (earlier, entry) in solution[..row].iter_mut().zip(entries) {
                *earlier -= entry * known;
            }
        }
        solution
    }

    /// The inverse times a vector.
    pub fn solve(&self, vector: &[f64]) -> Vec<f64> {
        let scaled = self.solve_scaled(vector).into_iter().zip(&self.scales);
        scaled.map(|(own, scale)| own * scale).collect()
    }

    /// Of a function with these derivatives, by the delta method.
    pub fn variance(&self, sensitivity: &[(usize, f64)]) -> Variance {
        let mut vector = vec![0.0; self.scales.len()];
        for &(coordinate, derivative) in sensitivity {
            vector[coordinate] = derivative;
        }
        let solution = self.solve_scaled(&vector);
        let products = sensitivity
            .iter()
            .map(|&(own, derivative)| derivative * self.scales[own] * solution[own]);
        let variance: f64 = products.sum();
        Variance {
            variance,
            ridge_share: self.ridge * dot(&solution, &solution) / variance,
        }
    }
}
