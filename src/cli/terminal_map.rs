//! The policy on a small grid, in plain text.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::model::{Heading, Model, Terrain};
use crate::policy::{Policy, Rule};
use std::collections::BTreeMap;

const WIDTH: usize = 80;
const MAX_LINES: usize = 40;
const GAP: usize = 3;

/// One map per memory, unless the model is no grid or the maps would fill the screen.
pub(super) fn draw_policy(model: &Model, policy: &Policy) -> Result<Option<String>> {
    let Some(grid) = model.definition.grid().filter(|grid| 2 * grid.columns <= WIDTH && grid.rows < MAX_LINES) else {
        return Ok(None);
    };
    // A grid that fits on the screen has few states.
    let space = model.whole(&Limits::default())?;
    let (chain, sink) = (policy.induce(space, &Limits::default())?, policy.automaton().size());
    let (mut views, mut panels) = (BTreeMap::<_, BTreeMap<_, _>>::new(), Vec::new());
    for rule in chain.rules.iter().filter(|rule| rule.memory.0 as usize != sink) {
        let shown: &mut &Rule = views.entry(rule.memory).or_default().entry(space.cell(rule.state)).or_insert(rule);
        *shown = if rule.odds > shown.odds { rule } else { shown };
    }
    for (memory, rules) in views {
        let sign = |cell: [usize; 2]| match rules.get(&cell) {
            Some(rule) => rule.decision.action().map_or('ε', |position| {
                Heading::of_action(&space.action_name(rule.state, position)).map_or('◇', Heading::arrow)
            }),
            None if *grid.terrain(cell) == Terrain::Wall => '#',
            None => grid
                .labels(cell)
                .first()
                .and_then(|label| label.chars().find(char::is_ascii_alphanumeric))
                .unwrap_or('·'),
        };
        let line = |row: usize| (0..grid.columns).flat_map(|column| [sign([row, column]), ' ']).collect::<String>();
        panels
            .push(std::iter::once(format!("memory {}", memory.0)).chain((0..grid.rows).map(line)).collect::<Vec<_>>());
    }
    let width = panels.iter().flatten().map(|line| line.chars().count()).max().unwrap_or(0) + GAP;
    let mut lines = vec![
        String::new(),
        "The policy, by the state of its automaton (ε jumps to another, ◇ passes a gate):".to_owned(),
    ];
    lines.extend(policy.is_randomized().then(|| "Where it draws its move, the likeliest is shown.".to_owned()));
    for band in panels.chunks(((WIDTH + GAP) / width).max(1)) {
        lines.push(String::new());
        lines.extend(
            (0..=grid.rows).map(|row| band.iter().map(|panel| format!("{:width$}", panel[row])).collect::<String>()),
        );
    }
    Ok((lines.len() <= MAX_LINES).then(|| lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()))
}
