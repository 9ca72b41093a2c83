//! Sorting networks for every short length.
//!
//! The keys form a matrix with a vector for each row. The columns are sorted first, then merged in
//! pairs by bitonic merges. As neighbours in sorted order share a column, most stages compare whole
//! rows and need no shuffle; one transposition at the end restores memory order.

use super::hints::{CACHE_LINE, prefetch};
use super::lane::Lane;
use super::order::Order;
use super::ranking::{Masked, Ranking, VectorOrder};
use super::vector::{MAX_LANES, Vector, unroll};
use std::hint::select_unpredictable;

include!(concat!(env!("OUT_DIR"), "/networks.rs"));

/// Groups are sorted one after another. From this size a network is too long for the CPU to see past
/// it to the next one's loads, so it prefetches what follows the slice.
const PREFETCH_BYTES_MIN: usize = 1024;

#[inline(always)]
fn sort_columns<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    sorting_network::<ROWS>(
        #[inline(always)]
        |low, high| (rows[low], rows[high]) = rows[low].dense_min_max(rows[high]),
    );
}

#[inline(always)]
pub fn merge_bitonic_columns<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    bitonic_merge::<ROWS>(
        #[inline(always)]
        |low, high| (rows[low], rows[high]) = rows[low].min_max(rows[high]),
    );
}

/// One step of a transposition: trades bit `distance` of the row number for that of the lane number.
#[inline(always)]
fn exchange_rows<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS], distance: usize) {
    unroll!(pair < ROWS / 2 => {
        let row = pair / distance * 2 * distance + pair % distance;
        (rows[row], rows[row + distance]) = rows[row].exchange(rows[row + distance], distance);
    });
}

/// Transposes each square of `LANES` rows; with fewer rows, each square of `ROWS` lanes.
#[inline(always)]
pub fn transpose<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    unroll!(few level < V::LANES.ilog2() as usize => {
        if 1 << level < ROWS {
            exchange_rows(rows, 1 << level);
        }
    });
}

/// Compares lanes that are `distance` apart, in two vectors at once.
#[inline(always)]
fn order_lanes<V: Vector>((a, b): (V, V), distance: usize) -> (V, V) {
    let (lower, upper) = a.exchange(b, distance);
    let (min, max) = lower.min_max(upper);
    min.exchange(max, distance)
}

/// Sorts two vectors that are each bitonic.
#[inline(always)]
pub fn merge_bitonic_lanes<V: Vector>(mut pair: (V, V)) -> (V, V) {
    unroll!(few level < V::LANES.ilog2() as usize => {
        pair = order_lanes(pair, V::LANES >> (level + 1));
    });
    pair
}

/// How far apart the columns are that merge at `level`. With fewer rows than lanes the distances
/// start from `ROWS` and wrap around, which is what leaves the keys in order after `transpose`.
#[inline(always)]
fn column_distance<V: Vector, const ROWS: usize>(level: usize) -> usize {
    let distance = if ROWS < V::LANES { ROWS << level } else { 1 << level };
    if distance < V::LANES { distance } else { distance / V::LANES }
}

/// The stages of a merge that cross lanes, for a row and the one that mirrors it.
#[inline(always)]
fn merge_across_lanes<V: Vector, const ROWS: usize>(top: V, bottom: V, level: usize) -> (V, V) {
    let distance = column_distance::<V, ROWS>(level);
    let mut mirror = distance;
    unroll!(few earlier < V::LANES.ilog2() as usize => {
        if earlier < level {
            mirror |= column_distance::<V, ROWS>(earlier);
        }
    });
    let (min, max) = top.min_max(bottom.swap_lanes(mirror));
    let mut pair = (min.blend(max, distance), max.blend(min, distance).swap_lanes(mirror));
    unroll!(few back < V::LANES.ilog2() as usize => {
        if back < level {
            pair = order_lanes(pair, column_distance::<V, ROWS>(level - 1 - back));
        }
    });
    pair
}

/// Merges sorted groups of `1 << level` columns in pairs.
#[inline(always)]
fn merge_columns<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS], level: usize) {
    unroll!(top < ROWS / 2 => {
        let bottom = ROWS - 1 - top;
        (rows[top], rows[bottom]) = merge_across_lanes::<V, ROWS>(rows[top], rows[bottom], level);
    });
    merge_bitonic_columns(rows);
}

/// A bitonic sort within one vector.
#[inline(always)]
fn sort_lanes<V: Vector>(mut keys: V) -> V {
    unroll!(few level < V::LANES.ilog2() as usize => {
        unroll!(few back < V::LANES.ilog2() as usize => {
            if back <= level {
                let distance = 1 << (level - back);
                let partner = if back == 0 { 2 * distance - 1 } else { distance };
                let (min, max) = keys.min_max(keys.swap_lanes(partner));
                keys = min.blend(max, distance);
            }
        });
    });
    keys
}

