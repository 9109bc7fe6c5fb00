//! Where a policy can fail.

use super::format::rounded;
use super::html::table;
use super::policy::PolicyView;
use crate::base::number::grouped;
use crate::check::{Explanation, Visit};
use crate::graph::StateId;
use maud::{Markup, html};

/// The steps that are shown at each end of a long path.
const PATH_ENDS: usize = 25;
const LOSSES: usize = 10;
/// The figures have six digits, so a smaller share is no loss.
const NOISE: f64 = 1e-5;

impl PolicyView<'_> {
    pub fn failures(&self, Explanation { failure, visits, .. }: &Explanation) -> Markup {
        html! {
            h3 { "The likeliest path to failure" }
            @match failure {
                Some((path, likelihood)) => (self.path(path, *likelihood, visits)),
                None => p { "There is none: no rejecting bottom SCC can be reached." },
            }
            h3 { "The greatest losses against the optimum" }
            (self.losses(visits))
        }
    }

    fn losses(&self, visits: &[Visit]) -> Markup {
        let loss = |visit: &Visit| visit.optimum - visit.probability;
        let mut losing: Vec<(StateId, &Visit)> =
            self.chain.mdp.states().zip(visits).filter(|(_, visit)| loss(visit) > NOISE * visit.optimum).collect();
        if losing.is_empty() {
            return html! { p { "There are none: wherever the policy gets, no other does better from there." } };
        }
        losing.sort_by(|left, right| loss(right.1).total_cmp(&loss(left.1)));
        let row = |&(node, visit): &(StateId, &Visit)| {
            let at_once = Some(visit.optimum - visit.optimum_after).filter(|lost| *lost > NOISE * visit.optimum);
            let figures = [visit.probability, visit.optimum, loss(visit), at_once.unwrap_or(0.0)];
            [self.describe(node), figures.map(|figure| rounded(figure, 3)).into()].concat()
        };
        let header = ["state", "memory", "does", "probability", "optimum", "loss", "lost by this very action"];
        table("losses", &header, losing.iter().take(LOSSES).map(row))
    }

    fn path(&self, path: &[StateId], likelihood: f64, visits: &[Visit]) -> Markup {
        let row = |(time, &node): (usize, &StateId)| match time {
            _ if time < PATH_ENDS || path.len() - time <= PATH_ENDS => {
                Some([vec![time.to_string()], self.describe(node), vec![rounded(visits[node].probability, 3)]].concat())
            }
            PATH_ENDS => Some(vec!["…".to_owned()]),
            _ => None,
        };
        let header = ["step", "state", "memory", "does", "probability from here"];
        html! {
            p {
                "After step " (grouped(path.len() - 1)) " of this path the task cannot be done any more. "
                "Its probability is " (rounded(likelihood, 3)) "."
            }
            (table("failure", &header, path.iter().enumerate().filter_map(row)))
        }
    }
}
