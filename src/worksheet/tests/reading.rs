//! Tests of the reader and the writer: steps, the places of mistakes, and text from strangers.

use super::{LAWN, block, revised};
use crate::app::lesson::methods::Method;
use crate::app::state::gallery::EXAMPLES;
use crate::app::state::lesson::Stage;
use crate::app::state::page::View;
use crate::base::limits;
use crate::base::markup::Markup;
use crate::testing::{TestRng, seeds};
use crate::worksheet::settings::{STAGES, VIEWS};
use crate::worksheet::{Block, NewQuestion, Revision, Worksheet, title, with_title};
use crate::{Request, Task, check};

/// The first step's text, written like HTML but with square brackets, which the tests' texts do not use.
fn shown(text: &str) -> String {
    fn write(markup: &Markup) -> String {
        let Markup::Element(element) = markup else {
            return markup.plain_text();
        };
        let attributes: String = element
            .attributes
            .iter()
            .map(|(name, value)| format!(" {name}={value}"))
            .collect();
        let children: String = element.children.iter().map(write).collect();
        format!("[{}{attributes}]{children}[/]", element.tag)
    }
    let worksheet = Worksheet::read(text).unwrap();
    let of_block = |block: &Block| match block {
        Block::Text(markup) => write(markup),
        Block::Question(_) => String::new(),
    };
    worksheet.steps[0].blocks.iter().map(of_block).collect()
}

#[test]
fn a_text_holds_from_its_step_on_however_the_file_was_saved() {
    let indented = LAWN
        .replace("```model", "  ```Model extra")
        .replace("\n0.3", "\n  0.3");
    for text in [
        LAWN.to_owned(),
        format!("\u{feff}{}", LAWN.replace('\n', "\r\n")),
        LAWN.replace("```", "~~~~"),
        indented,
    ] {
        let worksheet = Worksheet::read(&text).unwrap();
        assert_eq!(title(&worksheet.text), Some("Why is the lawn wet?"));
        let evidence: Vec<_> = worksheet
            .steps
            .iter()
            .map(|step| step.request.evidence.as_str())
            .collect();
        assert_eq!(evidence, ["", "wet.\n", "wet.\nsprinkler.\n", "wet.\n"]);
        assert!(
            worksheet
                .steps
                .iter()
                .all(|step| step.request.model.starts_with("0.3::rain.\n0.5"))
        );
        let steps: Vec<_> = worksheet
            .questions
            .iter()
            .map(|question| question.step)
            .collect();
        assert_eq!(steps, [0, 1, 2, 3]);
    }
}

#[test]
fn an_introduction_joins_the_first_step_and_a_heading_in_a_block_begins_none() {
    let text = format!(
        "# Title\n\nHello\n---\n\n## One\n{}## Two\n",
        block("model", "## a comment\n\\forall X: (H(X))\nc = 1")
    );
    assert_eq!(Worksheet::read(&text).unwrap().steps.len(), 2);
    assert!(shown(&text).starts_with("[h3]Hello[/][h3]One[/]"));
}

#[test]
fn settings_hold_until_the_next_block_replaces_them() {
    let first = block("settings", "task: map\nover: a\nview: world") + &block("model", "0.5::a.");
    let text = format!("{first}## Two\n## Three\n{}", block("settings", "seed: 7"));
    let steps = Worksheet::read(&text).unwrap().steps;
    assert_eq!(
        (
            steps[1].request.task,
            &steps[1].request.over[0][..],
            &steps[1].view[..]
        ),
        (Task::Map, "a", "world")
    );
    let expected = Request {
        seed: Some(7),
        queries: vec!["*".into()],
        ..Request::new("0.5::a.\n")
    };
    assert_eq!((&steps[2].request, &steps[2].view[..]), (&expected, ""));
}

#[test]
fn a_step_can_open_every_view_and_every_stage_of_the_page() {
    assert_eq!(View::ALL.map(View::name), VIEWS);
    let lessons = [None].into_iter().chain(Method::ALL.map(Some));
    let stages = lessons.flat_map(Stage::all_of).map(Stage::name);
    assert!(stages.eq(STAGES.split_whitespace()));
}

