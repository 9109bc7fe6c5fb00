//! What the terminal and the HTML report say alike.

use super::format::rounded;
use crate::base::message::{Message, given, message, option};
use crate::base::number::grouped;
use crate::run::{ArmSummary, Diagnosis, Outcome};
use crate::solve::Probability;

pub(crate) const SUMMARY_HEADER: [&str; 6] =
    ["algorithm", "final probability", "best", "reached optimum", "steps to it", "seconds"];

pub(crate) fn summary_row(arm: &ArmSummary) -> Vec<String> {
    let or_dash = |figure: Option<String>| figure.unwrap_or("-".to_owned());
    vec![
        arm.label(),
        format!("{} ± {}", rounded(arm.final_probability, 3), rounded(arm.final_deviation, 2)),
        rounded(arm.best_probability, 3),
        format!("{} of {}", (arm.share_reached * arm.seeds as f64).round(), arm.seeds),
        or_dash(arm.steps_to_optimum.map(|steps| grouped(steps.round()))),
        or_dash(arm.seconds_to_optimum.map(|seconds| rounded(seconds, 2))),
    ]
}

/// Why the probability is what it is, where that needs saying.
pub(crate) fn remark(outcome: &Outcome) -> Option<Message> {
    if let Some(reason) = &outcome.reason {
        return Some(reason.to_string().into());
    }
    let figure = |ceiling: &Probability| rounded(ceiling.value(), 6);
    let (cause, advice) = match outcome.diagnosis.as_ref()? {
        Diagnosis::Automaton(ceiling) => {
            let best = format!("the best policy for it has probability {}", figure(ceiling));
            ("automaton is", message!("{best}. Leave out ", option("hoa"), " to learn with the formula's own"))
        }
        Diagnosis::EpisodeLength(ceiling) => {
            let most = figure(ceiling);
            (
                "parameters are",
                message!("within the reach of an episode, no policy has more than {most}. Allow longer episodes"),
            )
        }
        Diagnosis::Discounts(ceiling) => {
            let limit = figure(ceiling);
            let advice = message!(
                "training converges to a policy with probability {limit}, and a checkpoint is better only by luck. \
                 `ltlcheck advise` finds values that reach the optimum"
            );
            ("parameters are", advice)
        }
        Diagnosis::NoExploration => {
            ("parameters are", message!("with ", given("exploration", 0), ", training need not converge"))
        }
        Diagnosis::Budget => ("budget is", message!("the parameters allow the optimum, so raise ", option("steps"))),
    };
    Some(message!("The {cause} the cause of the gap to the optimum: ", advice, "."))
}
