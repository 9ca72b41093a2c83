//! One column of a lexsort: numbers or byte strings.

use super::key::Key;
use super::number_column::AnyNumbers;
use super::sorter::Sorter;
use crate::argsort::strings::Strings;
use crate::argsort::unread::Source;
use crate::argsort::validity::{Nulls, Validity};
use crate::kernels::StringSource;
use crate::lexsort::any_column::AnyColumn;
use std::fmt;

/// One column of a [`lexsort`](crate::lexsort): keys of any type, with their order and their nulls.
#[derive(Clone, Copy)]
#[must_use]
pub struct KeyColumn<'a>(Keys<'a>);

#[derive(Clone, Copy)]
enum Keys<'a> {
    Numbers(AnyNumbers<'a>),
    Strings(Strings<'a>),
}

impl<'a> KeyColumn<'a> {
    /// Ascending, with floats in their total order, and without nulls.
    #[inline]
    pub fn new<K: Key>(keys: &'a [K]) -> Self {
        Self(Keys::Numbers(AnyNumbers::new(keys)))
    }

    /// Byte strings in the order of `memcmp`, with a prefix first. That is also std's order for `str`.
    /// Ascending, and without nulls.
    ///
    /// ```
    /// use lanesort::KeyColumn;
    ///
    /// let (city, year) = (["Oslo", "Lima", "Oslo", "Li"], [2031, 2030, 2029, 2030]);
    /// assert_eq!(lanesort::lexsort(&[KeyColumn::bytes(&city), KeyColumn::new(&year)]), [3, 1, 2, 0]);
    /// ```
    #[inline]
    pub fn bytes<S: AsRef<[u8]> + Sync>(values: &'a [S]) -> Self {
        Self::of_strings(StringSource::of_slice(values))
    }

    /// [`bytes`](Self::bytes) for `len` strings in any layout, which `read` finds by their row. It is
    /// called any number of times for a row, but never for a null.
    ///
    /// ```
    /// use lanesort::KeyColumn;
    ///
    /// let codes = *b"SEKCHFEUR";
    /// let column = KeyColumn::bytes_with(&codes, 3, |codes, row| &codes[3 * row..][..3]);
    /// assert_eq!(lanesort::lexsort(&[column]), [1, 2, 0]);
    /// ```
    #[inline]
    pub fn bytes_with<T: Sync>(
        source: &'a T,
        len: usize,
        read: fn(&'a T, usize) -> &'a [u8],
    ) -> Self {
        Self::of_strings(StringSource::of(source, len, read))
    }

    #[inline]
    fn of_strings(source: StringSource<'a>) -> Self {
        let target = Sorter::new().target();
        Self(Keys::Strings(Strings { source, validity: None, is_descending: false, target }))
    }

    /// Takes the direction and the place for NaNs from `sorter`. The first column's also gives the
    /// instruction set on which the rows are sorted.
    #[inline]
    pub fn sorter(mut self, sorter: Sorter) -> Self {
        match &mut self.0 {
            Keys::Numbers(numbers) => numbers.sorter = sorter,
            Keys::Strings(strings) => {
                (strings.is_descending, strings.target) = (sorter.is_descending(), sorter.target())
            }
        }
        self
    }

    /// Row `i` is null unless bit `bit_offset + i` of `bitmap` is set. Bits count from the least of
    /// each byte, as in Arrow. Nulls tie, whatever keys lie under them.
    #[inline]
    pub fn nulls(mut self, bitmap: &'a [u8], bit_offset: usize, nulls: Nulls) -> Self {
        let validity = Some(Validity { bitmap, offset: bit_offset, nulls });
        match &mut self.0 {
            Keys::Numbers(numbers) => numbers.validity = validity,
            Keys::Strings(strings) => strings.validity = validity,
        }
        self
    }

    fn validity(&self) -> Option<Validity<'a>> {
        match &self.0 {
            Keys::Numbers(numbers) => numbers.validity,
            Keys::Strings(strings) => strings.validity,
        }
    }
}

impl<'a> AnyColumn for KeyColumn<'a> {
    type Numbers = AnyNumbers<'a>;

    #[inline]
    fn source(&self) -> Source<'_, Self::Numbers> {
        match &self.0 {
            Keys::Numbers(numbers) => Source::Numbers(numbers),
            Keys::Strings(strings) => Source::Strings(strings),
        }
    }
}

impl fmt::Debug for KeyColumn<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (key, (option, value)): (_, (_, &dyn fmt::Debug)) = match &self.0 {
            Keys::Numbers(numbers) => (numbers.type_name(), ("sorter", &numbers.sorter)),
            Keys::Strings(strings) => ("[u8]", ("descending", &strings.is_descending)),
        };
        formatter
            .debug_struct("KeyColumn")
            .field("key", &key)
            .field("len", &self.len())
            .field(option, value)
            .field("nulls", &self.validity().map(|validity| validity.nulls))
            .finish()
    }
}

/// The number of rows, which all columns must agree on.
#[track_caller]
pub fn checked_len(columns: &[KeyColumn]) -> usize {
    assert!(!columns.is_empty(), "lexsort needs a column, but got {} columns", columns.len());
    let len = columns[0].len();
    for (index, column) in columns.iter().enumerate() {
        assert!(
            column.len() == len,
            "column {index} has {} rows, but column 0 has {len}",
            column.len()
        );
        if let Some(Validity { bitmap, offset, .. }) = column.validity() {
            let bits = bitmap.len().saturating_mul(8);
            assert!(
                offset.checked_add(len).is_some_and(|end| end <= bits),
                "column {index} has {len} rows from bit {offset}, but its bitmap has {bits} bits ({} bytes)",
                bitmap.len()
            );
        }
    }
    assert!(u32::try_from(len).is_ok(), "{len} rows do not fit 32-bit indices");
    len
}
