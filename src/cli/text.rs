//! Summaries in plain text.

use super::flags::{flag, flags};
use crate::base::number::{counted, grouped, show};
use crate::check::{Answer, Counterexample, RunStep, Times, Verification};
use crate::job::prism::Comparison;
use crate::job::{Checked, Done, Extent, Found};
use crate::policy::Policy;
use crate::report::SweepTable;
use crate::report::format::{rounded, shortened};
use crate::report::phrases::{remark, summary_header, summary_row, time};
use crate::run::{Advice, Discounts, Outcome, RuleOfThumb, Summary};
use crate::settings::Algorithm;

const MAX_FORMULA: usize = 1_000;
/// A longer cell, such as an error, does not widen its column.
const MAX_COLUMN: usize = 100;
/// The steps that are shown at each end of a long counterexample.
const RUN_ENDS: usize = 50;

fn entry(name: &str, value: impl std::fmt::Display) -> String {
    format!("{name:13}{value}\n")
}

pub(super) fn model(Extent { name, size, is_whole }: &Extent) -> String {
    let Some([states, transitions]) = size.map(|size| size.map(grouped)) else {
        return entry("model", format!("{name}, as a black box"));
    };
    entry(
        "model",
        format!("{name} ({states} states, {transitions} transitions{})", if *is_whole { "" } else { " explored" }),
    )
}

/// The summary of a job. The answers of `check` have been printed as they came.
pub(super) fn done(done: &Done) -> String {
    let own = match (&done.found, &done.policy) {
        (Found::Answers { verification, is_fastest }, _) => {
            return verification.iter().filter(|_| *is_fastest).map(|found| times(&found.times)).collect();
        }
        (Found::Tree(found, original), Some(policy)) => verification(found) + &tree(policy, &original.0, &original.1),
        (Found::Verification(found) | Found::Tree(found, _), _) => verification(found),
        (Found::Outcome(found), _) => outcome(found),
    };
    done.extent
        .iter()
        .map(model)
        .chain([own])
        .chain(done.comparison.iter().map(comparison))
        .chain(done.counterexample.iter().map(counterexample))
        .collect()
}

pub(super) fn checked(checked: &Checked) -> String {
    answer(&checked.answer)
        + &checked.comparison.iter().map(comparison).collect::<String>()
        + &checked.counterexample.as_ref().map(counterexample).unwrap_or_default()
}

/// After the first state, a line has only the variables that have changed.
fn counterexample(found: &Option<Counterexample>) -> String {
    let Some(Counterexample { probability, steps, loop_start }) = found else {
        return "\nThere is no counterexample: the runs that could be one have probability 0.\n".to_owned();
    };
    let line = |number: usize, is_whole: bool| {
        let RunStep { state, action } = &steps[number];
        let changed = state.iter().enumerate().filter(|&(at, pair)| is_whole || steps[number - 1].state[at] != *pair);
        let changed = Vec::from_iter(changed.map(|(_, (name, value))| format!("{name}={value}")));
        let state = if changed.is_empty() { "no change".to_owned() } else { changed.join(", ") };
        format!("{number:5}  {state}{}\n", action.as_ref().map(|action| format!("  -> {action}")).unwrap_or_default())
    };
    let hidden = if steps.len() > 3 * RUN_ENDS { RUN_ENDS..steps.len() - RUN_ENDS } else { 0..0 };
    let lines = (0..steps.len()).map(|number| match number {
        _ if !hidden.contains(&number) => line(
            number,
            number == 0 || number == hidden.end || number + 1 == steps.len() || Some(number) == *loop_start,
        ),
        RUN_ENDS => format!("       … {} more steps, which --json has\n", grouped(hidden.len())),
        _ => String::new(),
    });
    let probability = if *probability > 0.0 { rounded(*probability, 6) } else { "below 1e-300".to_owned() };
    let (reach, end) = match loop_start {
        Some(first) => (format!(" up to step {first}"), format!("       and so on for ever, from step {first}\n")),
        None => Default::default(),
    };
    format!("\nThe likeliest counterexample, with probability {probability}{reach}:\n{}{end}", String::from_iter(lines))
}

pub(super) fn task(task: &str) -> String {
    entry("task", shortened(task, MAX_FORMULA))
}

