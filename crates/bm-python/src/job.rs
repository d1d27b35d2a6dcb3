//! Runs a job of the libraries on threads of its own, while the calling thread waits without the GIL.
//!
//! The waiting thread passes on progress and warnings, and listens for Ctrl-C. So even a call that never
//! reports can be left at once. No pool outlives its job, which keeps `os.fork` safe.

use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bm_workflow::{Error, Event, Observer};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

use crate::convert::exception;
use crate::spelling::spelled;

/// How often the waiting thread looks for Ctrl-C and shows the progress.
const POLL: Duration = Duration::from_millis(50);
/// How long a stopped job is waited for. One that takes longer ends in the background.
const GRACE: Duration = Duration::from_millis(500);
/// The stack of a program's main thread, on which `bm` runs the same jobs.
const STACK_BYTES: usize = 8 << 20;
const THREAD_NAME: &str = "bmfit";

#[derive(Default)]
struct State {
    task: String,
    done: Option<f64>,
    status: String,
    /// Whether the status was shown, so that a new one is worth its cost.
    wants_status: bool,
    /// Notes and warnings, each with the method of the watcher that takes it.
    messages: Vec<(&'static str, String)>,
}

/// What a job shares with the thread that waits for it.
#[derive(Clone, Default)]
pub(crate) struct Job {
    state: Arc<Mutex<State>>,
    is_stopped: Arc<AtomicBool>,
    must_finish: Arc<AtomicBool>,
}

impl Job {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Has the caller wait for the end of this job even if it is stopped, since it then saves its work.
    pub(crate) fn insist(&self) {
        self.must_finish.store(true, Ordering::Relaxed);
    }

    pub(crate) fn note(&self, text: &str) {
        self.state().messages.push(("note", spelled(text)));
    }

    pub(crate) fn warn(&self, text: impl std::fmt::Display) {
        self.state().messages.push(("warn", spelled(text)));
    }

    /// Sets the words at the end of the progress line.
    pub(crate) fn say(&self, status: impl FnOnce() -> String) {
        if std::mem::take(&mut self.state().wants_status) {
            let status = status();
            self.state().status = status;
        }
    }

    pub(crate) fn tell(&self, event: Event<'_>) -> ControlFlow<()> {
        match event {
            Event::Working { task, done, .. } => {
                let mut state = self.state();
                task.clone_into(&mut state.task);
                state.done = done;
            }
            Event::Note(text) => self.note(text),
            Event::Warning(text) => self.warn(text),
            _ => {}
        }
        if self.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Makes a call of `bm_workflow` with this job as its observer.
    pub(crate) fn observe<T>(
        &self,
        call: impl FnOnce(Observer<'_>) -> Result<T, Error>,
    ) -> PyResult<T> {
        call(&mut |event| self.tell(event)).map_err(exception)
    }

    /// Tells the watcher what has happened since the last time.
    fn pass_on(&self, watcher: &Bound<'_, PyAny>) -> PyResult<()> {
        let mut state = self.state();
        let progress = (state.task.clone(), state.done, state.status.clone());
        let messages = std::mem::take(&mut state.messages);
        state.wants_status = true;
        drop(state);
        for (method, text) in messages {
            watcher.call_method1(method, (text,))?;
        }
        watcher.call_method1("progress", progress).map(drop)
    }
}

/// Runs `work` under a `bmfit._watcher.Watcher`.
pub(crate) fn run<T: Send + 'static>(
    watcher: &Bound<'_, PyAny>,
    work: impl FnOnce(&Job) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let py = watcher.py();
    ising_core::Kernel::from_environment().map_err(exception)?;
    let threads: Option<usize> = watcher.getattr("threads")?.extract()?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .thread_name(|_| THREAD_NAME.into())
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|cause| {
            PyOSError::new_err(format!(
                "cannot start the threads; ask for fewer `threads`: {cause}"
            ))
        })?;
    let (job, (sender, mut receiver)) = (Job::default(), mpsc::channel());
    let shared = job.clone();
    pool.spawn(move || {
        let result = panic::catch_unwind(AssertUnwindSafe(|| work(&shared)));
        // Nobody listens if the job was left behind.
        let _ = sender.send(result.unwrap_or_else(|panic| Err(internal_error(&*panic))));
    });
    loop {
        let result = wait(py, &mut receiver);
        let told = py.check_signals().and_then(|()| job.pass_on(watcher));
        match (result, told) {
            (Some(result), told) => return told.and(result),
            (None, Err(cause)) => return Err(stop(py, &job, &mut receiver, cause)),
            (None, Ok(())) => {}
        }
    }
}

/// The job's result, if it comes within [`POLL`].
fn wait<T: Send>(py: Python<'_>, receiver: &mut Receiver<PyResult<T>>) -> Option<PyResult<T>> {
    match py.detach(move || receiver.recv_timeout(POLL)) {
        Ok(result) => Some(result),
        Err(RecvTimeoutError::Timeout) => None,
        Err(RecvTimeoutError::Disconnected) => Some(Err(internal_error(&"the job has vanished"))),
    }
}

/// Stops a job because of an exception, and adds to that what became of the work.
fn stop<T: Send>(
    py: Python<'_>,
    job: &Job,
    receiver: &mut Receiver<PyResult<T>>,
    cause: PyErr,
) -> PyErr {
    job.is_stopped.store(true, Ordering::Relaxed);
    let began = Instant::now();
    // A second Ctrl-C ends the wait.
    while py.check_signals().is_ok() {
        let must_finish = job.must_finish.load(Ordering::Relaxed);
        match wait(py, receiver) {
            Some(Err(ending)) if must_finish => {
                let _ = cause.value(py).call_method1("add_note", (ending.value(py).to_string(),));
                break;
            }
            None if must_finish || began.elapsed() < GRACE => {}
            _ => break,
        }
    }
    cause
}

fn internal_error(panic: &(dyn std::any::Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
    let text = text.unwrap_or("no reason was given");
    PyRuntimeError::new_err(format!("an internal error, which is a bug in bmfit: {text}"))
}

/// Keeps a panic in a job from printing, since it comes back as an exception.
pub(crate) fn silence_panics() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |details| {
        if std::thread::current().name() != Some(THREAD_NAME) {
            previous(details);
        }
    }));
}
