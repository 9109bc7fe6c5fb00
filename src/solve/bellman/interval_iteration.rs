//! Interval iteration (Haddad and Monmege, TCS 2018), in Gauss–Seidel order.

use super::optimistic::guess_upper_bounds;
use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use crate::solve::linear::{Stretch, sweep_in_halves};
use crate::solve::numbers::interval::{Interval, widen};
use crate::solve::numbers::{Direction, Side};

/// Narrows `enclosure`, and tells whether it reached `tolerance`. Gives up as soon as the rate of
/// progress shows that `max_sweeps` will not do.
pub(crate) fn narrow(
    system: &System,
    enclosure: &mut Enclosure,
    tolerance: f64,
    max_sweeps: usize,
    limits: &Limits,
) -> Result<bool> {
    if enclosure.bounds[0][1] == f64::INFINITY && !guess_upper_bounds(system, enclosure, tolerance, max_sweeps, limits)?
    {
        return Ok(false);
    }
    let total_gap = |enclosure: &Enclosure| enclosure.bounds.iter().map(|[lower, upper]| upper - lower).sum::<f64>();
    let (mut done, mut gap) = (0, total_gap(enclosure));
    if system.earns && enclosure.width() <= tolerance {
        return Ok(true);
    }
    let mut is_stalling = false;
    while done < max_sweeps {
        let batch = (done / 4).max(4);
        let before = is_stalling.then(|| enclosure.bounds.clone());
        let Enclosure { bounds, policy } = enclosure;
        sweep_in_halves(system, (bounds, policy), batch, limits, |_, stretch| match system.direction {
            Direction::Max => sweep::<true>(system, stretch, tolerance / 4.0),
            Direction::Min => sweep::<false>(system, stretch, tolerance / 4.0),
        })?;
        done += batch;
        let width = enclosure.width();
        if width <= tolerance {
            return Ok(true);
        }
        // Rounding has stopped all progress, so more sweeps would change nothing.
        if before.is_some_and(|before| before == enclosure.bounds) {
            break;
        }
        let previous = std::mem::replace(&mut gap, total_gap(enclosure));
        is_stalling = gap == previous;
        let needed = (width / tolerance).ln() / (previous / gap).ln() * batch as f64;
        // The first sweeps say little about the rate.
        if done >= (max_sweeps / 16).max(8) && done as f64 + needed > 2.0 * max_sweeps as f64 {
            break;
        }
    }
    Ok(false)
}

/// It passes by the states whose relative width is `enough`.
fn sweep<const MAXIMISE: bool>(
    system: &System,
    Stretch { first, policy, values: bounds }: Stretch<Interval>,
    enough: f64,
) {
    let achieved = if MAXIMISE { Side::Lower } else { Side::Upper };
    let is_better =
        |candidate: f64, incumbent: f64| if MAXIMISE { candidate > incumbent } else { candidate < incumbent };
    for (state, own) in (first..).zip(policy) {
        if bounds[state][0] > bounds[state][1] * (1.0 - enough) {
            continue;
        }
        let mut best = [if MAXIMISE { -1.0 } else { f64::INFINITY }; 2];
        let mut chosen = ChoiceId(0);
        for choice in system.choices(state) {
            let sum = system.weigh(choice, [system.gain(choice); 2], bounds);
            if is_better(sum[achieved], best[achieved]) {
                chosen = choice;
            }
            best = Side::BOTH.map(|side| if is_better(sum[side], best[side]) { sum[side] } else { best[side] });
        }
        let (new, old) = (widen(best, system.row_error), bounds[state]);
        // A choice changes only with the bound that it achieves.
        if is_better(new[achieved], old[achieved]) {
            *own = chosen;
        }
        bounds[state] = [if new[0] > old[0] { new[0] } else { old[0] }, if new[1] < old[1] { new[1] } else { old[1] }];
    }
}
