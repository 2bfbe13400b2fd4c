//! Scores how unlike real words a decoded text is. Under a wrong encoding, words mix scripts, cases and
//! alphabets, and contain symbols or rare characters. Each such sign adds a penalty.

use std::ops::RangeInclusive;

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS};
use fixedbitset::FixedBitSet;
use itertools::Itertools;
use unicode_script::{Script, UnicodeScript};

use crate::base::unicode;

/// The penalty for each symbol inside a word. It is the largest, since no real word has one.
const SYMBOL_PENALTY: usize = 3;
/// The penalty for a word that mixes scripts, which few real words do.
const MIXED_SCRIPTS_PENALTY: usize = 2;
/// The penalty for each of the other signs, which do occur in real words.
const MINOR_PENALTY: usize = 1;

/// The non-ASCII characters that separate words in a correctly decoded text.
const PUNCTUATION: &str =
    "\u{a0}\u{ad}\u{3000}¬×·–—−‘’«»…•°§€¿¡、。，．：；！？（）「」・∀∃∧∨→⇒⇔≠∞￢";
const QUOTES: [char; 3] = ['“', '”', '„'];

/// Hebrew's vowel points. They are seldom written, and its encodings have them where others have
/// capitals.
const VOWEL_POINTS: RangeInclusive<char> = '\u{5b0}'..='\u{5c7}';

/// For each language that the legacy encodings serve, its letters beyond a to z. All letters of a real
/// word belong to one of these alphabets.
#[rustfmt::skip]
const ALPHABETS: [&str; 22] = [
    "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüïºª", "áàâãçéêíóôõúü", "àçèéìíïòóùúü", "áéëèïíóöúü",
    "æøåéó", "åäöéü", "áðéíóúýþæö", "äöõüšž", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž",
    "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıİöşüâîû", "ąčęėįšųūž", "āčēģīķļņšūž",
    "абвгдеёжзийклмнопрстуфхцчшщъыьэюяў", "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя",
    "абвгдђѓежзѕијклљмнњопрстћќуфхцчџш",
];

pub fn non_ascii_words(text: &str) -> impl Iterator<Item = &str> {
    // Real quotation marks come in pairs. An odd number suggests Shift_JIS, in which many characters
    // start with the byte of such a mark.
    let are_paired = text.matches(QUOTES).count().is_multiple_of(2);
    let separates = move |letter: char| {
        if letter.is_ascii() {
            !letter.is_alphabetic()
        } else {
            PUNCTUATION.contains(letter) || (are_paired && QUOTES.contains(&letter))
        }
    };
    text.split(separates).filter(|word| !word.is_ascii())
}

pub fn words_penalty<'a>(
    words: impl Iterator<Item = &'a str>,
    encoding: &'static Encoding,
) -> usize {
    let common = common_characters(encoding);
    words.map(|word| word_penalty(word, common.as_ref())).sum()
}

/// The penalty for a whole text whose letters come from several languages, since a text is mostly in one.
pub fn mixed_language_penalty(text: &str) -> usize {
    MINOR_PENALTY * outside_one_alphabet(text.chars())
}

fn word_penalty(word: &str, common: Option<&FixedBitSet>) -> usize {
    let letters = word
        .chars()
        .filter(|letter| letter.is_alphabetic())
        .collect_vec();
    let symbols = word.chars().count() - letters.len();
    let is_rare = |letter: &&char| {
        !letter.is_ascii() && common.is_some_and(|common| !common.contains(**letter as usize))
    };
    let rare = letters.iter().filter(is_rare).count();
    let mut penalty = SYMBOL_PENALTY * symbols + MINOR_PENALTY * rare;

    let scripts = letters
        .iter()
        .map(|&letter| script(letter))
        .unique()
        .collect_vec();
    if scripts.len() > 1 {
        penalty += MIXED_SCRIPTS_PENALTY;
    }
    if has_odd_case(&letters) {
        penalty += MINOR_PENALTY;
    }
    if outside_one_alphabet(letters.iter().copied()) > 0 {
        penalty += MINOR_PENALTY;
    }
    if letters.iter().any(|letter| VOWEL_POINTS.contains(letter)) {
        penalty += MINOR_PENALTY;
    }
    // When the letters of another script are decoded as Latin, all of them have accents.
    if scripts == [Script::Latin] && !letters.iter().any(char::is_ascii) {
        penalty += MINOR_PENALTY;
    }
    penalty
}

/// The scripts of Chinese, Japanese and Korean mix within a word, so they count as one.
fn script(letter: char) -> Script {
    match letter.script() {
        Script::Hiragana | Script::Katakana | Script::Hangul | Script::Han => Script::Han,
        _ if ['ー', 'ｰ', 'ﾞ', 'ﾟ'].contains(&letter) => Script::Han,
        other => other,
    }
}

/// The number of distinct letters that lie outside the alphabet which fits them best.
fn outside_one_alphabet(letters: impl Iterator<Item = char>) -> usize {
    let has_alphabet = |letter: &char| {
        !letter.is_ascii() && [Script::Latin, Script::Cyrillic].contains(&script(*letter))
    };
    // The Turkish İ is kept, since its lower case is two characters.
    let (kept, others): (String, String) = letters
        .filter(has_alphabet)
        .partition(|&letter| letter == 'İ');
    let small = unicode::lowercase(&others) + &kept;
    let letters = small.chars().unique().collect_vec();
    let lacking = |alphabet: &&str| {
        let outside = letters.iter().filter(|&&letter| !alphabet.contains(letter));
        outside.count()
    };
    ALPHABETS.iter().map(lacking).min().unwrap_or(0)
}

/// The common characters of an East Asian encoding, or `None` for any other encoding. Each of these standards
/// puts its common characters first. Nearly any two bytes are one of its rare characters, so those suggest a
/// wrong encoding.
fn common_characters(encoding: &'static Encoding) -> Option<FixedBitSet> {
    // These are the lead bytes of the common characters, and the smallest of their trail bytes.
    let (leads, min_trail) = match encoding {
        _ if encoding == SHIFT_JIS => (0x81..=0x98, 0x40),
        _ if encoding == EUC_JP => (0xa1..=0xcf, 0xa1),
        _ if encoding == GBK => (0xb0..=0xd7, 0xa1),
        _ if encoding == EUC_KR => (0xb0..=0xc8, 0xa1),
        _ if encoding == BIG5 => (0xa4..=0xc6, 0x40),
        _ => return None,
    };
    let mut common = FixedBitSet::new();
    for (lead, trail) in leads.cartesian_product(min_trail..=u8::MAX) {
        let bytes = [lead, trail];
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        common.extend(
            text.unwrap_or_default()
                .chars()
                .map(|letter| letter as usize),
        );
    }
    Some(common)
}

/// Whether a capital stands where none of the patterns `Word`, `WORD` and `twoWords` has one. Two
/// neighbouring ASCII letters never count.
fn has_odd_case(word: &[char]) -> bool {
    let has_non_ascii = |run: &[char]| !run.iter().all(char::is_ascii);
    let is_small = |at: usize| word.get(at).is_some_and(|letter| letter.is_lowercase());
    (1..word.len()).any(|at| {
        let is_misplaced = if is_small(at - 1) {
            !is_small(at + 1) || !is_small(at + 2)
        } else {
            is_small(at + 1)
        };
        word[at].is_uppercase() && is_misplaced && has_non_ascii(&word[at - 1..=at])
    })
}
