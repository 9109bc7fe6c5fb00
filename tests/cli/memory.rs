//! Jobs under a cap on memory.
#![cfg(target_os = "linux")]

use crate::support::{Done, Sandbox};

/// Half of all runs win at once. The others walk on a plane that no memory holds.
const PLANE: &str = "mdp module m x : [0..1000000]; y : [0..1000000]; s : [0..2];
    [toss] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
    [east] s=1 & x<1000000 -> 0.8:(x'=x+1) + 0.2:(y'=min(y+1, 1000000)); [north] s=1 & y<1000000 -> (y'=y+1);
    [stay] s=2 -> true; endmodule label \"won\" = s=2 | x=1000000 & y=1000000; rewards true : 1; endrewards";

fn capped(sandbox: &Sandbox, megabytes: usize, line: &str) -> Done {
    sandbox.shell(&format!("ulimit -v {}; exec ltlcheck {line} --json", megabytes << 10))
}

#[test]
fn training_that_runs_out_of_memory_keeps_its_best_policy() {
    for (megabytes, flags) in [(110, ""), (120, "--algorithm model-based"), (120, "--black-box")] {
        let (sandbox, line) = (Sandbox::new(), format!("learn-and-verify m.nm --ltl 'F won' --steps 1e12 {flags}"));
        let done = capped(sandbox.write("m.nm", PLANE), megabytes, &format!("{line} --out run"));
        let learned = done.exits(3, "out of memory").json();
        assert!(learned["stop"] == "failed" && learned["steps"].as_u64() > Some(1_000), "{flags}: {learned}");
        assert_eq!(sandbox.list("run"), ["curve.csv", "policy.json", "report.html", "result.json"]);
        assert!(sandbox.read("run/policy.json").contains("\"toss\""));
    }
}

#[test]
fn a_check_that_runs_out_of_memory_prints_its_bounds_so_far() {
    let sandbox = Sandbox::new();
    for megabytes in [120, 160] {
        let done = capped(sandbox.write("m.nm", PLANE), megabytes, "check m.nm --ltl 'F won'");
        let found = &done.exits(3, "out of memory").json()["results"][0];
        assert!(found["lower"].as_f64() > Some(0.49) && found["upper"] == 1.0 && found["precise"] == false, "{found}");
    }
}

#[test]
fn a_property_that_runs_out_of_memory_does_not_cost_the_others() {
    let sandbox = Sandbox::new();
    sandbox.write("m.nm", PLANE).write("m.props", "Pmax=? [ F \"won\" ]\nRmin=? [ F s=1 ]\nPmax=? [ X s=1 ]\n");
    let found = capped(&sandbox, 140, "check m.nm m.props").exits(3, "out of memory").json();
    assert!(found["results"][0]["precise"] == false && found["results"][2]["value"] == 0.5, "{found}");
}

#[test]
fn no_cap_gives_a_panic_or_an_abort() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "seeds = 4\nsettings.steps = 300\n[[task]]\nmodel = 'probabilistic-gate'\n");
    sandbox.json("check probabilistic-gate --save-policy p.json");
    for line in [
        "learn-and-verify probabilistic-gate --out run",
        "check probabilistic-gate",
        "verify probabilistic-gate --policy p.json",
        "simplify probabilistic-gate --policy p.json",
        "translate 'GF a'",
        "export probabilistic-gate",
        "advise probabilistic-gate",
        "experiment e.toml --out sweep$$",
    ] {
        let statuses =
            Vec::from_iter([30, 60].into_iter().chain((76..110).step_by(3)).chain([160, 230, 1_500]).map(|cap| {
                let done = capped(&sandbox, cap, &format!("{line} --threads 4"));
                let is_refused = done.status == Some(3) && done.err.starts_with("error: out of memory");
                assert!(done.status == Some(0) || is_refused, "{line} in {cap} MB: {:?} {}", done.status, done.err);
                is_refused
            }));
        assert!(statuses[0] && !statuses[statuses.len() - 3], "{line}: {statuses:?}");
    }
}
