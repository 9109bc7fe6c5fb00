//! `simplify`, and trees as policies. The code that it writes is run by the Python tests.

use crate::support::{Sandbox, project};

#[test]
fn without_a_tolerance_a_tree_loses_nothing() {
    let sandbox = Sandbox::new();
    for world in ["probabilistic-gate", "frozen-lake", "office-world"] {
        let best = sandbox.exact(&format!("{world} --save-policy p.json"));
        let small = sandbox.json(&format!("simplify {world} --policy p.json --save-policy tree.json"));
        let tree: serde_json::Value = serde_json::from_str(&sandbox.read("tree.json")).unwrap();
        assert_eq!(small["nodes"], tree["tree"].as_array().unwrap().len());
        assert_eq!(sandbox.json(&format!("verify {world} --policy tree.json --exact"))["exact"], best, "{world}");
    }
}

#[test]
fn a_tolerance_buys_a_smaller_tree_and_is_kept() {
    let sandbox = Sandbox::new();
    let best = sandbox.json("check frozen-lake --ltl 'F b & GF a & G !h' --save-policy p.json");
    let best = best["results"][0]["value"].as_f64().unwrap();
    let [strict, loose] =
        [0.0, 0.5].map(|share| sandbox.json(&format!("simplify frozen-lake --policy p.json --tolerance {share}")));
    assert!(loose["nodes"].as_u64() < strict["nodes"].as_u64(), "{loose}");
    assert!(loose["lower"].as_f64() >= Some(0.5 * best), "{loose}");
}

#[test]
fn whatever_takes_a_policy_takes_a_tree() {
    let sandbox = Sandbox::new();
    sandbox.json("check probabilistic-gate --save-policy p.json");
    sandbox.json("simplify probabilistic-gate --policy p.json --out small");
    assert!(sandbox.read("small/report.html").contains("A decision tree with"));
    assert_eq!(sandbox.json("simplify probabilistic-gate --policy small")["probability"], 0.8);
    let evidence = &sandbox.json("verify probabilistic-gate --policy small --black-box")["evidence"];
    assert!((evidence["lower"].as_f64()..evidence["upper"].as_f64()).contains(&Some(0.8)), "{evidence}");
    sandbox.json("export probabilistic-gate --policy small --out chain");
    assert_eq!(sandbox.exact("chain/model.prism chain/property.props"), "4/5");
}

#[test]
fn a_model_too_large_to_build_gets_a_tree() {
    let sandbox = Sandbox::new();
    let model = "mdp module m x:[0..9]; y:[0..1000000000];
        [on] x<9 -> 0.9:(x'=x+1) + 0.1:true; [off] y<1000000000 -> (y'=y+1); endmodule label \"goal\" = x=9 & y=0;";
    sandbox.write("m.nm", model).json("check m.nm --ltl 'F goal' --save-policy p.json");
    let small = sandbox.json("simplify m.nm --policy p.json");
    assert!(small["nodes"].as_u64() <= Some(3) && small["probability"].as_f64() > Some(0.999_999), "{small}");
}

#[test]
fn bad_requests_are_refused_and_write_nothing() {
    let sandbox = Sandbox::new();
    sandbox.json("check probabilistic-gate --save-policy p.json");
    let simplify = |flags: &str| sandbox.run(&format!("simplify probabilistic-gate --policy p.json {flags}"));
    for share in ["1", "-0.1", "nan"] {
        simplify(&format!("--tolerance {share}")).exits(2, "--tolerance must lie");
    }
    simplify("--save-code policy.rs --save-policy tree.json").exits(2, "has to end in .py or .c");
    assert_eq!(sandbox.list("."), ["p.json", "tmp"]);
}

