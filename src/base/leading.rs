//! Sorting 128-bit keys, which have no vector kernels, by their leading bits in 64-bit lanes.
//!
//! The keys are copied aside, and the back half of their slice takes a *tag* for each: its leading bits, and
//! below them its place in the copy. Once the tags are sorted, the keys come back from the front.
//!
//! An argsort's rounds would take heap for their tags, which a sort in place must not.

use super::fuzzed::or_fuzzed;
use crate::kernels::{Bounds, Lane, Order, bit_width};
use bytemuck::cast_slice_mut;

/// The most keys: they and their copy fill half of an L2 cache.
pub const LEADING_LEN_MAX: usize = or_fuzzed(1 << 14, 1 << 10);
const PLACE_BITS: u32 = LEADING_LEN_MAX.ilog2();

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
        let flip = order.rank(L::ZERO) ^ L::MIN;
        let kept = L::ZERO.minus(1 << dropped);
        Self { flip, kept, dropped, least: bounds.lo.steps_above(L::MIN, dropped) }
    }

    #[inline(always)]
    fn of(self, key: L) -> u64 {
        (key ^ self.flip).steps_above(L::ZERO, self.dropped).wrapping_sub(self.least)
    }

    /// Sorts `keys` by these bits, given a `copy` of them. Returns whether that leaves some out of order.
    #[inline(always)]
    pub fn sort(self, keys: &mut [L], copy: &[L], sort_unsigned: impl FnOnce(&mut [i64])) -> bool {
        let len = keys.len();
        assert!(len <= LEADING_LEN_MAX);
        let tags = &mut cast_slice_mut::<L, i64>(keys)[len..];
        for ((tag, &key), place) in tags.iter_mut().zip(copy).zip(0..) {
            *tag = (self.of(key) << PLACE_BITS | place) as i64;
        }
        sort_unsigned(tags);
        let has_ties = tags
            .iter()
            .zip(&tags[1..])
            .fold(false, |any, (a, b)| any | ((a ^ b) >> PLACE_BITS == 0));
        // A key covers no tag that is still to be read.
        for at in 0..len {
            keys[at] = copy[cast_slice_mut::<L, i64>(keys)[len + at] as usize % LEADING_LEN_MAX];
        }
        has_ties && !keys.is_sorted_by_key(|&key| key ^ self.flip ^ L::MIN)
    }

    /// The stretches of sorted keys that tie in these bits. Each spans a far narrower range than all did.
    #[inline(always)]
    pub fn groups(self, keys: &mut [L]) -> impl Iterator<Item = &mut [L]> {
        keys.chunk_by_mut(move |&a, &b| (a ^ b) & self.kept == L::ZERO)
            .filter(|tied| tied.len() > 1)
    }
}
