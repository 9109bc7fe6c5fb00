//! What is known of a policy, and on what grounds.

use super::threshold::{Ruling, Threshold};
use super::time::{Times, TimesJson};
use crate::base::error::Result;
use crate::base::message::Message;
use crate::evidence::{Evidence, EvidenceJson};
use crate::product::Task;
use crate::solve::{Probability, Quantity};
use serde::Serialize;

/// What the figures of a [`Verification`] rest on.
#[derive(Clone, Debug)]
pub(crate) enum Basis {
    /// A model, with bounds as narrow as was asked. The environment, if any, was tested against the model.
    Proved,
    /// Likewise, but the bounds are wider than was asked.
    Open,
    /// Runs alone.
    Sampled(Box<Evidence>),
    /// A model that the environment could not be tested against.
    Untested,
}

/// What is known of a policy.
#[derive(Clone, Debug)]
pub struct Verification {
    pub(crate) task: String,
    pub(crate) basis: Basis,
    pub(crate) probability: Probability,
    pub(crate) acceptance: Probability,
    pub(crate) is_lower_bound: bool,
    pub(crate) remarks: Vec<Message>,
    pub(crate) within_time_limit: Option<Probability>,
    pub(crate) times: Times,
    /// If any action may be taken where the policy has no rule. `probability` is then the worst case.
    pub(crate) missing: Option<Missing>,
}

#[derive(Clone, Debug)]
pub(crate) struct Missing {
    /// Of coming to a place without a rule.
    pub probability: Probability,
    /// The greatest probability of the task.
    pub best: Probability,
}

impl Verification {
    pub(crate) fn from_evidence(task: &Task, evidence: Evidence) -> Self {
        Self {
            task: task.to_string(),
            probability: Probability::estimated(evidence.estimate()),
            acceptance: Probability::estimated(evidence.acceptance()),
            is_lower_bound: false,
            remarks: task.warnings().iter().map(Message::from).collect(),
            basis: Basis::Sampled(Box::new(evidence)),
            times: Times::default(),
            within_time_limit: None,
            missing: None,
        }
    }

    /// The same figures as mere estimates, since the environment was not tested against their model.
    pub(crate) fn untested(self) -> Self {
        let [probability, acceptance] =
            [&self.probability, &self.acceptance].map(|own| Probability::estimated(own.value()));
        Self {
            basis: Basis::Untested,
            probability,
            acceptance,
            within_time_limit: None,
            times: Times::default(),
            missing: None,
            ..self
        }
    }

    pub(crate) fn is_verified(&self) -> bool {
        matches!(self.basis, Basis::Proved | Basis::Open)
    }

    /// Whether it is verified, with bounds as narrow as was asked.
    pub(crate) fn is_precise(&self) -> bool {
        matches!(self.basis, Basis::Proved)
    }

    /// The probability, with the best actions where the policy has no rule.
    pub(crate) fn best_case(&self) -> &Probability {
        self.missing.as_ref().map_or(&self.probability, |missing| &missing.best)
    }

    pub(crate) fn evidence(&self) -> Option<&Evidence> {
        if let Basis::Sampled(evidence) = &self.basis { Some(evidence) } else { None }
    }

    /// Holds `probability` against a threshold, on the grounds that this verification has. `exactly` is asked for the
    /// fraction if narrow bounds leave the ruling open.
    pub(crate) fn against(
        &self,
        threshold: &Threshold,
        probability: &Probability,
        exactly: impl FnOnce() -> Result<Probability>,
    ) -> Ruling {
        match &self.basis {
            Basis::Proved | Basis::Open => threshold.rule(probability, self.is_lower_bound, exactly),
            Basis::Sampled(evidence) => threshold.rule_on_evidence(evidence),
            Basis::Untested => {
                Err(format!("the probability is not verified, so it is not shown to be {threshold}").into())
            }
        }
    }

    /// On an environment with a [time limit](crate::Environment::time_limit): the probability if that
    /// is part of the task.
    pub fn within_time_limit(&self) -> Option<&Probability> {
        self.within_time_limit.as_ref()
    }

