use crate::base::limits::Limits;
use crate::graph::StateId;
use crate::model::Model;

/// Each action of the start, with its cells and their probabilities.
fn moves(map: &str, rest: &str) -> String {
    let model = Model::from_grid(&format!("start = [1, 1]\nmap = '''\n{map}\n'''\n{rest}"), &Limits::default())
        .unwrap()
        .into_space();
    let describe = |(position, choice): (usize, _)| {
        let branches = model
            .mdp
            .branches(choice)
            .iter()
            .map(|branch| format!(" {:?} {}", model.cell(branch.target), model.weights.exact(branch.weight)));
        model.action_name(StateId(0), position) + &branches.collect::<String>()
    };
    model.mdp.choices(StateId(0)).enumerate().map(describe).collect::<Vec<_>>().join("; ")
}

#[test]
fn each_terrain_moves_as_it_says() {
    assert_eq!(moves(".#\n..", ""), "up [1, 1] 1; down [1, 1] 1; right [1, 1] 1; left [1, 0] 1");
    assert_eq!(moves("..\n.T", ""), "up [1, 1] 1; down [1, 1] 1; right [1, 1] 1; left [1, 1] 1");
    assert_eq!(moves("..\n.^", ""), "up [0, 1] 1");
    assert_eq!(
        moves("..\n.G", "[terrain]\nG = { gate = { up = 0.1, left = '2/5', stay = 0.5 } }"),
        "pass [0, 1] 1/10 [1, 0] 2/5 [1, 1] 1/2"
    );
    assert!(
        moves("..\n.~", "[terrain]\n'~' = { ice = 0.8 }")
            .starts_with("up [0, 1] 4/5 [1, 1] 1/10 [1, 0] 1/10; down [1, 1] 9/10 [1, 0] 1/10;")
    );
}

#[test]
fn a_cell_may_have_several_labels_and_a_label_several_symbols() {
    let text = "start = [0, 0]\nmap = '...'\nlabels = '*gx'\n[legend]\n'*' = ['goal', 'wet']\ng = 'goal'";
    let model = Model::from_grid(text, &Limits::default()).unwrap().into_space();
    let holds = ["goal", "wet", "x", "col>0"].map(|atom| model.states_with(atom).unwrap());
    assert_eq!(holds, [[true, true, false], [true, false, false], [false, false, true], [false, true, true]]);
}

#[test]
fn the_lakes_ice_is_that_of_the_standard_symbol_unless_it_has_its_own() {
    let lake = |terrain: &str| moves("FF\nFS", &format!("style = 'frozen-lake'\n[terrain]\n{terrain}"));
    assert_eq!(lake(""), moves("~~\n~~", ""));
    assert_eq!(lake("'~' = { ice = 0.8 }"), moves("~~\n~~", "[terrain]\n'~' = { ice = 0.8 }"));
    assert_eq!(lake("F = 'floor'"), moves("..\n..", ""));
    assert_eq!(lake("S = 'trap'"), moves("..\n.T", ""));
}

#[test]
fn a_lake_has_its_own_labels_beside_those_that_are_drawn() {
    let text = "style = 'frozen-lake'\nmap = ['FSG']\nlabels = ['a.a']";
    let model = Model::from_grid(text, &Limits::default()).unwrap().into_space();
    let columns = |atom: &str| {
        let holds = model.states_with(atom).unwrap();
        let states = model.mdp.states().filter(|&state| holds[state]);
        states.map(|state| model.cell(state)[1]).collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(["init", "goal", "a", "hole"].map(columns), [[1].into(), [2].into(), [0, 2].into(), [].into()]);
}

#[test]
fn labels_that_cannot_hold_get_warnings_at_their_places() {
    let warnings = |rest: &str| {
        Model::from_grid(&format!("start = [0, 0]\nmap = '..##'\n{rest}"), &Limits::default())
            .unwrap()
            .warnings()
            .to_vec()
    };
    assert_eq!(warnings("labels = '.g#.'\n[legend]\ng = 'goal'"), [""; 0]);
    assert_eq!(
        warnings("labels = '.aaa'\n[legend]\no = 'pit'"),
        [
            "grid:5:1: [legend] has `o` for `pit`, but `labels` does not use it",
            "grid:3:13: `a` labels a wall (row 0, column 2, and 1 more), where no run can get"
        ]
    );
    assert_eq!(
        warnings("[legend]\no = 'pit'"),
        ["grid:4:1: [legend] has `o` for `pit`, but there is no `labels` map to use it"]
    );
}
