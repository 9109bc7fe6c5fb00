//! Gates must not pass in silence, and a stored result says what it is for.

use crate::support::Sandbox;

const COIN: &str =
    "dtmc const double p; module m s : [0..2]; [] s=0 -> p:(s'=1) + 1-p:(s'=2); [] s>0 -> true; endmodule";

#[test]
fn a_map_whose_task_has_changed_is_named() {
    let sandbox = Sandbox::new();
    let map =
        |task: &str, labels: &str| format!("task = \"{task}\"\nstart = [0, 0]\nmap = \"...\"\nlabels = \"{labels}\"");
    sandbox.write("old.toml", map("F g", "..g")).write("new.toml", map("F g & G !h", ".hg"));
    sandbox.json("learn-and-verify old.toml --out run");
    assert_eq!(sandbox.run("verify old.toml --policy run --at-least 0.99").exits(0, "").err, "");
    for command in [
        "verify new.toml --policy run --at-least 0.99",
        "verify new.toml --policy run --black-box",
        "simplify new.toml --policy run",
    ] {
        sandbox.run(command).exits(0, "The task of new.toml is F g & G !h");
    }
    sandbox.run("verify new.toml --policy run --ltl 'F g & G !h' --at-least 0.99").exits(1, "not shown to be at least");
}

#[test]
fn a_task_that_every_run_does_is_named() {
    let sandbox = Sandbox::new();
    let hoa = "HOA: v1\nStates: 2\nStart: 0\nAP: 1 \"s=1\"\nAcceptance: 1 Inf(0)\n--BODY--\n\
        State: 0\n[t] 1\nState: 1\n[0] 0 {0}\n[!0] 1 {0}\n--END--\n";
    sandbox.write("m.pm", COIN).write("all.hoa", hoa);
    sandbox
        .run("check m.pm --const p=0.5 --hoa all.hoa --at-least 1 --save-policy p.json")
        .exits(0, "accepts every run");
    sandbox.run("verify m.pm --const p=0.5 --policy p.json --at-least 1").exits(0, "accepts every run");
    sandbox.run("verify m.pm --const p=0.5 --policy p.json --ltl 'G true'").exits(0, "holds for every run");
    assert_eq!(sandbox.run("verify m.pm --const p=0.5 --policy p.json --ltl 'F \"s>0\"'").exits(0, "").err, "");
}

#[test]
fn a_report_has_its_constants_and_the_truth_of_its_threshold() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", COIN).json("check m.pm --const p=1/4 --property 'P>=0.99 [ F s=1 ]' --out run");
    let page = sandbox.read("run/report.html");
    assert!(
        page.contains("<code>p = 1/4</code>") && page.contains("P&gt;=0.99 [ F s=1 ]</code> is <b>false</b>"),
        "{page}"
    );
    assert!(sandbox.read("run/result.json").contains("\"p\": \"1/4\""));
    sandbox.run("verify m.pm --const p=0.5 --policy run --at-least 0.6 --out gate").exits(1, "0.6");
    assert!(sandbox.read("gate/report.html").contains("Failed: the probability 0.5 is not shown to be at least 0.6"));
}
