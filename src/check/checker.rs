//! A model with the accuracy and the limits that it is checked under.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::model::{Model, Space};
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
    pub(crate) accuracy: Accuracy,
    pub(crate) limits: Limits,
}

impl<'a> Checker<'a> {
    /// A checker with the default accuracy and limits.
    pub fn new(model: &'a Model) -> Self {
        Self { given: model, model, accuracy: Accuracy::default(), limits: Limits::default() }
    }

    /// Fails if the accuracy is out of range, or the model cannot be solved exactly. With
    /// [`Accuracy::Exact`], guards, updates, ranges and labels are computed in fractions too.
    pub fn with_accuracy(self, accuracy: Accuracy) -> Result<Self> {
        accuracy.validate()?;
        if accuracy != Accuracy::Exact {
            return Ok(Self { accuracy, model: self.given, ..self });
        }
        self.given.if_built().map(Space::expect_rational).transpose()?;
        Ok(Self { accuracy, model: self.given.exactly()?, ..self })
    }

    /// Sets what its jobs may use.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    pub(crate) fn at(&self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self.clone() }
    }

    /// The same, on a model that stands in for this one.
    pub(super) fn on<'b>(&self, model: &'b Model) -> Checker<'b> {
        Checker { given: model, model, accuracy: self.accuracy, limits: self.limits.clone() }
    }

    /// Builds the model if it has at most 100,000 states, and tells whether it is built now. Jobs on a
    /// larger one explore only what they need.
    pub fn builds_whole(&self) -> Result<bool> {
        Ok(self.model.if_small(&self.limits)?.is_some())
    }

    /// Builds all states of the model, however many, as its accuracy reads them.
    pub fn build_whole(&self) -> Result<()> {
        self.space().map(drop)
    }

    /// All states of the model, if they allow this accuracy.
    pub(crate) fn space(&self) -> Result<&'a Space> {
        let space = self.model.whole(&self.limits)?;
        if self.accuracy == Accuracy::Exact { space.expect_rational().map(|()| space) } else { Ok(space) }
    }
}
