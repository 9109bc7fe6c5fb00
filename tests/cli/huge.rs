//! Models with 10¹² states.

use crate::support::Sandbox;
use serde_json::Value;

/// A walk that drifts back to its start. From there, `dash` wins 9 in 10 and `wander` leads away.
const OPEN: &str = "mdp const int N; module m x : [0..N]; y : [0..N]; end : [0..2];
    [dash] end=0 & x=0 & y=0 -> 0.9:(end'=1) + 0.1:(end'=2);
    [wander] end=0 -> 0.15:(x'=min(x+1,N)) + 0.15:(y'=min(y+1,N)) + 0.3:(x'=max(x-1,0)) + 0.3:(y'=max(y-1,0)) + 0.1:(end'=2);
    [] end>0 -> true; endmodule label \"won\" = end=1; label \"lost\" = end=2;";

fn encloses(found: &Value, truth: f64) -> bool {
    found["lower"].as_f64().unwrap() <= truth + 1e-12 && truth - 1e-12 <= found["upper"].as_f64().unwrap()
}

#[test]
fn a_search_gives_the_value_of_a_small_instance_and_a_policy_that_has_it() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", OPEN);
    for task in
        ["'!lost U \"x=2\"'", "'F (\"y=1\" & F won)'", "'F \"x=1\" & FG won'", "'G !\"x=3\" -> F<=9 lost' --min"]
    {
        let truth =
            sandbox.json(&format!("check m.nm --const N=60 --ltl {task}"))["results"][0]["value"].as_f64().unwrap();
        let found = sandbox.json(&format!("check m.nm --const N=1000000 --ltl {task} --save-policy p.json"));
        assert!(encloses(&found["results"][0], truth) && found["results"][0]["precise"] == true, "{task}: {found}");
        let verified = sandbox.json("verify m.nm --const N=1000000 --policy p.json --precision 1e-6");
        assert!(encloses(&verified, truth) && verified["precise"] == true, "{task}: {verified}");
    }
}

#[test]
fn at_a_limit_the_bounds_so_far_are_printed() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", OPEN);
    let truth = sandbox.json("check m.nm --const N=60 --ltl 'F \"x=4\"'")["results"][0]["value"].as_f64().unwrap();
    let done =
        sandbox.run("check m.nm --const N=1000000 --ltl 'F \"x=4\"' --max-states 60 --json").exits(3, "--max-states");
    let found = &done.json()["results"][0];
    assert!(encloses(found, truth) && found["precise"] == false && found["upper"].as_f64().unwrap() < 0.5, "{found}");
    sandbox.run("check m.nm --const N=1000000 --ltl 'F won' --whole-model --max-states 200k").exits(3, "--max-states");
}

#[test]
fn learning_explores_what_its_policy_reaches_and_finds_the_optimum_on_the_side() {
    let sandbox = Sandbox::new();
    let found = sandbox.write("m.nm", OPEN).json("learn-and-verify m.nm --const N=1000000 --ltl 'F won' --out run");
    assert!(
        encloses(&found, 0.9) && encloses(&found["optimum_bounds"], 0.9) && found["stop"] == "optimum reached",
        "{found}"
    );
    let verified = sandbox.json("verify m.nm --const N=1000000 --policy run/policy.json");
    assert!(verified["probability"] == 0.9 && verified["expected_steps"] == 1.0, "{verified}");
}
