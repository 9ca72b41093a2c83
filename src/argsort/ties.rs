//! Sorting rows round by round. Each round packs as many bits of their keys as fit beside the row,
//! and sorts the lanes. A *group* is lanes that then still tie, and only groups go on to the next.
//!
//! Short groups share a round, told apart by their numbers. So the keys of many rows are fetched at
//! once, and their cache misses overlap.

use super::digits::{Digits, Rows, Unread};
use super::settle::tie_bits;
use super::validity::{BLOCK, for_each_bit};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Target, bit_width};
use crate::plan::budget::is_most;
use crate::select::select;
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use std::mem;

/// The most lanes whose groups share a round. They stay in the L1 cache.
const BATCH: usize = 1024;
/// If at most this many of them tie, those are copied out, and the others spared the round.
const SPARSE_MAX: usize = BATCH / 4;
/// Up to this many lanes are sorted sooner than some are selected.
const SELECTED_MIN: usize = 64;

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub digits: &'a dyn Digits,
    pub target: Target,
    pub rows: Rows,
}

/// A bit for each lane of a batch that ties with a neighbour.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn tied_bits(lanes: &[u64], rows: Rows) -> [u64; BATCH / BLOCK] {
    let (mut words, mut carried) = ([0; BATCH / BLOCK], 0);
    for (word, start) in words.iter_mut().zip((0..lanes.len()).step_by(BLOCK)) {
        let with_next = tie_bits(lanes, start, rows);
        *word = with_next | with_next << 1 | mem::replace(&mut carried, with_next >> (BLOCK - 1));
    }
    words
}

impl Rounds<'_> {
    pub fn engine(self) -> Engine<i64> {
        Engine::new(self.target, Order::UNSIGNED)
    }

    /// The bits of a lane that a later round may fill. The top one stays clear, so no row is inverted.
    fn free_bits(self) -> u32 {
        u64::BITS - 1 - self.rows.bits
    }

    pub fn sort_lanes(self, worker: &mut Worker, lanes: &mut [u64]) {
        i64::sort_with(&self.engine(), worker, cast_slice_mut(lanes));
    }

    /// Moves the lanes below `lane` to the front, and returns how many they are.
    pub fn count_below(self, lanes: &mut [u64], lane: u64) -> usize {
        self.engine().partition(cast_slice_mut(lanes), Order::UNSIGNED.rank(lane as i64))
    }

    pub fn count_up_to(self, lanes: &mut [u64], lane: u64) -> usize {
        lane.checked_add(1).map_or(lanes.len(), |beyond| self.count_below(lanes, beyond))
    }

    /// Leaves only the row in each lane of a group, and packs them for the next round.
    pub fn repack(self, worker: &mut Worker, group: &mut [u64], unread: &mut Unread) {
        let rows = self.rows;
        worker.for_each_part(group, |part, _| {
            part.iter_mut().for_each(|lane| *lane = rows.row_in(*lane))
        });
        unread.pack(self.digits, worker, self.rows, group, self.free_bits());
    }

    /// Puts the `limit` first rows of packed lanes in front, in order.
    pub fn sort_first(
        self,
        worker: &mut Worker,
        mut lanes: &mut [u64],
        mut limit: usize,
        mut unread: Unread,
    ) {
        while lanes.len() > SELECTED_MIN && !is_most(limit, lanes.len()) {
            select(&self.engine(), worker, cast_slice_mut(lanes), limit - 1);
            if unread.is_empty(self.digits) {
                return self.sort_lanes(worker, &mut lanes[..limit]);
            }
            // Every row that ties with the last wanted one may still take its place.
            let (last, mask) = (lanes[limit - 1], self.rows.mask());
            let start = self.count_below(&mut lanes[..limit], last & !mask);
            let end = limit + self.count_up_to(&mut lanes[limit..], last | mask);
            let (front, group) = lanes[..end].split_at_mut(start);
            self.sort_lanes(worker, front);
            self.break_ties(worker, front, unread);
            self.repack(worker, group, &mut unread);
            (lanes, limit) = (group, limit - start);
        }
        self.sort_lanes(worker, lanes);
        self.break_ties(worker, lanes, unread);
    }

    /// Orders each group of sorted lanes by the unread bits. Only their rows then mean anything.
    pub fn break_ties(self, worker: &mut Worker, mut lanes: &mut [u64], mut unread: Unread) {
        while !unread.is_empty(self.digits) {
            if lanes.len() <= BATCH {
                return self.break_in_batch(worker, lanes, unread);
            }
            // Each side of the middle group is at most about half, which bounds the stack.
            let (are_long, middle) = (lanes.len() > worker.job_len::<u64>(), lanes.len() / 2);
            let (front, back) = lanes.split_at(middle);
            let ties = |lane: &u64| (lane ^ back[0]) >> self.rows.bits == 0;
            let (start, end) = match (ties(&front[middle - 1]), ties(&back[1])) {
                (false, false) => (middle, middle + 1),
                _ => {
                    (front.partition_point(|lane| !ties(lane)), middle + back.partition_point(ties))
                }
            };
            let is_own_round = end - start > BATCH / 4;
            let (low, rest) = lanes.split_at_mut(start);
            let (group, high) = rest.split_at_mut(if is_own_round { end - start } else { 0 });
            worker.join_if(
                are_long,
                |worker| self.break_ties(worker, low, unread),
                |worker| self.break_ties(worker, high, unread),
            );
            if !is_own_round {
                return;
            }
            self.repack(worker, group, &mut unread);
            self.sort_lanes(worker, group);
            lanes = group;
        }
    }

    /// `break_ties` for up to a batch of lanes.
    fn break_in_batch(self, worker: &mut Worker, lanes: &mut [u64], mut unread: Unread) {
        while lanes.len() > 1 && !unread.is_empty(self.digits) {
            let is_last_column =
                unread.next_column - usize::from(unread.rest.bits > 0) + 1 == self.digits.columns();
            if is_last_column && self.digits.settle(self.rows, lanes) {
                return;
            }
            let tied = tied_bits(lanes, self.rows);
            match tied.iter().map(|word| word.count_ones() as usize).sum::<usize>() {
                0 => return,
                count if count <= SPARSE_MAX.min(lanes.len() / 2) => {
                    return self.break_apart(worker, lanes, &tied, unread);
                }
                _ => {}
            }
            let (rows, mut group, mut previous) = (self.rows, 0, lanes[0]);
            for lane in lanes.iter_mut() {
                group += u64::from((*lane ^ mem::replace(&mut previous, *lane)) >> rows.bits != 0);
                *lane = group << rows.bits | rows.row_in(*lane);
            }
            let free = self.free_bits() - bit_width(group.into());
            unread.pack(self.digits, worker, self.rows, lanes, free);
            self.sort_lanes(worker, lanes);
        }
    }

    /// Goes on with a copy of the `tied` lanes. Out of line, so that only this way has it on the stack.
    #[inline(never)]
    fn break_apart(self, worker: &mut Worker, lanes: &mut [u64], tied: &[u64], unread: Unread) {
        let (mut copies, mut places, mut count) = ([0; SPARSE_MAX], [0u16; SPARSE_MAX], 0);
        for (start, &word) in (0..).step_by(BLOCK).zip(tied) {
            for_each_bit(word, |at| {
                (copies[count], places[count], count) =
                    (lanes[start + at], (start + at) as u16, count + 1)
            });
        }
        self.break_in_batch(worker, &mut copies[..count], unread);
        places[..count]
            .iter()
            .zip(copies)
            .for_each(|(&place, lane)| lanes[usize::from(place)] = lane);
    }
}
