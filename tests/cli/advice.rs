use crate::support::Sandbox;

#[test]
fn the_lake_needs_a_higher_discount_and_the_suggested_one_is_enough() {
    let sandbox = Sandbox::new();
    let advice = sandbox.json("advise frozen-lake");
    assert_eq!(advice["reaches_optimum"], false);
    approx::assert_abs_diff_eq!(advice["ceiling"].as_f64().unwrap(), 0.7955, epsilon = 1e-4);
    assert_eq!(
        sandbox.json("advise frozen-lake --exact")["ceiling"].as_f64().map(|exact| exact as f32),
        advice["ceiling"].as_f64().map(|bounded| bounded as f32)
    );
    let (bound, gamma) = (&advice["suggestion"]["reward_bound"], &advice["suggestion"]["gamma"]);
    assert_eq!(sandbox.json(&format!("advise frozen-lake -U {bound} --gamma {gamma}"))["ceiling"], 1.0);
}

#[test]
fn the_gate_has_the_papers_times_and_its_sensitivities() {
    let sandbox = Sandbox::new();
    let advice = sandbox.json("advise probabilistic-gate");
    let rule = &advice["rule_from_times"];
    for (key, time) in
        [("false_rewards", 9.0), ("steps_to_accept", 10.0), ("steps_between", 1.0), ("gamma", 18.0 / 19.0)]
    {
        approx::assert_relative_eq!(rule[key].as_f64().unwrap(), time, max_relative = 1e-6);
    }
    assert_eq!(advice["rule_from_size"]["reward_bound"], 1.0 / 110.0);
    for (flags, ceiling) in [
        ("", 0.8),
        ("-U 0.5", 0.0),
        ("--gamma 0.9", 0.0),
        ("-U 0.01", 0.8),
        ("-U 1 --gamma 1", 0.0),
        ("--algorithm hahn", 0.8),
    ] {
        assert_eq!(sandbox.json(&format!("advise probabilistic-gate {flags}"))["ceiling"], ceiling, "{flags}");
    }
}

#[test]
fn with_fractions_only_an_equal_ceiling_reaches_the_optimum() {
    let sandbox = Sandbox::new();
    // The discount favours the quick way, which wins less often by 1e-8.
    sandbox.write(
        "m.nm",
        "mdp module m s : [0..3]; [quick] s=0 -> 0.5:(s'=2) + 0.5:(s'=3); [slow] s=0 -> (s'=1); \
         [] s=1 -> 0.50000001:(s'=2) + 0.49999999:(s'=3); [] s>1 -> true; endmodule label \"won\" = s=2;",
    );
    let advise = |flags: &str| sandbox.json(&format!("advise m.nm --ltl 'F won' --exact {flags}"));
    let advice = advise("");
    assert!(advice["reaches_optimum"] == false && advice["ceiling_bounds"]["exact"] == "1/2");
    let suggestion = &advice["suggestion"];
    assert_eq!(suggestion["ceiling_bounds"]["exact"], "50000001/100000000");
    let flags = format!("-U {} --gamma {}", suggestion["reward_bound"], suggestion["gamma"]);
    assert_eq!(advise(&flags)["reaches_optimum"], true);
}
