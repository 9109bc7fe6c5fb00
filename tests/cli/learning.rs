use crate::support::{Sandbox, project, untimed};

const SAVED: [&str; 4] = ["curve.csv", "policy.json", "report.html", "result.json"];

#[test]
fn each_world_is_learned_and_the_saved_policy_verifies_to_the_same_value() {
    let sandbox = Sandbox::new();
    for (world, optimum) in [("probabilistic-gate", "4/5"), ("frozen-lake", "1"), ("office-world", "1")] {
        for algorithm in ["adaptive", "model-based"] {
            let learned = sandbox.json(&format!("learn-and-verify {world} --algorithm {algorithm} --exact --out run"));
            assert_eq!([&learned["exact"], &learned["stop"]], [optimum, "optimum reached"]);
            assert_eq!(sandbox.json(&format!("verify {world} --policy run/policy.json --exact"))["exact"], optimum);
            assert_eq!(sandbox.list("run"), SAVED);
        }
    }
}

#[test]
fn the_same_seed_gives_the_same_bytes_and_another_does_not() {
    let sandbox = Sandbox::new();
    for algorithm in ["adaptive", "model-based", "cf-kc"] {
        for (seed, folder) in [(1, "a"), (1, "b"), (2, "c")] {
            sandbox.json(&format!(
                "learn-and-verify frozen-lake --algorithm {algorithm} --steps 60000 --seed {seed} --out {folder}"
            ));
        }
        let contents = |folder: &str| SAVED.map(|name| untimed(&sandbox.read(&format!("{folder}/{name}"))));
        assert!(contents("a") == contents("b") && contents("a")[0] != contents("c")[0], "{algorithm}");
    }
}

#[test]
fn the_curve_follows_the_greedy_policy_and_the_best_one_is_returned() {
    let learned = Sandbox::new().json("learn-and-verify frozen-lake --algorithm cf-kc --steps 305k");
    let curve = learned["curve"].as_array().unwrap();
    let probabilities: Vec<f64> = curve.iter().map(|point| point["probability"].as_f64().unwrap()).collect();
    assert!(!probabilities.is_sorted());
    assert_eq!(learned["probability"], probabilities.iter().copied().fold(0.0, f64::max));
    assert_eq!([&curve[1]["steps"], &curve[curve.len() - 1]["steps"], &learned["steps"]], [10_000, 305_000, 305_000]);
}

#[test]
fn a_run_that_falls_short_names_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("never.hoa", "HOA: v1 Start: 0 AP: 0 Acceptance: 1 Inf(0) --BODY-- State: 0 [t] 0 --END--");
    for (arguments, cause) in [
        ("frozen-lake --algorithm cf-kc --steps 50k", "parameters"),
        ("frozen-lake --episode-length 2 --steps 1k", "parameters"),
        ("probabilistic-gate --algorithm kc --exploration 0 --steps 1k", "parameters"),
        ("office-world --algorithm cf-kc --steps 1k", "budget"),
        ("frozen-lake --steps 100 --ltl 'F a' --hoa never.hoa", "automaton"),
    ] {
        assert_eq!(sandbox.json(&format!("learn-and-verify {arguments}"))["diagnosis"]["cause"], cause);
        assert!(sandbox.run(&format!("learn-and-verify {arguments}")).out.contains(&format!("The {cause} ")));
    }
}

#[test]
fn an_unsatisfiable_task_is_a_result() {
    for (task, is_unsatisfiable) in [("G a & F !a", true), ("F (a & c)", false)] {
        let done = Sandbox::new().run(&format!("learn-and-verify probabilistic-gate --ltl '{task}'")).exits(0, "");
        assert!(
            done.out.contains("optimum      0\n") && done.out.contains("unsatisfiable") == is_unsatisfiable,
            "{}",
            done.out
        );
    }
}

#[test]
fn a_threshold_on_the_very_value_is_decided_exactly() {
    let sandbox = Sandbox::new();
    sandbox.run("learn-and-verify probabilistic-gate --at-least 0.8 --out run").exits(0, "");
    for command in [
        "learn-and-verify probabilistic-gate",
        "check probabilistic-gate",
        "verify probabilistic-gate --policy run/policy.json",
    ] {
        sandbox.run(&format!("{command} --at-least 4/5")).exits(0, "");
        let done = sandbox
            .run(&format!("{command} --at-least 0.80000000000000000001 --json"))
            .exits(1, "not shown to be at least");
        assert!(done.json().is_object());
    }
}

#[test]
fn flags_override_the_worlds_settings_and_those_the_papers() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "w.toml",
        "task='F a'\nstart=[0,0]\nmap='..'\nlabels='.a'\n[training]\nalgorithm='kc'\nalpha=0.5\ngamma=0.9\nepisodes=7",
    );
    let settings = &sandbox.json("learn-and-verify w.toml --gamma 0.8 --steps 50 --rewards 0.01,0.1")["settings"];
    let expected = serde_json::json!({
        "algorithm": "kc", "seed": 0, "steps": 50, "episode-length": 200, "patience": 300, "counter": 10,
        "rewards": [0.01, 0.1], "alpha": 0.5, "exploration": 0.1, "reward-bound": 0.1, "gamma": 0.8,
    });
    assert_eq!(*settings, expected);
    sandbox
        .run("learn-and-verify frozen-lake --gamma 0.5")
        .exits(0, "`gamma` has no effect on the algorithm `adaptive`");
}

