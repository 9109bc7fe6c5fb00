//! A request whose model has been read: what all jobs do alike before and after their work.

use super::done::{Done, Extent, Found};
use super::front_end::{FrontEnd, OnInterrupt};
use super::request::{Request, Subject};
use crate::base::error::{Error, Result};
use crate::base::files::{self, Claim, Kind, Outputs};
use crate::base::message::{Message, message, option};
use crate::base::number::to_float;
use crate::base::source::Source;
use crate::check::Checker;
use crate::evidence::{Evaluator, Sampling};
use crate::model::{Model, ModelText, Properties, Reading, Whole};
use crate::policy::Policy;
use crate::product::Task;
use crate::report::{Recipe, Report};
use crate::solve::Accuracy;
use serde::Serialize;
use serde_json::Value;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) struct Job<'a> {
    pub(super) request: &'a Request,
    pub(super) front: &'a dyn FrontEnd,
    pub(super) model: Option<Arc<Model>>,
    text: Option<ModelText>,
    hoa: Option<Source>,
}

impl<'a> Job<'a> {
    /// No state is explored yet, so that mistakes in the rest of the request show first. The model is read once, in
    /// fractions if `exact` asks for that, and nothing that the job does later changes it.
    pub fn open(request: &'a Request, properties: Option<&Properties>, front: &'a dyn FrontEnd) -> Result<Self> {
        request.validate()?;
        let reading = |constants| Reading { constants, properties, exact: request.exact };
        let started = |mut model: Model, start: &Option<String>| {
            let name = request.source_name("start");
            start.iter().try_for_each(|condition| model.start_where_named(&name, condition)).map(|()| Arc::new(model))
        };
        let (model, text) = match &request.subject {
            Subject::File { name, constants, start } => {
                let text = request.inputs.model(name)?;
                (Some(started(text.read(&reading(constants))?, start)?), Some(text))
            }
            Subject::Loaded { model, constants, start } => {
                (Some(started(model.open(&reading(constants), &request.limits)?, start)?), model.text.clone())
            }
            Subject::Table(model) => (Some(model.clone()), None),
            Subject::Environment | Subject::Simulator(_) => (None, None),
        };
        let job = Self {
            request,
            front,
            model,
            text,
            hoa: request.hoa.as_deref().map(|file| request.inputs.source(file)).transpose()?,
        };
        let ignored = request.option_for_models().filter(|_| request.is_sampled());
        job.warn(ignored.map(|name| message!(option(name), " has no effect where nothing is verified")));
        Ok(job)
    }

    pub fn model(&self) -> Result<&Model> {
        self.model
            .as_deref()
            .ok_or_else(|| Error::input("this needs a model, or an environment that publishes its table"))
    }

    pub(super) fn if_modelled(&self) -> Option<&Model> {
        self.model.as_deref()
    }

    pub fn extent(&self) -> Option<Extent> {
        self.if_modelled().map(|model| Extent::of(model, self.request.black_box))
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Into<Message>>) {
        warnings.into_iter().for_each(|warning| self.front.warn(warning.into().worded(self.request.word)));
    }

    /// Of what reading and exploring the model had to repair. The runs of a black box tell that themselves.
    pub(super) fn warn_of_the_model(&self) {
        self.warn(self.if_modelled().filter(|_| !self.request.black_box).into_iter().flat_map(Model::warnings_so_far));
    }

