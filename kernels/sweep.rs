//! The sweep: finishes keys that are each already close to their place.
//!
//! The keys are cut into *blocks* of 8 or 16. A window of two blocks slides over them. At each stop it
//! is sorted, its lesser half stays behind, and its greater half moves on. So a key can move forward
//! any distance, and back by one block.
//!
//! ```text
//!   lane 0   | done | done | carried | next | ...  |     each lane takes one stretch of the keys, so
//!   lane 1   | done | done | carried | next | ...  |     the networks compare whole vectors, and only
//!   ...                    '---- window ---'             loading and storing need shuffles
//! ```
//!
//! The last stop of each lane takes in the first block of the next lane's stretch.

use super::lane::Lane;
use super::network::{merge_halves, sorting_network, transpose};
use super::order::Order;
use super::ranking::Ranking;
use super::vector::{Vector, unroll};
use std::hint::select_unpredictable;

/// The keys in a block. A window of two blocks of 8 fills AVX2's registers, and a transposition needs
/// as many rows as lanes.
pub const fn block_len(lanes: usize) -> usize {
    if lanes > 8 { 16 } else { 8 }
}

/// The length that [`sweep`] needs for `len` keys: equal stretches, and a block after the last.
pub const fn padded_len<V: Vector>(len: usize) -> usize {
    let block = block_len(V::LANES);
    // A stretch's first block must have been stored before the lane below comes to it.
    let stops = if len <= 2 * block * V::LANES { 2 } else { len.div_ceil(block * V::LANES) };
    (stops * V::LANES + 1) * block
}

/// Where the blocks are. Whole blocks of keys end up in the slice itself, which spares a copy; the
/// block that is part padding, and those after it, stay in the scratch.
#[derive(Clone, Copy)]
struct Blocks<L> {
    slice: *mut L,
    scratch: *mut L,
    /// Blocks that start before here are in the slice.
    in_slice: usize,
    stretch: usize,
}

impl<L: Lane> Blocks<L> {
    /// Where a row of the stop `at` is. Before the transposition, each square of rows holds one
    /// vector from each lane's block.
    #[inline(always)]
    fn row<V: Vector>(self, at: usize, row: usize) -> *mut L {
        let block = row % V::LANES * self.stretch + at;
        let start = select_unpredictable(block < self.in_slice, self.slice, self.scratch);
        start.wrapping_add(block + row / V::LANES * V::LANES)
    }

    /// Row `i` of the result has the rank of the `i`-th key of each lane's block.
    ///
    /// # Safety
    /// The CPU has the instruction set of `V`, and each lane has a block at `at`.
    #[inline(always)]
    unsafe fn load<V: Vector<Lane = L>, const BLOCK: usize>(
        self,
        at: usize,
        ranking: impl Ranking<V>,
    ) -> [V; BLOCK] {
        // SAFETY: the caller's promises.
        unsafe {
            let mut rows = [V::splat(L::ZERO); BLOCK];
            unroll!(row < BLOCK => { rows[row] = ranking.rank(V::load(self.row::<V>(at, row))) });
            transpose(&mut rows);
            rows
        }
    }

    /// The inverse of `load`.
    ///
    /// # Safety
    /// As for `load`.
    #[inline(always)]
    unsafe fn store<V: Vector<Lane = L>, const BLOCK: usize>(
        self,
        at: usize,
        mut rows: [V; BLOCK],
        ranking: impl Ranking<V>,
    ) {
        transpose(&mut rows);
        // SAFETY: the caller's promises.
        unroll!(row < BLOCK => { unsafe { ranking.key(rows[row]).store(self.row::<V>(at, row)) } });
    }
}

/// Sweeps the keys of `padded`, whose length is a [`padded_len`], into `keys`. The whole blocks of
/// `padded` are left as they were, and its other blocks are swept too.
///
/// Every block is then in order. Returns about how many *seams* are broken: how many blocks start
/// with a key that is less than the one before it. If that is none, the keys are sorted.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sweep<V: Vector>(
    padded: &mut [V::Lane],
    keys: &mut [V::Lane],
    order: Order<V::Lane>,
    ranking: impl Ranking<V>,
) -> usize {
    assert_eq!(padded.len(), padded_len::<V>(keys.len()));
    let (len, block) = (keys.len(), block_len(V::LANES));
    let (in_slice, stretch) = (len / block * block, (padded.len() - block) / V::LANES);
    let blocks =
        Blocks { slice: keys.as_mut_ptr(), scratch: padded.as_mut_ptr(), in_slice, stretch };
    // SAFETY: the caller vouches for the CPU. The scratch has all blocks, and the slice the whole ones.
    let broken = unsafe {
        match const { block_len(V::LANES) } {
            8 => slide_window::<V, 8>(blocks, ranking),
            _ => slide_window::<V, 16>(blocks, ranking),
        }
    };
    keys[in_slice..].copy_from_slice(&padded[in_slice..len]);
    // The last stop changed the first block of each stretch, after the seam behind it was counted.
    let changed = (1..V::LANES).map(|lane| lane * stretch + block).filter(|&seam| seam < len);
    broken + changed.filter(|&seam| order.rank(keys[seam]) < order.rank(keys[seam - 1])).count()
}

/// # Safety
/// The CPU has the instruction set of `V`. Each lane has a stretch of two blocks or more, and a
/// block follows the last stretch.
#[inline(always)]
unsafe fn slide_window<V: Vector, const BLOCK: usize>(
    swept: Blocks<V::Lane>,
    ranking: impl Ranking<V>,
) -> usize {
    debug_assert!(swept.stretch >= 2 * BLOCK && swept.stretch.is_multiple_of(BLOCK));
    // SAFETY: the caller vouches for the CPU.
    let mut last_stored = unsafe { V::splat(V::Lane::MIN) };
    let (mut window, mut broken) = ([[last_stored; BLOCK]; 2], 0);
    for at in (0..=swept.stretch).step_by(BLOCK) {
        let source = if at < swept.stretch { Blocks { in_slice: 0, ..swept } } else { swept };
        // SAFETY: the caller's promises.
        window[1] = unsafe { source.load(at, ranking) };
        sorting_network::<BLOCK>(
            #[inline(always)]
            |low, high| compare(&mut window, BLOCK + low, BLOCK + high, ranking),
        );
        if at > 0 {
            merge_halves::<BLOCK>(
                #[inline(always)]
                |low, high| compare(&mut window, low, high, ranking),
            );
            broken += window[0][0].less_bits(last_stored).count_ones() as usize;
            last_stored = window[0][BLOCK - 1];
            // SAFETY: these are the blocks of the stop before.
            unsafe { swept.store(at - BLOCK, window[0], ranking) };
        }
        window[0] = window[1];
    }
    // SAFETY: these are the blocks of the last stop.
    unsafe { swept.store(swept.stretch, window[0], ranking) };
    broken
}

/// Puts two rows of the window in order.
#[inline(always)]
fn compare<V: Vector, const BLOCK: usize>(
    window: &mut [[V; BLOCK]; 2],
    low: usize,
    high: usize,
    ranking: impl Ranking<V>,
) {
    let rows = window.as_flattened_mut();
    (rows[low], rows[high]) = ranking.min_max(rows[low], rows[high]);
}
