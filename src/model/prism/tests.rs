use crate::base::limits::Limits;
use crate::model::Model;

fn build(text: &str) -> crate::Result<Model> {
    Model::from_prism(text, "", &Limits::default())
}

fn first_actions(text: &str) -> Vec<String> {
    let model = build(text).unwrap();
    (0..model.mdp.choices(0).len()).map(|position| model.action_name(0, position)).collect()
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
    ] {
        assert_eq!(model.states_with(truth).map_err(|error| error.to_string()), Ok(vec![true]), "{truth}");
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
            .successors(0)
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
        let message = build(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
