//! Policies that draw their moves. The sample is version 4 of the policy format.

use crate::support::{Sandbox, project};
use approx::assert_relative_eq;
use ltlcheck::{Distribution, Formula, Model, Move, Policy, Task, Value};

/// One try succeeds with 0.3·0.9 + 0.7·0.5, and is repeated with 0.7·0.25.
const SUCCESS: f64 = 0.62 / 0.825;

fn sample() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("tests/formats/4"), ".");
    sandbox
}

#[test]
fn it_has_its_probability_time_and_cost() {
    let found = sample().json("verify model.prism --policy policy.json --exact --cost fuel");
    assert_eq!(found["exact"], "124/165");
    let expected =
        [("acceptance", SUCCESS), ("expected_steps", 1.0 / 0.825), ("expected_cost", 0.175 / 0.825 + 0.89 / 0.62)];
    for (key, value) in expected {
        assert_relative_eq!(found[key].as_f64().unwrap(), value, max_relative = 1e-8);
    }
}

#[test]
fn its_exported_chain_has_the_same_figures() {
    let sandbox = sample();
    sandbox.run("export model.prism --policy policy.json --out chain").exits(0, "");
    assert_eq!(sandbox.exact("chain/model.prism chain/property.props"), "124/165");
    assert_eq!(sandbox.exact("chain/model.prism --property 'R=? [ C<=1 ]'"), "13/10");
}

#[test]
fn runs_agree_with_it() {
    let sandbox = sample();
    let found = &sandbox.json("verify model.prism --policy policy.json --black-box --out runs")["evidence"];
    assert!(found["lower"].as_f64() < Some(SUCCESS) && Some(SUCCESS) < found["upper"].as_f64(), "{found}");
    assert!(sandbox.read("runs/report.html").contains("bold (0.7) or safe (0.3)"));
    sandbox.run("verify model.prism --policy policy.json --black-box --p-min 0.1").exits(2, "randomised");
}

#[test]
fn the_report_shows_its_draws_and_it_is_saved_again() {
    let sandbox = sample();
    sandbox.json("verify model.prism --policy policy.json --out run");
    assert!(sandbox.read("run/report.html").contains("bold (0.7) or safe (0.3)"));
    assert_eq!(sandbox.json("verify model.prism --policy run --exact")["exact"], "124/165");
    assert!(Policy::load(sandbox.path("run")).unwrap().is_randomized());
}

#[test]
fn a_tree_is_at_least_as_good() {
    let found = sample().json("simplify model.prism --policy policy.json");
    assert!(found["lower"].as_f64() >= Some(SUCCESS), "{found}");
}

#[test]
fn a_faulty_draw_is_refused_with_its_line() {
    let (sandbox, bold) = (sample(), r#"{"action": "bold", "probability": 0.7}"#);
    let text = sandbox.read("policy.json");
    for (old, new, says) in [
        ("0.7", "0.6", "sum to 0.8"),
        ("0.7", "-0.7", "-0.7 is no probability"),
        ("bold", "safe", "distinct"),
        (bold, r#"{"jump": 0, "probability": 0.7}"#, "a jump that the automaton does not have"),
        ("\"version\": 4", "\"version\": 3", "needs version 4"),
    ] {
        sandbox.write("bad.json", text.replace(old, new));
        sandbox.run("verify model.prism --policy bad.json").exits(2, says).exits(2, "bad.json:16");
    }
}

#[test]
fn the_rarest_move_decides_a_safety_task() {
    let (sandbox, limits) = (Sandbox::new(), &Default::default());
    sandbox.write("m.prism", "mdp module m hole : bool; [keep] true -> true; [slip] true -> (hole'=true); endmodule");
    let (model, task) =
        (Model::load(sandbox.path("m.prism"), "", limits).unwrap(), Task::from(Formula::parse("G !hole").unwrap()));
    let probability = |slip: f64| {
        let odds = vec![(Move::Action("keep".into()), 1.0), (Move::Action("slip".into()), slip)];
        let decide = |_: &[Value], _| Distribution::new(odds.clone()).map(Move::Random);
        let policy = Policy::from_function(&model, &task.automaton(limits).unwrap(), decide, limits).unwrap();
        let stored = Policy::from_json(&policy.to_json().unwrap()).unwrap();
        ltlcheck::Checker::new(&model).verify(&stored, Some(&task)).unwrap().probability().upper()
    };
    assert_eq!([0.0, 1e-30].map(probability), [1.0, 0.0]);
}
