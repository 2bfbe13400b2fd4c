//! Makes a row of a table sum to exactly 1.
//!
//! Files round their numbers, so rows such as three times 0.3333333 are common. Each number stands for the
//! shortest decimal that gives its double, and the first largest entry of a row is *defined* as 1 minus the
//! others. That changes the row least in relative terms, and keeps all its zeros.

use crate::number::parse_double;

/// A row that is off by at most this much is explained by single precision, which some programs compute in.
const SINGLE_PRECISION: f64 = 1e-6;
/// A number with fewer decimal places, such as 0.5, is taken to have lost only trailing zeros.
const MIN_ROUNDED_PLACES: usize = 3;
/// A row that is off by more than this has a mistake. Four entries that are rounded to two places can be
/// off by 0.02.
const MAX_DEVIATION: f64 = 0.025;
/// A decimal of at most 15 digits is the shortest for its double, and this multiple of it is an integer
/// that a double holds exactly.
const FIFTEEN_PLACES: f64 = 1e15;

/// How close the sum of a row was to 1.
pub enum Sum {
    /// Rounding explains the difference, if there is one.
    Rounded,
    /// The difference is small, but is more than rounding explains.
    Near(f64),
    /// The row is wrong, and has not been changed.
    Far(f64),
}

/// Replaces the first largest entry with the double nearest to 1 minus the others. No entry may be
/// negative or NaN.
pub fn normalise(row: &mut [f64]) -> Sum {
    let sum: f64 = row.iter().sum();
    let deviation = (sum - 1.0).abs();
    let largest = first_largest(row);
    if deviation > MAX_DEVIATION.min(row[largest] / 2.0) {
        return Sum::Far(sum);
    }
    let is_rounded = deviation <= SINGLE_PRECISION || deviation <= rounding_error(row);
    row[largest] = 0.0;
    row[largest] = match short_remainder(row) {
        Some(remainder) => remainder,
        None => parse_double(&remainder(row, largest)).expect("it is a decimal"),
    };
    if is_rounded {
        Sum::Rounded
    } else {
        Sum::Near(sum)
    }
}

/// The probabilities that a row of `Variable::table` stands for. They sum to exactly 1.
pub fn exact_decimals(row: &[f64]) -> Vec<String> {
    let mut decimals: Vec<_> = row.iter().map(|entry| format!("{entry:?}")).collect();
    if short_remainder(row) != Some(0.0) {
        let largest = first_largest(row);
        decimals[largest] = remainder(row, largest);
    }
    decimals
}

fn first_largest(row: &[f64]) -> usize {
    let mut largest = 0;
    for (index, &entry) in row.iter().enumerate() {
        if entry > row[largest] {
            largest = index;
        }
    }
    largest
}

/// The most by which rounding each entry at its last decimal place can have changed the sum.
fn rounding_error(row: &[f64]) -> f64 {
    let error = |entry: &f64| {
        let places = entry.to_string().len().saturating_sub("0.".len());
        0.5 * libm::exp10(-(places.max(MIN_ROUNDED_PLACES) as f64))
    };
    row.iter().filter(|&&entry| entry > 0.0).map(error).sum()
}

/// The double nearest to 1 minus the sum of the row, if no entry has more than 15 decimal places. Only the
/// last division rounds.
fn short_remainder(row: &[f64]) -> Option<f64> {
    let mut remainder = FIFTEEN_PLACES;
    for &entry in row {
        let units = (entry * FIFTEEN_PLACES + 0.5) as i64 as f64;
        if units / FIFTEEN_PLACES != entry {
            return None;
        }
        remainder -= units;
    }
    Some(remainder / FIFTEEN_PLACES)
}

/// Subtracts all entries but one from 1, column by column as on paper. The result must not be negative.
fn remainder(row: &[f64], left_out: usize) -> String {
    let mut columns = vec![1_i64, 0];
    for (index, entry) in row.iter().enumerate() {
        if index == left_out || *entry == 0.0 {
            continue;
        }
        let digits = entry.to_string();
        for (place, digit) in digits.bytes().filter(u8::is_ascii_digit).enumerate() {
            if place == columns.len() {
                columns.push(0);
            }
            columns[place] -= i64::from(digit - b'0');
        }
    }
    for place in (1..columns.len()).rev() {
        columns[place - 1] += columns[place].div_euclid(10);
        columns[place] = columns[place].rem_euclid(10);
    }
    while columns.len() > 2 && columns.last() == Some(&0) {
        columns.pop();
    }
    let digit = |&column: &i64| char::from(b'0' + column as u8);
    let mut decimal: String = columns.iter().map(digit).collect();
    decimal.insert(1, '.');
    decimal
}
