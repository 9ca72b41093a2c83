//! Keys that come in many batches: joining, sorting and comparing them.

use crate::reader::columns::{first_rows, ranks};
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, DynComparator, UInt32Array, downcast_dictionary_array,
    make_comparator,
};
use datafusion::arrow::compute::{SortOptions, cast, concat, take};
use datafusion::arrow::datatypes::DataType;
use datafusion::arrow::error::ArrowError;
use std::cmp::Ordering;
use std::sync::Arc;

type Result<T> = std::result::Result<T, ArrowError>;

/// Ranking one value of a dictionary costs about what copying the values of this many rows does.
const ROWS_PER_RANKED_VALUE: usize = 8;

/// The first `limit` rows in order, stably.
pub fn lexsort(arrays: &[ArrayRef], options: &[SortOptions], limit: usize) -> Result<Vec<u32>> {
    let keys = arrays.iter().map(AsRef::as_ref).zip(options.iter().copied());
    first_rows(keys, limit).ok_or_else(|| not_taken(arrays))
}

fn not_taken(arrays: &[ArrayRef]) -> ArrowError {
    let types = Vec::from_iter(arrays.iter().map(|array| array.data_type().to_string()));
    ArrowError::InvalidArgumentError(format!("keys of type {}", types.join(", ")))
}

/// One array that sorts as the rows of `slices` do, for a sort that wants `limit` of them. It has their type if that
/// can hold it, and is never a dictionary.
pub fn join_keys(slices: &[ArrayRef], limit: usize) -> Result<ArrayRef> {
    if let DataType::Dictionary(..) = slices[0].data_type() {
        return join_dictionaries(slices, limit);
    }
    match join(slices) {
        Err(ArrowError::OffsetOverflowError(_)) => {
            let widened = slices.iter().map(|slice| cast(slice, &DataType::LargeBinary));
            join(&widened.collect::<Result<Vec<_>>>()?)
        }
        joined => joined,
    }
}

pub fn join(slices: &[ArrayRef]) -> Result<ArrayRef> {
    concat(&as_arrays(slices))
}

pub fn as_arrays(slices: &[ArrayRef]) -> Vec<&dyn Array> {
    slices.iter().map(AsRef::as_ref).collect()
}

/// Each row's rank among the values of all the dictionaries, or its value if ranking those would take longer than
/// the sort.
fn join_dictionaries(slices: &[ArrayRef], limit: usize) -> Result<ArrayRef> {
    let values_of = |slice: &ArrayRef| Arc::clone(slice.as_any_dictionary().values());
    let share = |a: &ArrayRef, b: &ArrayRef| values_of(a).to_data().ptr_eq(&values_of(b).to_data());
    let families = Vec::from_iter(slices.chunk_by(share));
    let values = Vec::from_iter(families.iter().map(|family| values_of(&family[0])));
    let count = |arrays: &[ArrayRef]| arrays.iter().map(Array::len).sum::<usize>();
    let rows = count(slices);
    if count(&values) > limit.clamp(rows / ROWS_PER_RANKED_VALUE, rows) {
        return join_keys(&slices.iter().map(decoded).collect::<Result<Vec<_>>>()?, limit);
    }
    let all = join_keys(&values, usize::MAX)?;
    let ranks = UInt32Array::new(
        ranks(&all).ok_or_else(|| not_taken(&values))?.into(),
        all.nulls().cloned(),
    );
    let mut start = 0;
    let mut ranked = Vec::new();
    for (family, values) in families.into_iter().zip(values) {
        let own = ranks.slice(start, values.len());
        for slice in family {
            ranked.push(take(&own, slice.as_any_dictionary().keys(), None)?);
        }
        start += values.len();
    }
    join(&ranked)
}

/// The array's values, without any dictionary.
pub fn decoded(array: &ArrayRef) -> Result<ArrayRef> {
    match array.as_any_dictionary_opt() {
        Some(dictionary) => decoded(&take(dictionary.values(), dictionary.keys(), None)?),
        None => Ok(Arc::clone(array)),
    }
}

/// Compares a row of `array` with one of `values`, which has its type once that is [`decoded`].
pub fn comparator(
    array: &dyn Array,
    values: &ArrayRef,
    options: SortOptions,
) -> Result<DynComparator> {
    downcast_dictionary_array! {
        array => {
            let compare = comparator(array.values(), values, options)?;
            let (array, values) = (array.clone(), Arc::clone(values));
            Ok(Box::new(move |row, other| match array.key(row) {
                Some(key) => compare(key, other),
                None if values.is_null(other) => Ordering::Equal,
                None if options.nulls_first => Ordering::Less,
                None => Ordering::Greater,
            }))
        }
        _ => make_comparator(array, values, options)
    }
}
