//! A Python function as the policy of a job.

use crate::models::plain;
use crate::policies::{Automaton, Policy};
use crate::running::Home;
use ltlcheck::job::{Answers, GivenPolicy, Oracle, Questions, Situation};
use ltlcheck::{Error, ErrorKind, Result, Value};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// What Python gives as the policy of a job.
#[derive(FromPyObject)]
pub enum Given {
    /// With the file that it was read from.
    Rules(Py<Policy>, Option<PathBuf>),
    #[pyo3(transparent)]
    Function(Py<PyAny>),
}

/// Python's `Questions`. It is called on the thread that has asked for the job, as its settings may be that thread's.
struct Function {
    questions: Arc<Py<PyAny>>,
    /// Whether the values cross as 64-bit integers.
    takes_numbers: bool,
    is_randomized: bool,
    home: Home,
    raised: Mutex<Option<PyErr>>,
}

impl Given {
    /// Runs a job with the policy. An exception of the function ends the job, and is raised again.
    pub fn with<T>(self, py: Python, job: impl FnOnce(GivenPolicy) -> PyResult<T>) -> PyResult<T> {
        let questions = match self {
            Self::Rules(policy, file) => return job(GivenPolicy::Rules(Box::new(policy.get().0.clone()), file)),
            Self::Function(questions) => questions,
        };
        let memory = questions.getattr(py, "automaton")?.extract::<Option<Py<Automaton>>>(py)?;
        let flag = |name| questions.getattr(py, name)?.extract::<bool>(py);
        let (takes_numbers, is_randomized) = (flag("takes_numbers")?, flag("is_randomized")?);
        let (questions, raised) = (Arc::new(questions), Mutex::default());
        let oracle = &Function { questions, takes_numbers, is_randomized, home: Home::here(), raised };
        let done = job(GivenPolicy::Function { oracle, memory: memory.map(|own| own.get().0.clone()), is_randomized });
        oracle.raised.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(done, Err)
    }
}

impl Function {
    fn call<T: Send + 'static>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static) -> Result<T> {
        let questions = self.questions.clone();
        self.home.run(move |py| call(questions.bind(py))).map_err(|raised| {
            *self.raised.lock().unwrap_or_else(PoisonError::into_inner) = Some(raised);
            Error::new(ErrorKind::Input, "the policy has raised an exception")
        })
    }
}

fn number(value: &Value) -> i64 {
    match *value {
        Value::Int(value) => value,
        Value::Bool(value) => value.into(),
        _ => 0,
    }
}

impl Oracle for Function {
    fn ask(&self, Questions { values, situations, new_situations }: Questions) -> Result<Answers> {
        let (takes_numbers, is_randomized) = (self.takes_numbers, self.is_randomized);
        self.call(move |questions| {
            let py = questions.py();
            let values = match takes_numbers {
                true => {
                    let numbers = Vec::from_iter(values.iter().map(|value| number(value).to_ne_bytes()));
                    PyBytes::new(py, numbers.as_flattened()).into_any()
                }
                false => plain(&values).into_pyobject(py)?,
            };
            let situations = Vec::from_iter(situations.into_iter().map(u32::to_ne_bytes));
            let fields = |Situation { memory, atoms, actions, jumps, is_absorbing }| {
                (memory, atoms, actions, jumps, is_absorbing)
            };
            let new = Vec::from_iter(new_situations.into_iter().map(fields));
            let answers = questions.call_method1("ask", (values, PyBytes::new(py, situations.as_flattened()), new))?;
            let bytes: &[u8] = answers.extract()?;
            Ok(match is_randomized {
                true => Answers::Odds(bytes.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect()),
                false => Answers::Moves(bytes.as_chunks().0.iter().map(|&bytes| u32::from_ne_bytes(bytes)).collect()),
            })
        })
    }

    fn confirm(&self) -> Result<()> {
        self.call(|questions| questions.call_method0("confirm").map(drop))
    }
}
