//! Large, deadly and deceptive tasks, and what is said where learning falls short.

use crate::families::{FAMILIES, member, wilderness};
use crate::support::Sandbox;

/// The start of a command on a member of a family.
fn learning(sandbox: &Sandbox, family: &'static str, states: usize) -> String {
    let task = member(family, states, 3);
    let name = if task.is_grid { "m.toml" } else { "m.nm" };
    sandbox.write(name, task.text);
    format!("learn-and-verify {name} --ltl '{}'", task.formula)
}

#[test]
fn a_small_member_of_each_family_is_solved() {
    let sandbox = Sandbox::new();
    for family in FAMILIES {
        let answer = sandbox.json(&format!("{} --tolerance 0.01", learning(&sandbox, family, 64)));
        let [probability, optimum] = ["probability", "optimum"].map(|key| answer[key].as_f64().unwrap());
        assert!(
            probability >= 0.99 * optimum && optimum > 0.0 && answer["stop"] != "budget spent",
            "{family}: {answer}"
        );
    }
}

#[test]
fn a_tolerance_only_ends_the_same_run_sooner() {
    let sandbox = Sandbox::new();
    let command = learning(&sandbox, "ties", 30);
    let [whole, short] = ["", "--tolerance 0.2"].map(|flag| sandbox.json(&format!("{command} {flag}")));
    let [whole_curve, short_curve] = [&whole, &short].map(|answer| answer["curve"].as_array().unwrap());
    assert!(short["stop"] == "within tolerance" && whole_curve.starts_with(short_curve) && whole_curve != short_curve);
    sandbox.run(&format!("{command} --tolerance 5")).exits(2, "--tolerance must lie in (0, 1)");
}

#[test]
fn a_sea_without_end_does_not_drown_it() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", wilderness(60, 1_000_000_000));
    let answer = sandbox.json("learn-and-verify m.nm --ltl '!h U g' --black-box --steps 200k --width 0.1");
    assert!(answer["evidence"]["lower"].as_f64() > Some(0.35), "{answer}");
}

#[test]
fn a_run_that_ends_short_names_the_cause() {
    let sandbox = Sandbox::new();
    for (family, states, steps, cause, words) in [
        ("lock", 200, 2_000, "unreached states", "never reached"),
        ("ring", 20, 2_000, "rare accident", "with probability 0.001"),
        ("ties", 300, 1_500_000, "close choice", "could not tell"),
    ] {
        let command = format!("{} --steps {steps}", learning(&sandbox, family, states));
        assert_eq!(sandbox.json(&command)["diagnosis"]["cause"], cause);
        let text = sandbox.run(&command).out;
        assert!(text.contains(words) && text.contains("Try --steps"), "{text}");
    }
}
