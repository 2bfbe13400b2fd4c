//! Completes the list of constants of each type. A type has the constants that are declared, those that
//! are mentioned, and as many numbered ones as it needs to reach its size.
//!
//! Invariant: a type that is given a size has exactly that many constants.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::ast::{Document, Naming, SortDeclaration, SortMember};
use crate::base::error::{Error, counted, grouped};
use crate::base::limits;
use crate::base::unicode::capitalised;
use crate::logic::{Sort, SortId};

/// Returns the complete types. `mentioned` has only the constants that the formulas and the evidence
/// mention, and `resizes` has the sizes that the request asks for.
pub fn complete(
    mentioned: &IndexVec<SortId, Sort>,
    document: &Document,
    resizes: &[(Option<String>, usize)],
) -> Result<IndexVec<SortId, Sort>, Error> {
    let mut new_sizes = index_vec![None; mentioned.len()];
    for (name, size) in resizes {
        let sort = sort_to_resize(mentioned, name.as_deref(), *size)?;
        new_sizes[sort] = Some(*size);
    }
    let mut declarations = FxHashMap::<&str, Vec<_>>::default();
    for declaration in &document.sorts {
        declarations
            .entry(&declaration.name.text)
            .or_default()
            .push(declaration);
    }

    let mut remaining = limits::DOMAIN_SIZE;
    let mut sorts = IndexVec::new();
    for (id, sort) in mentioned.iter_enumerated() {
        let builder = SortBuilder {
            sort,
            declarations: declarations.remove(sort.name.as_str()).unwrap_or_default(),
            naming: document.naming,
            new_size: new_sizes[id],
        };
        builder.check_size(remaining)?;
        let constants = builder.constants()?;
        remaining = remaining.saturating_sub(constants.len());
        sorts.push(Sort {
            name: sort.name.clone(),
            constants: constants.into(),
        });
    }
    Ok(sorts)
}

/// Returns the type with this name or, if no name is given, the model's only type.
fn sort_to_resize(
    sorts: &IndexVec<SortId, Sort>,
    name: Option<&str>,
    size: usize,
) -> Result<SortId, Error> {
    let mut names = sorts.iter().map(|sort| sort.name.as_str());
    match name {
        Some(name) => sorts.position(|sort| sort.name == name).ok_or_else(|| {
            Error::new(format!("the model has no type `{name}` to resize")).suggest(name, names)
        }),
        None if sorts.len() == 1 => Ok(SortId::FIRST),
        None => {
            let types = counted(sorts.len(), "type");
            let example = names.next().unwrap_or("person");
            let message = format!("the model has {types}, so a domain size must name one");
            Err(Error::new(message).help(format!("write, for example, `{example}={size}`")))
        }
    }
}

/// Everything that the model and the request say about one type.
struct SortBuilder<'a> {
    /// The type, with only the constants that are mentioned.
    sort: &'a Sort,
    declarations: Vec<&'a SortDeclaration>,
    naming: Naming,
    /// The size that the request asks for, which overrules the declared one.
    new_size: Option<usize>,
}

