//! How many choices of one action a state can have, found from the guards alone.

use super::commands::Program;
use crate::model::expression::Expr;
use crate::model::valuation::{Field, Layout};

/// Each of the two searches of a port looks at this many guards, and at [`EFFORT_PER_GUARD`] more for each command.
const EFFORT: usize = 1 << 18;
const EFFORT_PER_GUARD: usize = 1 << 8;

impl Program {
    /// Per action: a number of choices that no state exceeds, whether it is reachable or not.
    pub(super) fn choices_per_action(&self) -> Vec<usize> {
        let (mut guards, mut per_port) = (&self.conditions[..], Vec::new());
        for commands in self.commands.chunk_by(|left, right| left.port == right.port) {
            let own;
            (own, guards) = guards.split_at(commands.len());
            per_port.push(most_enabled(own, &self.layout));
        }
        let mut most = vec![0usize; self.action_names.len()];
        for way in self.led_by.iter().flatten() {
            let choices = way.ports.iter().map(|&port| per_port[port as usize]).fold(1, usize::saturating_mul);
            most[way.action as usize] = most[way.action as usize].saturating_add(choices);
        }
        most
    }
}

/// The most guards that hold together, and at least 1. Where the search gives up, it counts too many.
fn most_enabled(conditions: &[Expr], layout: &Layout) -> usize {
    if conditions.len() == 1 {
        return 1;
    }
    let guards: Vec<Guard> = conditions.iter().map(|condition| Guard::new(condition, layout)).collect();
    let effort = EFFORT + EFFORT_PER_GUARD * guards.len();
    let state = vec![0; layout.width()];
    let mut search = Search { region: Vec::new(), state, most: 1, splits_left: effort, tries_left: effort };
    search.split(&guards.iter().collect::<Vec<_>>());
    search.most
}

/// A variable, with its least and greatest value.
type Interval = (Field, i32, i32);

struct Guard<'a> {
    condition: &'a Expr,
    /// For each variable that it reads, in order: the values outside which it is false.
    hulls: Vec<Interval>,
}

impl<'a> Guard<'a> {
    fn new(condition: &'a Expr, layout: &Layout) -> Self {
        let mut read = vec![0; layout.width()];
        condition.mark_variables(&mut read);
        let fields = layout.fields.iter().filter(|field| read[field.word as usize] & field.bits() != 0);
        let hulls = fields.map(|&field| (field, condition.hull(field))).map(|(field, (low, high))| (field, low, high));
        Self { condition, hulls: hulls.collect() }
    }

    fn hull(&self, field: Field) -> [i64; 2] {
        let own = self.hulls.iter().find(|hull| hull.0 == field);
        own.map_or([field.low, field.high], |&(_, low, high)| [low, high]).map(i64::from)
    }
}

struct Search {
    /// The variables that have been split, in order.
    region: Vec<Interval>,
    state: Vec<u64>,
    most: usize,
    splits_left: usize,
    tries_left: usize,
}

/// Whether the effort that is `left` has been enough.
fn spend(left: &mut usize, amount: usize) -> bool {
    *left = left.saturating_sub(amount);
    *left > 0
}

impl Search {
    /// Cuts the next variable's range at the ends of the guards' hulls. This tells most guards apart without trying values.
    fn split(&mut self, guards: &[&Guard]) {
        if guards.len() <= self.most {
            return;
        }
        let last = self.region.last().map(|(field, ..)| field.variable);
        let later = guards.iter().filter_map(|guard| guard.hulls.iter().find(|hull| Some(hull.0.variable) > last));
        let Some(&(field, ..)) = later.min_by_key(|hull| hull.0.variable) else { return self.try_values(guards, 0) };
        let mut waiting: Vec<_> = guards.iter().map(|&guard| (guard.hull(field), guard)).collect();
        waiting.sort_by_key(|([low, _], _)| -low);
        let mut cuts: Vec<i64> = waiting.iter().flat_map(|&([low, high], _)| [low, high + 1]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut active = Vec::new();
        for ends in cuts.windows(2) {
            active.extend(std::iter::from_fn(|| waiting.pop_if(|([low, _], _)| *low <= ends[0])));
            active.retain(|([_, high], _)| *high >= ends[0]);
            if !spend(&mut self.splits_left, active.len()) {
                self.most = self.most.max(guards.len());
                return;
            }
            self.region.push((field, ends[0] as i32, (ends[1] - 1) as i32));
            self.split(&active.iter().map(|&(_, guard)| guard).collect::<Vec<_>>());
            self.region.pop();
        }
    }

    /// Backtracks over the values of the region, of which the first `depth` variables are set.
    fn try_values(&mut self, guards: &[&Guard], depth: usize) {
        let Some(&(field, low, high)) = self.region.get(depth) else {
            self.most = self.most.max(guards.len());
            return;
        };
        let is_read = guards.iter().any(|guard| guard.hulls.iter().any(|hull| hull.0 == field));
        for value in low..=if is_read { high } else { low } {
            if guards.len() <= self.most || !spend(&mut self.tries_left, guards.len()) {
                self.most = self.most.max(guards.len());
                return;
            }
            field.write(&mut self.state, value);
            let can_hold = |guard: &&Guard| guard.condition.can_be(true, &self.state, field.variable).unwrap_or(true);
            let left: Vec<&Guard> = guards.iter().copied().filter(can_hold).collect();
            if left.len() > self.most {
                self.try_values(&left, depth + 1);
            }
        }
    }
}
