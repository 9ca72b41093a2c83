//! Each array as a column: as it is, or through a *stand-in* that sorts as it does.

use super::booleans::bytes_of;
use super::strings::{looked_up, strings};
use super::types::{sorter, takes, with_numbers};
use super::words::is_mostly_null;
use arrow_array::cast::AsArray;
use arrow_array::{
    AnyDictionaryArray, Array, ArrayRef, ArrowPrimitiveType, downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};
use arrow_schema::{DataType, SortOptions};
use arrow_select::take::take;
use lanesort::{Key, KeyColumn, Nulls};
use std::any::Any;
use std::cell::OnceCell;

/// Ranking one value of a dictionary costs about what the pass that finds the first few of this many rows does.
const SCANNED_PER_RANKED: usize = 128;
/// So few values are ranked in next to no time, unless there are fewer rows.
const ALWAYS_RANKED_MAX: usize = 64;
/// If most rows are null, each value needs this many of the others.
const SPARSE_COPIES_MIN: usize = 4;

/// Keeps what is sorted in the place of an array.
#[derive(Default)]
pub struct StandIn {
    bytes: OnceCell<Vec<u8>>,
    ranks: OnceCell<Vec<u32>>,
    strings: OnceCell<Box<dyn Any>>,
    /// Each row's value, which may need a stand-in again.
    values: OnceCell<Box<(ArrayRef, StandIn)>>,
    nulls: OnceCell<Option<NullBuffer>>,
}

/// An array, and how it is to be sorted.
pub type SortKey<'a> = (&'a dyn Array, SortOptions);

/// Gives the values of a dictionary ranks that sort as they do. That is a sort again, which lies above this module.
pub type Ranker = fn(&dyn Array) -> Option<Vec<u32>>;

pub fn needs_stand_in(array: &dyn Array) -> bool {
    matches!(array.data_type(), DataType::Boolean | DataType::Dictionary(..))
}

/// About `sorted_rows` will be put in order by this column. The others are read once at most.
pub fn key_column<'a>(
    (array, options): SortKey<'a>,
    sorted_rows: usize,
    (stand_in, ranks): (&'a StandIn, Ranker),
) -> Option<KeyColumn<'a>> {
    let (keys, nulls) = match array.data_type() {
        DataType::Dictionary(..) if takes(array.data_type()) => {
            let dictionary = array.as_any_dictionary();
            let values = dictionary.values();
            let keys = if is_worth_ranking(dictionary, sorted_rows) {
                let of_rows = ranks_of_rows(dictionary, &ranks(values)?)?;
                KeyColumn::new(stand_in.ranks.get_or_init(|| of_rows))
            } else if u32::try_from(values.len()).is_ok()
                && let Some(strings) = looked_up(values, || keys_of(dictionary), &stand_in.strings)
            {
                strings
            } else {
                let taken = take(values, dictionary.keys(), None).ok()?;
                let (taken, inner) =
                    &**stand_in.values.get_or_init(|| (taken, StandIn::default()).into());
                return key_column((taken, options), sorted_rows, (inner, ranks));
            };
            (keys, stand_in.nulls.get_or_init(|| array.logical_nulls()).as_ref())
        }
        DataType::Boolean => {
            let bytes = stand_in.bytes.get_or_init(|| bytes_of(array.as_boolean()));
            (KeyColumn::new(bytes), array.nulls())
        }
        other => (with_numbers!(other, numbers(array)).or_else(|| strings(array))?, array.nulls()),
    };
    let keys = keys.sorter(sorter(options));
    Some(match nulls.filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => with_nulls(keys, nulls, options),
        None => keys,
    })
}

fn is_worth_ranking(dictionary: &dyn AnyDictionaryArray, sorted_rows: usize) -> bool {
    let keys = dictionary.keys();
    let valid = keys.len() - keys.null_count();
    // Ranks are written for the nulls too, which the copies of each value have to pay for.
    let most = if is_mostly_null(keys.nulls()) { valid / SPARSE_COPIES_MIN } else { valid };
    dictionary.values().len()
        <= most.min(sorted_rows.max(valid / SCANNED_PER_RANKED).max(ALWAYS_RANKED_MAX))
}

#[inline]
pub fn with_nulls<'a>(
    keys: KeyColumn<'a>,
    nulls: &'a NullBuffer,
    options: SortOptions,
) -> KeyColumn<'a> {
    let place = if options.nulls_first { Nulls::First } else { Nulls::Last };
    keys.nulls(nulls.validity(), nulls.offset(), place)
}

fn numbers<T: ArrowPrimitiveType<Native: Key>>(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::new(array.as_primitive::<T>().values())
}

/// The dictionary has at most `u32::MAX` values.
pub fn keys_of(dictionary: &dyn AnyDictionaryArray) -> ScalarBuffer<u32> {
    let keys = dictionary.keys();
    downcast_integer_array! {
        keys => match keys.data_type() {
            DataType::Int32 | DataType::UInt32 => keys.values().inner().clone().into(),
            _ => keys.values().iter().map(|key| key.as_usize() as u32).collect(),
        },
        other => unreachable!("a dictionary with keys of type {other}")
    }
}

fn ranks_of_rows(dictionary: &dyn AnyDictionaryArray, ranks: &[u32]) -> Option<Vec<u32>> {
    let keys = dictionary.keys();
    // Under a null there may be any key.
    let rank = |key: usize| ranks.get(key).copied().unwrap_or(0);
    downcast_integer_array! {
        keys => Some(match keys.nulls().filter(|&nulls| is_mostly_null(Some(nulls))) {
            None => keys.values().iter().map(|key| rank(key.as_usize())).collect(),
            Some(nulls) => {
                let mut of_rows = vec![0; keys.len()];
                nulls.valid_indices().for_each(|row| of_rows[row] = rank(keys.value(row).as_usize()));
                of_rows
            }
        }),
        _ => None
    }
}
