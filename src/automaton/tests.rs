use super::*;
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::ltl::Formula;
use crate::ltl::lasso::{Lasso, Words};
use crate::testing::{Dice, for_all, for_all_seeds, without_one};
use quickcheck::{Arbitrary, Gen};

fn translate(text: &str) -> Automaton {
    Automaton::translate(&Formula::parse(text).unwrap(), &Limits::default()).unwrap()
}

fn read(text: &str) -> crate::Result<Hoa> {
    Hoa::parse(Source::new("a.hoa", text), None, &Limits::default())
}

/// Whether some run on the word takes an accepting edge infinitely often.
fn accepts(automaton: &Automaton, word: &Lasso) -> bool {
    let length = word.letters.len() as u32;
    let step = |node: u32| {
        let edge = automaton.step(node / length, &word.letters[(node % length) as usize])?;
        Some((edge.target * length + word.after((node % length) as usize) as u32, edge.accepting))
    };
    let successors = |node: u32| {
        automaton
            .jumps(node / length)
            .iter()
            .map(move |jump| jump * length + node % length)
            .chain(step(node).map(|step| step.0))
    };
    let components = sccs(automaton.size() * length as usize, [automaton.initial() * length], successors);
    components.iter().any(|members| {
        members.iter().filter_map(|&node| step(node)).any(|(next, accepting)| accepting && members.contains(&next))
    })
}

#[test]
fn translations_accept_the_lassos_that_satisfy_the_formula() {
    for_all(1500, 14, |(formula, Words(words)): (Formula, Words)| {
        let automaton = Automaton::translate(&formula, &Limits::default()).unwrap();
        for word in words {
            assert_eq!(accepts(&automaton, &word), word.satisfies(&formula), "{formula} on {word:?}");
        }
        let (shape, undecided) = (automaton.shape(), automaton.shape().undecided());
        assert!(
            shape
                .edges
                .iter()
                .zip(undecided)
                .all(|(edges, undecided)| !undecided || edges.iter().all(|edge| !edge.accepting)),
            "{formula}"
        );
    });
}

#[test]
fn written_automata_read_back_with_the_same_language() {
    for_all(200, 10, |(formula, Words(words)): (Formula, Words)| {
        let automaton = Automaton::translate(&formula, &Limits::default()).unwrap();
        let text = automaton.to_hoa().unwrap();
        assert_eq!(text.matches("State: ").count(), automaton.state_count());
        assert!(read(&text).unwrap().warnings.is_empty(), "{text}");
        let from_hoa = read(&text).unwrap().to_automaton(&Limits::default()).unwrap();
        let complement = read(&text).unwrap().complement(&Limits::default()).ok();
        assert!(complement.is_some() || !automaton.is_deterministic());
        let from_guards =
            Automaton::from_guarded(automaton.atoms.clone(), automaton.initial, &automaton.guarded().unwrap(), true)
                .unwrap();
        for word in words {
            let expected = word.satisfies(&formula);
            assert_eq!([accepts(&from_hoa, &word), accepts(&from_guards, &word)], [expected; 2], "{formula}");
            assert!(complement.iter().all(|complement| accepts(complement, &word) != expected), "{formula}");
        }
    });
}

/// A Büchi automaton over one atom: edges with their source, letter, target and acceptance.
#[derive(Clone, Debug)]
struct Edges(Vec<(usize, bool, usize, bool)>);

impl Arbitrary for Edges {
    fn arbitrary(generator: &mut Gen) -> Self {
        let (largest, mut dice) = (generator.size(), Dice(generator));
        let size = 1 + dice.below(largest);
        Self(
            (0..3 * size)
                .map(|_| (dice.below(size), dice.below(2) == 0, dice.below(size), dice.below(3) == 0))
                .collect(),
        )
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(without_one(&self.0, 0).into_iter().map(Self))
    }
}

