//! Grow, solve, and again.

use super::guide::Outlook;
use super::part::{Driver, OPEN, Part};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::check::optimum::at_start;
use crate::model::{Exploration, Space};
use crate::policy::Rule;
use crate::product::{ACCEPTED, Decision, REJECTED};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem};

/// The transitions of the first round. Each later one doubles them.
const FIRST_ROUND: usize = 2_000;
/// A transition of a round takes about as long as so many take in a plain build.
const WORK_PER_TRANSITION: usize = 8;
/// A round is solved to this share of the gap before it, unless that is finer than was asked.
const SHARPNESS: f64 = 1e-4;
/// It is about to end if so many more rounds like the last would do.
const ROUNDS_AHEAD: i32 = 3;
/// Floats have to meet this closely before fractions are tried.
const BEFORE_FRACTIONS: f64 = 1e-12;

pub(crate) struct Search {
    pub part: Part,
    direction: Direction,
    pub accuracy: Accuracy,
    outlook: Option<Outlook>,
    /// One per initial state, or that of the random start.
    pub values: Vec<Probability>,
    /// The widest relative gap, before the last round and after it.
    gaps: [f64; 2],
    /// Whether nothing is left to expand.
    pub is_exhausted: bool,
    /// In transitions of a plain build.
    pub work: usize,
}

impl Search {
    /// For the minimum, the part's judge accepts failure.
    pub fn new(part: Part, direction: Direction, accuracy: Accuracy) -> Self {
        let values = vec![Probability::unknown()];
        Self { part, direction, accuracy, outlook: None, values, gaps: [1.0; 2], is_exhausted: false, work: 0 }
    }

    /// The relative width to solve for. A threshold of 0 or 1 asks for none, but guidance needs some.
    fn width(&self) -> f64 {
        if let Accuracy::Relative(width) = self.accuracy { width.min(SHARPNESS) } else { BEFORE_FRACTIONS }
    }

    pub fn is_precise(&self) -> bool {
        self.values.iter().all(|value| value.meets(self.accuracy))
    }

    pub fn is_about_to_end(&self) -> bool {
        let [before, after] = self.gaps;
        after < before && after * (after / before).powi(ROUNDS_AHEAD) <= self.width()
    }

    /// Rounds until the bounds are as narrow as was asked, or can get no narrower.
    pub fn finish(&mut self, model: &mut Exploration, driver: Option<Driver>, limits: &Limits) -> Result<()> {
        while !self.is_exhausted && !self.is_precise() {
            self.round(model, driver, limits)?;
        }
        Ok(())
    }

    /// If the limit on states cuts it short, the bounds still take in what it has added.
    pub fn round(&mut self, model: &mut Exploration, driver: Option<Driver>, limits: &Limits) -> Result<()> {
        let (_phase, before) = (limits.journal.phase("searching"), self.part.rows.state_count());
        let transitions = FIRST_ROUND.max(2 * self.part.rows.transition_count());
        let grown = with_deep_stack(|| match self.gaps {
            // A policy's runs have no choice to guide, so if they are not near an end, all that they reach matters.
            [before, after] if driver.is_some() && after > before / 2.0 => {
                self.part.grow_in_order(2 * transitions, (model, driver), limits)
            }
            _ => self.part.grow(self.outlook.as_ref(), transitions, (model, driver), limits),
        });
        limits.poll()?;
        self.is_exhausted = grown.is_ok()
            && (self.part.rows.state_count() == before
                || self
                    .part
                    .all_nodes()
                    .all(|node| self.part.nodes[node].row != OPEN || self.part.nodes[node].lacks_rule));
        self.work += WORK_PER_TRANSITION * self.part.rows.transition_count();
        if grown.as_ref().is_err_and(|error| !error.is_a_stop()) {
            return grown;
        }
        let finest = self.width() / 4.0;
        self.solve(
            model,
            Accuracy::Relative(if self.is_exhausted || grown.is_err() {
                finest
            } else {
                finest.max(SHARPNESS * self.gaps[1])
            }),
            limits,
        )?;
        if self.accuracy == Accuracy::Exact && (self.is_exhausted || self.gaps[1] <= BEFORE_FRACTIONS) {
            model.expect_rational()?;
            self.solve(model, Accuracy::Exact, limits)?;
        }
        limits.gauge.set("searching", model.state_count());
        grown
    }

    fn solve(&mut self, space: &Space, accuracy: Accuracy, limits: &Limits) -> Result<()> {
        let ((mdp, is_open), part, direction) = (self.part.closed(), &self.part, self.direction);
        let mut verdicts = vec![None; mdp.state_count()];
        (verdicts[REJECTED], verdicts[ACCEPTED]) = (Some(!direction.wanted()), Some(direction.wanted()));
        let mut solve = |beyond: bool| {
            verdicts[OPEN] = Some(beyond);
            let forever = Forever::Recurring(&part.accepting);
            Problem { mdp: &mdp, weights: &space.weights, direction, verdicts: &verdicts, forever, gains: None }
                .solve_for_policy(accuracy, limits)
        };
        let worst = solve(false)?;
        let best = if is_open { solve(true)? } else { worst.clone() };
        let [least, most] = [&worst, &best]
            .map(|solution| at_start(&part.start, &space.weights, solution, |node| part.nodes[node].row));
        self.values = least
            .into_iter()
            .zip(&most)
            .map(|(least, most)| if is_open { Probability::spanning(least, most) } else { least })
            .collect();
        let gap = |value: &Probability| if value.upper() > 0.0 { 1.0 - value.lower() / value.upper() } else { 0.0 };
        self.gaps = [self.gaps[1], self.values.iter().map(gap).fold(0.0, f64::max)];
        self.outlook = Some(Outlook { solutions: [worst, best], rows: mdp.state_count(), direction });
        let hull = |[lower, upper]: [f64; 2], value: &Probability| [lower.min(value.lower()), upper.max(value.upper())];
        limits.gauge.set_bounds(Some(self.values.iter().fold([1.0, 0.0], hull)));
        Ok(())
    }

    /// Those of a policy that achieves the bounds, as far as it has been explored.
    pub fn best_rules(&self, space: &Space) -> Vec<Rule> {
        let Some(Outlook { solutions, rows, .. }) = &self.outlook else { return Vec::new() };
        let (part, sure) = (&self.part, &solutions[self.direction.achieved()]);
        let (mut rules, mut waiting, mut is_seen) = (Vec::new(), part.start.states(), vec![false; part.nodes.len()]);
        while let Some(number) = waiting.pop() {
            let node = part.nodes[number];
            if node.row > OPEN && node.row.index() < *rows && !std::mem::replace(&mut is_seen[number], true) {
                let position = sure.choice(node.row);
                let decision =
                    Decision::at(position, space.choices(node.state).len(), part.judge.table.jumps(node.judged));
                rules.push(Rule { state: node.state, memory: node.judged, decision });
                waiting.extend(part.rows.targets(part.rows.choices(node.row).at(position)));
            }
        }
        rules
    }
}
