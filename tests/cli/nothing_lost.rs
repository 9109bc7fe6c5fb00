use crate::support::{Done, Sandbox, press_ctrl_c, wait_until};
use std::process::Stdio;

const ENDLESS: &str = "learn-and-verify frozen-lake --algorithm cf-kc --steps 1e15 --no-early-stop";

#[test]
fn ctrl_c_keeps_the_best_policy_so_far() {
    let sandbox = Sandbox::new();
    let child = sandbox.command(&format!("{ENDLESS} --out run --json")).stdout(Stdio::piped()).spawn().unwrap();
    // The folder is made just before training starts.
    wait_until(|| sandbox.path("run").exists());
    std::thread::sleep(std::time::Duration::from_millis(200));
    press_ctrl_c(&child);
    let learned = Done::from(child.wait_with_output().unwrap()).exits(0, "").json();
    assert_eq!(learned["stop"], "interrupted");
    assert_eq!(sandbox.json("verify frozen-lake --policy run/policy.json")["probability"], learned["probability"]);
}

#[test]
fn an_unwritable_folder_is_reported_before_training() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "").write("run/report.html/x", "");
    sandbox.run(&format!("{ENDLESS} --out file/run")).exits(2, "cannot write to the folder file/run");
    sandbox.run(&format!("{ENDLESS} --out run")).exits(2, "it is a folder");
}

#[test]
fn a_limit_during_training_keeps_the_policy_so_far() {
    let sandbox = Sandbox::new();
    let done = sandbox.run("learn-and-verify frozen-lake --max-table-mb 0 --out run --json").exits(3, "--max-table-mb");
    assert_eq!(done.json()["stop"], "failed");
    assert_eq!(sandbox.json("verify frozen-lake --policy run")["probability"], done.json()["probability"]);
}

#[test]
fn one_command_does_not_overwrite_the_results_of_another() {
    let sandbox = Sandbox::new();
    sandbox.write("sweep/experiment.json", "").json("learn-and-verify probabilistic-gate --out run");
    sandbox.run("check probabilistic-gate --out run").exits(2, "holds the results of learning");
    sandbox.run("learn-and-verify probabilistic-gate --out sweep").exits(2, "holds the results of an experiment");
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let done = Done::from(Sandbox::new().command("export office-world").stdout(writer).output().unwrap());
    assert_eq!(done.exits(0, "").err, "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_message() {
    Sandbox::new().shell("ltlcheck export office-world > /dev/full").exits(3, "cannot write to standard output");
}
