//! In-place distribution into many buckets at once, after IPS²Ra (Axtmann, Witt, Ferizovic and
//! Sanders). It does the work of up to ten partitions in two passes over memory.
//!
//! 1. Keys collect in a buffer for each bucket. A full buffer is written back, as a block, over keys
//!    that were already read.
//! 2. The blocks are permuted, so that each bucket's lie together from its start, rounded down.
//! 3. From the last bucket to the first, the keys that this rounding put too early, and those still
//!    in the buffer, fill the rest of the bucket.

use super::spread::{self, BucketsOf, Spread};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{
    CACHE_LINE, for_each_unrolled, prefetch, prefetch_far, stores_want_prefetch,
};
use crate::kernels::memory::scratch::Scratch;
use std::ops::Range;
use std::ptr;

/// With more buckets than this, the buffers outgrow the L2 cache.
pub const MAX_FANOUT: usize = 1024;
/// Large enough that a block's cache misses and its mispredicted branch are shared by many keys.
const BLOCK_BYTES: usize = 512;

const fn block_len<L>() -> usize {
    BLOCK_BYTES / size_of::<L>()
}

/// Step 1. Adds the keys in each bucket's blocks to `sizes`, and returns the keys in all blocks.
/// A bucket's buffer is one block of `buffers`, and its cursor is where its next key goes.
///
/// # Safety
/// `buckets_of` is a [`spread::buckets_of`] that this CPU can run.
unsafe fn collect_blocks<L: Lane, const PREFETCH: bool>(
    keys: &mut [L],
    (spread, buckets_of): (&Spread<L>, BucketsOf<L>),
    buffers: &mut [L],
    cursors: &mut [u32],
    sizes: &mut [usize],
) -> usize {
    let block = block_len::<L>();
    assert!(cursors.len() == spread.buckets() && buffers.len() == cursors.len() * block);
    cursors.iter_mut().zip(0..).for_each(|(cursor, bucket)| *cursor = bucket * block as u32);
    let mut buckets = [0; spread::CHUNK];
    let mut written = 0;
    for first in (0..keys.len()).step_by(spread::CHUNK) {
        let len = spread::CHUNK.min(keys.len() - first);
        // SAFETY: this CPU can run `buckets_of`, which needs nothing else.
        unsafe { buckets_of(&keys[first..first + len], spread, &mut buckets) };
        if let Some(bucket) = spread::only_bucket(&buckets[..len]) {
            let before = written;
            let buffer = &mut buffers[bucket * block..][..block];
            let held = append(
                keys,
                first..first + len,
                buffer,
                cursors[bucket] as usize % block,
                &mut written,
            );
            cursors[bucket] = (bucket * block + held) as u32;
            sizes[bucket] = sizes[bucket] + written - before;
            continue;
        }
        let keys = keys.as_mut_ptr();
        let buffers = buffers.as_mut_ptr();
        let mut full = FullBuffers { buffers, keys, sizes, written };
        let chunk = keys.wrapping_add(first);
        for_each_unrolled(
            len,
            #[inline(always)]
            |at| prefetch(chunk.wrapping_add(at + 2 * spread::CHUNK)),
            #[inline(always)]
            |at| {
                // SAFETY: a spread's buckets are below its `buckets()`, and a buffer is emptied once it
                // is full. Every key of a block was read, so the block ends at or before this key.
                unsafe {
                    let bucket = *buckets.get_unchecked(at) as usize;
                    let cursor = cursors.get_unchecked_mut(bucket);
                    let next = *cursor as usize + 1;
                    debug_assert_eq!((next - 1) / block, bucket);
                    *cursor = next as u32;
                    buffers.add(next - 1).write(chunk.add(at).read());
                    if PREFETCH {
                        prefetch(buffers.add(next));
                    }
                    if next.is_multiple_of(block) {
                        debug_assert!(full.written + block <= first + at + 1);
                        *cursor = full.write(next - block);
                    }
                }
            },
        );
        written = full.written;
    }
    written
}

/// Where full buffers go.
struct FullBuffers<'a, L> {
    buffers: *const L,
    keys: *mut L,
    sizes: &'a mut [usize],
    written: usize,
}

impl<L> FullBuffers<'_, L> {
    /// Writes the buffer that begins at `start` as the next block, and returns its cursor. Out of line, as the
    /// loop that calls it is unrolled.
    ///
    /// # Safety
    /// That buffer is full, and the keys that the block covers were read.
    #[cold]
    #[inline(never)]
    unsafe fn write(&mut self, start: usize) -> u32 {
        let block = block_len::<L>();
        // SAFETY: a full buffer is one block. It lies apart from the keys, and covers only keys that were read.
        unsafe {
            ptr::copy_nonoverlapping(self.buffers.add(start), self.keys.add(self.written), block)
        };
        self.written += block;
        self.sizes[start / block] += block;
        start as u32
    }
}

