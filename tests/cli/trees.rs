//! `simplify`, and trees as policies. The Python tests compare the code that it writes with the policy.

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
    for factor in ["0.9", "-1", "nan", "inf"] {
        simplify(&format!("--max-slowdown {factor}")).exits(2, "--max-slowdown must be");
    }
    simplify("--save-code policy.c --prefix 2x").exits(2, "cannot begin a name in C");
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

/// Compiles and links the files, and returns what the program prints.
fn run_c(sandbox: &Sandbox, files: &str) -> String {
    sandbox
        .shell(&format!("cc -std=c99 -Wall -Wextra -Werror -pedantic {files} -o program && ./program"))
        .exits(0, "")
        .out
}

#[test]
fn c_files_with_different_prefixes_are_part_of_one_program() {
    let sandbox = Sandbox::new();
    for (prefix, start) in [("east", 0), ("west", 2)] {
        sandbox.write("w.toml", format!("task = 'F g'\nstart = [0, {start}]\nmap = '...'\nlabels = '.g.'"));
        sandbox.json("check w.toml --fastest --save-policy p.json");
        sandbox.json(&format!("simplify w.toml --policy p.json --save-code {prefix}.c --prefix {prefix}"));
    }
    let main = r#"
        #include <stdio.h>
        int main(void) {
            long long left[2] = {0, 0}, right[2] = {0, 2};
            unsigned char labels[1] = {0};
            int first = EAST_START, second = WEST_START;
            int east = east_step(left, labels, &first, 0), west = west_step(right, labels, &second, 0);
            return printf("%s %s", east_actions[east], west_actions[west]) < 0;
        }
    "#;
    sandbox.write("included.c", format!("#include \"east.c\"\n#include \"west.c\"\n{main}\n"));
    assert_eq!(run_c(&sandbox, "included.c"), "right left");
    let declarations = "typedef int step(const long long *, const unsigned char *, int *, const unsigned char *);
        step east_step, west_step; extern const char *const east_actions[], *const west_actions[];
        enum { EAST_START = 0, WEST_START = 0 };";
    sandbox.write("linked.c", format!("{declarations}\n{main}\n"));
    assert_eq!(run_c(&sandbox, "linked.c east.c west.c"), "right left");
}

#[test]
fn code_returns_the_number_of_a_numbered_action() {
    let sandbox = Sandbox::new();
    for start in [0, 5, -2, 1_000_000] {
        // No leaf and no default names the action after `start`.
        let [least, middle, greatest] = [start, start + 2, start + 3];
        let tree =
            format!(r#""default_actions": ["{middle}", "{least}"], "tree": [{{"node": 0, "action": "{greatest}"}}]"#);
        let policy = ltlcheck::Policy::from_json(&by_hand(&tree)).unwrap();
        sandbox.write("policy.c", policy.to_c().unwrap()).write("policy.py", policy.to_python().unwrap());
        let main = format!(
            r#"#include "policy.c"
            #include <stdio.h>
            int main(void) {{
                long long state[2] = {{0, 0}};
                unsigned char available[POLICY_ACTIONS] = {{0}};
                int memory = POLICY_START, actions[3] = {{{least}, {middle}, {greatest}}};
                if (policy_step(state, 0, &memory, available) != POLICY_NO_ACTION) return 1;
                for (int at = 0; at < 3; at++) {{
                    available[actions[at] - POLICY_FIRST_ACTION] = 1;
                    int action = policy_step(state, 0, &memory, available);
                    printf("%d=%s ", action, policy_actions[action - POLICY_FIRST_ACTION]);
                }}
                return 0;
            }}
"#
        );
        sandbox.write("main.c", main);
        assert_eq!(run_c(&sandbox, "main.c"), format!("{least}={least} {middle}={middle} {greatest}={greatest} "));
        let script =
            format!("from policy import step; print([step({{}}, [], 0, a)[0] for a in (None, [{least}], [])])");
        let printed = sandbox.shell(&format!("python3 -B -c '{script}'")).exits(0, "").out;
        assert_eq!(printed.trim(), format!("[{greatest}, {least}, None]"));
    }
}

#[test]
fn a_slower_tree_can_be_forbidden() {
    let sandbox = Sandbox::new();
    // Each action is sure in one state, and takes two tries in the other.
    let model = "mdp module m s:[0..2];
        [a] s<2 -> (s=0 ? 1 : 0.5):(s'=s+1) + (s=0 ? 0 : 0.5):true;
        [b] s<2 -> (s=1 ? 1 : 0.5):(s'=s+1) + (s=1 ? 0 : 0.5):true; endmodule label \"goal\" = s=2;";
    sandbox.write("m.nm", model).json("check m.nm --ltl 'F goal' --fastest --save-policy p.json");
    for (flag, nodes, steps) in
        [("", 1, 3.0), ("--max-slowdown 1.5", 1, 3.0), ("--max-slowdown 1.4", 3, 2.0), ("--max-slowdown 1", 3, 2.0)]
    {
        let tree = sandbox.json(&format!("simplify m.nm --policy p.json {flag}"));
        assert!(
            tree["nodes"] == nodes && (tree["expected_steps"].as_f64().unwrap() - steps).abs() < 1e-6,
            "{flag}: {tree}"
        );
    }
}

#[test]
fn a_leaf_names_an_action_that_the_state_has() {
    let sandbox = Sandbox::new();
    // Each state has its own names, and the first of them is the good one. So the defaults alone would do the task.
    for bound in [1, 1_000_000_000] {
        let model = format!(
            "mdp module m s:[0..3]; lost:[0..{bound}];
            [a] s=0 -> (s'=1); [b] s=1 -> (s'=2); [c] s=2 -> (s'=3);
            [quit] s<3 & lost<{bound} -> (lost'=lost+1); endmodule label \"goal\" = s=3 & lost=0;"
        );
        sandbox.write("m.nm", model).json("check m.nm --ltl 'F goal' --save-policy p.json");
        sandbox.json("simplify m.nm --policy p.json --save-policy tree.json");
        let mut file: serde_json::Value = serde_json::from_str(&sandbox.read("tree.json")).unwrap();
        file["tree"] = serde_json::json!([{"node": 0, "action": "a"}]);
        sandbox
            .write("leaning.json", file.to_string())
            .json("simplify m.nm --policy leaning.json --save-policy again.json");
        for name in ["tree.json", "again.json"] {
            let tree = ltlcheck::Policy::load(sandbox.path(name)).unwrap();
            for (s, action) in (0..).zip(["a", "b", "c"]) {
                let state = [s, 0].map(ltlcheck::Value::Int);
                let step = tree.decide(&state, Some(tree.automaton().initial()));
                assert_eq!(step, Some(&ltlcheck::Move::Action(action.into())), "{name} with the bound {bound}");
            }
        }
    }
}

#[test]
fn a_tree_keeps_a_minimum_of_one_half() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        "mdp module m s : [0..4]; [l] s=0 -> (s'=1); [r] s=0 -> (s'=3); [l] s=1 | s=2 -> (s'=3); [r] s=1 -> (s'=2);
        [r] s=2 -> 0.5:(s'=3) + 0.5:(s'=4); [l] s>2 -> true; endmodule label \"a\" = s=3;",
    );
    sandbox.json("check m.nm --ltl 'F a' --min --save-policy p.json");
    let found = sandbox.json("simplify m.nm --policy p.json");
    assert!((found["probability"].as_f64().unwrap() - 0.5).abs() < 1e-9, "{found}");
}
