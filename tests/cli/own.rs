//! Learners, models and environments of a program's own.

use crate::support::{Sandbox, project};
use ltlcheck::{
    Automaton, Checker, Dynamics, Environment, Experiment, Learner, Limits, Model, ModelBuilder, Registry, Result,
    Results, Settings, Step, Task, Trainer, Value,
};
use serde_json::json;
use std::ops::RangeInclusive;

/// From each position `safe` goes on with this probability, and `bold` with a half. Otherwise the walker falls.
struct Ridge {
    length: i32,
    safe: f64,
}

impl Dynamics for Ridge {
    fn variables(&self) -> Vec<(String, RangeInclusive<i32>)> {
        vec![("x".into(), -1..=self.length)]
    }

    fn actions(&self) -> Vec<String> {
        vec!["bold".into(), "safe".into()]
    }

    fn start(&self) -> Vec<(Vec<i32>, f64)> {
        vec![(vec![0], 1.0)]
    }

    fn successors(&self, state: &[i32], action: usize) -> Result<Vec<(Vec<i32>, f64)>> {
        let (share, is_walking) = ([0.5, self.safe][action], (0..self.length).contains(&state[0]));
        Ok(if is_walking { vec![(vec![state[0] + 1], share), (vec![-1], 1.0 - share)] } else { Vec::new() })
    }

    fn labels(&self) -> Vec<String> {
        vec!["top".into()]
    }

    fn holds(&self, state: &[i32], _label: &str) -> bool {
        state[0] == self.length
    }
}

fn ridge(length: i32, safe: f64) -> Model {
    Model::from_dynamics("ridge", Ridge { length, safe }).unwrap()
}

/// It trains with the first action of its two, and is greedy with the second where the state has that.
struct Fixed(usize, usize, Vec<usize>);

fn fixed(trained: usize, greedy: usize) -> Fixed {
    Fixed(trained, greedy, Vec::new())
}

impl Learner for Fixed {
    fn train(&mut self, world: &mut dyn Environment, _: &Automaton, _steps: u64) -> Result<()> {
        let mut step = Step::new(world.reset()?, false);
        loop {
            let (state, actions) = (step.state as usize, world.action_count(step.state));
            assert!(state <= self.2.len(), "states are numbered as they turn up");
            self.2.extend((state == self.2.len()).then_some(actions));
            assert!(world.values(self.2.len() as u32).is_empty(), "nothing is told of other states");
            if step.truncated || actions == 0 {
                return Ok(());
            }
            step = world.step(if actions > 1 { self.0 } else { 0 })?;
        }
    }

    fn greedy(&self, state: u32, _memory: u32) -> Result<usize> {
        Ok(if self.2[state as usize] > 1 { self.1 } else { 0 })
    }
}

/// A door that the second of two actions opens. Then the episode terminates.
struct Door;

impl Environment for Door {
    fn reset(&mut self) -> Result<u32> {
        Ok(0)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        Ok(Step::new(1 + action as u32, false))
    }

    fn action_count(&self, state: u32) -> usize {
        if state == 0 { 2 } else { 0 }
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        atoms.iter().map(|_| state == 2).collect()
    }
}

fn table_of_door(opens: f64) -> Model {
    let mut builder = ModelBuilder::new("door", &["state"], &["open"]);
    let [start, shut, open] = [0, 1, 2].map(|state| builder.state(vec![Value::Int(state)]));
    builder.label(open, "open");
    builder.action(start, "0", &[(shut, 1.0)]);
    builder.action(start, "1", &[(open, opens), (shut, 1.0 - opens)]);
    builder.build(&[(start, 1.0)]).unwrap()
}

fn registry(safe: f64, opens: f64) -> Registry<'static> {
    Registry::default()
        .with_learner("second", |_, _| fixed(1, 1))
        .with_model("ridge", ridge(2, safe))
        .with_environment("door", |_| Ok(Door))
        .with_model("door", table_of_door(opens))
}

fn run(sandbox: &Sandbox, out: &str, registry: &Registry) -> Result<serde_json::Value> {
    let experiment = Experiment::read_with(sandbox.path("experiment.toml"), registry, &Limits::default())?;
    let results = Results::open(sandbox.path(out), &experiment)?;
    experiment.run_with(&results.pending()?, registry, &Limits::default(), |run| results.store(&run))?;
    Ok(serde_json::from_str(&results.publish()?).unwrap())
}

fn version_2() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("tests/formats/2"), ".");
    sandbox
}

