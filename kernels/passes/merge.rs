//! The two-way merge.
//!
//! Each step compares a block of one run with the mirrored block of the other. The lesser of each
//! pair make up the next block of output, as a bitonic sequence, and the number of wins says how far
//! each run advances. Nothing is carried from step to step but those positions, and the greater half
//! is never sorted.

use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::networks::network::merge_bitonic_wires;
use crate::kernels::networks::ranking::{Ranking, VectorOrder};
use crate::kernels::networks::{blocks, ladder};
use crate::kernels::order::Order;
use std::marker::PhantomData;
use std::{ptr, slice};

/// Vectors to a step: enough work to hide the wait for the next positions.
pub const WIRES: usize = 4;

/// Two runs and their output, each consumed from the front. The output has a place for every key
/// left, and either is disjoint from both runs or ends with the second.
pub struct Runs<'a, L> {
    first: *const L,
    first_len: usize,
    second: *const L,
    second_len: usize,
    out: *mut L,
    borrow: PhantomData<&'a mut [L]>,
}

impl<'a, L: Lane> Runs<'a, L> {
    pub fn apart(first: &'a [L], second: &'a [L], out: &'a mut [L]) -> Self {
        assert_eq!(first.len() + second.len(), out.len());
        Self::new(first, second, out.as_mut_ptr())
    }

    /// The second run is `out[first.len()..]`.
    pub fn overlapping(first: &'a [L], out: &'a mut [L]) -> Self {
        let second_len = out[first.len()..].len();
        let out = out.as_mut_ptr();
        Self::new(first, ptr::slice_from_raw_parts(out.wrapping_add(first.len()), second_len), out)
    }

    fn new(first: &'a [L], second: *const [L], out: *mut L) -> Self {
        Self {
            first: first.as_ptr(),
            first_len: first.len(),
            second: second.cast(),
            second_len: second.len(),
            out,
            borrow: PhantomData,
        }
    }

    /// # Safety
    /// Each run has that many keys left, and they have been written out.
    #[inline(always)]
    unsafe fn advance(&mut self, from_first: usize, from_second: usize) {
        debug_assert!(from_first <= self.first_len && from_second <= self.second_len);
        // SAFETY: each run has so many keys left, and the output has a place for each, so no pointer passes its end.
        unsafe {
            self.first = self.first.add(from_first);
            self.second = self.second.add(from_second);
            self.out = self.out.add(from_first + from_second);
        }
        self.first_len -= from_first;
        self.second_len -= from_second;
    }

    /// Merges while both runs have a block left and look sorted.
    #[inline(always)]
    fn merge_blocks<V: Vector<Lane = L>>(&mut self, order: VectorOrder<V>) {
        let block = WIRES * V::LANES;
        while self.first_len >= block && self.second_len >= block {
            // SAFETY: `order` proves the CPU, and both runs have a block. The output trails the
            // second run by what is left of the first, so the stores stop short of it.
            unsafe {
                let mut wires = [V::load(self.first); WIRES];
                let mut first_wins = 0u64;
                unroll!(few wire < WIRES => {
                    let a = order.rank(V::load(self.first.add(wire * V::LANES)));
                    let b = order.rank(V::load(self.second.add(block - (wire + 1) * V::LANES))).swap_lanes(V::LANES - 1);
                    first_wins |= u64::from(a.less_bits(b)) << (wire * V::LANES);
                    wires[wire] = a.min_max(b).0;
                });
                // Only unsorted runs win out of turn, and going on would then lose keys.
                if first_wins & first_wins.wrapping_add(1) != 0 {
                    return;
                }
                merge_bitonic_wires(&mut wires);
                unroll!(few wire < WIRES => { order.key(wires[wire]).store(self.out.add(wire * V::LANES)) });
                let from_first = first_wins.trailing_ones() as usize;
                self.advance(from_first, block - from_first);
            }
        }
    }

