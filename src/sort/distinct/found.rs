//! The front of a slice, where its distinct keys collect. Pieces are added from left to right, so none is written over early.

use super::counted::Counted;
use crate::base::engine::Engine;
use crate::sort::streaks::{CHUNK, WORD, last_copies};
use crate::sort::width::Width;
use std::iter::repeat_n;
use std::ops::Range;

pub struct Found<'a, L: Width> {
    pub engine: &'a Engine<L>,
    pub keys: &'a mut [L],
    /// So many of the keys are the distinct ones so far.
    pub len: usize,
    pub counts: Option<&'a mut Vec<usize>>,
}

impl<L: Width> Found<'_, L> {
    /// Adds a piece that has one key only, or none.
    pub fn add_copies(&mut self, piece: Range<usize>) {
        if !piece.is_empty() {
            self.keys[self.len] = self.keys[piece.start];
            self.len += 1;
            self.counts.iter_mut().for_each(|counts| counts.push(piece.len()));
        }
    }

    /// Adds the piece that ends at `end`, which was counted.
    pub fn add_counted(&mut self, counted: &Counted<L>, end: usize) {
        let room = &mut self.keys[self.len..end];
        let distinct = counted.write_distinct(self.engine, room);
        self.len += distinct;
        if let Some(counts) = &mut self.counts {
            counted.push_counts(self.engine, &room[..distinct], counts);
        }
    }

    /// Adds a piece that is sorted: each key that is the last of its copies.
    #[inline(never)]
    pub fn add_sorted(&mut self, piece: Range<usize>) {
        let mut first_copy = piece.start;
        for start in piece.clone().step_by(CHUNK) {
            let rest = &self.keys[start..piece.end];
            if rest.get(CHUNK) != rest.first() {
                for (word, lasts) in last_copies(rest).into_iter().enumerate() {
                    self.add_lasts(start + word * WORD, lasts, &mut first_copy);
                }
            }
        }
    }

    /// For the keys from `start`, with a bit for each that is the last of its copies. The first of those are from `first_copy`.
    #[inline(always)]
    fn add_lasts(&mut self, start: usize, mut lasts: u64, first_copy: &mut usize) {
        if let Some(counts) = &mut self.counts {
            push_counts(counts, start, lasts, first_copy);
        }
        if lasts == u64::MAX {
            if self.len < start {
                self.keys.copy_within(start..start + WORD, self.len);
            }
            self.len += WORD;
            return;
        }
        let (keys, mut len) = (&mut *self.keys, self.len);
        while lasts != 0 {
            keys[len] = keys[start + lasts.trailing_zeros() as usize];
            len += 1;
            lasts &= lasts - 1;
        }
        self.len = len;
    }
}

#[inline]
fn push_counts(counts: &mut Vec<usize>, start: usize, mut lasts: u64, first_copy: &mut usize) {
    if lasts == u64::MAX && *first_copy == start {
        *first_copy += WORD;
        return counts.extend(repeat_n(1, WORD));
    }
    let mut first = *first_copy;
    counts.extend((0..lasts.count_ones()).map(|_| {
        let end = start + lasts.trailing_zeros() as usize + 1;
        lasts &= lasts - 1;
        end - std::mem::replace(&mut first, end)
    }));
    *first_copy = first;
}
