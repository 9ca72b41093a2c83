//! Which rows are null.

use super::bits::first_bits;

/// Where the rows with a null go, in either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Nulls {
    /// Before all other rows.
    First,
    /// After all other rows.
    Last,
}

/// A bitmap as Arrow has it: least bit first, and 1 for a row that is *valid*, which is not null.
#[derive(Clone, Copy, Debug)]
pub struct Validity<'a> {
    pub bitmap: &'a [u8],
    /// The bit of row 0.
    pub offset: usize,
    pub nulls: Nulls,
}

impl Validity<'_> {
    #[inline(always)]
    pub fn is_valid(&self, row: usize) -> bool {
        let bit = self.offset + row;
        self.bitmap[bit / 8] >> (bit % 8) & 1 == 1
    }

    /// The bits of the rows from `start`: a block of them, but none from `end` on.
    #[inline]
    pub fn word(&self, start: usize, end: usize) -> u64 {
        let bit = self.offset + start;
        let bytes = &self.bitmap[bit / 8..];
        let wide = match bytes.first_chunk() {
            Some(&bytes) => u128::from_le_bytes(bytes),
            None => bytes.iter().take(9).rfold(0, |wide, &byte| wide << 8 | u128::from(byte)),
        };
        (wide >> (bit % 8)) as u64 & first_bits(end - start)
    }
}
