#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod compared;
mod indices;
mod ranks;
mod reader;
mod values;

use arrow_array::{Array, ArrayRef, UInt32Array};
use arrow_schema::ArrowError;
use arrow_select::take::take;
use reader::types::takes;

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
///
/// ```
/// use arrow_array::Int32Array;
///
/// let sorted = lanesort_arrow::sort(&Int32Array::from(vec![Some(3), None, Some(1)]), None)?;
/// assert_eq!(&*sorted, &Int32Array::from(vec![None, Some(1), Some(3)]));
/// # Ok::<(), arrow_schema::ArrowError>(())
/// ```
pub fn sort(values: &dyn Array, options: Option<SortOptions>) -> Result<ArrayRef, ArrowError> {
    match values::first(values, options, usize::MAX) {
        Some(sorted) => Ok(sorted),
        None if takes(values.data_type()) => sort_limit(values, options, None),
        None => arrow_ord::sort::sort(values, options),
    }
}

/// The first `limit` values of [`sort`], or all if there are fewer.
///
/// # Errors
/// As for [`sort`].
///
/// ```
/// use arrow_array::Int32Array;
///
/// let least = lanesort_arrow::sort_limit(&Int32Array::from(vec![3, 9, 1]), None, Some(2))?;
/// assert_eq!(&*least, &Int32Array::from(vec![1, 3]));
/// # Ok::<(), arrow_schema::ArrowError>(())
/// ```
pub fn sort_limit(
    values: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Result<ArrayRef, ArrowError> {
    match values::first(values, options, limit.unwrap_or(usize::MAX)) {
        Some(sorted) => Ok(sorted),
        None if takes(values.data_type()) => {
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
///
/// ```
/// let cities = arrow_array::StringArray::from(vec!["Oslo", "Lima", "Oslo"]);
/// assert_eq!(lanesort_arrow::sort_to_indices(&cities, None, None)?.values(), &[1, 0, 2]);
/// # Ok::<(), arrow_schema::ArrowError>(())
/// ```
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
///
/// ```
/// use arrow_array::Int32Array;
/// use lanesort_arrow::SortColumn;
/// use std::sync::Arc;
///
/// let column = |keys: Vec<i32>| SortColumn { values: Arc::new(Int32Array::from(keys)), options: None };
/// let columns = [column(vec![7, 3, 7]), column(vec![40, 90, 25])];
/// assert_eq!(lanesort_arrow::lexsort_to_indices(&columns, None)?.values(), &[1, 2, 0]);
/// # Ok::<(), arrow_schema::ArrowError>(())
/// ```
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
///
/// ```
/// use arrow_array::Int32Array;
/// use lanesort_arrow::SortColumn;
/// use std::sync::Arc;
///
/// let column = |keys: Vec<i32>| SortColumn { values: Arc::new(Int32Array::from(keys)), options: None };
/// let columns = [column(vec![7, 3, 7]), column(vec![40, 90, 25])];
/// let sorted = lanesort_arrow::lexsort(&columns, Some(2))?;
/// assert_eq!(&*sorted[1], &Int32Array::from(vec![90, 25]));
/// # Ok::<(), arrow_schema::ArrowError>(())
/// ```
pub fn lexsort(columns: &[SortColumn], limit: Option<usize>) -> Result<Vec<ArrayRef>, ArrowError> {
    if !columns.iter().all(|column| takes(column.values.data_type())) {
        return arrow_ord::sort::lexsort(columns, limit);
    }
    let rows = lexsort_to_indices(columns, limit)?;
    columns.iter().map(|column| take(&column.values, &rows, None)).collect()
}

/// The place of each row in sorted order, from 1, as from `arrow_ord::rank::rank`. Rows that tie all get the last of their
/// places, and so do the nulls.
///
/// # Errors
/// If arrow-ord cannot rank the data type either, or the rows do not fit 32-bit ranks.
///
/// ```
/// let laps = arrow_array::Int32Array::from(vec![Some(62), None, Some(59), Some(62)]);
/// assert_eq!(lanesort_arrow::rank(&laps, None)?, [4, 1, 2, 4]);
/// # Ok::<(), arrow_schema::ArrowError>(())
/// ```
pub fn rank(array: &dyn Array, options: Option<SortOptions>) -> Result<Vec<u32>, ArrowError> {
    check_rows_fit(array.len())?;
    ranks::of_numbers(array, options.unwrap_or_default())
        .map_or_else(|| arrow_ord::rank::rank(array, options), Ok)
}

fn check_rows_fit(len: usize) -> Result<(), ArrowError> {
    let error =
        |_| ArrowError::InvalidArgumentError(format!("{len} rows do not fit 32-bit indices"));
    u32::try_from(len).map(drop).map_err(error)
}
