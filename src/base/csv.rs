//! Writes the cells of CSV files, so that a spreadsheet shows a stranger's text and never runs it.

/// At the start of a file, this character tells Excel that the file is UTF-8.
pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// Quotes a text. A spreadsheet would evaluate a cell that starts like a formula, so an apostrophe is put
/// before any text that might.
pub fn text_cell(text: &str) -> String {
    let is_plain = text.starts_with(|first: char| {
        first.is_alphabetic() || ['!', '~', '¬', '\\', '('].contains(&first)
    });
    let guard = if is_plain { "" } else { "'" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}
