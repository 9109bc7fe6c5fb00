//! Rewards, the long run, nested operators, filters and arithmetic.

use crate::support::{Sandbox, project};
use serde_json::{Value, json};

/// From 0 it takes 2 steps to 1 on average. There it stays, or goes round through 2.
const MODEL: &str = "dtmc module m s : [0..2];
    [try] s=0 -> 0.5:(s'=1) + 0.5:true; [rest] s=1 -> true; [go] s=1 -> (s'=2); [] s=2 -> (s'=1); endmodule
    label \"one\" = s=1;
    rewards \"tries\" [try] true : 3; [go] true : 4; s=2 : 1/2; endrewards
    rewards \"debt\" s=2 : 1; s=2 : -3; endrewards
    rewards \"typo\" [tyr] true : 1; endrewards";

fn results(sandbox: &Sandbox, properties: &str, flags: &str) -> Vec<Value> {
    sandbox.write("p.props", properties).json(&format!("check {flags} p.props"))["results"].as_array().unwrap().clone()
}

#[test]
fn generated_cases_have_their_values_with_bounds_and_exactly() {
    let (sandbox, table) = (Sandbox::new(), std::fs::read_to_string(project("tests/cases/rewards/cases.tsv")).unwrap());
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    sandbox.copy_in(&project("tests/cases/rewards"), "cases");
    for rows in rows.chunk_by(|left, right| left[0] == right[0]) {
        let (properties, model) =
            (Vec::from_iter(rows.iter().map(|row| row[2])).join(";\n"), format!("cases/{}", rows[0][0]));
        let (bounded, exact) =
            (results(&sandbox, &properties, &model), results(&sandbox, &properties, &format!("--exact {model}")));
        for ((row, bounded), exact) in rows.iter().zip(bounded).zip(exact) {
            let (expected, number) =
                (row[3].parse::<f64>().unwrap(), |value: &Value| value.as_f64().unwrap_or(f64::INFINITY));
            assert!(
                number(&bounded["value"]) == expected
                    || (number(&bounded["value"]) - expected).abs() < 1e-6 * expected.max(1.0),
                "{row:?}: {bounded}"
            );
            assert!(
                (number(&bounded["lower"])..=number(&bounded["upper"])).contains(&number(&exact["value"])),
                "{row:?}: {bounded}"
            );
            assert!(bounded["precise"] == true && (row[4].is_empty() || exact["exact"] == row[4]), "{row:?}: {exact}");
        }
    }
}

#[test]
fn each_kind_of_property_has_its_worked_value() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", MODEL);
    let cases = [
        (r#""steps": T=? [ F "one" ]"#, json!("2")),
        (r#"R=? [ F "one" ]"#, json!("6")),
        (r#"R{"tries"}=? [ F s=2 ]"#, json!("10")),
        (r#"R{1}=? [ F ("one" & (X s=2)) ]"#, json!("10")),
        ("T=? [ X (s=1 | s!=1) ]", json!("1")),
        ("T=? [ !(X X false) ]", json!("2")),
        (r#"T=? [ (F "one") | (F s!=1) ]"#, json!("0")),
        (r#"T=? [ (X "one") | (X s!=1) ]"#, json!("1")),
        ("R=? [ C ]", json!("inf")),
        ("R=? [ C<=2 ]", json!("11/2")),
        ("R=? [ I=2 ]", json!("1/8")),
        ("R=? [ S ]", json!("3/2")),
        ("S=? [ s=2 ]", json!("1/3")),
        (r#"2 * "steps" + 1 / filter(count, s>0)"#, json!("9/2")),
        (r#"filter(avg, "steps", s<2)"#, json!("1")),
        (r#"T=? [ F "one" {s=2} ]"#, json!("1")),
        (r#"filter(state, s, filter(argmax, "steps"))"#, json!("0")),
        (r#"P=? [ X P>=1/2 [ X s=2 ] ]"#, json!("1/2")),
        (r#"P=? [ X P>1/2 [ X s=2 ] ]"#, json!("0")),
        (r#"P=? [ F^{steps>=2,steps<3} "one" ]"#, json!("1/2")),
        (r#"P=? [ G^{steps<=2} s=0 ]"#, json!("1/4")),
    ];
    let properties = Vec::from_iter(cases.iter().map(|case| case.0)).join("\n");
    for ((property, expected), found) in cases.iter().zip(results(&sandbox, &properties, "--exact m.pm")) {
        assert_eq!(&found["exact"], expected, "{property}");
    }
    let truths = results(
        &sandbox,
        r#"S>=1/3 [ s=2 ]; S>1/3 [ s=2 ]; filter(forall, T<=2 [ F "one" ]); 3 * S=? [ s=2 ] = 1"#,
        "m.pm",
    );
    assert_eq!(Vec::from_iter(truths.iter().map(|truth| truth["value"].clone())), [true, false, true, true]);
    assert_eq!(results(&sandbox, "T=? [ F false ]", "m.pm")[0]["value"], "inf");
}

#[test]
fn a_mistake_names_its_cause_and_its_place() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", MODEL);
    for (property, message) in [
        (r#"R{"debt"}=? [ C ]"#, "m.pm:5:35: the reward -2 is negative, in state (s=2)"),
        (r#"R{"typo"}=? [ C ]"#, "unknown action `tyr`"),
        (r#"R{"tires"}=? [ C ]"#, "did you mean `tries`"),
        ("R{4}=? [ C ]", "needs reward structure 4"),
        ("R=? [ G s=0 ]", "must be co-safe"),
        ("filter(state, s)", "needs one state, but 3"),
        ("filter(min, s, s>5)", "no reachable state"),
        ("filter(count, s)", "expected a Boolean"),
        ("R=? [ C ] - R=? [ C ]", "has no value"),
        (r#""a": "b" + 1; "b": "a""#, "in terms of itself"),
        (r#"P=? [ F^{rew{"tries"}<=3} s=2 ]"#, "the same reward for all commands"),
    ] {
        sandbox.write("p.props", property).run("check m.pm p.props").exits(2, message);
    }
    sandbox.run("check m.pm --property 'R=? [ Cdiscount=0.9 ]'").exits(2, "discounted rewards");
}

#[test]
fn an_export_carries_the_rewards() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", MODEL).json("export m.pm --start s=0 --out flat");
    let properties = r#"R=? [ F "one" ]; R=? [ I=2 ]; R{"tries"}=? [ S ]"#;
    let exact = |model: &str| {
        Vec::from_iter(
            results(&sandbox, properties, &format!("--exact {model}")).iter().map(|found| found["exact"].clone()),
        )
    };
    assert!(sandbox.read("flat/model.prism").contains("module exported"));
    assert_eq!(exact("flat/model.prism"), exact("m.pm"));
}

#[test]
fn a_bound_on_steps_has_its_limit_in_every_spelling() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", MODEL);
    for bound in ["<=11", "^{steps<=11}", "^{time<12}", "^{steps<=11.5}", "^{steps>=11}", "^{steps>=2,steps<=11}"] {
        let check = |limit: usize| format!("check m.pm --property 'P=? [ F{bound} s=2 ]' --max-step-bound {limit}");
        sandbox.run(&check(10)).exits(3, "--max-step-bound");
        assert_eq!(sandbox.json(&check(11))["results"][0]["precise"], true);
    }
}

#[test]
fn bounds_take_no_states_per_unit() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        r#"mdp module m x : [0..100]; [go] x<100 -> 0.5:(x'=x+1) + 0.5:true; [idle] true -> true; endmodule
        rewards "fuel" [go] true : 2; endrewards"#,
    );
    // By symmetry, at least 100 of 199 tries succeed with probability 1/2.
    for bound in ["^{steps<=199}", r#"{"fuel"}<=399"#, r#"^{rew{"fuel"}<400,rew{"fuel"}>=200}"#] {
        let (property, flags) = (format!("Pmax=? [ F{bound} x=100 ]"), "m.nm --max-states 300");
        assert_eq!(results(&sandbox, &property, &format!("--exact {flags}"))[0]["exact"], "1/2");
        assert_eq!(results(&sandbox, &property, flags)[0]["value"], 0.5);
    }
}

#[test]
fn a_part_of_a_large_model_gives_the_answer_of_the_whole() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.nm",
        r#"mdp const int N; module m x : [0..N]; [go] true -> (x'=min(x+1,N)); endmodule
        label "a" = x=3; rewards [go] true : 1; endrewards"#,
    );
    for (property, size, value) in [
        (r#"Rmin=? [ F ("a" & (X ("a" | !"a"))) ]"#, 200_000, 4),
        (r#"Rmin=? [ (F "a") | (F (x=1 & (X X X X true))) ]"#, 1_000_000_000, 3),
        ("Rmin=? [ !(F<=3 x=9) ]", 200_000, 3),
        (r#"Pmin=? [ F^{rew<=3} "a" ]"#, 1_000_000_000, 1),
        (r#"Pmin=? [ F^{steps>=4,steps<=9} "a" ]"#, 1_000_000_000, 0),
    ] {
        for size in [20, size] {
            let found = &results(&sandbox, property, &format!("m.nm --const N={size} --max-states 500k"))[0];
            assert_eq!(found["value"].as_f64(), Some(value.into()), "{property} with {size} states");
        }
    }
}

#[test]
fn a_threshold_that_equals_a_share_in_the_long_run_is_decided() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc module m s : [0..3]; [] true -> 0.5:(s'=mod(s+1,4)) + 0.5:(s'=mod(s+3,4)); endmodule");
    let found = results(&sandbox, "S>=0.25 [ s=0 ]; S>0.25 [ s=0 ]; T>=4 [ F s=2 ]; S>=1 [ s<4 ]", "m.pm");
    assert_eq!(Vec::from_iter(found.iter().map(|truth| truth["value"].clone())), [true, false, true, true]);
}
