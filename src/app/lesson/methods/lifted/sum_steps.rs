//! The steps of the lesson on lifted counting that show the sum, and how its length grows.

use super::Recording;
use super::cells::legend;
use super::sum::{Term, configurations};
use crate::app::lesson::methods::Step;
use crate::app::lesson::methods::drawing::{Axis, Chart, Drawing, WIDTH};
use crate::app::lesson::methods::text::{
    ROUNDING, Table, number, operand, product, remark, superscript,
};
use crate::base::error::truncated;
use crate::base::error::{counted, grouped};
use crate::number::Wide;

/// Above this exponent, a power of a weight with six digits is off in its fourth digit.
const MAX_CHECKABLE_EXPONENT: u64 = 100;
/// The sizes of a block for which the work is listed.
const SIZES: [usize; 5] = [2, 5, 10, 100, 1000];
/// The chart of the work goes up to this size, at which the two curves are far apart.
const MAX_DRAWN_SIZE: usize = 30;

pub fn sum_steps(recording: &Recording, is_program: bool) -> Vec<Step> {
    let sum = recording.sum();
    let mut steps = Vec::new();
    let mut table = Table::new("The terms", &["Configuration", "Term"]);
    for term in &sum.heaviest {
        steps.push(term_step(recording, term));
        table.row(&[&counts_text(term), &number(term.value)]);
    }
    if sum.terms > sum.heaviest.len() {
        table.row(&[
            &counted(sum.terms - sum.heaviest.len(), "more term"),
            &number(sum.rest),
        ]);
    }
    table.total(&["Sum", &number(sum.total)]);

    let is_only_case = recording.sums.len() == 1 && sum.case_weight == Wide::ONE;
    let terms = counted(sum.terms, "term");
    let z = number(recording.z);
    let mut last = Step::new(
        match is_only_case {
            true => format!("Adding up {terms} gives Z = {z}."),
            false => format!(
                "Adding up {terms} gives {} for this case. With the cases' weights, Z = {z}.",
                number(sum.total)
            ),
        },
        "Every world belongs to exactly one term, so the sum is exact. For the probability of a query, the engine \
         makes the same sum with the query as further evidence, and divides by Z.",
    );
    last.add(table.finish());
    if !is_only_case {
        let mut cases = Table::new("The cases", &["Case", "Weight × sum"]);
        for (index, sum) in recording.sums.iter().enumerate() {
            let value = product(&[sum.case_weight, sum.total], sum.case_weight * sum.total);
            cases.row(&[&(index + 1).to_string(), &value]);
        }
        cases.total(&["Z", &z]);
        last.add(cases.finish());
    }
    if is_program {
        last.add(remark(
            "The Z of a program is the probability of its evidence.",
        ));
    }
    last.add(remark(ROUNDING));
    steps.push(last);
    steps
}

fn counts_text(term: &Term) -> String {
    let mut text = String::new();
    for count in &term.counts {
        let comma = if text.is_empty() { "" } else { ", " };
        text += &format!("{comma}{count}");
    }
    text
}

fn term_step(recording: &Recording, term: &Term) -> Step {
    let mut step = Step::new(
        format!(
            "The configuration ({}) gives the term {}.",
            counts_text(term),
            number(term.value)
        ),
        "A configuration says how many constants are in each cell. It does not matter which constants they are. Each \
         constant gives the factor w of its cell, and each pair gives the factor r of its two cells. The product \
         counts once for each way to choose the constants. The largest terms are shown first.",
    );
    step.figure = bars(recording, term).finish();
    let mut table = Table::new(
        "The term, without weights of 1",
        &["Factor", "Power", "Value"],
    );
    table.row(&["Ways to choose", "", &number(term.ways)]);
    let mut note = ROUNDING;
    for power in recording.sum().powers(&term.counts) {
        if power.base == Wide::ONE {
            continue;
        }
        let exponent = power.exponent.to_string();
        let plural = if power.exponent == 1 { "" } else { "s" };
        let name = match power.i {
            None => format!("w({}), for {exponent} constant{plural}", power.j + 1),
            Some(i) => format!("r({}, {}), for {exponent} pair{plural}", i + 1, power.j + 1),
        };
        let mut base = operand(power.base);
        if base.contains('·') && !base.starts_with('(') {
            base = format!("({base})");
        }
        table.row(&[
            &name,
            &(base + &superscript(&exponent)),
            &number(power.base.pow(power.exponent)),
        ]);
        if power.exponent > MAX_CHECKABLE_EXPONENT {
            note = "A large power magnifies rounding. To check these values, you need more digits of w and r than are shown.";
        }
    }
    table.total(&["Product", "", &number(term.value)]);
    step.add(table.finish());
    step.add(remark(note));
    step
}

