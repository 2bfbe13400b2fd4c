//! Builds a `Network` from the declarations and the rows that a parser finds, and checks all that does not
//! depend on the file's format.
//!
//! Invariant: the tables never hold more entries than the text could list, plus
//! `limits::DEFAULT_ENTRIES`. So a small file cannot cause a large allocation.

use indexmap::IndexSet;

use super::row::{self, Sum};
use super::scanner::Token;
use super::{Network, Variable};
use crate::base::error::{Error, Span, Warning, counted, grouped, roughly};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::{limits, unicode};
use crate::syntax::is_line_break;

/// Reading and checking one number takes about this many nanoseconds.
const STEPS_PER_ENTRY: usize = 50;
/// A number and the blank after it take at least this many bytes.
const MIN_BYTES_PER_ENTRY: usize = 2;

pub struct Builder<'m> {
    network: Network,
    names: IndexSet<String>,
    /// The names of each variable's states.
    states: Vec<IndexSet<String>>,
    /// How many more entries the tables may have.
    entries_left: usize,
    /// The first row whose sum rounding cannot explain, with that sum, and the number of such rows.
    first_inexact: Option<(Span, f64)>,
    inexact_rows: usize,
    pace: Pace,
    monitor: &'m dyn Monitor,
}

/// The table that is being read. A row that has not been given yet starts with NaN.
pub struct Table {
    pub variable: usize,
    pub parents: Vec<usize>,
    pub states: usize,
    pub rows: usize,
    entries: Vec<f64>,
    pub span: Span,
}

impl Table {
    pub fn has_row(&self, row: usize) -> bool {
        !self.entries[row * self.states].is_nan()
    }
}

impl<'m> Builder<'m> {
    pub fn new(text: &str, monitor: &'m dyn Monitor) -> Self {
        Self {
            network: Network {
                variables: Vec::new(),
                warnings: Vec::new(),
            },
            names: IndexSet::new(),
            states: Vec::new(),
            entries_left: text.len() / MIN_BYTES_PER_ENTRY + limits::DEFAULT_ENTRIES,
            first_inexact: None,
            inexact_rows: 0,
            pace: Pace::default(),
            monitor,
        }
    }

    pub fn declare(&mut self, name: Token, states: &[Token]) -> Result<(), Halt> {
        let text = add_name(&mut self.names, name, "variable")?;
        if states.is_empty() {
            let message = format!("the variable `{text}` has no states");
            return Err(Error::at(name.span, message).into());
        }
        let mut state_names = IndexSet::new();
        let add_state = |&state| add_name(&mut state_names, state, "state");
        self.network.variables.push(Variable {
            name: text,
            states: states.iter().map(add_state).collect::<Result<_, _>>()?,
            parents: Vec::new(),
            table: Vec::new(),
            span: name.span,
        });
        self.states.push(state_names);
        let steps = states.len() * STEPS_PER_ENTRY;
        self.pace.spend(steps, self.monitor)
    }

    fn variable(&self, name: Token) -> Result<usize, Error> {
        look_up(&self.names, name, || {
            format!("no variable `{}` is declared above", name.name())
        })
    }

    pub fn begin_table(&mut self, name: Token, parent_names: &[Token]) -> Result<Table, Error> {
        let variable = self.variable(name)?;
        let declared = &self.network.variables[variable];
        if !declared.table.is_empty() {
            let line = declared.span.line;
            let message = format!("`{}` already has a table, in line {line}", declared.name);
            return Err(Error::at(name.span, message));
        }
        let mut parents = Vec::new();
        let mut rows = 1.0;
        for &parent_name in parent_names {
            let parent = self.variable(parent_name)?;
            if parents.contains(&parent) {
                let message = format!("`{}` is listed twice as a parent", parent_name.name());
                return Err(Error::at(parent_name.span, message));
            }
            if parents.len() == limits::NETWORK_PARENTS {
                let limit = limits::NETWORK_PARENTS;
                let message = format!("this is past the limit of {limit} parents");
                return Err(Error::at(parent_name.span, message));
            }
            parents.push(parent);
            rows *= self.states[parent].len() as f64;
        }
        let states = declared.states.len();
        let entries = rows * states as f64;
        if entries > self.entries_left as f64 {
            let entries = roughly(entries);
            let message = format!("this table needs {entries} numbers, but the file is too short");
            let limit = grouped(limits::DEFAULT_ENTRIES);
            let help = format!("a BIF file can leave up to {limit} numbers to `default` rows");
            return Err(Error::at(name.span, message).help(help));
        }
        self.entries_left -= entries as usize;
        Ok(Table {
            variable,
            parents,
            states,
            rows: rows as usize,
            entries: vec![f64::NAN; entries as usize],
            span: name.span,
        })
    }

    /// The index of the row for these states of the parents. `span` is that of the whole list.
    pub fn row_index(&self, table: &Table, states: &[Token], span: Span) -> Result<usize, Error> {
        if states.len() != table.parents.len() {
            let message = format!(
                "this row names {}, but `{}` has {}",
                counted(states.len(), "state"),
                self.names[table.variable],
                counted(table.parents.len(), "parent")
            );
            return Err(Error::at(span, message));
        }
        let mut row = 0;
        for (&parent, &state) in table.parents.iter().zip(states) {
            let message = || format!("`{}` has no state `{}`", self.names[parent], state.name());
            let states = &self.states[parent];
            row = row * states.len() + look_up(states, state, message)?;
        }
        Ok(row)
    }

