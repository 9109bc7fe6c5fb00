//! No answer, warning, reason or diagnosis depends on the size from which a model counts as large.

use super::*;
use crate::base::error::Result;
use crate::base::limits::{Limits, SMALL};
use crate::ltl::Formula;
use crate::ltl::lasso::{ATOMS, Lasso};
use crate::policy::Policy;
use crate::settings::{Algorithm, Settings};
use crate::testing::{Sketch, for_all};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Default)]
struct Listener(Mutex<Vec<String>>);

impl FrontEnd for Listener {
    fn warn(&self, warning: String) {
        self.0.lock().unwrap().push(warning);
    }
}

type Run<'a> = &'a dyn Fn(Request, &Listener) -> Result<Done>;

/// Equal, but for the last digits of numbers and for these keys.
fn agree(left: &Value, right: &Value, ignored: &[&str]) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => {
            approx::relative_eq!(left.as_f64().unwrap(), right.as_f64().unwrap(), max_relative = 1e-6)
        }
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| agree(left, right, ignored))
        }
        (Value::Object(left), Value::Object(right)) => {
            let is_ignored = |key: &str| key.ends_with("_seconds") || key == "verifications" || ignored.contains(&key);
            left.len() == right.len()
                && left.iter().all(|(key, own)| is_ignored(key) || agree(own, &right[key], ignored))
        }
        _ => left == right,
    }
}

/// Runs a job with every model large, with the default limit, and with every model small. Returns the three policies.
#[track_caller]
fn alike(model: &Path, constants: &str, ignored: &[&str], run: Run) -> [Option<Policy>; 3] {
    let [large, default, small] = [0, SMALL, usize::MAX].map(|small| {
        let subject = Subject::File { name: model.to_owned(), constants: constants.to_owned(), start: None };
        let (request, listener) = (Request::new(subject, Limits { small, ..Limits::default() }), Listener::default());
        let (result, policy) = match run(request, &listener) {
            Ok(done) => (json!([done.result, done.stop.map(|stop| stop.to_string())]), done.policy),
            Err(error) => (json!(error.to_string()), None),
        };
        (json!([result, listener.0.into_inner().unwrap()]), policy)
    });
    for other in [&large, &small] {
        let text = std::fs::read_to_string(model).unwrap_or_default();
        assert!(agree(&default.0, &other.0, ignored), "{}\n{text}\n{}\n{}", model.display(), default.0, other.0);
    }
    [large.1, default.1, small.1]
}

fn checking(ltl: Option<&str>, options: Check) -> impl Fn(Request, &Listener) -> Result<Done> {
    move |request, front| check(&Request { ltl: ltl.map(str::to_owned), ..request }, &options, None, front)
}

fn asking(property: &str) -> impl Fn(Request, &Listener) -> Result<Done> {
    checking(None, Check { property: Some(property.to_owned()), ..Check::default() })
}

fn cases(folder: &str) -> (PathBuf, Vec<Vec<String>>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder);
    let text = std::fs::read_to_string(folder.join("cases.tsv")).unwrap();
    (folder, text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect())
}

#[test]
fn the_cases_have_the_same_answers_at_any_limit() {
    let (folder, rows) = cases("ltl");
    for row in rows {
        let options = Check { minimum: row[1] == "Pmin", ..Check::default() };
        alike(&folder.join(&row[0]), "", &[], &checking(Some(&row[2]), options));
    }
    for (folder, rows) in ["language", "rewards"].map(cases) {
        rows.iter().for_each(|row| _ = alike(&folder.join(&row[0]), &row[1], &[], &asking(&row[2])));
    }
    let (folder, rows) = cases("hoa");
    for row in rows {
        let with_hoa = |request, front: &Listener| {
            check(&Request { hoa: Some(folder.join(&row[0])), ..request }, &Check::default(), None, front)
        };
        alike(&folder.join("../ltl").join(&row[1]), "", &[], &with_hoa);
    }
}

