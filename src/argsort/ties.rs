//! Sorting rows round by round. Each round packs as many bits of their keys as fit beside the row,
//! and sorts the tags. A *group* is tags that then still tie, and only groups go on to the next.
//!
//! Short groups share a round, told apart by their numbers. So the keys of many rows are fetched at
//! once, and their cache misses overlap.

use super::digits::{Digits, RowField, Unread};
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

/// The most tags whose groups share a round. They stay in the L1 cache.
const BATCH: usize = 1024;
/// If at most this many of them tie, those are copied out, and the others spared the round.
const SPARSE_MAX: usize = BATCH / 4;
/// Up to this many tags are sorted sooner than some are selected.
const SELECTED_MIN: usize = 64;

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub digits: &'a dyn Digits,
    pub target: Target,
    pub rows: RowField,
}

/// A bit for each tag of a batch that ties with a neighbour.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn tied_bits(tags: &[u64], rows: RowField) -> [u64; BATCH / BLOCK] {
    let (mut words, mut carried) = ([0; BATCH / BLOCK], 0);
    for (word, start) in words.iter_mut().zip((0..tags.len()).step_by(BLOCK)) {
        let with_next = tie_bits(tags, start, rows);
        *word = with_next | with_next << 1 | mem::replace(&mut carried, with_next >> (BLOCK - 1));
    }
    words
}

impl Rounds<'_> {
    pub fn engine(self) -> Engine<i64> {
        Engine::new(self.target, Order::UNSIGNED)
    }

    /// The bits of a tag that a later round may fill. The top one stays clear, so no row is inverted.
    fn free_bits(self) -> u32 {
        u64::BITS - 1 - self.rows.bits
    }

    pub fn sort_tags(self, worker: &mut Worker, tags: &mut [u64]) {
        i64::sort_with(&self.engine(), worker, cast_slice_mut(tags));
    }

    /// Moves the tags below `tag` to the front, and returns how many they are.
    pub fn count_below(self, tags: &mut [u64], tag: u64) -> usize {
        self.engine().partition(cast_slice_mut(tags), Order::UNSIGNED.rank(tag as i64))
    }

    pub fn count_up_to(self, tags: &mut [u64], tag: u64) -> usize {
        tag.checked_add(1).map_or(tags.len(), |beyond| self.count_below(tags, beyond))
    }

    /// Leaves only the row in each tag of a group, and packs them for the next round.
    pub fn repack(self, worker: &mut Worker, group: &mut [u64], unread: &mut Unread) {
        let rows = self.rows;
        worker.for_each_part(group, |part, _| {
            part.iter_mut().for_each(|tag| *tag = rows.row_in(*tag))
        });
        unread.skip_nulls(self.digits, rows, group);
        unread.pack(self.digits, worker, self.rows, group, self.free_bits());
    }

    /// Puts the `limit` first rows of packed tags in front, in order.
    pub fn sort_first(
        self,
        worker: &mut Worker,
        mut tags: &mut [u64],
        mut limit: usize,
        mut unread: Unread,
    ) {
        while tags.len() > SELECTED_MIN && !is_most(limit, tags.len()) {
            select(&self.engine(), worker, cast_slice_mut(tags), limit - 1);
            if unread.is_empty(self.digits) {
                return self.sort_tags(worker, &mut tags[..limit]);
            }
            // Every row that ties with the last wanted one may still take its place.
            let (last, mask) = (tags[limit - 1], self.rows.mask());
            let start = self.count_below(&mut tags[..limit], last & !mask);
            let end = limit + self.count_up_to(&mut tags[limit..], last | mask);
            let (front, group) = tags[..end].split_at_mut(start);
            self.sort_tags(worker, front);
            self.break_ties(worker, front, unread);
            self.repack(worker, group, &mut unread);
            (tags, limit) = (group, limit - start);
        }
        self.sort_tags(worker, tags);
        self.break_ties(worker, tags, unread);
    }

    /// Orders each group of sorted tags by the unread bits. Only their rows then mean anything.
    pub fn break_ties(self, worker: &mut Worker, mut tags: &mut [u64], mut unread: Unread) {
        while !unread.is_empty(self.digits) {
            if tags.len() <= BATCH {
                return self.break_in_batch(worker, tags, unread);
            }
            // Each side of the middle group is at most about half, which bounds the stack.
            let (are_long, middle) = (tags.len() > worker.job_len::<u64>(), tags.len() / 2);
            let (front, back) = tags.split_at(middle);
            let ties = |tag: &u64| (tag ^ back[0]) >> self.rows.bits == 0;
            let (start, end) = match (ties(&front[middle - 1]), ties(&back[1])) {
                (false, false) => (middle, middle + 1),
                _ => (front.partition_point(|tag| !ties(tag)), middle + back.partition_point(ties)),
            };
            let is_own_round = end - start > BATCH / 4;
            let (low, rest) = tags.split_at_mut(start);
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
            self.sort_tags(worker, group);
            tags = group;
        }
    }

    /// `break_ties` for up to a batch of tags.
    fn break_in_batch(self, worker: &mut Worker, mut tags: &mut [u64], mut unread: Unread) {
        while tags.len() > 1 && !unread.is_empty(self.digits) {
            let is_last_column =
                unread.next_column - usize::from(unread.rest.bits > 0) + 1 == self.digits.columns();
            if is_last_column && self.digits.settle(self.rows, tags) {
                return;
            }
            let tied = tied_bits(tags, self.rows);
            match tied.iter().map(|word| word.count_ones() as usize).sum::<usize>() {
                0 => return,
                count if count <= SPARSE_MAX.min(tags.len() / 2) => {
                    return self.break_apart(worker, tags, &tied, unread);
                }
                _ => {}
            }
            // Tags at either end that tie with no other are done. Often just one group is then left.
            let is_tied = |at: usize| tied[at / BLOCK] >> (at % BLOCK) & 1 == 1;
            let start = (0..tags.len()).position(is_tied).unwrap_or(0);
            let last = (0..tags.len()).rposition(is_tied).unwrap_or(0);
            tags = &mut tags[start..=last];
            let (rows, mut group, mut previous) = (self.rows, 0, tags[0]);
            for tag in tags.iter_mut() {
                group += u64::from((*tag ^ mem::replace(&mut previous, *tag)) >> rows.bits != 0);
                *tag = group << rows.bits | rows.row_in(*tag);
            }
            if group == 0 {
                unread.skip_nulls(self.digits, rows, tags);
            }
            let free = self.free_bits() - bit_width(group.into());
            unread.pack(self.digits, worker, self.rows, tags, free);
            self.sort_tags(worker, tags);
        }
    }

    /// Goes on with a copy of the `tied` tags. Out of line, so that only this way has it on the stack.
    #[inline(never)]
    fn break_apart(self, worker: &mut Worker, tags: &mut [u64], tied: &[u64], unread: Unread) {
        let (mut copies, mut places, mut count) = ([0; SPARSE_MAX], [0u16; SPARSE_MAX], 0);
        for (start, &word) in (0..).step_by(BLOCK).zip(tied) {
            for_each_bit(word, |at| {
                (copies[count], places[count], count) =
                    (tags[start + at], (start + at) as u16, count + 1)
            });
        }
        self.break_in_batch(worker, &mut copies[..count], unread);
        places[..count].iter().zip(copies).for_each(|(&place, tag)| tags[usize::from(place)] = tag);
    }
}
