//! What `map` and `sample` share: loading a model in order to find worlds of it, and writing those worlds
//! as databases that can be read back as evidence or as data.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::atom_names::AtomNames;
use super::probabilities::report::without_spaces;
use super::{Header, Request, impossible_evidence};
use crate::base::error::{Error, Source, Span};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Instance, Purpose, RunCache};
use crate::ground::Worlds;
use crate::logic::{Model, Theory};
use crate::syntax::{EVERYTHING, Format, Layout, Reading};

/// A model that has been read for `map` or `sample`, with what is needed to write its worlds.
pub struct LoadedModel<'a> {
    pub instance: Instance<'a>,
    pub header: Header,
    layout: Layout,
    format: Format,
    sort_lines: Arc<str>,
}

impl<'a> LoadedModel<'a> {
    /// The request must have its seed.
    pub fn new(
        request: &Request,
        mut reading: Reading,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        // A program is grounded only as far as its queries and evidence reach. If it has nothing that a
        // world would list, it is read again with every predicate as a query.
        if let Model::Program(program) = &reading.model {
            let lists_evidence = request.options().purpose == Purpose::Optimising;
            let mut questions = program.questions.iter();
            if !questions.any(|question| !question.is_evidence || lists_evidence) {
                // Only the first reading has the warnings about queries that were left out.
                let mut earlier = reading.warnings;
                reading = request.read_with(None, &[EVERYTHING.to_owned()], monitor)?;
                earlier.retain(|warning| !reading.warnings.contains(warning));
                reading.warnings.append(&mut earlier);
            }
        }
        let format = request.dialect();
        Ok(Self {
            sort_lines: match &reading.model {
                Model::Theory(theory) if format == Format::Mln => {
                    sort_lines(theory, &reading.layout, request).into()
                }
                _ => Arc::default(),
            },
            instance: Instance::new(
                reading.model,
                request.options(),
                monitor,
                &mut RunCache::default(),
            )?,
            header: Header {
                warnings: request.diagnostics(reading.warnings),
                ..Header::new(request)
            },
            layout: reading.layout,
            format,
        })
    }

    /// A listing without atoms or worlds.
    pub fn empty_listing(&self) -> WorldListing {
        WorldListing {
            format: self.format,
            atoms: Arc::default(),
            asked: 0,
            has_all_atoms: false,
            sort_lines: self.sort_lines.clone(),
            worlds: Arc::default(),
        }
    }

    /// Returns a listing with the names of the atoms and no worlds yet, and adds the grounding's output and
    /// warnings to the header. Call it once, after the model has been grounded.
    pub fn start_listing(&mut self, request: &Request) -> WorldListing {
        self.header.output = self.instance.output();
        let rows = self.instance.rows();
        let warnings = rows.unbound_comparisons.warnings(&self.instance.model);
        self.header.warnings.extend(request.diagnostics(warnings));
        WorldListing {
            atoms: Arc::new((0..rows.len()).map(|row| rows.text(row)).collect()),
            asked: self.instance.asked_rows(),
            has_all_atoms: self.instance.has_all_rows(),
            ..self.empty_listing()
        }
    }

    /// The error for a model that has been proven to have no world.
    pub fn no_world_error(&self) -> Error {
        let Instance { model, monitor, .. } = &self.instance;
        impossible_evidence::explain(model, &self.layout, self.format, *monitor)
    }
}

/// Writes a declaration for each type that has constants which the model's text does not declare. A
/// database would otherwise lose the constants that occur in none of its true atoms.
fn sort_lines(theory: &Theory, layout: &Layout, request: &Request) -> String {
    let mut lines = String::new();
    for sort in &theory.sorts {
        let all = layout.sorts.iter();
        let of_sort = all.filter(|written| written.name.text == sort.name);
        let mut declared = 0;
        for written in of_sort.filter(|written| written.name.span.source == Source::Model) {
            let number = |span: Span| request.model[span.bytes()].parse::<i64>().unwrap_or(0);
            let in_ranges = written
                .ranges
                .iter()
                .map(|range| number(range.last) - range.first + 1);
            let listed = written.named.len() as i64 + in_ranges.sum::<i64>();
            declared += written.size.map_or(listed, number);
        }
        if declared < sort.constants.len() as i64 {
            lines += &format!("{} = {{{}}}\n", sort.name, sort.constants.iter().join(", "));
        }
    }
    lines
}

