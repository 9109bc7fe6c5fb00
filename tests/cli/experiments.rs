use crate::support::{Sandbox, project, wait_until};
use std::process::Stdio;

const SWEEP: &str = "seeds = 12\nalgorithms = ['kc', 'hahn']\n[settings]\nsteps = 150000\n[[grid]]\ncounter = [0, 10]\n\
    [[task]]\nmodel = 'probabilistic-gate'\n[[task]]\nname = '=<b>lake & ../co'\nmodel = 'frozen-lake'\n";

/// All that does not depend on the clock.
fn results(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let read = |name: &str| sandbox.read(&format!("{folder}/{name}"));
    let untimed = |text: String| {
        let header = Vec::from_iter(text.lines().next().unwrap().rsplit(','));
        let cells = text.lines().flat_map(|line| line.rsplit(',').zip(&header));
        Vec::from_iter(cells.filter(|(_, column)| !column.starts_with("seconds")).map(|(cell, _)| cell)).join(",")
    };
    let whole = ["curves.csv", "experiment.json", "probabilistic-gate.svg", "b-lake------co.svg"].map(read);
    ["runs.csv", "summary.csv"].map(read).map(untimed).into_iter().chain(whole).collect()
}

#[test]
fn threads_shards_and_a_kill_change_no_result() {
    let sandbox = Sandbox::new();
    let answer = sandbox.write("e.toml", SWEEP).json("experiment e.toml --out whole --threads 1");
    assert_eq!(answer["runs"], 12 * 3 * 2, "the grid does not repeat `hahn`, which has no counter");
    let expected = results(&sandbox, "whole");
    let start = |line: &str| sandbox.command(line).stdout(Stdio::null()).spawn().unwrap();

    assert_eq!(sandbox.json("experiment e.toml --out shards --shard 2/3")["pending"], 48);
    let together =
        ["0/3", "1/3"].map(|shard| start(&format!("experiment e.toml --out shards --threads 3 --shard {shard}")));
    together.into_iter().for_each(|mut child| assert!(child.wait().unwrap().success()));
    assert_eq!(results(&sandbox, "shards"), expected);

    let mut child = start("experiment e.toml --out killed --threads 1");
    wait_until(|| sandbox.path("killed/runs/000000.json").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    let first = sandbox.read("killed/runs/000000.json");
    assert!(!sandbox.path("killed/summary.csv").exists());
    sandbox.json("experiment e.toml --out killed");
    assert_eq!(results(&sandbox, "killed"), expected);
    assert_eq!(sandbox.read("killed/runs/000000.json"), first, "a stored run is not made again");
}

#[test]
fn a_run_of_an_experiment_is_the_run_of_the_command() {
    let sandbox = Sandbox::new();
    sandbox
        .write("e.toml", "seeds = [7]\n[settings]\nsteps = 9000\n[[task]]\nmodel = 'frozen-lake'")
        .json("experiment e.toml --out all");
    sandbox.json("learn-and-verify frozen-lake --seed 7 --steps 9000 --no-early-stop --out one");
    let points = sandbox.read("all/curves.csv").replace("frozen-lake,adaptive,,7,", "");
    assert_eq!(points.strip_prefix("task,algorithm,parameters,seed,").unwrap(), sandbox.read("one/curve.csv"));
}

#[test]
fn a_folder_with_other_results_is_refused() {
    let sandbox = Sandbox::new();
    let (file, world) = (
        "seeds = 1\nsettings.steps = 100\n[[task]]\nmodel = 'w.toml'",
        "task='F a'\nstart=[0,0]\nmap='..'\nlabels='.a'",
    );
    sandbox.write("in/e.toml", file).write("in/w.toml", world).json("experiment in/e.toml --out out");
    sandbox.shell("cd in; ltlcheck experiment e.toml --out ../out").exits(0, "");
    let stored = sandbox.read("out/runs/000000.json");
    sandbox
        .write("in/e.toml", file.replace("100", "101"))
        .run("experiment in/e.toml --out out")
        .exits(2, "other algorithms or settings");
    sandbox
        .write("in/e.toml", file)
        .write("in/w.toml", world.replace("..", ".~"))
        .run("experiment in/e.toml --out out")
        .exits(2, "other tasks");
    assert_eq!(sandbox.read("out/runs/000000.json"), stored);
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", SWEEP.replace("150000", "100").replace("12", "1")).json("experiment e.toml --out out");
    assert!(sandbox.read("out/summary.csv").contains("\n'=<b>lake & ../co,kc,counter=0,"));
    for name in ["out/report.html", "out/b-lake------co.svg"] {
        assert!(sandbox.read(name).contains("=&lt;b&gt;lake &amp; ../co") && !sandbox.read(name).contains("<b>lake"));
    }
}

#[test]
fn the_papers_experiments_have_their_runs() {
    for (name, runs) in [("comparison", 1_800), ("sensitivity", 900), ("convergence", 300)] {
        let experiment = ltlcheck::Experiment::read(project(&format!("models/paper-{name}.toml")), &Default::default());
        assert_eq!(experiment.unwrap().run_count(), runs);
    }
}

#[test]
fn runs_of_another_release_are_named_in_all_results() {
    let (sandbox, line) = (Sandbox::new(), "experiment experiment.toml --json --out");
    sandbox.copy_in(&project("tests/formats/1"), ".");
    std::fs::remove_file(sandbox.path("results/runs/000003.json")).unwrap();
    let warning = "3 of the 4 runs were made by another release";
    let mixed = sandbox.run(&format!("{line} results")).exits(0, warning).json();
    assert!(mixed["warnings"][0].as_str().unwrap().contains(warning));
    assert_eq!(mixed["summary"][1]["runs_of_other_releases"], 1);
    assert!(sandbox.read("results/report.html").contains(warning));
    let last =
        |table| Vec::from_iter(sandbox.read(table).lines().map(|row| row.rsplit(',').next().unwrap().to_owned()));
    assert_eq!(last("results/runs.csv"), ["other_release", "true", "true", "true", "false"]);
    assert_eq!(last("results/summary.csv"), ["runs_of_other_releases", "2", "1"]);

    let fresh = sandbox.run(&format!("{line} fresh")).exits(0, "");
    assert_eq!((fresh.err.as_str(), &fresh.json()["warnings"]), ("", &serde_json::json!([])));
    let later = sandbox.read("fresh/runs/000000.json").replace("\"learner_revision\": ", "\"learner_revision\": 9");
    sandbox.write("fresh/runs/000000.json", later).run(&format!("{line} fresh")).exits(0, "1 of the 4 runs was made");
}

#[test]
fn the_revision_of_the_learners_changes_with_their_samples() {
    let sandbox = Sandbox::new();
    let all = "['adaptive', 'model-based', 'cf-kc', 'kc', 'cf', 'bozkurt', 'hahn', 'hasanbeig']";
    let plan = format!(
        "seeds = 1\nalgorithms = {all}\n[settings]\nsteps = 3000\nverify-every = 500\n[[task]]\nmodel = 'frozen-lake'\n\
         [[task]]\nmodel = 'office-world'\n"
    );
    sandbox.write("e.toml", plan).json("experiment e.toml --out out");
    // The episodes so far depend on every sample. The probabilities are left out, as their last digits may differ.
    let curves = sandbox.read("out/curves.csv");
    let counts = curves.lines().flat_map(|row| row.rsplit_once(',').unwrap().0.bytes());
    let fingerprint = counts.fold(0_u32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    let run: serde_json::Value = serde_json::from_str(&sandbox.read("out/runs/000000.json")).unwrap();
    assert_eq!(
        (run["learner_revision"].as_u64(), fingerprint),
        (Some(1), 928_287_730),
        "the samples have changed: raise `learn::REVISION` if it has been released, and put the new values here"
    );
}
