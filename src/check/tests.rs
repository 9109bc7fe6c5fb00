use super::*;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::{Rational, parse_rational};
use crate::ltl::lasso::{ATOMS, random_formula};
use crate::model::Model;
use crate::model::{ModelBuilder, Value};
use crate::policy::Move;
use crate::policy::Policy;
use crate::product::Task;
use crate::solve::{Accuracy, Direction};
use crate::testing::{Dice, for_all_seeds};

fn random_model(dice: &mut Dice, actions: usize) -> Model {
    let (mut builder, size) = (ModelBuilder::new("random", &["s"], &ATOMS), 2 + dice.below(7));
    for number in 0..size {
        let state = builder.state(vec![Value::Int(number as i64)]);
        ATOMS.iter().filter(|_| dice.below(2) == 0).for_each(|atom| builder.label(state, atom));
        for action in 0..=dice.below(actions) {
            // Steps mostly lead onwards, so that there are several bottom SCCs.
            let shares = dice.pick(&[&[1.0][..], &[0.5, 0.5], &[0.1, 0.2, 0.7]]);
            let outcomes: Vec<_> = shares
                .iter()
                .map(|&share| ((number + dice.below(4)).saturating_sub(1).min(size - 1) as u32, share))
                .collect();
            if number == 0 || dice.below(4) > 0 {
                builder.action(state, &action.to_string(), &outcomes);
            }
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
    for_all_seeds(1000, |dice| {
        let (model, formula) = (random_model(dice, 1), random_formula(dice, 10));
        let [holds, fails] =
            [formula.clone(), formula.negated()].map(|formula| fraction(exactly(&model).maximum(&formula.into())));
        assert_eq!(holds + fails, Rational::ONE, "{formula}");
    });
}

/// The two sides go by different algorithms, and agree only if the automaton is good for MDPs.
#[test]
fn the_best_and_the_worst_policy_have_the_optimal_probabilities() {
    for_all_seeds(600, |dice| {
        let (model, task) = (random_model(dice, 3), Task::from(random_formula(dice, 10)));
        for direction in [Direction::Max, Direction::Min] {
            let checker = exactly(&model);
            let policy =
                Policy::from_json(&checker.extreme_policy(&task, direction).unwrap().to_json().unwrap()).unwrap();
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
