//! Reads and writes a tolerance, which may be infinite. Infinity is written `none`, both where a user types
//! it and in JSON, which has no such number.

use std::fmt;

use serde::de::{Error as DeError, Unexpected, Visitor};
use serde::{Deserializer, Serializer};

use crate::number::parse_double;

pub const NO_TOLERANCE: &str = "none";

/// Parses a tolerance that a user has typed.
pub fn parse_tolerance(text: &str) -> Option<f64> {
    if text.eq_ignore_ascii_case(NO_TOLERANCE) {
        return Some(f64::INFINITY);
    }
    parse_double(text)
}

pub fn serialize<S: Serializer>(&number: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if number == f64::INFINITY && serializer.is_human_readable() {
        serializer.serialize_str(NO_TOLERANCE)
    } else {
        serializer.serialize_f64(number)
    }
}

pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<f64, D::Error> {
    if deserializer.is_human_readable() {
        deserializer.deserialize_any(NumberOrNone)
    } else {
        deserializer.deserialize_f64(NumberOrNone)
    }
}

struct NumberOrNone;

impl Visitor<'_> for NumberOrNone {
    type Value = f64;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "a number or \"{NO_TOLERANCE}\"")
    }

    fn visit_f64<E: DeError>(self, number: f64) -> Result<f64, E> {
        Ok(number)
    }

    fn visit_u64<E: DeError>(self, number: u64) -> Result<f64, E> {
        Ok(number as f64)
    }

    fn visit_i64<E: DeError>(self, number: i64) -> Result<f64, E> {
        Ok(number as f64)
    }

    fn visit_str<E: DeError>(self, text: &str) -> Result<f64, E> {
        if text == NO_TOLERANCE {
            Ok(f64::INFINITY)
        } else {
            Err(E::invalid_value(Unexpected::Str(text), &self))
        }
    }
}
