//! The texts of opened files. A model and its evidence are decoded together, since each helps to
//! tell the other's encoding.

use serde::{Deserialize, Serialize};

use crate::run::Diagnostic;
use crate::syntax::{Decoded, Format, Readings, decode, detect};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The one that the user has chosen.
    pub encoding: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum TextOrFile {
    Text(String),
    File(File),
}

#[derive(Serialize, Deserialize)]
pub struct DecodedFiles {
    pub model: DecodedText,
    pub evidence: DecodedText,
    pub format: Format,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DecodedText {
    pub text: String,
    /// If the encoding had to be guessed: each that the bytes allow, the one taken first, with the
    /// names that it gives.
    pub guesses: Vec<(String, String)>,
    /// About the guess, to follow the file's name.
    pub remark: String,
    pub is_in_doubt: bool,
}

impl TextOrFile {
    fn readings(&self) -> Result<Readings<'_>, Diagnostic> {
        match self {
            Self::Text(text) => Ok(Readings::of_text(text)),
            Self::File(file) => {
                let readings = Readings::of(&file.bytes, file.encoding.as_deref());
                readings.map_err(|fault| Diagnostic {
                    message: format!("cannot open {}: {}", file.name, fault.message),
                    ..fault.into()
                })
            }
        }
    }

    fn name(&self) -> &str {
        match self {
            Self::Text(_) => "",
            Self::File(file) => &file.name,
        }
    }
}

impl DecodedFiles {
    pub fn of(
        model: &TextOrFile,
        evidence: &TextOrFile,
        format: Option<Format>,
    ) -> Result<Self, Diagnostic> {
        let name = model.name();
        let decoded = decode(&model.readings()?, &evidence.readings()?, format, name);
        let [model, evidence] = decoded.map(DecodedText::from);
        Ok(Self {
            format: format.unwrap_or_else(|| detect(&model.text, name)),
            model,
            evidence,
        })
    }
}

impl From<Decoded> for DecodedText {
    fn from(decoded: Decoded) -> Self {
        let guesses = decoded.guesses.iter();
        Self {
            guesses: guesses
                .map(|guess| (guess.encoding.to_owned(), guess.sample.clone()))
                .collect(),
            remark: decoded.remark().unwrap_or_default(),
            is_in_doubt: decoded.is_in_doubt(),
            text: decoded.text,
        }
    }
}
