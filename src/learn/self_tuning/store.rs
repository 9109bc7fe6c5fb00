//! The file of samples, in JSON. It knows states by their values and actions by their names, and no task.

use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::{Id, Interner, files, json};
use crate::environment::Environment;
use crate::learn::known::Known;
use crate::learn::samples::Samples;
use crate::model::{Value, describe};
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: &str = "ltlcheck-samples";
/// The second version adds labels. A file without any is written in the first, which earlier releases read.
const VERSION: u32 = 2;
/// Far more than any run takes, and few enough to be added up.
const MAX_COUNT: u64 = 1 << 50;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Store {
    format: String,
    version: u32,
    variables: Vec<String>,
    /// In the order in which they have turned up.
    pub states: Vec<State>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct State {
    state: Vec<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    labels: Option<Vec<String>>,
    pub starts: u64,
    pub actions: Vec<Action>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Action {
    action: String,
    /// Positions among the states, each with how often.
    pub led_to: Vec<(usize, u64)>,
}

impl Store {
    pub fn of(samples: &Samples, known: &Known, environment: &impl Environment) -> Self {
        let state = |state| {
            let met = known.states[Id::index(state)];
            let action = |(position, pair)| Action {
                action: environment.action_name(met.number, position),
                led_to: samples.outcomes[Id::index(pair)].iter().map(|&(next, count)| (next.index(), count)).collect(),
            };
            State {
                state: environment.values(met.number),
                labels: environment.labels_to_store(met.number),
                starts: samples.starts.get(&state).copied().unwrap_or(0),
                actions: samples.pairs(state).enumerate().filter(|_| !met.is_absorbing).map(action).collect(),
            }
        };
        let states: Vec<State> = samples.states().map(state).collect();
        let version = if states.iter().any(|state| state.labels.is_some()) { VERSION } else { 1 };
        Self { format: FORMAT.to_owned(), version, variables: environment.variables(), states }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        files::write(path, json::to_text(self))
    }

    pub fn load(path: &Path) -> Result<Self> {
        let source = Source::read(path)?;
        let (store, mut seen, mut total): (Self, _, _) =
            (json::parse(&source, FORMAT, VERSION)?, Interner::default(), 0u64);
        for (number, State { state, starts, actions, .. }) in store.states.iter().enumerate() {
            let outcomes = || actions.iter().flat_map(|action| &action.led_to);
            total = outcomes().fold(total.saturating_add(*starts), |total, &(_, count)| total.saturating_add(count));
            let reason = match () {
                () if state.len() != store.variables.len() => "does not have one value for each variable",
                () if !seen.insert(state) => "repeats an earlier one",
                () if outcomes().any(|&(next, _)| next >= store.states.len()) => {
                    "has led to a position that no state has"
                }
                () if outcomes().any(|&(_, count)| count == 0) || total > MAX_COUNT => {
                    "has a count that is out of range"
                }
                () => continue,
            };
            return Err(source.error(json::nth_key(&source, "state", number), format!("this state {reason}")));
        }
        drop(seen);
        Ok(store)
    }

    /// The environment's numbers for its states. Fails unless they are there, with the same actions.
    pub fn recall(&self, environment: &mut impl Environment, path: &Path) -> Result<Vec<u32>> {
        let misfit = |reason: String| Error::input(format!("the samples in {} do not fit: {reason}", path.display()));
        if self.variables != environment.variables() {
            return Err(misfit(format!("their states have the variables ({})", self.variables.join(", "))));
        }
        let recall = |stored: &State| {
            let (names, place) = (Vec::from_iter(stored.actions.iter().map(|action| action.action.clone())), || {
                describe(&self.variables, &stored.state)
            });
            let number = match &stored.labels {
                Some(labels) => environment.recall_labelled(&stored.state, &names, labels),
                None => environment.recall(&stored.state, &names),
            };
            let number = number?.ok_or_else(|| misfit(format!("there is no state {}", place())))?;
            let own = (0..environment.action_count(number)).map(|action| environment.action_name(number, action));
            // A black box ends an episode where a model only loops.
            if !names.is_empty() && environment.action_count(number) > 0 && !own.eq(names) {
                return Err(misfit(format!("state {} has other actions", place())));
            }
            Ok(number)
        };
        self.states.iter().map(recall).collect()
    }
}
