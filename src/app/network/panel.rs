//! Puts the view together: the controls, the formulas, the drawing, and the sentences below it.
//!
//! Invariant: the view always has the same children in the same order, so that the page keeps their elements,
//! and with them the focus.

use super::graph::{Kind, MAX_NODES, Network};
use super::html::{element, figure, group, labelled, paragraph};
use super::scene::{MAX_DRAWN_FACTORS, Scene};
use super::shapes::Style;
use super::{details, drawing};
use crate::base::error::{grouped, roughly};
use crate::base::markup::Markup;
use crate::base::monitor::{Halt, Monitor};

pub fn view(network: &dyn Network, scene: &Scene, monitor: &dyn Monitor) -> Result<Markup, Halt> {
    let mut notes = Vec::new();
    for note in self::notes(scene).iter().chain(&scene.graph.notes) {
        notes.push(paragraph("hint", note));
    }
    let notes = group("div", "notes", notes);
    if scene.nodes.is_empty() {
        let empty = paragraph(
            "",
            "This model has no uncertain atom, so there is no network to draw.",
        );
        return Ok(group("div", "ground-network", vec![empty, notes]));
    }
    let title = match scene.graph.kind {
        _ if !scene.factors.is_empty() => "Factor graph",
        Kind::Markov => "Ground Markov network",
        Kind::Bayesian => "Bayesian network",
        Kind::Cyclic => "What depends on what",
    };
    let title = match scene.chosen {
        Some(node) if !scene.is_whole => {
            format!("{title} around {}", scene.graph.nodes[node].title)
        }
        _ => title.to_owned(),
    };
    let children = vec![
        controls(scene),
        formulas(scene),
        figure(
            &title,
            "ground-network",
            drawing::draw(network, scene, monitor)?,
        ),
        notes,
        details::view(network, scene, monitor)?,
    ];
    Ok(group("div", "ground-network", children))
}

fn controls(scene: &Scene) -> Markup {
    let graph = scene.graph;
    let mut suggestions = Vec::new();
    for node in graph.nodes.iter().take(MAX_NODES) {
        if let Some((atom, _)) = node.atoms.first() {
            suggestions.push(labelled("option", &[], atom));
        }
    }
    let field = [
        ("aria-label", "Choose an atom"),
        ("placeholder", "Choose an atom"),
        ("list", "network-atoms"),
        ("autocapitalize", "off"),
    ];
    let is_on = scene.options.is_factor_graph;
    let toggle = [
        ("aria-pressed", if is_on { "true" } else { "false" }),
        ("data-command", "factor-graph"),
    ];
    let mut controls = vec![
        element("input", &field, Vec::new()),
        element("datalist", &[("id", "network-atoms")], suggestions),
    ];
    if graph.kind != Kind::Cyclic {
        controls.push(labelled("button", &toggle, "Factor graph"));
    }
    let atom = &scene.options.atom;
    let problem = match graph.find(atom) {
        None if !atom.is_empty() => format!("This network has no atom `{atom}`."),
        _ => String::new(),
    };
    let problem = element(
        "div",
        &[("role", "status")],
        vec![paragraph("hint", &problem)],
    );
    controls.push(problem);
    group("div", "actions", controls)
}

fn formulas(scene: &Scene) -> Markup {
    let mut buttons = Vec::new();
    for (bit, &formula) in scene.listed_formulas().iter().enumerate() {
        let is_chosen = scene.options.formula == Some(formula);
        let text = &scene.graph.formulas[formula];
        buttons.push(details::light_switch(
            text, "formula", formula, bit, is_chosen,
        ));
    }
    details::add_omitted(&mut buttons, scene.formulas.len());
    let name = match scene.graph.kind {
        Kind::Markov => "Formulas",
        Kind::Bayesian | Kind::Cyclic => "Predicates",
    };
    element(
        "div",
        &[("class", "chips"), ("role", "group"), ("aria-label", name)],
        buttons,
    )
}

/// Says what the drawing leaves out.
fn notes(scene: &Scene) -> Vec<String> {
    let graph = scene.graph;
    let mut notes = Vec::new();
    if !scene.is_whole {
        notes.push(format!(
            "The whole network is too large to draw. This is a neighbourhood with {} of its {} nodes. \
             Choose another atom to move there.",
            scene.nodes.len(),
            roughly(graph.total_nodes)
        ));
    }
    if scene
        .nodes
        .iter()
        .any(|&node| !graph.nodes[node].is_complete)
    {
        let note = "Some atoms have too many groundings to list, so some links are missing.";
        notes.push(note.to_owned());
    }
    if scene.has_too_many_factors {
        let limit = grouped(MAX_DRAWN_FACTORS);
        notes.push(format!(
            "There are more than {limit} factors, which is too many for a factor graph. Choose an atom \
             to list its factors."
        ));
    }
    if drawing::style(scene) == Style::Dot {
        notes.push(
            "There is no room for names. Point at a dot or choose it to see its atom.".to_owned(),
        );
    }
    notes
}
