//! The words of some keys, which have been read into a buffer.

use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::{Column, Table};
use crate::kernels::{Order, Target};

/// So many words of a key are read at once. Most keys have no more.
pub const WINDOW: usize = 2;
/// A pass reads the keys of so many records at a time. They and their words stay in the L1 cache.
pub const CHUNK: usize = 256;

/// One word of each key, and the next one if the keys go on.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub high: &'a [i64],
    pub low: Option<&'a [i64]>,
}

impl<'a> Window<'a> {
    /// `words` has one column of `len`, or two.
    #[inline(always)]
    pub fn of(words: &'a [i64], len: usize) -> Self {
        let (high, low) = words.split_at(len);
        Self { high, low: Some(low).filter(|low| !low.is_empty()) }
    }

    /// A number that sorts as these words of a key do.
    #[inline(always)]
    pub fn rank(&self, row: usize) -> i128 {
        joined(self.high[row], self.low.map_or(0, |low| low[row]))
    }

    #[inline(always)]
    pub fn with_table<R>(&self, target: Target, work: impl FnOnce(&Table) -> R) -> R {
        let column = |words| Column::from(Numbers::new(words, Order::SIGNED, None));
        let columns = [column(self.high), column(self.low.unwrap_or_default())];
        let columns = &columns[..1 + usize::from(self.low.is_some())];
        let only = columns.first().filter(|_| self.low.is_none());
        work(&Table { columns, only, len: self.high.len(), target })
    }
}

#[inline(always)]
pub fn joined(high: i64, low: i64) -> i128 {
    i128::from(high) << i64::BITS | i128::from((low ^ i64::MIN) as u64)
}
