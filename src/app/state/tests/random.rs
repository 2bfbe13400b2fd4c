//! Checks the four rules in `state/mod.rs` under random actions, in two tabs whose workers answer in random
//! order.

use super::tab::{Pending, REDO, SharedStorage, Tab, UNDO, fragment, open, paste};
use crate::api::{SweepAxis, perform, solve};
use crate::app::editing::{self, Edit, TextBox};
use crate::app::lesson::methods::Method;
use crate::app::lesson::{World, WorldChoice};
use crate::app::state::action::{Action, Export, HostEvent, Input};
use crate::app::state::history::Direction;
use crate::app::state::host::{Address, RunSlot};
use crate::app::state::lesson::{Move, Stage};
use crate::app::state::page::{Dialog, Freshness, View};
use crate::app::state::settings::{Choice, Field, Number, Setting};
use crate::app::state::sliders::edit_along;
use crate::app::state::table::{Table, TableOptions};
use crate::base::monitor::NoMonitor;
use crate::engines::Engine;
use crate::tasks::{Request, Task, TaskReport};
use crate::testing::{TestRng, seeds};

const STEPS: usize = 120;
/// Evidence can be impossible in each of these models. No two of them share a line.
const MODELS: [&str; 4] = [
    "t = {1,...,2}\nP(t)\nQ(t)\n0.5 P(x)\nP(x) => Q(x).\n",
    "person = {Ann, Bo}\nIll(person)\nMet(person, person)\n1 Met(x, y) => Ill(y)\n!Met(x, x).\n",
    "1/3::a; 1/3::b; 1/3::c.\n0.5::d :- a.\nevidence(c, false).\nquery(a). query(b). query(d).\n",
    "\\forall X: (H(X) | T(X))\ncoin = 2\n2 1 H\n",
];
/// The comment marker of each model.
const COMMENTS: [&str; 4] = ["//", "//", "%", "#"];

struct User {
    rng: TestRng,
    tabs: [Tab; 2],
    /// The unique words that were typed, and not deleted with their drafts.
    typed: Vec<String>,
    words: usize,
}

#[test]
fn the_four_rules_hold_after_any_sequence() {
    for seed in seeds(40) {
        let storage = SharedStorage::default();
        let start = Address::Fragment(fragment(asking_all(MODELS[seed as usize % MODELS.len()])));
        let mut user = User {
            rng: TestRng::new(seed),
            tabs: [(); 2].map(|()| Tab::at(start.clone(), &storage)),
            typed: Vec::new(),
            words: 0,
        };
        let session = std::panic::AssertUnwindSafe(|| user.browse());
        assert!(std::panic::catch_unwind(session).is_ok(), "seed {seed}");
    }
}

fn asking_all(model: &str) -> Request {
    Request {
        queries: vec!["*".into()],
        ..Request::new(model)
    }
}

impl User {
    fn browse(&mut self) {
        for _ in 0..STEPS {
            if self.rng.one_in(8) {
                self.tabs.swap(0, 1);
            }
            self.step();
            self.check_nothing_is_lost();
            check_what_looks_current(&self.tabs[0]);
            while !self.tabs[0].host.pending.is_empty() && !self.rng.one_in(3) {
                let index = self.rng.below(self.tabs[0].host.pending.len());
                self.tabs[0].deliver(index);
                check_what_looks_current(&self.tabs[0]);
            }
        }
        self.tabs.iter_mut().for_each(check_run_gives_an_answer);
        self.tabs.iter_mut().for_each(check_redo_reverses_undo);
    }

    fn step(&mut self) {
        match self.rng.below(10) {
            0 | 1 => self.type_something(),
            2 => self.navigate(),
            3 => self.manage_drafts(),
            4..=6 => self.use_a_control(),
            _ => self.look_around(),
        }
    }

    fn send(&mut self, action: Action) {
        let is_step = matches!(action, Action::History(_));
        let before = format!("{:?}", self.tabs[0].request());
        self.tabs[0].send(action);
        // Text that Undo has removed is only in the history, and only until the next change.
        let after = format!("{:?}", self.tabs[0].request());
        self.typed
            .retain(|word| !(is_step && before.contains(word) && !after.contains(word)));
    }

    fn word(&mut self) -> String {
        self.words += 1;
        self.typed.push(format!("w{}x", self.words));
        self.typed[self.typed.len() - 1].clone()
    }

    fn type_something(&mut self) {
        let request = self.tabs[0].request().clone();
        let dialect = ["P(", "Ill(", "::", "forall"].map(|mark| request.model.contains(mark));
        let comment = COMMENTS[dialect.iter().position(|&is_match| is_match).unwrap_or(0)];
        let other = self.rng.below(MODELS.len());
        let action = match self.rng.below(7) {
            6 if request.task == Task::Learn => paste(
                TextBox::Data,
                format!("{}{comment} {}\n", request.data, self.word()),
            ),
            0 if !dialect[other] => {
                let model = format!("{}{} {}\n", MODELS[other], COMMENTS[other], self.word());
                Action::Type(TextBox::Model, model, Input::Overwrite)
            }
            1 => paste(
                TextBox::Evidence,
                format!("{}{comment} {}\n", request.evidence, self.word()),
            ),
            2 if self.rng.one_in(4) => paste(
                TextBox::Queries,
                format!("{}\n{}", request.queries.join("\n"), self.word()),
            ),
            3 if request.model.ends_with("((") => {
                paste(TextBox::Model, request.model.trim_end_matches('(').into())
            }
            3 => paste(TextBox::Model, request.model + "(("),
            _ => paste(
                TextBox::Model,
                format!("{comment} {}\n{}", self.word(), request.model),
            ),
        };
        self.send(action);
    }

