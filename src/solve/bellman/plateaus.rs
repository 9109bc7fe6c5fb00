//! Bounds for blocks with plateaus: regions of nearly one value, in which a policy can linger for
//! an astronomical time at next to no risk. Icy maps have them.
//!
//! A gain per step, as in [`guess_and_verify`](super::guess_and_verify), would reward that lingering. So here the side
//! that a policy achieves comes first, with a loss per step. For the other side, states of nearly
//! the same value are merged. That only adds choices, so the merged block's optimum is a bound.

use super::guess_and_verify::{Effort, achieve};
use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{Branch, Mdp, Partition, StateId, Weights};
use crate::solve::decompose::{Forever, Problem};
use crate::solve::numbers::interval::Interval;

/// Bounds for a problem, given those of its states with a verdict.
pub(crate) type Solver<'a> = &'a dyn Fn(&Problem, Vec<Interval>) -> Result<Vec<Interval>>;

/// Tries for `tolerance`, and is content with `tolerable`. The values of merged states may differ by
/// each share of the tolerance in `flatness` in turn.
pub(crate) fn enclose(
    (system, weights): (&System, &Weights),
    start: &Enclosure,
    [tolerance, tolerable]: [f64; 2],
    (effort, flatness): (Effort, &[f64]),
    solve: Solver,
    limits: &Limits,
) -> Result<Option<Enclosure>> {
    let Some((achieved, policy)) = achieve(system, start, tolerance, effort, limits)? else { return Ok(None) };
    let optimistic = system.direction.optimistic();
    let mut found = Enclosure { bounds: start.bounds.clone(), policy };
    found.bounds.iter_mut().zip(&achieved).for_each(|(bound, &achieved)| bound[system.direction.achieved()] = achieved);
    for flatness in flatness {
        let plateaus = plateaus(&achieved, flatness * tolerance);
        if found.width() <= tolerable || plateaus.len() == system.size() {
            break;
        }
        let plateau_of = plateaus.group_of(system.size());
        let merged = solve_merged(solve, (system, weights), &plateaus, &plateau_of)?;
        for (bound, plateau) in found.bounds.iter_mut().zip(plateau_of) {
            if system.direction.prefers(&bound[optimistic], &merged[plateau][optimistic]) {
                bound[optimistic] = merged[plateau][optimistic];
            }
        }
    }
    Ok(Some(found))
}

fn plateaus(values: &[f64], flatness: f64) -> Partition<StateId, StateId> {
    let mut order: Vec<StateId> = Ids::below(values.len()).collect();
    order.sort_by(|&left, &right| values[right].total_cmp(&values[left]));
    let (mut plateaus, mut top) = (Partition::with_capacity(values.len()), values[order[0]]);
    for state in order {
        if values[state] < top * (1.0 - flatness) {
            plateaus.end_group();
            top = values[state];
        }
        plateaus.push(state);
    }
    plateaus.end_group();
    plateaus
}

/// The merged block has a state per plateau, and then one per departure, whose value is given.
fn solve_merged(
    solve: Solver,
    (system, weights): (&System, &Weights),
    plateaus: &Partition<StateId, StateId>,
    plateau_of: &[StateId],
) -> Result<Vec<Interval>> {
    let (mut mdp, size) = (Mdp::default(), plateaus.len());
    for (plateau, members) in plateaus.groups().zip(plateaus.iter()) {
        for choice in members.iter().flat_map(|&state| system.block.choices(state)) {
            let departure = StateId(system.departure_of[choice]).as_exit(size);
            let place = |branch: &Branch| Branch {
                target: *plateau_of.get(branch.target.index()).unwrap_or(&departure),
                ..*branch
            };
            let mut onwards =
                system.block.branches(choice).iter().map(place).filter(|branch| branch.target != plateau).peekable();
            if onwards.peek().is_some() {
                mdp.push_choice(onwards);
            }
        }
        mdp.end_state();
    }
    system.departures.iter().for_each(|_| mdp.end_state());
    // Staying for ever is new, and must not count as the wanted outcome.
    let (direction, forever) = (system.direction, Forever::Is(!system.direction.wanted()));
    let verdicts: Vec<_> = mdp.states().map(|state| (state.index() >= size).then_some(false)).collect();
    let values = std::iter::repeat_n(0.0, size).chain(system.departures.iter().map(|departure| departure.reward));
    let problem = Problem { mdp: &mdp, weights, direction, verdicts: &verdicts, forever, gains: None };
    solve(&problem, values.map(|value| [value; 2]).collect())
}
