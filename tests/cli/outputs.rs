//! What an output may replace, and how a folder's files change.
#![cfg(unix)]

use crate::support::{Sandbox, project, wait_until};

const COIN: &str =
    "mdp\nconst int N;\nmodule m s : [0..N]; [go] true -> 0.5:(s'=N) + 0.5:true; endmodule\nlabel \"a\" = s=N;\n";
const SWEEP: &str = "seeds = 1\nsettings.steps = 300\n[[task]]\nmodel = 'probabilistic-gate'\n";
const GATE: &str = "probabilistic-gate";

/// The names and texts of a folder's files.
fn contents(sandbox: &Sandbox, folder: &str) -> Vec<(String, Option<Vec<u8>>)> {
    let read = |name: String| (name.clone(), std::fs::read(sandbox.path(folder).join(name)).ok());
    sandbox.list(folder).into_iter().map(read).collect()
}

#[track_caller]
fn refuses(sandbox: &Sandbox, line: &str, reason: &str) {
    let before = [".", "run"].map(|folder| contents(sandbox, folder));
    assert_eq!(sandbox.run(line).exits(2, reason).out, "", "{line}");
    assert!([".", "run"].map(|folder| contents(sandbox, folder)) == before, "{line}");
}

#[test]
fn no_output_replaces_an_input_under_any_name() {
    let sandbox = Sandbox::new();
    sandbox.write("run/model.prism", COIN).json(&format!("check {GATE} --out run"));
    sandbox.shell("ln -s run/policy.json soft; ln run/policy.json hard; ln -s run link").exits(0, "");
    for name in ["run/policy.json", "./run/../run/policy.json", "new/../hard", "soft", "hard", "link/policy.json"] {
        refuses(&sandbox, &format!("simplify {GATE} --policy run --save-policy {name}"), "replace the input");
    }
    refuses(&sandbox, &format!("simplify {GATE} --policy hard --out link"), "replace the input");
    let coin = "run/model.prism --const N=1 --ltl 'F a'";
    refuses(&sandbox, &format!("export {coin} --out run"), "replace the input");
    refuses(&sandbox, &format!("check {coin} --save-policy link/model.prism"), "replace the input");
    refuses(&sandbox, &format!("learn-and-verify {coin} --samples run/model.prism"), "replace the input");
}

#[test]
fn no_output_replaces_another() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("check {GATE} --save-policy p.json"));
    sandbox.shell("ln -s t.c t.py; mkdir run; ln -s result.json run/report.html").exits(0, "");
    for flags in [
        "--save-policy t.c --save-code ./t.c",
        "--save-code t.c --save-code t.py",
        "--save-policy new/result.json --out new",
        "--save-policy new --out new/inner",
        "--out run",
    ] {
        refuses(&sandbox, &format!("simplify {GATE} --policy p.json {flags}"), "cannot write both");
    }
    refuses(&sandbox, &format!("learn-and-verify {GATE} --samples new/policy.json --out new"), "cannot write both");
    sandbox.json(&format!("simplify {GATE} --policy p.json --save-policy new/policy.json --out new"));
}

#[test]
fn an_output_replaces_only_an_empty_file_or_one_of_its_kind() {
    let simplify = format!("simplify {GATE} --policy p.json");
    for (line, names) in [
        (format!("check {GATE} --save-policy run/x"), "x"),
        (format!("{simplify} --save-code run/x.c --save-code run/x.py"), "x.c x.py"),
        (format!("{simplify} --out run"), "policy.json result.json report.html"),
        (format!("check {GATE} --out run"), "result.json"),
        (format!("verify {GATE} --policy p.json --black-box --width 0.5 --steps 999 --out run"), "policy.json"),
        (format!("learn-and-verify {GATE} --out run --samples run/x"), "x curve.csv result.json"),
        (format!("export {GATE} --out run"), "model.prism property.props"),
        ("experiment sweep.toml --out run".to_owned(), "report.html runs.csv probabilistic-gate.svg"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("sweep.toml", SWEEP).json(&format!("check {GATE} --save-policy p.json"));
        for name in names.split(' ').map(|name| format!("run/{name}")) {
            for text in ["notes", "{\"inner\": {\"format\": \"ltlcheck-policy\"}}", "<!DOCTYPE html>", COIN, "\0"] {
                refuses(sandbox.write(&name, text), &line, &format!("{name}: it exists, and is not"));
            }
            sandbox.write(&name, "");
        }
        sandbox.json(&line);
        sandbox.json(&line);
    }
    let sandbox = Sandbox::new();
    sandbox.json(&format!("learn-and-verify {GATE} --out run --samples s.json"));
    refuses(&sandbox, &format!("check {GATE} --save-policy s.json"), "is not a policy");
    refuses(&sandbox, &format!("learn-and-verify {GATE} --samples run/policy.json"), "is not a file of samples");
    sandbox.json(&format!("simplify {GATE} --policy run --save-policy /dev/null"));
    sandbox.json(&format!("learn-and-verify {GATE} --samples /dev/null"));
}

#[test]
fn the_files_of_earlier_releases_are_ours() {
    let sandbox = Sandbox::new();
    sandbox.copy_in(&project("tests/formats/1"), "run");
    sandbox.json(&format!("learn-and-verify {GATE} --out run"));
    // An export of a model in the PRISM language had no mark.
    sandbox.write("m.nm", COIN).write("old/model.prism", COIN.replace("int N", "int N = 1"));
    sandbox.json("export m.nm --const N=2 --out old");
    sandbox.json(&format!("export {GATE} --out old"));
    sandbox.json("export m.nm --const N=2 --ltl 'F a' --out old");
    sandbox.json(&format!("export {GATE} --out old"));
}

#[test]
fn verifying_into_the_folder_of_the_policy_leaves_the_policy_untouched() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("check {GATE} --out run"));
    let edited = sandbox.read("run/policy.json").replace('\n', "\n ");
    sandbox.write("run/policy.json", &edited).json(&format!("verify {GATE} --policy run --out run"));
    assert_eq!(sandbox.read("run/policy.json"), edited);
    assert!(sandbox.read("run/result.json").contains("\"verified\": true"));
}

