//! The text below the drawing: the table of the chosen factor, and what the graph says about the chosen atom.

use super::drawing;
use super::graph::{Kind, Network, Node};
use super::html::{button, element, figure, group, labelled, number, paragraph, table};
use super::scene::Scene;
use super::shapes::{Style, probability_text};
use crate::base::error::{counted, grouped};
use crate::base::markup::Markup;
use crate::base::monitor::{Halt, Monitor};
use crate::tasks::short;

/// A list of atoms is cut at this length, which fills a few lines.
const MAX_LISTED_ATOMS: usize = 24;
const CYCLIC: &str = "These atoms depend on each other in a cycle, so they do not form a Bayesian \
    network. An arrow leads from the body of a rule to its head, and says nothing about independence.";

pub fn view(network: &dyn Network, scene: &Scene, monitor: &dyn Monitor) -> Result<Markup, Halt> {
    let mut of_factor = Vec::new();
    if let Some(factor) = scene.chosen_factor {
        of_factor = factor_table(network, factor, monitor)?;
    }
    let (summary, of_atom) = match scene.chosen {
        Some(node) => (summary(scene, node), about_node(network, scene, node)),
        None => (overview(scene), Vec::new()),
    };
    let summary = element("div", &[("role", "status")], vec![paragraph("", &summary)]);
    let sections = vec![
        group("div", "column", of_factor),
        summary,
        group("div", "column", of_atom),
    ];
    Ok(group("div", "column", sections))
}

fn overview(scene: &Scene) -> String {
    let parts = match (scene.graph.kind, scene.parts.len()) {
        (Kind::Cyclic, _) => return CYCLIC.to_owned(),
        (Kind::Markov, 1) => "No unknown atom is cut off from another. ".into(),
        (_, 0 | 1) => String::new(),
        (_, parts) => format!(
            "Given the evidence, the unknown atoms fall into {parts} parts, which are cut off from each \
             other. Learning about one part tells you nothing about another. "
        ),
    };
    parts + "Click an atom to see its Markov blanket, and what is cut off from it."
}

/// Names the chosen node, and says what is cut off from it.
fn summary(scene: &Scene, index: usize) -> String {
    let graph = scene.graph;
    let node = &graph.nodes[index];
    let title = &node.title;
    let Some(cut_off) = &scene.cut_off else {
        return match graph.kind {
            Kind::Cyclic => CYCLIC.to_owned(),
            _ if node.is_observed => format!("`{title}` is observed."),
            _ => {
                format!("`{title}` is linked to too many atoms to tell which are cut off from it.")
            }
        };
    };
    let count = cut_off.iter().filter(|&&is_cut_off| is_cut_off).count();
    if graph.total_nodes > graph.nodes.len() as f64 {
        let unknown = graph.nodes.iter().filter(|node| !node.is_observed).count();
        let linked = counted(unknown - count - 1, "other unknown atom");
        return format!(
            "Given the evidence, `{title}` is linked to {linked}. It is cut off from all the rest, which \
             means that it is independent of them."
        );
    }
    match count {
        0 => format!("No unknown atom is cut off from `{title}`."),
        _ => format!(
            "Given the evidence, `{title}` is cut off from {}, which means that it is independent of {}.",
            counted(
                count,
                if graph.kind == Kind::Markov {
                    "atom"
                } else {
                    "variable"
                }
            ),
            if count == 1 { "that one" } else { "them" }
        ),
    }
}

