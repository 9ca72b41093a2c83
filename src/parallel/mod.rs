//! The parallel forms, on the caller's rayon pool.
//!
//! A thread that waits in `rayon::join` runs other jobs on its own stack. So scratch is only ever
//! held between joins, never across one: a stolen job finds nothing borrowed, and a thread holds one
//! scratch at a time.

mod count;
mod merge;
pub mod moves;
pub mod partition;
mod scan;
mod sort;

use crate::engine::Engine;
use crate::threads::Threads;
use crate::width::Width;

/// A length from which work is shared out. Unit tests shrink it, so that short inputs reach every
/// parallel path.
pub const fn cutoff(len: usize) -> usize {
    if cfg!(test) { len / 64 } else { len }
}

/// A plain pass over fewer bytes than this ends before another thread has woken up.
const PASS_MIN_BYTES: usize = cutoff(256 << 10);

/// How many values make one job of a plain pass.
fn pass_len<T>() -> usize {
    (PASS_MIN_BYTES / size_of::<T>().max(1)).max(1)
}

/// The threads of the current rayon pool.
#[derive(Clone, Copy)]
pub struct Pool;

impl Threads for Pool {
    fn count(self) -> usize {
        rayon::current_num_threads()
    }
    fn job_len<T>(self) -> usize {
        pass_len::<T>()
    }
    fn join<A: Send, B: Send>(
        self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        rayon::join(a, b)
    }
    fn run_len<L: Width>(self, engine: &Engine<L>, keys: &[L]) -> usize {
        scan::run_len(engine, keys)
    }
    fn sort<L: Width>(self, engine: &Engine<L>, keys: &mut [L]) {
        sort::sort(engine, keys);
    }
    fn merge<L: Width>(self, engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L]) {
        merge::merge(engine, a, b, out);
    }
    fn merge_in_place<L: Width>(self, engine: &Engine<L>, keys: &mut [L], mid: usize) {
        merge::merge_in_place(engine, keys, mid);
    }
    fn rotate_left<T: Send>(self, values: &mut [T], by: usize) {
        moves::rotate_left(values, by);
    }
}

/// Sorting this many keys takes some tens of microseconds: about twice the cost of waking a pool.
const SHARED_MIN: usize = cutoff(16_384);

/// Whether `len` keys are worth the pool. Short slices do not even start it.
pub fn pays(len: usize) -> bool {
    len >= SHARED_MIN && rayon::current_num_threads() > 1
}

#[cfg(test)]
mod tests;
