//! Counting the keys of each bucket, or of each of a few values.

use super::spread::{self, CHUNK, Mapping, TURN};
use crate::kernels::isa::vector::{MAX_LANES, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch};

/// Few counters are hit in quick succession, and each increment waits for the one before. So a
/// table may hold this many copies, used in turn.
pub const HISTOGRAM_COPIES: usize = 4;

/// Adds one to the counter of each key's bucket. `table` holds one copy of the counters, or
/// [`HISTOGRAM_COPIES`], one after another.
#[inline(never)]
pub fn count_buckets<L: Lane>(keys: &[L], mapping: Mapping<L>, table: &mut [u32]) {
    let spread = mapping.spread;
    let stride = if table.len() == spread.buckets() { 0 } else { spread.buckets() };
    assert_eq!(table.len(), spread.buckets() + (HISTOGRAM_COPIES - 1) * stride);
    let table = table.as_mut_ptr();
    let copies: [*mut u32; HISTOGRAM_COPIES] =
        std::array::from_fn(|copy| table.wrapping_add(copy * stride));
    let mut buckets = [0; CHUNK];
    for chunk in keys.chunks(CHUNK) {
        mapping.write_buckets(chunk, &mut buckets);
        if let Some(bucket) = spread::only_bucket(&buckets[..chunk.len()]) {
            assert!(bucket < spread.buckets());
            // SAFETY: the table has a counter for every bucket.
            unsafe { *table.add(bucket) += chunk.len() as u32 };
            continue;
        }
        // SAFETY: each of these buckets is the spread's, and each copy has a counter for every bucket.
        let add = |copy: usize, bucket: u32| unsafe {
            debug_assert!((bucket as usize) < spread.buckets());
            *copies[copy].add(bucket as usize) += 1;
        };
        if chunk.len() < CHUNK {
            buckets[..chunk.len()]
                .iter()
                .enumerate()
                .for_each(|(at, &bucket)| add(at % HISTOGRAM_COPIES, bucket));
            continue;
        }
        for first in (0..CHUNK).step_by(TURN) {
            prefetch(chunk.as_ptr().wrapping_add(2 * CHUNK + first));
            unroll!(some key < TURN => { add(key % HISTOGRAM_COPIES, buckets[first + key]) });
        }
    }
}

/// Each of a few values reads this many bytes of keys again, from the L1 cache.
const COMPARED_BYTES: usize = 4096;

/// The most keys that [`count_values`] takes. Their count has to fit a lane.
pub const fn compared_max<L: Lane>() -> usize {
    if L::BITS == 8 { u8::MAX as usize } else { COMPARED_BYTES / size_of::<L>() }
}

/// How many keys equal each of a few distinct `values`, unless some key equals none. This is a plain loop, which the
/// compiler vectorizes.
#[inline(always)]
pub fn count_values<L: Lane>(keys: &[L], values: &[L]) -> Option<[usize; MAX_LANES]> {
    assert!(keys.len() <= compared_max::<L>());
    let mut counts = [0; MAX_LANES];
    let ahead = keys.as_ptr().wrapping_byte_add(COMPARED_BYTES);
    let lines = (COMPARED_BYTES / CACHE_LINE).div_ceil(values.len());
    for (index, (&value, count)) in values.iter().zip(&mut counts).enumerate() {
        (0..lines).for_each(|line| {
            prefetch(ahead.wrapping_byte_add((index * lines + line) * CACHE_LINE))
        });
        let mut equal = L::ZERO;
        for &key in keys {
            equal = equal.plus((key == value).into());
        }
        *count = equal.above(L::ZERO) as usize;
    }
    (counts.iter().sum::<usize>() == keys.len()).then_some(counts)
}
