//! A column whose key type is known only to itself.

use super::key::Key;
use super::sorter::Sorter;
use crate::argsort::column::{Column, Neighbours};
use crate::argsort::digits::{Contents, Digit, Digits, RowField};
use crate::argsort::nullable;
use crate::argsort::tiny;
use crate::argsort::validity::{Nulls, Validity};
use crate::base::worker::Worker;
use crate::kernels::Target;
use crate::lexsort::any_column::AnyColumn;
use bytemuck::cast_slice;
use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::panic::RefUnwindSafe;

/// One column of a [`lexsort`](crate::lexsort): keys of any type, with their order and their nulls.
#[derive(Clone, Copy)]
#[must_use]
pub struct KeyColumn<'a> {
    bytes: &'a [u8],
    len: usize,
    sorter: Sorter,
    validity: Option<Validity<'a>>,
    key_type: &'static dyn KeyType,
}

impl<'a> KeyColumn<'a> {
    /// Ascending, with floats in their total order, and without nulls.
    #[inline]
    pub fn new<K: Key>(keys: &'a [K]) -> Self {
        let (bytes, len) = (cast_slice(keys), keys.len());
        Self {
            bytes,
            len,
            sorter: Sorter::new(),
            validity: None,
            key_type: &PhantomData::<fn() -> K>,
        }
    }

    /// Takes the direction and the place for NaNs from `sorter`. The first column's also gives the
    /// instruction set on which the rows are sorted.
    #[inline]
    pub fn sorter(self, sorter: Sorter) -> Self {
        Self { sorter, ..self }
    }

    /// Row `i` is null unless bit `bit_offset + i` of `bitmap` is set. Bits count from the least of
    /// each byte, as in Arrow. Nulls tie, whatever keys lie under them.
    #[inline]
    pub fn nulls(self, bitmap: &'a [u8], bit_offset: usize, nulls: Nulls) -> Self {
        Self { validity: Some(Validity { bitmap, offset: bit_offset, nulls }), ..self }
    }

    fn typed<K: Key>(&self) -> Column<'a, K::Lane> {
        Column { validity: self.validity, ..self.sorter.column::<K>(cast_slice(self.bytes)) }
    }
}

impl fmt::Debug for KeyColumn<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("KeyColumn")
            .field("key", &self.key_type.name())
            .field("len", &self.len)
            .field("sorter", &self.sorter)
            .field("nulls", &self.validity.map(|validity| validity.nulls))
            .finish()
    }
}

/// Defines operations on a typed column as methods of [`KeyColumn`]. They are reached through a
/// table that [`KeyColumn::new`] picks, so a program compiles them only for the types that it uses.
macro_rules! typed_operations {
    ($(fn $name:ident($column:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {
        trait KeyType: Sync + RefUnwindSafe {
            fn name(&self) -> &'static str;
            $(fn $name(&self, column: &KeyColumn $(, $argument: $type)*) -> $result;)*
        }

        impl<K: Key> KeyType for PhantomData<fn() -> K> {
            fn name(&self) -> &'static str {
                type_name::<K>()
            }
            $(fn $name(&self, column: &KeyColumn $(, $argument: $type)*) -> $result {
                let $column = &column.typed::<K>();
                $body
            })*
        }

        impl AnyColumn for KeyColumn<'_> {
            fn len(&self) -> usize {
                self.len
            }
            fn target(&self) -> Target {
                self.sorter.target()
            }
            $(fn $name(&self $(, $argument: $type)*) -> $result {
                self.key_type.$name(self $(, $argument)*)
            })*
        }
    };
}

typed_operations! {
    fn first_rows(column, worker: &mut Worker, limit: usize) -> Vec<u32> {
        nullable::first_rows(column, worker, limit)
    }
    fn sort_few(column, rows: &mut [u32]) -> u64 { tiny::sort_rows::<_, true>(column, rows) }
    fn seems_reversed(column) -> bool { column.seems_reversed() }
    fn neighbours(column, start: usize) -> Neighbours { column.neighbours(start) }
    fn ties_with(column, row: usize, start: usize) -> u64 { column.ties_with(row, start) }
    fn contents(column, rows: RowField, tags: &[u64]) -> Contents { column.contents(0, rows, tags) }
    fn settle(column, rows: RowField, tags: &mut [u64]) -> bool { column.settle(rows, tags) }
    fn append(column, digit: Digit, rows: RowField, tags: &mut [u64]) -> () {
        column.append(0, digit, rows, tags)
    }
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
