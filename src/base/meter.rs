//! What `benches/threads.rs` needs to count the work of a sort. It builds with `--cfg lanesort_switches`, and other builds
//! count nothing.

#[cfg(lanesort_switches)]
use std::sync::{RwLock, atomic::AtomicUsize, atomic::Ordering::Relaxed};

/// One side of a join.
pub type Job<'a> = &'a mut (dyn FnMut() + Send);
/// Runs two jobs.
pub type Join = fn(Job, Job);

/// The bytes of all passes over keys that do not fit a cache of 2 MiB.
#[cfg(lanesort_switches)]
pub static PASSED_BYTES: AtomicUsize = AtomicUsize::new(0);
/// What stands in for rayon's join.
#[cfg(lanesort_switches)]
pub static JOIN: RwLock<Option<Join>> = RwLock::new(None);

/// Notes that the keys are about to be read, and maybe written, so many times.
#[inline(always)]
pub fn note_passes<L>(_keys: &[L], _count: usize) {
    #[cfg(lanesort_switches)]
    if size_of_val(_keys) > 2 << 20 {
        PASSED_BYTES.fetch_add(_count * size_of_val(_keys), Relaxed);
    }
}

/// Runs two jobs on the current pool.
#[cfg(feature = "rayon")]
pub fn join(a: Job, b: Job) {
    #[cfg(lanesort_switches)]
    if let Some(join) = JOIN.read().ok().and_then(|join| *join) {
        return join(a, b);
    }
    rayon::join(a, b);
}
