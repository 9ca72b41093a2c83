//! Who runs a call: the caller with the GIL, the caller without it, or a pool.

use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use std::num::NonZeroUsize;

/// Fewer values take some microseconds, and getting the GIL back may take milliseconds.
const DETACHED_VALUES: usize = 4096;
/// This many repay the start of a thread.
const VALUES_PER_THREAD: usize = 128 << 10;

/// `work` is told whether it runs in a pool. That pool ends with the call, so a child that is forked
/// later inherits no threads to wait for.
pub fn run<R: Send>(
    py: Python,
    values: usize,
    parallel: bool,
    mut work: impl FnMut(bool) -> R + Send,
) -> R {
    if values < DETACHED_VALUES {
        return work(false);
    }
    let wanted = if parallel { values / VALUES_PER_THREAD } else { 1 };
    let threads = if wanted > 1 { wanted.min(allowed_threads()) } else { 1 };
    py.detach(|| {
        let pool = ThreadPoolBuilder::new().num_threads(threads);
        let in_pool = (threads > 1)
            .then(|| pool.build_scoped(|thread| thread.run(), |pool| pool.install(|| work(true))));
        // If the system refuses the threads, the caller does the work.
        in_pool.and_then(Result::ok).unwrap_or_else(|| work(false))
    })
}

fn allowed_threads() -> usize {
    let set = std::env::var("RAYON_NUM_THREADS").ok().and_then(|threads| threads.parse().ok());
    set.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}
