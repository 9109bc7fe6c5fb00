//! Bottom SCCs from samples, given the promise that no step is rarer than p_min (after Daca,
//! Henzinger, Křetínský and Petrov, TACAS 2016).
//!
//! A node has at most 1/p_min successors, and k visits miss one with probability at most
//! (1 − p_min)ᵏ. All runs walk the same chain, so they pool their visits, and one error budget covers
//! every node. A later run then ends as soon as it comes to a known bottom SCC.

use crate::base::{Id, Ids};
use crate::graph::{StateId, sccs};
use smallvec::SmallVec;

/// A true promise is called into doubt by the frequency of one step with less than this probability.
const FALSE_ALARM: f64 = 1e-12;

#[derive(Default)]
struct Seen {
    visits: u64,
    /// The visits after which it is taken to have no other successors.
    needed: u64,
    successors: SmallVec<[(StateId, u64); 3]>,
    is_in_bottom: bool,
}

pub(super) struct Bottoms {
    p_min: f64,
    risk: f64,
    nodes: Vec<Seen>,
    /// Whether a node has got its visits since the last search.
    has_news: bool,
    steps_since_search: usize,
    /// Whether a node has got a new successor after its visits.
    was_surprised: bool,
}

impl Bottoms {
    /// It finds a false bottom SCC with probability at most `risk`.
    pub fn new(p_min: f64, risk: f64) -> Self {
        Self { p_min, risk, nodes: Vec::new(), has_news: false, steps_since_search: 0, was_surprised: false }
    }

    /// The j-th node gets the share 1/(j(j+1)) of the risk.
    pub fn add_node(&mut self) {
        let number = self.nodes.len() as f64 + 1.0;
        let needed = (self.risk * self.p_min / (number * (number + 1.0))).ln() / (-self.p_min).ln_1p();
        self.nodes.push(Seen { needed: (needed.ceil() as u64).max(1), ..Seen::default() });
    }

    /// Tells whether a search is due. Steps pay for it, so it takes a bounded share of the time.
    #[inline]
    pub fn record(&mut self, node: StateId, next: StateId) -> bool {
        let seen = &mut self.nodes[node];
        match seen.successors.iter_mut().find(|(known, _)| *known == next) {
            Some((_, count)) => *count += 1,
            None => {
                self.was_surprised |= seen.visits >= seen.needed;
                seen.successors.push((next, 1));
            }
        }
        seen.visits += 1;
        self.has_news |= seen.visits == seen.needed;
        self.steps_since_search += 1;
        self.has_news && self.steps_since_search >= 16 * self.nodes.len()
    }

    pub fn successors(&self, node: StateId) -> impl Iterator<Item = StateId> + '_ {
        self.nodes[node].successors.iter().map(|&(next, _)| next)
    }

    /// The bottom SCCs that were not known before.
    pub fn search(&mut self) -> Vec<Vec<StateId>> {
        (self.has_news, self.steps_since_search) = (false, 0);
        let is_due =
            |node: &StateId| self.nodes[*node].visits >= self.nodes[*node].needed && !self.nodes[*node].is_in_bottom;
        let onwards = |node: StateId| self.successors(node).filter(is_due);
        let components = sccs(self.nodes.len(), Ids::below(self.nodes.len()).filter(is_due), onwards);
        let component_of = components.group_of(self.nodes.len());
        let is_closed = |members: &&[StateId]| {
            members.iter().all(|&node| self.successors(node).all(|next| component_of[next] == component_of[node]))
        };
        let found: Vec<Vec<StateId>> = components.iter().filter(is_closed).map(<[_]>::to_vec).collect();
        found.iter().flatten().for_each(|&node| self.nodes[node.index()].is_in_bottom = true);
        found
    }

    pub fn was_surprised(&self) -> bool {
        self.was_surprised
    }

    /// A step that is too rare for the promise, by Chernoff's bound: how often it was taken, of how many.
    pub fn refutation(&self) -> Option<[u64; 2]> {
        let steps = self.nodes.iter().flat_map(|seen| seen.successors.iter().map(|&(_, count)| [count, seen.visits]));
        let surprise = |&[count, visits]: &[u64; 2]| {
            let share = count as f64 / visits as f64;
            let divergence =
                share * (share / self.p_min).ln() + (1.0 - share) * ((1.0 - share) / (1.0 - self.p_min)).ln();
            if share < self.p_min { visits as f64 * divergence } else { 0.0 }
        };
        let worst = steps.max_by(|left, right| surprise(left).total_cmp(&surprise(right)));
        worst.filter(|worst| self.was_surprised || surprise(worst) > (self.nodes.len() as f64 / FALSE_ALARM).ln())
    }
}
