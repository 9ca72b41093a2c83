//! Arrow's arrays as lanesort's columns.

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, DynComparator, UInt32Array, downcast_dictionary_array,
    make_comparator,
};
use datafusion::arrow::compute::{SortOptions, cast, concat, take};
use datafusion::arrow::datatypes::*;
use datafusion::arrow::error::ArrowError;
use lanesort::{Key, KeyColumn, Nulls, Sorter, lexsort_limit};
use std::cmp::Ordering;
use std::sync::Arc;

type Result<T> = std::result::Result<T, ArrowError>;

/// Ranking one value of a dictionary costs about what copying the values of this many rows does.
const ROWS_PER_RANKED_VALUE: usize = 8;

/// Whether lanesort takes keys of this type.
pub fn takes(data_type: &DataType) -> bool {
    match data_type {
        DataType::Boolean => true,
        DataType::Dictionary(_, values) => takes(values),
        _ => reader(data_type).is_some(),
    }
}

/// The first `limit` rows in order, stably. No array is a dictionary: see [`join_keys`].
pub fn lexsort(arrays: &[ArrayRef], options: &[SortOptions], limit: usize) -> Result<Vec<u32>> {
    let with_whole_bytes = |array: &ArrayRef| match array.data_type() {
        DataType::Boolean => cast(array, &DataType::UInt8),
        _ => Ok(Arc::clone(array)),
    };
    let arrays = arrays.iter().map(with_whole_bytes).collect::<Result<Vec<_>>>()?;
    let columns = arrays.iter().zip(options).map(|(array, &options)| key_column(array, options));
    Ok(lexsort_limit(&columns.collect::<Result<Vec<_>>>()?, limit))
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
    let (ranks, mut start, mut ranked) = (ranks(join_keys(&values, usize::MAX)?)?, 0, Vec::new());
    for (family, values) in families.into_iter().zip(values) {
        let own = ranks.slice(start, values.len());
        for slice in family {
            ranked.push(take(&own, slice.as_any_dictionary().keys(), None)?);
        }
        start += values.len();
    }
    join(&ranked)
}

/// Equal values share a rank, and a null has none.
fn ranks(values: ArrayRef) -> Result<UInt32Array> {
    let (options, nulls) = (SortOptions::default(), values.nulls().cloned());
    let (compare, mut ranks) = (make_comparator(&values, &values, options)?, vec![0; values.len()]);
    for pair in lexsort(&[values], &[options], usize::MAX)?.windows(2) {
        let [before, this] = [pair[0], pair[1]].map(|place| place as usize);
        ranks[this] = ranks[before] + u32::from(compare(before, this).is_ne());
    }
    Ok(UInt32Array::new(ranks.into(), nulls))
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

fn key_column(array: &dyn Array, options: SortOptions) -> Result<KeyColumn<'_>> {
    let unknown =
        || ArrowError::InvalidArgumentError(format!("a key of type {}", array.data_type()));
    let read = reader(array.data_type()).ok_or_else(unknown)?;
    let sorter = if options.descending { Sorter::new().descending() } else { Sorter::new() };
    let (column, place) =
        (read(array).sorter(sorter), if options.nulls_first { Nulls::First } else { Nulls::Last });
    Ok(match array.nulls().filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => column.nulls(nulls.validity(), nulls.offset(), place),
        None => column,
    })
}

fn reader(data_type: &DataType) -> Option<fn(&dyn Array) -> KeyColumn<'_>> {
    use {DataType::*, TimeUnit::*};
    Some(match data_type {
        Int8 => numbers::<Int8Type>,
        Int16 => numbers::<Int16Type>,
        Int32 => numbers::<Int32Type>,
        Int64 => numbers::<Int64Type>,
        UInt8 => numbers::<UInt8Type>,
        UInt16 => numbers::<UInt16Type>,
        UInt32 => numbers::<UInt32Type>,
        UInt64 => numbers::<UInt64Type>,
        Float16 => numbers::<Float16Type>,
        Float32 => numbers::<Float32Type>,
        Float64 => numbers::<Float64Type>,
        Decimal32(..) => numbers::<Decimal32Type>,
        Decimal64(..) => numbers::<Decimal64Type>,
        Decimal128(..) => numbers::<Decimal128Type>,
        Date32 => numbers::<Date32Type>,
        Date64 => numbers::<Date64Type>,
        Time32(Second) => numbers::<Time32SecondType>,
        Time32(Millisecond) => numbers::<Time32MillisecondType>,
        Time64(Microsecond) => numbers::<Time64MicrosecondType>,
        Time64(Nanosecond) => numbers::<Time64NanosecondType>,
        Timestamp(Second, _) => numbers::<TimestampSecondType>,
        Timestamp(Millisecond, _) => numbers::<TimestampMillisecondType>,
        Timestamp(Microsecond, _) => numbers::<TimestampMicrosecondType>,
        Timestamp(Nanosecond, _) => numbers::<TimestampNanosecondType>,
        Duration(Second) => numbers::<DurationSecondType>,
        Duration(Millisecond) => numbers::<DurationMillisecondType>,
        Duration(Microsecond) => numbers::<DurationMicrosecondType>,
        Duration(Nanosecond) => numbers::<DurationNanosecondType>,
        Utf8 => by_offsets::<Utf8Type>,
        LargeUtf8 => by_offsets::<LargeUtf8Type>,
        Binary => by_offsets::<BinaryType>,
        LargeBinary => by_offsets::<LargeBinaryType>,
        Utf8View => by_views::<StringViewType>,
        BinaryView => by_views::<BinaryViewType>,
        FixedSizeBinary(_) => of_fixed_size,
        _ => return None,
    })
}

fn numbers<T: ArrowPrimitiveType<Native: Key>>(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::new(array.as_primitive::<T>().values())
}

fn by_offsets<T: ByteArrayType>(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::bytes_with(array.as_bytes::<T>(), array.len(), |all, row| all.value(row).as_ref())
}

fn by_views<T: ByteViewType>(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::bytes_with(array.as_byte_view::<T>(), array.len(), |all, row| {
        all.value(row).as_ref()
    })
}

fn of_fixed_size(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::bytes_with(array.as_fixed_size_binary(), array.len(), |all, row| all.value(row))
}