fn verification(verification: &Verification) -> String {
    if let Some(found) = verification.evidence() {
        let (runs, undecided, steps) = (grouped(found.runs()), grouped(found.undecided()), grouped(found.steps()));
        return task(&verification.task)
            + &entry("estimate", format!("{} (not verified)", rounded(found.estimate(), 4)))
            + &entry("evidence", found)
            + &entry("runs", format!("{runs} with {steps} steps; {undecided} undecided"))
            + &found.assumption().map(|assumption| entry("assuming", assumption)).unwrap_or_default();
    }
    task(&verification.task)
        + &entry("probability", verification.probability())
        + &verification.missing.as_ref().map_or_else(String::new, |missing| {
            entry("", "with the worst actions where the policy has no rule")
                + &entry("at best", &missing.best)
                + &entry("no rule", format!("with probability {}", missing.probability))
        })
        + &entry("acceptance", verification.acceptance())
        + &times(&verification.times)
}

fn times(times: &Times) -> String {
    time(times).map(|time| entry("time", time)).unwrap_or_default()
}

fn outcome(outcome: &Outcome) -> String {
    let (settings, history) = (outcome.settings(), &outcome.history);
    let training = format!(
        "{}, seed {}: {} after {} steps in {} episodes ({:.2} s)",
        settings.algorithm.unwrap_or_default(),
        settings.seed.unwrap_or_default(),
        outcome.stop(),
        grouped(outcome.steps()),
        grouped(outcome.episodes()),
        history.training_seconds() + history.assessing_seconds,
    );
    verification(outcome.verification())
        + &outcome.optimum().map(|optimum| entry("optimum", optimum)).unwrap_or_default()
        + &entry("training", training)
        + &remark(outcome).map(|remark| format!("\n{}\n", remark.worded(flag))).unwrap_or_default()
}

fn tree(tree: &Policy, policy: &Policy, original: &Verification) -> String {
    let size = |policy: &Policy| match (policy.nodes(), &policy.controller) {
        (Some(nodes), _) => counted(grouped(nodes), ["node", "nodes"]),
        (_, Some(controller)) => counted(grouped(controller.lines.count()), ["line", "lines"]),
        _ => counted(grouped(policy.rules.len()), ["rule", "rules"]),
    };
    let steps = original.times.slowness().map(|steps| format!(" and {} steps", rounded(steps.value(), 5)));
    let probability = original.probability();
    let probability = if probability.is_wide() { probability.to_string() } else { show(probability.value()) };
    let before = format!("{}, with probability {probability}{}", size(policy), steps.unwrap_or_default());
    entry("tree", size(tree)) + &entry("before", before)
}

fn answer(answer: &Answer) -> String {
    let name = answer.name.as_ref().map(|name| format!("\"{name}\": ")).unwrap_or_default();
    let understood = answer.formula.as_ref().filter(|formula| !answer.property().contains(*formula));
    format!("\n{}", entry("property", name + &shortened(answer.property(), MAX_FORMULA)))
        + &understood.map(|formula| entry("formula", shortened(formula, MAX_FORMULA))).unwrap_or_default()
        + &answer.printed.iter().map(|line| entry("", line)).collect::<String>()
        + &entry("result", answer)
        + &answer.reason.as_ref().map(|reason| format!("\n{reason}\n")).unwrap_or_default()
}

fn comparison(comparison: &Comparison) -> String {
    let Comparison { ours, theirs, difference, tolerance, agrees, .. } = comparison;
    let (ours, theirs, verdict) = (show(*ours), show(*theirs), if *agrees { "they agree" } else { "they DISAGREE" });
    entry(
        "PRISM",
        format!("{theirs}, against our {ours}: difference {difference:.1e}, tolerance {tolerance:.1e}; {verdict}"),
    )
}

pub(super) fn advice(advice: &Advice) -> String {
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
    let rule = |rule: &RuleOfThumb| {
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

pub(super) fn summary(summary: &Summary) -> String {
    let mut text = String::new();
    for arms in summary.arms.as_deref().unwrap_or_default().chunk_by(|left, right| left.task == right.task) {
        let rows: Vec<Vec<String>> = [summary_header(&arms[0]).map(str::to_owned).into()]
            .into_iter()
            .chain(arms.iter().map(summary_row))
            .collect();
        let optimum = arms[0].optimum.map_or("not verified".to_owned(), |optimum| format!("optimum {}", show(optimum)));
        text += &format!("{} ({optimum})\n{}\n", arms[0].task, table(&rows));
    }
    text
}

/// A table for each property.
pub(super) fn sweep(found: &SweepTable) -> String {
    let points = counted(grouped(found.points.count()), ["point", "points"]);
    let tables = found.series().map(|series| {
        let header = Vec::from_iter(series.header().into_iter().map(str::to_owned));
        let rows = Vec::from_iter([header].into_iter().chain(series.rows()));
        format!("\n{}\n{}", shortened(series.title, MAX_FORMULA), table(&rows))
    });
    entry("model", format!("{}, at {points}", found.model)) + &tables.collect::<String>()
}

/// The first row is the header.
fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(|column| width(column).min(MAX_COLUMN)).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}
