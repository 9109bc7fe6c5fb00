//! Ranges of constants.

use crate::support::{Sandbox, untimed};
use serde_json::{Value, json};

/// The walk wins with p to the power N, if it always goes on.
const WALK: &str = "mdp
const int N;
const double p;
module m
  x : [-1..N] init 0;
  [go] x>=0 & x<N -> p:(x'=x+1) + 1-p:(x'=-1);
  [quit] x>=0 & x<N -> (x'=-1);
  [] x<0 | x=N -> true;
endmodule
label \"won\" = x=N;
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("walk.nm", WALK).write("go.rules", "true -> go\n");
    sandbox
}

fn column(result: &Value, pointer: &str) -> Value {
    result["sweep"].as_array().unwrap().iter().map(|entry| entry.pointer(pointer).cloned()).collect()
}

#[test]
fn every_combination_gets_the_answer_of_a_single_run() {
    let sandbox = sandbox();
    for job in [
        "check walk.nm --ltl 'F won' --exact",
        "verify walk.nm --ltl 'F won' --policy go.rules",
        "verify walk.nm --ltl 'F won' --policy go.rules --black-box --seed 3 --width 0.2",
        "learn-and-verify walk.nm --ltl 'F won' --seed 5",
    ] {
        let singles = ["N=2,p=0.7", "N=2,p=0.8", "N=3,p=0.7", "N=3,p=0.8"];
        let text = |entry: &Value| untimed(&format!("{entry:#}"));
        let singles = singles.map(|constants| text(&sandbox.json(&format!("{job} --const {constants}"))));
        for threads in [1, 3, 9] {
            let result = sandbox.json(&format!("{job} --const N=2:3 --const p=0.7:0.1:0.8 --threads {threads}"));
            assert_eq!(Vec::from_iter(result["sweep"].as_array().unwrap().iter().map(text)), singles, "{job}");
        }
    }
}

#[test]
fn sure_bounds_over_all_points_need_one_verified_number_at_each() {
    let ends = |job: &str| {
        let result = sandbox().json(&format!("verify walk.nm --policy go.rules --const N=1:3,p=0.5 {job}"));
        json!([result["lower"], result["upper"]])
    };
    assert_eq!(ends("--ltl 'F won' --exact"), json!([0.125, 0.5]));
    assert_eq!(ends("--property 'P=? [ F x<0 ]' --exact"), json!([0.5, 0.875]));
    assert_eq!(ends("--property 'P=? [ F x<0 ]; P=? [ F x=N ]'"), json!([null, null]));
    assert_eq!(ends("--ltl 'F won' --black-box --width 0.3"), json!([null, null]));
}

#[test]
fn the_terminal_gets_a_table() {
    let done = sandbox().run("check walk.nm --const N=[3,1],p=0.5 --ltl 'F won'").exits(0, "");
    assert!(done.out.ends_with("  N  result\n  3  0.125\n  1  0.5\n"), "{}", done.out);
}

#[test]
fn bad_ranges_and_files_of_single_runs_are_refused_before_any_work() {
    let sandbox = sandbox();
    for (arguments, cause) in [
        ("check --const N=2,p=0:0:1", "step above 0"),
        ("check --const N=2,p=1:-0.5:0", "step above 0"),
        ("check --const N=3:2,p=1", "has no value"),
        ("check --const N=[],p=1", "has no value"),
        ("check --const N=1:inf,p=1", "finite number"),
        ("check --const N=1:,p=1", "FIRST:LAST"),
        ("check --const N=2,p=0:1e-12:1", "1,000,000"),
        ("learn-and-verify --const N=1:2,p=1 --samples kept.json", "--samples writes the file of a single run"),
        ("simplify --const N=1:2,p=1 --policy go.rules", "`N=1:2` is a range"),
        ("export --const N=1:2,p=1", "`N=1:2` is a range"),
    ] {
        sandbox.run(&format!("{arguments} walk.nm --ltl 'F won' --out run")).exits(2, cause);
    }
    sandbox
        .run("check walk.nm --const N=1:2,p=1 --ltl 'F won' --save-policy best.json")
        .exits(2, "--save-policy writes");
    assert_eq!(sandbox.list(""), ["go.rules", "tmp", "walk.nm"]);
}

#[test]
fn a_mistake_that_every_point_has_is_reported_once() {
    let done = sandbox().run("check walk.nm --const N=1:20,p=1 --ltl 'F wno' --json").exits(2, "wno");
    assert!(done.out.is_empty() && !done.err.contains("N=1"), "{}", done.err);
}

#[test]
fn a_point_that_fails_costs_only_its_own_answer() {
    let sandbox = sandbox();
    let line = "check walk.nm --const N=1,p=0.5:0.5:1.5 --ltl 'F won' --at-least 0.1 --junit t.xml --out run --json";
    let result = sandbox.run(line).exits(2, "1 of 3 points has failed, at p=1.5").json();
    assert_eq!(column(&result, "/results/0/value"), json!([0.5, 1.0, null]));
    assert_eq!(result["sweep"][2]["constants"], json!({ "N": 1, "p": 1.5 }));
    assert!(result["sweep"][2]["error"].as_str().unwrap().contains("walk.nm:6"));
    assert!(sandbox.read("t.xml").contains("tests=\"3\" failures=\"1\""));
    assert!(sandbox.read("run/sweep.csv").contains("\n1.5,,,,,,,,,,,"));

    let line = "verify walk.nm --const N=[50,2],p=0.99 --ltl 'F won' --policy go.rules --max-states 20 --out run";
    let done = sandbox.run(line).exits(3, "at N=50");
    assert!(done.out.contains("  2   0.9801") && done.out.contains("error: "), "{}", done.out);
    assert!(sandbox.read("run/sweep.csv").contains("\n50,F won,,"), "an unknown value stays empty");
}

