//! Chains and MDPs with labelled states: from grid worlds, the PRISM language and tables.

mod actions;
mod arrays;
mod breadth_first;
mod building;
mod condition;
mod controlled;
mod cutoff;
mod definition;
mod dynamics;
mod exploration;
mod export;
mod expression;
mod generator;
mod grid;
mod guarded_actions;
mod language;
mod letters;
mod load;
mod loaded;
mod memo;
mod pricer;
mod prism;
mod program;
mod rewards;
mod space;
mod state_set;
mod survey;
mod table;
mod text;
mod valuation;
mod walker;
mod world;

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::ltl::Formula;
pub use arrays::Arrays;
use breadth_first::{Extent, advance};
pub(crate) use building::Building;
pub(crate) use condition::condition_holds;
pub(crate) use controlled::{Controller, NO_RULE, Part, Parts, Steering};
pub(crate) use cutoff::Cutoff;
pub(crate) use definition::Definition;
pub use dynamics::Dynamics;
pub(crate) use exploration::Exploration;
pub(crate) use export::{Export, Unfolding};
pub(crate) use expression::{Comparison, Fault, Function, Operator, Real};
use expression::{Expr, Semantics};
pub(crate) use generator::{STAY, Start};
pub(crate) use guarded_actions::{GuardedActions, Guards};
pub(crate) use language::{Axis, Points};
pub(crate) use letters::{Derived, Letters};
pub use load::Reading;
pub use loaded::{Conditions, Loaded};
pub(crate) use pricer::Pricer;
pub use prism::Properties;
pub(crate) use prism::{Asked, Budget, Filter, Form, Measure, Operation, Path, Property, Query, Question, Span};
pub(crate) use rewards::{Amount, Amounts, Structure};
pub(crate) use space::{Space, Whole};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
pub use table::ModelBuilder;
#[cfg(test)]
pub(crate) use text::Format;
pub(crate) use text::ModelText;
use text::Recipe;
pub use valuation::Value;
pub(crate) use valuation::{Kind, describe};
pub use walker::Walker;
pub(crate) use world::{Grid, Heading, Terrain};

/// A Markov chain or a Markov decision process.
///
/// ```
/// let model = ltlcheck::Model::load("frozen-lake", "", &Default::default())?;
/// assert_eq!(model.state_count(), 64);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub struct Model {
    pub(crate) definition: Arc<Definition>,
    /// Conditions on the initial state, with their text.
    starts: Vec<(String, Expr)>,
    /// All reachable states and the warnings about them, once a job has needed them.
    whole: OnceLock<(Whole, Vec<String>)>,
    /// Unless its expressions are exact already.
    recipe: Option<Recipe>,
    exact: OnceLock<Box<Self>>,
    /// Set once a caller has asked for all states.
    is_wanted_whole: OnceLock<()>,
    /// Set once it is known to have too many states to be built unasked.
    survey: OnceLock<Survey>,
    /// The states of the survey, for the first build to go on from.
    beginning: Mutex<Option<Space>>,
    explored: Mutex<Explored>,
}

/// What is kept of the first states of a large model.
struct Survey {
    /// Packed, one after the other.
    states: Vec<u64>,
    warnings: Vec<String>,
}

/// The most that jobs have explored of a model that is not built.
#[derive(Clone, Default)]
struct Explored {
    states: usize,
    transitions: usize,
    warnings: Vec<String>,
    /// Atoms that were found to hold in some state.
    holding: Vec<String>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = out.debug_struct("Model");
        fields.field("name", &self.definition.name).field("states", &self.state_count()).finish_non_exhaustive()
    }
}

impl Model {
    fn new(definition: impl Into<Arc<Definition>>, recipe: Option<Recipe>) -> Self {
        Self {
            definition: definition.into(),
            starts: Vec::new(),
            whole: OnceLock::new(),
            recipe,
            exact: OnceLock::new(),
            is_wanted_whole: OnceLock::new(),
            survey: OnceLock::new(),
            beginning: Mutex::default(),
            explored: Mutex::default(),
        }
    }

    fn built(self, limits: &Limits) -> Result<Self> {
        self.whole(limits)?;
        Ok(self)
    }

    /// The number of reachable states. If they have not been built, the most that a job has explored.
    pub fn state_count(&self) -> usize {
        self.in_use().if_built().map_or_else(|| self.in_use().explored().states, |whole| whole.state_count())
    }

    /// The number of their transitions with a positive probability.
    pub fn transition_count(&self) -> usize {
        self.in_use().if_built().map_or_else(|| self.in_use().explored().transitions, |whole| whole.transition_count())
    }

