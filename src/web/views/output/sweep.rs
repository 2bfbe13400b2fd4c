//! The menus and the chart of a sweep.

use yew::prelude::*;

use crate::page::action::Action;
use crate::page::sliders::Slider;
use crate::page::state::{Freshness, State};
use crate::page::sweep::{Plot, target_label};
use crate::run::SweepPlan;
use crate::web::glue;
use crate::web::views::controls::{Sender, dated, figure, select};
use crate::web::views::plot;
use crate::web::views::text::hint;

/// A menu that is longer is of no use.
const MOST_TARGETS: usize = 200;

pub fn view(state: &State, send: &Sender) -> Html {
    let Some(plan) = state.sweep_plan() else {
        return Html::default();
    };
    let plot = state.sweep.plot.as_ref();
    let is_running = plot.is_some_and(Plot::is_running);
    let onclick = send.on(move |_| {
        glue::reveal(".sweep");
        if is_running {
            Action::CancelSweep
        } else {
            Action::Plot
        }
    });
    html! {
        <div class="sweep" aria-busy={is_running.to_string()}>
            <h2>{"Sweep"}</h2>
            <div class="fields">
                {target_menu(state, &plan, send)}
                {axis_menu(state, &plan, send)}
                <button {onclick}>{if is_running { "Cancel" } else { "Plot" }}</button>
            </div>
            {plot.map(|plot| chart(plot, state))}
        </div>
    }
}

/// Of atoms that symmetry makes equal, it offers the first.
fn target_menu(state: &State, plan: &SweepPlan, send: &Sender) -> Html {
    let mut targets = Vec::new();
    if let Some(shown) = &state.count.shown {
        let groups = shown.matching.groups.iter().take(MOST_TARGETS);
        targets.extend(groups.map(|group| Some(shown.numbers.rows().text(group.first_row))));
    }
    targets.push(None);
    if !targets.contains(&plan.query) {
        targets.insert(0, plan.query.clone());
    }
    let labels = targets
        .iter()
        .map(|query| target_label(query.as_deref()))
        .collect();
    let chosen = targets.iter().position(|query| *query == plan.query);
    let axis = plan.axis.clone();
    let on_choose = send.on(move |index: usize| {
        Action::PlanSweep(SweepPlan {
            query: targets[index].clone(),
            axis: axis.clone(),
        })
    });
    select("Draw", labels, chosen.unwrap_or(0), on_choose)
}

fn axis_menu(state: &State, plan: &SweepPlan, send: &Sender) -> Html {
    let sliders = &state.work.sliders;
    let axes: Vec<_> = sliders.iter().map(|slider| slider.axis.clone()).collect();
    let chosen = axes.iter().position(|axis| *axis == plan.axis);
    let query = plan.query.clone();
    let on_choose = send.on(move |index: usize| {
        Action::PlanSweep(SweepPlan {
            query: query.clone(),
            axis: axes[index].clone(),
        })
    });
    let labels = sliders.iter().map(Slider::label).collect();
    select("Against", labels, chosen.unwrap_or(0), on_choose)
}

fn chart(plot: &Plot, state: &State) -> Html {
    let target = target_label(plot.plan.query.as_deref());
    // With negative weights a query's value can lie anywhere.
    let is_probability = plot.plan.query.is_some()
        && plot
            .points
            .iter()
            .all(|point| point.lower >= 0.0 && point.upper <= 1.0);
    let window = is_probability.then_some([0.0, 1.0]);
    let band = plot::band(&plot.points, &plot.axis_label, &target, window);
    let chart = figure(
        &format!("{target}, with its bounds as a band"),
        "sweep",
        band,
    );
    let is_current = state.work.is_just(&plot.request);
    let freshness = if is_current {
        Freshness::Current
    } else {
        Freshness::Stale
    };
    html! {
        <>
            if !is_current {
                <p class="outdated" role="status">
                    {"Out of date: the input has changed since this sweep was drawn."}
                </p>
            }
            {dated(freshness, chart)}
            {plot.gap.as_deref().map(hint)}
        </>
    }
}