/// Sorts the lanes of all rows as one sequence.
#[inline(always)]
fn sort_rows<V: Vector, const ROWS: usize>(mut rows: [V; ROWS]) -> [V; ROWS] {
    if const { ROWS == 1 } {
        return [sort_lanes(rows[0]); ROWS];
    }
    sort_columns(&mut rows);
    unroll!(few level < V::LANES.ilog2() as usize => { merge_columns(&mut rows, level) });
    transpose(&mut rows);
    let (mut sorted, squares) = (rows, ROWS.div_ceil(V::LANES));
    unroll!(row < ROWS => { sorted[row] = rows[row % squares * V::LANES + row / squares] });
    sorted
}

/// No access reaches past the slice, even under a mask: that would make the sort of the next slice
/// wait for this one's stores. The last vector overlaps the one before it instead. The keys that it
/// repeats give way to padding that sorts first, so it is always the first row that is part full.
///
/// # Safety
/// The CPU has the instruction set of `V`. `keys` fills one vector or more, fits in `ROWS` of them,
/// and does not fit in half as many.
#[inline(always)]
unsafe fn sort_matrix<V: Vector, const ROWS: usize>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    debug_assert!(
        ((ROWS / 2 * V::LANES + 1).max(V::LANES)..=ROWS * V::LANES).contains(&keys.len())
    );
    let (last, keys) = (keys.len() - V::LANES, keys.as_mut_ptr());
    let repeated = if ROWS == 1 { 0 } else { last.wrapping_neg() % V::LANES };
    // SAFETY: the caller's promises. A vector at `last` or before it lies within `keys`, and the
    // first half of the rows start there or before.
    unsafe {
        let greatest = V::splat(order.key(V::Lane::MAX));
        let mut rows = [greatest; ROWS];
        unroll!(row < ROWS - 1 => {
            let (at, padding) = (row * V::LANES, (&raw const greatest).cast::<V::Lane>());
            let from = select_unpredictable(row < ROWS / 2 || at < last, keys.wrapping_add(at).cast_const(), padding);
            rows[row] = V::load(from);
        });
        if const { size_of::<[V; ROWS]>() >= PREFETCH_BYTES_MIN } {
            let next = keys.wrapping_add(last + V::LANES);
            unroll!(line < size_of::<[V; ROWS]>() / CACHE_LINE => { prefetch(next.wrapping_byte_add(line * CACHE_LINE)) });
        }
        let least = V::splat(order.key(V::Lane::MIN));
        rows[ROWS - 1] = V::load(keys.add(last)).replace_first(repeated, least);

        let (general, masked) = (VectorOrder::<V>::new(order), Masked(V::splat(order.flip)));
        if order.is_float() {
            unroll!(row < ROWS => { rows[row] = general.rank(rows[row]) });
        } else {
            unroll!(row < ROWS => { rows[row] = masked.rank(rows[row]) });
        }
        rows = sort_rows(rows);
        if order.is_float() {
            unroll!(row < ROWS => { rows[row] = general.key(rows[row]) });
        } else {
            unroll!(row < ROWS => { rows[row] = masked.key(rows[row]) });
        }

        if repeated == 0 {
            rows[0].store(keys);
        } else {
            let zero = V::splat(V::Lane::ZERO);
            let is_key = V::splat(V::Lane::ONES).replace_first(repeated, zero);
            rows[0].store_sides(is_key, zero, keys, keys.add(V::LANES));
        }
        unroll!(back < ROWS - 1 => {
            let (row, at) = (ROWS - 1 - back, (ROWS - 1 - back) * V::LANES - repeated);
            // Rows of padding land on the last vector, where a later store puts it right.
            rows[row].store(keys.add(if row <= ROWS / 2 { at } else { at.min(last) }));
        });
    }
}

/// Each size is a function of its own, so that short slices do not pay for a large frame.
///
/// # Safety
/// As for `sort_matrix`.
#[inline(always)]
unsafe fn enter_matrix<V: Vector, const ROWS: usize>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the caller's promises.
    unsafe {
        V::enter_with(
            keys,
            order,
            #[inline(always)]
            |keys, order| sort_matrix::<V, ROWS>(keys, order),
        )
    }
}

pub const fn max_len<V: Vector>() -> usize {
    V::NETWORK_ROWS * V::LANES
}

/// Sorts up to [`max_len`] keys.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    const { assert!(V::LANES <= MAX_LANES) };
    // SAFETY: the caller vouches for the CPU, and each size gets the lengths that it takes.
    unsafe {
        match keys.len().wrapping_sub(1) / V::LANES {
            0 if keys.len() == 1 => {}
            0 if keys.len() < V::LANES => sort_narrower::<V>(keys, order),
            0 => enter_matrix::<V, 1>(keys, order),
            1 => enter_matrix::<V, 2>(keys, order),
            2..4 => enter_matrix::<V, 4>(keys, order),
            4..8 => enter_matrix::<V, 8>(keys, order),
            8..16 => enter_matrix::<V, 16>(keys, order),
            16..32 if const { V::NETWORK_ROWS == 32 } => enter_matrix::<V, 32>(keys, order),
            _ => assert!(keys.is_empty(), "too many keys for a network"),
        }
    }
}

/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(never)]
unsafe fn sort_narrower<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the narrower vector's instructions are among those.
    unsafe { sort::<V::Narrower>(keys, order) }
}
