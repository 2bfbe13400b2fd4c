//! Chooses an order of functions in which gzip compresses them well.
//!
//! gzip can refer only to what it has seen in the last 32 KB. wasm-bindgen sorts functions by size, which
//! scatters the copies of a generic function. So the order is built greedily. The next function is the one
//! that shares the most *shingles*, which are short runs of bytes, with those just before it.
//!
//! Invariant: the same functions always get the same order, so that a build can be repeated.

use std::collections::{HashMap, VecDeque};

/// Shorter shingles match by chance.
const SHINGLE_BYTES: usize = 6;
/// The bytes of code that count as recent. The rest of gzip's window is left for the next function itself.
const WINDOW_BYTES: usize = 24_000;
/// A shingle that is in more functions than this is in the window anyway. Ignoring it saves most of the time.
const MAX_HOLDERS: usize = 200;
/// At 1 the shared fraction of a function would decide, which favours tiny functions. At 0 the shared amount
/// would, which favours huge ones. Values from 0.7 to 0.85 give the smallest modules.
const SIZE_EXPONENT: f64 = 0.7;
/// Weights are whole numbers on this scale, so that their sums do not depend on the order of a hash table.
const WEIGHT_UNIT: f64 = 1000.0;

struct Shingle {
    /// The functions that have it.
    holders: Vec<usize>,
    /// A rare shingle weighs more, since it has fewer chances to be matched.
    weight: i64,
    holders_in_window: i64,
}

/// Returns the indices of the bodies, in their new order.
pub fn order(bodies: &[&[u8]]) -> Vec<usize> {
    let mut window = Window::new(bodies);
    let mut waiting: Vec<usize> = (0..bodies.len()).collect();
    let mut order = Vec::new();
    let mut recent = VecDeque::<usize>::new();
    let mut recent_bytes = 0;
    while let Some(place) = window.most_similar(&waiting) {
        let next = waiting.swap_remove(place);
        order.push(next);
        recent_bytes += bodies[next].len();
        while recent_bytes > WINDOW_BYTES
            && let Some(oldest) = recent.pop_front()
        {
            recent_bytes -= bodies[oldest].len();
            window.change(oldest, -1);
        }
        recent.push_back(next);
        window.change(next, 1);
    }
    order
}

struct Window {
    shingles: Vec<Shingle>,
    shingles_by_function: Vec<Vec<usize>>,
    /// For each function, the total weight of its shingles that are in the window.
    shared: Vec<i64>,
    /// For each function, the factor that turns `shared` into its score.
    scales: Vec<f64>,
}

impl Window {
    fn new(bodies: &[&[u8]]) -> Self {
        let shingles = shingles(bodies);
        let mut shingles_by_function = vec![Vec::new(); bodies.len()];
        let mut totals = vec![WEIGHT_UNIT; bodies.len()];
        for (index, shingle) in shingles.iter().enumerate() {
            for &holder in &shingle.holders {
                shingles_by_function[holder].push(index);
                totals[holder] += shingle.weight as f64;
            }
        }
        Self {
            shingles,
            shingles_by_function,
            shared: vec![0; bodies.len()],
            scales: totals
                .iter()
                .map(|total| total.powf(-SIZE_EXPONENT))
                .collect(),
        }
    }

    /// The place of the best candidate.
    fn most_similar(&self, candidates: &[usize]) -> Option<usize> {
        let score = |&function: &usize| self.shared[function] as f64 * self.scales[function];
        let scores = candidates.iter().map(score).enumerate();
        let (place, _) = scores.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(place)
    }

    /// Records that a function enters the window (1) or leaves it (-1).
    fn change(&mut self, function: usize, sign: i64) {
        for &index in &self.shingles_by_function[function] {
            let shingle = &mut self.shingles[index];
            let was_in_window = shingle.holders_in_window > 0;
            shingle.holders_in_window += sign;
            if was_in_window != (shingle.holders_in_window > 0) {
                for &holder in &shingle.holders {
                    self.shared[holder] += sign * shingle.weight;
                }
            }
        }
    }
}

fn shingles(bodies: &[&[u8]]) -> Vec<Shingle> {
    let mut holders_by_bytes = HashMap::<&[u8], Vec<usize>>::new();
    for (function, body) in bodies.iter().enumerate() {
        for bytes in body.windows(SHINGLE_BYTES) {
            let holders = holders_by_bytes.entry(bytes).or_default();
            if holders.last() != Some(&function) {
                holders.push(function);
            }
        }
    }
    let shingle = |holders: Vec<usize>| Shingle {
        weight: (WEIGHT_UNIT / (holders.len() as f64).sqrt()) as i64,
        holders,
        holders_in_window: 0,
    };
    let is_telling = |holders: &Vec<usize>| (2..=MAX_HOLDERS).contains(&holders.len());
    let telling = holders_by_bytes.into_values().filter(is_telling);
    telling.map(shingle).collect()
}
