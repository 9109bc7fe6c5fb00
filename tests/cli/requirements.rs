//! Thresholds and properties as requirements, and their JUnit file.

use crate::support::Sandbox;
use serde_json::json;

/// It comes to s=1 with probability 0.09, and otherwise to s=2.
const TOSSES: &str = "dtmc module m s : [0..3] init 3; [] s=3 -> 0.3:(s'=0) + 0.7:(s'=2);
    [] s=0 -> 0.3:(s'=1) + 0.7:(s'=2); [] s=1 | s=2 -> true; endmodule rewards true : 1; endrewards";
const PROPERTIES: &str =
    r#""rare": P<=0.1 [ F s=1 ]; "sure": P>=1 [ F s=2 ]; "quick": R<=1 [ F s=1 | s=2 ]; P=? [ F s=1 ];"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", TOSSES).write("m.props", PROPERTIES);
    sandbox.json("check m.pm --ltl 'F \"s=1\"' --save-policy p.json");
    sandbox
}

#[test]
fn a_ceiling_is_decided_exactly() {
    let sandbox = sandbox();
    for command in ["check m.pm", "verify m.pm --policy p.json", "learn-and-verify m.pm"] {
        let command = format!("{command} --ltl 'F \"s=1\"'");
        sandbox.run(&format!("{command} --at-least 0.09 --at-most 9/100")).exits(0, "");
        sandbox.run(&format!("{command} --at-most 0.08999999999999999999")).exits(1, "not shown to be at most");
        sandbox.run(&format!("{command} --at-least 0.1 --at-most 0.2")).exits(1, "not shown to be at least 0.1");
        sandbox.run(&format!("{command} --at-least 0.2 --at-most 0.1")).exits(2, "--at-least is above --at-most");
    }
}

#[test]
fn a_ceiling_holds_for_every_initial_state() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", TOSSES.replace(" init 3", "") + " init s=0 | s=3 endinit");
    sandbox.run("check m.pm --ltl 'F \"s=1\"' --at-least 0.09 --at-most 0.3").exits(0, "");
    sandbox.run("check m.pm --ltl 'F \"s=1\"' --at-most 0.2").exits(1, "0.3 is not shown");
}

#[test]
fn a_lower_bound_never_keeps_a_ceiling() {
    // It accepts every run, but has to guess the second letter.
    let hoa = "HOA: v1\nStates: 4\nStart: 0\nAP: 1 \"s=0\"\nAcceptance: 1 Inf(0)\n--BODY--\n\
        State: 0\n[t] 1\n[t] 2\nState: 1\n[0] 3\nState: 2\n[!0] 3\nState: 3\n[t] 3 {0}\n--END--\n";
    let sandbox = sandbox();
    sandbox.write("guess.hoa", hoa);
    for command in ["check m.pm", "verify m.pm --policy p.json"] {
        sandbox.run(&format!("{command} --hoa guess.hoa --at-most 0.9")).exits(1, "not shown to be at most");
    }
}

#[test]
fn evidence_stops_when_both_thresholds_are_settled() {
    let sandbox = sandbox();
    let command = "verify m.pm --policy p.json --black-box --p-min 0.3";
    let runs = |flags| sandbox.json(&format!("{command} {flags}"))["evidence"]["runs"].as_u64().unwrap();
    assert!(runs("--at-most 0.9") < runs("--at-least 0.06 --at-most 0.9"));
    assert!(runs("--at-least 0.06 --at-most 0.9") < runs(""));
    sandbox.run(&format!("{command} --at-most 0.09")).exits(1, "does not stay within 0.09");
}

#[test]
fn failing_properties_are_named_with_their_values() {
    let sandbox = sandbox();
    let failed = sandbox.run("check m.pm m.props --require --junit t.xml --out run").exits(1, "");
    assert_eq!(
        failed.err,
        "failed: \"sure\", P>=1 [ F s=2 ], is false: its value is 0.91\n\
         failed: \"quick\", R<=1 [ F s=1 | s=2 ], is false: its value is 1.3\n"
    );
    let xml = sandbox.read("t.xml");
    assert!(xml.contains(r#"<testsuite name="m.pm" tests="3" failures="2""#), "{xml}");
    assert!(xml.contains(r#"<testcase name="rare" classname="m.pm"><system-out>"#), "{xml}");
    assert!(xml.contains("is false: its value is 0.91</failure>"), "{xml}");
    assert!(sandbox.read("run/report.html").contains("Requirements: 1 of 3 passed"));

    let listed = sandbox.json("check m.pm m.props --junit t.xml");
    assert_eq!(listed["requirements"][1]["passed"], json!(false));
    assert_eq!(sandbox.read("t.xml"), xml);
    sandbox.run("check m.pm --property 'P<=0.09 [ F s=1 ]' --property 'P=? [ F s=2 ]' --require").exits(0, "");
}

#[test]
fn what_is_not_shown_fails() {
    let sandbox = sandbox();
    let unsupported = "[ (F{\"r\"}<=1 s=1) & (F s=2) ]";
    sandbox.write("m.pm", TOSSES.replace("rewards true", "rewards \"r\" true"));
    let unsupported = unsupported.replace("F{\"r\"}<=1", "F^{rew{\"r\"}<=1}");
    sandbox.write("u.props", format!("P>0 [ F s=1 ]; P=? {unsupported};"));
    sandbox.run("check m.pm u.props --require").exits(0, "");
    sandbox.run(&format!("check m.pm --property 'P>=0 {unsupported}' --require")).exits(1, "does not support");
    sandbox
        .run("check m.pm m.props --require --max-states 1 --junit t.xml")
        .exits(1, "\"rare\", P<=0.1 [ F s=1 ], is not decided");
    assert!(sandbox.read("t.xml").contains(r#"tests="3" failures="3""#));
}

#[test]
fn a_gate_that_tests_nothing_is_refused() {
    let sandbox = sandbox();
    for command in ["check m.pm --property 'P=? [ F s=1 ]'", "verify m.pm --policy p.json"] {
        sandbox.run(&format!("{command} --require")).exits(2, "threshold");
        sandbox.run(&format!("{command} --junit t.xml")).exits(2, "threshold");
    }
}

#[test]
fn the_junit_file_takes_any_name_and_replaces_no_other_file() {
    let sandbox = sandbox();
    sandbox.write("odd.props", "\"a<b&c'\u{1}]]>\": P>0.5 [ F s=1 ]");
    sandbox.run("check m.pm odd.props --require --junit t.xml").exits(1, "0.09");
    assert!(sandbox.read("t.xml").contains("<testcase name=\"a&lt;b&amp;c'\u{fffd}]]&gt;\" "));
    sandbox.run("verify m.pm --policy p.json --at-most 0.5 --junit t.xml").exits(0, "");
    assert!(sandbox.read("t.xml").contains("<testcase name=\"at most 0.5\" "));
    sandbox.run("verify m.pm --policy p.json --at-most 0.5 --junit odd.props").exits(2, "is not a JUnit file");
}
