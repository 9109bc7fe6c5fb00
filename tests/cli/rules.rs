//! Controllers as text.

use crate::support::{Done, Sandbox, project};

/// `bold` wins with 2/3 in the end, and `safe` with 9/10. There is no `safe` in the second room.
const ROOMS: &str = "mdp const int LAST = 2; formula is_playing = x<LAST & !lost;
    module m x : [0..LAST]; lost : bool;
      [safe] is_playing & x=0 -> 0.9:(x'=x+1) + 0.1:(lost'=true);
      [bold] is_playing -> 0.5:(x'=x+1) + 0.25:(lost'=true) + 0.25:true;
      [quit] is_playing -> (lost'=true);
      [rest] !is_playing -> true;
    endmodule label \"won\" = x=LAST; label \"first\" = x=0;";
const CAREFUL: &str = "// Be safe where that is possible.\nis_playing -> safe;\n!\"first\" & x<LAST -> bold // else\n";
const MAZE: &str =
    "start = [0, 0]\nmap = \"....\\n....\\n....\\n....\\n....\"\nlabels = \"....\\nhhh.\\n....\\n.hhh\\n...a\"";
const VERIFY: &str = "verify m.nm --policy c.rules --ltl 'F won'";

fn rooms(rules: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", ROOMS).write("c.rules", rules);
    sandbox
}

fn verify(rules: &str) -> Done {
    rooms(rules).run(&format!("{VERIFY} --exact --json"))
}

#[test]
fn the_first_line_counts_whose_guard_holds_and_whose_action_exists() {
    let done = verify(CAREFUL).exits(0, "");
    assert_eq!(done.json()["exact"], "3/5");
    assert!(done.err.is_empty() && done.json()["acceptance"] == done.json()["probability"], "{}", done.err);
    assert_eq!(verify("true -> bold; true -> safe").json()["exact"], "4/9");
    assert_eq!(verify("\u{feff}x=0 &\r\n  !lost\t->\t\"safe\"\r\n\r\ntrue->bold//").json()["exact"], "3/5");
}

#[test]
fn a_large_model_and_runs_give_the_same_probability() {
    let sandbox = rooms(CAREFUL);
    let on_demand = sandbox.command(&format!("{VERIFY} --exact --json")).env("LTLCHECK_TEST_SMALL", "0").output();
    assert_eq!(Done::from(on_demand.unwrap()).exits(0, "").json()["exact"], "3/5");
    let runs = &sandbox.json(&format!("{VERIFY} --black-box --width 0.1 --out o"))["evidence"];
    assert!(
        runs["lower"].as_f64() < Some(0.6) && runs["upper"].as_f64() > Some(0.6) && runs["lower"].as_f64() > Some(0.45)
    );
    assert!(!sandbox.read("o/report.html").contains("class=\"warning\""));
}

#[cfg(unix)]
#[test]
fn guards_read_the_variables_and_labels_of_a_simulator() {
    let script = r#"while read -r line; do case "$line" in
        *reset*) echo '{"state": {"x": 0, "heat": 0.5}, "labels": ["start"], "actions": ["left", "right"]}';;
        *right*) echo '{"state": {"x": 1, "heat": 0.5}, "labels": ["goal"], "terminated": true}';;
        *) echo '{"state": {"x": 2, "heat": 0.5}, "labels": [], "terminated": true}';; esac; done"#;
    let sandbox = rooms("true -> rihgt\n\"start\" & x=0 & heat>0.25 -> right\ntrue -> left");
    let line = "verify --simulator 'sh s.sh' --policy c.rules --ltl 'F goal' --width 0.2 --json";
    let done = sandbox.write("s.sh", script).run(line).exits(0, "c.rules:1:1: this line has not counted");
    assert_eq!(done.json()["evidence"]["estimate"], 1.0);
    sandbox
        .write("c.rules", "haet>1 -> left")
        .run(line)
        .exits(2, "c.rules:1:1: unknown name `haet`; did you mean `heat`");
}

#[test]
fn mistakes_have_their_line_and_column() {
    for (rules, message) in [
        ("true -> bold\nx=0 -> sfae", "c.rules:2:8: m.nm has no action `sfae`; did you mean `safe`?"),
        ("x=0 & lsot -> safe", "c.rules:1:7: unknown name `lsot`; did you mean `lost`?"),
        ("first -> safe", "c.rules:1:1: unknown name `first`; a label goes in quotes"),
        ("x+1 -> safe", "c.rules:1:1: expected a Boolean"),
        ("x=0\ntrue -> bold", "c.rules:1:4: expected `->` and an action, but the line ends"),
        ("x=0 ->\ntrue -> bold", "c.rules:1:7: expected an action, but the line ends"),
        ("x=0 -> safe bold", "c.rules:1:13: expected the end of the line, but found `bold`"),
        ("mod(1,x)=0 -> bold", "in state (x=0, lost=false)"),
        ("// nothing yet", "c.rules has no line"),
        ("x=0 -> safe", "(x=1, lost=false)"),
    ] {
        verify(rules).exits(2, message);
    }
    assert_eq!(verify("x=0 -> safe\nmod(1,x)>=0 -> bold").json()["exact"], "3/5");
    rooms(CAREFUL).run("verify m.nm --policy c.rules").exits(2, "c.rules has no task of its own; give one with --ltl");
}

