//! A command runs only where its partners can. Saying so in its guard lets the index pass it by elsewhere.

use super::commands::Synchronisation;
use crate::model::expression::Expr;
use crate::model::valuation::{Field, Layout};
use std::collections::BTreeMap;

/// A test of a variable with more values would cost more than it saves.
const MAX_VALUES: usize = 256;

/// By variable: a range outside which something cannot happen.
type Ranges = BTreeMap<u32, (i32, i32)>;

fn either(mut left: Ranges, right: Ranges) -> Ranges {
    left.retain(|variable, _| right.contains_key(variable));
    left.iter_mut()
        .for_each(|(variable, range)| *range = (range.0.min(right[variable].0), range.1.max(right[variable].1)));
    left
}

/// `port_of` has the port of each guard, in ascending order.
pub(super) fn tighten(guards: &mut [Expr], port_of: &[u32], synchronisations: &[Synchronisation], layout: &Layout) {
    let ports = port_of.last().map_or(0, |&port| port as usize + 1);
    let (mut possible, mut needed) = (vec![None::<Ranges>; ports], vec![None::<Ranges>; ports]);
    for (guard, &port) in guards.iter().zip(port_of) {
        let (slot, mut read) = (&mut possible[port as usize], vec![0; layout.width()]);
        guard.mark_variables(&mut read);
        let is_read =
            |field: &&Field| read[field.word as usize] & field.bits() != 0 && field.value_count() <= MAX_VALUES;
        let own = layout.fields.iter().filter(is_read).map(|&field| (field.variable, guard.hull(field))).collect();
        *slot = slot.take().into_iter().chain([own]).reduce(either);
    }
    for Synchronisation { ports, .. } in synchronisations {
        for &port in ports {
            let partners = ports.iter().filter(|&&other| other != port);
            let ranges = partners.flat_map(|&other| possible[other as usize].iter().flatten());
            let (slot, ranges) = (&mut needed[port as usize], ranges.map(|(&variable, &range)| (variable, range)));
            *slot = slot.take().into_iter().chain([ranges.collect()]).reduce(either);
        }
    }
    for (guard, &port) in guards.iter_mut().zip(port_of) {
        let ranges = needed[port as usize].iter().flatten();
        let tests = ranges.filter_map(|(&variable, &(low, high))| {
            let field = layout.fields[variable as usize];
            (low > field.low || high < field.high).then(|| Expr::within(field, low, high))
        });
        *guard = Expr::junction(true, tests.chain([guard.clone()]).collect());
    }
}
