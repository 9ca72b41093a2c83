//! A column of byte strings, as digits for the rounds.
//!
//! A round skips the prefix that all its rows share. Its digit is then one of these:
//!
//! ```text
//!   the end    | all bytes that are left | length |    if those fit; rows that tie are equal
//!   a window   | as many bytes as fit             |
//!   a fork     | where it leaves a pivot | bytes  |    if the last round split off little
//! ```
//!
//! Bytes past a string's end count as zeros. Forks keep strings that are prefixes of each other from taking a
//! round for every few bytes.

use super::bytes::{WORD, compare, shared_len, word_at};
use super::digits::RowField;
use super::validity::{BLOCK, Nulls, Validity};
use crate::base::worker::Worker;
use crate::kernels::{StringSource, Target, bit_width, prefetch};
use crate::plan::budget::is_most;
use crate::plan::positions::positions;
use std::cmp::Ordering;

/// Up to this many strings are sorted sooner by comparing them than by a round.
pub const FEW_STRINGS: usize = 16;
/// The search for a shared prefix asks for this many strings before it reads any, so that their cache misses overlap.
const FETCHED: usize = 32;
/// One cache line. The CPU follows a longer string by itself.
const PREFETCHED_BYTES: usize = 64;
/// A fork's pivot is the longest of this many rows, as it cannot tell apart those that it is a prefix of.
const PIVOT_CHOICES: usize = 8;
/// A fork looks this many bytes ahead at most, so that its digit fits any tag.
const FORK_REACH: usize = 1 << 24;

#[derive(Clone, Copy)]
pub struct Strings<'a> {
    pub source: StringSource<'a>,
    pub validity: Option<Validity<'a>>,
    pub is_descending: bool,
    pub target: Target,
}

/// A row's string, if it is not null, and the next word of it. That word decides most comparisons.
#[derive(Clone, Copy, Default)]
pub struct Head<'a> {
    word: u64,
    string: Option<&'a [u8]>,
}

/// How far the strings of a group have been read.
#[derive(Clone, Copy, Default)]
pub struct Depth {
    /// The rows agree in so many bytes.
    pub bytes: usize,
    /// How many rows were in the round before, or 0. After a round, a group has only nulls or none.
    rows_before: usize,
}

/// What the strings of some rows have in common.
#[derive(Clone, Copy)]
struct Extent {
    shared: usize,
    /// Only a lower bound, if no digit could hold the rest anyway.
    longest: usize,
}

/// Where a digit goes in a tag.
#[derive(Clone, Copy)]
struct Slot {
    rows: RowField,
    bits: u32,
    has_null_bit: bool,
}

