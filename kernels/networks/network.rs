//! Sorting networks on vectors in registers.
//!
//! Each *wire* of a network carries a whole vector, so the keys in one lane of all wires form a column.
//! The columns are sorted first, and then joined in pairs by bitonic merges. As neighbours in sorted order
//! share a column, most stages compare whole wires and need no shuffle. One transposition at the end
//! restores memory order.
//!
//! The wires number 1, 3 or 5 times a power of two: a bitonic merge halves them while it can.

use super::transpose::{interleave, square, transpose};
use crate::kernels::isa::vector::{Vector, unroll};

include!(concat!(env!("OUT_DIR"), "/networks.rs"));

#[inline(always)]
fn sort_columns<V: Vector, const WIRES: usize>(wires: &mut [V; WIRES]) {
    sorting_network::<WIRES>(
        #[inline(always)]
        |low, high| (wires[low], wires[high]) = wires[low].dense_min_max(wires[high]),
    );
}

/// Lane by lane, the minimum and the maximum of two wires.
pub trait MinMax<V>: Copy + Fn(V, V) -> (V, V) {}
impl<V, F: Copy + Fn(V, V) -> (V, V)> MinMax<V> for F {}

/// Sorts the bitonic sequence in each lane.
#[inline(always)]
pub fn merge_in_registers<V: Vector, const N: usize>(wires: &mut [V; N], min_max: impl MinMax<V>) {
    bitonic_merge::<N>(
        #[inline(always)]
        |low, high| (wires[low], wires[high]) = min_max(wires[low], wires[high]),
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

/// Sorts an even number of wires whose lanes are one bitonic sequence.
#[inline(always)]
pub fn merge_bitonic_wires<V: Vector, const WIRES: usize>(wires: &mut [V; WIRES]) {
    merge_in_registers(wires, V::min_max);
    unroll!(some pair < WIRES / 2 => {
        (wires[2 * pair], wires[2 * pair + 1]) = merge_bitonic_lanes((wires[2 * pair], wires[2 * pair + 1]));
    });
}

/// How far apart the columns are that merge at `level`. The distances start from the side of a square and
/// wrap around, which is what leaves neighbouring columns in one vector after `transpose`.
const fn column_distance<V: Vector, const WIRES: usize>(level: usize) -> usize {
    let distance = square::<V, WIRES>() << level;
    if distance < V::LANES { distance } else { distance / V::LANES }
}

/// What takes a column to its mirror image among those that merge at `level`.
const fn mirror<V: Vector, const WIRES: usize>(level: usize) -> usize {
    column_distance::<V, WIRES>(level) | if level == 0 { 0 } else { mirror::<V, WIRES>(level - 1) }
}

/// Merges sorted groups of `1 << LEVEL` columns in pairs.
#[inline(always)]
fn merge_columns<V: Vector, const WIRES: usize, const LEVEL: usize>(wires: &mut [V; WIRES]) {
    if const { 1 << LEVEL >= V::LANES } {
        return;
    }
    let distance = const { column_distance::<V, WIRES>(LEVEL) };
    let mirror = const { mirror::<V, WIRES>(LEVEL) };
    let nearer = const {
        [
            column_distance::<V, WIRES>(0),
            column_distance::<V, WIRES>(1),
            column_distance::<V, WIRES>(2),
            column_distance::<V, WIRES>(3),
        ]
    };
    unroll!(some top < WIRES / 2 => {
        let bottom = WIRES - 1 - top;
        let (min, max) = wires[top].min_max(wires[bottom].swap_lanes(mirror));
        let mut pair = (min.blend(max, distance), max.blend(min, distance).swap_lanes(mirror));
        unroll!(few back < LEVEL => { pair = order_lanes(pair, nearer[LEVEL - 1 - back]) });
        (wires[top], wires[bottom]) = pair;
    });
    if const { WIRES % 2 == 1 } {
        // The middle wire mirrors itself.
        let middle = &mut wires[WIRES / 2];
        *middle = order_own_lanes(*middle, mirror, distance);
        unroll!(few back < LEVEL => {
            *middle = order_own_lanes(*middle, nearer[LEVEL - 1 - back], nearer[LEVEL - 1 - back]);
        });
    }
    merge_in_registers(wires, V::min_max);
}

/// Sorts the lanes of all wires as one sequence.
#[inline(always)]
pub fn sort_wires<V: Vector, const WIRES: usize>(wires: &mut [V; WIRES]) {
    sort_columns(wires);
    merge_columns::<V, WIRES, 0>(wires);
    merge_columns::<V, WIRES, 1>(wires);
    merge_columns::<V, WIRES, 2>(wires);
    merge_columns::<V, WIRES, 3>(wires);
    merge_columns::<V, WIRES, 4>(wires);
    transpose(wires);
    *wires = interleave(wires);
}
