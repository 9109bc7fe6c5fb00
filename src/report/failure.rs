//! Where a policy goes wrong, as lists.

use super::format::rounded;
use super::scene::Scene;
use crate::base::number::{counted, grouped};
use crate::policy::Spot;
use maud::{Markup, html};

const SHOWN: usize = 6;

impl Scene<'_> {
    /// `has_compared` tells whether better actions were sought.
    pub fn failures(&self, has_compared: bool) -> Markup {
        let (losses, betters) = (self.ranked(|spot| Some(spot.lost?.0)), self.ranked(|spot| Some(spot.better?.1)));
        let loss = |spot: &Spot| {
            html! {
                @if spot.action.is_some() && self.memories.is_some() { b { (self.moves(spot)) } " can lead to " } @else { "the run can go on to " }
                code { (self.arrival(Some(spot), &self.story.spots[spot.lost.map_or(0, |lost| lost.1)])) }
            }
        };
        let better = |spot: &Spot| {
            html! {
                b { (self.action(spot, spot.better.map_or(0, |better| better.0))) } " is better than " @if spot.draw.is_some() { "a draw of " (self.moves(spot)) } @else { (self.action(spot, spot.action.unwrap_or(0))) }
            }
        };
        html! {
            @match (&losses[..], &self.story.walks[0], self.story.runs) {
                ([], None, None) if !self.without_rule().is_empty() => p { "No run fails before the rules run out." },
                ([], None, None) => p { "Nowhere: no run fails." },
                ([], None, Some(runs)) => p { "None of these " (grouped(runs)) " runs was seen to fail." },
                ([], Some(_), None) => p { "At the start already: a run that fails never had a chance under this policy." },
                ([], Some(_), Some(_)) => p { "No step was seen to end a run's chance, but some runs do not look like successes." },
                (_, _, None) if self.story.walks[1].is_none() => {
                    p { "No run has a chance under this policy. These steps lead to where runs end, with their share of all." }
                    (self.ranking("losses", &losses, loss))
                },
                (_, _, runs) => {
                    p { "The steps after which the task can no longer be done, with the share of " (if runs.is_some() { "these" } else { "all" }) " runs that are lost there." }
                    (self.ranking("losses", &losses, loss))
                }
            }
            @if !betters.is_empty() {
                h3 { "Better actions" }
                p { "With the part of the gap to the optimum that arises there." }
                (self.ranking("better", &betters, better))
            } @else if has_compared && self.story.walks[0].is_some() {
                p #unavoidable { "No other action would do better." }
            }
        }
    }

    /// The places without a rule, with the share of all runs for which each is the first.
    pub fn without_rule(&self) -> Vec<(&Spot, f64)> {
        self.ranked(|spot| spot.lacks_rule.then_some(spot.visits))
    }

    pub fn gaps(&self) -> Markup {
        let gaps = self.without_rule();
        html! { @if !gaps.is_empty() {
            h2 { "Where its rules run out" }
            p { "With the share of all runs that first lack a rule there. The rest of this page follows runs only that far." }
            (self.ranking("gaps", &gaps, |_| html! { "the policy has no rule" }))
        } }
    }

    fn ranking(&self, id: &str, ranked: &[(&Spot, f64)], what: impl Fn(&Spot) -> Markup) -> Markup {
        let (shown, rest) = ranked.split_at(ranked.len().min(SHOWN));
        html! {
            ol.ranking id=(id) { @for &(spot, figure) in shown {
                li {
                    span.share { (rounded(figure, 2)) span.bar style=(format!("width:{:.0}%", 100.0 * figure / ranked[0].1)) {} }
                    span { @if let Some(place) = Some(self.place(spot)).filter(|place| !place.is_empty()) { "At " (place) ", " } (what(spot)) "." br; (self.memory(spot.memory[1], 120)) }
                }
            } }
            @if !rest.is_empty() {
                p.note { "Another " (rounded(rest.iter().map(|entry| entry.1).sum(), 2)) " is spread over " (counted(grouped(rest.len()), ["more place", "more places"])) "." }
            }
        }
    }
}
