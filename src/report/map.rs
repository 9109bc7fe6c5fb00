//! A policy on a grid world: one map per memory, and a run to play on them.

use super::format::{rounded, shortened};
use super::policy::{PolicyView, action_sign};
use crate::model::{Grid, Terrain};
use crate::policy::Rule;
use crate::product::Decision;
use maud::{Markup, html};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const CELL: usize = 32;
/// In all maps together.
const MAX_CELLS: usize = 12_000;
const MAX_MAPS: usize = 48;
const SAMPLE_STEPS: usize = 300;
/// The colours of the probabilities 0, ½ and 1, as in the style sheet's scale.
const HEAT: [[f64; 3]; 3] = [[232.0, 146.0, 95.0], [245.0, 236.0, 208.0], [125.0, 183.0, 224.0]];

fn heat(probability: f64) -> String {
    let (low, share) = if probability < 0.5 { (0, 2.0 * probability) } else { (1, 2.0 * probability - 1.0) };
    let channel = |at: usize| format!("{:02x}", (HEAT[low][at] + share * (HEAT[low + 1][at] - HEAT[low][at])) as u8);
    format!("#{}", (0..3).map(channel).collect::<String>())
}

impl PolicyView<'_> {
    /// Unless they would be too large.
    pub fn maps(&self, grid: &Grid, probability: impl Fn(usize) -> f64) -> Option<Markup> {
        if grid.rows * grid.columns > MAX_CELLS {
            return None;
        }
        let mut views = self.by_memory();
        // Once the task has failed for good, it does not matter what the policy does.
        views.retain(|&memory, rules| memory != self.sink || rules.values().any(|&(_, node)| probability(node) > 0.0));
        if views.len() > MAX_MAPS || views.len() * grid.rows * grid.columns > MAX_CELLS {
            return None;
        }
        let (width, height) = (grid.columns * CELL, grid.rows * CELL);
        let cells = || (0..grid.rows).flat_map(|row| (0..grid.columns).map(move |column| [row, column]));
        Some(html! {
            p.note {
                "One map per memory, which is the automaton's state. An arrow is the action, ε2 a jump to memory 2, \
                 ◇ a gate, ~ ice and T a trap. Colour is the probability of doing the task from there: 0 "
                span.scale {}
                " 1. The policy never comes to white cells with that memory."
            }
            (self.player())
            div.views {
                @for (&memory, rules) in &views {
                    figure.view data-memory=(memory.0) {
                        figcaption { "memory " (self.memory_name(memory)) }
                        svg width=(width) height=(height) viewBox=(format!("0 0 {width} {height}")) {
                            @for cell in cells() {
                                (self.cell(grid, cell, rules.get(&cell).map(|&(rule, node)| (rule, probability(node)))))
                            }
                            circle.agent r=(CELL / 2 - 2) {}
                        }
                    }
                }
            }
        })
    }

    /// `visit` has the rule and the probability there, if the policy comes to the cell.
    fn cell(&self, grid: &Grid, cell: [usize; 2], visit: Option<(&Rule, f64)>) -> Markup {
        let ([y, x], terrain, labels) = (cell.map(|at| at * CELL), grid.terrain(cell), grid.labels(cell).join(","));
        let fill = match visit {
            Some((_, probability)) => heat(probability),
            None => if *terrain == Terrain::Wall { "#3a3f47" } else { "#fff" }.to_owned(),
        };
        let sign = |class: &str, [right, down]: [usize; 2], sign: &str| {
            html! { @if !sign.is_empty() { text class=(class) x=(x + right) y=(y + down) { (sign) } } }
        };
        let decision = visit.map(|(rule, _)| match rule.decision {
            Decision::Act(_) => sign("move", [CELL / 2 + 1, 24], &action_sign(&self.decision_name(rule)).to_string()),
            Decision::Jump(target) => sign("jump", [CELL / 2 + 1, 23], &format!("ε{}", target.0)),
        });
        html! {
            g {
                title {
                    "row " (cell[0]) ", column " (cell[1]) " " (shortened(&labels, 100))
                    @if let Some((rule, probability)) = visit {
                        "\n" (self.decision_name(rule)) ", probability " (rounded(probability, 4))
                    }
                }
                rect x=(x) y=(y) width=(CELL) height=(CELL) fill=(fill) {}
                (sign("label", [2, 10], &shortened(&labels, 4)))
                (sign("terrain", [2, CELL - 2], terrain_sign(terrain)))
                (decision.unwrap_or_default())
            }
        }
    }

    fn player(&self) -> Markup {
        let steps = self.sample_run();
        html! {
            div.controls #player data-cell=(CELL) data-steps=(serde_json::to_string(&steps).unwrap_or_default()) {
                "A sample run: "
                button #play { "Play" }
                input #time type="range" aria-label="step" value="0" max=(steps.len() - 1);
                span #caption .note {}
            }
        }
    }

    /// The row, the column, the memory and a caption for each jump and step. The same every time.
    fn sample_run(&self) -> Vec<(usize, usize, u32, String)> {
        let (mut random, mut node, mut steps) =
            (Xoshiro256PlusPlus::seed_from_u64(0), self.chain.start.states()[0], Vec::new());
        for time in 0..SAMPLE_STEPS {
            for rule in self.steps[node] {
                let [row, column] = self.space.cell(rule.state);
                let caption =
                    format!("step {time}, memory {}: {}", self.memory_name(rule.memory), self.decision_name(rule));
                steps.push((row, column, rule.memory.0, caption));
            }
            let branches = self.chain.mdp.all_branches(node);
            if branches.iter().all(|branch| branch.target == node) {
                break;
            }
            let mut left = random.next_u64() as f64 / u64::MAX as f64;
            let drawn = branches.iter().find(|branch| {
                left -= self.space.weights.float(branch.weight);
                left < 0.0
            });
            node = drawn.unwrap_or(&branches[0]).target;
        }
        steps
    }
}

fn terrain_sign(terrain: &Terrain) -> &'static str {
    match terrain {
        Terrain::Ice(_) => "~",
        Terrain::Trap => "T",
        Terrain::Gate(_) => "◇",
        Terrain::OneWay(heading) => ["^", "v", ">", "<", ""][*heading as usize],
        Terrain::Wall | Terrain::Floor => "",
    }
}