    /// Once a run has less than a block left, it most often overlaps only a little of the other. Then
    /// one network finishes it.
    ///
    /// # Safety
    /// The CPU has the instruction set of `V`.
    #[inline(never)]
    unsafe fn sort_last_overlap<V: Vector<Lane = L>>(&mut self, order: Order<L>) {
        // SAFETY: the runs hold these keys, and the slices are gone before anything is written. The
        // output has a place for every key, and the second run moves, down or not at all, first.
        unsafe {
            let first = slice::from_raw_parts(self.first, self.first_len);
            let second = slice::from_raw_parts(self.second, self.second_len);
            let overlap = |long: &[L], short: &[L]| {
                short
                    .last()
                    .map_or(0, |&last| gallop(long, |key| order.rank(key) < order.rank(last)))
            };
            let (from_first, from_second) = match first.len() <= second.len() {
                true => (first.len(), overlap(second, first)),
                false => (overlap(first, second), second.len()),
            };
            if from_first + from_second <= ladder::max_len::<V>() {
                ptr::copy(self.second, self.out.add(from_first), from_second);
                ptr::copy_nonoverlapping(self.first, self.out, from_first);
                blocks::sort_any::<V>(
                    slice::from_raw_parts_mut(self.out, from_first + from_second),
                    order,
                );
                self.advance(from_first, from_second);
            }
        }
    }

    /// Merges what is left, a key of the shorter run at a time, moving the longer one in bulk.
    fn merge_by_skipping(&mut self, order: Order<L>) {
        let first_is_short = self.first_len <= self.second_len;
        while self.first_len > 0 && self.second_len > 0 {
            let (short, long, long_len) = match first_is_short {
                true => (self.first, self.second, self.second_len),
                false => (self.second, self.first, self.first_len),
            };
            // SAFETY: both runs have a key, and `skip` is at most the longer one's length. The slice
            // is gone before anything is written, and the copy allows for overlap.
            unsafe {
                let key = short.read();
                let skip = gallop(slice::from_raw_parts(long, long_len), |other| {
                    order.rank(other) < order.rank(key)
                });
                ptr::copy(long, self.out, skip);
                self.out.add(skip).write(key);
                if first_is_short { self.advance(1, skip) } else { self.advance(skip, 1) }
            }
        }
        let (rest, len) = if self.first_len > 0 {
            (self.first, self.first_len)
        } else {
            (self.second, self.second_len)
        };
        if rest != self.out {
            // SAFETY: the output has a place for every key left.
            unsafe { ptr::copy(rest, self.out, len) };
        }
    }
}

/// `partition_point` in time logarithmic in the answer.
#[inline(always)]
pub fn gallop<L: Copy>(keys: &[L], is_before: impl Fn(L) -> bool) -> usize {
    let mut start = 0;
    let mut step = 16;
    while start + step < keys.len() && is_before(keys[start + step - 1]) {
        start += step;
        step *= 2;
    }
    start + keys[start..keys.len().min(start + step)].partition_point(|&key| is_before(key))
}

/// When one run is this many blocks long for each key of the other, a search and a bulk move for
/// each such key cost less than comparing every block.
const SKIP_BLOCKS: usize = 4;

/// Merges the runs. If they are not sorted, the output is some permutation of them.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn merge<V: Vector>(mut runs: Runs<V::Lane>, order: Order<V::Lane>) {
    let short = runs.first_len.min(runs.second_len);
    let long = runs.first_len.max(runs.second_len);
    if long / (SKIP_BLOCKS * WIRES * V::LANES) < short {
        // SAFETY: the CPU has the instructions of `V`.
        unsafe {
            order.specialized(
                #[inline(always)]
                |order| runs.merge_blocks(VectorOrder::<V>::new(order)),
            );
            runs.sort_last_overlap::<V>(order);
        }
    }
    runs.merge_by_skipping(order);
}
