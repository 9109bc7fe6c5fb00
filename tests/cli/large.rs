//! Models with a part that only makes them large, and limits that must cost no more than they have to.

use crate::support::Sandbox;
use serde_json::Value;

/// From the start, `go` and `hop` reach the goal in two steps, and lose 1 in 10. `wide` leads to N further states.
const WAYS: &str = "mdp const int N; module m s : [0..4]; x : [0..N];
    [wide] s=0 | s=4 -> (s'=4) & (x'=min(x+1,N)); [go] s=0 -> 0.9:(s'=1) + 0.1:(s'=3);
    [go] s=1 -> (s'=2); [hop] s=1 -> (s'=2); [back] s=2 -> (s'=1); [go] s=3 -> true; endmodule
    label \"goal\" = s=2; label \"lost\" = s>2; label \"typo\" = s>4;
    rewards \"fuel\" [go] true : 3; [hop] true : 1; [back] true : 2; endrewards";
/// It never repeats a state, and has `a` at 9 steps in 10.
const ENDLESS: &str = "mdp module m s : [0..1]; x : [0..1000000000];
    [go] true -> 0.9:(s'=1)&(x'=x+1) + 0.1:(s'=0)&(x'=x+1); endmodule label \"a\" = s=1;";
const ALWAYS_GO: &str = r#"{"format": "ltlcheck-policy", "version": 3, "formula": "G F a", "variables": ["s", "x"],
    "automaton": {"atoms": ["a"], "good_for_mdps": true, "initial": 0, "states": [{"jumps": [], "edges": [
    {"when": [{"a": true}], "to": 0, "accepting": true}, {"when": [{"a": false}], "to": 0, "accepting": false}]}]},
    "tree": [{"node": 0, "action": "go"}]}"#;

fn is(found: &Value, truth: f64) -> bool {
    found.as_f64().is_some_and(|found| (found - truth).abs() <= 1e-7 * truth)
}

#[test]
fn costs_and_rounds_are_those_of_a_small_instance() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", WAYS);
    for size in [3, 150_000] {
        let best = sandbox
            .json(&format!("check m.nm --const N={size} --ltl 'GF goal & G !lost' --cost fuel --save-policy p.json"));
        let found = sandbox.json(&format!("verify m.nm --const N={size} --policy p.json --cost fuel"));
        for result in [&best, &found] {
            assert!(is(&result["cost_per_round"], 3.0) && is(&result["steps_per_round"], 2.0), "{result}");
            assert_eq!(result["constants"]["N"], size);
        }
        assert!(is(&found["probability"], 0.9) && is(&found["expected_cost"], 3.0), "{found}");
    }
}

#[test]
fn a_large_model_has_reasons_and_warnings_and_its_policy_goes_on_after_the_task() {
    let sandbox = Sandbox::new();
    let done = sandbox.write("m.nm", WAYS).run("check m.nm --const N=150000 --ltl '!lost U typo' --json");
    let found = done.exits(0, "`typo` holds in no reachable state").json();
    assert!(found["results"][0]["reason"].as_str().unwrap().starts_with("No policy has any chance"), "{found}");
    sandbox.json("check m.nm --const N=150000 --ltl '!lost U goal' --save-policy p.json");
    assert!(is(&sandbox.json("verify m.nm --const N=3 --policy p.json --ltl 'GF goal'")["probability"], 0.9));
}

#[test]
fn a_large_model_gets_the_diagnosis_of_a_small_one() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        "mdp const int N; module m s : [0..2]; x : [0..N]; [on] s=1 -> true; [on] s=2 -> (x'=min(x+1,N));
        [poor] s=0 -> 0.599:(s'=1) + 0.401:(s'=2); [good] s=0 -> 0.6:(s'=1) + 0.4:(s'=2); endmodule",
    );
    let learned = |size: u32, seed: u32| {
        let found = sandbox.json(&format!(
            "learn-and-verify m.nm --const N={size} --ltl '\"s<2\" U \"s=1\"' --steps 200 --seed {seed}"
        ));
        [found["probability"].clone(), found["diagnosis"].clone()]
    };
    let seed = (0..20).find(|&seed| !learned(10, seed)[1].is_null()).unwrap();
    assert_eq!(learned(150_000, seed), learned(10, seed));
}

#[test]
fn an_acceptance_that_stays_open_is_its_lower_bound_and_costs_no_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", ENDLESS).write("p.json", ALWAYS_GO);
    for limit in ["", "--max-states 1000"] {
        let done = sandbox.run(&format!("verify m.nm --policy p.json --ltl 'X a' --json {limit}"));
        let found = done.exits(0, "the acceptance is only known to lie between 0 and 1").json();
        assert!(found["probability"] == 0.9 && found["precise"] == true && found["acceptance"] == 0.0, "{found}");
    }
    let found =
        sandbox.run("verify m.nm --policy p.json --max-states 1000 --json").exits(3, "its lower bound is given").json();
    assert!(found["probability"] == 0.0 && found["upper"] == 1.0 && found["precise"] == false, "{found}");
}

#[test]
fn a_property_that_hits_a_limit_costs_no_other_its_answer() {
    let sandbox = Sandbox::new();
    let properties = "Pmax=? [ G F \"a\" ]; Smax=? [ \"a\" ]; Pmax=? [ F<=20000000 \"a\" ]; Pmin=? [ X \"a\" ]";
    sandbox.write("m.nm", ENDLESS).write("p.props", properties);
    let found = sandbox.run("check m.nm p.props --max-states 5000 --out run --json").exits(3, "--max-states").json();
    let results = found["results"].as_array().unwrap();
    assert!(results[..2].iter().all(|result| result["value"].is_null() && result["error"].is_string()), "{found}");
    assert!(results[3]["value"] == 0.9 && results[3].get("error").is_none(), "{found}");
    assert!(sandbox.read("run/report.html").contains("a limit was hit"));
}