    pub fn set_row(
        &mut self,
        table: &mut Table,
        row: usize,
        numbers: &[f64],
        span: Span,
    ) -> Result<(), Halt> {
        if numbers.len() != table.states {
            let message = format!(
                "this row has {}, but `{}` has {}",
                counted(numbers.len(), "number"),
                self.names[table.variable],
                counted(table.states, "state")
            );
            return Err(Error::at(span, message).into());
        }
        if table.has_row(row) {
            let message = format!("{} is given twice", self.row_name(table, row));
            return Err(Error::at(span, message).into());
        }
        let entries = &mut table.entries[row * table.states..][..table.states];
        entries.copy_from_slice(numbers);
        match row::normalise(entries) {
            Sum::Rounded => {}
            Sum::Near(sum) => {
                self.first_inexact.get_or_insert((span, sum));
                self.inexact_rows += 1;
            }
            Sum::Far(sum) => {
                let name = self.row_name(table, row);
                let message = format!("{name} sums to {}, and not to 1", sum as f32);
                return Err(Error::at(span, message).into());
            }
        }
        self.pace
            .spend(table.states * STEPS_PER_ENTRY, self.monitor)
    }

    /// Checks the count of the numbers that are given for a whole table at once.
    pub fn check_count(&self, table: &Table, count: usize, span: Span) -> Result<(), Error> {
        if count == table.entries.len() {
            return Ok(());
        }
        let message = format!(
            "the table of `{}` needs {}, but has {}",
            self.names[table.variable],
            counted(table.entries.len(), "number"),
            grouped(count)
        );
        Err(Error::at(span, message))
    }

    pub fn end_table(&mut self, table: Table) -> Result<(), Error> {
        if let Some(row) = (0..table.rows).find(|&row| !table.has_row(row)) {
            let message = format!("{} is missing", self.row_name(&table, row));
            return Err(Error::at(table.span, message));
        }
        let variable = &mut self.network.variables[table.variable];
        variable.parents = table.parents;
        variable.table = table.entries;
        variable.span = table.span;
        Ok(())
    }

    /// Describes a row, as in "the row of `wet` for (yes, no)".
    fn row_name(&self, table: &Table, row: usize) -> String {
        let name = &self.names[table.variable];
        if table.parents.is_empty() {
            return format!("the table of `{name}`");
        }
        let condition = self.network.condition(&table.parents, row);
        let state = |&(parent, state): &(usize, usize)| self.states[parent][state].as_str();
        let states: Vec<_> = condition.iter().map(state).collect();
        format!("the row of `{name}` for ({})", states.join(", "))
    }

    /// `end` is the span of the file's last token.
    pub fn finish(mut self, end: Span) -> Result<Network, Error> {
        let variables = &self.network.variables;
        if variables.is_empty() {
            return Err(Error::at(end, "the network has no variables"));
        }
        if let Some(variable) = variables.iter().find(|variable| variable.table.is_empty()) {
            let message = format!("the variable `{}` has no table", variable.name);
            return Err(Error::at(variable.span, message));
        }
        refuse_cycle(variables)?;
        if let Some((span, sum)) = self.first_inexact {
            let mut message = format!(
                "this row sums to {}, so its largest entry is taken to be 1 minus the others",
                sum as f32
            );
            if self.inexact_rows > 1 {
                let others = counted(self.inexact_rows - 1, "more row");
                message += &format!("; the same is done in {others}");
            }
            self.network.warnings.push(Warning::at(span, message));
        }
        Ok(self.network)
    }
}

/// Adds the name of a variable or a state, and returns it. `kind` says which of the two it is.
fn add_name(names: &mut IndexSet<String>, token: Token, kind: &str) -> Result<String, Error> {
    let name = unicode::nfc(token.name());
    let message = if name.is_empty() {
        format!("this {kind} has no name")
    } else if name.contains(is_line_break) {
        "this name is not closed on its line".to_owned()
    } else if name.len() > limits::NETWORK_NAME_BYTES {
        let limit = limits::NETWORK_NAME_BYTES;
        format!("this name is longer than the limit of {limit} bytes")
    } else if !names.insert(name.clone()) {
        format!("the {kind} `{name}` is declared twice")
    } else {
        return Ok(name);
    };
    Err(Error::at(token.span, message))
}

fn look_up(
    names: &IndexSet<String>,
    token: Token,
    message: impl FnOnce() -> String,
) -> Result<usize, Error> {
    let name = token.name();
    let index = names
        .get_index_of(name)
        .or_else(|| names.get_index_of(unicode::nfc(name).as_str()));
    let candidates = names.iter().map(String::as_str);
    index.ok_or_else(|| Error::at(token.span, message()).suggest(name, candidates))
}

/// Searches depth first along the arcs to the parents, and fails if it meets a variable on its own path.
fn refuse_cycle(variables: &[Variable]) -> Result<(), Error> {
    let mut is_on_path = vec![false; variables.len()];
    let mut parents_visited = vec![0; variables.len()];
    for start in 0..variables.len() {
        let mut path = vec![start];
        while let Some(&child) = path.last() {
            let Variable { name, span, .. } = &variables[child];
            let next_parent = variables[child].parents.get(parents_visited[child]);
            is_on_path[child] = next_parent.is_some();
            let Some(&parent) = next_parent else {
                path.pop();
                continue;
            };
            if is_on_path[parent] {
                let parent = &variables[parent].name;
                let message =
                    format!("`{name}` is its own ancestor, through its parent `{parent}`");
                return Err(Error::at(*span, message).help("a Bayesian network has no cycles"));
            }
            parents_visited[child] += 1;
            path.push(parent);
        }
    }
    Ok(())
}
