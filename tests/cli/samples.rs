//! Samples that are kept, and used again.

use crate::support::{Sandbox, project};

#[test]
fn a_second_task_needs_a_fifth_of_the_new_steps_at_most() {
    for (world, first, second) in [
        ("office-world", "GF a & GF b & G !o", "GF t & GF w & G !o"),
        ("frozen-lake", "F b & GF a & G !h", "GF a & G !h"),
    ] {
        let sandbox = Sandbox::new();
        let steps = |task: &str, flags: &str| {
            let answer = sandbox.json(&format!("learn-and-verify {world} --ltl '{task}' --tolerance 0.01 {flags}"));
            answer["steps"].as_u64().unwrap()
        };
        let (mut alone, mut after) = (0, 0);
        for seed in 0..9 {
            steps(first, &format!("--seed {seed} --samples {seed}.json"));
            alone += steps(second, &format!("--seed {seed}"));
            after += steps(second, &format!("--seed {seed} --samples {seed}.json"));
        }
        assert!(5 * after <= alone, "{world}: {after} against {alone}");
    }
}

#[test]
fn samples_of_another_model_are_refused_and_kept() {
    let sandbox = Sandbox::new();
    sandbox.json("learn-and-verify frozen-lake --samples s.json --steps 5000 --no-early-stop");
    let (lake, stored) = (std::fs::read_to_string(project("models/frozen-lake.toml")).unwrap(), sandbox.read("s.json"));
    sandbox.write("firm.toml", lake.replace("1/3", "0.8")).write("dry.toml", lake.replacen("~~~~~~~~", "........", 1));
    sandbox.write("m.nm", "mdp module m s : [0..1]; [go] true -> (s'=1); endmodule");
    for (model, reason) in [
        ("firm.toml", "were due"),
        ("dry.toml", "has led from"),
        ("probabilistic-gate", "state (row="),
        ("m.nm --ltl 'F \"s=1\"'", "variables"),
    ] {
        for mode in ["", "--black-box"] {
            sandbox
                .run(&format!("learn-and-verify {model} --samples s.json {mode}"))
                .exits(2, "do not fit")
                .exits(2, reason);
        }
    }
    assert_eq!(sandbox.read("s.json"), stored);
    sandbox.write("s.json", stored.replace("\"version\": 1", "\"version\": 9"));
    sandbox.run("learn-and-verify frozen-lake --samples s.json").exits(2, "version 9");
}

#[cfg(unix)]
#[test]
fn a_killed_run_leaves_samples_to_go_on_from() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command("learn-and-verify frozen-lake --samples s.json --steps 1e12 --no-early-stop").spawn().unwrap();
    crate::support::wait_until(|| sandbox.path("s.json").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.json("learn-and-verify frozen-lake --samples s.json")["steps"], 0);
}