    /// For work that calls no environment and writes nothing.
    pub(super) fn watched<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.run(OnInterrupt::GiveUp, work)
    }

    pub(super) fn run<T: Send>(&self, on_interrupt: OnInterrupt, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let (mut work, mut done) = (Some(work), None);
        self.front.watch(on_interrupt, &mut || done = work.take().map(|work| work()));
        done.unwrap_or_else(|| Err(Error::external("no thread could be started for the work")))
    }

    /// The one that was given, or else the grid world's own.
    pub fn task(&self) -> Result<Task> {
        let Request { ltl, hoa, limits, .. } = self.request;
        let task = match self.if_modelled() {
            Some(model) => {
                let source = ltl.as_ref().map(|text| Source::new(self.request.source_name("formula"), text));
                let formula = source.map(|source| model.definition.formula_in(&source, 0..usize::MAX));
                Task::from_parts(model, formula.transpose()?, self.hoa.clone(), limits)
            }
            None => Task::parse(ltl.as_deref(), hoa.as_deref()),
        };
        task.map(|task| self.time_limited(task))
    }

    /// The one that was given, or else the policy's own. A policy without one takes that of a grid world.
    pub(super) fn task_of(&self, policy: &Policy) -> Result<Task> {
        let takes_worlds =
            !policy.has_task() && self.if_modelled().is_some_and(|it| it.definition.own_task().is_some());
        let given = (self.request.has_task() || takes_worlds).then(|| self.task()).transpose()?;
        let task = given.map_or_else(|| policy.task().map(|own| self.time_limited(own)), Ok)?;
        let Some(model) = self.if_modelled() else { return Ok(task) };
        let task = Checker::new(model).with_limits(self.request.limits.clone()).task_for(policy, Some(&task))?;
        let worlds = model.definition.own_task().map(ToString::to_string).filter(|_| !self.request.has_task());
        self.warn(worlds.filter(|worlds| task.formula_text().as_ref() != Some(worlds)).map(|worlds| {
            let name = &model.definition.name;
            message!(
                "the result is for the policy's own task, {task}. The task of {name} is {worlds}; ",
                option("formula"),
                " picks either"
            )
        }));
        Ok(task)
    }

    fn time_limited(&self, task: Task) -> Task {
        self.request.time_limit.map(|steps| task.with_time_limit(steps)).unwrap_or(task)
    }

    pub fn checker(&self) -> Result<Checker<'_>> {
        let bounded = self.request.precision.map_or_else(Accuracy::default, Accuracy::Relative);
        bounded.validate()?;
        let mut checker = Checker::new(self.model()?).with_limits(self.request.limits.clone());
        checker.fills_gaps = self.request.fills_gaps;
        let checker = checker.with_accuracy(if self.request.exact { Accuracy::Exact } else { bounded })?;
        self.request.cost.iter().try_fold(checker, |checker, name| checker.with_cost(name))
    }

    /// Builds the model if all of it was asked for. PRISM gets all of it too.
    pub(super) fn build_if_asked(&self, checker: &Checker) -> Result<()> {
        if self.request.whole_model || self.request.prism.is_some() {
            self.watched(|| checker.build_whole())
        } else {
            Ok(())
        }
    }

    /// For a command that needs every state.
    pub fn whole(&self) -> Result<&Whole> {
        let (model, limits) = (self.model()?, &self.request.limits);
        self.watched(|| model.whole(limits)).inspect(|_| self.warn_of_the_model())
    }

    pub(super) fn sampling(&self) -> Sampling {
        let sampling = self.request.sampling.clone().unwrap_or_default();
        let float = |bound: &Option<_>| bound.as_ref().map(to_float);
        let (at_least, at_most) = (float(&self.request.at_least), float(&self.request.at_most));
        Sampling { at_least: at_least.or(sampling.at_least), at_most: at_most.or(sampling.at_most), ..sampling }
    }

    pub(super) fn evaluator(&self, task: &Task) -> Result<Evaluator<'a>> {
        let front = self.front;
        Ok(Evaluator::new(task, &self.sampling(), &self.request.limits)?
            .with_progress(move |found| front.show_evidence(found)))
    }

    /// The files that it reads and the JUnit file, to which a job adds its own outputs. `policy` is the file of a given one.
    pub fn inputs(&self, policy: Option<&PathBuf>) -> Outputs {
        let inputs = Outputs::default().reading(self.text.iter().map(|text| &text.name)).reading(&self.request.hoa);
        inputs.reading(policy).files(self.request.own_junit(), Kind::JUnit)
    }

    fn start(&self) -> Option<&str> {
        if let Subject::File { start, .. } | Subject::Loaded { start, .. } = &self.request.subject {
            start.as_deref()
        } else {
            None
        }
    }

    /// What a report says of the input.
    pub(super) fn recipe(&self, command: Option<String>) -> Recipe {
        let constants = self.if_modelled().into_iter().flat_map(|model| model.definition.given_constants());
        let model = self.text.iter().map(|text| Source::new(&text.name, &text.text()));
        Recipe {
            command,
            files: model.chain(self.hoa.clone()).collect(),
            constants: constants.map(|(name, value)| format!("{name} = {value}")).collect(),
            start: self.start().map(str::to_owned),
            word: self.request.word,
        }
    }

    /// `result` gets the values that the model was read with, since its figures hold only for those.
    pub(super) fn done(&self, result: impl Serialize, found: Found) -> Done {
        let mut result = serde_json::to_value(result).unwrap_or_default();
        if let Some(keys) = result.as_object_mut() {
            let given = self.if_modelled().into_iter().flat_map(|model| model.definition.given_constants());
            keys.insert("constants".to_owned(), constants_json(given));
            keys.insert("start".to_owned(), self.start().into());
        }
        Done {
            result,
            found,
            extent: self.extent(),
            comparison: None,
            requirements: Vec::new(),
            counterexample: None,
            is_saved: false,
            atoms: Vec::new(),
            policy: None,
            report: None,
            model: self.model.clone(),
            stop: None,
        }
    }

    /// Writes the folder, if there is one. `more` gives the job's further files, and its page if it has no policy to
    /// report on. A failure does not cost the result.
    pub(super) fn save(
        &self,
        done: &mut Done,
        claim: &Claim,
        more: impl FnOnce() -> Result<Vec<(&'static str, String)>>,
    ) {
        if self.request.out.is_some() {
            done.report = done.report.take().map(|report| self.explained(report, done.stop.is_some()));
        }
        let written = claim.write_folder(|| {
            let policy = done.policy.as_ref().map(Policy::to_json).transpose()?.map(|text| (files::POLICY, text));
            let page = done.report.as_ref().map(|report| (files::REPORT, report.to_html()));
            Ok(policy.into_iter().chain([(files::RESULT, done.to_json())]).chain(more()?).chain(page).collect())
        });
        done.is_saved = self.request.out.is_some() && written.is_ok();
        done.stop = done.stop.take().or(written.err());
    }

    /// An environment that has failed makes no more runs.
    fn explained(&self, report: Report, has_stopped: bool) -> Report {
        match self.if_modelled() {
            Some(model) => report.on_model(
                &Checker::new(model).with_limits(self.request.limits.uninterruptible()),
                self.request.map.as_ref(),
            ),
            None if has_stopped => report,
            None => self.front.add_runs(report),
        }
    }
}

/// Values of constants, as numbers and truths where they are written so.
pub(super) fn constants_json(given: impl Iterator<Item = (impl ToString, impl AsRef<str>)>) -> Value {
    let value = |text: &str| {
        let plain = serde_json::from_str(text).ok().filter(|value: &Value| value.is_number() || value.is_boolean());
        plain.unwrap_or_else(|| text.into())
    };
    given.map(|(name, text)| (name.to_string(), value(text.as_ref()))).collect()
}
