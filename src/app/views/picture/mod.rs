//! The picture of the domain: constants are nodes, shaded by a probability, and a relation gives the edges.
//! `detailed.rs` draws small pictures, and `dense.rs` draws large ones.
//!
//! Evidence is square and amber, and inferred values are round and teal, so that they differ in more than
//! colour.

mod dense;
mod detailed;
mod geometry;
mod marks;

use std::rc::Rc;

use yew::prelude::*;

use self::dense::Dense;
use self::geometry::Canvas;
use super::controls::{Figure, Sender, select, with_freshness};
use super::svg;
use super::text::{element, hint, with_code};
use crate::app::browser::glue;
use crate::app::picture::{Relation, Sketch, SketchKind};
use crate::app::state::action::Action;
use crate::app::state::observed::Observed;
use crate::app::state::page::{State, View};
use crate::app::state::picture::{Picture, PictureSource, shade_label};
use crate::app::state::result::{Marginals, RunResult};

/// With more nodes, an element for each would be slow, and too small to read.
const MAX_DETAILED_NODES: usize = 80;
/// With more edges, the picture is drawn as a dense one for the same reasons.
const MAX_DETAILED_EDGES: usize = 300;
/// The number of sampled worlds that are shown as thumbnails at a time.
const MAX_THUMBNAILS: usize = 10;
/// The number of thumbnails for a picture with more than `MAX_DETAILED_NODES` nodes.
const MAX_DENSE_THUMBNAILS: usize = 4;

pub fn view(state: &State, send: &Sender) -> Html {
    let Some(sketch) = state.last_sketch() else {
        return Html::default();
    };
    if geometry::is_crowded(sketch) {
        let show = send.button("quiet", "Show the network", Action::ShowView(View::Network));
        return html!(<p class="hint">{"This program is too large for a picture here. "}{show}</p>);
    }
    let marginals = state.marginals().cloned();
    let marginals = marginals.filter(|_| state.failure().is_none());
    let result = state.result().cloned();
    let result = result.filter(|result| result.listing().is_some());
    // A picture without a result is as fresh as its sketch.
    let freshness = match (&marginals, state.sketch.last()) {
        (None, Some((request, _))) if result.is_none() => state.freshness(request),
        _ => state.result_freshness(),
    };
    let network = html! {
        <PictureView sketch={sketch.clone()} {marginals} {result} observed={state.document.observed.clone()}
            world={state.shown_world().map_or(0, |(world, _)| world)}
            is_program={state.document.is_program()}
            width={svg::chart_width()} send={send.clone()}/>
    };
    with_freshness(freshness, network)
}

#[derive(Properties)]
struct Props {
    sketch: Rc<Sketch>,
    marginals: Option<Rc<Marginals>>,
    result: Option<Rc<RunResult>>,
    /// The index of the world to draw.
    world: usize,
    observed: Rc<Observed>,
    is_program: bool,
    width: f64,
    send: Sender,
}

impl PartialEq for Props {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.sketch, &other.sketch)
            && Rc::ptr_eq(&self.observed, &other.observed)
            && self.marginals == other.marginals
            && self.result == other.result
            && self.world == other.world
            && self.width == other.width
    }
}

