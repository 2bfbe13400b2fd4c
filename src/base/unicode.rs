//! Changes the case of a text, or normalises it, as Unicode prescribes.
//!
//! The tables for this would add over 90 KB to the site's download, and JavaScript has them already. So the
//! WebAssembly modules call JavaScript for any text that is not ASCII. `clippy.toml` forbids the standard
//! library's methods elsewhere, since a single call would bring their table back.

pub fn lowercase(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => platform::lowercase(text),
    }
}

pub fn uppercase(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_uppercase(),
        false => platform::uppercase(text),
    }
}

/// The text with its first letter in upper case.
pub fn capitalised(text: &str) -> String {
    let (first, rest) = text.split_at(text.ceil_char_boundary(1));
    uppercase(first) + rest
}

/// The canonical composition, which is the same for all ways to encode an accented letter.
pub fn nfc(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_owned(),
        false => platform::nfc(text),
    }
}

/// The compatibility composition, which also turns styled letters and ligatures into plain letters.
pub fn nfkc(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_owned(),
        false => platform::nfkc(text),
    }
}

#[cfg(all(target_arch = "wasm32", feature = "wasm-libraries"))]
mod platform {
    use js_sys::JsString;

    pub fn lowercase(text: &str) -> String {
        JsString::from(text).to_lower_case().into()
    }

    pub fn uppercase(text: &str) -> String {
        JsString::from(text).to_upper_case().into()
    }

    pub fn nfc(text: &str) -> String {
        JsString::from(text).normalize("NFC").into()
    }

    pub fn nfkc(text: &str) -> String {
        JsString::from(text).normalize("NFKC").into()
    }
}

#[cfg(not(all(target_arch = "wasm32", feature = "wasm-libraries")))]
#[expect(clippy::disallowed_methods)]
mod platform {
    use unicode_normalization::UnicodeNormalization;

    pub fn lowercase(text: &str) -> String {
        text.to_lowercase()
    }

    pub fn uppercase(text: &str) -> String {
        text.to_uppercase()
    }

    pub fn nfc(text: &str) -> String {
        text.nfc().collect()
    }

    pub fn nfkc(text: &str) -> String {
        text.nfkc().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capitalises_only_the_first_letter() {
        let texts = ["", "anna b", "émile", "ßx", "1a"];
        assert_eq!(texts.map(capitalised), ["", "Anna b", "Émile", "SSx", "1a"]);
    }
}