#[test]
fn learning_ends_alike_and_gets_the_same_diagnosis_at_any_limit() {
    let (adaptive, kc) = (Some(Algorithm::Adaptive), Some(Algorithm::Kc));
    let runs = [
        (adaptive, 30, None),
        (adaptive, 600, None),
        (adaptive, 20_000, None),
        (kc, 3_000, None),
        (kc, 3_000, Some(3)),
    ];
    for world in ["probabilistic-gate", "frozen-lake", "office-world"] {
        for (algorithm, steps, episode_length) in runs {
            let settings = Settings { algorithm, steps: Some(steps), episode_length, ..Settings::default() };
            alike(world.as_ref(), "", &[], &|request, front| learn(&request, &settings, None, front));
        }
    }
}

/// Its states with a label `c` are initial too, if `has_many_starts`.
fn program(sketch: &Sketch<3>, has_many_starts: bool) -> String {
    let mut text = format!("mdp module m s : [0..{}];\n", sketch.rows.len() - 1);
    for (state, choices) in sketch.rows.iter().enumerate() {
        for (action, row) in choices.iter().enumerate() {
            let shares = [&["1"][..], &["0.5", "0.5"], &["0.1", "0.2", "0.7"]][row.len() - 1];
            let branches =
                Vec::from_iter(row.iter().zip(shares).map(|((next, _), share)| format!("{share}:(s'={next})")));
            text += &format!("[go{action}] s={state} -> {};\n", branches.join(" + "));
        }
    }
    let holding = |bit: usize| {
        let states = sketch.labels.iter().enumerate().filter(|(_, bits)| *bits >> bit & 1 == 1);
        String::from_iter(states.map(|(state, _)| format!(" | s={state}")))
    };
    text += "[go0] false -> true; [go1] false -> true; endmodule rewards \"fuel\" [go0] true : 3; [go1] true : 1; s>1 : 1; endrewards\n";
    text.extend(ATOMS.iter().enumerate().map(|(bit, atom)| format!("label \"{atom}\" = false{};\n", holding(bit))));
    text + &if has_many_starts { format!("init s=0{} endinit", holding(2)) } else { String::new() }
}

#[test]
fn random_models_have_the_same_probabilities_and_rewards_at_any_limit() {
    for_all(60, 10, |(formula, sketch, has_many_starts): (Formula, Sketch<3>, bool)| {
        let folder = tempfile::tempdir().unwrap();
        let (model, ltl) = (folder.path().join("m.nm"), formula.to_string());
        std::fs::write(&model, program(&sketch, has_many_starts)).unwrap();
        for minimum in [false, true] {
            alike(&model, "", &[], &checking(Some(&ltl), Check { minimum, ..Check::default() }));
        }
        let properties = r#"P>=0.5 [ !"a" U "b" ]; P>0 [ G "a" ]; Pmin=? [ F<=3 "b" ]; Rmin=? [ F "a" ]; Rmax=? [ C<=4 ];
            Rmin=? [ I=2 ]; Rmin=? [ F ("a" & X "b") ]; Rmax=? [ S ]; Pmax=? [ F{"fuel"}<=5 "b" ]"#;
        properties.split(';').for_each(|property| _ = alike(&model, "", &[], &asking(property)));
    });
}

