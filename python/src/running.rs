//! Running Rust without the GIL, and turning its errors and Ctrl-C into exceptions.

use ltlcheck::{Error, ErrorKind, Limits};
use pyo3::PyErrArguments;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::Thread;
use std::time::Duration;

const SIGNAL_POLL: Duration = Duration::from_millis(50);
const STACK: usize = 16 << 20;

pyo3::import_exception!(ltlcheck._errors, InputError);
pyo3::import_exception!(ltlcheck._errors, TableMisfit);
pyo3::import_exception!(ltlcheck._errors, LimitError);
pyo3::import_exception!(ltlcheck._errors, ExternalError);

/// The keyword argument for one of the library's options.
fn keyword(option: &str) -> &str {
    match option {
        "formula" => "ltl",
        "simulator_timeout" => "timeout",
        _ => option,
    }
}

fn as_argument(option: &str, value: Option<&str>) -> String {
    match (keyword(option), value) {
        (limit, _) if limit.starts_with("max_") && limit != "max_slowdown" => format!("`Limits({limit}=…)`"),
        (name, None) => format!("`{name}=`"),
        (name, Some(number)) if number.parse::<f64>().is_ok() => format!("`{name}={number}`"),
        (name, Some(text)) => format!("`{name}={text:?}`"),
    }
}

/// What Python's `Error` is made from.
pub fn arguments(error: &Error) -> impl PyErrArguments + use<> {
    let place = error.place().map(|place| (place.source().to_owned(), place.line(), place.column()));
    let bounds = error.bounds().map(|[lower, upper]| (lower, upper));
    (error.worded(as_argument), place, error.option().map(|option| keyword(option).to_owned()), bounds)
}

pub fn exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => InputError::new_err(arguments(&error)),
        ErrorKind::Limit => LimitError::new_err(arguments(&error)),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => ExternalError::new_err(arguments(&error)),
    }
}

type Errands = Arc<Mutex<Vec<Box<dyn FnOnce(Python) + Send>>>>;

thread_local! {
    /// What the jobs that this thread [watches](watched) want it to run.
    static ERRANDS: Errands = Errands::default();
}

/// The Python thread that has asked for a job.
pub struct Home(Thread, Errands);

impl Home {
    pub fn here() -> Self {
        Self(std::thread::current(), ERRANDS.with(Arc::clone))
    }

    /// Runs `errand` there. Any other thread has to be one that it watches.
    pub fn run<T: Send + 'static>(&self, errand: impl FnOnce(Python) -> PyResult<T> + Send + 'static) -> PyResult<T> {
        if std::thread::current().id() == self.0.id() {
            return Python::attach(errand);
        }
        let (outbox, inbox) = mpsc::sync_channel(1);
        self.1.lock().unwrap_or_else(PoisonError::into_inner).push(Box::new(move |py| drop(outbox.send(errand(py)))));
        self.0.unpark();
        inbox.recv().unwrap_or_else(|_| Err(ExternalError::new_err("a thread of ltlcheck has failed")))
    }
}

/// Runs `job` on another thread, since only Python's main thread can see signals. Also returns what
/// a signal handler has raised meanwhile, which stops the job.
pub fn watched<T: Send>(py: Python, limits: &Limits, job: impl FnOnce() -> T + Send) -> PyResult<(T, Option<PyErr>)> {
    let (watcher, is_done, mut signal) = (std::thread::current(), AtomicBool::new(false), None);
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || {
            let result = job();
            is_done.store(true, Ordering::Release);
            watcher.unpark();
            result
        })?;
        while !is_done.load(Ordering::Acquire) && !worker.is_finished() {
            py.detach(|| std::thread::park_timeout(SIGNAL_POLL));
            let errands = ERRANDS.with(|own| std::mem::take(&mut *own.lock().unwrap_or_else(PoisonError::into_inner)));
            errands.into_iter().for_each(|errand| errand(py));
            if let Err(raised) = py.check_signals() {
                limits.interrupt.raise();
                signal = Some(raised);
            }
        }
        Ok((worker.join().map_err(|_| ExternalError::new_err("a thread of ltlcheck has failed"))?, signal))
    })
}

/// Like [`watched`], for a job that has no result once it is stopped.
pub fn run<T: Send>(py: Python, limits: &Limits, job: impl FnOnce() -> ltlcheck::Result<T> + Send) -> PyResult<T> {
    match watched(py, limits, job)? {
        (result, Some(signal)) => Err(with_bounds(py, signal, result.err().as_ref())),
        (result, None) => result.map_err(exception),
    }
}

/// Gives the exception of a signal the bounds that the job had found by then.
pub fn with_bounds(py: Python, raised: PyErr, stop: Option<&Error>) -> PyErr {
    if let Some([lower, upper]) = stop.and_then(Error::bounds) {
        // An exception that takes no attributes is still the one to raise.
        let _ = raised.value(py).setattr("bounds", (lower, upper));
    }
    raised
}
