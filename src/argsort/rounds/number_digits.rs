//! The digit of a column of numbers: the leading bits of each key's distance from the least.

use super::tags::{ReadRows, RowField};
use crate::argsort::columns::numbers::{CHUNK, Converted, Numbers};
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
    order: Order<i64>,
    least: i64,
    shift: u32,
    bits: u32,
}

impl Digit {
    /// What fits `free` bits. If that is all, it also returns how many are still free.
    fn fitting(order: Order<i64>, range: Survey<i64>, free: u32) -> (Self, Option<u32>) {
        let needed = bit_width(range.steps());
        let bits = needed.min(free);
        let digit =
            Self { order, least: range.bounds.lo, shift: range.shift() + needed - bits, bits };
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
        let Self { table, numbers, rows } = *self;
        let engine = &numbers.engine(table.target);
        let of_part = |part: &[u64], _| {
            let room = &mut Converted::new();
            let ranges = part.chunks(CHUNK).map(|tags| engine.survey(self.fetch(tags, room)));
            ranges.reduce(Survey::join).expect("a part has tags")
        };
        let range = match tags.len() == table.len && rows.nulls.is_none() {
            true => numbers.survey(table.target, worker, table.len),
            false => worker.reduce(tags, 0, &of_part, Survey::join),
        };
        let (digit, still_free) = Digit::fitting(numbers.order, range, free);
        if digit.bits > 0 {
            worker.for_each_part(tags, |part, _| {
                let room = &mut Converted::new();
                for tags in part.chunks_mut(CHUNK) {
                    append(digit, rows.field, self.fetch(tags, room), tags);
                }
            });
        }
        still_free
    }

    /// Fetches each key only once.
    #[inline(never)]
    fn pack_batch(&self, tags: &mut [u64], free: u32, is_started: bool) -> Option<u32> {
        let mut order = self.numbers.order;
        let room = &mut Room::<i64, BATCH>::new();
        let mut keys = self.fetch(tags, room);
        let room = &mut Room::<i64, BATCH>::new();
        if is_started && !self.rows.field.ties(tags[0], tags[tags.len() - 1]) {
            let distances = room.zeroed(tags.len());
            if write_distances(keys, order, self.rows.field, tags, distances) {
                keys = distances;
                order = Order::SIGNED;
            }
        }
        let range = Engine::new(self.table.target, order).survey(keys);
        let (digit, still_free) = Digit::fitting(order, range, free);
        if digit.bits > 0 {
            append(digit, self.rows.field, keys, tags);
        }
        still_free
    }

    /// The key for each tag.
    #[inline(always)]
    fn fetch<'b, const N: usize>(&'b self, tags: &[u64], room: &'b mut Room<i64, N>) -> &'b [i64] {
        let first = self.rows.field.row(tags[0]);
        if self.rows.nulls.is_none() && are_consecutive(self.rows.field, tags) {
            return self.numbers.read(first..first + tags.len(), room);
        }
        let keys = room.zeroed(tags.len());
        keys.iter_mut().zip(tags).for_each(|(key, &tag)| *key = self.rows.of(tag) as i64);
        self.numbers.gather(keys);
        keys
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn are_consecutive(rows: RowField, tags: &[u64]) -> bool {
    let first = rows.row(tags[0]);
    let differing =
        || tags.iter().zip(first..).fold(0, |bits, (&tag, row)| bits | rows.row(tag) ^ row);
    rows.row(tags[tags.len() - 1]) == first + tags.len() - 1 && differing() == 0
}

/// How far each key lies from the first of its group. Returns false if one is too far for a signed number.
fn write_distances(
    keys: &[i64],
    order: Order<i64>,
    rows: RowField,
    tags: &[u64],
    distances: &mut [i64],
) -> bool {
    let mut first = order.rank(keys[0]);
    let mut previous = tags[0];
    let mut has_overflowed = false;
    for ((distance, &key), &tag) in distances.iter_mut().zip(keys).zip(tags) {
        first = select_unpredictable(rows.ties(previous, tag), first, order.rank(key));
        previous = tag;
        let (difference, overflows) = order.rank(key).overflowing_sub(first);
        *distance = difference;
        has_overflowed |= overflows;
    }
    !has_overflowed
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn append(digit: Digit, rows: RowField, keys: &[i64], tags: &mut [u64]) {
    let Digit { order, least, shift, bits } = digit;
    for (tag, &key) in tags.iter_mut().zip(keys) {
        *tag = rows.append(*tag, order.rank(key).steps_above(least, shift), bits);
    }
}
