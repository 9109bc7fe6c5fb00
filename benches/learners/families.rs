//! Tasks that are large, deadly or deceptive, at any size. A seed always gives the same one.

use super::generator::{Dice, Generated};

pub const FAMILIES: [&str; 8] = ["lake", "rooms", "deadline", "patrol", "lock", "ring", "ties", "wilderness"];

/// A member with about so many states.
pub fn member(family: &'static str, states: usize, seed: u64) -> Generated {
    let (dice, side) = (&mut Dice::new(seed), states.isqrt());
    let reach = "!h U g".to_owned();
    let (formula, text) = match family {
        "lake" => {
            let (holes, grip) = dice.pick(&[(5, "1/3"), (10, "1/3"), (10, "0.8"), (15, "0.8")]);
            (reach, ice(dice, side, holes, grip, false))
        }
        "rooms" => (reach, ice(dice, side, 2, "0.8", true)),
        "deadline" => (format!("F<={} g & G !h", 5 * side / 2), ice(dice, side, 4, "0.8", false)),
        "patrol" => ("GF a & GF b & G !h".to_owned(), ice(dice, side, 3, "0.999", false)),
        "lock" => {
            let (fall, slip) = dice.pick(&[("0", 0.0), ("-1", 0.0), ("0", 3.0 / states as f64)]);
            let onwards = |state| format!("1-{slip}:(s'={}) + {slip}:(s'=0)", state + 1);
            (reach, line(dice, states, states, 4, onwards, |_| format!("(s'={fall})")))
        }
        "ring" => {
            let slow = |state| format!("0.5:(s'={}) + 0.5:true", (state + 1) % states);
            let risky = |state| format!("0.999:(s'={}) + 0.001:(s'=-1)", (state + 1) % states);
            ("GF g & G !h".to_owned(), line(dice, states, 0, 2, slow, risky))
        }
        "ties" => {
            let step = |risk: f64| move |state| format!("1-{risk}:(s'={}) + {risk}:(s'=-1)", state + 1);
            (reach, line(dice, states, states, 2, step(0.5 / states as f64), step(1.5 / states as f64)))
        }
        _ => (reach, wilderness(10 + dice.below(30), side)),
    };
    Generated { kind: family, formula, is_grid: text.starts_with("start"), text }
}

/// From one corner to the other, where `g` is. A cross of walls has a door in each arm.
fn ice(dice: &mut Dice, side: usize, holes: usize, grip: &str, has_walls: bool) -> String {
    let mut cells: Vec<[char; 2]> =
        (0..side * side).map(|_| if dice.percent(holes) { ['T', 'h'] } else { ['~', '.'] }).collect();
    let middle = side / 2;
    for (along, across) in [(1, side), (side, 1)].into_iter().filter(|_| has_walls) {
        let doors = [dice.below(middle), middle + 1 + dice.below(side - middle - 1)];
        (0..side)
            .for_each(|at| cells[at * along + middle * across] = [if doors.contains(&at) { '~' } else { '#' }, '.']);
    }
    for label in ['a', 'b'] {
        cells[dice.below(middle) * side + dice.below(side)] = ['~', label];
    }
    (cells[0], cells[side * side - 1]) = (['~', '.'], ['~', 'g']);
    let layer = |layer: usize| -> String {
        cells.chunks(side).flat_map(|row| row.iter().map(|cell| cell[layer]).chain(['\n'])).collect()
    };
    let legend: String = "abgh".chars().map(|label| format!("{label} = '{label}'\n")).collect();
    format!(
        "start = [0, 0]\nmap = '''\n{}'''\nlabels = '''\n{}'''\n[terrain]\n'~' = {{ ice = '{grip}' }}\n[legend]\n{legend}",
        layer(0),
        layer(1)
    )
}

/// In each state one action, drawn at random, is the right one.
fn line(
    dice: &mut Dice,
    length: usize,
    goal: usize,
    actions: usize,
    right: impl Fn(usize) -> String,
    wrong: impl Fn(usize) -> String,
) -> String {
    let mut text = format!("mdp\nmodule line\n  s : [-1..{length}] init 0;\n  [rest] s=-1 | s={length} -> true;\n");
    for state in 0..length {
        let chosen = dice.below(actions);
        for action in 0..actions {
            text += &format!(
                "  [go{action}] s={state} -> {};\n",
                if action == chosen { right(state) } else { wrong(state) }
            );
        }
    }
    text + &format!("endmodule\nlabel \"g\" = s={goal};\nlabel \"h\" = s=-1;\n")
}

/// A bridge to the goal, from which one can jump into a sea without a way back.
pub fn wilderness(length: usize, side: usize) -> String {
    format!(
        "mdp module world plank : [-1..{length}] init 0; afloat : bool; east : [0..{side}]; north : [0..{side}];
          [jump] !afloat & plank>=0 & plank<{length} -> (afloat'=true) & (plank'=0);
          [walk] !afloat & plank>=0 & plank<{length} -> 0.8:(plank'=plank+1) + 0.19:true + 0.01:(plank'=-1);
          [row] afloat -> 0.7:(east'=min(east+1,{side})) + 0.3:(north'=max(north-1,0));
          [sail] afloat -> 0.7:(north'=min(north+1,{side})) + 0.3:(east'=max(east-1,0));
          [rest] plank=-1 | plank={length} -> true;
        endmodule label \"g\" = plank={length}; label \"h\" = plank=-1;"
    )
}
