//! Ctrl-C and SIGTERM: a last action, then the end, without waiting for the work in hand.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// `timeout` and batch systems send a signal to a process and again to its group. That is one signal.
const ECHO: Duration = Duration::from_millis(200);

/// From now on, either signal runs `last_action` on another thread and ends the program with the
/// code 128 + signal. A second Ctrl-C ends the program at once.
pub(crate) fn on_signal(last_action: impl FnOnce() + Send + 'static) -> Result<()> {
    let (caught, impatient) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    let register = || {
        flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, impatient.clone())?;
        flag::register_usize(SIGINT, caught.clone(), SIGINT as usize)?;
        flag::register_usize(SIGTERM, caught.clone(), SIGTERM as usize)
    };
    register().context("cannot listen for Ctrl-C")?;
    thread::spawn(move || {
        while caught.load(Ordering::Relaxed) == 0 {
            thread::sleep(Duration::from_millis(25));
        }
        thread::spawn(move || {
            thread::sleep(ECHO);
            impatient.store(true, Ordering::SeqCst);
        });
        last_action();
        std::process::exit(128 + caught.load(Ordering::Relaxed) as i32);
    });
    Ok(())
}
