//! Progress on standard error, drawn only on a terminal.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::global::Global;

const TICKS: u64 = 1000;

/// A line that is erased when it, or any clone of it, is dropped.
#[derive(Clone)]
pub(crate) struct Bar(ProgressBar);

impl Bar {
    /// For work whose share done is known.
    pub(crate) fn new(global: &Global, label: &str) -> Self {
        Self::styled(global, label, "{prefix} [{bar:20}] {percent:>3}% {elapsed} {msg}")
    }

    /// For work of unknown length.
    pub(crate) fn spinner(global: &Global, label: &str) -> Self {
        Self::styled(global, label, "{prefix} {spinner} {elapsed} {msg}")
    }

    fn styled(global: &Global, label: &str, template: &str) -> Self {
        if global.quiet || !io::stderr().is_terminal() {
            return Self(ProgressBar::hidden());
        }
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::new(TICKS)
            .with_style(style.progress_chars("=> "))
            .with_prefix(label.to_owned());
        bar.enable_steady_tick(Duration::from_millis(120));
        Self(bar)
    }

    /// Sets the share done. The signature is that of the libraries' callbacks.
    pub(crate) fn set(&self, done: f64) -> ControlFlow<()> {
        self.0.set_position((done * TICKS as f64) as u64);
        ControlFlow::Continue(())
    }

    pub(crate) fn say(&self, message: impl FnOnce() -> String) {
        if !self.0.is_hidden() {
            self.0.set_message(message());
        }
    }

    /// Lets `print` write lines above the bar.
    pub(crate) fn above(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }

    pub(crate) fn clear(&self) {
        self.0.finish_and_clear();
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Runs `work` under a bar.
pub(crate) fn watch<T>(
    global: &Global,
    label: &str,
    work: impl FnOnce(bm_sampling::Progress<'_>) -> T,
) -> T {
    let bar = Bar::new(global, label);
    work(&mut |done| bar.set(done))
}