    fn navigate(&mut self) {
        match self.rng.below(6) {
            0 => self.tabs[0].back(),
            // The browser asks before a reload that would lose text.
            1 if !self.tabs[0].state.drafts.has_unstored_text() => {
                self.tabs[0] = self.tabs[0].reloaded();
            }
            2 => {
                let request = Request {
                    domains: vec![(None, 3)],
                    closed: vec!["Q".into()],
                    ..asking_all(MODELS[0])
                };
                let tab = &mut self.tabs[0];
                tab.host.history.push(Address::Fragment(fragment(request)));
                tab.state.receive(HostEvent::Navigated, &mut tab.host);
            }
            3 => {
                let file = self.rng.pick(&[("a.mln", MODELS[1]), ("a.db", "P(1)\n")]);
                self.send(open(&[file]));
            }
            4 => self.send(Action::Share),
            _ => self.send(Action::OpenExample(0)),
        }
    }

    fn manage_drafts(&mut self) {
        self.send(Action::OpenDialog(Some(Dialog::Drafts)));
        let drafts = self.tabs[0].state.listed_drafts.clone();
        let id = (!drafts.is_empty()).then(|| self.rng.pick(&drafts).id);
        match (self.rng.below(6), id) {
            (0, Some(id)) => self.send(Action::NameDraft(id, "named".into())),
            (1, Some(id)) => {
                self.send(Action::DeleteDraft(id));
                let deleted = format!("{:?}", self.tabs[0].state.deleted_drafts);
                if self.rng.one_in(2) {
                    self.send(Action::RestoreDraft);
                } else {
                    self.typed.retain(|word| !deleted.contains(word));
                }
            }
            (2, _) => {
                let quota = self.rng.pick(&[None, None, Some(0), Some(1500)]);
                self.tabs[0].host.storage.0.borrow_mut().quota = quota;
            }
            (3 | 4, Some(id)) => self.send(Action::OpenDraft(id)),
            _ => self.send(Action::NewDraft),
        }
        self.send(Action::OpenDialog(None));
    }

    fn use_a_control(&mut self) {
        let state = &self.tabs[0].state;
        let rng = &mut self.rng;
        let sliders = &state.document.sliders;
        let predicates = &state.document.outline.predicates;
        let rows = state.run.marginals().map(|marginals| marginals.rows());
        let action = match (rng.below(15), rows) {
            (0..=2, Some(rows)) if rows.len() > 0 => {
                Action::Observe(rows.text(rng.below(rows.len())))
            }
            (3 | 4, _) if !sliders.is_empty() => {
                let slider = rng.pick(sliders);
                let share = rng.below(101) as f64 / 100.0;
                let value = match slider.axis {
                    SweepAxis::Weight(_) => slider.min + share * (slider.max - slider.min),
                    SweepAxis::Size(_) => slider.min.max(1.0 + rng.below(3) as f64),
                };
                Action::Slide(edit_along(&slider.axis, value))
            }
            (5, _) if predicates.iter().any(|predicate| predicate.can_close) => {
                Action::Edit(Edit::Close {
                    predicate: rng.pick(predicates).name,
                    is_closed: rng.one_in(2),
                })
            }
            (6, _) => {
                let sorts = state.document.outline.sorts.iter();
                let mut fields: Vec<_> = sorts.map(|sort| Field::Size(sort.name.clone())).collect();
                fields.push(Field::Number(Number::Confidence));
                Action::EditField(
                    rng.pick(&fields),
                    rng.pick(&["3", "2", "2.5", "-1", ""]).into(),
                )
            }
            (7, _) => rng.pick(&[
                Action::Choose(Choice::Engine(Engine::Exact)),
                Action::Reset(Setting::Engine),
                Action::ResetAll,
            ]),
            (8, _) => Action::Choose(Choice::Task(Task::Probabilities)),
            (9, _) => Action::Choose(Choice::Task(rng.pick(&[
                Task::Map,
                Task::Sample,
                Task::Learn,
            ]))),
            (10, Some(rows)) if rows.len() > 0 => Action::Slide(Edit::SetStrength {
                atom: rows.text(rng.below(rows.len())),
                strength: rng.below(5) as f64 / 4.0,
            }),
            (11, _) if !predicates.is_empty() => Action::ShowCount(rng.pick(predicates).name),
            _ => rng.pick(&[UNDO, UNDO, REDO, Action::Release, Action::CommitFields]),
        };
        self.send(action);
    }