impl SortBuilder<'_> {
    fn members(&self) -> impl Iterator<Item = &SortMember> {
        self.declarations
            .iter()
            .flat_map(|declaration| &declaration.members)
    }

    fn declared_size(&self) -> Option<usize> {
        self.declarations
            .iter()
            .find_map(|declaration| declaration.size)
    }

    fn size(&self) -> Option<usize> {
        self.new_size.or(self.declared_size())
    }

    fn error(&self, message: String) -> Error {
        let declaration = self.declarations.first();
        Error::new(message).with_span(declaration.map(|declaration| declaration.name.span))
    }

    /// Fails if the type needs more than `remaining` constants. This counts in `f64`, since the length
    /// of a range can overflow an integer.
    fn check_size(&self, remaining: usize) -> Result<(), Error> {
        let length = |member: &SortMember| match *member {
            SortMember::Named(_) => 1.0,
            SortMember::Range { first, last, .. } => last.abs_diff(first) as f64 + 1.0,
        };
        let needed = match self.size() {
            Some(size) => size as f64,
            None => self.members().map(length).sum(),
        };
        if needed <= remaining as f64 {
            return Ok(());
        }
        let name = &self.sort.name;
        let limit = grouped(limits::DOMAIN_SIZE);
        Err(self.error(format!(
            "`{name}` is too large: the limit is {limit} constants in all"
        )))
    }

    fn constants(&self) -> Result<IndexSet<String>, Error> {
        let mut constants = self.listed_constants();
        let mut unlisted = self.mentioned_constants();
        unlisted.retain(|name| !constants.contains(*name));
        if let Some(size) = self.size() {
            self.fill(&mut constants, &unlisted, size)?;
        }
        constants.extend(unlisted.into_iter().cloned());
        debug_assert!(self.size().is_none_or(|size| size == constants.len()));
        Ok(constants)
    }

    fn listed_constants(&self) -> IndexSet<String> {
        let has_size = self.size().is_some();
        let mut constants = IndexSet::new();
        for member in self.members() {
            match *member {
                SortMember::Named(ref word) => {
                    constants.insert(word.text.clone());
                }
                // If the type has a size, a range only says where the numbering starts.
                SortMember::Range { .. } if has_size => {}
                SortMember::Range { first, last, .. } => {
                    constants.extend((first..=last).map(|number| number.to_string()));
                }
            }
        }
        constants
    }

    /// Returns the mentioned constants that join the type. In a dialect without declarations, an
    /// unknown name is far more often a mistake than a new element, so only numbered names such as
    /// `person3` join.
    fn mentioned_constants(&self) -> IndexSet<&String> {
        let mentioned = self.sort.constants.iter();
        if self.naming != Naming::Uppercase {
            return mentioned.collect();
        }
        let largest_size = self.new_size.max(self.declared_size()).unwrap_or(0);
        let is_element = |name: &&String| self.number_in(name).is_some_and(|n| n < largest_size);
        mentioned.filter(is_element).collect()
    }

    /// Returns 3 for `person3`, and `None` for `person03`.
    fn number_in(&self, name: &str) -> Option<usize> {
        let digits = name.strip_prefix(&self.sort.name)?;
        let number: usize = digits.parse().ok()?;
        (number.to_string() == digits).then_some(number)
    }

    /// Adds numbered names until `constants` and `unlisted` together have `size` names. An unlisted
    /// constant that is itself a numbered name is inserted at its position in the sequence.
    fn fill(
        &self,
        constants: &mut IndexSet<String>,
        unlisted: &IndexSet<&String>,
        size: usize,
    ) -> Result<(), Error> {
        let named = constants.len() + unlisted.len();
        let Some(mut missing) = size.checked_sub(named) else {
            let name = &self.sort.name;
            let named = counted(named, "named constant");
            return Err(self.error(format!(
                "`{name}` has {named}, so its size cannot be {size}"
            )));
        };
        for name in self.numbered_names() {
            let is_new = !unlisted.contains(&name) && !constants.contains(&name);
            if is_new {
                if missing == 0 {
                    break;
                }
                missing -= 1;
            }
            constants.insert(name);
        }
        Ok(())
    }

    /// Returns the endless sequence of names for new constants. It continues from the start of a range
    /// if the type has one. Otherwise it is `person0`, … in the WFOMC tool's dialects, and `Person1`, …
    /// in Alchemy's.
    fn numbered_names(&self) -> impl Iterator<Item = String> {
        let range_start = self.members().find_map(|member| match *member {
            SortMember::Range { first, .. } => Some(i128::from(first)),
            SortMember::Named(_) => None,
        });
        let (prefix, first) = match range_start {
            Some(first) => (String::new(), first),
            None if self.naming == Naming::Uppercase => (self.sort.name.clone(), 0),
            None => (capitalised(&self.sort.name), 1),
        };
        (first..).map(move |number| format!("{prefix}{number}"))
    }
}
