//! An interval with its confidence, and what would narrow it.

use super::tally::{Doubt, Tally};
use crate::base::error::{Error, ErrorKind};
use crate::base::message::{Message, given, message, option};
use crate::base::number::{grouped, show};
use serde::Serialize;
use std::fmt;

/// What fresh runs say about a probability. It is statistical: see [`Probability`](crate::Probability)
/// for bounds that surely hold.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub(super) interval: [f64; 2],
    pub(super) confidence: f64,
    pub(super) tally: Tally,
    /// Unless the samples have refuted it.
    pub(super) p_min: Option<f64>,
    pub(crate) remarks: Vec<Message>,
    pub(super) failure: Option<Error>,
    /// The estimate while there is no run: that of an earlier checkpoint, or else the safe side, 0.
    pub(crate) prior_guess: f64,
}

impl Evidence {
    /// The lower end of the interval.
    pub fn lower(&self) -> f64 {
        self.interval[0]
    }

    /// The upper end of the interval.
    pub fn upper(&self) -> f64 {
        self.interval[1]
    }

    /// The share of the runs that succeed. An undecided one counts as it would if its second half
    /// were repeated for ever, which is only a guess.
    pub fn estimate(&self) -> f64 {
        self.share(self.tally.likely[1]).clamp(self.lower(), self.upper())
    }

    pub(crate) fn acceptance(&self) -> f64 {
        self.share(self.tally.accepted).min(self.estimate())
    }

    fn share(&self, count: u64) -> f64 {
        if self.runs() == 0 { self.prior_guess } else { count as f64 / self.runs() as f64 }
    }

    /// The share of all seeds whose interval holds the probability, at least.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    pub(crate) fn percent(&self) -> f64 {
        (self.confidence * 1e14).round().min(1e14 - 1.0) / 1e12
    }

    /// The runs that count.
    pub fn runs(&self) -> u64 {
        self.tally.runs
    }

    /// The calls of the environment's step.
    pub fn steps(&self) -> u64 {
        self.tally.steps
    }

    /// The runs that showed neither success nor failure. They count against both ends of the interval.
    pub fn undecided(&self) -> u64 {
        self.tally.undecided()
    }

    /// What the interval rests on, beyond runs that are independent and alike.
    pub fn assumption(&self) -> Option<String> {
        self.p_min.map(|least| {
            format!(
                "the observed state is the whole state, the policy is fixed, and no step of the two has a probability below {}",
                show(least)
            )
        })
    }

    /// What has cut sampling short: an interrupt, a limit or the environment. The interval still holds.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// What the user should know, such as what would narrow an interval that is wider than was asked.
    pub fn warnings(&self) -> Vec<String> {
        self.remarks.iter().map(Message::to_string).collect()
    }

    /// The object under `evidence` in the command's JSON.
    pub fn to_json(&self) -> String {
        crate::base::json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> EvidenceJson {
        EvidenceJson {
            lower: self.lower(),
            upper: self.upper(),
            estimate: self.estimate(),
            confidence: self.confidence,
            runs: self.runs(),
            steps: self.steps(),
            undecided: self.undecided(),
            assumption: self.assumption(),
        }
    }

    /// For an interval that is wider than `width`. `steps` names the option that limits them.
    pub(super) fn advice(&self, width: f64, steps: &str) -> Message {
        let (undecided, runs) = (self.undecided(), self.runs());
        let remedy = match &self.failure {
            Some(failure) if failure.kind() == ErrorKind::Interrupted => message!("sampling was interrupted"),
            Some(_) => message!("sampling has failed"),
            None if undecided as f64 > width / 2.0 * runs as f64 => {
                let (undecided, runs) = (grouped(undecided), grouped(runs));
                message!("{undecided} of {runs} runs showed neither success nor failure", self.on_doubts(steps))
            }
            None => {
                let factor = ((self.upper() - self.lower()) / width).powi(2);
                let enough = format!("{:.0e}", 1.5 * factor * self.steps().max(runs) as f64);
                message!("the steps ran out; about ", given(steps, enough), " would do")
            }
        };
        message!("the interval is wider than {width}: ", remedy)
    }

    fn on_doubts(&self, steps: &str) -> Message {
        let promise = || {
            message!("for a task that goes on for ever, promise the least probability of a step with ", option("p_min"))
        };
        match Doubt::ALL.into_iter().max_by_key(|&doubt| self.tally.doubts[doubt as usize]) {
            Some(Doubt::Truncated) if self.p_min.is_none() => message!(
                " before they were truncated. Make that limit part of the task with ",
                option("time_limit"),
                "; or allow longer episodes; or, ",
                promise()
            ),
            Some(Doubt::Truncated) => message!(
                " before they were truncated. Make that limit part of the task with ",
                option("time_limit"),
                ", or allow longer episodes"
            ),
            Some(Doubt::NoRule) => message!(", as the policy had no rule for where they came"),
            Some(Doubt::Automaton) => message!(", as the automaton is nondeterministic. Give the task as a formula"),
            Some(Doubt::Promise) => message!(" without the promise. Give a lower ", option("p_min")),
            _ if self.p_min.is_some() => {
                message!(". Raise ", option(steps), ", or ", option("p_min"), " if that is still true")
            }
            _ => message!(". If the task only takes long, raise ", option(steps), "; ", promise()),
        }
    }
}

#[derive(Serialize)]
pub(crate) struct EvidenceJson {
    lower: f64,
    upper: f64,
    estimate: f64,
    confidence: f64,
    runs: u64,
    steps: u64,
    undecided: u64,
    assumption: Option<String>,
}

/// `between 0.81 and 0.83 with 99% confidence`.
impl fmt::Display for Evidence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = self.percent();
        write!(out, "between {} and {} with {percent}% confidence", show(self.lower()), show(self.upper()))
    }
}
