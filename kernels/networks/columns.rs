//! The column kernel: sorts one segment in each lane, so that only loading and storing need a shuffle.
//!
//! ```text
//!   segment 0   a b c d e f g h i            wires   a j r     block 0    1. Sort each block in registers.
//!   segment 1   j k l m n o p q      ==>             b k s                2. Merge the blocks by twos, fours
//!   segment 2   r s t u v w x y z                    ...                     and so on, as `bitonic` does.
//!                                                    i + z     block 1    3. The last merge stores the wires,
//!   + is padding, of the greatest rank               + + +                   from the last block to the first.
//! ```
//!
//! All lanes take the time of the longest, so a *batch* should have segments of like length.

use super::bitonic::{self, BLOCK};
use super::network::{MinMax, merge_in_registers, sorting_network};
use super::ranking::Ranking;
use super::transpose::transpose;
use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use std::mem::MaybeUninit;

/// The longest segment. The wires of so many take half of an L1 cache, with AVX-512.
pub const COLUMN_MAX: usize = 256;
/// The wires that a turn of a loop compares. Every height is a multiple of this.
const STEP: usize = 4;

/// How far from the start of each segment its batch may load and store, if the longest has `len` keys.
pub const fn reach(len: usize) -> usize {
    len.next_multiple_of(BLOCK)
}

/// Where the segments of a batch are. A block of theirs is a list of vectors: see [`place`].
pub trait Batch<V: Vector> {
    /// Whether a last block of 4 or 8 wires gets networks of its own, which is half as much code again.
    const HAS_TAILS: bool;
    /// The longest segment, at most [`COLUMN_MAX`]. Less spares the code of the later merges.
    const LONGEST: usize = COLUMN_MAX;

    /// The vectors that hold `WIRES` keys of each segment, from `at`. Past a segment's end they hold the key of
    /// the greatest rank.
    unsafe fn load<const WIRES: usize>(&self, at: usize) -> [V; BLOCK];
    /// The inverse of `load`. Blocks are stored from the last to the first.
    unsafe fn store<const WIRES: usize>(&self, at: usize, vectors: [V; BLOCK]);
}

/// The vectors that hold `wires` keys of each segment.
pub const fn vectors_for<V: Vector>(wires: usize) -> usize {
    if wires < V::LANES { V::LANES } else { wires }
}

/// The segment that a vector of a block belongs to, and its distance from the start of the block.
pub const fn place<V: Vector>(index: usize) -> (usize, usize) {
    (index % V::LANES, index / V::LANES * V::LANES)
}

/// The vector to store in each `turn`: the last of every segment, lane by lane, and so on to the first. So if the
/// segments ascend in memory, what overruns one of them into a later one is written over.
pub const fn stored_in<V: Vector, const WIRES: usize>(turn: usize) -> usize {
    turn ^ (vectors_for::<V>(WIRES) - V::LANES)
}

/// Sorts segments of up to `WIRES` keys, at most a block, without leaving the registers.
///
/// # Safety
/// The CPU has the instruction set of `V`, and the batch takes a block of `WIRES` at 0.
#[inline(always)]
pub unsafe fn sort_in_registers<V: Vector, const WIRES: usize>(
    batch: &impl Batch<V>,
    ranking: impl Ranking<V>,
) {
    // SAFETY: the CPU has `V`, and the batch can load and store this block.
    unsafe { store(batch, 0, ranking, load_sorted::<V, WIRES>(batch, 0, ranking)) }
}

/// Sorts segments of up to `longest` keys.
///
/// # Safety
/// The CPU has the instruction set of `V`, and the batch takes any block within the [`reach`] of `longest`.
#[inline(always)]
pub unsafe fn sort<V: Vector, B: Batch<V>>(batch: &B, longest: usize, ranking: impl Ranking<V>) {
    assert!((1..=B::LONGEST.min(COLUMN_MAX)).contains(&longest));
    let mut room = MaybeUninit::<[V; COLUMN_MAX]>::uninit();
    let wires = room.as_mut_ptr().cast::<V>();
    let min_max = ranking.as_min_max();
    let height = if B::HAS_TAILS { longest.next_multiple_of(STEP) } else { reach(longest) };
    // SAFETY: the CPU has `V`, and the batch takes each block below the height. Such a block is written whole
    // before it is merged.
    unsafe {
        let mut at = 0;
        while at < height {
            match height - at {
                ..=4 if B::HAS_TAILS => {
                    write_block(wires, at, load_sorted::<V, 4>(batch, at, ranking), min_max)
                }
                ..=8 if B::HAS_TAILS => {
                    write_block(wires, at, load_sorted::<V, 8>(batch, at, ranking), min_max)
                }
                _ => {
                    let sorted = load_sorted::<V, BLOCK>(batch, at, ranking);
                    // With one lane, most segments are a single block.
                    if const { V::LANES == 1 } && height <= BLOCK {
                        return store(batch, at, ranking, sorted);
                    }
                    write_block(wires, at, sorted, min_max)
                }
            }
            at += BLOCK;
        }
        let mut half = BLOCK;
        while const { B::LONGEST > 2 * BLOCK } && 2 * half < height {
            let mut at = at;
            while at > 0 {
                at -= BLOCK;
                let merged = end_merge::<V, BLOCK>(wires, at, half, min_max);
                unroll!(some wire < BLOCK => { *wires.add(at + wire) = merged[wire] });
            }
            half *= 2;
            start_merges(wires, height, half, min_max);
        }
        while at > 0 {
            at -= BLOCK;
            match height - at {
                ..=4 if B::HAS_TAILS => {
                    store(batch, at, ranking, end_merge::<V, 4>(wires, at, half, min_max))
                }
                ..=8 if B::HAS_TAILS => {
                    store(batch, at, ranking, end_merge::<V, 8>(wires, at, half, min_max))
                }
                _ => store(batch, at, ranking, end_merge::<V, BLOCK>(wires, at, half, min_max)),
            }
        }
    }
}

