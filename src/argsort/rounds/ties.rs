//! The rounds of 64-bit tags, for any table.
//!
//! Short groups share a round, told apart by their numbers. So the keys of many rows are fetched at
//! once, and their cache misses overlap. Each group of strings has a prefix of its own to skip, so it gets a
//! round of its own, unless it is short enough to sort by comparing.

use super::few;
use super::number_digits::BATCH;
use super::settle::settle_numbers;
use super::tags::{RowField, Tag};
use super::unread::Unread;
use crate::argsort::columns::bits::{BLOCK, count_rows, for_each_row};
use crate::argsort::columns::strings::Strings;
use crate::argsort::columns::table::{Column, Keys, Table};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Room, bit_width};
use crate::plan::argsort::limits::FEW_ROWS;
use crate::plan::budget::is_most;
use crate::select::select;
use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use std::mem;

/// If at most this many tags of a batch tie, those are copied out, and the others spared the round.
const SPARSE_MAX: usize = BATCH / 4;
/// Up to this many tags are sorted sooner than some are selected.
const SELECTED_MIN: usize = 64;
/// If so many rows from all over are null, most others are too.
const NULL_PROBES: usize = 8;

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub table: &'a Table<'a>,
    pub rows: RowField,
}

/// A bit for each tag of a batch that ties with a neighbour.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn tied_bits(tags: &[u64], rows: RowField) -> [u64; BATCH / BLOCK] {
    let mut words = [0; BATCH / BLOCK];
    let mut carried = 0;
    for (word, start) in words.iter_mut().zip((0..tags.len()).step_by(BLOCK)) {
        let with_next = rows.tie_bits(tags, start);
        *word = with_next | with_next << 1 | carried;
        carried = with_next >> (BLOCK - 1);
    }
    words
}

impl<'a> Rounds<'a> {
    pub fn over(table: &'a Table<'a>) -> Self {
        Self { table, rows: RowField::among(table.len) }
    }

    pub fn engine(self) -> Engine<i64> {
        Engine::new(self.table.target, Order::UNSIGNED)
    }

    fn sort_tags(self, worker: &mut Worker, tags: &mut [u64]) {
        u64::sort(self.table.target, worker, tags);
    }

    /// Moves the tags below `tag` to the front, and returns how many they are.
    pub fn count_below(self, tags: &mut [u64], tag: u64) -> usize {
        self.engine().partition(cast_slice_mut(tags), Order::UNSIGNED.rank(tag as i64))
    }

    pub fn count_up_to(self, tags: &mut [u64], tag: u64) -> usize {
        tag.checked_add(1).map_or(tags.len(), |beyond| self.count_below(tags, beyond))
    }

    /// Gives tags that hold only their rows the next digits.
    pub fn pack(self, worker: &mut Worker, tags: &mut [u64], unread: &mut Unread) {
        unread.pack(self.table, worker, tags, u64::BITS - self.rows.bits.max(1));
    }

    /// [`pack`](Self::pack) for the tags of a group.
    pub fn repack(self, worker: &mut Worker, group: &mut [u64], unread: &mut Unread) {
        worker.for_each_part(group, |part, _| self.rows.strip(part));
        self.pack(worker, group, unread);
    }

    /// Puts the first `limit` of some rows in front, in order, each as a tag. They agree in what is not `unread`.
    pub fn sort_rows(
        self,
        worker: &mut Worker,
        mut tags: &mut [u64],
        mut limit: usize,
        mut unread: Unread,
    ) {
        // A round would spend most of its time on the nulls, which only go on to the next column.
        while let Some(column) = self.table.columns.get(unread.column)
            && self.seems_mostly_null(column, tags)
        {
            let (valid, nulls) = self.split_by_validity(column, tags);
            let [before_valid, before_nulls] =
                if column.has_nulls_first() { [nulls.len(), 0] } else { [0, valid.len()] };
            if let wanted @ 1.. = limit.saturating_sub(before_valid).min(valid.len()) {
                self.sort_rows(worker, valid, wanted, unread);
            }
            limit = limit.saturating_sub(before_nulls).min(nulls.len());
            if limit == 0 {
                return;
            }
            tags = nulls;
            unread.skip_column();
        }
        self.pack(worker, tags, &mut unread);
        while tags.len() > SELECTED_MIN && !is_most(limit, tags.len()) {
            select(&self.engine(), worker, cast_slice_mut(tags), limit - 1);
            if unread.is_empty(self.table) {
                return self.sort_tags(worker, &mut tags[..limit]);
            }
            // Every row that ties with the last wanted one may still take its place.
            let last = tags[limit - 1];
            let start = self.count_below(&mut tags[..limit], last & !self.rows.mask());
            let end = limit + self.count_up_to(&mut tags[limit..], last | self.rows.mask());
            let (front, group) = tags[..end].split_at_mut(start);
            self.sort_tags(worker, front);
            self.break_ties(worker, front, unread);
            if group.len() == 1 {
                return;
            }
            self.repack(worker, group, &mut unread);
            tags = group;
            limit -= start;
        }
        self.sort_tags(worker, tags);
        // Groups after the one that the limit cuts are not needed.
        let last = tags[limit - 1] | self.rows.mask();
        let end = limit + tags[limit..].partition_point(|&tag| tag <= last);
        self.break_ties(worker, &mut tags[..end], unread);
    }

    fn seems_mostly_null(self, column: &Column, tags: &[u64]) -> bool {
        let is_null = |&tag: &u64| !column.is_valid(self.rows.row(tag));
        column.validity.is_some()
            && tags.len() > SELECTED_MIN
            && tags.iter().step_by(tags.len() / NULL_PROBES).all(is_null)
    }

