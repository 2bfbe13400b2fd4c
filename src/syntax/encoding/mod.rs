//! From the bytes of a model and its evidence, however they were saved, to their texts.
//!
//! A legacy encoding leaves no mark of itself, and a model has too few letters for statistics alone. So each likely
//! encoding is tried, and the pair is taken under which, in this order: the files parse, the evidence names the
//! model's constants, the names look like words, and so do the comments. Encodings that do equally well but give other
//! names are reported as a doubt.

mod plausibility;
mod readings;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use itertools::{Itertools, iproduct};

use self::readings::Reading;
pub use self::readings::Readings;
use super::{Format, detect, parses};
use crate::fault::Source;

/// The names that show how one encoding differs from another.
const SAMPLE_NAMES: usize = 2;

pub struct Decoded {
    pub text: String,
    /// If the encoding had to be guessed: the one taken, and then all others that the bytes allow, the likeliest first.
    pub guesses: Vec<Guess>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    pub encoding: &'static str,
    /// The first names that are not ASCII, as they read under it.
    pub sample: String,
    /// Whether it does as well as the one taken, and gives other names.
    pub is_rival: bool,
}

impl Decoded {
    /// A sentence about the guess and any doubt of it, to follow the file's name.
    pub fn remark(&self) -> Option<String> {
        let described = |guess: &Guess| match guess.sample.as_str() {
            "" => guess.encoding.to_owned(),
            sample => format!("{} (`{sample}`)", guess.encoding),
        };
        let remark = format!(
            "is not UTF-8, and was read as {}",
            described(self.guesses.first()?)
        );
        let rivals = self
            .guesses
            .iter()
            .filter(|guess| guess.is_rival)
            .take(3)
            .map(described)
            .join(" or ");
        Some(if rivals.is_empty() {
            remark
        } else {
            format!("{remark}; it could as well be {rivals}")
        })
    }

    pub fn is_in_doubt(&self) -> bool {
        self.guesses.iter().any(|guess| guess.is_rival)
    }
}

/// How well a pair of readings does. The least is the best, and fields count in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Misfit {
    unparsed: usize,
    shares_no_name: bool,
    odd_names: usize,
    shared_names: Reverse<usize>,
    odd_comments: usize,
}

/// The model's text and the evidence's. Without a `format` it is told from the model and its file's name.
pub fn decode(
    model: &Readings,
    evidence: &Readings,
    format: Option<Format>,
    file_name: &str,
) -> [Decoded; 2] {
    let files = [model, evidence];
    if files.iter().all(|file| file.is_certain()) {
        return files.map(|file| Decoded {
            text: file.text(0),
            guesses: Vec::new(),
        });
    }
    let format = format.unwrap_or_else(|| detect(&model.text(0), file_name));
    let options = [Source::Model, Source::Evidence]
        .into_iter()
        .zip(files)
        .map(|(source, file)| {
            let fails = |reading: &Reading| {
                file.is_short() && !file.is_certain() && !parses(format, source, &reading.excerpt)
            };
            file.all()
                .into_iter()
                .map(|reading| (usize::from(fails(&reading)), reading))
                .collect_vec()
        });
    let options = options.collect_vec();
    let misfit = |pair: [usize; 2]| {
        let [(model_fails, model), (evidence_fails, evidence)] =
            [0, 1].map(|file| &options[file][pair[file]]);
        let shared = evidence.names.intersection(&model.names).count();
        Misfit {
            unparsed: model_fails + evidence_fails,
            shares_no_name: shared == 0,
            odd_names: model.odd_names + evidence.odd_names,
            shared_names: Reverse(shared),
            odd_comments: model.odd_comments + evidence.odd_comments,
        }
    };
    // Among equals, two files are likelier to have one encoding than two, and the readings come likeliest first.
    let differ =
        |pair: [usize; 2]| options[0][pair[0]].1.encoding != options[1][pair[1]].1.encoding;
    let longer =
        usize::from(evidence.foreign_bytes() > model.foreign_bytes() || model.is_certain());
    let pairs =
        iproduct!(0..options[0].len(), 0..options[1].len()).map(|(first, second)| [first, second]);
    let pairs = pairs
        .sorted_by_cached_key(|&pair| (misfit(pair), differ(pair), pair[longer]))
        .collect_vec();
    [0, 1].map(|file| {
        let (best, names) = (pairs[0], |pair: [usize; 2]| {
            &options[file][pair[file]].1.names
        });
        let mut seen = vec![names(best)];
        let guess = |&pair: &[usize; 2]| {
            let is_rival = misfit(pair) == misfit(best) && !seen.contains(&names(pair));
            seen.push(names(pair));
            let telling = names(pair)
                .iter()
                .filter(|name| !is_rival || !names(best).contains(*name));
            let sample = telling.take(SAMPLE_NAMES).join(", ");
            Guess {
                encoding: options[file][pair[file]].1.encoding.name(),
                sample,
                is_rival,
            }
        };
        let guessed = pairs
            .iter()
            .unique_by(|pair| pair[file])
            .filter(|_| !files[file].is_certain());
        Decoded {
            text: files[file].text(best[file]),
            guesses: guessed.map(guess).collect(),
        }
    })
}