/// The ranks at `at..at + WIRES` of each segment, sorted.
///
/// # Safety
/// The batch takes that block.
#[inline(always)]
unsafe fn load_sorted<V: Vector, const WIRES: usize>(
    batch: &impl Batch<V>,
    at: usize,
    ranking: impl Ranking<V>,
) -> [V; WIRES] {
    // SAFETY: the batch can load a block of `WIRES` at `at`.
    let mut vectors = unsafe { batch.load::<WIRES>(at) };
    // Whatever the network does not take is left out when this is compiled.
    transpose(&mut vectors);
    let mut wires = [vectors[0]; WIRES];
    unroll!(some wire < WIRES => { wires[wire] = ranking.rank(vectors[wire]) });
    sorting_network::<WIRES>(
        #[inline(always)]
        |low, high| (wires[low], wires[high]) = ranking.min_max(wires[low], wires[high]),
    );
    wires
}

/// Stores the keys of `wires` at `at..at + WIRES` of each segment.
///
/// # Safety
/// The batch takes that block.
#[inline(always)]
unsafe fn store<V: Vector, const WIRES: usize>(
    batch: &impl Batch<V>,
    at: usize,
    ranking: impl Ranking<V>,
    wires: [V; WIRES],
) {
    let mut vectors = [wires[0]; BLOCK];
    unroll!(some index < vectors_for::<V>(WIRES) => { vectors[index] = ranking.key(wires[index % WIRES]) });
    transpose(&mut vectors);
    // SAFETY: the batch can store a block of `WIRES` at `at`.
    unsafe { batch.store::<WIRES>(at, vectors) }
}

/// Writes the `sorted` block at `at`, and the greatest rank where it is short. Every second block meets its
/// mirror image on the way, which starts the merge of the two.
///
/// # Safety
/// There is room for the block, and those before it are written.
#[inline(always)]
unsafe fn write_block<V: Vector, const WIRES: usize>(
    wires: *mut V,
    at: usize,
    sorted: [V; WIRES],
    min_max: impl MinMax<V>,
) {
    // SAFETY: the block has room, and only wires of the written block before it are read. The wires prove the
    // CPU.
    unsafe {
        let block = wires.add(at);
        if at & BLOCK == 0 {
            unroll!(some wire < WIRES => { block.add(wire).write(sorted[wire]) });
        } else {
            unroll!(some wire < WIRES => {
                let (min, max) = min_max(sorted[wire], *block.sub(wire + 1));
                block.sub(wire + 1).write(min);
                block.add(wire).write(max);
            });
        }
        unroll!(some wire < BLOCK - WIRES => { block.add(WIRES + wire).write(V::splat(V::Lane::MAX)) });
    }
}

/// Starts to merge each two sorted runs of `half` wires, which is two blocks or more, up to the stage between
/// neighbouring blocks.
///
/// # Safety
/// The blocks of `height` wires are written whole, and that is a multiple of `STEP`.
#[inline(always)]
unsafe fn start_merges<V: Vector>(
    wires: *mut V,
    height: usize,
    half: usize,
    min_max: impl MinMax<V>,
) {
    let mut start = 0;
    while start + half < height {
        let rest = half.min(height - start - half);
        // SAFETY: these are two runs within the `height` wires, which are written in whole steps.
        unsafe {
            bitonic::compare_mirrored::<V, STEP>(wires.add(start + half), rest, min_max);
        }
        start += 2 * half;
    }
    let mut distance = half / 2;
    while distance > BLOCK {
        // A last run that has no partner is in order, and stays so.
        for low in (0..(height - distance) / STEP)
            .map(|turn| STEP * turn)
            .filter(|low| low & distance == 0)
        {
            // SAFETY: both wires lie in blocks below `height`, which are written whole.
            unroll!(few wire < STEP => { unsafe { bitonic::merge_in_memory::<V, 2>(wires.add(low + wire), distance, min_max) } });
        }
        distance /= 2;
    }
}

/// The block at `at`, after the stages that are left of a merge of runs of `half` wires. The later block of each
/// two must come first, as it does the stage between them.
///
/// # Safety
/// That block and those before it are written.
#[inline(always)]
unsafe fn end_merge<V: Vector, const WIRES: usize>(
    wires: *mut V,
    at: usize,
    half: usize,
    min_max: impl MinMax<V>,
) -> [V; WIRES] {
    // SAFETY: only the block at `at` and the one before it are read, and that one only if `at` has one. Both are
    // written.
    unsafe {
        let block = wires.add(at);
        let mut merged = [*block; WIRES];
        if at & BLOCK == 0 || half == BLOCK {
            unroll!(some wire < WIRES => { merged[wire] = *block.add(wire) });
        } else {
            unroll!(some wire < WIRES => {
                let earlier = block.sub(BLOCK - wire);
                (*earlier, merged[wire]) = min_max(*earlier, *block.add(wire));
            });
        }
        merge_in_registers(&mut merged, min_max);
        merged
    }
}