#[test]
fn each_mistake_is_reported_at_its_line_in_the_markdown() {
    // Each case replaces a text of the worksheet. The mistake must be reported at the line with the mark ‸.
    for (old, new, words) in [
        ("wet :- rain.", "wet :- rain,, x. ‸", "expected"),
        ("wet.\nsprinkler.", "wet.\nsprinkler(. ‸", "expected"),
        (
            "wet.\nsprinkler.",
            "wet.\n\\+rain.\n\\+sprinkler. ‸",
            "evidence",
        ),
        (
            "## Your turn",
            "## Your turn\n\n```queries\nrain\nwet(( ‸\n```",
            "expected",
        ),
        ("number: P(wet)", "number: P(wett) ‸", "wett"),
        ("number: P(wet)", "number: * ‸", "exactly one"),
        ("number: P(wet)", "number: ‸", "what it is about"),
        ("number: P(wet)", "direction: P(wet) ‸", "step before"),
        (
            "number: P(rain)",
            "nubmer: P(rain) ‸",
            "did you mean `number`",
        ),
        ("within: 0.005", "within: some ‸", "must be a number"),
        ("within: 0.005", "witin: 0.005 ‸", "did you mean `within`"),
        ("within: 0.005", "goal: P(wet) > 0 ‸", "already has"),
        ("> 0.9", "is high ‸", "comparison"),
        ("```model", "```modle ‸", "did you mean `model`"),
        (
            "```evidence\nwet.\nsprinkler.\n```",
            "```evidence ‸\nwet.",
            "not closed",
        ),
        (
            "```question\nChange the",
            "```question\nnumber: rain\n```\n\n~~~question ‸\nChange the",
            "not closed",
        ),
        ("## Your turn", "```evidence ‸\n```", "already has"),
        (
            "## Your turn",
            "## Your turn\n\n1. Look\n   ```data ‸\n   ```",
            "inside a list",
        ),
        (
            "## Your turn",
            "## Your turn\n```settings\ntask: map\ncuont: 3 ‸\n```",
            "did you mean `count`",
        ),
        (
            "## Your turn",
            "## Your turn\n```settings\ncount: 0 ‸\n```",
            "from 1",
        ),
        (
            "## Your turn",
            "## Your turn\n```settings\nview: graph ‸\n```",
            "the views are",
        ),
        (
            "Rain and",
            "```question\nnumber: rain ‸\n```\n## Start\nRain and",
            "no model",
        ),
        (
            "hint: Which",
            "hint: Think.\n$\\nosuch$ ‸\nWhich",
            "cannot be typeset",
        ),
        (
            "## Your turn",
            "## Your turn\n![a cloud](https://example.org/a.png) ‸",
            "no images",
        ),
        ("> 0.9", "> 0.1 ‸", "holds before"),
        (
            "number: P(wet)\nwithin: 0.005",
            "number: P(wet) ‸\nwithin: 0.7",
            "the answer 0",
        ),
    ] {
        let marked = LAWN.replacen(old, new, 1);
        let line = marked
            .lines()
            .position(|line| line.ends_with('‸'))
            .expect(old)
            + 1;
        let diagnostic = match check(&marked.replace(" ‸", "").replace('\n', "\r\n")) {
            Ok(key) => key.warnings().first().expect(new).clone(),
            Err(error) => error,
        };
        assert!(
            diagnostic.to_string().contains(words),
            "{new}: {diagnostic}"
        );
        assert_eq!(
            diagnostic.place.as_ref().map(|place| place.line),
            Some(line),
            "{new}: {diagnostic}"
        );
    }
}

#[test]
fn a_strangers_text_stays_text_and_fetches_nothing() {
    for (text, expected) in [
        (
            "a <img src=x onerror=f()> b",
            "[p]a <img src=x onerror=f()> b[/]",
        ),
        ("<script>f()</script>", "[p]<script>f()</script>[/]"),
        (
            "[a](javascript:f()) [b](//example.org) [c](data://x)",
            "[p][span]a[/] [span]b[/] [span]c[/][/]",
        ),
        ("[a](java&#115;cript://%0Af())", "[p][span]a[/][/]"),
        ("![a](x.png)", "[p][span]a[/][/]"),
        (
            "[a](HTTPS://example.org)",
            "[p][a href=HTTPS://example.org target=_blank rel=noopener noreferrer]a[/][/]",
        ),
        ("$a < b$", "[p][math][mi]a[/][mo]<[/][mi]b[/][/][/]"),
        ("$\\text{<b>\\&lt;}$", "[p][math][mtext]<b>&lt;[/][/][/]"),
    ] {
        assert_eq!(shown(text), expected);
    }
    for tex in [
        "\\href{https://example.org}{a}",
        "\\color{red} a",
        "\\eqref{a}",
        "\\begin{align} a \\label{b} \\end{align}",
    ] {
        let shown = shown(&format!("$${tex}$$"));
        assert!(
            ["href=", "style=c", " style=", " id=", "[a"]
                .iter()
                .all(|part| !shown.contains(part)),
            "{shown}"
        );
    }
}

