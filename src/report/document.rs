//! The report on one policy: its parts, and where they come from.

use super::automaton::picture;
use super::board::{Board, Map};
use super::format::shortened;
use super::html;
use super::memory::{Memories, roles};
use super::recipe::Recipe;
use super::requirements::{Requirement, requirements_table};
use super::rules;
use super::scene::{Names, Scene};
use super::verdict::{Standing, Verdict};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::message::{Message, message};
use crate::base::number::grouped;
use crate::check::{Answer, Checker, Objective, Session, Verification, Verifier};
use crate::environment::Environment;
use crate::evidence::{Evaluator, Evidence, Sampling};
use crate::graph::StateId;
use crate::ltl::Formula;
use crate::model::Model;
use crate::policy::{Acting, Policy, Story};
use crate::product::Task;
use crate::solve::{Accuracy, Direction};
use maud::{Markup, html};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::Path;

/// The steps of the runs that tell the story: on a simulation of a model, and on an environment that may be slow.
const STORY_STEPS: [usize; 2] = [1_000_000, 25_000];
/// The transitions that the optimum may take on a model that is not built. It is about a second.
const FOR_THE_OPTIMUM: usize = 10_000_000;

/// A page for people: the verdict on a policy, what it does, and where it goes wrong. It needs no other file.
///
/// ```
/// use ltlcheck::{Answer, Checker, Model, Report, Task};
///
/// let model = Model::load("probabilistic-gate", "", &Default::default())?;
/// let (checker, task) = (Checker::new(&model), Task::new(&model, None, None)?);
/// let policy = checker.optimal_policy(&task)?;
/// let report = Report::new(&task, &checker.verify(&policy, None)?, &policy).on_model(&checker, None);
/// assert!(report.to_html().contains("no policy does better"));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    task: Task,
    verification: Verification,
    policy: Option<Policy>,
    name: Option<String>,
    pub(super) standing: Standing,
    pub(super) remarks: Vec<Message>,
    /// What runs are like, with the mean steps of a success if they were sampled.
    story: Option<(Markup, Option<f64>)>,
    pub(super) training: Option<Markup>,
    /// Whether training has run out of memory. Explaining the policy could then end the process before it is saved.
    pub(super) lacks_memory: bool,
    /// A property with a threshold, and whether it holds.
    truth: Option<(String, bool)>,
    requirements: Vec<Requirement>,
    recipe: Recipe,
}

impl Report {
    /// It shows the verdict, the rules and the memory. A [model](Self::on_model) or [runs](Self::with_runs) add the rest.
    pub fn new(task: &Task, verification: &Verification, policy: &Policy) -> Self {
        Self::of(task, verification.clone(), Some(policy))
    }

    /// Likewise for evidence. There is no `policy` if a function has acted.
    pub fn of_evidence(task: &Task, evidence: &Evidence, policy: Option<&Policy>) -> Self {
        Self::of(task, Verification::from_evidence(task, evidence.clone()), policy)
    }

    pub(crate) fn of(task: &Task, verification: Verification, policy: Option<&Policy>) -> Self {
        let remarks = verification.warning_messages().collect();
        let (task, policy) = (task.clone(), policy.cloned());
        Self {
            task,
            verification,
            policy,
            name: None,
            standing: Standing::Unknown,
            remarks,
            story: None,
            training: None,
            lacks_memory: false,
            truth: None,
            requirements: Vec::new(),
            recipe: Recipe::default(),
        }
    }

    pub(crate) fn with_recipe(self, recipe: Recipe) -> Self {
        Self { recipe, ..self }
    }

    /// For the policy that achieves an answer of `check`. A threshold is shown with its truth.
    pub(crate) fn note_answer(&mut self, answer: &Answer, direction: Direction) {
        if direction == Direction::Min {
            self.standing = Standing::Least;
        }
        self.truth = answer.holds().map(|holds| (answer.property().to_owned(), holds));
    }

    pub(crate) fn note_requirements(&mut self, requirements: &[Requirement]) {
        let failures = requirements.iter().filter(|requirement| !requirement.passed);
        self.remarks.splice(0..0, failures.map(|Requirement { message, .. }| message!("Failed: {message}.")));
        self.requirements = requirements.to_vec();
    }

    /// Adds what the model tells of the policy's runs, and the optimum. The runs are only sampled if they reach
    /// too many states, or if the verdict is from evidence. Whatever fails here becomes a remark on the page.
    pub fn on_model(mut self, checker: &Checker, map: Option<&Map>) -> Self {
        let _phase = checker.limits.journal.phase("explaining the policy");
        let name = &checker.model.definition.name;
        self.name = Some(Path::new(name).file_name().map_or(name.clone(), |file| file.to_string_lossy().into_owned()));
        if self.lacks_memory {
            return self.noting(Err(Error::out_of_memory()));
        }
        let board = map.map(Board::Given).or(checker.model.definition.grid().map(Board::Grid));
        let is_told = if self.verification.evidence().is_none() { self.explain(checker, board) } else { Ok(false) };
        let told = is_told.and_then(|is_told| if is_told { Ok(()) } else { self.simulate(checker, board) });
        self.noting(told)
    }

