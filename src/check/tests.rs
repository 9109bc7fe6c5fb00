use super::*;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float, parse_rational};
use crate::ltl::Formula;
use crate::ltl::lasso::ATOMS;
use crate::model::Model;
use crate::model::{ModelBuilder, Value};
use crate::policy::Move;
use crate::policy::Policy;
use crate::product::Task;
use crate::solve::{Accuracy, Direction};
use crate::testing::{Sketch, for_all};

pub(crate) fn model_of<const CHOICES: usize>(sketch: &Sketch<CHOICES>) -> Model {
    let mut builder = ModelBuilder::new("random", &["s"], &ATOMS);
    for (number, (choices, bits)) in (0..).zip(sketch.rows.iter().zip(&sketch.labels)) {
        let state = builder.state(vec![Value::Int(number)]);
        (0..).zip(ATOMS).filter(|(bit, _)| bits >> bit & 1 == 1).for_each(|(_, atom)| builder.label(state, atom));
        for (action, row) in choices.iter().enumerate() {
            let shares = [&[1.0][..], &[0.5, 0.5], &[0.1, 0.2, 0.7]][row.len() - 1];
            let outcomes: Vec<_> = row.iter().zip(shares).map(|(&(next, _), &share)| (next as u32, share)).collect();
            builder.action(state, &action.to_string(), &outcomes);
        }
    }
    builder.build(&[(0, 1.0)]).unwrap()
}

fn exactly(model: &Model) -> Checker<'_> {
    Checker::new(model).with_accuracy(Accuracy::Exact).unwrap()
}

fn fraction(answer: Result<Answer>) -> Rational {
    parse_rational(&answer.unwrap().probability().unwrap().fraction().unwrap()).unwrap()
}

#[test]
fn a_formula_and_its_negation_sum_to_one_on_a_chain() {
    for_all(500, 10, |(formula, sketch): (Formula, Sketch<1>)| {
        let model = model_of(&sketch);
        let [holds, fails] =
            [formula.clone(), formula.negated()].map(|formula| fraction(exactly(&model).maximum(&formula.into())));
        assert_eq!(holds + fails, Rational::ONE, "{formula}");
    });
}

/// The two sides go by different algorithms, and agree only if the automaton is good for MDPs.
#[test]
fn the_best_and_the_worst_policy_have_the_optimal_probabilities() {
    for_all(300, 10, |(formula, sketch): (Formula, Sketch<3>)| {
        let (model, task) = (model_of(&sketch), Task::from(formula));
        for direction in [Direction::Max, Direction::Min] {
            let checker = exactly(&model);
            let policy = Policy::from_json(
                &Session::new(&checker, vec![Objective::new(&task, direction)]).policy(0).unwrap().to_json().unwrap(),
            )
            .unwrap();
            let verified = checker.verify(&policy, None).unwrap().probability().fraction().unwrap();
            assert_eq!(verified, fraction(checker.extreme(&task, direction)).to_string(), "{task}");
        }
    });
}

/// The probability and the acceptance of the policy that takes `action` where it has a choice, and
/// jumps as soon as it can if `jumps` says so.
fn fixed_policy(
    model: &Model,
    formula: &str,
    action: impl Fn(&[Value]) -> &'static str,
    jumps: impl Fn(&[Value]) -> bool,
) -> [String; 2] {
    let task = Task::new(model, Some(formula), None).unwrap();
    let automaton = task.automaton(&Limits::default()).unwrap();
    assert!(!automaton.is_deterministic());
    let decide = |state: &[Value], memory: Option<u32>| {
        let jump = memory.and_then(|memory| automaton.jumps(memory).first()).filter(|_| jumps(state));
        Ok(jump.map_or_else(|| Move::Action(action(state).to_owned()), |&target| Move::Jump(target)))
    };
    let policy = Policy::from_function(model, &automaton, decide, &Limits::default()).unwrap();
    let verified = exactly(model).verify(&policy, Some(&task)).unwrap();
    [verified.probability(), verified.acceptance()].map(|found| found.fraction().unwrap())
}

