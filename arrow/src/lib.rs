#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod indices;
mod strings;
mod types;
mod values;

use arrow_array::{Array, ArrayRef, UInt32Array};
use arrow_schema::ArrowError;
use arrow_select::take::take;

// These work on comparators or on bitmaps alone, so lanesort has nothing to add to them.
pub use arrow_ord::sort::{
    FixedLexicographicalComparator, LexicographicalComparator, SortColumn, partial_sort,
    partition_validity,
};
pub use arrow_schema::SortOptions;

/// The sorted array, of the same data type. Floats are in their total order.
///
/// # Errors
/// If arrow-ord cannot sort the data type either.
pub fn sort(values: &dyn Array, options: Option<SortOptions>) -> Result<ArrayRef, ArrowError> {
    match values::first(values, options, usize::MAX) {
        Some(sorted) => Ok(sorted),
        None if indices::is_taken(values) => sort_limit(values, options, None),
        None => arrow_ord::sort::sort(values, options),
    }
}

/// The first `limit` values of [`sort`], or all if there are fewer.
///
/// # Errors
/// As for [`sort`].
pub fn sort_limit(
    values: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Result<ArrayRef, ArrowError> {
    match values::first(values, options, limit.unwrap_or(usize::MAX)) {
        Some(sorted) => Ok(sorted),
        None if indices::is_taken(values) => {
            take(values, &sort_to_indices(values, options, limit)?, None)
        }
        None => arrow_ord::sort::sort_limit(values, options, limit),
    }
}

/// The first `limit` rows in sorted order. For the types that lanesort takes, rows that tie keep
/// their order.
///
/// # Errors
/// As for [`sort`], and if the rows do not fit 32-bit indices.
pub fn sort_to_indices(
    array: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Result<UInt32Array, ArrowError> {
    check_rows_fit(array.len())?;
    indices::of_one(array, options, limit)
        .map_or_else(|| arrow_ord::sort::sort_to_indices(array, options, limit), Ok)
}

/// The first `limit` rows in the order of the first column, with ties in that of the second, and so
/// on. If lanesort takes every column's type, rows that tie in all of them keep their order.
///
/// # Errors
/// As for [`sort_to_indices`], and if there is no column or their lengths differ.
pub fn lexsort_to_indices(
    columns: &[SortColumn],
    limit: Option<usize>,
) -> Result<UInt32Array, ArrowError> {
    check_rows_fit(columns.first().map_or(0, |column| column.values.len()))?;
    // arrow-ord also words the errors.
    indices::of_several(columns, limit)
        .map_or_else(|| arrow_ord::sort::lexsort_to_indices(columns, limit), Ok)
}

/// The first `limit` rows of each column, in the order of [`lexsort_to_indices`].
///
/// # Errors
/// As for [`lexsort_to_indices`].
pub fn lexsort(columns: &[SortColumn], limit: Option<usize>) -> Result<Vec<ArrayRef>, ArrowError> {
    if !columns.iter().all(|column| indices::is_taken(&column.values)) {
        return arrow_ord::sort::lexsort(columns, limit);
    }
    let rows = lexsort_to_indices(columns, limit)?;
    columns.iter().map(|column| take(&column.values, &rows, None)).collect()
}

fn check_rows_fit(len: usize) -> Result<(), ArrowError> {
    let error =
        |_| ArrowError::InvalidArgumentError(format!("{len} rows do not fit 32-bit indices"));
    u32::try_from(len).map(drop).map_err(error)
}
