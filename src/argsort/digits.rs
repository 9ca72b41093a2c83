//! The keys of a row as one long number, which is read a few bits at a time.
//!
//! Each column adds its bits after those of the column before: one for "is null" if it has nulls, and
//! then as many as its range needs. A *digit* is some consecutive bits of one column. Rows are sorted
//! in 64-bit tags that hold as many digits as fit:
//!
//! ```text
//!   | unused | group | digit | digit | row |      the row comes last, so the order is stable
//! ```

use crate::base::worker::Worker;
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
#[derive(Clone, Copy)]
pub struct Digit {
    pub lo: i128,
    pub shift: u32,
    pub bits: u32,
    /// The bit that tells nulls from other rows goes in front of them.
    pub has_null_bit: bool,
}

/// Columns of any types.
pub trait Digits: Sync {
    fn columns(&self) -> usize;
    fn contents(&self, column: usize, rows: RowField, tags: &[u64]) -> Contents;
    /// Puts a digit in each tag, between its earlier ones and its row.
    fn append(&self, column: usize, digit: Digit, rows: RowField, tags: &mut [u64]);
    /// [`settle`](super::settle::settle) by the last column.
    fn settle(&self, rows: RowField, tags: &mut [u64]) -> bool;
}

/// The bits that have not been read yet.
#[derive(Clone, Copy)]
pub struct Unread {
    /// The last bits of the column before `next_column`.
    pub rest: Digit,
    pub next_column: usize,
}

impl Unread {
    pub fn from_column(next_column: usize) -> Self {
        Self { rest: Digit { lo: 0, shift: 0, bits: 0, has_null_bit: false }, next_column }
    }

    pub fn is_empty(&self, digits: &dyn Digits) -> bool {
        self.rest.bits == 0 && self.next_column == digits.columns()
    }

    /// A group that ties in a column's first digit has only nulls there, or none. Nulls have no further bits.
    pub fn skip_nulls(&mut self, digits: &dyn Digits, rows: RowField, group: &[u64]) {
        if self.rest.bits > 0
            && digits.contents(self.next_column - 1, rows, &group[..1]).range.is_none()
        {
            self.rest.bits = 0;
        }
    }

    /// Appends digits to `tags` until their `free` bits are used up, or there are no more. Returns
    /// how many bits are still free.
    pub fn pack(
        &mut self,
        digits: &dyn Digits,
        worker: &mut Worker,
        rows: RowField,
        tags: &mut [u64],
        mut free: u32,
    ) -> u32 {
        while free > 0 && !self.is_empty(digits) {
            if self.rest.bits == 0 {
                let column = self.next_column;
                let of_part = |part: &[u64], start| digits.contents(column, rows.from(start), part);
                let Contents { range, has_nulls } =
                    worker.reduce(tags, 0, &of_part, Contents::join);
                self.next_column += 1;
                let Some(range) = range.filter(|range| has_nulls || range.steps() > 0) else {
                    continue;
                };
                let (lo, shift, bits) = (range.bounds.lo, range.shift(), bit_width(range.steps()));
                self.rest = Digit { lo, shift, bits, has_null_bit: has_nulls };
            }
            free -= u32::from(self.rest.has_null_bit);
            let bits = self.rest.bits.min(free);
            let digit = Digit { shift: self.rest.shift + self.rest.bits - bits, bits, ..self.rest };
            let column = self.next_column - 1;
            worker.for_each_part(tags, |part, start| {
                digits.append(column, digit, rows.from(start), part)
            });
            self.rest = Digit { bits: self.rest.bits - bits, has_null_bit: false, ..self.rest };
            free -= bits;
        }
        free
    }
}
