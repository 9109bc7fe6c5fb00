use crate::base::limits::Limits;
use crate::graph::StateId;
use crate::model::{Model, Properties, Whole};

fn build(text: &str) -> crate::Result<Whole> {
    Model::from_prism(text, "", &Limits::default()).map(Model::into_space)
}

fn first_actions(text: &str) -> Vec<String> {
    let model = build(text).unwrap();
    (0..model.mdp.choices(StateId(0)).len()).map(|position| model.action_name(StateId(0), position)).collect()
}

#[test]
fn operators_and_functions_mean_what_the_manual_says() {
    let model =
        build("dtmc const a = 2; const double h = a/4; module m x : [-3..3] init -3; [] true -> true; endmodule")
            .unwrap();
    for truth in [
        "7/2 = 3.5",
        "h = 0.5",
        "mod(x, 5) = 2",
        "round(x/2) = -1",
        "round(2.5) = 3",
        "floor(x/2) = -2",
        "ceil(x/2) = -1",
        "pow(x, 2) = 9",
        "2^3 = 8",
        "pow(4, h) = 2",
        "log(8, 2) > 2.99",
        "min(1, x, 0) = x",
        "max(1, 2.5) = 2.5",
        "func(max, 1, x) = 1",
        "1 - 2 - 3 = -4",
        "2 + 3 * 4 = 14",
        "-x * 2 = 6",
        "!x = 3",
        "(x < 0 ? 1 : x < 5 ? 2 : 3) = 1",
        "true | true & false",
        "false => false <=> false",
        "x != 3",
        "1e1 = 10",
        "x < 0 = true",
        "x % 5 = 2",
        "2 * 7 % 4 = 6",
        "17 % 10 % 4 = 3",
        "atLeastOneOf(x=0, x<0) & atMostOneOf(false) & !atMostOneOf(x<0, x<1)",
        "exactlyOneOf(x=0, x<0, false) & !exactlyOneOf(true, x<0, true)",
    ] {
        assert_eq!(model.states_with(truth).map_err(|error| error.to_string()), Ok(vec![true]), "{truth}");
    }
}

#[test]
fn what_only_storm_takes_is_read_and_is_not_handed_to_prism() {
    let module = "module m x : [0..2]; [a] true -> (x'=mod(x+1, 3)); endmodule";
    for extra in [
        "observables x endobservables",
        "observable \"far\" = x>0; observable place = x;",
        "label far = x>0;",
        "formula odd = x % 2 = 1;",
        "rewards [a] true -> x=0 : 1; endrewards",
    ] {
        let model = build(&format!("mdp {extra} {module}")).unwrap();
        assert_eq!(model.state_count(), 3, "{extra}");
        assert!(!model.export(None).unwrap().model.contains(extra), "{extra}");
    }
    for partly_hidden in ["pomdp observables x endobservables", "observables x endobservables"] {
        let refusal = build(&format!("{partly_hidden} {module}")).err().unwrap().to_string();
        assert!(refusal.contains("of type `dtmc` and `mdp`"), "{refusal}");
    }
}

#[test]
fn a_system_decides_what_synchronises() {
    let modules =
        "mdp module m x : bool; [a] true -> (x'=true); [b] true -> true; endmodule module n = m [x=y] endmodule ";
    let actions = |system: &str| first_actions(&format!("{modules} system {system} endsystem")).len();
    assert_eq!(first_actions(modules), ["a", "b"]);
    assert_eq!(["m || n", "m ||| n", "m |[a]| n", "m / {a} || n", "m {a<-b, b<-c} || n"].map(actions), [2, 4, 3, 3, 3]);
}

#[test]
fn systems_group_as_in_prism_and_the_unnamed_one_counts() {
    let modules = "mdp module m x : bool; [a] true -> (x'=true); endmodule module n = m [x=y] endmodule module o = m [x=z] endmodule";
    let successors = |systems: &str| {
        let model = build(&format!("{modules} {systems}")).unwrap();
        model
            .mdp
            .successors(StateId(0))
            .map(|state| model.describe(state).replace("false", "0").replace("true", "1"))
            .collect::<String>()
    };
    assert_eq!(successors("system m ||| n || o endsystem"), "(x=1, y=0, z=0)(x=0, y=1, z=1)");
    assert_eq!(
        successors("system \"part\" m ||| n endsystem system \"part\" || o endsystem"),
        "(x=1, y=0, z=1)(x=0, y=1, z=1)"
    );
}

#[test]
fn a_probability_may_pass_through_infinity() {
    assert_eq!(
        build("dtmc module m x : [0..2]; [] x<2 -> min(1,1/x):(x'=x+1) + 1-min(1,1/x):true; endmodule")
            .unwrap()
            .state_count(),
        3
    );
}