#[test]
fn a_damaged_tree_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("tests/formats/1/world.toml"), "world.toml");
    let text = std::fs::read_to_string(project("tests/formats/3/policy.json")).unwrap().replace(": ", ":");
    for (old, new, message) in [
        ("\"yes\":1", "\"yes\":0", "no later node"),
        ("\"yes\":1", "\"yes\":999", "no later node"),
        ("\"node\":1", "\"node\":7", "must have the number 1"),
        ("\"variable\":\"", "\"variable\":\"x", "which is no variable"),
        ("\"at_most\"", "\"is\":1,\"at_most\"", "either `at_most` or `is`"),
        ("\"version\":3", "\"version\":2", "version 3"),
    ] {
        assert!(text.contains(old), "{old}");
        let refused = sandbox.write("bad.json", text.replacen(old, new, 1)).run("verify world.toml --policy bad.json");
        refused.exits(2, message).exits(2, "bad.json:");
    }
}

#[test]
fn an_action_of_the_model_may_be_called_stay() {
    let sandbox = Sandbox::new();
    let model = "mdp module m s:[0..1]; [stay] s=0 -> true; [go] s=0 -> (s'=1); endmodule";
    sandbox.write("m.nm", model).json("check m.nm --ltl 'G \"s=0\"' --save-policy p.json");
    assert_eq!(sandbox.json("simplify m.nm --policy p.json")["probability"], 1.0);
}

const SLOW_OR_FAST: &str = "mdp module m s:[0..2]; wet:bool init true;
    [slow] s=0 -> (s'=1); [fast] s=0 -> 0.5:(s'=1) + 0.5:(s'=2); [end] s>0 -> true; endmodule label \"ok\" = s=1;";

/// A policy for that model. `body` has its defaults, and its tree or its rules.
fn by_hand(body: &str) -> String {
    format!(
        r#"{{"format": "ltlcheck-policy", "version": 3, "formula": "F ok", "variables": ["wet", "s"], {body},
        "automaton": {{"atoms": [], "good_for_mdps": true, "initial": 0,
            "states": [{{"edges": [{{"when": [{{}}], "to": 0, "accepting": true}}], "jumps": []}}]}}}}"#
    )
}

#[test]
fn a_test_of_the_wrong_type_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", SLOW_OR_FAST);
    for (test, message) in [
        (r#""variable": "wet", "is": 1"#, "compares `wet` with an integer, but `wet` is a Boolean"),
        (r#""variable": "wet", "at_most": 1"#, "compares `wet` with an integer"),
        (r#""variable": "s", "is": "0""#, "compares `s` with a text, but `s` is an integer"),
        (r#""variable": "s", "is": false"#, "compares `s` with a Boolean"),
    ] {
        let tree = format!(
            r#""default_actions": ["end"], "tree": [{{"node": 0, {test}, "yes": 1, "no": 2}},
            {{"node": 1, "action": "fast"}}, {{"node": 2, "action": "slow"}}]"#
        );
        sandbox.write("p.json", by_hand(&tree));
        for command in ["verify", "verify --black-box", "simplify", "export --out chain"] {
            sandbox.run(&format!("{command} m.nm --policy p.json")).exits(2, message).exits(2, "node 0");
        }
    }
}

#[test]
fn what_can_never_apply_is_named_and_the_answer_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", SLOW_OR_FAST);
    let rule = |state: &str, action: &str| {
        format!(
            r#""default_actions": ["slow", "end"], "rules": [{{"state": {state}, "memory": 0, "action": "{action}"}}]"#
        )
    };
    let misspelt = "the action `fsat`, which m.nm never has; did you mean `fast`?";
    for (body, message) in [
        (r#""default_actions": ["slow", "end"], "tree": [{"node": 0, "action": "fsat"}]"#.to_owned(), misspelt),
        (r#""default_actions": ["fsat", "slow", "end"], "rules": []"#.to_owned(), misspelt),
        (rule("[false, 0]", "fsat"), misspelt),
        (rule("[1, 0]", "fast"), "`wet` is an integer (`1`), but in m.nm it is a Boolean"),
    ] {
        sandbox.write("p.json", by_hand(&body));
        assert_eq!(sandbox.run("verify m.nm --policy p.json --json").exits(0, message).json()["probability"], 1.0);
    }
    let fitting = sandbox.write("p.json", by_hand(&rule("[true, 0]", "fast"))).run("verify m.nm --policy p.json");
    assert_eq!(fitting.exits(0, "").err, "");
}
