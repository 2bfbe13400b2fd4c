//! How it works: the stages of the paper's method, on the model that was last run.

mod hashing;
mod map;
mod refining;
mod totalizer;

use std::rc::Rc;

use yew::prelude::*;

use super::controls::Tabs;
use super::{sentence, with_code};
use crate::Request;
use crate::fault::{counted, grouped};
use crate::lesson::{EncodingLine, Excerpt, Lesson};
use crate::web::protocol::{Order, Reply};
use crate::web::runner::{Errand, Signal};

const STAGES: [&str; 5] = [
    "Encoding",
    "Grounding",
    "Totalizer",
    "Algorithm 1",
    "Hashing",
];

#[derive(Properties, PartialEq)]
pub struct Props {
    pub request: Rc<Request>,
    pub seed: Option<u64>,
}

pub enum Msg {
    Stage(usize),
    FromWorker(Signal),
}

pub struct Method {
    errand: Errand,
    stage: usize,
    lesson: Option<Result<Lesson, String>>,
}

impl Method {
    fn ask(&mut self, Props { request, seed }: &Props) {
        self.lesson = None;
        self.errand.ask(&Order::Lesson(Request {
            seed: *seed,
            ..Request::clone(request)
        }));
    }
}

impl Component for Method {
    type Message = Msg;
    type Properties = Props;

    fn create(context: &Context<Self>) -> Self {
        let mut method = Self {
            errand: Errand::new(context.link().callback(Msg::FromWorker)),
            stage: 0,
            lesson: None,
        };
        method.ask(context.props());
        method
    }

    fn changed(&mut self, context: &Context<Self>, _: &Props) -> bool {
        self.ask(context.props());
        true
    }

    fn update(&mut self, _: &Context<Self>, message: Msg) -> bool {
        match message {
            Msg::Stage(stage) => self.stage = stage,
            Msg::FromWorker(signal) => match self.errand.receive(signal) {
                Some(Reply::Lesson(lesson)) => self.lesson = Some(Ok(*lesson)),
                Some(Reply::Failed(error)) => self.lesson = Some(Err(sentence(&error))),
                _ => return false,
            },
        }
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let missing = |reason: &String| html!(<p class="failure">{with_code(reason)}</p>);
        let content = match (&self.lesson, self.stage) {
            (None, _) => html!(<p class="hint">{"Working it out…"}</p>),
            (Some(Err(reason)), _) => missing(reason),
            (Some(Ok(lesson)), 0) => encoding(lesson),
            (Some(Ok(lesson)), 1) => grounding(lesson),
            (Some(Ok(lesson)), 2) => html!(<totalizer::Totalizer trees={lesson.trees.clone()}/>),
            (Some(Ok(lesson)), 3) => lesson.refining.as_ref().map_or_else(
                missing,
                |steps| html!(<refining::Stepper refining={steps.clone()}/>),
            ),
            (Some(Ok(lesson)), _) => lesson.hashing.as_ref().map_or_else(
                missing,
                |round| html!(<hashing::Round round={round.clone()}/>),
            ),
        };
        html! {
            <div class="lesson">
                <Tabs label="Stage" tabs={STAGES.map(str::to_owned).to_vec()} chosen={self.stage} on_choose={context.link().callback(Msg::Stage)}>{content}</Tabs>
            </div>
        }
    }
}

fn encoding(lesson: &Lesson) -> Html {
    html! {
        <>
            <p>{"A world makes every atom true or false. The model becomes sentences that a world must satisfy, and weights on \
                predicates: a soft formula gets a new predicate that is true just where the formula is. Z adds up the weights of \
                the worlds that are left, and a query's probability is its share of Z."}</p>
            <dl>{for lesson.encoding.iter().map(|EncodingLine { formula, remark }| html!(<div><dt><code>{formula}</code></dt><dd>{remark}</dd></div>))}</dl>
        </>
    }
}

fn grounding(lesson: &Lesson) -> Html {
    let list = |title: &'static str, noun, Excerpt { first, total }: &Excerpt| {
        let cut = if first.len() < *total {
            format!(", the first {} shown", grouped(first.len()))
        } else {
            String::new()
        };
        html! {
            <>
                <h2>{title}<span class="hint">{counted(*total, noun) + &cut}</span></h2>
                <ul class={classes!("listing", noun)} tabindex="0" aria-label={title}>{for first.iter().map(|text| html!(<li>{text}</li>))}</ul>
            </>
        }
    };
    html! {
        <>
            <p>{"Each variable is replaced by every constant, and the evidence is put in. The atoms that stay open are the sampling \
                set: they fix all other variables, so only they need to be hashed. P7[3] is the third open grounding of the soft \
                formula on line 7, and t12 stands for a part of a formula."}</p>
            {list("Sampling set", "atom", &lesson.sampling_set)}
            {list("Ground clauses", "clause", &lesson.clauses)}
        </>
    }
}
