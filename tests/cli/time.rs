//! The time and the cost of policies, and the fastest one.

use crate::support::Sandbox;
use approx::assert_relative_eq;
use serde_json::Value;

/// Both ways to g are safe. The short one leads through mud.
const FIELD: &str =
    "start = [0, 0]\nmap = ['.mm.', '....']\nlabels = ['a..g', '....']\n[terrain]\nm = 'floor'\n[cost]\nm = 4\n";
const LAKE: &str = "style = 'frozen-lake'\nmap = ['SFFF', 'FHFH', 'FFFH', 'HFFG']\ntask = '!hole U goal'\n";

fn number(found: &Value, key: &str) -> f64 {
    found[key].as_f64().unwrap_or_else(|| panic!("{found} has no {key}"))
}

#[test]
fn the_checker_and_the_learner_find_the_least_steps_cost_and_round() {
    let sandbox = Sandbox::new();
    sandbox.write("field.toml", FIELD);
    for (task, key, least) in [
        ("--ltl 'F g'", "expected_steps", 3.0),
        ("--ltl 'F g' --cost cost", "expected_cost", 5.0),
        ("--ltl 'GF a & GF g'", "steps_per_round", 6.0),
    ] {
        assert_relative_eq!(
            number(&sandbox.json(&format!("check field.toml {task} --fastest --save-policy p.json")), key),
            least,
            max_relative = 1e-8
        );
        assert_relative_eq!(
            number(&sandbox.json(&format!("verify field.toml {task} --policy p.json")), key),
            least,
            max_relative = 1e-8
        );
        let learned = sandbox.json(&format!("learn-and-verify field.toml {task} --fastest"));
        assert!(learned["probability"] == 1.0 && number(&learned, key) <= 1.25 * least, "{learned}");
    }
    let plain = sandbox.json("learn-and-verify field.toml --ltl 'F g'");
    assert!(
        plain["steps_per_round"].is_null()
            && plain["expected_cost"].is_null()
            && number(&plain, "expected_steps") >= 3.0
    );
    sandbox.run("verify field.toml --policy p.json --cost time").exits(2, "it has \"cost\"");
    sandbox
        .write("bad.toml", FIELD.replace("m = 4", "m = -4"))
        .run("check bad.toml --ltl 'F g'")
        .exits(2, "bad.toml:7:1");
}

#[test]
fn time_is_given_success_and_speed_costs_no_probability() {
    let sandbox = Sandbox::new();
    let found = sandbox.write("lake.toml", LAKE).json("check lake.toml --fastest --save-policy p.json");
    assert_relative_eq!(number(&found, "expected_steps"), 11_661.0 / 238.0, max_relative = 1e-8);
    assert_eq!(sandbox.json("verify lake.toml --policy p.json --exact")["exact"], "14/17");
    assert!(sandbox.json("verify lake.toml --policy p.json --ltl false")["expected_steps"].is_null());
}

#[test]
fn a_time_that_is_far_harder_than_the_probability_is_skipped_unless_it_is_asked_for() {
    let sandbox = Sandbox::new();
    let model = "mdp module m x : [0..60000]; [go] x<60000 -> (x'=x+1); [go] x=60000 -> true; endmodule rewards \"r\" true : 2; endrewards";
    sandbox.write("m.nm", model).json("check m.nm --ltl 'F \"x=60000\"' --save-policy p.json");
    let skipped = sandbox.json("verify m.nm --policy p.json");
    assert!(skipped["expected_steps"].is_null() && skipped["time_omitted"].is_string());
    assert_relative_eq!(
        number(&sandbox.json("verify m.nm --policy p.json --cost r"), "expected_cost"),
        120_000.0,
        max_relative = 1e-8
    );
}

#[test]
fn asking_for_speed_never_gives_a_slower_policy() {
    let sandbox = Sandbox::new();
    let slippery = "start = [0, 0]\nmap = ['~~~~~', '~mm~~', '~~~~~']\nlabels = ['a....', '.....', '....g']\n\
        [terrain]\nm = 'floor'\n'~' = { ice = 0.6 }\n[cost]\nm = 4\n";
    let large = "mdp module m x : [0..400]; y : [0..400];
        [walk] x<400 -> 0.9:(x'=x+1) + 0.1:true; [run] x<399 -> 0.6:(x'=x+2) + 0.4:true; [away] y<400 -> (y'=y+1);
        [stay] true -> true; endmodule label \"g\" = x>=8;";
    sandbox.write("ice.toml", slippery).write("large.nm", large);
    for (task, flag, key) in [
        ("ice.toml --ltl 'F g'", "--fastest", "expected_steps"),
        ("ice.toml --ltl 'F g'", "--cost cost", "expected_cost"),
        ("ice.toml --ltl 'GF a & GF g'", "--fastest", "steps_per_round"),
        ("frozen-lake --ltl 'GF a & GF b & G !h'", "--fastest", "steps_per_round"),
        ("large.nm --ltl 'F g'", "--fastest", "expected_steps"),
    ] {
        for (seed, steps) in [(0, 400), (1, 1_500), (2, 5_000), (3, 20_000)] {
            let time = |more: &str| {
                sandbox.json(&format!("learn-and-verify {task} --seed {seed} --steps {steps} {more} --out run"));
                let cost = flag.replace("--fastest", "");
                sandbox.json(&format!("verify {task} --policy run {cost}"))[key].as_f64().unwrap_or(f64::INFINITY)
            };
            let (plain, fast) = (time(""), time(flag));
            assert!(fast <= plain * (1.0 + 1e-8), "{task} {flag} with seed {seed}: {fast} against {plain}");
        }
    }
}
