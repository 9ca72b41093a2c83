//! Who runs a call: the caller with the GIL, the caller without it, or a pool.

use crate::memory;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::num::NonZeroUsize;

/// Fewer values take some microseconds, and getting the GIL back may take milliseconds.
const DETACHED_VALUES: usize = 4096;
/// This many repay the start of a thread.
const VALUES_PER_THREAD: usize = 128 << 10;
/// The address space for a thread's stack, and for the arena that glibc gives it.
const THREAD_BYTES: usize = 68 << 20;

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
        let in_pool = (threads > 1).then(|| in_pool(threads, || work(true)));
        in_pool.flatten().unwrap_or_else(|| work(false))
    })
}

/// `None` if the system refuses the threads.
fn in_pool<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> Option<R> {
    // A thread that finds no memory while it starts ends the process.
    memory::check_room(threads * THREAD_BYTES).ok()?;
    let run = |pool: &ThreadPool| {
        // So each thread has taken its own memory before `work` checks what is left.
        pool.broadcast(|_| ());
        pool.install(work)
    };
    ThreadPoolBuilder::new().num_threads(threads).build_scoped(|thread| thread.run(), run).ok()
}

fn allowed_threads() -> usize {
    let set = std::env::var("RAYON_NUM_THREADS").ok().and_then(|threads| threads.parse().ok());
    set.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}
