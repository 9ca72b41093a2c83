//! One column of a lexsort: numbers or byte strings.

use super::key::Key;
use super::sorter::Sorter;
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::strings::Strings;
use crate::argsort::columns::table::{Column, ColumnRoom, Keys};
use crate::argsort::columns::validity::{Nulls, Validity};
use crate::argsort::driver;
use crate::base::worker::Worker;
use crate::kernels::{Order, StringSource};
use bytemuck::cast_slice;
use std::any::type_name;
use std::fmt;

/// One column of a [`lexsort`](crate::lexsort): keys of any type, with their order and their nulls.
#[derive(Clone, Copy)]
#[must_use]
pub struct KeyColumn<'a> {
    source: Source<'a>,
    len: usize,
    sorter: Sorter,
    validity: Option<Validity<'a>>,
}

/// It writes in place, as copying a column that was just written takes as long as sorting a few rows.
type View = for<'a> fn(&'a [u8], Sorter, &mut Keys<'a>);

#[derive(Clone, Copy)]
enum Source<'a> {
    /// Only `view` knows the type of the keys.
    Numbers {
        bytes: &'a [u8],
        view: View,
        name: &'static str,
    },
    Strings(StringSource<'a>),
}

impl<'a> KeyColumn<'a> {
    /// Ascending, with floats in their total order, and without nulls.
    ///
    /// ```
    /// assert_eq!(lanesort::lexsort(&[lanesort::KeyColumn::new(&[7, 9, 0])]), [2, 0, 1]);
    /// ```
    #[inline]
    pub fn new<K: Key>(keys: &'a [K]) -> Self {
        let view: View =
            |bytes, sorter, keys| *keys = Keys::Numbers(sorter.numbers::<K>(cast_slice(bytes)));
        Self::of(
            Source::Numbers { bytes: cast_slice(keys), view, name: type_name::<K>() },
            keys.len(),
        )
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
        Self::of(Source::Strings(StringSource::of_slice(values)), values.len())
    }

    /// [`bytes`](Self::bytes) for `len` strings in any layout, which `read` finds by their row. It is
    /// called any number of times for a row, but never for a null.
    ///
    /// It should give a row the same bytes each time. If it does not, the sort still ends without a panic, and names
    /// no row twice, but their order means nothing. The same goes for the `as_ref` of [`bytes`](Self::bytes).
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
        Self::of(Source::Strings(StringSource::of(source, len, read)), len)
    }

    #[inline]
    fn of(source: Source<'a>, len: usize) -> Self {
        Self { source, len, sorter: Sorter::new(), validity: None }
    }

    /// Takes the direction and the place for NaNs from `sorter`. The first column's also gives the
    /// instruction set on which the rows are sorted.
    ///
    /// ```
    /// use lanesort::{KeyColumn, Sorter};
    ///
    /// let column = KeyColumn::new(&[7, 9, 0]).sorter(Sorter::new().descending());
    /// assert_eq!(lanesort::lexsort(&[column]), [1, 0, 2]);
    /// ```
    #[inline]
    pub fn sorter(self, sorter: Sorter) -> Self {
        Self { sorter, ..self }
    }

    /// Row `i` is null unless bit `bit_offset + i` of `bitmap` is set. Bits count from the least of
    /// each byte, as in Arrow. Nulls tie, whatever keys lie under them.
    ///
    /// ```
    /// use lanesort::{KeyColumn, Nulls};
    ///
    /// let column = KeyColumn::new(&[7, 9, 0]).nulls(&[0b101], 0, Nulls::First);
    /// assert_eq!(lanesort::lexsort(&[column]), [1, 2, 0]);
    /// ```
    #[inline]
    pub fn nulls(self, bitmap: &'a [u8], bit_offset: usize, nulls: Nulls) -> Self {
        Self { validity: Some(Validity { bitmap, offset: bit_offset, nulls }), ..self }
    }

    fn write_to(&self, column: &mut Column<'a>) {
        column.validity = self.validity;
        match self.source {
            Source::Numbers { bytes, view, .. } => view(bytes, self.sorter, &mut column.keys),
            Source::Strings(source) => {
                column.keys =
                    Keys::Strings(Strings { source, is_descending: self.sorter.is_descending() })
            }
        }
    }
}

impl fmt::Debug for KeyColumn<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (key, (option, value)): (_, (_, &dyn fmt::Debug)) = match self.source {
            Source::Numbers { name, .. } => (name, ("sorter", &self.sorter)),
            Source::Strings(_) => ("[u8]", ("descending", &self.sorter.is_descending())),
        };
        formatter
            .debug_struct("KeyColumn")
            .field("key", &key)
            .field("len", &self.len)
            .field(option, value)
            .field("nulls", &self.validity.map(|validity| validity.nulls))
            .finish()
    }
}

/// The first `limit` rows, or all, of columns that have been checked.
pub fn first_rows(columns: &[KeyColumn], worker: &mut Worker, limit: usize) -> Vec<u32> {
    // A lone row, or none, is returned sooner than the columns are copied.
    if limit == 0 || columns[0].len == 1 {
        return [0][..limit].to_vec();
    }
    let room = &mut ColumnRoom::new();
    let blank = |_| Column::from(Numbers::new::<i64>(&[], Order::SIGNED, None));
    let table = room.collect(columns.len(), columns.iter().map(blank));
    columns.iter().zip(&mut *table).for_each(|(column, slot)| column.write_to(slot));
    driver::first_rows(table, columns[0].len, columns[0].sorter.target(), worker, limit)
}

/// The number of rows, which all columns must agree on.
#[track_caller]
pub fn checked_len(columns: &[KeyColumn]) -> usize {
    assert!(!columns.is_empty(), "lexsort needs a column, but got {} columns", columns.len());
    let len = columns[0].len;
    for (index, column) in columns.iter().enumerate() {
        assert!(
            column.len == len,
            "column {index} has {} rows, but column 0 has {len}",
            column.len
        );
        if let Some(Validity { bitmap, offset, .. }) = column.validity {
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
