//! Sorting rows round by round. Each round packs as many bits of their keys as fit beside the row,
//! and sorts the lanes. A *group* is lanes that then still tie, and only groups go on to the next.
//!
//! Short groups share a round, told apart by their numbers. So the keys of many rows are fetched at
//! once, and a batch whose groups are only copies of a key is seen to be in order at the first look.

use super::digits::{Digits, Rows, Unread};
use super::validity::{BLOCK, for_each_bit};
use crate::engine::Engine;
use crate::kernels::{Order, Target, bit_width};
use crate::plan::budget::is_most;
use crate::select::select;
use crate::width::Width;
use crate::worker::Worker;
use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use std::mem;

/// The most lanes whose groups share a round. They stay in the L1 cache.
const BATCH: usize = 1024;
/// Clearing the lists of a whole batch would show in the time of this few lanes.
const SHORT_BATCH: usize = 64;

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub digits: &'a dyn Digits,
    pub target: Target,
    pub rows: Rows,
}

/// The row in a lane. Lanes with the top bit hold it xored with `inverted`, as negative floats do.
#[inline(always)]
pub fn row_of(lane: u64, mask: u64, inverted: u64) -> u64 {
    (lane ^ ((lane as i64 >> 63) as u64 & inverted)) & mask
}

/// Calls `visit` with the position of each lane that ties with a neighbour.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn for_each_tied<P: Copy + Into<u64>, F: FnMut(usize)>(lanes: &[P], row_bits: u32, visit: F) {
    let (mut visit, mut carried) = (visit, 0);
    for start in (0..lanes.len()).step_by(BLOCK) {
        let block = &lanes[start..lanes.len().min(start + BLOCK + 1)];
        let mut with_next = 0u64;
        for (at, (&a, &b)) in block.iter().zip(&block[1..]).enumerate() {
            with_next |= u64::from((a.into() ^ b.into()) >> row_bits == 0) << at;
        }
        let with_previous = with_next << 1 | mem::replace(&mut carried, with_next >> (BLOCK - 1));
        for_each_bit(with_next | with_previous, |at| visit(start + at));
    }
}