fn about_node(network: &dyn Network, scene: &Scene, index: usize) -> Vec<Markup> {
    let graph = scene.graph;
    let node = &graph.nodes[index];
    let mut sections = vec![evidence_buttons(node)];
    let mut values = Vec::new();
    for (label, probability) in &node.bars {
        values
            .extend(probability.map(|value| format!("{} for `{label}`", probability_text(value))));
    }
    if !values.is_empty() && drawing::style(scene) == Style::Dot {
        let which = if values.len() < node.bars.len() {
            "The first probabilities"
        } else {
            "Probabilities"
        };
        let text = format!("{which}, given the evidence: {}.", values.join(", "));
        sections.push(paragraph("hint", &text));
    }
    if graph.kind == Kind::Cyclic {
        return sections;
    }
    let meaning = match (node.is_complete, &scene.blanket[..]) {
        (false, _) => "This is only a part of it, since the atom has too many groundings to list.",
        (true, []) => "It is empty, since no factor links the atom to another.",
        (true, _) => "Once these are known, no other atom tells you more about it.",
    };
    sections.push(section(
        "Markov blanket",
        meaning,
        atom_buttons(scene, &scene.blanket),
    ));
    let mut cut_off: Vec<_> = (0..graph.nodes.len()).collect();
    cut_off.retain(|&other| scene.is_cut_off(other));
    if !cut_off.is_empty() && graph.total_nodes == graph.nodes.len() as f64 {
        let is_in_both = scene.blanket.iter().any(|&other| scene.is_cut_off(other));
        let remark = match is_in_both {
            true => {
                "One of these is in the blanket too. It is independent for now, but may matter once more is observed."
            }
            false => "",
        };
        sections.push(section("Cut off", remark, atom_buttons(scene, &cut_off)));
    }
    let mut factors = Vec::new();
    for (position, &factor) in scene.listed_factors().iter().enumerate() {
        let text = network.factor_text(factor);
        let is_chosen = scene.chosen_factor == Some(factor);
        let bit = Scene::factor_bit(position);
        factors.push(light_switch(&text, "factor", factor, bit, is_chosen));
    }
    add_omitted(&mut factors, graph.factors_of(index).len());
    let hint = match node.is_complete {
        true => "Click one to see its table.",
        false => "Click one to see its table. There are more than could be listed.",
    };
    if !factors.is_empty() {
        sections.push(section("Factors", hint, factors));
    }
    sections
}

/// The buttons go through the same cycle as a click on an atom in the table.
fn evidence_buttons(node: &Node) -> Markup {
    let mut buttons = Vec::new();
    for (atom, observed) in node.atoms.iter().take(MAX_LISTED_ATOMS) {
        let label = match observed {
            None => format!("Observe {atom}"),
            Some(true) => format!("Make {atom} false"),
            Some(false) => format!("Make {atom} unknown"),
        };
        buttons.push(button("", &label, "observe", atom));
    }
    group("div", "actions", buttons)
}

fn section(title: &str, hint: &str, buttons: Vec<Markup>) -> Markup {
    let hint = labelled("span", &[("class", "hint")], hint);
    let heading = element("h2", &[], vec![Markup::Text(title.to_owned()), hint]);
    let children = vec![heading, group("div", "chips", buttons)];
    element("div", &[("role", "group"), ("aria-label", title)], children)
}

fn atom_buttons(scene: &Scene, nodes: &[usize]) -> Vec<Markup> {
    let mut buttons = Vec::new();
    for &node in nodes.iter().take(MAX_LISTED_ATOMS) {
        let node = &scene.graph.nodes[node];
        buttons.push(match node.atoms.first() {
            Some((atom, _)) => button("token", &node.title, "atom", atom),
            None => labelled("code", &[], &node.title),
        });
    }
    add_omitted(&mut buttons, nodes.len());
    buttons
}

/// Ends a list that should have `total` items with the number of those that are missing.
pub fn add_omitted(items: &mut Vec<Markup>, total: usize) {
    if total > items.len() {
        let text = format!("and {} more", grouped(total - items.len()));
        items.push(labelled("span", &[("class", "hint")], &text));
    }
}

/// A button that lights up a part of the drawing while it is pointed at or chosen.
pub fn light_switch(
    text: &str,
    command: &str,
    index: usize,
    bit: usize,
    is_chosen: bool,
) -> Markup {
    let value = index.to_string();
    let attributes = [
        ("class", "token"),
        ("aria-pressed", if is_chosen { "true" } else { "false" }),
        ("data-command", command),
        ("data-value", if is_chosen { "" } else { &value }),
        ("data-lights", &bit.to_string()),
    ];
    labelled("button", &attributes, text)
}

fn factor_table(
    network: &dyn Network,
    factor: usize,
    monitor: &dyn Monitor,
) -> Result<Vec<Markup>, Halt> {
    let text = network.factor_text(factor);
    let computed = network.table(factor, monitor)?;
    if computed.rows.is_empty() {
        return Ok(vec![paragraph("", &format!("`{text}`. {}", computed.note))]);
    }
    let mut rows = Vec::new();
    for row in computed.rows {
        let mut cells = Vec::new();
        for value in row.values {
            cells.push(Markup::Text(value));
        }
        for value in row.numbers {
            cells.push(number(&short(value)));
        }
        rows.push(cells);
    }
    let titles: Vec<_> = computed.titles.iter().map(String::as_str).collect();
    let table = table("Table of the factor", &titles, rows);
    Ok(vec![
        figure(&text, "factor-table", table),
        paragraph("hint", &computed.note),
    ])
}