/// The worlds of a report, with the names of their atoms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WorldListing {
    pub format: Format,
    pub atoms: Arc<AtomNames>,
    /// The number of atoms that were asked for. They come first, and the others only complete a world.
    pub asked: usize,
    /// Whether `atoms` has every atom that can differ between worlds.
    pub has_all_atoms: bool,
    sort_lines: Arc<str>,
    pub worlds: Arc<Worlds>,
}

impl WorldListing {
    pub(super) fn empty(request: &Request) -> Self {
        Self {
            format: request.format.unwrap_or(Format::Mln),
            atoms: Arc::default(),
            asked: 0,
            has_all_atoms: false,
            sort_lines: Arc::default(),
            worlds: Arc::default(),
        }
    }

    /// The names of the atoms without spaces, as the JSON reports write them.
    pub fn compact_atoms(&self) -> Arc<AtomNames> {
        if self
            .atoms
            .iter()
            .any(|atom| atom.contains(char::is_whitespace))
        {
            return Arc::new(self.atoms.iter().map(without_spaces).collect());
        }
        self.atoms.clone()
    }

    fn asked_atoms(&self) -> impl Iterator<Item = &str> {
        self.atoms.iter().take(self.asked)
    }

    /// The atoms that are true in a world, among those that were asked for.
    pub fn trues(&self, world: usize) -> impl Iterator<Item = usize> {
        self.worlds
            .trues(world)
            .take_while(|&atom| atom < self.asked)
    }

    pub(super) fn true_atoms(&self, world: usize) -> Vec<String> {
        self.trues(world)
            .map(|atom| without_spaces(&self.atoms[atom]))
            .collect()
    }

    /// Writes a comment line, and then each world as a database.
    pub(super) fn write(&self, comment: &str, out: &mut fmt::Formatter) -> fmt::Result {
        self.write_with(&[comment.to_owned()], out)
    }

    /// Like `write`, with a comment line for each of the first worlds. There must be at least one.
    pub(super) fn write_with(&self, comments: &[String], out: &mut fmt::Formatter) -> fmt::Result {
        let sign = self.format.comment_sign();
        writeln!(out, "{sign} {}", comments[0])?;
        for world in 0..self.worlds.len() {
            if world > 0 {
                out.write_str("---\n")?;
                if let Some(comment) = comments.get(world) {
                    writeln!(out, "{sign} {comment}")?;
                }
            }
            out.write_str(&self.sort_lines)?;
            if self.format == Format::Problog {
                self.write_evidence(world, out)?;
                continue;
            }
            let mut trues = self.trues(world).peekable();
            // A database without any line would not be read as one, so it gets a false atom.
            if let (None, Some(atom)) = (trues.peek(), self.asked_atoms().next()) {
                writeln!(out, "{}{atom}", self.format.sign(false))?;
            }
            for atom in trues {
                writeln!(out, "{}", &self.atoms[atom])?;
            }
        }
        Ok(())
    }

    /// Writes a world as ProbLog evidence. An atom that is not listed would be unknown, so the false atoms
    /// are listed too.
    fn write_evidence(&self, world: usize, out: &mut fmt::Formatter) -> fmt::Result {
        for (column, atom) in self.asked_atoms().enumerate() {
            let value = self.worlds.get(world, column);
            if is_compound_goal(atom) {
                writeln!(out, "evidence(({atom}), {value}).")?;
            } else {
                writeln!(out, "evidence({atom}, {value}).")?;
            }
        }
        Ok(())
    }
}

/// Whether the text has a comma or a semicolon outside all brackets.
fn is_compound_goal(text: &str) -> bool {
    let mut depth = 0;
    text.bytes().any(|byte| {
        depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
        depth <= 0 && b",;".contains(&byte)
    })
}
