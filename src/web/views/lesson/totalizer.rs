//! The totalizer as a tree whose leaves can be flipped.

use yew::prelude::*;

use crate::lesson::{Tree, TreeNode};
use crate::web::views::controls::{Figure, select};

const LEAF: usize = 40;
const LEVEL: usize = 54;
const BIT: usize = 13;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub trees: Vec<Tree>,
}

#[component]
pub fn Totalizer(Props { trees }: &Props) -> Html {
    let (chosen, values) = (use_state(|| 0), use_state(|| 0b1001_0110_0100_1101_u32));
    let Some(tree) = trees.get(*chosen) else {
        return html!(<p>{"Nothing here has a weight, so there is nothing to count by."}</p>);
    };
    let trues =
        |first: usize, size: usize| (*values >> first & ((1 << size) - 1)).count_ones() as usize;
    let centre = |node: &TreeNode| {
        [
            node.first_leaf * LEAF + node.leaves * LEAF / 2,
            14 + node.depth * LEVEL,
        ]
    };
    let edge = |node: &TreeNode| {
        let parent = tree.nodes.iter().find(|parent| {
            let below = parent.first_leaf..parent.first_leaf + parent.leaves;
            parent.depth + 1 == node.depth && below.contains(&node.first_leaf)
        })?;
        let ([x1, y1], [x2, y2]) = (
            centre(parent).map(|at| at.to_string()),
            centre(node).map(|at| at.to_string()),
        );
        Some(html!(<line class="edge" {x1} {y1} {x2} {y2}/>))
    };
    let bits = |node: &TreeNode| {
        let [x, y] = centre(node);
        let first = node.first_leaf;
        let size = node.leaves;
        let bit = |at: usize| {
            html! {
                <rect class={if at < trues(first, size) { "bit on" } else { "bit" }} x={(x + at * BIT - size * BIT / 2).to_string()}
                    y={(y - 8).to_string()} width={BIT.to_string()} height="16"/>
            }
        };
        html!(<>{for (0..size).map(bit)}if size == 1 { <text class="middle" x={x.to_string()} y={(y + 23).to_string()}>{first + 1}</text> }</>)
    };
    let leaf = |(at, name): (usize, &String)| {
        let (flipped, is_true) = (values.clone(), trues(at, 1) == 1);
        html!(<label><input type="checkbox" checked={is_true} onchange={move |_| flipped.set(*flipped ^ 1 << at)}/>{format!("{}. {name}", at + 1)}</label>)
    };
    let (size, setter) = (tree.leaves.len(), chosen.setter());
    let (width, height) = (
        size * LEAF,
        44 + LEVEL * tree.nodes.iter().map(|node| node.depth).max().unwrap_or(0),
    );
    let cut = if size < tree.group_size {
        format!("the first {size} of {}", tree.group_size)
    } else {
        format!("all {size}")
    };
    html! {
        <>
            <p>{"A world's weight depends only on how many atoms of each weighted predicate are true. The totalizer counts them in \
                unary: each node has one bit for each leaf below it, filled from the left. To ask for a range of counts, the \
                algorithm fixes two bits of the root."}</p>
            {select("Weight group", &trees.iter().map(|tree| tree.group.clone()).collect::<Vec<_>>(), *chosen, Callback::from(move |index| setter.set(index)))}
            <Figure title={format!("{} true among {cut} literals, in {} clauses", trues(0, size), tree.clauses)} file="totalizer">
                <svg class="grid" role="img" aria-label="The totalizer's tree" viewBox={format!("0 0 {width} {height}")} width={(width * 3 / 2).to_string()}>
                    {for tree.nodes.iter().filter_map(edge)}
                    {for tree.nodes.iter().map(bits)}
                </svg>
            </Figure>
            <fieldset class="switches"><legend>{"Flip a leaf"}</legend>{for tree.leaves.iter().enumerate().map(leaf)}</fieldset>
        </>
    }
}