#[test]
fn random_models_have_the_same_times_costs_and_trees_at_any_limit() {
    for_all(20, 10, |(formula, sketch): (Formula, Sketch<3>)| {
        let folder = tempfile::tempdir().unwrap();
        let model = folder.path().join("m.nm");
        std::fs::write(&model, program(&sketch, false)).unwrap();
        for ltl in ["!a U b", "GF a & GF b", &formula.to_string()] {
            let priced = |request| Request { ltl: Some(ltl.to_owned()), cost: Some("fuel".to_owned()), ..request };
            // Policies of the least cost may differ in all else.
            let free = ["expected_steps", "steps_per_round", "expected_cost"];
            let ignored = &free[..if ltl == "!a U b" { 2 } else { 3 }];
            let policies =
                alike(&model, "", ignored, &|request, front| check(&priced(request), &Check::default(), None, front));
            let policy = policies[1].clone().unwrap();
            let given = || GivenPolicy::Rules(Box::new(policy.clone()), None);
            for policy in policies {
                let options = Verify {
                    policy: policy.map(|policy| GivenPolicy::Rules(Box::new(policy), None)),
                    ..Verify::default()
                };
                alike(&model, "", &[], &|request, front| verify(&priced(request), &options, None, front));
            }
            let (save_policy, save_code, prefix) = Default::default();
            let options =
                Simplify { policy: given(), tolerance: 0.0, max_slowdown: None, save_policy, save_code, prefix };
            // A small model also has the states after the task is settled, where a tree names its actions too.
            let ignored = ["nodes", "expected_steps", "steps_per_round", "acceptance"];
            alike(&model, "", &ignored, &|request, front| simplify(&request, &options, None, front));
            let settings = Settings { steps: Some(60), ..Settings::default() };
            alike(&model, "", &[], &|request, front| {
                learn(&Request { ltl: Some(ltl.to_owned()), ..request }, &settings, None, front)
            });
        }
    });
}

#[test]
fn a_counterexample_is_a_run_of_the_model_that_violates_the_formula() {
    for_all(100, 10, |(formula, sketch, minimum, is_large): (Formula, Sketch<3>, bool, bool)| {
        let folder = tempfile::tempdir().unwrap();
        let name = folder.path().join("m.nm");
        std::fs::write(&name, program(&sketch, false)).unwrap();
        let limits = Limits { small: if is_large { 0 } else { SMALL }, ..Limits::default() };
        let request = Request::new(Subject::File { name, constants: String::new(), start: None }, limits);
        let ltl = formula.to_string();
        let checked = checking(Some(&ltl), Check { minimum, ..Check::default() });
        let done = checked(Request { counterexample: true, ..request }, &Listener::default()).unwrap();
        let (answer, run) = (&done.result["results"][0], &done.result["results"][0]["counterexample"]);
        assert_eq!(run.is_null(), answer["lower"] == 1.0, "{answer}");
        let Some(steps) = run["steps"].as_array() else { return };
        assert!(run["probability"].as_f64().unwrap() <= 1.0 - answer["lower"].as_f64().unwrap() + 1e-9, "{answer}");

        let mut states = Vec::from_iter(steps.iter().map(|step| step["state"]["s"].as_u64().unwrap() as usize));
        let first = run["loop"].as_u64().map(|first| first as usize);
        for (step, pair) in
            steps.iter().zip([&states[..], &Vec::from_iter(first.map(|at| states[at]))].concat().windows(2))
        {
            let action: usize = step["action"].as_str().unwrap()["go".len()..].parse().unwrap();
            assert!(sketch.rows[pair[0]][action].iter().any(|(next, _)| *next == pair[1]), "{answer}");
        }
        // A run that has lost the task may go on in any way.
        let cycle_start = first.unwrap_or_else(|| {
            let lost = states.len() - 1;
            loop {
                let last = states[states.len() - 1];
                let next = sketch.rows[last].first().map_or(last, |row| row[0].0);
                match states[lost..].iter().position(|&state| state == next) {
                    Some(position) => break lost + position,
                    None => states.push(next),
                }
            }
        });
        let bits = Vec::from_iter(formula.atoms().map(|atom| ATOMS.iter().position(|own| *own == atom).unwrap()));
        let letter = |&state: &usize| Vec::from_iter(bits.iter().map(|bit| sketch.labels[state] >> bit & 1 == 1));
        assert!(!Lasso { letters: states.iter().map(letter).collect(), cycle_start }.satisfies(&formula), "{answer}");
    });
}