#[test]
fn a_policy_may_satisfy_its_formula_and_never_jump() {
    let model = Model::load("probabilistic-gate", "", &Limits::default()).unwrap();
    let through_the_gate = |state: &[Value]| match state {
        [Value::Int(1), _] => "down",
        [Value::Int(2), Value::Int(0)] => "pass",
        _ => "right",
    };
    assert_eq!(fixed_policy(&model, "FG a & G !c", through_the_gate, |_| false), ["4/5", "0"]);
    assert_eq!(
        fixed_policy(&model, "FG a & G !c", through_the_gate, |state| state[1] == Value::Int(9)),
        ["4/5", "4/5"]
    );
    assert_eq!(fixed_policy(&model, "FG a & G !c", through_the_gate, |_| true), ["4/5", "0"]);
}

#[test]
fn a_jump_takes_no_time() {
    // After the first step a and !a take turns. A jump that repeated a letter would break that.
    let text = "mdp module m s : [0..3]; [go] s=0 -> 0.3:(s'=1) + 0.7:(s'=3); [go] s=1 -> (s'=2); [go] s=2 -> (s'=1); \
        [go] s=3 -> true; endmodule label \"a\" = s=1 | s=3;";
    let model = Model::from_prism(text, "", &Limits::default()).unwrap();
    let in_turns = "G(a -> X !a) & FG(a | X a)";
    assert_eq!(fixed_policy(&model, in_turns, |_| "go", |_| true), ["3/10", "3/10"]);
}

#[test]
fn the_bounds_of_a_search_hold_wherever_it_stops() {
    for_all(300, 12, |(formula, sketch): (Formula, Sketch<3>)| {
        let (model, task) = (model_of(&sketch), Task::from(formula));
        for direction in [Direction::Max, Direction::Min] {
            let truth = fraction(exactly(&model).extreme(&task, direction));
            for max_states in [3, 5, 8, 13, usize::MAX] {
                let limits = Limits { max_states, ..Limits::default() };
                let mut space = model.exploration(&limits).unwrap();
                let judge = Objective::automaton(&task, direction, &limits).unwrap();
                let mut search = search::GuidedSearch::new(&space, judge, direction, Accuracy::default()).unwrap();
                while !search.is_exhausted && !search.rounds.is_precise() && search.round(&mut space, &limits).is_ok() {
                }
                let (is_done, found) = (search.is_exhausted || search.rounds.is_precise(), &search.rounds.values[0]);
                assert!((from_float(found.lower())..=from_float(found.upper())).contains(&truth), "{task}: {found}");
                assert!(
                    is_done == found.meets(Accuracy::default()) || max_states < usize::MAX && !is_done,
                    "{task}: {found}"
                );
            }
        }
    });
}

#[test]
fn the_fastest_policy_is_optimal_and_no_slower_than_another_that_is() {
    for_all(200, 10, |(formula, sketch): (Formula, Sketch<3>)| {
        let model = model_of(&sketch);
        let named = ["!a U b", "F (a & F c)", "GF a & GF b"].map(|text| (Formula::parse(text).unwrap(), true));
        for (formula, is_comparable) in named.into_iter().chain([(formula, false)]) {
            let (checker, task) = (exactly(&model), Task::from(formula));
            let [fastest, other] = [checker.fastest_policy(&task), checker.optimal_policy(&task)]
                .map(|policy| checker.verify(&policy.unwrap(), None).unwrap());
            assert_eq!(fastest.probability(), other.probability(), "{task}");
            assert_eq!(fastest.expected_steps().is_some(), fastest.probability().upper() > 0.0, "{task}");
            if let Some((least, other)) = fastest.times.slowness().zip(other.times.slowness()).filter(|_| is_comparable)
            {
                assert!(least.value() <= other.value() * (1.0 + 1e-6), "{task}: {least} against {other}");
            }
        }
    });
}
