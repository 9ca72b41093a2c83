//! Sorting many short rows at once, one row to a lane.
//!
//! A transposition turns a vector from each row into a vector for each position. The network then
//! compares whole vectors, with none of the shuffles that the sort of a single row needs.
//!
//! A row seldom fills its last vector. The lanes beyond it are padding to the network, and are stored
//! back as they were loaded. They may cover a later row of the same batch, whose own store then wins.

use super::lane::Lane;
use super::network::{sorting_network, transpose};
use super::order::Order;
use super::ranking::{Ranking, VectorOrder};
use super::vector::{MAX_LANES, Vector, unroll};

/// The longest row.
pub const ROW_MAX: usize = 32;

/// A stretch of the keys.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub start: u32,
    pub len: u32,
}

/// Rows that ascend, and do not overlap.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    Listed(&'a [Row]),
    /// From the first key on, one after another.
    Equal {
        count: usize,
        len: u32,
    },
}

/// Sorts each of `rows`, which fill whole vectors and have at most `WIRES` keys each. [`ROW_MAX`] keys
/// from the start of each must lie within `keys`.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort_rows<V: Vector, const WIRES: usize>(
    keys: &mut [V::Lane],
    rows: Rows,
    order: Order<V::Lane>,
) {
    // SAFETY: the caller's promise, which covers the narrower vector.
    unsafe {
        // A vector that is mostly beyond its row only makes the loads and stores slower.
        if const { V::Narrower::LANES >= WIRES } {
            sort_rows_in::<V::Narrower, WIRES>(keys, rows, order)
        } else {
            sort_rows_in::<V, WIRES>(keys, rows, order)
        }
    }
}

/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
unsafe fn sort_rows_in<V: Vector, const WIRES: usize>(
    keys: &mut [V::Lane],
    rows: Rows,
    order: Order<V::Lane>,
) {
    let (count, furthest) = match rows {
        Rows::Listed(rows) => {
            (rows.len(), rows.iter().fold(0, |furthest, row| row.start.max(furthest)) as usize)
        }
        Rows::Equal { count, len } => (count, count.saturating_sub(1).saturating_mul(len as usize)),
    };
    assert!(
        count.is_multiple_of(V::LANES)
            && (count == 0 || furthest.saturating_add(ROW_MAX) <= keys.len())
    );
    // A batch's first load would wait for the last store of its neighbour, so those take turns.
    let (keys, batches) = (keys.as_mut_ptr(), count / V::LANES);
    let firsts = (0..batches).map(
        |turn| if 2 * turn < batches { 2 * turn } else { (2 * turn - batches) | 1 } * V::LANES,
    );
    for first in firsts {
        // SAFETY: the caller vouches for the CPU, and the starts were checked.
        unsafe {
            match rows {
                Rows::Listed(rows) => {
                    let batch = &rows[first..][..V::LANES];
                    sort_batch::<V, WIRES>(keys, |lane| batch[lane], order);
                }
                Rows::Equal { len, .. } => {
                    let row =
                        |lane: usize| Row { start: lane as u32 * len.min(ROW_MAX as u32), len };
                    sort_batch::<V, WIRES>(keys.add(first * len as usize), row, order);
                }
            }
        }
    }
}

/// # Safety
/// The CPU has the instruction set of `V`, and each row's start has [`ROW_MAX`] keys after it.
#[inline(always)]
unsafe fn sort_batch<V: Vector, const WIRES: usize>(
    keys: *mut V::Lane,
    row_in: impl Fn(usize) -> Row,
    order: Order<V::Lane>,
) {
    const { assert!(WIRES <= ROW_MAX && MAX_LANES <= ROW_MAX) };
    // SAFETY: the caller vouches for the CPU.
    let (ranking, padding) =
        unsafe { (VectorOrder::<V>::new(order), V::splat(order.key(V::Lane::MAX))) };
    // Each square of vectors has one from each row: where it is, and how many of its lanes are keys.
    let part = |index: usize| {
        let (row, skipped) = (row_in(index % V::LANES), index / V::LANES * V::LANES);
        (
            keys.wrapping_add(row.start as usize + skipped),
            (row.len as usize).saturating_sub(skipped),
        )
    };
    // Whatever the network does not take is left out when this is compiled.
    let (mut loaded, mut wires) = ([padding; ROW_MAX], [padding; ROW_MAX]);
    unroll!(index < vectors::<V>(WIRES) => {
        // SAFETY: the caller's promise.
        loaded[index] = unsafe { V::load(part(index).0) };
        wires[index] = padding.replace_first(part(index).1, loaded[index]);
    });
    transpose(&mut wires);
    unroll!(wire < WIRES => { wires[wire] = ranking.rank(wires[wire]) });
    sorting_network::<WIRES>(
        #[inline(always)]
        |low, high| (wires[low], wires[high]) = ranking.min_max(wires[low], wires[high]),
    );
    unroll!(wire < WIRES => { wires[wire] = ranking.key(wires[wire]) });
    unroll!(wire < vectors::<V>(WIRES) => { wires[wire] = wires[wire % WIRES] });
    transpose(&mut wires);
    unroll!(turn < vectors::<V>(WIRES) => {
        let squares = vectors::<V>(WIRES) / V::LANES;
        let index = turn % squares * V::LANES + turn / squares;
        // SAFETY: the caller's promise.
        unsafe { loaded[index].replace_first(part(index).1, wires[index]).store(part(index).0) };
    });
}

/// The vectors that a batch loads.
const fn vectors<V: Vector>(wires: usize) -> usize {
    if wires < V::LANES { V::LANES } else { wires }
}
