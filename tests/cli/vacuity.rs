//! The warning for a formula that holds only because a premise does not.

use crate::support::Sandbox;

/// The robot may rest for ever. If it works, it picks and drops in turns, and may stay in either state for a while.
const ROBOT: &str = "mdp module m s : [0..3]; [rest] s=0 -> (s'=3); [work] s=0 -> (s'=1); \
    [go] s=1 -> 0.5:true + 0.5:(s'=2); [go] s=2 -> (s'=1); [go] s=3 -> true; endmodule \
    label \"pick\" = s=1; label \"drop\" = s=2; label \"idle\" = s=3; label \"jam\" = s=1 & s=2;";

fn robot() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.prism", ROBOT);
    sandbox.json("check m.prism --ltl 'F idle' --save-policy rests.json");
    sandbox.json("check m.prism --ltl 'GF drop' --save-policy works.json");
    sandbox
}

/// The premises that the warnings of a command name.
#[track_caller]
fn premises(sandbox: &Sandbox, line: &str) -> Vec<String> {
    let done = sandbox.run(line).exits(0, "");
    done.err.split("the premise `").skip(1).map(|rest| rest.split('`').next().unwrap().to_owned()).collect()
}

#[test]
fn a_premise_is_named_only_if_the_task_rests_on_its_being_false() {
    let sandbox = robot();
    for (policy, task, expected) in [
        ("rests", "G(pick -> F drop)", &["pick"][..]),
        ("works", "G(pick -> F drop)", &[]),
        ("rests", "GF pick -> GF drop", &["G F pick"]),
        ("rests", "G(pick -> F drop) & G(drop -> X pick) & G(idle -> X idle)", &["pick", "drop"]),
        ("rests", "G(pick -> (drop -> X pick))", &["pick"]),
        ("works", "G(pick -> (drop -> X pick))", &["drop"]),
        // Only the runs that never pick satisfy it, and there are none.
        ("works", "G(pick -> X drop)", &[]),
        // It holds for another reason too.
        ("rests", "G(pick -> F drop) | F idle", &[]),
        ("works", "F(pick -> X drop)", &[]),
        ("rests", "!G(pick -> F drop)", &[]),
        ("rests", "G(pick -> false)", &[]),
    ] {
        assert_eq!(
            premises(&sandbox, &format!("verify m.prism --policy {policy}.json --ltl '{task}'")),
            expected,
            "{task}"
        );
    }
}

#[test]
fn learning_and_simplifying_warn_too() {
    let (sandbox, task) = (robot(), "--ltl 'F idle & G(pick -> F drop)'");
    assert_eq!(premises(&sandbox, &format!("learn-and-verify m.prism {task} --out run")), ["pick"]);
    assert_eq!(premises(&sandbox, "simplify m.prism --policy run/policy.json"), ["pick"]);
}

#[test]
fn a_property_gets_the_warning_if_no_policy_tests_the_conclusion() {
    let sandbox = robot();
    for (property, expected) in [
        (r#"P>=1 [ G ("jam" => (F "idle")) ]"#, &["jam"][..]),
        (r#"Pmax=? [ G ("pick" => (F "drop")) ]"#, &[]),
        (r#"A [ G ("jam" => "idle") ]"#, &["jam"]),
        (r#"A [ G ("drop" => (X "pick")) ]"#, &[]),
        // Only paths of probability 0 pick for ever.
        (r#"A [ (F G "pick") => (G !"idle") ]"#, &[]),
        (r#"P>=1 [ (F G "pick") => (G !"idle") ]"#, &["F G pick"]),
    ] {
        assert_eq!(premises(&sandbox, &format!("check m.prism --property '{property}'")), expected, "{property}");
    }
}
