//! `--diff-prism` with stand-ins for PRISM that go wrong in each way.

use crate::support::{Done, Sandbox, press_ctrl_c, project, wait_until};
use std::process::Stdio;

/// Made by the shell, since a file that a thread of ours has open for writing cannot be run.
fn with_prism(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("script", format!("#!/bin/sh\n{script}\n"))
        .shell("cp script 'my prism'; chmod +x 'my prism'")
        .exits(0, "");
    sandbox
}

fn replaying(transcript: &str) -> Sandbox {
    with_prism(&format!("cat '{}'", project(&format!("tests/transcripts/{transcript}.txt"))))
}

const CHECK: &str = "check probabilistic-gate '--diff-prism=./my prism'";

#[test]
fn agreement_shows_both_values_and_leaves_no_file() {
    let sandbox = replaying("ltl");
    assert!(sandbox.run(CHECK).exits(0, "").out.contains("0.8, against our 0.8"));
    let done = sandbox
        .command("learn-and-verify probabilistic-gate --out run --diff-prism --json")
        .env("PRISM", "./my prism")
        .output();
    assert_eq!(Done::from(done.unwrap()).exits(0, "").json()["prism"]["agrees"], true);
    assert_eq!(
        sandbox.json("verify probabilistic-gate --policy run/policy.json '--diff-prism=my prism'")["prism"]["value"],
        0.8
    );
    assert!(sandbox.list("tmp").is_empty());
}

#[test]
fn a_disagreement_exits_with_1_and_leaves_the_files_that_reproduce_it() {
    let sandbox = with_prism("echo 'Result: 0.80003 (exact floating point)'");
    sandbox.run(CHECK).exits(1, "PRISM disagrees");
    let folder = format!("tmp/{}", sandbox.list("tmp")[0]);
    assert_eq!(sandbox.list(&folder), ["README.txt", "model.prism", "output.txt", "property.props"]);
    assert_eq!(sandbox.exact(&format!("{folder}/model.prism {folder}/property.props")), "4/5");
    // Neither a threshold nor a coarse precision may widen our bounds into agreement.
    sandbox
        .run(&format!("{CHECK} --property 'Pmax>0 [ (F G \"a\") & (G !\"c\") ]' --precision 0.5"))
        .exits(1, "PRISM disagrees");
}

#[test]
fn the_tolerance_is_relative_unless_prism_subtracts_from_one() {
    let sandbox = with_prism("echo 'Result: 1.004E-6 (+/- 1.0E-14; rel err 1.0E-8)'");
    sandbox.write("m.pm", "mdp module m x : [0..2]; [] x=0 -> 0.000001:(x'=1) + 0.999999:(x'=2); endmodule");
    let compare = |query: &str| sandbox.run(&format!("check m.pm {query} '--diff-prism=./my prism'"));
    compare("--ltl 'F \"x=1\"'").exits(1, "PRISM disagrees");
    compare("--ltl 'FG \"x=1\"'").exits(1, "PRISM disagrees");
    compare("--ltl 'FG \"x=1\"' --min").exits(0, "");
    compare("--ltl 'G \"x<2\"'").exits(0, "");
}

#[test]
fn no_flag_overrides_the_memory_that_the_user_has_given_java() {
    let sandbox = with_prism("echo \"$@\" > ../../flags; echo 'Result: 0.8'");
    for (heap, stack, flags) in [
        ("", "", "1000000 -javamaxmem 8g -javastack 512m\n"),
        ("2g", "", "1000000 -javastack 512m\n"),
        ("", "16m", "1000000 -javamaxmem 8g\n"),
    ] {
        let done = sandbox.command(CHECK).env("PRISM_JAVAMAXMEM", heap).env("PRISM_JAVASTACKSIZE", stack).output();
        Done::from(done.unwrap()).exits(0, "");
        assert!(sandbox.read("flags").ends_with(flags), "{}", sandbox.read("flags"));
    }
}

#[test]
fn a_prism_that_fails_never_counts_as_agreement() {
    for (sandbox, message) in [
        (Sandbox::new(), "PRISM was not found"),
        (replaying("not-converged"), "did not converge"),
        (replaying("unknown-label"), "Undeclared label"),
        (with_prism("true"), "it gave no result"),
        (with_prism("echo 'Result: NaN'"), "not an accurate probability"),
        (with_prism("echo 'Result: 0.8'; exit 1"), "cannot be trusted"),
    ] {
        sandbox.run(CHECK).exits(3, message);
        assert!(sandbox.list("tmp").is_empty());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_process_or_file_outlives_a_time_out_or_ctrl_c() {
    for (flags, status, message) in [("--prism-timeout 1", 3, "no answer in 1 s"), ("", 130, "interrupted")] {
        let sandbox = with_prism("trap '' TERM; sleep 1000 & echo $! > ../../new; mv ../../new ../../grandchild; wait");
        let child =
            sandbox.command(&format!("{CHECK} {flags}")).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        wait_until(|| sandbox.path("grandchild").exists());
        if status == 130 {
            press_ctrl_c(&child);
        }
        Done::from(child.wait_with_output().unwrap()).exits(status, message);
        let stat = format!("/proc/{}/stat", sandbox.read("grandchild").trim());
        wait_until(|| std::fs::read_to_string(&stat).map_or(true, |state| state.contains(") Z ")));
        assert!(sandbox.list("tmp").is_empty());
    }
}

#[test]
fn prism_is_asked_again_where_it_has_no_interval_iteration() {
    let refusal = "Error: Interval iteration for total rewards is currently not supported.";
    let sandbox =
        with_prism(&format!("case \"$*\" in *-intervaliter*) echo '{refusal}';; *) echo 'Result: 2.0';; esac"));
    sandbox.write(
        "m.pm",
        "dtmc module m x : bool; [] !x -> 0.5:(x'=true) + 0.5:true; endmodule rewards !x : 1; endrewards",
    );
    assert!(
        sandbox
            .run("check m.pm --property 'R=? [ C ]' '--diff-prism=./my prism'")
            .exits(0, "")
            .out
            .contains("they agree")
    );
}