/// Passes `keys[stretch]` through a buffer that has `held` keys, and returns how many it then has.
fn append<L: Lane>(
    keys: &mut [L],
    mut stretch: Range<usize>,
    buffer: &mut [L],
    mut held: usize,
    written: &mut usize,
) -> usize {
    while !stretch.is_empty() {
        let count = stretch.len().min(buffer.len() - held);
        buffer[held..][..count].copy_from_slice(&keys[stretch.start..][..count]);
        stretch.start += count;
        held += count;
        if held == buffer.len() {
            keys[*written..][..held].copy_from_slice(buffer);
            *written += held;
            held = 0;
        }
    }
    held
}

/// Step 2, for the blocks in `keys[..written]`. `held` has room for one block.
#[inline(always)]
fn permute_blocks<L: Lane>(
    keys: &mut [L],
    written: usize,
    spread: &Spread<L>,
    starts: &[usize],
    held: &mut [L],
) {
    let block = block_len::<L>();
    let held = &mut held[..block];
    // For each bucket, the blocks in its region that have not been looked at.
    let mut unseen = [(0, 0); MAX_FANOUT];
    for (range, bucket) in unseen.iter_mut().zip(starts.windows(2)) {
        *range = (bucket[0] / block * block, written.min(bucket[1] / block * block));
    }
    for source in 0..spread.buckets() {
        while unseen[source].0 < unseen[source].1 {
            unseen[source].1 -= block;
            held.copy_from_slice(&keys[unseen[source].1..][..block]);
            let mut home = spread.bucket_of(held[0]);
            loop {
                let (at, end) = unseen[home];
                unseen[home].0 += block;
                // The next block's lines, by their last bytes: its first may be this block's last.
                let next = keys.as_ptr().wrapping_add(at + block);
                for line in 1..=BLOCK_BYTES / CACHE_LINE {
                    prefetch_far(next.wrapping_byte_add(line * CACHE_LINE - 1));
                }
                let place = &mut keys[at..][..block];
                home = spread.bucket_of(place[0]);
                swap(held, place);
                if at >= end {
                    break;
                }
            }
        }
    }
}

/// Out of line and of no fixed length, as unrolled for a block it is no quicker.
#[inline(never)]
fn swap<L>(a: &mut [L], b: &mut [L]) {
    a.swap_with_slice(b);
}

/// Step 3.
fn fill_gaps<L: Lane>(keys: &mut [L], starts: &[usize], buffers: &[L], cursors: &[u32]) {
    for (bucket, &cursor) in cursors.iter().enumerate().rev() {
        let start = starts[bucket];
        let end = starts[bucket + 1];
        let buffered = &buffers[bucket * block_len::<L>()..cursor as usize];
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
///
/// # Safety
/// `buckets_of` is a [`spread::buckets_of`] that this CPU can run.
#[inline(never)]
pub unsafe fn distribute<L: Lane>(
    keys: &mut [L],
    (spread, buckets_of): (&Spread<L>, BucketsOf<L>),
    scratch: &mut Scratch,
    starts: &mut [usize],
) -> bool {
    let fanout = spread.buckets();
    assert!(fanout <= MAX_FANOUT && starts.len() == fanout + 1);
    let block = block_len::<L>();
    let Some(room) = scratch.filled((fanout + 1) * block, L::ZERO) else {
        return false;
    };
    let (buffers, held) = room.split_at_mut(fanout * block);
    let cursors = &mut [0; MAX_FANOUT][..fanout];
    starts.fill(0);
    // SAFETY: this CPU can run `buckets_of`, which is all that collecting needs.
    let written = unsafe {
        match stores_want_prefetch() {
            true => collect_blocks::<L, true>(
                keys,
                (spread, buckets_of),
                buffers,
                cursors,
                &mut starts[1..],
            ),
            false => collect_blocks::<L, false>(
                keys,
                (spread, buckets_of),
                buffers,
                cursors,
                &mut starts[1..],
            ),
        }
    };
    for (bucket, &cursor) in cursors.iter().enumerate() {
        starts[bucket + 1] += starts[bucket] + cursor as usize % block;
    }
    permute_blocks(keys, written, spread, starts, held);
    fill_gaps(keys, starts, buffers, cursors);
    true
}