impl Rounds<'_> {
    fn engine(self) -> Engine<i64> {
        Engine::new(self.target, Order::UNSIGNED)
    }

    pub fn sort_lanes(self, worker: &mut Worker, lanes: &mut [u64]) {
        i64::sort_with(&self.engine(), worker, cast_slice_mut(lanes));
    }

    /// Packs lanes that hold only their rows, and a group number of `group_bits`.
    fn pack(self, worker: &mut Worker, lanes: &mut [u64], group_bits: u32, unread: &mut Unread) {
        unread.pack(self.digits, worker, self.rows, lanes, u64::BITS - self.rows.bits - group_bits);
    }

    /// Leaves only the row in each lane of a group, and packs them for the next round.
    pub fn repack(
        self,
        worker: &mut Worker,
        group: &mut [u64],
        inverted: u64,
        unread: &mut Unread,
    ) {
        let mask = self.rows.mask();
        worker.for_each_part(group, |part, _| {
            part.iter_mut().for_each(|lane| *lane = row_of(*lane, mask, inverted));
        });
        self.pack(worker, group, 0, unread);
    }

    /// Puts the `limit` first rows of packed lanes in front, in order.
    pub fn sort_first(
        self,
        worker: &mut Worker,
        mut lanes: &mut [u64],
        mut limit: usize,
        mut unread: Unread,
    ) {
        while lanes.len() > SHORT_BATCH && !is_most(limit, lanes.len()) {
            select(&self.engine(), worker, cast_slice_mut(lanes), limit - 1);
            if unread.is_empty(self.digits) {
                return self.sort_lanes(worker, &mut lanes[..limit]);
            }
            // Every row that ties with the last wanted one may still take its place.
            let (last, mask) = (lanes[limit - 1], self.rows.mask());
            let count_below = |lanes: &mut [u64], lane: u64| {
                self.engine().partition(cast_slice_mut(lanes), Order::UNSIGNED.rank(lane as i64))
            };
            let start = count_below(&mut lanes[..limit], last & !mask);
            let end = (last | mask)
                .checked_add(1)
                .map_or(lanes.len(), |beyond| limit + count_below(&mut lanes[limit..], beyond));
            let (front, group) = lanes[..end].split_at_mut(start);
            self.sort_lanes(worker, front);
            self.break_ties(worker, front, 0, unread);
            self.repack(worker, group, 0, &mut unread);
            (lanes, limit) = (group, limit - start);
        }
        self.sort_lanes(worker, lanes);
        self.break_ties(worker, lanes, 0, unread);
    }

    /// Orders each group of sorted lanes by the unread bits. Only their rows then mean anything.
    pub fn break_ties(
        self,
        worker: &mut Worker,
        mut lanes: &mut [u64],
        mut inverted: u64,
        mut unread: Unread,
    ) {
        while !unread.is_empty(self.digits) {
            if lanes.len() <= SHORT_BATCH {
                return self.break_in_batch::<SHORT_BATCH>(worker, lanes, inverted, unread);
            } else if lanes.len() <= BATCH {
                return self.break_in_batch::<BATCH>(worker, lanes, inverted, unread);
            }
            // Each side of the middle group is at most about half, which bounds the stack.
            let (are_long, middle) = (lanes.len() > worker.job_len::<u64>(), lanes.len() / 2);
            let (front, back) = lanes.split_at(middle);
            let ties = |lane: &u64| (lane ^ back[0]) >> self.rows.bits == 0;
            let start = front.partition_point(|lane| !ties(lane));
            let end = middle + back.partition_point(ties);
            let is_own_round = end - start > BATCH / 4;
            let (low, rest) = lanes.split_at_mut(start);
            let (group, high) = rest.split_at_mut(if is_own_round { end - start } else { 0 });
            worker.join_if(
                are_long,
                |worker| self.break_ties(worker, low, inverted, unread),
                |worker| self.break_ties(worker, high, inverted, unread),
            );
            if !is_own_round {
                return;
            }
            self.repack(worker, group, mem::take(&mut inverted), &mut unread);
            self.sort_lanes(worker, group);
            lanes = group;
        }
    }

    /// `break_ties` for up to `N` lanes. Out of line, so that its lists are not part of the recursion.
    #[inline(never)]
    fn break_in_batch<const N: usize>(
        self,
        worker: &mut Worker,
        lanes: &mut [u64],
        mut inverted: u64,
        mut unread: Unread,
    ) {
        let (Rows { bits, .. }, mask) = (self.rows, self.rows.mask());
        // Where each lane of the batch belongs, and which lanes of the last round still tie.
        let (mut places, mut found, mut count) = ([0u16; N], [0u16; N], 0);
        for_each_tied(lanes, bits, |at| (places[count], count) = (at as u16, count + 1));
        if count == 0 {
            return;
        }
        let mut batch = [0; N];
        batch
            .iter_mut()
            .zip(&places[..count])
            .for_each(|(lane, &at)| *lane = lanes[usize::from(at)]);
        while count > 0 {
            let (tied, mut group) = (&mut batch[..count], 0);
            let mut previous = tied[0];
            for lane in tied.iter_mut() {
                group += u64::from((*lane ^ mem::replace(&mut previous, *lane)) >> bits != 0);
                *lane = group << bits | row_of(*lane, mask, inverted);
            }
            self.pack(worker, tied, bit_width(group.into()), &mut unread);
            self.sort_lanes(worker, tied);
            tied.iter().zip(&places).for_each(|(&lane, &at)| lanes[usize::from(at)] = lane & mask);
            (count, inverted) = (0, 0);
            if !unread.is_empty(self.digits) {
                for_each_tied(tied, bits, |at| (found[count], count) = (at as u16, count + 1));
            }
            for (to, &from) in found[..count].iter().enumerate() {
                (batch[to], places[to]) = (batch[usize::from(from)], places[usize::from(from)]);
            }
        }
    }
}