#[test]
fn each_limit_gives_a_message() {
    let question = block("question", "number: a");
    for (text, words) in [
        ("a".repeat(limits::WORKSHEET_BYTES + 1), "bytes"),
        ("## A\n".repeat(limits::WORKSHEET_STEPS + 1), "steps"),
        (
            block("model", "a.") + &question.repeat(limits::WORKSHEET_QUESTIONS + 1),
            "questions",
        ),
        ("> ".repeat(100_000), "nested"),
        (
            format!("${}a{}$", "{".repeat(400), "}".repeat(400)),
            "nested",
        ),
        (
            format!("${} a$", "\\sqrt".repeat(limits::TEX_COMMANDS)),
            "nested",
        ),
        (format!("${} a$", "\\sqrt".repeat(190)), "commands"),
        (format!("${}$", "a".repeat(2000)), "bytes"),
    ] {
        let diagnostic =
            Worksheet::read(&text).map_or_else(|error| error, |mut read| read.warnings.remove(0));
        assert!(diagnostic.to_string().contains(words), "{diagnostic}");
    }
    let most = Worksheet::read(&"## A\n".repeat(limits::WORKSHEET_STEPS)).unwrap();
    assert_eq!(most.steps.len(), limits::WORKSHEET_STEPS);
}

#[test]
fn a_damaged_worksheet_never_panics_and_its_places_lie_in_it() {
    let pieces = [
        "```", "\n", "é", "$", "## ", "> ", "\t", "hint:", "goal:", "≥", "  ", "|", "\\", "{",
        "\0", "- ",
    ];
    for seed in seeds(1000) {
        let rng = &mut TestRng::new(seed);
        let mut text = LAWN.to_owned();
        for _ in 0..1 + rng.below(6) {
            let start = text.floor_char_boundary(rng.below(text.len()));
            let end = text.floor_char_boundary(start + rng.below(4));
            text.replace_range(start..end, rng.pick(&pieces));
        }
        let diagnostics = Worksheet::read(&text).and_then(|worksheet| worksheet.check_texts());
        for diagnostic in diagnostics.unwrap_or_else(|error| vec![error]) {
            assert!(
                text.get(diagnostic.place.unwrap().bytes).is_some(),
                "{text}"
            );
        }
    }
}

#[test]
fn every_example_comes_back_from_the_step_that_was_written_for_it() {
    let mut text = with_title("Notes without a line break", "All");
    let backticks = Request::new("% ```\n% ````\n0.5::a.");
    let requests: Vec<_> = EXAMPLES
        .iter()
        .map(|example| &example.request)
        .chain([&backticks])
        .collect();
    for request in &requests {
        text = revised(&text, &Revision::AddStep, 0, request, "explore");
    }
    let worksheet = Worksheet::read(&with_title(&text, "Each")).unwrap();
    assert_eq!(
        (title(&worksheet.text), worksheet.steps.len()),
        (Some("Each"), requests.len())
    );
    let trimmed = |request: &Request| Request {
        model: request.model.trim_end().into(),
        evidence: request.evidence.trim_end().into(),
        data: request.data.trim_end().into(),
        // The page writes sizes into the model before it adds a step.
        domains: Vec::new(),
        ..request.clone()
    };
    for (step, request) in worksheet.steps.iter().zip(requests) {
        assert_eq!(
            (trimmed(&step.request), &step.view[..]),
            (trimmed(request), "explore")
        );
    }
}

#[test]
fn a_question_or_an_update_goes_into_the_open_step_and_leaves_the_rest_alone() {
    let request = Worksheet::read(LAWN).unwrap().steps[1].request.clone();
    let question = NewQuestion {
        wording: "Goal: `wet`".into(),
        kind: 2,
        statement: "rain = 0.1".into(),
        within: "0.05".into(),
        hint: "Less".into(),
    };
    let added =
        "```question\nGoal: `wet`\ngoal: rain = 0.1\nwithin: 0.05\nhint: Less\n```\n\n## You hear";
    let text = revised(LAWN, &Revision::AddQuestion(question), 1, &request, "");
    assert_eq!(text, LAWN.replace("## You hear", added));
    assert_eq!(Worksheet::read(&text).unwrap().questions[2].query, "rain");

    let changed = Request {
        evidence: "rain.".into(),
        count: 3,
        ..Request::new("0.1::rain.")
    };
    let blocks = "```evidence\nrain.\n```\n\n```model\n0.1::rain.\n```\n\n```queries\n```\n\n```settings\ncount: 3\n```";
    let expected = LAWN.replacen("```evidence\nwet.\n```", blocks, 1);
    assert_eq!(
        revised(LAWN, &Revision::UpdateStep, 1, &changed, ""),
        expected
    );
    for step in 0..4 {
        let airy = format!("\n\n{}", LAWN.replace("\n\n", "\n\n\n \n"));
        let updated =
            Worksheet::read(&revised(&airy, &Revision::UpdateStep, step, &changed, "")).unwrap();
        assert!(updated.steps[step].request.has_texts_of(&changed) && updated.questions.len() == 4);
    }
}

#[test]
fn each_introduction_of_the_gallery_is_a_worksheet_with_its_words_intact() {
    for example in EXAMPLES.iter() {
        let text = example.introduction();
        let expected = text
            .trim_end()
            .replace("\n\n**Try:**", "[/][p][strong]Try:[/]");
        assert_eq!(shown(&text), format!("[p]{expected}[/]"));
    }
}
