//! Upper bounds for what is earned, where there are none to start from: iterate from below, guess a little above,
//! and go on until a sweep raises nothing (Hartmanns and Kaminski, CAV 2020).

use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use crate::solve::numbers::Side;
use crate::solve::numbers::interval::widen;

/// Tells whether it has found some. The lower bounds gain either way.
pub(super) fn guess_upper_bounds(
    system: &System,
    enclosure: &mut Enclosure,
    tolerance: f64,
    max_sweeps: usize,
    limits: &Limits,
) -> Result<bool> {
    let (mut lower, mut policy) =
        (Vec::from_iter(enclosure.bounds.iter().map(|bound| bound[0])), enclosure.policy.clone());
    let (mut done, mut rise, mut aim, mut is_found) = (0, 1.0, tolerance / 4.0, false);
    while done < max_sweeps && !is_found {
        let (before, batch) = (rise, (done / 4).max(2));
        for _ in 0..batch {
            limits.poll()?;
            rise = sweep(system, &mut lower, &mut policy, Side::Lower);
        }
        done += batch;
        let rate = (rise / before).powf(1.0 / batch as f64);
        if rise > aim * (1.0 - rate).max(0.0) {
            let needed = (aim / rise).ln() / rate.ln();
            if done >= (max_sweeps / 16).max(8) && !(0.0..2.0 * max_sweeps as f64).contains(&(done as f64 + needed)) {
                break;
            }
            continue;
        }
        let (mut upper, mut below) =
            (Vec::from_iter(lower.iter().map(|value| value * (1.0 + tolerance / 2.0))), policy.clone());
        for _ in 0..done.max(8) {
            limits.poll()?;
            is_found = sweep(system, &mut upper, &mut below, Side::Upper) <= 0.0
                && upper.iter().all(|value| value.is_finite());
            if is_found {
                enclosure.bounds.iter_mut().zip(&upper).for_each(|(bound, &upper)| bound[1] = upper);
                policy = if system.direction.achieved() == Side::Upper { below } else { policy };
                break;
            }
        }
        (done, aim) = (done + done / 2, aim / 16.0);
    }
    enclosure.bounds.iter_mut().zip(lower).for_each(|(bound, lower)| bound[0] = lower.min(f64::MAX));
    if is_found || !system.may_linger() {
        enclosure.policy = policy;
    }
    Ok(is_found)
}

/// Rounds towards `side`, and returns the greatest relative rise. Lower bounds never fall.
fn sweep(system: &System, values: &mut [f64], policy: &mut [ChoiceId], side: Side) -> f64 {
    let (sign, mut rise) = (system.direction.optimistic().sign(), 0f64);
    for state in 0..system.size() {
        let (mut best, mut chosen) = (f64::NEG_INFINITY, policy[state]);
        for choice in system.choices(state) {
            let worth = sign * system.times(choice, system.gain(choice), values);
            if worth > best {
                (best, chosen) = (worth, choice);
            }
        }
        let (new, old) = (widen([sign * best; 2], system.row_error)[side], values[state]);
        if new - old > rise * new {
            rise = ((new - old) / new).max(f64::MIN_POSITIVE);
        }
        if new > old || side == Side::Upper {
            (values[state], policy[state]) = (new, chosen);
        }
    }
    rise
}
