//! In-place distribution into many buckets at once, after IPS²Ra (Axtmann, Witt, Ferizovic and
//! Sanders). It does the work of up to ten partitions in two passes over memory.
//!
//! 1. Keys collect in a buffer for each bucket. A full buffer is written back, as a block, over keys
//!    that were already read.
//! 2. The blocks are permuted, so that each bucket's lie together from its start, rounded down.
//! 3. From the last bucket to the first, the keys that this rounding put too early, and those still
//!    in the buffer, fill the rest of the bucket.

use super::bucket::{CHUNK, for_each_unrolled, rarely};
use super::vector::Vector;
use super::{Lane, Scratch, Spread};
use std::{mem, ptr};

/// With more buckets than this, the buffers outgrow the L2 cache.
pub const MAX_FANOUT: usize = 1024;
/// Large enough that a block's cache misses and its mispredicted branch are shared by many keys.
const BLOCK_BYTES: usize = 512;
const LINE_BYTES: usize = 64;

const fn block_len<L>() -> usize {
    BLOCK_BYTES / size_of::<L>()
}

/// Buffers fill at about the same pace; a spare line keeps their ends in different cache sets.
const fn buffer_stride<L>() -> usize {
    (BLOCK_BYTES + LINE_BYTES) / size_of::<L>()
}

/// Step 1. Adds the keys in each bucket's blocks to `sizes`, and returns the keys in all blocks.
#[inline(always)]
fn collect_blocks<L: Lane>(
    keys: &mut [L],
    spread: &Spread<L>,
    buffers: &mut [L],
    waiting: &mut [u32],
    sizes: &mut [usize],
) -> usize {
    let (block, stride) = (block_len::<L>(), buffer_stride::<L>());
    assert!(waiting.len() == spread.buckets() && buffers.len() >= waiting.len() * stride);
    waiting.fill(0);
    let mut buckets = [0u32; CHUNK];
    let mut written = 0;
    for first in (0..keys.len()).step_by(CHUNK) {
        let len = CHUNK.min(keys.len() - first);
        spread.for_each(
            &keys[first..first + len],
            &mut buckets,
            #[inline(always)]
            |slot, bucket| *slot = bucket,
        );
        let keys = keys.as_mut_ptr();
        for_each_unrolled(
            len,
            #[inline(always)]
            |at| {
                // SAFETY: a spread's buckets are below its `buckets()`, and a buffer is emptied once it
                // holds a block. Every key of a block was read, so the block ends at or before this key.
                unsafe {
                    let bucket = *buckets.get_unchecked(at) as usize;
                    let buffer = buffers.as_mut_ptr().add(bucket * stride);
                    let count = waiting.get_unchecked_mut(bucket);
                    let held = *count as usize;
                    debug_assert!(held < block);
                    *count += 1;
                    buffer.add(held).write(keys.add(first + at).read());
                    if held + 1 == block {
                        rarely();
                        debug_assert!(written + block <= first + at + 1);
                        ptr::copy_nonoverlapping(buffer, keys.add(written), block);
                        written += block;
                        sizes[bucket] += block;
                        *count = 0;
                    }
                }
            },
        );
    }
    written
}

/// Step 2, for the blocks in `keys[..written]`. `hands` holds two blocks.
#[inline(always)]
fn permute_blocks<V: Vector>(
    keys: &mut [V::Lane],
    written: usize,
    spread: &Spread<V::Lane>,
    starts: &[usize],
    hands: &mut [V::Lane],
) {
    let block = block_len::<V::Lane>();
    let (mut held, mut spare) = hands.split_at_mut(block);
    // For each bucket, the blocks in its region that have not been looked at.
    let mut unseen = [(0, 0); MAX_FANOUT];
    for (range, bucket) in unseen.iter_mut().zip(starts.windows(2)) {
        *range = (bucket[0] / block * block, written.min(bucket[1] / block * block));
    }
    for source in 0..spread.buckets() {
        while unseen[source].0 < unseen[source].1 {
            unseen[source].1 -= block;
            held[..block].copy_from_slice(&keys[unseen[source].1..][..block]);
            let mut home = spread.bucket_of(held[0]);
            loop {
                let (at, end) = unseen[home];
                unseen[home].0 += block;
                for line in 0..BLOCK_BYTES / LINE_BYTES {
                    V::prefetch(
                        keys.as_ptr().wrapping_add(at + block).wrapping_byte_add(line * LINE_BYTES),
                    );
                }
                let place = &mut keys[at..][..block];
                if at >= end {
                    place.copy_from_slice(&held[..block]);
                    break;
                }
                home = spread.bucket_of(place[0]);
                spare[..block].copy_from_slice(place);
                place.copy_from_slice(&held[..block]);
                mem::swap(&mut held, &mut spare);
            }
        }
    }
}

/// Step 3.
fn fill_gaps<L: Lane>(keys: &mut [L], starts: &[usize], buffers: &[L], waiting: &[u32]) {
    for (bucket, &count) in waiting.iter().enumerate().rev() {
        let (start, end) = (starts[bucket], starts[bucket + 1]);
        let buffered = &buffers[bucket * buffer_stride::<L>()..][..count as usize];
        let blocks_end = end - buffered.len();
        if blocks_end > start {
            let early = start % block_len::<L>();
            keys.copy_within(start - early..start, blocks_end - early);
        }
        keys[blocks_end..end].copy_from_slice(buffered);
    }
}

/// Groups `keys` by bucket, and writes to `starts` where each bucket begins, then the length.
/// Returns false, with `keys` unchanged, if the scratch is too small.
#[inline(always)]
pub fn distribute<V: Vector>(
    keys: &mut [V::Lane],
    spread: &Spread<V::Lane>,
    scratch: &mut Scratch,
    starts: &mut [usize],
) -> bool {
    let fanout = spread.buckets();
    assert!(fanout <= MAX_FANOUT && starts.len() == fanout + 1);
    let buffered = fanout * buffer_stride::<V::Lane>();
    let Some(room) = scratch.filled(buffered + 2 * block_len::<V::Lane>(), V::Lane::ZERO) else {
        return false;
    };
    let (buffers, hands) = room.split_at_mut(buffered);
    let waiting = &mut [0; MAX_FANOUT][..fanout];
    starts.fill(0);
    let written = collect_blocks(keys, spread, buffers, waiting, &mut starts[1..]);
    for (bucket, &count) in waiting.iter().enumerate() {
        starts[bucket + 1] += starts[bucket] + count as usize;
    }
    permute_blocks::<V>(keys, written, spread, starts, hands);
    fill_gaps(keys, starts, buffers, waiting);
    true
}
