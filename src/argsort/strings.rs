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

use super::bytes::{WORD, compare, compare_rest, shared_len, word_at};
use super::digits::RowField;
use super::validity::{BLOCK, Nulls, Validity};
use crate::base::worker::Worker;
use crate::kernels::{StringSource, Target, bit_width, prefetch};
use crate::plan::budget::is_most;
use crate::plan::positions::positions;
use std::cmp::Ordering;

/// Up to this many strings are sorted sooner by comparing them than by a round.
pub const FEW_STRINGS: usize = 8;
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

    /// The order of two rows' values, which agree in `known` bytes.
    #[inline(always)]
    pub fn compare(&self, a: Option<&[u8]>, b: Option<&[u8]>, known: usize) -> Ordering {
        match (a, b) {
            (Some(a), Some(b)) if self.is_descending => compare(b, a, known),
            (Some(a), Some(b)) => compare(a, b, known),
            _ if self.has_nulls_first() => a.is_some().cmp(&b.is_some()),
            _ => b.is_some().cmp(&a.is_some()),
        }
    }

    /// Asks for the bytes that [`sort_few`](Self::sort_few) will read first.
    #[inline(always)]
    pub fn prefetch(&self, row: usize, known: usize) {
        prefetch(self.get(row).unwrap_or_default().as_ptr().wrapping_add(known));
    }

    /// Sorts up to [`FEW_STRINGS`] rows that agree in `known` bytes, stably. Returns a bit for each place
    /// whose row ties with the next one.
    pub fn sort_few(&self, rows: &mut [u32], known: usize) -> u64 {
        let flip = if self.is_descending { u64::MAX } else { 0 };
        let of_null = if self.has_nulls_first() { 0 } else { u64::MAX };
        let mut sorted = [(0, None, 0); FEW_STRINGS];
        // The next word of each string decides most comparisons.
        let order = |(a_word, a, _): (u64, Option<&[u8]>, u32), (b_word, b, _)| {
            a_word.cmp(&b_word).then_with(|| match (a, b) {
                (Some(a), Some(b)) if self.is_descending => compare_rest(b, a, known + WORD),
                (Some(a), Some(b)) => compare_rest(a, b, known + WORD),
                _ => self.compare(a, b, known),
            })
        };
        let mut ties = 0u64;
        for (count, &row) in rows.iter().enumerate() {
            let string = self.get(row as usize);
            let new = (string.map_or(of_null, |string| word_at(string, known) ^ flip), string, row);
            let (mut at, mut last) = (count, Ordering::Greater);
            while at > 0 {
                last = order(sorted[at - 1], new);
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
        rows.iter_mut().zip(sorted).for_each(|(row, (.., from))| *row = from);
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
                self.append(worker, slot(bits_to_end), tags, |string| {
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
            self.append(worker, slot(free), tags, |string| word_at(string, shared));
            free as usize / 8
        };
        *depth = Depth { bytes: shared + read, rows_before: tags.len() };
        None
    }

    fn extent(&self, rows: RowField, tags: &[u64], first: &[u8], known: usize) -> Extent {
        let mut extent = Extent { shared: first.len(), longest: first.len() };
        for (at, &tag) in tags.iter().enumerate() {
            let Some(string) = self.get(rows.row_at(at, tag)) else { continue };
            extent.shared = shared_len(&first[..extent.shared], string, known);
            extent.longest = extent.longest.max(string.len());
            // Further rows could spare no byte. Varied strings stop here within a few rows.
            if extent.shared <= known && extent.longest >= known + WORD {
                return Extent { shared: known, ..extent };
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
        Slot { rows, bits, has_null_bit }: Slot,
        tags: &mut [u64],
        leading: impl Fn(&'a [u8]) -> u64 + Sync,
    ) {
        let flip = if self.is_descending { u64::MAX } else { 0 };
        let (null_bit, width) = (u64::from(has_null_bit) << bits, bits + u32::from(has_null_bit));
        let (if_valid, if_null) =
            if self.has_nulls_first() { (null_bit, 0) } else { (0, null_bit) };
        worker.for_each_part(tags, |part, start| {
            let mut strings = [None; BLOCK];
            for (start, block) in (start..).step_by(BLOCK).zip(part.chunks_mut(BLOCK)) {
                // Finding all strings before reading any lets their cache misses overlap.
                for (at, (string, &tag)) in (start..).zip(strings.iter_mut().zip(&*block)) {
                    *string = self.get(rows.row_at(at, tag));
                }
                for (at, (tag, string)) in (start..).zip(block.iter_mut().zip(strings)) {
                    let digit = string.map_or(if_null, |string| {
                        (leading(string) ^ flip).unbounded_shr(u64::BITS - bits) | if_valid
                    });
                    *tag = (*tag & !rows.mask()) << width
                        | digit << rows.bits
                        | rows.row_at(at, *tag) as u64;
                }
            }
        });
    }
}
