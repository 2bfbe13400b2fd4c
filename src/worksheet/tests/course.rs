//! Completes each worksheet of the course, with answers that were worked out without the engines.

use super::{edited, mark, typed};
use crate::app::state::gallery::COURSE;
use crate::worksheet::{Mark, Worksheet, title};
use crate::{check, perform};

/// The answers of each worksheet. For a goal, an arrow leads from a text of its step to the replacement.
const ANSWERS: [&[&str]; 6] = [
    &[
        "4",
        "13",
        "8/13",
        "5/13",
        "down",
        "81",
        "same",
        "1/3",
        "0 Smokes(x) → log(8/5) Smokes(x)",
    ],
    &[
        "1/2",
        "12/16",
        "10/16",
        "3/4",
        "same",
        "0.1/0.28",
        "down",
        "Smokes(Ann) → Smokes(Ann)\nFriends(Ann, Cleo)",
    ],
    &[
        "0.4",
        "0.82",
        "0.47",
        "0.24",
        "0.09/0.24",
        "5/8",
        "same",
        "3/4",
        "reach(home). → reach(home). 0.5::road(home, shop). 0.5::road(shop, school).",
    ],
    &[
        "91",
        "1792",
        "15",
        "8/15",
        "8",
        "16",
        "0 Friends(x, y) ^ → 3 Friends(x, y) ^",
    ],
    &[
        "7/12",
        "2/5",
        "same",
        "2/1002",
        "8/11",
        "10/54",
        "Cleo → Cleo, Dev, Eli, Fay",
    ],
    &[
        "0.06",
        "0.03/0.59",
        "t(_)::storm.\nt(_)::warning :- storm.\nt(_) → 2/5::storm.\n1/2::warning :- storm.\n1/3",
        "2/5",
        "down",
        "log(2/3) → 0",
    ],
];

#[test]
fn each_worksheet_can_be_completed_and_each_step_runs() {
    for (listed, answers) in COURSE.iter().zip(ANSWERS) {
        let path = format!("{}/www/course/{}", env!("CARGO_MANIFEST_DIR"), listed.file);
        let text = std::fs::read_to_string(path).unwrap();
        assert_eq!(title(&text), Some(listed.title));
        assert_eq!(check(&text).unwrap().warnings(), [], "{}", listed.file);

        let worksheet = Worksheet::read(&text).unwrap();
        assert_eq!(worksheet.questions.len(), answers.len());
        for (index, answer) in answers.iter().enumerate() {
            let attempt = match answer.split_once(" → ") {
                Some((old, new)) => edited(&worksheet, index, old, new),
                None => typed(answer),
            };
            assert_eq!(
                mark(&worksheet, index, &attempt),
                Mark::Right,
                "{}: {answer}",
                listed.file
            );
        }
        for step in &worksheet.steps {
            perform(&step.request).unwrap();
        }
    }
}
