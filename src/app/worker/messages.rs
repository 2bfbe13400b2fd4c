//! Handles the messages that a Web Worker receives. There is no message to stop: the page terminates the
//! worker instead.

use std::cell::RefCell;

use wasm_bindgen::prelude::*;

use super::coordinator::Coordinator;
use super::scope::post;
use crate::app::protocol::{FromWorker, ToWorker, decode};
use crate::base::monitor::{Halt, NoMonitor};
use crate::engines::RunCache;
use crate::tasks::{JobRunner, Session, open_session};
use crate::{Diagnostic, Request};

#[derive(Default)]
enum Role {
    #[default]
    Idle,
    Coordinator(Box<Coordinator>),
    Helper(Box<dyn Session>, JobRunner),
}

#[derive(Default)]
struct State {
    request: Request,
    role: Role,
    /// The cache is kept between runs, so that moving a slider or plotting a sweep grounds and compiles
    /// the model only once.
    cache: RunCache,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

#[wasm_bindgen]
pub fn serve(message: &[u8]) {
    STATE.with_borrow_mut(|state| {
        if let Err(halt) = state.handle(decode(message)) {
            let error = Diagnostic::of_halt(halt, &state.request);
            post(&FromWorker::Failed(error));
            *state = State::default();
        }
    });
}

impl State {
    fn handle(&mut self, message: ToWorker) -> Result<(), Halt> {
        match message {
            ToWorker::Start(request) => {
                self.reset(request);
                if let Some(coordinator) = Coordinator::open(&self.request, &mut self.cache)? {
                    self.role = Role::Coordinator(Box::new(coordinator));
                    self.coordinate()?;
                }
            }
            ToWorker::Deliver(id, outcome) => {
                if let Role::Coordinator(coordinator) = &mut self.role {
                    coordinator.deliver(id, outcome);
                    self.coordinate()?;
                }
            }
            ToWorker::Prepare(request) => {
                self.reset(request);
                let session = open_session(&self.request, &NoMonitor, &NoMonitor, &mut self.cache)?;
                self.role = Role::Helper(session, JobRunner::default());
            }
            ToWorker::Perform(id, job) => {
                if let Role::Helper(session, runner) = &mut self.role {
                    let problem = session.problem_of(&job)?;
                    let outcome = runner.perform(&problem, &job, &NoMonitor)?;
                    post(&FromWorker::Done(id, outcome));
                }
            }
            ToWorker::Ask(request) => {
                self.role = Role::Idle;
                let result = request.perform();
                post(&result.map_or_else(FromWorker::Failed, FromWorker::Response));
            }
        }
        Ok(())
    }

    /// Prepares for a new run. It frees the memory of the last run before the new one allocates.
    fn reset(&mut self, request: Request) {
        self.role = Role::Idle;
        self.request = request;
    }

    fn coordinate(&mut self) -> Result<(), Halt> {
        if let Role::Coordinator(coordinator) = &mut self.role
            && coordinator.run()?.is_break()
        {
            self.role = Role::Idle;
        }
        Ok(())
    }
}
