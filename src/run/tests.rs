use super::*;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::Checker;
use crate::learn::{Environment, Step};
use crate::ltl::Formula;
use crate::model::{Model, ModelBuilder, Value};
use crate::policy::Task;
use crate::settings::{Algorithm, Settings};

/// From state 0, one step in four goes to the goal 1, and the others to 2. Both are absorbing.
struct Coin(u32);

impl Environment for Coin {
    fn reset(&mut self) -> Result<u32> {
        Ok(0)
    }

    fn step(&mut self, _action: usize) -> Result<Step> {
        self.0 += 1;
        Ok(Step::new(if self.0.is_multiple_of(4) { 1 } else { 2 }, false))
    }

    fn action_count(&self, state: u32) -> usize {
        usize::from(state == 0)
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        vec![state == 1; atoms.len()]
    }
}

fn table(outcomes: &[(u32, f64)], goal: u32) -> Model {
    let mut builder = ModelBuilder::new("the table", &["state"], &["goal"]);
    let [start, ..] = [0, 1, 2].map(|state| builder.state(vec![Value::Int(state)]));
    builder.label(goal, "goal");
    builder.action(start, "0", outcomes);
    builder.build(&[(start, 1.0)]).unwrap()
}

fn settings() -> Settings {
    Settings { steps: Some(400), early_stop: Some(false), ..Settings::default() }
}

fn task() -> Task {
    Formula::parse("FG goal").unwrap().into()
}

#[test]
fn without_a_model_the_figure_is_the_sampled_one_and_claims_no_bounds() {
    let outcome = learn(&mut Coin(0), &task(), &settings(), &Limits::default()).unwrap();
    for figure in [outcome.probability(), outcome.acceptance()] {
        assert_eq!([figure.lower(), figure.value(), figure.upper()], [0.0, 0.25, 1.0]);
    }
    let json = outcome.json();
    assert!(json["verified"] == false && json["lower"] == 0.0 && json["upper"] == 1.0 && json["optimum"].is_null());
}

#[test]
fn an_environment_is_held_to_its_model() {
    let learn_with = |model: Model| Trainer::new(&Checker::new(&model), &task())?.learn_in(&mut Coin(0), &settings());
    assert_eq!(learn_with(table(&[(1, 0.3), (2, 0.7)], 1)).unwrap().probability().value(), 0.3);
    let refusal = |model: Model| learn_with(model).unwrap_err().to_string();
    assert!(refusal(table(&[(1, 1.0)], 1)).ends_with("the action `0` has led from (state=0) to (state=2)"));
    assert!(refusal(table(&[(1, 0.3), (2, 0.7)], 2)).ends_with("its state (state=2) has other labels"));
}

#[test]
fn a_safe_way_is_found_however_slow_it_is() {
    // Each step along the safe way falls back to its start nine times in ten.
    let text = "mdp module m s : [0..5]; [dash] s=0 -> 0.9:(s'=4) + 0.1:(s'=5); \
        [creep] s<4 -> 0.1:(s'=s+1) + 0.9:(s'=0); [back] s=4 -> (s'=0); endmodule";
    let model = Model::from_prism(text, "", &Limits::default()).unwrap();
    let trainer = Trainer::new(&Checker::new(&model), &Task::new(&model, Some("GF \"s=4\""), None).unwrap()).unwrap();
    for algorithm in [Algorithm::Adaptive, Algorithm::ModelBased] {
        let outcome = trainer.learn(&Settings { algorithm: Some(algorithm), ..Settings::default() }).unwrap();
        assert_eq!((outcome.probability().value(), outcome.stop()), (1.0, Stop::OptimumReached));
    }
}

#[test]
fn the_default_rewards_count_to_ten_unless_the_algorithm_has_no_counter() {
    let schedule = |algorithm| Settings { algorithm, ..Settings::default() }.reward_schedule().unwrap();
    let tenfold: Vec<f64> = (1..=10).map(|count| 0.1 * f64::from(count) / 11.0).collect();
    for algorithm in [None, Some(Algorithm::Kc), Some(Algorithm::CfKc)] {
        assert_eq!(schedule(algorithm), tenfold);
    }
    for algorithm in [Some(Algorithm::Cf), Some(Algorithm::Bozkurt)] {
        assert_eq!(schedule(algorithm), [0.1]);
        let (completed, _) = course::complete(&Settings { algorithm, ..Settings::default() }, None).unwrap();
        assert_eq!(completed.reward_schedule().unwrap(), [0.1]);
    }
}
