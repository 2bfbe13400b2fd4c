//! Reads a double from text.
//!
//! `str::parse::<f64>` would add 12 KB, gzipped, to each WebAssembly module. Both modules have serde_json's
//! parser anyway, so the text is brought into JSON's stricter form and given to that.
//!
//! Invariant: the result is the same as that of `str::parse`.

pub fn parse_double(text: &str) -> Option<f64> {
    match text.strip_prefix('-') {
        Some(magnitude) => parse_unsigned(magnitude).map(|value| -value),
        None => parse_unsigned(text.strip_prefix('+').unwrap_or(text)),
    }
}

fn parse_unsigned(text: &str) -> Option<f64> {
    let is_word = |word: &str| text.eq_ignore_ascii_case(word);
    if is_word("inf") || is_word("infinity") {
        return Some(f64::INFINITY);
    }
    if is_word("nan") {
        return Some(f64::NAN);
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let power = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let mut all_digits = [whole, fraction, power].into_iter().flat_map(str::bytes);
    let is_complete = !(power.is_empty() || (whole.is_empty() && fraction.is_empty()));
    if !is_complete || !all_digits.all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    // JSON has a digit on each side of the point, and no leading zero.
    let whole = whole.trim_start_matches('0');
    let zero = if whole.is_empty() { "0" } else { "" };
    let parsed = serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(&format!("{zero}{whole}.{fraction}0e{exponent}")));
    // The only error that is left is an overflow.
    Some(parsed.unwrap_or(f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use crate::testing::{TestRng, seeds};

    #[test]
    fn agrees_with_the_standard_parser() {
        let parts = "0 00 1 5 7 . . e E - + e- 308 324 99999999999 inf NaN _ 9007199254740993 4940656458412465";
        let mut parts: Vec<_> = parts.split(' ').collect();
        parts.push(" ");
        let mut numbers = 0;
        for seed in seeds(50_000) {
            let mut rng = TestRng::new(seed);
            let text: String = (0..rng.below(7)).map(|_| rng.pick(&parts)).collect();
            let expected = text.parse::<f64>().ok();
            let found = super::parse_double(&text);
            assert_eq!(format!("{found:?}"), format!("{expected:?}"), "{text:?}");
            numbers += usize::from(found.is_some());
        }
        assert!(numbers > 5000);
    }
}
