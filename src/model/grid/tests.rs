use crate::base::limits::Limits;
use crate::model::Model;

/// Each action of the start, with its cells and their probabilities.
fn moves(map: &str, rest: &str) -> String {
    let model =
        Model::from_grid(&format!("start = [1, 1]\nmap = '''\n{map}\n'''\n{rest}"), &Limits::default()).unwrap();
    let describe = |(position, choice): (usize, usize)| {
        let branches = model
            .mdp
            .branches(choice)
            .iter()
            .map(|branch| format!(" {:?} {}", model.cell(branch.target), model.weights.exact(branch.weight)));
        model.action_name(0, position) + &branches.collect::<String>()
    };
    model.mdp.choices(0).enumerate().map(describe).collect::<Vec<_>>().join("; ")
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
    let model = Model::from_grid(text, &Limits::default()).unwrap();
    let holds = ["goal", "wet", "x", "col>0"].map(|atom| model.states_with(atom).unwrap());
    assert_eq!(holds, [[true, true, false], [true, false, false], [false, false, true], [false, true, true]]);
}
