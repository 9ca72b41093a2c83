//! Passes that only read.

use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Lane, Survey};
use multiversion::multiversion;

/// A plain loop compares this many keys before it looks at the outcome, so that it runs in vectors.
const COMPARED_AT_ONCE: usize = 128;

/// Whether no rank is less than the one before it; or with `descending`, greater. Where `rank` is a constant
/// order, the compiler makes one comparison of the two maps, which [`run_len`] cannot.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn is_sorted<L: Lane, F: Fn(L) -> L>(keys: &[L], descending: bool, rank: F) -> bool {
    let pairs = keys.len().saturating_sub(1);
    let earlier = &keys[..pairs];
    let later = &keys[keys.len() - pairs..];
    let (lesser, greater) = if descending { (later, earlier) } else { (earlier, later) };
    let (lessers, lesser_rest) = lesser.as_chunks::<COMPARED_AT_ONCE>();
    let (greaters, greater_rest) = greater.as_chunks::<COMPARED_AT_ONCE>();
    for (lesser, greater) in lessers.iter().zip(greaters) {
        if !all_in_order(lesser, greater, &rank) {
            return false;
        }
    }
    all_in_order(lesser_rest, greater_rest, &rank)
}

#[inline(always)]
fn all_in_order<L: Lane>(lesser: &[L], greater: &[L], rank: impl Fn(L) -> L) -> bool {
    let mut descents = L::ZERO;
    for (&lesser, &greater) in lesser.iter().zip(greater) {
        descents = descents | if rank(greater) < rank(lesser) { !L::ZERO } else { L::ZERO };
    }
    descents == L::ZERO
}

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
        run = worker.reduce(&keys[read..end], read, &run_end, usize::min);
        read = end;
    }
    run
}

/// The exact range of `keys`, which must not be empty.
pub fn survey<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &[L]) -> Survey<L> {
    worker.reduce(keys, 0, &|part, _| engine.survey(part), Survey::join)
}
