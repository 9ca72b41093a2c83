//! Passes that only read.

use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Survey};

/// The length of the longest prefix that is in order.
#[inline]
pub fn run_len<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &[L]) -> usize {
    // Most runs end at once, and then no other thread hears of them.
    let mut read = keys.len().min(worker.job_len::<L>());
    let mut run = engine.run_len(&keys[..read]);
    // Each round reads as many keys again, so at most half of the reading is in vain.
    while run == read && read < keys.len() {
        let end = keys.len().min(2 * read);
        let run_end = |part: &[L], start: usize| {
            let run = engine.run_len(&keys[start - 1..start + part.len()]);
            if run > part.len() { end } else { start - 1 + run }
        };
        (run, read) = (worker.reduce(&keys[read..end], read, &run_end, usize::min), end);
    }
    run
}

/// The exact range of `keys`, which must not be empty.
pub fn survey<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &[L]) -> Survey<L> {
    worker.reduce(keys, 0, &|part, _| engine.survey(part), Survey::join)
}
