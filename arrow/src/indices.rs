//! Arrow arrays as the columns of a lexsort.

use crate::types::{sorter, with_numbers};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrowPrimitiveType, BooleanArray, PrimitiveArray, UInt32Array};
use arrow_buffer::NullBuffer;
use arrow_ord::sort::SortColumn;
use arrow_schema::{DataType, SortOptions};
use lanesort::{Key, KeyColumn, Nulls, lexsort_limit};
use std::cell::OnceCell;

/// The first `limit` rows, or nothing for a type that is left to arrow-ord.
pub fn of_one(
    array: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Option<UInt32Array> {
    let bytes = OnceCell::new();
    Some(first_rows(&[key_column(array, options, &bytes)?], limit))
}

/// The same for several columns. What lexsort would call misuse is left to arrow-ord too.
pub fn of_several(columns: &[SortColumn], limit: Option<usize>) -> Option<UInt32Array> {
    let len = columns.first()?.values.len();
    if let [only] = columns {
        return of_one(&only.values, only.options, limit);
    } else if !columns.iter().all(|column| column.values.len() == len && is_taken(&column.values)) {
        return None;
    }
    let has_booleans = columns.iter().any(|column| column.values.data_type() == &DataType::Boolean);
    let (bytes, unused) =
        (vec![OnceCell::new(); if has_booleans { columns.len() } else { 0 }], OnceCell::new());
    let mut keys = Vec::with_capacity(columns.len());
    for (index, column) in columns.iter().enumerate() {
        keys.push(key_column(&column.values, column.options, bytes.get(index).unwrap_or(&unused))?);
    }
    Some(first_rows(&keys, limit))
}

pub fn is_taken(array: &dyn Array) -> bool {
    array.data_type() == &DataType::Boolean || with_numbers!(numbers(array)).is_some()
}

fn first_rows(columns: &[KeyColumn], limit: Option<usize>) -> UInt32Array {
    UInt32Array::new(lexsort_limit(columns, limit.unwrap_or(usize::MAX)).into(), None)
}

/// Booleans are sorted as bytes, which are kept in `bytes`.
fn key_column<'a>(
    array: &'a dyn Array,
    options: Option<SortOptions>,
    bytes: &'a OnceCell<Vec<u8>>,
) -> Option<KeyColumn<'a>> {
    let (keys, nulls) = with_numbers!(numbers(array)).or_else(|| {
        let array = array.as_boolean_opt()?;
        Some((KeyColumn::new(bytes.get_or_init(|| bytes_of(array))), array.nulls()))
    })?;
    let options = options.unwrap_or_default();
    let (keys, place) = (
        keys.sorter(sorter(options)),
        if options.nulls_first { Nulls::First } else { Nulls::Last },
    );
    Some(match nulls.filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => keys.nulls(nulls.validity(), nulls.offset(), place),
        None => keys,
    })
}

fn numbers<T: ArrowPrimitiveType<Native: Key>>(
    array: &PrimitiveArray<T>,
) -> (KeyColumn<'_>, Option<&NullBuffer>) {
    (KeyColumn::new(array.values()), array.nulls())
}

fn bytes_of(array: &BooleanArray) -> Vec<u8> {
    /// Eight bytes, of which each keeps a different bit.
    const DIAGONAL: u64 = 0x8040_2010_0804_0201;
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    // Adding 127 carries whichever bit a byte has into its top one.
    let spread = |&bits: &u8| {
        ((((u64::from(bits) * LOW_BITS) & DIAGONAL) + 127 * LOW_BITS) >> 7 & LOW_BITS).to_le_bytes()
    };
    let (offset, len) = (array.values().offset(), array.len());
    let packed = &array.values().values()[offset / 8..(offset + len).div_ceil(8)];
    let mut bytes = packed.iter().map(spread).collect::<Vec<_>>().into_flattened();
    bytes.truncate(offset % 8 + len);
    bytes.drain(..offset % 8);
    bytes
}