#[component]
fn PictureView(props: &Props) -> Html {
    // The choices are stored as labels, which stay valid when the model changes.
    let chosen_shade = use_state(String::new);
    let chosen_relation = use_state(String::new);
    let tapped_atom = use_state(String::new);
    let result = props.result.as_deref();
    let worlds = result
        .and_then(RunResult::listing)
        .map_or(0, |listing| listing.worlds.len());
    let world = props.world;
    let sketch = props.sketch.as_ref();
    let source = PictureSource {
        sketch,
        marginals: props.marginals.as_deref(),
        world: result.map(|result| (result, world)),
        observed: &props.observed,
        is_program: props.is_program,
    };
    let shades: Vec<_> = sketch.shades.iter().map(shade_label).collect();
    let predicate = |relation: &Relation| relation.predicate.clone();
    let relations: Vec<_> = sketch.relations.iter().map(predicate).collect();
    let shade = shades.iter().position(|label| *label == *chosen_shade);
    let shade = shade.unwrap_or_else(|| source.default_shade());
    let relation = relations
        .iter()
        .position(|label| *label == *chosen_relation);
    let relation = relation.unwrap_or_else(|| source.default_relation());

    let picture = source.picture(shade, relation);
    let footer = footer(&picture, &props.send);
    let thumbnail = |index: usize| {
        let other_world = PictureSource {
            world: result.map(|result| (result, index)),
            ..source
        };
        html! {
            <button aria-label={format!("World {}", index + 1)} aria-pressed={(index == world).to_string()}
                onclick={props.send.on_click(Action::ShowWorld(index))}>
                {dense::thumbnail(sketch, &other_world.picture(shade, relation))}
            </button>
        }
    };
    let page_size = if sketch.nodes.len() > MAX_DETAILED_NODES {
        MAX_DENSE_THUMBNAILS
    } else {
        MAX_THUMBNAILS
    };
    let first = world - world % page_size;
    let thumbnails = (worlds > 1 && picture.shows_world()).then(|| {
        let page = first..worlds.min(first + page_size);
        element("div", "thumbnails", page.map(thumbnail))
    });
    let tapped = picture.marks().find(|mark| mark.atom == *tapped_atom);
    let caption = tapped.map(|mark| {
        format!(
            "{}. Tap it again to change its evidence.",
            marks::description(mark)
        )
    });
    let title = match sketch.kind {
        SketchKind::Dependencies => "What depends on what".into(),
        SketchKind::Domain => html! {
            <>
                {menu("Nodes show", shades, shade, &chosen_shade)}
                {menu("Edges show", relations, relation, &chosen_relation)}
            </>
        },
    };
    html! {
        <div class="picture" data-testid="network">
            <Figure {title} file="network">{drawing(picture, on_pick(&tapped_atom, &props.send), props)}</Figure>
            <p class="tapped" role="status">{caption}</p>
            {thumbnails.unwrap_or_default()}
            {footer}
        </div>
    }
}

/// A click observes an atom. A finger cannot hover, so its first tap only shows the atom's description.
fn on_pick(tapped_atom: &UseStateHandle<String>, send: &Sender) -> Callback<String> {
    let tapped_atom = tapped_atom.clone();
    let send = send.clone();
    Callback::from(move |atom: String| {
        if glue::was_touch() && atom != *tapped_atom {
            tapped_atom.set(atom);
        } else {
            send.emit(Action::Observe(atom));
        }
    })
}

fn drawing(picture: Picture, on_pick: Callback<String>, props: &Props) -> Html {
    let is_dense =
        picture.nodes.len() > MAX_DETAILED_NODES || picture.edges.len() > MAX_DETAILED_EDGES;
    if !is_dense {
        let canvas = Canvas::detailed(&props.sketch, props.width);
        return detailed::view(&props.sketch, &picture, &canvas, &on_pick);
    }
    let canvas = Rc::new(Canvas::dense(&props.sketch, props.width));
    html!(<Dense picture={Rc::new(picture)} {canvas} {on_pick}/>)
}

fn menu(label: &str, options: Vec<String>, chosen: usize, choice: &UseStateHandle<String>) -> Html {
    match &options[..] {
        [] => Html::default(),
        [only] => html!(<span class="field"><span>{label}</span><code>{only}</code></span>),
        _ => {
            let labels = options.clone();
            let setter = choice.setter();
            let on_choose = Callback::from(move |index: usize| setter.set(labels[index].clone()));
            select(label, options, chosen, on_choose)
        }
    }
}

fn footer(picture: &Picture, send: &Sender) -> Html {
    let unasked = (!picture.unasked.is_empty()).then(|| {
        let text = format!(
            "The queries do not ask for every atom of `{}`. ",
            picture.unasked.join("`, `")
        );
        let action = Action::AddQueries(picture.unasked.clone());
        let ask = send.button("quiet", "Add to the queries", action);
        html!(<p class="hint">{with_code(&text)}{ask}</p>)
    });
    let of_estimates = picture
        .has_estimates()
        .then(|| hint("Estimates are blue, and have ~ before the number. They are not proven."));
    let of_vague = picture.has_vague_nodes().then(|| {
        hint("A node is grey if no query asks for it, or if its probability is still too imprecise. Grey does not mean 0.")
    });
    html!(<>{of_estimates}{of_vague}{for picture.remarks.iter().map(|remark| hint(remark))}{unasked}</>)
}