#[test]
fn a_line_that_never_counts_gets_a_warning() {
    let done = verify("x=1 -> safe\ntrue -> bold\nx=0 -> safe\nx>LAST -> rest").exits(0, "never counts");
    let named = [1, 2, 3, 4].map(|line| done.err.contains(&format!("c.rules:{line}:1")));
    assert_eq!(named, [true, false, true, true], "{}", done.err);
}

#[test]
fn a_grid_world_lends_its_task() {
    let sandbox = rooms("col<2 -> right\ntrue -> down");
    sandbox.write("w.toml", "start = [0, 0]\ntask = \"F g\"\nmap = \"...\\n...\"\nlabels = \"...\\n..g\"");
    assert_eq!(sandbox.json("verify w.toml --policy c.rules --exact")["exact"], "1");
}

#[test]
fn the_folder_and_the_export_keep_the_controller() {
    let sandbox = rooms(CAREFUL);
    sandbox.json(&format!("{VERIFY} --out o"));
    assert!(sandbox.read("o/report.html").contains("Be safe where"));
    assert_eq!(sandbox.json("verify m.nm --policy o --ltl 'F won' --exact")["exact"], "3/5");
    sandbox.run("verify m.nm --policy o").exits(2, "has no task");
    sandbox.write("chain.pm", sandbox.run("export m.nm --policy c.rules").exits(0, "").out);
    assert_eq!(sandbox.exact("chain.pm --ltl 'F won'"), "3/5");
}

#[test]
fn a_controller_in_version_4_of_the_policy_format_opens() {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("tests/formats/4"), ".");
    for file in ["controller.json", "controller.rules"] {
        assert_eq!(sandbox.json(&format!("verify model.prism --policy {file} --ltl 'F goal' --exact"))["exact"], "2/3");
        let policy = ltlcheck::Policy::load(sandbox.path(file)).unwrap();
        assert_eq!(policy.to_json().unwrap(), sandbox.read("controller.json"));
    }
    sandbox.write("old.json", sandbox.read("controller.json").replace("\"version\": 4", "\"version\": 3"));
    sandbox.run("verify model.prism --policy old.json --ltl 'F goal'").exits(2, "needs version 4");
}

#[test]
fn a_controller_becomes_a_tree_code_and_lines_again() {
    let sandbox = rooms(CAREFUL);
    let simplify = "simplify m.nm --policy c.rules --ltl 'F won'";
    for _ in 0..2 {
        sandbox.json(&format!("{simplify} --save-policy t.rules --save-code t.c --save-code u.rules --out o"));
    }
    assert!(sandbox.read("t.c").contains("policy_step") && sandbox.read("t.rules") == sandbox.read("u.rules"));
    for policy in ["t.rules --ltl 'F won'", "o"] {
        let done = sandbox.run(&format!("verify m.nm --policy {policy} --exact --json"));
        assert!(done.json()["exact"] == "3/5" && done.err.is_empty(), "{}", done.err);
    }
    sandbox.write("mine.rules", CAREFUL).run(&format!("{simplify} --save-policy mine.rules")).exits(2, "mine.rules");
    assert_eq!(sandbox.read("mine.rules"), CAREFUL);
}

#[test]
fn the_lines_of_a_tree_have_its_probability() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", MAZE).json("check w.toml --ltl '!h U a' --save-policy p.json");
    let tree = sandbox.json("simplify w.toml --policy p.json --exact --save-policy t.json --save-code brief.rules");
    ltlcheck::Policy::load(sandbox.path("t.json")).unwrap().save(sandbox.path("full.rules")).unwrap();
    for file in ["brief.rules", "full.rules"] {
        let found = sandbox.json(&format!("verify w.toml --policy {file} --ltl '!h U a' --exact"));
        assert!(found["exact"] == tree["exact"] && tree["nodes"].as_u64() > Some(3), "{}", sandbox.read(file));
    }
}

#[test]
fn a_tree_that_needs_its_memory_is_not_written_as_lines() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", "start = [0, 1]\nmap = \"...\"\nlabels = \"a.b\"");
    sandbox.json("check w.toml --ltl 'F a & F b' --save-policy p.json");
    sandbox.run("simplify w.toml --policy p.json --save-policy t.rules").exits(2, "it needs its memory");
    assert!(!sandbox.path("t.rules").exists());
}

#[test]
fn a_table_needs_no_rule_for_a_state_with_one_choice() {
    let sandbox = rooms("");
    sandbox.json("check m.nm --ltl 'F won' --save-policy p.json");
    let mut policy: serde_json::Value = serde_json::from_str(&sandbox.read("p.json")).unwrap();
    let rules = policy["rules"].as_array_mut().unwrap();
    assert!(rules.iter().any(|rule| rule["action"] == "rest"));
    rules.retain(|rule| rule["action"] != "rest");
    assert_eq!(sandbox.write("p.json", policy.to_string()).json("verify m.nm --policy p.json --exact")["exact"], "3/5");
}
