//! Counting the keys of a piece that has few distinct ones over a wide range.
//!
//! A sample may have missed some keys. Those are set aside, so what was counted is never lost:
//!
//! ```text
//!   | others, in any order | the counted keys, sorted |
//! ```
//!
//! Each function here returns the number of others.

use super::tally::{self, Tally};
use crate::base::engine::Engine;
use crate::base::moves;
use crate::kernels::{Dispatch, Lane, MAX_LANES, Scratch, compared_max};
use multiversion::multiversion;

/// The copies of a key are written so many bytes at a time.
const BURST_BYTES: usize = 256;
/// With more misses than one in this many keys, a hash table is slower than partitions.
pub const KEYS_PER_MISS: usize = 14;

/// Hands chunks to `count`. It moves the others to the front of the chunk, and says how many they are, and whether
/// to go on. Keys that it never saw are others too.
fn gather_others<L: Lane>(
    keys: &mut [L],
    chunk_len: usize,
    mut count: impl FnMut(&mut [L]) -> (usize, bool),
) -> usize {
    let len = keys.len();
    let mut others = 0;
    for start in (0..len).step_by(chunk_len) {
        let end = len.min(start + chunk_len);
        let (new, goes_on) = count(&mut keys[start..end]);
        if new > 0 {
            keys.copy_within(start..start + new, others);
            others += new;
        }
        if !goes_on {
            // The last keys fill the gap that the counted ones have left.
            let moved = (end - others).min(len - end);
            keys.copy_within(len - moved.., others);
            return others + (len - end);
        }
    }
    others
}

/// Counts the keys that equal each of a few values, in vectors.
pub fn count_by_comparison<L: Dispatch>(engine: &Engine<L>, keys: &mut [L], values: &[L]) -> usize {
    let mut counts = [0; MAX_LANES];
    let others = gather_others(keys, compared_max::<L>(), |chunk| {
        if let Some(found) = engine.kernels.count_values(chunk, values) {
            counts.iter_mut().zip(found).for_each(|(count, found)| *count += found);
            return (0, true);
        }
        let mut others = chunk.len();
        for (&value, count) in values.iter().zip(&mut counts) {
            let rest = engine.kernels.set_aside(&mut chunk[..others], value);
            *count += others - rest;
            others = rest;
        }
        (others, others <= chunk.len() / 2)
    });
    let mut free = &mut keys[others..];
    for (&value, &count) in values.iter().zip(&counts) {
        moves::fill(free.split_off_mut(..count).expect("the counts add up to the keys"), value);
    }
    others
}

/// Counts in a hash table, for about `expected` distinct keys, which `sort_distinct` then sorts.
pub fn count_in_table<L: Lane>(
    keys: &mut [L],
    expected: usize,
    scratch: &mut Scratch,
    sort_distinct: &mut dyn FnMut(&mut [L]),
) -> usize {
    let size = tally::slots_for::<L>(keys.len(), expected, scratch.capacity::<u8>());
    let Some(slots) = scratch.filled(size, [L::ZERO; 2]) else {
        return keys.len();
    };
    let mut tally = Tally::new(slots, keys, expected, KEYS_PER_MISS);
    let mut refused = [L::ZERO; tally::CHUNK];
    let others = gather_others(keys, tally::CHUNK, |chunk| {
        let others = tally.add(chunk, &mut refused);
        chunk[..others].copy_from_slice(&refused[..others]);
        (others, tally.is_paying())
    });
    let counted = &mut keys[others..];
    let distinct = tally.write_distinct(counted);
    sort_distinct(&mut counted[..distinct]);
    expand(&tally, counted, distinct);
    others
}

/// Repeats each of the first `distinct` keys by its count; from the back, so none is overwritten early.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn expand<L: Lane>(tally: &Tally<L>, keys: &mut [L], distinct: usize) {
    let mut end = keys.len();
    for at in (0..distinct).rev() {
        let key = keys[at];
        let start = end - tally.count_in(tally.slot_of(key));
        // Whole bursts spare the mispredicted branches of a remainder. The next keys cover the excess.
        let burst = BURST_BYTES / size_of::<L>();
        if start >= at + burst {
            while end > start {
                keys[end - burst..][..burst].fill(key);
                end -= burst;
            }
        } else {
            keys[start..end].fill(key);
        }
        end = start;
    }
}
