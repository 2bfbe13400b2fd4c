//! The runs of the paper's benchmark, which share the background slot with a sweep.

use super::tab::{Pending, SharedStorage, Tab};
use crate::app::state::action::{Action, HostEvent};
use crate::app::state::host::{Host, RunEvent, RunSlot};
use crate::engines::Engine;

/// The size for which the paper's algorithm is running.
fn timed_size(tab: &Tab) -> Option<usize> {
    tab.host.pending.iter().find_map(|pending| match pending {
        Pending::Run(_, request) if request.engine == Engine::Paper => Some(request.domains[0].1),
        _ => None,
    })
}

fn answer_requests(tab: &mut Tab) {
    let is_request = |pending: &Pending| matches!(pending, Pending::WorkerRequest(_));
    while let Some(index) = tab.host.pending.iter().position(is_request) {
        tab.deliver(index);
    }
}

/// Ends the main run without computing it. Background runs stay pending.
fn skip_main_run(tab: &mut Tab) {
    answer_requests(tab);
    tab.host.stop(RunSlot::Main);
    let ended = HostEvent::Run(RunSlot::Main, RunEvent::Ended(None));
    tab.state.receive(ended, &mut tab.host);
}

#[test]
fn the_benchmark_runs_only_while_nothing_else_does() {
    let mut tab = Tab::new(&SharedStorage::default());
    tab.send(Action::OpenBenchmark);
    assert_eq!(timed_size(&tab), None);
    skip_main_run(&mut tab);
    assert_eq!(timed_size(&tab), Some(2));
    let is_run = |pending: &Pending| matches!(pending, Pending::Run(..));
    tab.deliver(tab.host.pending.iter().position(is_run).unwrap());
    assert_eq!(tab.state.benchmark.timings[0].calls, 23);
    assert_eq!(timed_size(&tab), Some(3));

    tab.send(Action::Observe("Smokes(1)".into()));
    answer_requests(&mut tab);
    assert_eq!(timed_size(&tab), None);
    skip_main_run(&mut tab);
    assert_eq!(timed_size(&tab), Some(3));

    tab.send(Action::Plot);
    skip_main_run(&mut tab);
    assert_eq!(timed_size(&tab), None);
    tab.send(Action::CancelSweep);
    assert_eq!(timed_size(&tab), Some(3));

    tab.send(Action::CancelBenchmark);
    assert_eq!(timed_size(&tab), None);
    assert_eq!(tab.state.benchmark.timings.len(), 1);
    tab.send(Action::OpenBenchmark);
    skip_main_run(&mut tab);
    assert_eq!(timed_size(&tab), Some(2));
}