#[test]
fn a_model_of_ones_own_is_explored_on_demand() {
    let model = ridge(i32::MAX, 0.9);
    let task = Task::new(&model, Some("F \"x=3\""), None).unwrap();
    let outcome = Checker::new(&model).learn(&task, &Settings::default()).unwrap();
    assert!(outcome.is_verified() && (outcome.probability().value() - 0.729).abs() < 1e-9);
    assert!(model.state_count() < 1_000_000);
}

#[test]
fn a_mistake_in_a_model_names_its_place() {
    let model = ridge(2, 1.5);
    let error = Trainer::new(&Checker::new(&model), &Task::new(&model, Some("F top"), None).unwrap()).unwrap_err();
    assert_eq!(error.to_string(), "ridge: action safe in state (x=0): 1.5 is not a probability");
    assert!(Model::from_dynamics("m", Ridge { length: -2, safe: 1.0 }).unwrap_err().to_string().contains("empty"));
}

#[test]
fn the_greedy_policy_of_ones_own_learner_is_verified_and_its_mistakes_are_errors() {
    struct Idle;
    impl Learner for Idle {
        fn train(&mut self, _: &mut dyn Environment, _: &Automaton, _: u64) -> Result<()> {
            Ok(())
        }
        fn greedy(&self, _: u32, _: u32) -> Result<usize> {
            Ok(0)
        }
    }
    let (model, mut settings) = (ridge(2, 0.9), Settings::default());
    (settings.steps, settings.episode_length) = (Some(500), Some(5));
    let trainer = Trainer::new(&Checker::new(&model), &Task::new(&model, Some("F top"), None).unwrap()).unwrap();
    let learn = |learner: &mut dyn Learner| trainer.learn_with(learner, &settings);
    let (bold, safe) = (learn(&mut fixed(1, 0)).unwrap(), learn(&mut fixed(0, 1)).unwrap());
    assert_eq!((bold.probability().value(), bold.steps(), bold.episodes()), (0.25, 500, 100));
    assert!((safe.probability().value() - 0.81).abs() < 1e-9 && safe.stop() == ltlcheck::Stop::OptimumReached);
    assert!(learn(&mut fixed(2, 0)).unwrap_err().to_string().contains("takes action 2 in a state with 2 actions"));
    assert!(learn(&mut fixed(0, 2)).unwrap_err().to_string().contains("greedy choice is number 2"));
    assert!(learn(&mut Idle).unwrap_err().to_string().contains("has taken no step"));
}

#[test]
fn an_experiment_of_version_2_resumes_and_keeps_estimates_apart() {
    let sandbox = version_2();
    let (fresh, resumed) = (run(&sandbox, "fresh", &registry(0.9, 1.0)), run(&sandbox, "results", &registry(0.9, 1.0)));
    assert_eq!(sandbox.read("fresh/curves.csv"), sandbox.read("results/curves.csv"));
    assert!(sandbox.read("fresh/experiment.json").contains("\"version\": 2") && fresh.is_ok());
    let rows = &resumed.unwrap()["summary"];
    let figures = |row: usize| {
        json!(["algorithm", "verified", "optimum", "final_probability", "best_estimate"].map(|key| &rows[row][key]))
    };
    assert!((rows[1]["final_probability"].as_f64().unwrap() - 0.81).abs() < 1e-9);
    // `FG open` needs a jump in a terminal state, about which the learner is not asked.
    assert_eq!(figures(3), json!(["second", true, 1.0, 1.0, null]));
    assert_eq!(figures(5), json!(["second", false, null, null, 1.0]));
    assert!(sandbox.read("fresh/curves.csv").ends_with(",,1.0\n"));
    assert!(sandbox.read("fresh/report.html").contains("Not verified"));
    let version = |run: usize| sandbox.read(&format!("fresh/runs/{run:06}.json")).contains("\"version\": 2");
    assert_eq!([3, 5].map(version), [false, true]);
}

#[test]
fn a_changed_model_and_a_wrong_table_are_refused() {
    let sandbox = version_2();
    assert!(run(&sandbox, "results", &registry(0.8, 1.0)).unwrap_err().to_string().contains("other tasks, models"));
    assert!(run(&sandbox, "fresh", &registry(0.9, 0.5)).unwrap_err().to_string().contains("does not behave as door"));
}

#[test]
fn the_command_says_what_needs_python() {
    let sandbox = version_2();
    sandbox.write("plain.toml", "seeds = 1\n[[task]]\nmodel = 'frozen-lake'");
    sandbox.run("experiment plain.toml --out results").exits(2, "needs the learner `second`, which is code");
    sandbox.write("gym.toml", "seeds = 1\n[[task]]\nenvironment = 'lake'\nltl = 'F goal'");
    sandbox.run("experiment gym.toml --out new").exits(2, "Run it from Python");
}
