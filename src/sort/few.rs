//! Counting by comparison, for no more distinct keys than a vector has lanes.

use super::sample::Sample;
use crate::engine::Engine;
use crate::kernels::{Dispatch, MAX_LANES};
use crate::moves;

/// Distinct keys, in order.
#[derive(Clone, Copy, Debug)]
pub struct Values<L> {
    keys: [L; MAX_LANES],
    len: usize,
}

/// The keys of `sample`, if they are few and it has most likely seen them all. Each costs two
/// instructions a vector, and a histogram more than that for each key.
pub fn values<L: Dispatch>(engine: &Engine<L>, sample: &Sample<L>) -> Option<Values<L>> {
    let len = sample.0.len() - sample.repeats();
    if len > engine.kernels.lanes().max(2) {
        return None;
    }
    let mut keys = [L::ZERO; MAX_LANES];
    for (key, run) in keys.iter_mut().zip(sample.0.chunk_by(L::eq)) {
        *key = engine.order.key(run[0]);
    }
    // A key that was seen only once suggests others that were not seen.
    (sample.0.chunk_by(L::eq).filter(|run| run.len() == 1).count() <= len / 8)
        .then_some(Values { keys, len })
}

/// Returns false, with `keys` unchanged, if one of them is not among `values`.
pub fn sort<L: Dispatch>(engine: &Engine<L>, mut keys: &mut [L], values: &Values<L>) -> bool {
    let (values, counts) = (&values.keys[..values.len], &mut [0; MAX_LANES]);
    if !engine.kernels.count_values(keys, values, counts) {
        return false;
    }
    if values.len() > 1 {
        for (&value, &count) in values.iter().zip(&*counts) {
            moves::fill(keys.split_off_mut(..count).expect("the counts add up to the keys"), value);
        }
    }
    true
}