    fn explored(&self) -> Explored {
        self.explored.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// For a part of it.
    pub(crate) fn note_explored(&self, part: &Space) {
        let mut explored = self.explored.lock().unwrap_or_else(PoisonError::into_inner);
        if part.state_count() >= explored.states {
            (explored.states, explored.transitions) = (part.state_count(), part.transition_count());
            explored.warnings = part.warnings();
        }
    }

    /// Remembers which of the `atoms` hold somewhere in `part`, since one job may explore several parts.
    pub(crate) fn note_holding(&self, atoms: &[&str], part: &Space) {
        let mut explored = self.explored.lock().unwrap_or_else(PoisonError::into_inner);
        for &atom in atoms.iter().filter(|_| self.if_built().is_none()) {
            if !explored.holding.iter().any(|known| known == atom) && part.holds_somewhere(atom).unwrap_or(false) {
                explored.holding.push(atom.to_owned());
            }
        }
    }

    /// Like [`warnings`](Self::warnings), with what exploring a part of it had to repair.
    pub fn warnings_so_far(&self) -> Vec<String> {
        let model = self.in_use();
        let surveyed = model.survey.get().map(|survey| survey.warnings.clone());
        let found =
            [surveyed, Some(model.explored().warnings)].into_iter().flatten().filter(|_| model.if_built().is_none());
        found.fold(self.warnings().to_vec(), |most, next| if next.len() > most.len() { next } else { most })
    }

    /// What is odd in its file, and what building it had to repair: deadlocks, overlapping guards,
    /// sums that are not quite 1.
    pub fn warnings(&self) -> &[String] {
        self.in_use().whole.get().map_or(&self.definition.warnings, |(_, warnings)| warnings)
    }

    /// Keeps those initial states that satisfy `condition`, such as `x=0 & y=1`.
    pub fn start_where(&mut self, condition: &str) -> Result<()> {
        self.start_where_named("start", condition)
    }

    /// `name` is what errors call the text of the condition.
    pub(crate) fn start_where_named(&mut self, name: &str, condition: &str) -> Result<()> {
        let holds = self.definition.scope.condition(name, condition)?;
        self.whole.get_mut().map(|(whole, _)| whole.0.keep_starts(condition, &holds)).transpose()?;
        self.starts.push((condition.to_owned(), holds));
        self.exact.take();
        self.beginning().take();
        Ok(())
    }

    /// Reads a formula over this model's labels, Boolean variables and formulas, and quoted expressions.
    pub fn formula(&self, text: &str) -> Result<Formula> {
        self.definition.formula_in(&Source::new("formula", text), 0..usize::MAX)
    }

    /// Its exact reading, if jobs have built only that.
    fn in_use(&self) -> &Self {
        self.exact.get().filter(|_| self.whole.get().is_none()).map_or(self, |exact| exact)
    }

    pub(crate) fn if_built(&self) -> Option<&Whole> {
        self.whole.get().map(|(whole, _)| whole)
    }

    #[cfg(test)]
    pub(crate) fn into_space(self) -> Whole {
        self.whole.into_inner().unwrap().0
    }

    fn beginning(&self) -> MutexGuard<'_, Option<Space>> {
        self.beginning.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn roots(&self, limits: &Limits) -> Result<Space> {
        let mut space = Space::new(&self.definition, limits)?;
        self.starts.iter().try_for_each(|(text, condition)| space.keep_starts(text, condition)).map(|()| space)
    }

    /// All reachable states. They are built at the first call.
    pub(crate) fn whole(&self, limits: &Limits) -> Result<&Whole> {
        self.is_wanted_whole.get_or_init(|| ());
        if let Some(space) = self.if_built() {
            return Ok(space);
        }
        let mut space = self.beginning().take().map_or_else(|| self.roots(limits), Ok)?;
        advance(&mut space, Extent::ALL, limits)?;
        Ok(self.keep(space))
    }

    fn keep(&self, mut space: Space) -> &Whole {
        space.states.seal();
        let warnings = space.warnings();
        &self.whole.get_or_init(|| (Whole(space), warnings)).0
    }

    /// The states up to a cutoff, which are all that its tasks depend on.
    pub(crate) fn up_to(&self, cutoff: Cutoff, limits: &Limits) -> Result<Space> {
        let mut building = self.building(cutoff, limits)?;
        while !building.advance(limits)? {}
        self.note_explored(building.space());
        Ok(building.into_space())
    }

    /// The states of a finished build, unless it has left none open. Then they become the whole model, for later jobs too.
    pub(crate) fn unless_whole(&self, building: Building) -> Option<Space> {
        let space = building.into_space();
        if space.all_states().any(|state| space.is_open(state)) {
            return Some(space);
        }
        self.is_wanted_whole.get_or_init(|| ());
        self.keep(space);
        None
    }

    pub(crate) fn building(&self, cutoff: Cutoff, limits: &Limits) -> Result<Building> {
        let roots = self.roots(limits)?;
        Ok(Building::new(roots, self.beginning().take(), cutoff))
    }

    /// The same model, with all its expressions computed in fractions.
    pub(crate) fn exactly(&self) -> Result<&Self> {
        let Some(recipe) = &self.recipe else { return Ok(self) };
        if let Some(known) = self.exact.get() {
            return Ok(known);
        }
        let mut exact = Self::new(recipe.read(Semantics::Exact)?, None);
        self.starts.iter().try_for_each(|(condition, _)| exact.start_where(condition))?;
        Ok(self.exact.get_or_init(|| Box::new(exact)))
    }
}