    /// Moves the rows that are not null to their end. Returns those, and the nulls.
    fn split_by_validity<'t>(
        self,
        column: &Column,
        tags: &'t mut [u64],
    ) -> (&'t mut [u64], &'t mut [u64]) {
        let len = tags.len();
        let place = |at: usize| if column.has_nulls_first() { len - 1 - at } else { at };
        let mut valid = 0;
        for at in (0..len).map(place) {
            if column.is_valid(self.rows.row(tags[at])) {
                tags.swap(at, place(valid));
                valid += 1;
            }
        }
        let (front, back) =
            tags.split_at_mut(if column.has_nulls_first() { len - valid } else { valid });
        if column.has_nulls_first() { (back, front) } else { (front, back) }
    }

    /// Orders each group of sorted tags by what is unread. Only their rows then mean anything.
    pub fn break_ties(self, worker: &mut Worker, mut tags: &mut [u64], mut unread: Unread) {
        while tags.len() > 1 && !unread.is_empty(self.table) {
            let column = &self.table.columns[unread.column];
            let shared_max = match &column.keys {
                Keys::Numbers(numbers) if tags.len() <= BATCH => {
                    let is_last = unread.column + 1 == self.table.columns.len();
                    if is_last
                        && column.validity.is_none()
                        && settle_numbers(numbers, self.rows, tags)
                    {
                        return;
                    }
                    tags = self.shared_round(worker, tags, &mut unread);
                    continue;
                }
                Keys::Strings(strings) if tags.len() <= BATCH && self.has_short_groups(tags) => {
                    self.compare_strings(column, strings, tags, unread.depth.bytes);
                    unread.skip_column();
                    continue;
                }
                Keys::Numbers(_) => BATCH / 4,
                Keys::Strings(_) => FEW_ROWS,
            };
            // Each side of the middle group is at most about half, which bounds the stack.
            let are_long = tags.len() > worker.job_len::<u64>();
            let (front, back) = tags.split_at(tags.len() / 2);
            let ties = |&tag: &u64| self.rows.ties(tag, back[0]);
            let middle = match ties(&front[front.len() - 1]) || ties(&back[1]) {
                true => {
                    front.partition_point(|tag| !ties(tag))
                        ..front.len() + back.partition_point(ties)
                }
                false => front.len()..front.len() + 1,
            };
            let is_own_round = middle.len() > shared_max;
            let (low, rest) = tags.split_at_mut(middle.start);
            let (group, high) = rest.split_at_mut(if is_own_round { middle.len() } else { 0 });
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
        let tied = &tied_bits(tags, self.rows)[..tags.len().div_ceil(BLOCK)];
        match count_rows(tied) {
            0 => return &mut [],
            count if count <= SPARSE_MAX.min(tags.len() / 2) => {
                self.break_apart(worker, tags, tied, *unread);
                return &mut [];
            }
            _ => {}
        }
        // Tags at either end that tie with no other are done. Often just one group is then left.
        let is_tied = |at: usize| tied[at / BLOCK] >> (at % BLOCK) & 1 == 1;
        let start = (0..tags.len()).position(is_tied).unwrap_or(0);
        let last = (0..tags.len()).rposition(is_tied).unwrap_or(0);
        let tags = &mut tags[start..=last];
        let mut group = 0;
        let mut previous = tags[0];
        for tag in tags.iter_mut() {
            group += u64::from(!self.rows.ties(*tag, mem::replace(&mut previous, *tag)));
            *tag = group << self.rows.bits | *tag & self.rows.mask();
        }
        unread.pack(self.table, worker, tags, u64::BITS - self.rows.bits - bit_width(group.into()));
        self.sort_tags(worker, tags);
        tags
    }

    /// Goes on with a copy of the `tied` tags. Out of line, so that only this way has it on the stack.
    #[inline(never)]
    fn break_apart(self, worker: &mut Worker, tags: &mut [u64], tied: &[u64], unread: Unread) {
        let room = &mut Room::<u64, SPARSE_MAX>::new();
        let copies = room.zeroed(count_rows(tied));
        let mut slots = copies.iter_mut();
        for_each_row(tied, |at| slots.next().into_iter().for_each(|copy| *copy = tags[at]));
        self.break_ties(worker, copies, unread);
        let mut sorted = copies.iter();
        for_each_row(tied, |at| sorted.next().into_iter().for_each(|&copy| tags[at] = copy));
    }

    fn has_short_groups(self, tags: &[u64]) -> bool {
        tags.windows(FEW_ROWS + 1).all(|tags| !self.rows.ties(tags[0], tags[FEW_ROWS]))
    }

    /// Sorts short groups whose strings agree in `known` bytes. Only tags of equal strings then tie.
    fn compare_strings(self, column: &Column, strings: &Strings, tags: &mut [u64], known: usize) {
        let rows = self.rows;
        for_each_row(&tied_bits(tags, rows), |at| {
            if column.is_valid(rows.row(tags[at])) {
                strings.prefetch(rows.row(tags[at]), known);
            }
        });
        let mut number = 0;
        for group in tags.chunk_by_mut(|&tag, &next| rows.ties(tag, next)) {
            let sorted = &mut [0; FEW_ROWS][..group.len()];
            sorted.iter_mut().zip(&*group).for_each(|(row, &tag)| *row = rows.row(tag) as u32);
            let ties = if sorted.len() > 1 {
                few::sort_by_column(self.table.target, column, sorted, known)
            } else {
                0
            };
            for (at, (tag, &row)) in group.iter_mut().zip(&*sorted).enumerate() {
                *tag = number << rows.bits | u64::from(row);
                number += !ties >> at & 1;
            }
        }
    }
}
