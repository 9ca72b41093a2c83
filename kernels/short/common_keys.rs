//! Counting the common keys of a short slice, so that only the others are sorted.
//!
//! ```text
//!   | the others, in any order | free |      after `count`
//!   | others | common | others | common | others |      after `put_back`
//! ```

use super::glance::{GLANCE, neighbours};
use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::order::Order;
use crate::kernels::passes::partition::set_aside;
use std::slice;

/// With this many repeats in a glance, the keys that it saw twice most likely fill a third of the slice.
const REPEATS_MIN: usize = 6;
/// Putting a common key back takes a search and two mispredicted loops: as long as a network does for this many wires.
const WIRES_PER_COMMON: usize = 3;
/// A glance cannot see more keys twice.
const COMMON_MAX: usize = GLANCE / 2;
/// Vectors that are compared with each common key while its counter is in a register.
const BATCH: usize = 4;

/// The keys that a glance suggests are common, in order.
pub struct Common<L> {
    keys: [L; COMMON_MAX],
    counts: [usize; COMMON_MAX],
    len: usize,
    /// Whether the glance saw one key alone. Its copies are then left where they are, and mostly only read.
    is_nearly_all: bool,
}

impl<L: Lane> Common<L> {
    /// For a slice of so many `wires`. Nothing if counting would spare the network too few of them.
    #[inline(always)]
    pub fn among(seen: &[L; GLANCE], wires: usize) -> Option<Self> {
        let repeats = neighbours(seen, |a, b| a == b);
        if (repeats.count_ones() as usize) < REPEATS_MIN {
            return None;
        }
        let mut common = Self {
            keys: [L::ZERO; _],
            counts: [0; _],
            len: 0,
            is_nearly_all: seen[0] == seen[GLANCE - 1],
        };
        let second_copies = repeats & !(repeats << 1);
        let first_copies = !repeats & ((1 << GLANCE) - 1);
        // Among very few keys, of which most repeat, one that was seen once is common too.
        let most = (2 * second_copies.count_ones()).min(COMMON_MAX as u32);
        let mut taken =
            if first_copies.count_ones() <= most { first_copies } else { second_copies };
        let spared_wires = wires * repeats.count_ones() as usize / GLANCE;
        if spared_wires < WIRES_PER_COMMON * taken.count_ones() as usize {
            return None;
        }
        while taken != 0 {
            common.keys[common.len] = seen[taken.trailing_zeros() as usize];
            common.len += 1;
            taken &= taken - 1;
        }
        Some(common)
    }

    /// Counts the common keys, and moves the others to the front. Returns how many those are.
    ///
    /// # Safety
    /// The CPU has the instruction set of `V`. The keys fill two batches, and a lane can count them.
    #[inline(always)]
    pub unsafe fn count<V: Vector<Lane = L>>(&mut self, keys: &mut [L]) -> usize {
        let len = keys.len();
        let start = keys.as_mut_ptr();
        let batch = BATCH * V::LANES;
        debug_assert!(len >= 2 * batch);
        if self.is_nearly_all {
            // SAFETY: the CPU has the instructions of `V`, which is all that `set_aside` needs.
            let others = unsafe { set_aside::<V>(keys, self.keys[0]) };
            self.counts[0] = len - others;
            return others;
        }
        // SAFETY: the CPU has `V`, and each load ends within `keys`. The others never outnumber the keys before
        // the vector that they come from, so a store ends within that vector, or in the next batch, which has
        // been read.
        unsafe {
            let zero = V::splat(L::ZERO);
            let one = V::splat(L::ZERO.plus(1));
            let filler = V::splat(self.keys[0]);
            let mut counters = [zero; COMMON_MAX];
            let mut discarded = zero;
            let mut others = 0;
            let discarded_end = (&raw mut discarded).add(1).cast::<L>();
            // The first batch is part full. A common key stands in for those that it lacks.
            let odd = len % batch;
            let mut next = [zero; BATCH];
            unroll!(few wire < BATCH => {
                let loaded = V::load(start.add(wire * V::LANES));
                next[wire] = filler.replace_first(odd.saturating_sub(wire * V::LANES), loaded);
            });
            for end in (odd..len + 1).step_by(batch) {
                let wires = next;
                // One for a common key. The compiler would pack masks of all ones, and unpack them, for each key.
                let mut are_common = [zero; BATCH];
                let from = start.add(end.min(len - batch));
                unroll!(few wire < BATCH => { next[wire] = V::load(from.add(wire * V::LANES)) });
                for (counter, &key) in counters.iter_mut().zip(&self.keys[..self.len]) {
                    unroll!(few wire < BATCH => {
                        let equal = wires[wire].equal(V::splat(key));
                        *counter = counter.minus(equal);
                        are_common[wire] = are_common[wire].minus(equal);
                    });
                }
                let all = are_common[0].and(are_common[1]).and(are_common[2].and(are_common[3]));
                if all.less_bits(one) != 0 {
                    unroll!(few wire < BATCH => {
                        debug_assert!(others + V::LANES <= len);
                        others += wires[wire].store_sides(are_common[wire], one, start.add(others), discarded_end);
                    });
                }
            }
            for (count, counter) in self.counts[..self.len].iter_mut().zip(&counters) {
                let lanes = slice::from_raw_parts((&raw const *counter).cast::<L>(), V::LANES);
                *count = lanes
                    .iter()
                    .fold(L::ZERO, |sum, &lane| sum.plus(lane.above(L::ZERO)))
                    .above(L::ZERO) as usize;
            }
            self.counts[0] -= batch - odd;
            others
        }
    }

    /// Spreads the first `others` keys, which are sorted, and writes the common keys between them.
    ///
    /// # Safety
    /// The CPU has the instruction set of `V`.
    #[inline(always)]
    pub unsafe fn put_back<V: Vector<Lane = L>>(
        &self,
        keys: &mut [L],
        mut others: usize,
        order: Order<L>,
    ) {
        let mut end = keys.len();
        for (&key, &count) in self.keys[..self.len].iter().zip(&self.counts[..self.len]).rev() {
            let lesser =
                keys[..others].partition_point(|&other| order.rank(other) < order.rank(key));
            if lesser < others {
                end -= others - lesser;
                keys.copy_within(lesser..others, end);
            }
            let stale_end = if self.is_nearly_all { end.min(others) } else { end };
            // SAFETY: the CPU has the instructions of `V`, and `fill` stays within its slice.
            unsafe { fill::<V>(&mut keys[end - count..stale_end], key) };
            others = lesser;
            end -= count;
        }
    }
}

/// Whole vectors start on their own boundaries, since a store across two cache lines takes twice as long.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
unsafe fn fill<V: Vector>(keys: &mut [V::Lane], key: V::Lane) {
    let Some(last) = keys.len().checked_sub(V::LANES) else {
        return keys.fill(key);
    };
    let start = keys.as_mut_ptr();
    // SAFETY: the CPU has `V`, and no store starts after `last`, where the last whole vector does.
    unsafe {
        let copies = V::splat(key);
        let mut at = start.addr().wrapping_neg() % size_of::<V>() / size_of::<V::Lane>();
        copies.store(start);
        while at < last {
            copies.store(start.add(at));
            at += V::LANES;
        }
        copies.store(start.add(last));
    }
}
