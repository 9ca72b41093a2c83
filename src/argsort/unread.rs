//! Which bits of the columns are still to be read, and packing the next ones into tags.

use super::digits::{Contents, Digit, Numbers, RowField};
use super::strings::{Depth, Strings};
use crate::base::worker::Worker;
use crate::kernels::bit_width;

/// What a column holds.
pub enum Source<'a, N: ?Sized = dyn Numbers + 'a> {
    Numbers(&'a N),
    Strings(&'a Strings<'a>),
}

/// Columns of any types.
pub trait Digits: Sync {
    fn columns(&self) -> usize;
    fn source(&self, column: usize) -> Source<'_>;
}

impl Digits for Strings<'_> {
    fn columns(&self) -> usize {
        1
    }

    fn source(&self, _: usize) -> Source<'_> {
        Source::Strings(self)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Unread {
    /// The first column that has not been read to its end.
    pub column: usize,
    /// If that has numbers and has been started, its last bits.
    rest: Digit,
    /// If it has strings, how far they have been read.
    pub depth: Depth,
}

impl Unread {
    pub fn from_column(column: usize) -> Self {
        Self { column, ..Self::default() }
    }

    /// The last bits of the first column, if there are any.
    pub fn rest_of_first(rest: Digit) -> Self {
        Self { rest, ..Self::from_column(usize::from(rest.bits == 0)) }
    }

    pub fn is_empty(&self, digits: &dyn Digits) -> bool {
        self.column == digits.columns()
    }

    pub fn skip_column(&mut self) {
        *self = Self::from_column(self.column + 1);
    }

    /// A group that ties in a column's first digit has only nulls there, or none. Nulls have no further bits.
    pub fn skip_nulls(&mut self, digits: &dyn Digits, rows: RowField, group: &[u64]) {
        if self.rest.bits > 0
            && let Source::Numbers(numbers) = digits.source(self.column)
            && numbers.contents(rows, &group[..1]).range.is_none()
        {
            self.skip_column();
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
            let still_free = match digits.source(self.column) {
                Source::Numbers(numbers) => self.pack_numbers(numbers, worker, rows, tags, free),
                Source::Strings(strings) => strings.pack(worker, rows, tags, free, &mut self.depth),
            };
            let Some(still_free) = still_free else { return 0 };
            free = still_free;
            self.skip_column();
        }
        free
    }

    /// Appends one digit. If that ends the column, it returns how many bits are still free.
    fn pack_numbers(
        &mut self,
        numbers: &dyn Numbers,
        worker: &mut Worker,
        rows: RowField,
        tags: &mut [u64],
        mut free: u32,
    ) -> Option<u32> {
        if self.rest.bits == 0 {
            let of_part = |part: &[u64], start| numbers.contents(rows.from(start), part);
            let Contents { range, has_nulls } = worker.reduce(tags, 0, &of_part, Contents::join);
            let Some(range) = range.filter(|range| has_nulls || range.steps() > 0) else {
                return Some(free);
            };
            let (lo, shift, bits) = (range.bounds.lo, range.shift(), bit_width(range.steps()));
            self.rest = Digit { lo, shift, bits, has_null_bit: has_nulls };
        }
        free -= u32::from(self.rest.has_null_bit);
        let bits = self.rest.bits.min(free);
        let digit = Digit { shift: self.rest.shift + self.rest.bits - bits, bits, ..self.rest };
        worker.for_each_part(tags, |part, start| numbers.append(digit, rows.from(start), part));
        self.rest = Digit { bits: self.rest.bits - bits, has_null_bit: false, ..self.rest };
        (self.rest.bits == 0).then_some(free - bits)
    }
}
