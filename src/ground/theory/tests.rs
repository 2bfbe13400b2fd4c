use crate::fault::{Fault, FaultKind};
use crate::ground::Grounding;
use crate::logic::{Model, Theory};
use crate::monitor::{Halt, Unwatched, WorkLimit};
use crate::testing::theories::{self, Shape};
use crate::testing::{Dice, brute, count_exactly, seeds, simplified};
use crate::{Format, Request};

/// Larger than brute force could take, with predicates closed until it can.
fn mostly_closed(seed: u64) -> Theory {
    let shape = Shape {
        largest_domain: 4,
        variables: 3,
        most_atoms: 80.0,
        is_signed: false,
    };
    let mut theory = theories::random(seed, shape);
    let mut dice = Dice::new(seed);
    let mut room = 7.0;
    for id in theory.predicates.indices() {
        if theory.predicates[id].order.is_some() {
            continue;
        }
        if theory.open_atom_count(id) > room || dice.one_in(3) {
            theory.predicates[id].closed = true;
            theory.unknown.retain(|atom| atom.predicate != id);
            for atom in theory.atoms(id) {
                if dice.one_in(4) {
                    theory.evidence.insert(atom, !dice.one_in(5));
                } else if theory.open_atom_count(id) < room && dice.one_in(8) {
                    theory.unknown.insert(atom);
                }
            }
        }
        room -= theory.open_atom_count(id);
    }
    theory
}

#[test]
fn joins_over_the_evidence_agree_with_brute_force() {
    let mut possible = 0;
    for seed in seeds(600) {
        let theory = mostly_closed(seed);
        let truth = brute::theory(&theory);
        let (problem, rows) = simplified(&Model::Theory(theory));
        let answer = count_exactly(&problem).unwrap();
        assert!(truth.is_within(&answer, &rows), "seed {seed}");
        possible += usize::from(truth.z > 0.0);
    }
    assert!(possible > 100, "{possible}");
}

fn ground(model: &str, evidence: &str, closed: &[&str], checks: u64) -> Result<Grounding, Fault> {
    let request = Request {
        format: Some(Format::Mln),
        evidence: evidence.to_owned(),
        closed: closed.iter().map(|&name| name.to_owned()).collect(),
        ..Request::new(model)
    };
    let model = request.read(&Unwatched).unwrap().model;
    match Grounding::of(&model, &WorkLimit::new(&Unwatched, checks)) {
        Ok(grounding) => Ok(grounding),
        Err(Halt::Refused(fault)) => Err(fault),
        Err(Halt::Interrupted) => panic!("it took more than {checks} checks"),
    }
}

const PEOPLE: &str = "person = {1,...,50000}\nKnows(person, person)\nSings(person)\n";

#[test]
fn settled_groundings_are_counted_and_never_visited() {
    let model = format!("{PEOPLE}0.5 Knows(x,y) ^ Knows(y,z) ^ Sings(x) => Sings(z) v x = z");
    let evidence = "Knows(1,2)\nKnows(2,3)\nKnows(2,1)\nKnows(3,4)";
    let grounding = ground(&model, evidence, &["Knows"], 0).unwrap();
    let group = grounding.problem.groups.first().unwrap();
    assert_eq!(grounding.problem.circuit.inputs(), 50_000);
    assert_eq!(group.literals.len(), 2);
    assert_eq!(group.fixed.when_true, 50_000u64.pow(3) - 2);
    assert_eq!(group.fixed.when_false, 0);
}

#[test]
fn a_refusal_gives_the_advice_that_fits() {
    let help = |model: &str, evidence, closed| {
        let fault = ground(model, evidence, closed, 0).err().unwrap();
        assert_eq!(fault.kind, FaultKind::TooLarge);
        fault.help.unwrap()
    };
    let pairs = format!("{PEOPLE}1 Knows(x,y) ^ Sings(x) => Sings(y)");
    assert!(help(&pairs, "Knows(1,2)", &[]).contains("`Knows`, close"));
    assert_eq!(help(&pairs, "Sings(1)", &[]), "use a smaller domain");
    let triples = format!("{PEOPLE}1 Sings(x) ^ Sings(y) => Sings(z)");
    assert!(help(&triples, "", &["Knows"]).contains("at most two variables"));
    assert_eq!(
        help(&triples, "Knows(1,2)", &["Knows"]),
        "use a smaller domain"
    );
}
