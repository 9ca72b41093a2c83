//! Sorting 128-bit keys, which have no vector kernels, by their leading bits in 64-bit lanes.
//!
//! The keys are copied aside, and the back half of their slice takes the lanes: leading bits above, and
//! the key's place in the copy below. Once those are sorted, the keys come back from the front.

use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch, Lane, Order, Scratch, bit_width};
use crate::plan::limits::LEADING_LEN_MAX;
use bytemuck::cast_slice_mut;

const PLACE_BITS: u32 = LEADING_LEN_MAX.ilog2();
/// What the sort of the lanes gets of the thread's memory, while the scratch holds the copy.
const LANE_SCRATCH_BYTES: usize = 256 << 10;

/// The leading bits of the ranks within some bounds.
#[derive(Clone, Copy)]
pub struct Leading<L> {
    /// Inverted in a key to give its distance from the least rank. No 128-bit key is a float.
    flip: L,
    /// The bits that are not dropped.
    kept: L,
    dropped: u32,
    least: u64,
}

impl<L: Lane> Leading<L> {
    pub fn within(order: Order<L>, bounds: Bounds<L>) -> Self {
        // The bounds may lie across a multiple of what is dropped, which takes one more bit.
        let dropped = (bit_width(bounds.span()) + 1).saturating_sub(u64::BITS - PLACE_BITS);
        let (flip, kept) = (order.rank(L::ZERO) ^ L::MIN, L::ZERO.minus(1 << dropped));
        Self { flip, kept, dropped, least: bounds.lo.steps_above(L::MIN, dropped) }
    }

    #[inline(always)]
    fn of(self, key: L) -> u64 {
        (key ^ self.flip).steps_above(L::ZERO, self.dropped).wrapping_sub(self.least)
    }

    #[inline(always)]
    pub fn ties(self, a: L, b: L) -> bool {
        (a ^ b) & self.kept == L::ZERO
    }
}

/// Sorts `keys` by their `leading` bits, and returns whether keys that differ tie in those. Returns
/// nothing, with the keys unchanged, if there is no memory.
pub fn sort_by_leading<L: Dispatch>(
    engine: &Engine<L>,
    scratch: &mut Scratch,
    keys: &mut [L],
    leading: Leading<L>,
    sort_lanes: impl FnOnce(&Engine<i64>, &mut Worker, &mut [i64]),
) -> Option<bool> {
    let len = keys.len();
    assert!(len <= LEADING_LEN_MAX);
    let worker = &mut Worker::alone();
    worker.scratch = scratch.share(LANE_SCRATCH_BYTES, size_of_val(keys))?;
    let copy = scratch.copy_of(keys)?;
    let lanes = &mut cast_slice_mut::<L, i64>(keys)[len..];
    for ((lane, &key), place) in lanes.iter_mut().zip(&*copy).zip(0..) {
        *lane = (leading.of(key) << PLACE_BITS | place) as i64;
    }
    sort_lanes(&Engine::new(engine.target, Order::UNSIGNED), worker, lanes);
    let has_ties =
        lanes.iter().zip(&lanes[1..]).fold(false, |any, (a, b)| any | ((a ^ b) >> PLACE_BITS == 0));
    // A key covers no lane that is still to be read.
    for at in 0..len {
        keys[at] = copy[cast_slice_mut::<L, i64>(keys)[len + at] as usize % LEADING_LEN_MAX];
    }
    Some(has_ties && !keys.is_sorted_by_key(|&key| engine.order.rank(key)))
}