#[test]
fn a_learners_samples_depend_only_on_what_it_has_sampled() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        "mdp const bool D; const int N; module m s : [0..3]; x : [0..N];
        [l] s=0 -> 0.5:(s'=1) + 0.5-1e-99:(s'=2) + 1e-99:(s'=3); [r] s=0 -> 0.6:(s'=1) + 0.4:(s'=2);
        [l] s=1 -> 0.5:(x'=min(x+1,20)) + 0.5:true; [r] s=1 -> (x'=0); [l] s=2 -> true; [l] s=3 -> (x'=min(x+1,N));
        endmodule label \"a\" = s=1; label \"d\" = s=3 & D; label \"e\" = x=20;",
    );
    let samples = |flags: &str| {
        let _ = std::fs::remove_file(sandbox.path("s.json"));
        let task = "--ltl '(!d U e) | (!a U (d & F a))' --steps 3000 --no-early-stop --samples s.json";
        sandbox.json(&format!("learn-and-verify m.nm {task} {flags}"));
        sandbox.read("s.json")
    };
    let plain = samples("--const D=false,N=20");
    for flags in [
        "D=true,N=20",
        "D=true,N=150000",
        "D=true,N=20 --verify-every 7",
        "D=true,N=150000 --max-states 400",
        "D=false,N=20 --exact",
    ] {
        assert!(samples(&format!("--const {flags}")) == plain, "{flags}");
    }
    let sampled = |every: u32| samples(&format!("--const D=true,N=20 --black-box --width 0.5 --verify-every {every}"));
    assert!(sampled(100) == sampled(2_000));
}

/// Runs leave the counter with one half in each step, so no part of it gives a fraction.
const TAIL: &str = "mdp const int N; module m s : [0..2]; x : [0..N];
    [go] s=0 -> 0.5:(x'=min(x+1,N)) + 0.25:(s'=1)&(x'=0) + 0.25:(s'=2)&(x'=0); [on] s>0 -> true; endmodule
    label \"a\" = s=1; label \"b\" = s=2;";

#[test]
fn ties_with_a_threshold_are_decided_on_a_large_model() {
    let sandbox = Sandbox::new();
    let job = "m.nm --const N=110000 --ltl '!b U a'";
    let best = sandbox.write("m.nm", TAIL).json(&format!("check {job} --exact --save-policy p.json"));
    assert_eq!(best["results"][0]["exact"], "1/2");
    sandbox.json(&format!("verify {job} --policy p.json --at-least 0.5"));
    let stopped = sandbox.run(&format!("check {job} --at-least 0.5 --max-states 5000"));
    stopped.exits(1, "fractions would tell, but").exits(1, "--max-states");
    let learned = sandbox.run(&format!("learn-and-verify {job} --steps 500 --exact --max-states 105000 --json"));
    assert!(is(&learned.exits(0, "precision was not reached").json()["probability"], 0.5));
    let hopeless = sandbox.json("check m.nm --const N=110000 --ltl 'F (a & b)'");
    assert!(hopeless["results"][0]["reason"].as_str().unwrap().contains("only in the combinations"), "{hopeless}");
}

#[test]
fn what_the_learner_has_not_reached_is_neither_absent_nor_a_number() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        "mdp module m x : [0..150000]; [go] true -> (x'=min(x+1,150000)); [run] true -> (x'=min(x+1,150000));
        endmodule label \"a\" = x=150000;",
    );
    let learned = sandbox.run("learn-and-verify m.nm --ltl 'F a' --steps 100 --out o").exits(0, "only known to lie");
    assert!(!learned.err.contains("holds in no"), "{}", learned.err);
    let tree = sandbox.run("simplify m.nm --policy o").exits(0, "before simplifying");
    assert!(tree.out.contains("with probability between 0 and 1"), "{}", tree.out);
}

#[test]
fn a_first_action_that_leads_far_does_not_put_off_the_checkpoints() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        "mdp const int N; module m s : [0..3]; x : [0..N]; [wide] s=0 -> 0.25:(s'=3) + 0.75:(s'=2);
        [go] s=0 -> 0.8:(s'=1) + 0.2:(s'=2); [on] s=3 -> 0.5:(x'=min(x+1,N)) + 0.5:(x'=max(x-1,0));
        [on] s=1 | s=2 -> true; endmodule label \"a\" = s=1; label \"b\" = s=2;",
    );
    let found = sandbox.json("learn-and-verify m.nm --const N=150000 --ltl '!b U a'");
    assert!(is(&found["probability"], 0.8) && found["steps"].as_u64().unwrap() < 2_000, "{found}");
}

#[test]
fn the_policy_of_a_minimum_on_a_chain_accepts_failure() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.pm",
        "dtmc const int N; module m x : [0..N]; [] true -> (x'=min(x+1,N)); endmodule label \"a\" = x=1;",
    );
    for size in [10, 150_000] {
        sandbox.json(&format!("check m.pm --const N={size} --ltl 'F a' --min --save-policy p.json"));
        assert_eq!(sandbox.json(&format!("verify m.pm --const N={size} --policy p.json"))["acceptance"], 0.0);
    }
}
