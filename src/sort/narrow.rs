//! Sorting 128-bit keys, which have no vector kernels, in 64-bit lanes.

use crate::base::engine::Engine;
use crate::kernels::{Dispatch, Order, Survey};
use bytemuck::cast_slice_mut;

/// Packs each key's steps within `range` into the first half of the slice, has `sort_lanes` sort them
/// there, and unpacks them.
pub fn sort_narrowed<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    range: Survey<L>,
    sort_lanes: impl FnOnce(&Engine<i64>, &mut [i64]),
) {
    let (len, order, lo, shift) = (keys.len(), engine.order, range.bounds.lo, range.shift());
    for at in 0..len {
        let steps = order.rank(keys[at]).steps_above(lo, shift);
        cast_slice_mut::<L, u64>(keys)[at] = steps;
    }
    sort_lanes(&Engine::new(engine.target, Order::UNSIGNED), &mut cast_slice_mut(keys)[..len]);
    for at in (0..len).rev() {
        let steps = cast_slice_mut::<L, u64>(keys)[at];
        keys[at] = order.key(lo.plus(u128::from(steps) << shift));
    }
}
