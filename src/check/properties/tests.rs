//! Path quantifiers against their definitions.

use crate::base::limits::Limits;
use crate::check::Checker;
use crate::check::tests::model_of;
use crate::graph::StateId;
use crate::ltl::Formula;
use crate::ltl::lasso::{ATOMS, Lasso};
use crate::model::{Asked, Model, Properties, Question, Space, Value};
use crate::testing::{Dice, Sketch, for_all, for_all_seeds};
use quickcheck::{Arbitrary, Gen};

fn question(model: &Model, text: &str) -> Question {
    let mut properties = Properties::parse(text).unwrap().resolve(&model.definition).unwrap();
    let Asked::Value(question, _) = properties.remove(0).asked else { panic!("{text}") };
    question
}

fn number(space: &Space, state: StateId) -> usize {
    let [Value::Int(number)] = space.values(state)[..] else { panic!() };
    number as usize
}

/// A state without a choice loops.
fn successors(sketch: &Sketch<2>, state: usize) -> Vec<usize> {
    let mut targets = Vec::from_iter(sketch.rows[state].iter().flatten().map(|&(next, _)| next));
    targets.sort_unstable();
    targets.dedup();
    if targets.is_empty() { vec![state] } else { targets }
}

/// Whether a lasso that begins with `path` and has at most `length` states satisfies the formula.
fn has_lasso(sketch: &Sketch<2>, formula: &Formula, path: &mut Vec<usize>, length: usize) -> bool {
    let bit = |atom: &str| ATOMS.iter().position(|known| *known == atom).unwrap();
    let letter = |&state: &usize| formula.atoms().map(|atom| sketch.labels[state] >> bit(atom) & 1 == 1).collect();
    let (next, mut word) = (
        successors(sketch, path[path.len() - 1]),
        Lasso { letters: path.iter().map(letter).collect(), cycle_start: 0 },
    );
    let closes = (0..path.len()).filter(|&at| next.contains(&path[at])).any(|at| {
        word.cycle_start = at;
        word.satisfies(formula)
    });
    closes
        || path.len() < length
            && next.into_iter().any(|state| {
                path.push(state);
                let found = has_lasso(sketch, formula, path, length);
                path.pop();
                found
            })
}

/// The cases are so small that a short lasso satisfies a formula if any path does.
#[test]
fn some_path_satisfies_a_formula_if_and_only_if_a_lasso_does() {
    for_all(300, 7, |(formula, mut sketch): (Formula, Sketch<2>)| {
        sketch.rows.iter_mut().for_each(|choices| {
            let branches = if choices.len() == 1 { 2 } else { 1 };
            choices.iter_mut().for_each(|row| row.truncate(branches));
        });
        let (model, limits) = (model_of(&sketch), Limits::default());
        let space = model.whole(&limits).unwrap();
        for (is_universal, sought) in [(false, formula.clone()), (true, formula.negated())] {
            let quantified = super::quantifiers::Quantified::new(is_universal, &formula);
            let found = quantified.truths(space, &Default::default(), &space.start.states(), &limits).unwrap();
            let exists = [8, 14].into_iter().any(|length| {
                (length == 8 || found[0] != Some(is_universal)) && has_lasso(&sketch, &sought, &mut vec![0], length)
            });
            assert_eq!(found, [Some(exists != is_universal)], "{formula}, for all: {is_universal}");
        }
    });
}

/// A random formula of CTL, with its truth per state by unrolling each operator step by step.
fn random_ctl(dice: &mut Dice, sketch: &Sketch<2>, depth: usize) -> (String, Vec<bool>) {
    let states = 0..sketch.rows.len();
    if depth == 0 {
        let bit = dice.below(3);
        return (format!("\"{}\"", ATOMS[bit]), sketch.labels.iter().map(|bits| bits >> bit & 1 == 1).collect());
    }
    let other_depth = dice.below(depth);
    let ((left, l), (right, r)) = (random_ctl(dice, sketch, other_depth), random_ctl(dice, sketch, depth - 1));
    let (quantifier, operator) = (dice.pick(&["A", "E"]), dice.pick(&["!", "&", "=>", "X", "F", "G", "U", "W", "R"]));
    let next = |truths: &[bool], state: usize| {
        let mut after = successors(sketch, state).into_iter().map(|next| truths[next]);
        if quantifier == "A" { after.all(|holds| holds) } else { after.any(|holds| holds) }
    };
    match operator {
        "!" => return (format!("(!{right})"), states.map(|s| !r[s]).collect()),
        "&" => return (format!("({left} & {right})"), states.map(|s| l[s] && r[s]).collect()),
        "=>" => return (format!("({left} => {right})"), states.map(|s| !l[s] || r[s]).collect()),
        "X" => return (format!("{quantifier} [ X {right} ]"), states.map(|s| next(&r, s)).collect()),
        _ => {}
    }
    let bound = (dice.below(3) == 0).then(|| dice.below(4));
    let mut truths = vec!["GWR".contains(operator); states.len()];
    for _ in 0..=bound.unwrap_or(states.len()) {
        let now = |s: usize| match operator {
            "F" => r[s] || next(&truths, s),
            "G" => r[s] && next(&truths, s),
            "R" => r[s] && (l[s] || next(&truths, s)),
            _ => r[s] || l[s] && next(&truths, s),
        };
        truths = states.clone().map(now).collect();
    }
    let left = if "FG".contains(operator) { "" } else { &left };
    let path = format!("{left} {operator}{} {right}", bound.map_or(String::new(), |steps| format!("<={steps}")));
    // A negation takes the way through an automaton.
    let dual = if quantifier == "A" { "E" } else { "A" };
    (if dice.below(3) == 0 { format!("(!{dual} [ !({path}) ])") } else { format!("{quantifier} [ {path} ]") }, truths)
}

#[test]
fn nested_quantifiers_agree_with_the_fixed_points_of_ctl_on_every_part_of_a_model() {
    for_all_seeds(300, |dice| {
        let sketch = Sketch::<2>::arbitrary(&mut Gen::from_size_and_seed(12, dice.below(1 << 30) as u64));
        let depth = 1 + dice.below(3);
        let ((text, truths), model, limits) = (random_ctl(dice, &sketch, depth), model_of(&sketch), Limits::default());
        let (checker, asked) = (Checker::new(&model), question(&model, &text));
        let whole = model.whole(&limits).unwrap();
        let count = whole.all_states().filter(|&state| truths[number(whole, state)]).count();
        let answers = checker.check(&Properties::parse(&format!("{text}; filter(count, {text})")).unwrap()).unwrap();
        assert_eq!(answers[0].holds(), Some(truths[0]), "{text} on {sketch:?}");
        assert_eq!(answers[1].quantity().unwrap().value(), count as f64, "{text} on {sketch:?}");

        let mut part = model.new_exploration(&limits).unwrap();
        for expanded in 0..=whole.state_count() {
            let states = Vec::from_iter(part.all_states());
            for (&state, known) in states.iter().zip(checker.known_truths(&asked, &part, &states).unwrap()) {
                let is_right =
                    known.map_or(expanded < whole.state_count(), |known| known == truths[number(&part, state)]);
                assert!(is_right, "{text} after {expanded} states of {sketch:?}");
            }
            states.get(expanded).into_iter().for_each(|&state| part.expand(state, &limits).unwrap());
        }
    });
}
