//! Refuses a problem that cannot fit in memory, before any of it is allocated.

use crate::Error;

/// Fails if `needed` bytes exceed the `limit`, or more than the system grants in one piece.
pub(crate) fn check(units: usize, needed: u64, limit: Option<u64>) -> Result<(), Error> {
    // Memory that is reserved and never touched costs nothing.
    let is_granted = || {
        let mut probe = Vec::<u8>::new();
        let reserved = usize::try_from(needed).is_ok_and(|n| probe.try_reserve_exact(n).is_ok());
        std::hint::black_box(&probe);
        reserved
    };
    if limit.is_none_or(|limit| needed <= limit) && is_granted() {
        Ok(())
    } else {
        Err(Error::OutOfMemory { units, needed })
    }
}