/// The weights of the first state's branches, by the value that they give `x`.
fn first_branches(command: &str, constants: &str) -> crate::Result<(String, Vec<String>)> {
    let text = format!("dtmc const double p; module m x : [0..9]; [] true -> {command}; endmodule");
    let model = Model::from_prism(&text, constants, &Limits::default())?.into_space();
    let show = |branch: &crate::graph::Branch| {
        format!("{} {:.6e} ", model.describe(branch.target), model.weights.float(branch.weight))
    };
    Ok((model.mdp.all_branches(StateId(0)).iter().map(show).collect(), model.warnings()))
}

#[test]
fn roots_and_logarithms_keep_their_digits_through_cancellation() {
    for (p, expected) in [
        ("pow(1 + 1e-12, 0.5) - 1", "5.000000e-13"),
        ("1 - pow(1 - 1e-20, 0.5)", "5.000000e-21"),
        ("1 - pow(1 - 1e-280, 1/4)", "2.500000e-281"),
        ("log(1 + 1e-30, 2)", "1.442695e-30"),
        ("1 - pow(1 - 1e-25, 1e9)", "1.000000e-16"),
        ("pow(2, -1/0) + 1/(1/0) + 1/8", "1.250000e-1"),
    ] {
        let (branches, warnings) = first_branches("p:(x'=1) + 1-p:(x'=2)", &format!("p={p}")).unwrap();
        assert!(branches.starts_with(&format!("(x=1) {expected}")) && warnings.is_empty(), "{p}: {branches}");
    }
    let (branches, warnings) = first_branches("p:(x'=1) + 1-p:(x'=2) + p-p:(x'=3)", "p=pow(0.5, 0.5)").unwrap();
    assert!(!branches.contains("x=3") && warnings[0].contains("taken to be 0"));
}

#[test]
fn what_rounded_decimals_leave_over_is_no_mistake_and_no_news() {
    let with_remainder = |p: &str| first_branches("p:(x'=1) + 0.7:(x'=2) + 1-(p+0.7):(x'=3)", p);
    assert_eq!(
        with_remainder("p=0.30000000000000004").unwrap(),
        ("(x=1) 3.000000e-1 (x=2) 7.000000e-1 ".into(), vec![])
    );
    assert!(with_remainder("p=0.3000001").unwrap_err().to_string().contains("negative"));
    assert!(first_branches("p:(x'=1) + 1-p:true", "p=-1e-20").unwrap_err().to_string().contains("negative"));
    let thirds = |p: &str| first_branches("p:(x'=1) + p:(x'=2) + p:(x'=3)", p).unwrap().1.len();
    assert_eq!(["p=0.3333333333333333", "p=0.333333"].map(thirds), [0, 1]);
}

#[test]
fn a_renaming_applies_to_functions_also_within_formulas() {
    let text = "dtmc formula pick = min(3, 7); module m x : [0..99]; [go] x=0 -> (x' = pick + 10*floor(1.5)); endmodule \
        module n = m [x=y, min=max, floor=ceil] endmodule";
    assert_eq!(build(text).unwrap().describe(StateId(1)), "(x=13, y=27)");
    assert!(build(&text.replace("ceil]", "pow]")).err().unwrap().to_string().contains("`pow` takes 2"));
}

#[test]
fn commands_that_synchronise_may_write_a_global_if_they_agree() {
    let with = |other: &str| {
        build(&format!(
            "mdp global g : [0..2]; module m [go] g=0 -> (g'=1); endmodule module n y : bool; {other} endmodule"
        ))
    };
    for other in ["[go] true -> (y'=true);", "[go] true -> (y'=true) & (g'=g+1); [go] g=2 -> (g'=0);"] {
        assert_eq!(with(other).unwrap().describe(StateId(1)), "(g=1, y=true)");
    }
    let refusal = with("[go] true -> 0.5:(g'=1) + 0.5:(g'=2);").err().unwrap().to_string();
    assert!(refusal.contains("give `g` different values, in state (g=0, y=false)"), "{refusal}");
}

