//! The steps of the lesson on lifted counting that show the cells and the table of pairs.

use super::Recording;
use crate::app::lesson::methods::drawing::{Drawing, WIDTH};
use crate::app::lesson::methods::text::{
    MAX_ROWS, ROUNDING, Table, accurate, brief, number, operand, remark,
};
use crate::app::lesson::methods::{Step, Steps, did_not_occur};
use crate::base::error::counted;
use crate::base::markup::Markup;
use crate::base::monitor::Halt;
use crate::engines::lifted::inspection::Merged;
use crate::number::Wide;

/// The entries of the table of pairs that are worked out, each with a different value.
const MAX_PAIRS: usize = 5;

pub fn cell_steps(recording: &Recording) -> Result<Vec<Step>, Halt> {
    let (case, sum) = (recording.case(), recording.sum());
    let blocks = &recording.inspection.blocks;
    let constants = blocks.iter().map(|block| block.size).sum();
    let mut first = Step::new(
        format!(
            "The model has {} in {}, with {} in all.",
            counted(constants, "constant"),
            counted(blocks.len(), "block"),
            counted(case.cells.len(), "cell")
        ),
        "A block holds constants that no formula and no evidence tells apart. So it is enough to look at one \
         constant `a` of each block. A cell is a way to set the atoms that mention only `a`. Settings that look \
         the same to every other constant share one cell.",
    );
    first.add(legend(recording, None));
    let mut steps = vec![first];

    if !case.nullary.rows[0].literals.is_empty() || sum.case_weight != Wide::ONE {
        let mut step = Step::new(
            format!(
                "The atoms and formulas without variables give {}. The lesson follows case {}, which has the \
                 weight {}.",
                counted(recording.sums.len(), "case"),
                recording.shown + 1,
                number(sum.case_weight)
            ),
            "An atom without arguments is the same for all constants. Its settings that leave the same problem form \
             one case. Each case has its own cells and its own sum.",
        );
        add_rows(
            &mut step,
            "The settings in this case",
            &case.nullary,
            "Weight of the case",
        )?;
        steps.push(step);
    }
    for (index, (block, cell)) in case.cells.iter().enumerate() {
        let name = format!("w({})", index + 1);
        let mut step = Step::new(
            format!(
                "Cell {} holds {} of the atoms of `a`, and has the weight {name} = {}. Here `a` stands for {}{}.",
                index + 1,
                counted(cell.rows.len(), "setting"),
                number(sum.w[index]),
                if blocks[*block].size > 1 {
                    "any of "
                } else {
                    ""
                },
                blocks[*block].members
            ),
            "A setting's weight is the product of the factors of the groundings that mention only `a`. A setting \
             that breaks the evidence or a hard formula is left out. The cell's weight is the sum over its settings.",
        );
        add_rows(
            &mut step,
            &format!("The settings in cell {}", index + 1),
            cell,
            &name,
        )?;
        steps.push(step);
    }
    Ok(steps)
}

pub fn pair_steps(recording: &Recording) -> Result<Steps, Halt> {
    let (case, sum) = (recording.case(), recording.sum());
    let mut steps = Vec::new();
    let mut shown = Vec::new();
    for (j, column) in case.edges.iter().enumerate() {
        for (i, edge) in column.iter().enumerate() {
            let value = number(sum.r[j][i]);
            let Some(edge) = edge
                .as_ref()
                .filter(|_| !shown.contains(&value) && shown.len() < MAX_PAIRS)
            else {
                continue;
            };
            let name = format!("r({}, {})", i + 1, j + 1);
            let mut step = Step::new(
                format!(
                    "If `a` is in cell {} and `b` is in cell {}, their pair has the weight {name} = {value}.",
                    i + 1,
                    j + 1
                ),
                "The weight of a pair adds up the settings of the atoms that mention both `a` and `b`. No formula has \
                 a third variable, so that weight depends only on the two cells. One small table then serves every \
                 pair of constants.",
            );
            step.figure = pair_table(recording, (i, j)).finish();
            step.add(legend(recording, Some((i, j))));
            add_rows(&mut step, "The settings of the pair", edge, &name)?;
            steps.push(step);
            shown.push(value);
        }
    }
    // A weight of 1 has the least to show, so its step comes last.
    if let Some(index) = shown.iter().position(|value| value == "1") {
        let trivial = steps.remove(index);
        steps.push(trivial);
    }
    if steps.is_empty() {
        return Ok(did_not_occur(
            "This model has only one constant, so it has no pairs.".to_owned(),
        ));
    }
    Ok(Ok(steps))
}

