//! A sample of each released version of each stored format. Never change one: add a folder.

use crate::support::{Sandbox, project, untimed};

fn version_1() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("tests/formats/1"), ".");
    sandbox
}

#[test]
fn a_grid_world_and_its_policy_open() {
    let sandbox = version_1();
    let stored: serde_json::Value = serde_json::from_str(&sandbox.read("result.json")).unwrap();
    assert_eq!(sandbox.exact("world.toml"), stored["optimum_bounds"]["exact"]);
    assert_eq!(sandbox.json("verify world.toml --policy policy.json --exact")["exact"], stored["exact"]);
    assert_eq!(ltlcheck::Policy::load(sandbox.path("policy.json")).unwrap().formula(), stored["task"].as_str());
}

#[test]
fn a_result_still_has_every_key() {
    let sandbox = version_1();
    let stored: serde_json::Map<_, _> = serde_json::from_str(&sandbox.read("result.json")).unwrap();
    let fresh = sandbox.json("learn-and-verify world.toml --exact --steps 20");
    for (key, value) in &stored {
        assert_eq!(fresh.get(key).map(std::mem::discriminant), Some(std::mem::discriminant(value)), "{key}");
    }
}

#[test]
fn an_experiment_opens_with_its_results() {
    let sandbox = version_1();
    let (summary, run) = (sandbox.read("results/summary.csv"), sandbox.read("results/runs/000003.json"));
    sandbox.json("experiment experiment.toml --out results");
    let fresh = sandbox.read("results/summary.csv");
    assert_eq!(fresh.lines().count(), summary.lines().count());
    assert!(
        fresh.lines().zip(summary.lines()).all(|(fresh, stored)| fresh.starts_with(&format!("{stored},"))),
        "{fresh}"
    );
    std::fs::remove_file(sandbox.path("results/runs/000003.json")).unwrap();
    sandbox.json("experiment experiment.toml --out results");
    let again = untimed(&sandbox.read("results/runs/000003.json"));
    assert!(run.lines().all(|line| again.contains(&untimed(line))), "{again}");
}

#[test]
fn a_policy_of_version_2_falls_back_on_its_default_actions() {
    let sandbox = version_1();
    sandbox.copy_in(&project("tests/formats/2"), "2");
    let verify = |policy: &str| sandbox.run(&format!("verify world.toml --policy {policy} --exact --json"));
    // Its defaults stand for the rules that it lacks of the policy of version 1.
    assert_eq!(verify("2/policy.json").exits(0, "").json()["exact"], verify("policy.json").json()["exact"]);

    let (text, policy) = (sandbox.read("2/policy.json"), ltlcheck::Policy::load(sandbox.path("2")).unwrap());
    assert_eq!(policy.to_json().unwrap(), text);
    policy.clone().with_default_actions(vec!["fly".into()]).save(sandbox.path("unfit.json")).unwrap();
    verify("unfit.json").exits(2, "nor a default action that fits");
    let plain = policy.with_default_actions(Vec::new()).to_json().unwrap();
    assert!(plain.contains("\"version\": 1") && !plain.contains("default"));
    sandbox.write("plain.json", plain).write("old.json", text.replace("\"version\": 2", "\"version\": 1"));
    verify("plain.json").exits(2, "has no rule");
    verify("old.json").exits(2, "need version 2");
}

#[test]
fn samples_of_version_1_are_learned_from() {
    let answer = version_1().json("learn-and-verify world.toml --samples samples.json");
    assert!(answer["steps"] == 0 && answer["stop"] == "optimum reached", "{answer}");
}

#[test]
fn a_policy_of_version_3_is_a_tree() {
    let sandbox = version_1();
    sandbox.copy_in(&project("tests/formats/3"), "3");
    let policy = ltlcheck::Policy::load(sandbox.path("3")).unwrap();
    let best = sandbox.exact(&format!("world.toml --ltl '{}'", policy.formula().unwrap()));
    assert_eq!(sandbox.json("verify world.toml --policy 3 --exact")["exact"], best);
    assert!(policy.nodes() > Some(1) && policy.to_json().unwrap() == sandbox.read("3/policy.json"));
}