    /// The probability that a run under the policy does the task.
    pub fn probability(&self) -> &Probability {
        &self.probability
    }

    /// The probability that its automaton accepts under the policy's own jumps. It can be lower:
    /// a policy may do the task and never jump.
    pub fn acceptance(&self) -> &Probability {
        &self.acceptance
    }

    /// Given success: the steps until a run comes to a state that settles the task, or to the bottom SCC in which it stays.
    /// It is `None` if no run succeeds, or if it would take far longer to compute than the probability.
    pub fn expected_steps(&self) -> Option<&Quantity> {
        self.times.steps.as_ref()
    }

    /// For a task that recurs, given success: the steps per accepting edge in the long run.
    pub fn steps_per_round(&self) -> Option<&Quantity> {
        self.times.steps_per_round.as_ref()
    }

    /// Like [`expected_steps`](Self::expected_steps), for the checker's [cost](crate::Checker::with_cost).
    pub fn expected_cost(&self) -> Option<&Quantity> {
        self.times.cost.as_ref()
    }

    /// Like [`steps_per_round`](Self::steps_per_round), for the checker's [cost](crate::Checker::with_cost).
    pub fn cost_per_round(&self) -> Option<&Quantity> {
        self.times.cost_per_round.as_ref()
    }

    /// Whether the true probability may be higher, since a foreign automaton may not be good for MDPs.
    pub fn is_lower_bound(&self) -> bool {
        self.is_lower_bound
    }

    /// What the user should know, where the figures say less than usual.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().map(|warning| warning.to_string()).collect()
    }

    pub(crate) fn warning_messages(&self) -> impl Iterator<Item = Message> {
        let mut caveats = super::warnings::caveats(!matches!(self.basis, Basis::Open), self.is_lower_bound);
        let wide = match self.basis {
            Basis::Open if self.probability.is_wide() => Some(("probability", &self.probability)),
            Basis::Open | Basis::Proved => {
                Some(("acceptance", &self.acceptance)).filter(|(_, own)| own.is_wide() && !self.probability.is_wide())
            }
            _ => None,
        };
        caveats.extend(
            wide.map(|(name, own)| format!("the {name} is only known to lie {own}, so its lower bound is given")),
        );
        let sampled = self.evidence().into_iter().flat_map(|evidence| evidence.remarks.clone());
        self.remarks.iter().cloned().chain(caveats.into_iter().map(Message::from)).chain(sampled)
    }

    /// The object that `verify --json` prints.
    pub fn to_json(&self) -> String {
        crate::base::json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> impl Serialize {
        VerificationJson {
            verified: self.is_verified(),
            task: &self.task,
            probability: self.probability.value(),
            lower: self.probability.lower(),
            upper: self.probability.upper(),
            exact: self.probability.fraction(),
            acceptance: self.acceptance.value(),
            precise: self.is_precise(),
            lower_bound_only: self.is_lower_bound,
            within_time_limit: self.within_time_limit().map(Probability::value),
            evidence: self.evidence().map(Evidence::json),
            missing: self.missing.as_ref().map(|Missing { probability, best }| MissingJson {
                probability: (!probability.is_wide()).then(|| probability.value()),
                worst: self.probability.value(),
                best: if best.is_wide() { best.upper() } else { best.value() },
            }),
            times: self.times.json(),
        }
    }
}

/// Of wide bounds, `worst` is the lower and `best` the upper one.
#[derive(Serialize)]
struct MissingJson {
    probability: Option<f64>,
    worst: f64,
    best: f64,
}

#[derive(Serialize)]
struct VerificationJson<'a> {
    verified: bool,
    task: &'a str,
    probability: f64,
    lower: f64,
    upper: f64,
    exact: Option<String>,
    acceptance: f64,
    precise: bool,
    lower_bound_only: bool,
    within_time_limit: Option<f64>,
    evidence: Option<EvidenceJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    missing: Option<MissingJson>,
    #[serde(flatten)]
    times: TimesJson,
}
