use super::Lesson;
use crate::Request;
use crate::monitor::Unwatched;
use crate::testing::example;

#[test]
fn the_lesson_shows_the_encoding_and_the_engines_own_calls() {
    let request = Request {
        domains: vec![(None, 3)],
        seed: Some(3),
        ..Request::new(example("transitive-smokers.mln"))
    };
    let lesson = Lesson::of(&request, &Unwatched).unwrap();
    assert_eq!(
        lesson.encoding[1].formula,
        "∀x, y: P8(x, y) ⇔ (Friends(x, y) ∧ Smokes(x) ⇒ Smokes(y))"
    );
    assert_eq!(lesson.sampling_set.total, 15);
    assert_eq!(lesson.refining.unwrap().regions.len(), 43);

    let round = lesson.hashing.unwrap();
    let worlds_after = |rows: usize| {
        let survivals = round.survivals.iter();
        survivals
            .filter(|&&survived| round.earlier_rows + survived >= rows)
            .count()
    };
    assert!(worlds_after(round.enough_rows) <= round.threshold);
    assert!(worlds_after(round.enough_rows - 1) > round.threshold);
}
