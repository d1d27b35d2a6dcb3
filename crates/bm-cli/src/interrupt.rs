//! Ctrl-C and SIGTERM, turned into a request that the running job stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// `timeout` and batch systems send a signal to a process and again to its group. Two signals within
/// this time count as one.
const ECHO: Duration = Duration::from_millis(200);

/// The signal that has been caught, or 0.
pub(crate) struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    /// From now on either signal is only noted. A second Ctrl-C ends the program at once.
    pub(crate) fn listen() -> Result<Self> {
        let (caught, impatient) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
        let register = || {
            flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, impatient.clone())?;
            flag::register_usize(SIGINT, caught.clone(), SIGINT as usize)?;
            flag::register_usize(SIGTERM, caught.clone(), SIGTERM as usize)
        };
        register().context("cannot listen for Ctrl-C")?;
        let watched = Self(caught.clone());
        thread::spawn(move || {
            while !watched.is_requested() {
                thread::sleep(ECHO / 8);
            }
            thread::sleep(ECHO);
            impatient.store(true, Ordering::SeqCst);
        });
        Ok(Self(caught))
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }

    /// 128 plus the signal, as a shell would report it.
    pub(crate) fn exit_code(&self) -> u8 {
        128 + self.0.load(Ordering::Relaxed) as u8
    }
}
