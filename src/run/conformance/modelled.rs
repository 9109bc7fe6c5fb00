//! An environment whose states are those of a model, so that the checker can follow a policy that was learned on it.

use crate::environment::{Environment, Simulator};
use crate::graph::StateId;
use crate::model::Space;
use crate::product::Decision;

pub(crate) trait Modelled: Environment {
    /// The states whose numbers it uses.
    fn space(&self) -> &Space;

    /// The same decision, with the model's position for the action.
    fn in_model(&self, _state: StateId, decision: Decision) -> Decision {
        decision
    }

    /// The most steps after which it has truncated an episode.
    fn latest_truncation(&self) -> Option<u64> {
        None
    }
}

impl Modelled for Simulator<'_> {
    fn space(&self) -> &Space {
        Simulator::space(self)
    }
}
