//! The digit of a column of byte strings.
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
//!
//! The caller's reader may give another string each time. So no length here is trusted to be what it was.

use super::tags::ReadRows;
use crate::argsort::columns::bits::BLOCK;
use crate::argsort::columns::bytes::{WORD, shared_len, word_at};
use crate::argsort::columns::strings::Strings;
use crate::base::worker::Worker;
use crate::kernels::bit_width;
use crate::plan::budget::is_most;
use crate::plan::positions::positions;

/// The search for a shared prefix asks for this many strings before it reads any, so that their cache misses overlap.
const FETCHED: usize = 32;
/// A fork's pivot is the longest of this many rows, as it cannot tell apart those that it is a prefix of.
const PIVOT_CHOICES: usize = 8;
/// A fork looks this many bytes ahead at most, so that its digit fits any tag.
const FORK_REACH: usize = 1 << 24;

#[derive(Clone, Copy)]
pub struct StringDigits<'a> {
    pub strings: Strings<'a>,
    pub rows: ReadRows<'a>,
}

/// How far the strings of a group have been read.
#[derive(Clone, Copy)]
pub struct Depth {
    /// The rows agree in so many bytes.
    pub bytes: usize,
    /// How many rows were in the round before, or 0.
    rows_before: usize,
    was_fork: bool,
}

impl Depth {
    pub const NONE: Self = Self { bytes: 0, rows_before: 0, was_fork: false };
}

/// What the strings of some rows have in common.
#[derive(Clone, Copy)]
struct Extent {
    shared: usize,
    /// Only a lower bound, if no digit could hold the rest anyway.
    longest: usize,
}

impl<'a> StringDigits<'a> {
    /// Appends a digit of up to `free` bits to each tag, and moves `depth` on. If that ends the strings, it
    /// returns how many bits are still free.
    pub fn pack(
        &self,
        worker: &mut Worker,
        tags: &mut [u64],
        free: u32,
        depth: &mut Depth,
    ) -> Option<u32> {
        // A fork always parts some rows, unless their strings keep changing. Those then tie.
        if depth.was_fork && tags.len() == depth.rows_before {
            return Some(free);
        }
        let first = self.get(tags[0]);
        let of_part = |part: &[u64], _| self.extent(part, first, depth.bytes);
        let Extent { shared, longest } = worker.reduce(tags, 0, &of_part, |a, b| Extent {
            shared: a.shared.min(b.shared),
            longest: a.longest.max(b.longest),
        });
        let left = (longest - shared).min(WORD) as u32;
        let bits_to_end = 8 * left + bit_width(left.into());
        if bits_to_end <= free {
            if bits_to_end > 0 {
                self.append(worker, bits_to_end, tags, move |string| {
                    let len = string.len().wrapping_sub(shared) as u64;
                    word_at(string, shared) | len.rotate_right(bits_to_end)
                });
            }
            return Some(free - bits_to_end);
        }
        let is_stalled = depth.rows_before > 0 && is_most(tags.len(), depth.rows_before);
        let is_fork = is_stalled && tags.len() >= PIVOT_CHOICES;
        match is_fork {
            true => self.append_fork(worker, free, tags, shared),
            false => self.append(worker, free, tags, move |string| word_at(string, shared)),
        }
        let read = if is_fork { 0 } else { free as usize / 8 };
        *depth = Depth { bytes: shared + read, rows_before: tags.len(), was_fork: is_fork };
        None
    }

    #[inline(always)]
    fn get(&self, tag: u64) -> &'a [u8] {
        self.strings.source.get(self.rows.of(tag))
    }

    fn extent(&self, tags: &[u64], first: &[u8], known: usize) -> Extent {
        let mut extent = Extent { shared: first.len(), longest: first.len() };
        let mut found = [&[][..]; FETCHED];
        for block in tags.chunks(FETCHED) {
            for (string, &tag) in found.iter_mut().zip(block) {
                *string = self.strings.prefetch(self.rows.of(tag), known);
            }
            for string in &found[..block.len()] {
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
    fn append_fork(&self, worker: &mut Worker, bits: u32, tags: &mut [u64], shared: usize) {
        let rest = |string: &'a [u8]| string.get(shared..).unwrap_or_default();
        let choices =
            positions(tags.len(), PIVOT_CHOICES, shared as u64).map(|at| rest(self.get(tags[at])));
        let pivot = choices.max_by_key(|string| string.len()).unwrap_or_default();
        let pivot = &pivot[..pivot.len().min(FORK_REACH)];
        let last_place = 2 * pivot.len() + 1;
        let place_bits = bit_width(last_place as u128);
        self.append(worker, bits, tags, |string| {
            let string = rest(string);
            let fork = shared_len(pivot, string, 0);
            let place = if string.get(fork) > pivot.get(fork) { last_place - fork } else { fork };
            (place as u64).rotate_right(place_bits) | word_at(string, fork) >> place_bits
        });
    }

    /// The digit is the first `bits` of what `leading` gives for a string.
    fn append(
        &self,
        worker: &mut Worker,
        bits: u32,
        tags: &mut [u64],
        leading: impl Fn(&'a [u8]) -> u64 + Copy + Sync,
    ) {
        worker.for_each_part(tags, |part, _| {
            // Copies stay in registers.
            let (this, leading) = (*self, leading);
            let mut strings = [&[][..]; BLOCK];
            for block in part.chunks_mut(BLOCK) {
                // Finding all strings before reading any lets their cache misses overlap.
                strings.iter_mut().zip(&*block).for_each(|(string, &tag)| *string = this.get(tag));
                for (tag, string) in block.iter_mut().zip(strings) {
                    let digit =
                        (leading(string) ^ this.strings.flip()) >> 1 >> (u64::BITS - 1 - bits);
                    *tag = this.rows.field.append(*tag, digit, bits);
                }
            }
        });
    }
}