#[test]
fn the_command_in_the_report_repeats_the_run() {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("ldba/frozen-lake.hoa"), "it's.hoa");
    sandbox.shell("ltlcheck learn-and-verify frozen-lake --hoa \"it's.hoa\" --algorithm kc --steps 40k --no-early-stop --out a").exits(0, "");
    let report = sandbox.read("a/report.html");
    let command = report.split("id=\"command\">").nth(1).unwrap().split("</pre>").next().unwrap();
    sandbox.shell(&format!("{command} --out b")).exits(0, "");
    assert_eq!(sandbox.read("b/report.html"), report);
}

#[test]
fn a_large_model_gets_a_small_report() {
    let sandbox = Sandbox::new();
    let rows = |first: &str| format!("{first}{}\n{}", ".".repeat(199), format!("{}\n", ".".repeat(200)).repeat(199));
    let ice = rows(".").replace('.', "~");
    sandbox.write("big.toml", format!("start=[199,0]\nmap='''\n{ice}'''\nlabels='''\n{}'''", rows("a")));
    sandbox.json("learn-and-verify big.toml --ltl 'GF a' --steps 1000 --out run");
    let report = sandbox.read("run/report.html");
    assert!(report.len() < 2_000_000 && report.contains("Zoom in"), "{}", report.len());
}

#[test]
fn twenty_atoms_in_an_easy_shape_are_learned() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "w.toml",
        "start=[0,0]\nmap='''\n...........\n...........\n'''\nlabels='''\n.abcdefghij\n.klmnopqrst\n'''",
    );
    let task: Vec<String> = ('a'..='j').zip('k'..='t').map(|(goal, trap)| format!("GF {goal} & G !{trap}")).collect();
    assert_eq!(sandbox.json(&format!("learn-and-verify w.toml --ltl '{}'", task.join(" & ")))["probability"], 1.0);
}

/// One choice between two bets, with these chances.
fn near_tie(bets: [&str; 2]) -> String {
    let [first, second] = bets.map(|chance| format!("[] s=0 -> {chance}:(s'=1) + 1-{chance}:(s'=2);"));
    format!("mdp module m s : [0..2]; {first} {second} [] s>0 -> true; endmodule label \"won\" = s=1;")
}

#[test]
fn with_fractions_only_an_equal_one_reaches_the_optimum_and_the_better_one_is_kept() {
    let (sandbox, worse, better) = (Sandbox::new(), "0.3", "0.30000000000000000001");
    let best = "30000000000000000001/100000000000000000000";
    let learn = |flags: &str| sandbox.json(&format!("learn-and-verify m.nm --ltl 'F won' --exact {flags}"));
    sandbox.write("m.nm", near_tie([worse, better]));
    let learned = learn("--steps 1 --algorithm kc --exploration 0");
    assert_eq!(learned["stop"] == "optimum reached", learned["exact"] == best);
    let learned = learn("--steps 5000 --verify-every 10");
    assert!(learned["exact"] == best && learned["stop"] == "optimum reached" && learned["steps"] != 0);

    // The policy before the first step is the better one, whichever the learner ends with.
    sandbox.write("m.nm", near_tie([better, worse]));
    for seed in 0..8 {
        assert_eq!(learn(&format!("--steps 300 --no-early-stop --seed {seed}"))["exact"], best);
    }
    // That holds below the optimum too. The third action is sure to win, but too slow to be seen to.
    let hidden = "[] s=0 -> 1e-12:(s'=1) + 1-1e-12:(s'=0); [] s>0";
    sandbox.write("m.nm", near_tie([better, worse]).replace("[] s>0", hidden));
    for seed in 0..8 {
        let learned = learn(&format!("--steps 300 --seed {seed}"));
        assert!(learned["exact"] == best || learned["exact"] == "1", "{learned}");
    }
}

#[test]
fn bounds_that_are_too_wide_do_not_reach_the_optimum() {
    let sandbox = Sandbox::new();
    // Both policies win with less than the smallest float, so their bounds are the same.
    sandbox.write(
        "m.nm",
        "mdp module m s : [0..4]; [] s<3 -> 1e-200:(s'=s+1) + 1-1e-200:(s'=4); \
         [] s<3 -> 1e-150:(s'=s+1) + 1-1e-150:(s'=4); [] s>2 -> true; endmodule label \"won\" = s=3;",
    );
    let learned = sandbox.json("learn-and-verify m.nm --ltl 'F won' --steps 200");
    assert!(learned["stop"] == "budget spent" && learned["precise"] == false, "{learned}");
    let advice = sandbox.run("advise m.nm --ltl 'F won' --json").exits(0, "too wide").json();
    assert_eq!(advice["reaches_optimum"], false);
}
