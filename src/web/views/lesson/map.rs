//! The live regions of one step, seen along two weight groups.

use indexmap::IndexMap;
use itertools::Itertools;
use yew::prelude::*;

use crate::lesson::Refining;
use crate::number::Wide;
use crate::run::short;

const SIDE: f64 = 260.0;
const MARGIN: f64 = 42.0;
/// A gap this many powers of e below the widest is drawn lightest.
const SHADES: f64 = 10.0;

#[derive(Default)]
struct Patch {
    gap: Wide,
    worlds: Wide,
    is_next: bool,
}

pub fn view(refining: &Refining, step: usize, axes: [usize; 2]) -> Html {
    let groups = axes.map(|axis| refining.groups.get(axis));
    let mut patches = IndexMap::<[(usize, usize); 2], Patch>::new();
    for index in refining.live(step) {
        let region = &refining.regions[index];
        let patch = patches
            .entry(axes.map(|axis| region.ranges.get(axis).copied().unwrap_or((0, 0))))
            .or_default();
        (patch.gap, patch.worlds) = (
            patch.gap + region.bounds.gap(),
            patch.worlds + region.worlds,
        );
        patch.is_next |= refining.steps[step].queue.first() == Some(&index);
    }
    let widest = patches
        .values()
        .fold(Wide::ZERO, |widest, patch| widest.max(patch.gap));
    let sizes = groups.map(|group| group.map_or(0, |group| group.1));
    let units = sizes.map(|size| SIDE / (size + 1) as f64);
    let frame = |class: &'static str, ranges: &[(usize, usize); 2], opacity: f64| {
        let [width, height] =
            [0, 1].map(|axis| (ranges[axis].1 + 1 - ranges[axis].0) as f64 * units[axis]);
        let [x, y] = [
            MARGIN + ranges[0].0 as f64 * units[0],
            2.0 + SIDE - (ranges[1].1 + 1) as f64 * units[1],
        ];
        let [x, y, width, height] = [x, y, width, height].map(|value| format!("{value:.1}"));
        html!(<rect {class} {x} {y} {width} {height} fill-opacity={format!("{opacity:.2}")}/>)
    };
    let draw = |(ranges, patch): (&[(usize, usize); 2], &Patch)| {
        let shade = if patch.gap.is_zero() {
            0.0
        } else {
            0.06 + 0.6 * (1.0 + (patch.gap / widest).ln() / SHADES).max(0.0)
        };
        let middle = |axis: usize| (ranges[axis].0 + ranges[axis].1 + 1) as f64 / 2.0 * units[axis];
        let (label, room) = (
            short(patch.worlds),
            (ranges[0].1 + 1 - ranges[0].0) as f64 * units[0],
        );
        html! {
            <g>
                <title>{format!("{label} worlds, gap {}", short(patch.gap))}</title>
                {frame("patch", ranges, 1.0)}{frame("shade", ranges, shade)}
                if refining.groups.len() <= 2 && room > 7.5 * label.len() as f64 && (ranges[1].1 + 1 - ranges[1].0) as f64 * units[1] > 14.0 {
                    <text class="ink middle" x={format!("{:.1}", MARGIN + middle(0))} y={format!("{:.1}", 6.0 + SIDE - middle(1))}>{label}</text>
                }
            </g>
        }
    };
    // With more than two groups the regions overlap, so the smaller are drawn on top.
    let area = |ranges: &[(usize, usize); 2]| {
        ranges
            .iter()
            .map(|(least, most)| (most + 1 - least) as u64)
            .product::<u64>()
    };
    let text = |class: &'static str, x: f64, y: f64, text: String| html!(<text {class} x={format!("{x:.1}")} y={format!("{y:.1}")}>{text}</text>);
    let [across, up] = groups.map(|group| {
        group
            .map(|group| format!("true in {}", group.0))
            .unwrap_or_default()
    });
    html! {
        <svg class="map" role="img" aria-label="Map of the regions" viewBox={format!("0 0 {0} {0}", SIDE + MARGIN + 2.0)}>
            {for patches.iter().sorted_by_key(|(ranges, _)| std::cmp::Reverse(area(ranges))).map(draw)}
            {for patches.iter().filter(|(_, patch)| patch.is_next).map(|(ranges, _)| frame("next", ranges, 0.0))}
            {for [0, sizes[0]].map(|count| text("middle", MARGIN + (count as f64 + 0.5) * units[0], SIDE + 18.0, count.to_string()))}
            if groups[1].is_some() {
                {for [0, sizes[1]].map(|count| text("end", MARGIN - 6.0, (SIDE + 6.0 - (count as f64 + 0.5) * units[1]).max(10.0), count.to_string()))}
            }
            {text("ink middle", MARGIN + SIDE / 2.0, SIDE + 34.0, across)}
            <g transform="rotate(-90)">{text("ink middle", -SIDE / 2.0, 16.0, up)}</g>
        </svg>
    }
}
