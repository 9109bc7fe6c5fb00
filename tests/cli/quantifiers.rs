//! The path quantifiers `A` and `E`.

use crate::support::Sandbox;
use serde_json::{Value, json};

/// A coin is tossed until it shows heads, which is a deadlock. The state `s=2` has probability 0.
const COIN: &str = "dtmc module m s : [0..2]; [] s=0 -> 0.5:true + 0.5:(s'=1) + 0:(s'=2); endmodule \
    label \"heads\" = s=1; rewards true : 1; endrewards";

/// Two counters with 10^12 states. Only `y` can go back.
const HUGE: &str = "mdp module m x : [0..1000000]; y : [0..1000000]; [right] x<1000000 -> (x'=x+1); \
    [up] y<1000000 -> 0.9:(y'=y+1) + 0.1:(y'=0); endmodule";

#[track_caller]
fn expect(model: &str, flags: &str, cases: &[(&str, Value)]) {
    let sandbox = Sandbox::new();
    sandbox
        .write("m.prism", model)
        .write("m.props", String::from_iter(cases.iter().map(|(text, _)| format!("{text}\n"))));
    for small in ["100000", "0"] {
        let mut command = sandbox.command(&format!("check m.prism m.props --json {flags}"));
        let done = crate::support::Done::from(command.env("LTLCHECK_TEST_SMALL", small).output().unwrap());
        let found = done.exits(0, "").json();
        for (number, (text, value)) in cases.iter().enumerate() {
            assert_eq!(&found["results"][number]["value"], value, "{text}");
        }
    }
}

#[test]
fn a_path_counts_however_unlikely_it_is() {
    let cases = [
        (r#"A [ F "heads" ]"#, json!(false)),
        (r#"P>=1 [ F "heads" ]"#, json!(true)),
        (r#"E [ G !"heads" ]"#, json!(true)),
        (r#"E [ F G !"heads" ]"#, json!(true)),
        (r#"A [ F G "heads" ]"#, json!(false)),
        (r#"A [ (F G "heads") | (G s=0) ]"#, json!(true)),
        ("E [ F s=2 ]", json!(false)),
        (r#"E [ F<=0 "heads" ]"#, json!(false)),
        (r#"E [ F[3,3] "heads" & (X s=0) ]"#, json!(false)),
        (r#"E [ G<=5000000 s=0 ]"#, json!(true)),
        (r#"A [ G "deadlock" => (X "heads") ]"#, json!(true)),
        (r#"E [ "init" ] & !A [ X "init" ]"#, json!(true)),
    ];
    expect(COIN, "", &cases);
    expect(COIN, "--exact", &cases);
}

#[test]
fn quantifiers_and_other_operators_nest_in_each_other() {
    let cases = [
        (r#""sure": A [ G "heads" ]"#, json!(false)),
        (r#"A [ G E [ F "sure" ] ]"#, json!(true)),
        (r#"P=? [ X "sure" ]"#, json!(0.5)),
        (r#"R=? [ F A [ X "heads" ] ]"#, json!(2.0)),
        (r#"S=? [ E [ X s=0 ] ]"#, json!(0.0)),
        (r#"A [ G P>=0.5 [ X "heads" ] ]"#, json!(true)),
        (r#"E [ G P>0.5 [ X "heads" ] ]"#, json!(false)),
        (r#"filter(count, E [ X "heads" ])"#, json!(2.0)),
        (r#"E [ F "heads" ] ? 3 : 4"#, json!(3.0)),
    ];
    expect(COIN, "--exact", &cases);
}

#[test]
fn a_quantifier_has_to_hold_in_each_initial_state() {
    let (model, property) = (format!("{COIN} init s<2 endinit"), "E [ G s=0 ]");
    expect(&model, "", &[(property, json!(false)), (r#"filter(exists, E [ G s=0 ], "init")"#, json!(true))]);
    expect(&model, "--start s=0", &[(property, json!(true))]);
}

#[test]
fn a_part_of_a_huge_model_gives_only_the_answers_that_it_settles() {
    let cases = [
        ("E [ F x=20 & y=20 ]", json!(true)),
        ("A [ F x=1 ]", json!(false)),
        ("E [ (G F y=3) & (G F y=0) ]", json!(true)),
        ("A [ G<=30 x+y<=30 ]", json!(true)),
        ("A [ y<=5 W x>0 | y>5 ]", json!(true)),
        ("A [ G x=3 => E [ X x=2 ] ]", json!(false)),
        ("A [ G x>=0 ] & A [ X y=0 ]", json!(false)),
    ];
    expect(HUGE, "--max-states 5000", &cases);
    let sandbox = Sandbox::new();
    sandbox.write("m.prism", HUGE);
    for property in ["A [ G x<900000 ]", "E [ F G x<0 ]", "A [ G E [ F y=0 ] ]"] {
        sandbox.run(&format!("check m.prism --max-states 5000 --property '{property}'")).exits(3, "--max-states");
    }
}

#[test]
fn a_long_witness_is_found_if_it_is_likely() {
    let model = "dtmc module m x : [0..1000000]; y : [0..1000000]; z : [0..1000000]; \
        [] x+y+z<1000000 -> 0.9998:(x'=x+1) + 0.0001:(y'=y+1) + 0.0001:(z'=z+1); endmodule";
    expect(model, "--max-states 300000", &[("E [ F x=500 ]", json!(true)), ("A [ G x=500 => (X y>0) ]", json!(false))]);
}