#[test]
fn reading_keeps_the_language_of_any_automaton() {
    const SIZE: usize = 5;
    for_all(400, SIZE, |(Edges(edges), Words(words)): (Edges, Words)| {
        let from = |state: usize| edges.iter().filter(move |edge| edge.0 == state);
        let line = |&(_, holds, target, accepting): &(usize, bool, usize, bool)| {
            format!("[{}0] {target} {}\n", if holds { "" } else { "!" }, if accepting { "{0}" } else { "" })
        };
        let body: String =
            (0..SIZE).map(|state| format!("State: {state}\n{}", String::from_iter(from(state).map(line)))).collect();
        let text = format!("HOA: v1 Start: 0 AP: 1 \"a\" Acceptance: 1 Inf(0) --BODY--\n{body}--END--");
        let automaton = read(&text).unwrap().to_automaton(&Limits::default()).unwrap();
        for word in &words {
            let length = word.letters.len();
            let steps = |node: u32| {
                let (state, at) = (node as usize / length, node as usize % length);
                let enabled = from(state).filter(move |edge| edge.1 == word.letters[at][0]);
                enabled.map(move |edge| ((edge.2 * length + word.after(at)) as u32, edge.3))
            };
            let components = sccs(SIZE * length, [0], |node| steps(node).map(|step| step.0));
            let expected = components.iter().any(|members| {
                members
                    .iter()
                    .flat_map(|&node| steps(node))
                    .any(|(next, accepting)| accepting && members.contains(&next))
            });
            assert_eq!(accepts(&automaton, word), expected, "{word:?}");
        }
    });
}

#[test]
fn the_papers_automata_have_their_formulas_languages() {
    for_all_seeds(4000, |dice| {
        thread_local!(static CASES: Vec<(Formula, Automaton)> = [
            ("FG a & G !c", include_str!("../../ldba/probabilistic-gate.hoa")),
            ("(GF a | GF b) & G !h", include_str!("../../ldba/frozen-lake.hoa")),
            ("(F(l & X(GF t & GF w)) | (GF a & GF b)) & G !o", include_str!("../../ldba/office-world.hoa")),
        ]
        .map(|(formula, text)| (Formula::parse(formula).unwrap(), read(text).unwrap().to_automaton(&Limits::default()).unwrap()))
        .into());
        CASES.with(|cases| {
            for (formula, automaton) in cases {
                assert_eq!(automaton.atoms, formula.atom_names());
                let mut word = Lasso::random(dice, automaton.atoms.len());
                // The last atom is forbidden, and would decide nearly every word.
                word.letters.iter_mut().for_each(|letter| *letter.last_mut().unwrap() &= dice.below(10) == 0);
                assert_eq!(accepts(automaton, &word), word.satisfies(formula), "{formula} on {word:?}");
            }
        });
    });
}

#[test]
fn automata_do_not_grow() {
    for (text, most) in [
        ("false", 1),
        ("FG a & G !c", 2),
        ("(GF a | GF b) & G !h", 1),
        ("(F(l & X(GF t & GF w)) | (GF a & GF b)) & G !o", 6),
        ("F(a & G b)", 3),
        ("F a | G b", 3),
        ("G(a -> F b) & G(c -> F d)", 6),
        ("G(a -> F<=20 b)", 21),
        ("(GF a -> GF b) & (GF c -> GF d)", 6),
        ("F a & F b & F c & G(d -> G !e)", 16),
    ] {
        assert!(translate(text).state_count() <= most, "{text} has {} states", translate(text).state_count());
    }
}

#[test]
fn twenty_atoms_in_an_easy_shape_need_ten_states() {
    let text = (0..10).map(|number| format!("GF goal{number} & G !trap{number}")).collect::<Vec<_>>().join(" & ");
    let automaton = translate(&text);
    assert_eq!((automaton.state_count(), automaton.is_deterministic()), (10, true));
}

