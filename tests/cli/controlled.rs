//! Properties of a policy, and the verdict where its rules run out.

use crate::support::{Sandbox, project};
use approx::assert_relative_eq;
use serde_json::{Value, json};

/// `far` makes it too large to be built, without changing what happens before `x` is 3 or 4.
const PATH: &str = r#"mdp
const int far;
module m
  x : [0..4];
  n : [0..far];
  [go]   x=0 -> 0.5:(x'=1) + 0.5:(x'=2);
  [safe] x=1 | x=2 -> 0.9:(x'=3) + 0.1:(x'=4);
  [bold] x=1 | x=2 -> 0.2:(x'=3) + 0.8:(x'=4);
  [idle] x=2 -> true;
  [on]   x>2 -> (n'=min(far, n+1));
endmodule
label "goal" = x=3;
rewards "fuel" [safe] true : 5; [bold] true : 1; x=0 : 2; endrewards
"#;

fn path(rules: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.prism", PATH).write("c.rules", rules);
    sandbox
}

fn each(found: &Value, key: &str) -> Value {
    found["results"].as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn properties_are_those_of_the_chain() {
    let sandbox = path("x=1 -> safe\nx=2 -> bold\n");
    sandbox.write(
        "p.props",
        r#"P=? [ F "goal" ]; R{"fuel"}=? [ F x>2 ]; S=? [ x=4 ]; P=? [ "init" & (X (X !"deadlock")) ]"#,
    );
    let found = sandbox.json("verify m.prism p.props --const far=0 --policy c.rules --exact --out run");
    assert_eq!(each(&found, "exact"), json!(["11/20", "5", "9/20", "1"]));
    assert!(sandbox.read("run/report.html").contains("11/20"));
    let large = sandbox.json("verify m.prism --const far=1000000000 --policy c.rules --property 'P=? [ x<4 U x=3 ]'");
    assert_relative_eq!(large["results"][0]["value"].as_f64().unwrap(), 0.55, max_relative = 1e-9);
}

#[test]
fn a_policy_keeps_its_memory_and_its_draws() {
    let sandbox = Sandbox::new();
    let best = sandbox.json("check office-world --exact --save-policy best.json");
    let task = best["results"][0]["formula"].as_str().unwrap();
    assert!(task.contains('a'), "{task}");
    let ask = r#"--property 'P=? [ F ("a" & (F "b")) ]'"#;
    let by_task = sandbox.json("verify office-world --policy best.json --exact --ltl 'F (a & F b)'");
    let by_property = sandbox.json(&format!("verify office-world --policy best.json --exact {ask}"));
    assert_eq!(by_property["results"][0]["exact"], by_task["exact"]);
    sandbox.copy_in(&project("tests/formats/4"), ".");
    let found = sandbox.json("verify model.prism --policy policy.json --exact --property 'R=? [ C<=1 ]'");
    assert_eq!(each(&found, "exact"), json!(["13/10"]));
}

#[test]
fn a_line_that_never_counts_is_named() {
    let line = "verify m.prism --const far=0 --policy c.rules --property 'P=? [ F x=3 ]'";
    path("true -> safe\nx=2 -> bold\n").run(line).exits(0, "c.rules:2");
}

#[test]
fn a_gap_is_an_error_that_names_the_way_on() {
    let sandbox = path("x=1 -> safe\n");
    for question in ["--ltl 'F goal'", "--property 'P=? [ F x=3 ]'"] {
        let line = format!("verify m.prism --const far=0 --policy c.rules {question}");
        sandbox.run(&line).exits(2, "x=2").exits(2, "--missing");
    }
}

#[test]
fn gaps_have_a_worst_and_a_best_case_on_a_model_of_any_size() {
    let sandbox = path("x=1 -> safe\n");
    for far in [0, 1_000_000_000] {
        let line = format!("verify m.prism --const far={far} --policy c.rules --ltl 'x<4 U goal' --missing any");
        let found = sandbox.json(&format!("{} --max-states 300000", line.replace("x<4", "\"x<4\"")));
        for (key, value) in [("worst", 0.45), ("best", 0.9)] {
            assert_relative_eq!(found["missing"][key].as_f64().unwrap(), value, max_relative = 1e-9);
        }
        assert_eq!(found["probability"], found["missing"]["worst"]);
        // Beyond the limit of states, nobody knows whether the endless line has a gap.
        assert_eq!(found["missing"]["probability"], if far == 0 { json!(0.5) } else { Value::Null });
    }
}

#[test]
fn a_gate_passes_only_if_both_ends_do() {
    let sandbox = path("x=1 -> safe\n");
    let line = "verify m.prism --const far=0 --policy c.rules --missing any";
    for (gate, status) in [("least 0.45", 0), ("least 0.46", 1), ("most 0.9", 0), ("most 0.89", 1)] {
        sandbox.run(&format!("{line} --ltl 'F goal' --at-{gate}")).exits(status, "");
    }
    let found = sandbox.json(&format!("{line} --property 'P>=0.45 [ F x=3 ]; P>0.45 [ F x=3 ]; P<0.9 [ F x=3 ]'"));
    assert_eq!(each(&found, "value"), json!([true, false, false]));
    let run = &sandbox.json(&format!("{line} --ltl 'F goal' --counterexample"))["counterexample"];
    assert_eq!((&run["probability"], &run["steps"][1]["action"]), (&json!(0.5), &json!("idle")));
    sandbox.run(&format!("{line} --property 'P=? [ F x=3 ]'")).exits(2, "Pmin=?");
    sandbox.run(&format!("{line} --ltl 'F goal' --black-box")).exits(2, "--missing");
}

#[test]
fn an_old_policy_gets_a_verdict_on_a_changed_map() {
    let world = |row: &str| {
        format!(
            "start = [0, 0]\nmap = \"\"\"\n{row}\n...\n\"\"\"\nlabels = \"\"\"\n..g\n.h.\n\"\"\"\n[terrain]\n\"~\" = {{ ice = 0.8 }}\n"
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("old.toml", world("...")).write("new.toml", world("~.."));
    sandbox.json("check old.toml --ltl '!h U g' --save-policy old.json");
    let same = sandbox.json("verify old.toml --policy old.json --missing any");
    assert_eq!(same["missing"], json!({ "probability": 0.0, "worst": 1.0, "best": 1.0 }));
    let found = sandbox.json("verify new.toml --policy old.json --missing any --exact --out run");
    assert_eq!((&found["exact"], &found["missing"]["best"]), (&json!("8/9"), &json!(1.0)));
    let page = sandbox.read("run/report.html");
    assert!(page.contains("Where its rules run out") && page.contains("find no rule here"));
}
