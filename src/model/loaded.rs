//! A model that has been read once, for any number of jobs and simulations.

use super::definition::{Definition, Origin};
use super::expression::Expr;
use super::generator::{Batch, STEP};
use super::language::Constants;
use super::valuation::{Field, Layout};
use super::{Arrays, Model, ModelText, Properties, Reading, STAY};
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// An environment's mask has an entry for each action, at every step.
const MAX_ACTIONS: usize = 1 << 20;

/// Expressions up to this depth are evaluated on the caller's stack, since a new stack costs more than a step.
const SHALLOW: usize = 64;

/// It explores nothing. Each job makes its own [`Model`] of it, so that no result depends on an earlier job.
pub struct Loaded {
    pub(crate) text: Option<ModelText>,
    pub(super) model: Model,
    numbering: OnceLock<Result<Numbering>>,
}

/// The actions of a model as one fixed list.
pub(super) struct Numbering {
    names: Vec<String>,
    /// Per action of the generator: the number of a state's first choice of it. Further choices have the next numbers.
    first: Vec<usize>,
}

impl Loaded {
    /// Reads a file or a built-in world. `start` is a condition that picks among the initial states.
    pub fn read(name: &Path, constants: &str, start: Option<&str>) -> Result<Self> {
        Self::of_text(ModelText::find(Path::new(""), name)?, constants, start)
    }

    /// Reads what [`stored`](Self::stored) has given.
    pub fn restore(stored: &str, constants: &str, start: Option<&str>) -> Result<Self> {
        let text = serde_json::from_str(stored).map_err(|error| Error::input(format!("a stored model: {error}")))?;
        Self::of_text(text, constants, start)
    }

    fn of_text(text: ModelText, constants: &str, start: Option<&str>) -> Result<Self> {
        let mut model = text.read(&Reading { constants, ..Reading::default() })?;
        start.iter().try_for_each(|condition| model.start_where(condition))?;
        Ok(Self { text: Some(text), model, numbering: OnceLock::new() })
    }

    /// Its one variable is `s`.
    pub fn from_arrays(arrays: Arrays) -> Result<Self> {
        Ok(Self { text: None, model: Model::new(arrays.definition()?, None), numbering: OnceLock::new() })
    }

    /// Its text, name and format, unless it is from arrays.
    pub fn stored(&self) -> Option<String> {
        serde_json::to_string(self.text.as_ref()?).ok()
    }

    /// The model of one job. `reading` has all its constants, also those that it was first read with.
    pub(crate) fn open(&self, reading: &Reading, limits: &Limits) -> Result<Model> {
        if let Some(text) = &self.text {
            return text.read(reading);
        }
        let (own, constants) = (self.definition(), Constants::parse(reading.constants)?);
        let open = reading.properties.map(Properties::open_constants).unwrap_or_default();
        constants.expect_among(&open.iter().map(String::as_str).collect::<Vec<_>>(), &own.name)?;
        let definition = Definition {
            name: own.name.clone(),
            generator: own.generator.clone(),
            scope: own.scope.clone(),
            rewards: own.rewards.clone(),
            warnings: own.warnings.clone(),
            origin: Origin::Table,
            constants,
            ..**own
        };
        Model::new(definition, None).built(limits)
    }

    pub(crate) fn definition(&self) -> &Arc<Definition> {
        &self.model.definition
    }

    pub(super) fn layout(&self) -> Result<&Layout> {
        let layout = self.definition().generator.layout();
        layout.ok_or_else(|| Error::input(format!("the states of {} are not vectors of integers", self.name())))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.definition().name
    }

    /// The name, the least and the greatest value of each, and whether it is a Boolean.
    pub fn variables(&self) -> Result<Vec<(String, i32, i32, bool)>> {
        let Layout { names, fields, .. } = self.layout()?;
        Ok(names.iter().zip(fields).map(|(name, it)| (name.clone(), it.low, it.high, it.is_boolean)).collect())
    }

    /// Those that it declares, and the built-in ones.
    pub fn labels(&self) -> Vec<String> {
        self.definition().labels().map(str::to_owned).collect()
    }

    /// Every name that a state may give to a choice. The loop that a deadlock gets is left out.
    pub fn actions(&self) -> Result<&[String]> {
        Ok(&self.numbering()?.names)
    }

    /// The numbers of the actions that the state with these values has.
    pub fn actions_in(&self, values: &[i64]) -> Result<Vec<usize>> {
        let (state, mut batch, mut actions) = (self.pack(values)?, Batch::default(), Vec::new());
        let mut expander = self.definition().generator.expander(Arc::default());
        self.evaluating(0, || batch.fill(&mut *expander, &state))?;
        self.numbering()?.number(&batch, &mut actions);
        Ok(actions)
    }

