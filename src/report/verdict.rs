//! The first sentence of a report, and the figures behind it.

use super::format::{rounded, shortened};
use super::html::card;
use crate::base::number::{counted, grouped, show};
use crate::check::Verification;
use crate::solve::{Accuracy, Probability};
use maud::{Markup, html};

/// Figures have six digits, so bounds that are closer are one number.
const NARROW: Accuracy = Accuracy::Relative(2e-6);

/// How a policy stands among all.
#[derive(Clone, Debug)]
pub(super) enum Standing {
    Unknown,
    Optimum(Probability),
    /// It was made for the minimum.
    Least,
}

pub(super) struct Verdict<'a> {
    pub verification: &'a Verification,
    pub standing: &'a Standing,
    /// Of the successes among the runs that the report shows.
    pub mean_steps: Option<f64>,
}

fn figure(probability: &Probability) -> String {
    match probability.meets(NARROW) {
        true => rounded(probability.value(), 6),
        false => format!("between {} and {}", show(probability.lower()), show(probability.upper())),
    }
}

impl Verdict<'_> {
    pub fn sentence(&self) -> Markup {
        let Verification { probability, is_lower_bound, .. } = self.verification;
        html! { p.verdict #verdict {
            @if let Some(found) = self.verification.evidence() {
                "With " b { (found.percent()) "% confidence" } ", this policy does the task with a probability between "
                b { (show(found.lower())) " and " (show(found.upper())) }
            } @else if self.verification.is_verified() {
                "It is " b { "proved" } " that this policy does the task with probability "
                @if *is_lower_bound || self.verification.missing.is_some() { "at least " } b { (figure(probability)) }
                @if self.verification.missing.is_some() { ", whatever is done where it has no rule" }
            } @else {
                "It is " b { "not verified" } " that this policy does the task, but on the model it has probability " b { (rounded(probability.value(), 6)) }
            }
            "; " (self.gap()) @if let Some(time) = self.time() { ", and " (time) } "."
        } }
    }

    fn gap(&self) -> String {
        let own = self.verification.probability();
        match self.standing {
            Standing::Unknown => "the optimum is not known".to_owned(),
            Standing::Least => "no policy has less".to_owned(),
            Standing::Optimum(best) if !best.meets(NARROW) || !own.meets(NARROW) => {
                format!("the optimum is {}", figure(best))
            }
            Standing::Optimum(best) if best.exceeds(own) => {
                format!("that is {} short of the optimum of {}", rounded(best.value() - own.value(), 2), figure(best))
            }
            Standing::Optimum(_) => "no policy does better".to_owned(),
        }
    }

    fn time(&self) -> Option<String> {
        let times = &self.verification.times;
        let count = |steps: f64| {
            if steps < 1e3 {
                rounded(steps, 3)
            } else if steps < 1e12 {
                grouped(steps.round())
            } else {
                rounded(steps, 2)
            }
        };
        let [steps, round, cost, round_cost] = times.all().map(|time| time.map(|time| count(time.value())));
        let cost = cost.map(|cost| format!(", at a cost of {cost}")).unwrap_or_default();
        let round_cost = round_cost.map(|cost| format!(" and costs {cost}")).unwrap_or_default();
        let takes = |steps: String| counted(steps, ["step", "steps"]);
        match (steps, round.map(|round| takes(round) + &round_cost)) {
            (Some(steps), Some(round)) if steps == "0" => Some(format!("a round takes {round} on average")),
            (Some(steps), Some(round)) => {
                Some(format!("a round takes {round} on average, after {} to get there{cost}", takes(steps)))
            }
            (Some(steps), None) => Some(format!("a success takes {} on average{cost}", takes(steps))),
            _ => Some(format!("in a sample of runs a success took {} on average", takes(count(self.mean_steps?)))),
        }
    }

    pub fn cards(&self) -> Markup {
        let verification = self.verification;
        let bounded = |id: &str, title: &str, probability: &Probability| {
            let remark = match probability.fraction() {
                _ if !verification.is_verified() => "not verified".to_owned(),
                Some(fraction) => format!("exactly {fraction}"),
                None if probability.lower() == probability.upper() => "exactly".to_owned(),
                None => format!("in [{}, {}]", show(probability.lower()), show(probability.upper())),
            };
            let at_least = if verification.is_verified() && probability.is_wide() { "≥ " } else { "" };
            card(id, title, &format!("{at_least}{}", rounded(probability.value(), 6)), &shortened(&remark, 300))
        };
        let differs = |other: &&Probability| other.differs_from(verification.probability());
        html! { div.cards {
            (bounded("probability", if verification.is_verified() { "Probability, verified" } else { "Estimate" }, verification.probability()))
            @if let Standing::Optimum(optimum) = self.standing { @if optimum.meets(NARROW) { (bounded("optimum", "Optimum of all policies", optimum)) } }
            @if let Some(missing) = &verification.missing {
                (bounded("best", "With the best actions where it has no rule", &missing.best))
                (bounded("missing", "Comes to a state without a rule", &missing.probability))
            }
            @if let Some(limited) = verification.within_time_limit().filter(differs) { (bounded("within-time-limit", "Within the time limit", limited)) }
            @if let Some(found) = verification.evidence() {
                @let runs = format!("from {} fresh runs; {} undecided", grouped(found.runs()), grouped(found.undecided()));
                (card("evidence", &format!("With {}% confidence", found.percent()), &format!("{} to {}", show(found.lower()), show(found.upper())), &runs))
            } @else if let Some(acceptance) = Some(verification.acceptance()).filter(differs) {
                (bounded("acceptance", "Accepted under its own jumps", acceptance))
            }
        } }
    }
}
