//! Properties as Storm and PRISM write them.

use crate::support::Sandbox;
use serde_json::{Value, json};

/// A walk from 1 that ends at 0 or 3. It gets to 3 with 1/3 from 1, and with 2/3 from 2.
const WALK: &str = r#"dtmc const steps = 1;
module m s : [0..3] init 1;
  [] s=1 | s=2 -> 0.5:(s'=s-1) + 0.5:(s'=s+1);
  [] s=0 | s=3 -> true;
endmodule
label "top" = s=3; label "over" = s=0 | s=3;
rewards "t" true : 1; endrewards
rewards "u" s=2 : 2; endrewards
"#;

fn results(properties: &str) -> Vec<Value> {
    let sandbox = Sandbox::new();
    let answer = sandbox.write("m.pm", WALK).write("p.props", properties).json("check m.pm p.props --exact");
    answer["results"].as_array().unwrap().clone()
}

#[test]
fn other_spellings_give_the_same_answers() {
    let cases = [
        (r#"P=? [ F{"t"}<=4,{"u"}>=4 "top" ]"#, json!(0.0625)),
        (r#"P=? [ F<=4,rew{"u"}>=4 "top" ]"#, json!(0.0625)),
        (r#"P=? [ Frew{"u"}[4,4],steps<=4 "top" ]"#, json!(0.0625)),
        (r#"P=? [ F{steps<=4,{"u"}>=4} "top" ]"#, json!(0.0625)),
        (r#"P=? [ true Usteps<=2 "top" ]"#, json!(0.25)),
        (r#"P=? [ F time<=2 (s=3) ]"#, json!(0.25)),
        (r#"P=? [ F rew<=2 s=3 ]"#, json!(0.25)),
        (r#"P=? [ F steps<=0 ]"#, json!(0.0)),
        (r#"P=? [ F{"u"}<=1/0,{"t"}<=2 "top" ]"#, json!(0.25)),
        (r#"R=? [ C^{steps<=3} ]"#, json!(3.0)),
        (r#"R=? [ Csteps<3 ]"#, json!(2.0)),
        (r#"R{"u"}=? [ C {"top"} ]"#, json!(0.0)),
        (r#"R=? [ MP ]"#, json!(1.0)),
        (r#"filter(store, P=? [ F<=2 "top" ], s=2)"#, json!(0.25)),
        (r#"filter(values, P=? [ F<=2 "top" ], s=2)"#, json!(0.5)),
        (r#"filter(values, P>0.5 [ F "top" ], s=2)"#, json!(true)),
        (r#"P>0.5 [ F "top" {s=1|s=2}{max} ]"#, json!(true)),
        (r#"P>0.5 [ F "top" {s=1|s=2}{min} ]"#, json!(false)),
        (r#"P<0.5 [ F "top" {s=1|s=2}{min} ]"#, json!(true)),
        (r#"P<0.5 [ F "top" {s=1|s=2}{max} ]"#, json!(false)),
        (r#"R<1/0 [ F "over" ]"#, json!(true)),
        (r#"R<never [ F "top" ]"#, json!(false)),
        (r#"R>=never [ F "top" ]"#, json!(true)),
        (r#"R>-never [ F "over" ]"#, json!(true)),
    ];
    let file = String::from_iter(cases.iter().map(|(property, _)| format!("{property}\n")));
    let found = results(&format!("const double never = 1/0\n{file}"));
    assert_eq!(found.len(), cases.len());
    for ((property, value), result) in cases.iter().zip(found) {
        assert!(
            result["value"] == *value || value.is_number() && result["value"].as_f64() == value.as_f64(),
            "{property}: {result}"
        );
    }
}

#[test]
fn what_is_not_checked_is_named_and_costs_no_other_answer() {
    let cases = [
        (r#"R=? [ Cdiscount=0.9 ]"#, "discounted"),
        (r#"R=? [ C<=5discount=0.9 ]"#, "discounted"),
        (r#"R=? [ C{"u"}<=4 ]"#, "cumulative"),
        (r#"R=? [ C^{rew{"u"}<=4,steps<=9} ]"#, "cumulative"),
        (r#"R=? [ C<=9,{"u"}<=4 ]"#, "cumulative"),
        (r#"R=? [ C[1,3] ]"#, "cumulative"),
        (r#"R=? [ F{"u"}<=3 "top" ]"#, "reward bounds"),
        (r#"R[variance]{"t"}=? [ F "over" ]"#, "modifier"),
        (r#"T[variance]=? [ F "over" ]"#, "modifier"),
        (r#"P(dist)=? [ F "top" ]"#, "modifier"),
        (r#"R{"t"}/{"u"}min=? [ S ]"#, "ratios"),
        (r#"R=? [ F "over" || F "top" ]"#, "conditional"),
        (r#"P=? [ F "top" || F s=2 ]"#, "conditional"),
        (r#"P=? [ F "top" & X "top" ]"#, "brackets"),
        (r#"P=? [ !F "top" ]"#, "brackets"),
        (r#"P=? [ HOA: { "a.hoa", "p" -> "top" } ]"#, "automata"),
        (r#"multilex(P=? [ F "top" ], P=? [ F "over" ])"#, "objectives"),
        (r#"P=? [ multi(F<=2 "top", F<=3 "over") ]"#, "objectives"),
        (r#"filter(max, quantile(min A, P>0.5 [ F<=A "over" ]), "init")"#, "quantiles"),
        (r#"filter(forall, Pmaxmin>0.5 [ F "top" ])"#, "second"),
        (r#"R{"t"}minmax=? [ F "over" ]"#, "second"),
        (r#"!<<a,2>> P>0.5 [ F "top" ]"#, "games"),
        (r#"[[]] (P>0.5 [ F "top" ])"#, "games"),
        (r#"P>0 [ F E [ F{"t"}<=2 "top" ] ]"#, "within `A` and `E`"),
    ];
    for end in [";", "\n"] {
        let file = cases.iter().map(|(property, _)| format!("{property}{end} P=? [ F \"top\" ]{end}"));
        let found = results(&String::from_iter(file));
        assert_eq!(found.len(), 2 * cases.len());
        for ((property, kind), pair) in cases.iter().zip(found.chunks(2)) {
            assert!(
                pair[0]["unsupported"].as_str().is_some_and(|named| named.contains(kind)),
                "{property}: {}",
                pair[0]
            );
            assert_eq!(pair[1]["exact"], "1/3", "after {property}");
        }
    }
}

#[test]
fn a_name_with_two_meanings_gets_a_warning_and_keeps_its_answer() {
    let sandbox = Sandbox::new();
    for (declarations, properties, warning, last) in [
        ("", r#""top": s=0; P=? [ F "top" ]"#, "p.props:1:22: \"top\" is both a label and a property", "1/3"),
        ("", r#"label "a" = s=3; "a": s=0; P=? [ F "a" ]"#, "\"a\" is both a label and a property", "1/3"),
        ("", r#""a": s=0; "a": s=3; P=? [ F "a" ]"#, "there already is a property \"a\"", "1/3"),
        (
            r#"rewards "t" true : 5; endrewards"#,
            r#"R{"t"}=? [ C<=1 ]"#,
            "there already is a reward structure \"t\"",
            "1",
        ),
        ("formula top = s=0;", r#"P=? [ F "top" ]"#, "the label \"top\" has the name of a Boolean", "1/3"),
        ("formula top = s = 3; formula low = s=0; label \"low\" = low;", r#""top": P=? [ F "top" ]"#, "", "1/3"),
    ] {
        sandbox.write("m.pm", format!("{WALK}{declarations}")).write("p.props", properties);
        let done = sandbox.run("check m.pm p.props --exact --json").exits(0, warning);
        assert_eq!(done.err.is_empty(), warning.is_empty(), "{}", done.err);
        assert_eq!(done.json()["results"].as_array().unwrap().last().unwrap()["exact"], last, "{properties}");
    }
    for (name, warning) in [("init", "takes the place of the built-in one"), ("true", "has the name of a constant")] {
        sandbox.write("w.toml", format!("start = [0, 0]\nmap = '..'\nlabels = '.a'\n[legend]\na = '{name}'"));
        sandbox.run(&format!("check w.toml --ltl 'F {name}'")).exits(0, warning);
    }
}
