//! Decides which box each opened file goes into.
//!
//! Where possible, the content of a file decides. But a list of ground atoms could be evidence, queries or
//! Prolog facts, so for such a file the name decides.

use serde::{Deserialize, Serialize};

use crate::app::editing::TextBox;
use crate::base::unicode;
use crate::syntax::{Content, included_names};
use crate::tasks::Request;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    Box(TextBox),
    /// The model includes the file.
    Included,
    LeftOut,
}

pub struct Candidate<'a> {
    pub name: &'a str,
    pub text: String,
    /// The role that the user has chosen, if any.
    pub role: Option<Role>,
}

/// Returns the role of each file, guessing it unless the user has chosen one. `current` is the document
/// on the screen.
pub fn assign(files: &[Candidate], current: &Request) -> Vec<Role> {
    let mut included: Vec<_> = files.iter().flat_map(|file| file.includes()).collect();
    let contents: Vec<_> = files.iter().map(|file| Content::of(&file.text)).collect();
    if !contents.contains(&Content::Rules) {
        included.extend(included_names(&current.model));
    }
    let is_included = |file: &Candidate| included.iter().any(|name| name == file.name);
    let ranks = files
        .iter()
        .zip(&contents)
        .map(|(file, &content)| file.model_rank(content).filter(|_| !is_included(file)));
    let ranks: Vec<_> = ranks.collect();
    let best = ranks.iter().flatten().max();
    let model = best.and_then(|best| ranks.iter().position(|rank| rank.as_ref() == Some(best)));

    let has_other_facts = files
        .iter()
        .any(|file| file.is_named_evidence() && !file.is_named_query());
    let has_databases = contents.contains(&Content::Databases);
    let facts = if current.reads_data() {
        TextBox::Data
    } else {
        TextBox::Evidence
    };
    let role = |(index, file): (usize, &Candidate)| match contents[index] {
        _ if let Some(chosen) = file.role => chosen,
        _ if model == Some(index) => Role::Box(TextBox::Model),
        _ if is_included(file) => Role::Included,
        _ if ranks[index] > Some(Rank::NamedAsModel) => Role::LeftOut,
        Content::Databases => Role::Box(TextBox::Data),
        Content::Queries => Role::Box(TextBox::Queries),
        // Tuffy's `query.db` holds queries, but pracmln's `query1.db` holds evidence.
        Content::Atoms if file.is_numbered() && !has_other_facts && model.is_some() => {
            Role::Box(facts)
        }
        content if content != Content::Observations && file.is_named_query() => {
            Role::Box(TextBox::Queries)
        }
        Content::Patterns if !file.is_named_evidence() => Role::Box(TextBox::Queries),
        Content::Other if !file.is_named_evidence() => Role::LeftOut,
        _ if has_databases && !file.has_word(&["evid"]) => Role::Box(TextBox::Data),
        _ => Role::Box(facts),
    };
    files.iter().enumerate().map(role).collect()
}

/// How likely a file is to be the model, from the least likely to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// The file is not recognised as anything. If it is taken as the model, the parser will say what is
    /// wrong with it.
    Unrecognised,
    NamedAsModel,
    WeightsOrFormulas,
    Rules,
}

impl Candidate<'_> {
    fn includes(&self) -> impl Iterator<Item = String> {
        included_names(&self.text)
            .into_iter()
            .filter(|name| name != self.name)
    }

    fn model_rank(&self, content: Content) -> Option<Rank> {
        let is_named_otherwise = self.is_named_evidence() || self.is_named_query();
        match content {
            _ if self.role.is_some() => None,
            Content::Rules => Some(Rank::Rules),
            Content::WeightedAtoms if !self.has_ending(&[".db"]) => Some(Rank::WeightsOrFormulas),
            Content::Formulas if !is_named_otherwise => Some(Rank::WeightsOrFormulas),
            _ if self.has_ending(&[".mln", ".wfomcs"]) => Some(Rank::NamedAsModel),
            _ if is_named_otherwise => None,
            Content::Atoms if self.has_ending(&[".pl", ".problog"]) => Some(Rank::NamedAsModel),
            Content::Other => Some(Rank::Unrecognised),
            _ => None,
        }
    }

    fn has_ending(&self, endings: &[&str]) -> bool {
        let name = unicode::lowercase(self.name);
        endings.iter().any(|ending| name.ends_with(ending))
    }

    fn has_word(&self, words: &[&str]) -> bool {
        let name = unicode::lowercase(self.name);
        words.iter().any(|word| name.contains(word))
    }

    fn is_named_evidence(&self) -> bool {
        self.has_ending(&[".db", ".ev"])
            || self.has_word(&["evid", "_ev.", "data", "train", "test."])
    }

    fn is_named_query(&self) -> bool {
        // The page's Save adds these endings to the document's name, which may itself contain "query".
        self.has_word(&["query", "queries"]) && !self.has_ending(&["-evidence.db", "-data.db"])
    }

    /// Whether the file's name ends in a digit and `.db`, as `query1.db` does.
    fn is_numbered(&self) -> bool {
        let stem = self.name.strip_suffix(".db");
        stem.is_some_and(|stem| stem.ends_with(|last: char| last.is_ascii_digit()))
    }
}
