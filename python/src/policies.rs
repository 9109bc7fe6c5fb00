//! Automata and policies.

use crate::loaded::Loaded;
use crate::models::{Plain, values};
use crate::running::exception;
use ltlcheck::Move;
use ltlcheck::job::ConsultedRules;
use pyo3::prelude::*;
use std::path::PathBuf;

/// An action's name, or the target of a jump.
#[derive(IntoPyObject)]
enum Decision {
    Action(String),
    Jump(u32),
}

#[pyclass(frozen)]
pub struct Automaton(pub ltlcheck::Automaton);

#[pymethods]
impl Automaton {
    fn atoms(&self) -> Vec<String> {
        self.0.atoms().to_vec()
    }

    fn initial(&self) -> u32 {
        self.0.initial()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn state_count(&self) -> usize {
        self.0.state_count()
    }

    fn is_deterministic(&self) -> bool {
        self.0.is_deterministic()
    }

    fn jumps(&self, state: u32) -> Vec<u32> {
        self.0.jumps(state).to_vec()
    }

    fn read(&self, state: u32, labels: Vec<String>) -> Option<(u32, bool)> {
        self.0.read(state, |atom| labels.iter().any(|label| label == atom))
    }

    fn accepts_all(&self, state: u32) -> bool {
        self.0.accepts_all(state)
    }

    fn with_separate_jumps(&self) -> Self {
        Self(self.0.with_separate_jumps())
    }

    fn distances(&self) -> PyResult<Vec<Option<u32>>> {
        self.0.distances().map_err(exception)
    }

    fn to_hoa(&self) -> PyResult<String> {
        self.0.to_hoa().map_err(exception)
    }

    fn to_dot(&self) -> PyResult<String> {
        self.0.to_dot().map_err(exception)
    }

    fn to_svg(&self, formula: Option<&str>) -> PyResult<String> {
        self.0.to_svg(formula.and_then(|text| ltlcheck::Formula::parse(text).ok()).as_ref()).map_err(exception)
    }
}

#[pyclass(frozen)]
pub struct Lines(ConsultedRules);

#[pymethods]
impl Lines {
    fn labels(&self) -> Vec<String> {
        self.0.labels().to_vec()
    }

    fn action(
        &self,
        variables: Vec<String>,
        state: Vec<Plain>,
        labels: Vec<String>,
        available: Option<Vec<String>>,
    ) -> PyResult<Option<String>> {
        self.0.action((&variables, &values(state)), &labels, available.as_deref()).map_err(exception)
    }
}

#[pyclass(frozen)]
pub struct Policy(pub ltlcheck::Policy);

#[pymethods]
impl Policy {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        py.detach(|| ltlcheck::Policy::load(path)).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        ltlcheck::Policy::from_json(text).map(Self).map_err(exception)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(exception)
    }

    fn to_json(&self) -> PyResult<String> {
        self.0.to_json().map_err(exception)
    }

    /// Those of a controller from a `.rules` file.
    fn lines(&self, model: Option<&Loaded>) -> PyResult<Option<Lines>> {
        Ok(ConsultedRules::new(&self.0, model.map(|model| model.0.clone())).map_err(exception)?.map(Lines))
    }

    fn to_html(&self) -> String {
        self.0.to_html()
    }

    fn to_python(&self) -> PyResult<String> {
        self.0.to_python().map_err(exception)
    }

    fn to_c(&self, prefix: &str) -> PyResult<String> {
        self.0.to_c_with_prefix(prefix).map_err(exception)
    }

    fn nodes(&self) -> Option<usize> {
        self.0.nodes()
    }

    fn formula(&self) -> Option<&str> {
        self.0.formula()
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables().to_vec()
    }

    fn default_actions(&self) -> Vec<String> {
        self.0.default_actions().to_vec()
    }

    fn with_default_actions(&self, actions: Vec<String>) -> Self {
        Self(self.0.clone().with_default_actions(actions))
    }

    fn automaton(&self) -> Automaton {
        Automaton(self.0.automaton().clone())
    }

    fn is_randomized(&self) -> bool {
        self.0.is_randomized()
    }

    /// Each possible move with its probability. There are none where it has no rule.
    fn decide(&self, state: Vec<Plain>, memory: Option<u32>) -> Vec<(Decision, f64)> {
        let plain = |step: &Move| match step {
            Move::Action(name) => Some(Decision::Action(name.clone())),
            Move::Jump(target) => Some(Decision::Jump(*target)),
            _ => None,
        };
        match self.0.decide(&values(state), memory) {
            Some(Move::Random(drawn)) => {
                drawn.moves().iter().filter_map(|(step, share)| Some((plain(step)?, *share))).collect()
            }
            step => Vec::from_iter(step.and_then(plain).map(|step| (step, 1.0))),
        }
    }
}
