//! Counting the keys of each bucket, or of each of a few values.

use super::spread::{self, APART, BucketsOf, CHUNK, Spread, TURN};
use crate::kernels::isa::vector::unroll;
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch};

/// Few counters are hit in quick succession, and each increment waits for the one before. So a
/// table may hold this many copies, used in turn.
pub const HISTOGRAM_COPIES: usize = 4;

/// Adds one to the counter of each key's bucket. `table` holds one copy of the counters, or
/// [`HISTOGRAM_COPIES`], one after another.
///
/// # Safety
/// `buckets_of` is a [`spread::buckets_of`] that this CPU can run.
#[inline(never)]
pub unsafe fn count<L: Lane>(
    keys: &[L],
    (spread, buckets_of): (&Spread<L>, BucketsOf<L>),
    table: &mut [u32],
) {
    let stride = if table.len() == spread.buckets() { 0 } else { spread.buckets() };
    assert_eq!(table.len(), spread.buckets() + (HISTOGRAM_COPIES - 1) * stride);
    let table = table.as_mut_ptr();
    let copies: [*mut u32; HISTOGRAM_COPIES] =
        std::array::from_fn(|copy| table.wrapping_add(copy * stride));
    let mut buckets = [0; CHUNK];
    for chunk in keys.chunks(CHUNK) {
        // SAFETY: this CPU can run `buckets_of`, which needs nothing else.
        unsafe { buckets_of(chunk, spread, &mut buckets) };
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
        for turn in 0..APART {
            prefetch(chunk.as_ptr().wrapping_add(2 * CHUNK + TURN * turn));
            unroll!(some key < TURN => { add(key % HISTOGRAM_COPIES, buckets[turn + key * APART]) });
        }
    }
}

/// Adds to `counts` how many keys equal each of a few distinct `values`. Gives up, returning false,
/// at a key that equals none. This is a plain loop, which the compiler vectorizes.
#[inline(always)]
pub fn count_values<L: Lane>(keys: &[L], values: &[L], counts: &mut [usize]) -> bool {
    /// Each value reads these keys again, from the L1 cache. Their count has to fit a lane.
    const CHUNK_BYTES: usize = 4096;
    for chunk in keys.chunks((CHUNK_BYTES / size_of::<L>()).min((1 << L::BITS.min(16)) - 1)) {
        let mut found = 0;
        let ahead = chunk.as_ptr().wrapping_byte_add(CHUNK_BYTES);
        let lines = (CHUNK_BYTES / CACHE_LINE).div_ceil(values.len());
        for (index, (&value, count)) in values.iter().zip(&mut *counts).enumerate() {
            (0..lines).for_each(|line| {
                prefetch(ahead.wrapping_byte_add((index * lines + line) * CACHE_LINE))
            });
            let mut equal = L::ZERO;
            for &key in chunk {
                equal = equal.plus((key == value).into());
            }
            let equal = equal.above(L::ZERO) as usize;
            *count += equal;
            found += equal;
        }
        if found != chunk.len() {
            return false;
        }
    }
    true
}
