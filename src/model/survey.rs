//! The look at a model's first states with which every job begins.
//!
//! A small model is built whole by it, so that its counts, warnings and errors depend on no task. Of a larger one,
//! each job then explores only what it needs.

use super::breadth_first::{Extent, advance};
use super::building::next_slice;
use super::{Model, Space, Survey, Whole};
use crate::base::error::Result;
use crate::base::limits::{Limits, SMALL, with_deep_stack};

impl Model {
    /// All reachable states, if they have been built and jobs may use them.
    pub(crate) fn at_hand(&self, limits: &Limits) -> Option<&Whole> {
        self.if_built().filter(|whole| whole.state_count() <= limits.small || self.is_wanted_whole.get().is_some())
    }

    /// All reachable states, if they have been built or are few.
    pub(crate) fn if_small(&self, limits: &Limits) -> Result<Option<&Whole>> {
        if self.if_built().is_none() && self.survey.get().is_none() {
            self.make_survey(SMALL.max(limits.small), limits)?;
        }
        Ok(self.at_hand(limits))
    }

    fn make_survey(&self, most: usize, limits: &Limits) -> Result<()> {
        let mut space = self.roots(limits)?;
        // Whole slices are the same on any number of threads.
        let (mut expanded, known) = (0, most.saturating_mul(2));
        while space.state_count() <= most {
            expanded = next_slice(expanded).min(expanded + most / 16);
            match advance(&mut space, Extent { expanded, known, cutoff: None }, limits) {
                Ok(true) if space.state_count() <= most => return Ok(_ = self.keep(space)),
                Err(error) if error.is_out_of_room() => return Ok(()),
                other => other?,
            };
        }
        self.survey.get_or_init(|| {
            let survey = Survey { states: space.states.run(0..most).to_vec(), warnings: space.warnings() };
            *self.beginning() = Some(space).filter(|space| space.state_count() <= known);
            survey
        });
        Ok(())
    }

    /// A warning if `atom` holds in no state that the survey or the job has seen. The job has seen `explored`.
    pub(crate) fn warn_if_absent(&self, atom: &str, explored: &Space) -> Option<String> {
        let name = &self.definition.name;
        if let Some(whole) = self.if_built() {
            return (!whole.holds_somewhere(atom).ok()?)
                .then(|| format!("{name}: `{atom}` holds in no reachable state"));
        }
        let (condition, width) = (self.definition.atom(atom).ok()?, self.definition.generator.width());
        let mut surveyed = self.survey.get()?.states.chunks_exact(width);
        let is_absent = !self.explored().holding.iter().any(|known| known == atom)
            && !explored.holds_somewhere(atom).ok()?
            && with_deep_stack(|| surveyed.all(|state| matches!(condition.holds(state), Ok(false))));
        is_absent.then(|| format!("{name}: `{atom}` holds in no reachable state that was explored"))
    }
}