    /// Adds what a few more episodes show. `sampling` tells how they end, and limits their steps. Without a policy the
    /// environment has to act by itself, with one action. Whatever fails here becomes a remark on the page.
    pub fn with_runs(
        mut self,
        environment: &mut impl Environment,
        sampling: &Sampling,
        map: Option<&Map>,
        limits: &Limits,
    ) -> Self {
        let steps = sampling.steps.map_or(STORY_STEPS[1], |steps| STORY_STEPS[1].min(steps as usize));
        let policy = self.policy.clone();
        let told = Evaluator::new(&self.task, sampling, limits).and_then(|evaluator| {
            let acting = policy.as_ref().map(|policy| policy.acting(environment)).transpose()?;
            self.sample(&evaluator, (environment, acting), map.map(Board::Given), steps)
        });
        self.noting(told)
    }

    fn noting(mut self, told: Result<()>) -> Self {
        let cause = |error: Error| {
            if error.kind() == ErrorKind::Interrupted { "that was interrupted".into() } else { Message::from(error) }
        };
        self.remarks.extend(told.err().map(|error| message!("The policy's runs are not shown: ", cause(error))));
        self
    }

    /// Tells whether it could. It cannot if the policy reaches too many states of a model that is not built.
    fn explain(&mut self, checker: &Checker, board: Option<Board>) -> Result<bool> {
        let Some(policy) = &self.policy else { return Ok(true) };
        let (mut checker, own) = (checker.at(Accuracy::default()), self.verification.probability());
        checker.fills_gaps = self.verification.missing.is_some();
        let compares = match &self.standing {
            Standing::Unknown => self.verification.is_verified(),
            Standing::Optimum(optimum) => optimum.exceeds(own),
            Standing::Least => false,
        };
        let mut verifier = Verifier::new(&checker, &self.task)?;
        let (story, rough) = verifier.explain(policy, compares && !checker.fills_gaps)?.unzip();
        if compares && matches!(self.standing, Standing::Unknown) {
            let search = || {
                Session::new(&checker, vec![Objective::new(&self.task, Direction::Max)]).find(
                    0,
                    checker.accuracy,
                    FOR_THE_OPTIMUM,
                )
            };
            self.standing = Standing::Optimum(match rough.flatten().filter(|rough| rough.exceeds(own)) {
                Some(rough) => rough,
                None => search()?.values.remove(0).at_least(own.lower()),
            });
        }
        let (Some(story), space, judge) = (story, verifier.space(), &verifier.judge) else { return Ok(false) };
        let atoms = |state: u32| {
            true_atoms(judge.automaton.atoms(), &judge.letters.alphabet[judge.letters.of_state[state as usize]])
        };
        let (values, action_name) =
            (|state| space.values(StateId(state)), |state, position| space.action_name(StateId(state), position));
        let scene = self.scene(&story, (space.variables().to_vec(), &values, &atoms, &action_name), board);
        self.story = Some((self.tell(&scene, space.all_states().map(|state| state.0)), None));
        Ok(true)
    }

    fn simulate(&mut self, checker: &Checker, board: Option<Board>) -> Result<()> {
        let (Some(policy), model): (_, &Model) = (&self.policy, checker.model) else { return Ok(()) };
        let evaluator = Evaluator::new(&self.task, &Sampling::default(), &checker.limits)?;
        let mut simulator = evaluator.black_box(model, policy.automaton(), 0)?;
        let policy = policy.clone();
        let acting = policy.acting_on_model(&simulator, &checker.limits)?;
        self.sample(&evaluator, (&mut simulator, Some(acting)), board, STORY_STEPS[0])
    }

    fn sample<E: Environment>(
        &mut self,
        evaluator: &Evaluator,
        (environment, acting): (&mut E, Option<Acting<E>>),
        board: Option<Board>,
        steps: usize,
    ) -> Result<()> {
        let story = with_deep_stack(|| evaluator.story(environment, acting, steps.max(1)))?;
        let atoms = |state| true_atoms(evaluator.judge.atoms(), &environment.labels(state, evaluator.judge.atoms()));
        let (values, action_name) =
            (|state| environment.values(state), |state, position| environment.action_name(state, position));
        let scene = self.scene(&story, (environment.variables(), &values, &atoms, &action_name), board);
        self.story = Some((self.tell(&scene, story.spots.iter().map(|spot| spot.state)), story.mean_steps));
        Ok(())
    }

    fn formula(&self) -> Option<Formula> {
        Formula::parse(&self.task.formula_text()?).ok()
    }

