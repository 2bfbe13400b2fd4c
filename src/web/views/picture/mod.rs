//! The picture of the domain: constants as nodes, shaded by a probability, and a relation as edges.
//! Evidence is square and amber, and inference round and teal, so that they differ in more than
//! colour.

mod crowded;
mod detailed;
mod geometry;
mod marks;

use std::rc::Rc;

use yew::prelude::*;

use self::crowded::Crowded;
use self::geometry::Canvas;
use super::controls::{Figure, Sender, dated, select};
use super::svg;
use super::text::{element, hint, with_code};
use crate::page::action::Action;
use crate::page::count::Counted;
use crate::page::found::Found;
use crate::page::observed::Observed;
use crate::page::picture::{Picture, Subject, shade_label};
use crate::page::state::State;
use crate::run::Task;
use crate::sketch::{Sketch, SketchKind};
use crate::syntax::Format;

/// Past these, an element for each would be slow, and too small to read.
const MOST_DETAILED_NODES: usize = 80;
const MOST_DETAILED_EDGES: usize = 300;
/// The worlds of a sample that are drawn small: of a detailed picture, and of a crowded one.
const MOST_THUMBNAILS: usize = 10;
const FEWEST_THUMBNAILS: usize = 4;

pub fn view(state: &State, send: &Sender) -> Html {
    let Some(sketch) = state.last_sketch() else {
        return Html::default();
    };
    let counted =
        state.count.shown.clone().filter(|_| {
            state.failure().is_none() && state.work.request.task == Task::Probabilities
        });
    let found = state
        .found()
        .filter(|found| found.listing().is_some())
        .cloned();
    // Without numbers it is as current as its nodes are.
    let freshness = match (&counted, state.sketch.last()) {
        (None, Some((request, _))) if found.is_none() => state.freshness(request),
        _ => state.result_freshness(),
    };
    let network = html! {
        <Network sketch={sketch.clone()} {counted} {found} observed={state.work.observed.clone()}
            is_program={state.work.outline.format == Some(Format::Problog)}
            width={svg::chart_width()} send={send.clone()}/>
    };
    dated(freshness, network)
}

#[derive(Properties)]
struct Props {
    sketch: Rc<Sketch>,
    counted: Option<Rc<Counted>>,
    found: Option<Rc<Found>>,
    observed: Rc<Observed>,
    is_program: bool,
    width: f64,
    send: Sender,
}

impl PartialEq for Props {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.sketch, &other.sketch)
            && Rc::ptr_eq(&self.observed, &other.observed)
            && self.counted == other.counted
            && self.found == other.found
            && self.width == other.width
    }
}

#[component]
fn Network(props: &Props) -> Html {
    // By their labels, which outlast a change of the model.
    let chosen_shade = use_state(String::new);
    let chosen_relation = use_state(String::new);
    let chosen_world = use_state(|| 0);
    let found = props.found.as_deref();
    let worlds = found
        .and_then(Found::listing)
        .map_or(0, |listing| listing.worlds.len());
    let world = if *chosen_world < worlds {
        *chosen_world
    } else {
        0
    };
    let sketch = props.sketch.as_ref();
    let subject = Subject {
        sketch,
        counted: props.counted.as_deref(),
        world: found.map(|found| (found, world)),
        observed: &props.observed,
        is_program: props.is_program,
    };
    let shades: Vec<_> = sketch.shades.iter().map(shade_label).collect();
    let relations: Vec<_> = sketch
        .relations
        .iter()
        .map(|one| one.predicate.clone())
        .collect();
    let shade = shades.iter().position(|label| *label == *chosen_shade);
    let shade = shade.unwrap_or_else(|| subject.default_shade());
    let relation = relations
        .iter()
        .position(|label| *label == *chosen_relation);
    let relation = relation.unwrap_or_else(|| subject.default_relation());

    let picture = subject.picture(shade, relation);
    let footer = footer(&picture, &props.send);
    let thumbnail = |own: usize| {
        let world_shown = Subject {
            world: found.map(|found| (found, own)),
            ..subject
        };
        let setter = chosen_world.setter();
        html! {
            <button aria-label={format!("World {}", own + 1)} aria-pressed={(own == world).to_string()}
                onclick={move |_| setter.set(own)}>
                {crowded::thumbnail(sketch, &world_shown.picture(shade, relation))}
            </button>
        }
    };
    let shown = if sketch.nodes.len() > MOST_DETAILED_NODES {
        FEWEST_THUMBNAILS
    } else {
        MOST_THUMBNAILS
    };
    let thumbnails =
        (worlds > 1).then(|| element("div", "thumbnails", (0..worlds.min(shown)).map(thumbnail)));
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
            <Figure {title} file="network">{drawing(picture, props)}</Figure>
            {thumbnails}
            {footer}
        </div>
    }
}

fn drawing(picture: Picture, props: &Props) -> Html {
    let is_crowded =
        picture.nodes.len() > MOST_DETAILED_NODES || picture.edges.len() > MOST_DETAILED_EDGES;
    if !is_crowded {
        let canvas = Canvas::detailed(&props.sketch, props.width);
        return detailed::view(&props.sketch, &picture, &canvas, &props.send);
    }
    let canvas = Rc::new(Canvas::crowded(&props.sketch, props.width));
    html!(<Crowded picture={Rc::new(picture)} {canvas} send={props.send.clone()}/>)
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
        let text = format!("Not asked for: `{}`. ", picture.unasked.join("`, `"));
        let ask = send.button(
            "quiet",
            "Add to the queries",
            Action::Ask(picture.unasked.clone()),
        );
        html!(<p class="hint">{with_code(&text)}{ask}</p>)
    });
    let of_estimates = picture
        .has_estimates()
        .then(|| hint("Blue, and ~ before a number, mark estimates. They are not proven."));
    html!(<>{of_estimates}{for picture.remarks.iter().map(|remark| hint(remark))}{unasked}</>)
}
