//! The ranks of a sort key, for a key that is one number, and for slices that are too short for a table.

use super::key::Key;
use super::sort_key::{Fields, Visitor};
use super::sorter::Sorter;
use crate::kernels::Lane;

/// The rank of a key that is one number.
#[inline(always)]
pub fn only_rank<K: Fields>(sorter: Sorter, key: K) -> K::OnlyLane {
    struct Only<L>(L);
    impl<L: Lane> Visitor for Only<L> {
        #[inline(always)]
        fn number<K: Key>(&mut self, sorter: Sorter, key: K) {
            self.0 = sorter.rank(key).resize();
        }
    }
    let mut only = Only(Lane::ZERO);
    key.visit(sorter, &mut only);
    only.0
}

/// Writes the ranks of the fields to every `stride`th of `words`.
#[inline(always)]
pub fn write_words<K: Fields>(sorter: Sorter, key: K, words: &mut [i64], stride: usize) {
    key.visit(sorter, &mut Words { words, next: 0, stride });
}

struct Words<'a> {
    words: &'a mut [i64],
    next: usize,
    stride: usize,
}

impl Words<'_> {
    #[inline(always)]
    fn push(&mut self, word: i64) {
        self.words[self.next] = word;
        self.next += self.stride;
    }
}

impl Visitor for Words<'_> {
    #[inline(always)]
    fn number<K: Key>(&mut self, sorter: Sorter, key: K) {
        let rank: i128 = sorter.rank(key).resize();
        if size_of::<K>() > size_of::<i64>() {
            self.push((rank >> i64::BITS) as i64);
            self.push(rank as i64 ^ i64::MIN);
        } else {
            self.push(rank as i64);
        }
    }
}
