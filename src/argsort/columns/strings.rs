//! A column of byte strings, and the ways to compare them. No row that is null may be asked for.

use super::bits::{BLOCK, Neighbours, for_each_bit};
use super::bytes::{WORD, compare, word_at};
use crate::kernels::{StringSource, prefetch};
use std::cmp::Ordering;

/// One cache line. The CPU follows a longer string by itself.
const PREFETCHED_BYTES: usize = 64;

#[derive(Clone, Copy)]
pub struct Strings<'a> {
    pub source: StringSource<'a>,
    pub is_descending: bool,
}

/// A string, and its next word, which decides most comparisons.
#[derive(Clone, Copy, Default)]
pub struct Head<'a> {
    word: u64,
    string: &'a [u8],
}

impl<'a> Strings<'a> {
    /// The bits of a word that the direction inverts.
    #[inline(always)]
    pub fn flip(&self) -> u64 {
        if self.is_descending { u64::MAX } else { 0 }
    }

    /// For comparing a string with others that agree with it in `known` bytes.
    #[inline(always)]
    pub fn head(&self, string: &'a [u8], known: usize) -> Head<'a> {
        Head { word: word_at(string, known) ^ self.flip(), string }
    }

    #[inline(always)]
    pub fn compare(&self, a: Head, b: Head, known: usize) -> Ordering {
        match self.is_descending {
            _ if a.word != b.word => a.word.cmp(&b.word),
            false => compare(a.string, b.string, known + WORD),
            true => compare(b.string, a.string, known + WORD),
        }
    }

    #[inline]
    pub fn compare_rows(&self, a: usize, b: usize) -> Ordering {
        self.compare(self.head(self.source.get(a), 0), self.head(self.source.get(b), 0), 0)
    }

    /// A row's string. It also asks for the cache lines with the bytes after the `known` ones.
    #[inline(always)]
    pub fn prefetch(&self, row: usize, known: usize) -> &'a [u8] {
        let string = self.source.get(row);
        prefetch(string.as_ptr().wrapping_add(known));
        prefetch(string.as_ptr().wrapping_add(string.len().min(known + PREFETCHED_BYTES)));
        string
    }

    /// Of the `wanted` rows of the block at `start`, those that come before the row `bar`, and those after it.
    pub fn outside(self, start: usize, wanted: u64, bar: usize) -> [u64; 2] {
        let bar = self.head(self.source.get(bar), 0);
        // Finding all strings before reading any lets their cache misses overlap.
        let mut strings = [&[][..]; BLOCK];
        for_each_bit(wanted, |at| {
            strings[at] = self.source.get(start + at);
            prefetch(strings[at].as_ptr());
        });
        let mut before = 0;
        let mut after = wanted;
        // Most rows are told from the bar by their first four bytes. Few strings are shorter, so this is one load.
        let flip = self.flip() as u32;
        let is_after =
            |&start: &[u8; 4]| u32::from_be_bytes(start) ^ flip > (bar.word >> 32) as u32;
        for_each_bit(wanted, |at| {
            let string = strings[at];
            if !string.first_chunk().is_some_and(is_after) {
                let order = self.compare(self.head(string, 0), bar, 0);
                before |= u64::from(order.is_lt()) << at;
                after &= !(u64::from(order.is_le()) << at);
            }
        });
        [before, after]
    }

    /// Compares the `wanted` rows of the block at `start` with the next ones.
    pub fn neighbours(self, start: usize, wanted: u64) -> Neighbours {
        let mut found = Neighbours::default();
        let head = |at: usize| self.head(self.source.get(start + at), 0);
        let mut last = (usize::MAX, Head::default());
        for_each_bit(wanted, |at| {
            let this = if last.0 == at { last.1 } else { head(at) };
            last = (at + 1, head(at + 1));
            match self.compare(this, last.1, 0) {
                Ordering::Less => {}
                Ordering::Equal => found.ties |= 1 << at,
                Ordering::Greater => found.descends |= 1 << at,
            }
        });
        found
    }
}
