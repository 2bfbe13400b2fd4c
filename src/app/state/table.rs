//! Builds the lines of the table of probabilities: grouping, filtering and sorting.
//!
//! Atoms that symmetry makes equal share one line, which the user can expand. Texts are built only for the
//! lines that are shown, so a million rows are quick.

use super::comparison::{Movement, RowGroup};
use super::result::Marginals;
use crate::base::sorting;
use crate::base::unicode;
use crate::number::Probability;

/// A filter looks at this many rows for each line that may be shown.
const SEARCHED_PER_LINE: usize = 2000;
/// Sorting a longer list by text would take too long, so such a list is sorted by row number.
const MAX_SORTED_TEXTS: usize = 10_000;
/// The limit on the lines under an expanded group. The filter finds the other members.
const MAX_MEMBERS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    Query,
    Probability,
    Change,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sorting {
    pub column: Column,
    pub is_descending: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TableOptions {
    pub filter: String,
    pub sorting: Option<Sorting>,
    /// The expanded groups, each identified by the text of its first atom.
    pub open_groups: Vec<String>,
    pub max_lines: usize,
}

#[derive(Debug, PartialEq)]
pub struct Line {
    pub text: String,
    pub probability: Probability,
    pub movement: Movement,
    pub kind: LineKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineKind {
    Single,
    /// The first atom of a group, which stands for `others` more atoms.
    Group {
        others: usize,
        is_open: bool,
    },
    /// A further atom of an expanded group.
    Member,
}

pub struct Table {
    pub lines: Vec<Line>,
    /// The number of atoms that the lines stand for.
    pub covered: usize,
    pub has_more: bool,
}

impl Sorting {
    /// Clicks on a column's heading cycle through its usual direction, the opposite one, and no sorting.
    pub fn after_click(current: Option<Self>, column: Column) -> Option<Self> {
        let usual = column != Column::Query;
        let is_descending = match current.filter(|current| current.column == column) {
            None => usual,
            Some(current) if current.is_descending == usual => !usual,
            Some(_) => return None,
        };
        Some(Self {
            column,
            is_descending,
        })
    }
}

impl Table {
    pub fn of(marginals: &Marginals, options: &TableOptions) -> Self {
        if options.filter.trim().is_empty() {
            Self::grouped(marginals, options)
        } else {
            Self::filtered(marginals, options)
        }
    }

    fn grouped(marginals: &Marginals, options: &TableOptions) -> Self {
        let groups = &marginals.matching.groups;
        // A count has a chart, and its many rows should not hide the other queries.
        let is_count = |group: &&RowGroup| marginals.rows().block(group.first_row).count.is_some();
        let (counts, mut order): (Vec<_>, Vec<_>) = groups.iter().partition(is_count);
        order.extend(counts);
        sort(&mut order, marginals, options, |group| group.first_row);
        let mut table = Self {
            lines: Vec::new(),
            covered: 0,
            has_more: groups.len() > options.max_lines,
        };
        for group in order.into_iter().take(options.max_lines) {
            table.add_group(group, marginals, options);
        }
        table
    }

    fn add_group(&mut self, group: &RowGroup, marginals: &Marginals, options: &TableOptions) {
        self.covered += group.size;
        let mut first = line(marginals, group.first_row, LineKind::Single);
        if group.size == 1 {
            return self.lines.push(first);
        }
        let is_open = options.open_groups.contains(&first.text);
        first.kind = LineKind::Group {
            others: group.size - 1,
            is_open,
        };
        if !is_open {
            first.movement = group.movement(&marginals.indexed, marginals.before.as_ref());
            return self.lines.push(first);
        }
        self.lines.push(first);
        let rows = marginals.rows();
        let later = group.first_row + 1..rows.len();
        let members = later.filter(|&row| rows.class(row) == group.class);
        for row in members.take(MAX_MEMBERS.min(group.size - 1)) {
            self.lines.push(line(marginals, row, LineKind::Member));
        }
    }

    fn filtered(marginals: &Marginals, options: &TableOptions) -> Self {
        let rows = marginals.rows();
        let typed = options.filter.replace(' ', "");
        let wanted = unicode::lowercase(&typed);
        let searched = rows.len().min(options.max_lines * SEARCHED_PER_LINE);
        let is_match = |&row: &usize| {
            let text = unicode::lowercase(&rows.text(row));
            text.replace(' ', "").contains(&wanted)
        };
        let mut matches: Vec<usize> = (0..searched).filter(is_match).collect();
        // An atom that is typed in full is found even beyond the searched rows.
        let whole = marginals.indexed.find_text(&typed);
        matches.extend(whole.filter(|&row| row >= searched));
        sort(&mut matches, marginals, options, |&row| row);
        let has_more = matches.len() > options.max_lines || searched < rows.len();
        matches.truncate(options.max_lines);
        let single = |&row: &usize| line(marginals, row, LineKind::Single);
        Self {
            lines: matches.iter().map(single).collect(),
            covered: matches.len(),
            has_more,
        }
    }
}

/// The number of rows whose probability has moved.
pub fn moved_rows(marginals: &Marginals) -> usize {
    if marginals.before.is_none() {
        return 0;
    }
    let mut moved = 0;
    let rows = marginals.rows();
    let mut has_mixed = false;
    for group in &marginals.matching.groups {
        match group.movement(&marginals.indexed, marginals.before.as_ref()) {
            Movement::Unchanged => {}
            Movement::From(_) => moved += group.size,
            Movement::Mixed => has_mixed = true,
        }
    }
    if has_mixed {
        let all = 0..rows.len();
        return all
            .filter(|&row| marginals.movement(row) != Movement::Unchanged)
            .count();
    }
    moved
}

fn line(marginals: &Marginals, row: usize, kind: LineKind) -> Line {
    Line {
        text: marginals.rows().text(row),
        probability: marginals.report().probability(row),
        movement: marginals.movement(row),
        kind,
    }
}

fn sort<T: Copy>(
    items: &mut Vec<T>,
    marginals: &Marginals,
    options: &TableOptions,
    row_of: impl Fn(&T) -> usize,
) {
    let Some(sorting) = options.sorting else {
        return;
    };
    let is_by_text = sorting.column == Column::Query && items.len() <= MAX_SORTED_TEXTS;
    let keyed = |item: &T| {
        let row = row_of(item);
        let text = is_by_text.then(|| natural_key(&marginals.rows().text(row)));
        (text, numeric_key(marginals, row, sorting.column), *item)
    };
    let mut keyed: Vec<_> = items.iter().map(keyed).collect();
    sorting::sort_by(&mut keyed, |a, b| {
        let order = a.0.cmp(&b.0).then(a.1.total_cmp(&b.1));
        if sorting.is_descending {
            order.reverse()
        } else {
            order
        }
    });
    *items = keyed.into_iter().map(|(_, _, item)| item).collect();
}

fn numeric_key(marginals: &Marginals, row: usize, column: Column) -> f64 {
    let estimate = marginals.report().probability(row).estimate;
    match (column, marginals.movement(row)) {
        (Column::Query, _) => row as f64,
        (Column::Probability, _) => estimate,
        (Column::Change, Movement::From(was)) => (estimate - was.estimate).abs(),
        (Column::Change, _) => 0.0,
    }
}

/// A sort key that puts 2 before 10, by padding each run of digits with zeros.
fn natural_key(text: &str) -> String {
    let mut key = String::new();
    let mut digits = String::new();
    for letter in unicode::lowercase(text).chars().chain(['\0']) {
        if letter.is_ascii_digit() {
            digits.push(letter);
            continue;
        }
        if !digits.is_empty() {
            key += &format!("{:0>20}", std::mem::take(&mut digits));
        }
        key.push(letter);
    }
    key
}
