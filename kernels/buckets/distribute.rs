//! In-place distribution into many buckets at once, after IPS²Ra (Axtmann, Witt, Ferizovic and
//! Sanders). It does the work of up to ten partitions in two passes over memory.
//!
//! 1. Keys collect in a buffer for each bucket. A full buffer is written back, as a block, over keys
//!    that were already read.
//! 2. The blocks are permuted, so that each bucket's lie together from its start, rounded down.
//! 3. From the last bucket to the first, the keys that this rounding put too early, and those still
//!    in the buffer, fill the rest of the bucket.

use super::scatter::claim;
use super::spread::{self, CHUNK, Mapping, Spread, TURN};
use crate::kernels::isa::vector::unroll;
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch, prefetch_far, stores_want_prefetch};
use crate::kernels::memory::scratch::Scratch;
use std::ops::Range;

/// With more buckets than this, the buffers outgrow the L2 cache.
pub const MAX_FANOUT: usize = 1024;
/// Large enough that a block's cache misses and its mispredicted branch are shared by many keys.
const BLOCK_BYTES: usize = 512;

const fn block_len<L>() -> usize {
    BLOCK_BYTES / size_of::<L>()
}

/// Step 1. Adds the keys in each bucket's blocks to `sizes`, and returns the keys in all blocks.
/// A bucket's buffer is one block of `buffers`, and its cursor is where its next key goes. The last block is spare.
fn collect_blocks<L: Lane, const PREFETCH: bool>(
    keys: &mut [L],
    mapping: Mapping<L>,
    buffers: &mut [L],
    cursors: &mut [u32],
    sizes: &mut [usize],
) -> usize {
    let block = block_len::<L>();
    assert!(
        cursors.len() == mapping.spread.buckets() && buffers.len() == (cursors.len() + 1) * block
    );
    cursors.iter_mut().zip(0..).for_each(|(cursor, bucket)| *cursor = bucket * block as u32);
    let mut buckets = [0; CHUNK];
    let mut read = 0;
    let mut written = 0;
    while read < keys.len() {
        // The last keys are too few for a turn, and so are each a chunk.
        let len = if keys.len() - read < TURN { 1 } else { CHUNK.min(keys.len() - read) };
        mapping.write_buckets(&keys[read..read + len], &mut buckets);
        if let Some(bucket) = spread::only_bucket(&buckets[..len]) {
            let before = written;
            let buffer = &mut buffers[bucket * block..][..block];
            let held = cursors[bucket] as usize % block;
            let held = append(keys, read..read + len, buffer, held, &mut written);
            cursors[bucket] = (bucket * block + held) as u32;
            sizes[bucket] = sizes[bucket] + written - before;
            read += len;
            continue;
        }
        let mut rest = &buckets[..len];
        while let Some(turn) = rest.first_chunk() {
            let from = keys[read..].first_chunk().expect("each bucket is that of a key");
            prefetch(from.as_ptr().wrapping_add(2 * CHUNK));
            // SAFETY: a spread's buckets are below its `buckets()`, and a buffer is emptied here once it is full.
            let (taken, full) = unsafe { take_turn::<L, PREFETCH>(from, turn, cursors, buffers) };
            read += taken;
            rest = &rest[taken..];
            if let Some(bucket) = full {
                // Every key of the buffer was read, so its block covers no other.
                debug_assert!(written + block <= read);
                write_block(&buffers[bucket * block..], &mut keys[written..]);
                written += block;
                sizes[bucket] += block;
                cursors[bucket] = (bucket * block) as u32;
            }
        }
    }
    written
}

/// Copies keys to their buffers, up to the first that fills one. Returns how many, and the bucket that is then full.
/// Like a leaf's scatter, it claims all places before it fills any.
///
/// # Safety
/// Each bucket has a cursor, which is within its buffer. A spare place follows the buffers.
#[inline(always)]
unsafe fn take_turn<L: Lane, const PREFETCH: bool>(
    keys: &[L; TURN],
    buckets: &[u32; TURN],
    cursors: &mut [u32],
    buffers: &mut [L],
) -> (usize, Option<usize>) {
    let mut places = [buffers.len() - 1; TURN];
    let outcome = 'claims: {
        unroll!(some key < TURN => {
            // SAFETY: the bucket has a cursor.
            places[key] = unsafe { claim(cursors, buckets[key]) };
            if (places[key] as u32 + 1).is_multiple_of(block_len::<L>() as u32) {
                break 'claims (key + 1, Some(buckets[key] as usize));
            }
        });
        (TURN, None)
    };
    unroll!(some key < TURN => {
        debug_assert!(places[key] < buffers.len());
        // SAFETY: each place is in a buffer, or is the spare one.
        unsafe { *buffers.get_unchecked_mut(places[key]) = keys[key] };
        if PREFETCH {
            prefetch(buffers.as_ptr().wrapping_add(places[key] + 1));
        }
    });
    outcome
}

/// Out of line, so that the loop of turns keeps its registers.
#[cold]
#[inline(never)]
fn write_block<L: Lane>(buffer: &[L], to: &mut [L]) {
    to[..block_len::<L>()].copy_from_slice(&buffer[..block_len::<L>()]);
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
#[inline(never)]
pub fn distribute<L: Lane>(
    keys: &mut [L],
    mapping: Mapping<L>,
    scratch: &mut Scratch,
    starts: &mut [usize],
) -> bool {
    let fanout = mapping.spread.buckets();
    assert!(fanout <= MAX_FANOUT && starts.len() == fanout + 1);
    let block = block_len::<L>();
    let Some(room) = scratch.filled((fanout + 1) * block, L::ZERO) else {
        return false;
    };
    let cursors = &mut [0; MAX_FANOUT][..fanout];
    starts.fill(0);
    let collect = match stores_want_prefetch() {
        true => collect_blocks::<L, true>,
        false => collect_blocks::<L, false>,
    };
    let written = collect(keys, mapping, room, cursors, &mut starts[1..]);
    let (buffers, held) = room.split_at_mut(fanout * block);
    for (bucket, &cursor) in cursors.iter().enumerate() {
        starts[bucket + 1] += starts[bucket] + cursor as usize % block;
    }
    permute_blocks(keys, written, mapping.spread, starts, held);
    fill_gaps(keys, starts, buffers, cursors);
    true
}
