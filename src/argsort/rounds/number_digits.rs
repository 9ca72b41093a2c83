//! The digit of a column of numbers: the leading bits of each key's distance from the least.

use super::tags::{ReadRows, RowField};
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::Table;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Lane, Order, Room, Survey, bit_width};
use multiversion::multiversion;
use std::hint::select_unpredictable;

/// The most tags whose groups share a round. They and their keys stay in the L1 cache.
pub const BATCH: usize = 1024;

pub struct NumberDigits<'a> {
    pub table: &'a Table<'a>,
    pub numbers: &'a Numbers<'a>,
    pub rows: ReadRows<'a>,
}

/// `(rank - least) >> shift`, which has `bits` bits.
#[derive(Clone, Copy)]
struct Digit {
    least: i64,
    shift: u32,
    bits: u32,
}

impl Digit {
    /// What fits `free` bits. If that is all, it also returns how many are still free.
    fn fitting(range: Survey<i64>, free: u32) -> (Self, Option<u32>) {
        let needed = bit_width(range.steps());
        let bits = needed.min(free);
        let digit = Self { least: range.bounds.lo, shift: range.shift() + needed - bits, bits };
        (digit, free.checked_sub(needed))
    }
}

impl NumberDigits<'_> {
    /// Appends a digit of up to `free` bits to each tag. If that ends the column, it returns how many bits are still
    /// free. The groups of a column that `is_started` lie far apart, and each within a short range.
    pub fn pack(
        &self,
        worker: &mut Worker,
        tags: &mut [u64],
        free: u32,
        is_started: bool,
    ) -> Option<u32> {
        if tags.len() <= BATCH {
            return self.pack_batch(tags, free, is_started);
        }
        let of_part = |part: &[u64], _| {
            let ranks = &mut [0; BATCH];
            let ranges = part.chunks(BATCH).map(|tags| self.survey(self.fetch(tags, ranks)));
            ranges.reduce(Survey::join).expect("a part has tags")
        };
        let (digit, still_free) =
            Digit::fitting(worker.reduce(tags, 0, &of_part, Survey::join), free);
        if digit.bits > 0 {
            worker.for_each_part(tags, |part, _| {
                let ranks = &mut [0; BATCH];
                for tags in part.chunks_mut(BATCH) {
                    append(digit, self.rows.field, self.fetch(tags, ranks), tags);
                }
            });
        }
        still_free
    }

    /// Fetches each key only once.
    #[inline(never)]
    fn pack_batch(&self, tags: &mut [u64], free: u32, is_started: bool) -> Option<u32> {
        let room = &mut Room::<i64, BATCH>::new();
        let mut ranks = self.fetch(tags, room.zeroed(tags.len()));
        let room = &mut Room::<i64, BATCH>::new();
        if is_started && !self.rows.field.ties(tags[0], tags[tags.len() - 1]) {
            let distances = room.zeroed(tags.len());
            if write_distances(ranks, self.rows.field, tags, distances) {
                ranks = distances;
            }
        }
        let (digit, still_free) = Digit::fitting(self.survey(ranks), free);
        if digit.bits > 0 {
            append(digit, self.rows.field, ranks, tags);
        }
        still_free
    }

    fn survey(&self, ranks: &[i64]) -> Survey<i64> {
        Engine::new(self.table.target, Order::SIGNED).survey(ranks)
    }

    /// The rank for each tag.
    fn fetch<'b>(&self, tags: &[u64], room: &'b mut [i64]) -> &'b [i64] {
        let ranks = &mut room[..tags.len()];
        if self.rows.nulls.is_none() && are_consecutive(self.rows.field, tags) {
            self.numbers.read(self.rows.field.row(tags[0]), ranks);
        } else {
            ranks.iter_mut().zip(tags).for_each(|(rank, &tag)| *rank = self.rows.of(tag) as i64);
            self.numbers.gather(ranks);
        }
        ranks
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn are_consecutive(rows: RowField, tags: &[u64]) -> bool {
    let first = rows.row(tags[0]);
    if rows.row(tags[tags.len() - 1]) != first + tags.len() - 1 {
        return false;
    }
    let mut differing = 0;
    for (at, &tag) in tags.iter().enumerate() {
        differing |= rows.row(tag) ^ (first + at);
    }
    differing == 0
}

/// How far each key lies from the first of its group. Returns false if one is too far for a signed number.
fn write_distances(ranks: &[i64], rows: RowField, tags: &[u64], distances: &mut [i64]) -> bool {
    let mut first = ranks[0];
    let mut previous = tags[0];
    let mut has_overflowed = false;
    for ((distance, &rank), &tag) in distances.iter_mut().zip(ranks).zip(tags) {
        first = select_unpredictable(rows.ties(previous, tag), first, rank);
        previous = tag;
        let (difference, overflows) = rank.overflowing_sub(first);
        *distance = difference;
        has_overflowed |= overflows;
    }
    !has_overflowed
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn append(digit: Digit, rows: RowField, ranks: &[i64], tags: &mut [u64]) {
    let Digit { least, shift, bits } = digit;
    for (tag, &rank) in tags.iter_mut().zip(ranks) {
        *tag = rows.append(*tag, rank.steps_above(least, shift), bits);
    }
}
