//! The constants of each type: those declared, those mentioned, and as many more as its size calls for.

use indexmap::IndexSet;

use super::document::{Document, Member, Naming, SortDeclaration};
use crate::fault::{Fault, counted, grouped};
use crate::limits;
use crate::logic::Sort;

/// Completes types that so far hold only the constants that formulas and evidence mention.
pub fn complete(
    mentioned: &[Sort],
    document: &Document,
    resizes: &[(Option<String>, usize)],
) -> Result<Vec<Sort>, Fault> {
    let names = || mentioned.iter().map(|sort| sort.name.as_str());
    let mut sizes = vec![None; mentioned.len()];
    for (name, size) in resizes {
        let place = match name {
            None if mentioned.len() == 1 => 0,
            None => {
                let fault = Fault::new(format!(
                    "the model has {}, so a domain size must name one",
                    counted(mentioned.len(), "type")
                ));
                return Err(fault.help(format!(
                    "write, for example, `{}={size}`",
                    names().next().unwrap_or("person")
                )));
            }
            Some(name) => names().position(|known| known == name).ok_or_else(|| {
                Fault::new(format!("the model has no type `{name}` to resize"))
                    .suggest(name, names())
            })?,
        };
        sizes[place] = Some(*size);
    }
    let mut declarations = rustc_hash::FxHashMap::<&str, Vec<_>>::default();
    for declaration in &document.sorts {
        declarations
            .entry(&declaration.name.text)
            .or_default()
            .push(declaration);
    }
    let mut room = limits::DOMAIN_SIZE;
    let mut complete_one = |(sort, resize): (&Sort, Option<usize>)| {
        let declarations = declarations
            .get(sort.name.as_str())
            .map_or(&[][..], Vec::as_slice);
        let constants = Plan {
            sort,
            declarations,
            naming: document.naming,
            resize,
        }
        .constants(room)?;
        room = room.saturating_sub(constants.len());
        Ok(Sort {
            name: sort.name.clone(),
            constants: constants.into(),
        })
    };
    mentioned.iter().zip(sizes).map(&mut complete_one).collect()
}

struct Plan<'a> {
    sort: &'a Sort,
    declarations: &'a [&'a SortDeclaration],
    naming: Naming,
    resize: Option<usize>,
}

impl Plan<'_> {
    fn members(&self) -> impl Iterator<Item = &Member> {
        self.declarations
            .iter()
            .flat_map(|declaration| &declaration.members)
    }

    fn fault(&self, message: String) -> Fault {
        Fault {
            span: self
                .declarations
                .first()
                .map(|declaration| declaration.name.span),
            ..Fault::new(message)
        }
    }

    fn constants(&self, room: usize) -> Result<IndexSet<String>, Fault> {
        let declared_size = self
            .declarations
            .iter()
            .find_map(|declaration| declaration.size);
        let size = self.resize.or(declared_size);
        let length = |member: &Member| {
            if let Member::Range(first, last) = member {
                last.abs_diff(*first) as f64 + 1.0
            } else {
                1.0
            }
        };
        if size.map_or_else(|| self.members().map(length).sum(), |size| size as f64) > room as f64 {
            let message = format!(
                "`{}` is too large: the limit is {} constants in all",
                self.sort.name,
                grouped(limits::DOMAIN_SIZE)
            );
            return Err(self.fault(message));
        }
        let mut constants = IndexSet::new();
        for member in self.members() {
            match member {
                Member::Named(word) => constants.extend([word.text.clone()]),
                Member::Range(first, last) if size.is_none() => {
                    constants.extend((*first..=*last).map(|number| number.to_string()))
                }
                Member::Range(..) => {}
            }
        }
        // Where there are no declarations to go by, an unknown name is far more often a slip than a new element.
        let is_element = |name: &&String| {
            let number = name.strip_prefix(&self.sort.name).and_then(|rest| {
                rest.parse::<usize>()
                    .ok()
                    .filter(|number| number.to_string() == rest)
            });
            self.naming != Naming::Capital
                || number.is_some_and(|number| Some(number) < size.max(declared_size))
        };
        let mentioned: IndexSet<_> = self
            .sort
            .constants
            .iter()
            .filter(is_element)
            .filter(|name| !constants.contains(*name))
            .collect();
        if let Some(size) = size {
            let named = constants.len() + mentioned.len();
            let too_small = || {
                self.fault(format!(
                    "`{}` has {}, so its size cannot be {size}",
                    self.sort.name,
                    counted(named, "named constant")
                ))
            };
            let mut missing = size.checked_sub(named).ok_or_else(too_small)?;
            for name in self.fresh_names() {
                let is_named = mentioned.contains(&name) || constants.contains(&name);
                if !is_named && missing == 0 {
                    break;
                }
                missing -= usize::from(!is_named);
                constants.insert(name);
            }
        }
        constants.extend(mentioned.into_iter().cloned());
        Ok(constants)
    }

    fn fresh_names(&self) -> impl Iterator<Item = String> {
        let range = self.members().find_map(|member| {
            if let Member::Range(first, _) = member {
                Some(i128::from(*first))
            } else {
                None
            }
        });
        let mut letters = self.sort.name.chars();
        let (prefix, first) = match (range, self.naming) {
            (Some(first), _) => (String::new(), first),
            (None, Naming::Capital) => (self.sort.name.clone(), 0),
            (None, _) => (
                letters
                    .next()
                    .into_iter()
                    .flat_map(char::to_uppercase)
                    .chain(letters)
                    .collect(),
                1,
            ),
        };
        (first..).map(move |number| format!("{prefix}{number}"))
    }
}
