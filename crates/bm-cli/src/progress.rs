//! Progress on standard error, drawn only on a terminal.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use bm_workflow::{Event, Observer};
use indicatif::{ProgressBar, ProgressStyle};

use crate::global::Global;
use crate::interrupt::Interrupt;

const TICKS: u64 = 1000;

/// A line that is erased when it is dropped. It has a bar while the share done is known.
pub(crate) struct Bar {
    line: ProgressBar,
    has_bar: Cell<Option<bool>>,
}

impl Bar {
    pub(crate) fn new(global: &Global) -> Self {
        let is_hidden = global.quiet || !io::stderr().is_terminal();
        let line = if is_hidden { ProgressBar::hidden() } else { ProgressBar::new(TICKS) };
        Self { line, has_bar: Cell::new(None) }
    }

    /// Shows an event of a job, and stops the job if an interrupt asks for that.
    pub(crate) fn show(
        &self,
        event: Event<'_>,
        global: &Global,
        interrupt: Option<&Interrupt>,
    ) -> ControlFlow<()> {
        match event {
            Event::Working { task, done, .. } => self.set(task, done),
            Event::Note(text) => self.line.suspend(|| global.tell(text)),
            Event::Warning(text) => self.line.suspend(|| global.warn(text)),
            _ => {}
        }
        match interrupt.is_some_and(Interrupt::is_requested) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Sets the text at the end of the line.
    pub(crate) fn say(&self, message: impl FnOnce() -> String) {
        if !self.line.is_hidden() {
            self.line.set_message(message());
        }
    }

    fn set(&self, task: &str, done: Option<f64>) {
        if self.line.is_hidden() {
            return;
        }
        if self.has_bar.replace(Some(done.is_some())) != Some(done.is_some()) {
            let middle = if done.is_some() { "[{bar:20}] {percent:>3}%" } else { "{spinner}" };
            let style =
                ProgressStyle::with_template(&format!("{{prefix}} {middle} {{elapsed}} {{msg}}"));
            self.line.set_style(style.expect("both templates are valid").progress_chars("=> "));
            self.line.enable_steady_tick(Duration::from_millis(120));
        }
        if self.line.prefix() != task {
            self.line.set_prefix(task.to_owned());
        }
        self.line.set_position((done.unwrap_or(0.0) * TICKS as f64) as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.line.finish_and_clear();
    }
}

/// Runs a job under a bar.
pub(crate) fn observe<T>(global: &Global, job: impl FnOnce(Observer<'_>) -> T) -> T {
    let bar = Bar::new(global);
    job(&mut |event| bar.show(event, global, None))
}

/// The same, and also returns the job's warnings, for its JSON.
pub(crate) fn collect_warnings<T>(
    global: &Global,
    job: impl FnOnce(Observer<'_>) -> Result<T, bm_workflow::Error>,
) -> Result<(T, Vec<String>), bm_workflow::Error> {
    let (bar, mut warnings) = (Bar::new(global), Vec::new());
    let result = job(&mut |event| {
        if let Event::Warning(text) = event {
            warnings.push(text.to_owned());
        }
        bar.show(event, global, None)
    })?;
    Ok((result, warnings))
}
