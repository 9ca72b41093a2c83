//! Sorting rows round by round. Each round packs as many bits of their keys as fit beside the row,
//! and sorts the tags. A *group* is tags that then still tie, and only groups go on to the next.
//!
//! Short groups share a round, told apart by their numbers. So the keys of many rows are fetched at
//! once, and their cache misses overlap. Each group of strings has a prefix of its own to skip, so it gets a
//! round of its own, unless it is short enough to sort by comparing.

use super::digits::RowField;
use super::settle::tie_bits;
use super::strings::{FEW_STRINGS, Strings};
use super::unread::{Digits, Source, Unread};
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

    /// [`sort_first`](Self::sort_first) for tags that are not packed yet. `rows` says which each is for.
    pub fn pack_and_sort(
        self,
        worker: &mut Worker,
        rows: RowField,
        tags: &mut [u64],
        limit: usize,
    ) {
        let mut unread = Unread::from_column(0);
        unread.pack(self.digits, worker, rows, tags, u64::BITS - rows.bits);
        self.sort_first(worker, tags, limit, unread);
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
        // Groups after the one that the limit cuts are not needed.
        let last = tags[..limit].last().map_or(0, |tag| tag | self.rows.mask());
        let end = limit + tags[limit..].partition_point(|&tag| tag <= last);
        self.break_ties(worker, &mut tags[..end], unread);
    }

    /// Orders each group of sorted tags by the unread bits. Only their rows then mean anything.
    pub fn break_ties(self, worker: &mut Worker, mut tags: &mut [u64], mut unread: Unread) {
        while tags.len() > 1 && !unread.is_empty(self.digits) {
            let shared_max = match self.digits.source(unread.column) {
                Source::Numbers(numbers) if tags.len() <= BATCH => {
                    let is_last = unread.column + 1 == self.digits.columns();
                    if is_last && numbers.settle(self.rows, tags) {
                        return;
                    }
                    tags = self.shared_round(worker, tags, &mut unread);
                    continue;
                }
                Source::Strings(strings) if tags.len() <= BATCH && self.has_short_groups(tags) => {
                    self.compare_strings(strings, tags, unread.depth.bytes);
                    unread.skip_column();
                    continue;
                }
                Source::Numbers(_) => BATCH / 4,
                Source::Strings(_) => FEW_STRINGS,
            };
            // Each side of the middle group is at most about half, which bounds the stack.
            let (are_long, middle) = (tags.len() > worker.job_len::<u64>(), tags.len() / 2);
            let (front, back) = tags.split_at(middle);
            let ties = |tag: &u64| (tag ^ back[0]) >> self.rows.bits == 0;
            let (start, end) = match (ties(&front[middle - 1]), ties(&back[1])) {
                (false, false) => (middle, middle + 1),
                _ => (front.partition_point(|tag| !ties(tag)), middle + back.partition_point(ties)),
            };
            let is_own_round = end - start > shared_max;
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

    /// One round for all groups among up to a batch of tags. Returns the tags that may still tie.
    fn shared_round<'t>(
        self,
        worker: &mut Worker,
        tags: &'t mut [u64],
        unread: &mut Unread,
    ) -> &'t mut [u64] {
        let tied = tied_bits(tags, self.rows);
        match tied.iter().map(|word| word.count_ones() as usize).sum::<usize>() {
            0 => return &mut [],
            count if count <= SPARSE_MAX.min(tags.len() / 2) => {
                self.break_apart(worker, tags, &tied, *unread);
                return &mut [];
            }
            _ => {}
        }
        // Tags at either end that tie with no other are done. Often just one group is then left.
        let is_tied = |at: usize| tied[at / BLOCK] >> (at % BLOCK) & 1 == 1;
        let start = (0..tags.len()).position(is_tied).unwrap_or(0);
        let last = (0..tags.len()).rposition(is_tied).unwrap_or(0);
        let tags = &mut tags[start..=last];
        let (rows, mut group, mut previous) = (self.rows, 0, tags[0]);
        for tag in tags.iter_mut() {
            group += u64::from((*tag ^ mem::replace(&mut previous, *tag)) >> rows.bits != 0);
            *tag = group << rows.bits | rows.row_in(*tag);
        }
        if group == 0 {
            unread.skip_nulls(self.digits, rows, tags);
        }
        let free = self.free_bits() - bit_width(group.into());
        unread.pack(self.digits, worker, rows, tags, free);
        self.sort_tags(worker, tags);
        tags
    }

    /// Whether no group has more than [`FEW_STRINGS`] tags.
    fn has_short_groups(self, tags: &[u64]) -> bool {
        tags.windows(FEW_STRINGS + 1).all(|tags| tags[0] ^ tags[FEW_STRINGS] > self.rows.mask())
    }

    /// Sorts short groups whose strings agree in `known` bytes. Only tags of equal strings then tie.
    fn compare_strings(self, strings: &Strings, tags: &mut [u64], known: usize) {
        let (rows, mut number) = (self.rows, 0);
        for (start, word) in (0..).step_by(BLOCK).zip(tied_bits(tags, rows)) {
            for_each_bit(word, |at| {
                strings.prefetch(rows.row_in(tags[start + at]) as usize, known);
            });
        }
        for group in tags.chunk_by_mut(|tag, next| tag ^ next <= rows.mask()) {
            let sorted = &mut [0; FEW_STRINGS][..group.len()];
            sorted.iter_mut().zip(&*group).for_each(|(row, &tag)| *row = rows.row_in(tag) as u32);
            let ties = if sorted.len() > 1 { strings.sort_few(sorted, known) } else { 0 };
            for (at, (tag, &row)) in group.iter_mut().zip(&*sorted).enumerate() {
                *tag = number << rows.bits | u64::from(row);
                number += !ties >> at & 1;
            }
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
        self.break_ties(worker, &mut copies[..count], unread);
        places[..count].iter().zip(copies).for_each(|(&place, tag)| tags[usize::from(place)] = tag);
    }
}