impl<'a> Strings<'a> {
    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<&'a [u8]> {
        self.validity.is_none_or(|validity| validity.is_valid(row)).then(|| self.source.get(row))
    }

    fn has_nulls_first(&self) -> bool {
        self.validity.is_some_and(|validity| validity.nulls == Nulls::First)
    }

    /// For comparing a row with others that agree with it in `known` bytes.
    #[inline(always)]
    pub fn head(&self, row: usize, known: usize) -> Head<'a> {
        let (string, of_null) = (self.get(row), if self.has_nulls_first() { 0 } else { u64::MAX });
        Head { word: string.map_or(of_null, |string| word_at(string, known) ^ self.flip()), string }
    }

    #[inline(always)]
    pub fn compare(&self, a: Head, b: Head, known: usize) -> Ordering {
        match (a.string, b.string) {
            _ if a.word != b.word => a.word.cmp(&b.word),
            (Some(a), Some(b)) => {
                let (a, b) = if self.is_descending { (b, a) } else { (a, b) };
                compare(a, b, known + WORD)
            }
            (a, b) if self.has_nulls_first() => a.is_some().cmp(&b.is_some()),
            (a, b) => b.is_some().cmp(&a.is_some()),
        }
    }

    /// The bits of a word that the direction inverts.
    fn flip(&self) -> u64 {
        if self.is_descending { u64::MAX } else { 0 }
    }

    /// [`get`](Self::get), which also asks for the cache lines with the bytes after the `known` ones.
    #[inline(always)]
    pub fn prefetch(&self, row: usize, known: usize) -> Option<&'a [u8]> {
        let string = self.get(row)?;
        prefetch(string.as_ptr().wrapping_add(known));
        prefetch(string.as_ptr().wrapping_add(string.len().min(known + PREFETCHED_BYTES)));
        Some(string)
    }

    /// Sorts up to [`FEW_STRINGS`] rows that agree in `known` bytes, stably. Returns a bit for each place
    /// whose row ties with the next one.
    pub fn sort_few(&self, rows: &mut [u32], known: usize) -> u64 {
        let (mut sorted, mut ties) = ([(Head::default(), 0); FEW_STRINGS], 0u64);
        for (count, &row) in rows.iter().enumerate() {
            let new = (self.head(row as usize, known), row);
            let (mut at, mut last) = (count, Ordering::Greater);
            while at > 0 {
                last = self.compare(sorted[at - 1].0, new.0, known);
                if last.is_le() {
                    break;
                }
                (sorted[at], at) = (sorted[at - 1], at - 1);
            }
            sorted[at] = new;
            ties = ties & ((1 << at) - 1)
                | ties >> at << (at + 1)
                | u64::from(last.is_eq()) << at >> 1;
        }
        rows.iter_mut().zip(sorted).for_each(|(row, (_, from))| *row = from);
        ties
    }

    /// Appends a digit of up to `free` bits to each tag, and moves `depth` on. If that ends the strings, it
    /// returns how many bits are still free.
    pub fn pack(
        &self,
        worker: &mut Worker,
        rows: RowField,
        tags: &mut [u64],
        free: u32,
        depth: &mut Depth,
    ) -> Option<u32> {
        let has_null_bit = self.validity.is_some() && depth.rows_before == 0;
        let searched = if depth.rows_before == 0 { tags.len() } else { 1 };
        let Some(first) = (0..searched).find_map(|at| self.get(rows.row_at(at, tags[at]))) else {
            return Some(free);
        };
        let of_part = |part: &[u64], at| self.extent(rows.from(at), part, first, depth.bytes);
        let Extent { shared, longest } = worker.reduce(tags, 0, &of_part, |a, b| Extent {
            shared: a.shared.min(b.shared),
            longest: a.longest.max(b.longest),
        });
        let free = free - u32::from(has_null_bit);
        let slot = |bits| Slot { rows, bits, has_null_bit };
        let left = (longest - shared).min(WORD) as u32;
        let bits_to_end = 8 * left + bit_width(left.into());
        if bits_to_end <= free {
            if bits_to_end > 0 || has_null_bit {
                self.append(worker, slot(bits_to_end), tags, move |string| {
                    word_at(string, shared)
                        | ((string.len() - shared) as u64).rotate_right(bits_to_end)
                });
            }
            return Some(free - bits_to_end);
        }
        let is_stalled = depth.rows_before > 0 && is_most(tags.len(), depth.rows_before);
        let read = if is_stalled && tags.len() >= PIVOT_CHOICES {
            self.append_fork(worker, slot(free), tags, shared);
            0
        } else {
            self.append(worker, slot(free), tags, move |string| word_at(string, shared));
            free as usize / 8
        };
        *depth = Depth { bytes: shared + read, rows_before: tags.len() };
        None
    }

    fn extent(&self, rows: RowField, tags: &[u64], first: &[u8], known: usize) -> Extent {
        let mut extent = Extent { shared: first.len(), longest: first.len() };
        let mut found = [None; FETCHED];
        for (start, block) in (0..).step_by(FETCHED).zip(tags.chunks(FETCHED)) {
            for (at, (string, &tag)) in (start..).zip(found.iter_mut().zip(block)) {
                *string = self.prefetch(rows.row_at(at, tag), known);
            }
            for string in found[..block.len()].iter().flatten() {
                extent.shared = shared_len(&first[..extent.shared], string, known);
                extent.longest = extent.longest.max(string.len());
                // Further rows could spare no byte. Varied strings stop here within a few rows.
                if extent.shared <= known && extent.longest >= known + WORD {
                    return Extent { shared: known, ..extent };
                }
            }
        }
        extent
    }

    /// Strings below the pivot sort by where they leave it, and those above it the other way round.
    fn append_fork(&self, worker: &mut Worker, slot: Slot, tags: &mut [u64], shared: usize) {
        let rest = |string: &'a [u8]| string.get(shared..).unwrap_or_default();
        let choices = positions(tags.len(), PIVOT_CHOICES, shared as u64)
            .filter_map(|at| self.get(slot.rows.row_at(at, tags[at])));
        let pivot = choices.map(rest).max_by_key(|string| string.len()).unwrap_or_default();
        let pivot = &pivot[..pivot.len().min(FORK_REACH)];
        let last_place = 2 * pivot.len() + 1;
        let place_bits = bit_width(last_place as u128);
        self.append(worker, slot, tags, |string| {
            let (string, fork) = (rest(string), shared_len(pivot, rest(string), 0));
            let place = if string.get(fork) > pivot.get(fork) { last_place - fork } else { fork };
            (place as u64).rotate_right(place_bits) | word_at(string, fork) >> place_bits
        });
    }

    /// The digit is the leading bits of what `leading` gives for a string.
    fn append(
        &self,
        worker: &mut Worker,
        slot: Slot,
        tags: &mut [u64],
        leading: impl Fn(&'a [u8]) -> u64 + Copy + Sync,
    ) {
        worker.for_each_part(tags, |part, start| {
            self.append_part(Slot { rows: slot.rows.from(start), ..slot }, part, leading)
        });
    }

    /// Takes everything by value, which keeps it in registers.
    fn append_part(self, slot: Slot, tags: &mut [u64], leading: impl Fn(&'a [u8]) -> u64) {
        let (Slot { rows, bits, has_null_bit }, flip) = (slot, self.flip());
        let (null_bit, width) = (u64::from(has_null_bit) << bits, bits + u32::from(has_null_bit));
        let (if_valid, if_null) =
            if self.has_nulls_first() { (null_bit, 0) } else { (0, null_bit) };
        let mut strings = [None; BLOCK];
        for (start, block) in (0..).step_by(BLOCK).zip(tags.chunks_mut(BLOCK)) {
            // Finding all strings before reading any lets their cache misses overlap.
            for (at, (string, tag)) in (start..).zip(strings.iter_mut().zip(&mut *block)) {
                let row = rows.row_at(at, *tag);
                (*string, *tag) = (self.get(row), (*tag & !rows.mask()) << width | row as u64);
            }
            for (tag, string) in block.iter_mut().zip(&strings) {
                let digit = string.map_or(if_null, |string| {
                    (leading(string) ^ flip) >> 1 >> (u64::BITS - 1 - bits) | if_valid
                });
                *tag |= digit << rows.bits;
            }
        }
    }
}