#[test]
fn no_file_stays_from_another_run_and_foreign_files_do() {
    let (sandbox, several) = (Sandbox::new(), "--property 'Pmax=? [ F \"a\" ]; Pmin=? [ F \"a\" ]' --out run");
    sandbox.write("run/notes", "mine").write("run/curve.csv", "x,y").json(&format!("check {GATE} --out run"));
    sandbox.json(&format!("check {GATE} {several}"));
    assert_eq!(sandbox.list("run"), ["curve.csv", "notes", "report.html", "result.json"]);
    sandbox.write("run/policy.json", "mine").json(&format!("check {GATE} {several}"));
    assert_eq!(sandbox.read("run/policy.json"), "mine");
    sandbox.write("m.nm", COIN).json(&format!("export {GATE} --out export"));
    sandbox.json("export m.nm --const N=1 --out export");
    assert_eq!(sandbox.list("export"), ["model.prism"]);
}

#[test]
fn a_write_that_fails_at_any_file_leaves_the_folder_as_it_was() {
    for (first, second) in [
        (format!("learn-and-verify {GATE}"), "learn-and-verify frozen-lake"),
        (format!("check {GATE}"), "check frozen-lake"),
        (format!("export {GATE}"), "export frozen-lake"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.json(&format!("{first} --out run"));
        let (before, mut blocks) = (contents(&sandbox, "run"), 1);
        loop {
            let done = sandbox.shell(&format!("ulimit -f {blocks}; ltlcheck {second} --out run"));
            if done.status == Some(0) {
                break;
            }
            let done = done.exits(3, "cannot write run/");
            assert!(second.starts_with("export") || !done.out.is_empty(), "{second} has not printed its result");
            assert!(contents(&sandbox, "run") == before, "{second} with {blocks} blocks");
            blocks *= 2;
        }
        assert!(blocks > 1 && contents(&sandbox, "run").iter().all(|file| !before.contains(file)), "{second}");
    }
}

#[test]
fn outputs_are_written_through_symbolic_links() {
    let sandbox = Sandbox::new();
    let links = ["s.json", "p.json", "t.c", "run/policy.json", "run/report.html"];
    sandbox.write("run/notes", "").write("store/notes", "");
    for (number, link) in links.iter().enumerate() {
        std::os::unix::fs::symlink(sandbox.path(format!("store/{number}")), sandbox.path(link)).unwrap();
    }
    // The targets are missing the first time, and there the second.
    for _ in 0..2 {
        sandbox.json(&format!("learn-and-verify {GATE} --samples s.json --out run"));
        sandbox.json(&format!("simplify {GATE} --policy run --save-policy p.json --save-code t.c"));
        assert!(links.iter().all(|link| sandbox.path(link).is_symlink() && !sandbox.read(link).is_empty()));
        assert_eq!(sandbox.list("store"), ["0", "1", "2", "3", "4", "notes"]);
    }
    sandbox.shell(&format!("ltlcheck check {GATE} --save-policy /dev/stdout > log")).exits(0, "");
    assert!(sandbox.read("log").contains("0.8") && sandbox.read("log").contains("ltlcheck-policy"));
}

#[test]
fn a_second_run_on_one_file_of_samples_is_refused_until_the_first_is_gone() {
    let sandbox = Sandbox::new();
    sandbox.shell("ln -s s.json link.json").exits(0, "");
    let endless = "learn-and-verify frozen-lake --samples s.json --steps 1e12 --no-early-stop";
    let mut child = sandbox.command(endless).spawn().unwrap();
    wait_until(|| sandbox.path("s.json").exists());
    let second = sandbox.run("learn-and-verify frozen-lake --samples link.json");
    child.kill().unwrap();
    child.wait().unwrap();
    second.exits(2, "another run is using link.json");
    sandbox.json("learn-and-verify frozen-lake --samples link.json");
    assert_eq!(sandbox.list("."), ["link.json", "s.json", "tmp"]);
}