    fn look_around(&mut self) {
        let choice = WorldChoice {
            switch: self.rng.pick(&["P(1)", "Ill(Bo)", "H(coin0)"]).into(),
            option: self.rng.below(2),
        };
        let actions = [
            Action::Run,
            Action::Run,
            Action::Stop,
            Action::ShowView(self.rng.pick(&View::ALL)),
            Action::Move(self.rng.pick(&[Move::Next, Move::Back])),
            Action::GoToStage({
                let method = self
                    .rng
                    .pick(&[None, Some(Method::Exact), Some(Method::BestWorld)]);
                self.rng.pick(&Stage::all_of(method))
            }),
            Action::SetSwitch(choice),
            Action::Plot,
            Action::CancelSweep,
        ];
        let action = self.rng.pick(&actions);
        self.send(action);
    }

    /// Checks that every typed word is in some draft. Being on the screen is not enough, since the document
    /// may be about to be replaced.
    fn check_nothing_is_lost(&self) {
        let lists = self
            .tabs
            .iter()
            .map(|tab| tab.state.drafts.list(&tab.host.storage));
        let drafts = format!("{:?}", lists.collect::<Vec<_>>());
        for word in &self.typed {
            assert!(drafts.contains(word), "{word} is in no draft");
        }
    }
}

/// Checks that whatever looks current can be recomputed from the texts and the listed settings alone.
fn check_what_looks_current(tab: &Tab) {
    let state = &tab.state;
    let screen = tab.request();
    let mut visible = screen.clone();
    for setting in Setting::all().filter(|setting| setting.deviation(screen).is_none()) {
        setting.reset(&mut visible);
    }
    assert_eq!(visible, *screen);
    if state.document.is_outlined() && state.document.outline.error.is_none() {
        assert!(screen.domains.is_empty() && screen.closed.is_empty());
    }
    if let Some(marginals) = state.run.marginals() {
        if state.result_freshness() == Freshness::Current && screen.task == Task::Probabilities {
            assert!(state.document.entries.is_empty());
            let fresh = solve(screen).unwrap();
            assert_eq!(marginals.report().z(), fresh.z());
            assert!(marginals.report().queries().eq(fresh.queries()));
        }
        let options = TableOptions {
            max_lines: usize::MAX,
            ..TableOptions::default()
        };
        assert_eq!(
            Table::of(marginals, &options).covered,
            marginals.rows().len()
        );
    }
    if let Some(result) = state.result()
        && state.result_freshness() == Freshness::Current
    {
        let request = Request {
            seed: state.run.seed,
            ..screen.clone()
        };
        let text = |report: &TaskReport| serde_json::to_string(&report.clone().timed(0.0)).unwrap();
        assert_eq!(text(&result.report), text(&perform(&request).unwrap()));
    }
    if let Some(((request, choices), Ok(world))) = state.world.last()
        && state.freshness(request) == Freshness::Current
    {
        assert_eq!(**world, World::of(screen, choices, &NoMonitor).unwrap());
    }
    if let Some(plot) = &state.sweep.plot {
        assert!(plot.covers(&state.document.request) || !plot.is_running());
        if let Some(slider) = state.document.slider(&plot.plan.axis)
            && state.is_on_curve(plot)
            && state.document.is_outlined()
            && *plot.request != *screen
        {
            let edit = edit_along(&slider.axis, slider.value);
            assert_eq!(editing::apply(&plot.request, &edit).as_ref(), Ok(screen));
        }
    }
    state.lesson_data().narration(state.position);

    let is_run = |pending: &Pending| matches!(pending, Pending::Run(RunSlot::Main, _));
    let is_working = state.run.is_wanted || tab.host.pending.iter().any(is_run);
    assert_eq!(state.run.is_busy(), is_working);
    assert!(
        !state.run.is_busy() || !tab.host.pending.is_empty(),
        "it waits for nothing"
    );
}

/// Checks that Run ends in a current result or an error message, and that saving gives the text on the
/// screen.
fn check_run_gives_an_answer(tab: &mut Tab) {
    tab.send(Action::CancelSweep);
    tab.act(Action::Run);
    let state = &tab.state;
    assert!(state.can_export_report() || state.failure().is_some());
    assert!(!state.needs_run());
    check_what_looks_current(tab);
    assert_eq!(
        tab.save(Export::Text(TextBox::Model)).1,
        tab.request().model
    );
}

fn check_redo_reverses_undo(tab: &mut Tab) {
    tab.state.document.entries.clear();
    let mut passed = Vec::new();
    while let Some(label) = tab.state.document.step_label(Direction::Undo) {
        passed.push(tab.texts());
        tab.act(UNDO);
        // A step that only named the dialect is dropped, once a worker has detected the same dialect.
        let is_dropped = tab.state.document.step_label(Direction::Redo) != Some(label);
        passed.pop_if(|texts| is_dropped && *texts == tab.texts());
    }
    while let Some(texts) = passed.pop() {
        tab.act(REDO);
        assert_eq!(tab.texts(), texts);
    }
}
