//! The keys of a row as one long number, which is read a few bits at a time.
//!
//! Each column adds its bits after those of the column before: one for "is null" if it has nulls, and
//! then as many as its range needs. A *digit* is some consecutive bits of one column. Rows are sorted
//! in 64-bit tags that hold as many digits as fit:
//!
//! ```text
//!   | unused | group | digit | digit | row |      the row comes last, so the order is stable
//! ```

use crate::kernels::{Survey, bit_width};

/// Which row each of some tags is for.
#[derive(Clone, Copy)]
pub struct RowField {
    /// The low bits of a tag that hold its row.
    pub bits: u32,
    /// The first tag's row, if they are consecutive. The tags then need not hold them yet.
    pub first: Option<usize>,
    /// Tags with the top bit hold their row xored with this, as negative floats do.
    pub inverted: u64,
}

impl RowField {
    /// Rows of a column of `len`, which the tags hold.
    pub fn among(len: usize) -> Self {
        Self { bits: bit_width(len.saturating_sub(1) as u128), first: None, inverted: 0 }
    }

    #[inline(always)]
    pub fn mask(self) -> u64 {
        (1 << self.bits) - 1
    }

    #[inline(always)]
    pub fn row_in(self, tag: u64) -> u64 {
        (tag ^ ((tag as i64 >> 63) as u64 & self.inverted)) & self.mask()
    }

    /// The row of the tag at a position. Only for tags that are not inverted.
    #[inline(always)]
    pub fn row_at(self, at: usize, tag: u64) -> usize {
        self.first.map_or((tag & self.mask()) as usize, |first| first + at)
    }

    /// The rows of the tags from `tag` on.
    #[inline(always)]
    pub fn from(self, tag: usize) -> Self {
        Self { first: self.first.map(|first| first + tag), ..self }
    }
}

/// What some rows hold in one column.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    /// The range of the ranks of those that are not null, in the widest lane.
    pub range: Option<Survey<i128>>,
    pub has_nulls: bool,
}

impl Contents {
    pub fn join(self, other: Self) -> Self {
        let range = self.range.into_iter().chain(other.range).reduce(Survey::join);
        Self { range, has_nulls: self.has_nulls | other.has_nulls }
    }
}

/// The low `bits` bits of `(rank - lo) >> shift`, which are zero for a null.
#[derive(Clone, Copy, Default)]
pub struct Digit {
    pub lo: i128,
    pub shift: u32,
    pub bits: u32,
    /// The bit that tells nulls from other rows goes in front of them.
    pub has_null_bit: bool,
}

/// A column of numbers of any type.
pub trait Numbers: Sync {
    fn contents(&self, rows: RowField, tags: &[u64]) -> Contents;
    /// Puts a digit in each tag, between its earlier ones and its row.
    fn append(&self, digit: Digit, rows: RowField, tags: &mut [u64]);
    /// [`settle`](super::settle::settle) by this column.
    fn settle(&self, rows: RowField, tags: &mut [u64]) -> bool;
}