    pub(super) fn numbering(&self) -> Result<&Numbering> {
        self.numbering.get_or_init(|| Numbering::new(self.definition())).as_ref().map_err(Error::clone)
    }

    /// A formula over the model's atoms, or else the model's own task. It is spelt so that it can be read without the
    /// model, and comes with its atoms.
    pub fn formula(&self, text: Option<&str>) -> Result<Option<(String, Vec<String>)>> {
        let given = text.map(|text| self.model.formula(text)).transpose()?;
        let formula = given.as_ref().or(self.definition().own_task());
        Ok(formula.map(|formula| (formula.to_string(), formula.atoms().map(str::to_owned).collect())))
    }

    /// Each name is a label, a Boolean variable or formula, or an expression.
    pub fn atoms(self: &Arc<Self>, names: &[String]) -> Result<Conditions> {
        let resolved = names.iter().map(|name| Ok((name.clone(), self.definition().atom(name)?)));
        let conditions = resolved.collect::<Result<Vec<_>>>()?;
        let depth = conditions.iter().map(|(_, condition)| condition.depth()).max().unwrap_or(0);
        Ok(Conditions { model: self.clone(), conditions, depth })
    }

    /// The state with these values of the variables.
    pub(super) fn pack(&self, values: &[i64]) -> Result<Vec<u64>> {
        let layout = self.layout()?;
        let fits = |(field, &value): (&Field, &i64)| i32::try_from(value).is_ok_and(|it| field.admits(it));
        if values.len() != layout.fields.len() || !layout.fields.iter().zip(values).all(fits) {
            let (name, variables) = (self.name(), layout.names.join(", "));
            return Err(Error::input(format!("{values:?} is no state of {name}, whose variables are {variables}")));
        }
        let mut state = vec![0; layout.width()];
        layout.fields.iter().zip(values).for_each(|(field, &value)| field.write(&mut state, value as i32));
        Ok(state)
    }

    /// Runs a job that evaluates the model's expressions, and others of at most this `depth`.
    pub(super) fn evaluating<T>(&self, depth: usize, job: impl FnOnce() -> T) -> T {
        if depth.max(self.definition().scope.depth) <= SHALLOW { job() } else { with_deep_stack(job) }
    }
}

impl Numbering {
    fn new(model: &Definition) -> Result<Self> {
        let own = model.generator.action_names();
        if model.is_chain {
            return Ok(Self { names: vec![STEP.to_owned()], first: vec![0; own.len()] });
        }
        let most = model.generator.most_choices();
        if most.iter().copied().fold(0, usize::saturating_add) > MAX_ACTIONS {
            let name = &model.name;
            return Err(Error::limit(format!("the guards of {name} allow more than {MAX_ACTIONS} different choices")));
        }
        let (mut names, mut first) = (Vec::new(), Vec::new());
        for (name, count) in own.iter().zip(most) {
            // The loop of a deadlock counts as the model's own action of that name, or else as the first action.
            let stand_in = || names.iter().position(|known| known == name).unwrap_or(0);
            first.push(if count == 0 { stand_in() } else { names.len() });
            names.extend((1..=count).map(|copy| if copy == 1 { name.clone() } else { format!("{name}#{copy}") }));
        }
        if names.is_empty() {
            names.push(STAY.to_owned());
        }
        Ok(Self { names, first })
    }

    /// Fills an empty list with the action of each choice, for the batch of one state.
    pub fn number(&self, batch: &Batch, actions: &mut Vec<usize>) {
        for (position, &(_, action)) in batch.choices.iter().enumerate() {
            let earlier = batch.choices[..position].iter().rposition(|choice| choice.1 == action);
            actions.push(earlier.map_or(self.first[action as usize], |earlier| actions[earlier] + 1));
        }
    }
}

/// Conditions on the states of a [`Loaded`] model.
pub struct Conditions {
    model: Arc<Loaded>,
    conditions: Vec<(String, Expr)>,
    depth: usize,
}

impl Conditions {
    /// The positions of those that hold where the variables have these values.
    pub fn holding(&self, values: &[i64]) -> Result<Vec<usize>> {
        self.holding_in(&self.model.pack(values)?)
    }

    pub(super) fn holding_in(&self, state: &[u64]) -> Result<Vec<usize>> {
        let (name, layout) = (self.model.name(), self.model.layout()?);
        let holds = |(position, (text, condition)): (usize, &(String, Expr))| {
            let failure =
                |fault| Error::input(format!("{name}: in `{text}`, {fault}, in state {}", layout.describe(state)));
            condition.holds(state).map(|holds| holds.then_some(position)).map_err(failure).transpose()
        };
        self.model.evaluating(self.depth, || self.conditions.iter().enumerate().filter_map(holds).collect())
    }
}
