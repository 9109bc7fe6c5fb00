//! Summaries in plain text.

use super::{grouped, rounded, shortened};
use crate::base::number::show;
use crate::check::{Answer, Verification};
use crate::model::Space;
use crate::run::{Advice, ArmSummary, Comparison, Diagnosis, Discounts, Outcome, Rule, Summary};
use crate::settings::{Algorithm, Settings};
use crate::solve::Probability;

const MAX_FORMULA: usize = 1_000;
pub(super) const SUMMARY_HEADER: [&str; 6] =
    ["algorithm", "final probability", "best", "reached optimum", "steps to it", "seconds"];

fn entry(name: &str, value: impl std::fmt::Display) -> String {
    format!("{name:13}{value}\n")
}

pub(crate) fn model(space: &Space) -> String {
    let (states, transitions) = (grouped(space.state_count()), grouped(space.transition_count()));
    entry("model", format!("{} ({states} states, {transitions} transitions)", space.name()))
}

pub(crate) fn task(task: &str) -> String {
    entry("task", shortened(task, MAX_FORMULA))
}

pub(crate) fn verification(verification: &Verification) -> String {
    task(&verification.task)
        + &entry("probability", verification.probability())
        + &entry("acceptance", verification.acceptance())
}

pub(crate) fn outcome(outcome: &Outcome) -> String {
    let (settings, course) = (outcome.settings(), &outcome.course);
    let training = format!(
        "{}, seed {}: {} after {} steps in {} episodes ({:.2} s)",
        settings.algorithm.unwrap_or_default(),
        settings.seed.unwrap_or_default(),
        outcome.stop(),
        grouped(outcome.steps()),
        grouped(outcome.episodes()),
        course.training_seconds() + course.assessing_seconds,
    );
    verification(&outcome.verification)
        + &outcome.optimum().map(|optimum| entry("optimum", optimum)).unwrap_or_default()
        + &entry("training", training)
        + &remark(outcome).map(|remark| format!("\n{remark}\n")).unwrap_or_default()
}

/// Why the probability is what it is, where that needs saying.
pub(super) fn remark(outcome: &Outcome) -> Option<String> {
    if let Some(reason) = &outcome.reason {
        return Some(reason.to_string());
    }
    let figure = |ceiling: &Probability| rounded(ceiling.value(), 6);
    let (cause, advice) = match outcome.diagnosis.as_ref()? {
        Diagnosis::Automaton(ceiling) => (
            "automaton is",
            format!(
                "the best policy for it has probability {}. Leave out --hoa to learn with the formula's own",
                figure(ceiling)
            ),
        ),
        Diagnosis::EpisodeLength(ceiling) => (
            "parameters are",
            format!(
                "within the reach of an episode, no policy has more than {}. Allow longer episodes",
                figure(ceiling)
            ),
        ),
        Diagnosis::Discounts(ceiling) => (
            "parameters are",
            format!(
                "training converges to a policy with probability {}, and a checkpoint is better only by luck. \
                 `ltlcheck advise` finds values that reach the optimum",
                figure(ceiling)
            ),
        ),
        Diagnosis::NoExploration => ("parameters are", "with --exploration 0, training need not converge".to_owned()),
        Diagnosis::Budget => ("budget is", "the parameters allow the optimum, so raise --steps".to_owned()),
    };
    Some(format!("The {cause} the cause of the gap to the optimum: {advice}."))
}

pub(crate) fn answer(answer: &Answer) -> String {
    let name = answer.name.as_ref().map(|name| format!("\"{name}\": ")).unwrap_or_default();
    let understood = answer.formula.as_ref().filter(|formula| !answer.property().contains(*formula));
    format!("\n{}", entry("property", name + &shortened(answer.property(), MAX_FORMULA)))
        + &understood.map(|formula| entry("formula", shortened(formula, MAX_FORMULA))).unwrap_or_default()
        + &entry("result", answer)
        + &answer.reason.as_ref().map(|reason| format!("\n{reason}\n")).unwrap_or_default()
}

pub(crate) fn comparison(comparison: &Comparison) -> String {
    let Comparison { ours, theirs, difference, tolerance, agrees, .. } = comparison;
    let (ours, theirs, verdict) = (show(*ours), show(*theirs), if *agrees { "they agree" } else { "they DISAGREE" });
    entry(
        "PRISM",
        format!("{theirs}, against our {ours}: difference {difference:.1e}, tolerance {tolerance:.1e}; {verdict}"),
    )
}

/// The settings as flags, each followed by its value.
pub(crate) fn flags(settings: &Settings) -> Vec<String> {
    let words = |(key, value): (String, String)| match (key.as_str(), value.as_str()) {
        ("early-stop", "true") => vec![],
        ("early-stop", _) => vec!["--no-early-stop".to_owned()],
        _ => vec![format!("--{key}"), value],
    };
    settings.entries().into_iter().flat_map(words).collect()
}

pub(crate) fn advice(advice: &Advice) -> String {
    let as_flags = |discounts: Discounts| flags(&discounts.as_settings(advice.algorithm)).join(" ");
    let verdict = match &advice.suggestion {
        _ if advice.reaches_optimum => "These parameters can reach the optimum.".to_owned(),
        Some((discounts, ceiling)) => format!(
            "These parameters cannot reach the optimum. These can, with a ceiling of {}:\n    {}",
            show(ceiling.value()),
            as_flags(*discounts)
        ),
        None => format!(
            "These parameters cannot reach the optimum, and no stricter ones that were tried can.\nTry --algorithm {}.",
            Algorithm::default()
        ),
    };
    let rule = |rule: &Rule| {
        let [rewards, to_accept, between] =
            [rule.false_rewards, rule.steps_to_accept, rule.steps_between].map(|time| rounded(time, 3));
        let (bound, discounting) = (rounded(rule.reward_bound, 3), rounded(1.0 - rule.gamma, 3));
        format!("U = {bound}, γ = 1 − {discounting}  (C∅ = {rewards}, C_A = {to_accept}, N = {between})")
    };
    let measured = advice
        .measured
        .as_ref()
        .map_or("none: no run is accepted, or the times are too long to measure".to_owned(), rule);
    entry("optimum", &advice.optimum)
        + &entry("parameters", format!("--algorithm {} {}", advice.algorithm, as_flags(advice.given)))
        + &entry("ceiling", &advice.ceiling)
        + &format!(
            "\n{verdict}\n\nThe paper's rule of thumb (Theorem 2), which guarantees nothing:\n  \
             from |S| = {} and p_min = {}:\n    {}\n  from the hitting times on this space:\n    {measured}\n",
            grouped(advice.states),
            rounded(advice.least_probability, 3),
            rule(&advice.from_size),
        )
}

pub(super) fn summary_row(arm: &ArmSummary) -> Vec<String> {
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

pub(crate) fn summary(summary: &Summary) -> String {
    let mut text = String::new();
    for arms in summary.arms.chunk_by(|left, right| left.task == right.task) {
        let rows: Vec<Vec<String>> =
            [SUMMARY_HEADER.map(str::to_owned).into()].into_iter().chain(arms.iter().map(summary_row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..SUMMARY_HEADER.len()).map(width).collect();
        text += &format!("{} (optimum {})\n", arms[0].task, show(arms[0].optimum));
        for row in &rows {
            let line: String = row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect();
            text += &format!("{}\n", line.trim_end());
        }
        text += "\n";
    }
    text
}
