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
