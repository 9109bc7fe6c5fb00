//! A controller that a front end asks about one state at a time.

use super::Policy;
use super::controller::Controller;
use crate::base::error::Result;
use crate::model::{Guards, Loaded, Value};
use std::sync::Arc;

/// The lines of a `.rules` file, ready to be asked.
pub struct ConsultedRules {
    controller: Controller,
    model: Option<(Arc<Loaded>, Guards)>,
}

impl ConsultedRules {
    /// It is `None` unless the policy is a controller. With a model, the guards may read all that the model defines.
    pub fn new(policy: &Policy, model: Option<Arc<Loaded>>) -> Result<Option<Self>> {
        let Some(controller) = policy.controller.clone() else { return Ok(None) };
        let guards = model.as_ref().map(|model| controller.in_model(model.definition())).transpose()?.flatten();
        Ok(Some(Self { controller, model: model.zip(guards) }))
    }

    /// The labels that the guards read.
    pub fn labels(&self) -> &[String] {
        &self.controller.labels
    }

    /// The action of the first line whose guard holds and whose action is `available`. Without that list, all are.
    ///
    /// With a model, `values` are in the order of its variables, and it tells the labels. Otherwise `labels` hold.
    pub fn action(
        &self,
        (variables, values): (&[String], &[Value]),
        labels: &[String],
        available: Option<&[String]>,
    ) -> Result<Option<String>> {
        let lines = &self.controller.lines;
        let holds = |line| match &self.model {
            Some((model, guards)) => lines.holds_in_loaded(line, guards, model, values),
            None => {
                let truths = self.labels().iter().map(|label| (label.as_str(), labels.contains(label)));
                lines.holds_for_values(line, (variables, values), truths)
            }
        };
        let offered = |name: &str| available.is_none_or(|all| all.iter().any(|it| it == name)).then(|| name.to_owned());
        Ok(self.controller.first_line(holds, offered)?.map(|(_, name)| name))
    }
}
