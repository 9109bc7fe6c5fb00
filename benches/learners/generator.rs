//! Random worlds with random tasks. A seed always gives the same one.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The kinds of task, each with its formulas. `h` marks hazards.
const TASKS: [(&str, &[&str]); 5] = [
    ("patrol", &["GF a & GF b & G !h", "GF a & GF b & GF c & G !h", "((GF a & GF b) | (GF c & GF d)) & G !h"]),
    (
        "ordered visits",
        &[
            "F(a & F(b & F c)) & G !h",
            "!(b | h) U (a & (!(c | h) U (b & (!h U c))))",
            "!h U (a & (!h U (b & (!h U (c & (!h U d))))))",
        ],
    ),
    ("persistence", &["FG z & G !h", "F a & FG z & G !h", "FG !c & GF a & G !h", "(FG z | (GF a & GF b)) & G !h"]),
    (
        "response",
        &["G(a -> F b) & GF a & G !h", "G(a -> X(!c U b)) & GF a & G !h", "G(z -> F a) & G(b -> F c) & GF b & G !h"],
    ),
    ("reach-avoid", &["!h U a", "F a & G !h", "F a & F b & G !h"]),
];

pub struct Generated {
    pub kind: &'static str,
    pub formula: String,
    /// A grid world, or else a model in the PRISM language.
    pub is_grid: bool,
    pub text: String,
}

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }
}

/// Three worlds in four are grids.
pub fn generate(seed: u64) -> Generated {
    let mut dice = Dice::new(seed);
    let ((kind, formulas), is_grid) = (TASKS[seed as usize % TASKS.len()], dice.percent(75));
    Generated {
        kind,
        formula: dice.pick(formulas).to_owned(),
        is_grid,
        text: if is_grid { grid(&mut dice) } else { graph(&mut dice) },
    }
}

fn grid(dice: &mut Dice) -> String {
    let (rows, columns) = (5 + dice.below(16), 5 + dice.below(16));
    let (walls, ice, hazards) = (dice.below(20), dice.pick(&[20, 50, 80, 100]), 2 + dice.below(14));
    let cell = |dice: &mut Dice| match () {
        () if dice.percent(walls) => ['#', '.'],
        () if dice.percent(hazards) => [dice.pick(&['.', '.', 'T']), 'h'],
        () if dice.percent(6) => [dice.pick(&['^', 'v', '<', '>', 'G', 'T']), '.'],
        () => [if dice.percent(ice) { '~' } else { '.' }, '.'],
    };
    let mut cells: Vec<[char; 2]> = (0..rows * columns).map(|_| cell(dice)).collect();
    let corner = dice.below(rows - 1) * columns + dice.below(columns - 1);
    for offset in [0, 1, columns, columns + 1] {
        cells[corner + offset] = [dice.pick(&['.', '~']), 'z'];
    }
    for label in ['a', 'b', 'c', 'd'] {
        for _ in 0..=dice.below(2) {
            cells[dice.below(rows * columns)] = [dice.pick(&['.', '~']), label];
        }
    }
    let start = dice.below(rows * columns);
    cells[start] = ['.', '.'];
    let layer = |layer: usize| -> String {
        cells.chunks(columns).flat_map(|row| row.iter().map(|cell| cell[layer]).chain(['\n'])).collect()
    };
    let (slip, gate) = (dice.pick(&["1/3", "1/2", "2/3", "4/5", "9/10"]), 1 + dice.below(9));
    format!(
        "start = [{}, {}]\nmap = '''\n{}'''\nlabels = '''\n{}'''\n[terrain]\n'~' = {{ ice = '{slip}' }}\n\
         G = {{ gate = {{ right = '{gate}/10', down = '{}/10' }} }}\n[legend]\n{}",
        start / columns,
        start % columns,
        layer(0),
        layer(1),
        10 - gate,
        "abcdhz".chars().map(|label| format!("{label} = '{label}'\n")).collect::<String>(),
    )
}

/// States lie on a ring, and most steps are short.
fn graph(dice: &mut Dice) -> String {
    let size = 20 + dice.below(130);
    let mut text = format!("mdp\nmodule world\n  s : [0..{}] init 0;\n", size - 1);
    for state in 0..size {
        for action in 0..2 + dice.below(3) {
            let weights: Vec<usize> = (0..=dice.below(3)).map(|_| 1 + dice.below(9)).collect();
            let total: usize = weights.iter().sum();
            let mut branch = |weight: &usize| {
                let target = if dice.percent(5) { dice.below(size) } else { (state + size + dice.below(9) - 4) % size };
                format!("{weight}/{total}:(s'={target})")
            };
            text += &format!(
                "  [go{action}] s={state} -> {};\n",
                weights.iter().map(&mut branch).collect::<Vec<_>>().join(" + ")
            );
        }
    }
    text += "endmodule\n";
    let hazards = 1 + size * (3 + dice.below(20)) / 100;
    for (label, count) in [("a", 2), ("b", 2), ("c", 2), ("d", 2), ("h", hazards)] {
        let states: Vec<String> = (0..count).map(|_| format!("s={}", 1 + dice.below(size - 1))).collect();
        text += &format!("label \"{label}\" = {};\n", states.join(" | "));
    }
    let zone = dice.below(size - 10);
    text + &format!("label \"z\" = s>={zone} & s<{};\n", zone + 10)
}
