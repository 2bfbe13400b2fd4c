//! Tests of how results are presented: moved probabilities, the table's groups, short numbers and the
//! picture.

use super::tab::{Tab, UNDO, paste};
use crate::app::editing::{Edit, TextBox};
use crate::app::state::action::{Action, Export};
use crate::app::state::comparison::{Movement, has_moved};
use crate::app::state::indexed_report::RatedProbability;
use crate::app::state::picture::{Belief, Picture, PictureSource};
use crate::app::state::settings::Choice;
use crate::app::state::sweep::Point;
use crate::app::state::table::{Column, Line, LineKind, Sorting, Table, TableOptions, moved_rows};
use crate::app::state::wording::brief;
use crate::number::Probability;
use crate::tasks::{Request, Task, Tie};

/// Q follows P, and R has nothing to do with either.
fn four_people() -> Tab {
    Tab::of(Request {
        queries: vec!["*".into()],
        ..Request::new("t = {1,...,4}\nP(t)\nQ(t)\nR(t, t)\n1 P(x) => Q(x)\n")
    })
}

fn lines(tab: &Tab, options: TableOptions) -> Vec<Line> {
    let max_lines = 100;
    Table::of(
        tab.marginals(),
        &TableOptions {
            max_lines,
            ..options
        },
    )
    .lines
}

fn movement(tab: &Tab, atom: &str) -> Movement {
    let marginals = tab.marginals();
    marginals.movement(marginals.indexed.find_text(atom).unwrap())
}

fn picture(tab: &Tab) -> Picture {
    let source = PictureSource {
        sketch: tab.state.last_sketch().unwrap(),
        marginals: Some(tab.marginals()),
        world: None,
        observed: &tab.state.document.observed,
        is_program: tab.state.document.is_program(),
    };
    source.picture(source.default_shade(), 0)
}

fn between(lower: f64, upper: f64) -> Probability {
    let bounds = Probability::between(lower, upper);
    if lower == upper {
        bounds.estimated(lower, 0.0)
    } else {
        bounds.with_error_from_bounds()
    }
}

#[test]
fn equal_atoms_share_a_line_that_opens() {
    let tab = four_people();
    let summary = |line: Line| match line.kind {
        LineKind::Group { others, .. } => format!("{}+{others}", line.text),
        _ => line.text,
    };
    let options = TableOptions {
        open_groups: vec!["Q(1)".into()],
        ..TableOptions::default()
    };
    let texts: Vec<_> = lines(&tab, options).into_iter().map(summary).collect();
    let expected = [
        "P(1)+3",
        "Q(1)+3",
        "Q(2)",
        "Q(3)",
        "Q(4)",
        "R(1,1)+3",
        "R(1,2)+11",
    ];
    assert_eq!(texts, expected);
}

#[test]
fn only_changed_rows_show_their_earlier_value() {
    let mut tab = four_people();
    let before = tab.probability("Q(2)");
    tab.act(Action::Observe("P(2)".into()));
    assert!(matches!(movement(&tab, "Q(2)"), Movement::From(was) if was.estimate == before));
    assert_eq!(moved_rows(tab.marginals()), 2);
    let options = TableOptions {
        sorting: Sorting::after_click(None, Column::Change),
        ..TableOptions::default()
    };
    assert_eq!(lines(&tab, options)[1].text, "Q(2)");

    tab.act(Action::Run);
    assert_eq!(moved_rows(tab.marginals()), 2);
    tab.act(UNDO);
    assert_eq!(
        lines(&tab, TableOptions::default())[1].movement,
        Movement::Mixed
    );
    assert_eq!(moved_rows(tab.marginals()), 2);
}

#[test]
fn a_drag_is_compared_with_its_start_and_a_new_size_atom_by_atom() {
    let mut tab = four_people();
    let before = tab.probability("Q(1)");
    for value in [2.0, 3.0] {
        tab.act(Action::Slide(Edit::SetWeight { index: 0, value }));
    }
    assert!(matches!(movement(&tab, "Q(1)"), Movement::From(was) if was.estimate == before));
    tab.act(Action::Observe("R(2,3)".into()));
    let evidence = "R(2,4)".into();
    tab.send(paste(TextBox::Evidence, evidence));
    tab.act(Action::Edit(Edit::Resize {
        sort: "t".into(),
        size: 6,
    }));
    assert!(matches!(movement(&tab, "R(2,3)"), Movement::From(was) if was.estimate == 1.0));
    assert_eq!(moved_rows(tab.marginals()), 2);
}

