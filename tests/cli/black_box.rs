//! Evidence from runs.

use crate::support::Sandbox;

/// A corridor to the goal, beside a door to 10¹⁸ states.
const VAST: &str = "mdp module m s : [-2..3] init 0; x : [0..1000000000]; y : [0..1000000000];
    [on] s>=0 & s<3 -> 0.9:(s'=s+1) + 0.1:(s'=-1); [out] s>=0 & s<3 -> (s'=-2); [rest] s=-1 | s=3 -> true;
    [east] s=-2 -> (x'=x+1); [north] s=-2 -> (y'=y+1); endmodule label \"g\" = s=3;";

fn with_gate_policy() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.json("check probabilistic-gate --save-policy p.json");
    sandbox
}

const GATE: &str = "verify probabilistic-gate --policy p.json --black-box";

#[test]
fn confidence_and_sure_bounds_are_kept_apart() {
    let sandbox = with_gate_policy();
    let (answer, text) = (sandbox.json(GATE), sandbox.run(GATE).out);
    let found = |key: &str| answer["evidence"][key].as_f64().unwrap();
    assert!(
        answer["verified"] == false && answer["lower"] == 0.0 && answer["upper"] == 1.0 && answer["precise"] == false
    );
    assert!(found("lower") < 0.8 && 0.8 < found("upper") && found("upper") - found("lower") <= 0.02);
    assert_eq!(answer["probability"], found("estimate"));
    assert!(text.contains("(not verified)") && text.contains("with 99% confidence"), "{text}");
    let verified = sandbox.json("verify probabilistic-gate --policy p.json");
    assert!(verified["verified"] == true && verified["evidence"].is_null());
}

#[test]
fn a_seed_gives_one_interval_on_any_threads() {
    let sandbox = with_gate_policy();
    let [one, four, other] = ["--seed 1 --threads 1", "--seed 1 --threads 4", "--seed 2"]
        .map(|flags| sandbox.json(&format!("{GATE} {flags}")));
    assert!(one == four && one != other);
}

#[test]
fn a_threshold_is_held_against_the_lower_end() {
    let sandbox = with_gate_policy();
    sandbox.run(&format!("{GATE} --at-least 0.7")).exits(0, "");
    sandbox.run(&format!("{GATE} --at-least 0.8")).exits(1, "does not reach 0.8");
}

#[test]
fn wrong_flags_are_named() {
    let sandbox = with_gate_policy();
    for (flags, message) in [
        ("--confidence 99", "--confidence must lie between 0 and 1"),
        ("--confidence nan", "--confidence must"),
        ("--width 0", "--width must"),
        ("--p-min -0.1", "--p-min must"),
        ("--steps 0", "at least 1"),
        ("--exact", "cannot be used with"),
    ] {
        sandbox.run(&format!("{GATE} {flags}")).exits(2, message);
    }
    sandbox.run("verify probabilistic-gate --policy p.json --width 0.1").exits(2, "--black-box");
    sandbox.run(&format!("{GATE} --steps 500")).exits(0, "the steps ran out; about --steps");
}

#[test]
fn a_model_too_large_to_build_is_learned_and_its_policy_runs_again() {
    let sandbox = Sandbox::new();
    let answer =
        sandbox.write("m.nm", VAST).json("learn-and-verify m.nm --ltl 'F g' --black-box --steps 20k --out run");
    for evidence in [&answer["evidence"], &sandbox.json("verify m.nm --policy run --black-box --seed 5")["evidence"]] {
        assert!((evidence["lower"].as_f64()..evidence["upper"].as_f64()).contains(&Some(0.729)), "{evidence}");
    }
    let report = sandbox.read("run/report.html");
    assert!(answer["optimum"].is_null() && report.contains("With 99% confidence") && !report.contains(", verified"));
}

#[test]
fn a_policy_from_a_black_box_can_be_verified() {
    let sandbox = Sandbox::new();
    let learned = sandbox.json("learn-and-verify office-world --black-box --p-min 0.1 --steps 20k --out run");
    assert!(learned["evidence"]["lower"].as_f64() >= Some(0.98) && learned["evidence"]["assumption"].is_string());
    assert_eq!(sandbox.json("verify office-world --policy run")["probability"], 1.0);
}
