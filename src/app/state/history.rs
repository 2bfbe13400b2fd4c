//! The undo history of one document, which typing and every control share.
//!
//! A step stores only the stretches of text that it changed, so the history needs no limit. The last step
//! can be *open*, which means that further keystrokes, or further edits of a drag, are merged into it.
//!
//! Invariant: the last step of each stack applies to the request on the screen. So every change of that
//! request goes through `record`, `extend` or `rebase`. The task is the exception, since choosing a task is
//! not a step.

use super::texts::Splice;
use crate::app::editing::TextBox;
use crate::tasks::{Request, Task};

#[derive(Default)]
pub struct History {
    undo: Vec<Step>,
    redo: Vec<Step>,
    /// Whether `extend` adds to the last step.
    is_open: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Undo,
    Redo,
}

struct Step {
    /// A phrase to follow the word "Undo", such as "the typing in Model".
    label: String,
    delta: Delta,
    /// The task to show after this step is taken, followed by the task to show after it is reversed. It is
    /// `None` if every task shows what the step changes.
    tasks: Option<[Task; 2]>,
    /// The worksheet to show after this step is taken. It is `None` if the step leaves the worksheet alone.
    worksheet: Option<WorksheetSnapshot>,
}

/// The parts of a worksheet's state that Undo restores. A student's answers are not among them.
pub struct WorksheetSnapshot {
    pub text: String,
    pub step: usize,
    pub editing: bool,
}

/// The difference that turns one request into another, apart from the task.
struct Delta {
    /// One splice for each box, in the order of [`TextBox::ALL`].
    splices: [Splice; 4],
    /// The target request without its texts.
    settings: Request,
}

impl Delta {
    fn between(from: &Request, to: &Request) -> Self {
        Self {
            splices: TextBox::ALL
                .map(|text_box| Splice::between(&text_box.text(from), &text_box.text(to))),
            settings: settings_of(to),
        }
    }

    fn applied_to(&self, from: &Request) -> Request {
        let mut to = Request {
            model: from.model.clone(),
            evidence: from.evidence.clone(),
            queries: from.queries.clone(),
            data: from.data.clone(),
            task: from.task,
            ..self.settings.clone()
        };
        for (text_box, splice) in TextBox::ALL.into_iter().zip(&self.splices) {
            if splice.size() > 0 {
                text_box.set(&mut to, splice.applied_to(&text_box.text(from)));
            }
        }
        to
    }

    fn size(&self) -> usize {
        self.splices.iter().map(Splice::size).sum()
    }

    fn changes_nothing_in(&self, request: &Request) -> bool {
        self.size() == 0 && self.settings == settings_of(request)
    }
}

fn settings_of(request: &Request) -> Request {
    let mut settings = Request {
        task: Task::default(),
        ..request.clone()
    };
    for text_box in TextBox::ALL {
        text_box.set(&mut settings, String::new());
    }
    settings
}

impl History {
    /// Begins a new open step, unless the two requests differ in nothing but their task.
    pub fn record(&mut self, label: String, before: &Request, after: &Request) {
        let delta = Delta::between(after, before);
        self.is_open = !delta.changes_nothing_in(after);
        if !self.is_open {
            return;
        }
        let is_shown_by_every_task = before.task == after.task
            && before.data == after.data
            && delta.settings == settings_of(after);
        let tasks = (!is_shown_by_every_task).then_some([before.task, after.task]);
        self.undo.push(Step {
            label,
            delta,
            tasks,
            worksheet: None,
        });
        self.redo.clear();
    }

    /// Adds a closed step that changes the worksheet, and may change the request too.
    pub fn record_with_worksheet(
        &mut self,
        label: &str,
        before: &Request,
        after: &Request,
        worksheet: WorksheetSnapshot,
    ) {
        self.undo.push(Step {
            label: label.to_owned(),
            delta: Delta::between(after, before),
            tasks: (before.task != after.task).then_some([before.task, after.task]),
            worksheet: Some(worksheet),
        });
        self.redo.clear();
        self.is_open = false;
    }

    /// Whether the last step has changed the worksheet.
    pub fn ends_with_worksheet(&self) -> bool {
        self.undo
            .last()
            .is_some_and(|last| last.worksheet.is_some())
    }

    /// Adds a change to the last step if that is still open, and otherwise begins a step.
    pub fn extend(&mut self, label: String, before: &Request, after: &Request) {
        if self.is_open {
            self.is_open = rebase_last(&mut self.undo, before, after);
        } else {
            self.record(label, before, after);
        }
    }

    /// Whether a change lies right beside the text that the open step has changed.
    pub fn is_adjacent(&self, before: &Request, after: &Request) -> bool {
        let Some(last) = self.undo.last().filter(|_| self.is_open) else {
            return false;
        };
        // If other text lies between the two changes, their joined delta holds that text too, and so is
        // larger than both together.
        let joined = Delta::between(after, &last.delta.applied_to(before));
        joined.size() <= last.delta.size() + Delta::between(after, before).size()
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    pub fn close(&mut self) {
        self.is_open = false;
    }

    /// Adapts both stacks to a change that is not a step, since it only rewrites the same model.
    pub fn rebase(&mut self, before: &Request, after: &Request) {
        self.is_open &= rebase_last(&mut self.undo, before, after);
        rebase_last(&mut self.redo, before, after);
    }

    /// The label of the step that Undo or Redo would take.
    pub fn label(&self, direction: Direction) -> Option<&str> {
        let stack = match direction {
            Direction::Undo => &self.undo,
            Direction::Redo => &self.redo,
        };
        Some(&stack.last()?.label)
    }

    /// Undoes or redoes one step, starting from the request and the worksheet on the screen. Returns the
    /// request to show, and the worksheet if the step changes that.
    pub fn step(
        &mut self,
        direction: Direction,
        current: &Request,
        worksheet: WorksheetSnapshot,
    ) -> Option<(Request, Option<WorksheetSnapshot>)> {
        let (from, to) = match direction {
            Direction::Undo => (&mut self.undo, &mut self.redo),
            Direction::Redo => (&mut self.redo, &mut self.undo),
        };
        let step = from.pop()?;
        let mut target = step.delta.applied_to(current);
        if let Some([task, _]) = step.tasks {
            target.task = task;
        }
        to.push(Step {
            label: step.label,
            delta: Delta::between(&target, current),
            tasks: step.tasks.map(|[there, back]| [back, there]),
            worksheet: step.worksheet.is_some().then_some(worksheet),
        });
        self.is_open = false;
        Some((target, step.worksheet))
    }
}

/// Makes the last step lead from `after` to the request that it led to from `before`. A step that then
/// changes nothing is dropped. Returns whether the step is still there.
fn rebase_last(stack: &mut Vec<Step>, before: &Request, after: &Request) -> bool {
    let Some(last) = stack.last_mut() else {
        return false;
    };
    last.delta = Delta::between(after, &last.delta.applied_to(before));
    stack
        .pop_if(|last| last.worksheet.is_none() && last.delta.changes_nothing_in(after))
        .is_none()
}
