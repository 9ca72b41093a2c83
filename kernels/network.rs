//! Sorting networks for every short length.
//!
//! The keys form a matrix with a vector for each row. The columns are sorted first, then merged in
//! pairs by bitonic merges. As neighbours in sorted order share a column, most stages compare whole
//! rows and need no shuffle; one transposition at the end restores memory order.

use super::portable::One;
use super::vector::{MAX_LANES, Vector, VectorOrder, unroll};
use super::{Lane, Order};

include!(concat!(env!("OUT_DIR"), "/networks.rs"));

#[inline(always)]
fn order_rows<V: Vector>(rows: &mut [V], low: usize, high: usize) {
    (rows[low], rows[high]) = rows[low].min_max(rows[high]);
}

#[inline(always)]
pub fn sort_columns<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    sorting_network::<ROWS>(
        #[inline(always)]
        |low, high| order_rows(rows, low, high),
    );
}

#[inline(always)]
pub fn merge_bitonic_columns<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    bitonic_merge::<ROWS>(
        #[inline(always)]
        |low, high| order_rows(rows, low, high),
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
    unroll!(level < V::LANES.ilog2() as usize => {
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
    unroll!(level < V::LANES.ilog2() as usize => {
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
    unroll!(earlier < V::LANES.ilog2() as usize => {
        if earlier < level {
            mirror |= column_distance::<V, ROWS>(earlier);
        }
    });
    let (min, max) = top.min_max(bottom.swap_lanes(mirror));
    let mut pair = (min.blend(max, distance), max.blend(min, distance).swap_lanes(mirror));
    unroll!(back < V::LANES.ilog2() as usize => {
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

/// # Safety
/// The CPU has the instruction set of `V`. `keys` fits in `ROWS` vectors, fills more than half of
/// them unless they are two, and holds a whole vector unless `V::MASKS_TAILS`.
#[inline(always)]
unsafe fn sort_matrix<V: Vector, const ROWS: usize>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    let whole_rows = if ROWS == 2 && V::MASKS_TAILS { 0 } else { ROWS / 2 };
    debug_assert!((whole_rows * V::LANES..=ROWS * V::LANES).contains(&keys.len()));
    // SAFETY: the caller's promises. Only the first `whole_rows` are moved as whole vectors.
    unsafe {
        let pad = V::splat(order.key(V::Lane::MAX));
        let order = VectorOrder::<V>::new(order);
        let mut rows = [pad; ROWS];
        unroll!(row < ROWS => {
            let at = row * V::LANES;
            let loaded = if row < whole_rows { V::load(keys.as_ptr().add(at)) } else { V::load_padded(keys, at, pad) };
            rows[row] = order.rank(loaded);
        });

        sort_columns(&mut rows);
        unroll!(level < V::LANES.ilog2() as usize => { merge_columns(&mut rows, level) });
        transpose(&mut rows);

        let mut sorted = [pad; ROWS];
        let squares = ROWS.div_ceil(V::LANES);
        unroll!(row < ROWS => { sorted[row] = order.key(rows[row % squares * V::LANES + row / squares]) });
        unroll!(row < ROWS => {
            let at = row * V::LANES;
            if row < whole_rows { sorted[row].store(keys.as_mut_ptr().add(at)) } else { V::store_row(&sorted, keys, at) }
        });
    }
}

/// Each size is a function of its own, so that short slices do not pay for a large frame.
///
/// # Safety
/// As for `sort_matrix`.
#[inline(never)]
unsafe fn enter_matrix<V: Vector, const ROWS: usize>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the caller's promises.
    unsafe {
        V::enter(
            #[inline(always)]
            move || sort_matrix::<V, ROWS>(keys, order),
        )
    }
}

/// Sorts up to `NETWORK_ROWS * LANES` keys.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    const { assert!(V::LANES <= MAX_LANES) };
    assert!(keys.len() <= V::NETWORK_ROWS * V::LANES);
    if keys.len() < 2 {
        return;
    }
    // SAFETY: the caller vouches for the CPU, and each size gets the lengths that it takes.
    unsafe {
        if const { !V::MASKS_TAILS && V::LANES > 2 } && keys.len() < V::LANES {
            return sort::<One<V::Lane>>(keys, order);
        }
        match keys.len().div_ceil(V::LANES) {
            ..=2 => enter_matrix::<V, 2>(keys, order),
            3..=4 => enter_matrix::<V, 4>(keys, order),
            5..=8 => enter_matrix::<V, 8>(keys, order),
            17.. if const { V::NETWORK_ROWS == 32 } => enter_matrix::<V, 32>(keys, order),
            _ => enter_matrix::<V, 16>(keys, order),
        }
    }
}