#[test]
fn one_failing_value_fails_the_gate_and_is_named() {
    let sandbox = sandbox();
    sandbox.write("walk.props", "\"likely\": Pmin>=0 [ F \"won\" ];\n\"rare\": P<0.3 [ F \"won\" ];\n");
    let done = sandbox
        .run("check walk.nm walk.props --const N=1:3,p=0.5 --require --junit t.xml")
        .exits(1, "at N=1: \"rare\"");
    assert_eq!(done.err.lines().count(), 1, "{}", done.err);
    let tests = sandbox.read("t.xml");
    assert!(tests.contains("tests=\"6\" failures=\"1\"") && tests.contains("name=\"rare at N=3\""), "{tests}");
    sandbox.run("check walk.nm walk.props --const N=2:3,p=0.5 --require").exits(0, "");
}

#[test]
fn a_policy_is_swept_with_its_properties_and_its_missing_rules() {
    let sandbox = sandbox();
    sandbox.write("walk.props", "\"likely\": P>=0.3 [ F \"won\" ];\n").write("first.rules", "x=0 -> go\n");
    let line = "verify walk.nm walk.props --const N=1:2,p=0.5 --policy go.rules --require --out run --json";
    let result = sandbox.run(line).exits(1, "at N=2: \"likely\"").json();
    assert_eq!(column(&result, "/results/0/value"), json!([true, false]));
    assert!(sandbox.read("run/report.html").contains("<summary>walk.props</summary>"));

    let line = "verify walk.nm --const N=1:2,p=0.5 --policy first.rules --ltl 'F won'";
    sandbox.run(line).exits(2, "1 of 2 points has failed, at N=2");
    let done = sandbox.run(&format!("{line} --missing any")).exits(0, "");
    assert!(done.out.contains("  N  result  at best\n") && done.out.ends_with("  2  0       0.25\n"), "{}", done.out);
}

#[test]
fn a_warning_names_its_point_and_is_given_once() {
    let sandbox = sandbox();
    sandbox.write("late.rules", "x=5 -> go\ntrue -> go\n");
    let done = sandbox.run("verify walk.nm --const N=1:9,p=0.5 --ltl 'F won' --policy late.rules").exits(0, "");
    assert!(done.err.starts_with("warning: at N=1 and 4 more points: late.rules:1"), "{}", done.err);
    assert_eq!(done.err.lines().count(), 1, "{}", done.err);
}

#[test]
fn the_folder_has_a_table_and_a_curve_for_each_other_value() {
    let sandbox = sandbox();
    let line = "verify walk.nm --const N=1:2,p=0.25:0.25:0.75 --ltl 'F won' --policy go.rules --out run";
    let printed = sandbox.run(&format!("{line} --at-most 0.9 --exact --json")).exits(0, "").out;
    assert_eq!(sandbox.read("run/result.json"), printed);
    assert!(sandbox.read("run/sweep.csv").ends_with("\n2,0.75,F won,0.5625,,0.5625,0.5625,9/16,,,,,\n"));
    let page = sandbox.read("run/report.html");
    assert!(page.contains("<polyline points=\"0.0,75.0 50.0,50.0 100.0,25.0 \">") && page.contains(" N=2</li>"));
    assert!(page.contains("<polyline class=\"threshold\" points=\"0.0,10.0 100.0,10.0 \">"));

    // A sweep and a single run replace each other, and leave no file of the other behind.
    sandbox.run("check walk.nm --const N=1,p=1 --ltl 'F won' --out run").exits(0, "");
    assert_eq!(sandbox.list("run"), ["policy.json", "report.html", "result.json"]);
    sandbox.run(line).exits(0, "");
    assert_eq!(sandbox.list("run"), ["report.html", "result.json", "sweep.csv"]);
}

/// The stand-in for PRISM presses Ctrl-C when it is asked about the third point.
#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_finished_points() {
    let sandbox = sandbox();
    sandbox.write("prism", "#!/bin/sh\necho >> $0.calls\n[ $(wc -l < $0.calls) -lt 3 ] || { kill -INT $PPID; exec sleep 60; }\necho 'Result: 1.0'\n");
    sandbox.shell("chmod +x prism").exits(0, "");
    let line =
        "check walk.nm --const N=1:5,p=1 --ltl 'F won' --diff-prism=./prism --threads 1 --out run --junit t.xml --json";
    let done = sandbox.run(line).exits(130, "interrupted after 2 of 5 points");
    assert_eq!((column(&done.json(), "/constants/N"), &done.json()["unfinished"]), (json!([1, 2]), &json!(3)));
    assert_eq!(sandbox.read("run/result.json"), done.out);
    assert!(sandbox.read("t.xml").contains("left out 3 points"));
}