/// A bar for the number of constants in each cell.
fn bars(recording: &Recording, term: &Term) -> Drawing {
    const ROW: f64 = 20.0;
    const LEFT: f64 = 170.0;
    /// This leaves room for the number after the longest bar.
    const LENGTH: f64 = WIDTH - LEFT - 50.0;
    /// The characters of a block's names that fit to the left of the bars.
    const MAX_NAME_CHARS: usize = 18;

    let mut drawing = Drawing::new(
        "The constants in each cell",
        [WIDTH, ROW * term.counts.len() as f64],
    );
    let most = term.counts.iter().fold(1, |most, &count| count.max(most));
    for (index, (&count, (block, _))) in term.counts.iter().zip(&recording.case().cells).enumerate()
    {
        let top = ROW * index as f64;
        drawing.text("ink", [0.0, top + 13.0], &format!("cell {}", index + 1));
        let members = &recording.inspection.blocks[*block].members;
        drawing.text(
            "end",
            [LEFT - 8.0, top + 13.0],
            &truncated(members, MAX_NAME_CHARS),
        );
        let length = LENGTH * count as f64 / most as f64;
        drawing.rect("certain", [LEFT, top + 2.0], [length, ROW - 5.0]);
        drawing.text("ink", [LEFT + length + 5.0, top + 13.0], &grouped(count));
    }
    drawing
}

pub fn time_steps(recording: &Recording) -> Vec<Step> {
    const WHY: &str = "The cells and the table of pairs do not grow with a block. With k cells, each of the n constants \
        has k choices, which gives kⁿ ways in all. But a configuration only says how many constants are in each cell, and \
        there are fewer than (n + 1)ᵏ of those. That is a polynomial in n, and each term is quick to \
        compute.";
    let blocks = &recording.inspection.blocks;
    let cells_per_block = &recording.sum().cells_per_block;
    let mut grown = 0;
    for (index, block) in blocks.iter().enumerate() {
        if (cells_per_block[index] > 1, block.size)
            > (cells_per_block[grown] > 1, blocks[grown].size)
        {
            grown = index;
        }
    }
    let (block, cells) = (&blocks[grown], cells_per_block[grown]);
    if cells == 1 {
        let outcome = "Each block has a single cell, so the sum has one term, however many constants there are.";
        let mut step = Step::new(outcome.to_owned(), WHY);
        step.add(legend(recording, None));
        return vec![step];
    }

    let ways = |size: usize| Wide::from(cells as f64).pow(size as u64);
    let terms = |size: usize| Wide::from(configurations(size, cells));
    let largest = SIZES[SIZES.len() - 1];
    let mut step = Step::new(
        format!(
            "The block of {} has {cells} cells. With {} constants, it would have {} ways to fill them, but only {} configurations.",
            block.members,
            grouped(largest),
            number(ways(largest)),
            number(terms(largest))
        ),
        WHY,
    );
    let mut table = Table::new(
        "If this block had n constants",
        &["n", "Ways to fill the cells", "Configurations"],
    );
    for size in SIZES {
        table.row(&[&grouped(size), &number(ways(size)), &number(terms(size))]);
    }
    step.add(table.finish());
    if blocks.len() > 1 {
        step.add(remark(
            "A term combines one configuration of each block. A constant that the evidence singles out is a block of its own, \
             so the time can grow exponentially with the number of such constants.",
        ));
    }

    let digits = |value: Wide| value.ln() / std::f64::consts::LN_10;
    let x = Axis::up_to(MAX_DRAWN_SIZE as f64, |size| number(size.into()));
    let y = Axis::up_to(digits(ways(MAX_DRAWN_SIZE)), |power| {
        format!("10{}", superscript(&(power as usize).to_string()))
    });
    let mut chart = Chart::new(
        "The work, on a logarithmic scale",
        "constants in the block",
        x,
        y,
    );
    let curves: [(_, _, &dyn Fn(usize) -> Wide); 2] = [
        ("trail", "ways to fill the cells", &ways),
        ("line", "configurations", &terms),
    ];
    for (class, name, count) in curves {
        let point = |size| [size as f64, digits(count(size))];
        chart.curve(class, &(0..=MAX_DRAWN_SIZE).map(point).collect::<Vec<_>>());
        chart.legend(class, name);
    }
    step.figure = chart.drawing.finish();
    vec![step]
}
