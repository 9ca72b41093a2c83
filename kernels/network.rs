//! Sorting networks on vectors in registers.
//!
//! The keys form a matrix with a vector for each row. The columns are sorted first, then merged in
//! pairs by bitonic merges. As neighbours in sorted order share a column, most stages compare whole
//! rows and need no shuffle; one transposition at the end restores memory order.
//!
//! The rows number 1, 3 or 5 times a power of two: a bitonic merge halves them while it can.

use super::transpose::{interleave, square, transpose};
use super::vector::{Vector, unroll};

include!(concat!(env!("OUT_DIR"), "/networks.rs"));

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

/// Compares lanes that are `distance` apart, in two vectors at once.
#[inline(always)]
fn order_lanes<V: Vector>((a, b): (V, V), distance: usize) -> (V, V) {
    let (lower, upper) = a.exchange(b, distance);
    let (min, max) = lower.min_max(upper);
    min.exchange(max, distance)
}

/// Sorts two vectors that are each bitonic.
#[inline(always)]
fn merge_bitonic_lanes<V: Vector>(mut pair: (V, V)) -> (V, V) {
    unroll!(few level < V::LANES.ilog2() as usize => {
        pair = order_lanes(pair, V::LANES >> (level + 1));
    });
    pair
}

/// [`order_lanes`] for one vector: each lane meets lane `^ partner`, and the greater goes `distance` up.
#[inline(always)]
fn order_own_lanes<V: Vector>(keys: V, partner: usize, distance: usize) -> V {
    let (min, max) = keys.min_max(keys.swap_lanes(partner));
    min.blend(max, distance)
}

/// Sorts an even number of rows whose lanes are one bitonic sequence.
#[inline(always)]
pub fn merge_bitonic_rows<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    merge_bitonic_columns(rows);
    unroll!(pair < ROWS / 2 => {
        (rows[2 * pair], rows[2 * pair + 1]) = merge_bitonic_lanes((rows[2 * pair], rows[2 * pair + 1]));
    });
}

/// How far apart the columns are that merge at `level`. The distances start from the side of a square and
/// wrap around, which is what leaves neighbouring columns in one vector after `transpose`.
const fn column_distance<V: Vector, const ROWS: usize>(level: usize) -> usize {
    let distance = square::<V, ROWS>() << level;
    if distance < V::LANES { distance } else { distance / V::LANES }
}

/// What takes a column to its mirror image among those that merge at `level`.
const fn mirror<V: Vector, const ROWS: usize>(level: usize) -> usize {
    column_distance::<V, ROWS>(level) | if level == 0 { 0 } else { mirror::<V, ROWS>(level - 1) }
}

/// Merges sorted groups of `1 << LEVEL` columns in pairs.
#[inline(always)]
fn merge_columns<V: Vector, const ROWS: usize, const LEVEL: usize>(rows: &mut [V; ROWS]) {
    if const { 1 << LEVEL >= V::LANES } {
        return;
    }
    let distance = const { column_distance::<V, ROWS>(LEVEL) };
    let mirror = const { mirror::<V, ROWS>(LEVEL) };
    let nearer = const {
        [
            column_distance::<V, ROWS>(0),
            column_distance::<V, ROWS>(1),
            column_distance::<V, ROWS>(2),
        ]
    };
    unroll!(top < ROWS / 2 => {
        let bottom = ROWS - 1 - top;
        let (min, max) = rows[top].min_max(rows[bottom].swap_lanes(mirror));
        let mut pair = (min.blend(max, distance), max.blend(min, distance).swap_lanes(mirror));
        unroll!(few back < LEVEL => { pair = order_lanes(pair, nearer[LEVEL - 1 - back]) });
        (rows[top], rows[bottom]) = pair;
    });
    if const { ROWS % 2 == 1 } {
        // The middle row mirrors itself.
        let middle = &mut rows[ROWS / 2];
        *middle = order_own_lanes(*middle, mirror, distance);
        unroll!(few back < LEVEL => {
            *middle = order_own_lanes(*middle, nearer[LEVEL - 1 - back], nearer[LEVEL - 1 - back]);
        });
    }
    merge_bitonic_columns(rows);
}

/// Sorts the lanes of all rows as one sequence.
#[inline(always)]
pub fn sort_rows<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    sort_columns(rows);
    merge_columns::<V, ROWS, 0>(rows);
    merge_columns::<V, ROWS, 1>(rows);
    merge_columns::<V, ROWS, 2>(rows);
    merge_columns::<V, ROWS, 3>(rows);
    transpose(rows);
    *rows = interleave(rows);
}
