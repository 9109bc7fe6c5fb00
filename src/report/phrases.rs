//! What the terminal and the HTML report say alike.

use super::format::rounded;
use crate::base::message::{Message, given, message, option};
use crate::base::number::{counted, grouped};
use crate::check::Times;
use crate::run::{ArmSummary, Diagnosis, Outcome, Shortfall, Stop};
use crate::solve::Probability;

/// For the arms of a task like that of `arm`.
pub(crate) fn summary_header(arm: &ArmSummary) -> [&'static str; 7] {
    let [last, best] = if arm.verified { ["final probability", "best"] } else { ["final estimate", "best estimate"] };
    ["algorithm", last, best, "reached optimum", "steps to it", "seconds", "policy's time"]
}

pub(crate) fn summary_row(arm: &ArmSummary) -> Vec<String> {
    let or_dash = |figure: Option<String>| figure.unwrap_or("-".to_owned());
    let last = arm.final_probability.or(arm.final_estimate);
    vec![
        arm.label(),
        or_dash(last.map(|last| format!("{} ± {}", rounded(last, 3), rounded(arm.final_deviation, 2)))),
        or_dash(arm.best_probability.or(arm.best_estimate).map(|best| rounded(best, 3))),
        or_dash(arm.share_reached.map(|share| format!("{} of {}", (share * arm.seeds as f64).round(), arm.seeds))),
        or_dash(arm.steps_to_optimum.map(|steps| grouped(steps.round()))),
        or_dash(arm.seconds_to_optimum.map(|seconds| rounded(seconds, 2))),
        or_dash(
            [(arm.steps_per_round, "steps a round"), (arm.expected_cost, "cost"), (arm.expected_steps, "steps")]
                .into_iter()
                .find_map(|(time, unit)| Some(format!("{} {unit}", rounded(time?, 3)))),
        ),
    ]
}

/// How long a policy takes, as the end of a sentence.
pub(crate) fn time(times: &Times) -> Option<String> {
    if let Some(reason) = &times.omission {
        return Some(format!("not computed: {reason}"));
    }
    let [steps, round, cost, round_cost] = times.all().map(|time| time.map(|time| rounded(time.value(), 5)));
    let with_cost = |steps: String, cost: Option<String>| {
        counted(steps, ["step", "steps"]) + &cost.map(|cost| format!(" and a cost of {cost}")).unwrap_or_default()
    };
    let arrival = with_cost(steps?, cost);
    Some(match round {
        Some(round) => {
            format!("{} per round, after {arrival}, on average and given success", with_cost(round, round_cost))
        }
        None => format!("{arrival}, on average and given success"),
    })
}

/// Why the probability is what it is, where that needs saying.
pub(crate) fn remark(outcome: &Outcome) -> Option<Message> {
    if let Some(reason) = &outcome.conclusion.reason {
        return Some(reason.to_string().into());
    }
    if let Some(open) =
        outcome.optimum_bounds().filter(|_| outcome.optimum().is_none() && outcome.conclusion.diagnosis.is_none())
    {
        let (lower, upper) = (rounded(open.lower(), 6), rounded(open.upper(), 6));
        let advice = message!("`ltlcheck check` goes on with that, and ", option("whole_model"), " builds it all");
        return Some(message!(
            "The optimum stays open, at about {lower} to {upper}: the model is too large to settle it on the side. ",
            advice,
            "."
        ));
    }
    let figure = |ceiling: &Probability| rounded(ceiling.value(), 6);
    let more =
        |factor: f64| message!("Try ", given("steps", format!("{:.0e}", factor.max(4.0) * outcome.steps() as f64)));
    if let Some((least, own)) = outcome
        .conclusion
        .least_time
        .zip(outcome.verification().times.slowness())
        .filter(|_| outcome.conclusion.diagnosis.is_none())
    {
        let advice =
            if outcome.stop() == Stop::BudgetSpent { message!(" ", more(4.0), ".") } else { Message::from("") };
        let (least, own) = (rounded(least, 5), rounded(own.value(), 5));
        return Some(message!("The fastest policy of the best probability takes {least}, and this one {own}.", advice));
    }
    let (cause, advice) = match outcome.conclusion.diagnosis.as_ref()? {
        Diagnosis::Automaton(ceiling) => {
            let best = format!("the best policy for it has probability {}", figure(ceiling));
            ("The automaton is", message!("{best}. Leave out ", option("hoa"), " to learn with the formula's own"))
        }
        Diagnosis::EpisodeLength(ceiling) => {
            let most = figure(ceiling);
            (
                "The parameters are",
                message!("within the reach of an episode, no policy has more than {most}. Allow longer episodes"),
            )
        }
        Diagnosis::Discounts(ceiling) => {
            let limit = figure(ceiling);
            let advice = message!(
                "training converges to a policy with probability {limit}, and a checkpoint is better only by luck. \
                 `ltlcheck advise` finds values that reach the optimum"
            );
            ("The parameters are", advice)
        }
        Diagnosis::NoExploration => {
            ("The parameters are", message!("with ", given("exploration", 0), ", training need not converge"))
        }
        Diagnosis::Samples(Shortfall::Unreached { reached, states, ceiling }) => {
            let (reached, states, most) = (
                grouped(reached),
                states.map(|all| format!(" of {}", grouped(all))).unwrap_or_default(),
                figure(ceiling),
            );
            let found = message!("it came to {reached}{states}, and among those no policy has more than {most}. ");
            ("States that the learner never reached are", message!(found, more(4.0), ", or start nearer to the goal"))
        }
        Diagnosis::Samples(Shortfall::Accident { state, action, target, probability, tries }) => {
            let (chance, factor) = (rounded(*probability, 3), 10.0 / probability / *tries as f64);
            let found = format!(
                "in {state}, `{action}` leads to {target} with probability {chance}, which {} did not show. ",
                counted(grouped(tries), ["try", "tries"])
            );
            ("Rare accidents are", message!(found, more(factor)))
        }
        Diagnosis::Samples(Shortfall::CloseChoice { state, taken, better, difference, tries }) => {
            let (difference, tries) = (rounded(*difference, 2), counted(grouped(tries), ["try", "tries"]));
            let found = message!(
                "in {state}, `{better}` is better than `{taken}` by {difference}, which {tries} could not tell. "
            );
            ("Close choices are", message!(found, more(10.0), ", or accept a gap with ", option("tolerance")))
        }
        Diagnosis::Budget => {
            ("The budget is", message!("the parameters allow the optimum, so raise ", option("steps")))
        }
    };
    Some(message!("{cause} the cause of the gap to the optimum: ", advice, "."))
}