#[test]
fn a_change_within_the_uncertainty_does_not_count() {
    assert!(!has_moved(between(0.30, 0.32), between(0.315, 0.335)));
    assert!(has_moved(between(0.30, 0.32), between(0.321, 0.341)));
    let estimated = |value| Probability::UNKNOWN.estimated(value, 0.005);
    assert!(!has_moved(estimated(0.30), estimated(0.32)));
    assert!(has_moved(estimated(0.30), estimated(0.35)));
    assert!(!has_moved(between(0.0, 0.6), between(0.7, 0.71)));
    assert!(has_moved(between(1e-214, 1e-214), between(3e-214, 3e-214)));
}

#[test]
fn a_brief_number_claims_no_more_than_is_known() {
    let brief = |probability: Probability| {
        brief(RatedProbability {
            probability,
            quality: probability.quality(),
        })
    };
    let texts = [
        (0.0, 0.0),
        (1e-9, 1e-9),
        (0.9999, 0.9999),
        (0.3, 0.32),
        (0.2, 0.9),
        (0.25, 0.25),
    ]
    .map(|(lower, upper)| brief(between(lower, upper)));
    assert_eq!(texts, ["0", "<.01", ">.99", "≈.31", "?", "0.25"]);
    assert_eq!(brief(Probability::UNKNOWN.estimated(0.783, 0.004)), "~.78");
    assert_eq!(brief(Probability::UNKNOWN.estimated(0.783, 0.2)), "?");
}

#[test]
fn a_point_of_a_sweep_claims_no_more_than_is_known() {
    let phrase = |lower, upper, error| {
        let point = Point {
            x: 0.0,
            lower,
            middle: 0.123_456_7,
            upper,
            error,
        };
        point.phrase()
    };
    assert_eq!(phrase(0.123_456_6, 0.123_456_8, None), "0.1235");
    assert_eq!(
        phrase(0.123_39, 0.123_51, None),
        "between 0.1233 and 0.1236"
    );
    assert_eq!(
        phrase(0.0, 1.0, Some(0.000_041)),
        "about 0.12346 ± 0.00005 (not proven)"
    );
}

#[test]
fn the_picture_tells_evidence_from_inference_and_stays_still() {
    let mut tab = Tab::of_example("Who smokes?");
    let nodes = tab.state.last_sketch().unwrap().nodes.clone();
    tab.act(Action::Observe("Friends(Ann,Dev)".into()));
    assert_eq!(tab.state.last_sketch().unwrap().nodes, nodes);
    let picture = picture(&tab);
    let [Some(ann), _, _, Some(dev), _] = &picture.nodes[..] else {
        panic!("five people");
    };
    assert_eq!(ann.belief, Belief::Observed(true));
    assert!(
        matches!(dev.belief, Belief::Inferred(p) if p.probability.estimate == tab.probability("Smokes(Dev)"))
    );
    assert!(dev.was.is_some());
    let beliefs = picture
        .edges
        .iter()
        .map(|edge| edge.mark.as_ref().unwrap().belief);
    assert_eq!(
        beliefs.filter(|&belief| belief == Belief::Unlisted).count(),
        20
    );
}

#[test]
fn a_written_probability_is_not_passed_off_as_inferred() {
    let mut tab = Tab::of_example("Unreliable network");
    tab.act(Action::Observe("reaches(a,d)".into()));
    let first_edge = |tab: &Tab| picture(tab).edges.swap_remove(0).mark.unwrap().belief;
    assert_eq!(first_edge(&tab), Belief::Written(0.9));
    assert_eq!(picture(&tab).unasked, ["cable"]);
    tab.act(Action::AddQueries(vec!["cable".into()]));
    assert!(matches!(first_edge(&tab), Belief::Inferred(p) if p.probability.lower > 0.9));
    assert_eq!(tab.probability("reaches(a,d)"), 1.0);
}