/// A table that says what each cell is. If a pair of cells is given, only those two are listed.
#[inline(never)]
pub fn legend(recording: &Recording, pair: Option<(usize, usize)>) -> Markup {
    let mut table = Table::new(
        "The cells",
        &["Cell", "Block", "True in all its settings", "w"],
    );
    for (index, (block, cell)) in recording.case().cells.iter().enumerate() {
        if pair.is_none_or(|(i, j)| index == i || index == j) {
            let members = &recording.inspection.blocks[*block].members;
            let shared = literals(&cell.rows[0].literals, &|literal| {
                cell.rows.iter().all(|row| row.literals.contains(literal))
            });
            table.row(&[
                &(index + 1).to_string(),
                members,
                &shared,
                &number(recording.sum().w[index]),
            ]);
        }
    }
    table.finish()
}

#[inline(never)]
fn literals(all: &[String], is_listed: &dyn Fn(&String) -> bool) -> String {
    let mut text = String::new();
    for literal in all.iter().filter(|literal| is_listed(literal)) {
        text += &format!("`{literal}` ");
    }
    if text.is_empty() {
        "–".to_owned()
    } else {
        text
    }
}

/// Adds a table of the assignments behind a weight, with their factors.
#[inline(never)]
fn add_rows(step: &mut Step, caption: &str, merged: &Merged, name: &str) -> Result<(), Halt> {
    let mut table = Table::new(caption, &["Setting", "Factors", "Weight"]);
    let mut rest = Wide::ZERO;
    for (index, row) in merged.rows.iter().enumerate() {
        let weight = accurate(&row.weight)?;
        if index >= MAX_ROWS {
            rest = rest + weight;
            continue;
        }
        let mut factors = String::new();
        for (origin, factor) in &row.factors {
            let times = if factors.is_empty() { "" } else { " × " };
            factors += &format!(
                "{times}{}\u{a0}[{}]",
                operand(accurate(factor)?),
                origin.replace(' ', "\u{a0}")
            );
        }
        let factors = if factors.is_empty() { "none" } else { &factors };
        table.row(&[
            &literals(&row.literals, &|_| true),
            factors,
            &number(weight),
        ]);
    }
    if merged.rows.len() > MAX_ROWS {
        table.row(&[
            &counted(merged.rows.len() - MAX_ROWS, "more setting"),
            "",
            &number(rest),
        ]);
    }
    table.total(&[name, "", &number(accurate(&merged.weight)?)]);
    step.add(table.finish());
    let mentions = |prefix| {
        let mut literals = merged.rows.iter().take(1).flat_map(|row| &row.literals);
        literals.any(|literal| literal.trim_start_matches('¬').starts_with(prefix))
    };
    if mentions("Aux") {
        step.add(remark(
            "The engine has added the atoms `Aux` to stand for quantifiers and constants. A factor of −1 subtracts \
             the worlds that a quantifier rules out.",
        ));
    }
    if mentions("choice") {
        step.add(remark(
            "An atom such as `choice1` is the random choice of a clause.",
        ));
    }
    step.add(remark(ROUNDING));
    Ok(())
}

/// Draws the weights of all pairs of cells, with one entry highlighted.
fn pair_table(recording: &Recording, marked: (usize, usize)) -> Drawing {
    /// The room for the numbers of the cells.
    const MARGIN: f64 = 20.0;
    const ROW: f64 = 24.0;
    /// An entry of four digits needs this width.
    const MIN_COLUMN: f64 = 40.0;

    let edges = &recording.case().edges;
    let cells = edges.len() as f64;
    let column = MIN_COLUMN.max((WIDTH - MARGIN) / cells);
    let mut drawing = Drawing::new(
        "The table of pairs, r",
        [MARGIN + column * cells + 2.0, MARGIN + ROW * cells],
    );
    for row in 0..edges.len() {
        let top = MARGIN + ROW * row as f64;
        let label = (row + 1).to_string();
        drawing.text("end", [MARGIN - 5.0, top + 15.0], &label);
        drawing.text(
            "middle",
            [MARGIN + column * (row as f64 + 0.5), MARGIN - 6.0],
            &label,
        );
        for other in 0..edges.len() {
            let (i, j) = (row.min(other), row.max(other));
            let left = MARGIN + column * other as f64;
            let class = if (row, other) == marked {
                "gate known active"
            } else {
                "track"
            };
            drawing.rect(class, [left + 1.0, top], [column - 2.0, ROW - 2.0]);
            let value = match edges[j][i] {
                Some(_) => brief(recording.sum().r[j][i]),
                None => "–".to_owned(),
            };
            drawing.text("middle ink", [left + column / 2.0, top + 15.0], &value);
        }
    }
    drawing
}
