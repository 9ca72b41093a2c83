//! Arrow arrays as the columns of a lexsort.

use crate::strings::strings;
use crate::types::{sorter, with_numbers};
use arrow_array::cast::AsArray;
use arrow_array::{
    AnyDictionaryArray, Array, ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray,
    UInt32Array, downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_ord::ord::make_comparator;
use arrow_ord::sort::SortColumn;
use arrow_schema::{DataType, SortOptions};
use arrow_select::take::take;
use lanesort::{Key, KeyColumn, Nulls, lexsort_limit};
use std::cell::OnceCell;

/// Keeps what is sorted in the place of a boolean or a dictionary array.
#[derive(Clone, Default)]
struct StandIn {
    bytes: OnceCell<Vec<u8>>,
    values: OnceCell<ArrayRef>,
    ranks: OnceCell<(Vec<u32>, Option<NullBuffer>)>,
}

/// The first `limit` rows, or nothing for a type that is left to arrow-ord.
pub fn of_one(
    array: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Option<UInt32Array> {
    let stand_in = StandIn::default();
    Some(first_rows(&[key_column(array, options, &stand_in)?], limit))
}

/// The same for several columns. What lexsort would call misuse is left to arrow-ord too.
pub fn of_several(columns: &[SortColumn], limit: Option<usize>) -> Option<UInt32Array> {
    let len = columns.first()?.values.len();
    if let [only] = columns {
        return of_one(&only.values, only.options, limit);
    } else if !columns.iter().all(|column| column.values.len() == len && is_taken(&column.values)) {
        return None;
    }
    let needs_stand_in = |column: &SortColumn| {
        matches!(column.values.data_type(), DataType::Boolean | DataType::Dictionary(..))
    };
    let count = if columns.iter().any(needs_stand_in) { columns.len() } else { 0 };
    let (stand_ins, unused) = (vec![StandIn::default(); count], StandIn::default());
    let mut keys = Vec::with_capacity(columns.len());
    for (index, column) in columns.iter().enumerate() {
        keys.push(key_column(
            &column.values,
            column.options,
            stand_ins.get(index).unwrap_or(&unused),
        )?);
    }
    Some(first_rows(&keys, limit))
}

pub fn is_taken(array: &dyn Array) -> bool {
    match array.data_type() {
        DataType::Boolean => true,
        DataType::Dictionary(..) => is_taken(array.as_any_dictionary().values()),
        _ => with_numbers!(numbers(array)).is_some() || strings(array).is_some(),
    }
}

fn first_rows(columns: &[KeyColumn], limit: Option<usize>) -> UInt32Array {
    UInt32Array::new(lexsort_limit(columns, limit.unwrap_or(usize::MAX)).into(), None)
}

fn key_column<'a>(
    array: &'a dyn Array,
    options: Option<SortOptions>,
    stand_in: &'a StandIn,
) -> Option<KeyColumn<'a>> {
    let (keys, nulls) = match array.data_type() {
        DataType::Dictionary(..) if is_taken(array) => {
            let dictionary = array.as_any_dictionary();
            // Ranking would sort more values than there are rows.
            if dictionary.values().len() > array.len() {
                let values = decoded(dictionary)?;
                return key_column(stand_in.values.get_or_init(|| values), options, stand_in);
            }
            let ranks = (ranks(dictionary)?, array.logical_nulls());
            let (ranks, nulls) = stand_in.ranks.get_or_init(|| ranks);
            (KeyColumn::new(ranks), nulls.as_ref())
        }
        DataType::Boolean => {
            let bytes = stand_in.bytes.get_or_init(|| bytes_of(array.as_boolean()));
            (KeyColumn::new(bytes), array.nulls())
        }
        _ => with_numbers!(numbers(array)).or_else(|| strings(array))?,
    };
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

/// Each row's value, in an array that is no dictionary.
fn decoded(dictionary: &dyn AnyDictionaryArray) -> Option<ArrayRef> {
    let taken = take(dictionary.values(), dictionary.keys(), None).ok()?;
    taken.as_any_dictionary_opt().map_or(Some(taken.clone()), decoded)
}

/// The rank of each row's value among those of the dictionary.
fn ranks(dictionary: &dyn AnyDictionaryArray) -> Option<Vec<u32>> {
    let (keys, values) = (dictionary.keys(), dictionary.values());
    let mut ranks = vec![0; values.len()];
    if values.len() > 1 {
        let (stand_in, options) = (StandIn::default(), SortOptions::default());
        let compare = make_comparator(values, values, options).ok()?;
        // A value may be listed twice, and then has one rank.
        for pair in lanesort::lexsort(&[key_column(values, Some(options), &stand_in)?]).windows(2) {
            let [before, this] = [pair[0], pair[1]].map(|place| place as usize);
            ranks[this] = ranks[before] + u32::from(compare(before, this).is_ne());
        }
    }
    // Under a null there may be any key.
    let rank = |key: usize| ranks.get(key).copied().unwrap_or(0);
    downcast_integer_array! {
        keys => Some(keys.values().iter().map(|key| rank(key.as_usize())).collect()),
        _ => None
    }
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