#[test]
fn bad_hoa_is_refused_at_the_place() {
    let header = "HOA: v1\nStates: 2\nStart: 0\nAP: 1 \"a\"\nAcceptance: 1 Inf(0)\n--BODY--\nState: 0\n";
    for (body, expected) in [
        ("[1] 0\n--END--", "a.hoa:8:2: there is no atom 1"),
        ("[0] 2\n--END--", "a.hoa:8:5: there is no state 2"),
        ("[0] 0 {1}\n--END--", "a.hoa:8:8: there is no acceptance set 1"),
        ("[0] 0&1\n--END--", "a.hoa:8:6: alternating"),
        ("[@b] 0\n--END--", "a.hoa:8:2: the alias `@b`"),
        ("0\n--END--", "a.hoa:7:8: implicit labels need 2^1 edges"),
        ("[0] 0\n", "a.hoa:8:6: expected `--END--`"),
        ("[0] 0\n1\nState: 1\n0\n--END--", "a.hoa: jumps (edges without a label, or on `epsilon`) form a cycle"),
    ] {
        let outcome = read(&format!("{header}{body}")).and_then(|hoa| hoa.to_automaton(&Limits::default()));
        let message = outcome.unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn one_state_may_have_implicit_labels_and_another_explicit_ones() {
    let text = "HOA: v1 Start: 0 AP: 1 \"b\" Acceptance: 1 Inf(0) --BODY-- State: 0 1 2 State: 1 [t] 1 State: 2 [t] 2 {0} --END--";
    let automaton = read(text).unwrap().to_automaton(&Limits::default()).unwrap();
    assert!(automaton.is_deterministic());
    assert_eq!(
        [false, true].map(|b| accepts(&automaton, &Lasso { letters: vec![vec![b]], cycle_start: 0 })),
        [false, true]
    );
}

#[test]
fn the_dialect_of_rabinizer_and_separate_jumps_keep_the_language() {
    for_all(600, 14, |(formula, Words(words)): (Formula, Words)| {
        let automaton = Automaton::translate(&formula, &Limits::default()).unwrap();
        let (text, separate) = (automaton.to_rabinizer().unwrap(), automaton.with_separate_jumps());
        for state in text.split("State:").skip(1) {
            let ends = Vec::from_iter(state.lines().filter_map(|line| Some(line.split_once(']')?.1)));
            assert_eq!(std::collections::BTreeSet::from_iter(&ends).len(), ends.len(), "{text}");
        }
        let from_text = read(&text).unwrap().to_automaton(&Limits::default()).unwrap();
        for word in words {
            let expected = word.satisfies(&formula);
            assert_eq!([accepts(&from_text, &word), accepts(&separate, &word)], [expected; 2], "{formula}\n{text}");
        }
    });
}

#[test]
fn each_visit_in_order_shortens_the_distance() {
    let automaton = translate("F(a & F(b & F c)) & G !h");
    let (distances, mut state) = (automaton.distances().unwrap(), automaton.initial());
    for (atom, distance) in [("b", 4), ("a", 3), ("c", 3), ("b", 2), ("c", 1)] {
        state = automaton.read(state, |name| name == atom).unwrap().0;
        assert_eq!(distances[state as usize], Some(distance), "after {atom}");
    }
}

#[test]
fn the_words_for_a_state_are_a_formula_with_its_language() {
    for_all(400, 10, |(formula, Words(words)): (Formula, Words)| {
        let automaton = Automaton::translate(&formula, &Limits::default()).unwrap();
        for (initial, meaning) in (0..).zip(automaton.meanings(&formula)) {
            let text = meaning.unwrap_or_else(|| panic!("{formula} has no words for {initial}")).remains;
            // The atoms keep their order this way.
            let atoms = Vec::from_iter(formula.atoms().chain(["false"])).join(" & ");
            let remains = Formula::parse(&format!("({atoms}) | ({text})"));
            let Some(remains) = (!text.contains('…')).then(|| remains.unwrap()) else { continue };
            for word in &words {
                let from_there = Automaton { initial, ..automaton.clone() };
                assert_eq!(accepts(&from_there, word), word.satisfies(&remains), "{formula}: {text} on {word:?}");
            }
        }
    });
    let formula = Formula::parse("F(a & GF b) & G !h").unwrap();
    let texts = translate("F(a & GF b) & G !h").meanings(&formula).into_iter().map(|meaning| meaning.unwrap().remains);
    assert_eq!(Vec::from_iter(texts), ["GF b & F a & G !h", "GF b & G !h"]);
}