#[test]
fn names_of_operators_can_be_names_and_unknown_properties_are_passed_over() {
    let model = build("dtmc const T = 1; const S = 2; const P = 3; module m GF : [0..3]; endmodule").unwrap();
    let text = r#"P=? [ F (GF=T ? true : S>1) ]; P=? [ GF GF<P & S>=T ] P=? [ XFG (GF>0) ]
        <<1,2>> Pmax=? [ F "a" ]
        Pmaxmin=? [ F "a" ];
        P=? [ F^{steps<=7} GF=1 ] P=? [ X F{"time"}<=7 "a" ]
        quantile(A, P>0.5 [ F<=A "a" ]); "given": P=? [ F "a" || F "b" ]
        T>=3 [ F GF=1 ]; P=? [ HOA: { "a.hoa" } ]
        P=? [ G GF=0 ]"#;
    let resolved = Properties::parse(text).unwrap().resolve(&model.definition).unwrap();
    let understood: Vec<String> =
        resolved.iter().filter_map(|property| Some(property.query()?.formula.to_string())).collect();
    assert_eq!(understood, [r#"F "GF=T ? true : S>1""#, r#"G F "GF<P & S>=T""#, r#"X F G "GF>0""#, r#"G "GF=0""#]);
    assert_eq!(resolved.len(), 12);
    assert!(Properties::parse("P=? [ F x= ]; P=? [ F x=1 ]").unwrap_err().to_string().starts_with("property:1:12"));
}

#[test]
fn few_initial_states_are_found_among_many_valuations() {
    let variables: String = (0..40).map(|number| format!("x{number} : [0..1]; ")).collect();
    let sum = |term: fn(usize) -> String| (0..40).map(term).collect::<Vec<_>>().join(" + ");
    let count = |condition: String| {
        build(&format!("dtmc module m {variables} endmodule init {condition} endinit")).unwrap().state_count()
    };
    assert_eq!(count(format!("{} = 1", sum(|number| format!("x{number}")))), 40);
    assert_eq!(count(format!("!(41 - ({}) > 2)", sum(|number| format!("(x{number}=0 ? 1 : 0)")))), 41);
}

#[test]
fn many_actions_keep_their_names() {
    let commands: String = (0..300).map(|number| format!("[go{number}] true -> true; ")).collect();
    let names = first_actions(&format!("mdp module m x : bool; {commands} [go0] !x -> (x'=true); endmodule"));
    assert_eq!([&names[0], &names[1], &names[300]], ["go0", "go0#2", "go299"]);
}

#[test]
fn repairs_are_warned_of() {
    let text = "dtmc global g : [0..2]; module m [] g=0 -> (g'=1); [] g=0 -> (g'=2); endmodule rewards \"r\" true : 1; [] g=0 : 2; endrewards";
    let model = build(text).unwrap();
    assert_eq!(
        model.warnings(),
        [
            "model: a deadlock gets a self-loop in state (g=1) and 1 more",
            "model: overlapping guards are averaged in state (g=0)"
        ]
    );
    assert_eq!(
        [model.states_with("deadlock").unwrap(), model.states_with("init").unwrap()],
        [[false, true, true], [true, false, false]]
    );
}

#[test]
fn mistakes_are_refused_at_their_place() {
    for (text, expected) in [
        ("ctmc module m x : bool; endmodule", "model:1:1: "),
        ("dtmc module m x : [0..1]; [] true -> (x'=x+1); endmodule", "outside its range [0..1], in state (x=1)"),
        ("dtmc module m x : [0..1]; [] true -> (x'=1/1); endmodule", "model:1:42: "),
        ("dtmc module m x : [0..1]; [] x -> true; endmodule", "model:1:30: "),
        ("dtmc module m x : [0..1]; [] y=0 -> true; endmodule", "model:1:30: "),
        ("dtmc module m x : [0..1]; [] true -> 0.5:true + 0.4:true; endmodule", "sum to 0.9"),
        ("dtmc module m x : [0..1]; [] true -> 1.5:true + -0.5:true; endmodule", "negative"),
        ("dtmc module m x : [0..1]; [] mod(1, x)=0 -> true; endmodule", "in state (x=0)"),
        ("dtmc const a = 2147483647 + 1; module m x : [0..a]; endmodule", "model:1:"),
        ("dtmc module m x : bool; endmodule module n y : bool; [] true -> (x'=true); endmodule", "model:1:66: "),
        (
            "mdp module m x : bool; [send] true -> true; endmodule system m / {snd} endsystem",
            "unknown action `snd`; did you mean `send`?",
        ),
        (
            "dtmc formula f = x; formula g = !y; module m x : bool; endmodule module n = m [x=y, f=g] endmodule",
            "a formula cannot be renamed",
        ),
        (
            "dtmc const double p = pow(0.999999, 1000000000); module m x : bool; [] true -> p:(x'=true) + 1-p:true; endmodule",
            "model:1:69: ",
        ),
        ("dtmc module m x : bool; x : bool; endmodule", "model:1:25: "),
    ] {
        let message = build(text).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
