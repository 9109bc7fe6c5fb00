use super::*;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::check::Checker;
use crate::environment::{Environment, Simulator, Step};
use crate::ltl::Formula;
use crate::model::{Model, ModelBuilder, Value};
use crate::product::Task;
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
fn without_a_model_the_figure_is_that_of_fresh_runs_and_claims_no_bounds() {
    let outcome = learn(&mut Coin(0), &task(), &settings(), &Limits::default()).unwrap();
    let evidence = outcome.evidence().unwrap();
    assert!(evidence.lower() < 0.25 && 0.25 < evidence.upper() && evidence.runs() > 10_000, "{evidence}");
    for figure in [outcome.probability(), outcome.acceptance()] {
        assert_eq!([figure.lower(), figure.value(), figure.upper()], [0.0, evidence.estimate(), 1.0]);
    }
    let json = serde_json::to_value(outcome.json()).unwrap();
    assert!(json["verified"] == false && json["lower"] == 0.0 && json["upper"] == 1.0 && json["optimum"].is_null());
}

#[test]
fn an_environment_is_held_to_its_model() {
    let learn_with = |model: Model| Trainer::new(&Checker::new(&model), &task())?.learn_in(&mut Coin(0), &settings());
    assert_eq!(learn_with(table(&[(1, 0.25), (2, 0.75)], 1)).unwrap().probability().value(), 0.25);
    let refusal = |model: Model| learn_with(model).unwrap_err().to_string();
    assert!(refusal(table(&[(1, 1.0)], 1)).ends_with("the action `0` has led from (state=0) to (state=2)"));
    assert!(refusal(table(&[(1, 0.28), (2, 0.72)], 1)).ends_with("were due"));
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
        let completed = Settings { algorithm, ..Settings::default() }.complete(None).unwrap().settings;
        assert_eq!(completed.reward_schedule().unwrap(), [0.1]);
    }
}

/// Tests a simulation of `real` against `claimed`, under the policy that is best for `GF home` there.
fn test_against(claimed: &Model, real: &Model, seed: u64) -> Result<()> {
    let (checker, real) = (Checker::new(claimed), real.exploration(&Limits::default())?);
    let policy = checker.optimal_policy(&Task::new(claimed, Some("GF home"), None)?)?;
    checker.test_environment(&mut Simulator::new(real, &[], seed, &Limits::default())?, &[policy])
}

/// A ring that starts in one of its first `starts` cells, each as likely, and moves on with `chance`.
fn ring(starts: u32, chance: f64) -> Model {
    const CELLS: u32 = 500;
    let mut builder = ModelBuilder::new("the ring", &["cell"], &["home"]);
    for cell in 0..CELLS {
        builder.state(vec![Value::Int(cell.into())]);
        builder.action(cell, "go", &[((cell + 1) % CELLS, chance), (cell, 1.0 - chance)]);
    }
    builder.label(0, "home");
    builder.build(&(0..starts).map(|cell| (cell, 1.0 / f64::from(starts))).collect::<Vec<_>>()).unwrap()
}

#[test]
fn small_shifts_in_many_states_or_starts_are_refused_and_the_truth_is_not() {
    let claimed = ring(400, 0.8);
    for seed in 0..20 {
        test_against(&claimed, &claimed, seed).unwrap();
        let refusal = |real: Model| test_against(&claimed, &real, seed).unwrap_err().to_string();
        assert!(refusal(ring(400, 0.775)).contains("over all states"));
        assert!(refusal(ring(300, 0.8)).contains("it has started in"));
    }
}

/// A [`Coin`] that fails in this way at its thousandth step.
struct Brittle(Coin, ErrorKind);

impl Environment for Brittle {
    fn reset(&mut self) -> Result<u32> {
        self.0.reset()
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        if self.0.0 == 1_000 { Err(Error::new(self.1, "broken")) } else { self.0.step(action) }
    }

    fn action_count(&self, state: u32) -> usize {
        self.0.action_count(state)
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        self.0.labels(state, atoms)
    }
}

#[test]
fn the_test_of_the_final_policy_is_no_training_and_without_it_nothing_is_verified() {
    let (model, mut coin) = (table(&[(1, 0.25), (2, 0.75)], 1), Coin(0));
    let trainer = Trainer::new(&Checker::new(&model), &task()).unwrap();
    let outcome = trainer.learn_in(&mut coin, &settings()).unwrap();
    assert!(outcome.is_verified() && outcome.steps() == 400 && coin.0 > 10_000);
    for (kind, stop) in [(ErrorKind::External, Stop::Failed), (ErrorKind::Interrupted, Stop::Interrupted)] {
        for steps in [400, 4_000] {
            let settings = Settings { steps: Some(steps), ..settings() };
            let outcome = trainer.learn_in(&mut Brittle(Coin(0), kind), &settings).unwrap();
            let figure = outcome.probability();
            assert_eq!((outcome.is_verified(), outcome.stop()), (false, stop));
            assert_eq!([figure.lower(), figure.value(), figure.upper()], [0.0, 0.25, 1.0]);
        }
    }
}
