//! A model with the accuracy and the limits that it is checked under.

use super::Timing;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::message::option;
use crate::model::{Exploration, Model, Pricer, Space, Whole};
use crate::settings::Settings;
use crate::solve::Accuracy;

/// Computes probabilities on one model.
///
/// ```
/// use ltlcheck::{Accuracy, Checker, Model, Properties};
///
/// let model = Model::load("probabilistic-gate", "", &Default::default())?;
/// let checker = Checker::new(&model).with_accuracy(Accuracy::Exact)?;
/// let answers = checker.check(&Properties::parse(r#"Pmax=? [ F "c" ]"#)?)?;
/// assert_eq!(answers[0].probability().and_then(|found| found.fraction()).as_deref(), Some("1"));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Checker<'a> {
    given: &'a Model,
    /// The given model, or its exact reading.
    pub(crate) model: &'a Model,
    /// The part of the model that it works on, if that is not the whole.
    pub(super) part: Option<&'a Space>,
    pub(crate) accuracy: Accuracy,
    pub(crate) limits: Limits,
    pub(crate) timing: Timing,
    /// Whether any action may be taken where a policy has no rule.
    pub(crate) fills_gaps: bool,
}

impl<'a> Checker<'a> {
    /// A checker with the default accuracy and limits.
    pub fn new(model: &'a Model) -> Self {
        Self {
            given: model,
            model,
            part: None,
            accuracy: Accuracy::default(),
            limits: Limits::default(),
            timing: Timing::default(),
            fills_gaps: false,
        }
    }

    /// Fails if the accuracy is out of range, or the model cannot be solved exactly. With
    /// [`Accuracy::Exact`], guards, updates, ranges and labels are computed in fractions too.
    pub fn with_accuracy(self, accuracy: Accuracy) -> Result<Self> {
        accuracy.validate()?;
        if accuracy != Accuracy::Exact {
            return Ok(Self { accuracy, model: self.given, ..self });
        }
        self.given.if_built().map(|whole| whole.expect_rational()).transpose()?;
        let cost = self.timing.cost.as_ref().and_then(|structure| structure.name.clone());
        let exact = Self { accuracy, model: self.given.exactly()?, ..self };
        cost.iter().try_fold(exact, |exact, name| exact.with_cost(name))
    }

    /// Sets what its jobs may use.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Names the reward structure of [`expected_cost`](crate::Verification::expected_cost), which the
    /// [fastest policy](Self::fastest_policy) then has least of.
    pub fn with_cost(self, name: &str) -> Result<Self> {
        let cost = self.model.definition.structure(name).map_err(|error| error.within(option("cost")))?;
        Pricer::new(&cost, &self.model.definition)?;
        Ok(Self { timing: Timing { cost: Some(cost), is_asked: true }, ..self })
    }

    /// The same, measuring what the settings of a run ask for.
    pub(crate) fn timed_by(&self, settings: &Settings) -> Result<Self> {
        let mut checker = settings.cost.iter().try_fold(self.clone(), |checker, name| checker.with_cost(name))?;
        checker.timing.is_asked |= settings.fastest == Some(true);
        Ok(checker)
    }

    /// The same accuracy and limits for another model, which is not read anew.
    pub(crate) fn for_model<'b>(&self, model: &'b Model) -> Checker<'b> {
        Checker { accuracy: self.accuracy, limits: self.limits.clone(), ..Checker::new(model) }
    }

    pub(crate) fn at(&self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self.clone() }
    }

    /// The same, on a sorted part of the model that has all the states which its questions depend on.
    pub(crate) fn on<'b>(&self, part: &'b Space) -> Checker<'b>
    where
        'a: 'b,
    {
        Checker { part: Some(part), ..self.clone() }
    }

    /// Builds the model if it has at most 100,000 states, and tells whether it is built now. Jobs on a
    /// larger one explore only what they need.
    pub fn builds_whole(&self) -> Result<bool> {
        Ok(self.model.if_small(&self.limits)?.is_some())
    }

    /// Builds all states of the model, however many, as its accuracy reads them.
    pub fn build_whole(&self) -> Result<()> {
        self.whole().map(drop)
    }

    /// All states of the model, if they allow this accuracy.
    pub(crate) fn whole(&self) -> Result<&'a Whole> {
        let whole = self.model.whole(&self.limits)?;
        self.admit(whole).map(|()| whole)
    }

    /// The states that it works on: its [part](Self::on), or else the whole model.
    pub(crate) fn space(&self) -> Result<&'a Space> {
        match self.part {
            Some(part) => self.admit(part).map(|()| part),
            None => Ok(self.whole()?),
        }
    }

    pub(super) fn admit(&self, space: &Space) -> Result<()> {
        if self.accuracy == Accuracy::Exact { space.expect_rational() } else { Ok(()) }
    }

    /// The states that a job starts from: all of a small model, and the first ones of a large one.
    pub(crate) fn exploration(&self) -> Result<Exploration<'a>> {
        if let Some(part) = self.part {
            return Ok(Exploration::Built(part));
        }
        self.model.if_small(&self.limits)?.map(|whole| self.admit(whole)).transpose()?;
        self.model.exploration(&self.limits)
    }
}