    /// The memory of a minimum stands for the failure of the task.
    fn memories(&self) -> Option<Memories<'_>> {
        let (policy, is_least) = (self.policy.as_ref()?, matches!(self.standing, Standing::Least));
        let own = policy.formula().and_then(|text| Formula::parse(text).ok()).or_else(|| self.formula());
        Some(Memories::new(policy.automaton(), own.map(|own| if is_least { own.negated() } else { own }).as_ref()))
    }

    fn scene<'a>(
        &'a self,
        story: &'a Story,
        (variables, values, atoms, action_name): Names<'a>,
        board: Option<Board<'a>>,
    ) -> Scene<'a> {
        let roles = roles(self.formula().as_ref(), self.task.judge(&Limits::default()).ok().as_ref());
        Scene { story, variables, values, atoms, action_name, memories: self.memories(), roles, board }
    }

    /// `states` are those whose atoms are known.
    fn tell(&self, scene: &Scene, states: impl Iterator<Item = u32>) -> Markup {
        let mut more = FxHashMap::<_, BTreeSet<String>>::default();
        for (board, state) in scene.board.into_iter().cycle().zip(states) {
            let Some(cell) = board.cell(&(scene.values)(state)) else { continue };
            for atom in (scene.atoms)(state).into_iter().filter(|atom| !board.labels(cell).contains(atom)) {
                more.entry(cell).or_default().insert(atom);
            }
        }
        let has_rules = self.policy.as_ref().is_some_and(|policy| policy.tree.is_none());
        html! {
            @if self.policy.is_some() { h2 { "What the policy does" } }
            @if let Some(runs) = scene.story.runs { p.note { "What follows is from a sample of " (grouped(runs)) " runs, apart from the verdict." } }
            @if let Some(board) = scene.board { (scene.ground(board, &more)) (scene.maps(board)) }
            (self.tree())
            @if has_rules && scene.board.is_some() { details { summary { "The rules as a table" } (scene.rules()) } } @else if has_rules { (scene.rules()) }
            (scene.gaps())
            h2 { "Where it goes wrong" }
            (scene.failures(matches!(self.standing, Standing::Optimum(_)) && scene.story.runs.is_none() && self.verification.missing.is_none()))
            @if !scene.story.spots.is_empty() { h2 { "Runs to watch" } (scene.runs()) }
        }
    }

    fn tree(&self) -> Markup {
        let policy = self.policy.as_ref().filter(|policy| policy.tree.is_some() || policy.controller.is_some());
        policy.zip(self.memories()).map(|(policy, memories)| rules::whole(policy, &memories)).unwrap_or_default()
    }

    /// The page.
    pub fn to_html(&self) -> String {
        let mean_steps = self.story.as_ref().and_then(|story| story.1);
        let verdict = Verdict { verification: &self.verification, standing: &self.standing, mean_steps };
        let body = html! {
            p.formula #task { (shortened(&self.verification.task, 5_000)) }
            (self.recipe.values())
            @if let Some((property, holds)) = &self.truth { p.verdict #property { code { (shortened(property, 5_000)) } " is " b { (holds) } "." } }
            (verdict.sentence())
            (verdict.cards())
            @if let Some(assumption) = self.verification.evidence().and_then(Evidence::assumption) {
                p.note #assumption { "The evidence assumes that " (assumption) "." }
            }
            @for remark in &self.remarks { p.warning { (remark.worded(self.recipe.word)) } }
            (requirements_table(&self.requirements))
            @let memories = self.memories();
            @match (&self.story, self.policy.as_ref().zip(memories.as_ref())) {
                (Some((story, _)), _) => (story),
                (None, Some((policy, memories))) => { h2 { "What the policy does" } (rules::whole(policy, memories)) },
                (None, None) => {},
            }
            @let has_memory = self.policy.as_ref().is_some_and(|policy| !policy.is_memoryless);
            @if let Some(memories) = memories.as_ref().filter(|_| has_memory) { h2 { "Its memory" } (picture(memories)) }
            @if let Some(training) = &self.training { h2 { "How it was learned" } (training) }
            (self.recipe.input())
        };
        html::page(&self.name.as_ref().map_or("A policy".to_owned(), |name| format!("A policy for {name}")), body)
    }

    /// It is an error if `folder` holds the results of learning or of an experiment, whose report would be replaced.
    pub fn prepare_folder(folder: impl AsRef<Path>) -> Result<()> {
        files::Outputs::default().folder(Some(folder), files::Folder::NoPolicy).claim().map(drop)
    }

    /// Writes the page. It appears whole or not at all.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<()> {
        files::write(file.as_ref(), self.to_html())
    }
}

impl Policy {
    /// A page with its rules or its tree, and its memory.
    pub fn to_html(&self) -> String {
        let memories =
            Memories::new(self.automaton(), self.formula().and_then(|text| Formula::parse(text).ok()).as_ref());
        let body = html! {
            p.formula #task { (shortened(self.formula().unwrap_or_default(), 5_000)) }
            (rules::whole(self, &memories))
            h2 { "Its memory" }
            (picture(&memories))
        };
        html::page("A policy", body)
    }
}

fn true_atoms(atoms: &[String], truths: &[bool]) -> Vec<String> {
    atoms.iter().zip(truths).filter(|(_, holds)| **holds).map(|(atom, _)| atom.clone()).collect()
}
