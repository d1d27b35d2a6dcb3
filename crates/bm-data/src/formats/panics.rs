//! Turning a panic in a third-party reader into an ordinary error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Result, damaged};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and reports a panic in it as damage to the file.
///
/// The first call wraps the panic hook, so that these panics print nothing and all others print as
/// before.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static WRAP_HOOK: Once = Once::new();
    WRAP_HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !CATCHING.get() {
                previous(details);
            }
        }));
    });
    let outer = CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    outcome.unwrap_or_else(|_| Err(damaged("its reader could not make sense of it")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error() {
        let fault = super::catch_panic::<()>(|| panic!("index out of bounds")).unwrap_err();
        assert_eq!(fault.kind(), crate::ErrorKind::Malformed);
        assert_eq!(super::catch_panic(|| Ok(3)), Ok(3));
    }
}