#[test]
fn the_picture_rates_a_value_as_the_table_does() {
    let tab = Tab::of(Request {
        queries: vec!["Smokes".into()],
        domains: vec![(None, 4)],
        width: 0.3,
        ..Request::new(crate::testing::example("transitive-smokers.mln"))
    });
    let wide = Probability::between(0.4, 0.65).estimated(0.5, 0.02);
    assert_eq!(brief(tab.marginals().indexed.rate(wide)), "≈.50");
    assert_eq!(brief(four_people().marginals().indexed.rate(wide)), "~.50");
}

#[test]
fn an_observed_atom_has_no_earlier_value_and_a_retracted_one_was_1() {
    let mut tab = Tab::of_example("Friends and smokers");
    let ann = |tab: &Tab| picture(tab).nodes.swap_remove(0).unwrap();
    let atom = ann(&tab).atom;
    for value in [None, Some(true)] {
        tab.act(Action::Edit(Edit::Observe {
            atom: atom.clone(),
            value,
        }));
    }
    assert_eq!(ann(&tab).was, None);
    tab.act(Action::Edit(Edit::Observe { atom, value: None }));
    assert_eq!(brief(ann(&tab).was.unwrap()), "1");
}

#[test]
fn a_world_has_the_atoms_that_were_not_asked_for_but_its_report_does_not() {
    for task in [Task::Map, Task::Sample] {
        for (model, query, unasked) in [
            ("0.9::cable. works :- cable.", "works", "cable"),
            ("t = {A}\nP(t)\nQ(t)\n3 P(x)\n-3 Q(x)", "Q", "P(A)"),
        ] {
            let mut tab = Tab::of(Request {
                task,
                queries: vec![query.into()],
                seed: Some(1),
                ..Request::new(model)
            });
            let result = tab.state.result().unwrap();
            let worlds = result.listing().unwrap().worlds.len();
            assert!((0..worlds).any(|world| result.value(world, unasked) == Some(true)));
            for export in [Export::Json, Export::Table] {
                assert!(!tab.save(export).1.contains(unasked));
            }
        }
    }
}

#[test]
fn monty_halls_best_world_is_a_tie() {
    let mut tab = Tab::of_example("Monty Hall");
    tab.act(Action::Choose(Choice::Task(Task::Map)));
    let Tie::Found { gained, lost } = Tie::clone(tab.state.tie.current().unwrap().unwrap()) else {
        panic!("no tie");
    };
    let mut doors = [gained, lost].concat();
    doors.sort();
    assert_eq!(doors, ["prize(1)", "prize(2)"]);
}

#[test]
fn the_data_are_never_listed_as_observed() {
    let mut tab = Tab::of(Request {
        task: Task::Learn,
        data: "heads.\n---\n\\+heads.".into(),
        ..Request::new("t(_)::heads.")
    });
    tab.act(Action::Choose(Choice::Task(Task::Sample)));
    assert_eq!(tab.state.document.outline.observations, []);
}

#[test]
fn a_sample_leaves_out_unasked_atoms_that_are_too_long_to_read() {
    let model = "t(0, z). t(N, f(T, T)) :- N > 0, M is N - 1, t(M, T).\n0.5::has(T) :- t(12, T).\nq :- has(_).\nquery(q).";
    let tab = Tab::of(Request {
        task: Task::Sample,
        ..Request::new(model)
    });
    let listing = tab.state.result().unwrap().listing().unwrap();
    assert_eq!(
        (
            listing.atoms.iter().collect::<Vec<_>>(),
            listing.has_all_atoms
        ),
        (vec!["q"], false)
    );
}

#[test]
fn a_tried_strategy_lasts_until_the_next_result() {
    let mut tab = Tab::of_example("Planning a picnic");
    tab.act(Action::TryOption(1, 1));
    assert_eq!(tab.state.tried_options(), Some(&vec![0, 1]));
    let (_, outcome) = tab.state.trial.last().unwrap();
    let strategy = outcome.unwrap().as_ref().as_ref().unwrap();
    assert_eq!(strategy.utility_text(0.0), "1");
    tab.act(paste(TextBox::Evidence, "rain.".into()));
    tab.act(Action::Run);
    assert_eq!(tab.state.tried_options(), None);
}
