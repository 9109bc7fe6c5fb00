//! A policy on a grid world: one map per memory, and a run to play on them.

use super::format::{rounded, shortened};
use super::html::{Page, escape};
use super::policy::{PolicyView, action_sign};
use crate::model::{Grid, Terrain};
use crate::policy::{Decision, Rule};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;
use std::fmt::Write;

const CELL: usize = 32;
/// In all maps together.
const MAX_CELLS: usize = 12_000;
const MAX_MAPS: usize = 48;
const SAMPLE_STEPS: usize = 300;
/// The colours of the probabilities 0, ½ and 1, as in the style sheet's scale.
const HEAT: [[f64; 3]; 3] = [[232.0, 146.0, 95.0], [245.0, 236.0, 208.0], [125.0, 183.0, 224.0]];

const LEGEND: &str = "<p class=\"note\">One map per memory, which is the automaton's state. An arrow is the action, \
    ε2 a jump to memory 2, ◇ a gate, ~ ice and T a trap. Colour is the probability of doing the task from there: \
    0 <span class=\"scale\"></span> 1. The policy never comes to white cells with that memory.</p>";

fn heat(probability: f64) -> String {
    let (low, share) = if probability < 0.5 { (0, 2.0 * probability) } else { (1, 2.0 * probability - 1.0) };
    let channel = |at: usize| format!("{:02x}", (HEAT[low][at] + share * (HEAT[low + 1][at] - HEAT[low][at])) as u8);
    format!("#{}", (0..3).map(channel).collect::<String>())
}

impl PolicyView<'_> {
    /// Tells whether the maps were small enough to add.
    pub fn add_maps(&self, page: &mut Page, grid: &Grid, probability: impl Fn(usize) -> f64) -> bool {
        if grid.rows * grid.columns > MAX_CELLS {
            return false;
        }
        let mut views = self.by_memory();
        // Once the task has failed for good, it does not matter what the policy does.
        views.retain(|&memory, rules| memory != self.sink || rules.values().any(|&(_, node)| probability(node) > 0.0));
        if views.len() > MAX_MAPS || views.len() * grid.rows * grid.columns > MAX_CELLS {
            return false;
        }
        page.raw(LEGEND);
        let steps = self.sample_run();
        page.raw(&format!(
            "<div class=\"controls\" id=\"player\" data-cell=\"{CELL}\" data-steps=\"{}\">A sample run: \
             <button id=\"play\">Play</button><input id=\"time\" type=\"range\" aria-label=\"step\" value=\"0\" max=\"{}\">\
             <span id=\"caption\" class=\"note\"></span></div>\n<div class=\"views\">",
            escape(&serde_json::json!(steps).to_string()),
            steps.len() - 1,
        ));
        for (&memory, rules) in &views {
            let (width, height) = (grid.columns * CELL, grid.rows * CELL);
            page.raw(&format!(
                "<figure class=\"view\" data-memory=\"{}\"><figcaption>memory {}</figcaption>\
                 <svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">{}\
                 <circle class=\"agent\" r=\"{}\"/></svg></figure>",
                memory.0,
                self.memory_name(memory),
                self.cells(grid, rules, &probability),
                CELL / 2 - 2,
            ));
        }
        page.raw("</div>");
        true
    }

    fn cells(
        &self,
        grid: &Grid,
        rules: &BTreeMap<[usize; 2], (&Rule, usize)>,
        probability: impl Fn(usize) -> f64,
    ) -> String {
        let mut svg = String::new();
        for cell in (0..grid.rows).flat_map(|row| (0..grid.columns).map(move |column| [row, column])) {
            let ([y, x], found) = (cell.map(|at| at * CELL), rules.get(&cell));
            let fill = match found {
                Some(&(_, node)) => heat(probability(node)),
                None => if *grid.terrain(cell) == Terrain::Wall { "#3a3f47" } else { "#fff" }.to_owned(),
            };
            let text = |class: &str, [right, down]: [usize; 2], text: &str| match text {
                "" => String::new(),
                _ => format!("<text class=\"{class}\" x=\"{}\" y=\"{}\">{}</text>", x + right, y + down, escape(text)),
            };
            let labels = grid.labels(cell).join(",");
            let mut tip = format!("row {}, column {} {}", cell[0], cell[1], shortened(&labels, 100));
            let mut signs = text("label", [2, 10], &shortened(&labels, 4))
                + &text("terrain", [2, CELL - 2], terrain_sign(grid.terrain(cell)));
            if let Some(&(rule, node)) = found {
                let name = self.decision_name(rule);
                let _ = write!(tip, "\n{name}, probability {}", rounded(probability(node), 4));
                signs += &match rule.decision {
                    Decision::Act(_) => text("move", [CELL / 2 + 1, 24], &action_sign(&name).to_string()),
                    Decision::Jump(target) => text("jump", [CELL / 2 + 1, 23], &format!("ε{}", target.0)),
                };
            }
            let square = format!("<rect x=\"{x}\" y=\"{y}\" width=\"{CELL}\" height=\"{CELL}\" fill=\"{fill}\"/>");
            let _ = write!(svg, "<g><title>{}</title>{square}{signs}</g>", escape(&tip));
        }
        svg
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
