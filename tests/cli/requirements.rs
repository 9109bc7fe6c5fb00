//! Thresholds and properties as requirements, their JUnit file, and counterexamples.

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

const CART: &str = "mdp module m x : [0..3]; fallen : bool;
    [go] x<3 & !fallen -> 0.9:(x'=x+1) + 0.1:(fallen'=true);
    [rush] x<3 & !fallen -> 0.6:(x'=3) + 0.4:(fallen'=true);
    [wait] true -> true; endmodule label \"end\" = x=3;";

#[test]
fn a_counterexample_ends_where_the_task_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", CART).json("check m.nm --ltl 'F end' --save-policy p.json");
    let expected = json!({ "probability": 0.1, "loop": null, "steps": [
        { "state": { "x": 0, "fallen": false }, "action": "go" },
        { "state": { "x": 0, "fallen": true }, "action": null },
    ] });
    for command in ["verify m.nm --policy p.json", "learn-and-verify m.nm --ltl 'F end'"] {
        assert_eq!(sandbox.json(&format!("{command} --counterexample"))["counterexample"], expected);
    }
    let text = sandbox.run("verify m.nm --policy p.json --ltl 'G \"x<2\"' --counterexample --out run").exits(0, "").out;
    assert!(
        text.ends_with("0.81:\n    0  x=0, fallen=false  -> go\n    1  x=1  -> go\n    2  x=2, fallen=false\n"),
        "{text}"
    );
    assert!(
        sandbox.read("run/report.html").contains("lost after 2 steps. It is the likeliest way, with probability 0.81")
    );

    let with = |formula| sandbox.json(&format!("verify m.nm --policy p.json --ltl '{formula}' --counterexample"));
    assert_eq!(with("F(end | fallen)").get("counterexample"), Some(&json!(null)));
    assert_eq!(
        with("false")["counterexample"]["steps"],
        json!([{ "state": { "x": 0, "fallen": false }, "action": null }])
    );
    sandbox.run("verify m.nm --policy p.json --black-box --counterexample").exits(2, "needs a model");
}

#[test]
fn a_false_property_gets_a_run_under_the_worst_policy() {
    let sandbox = Sandbox::new();
    let properties =
        "P>=0.5 [ F fallen ]; P<=0.3 [ F fallen & x=1 ]; P>=0 [ F fallen ]; P>0.5 [ F P>0 [ X fallen ] & x=3 ]";
    sandbox.write("m.nm", CART).write("m.props", properties);
    sandbox.run("check m.nm m.props --counterexample").exits(0, "is not one P or A operator over an LTL formula");
    let found = sandbox.json("check m.nm m.props --counterexample");
    let runs = [0, 1, 2, 3].map(|number| found["results"][number]["counterexample"].clone());
    let waiting = json!([{ "state": { "x": 0, "fallen": false }, "action": "wait" }]);
    assert_eq!(runs[0], json!({ "probability": 1.0, "steps": waiting, "loop": 0 }));
    assert_eq!(runs[1]["probability"], json!(0.36));
    assert_eq!(runs[1]["steps"][1]["action"], json!("rush"));
    assert_eq!(runs[1]["steps"][2], json!({ "state": { "x": 1, "fallen": true }, "action": null }));
    assert_eq!(runs[2..], [json!(null), json!(null)]);
    let always = sandbox.json("check m.nm --property 'A [ G !(fallen & x=1) ]' --counterexample");
    assert_eq!(always["results"][0]["counterexample"], runs[1]);
}

#[test]
fn a_loop_is_lengthened_until_it_violates_the_formula() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc module m a : bool; [] true -> 0.5:(a'=true) + 0.5:(a'=false); endmodule");
    for (formula, patterns) in [
        ("FG !(a & X a & XX a)", &["111"][..]),
        ("FG !(a & X a & XX a) | FG !(!a & X !a & XX !a & XXX !a)", &["111", "0000"]),
        ("G !(a & X !a & XX !a & XXX a) & F a | FG (a -> X !a)", &["11"]),
    ] {
        let run =
            &sandbox.json(&format!("check m.pm --ltl '{formula}' --counterexample"))["results"][0]["counterexample"];
        let steps = &run["steps"].as_array().unwrap()[run["loop"].as_u64().unwrap() as usize..];
        let word = String::from_iter(steps.iter().map(|step| if step["state"]["a"] == true { '1' } else { '0' }));
        assert!(patterns.iter().all(|pattern| word.repeat(5).contains(pattern)), "{formula}: {word}");
    }
}

#[test]
fn a_model_too_large_to_build_has_a_counterexample_too() {
    let sandbox = Sandbox::new();
    let model = "dtmc module m x : [0..1000000000]; down : bool;
        [] !down & x<1000000000 -> 0.5:(x'=x+1) + 0.5:(down'=true); endmodule";
    let found = sandbox.write("m.pm", model).json("check m.pm --property 'P<0.1 [ F down & x>1 ]' --counterexample");
    let run = &found["results"][0]["counterexample"];
    assert_eq!((&run["probability"], &run["steps"][3]["state"]), (&json!(0.125), &json!({ "x": 2, "down": true })));
}
