//! Arrow arrays as the columns of a lexsort.

use crate::strings::{looked_up, prefix, strings, views};
use crate::types::{sorter, with_numbers};
use arrow_array::cast::AsArray;
use arrow_array::{
    AnyDictionaryArray, Array, ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray,
    UInt32Array, downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};
use arrow_ord::ord::make_comparator;
use arrow_ord::sort::{LexicographicalComparator, SortColumn};
use arrow_schema::{DataType, SortOptions};
use arrow_select::take::take;
use lanesort::{Key, KeyColumn, Nulls, lexsort_limit};
use std::any::Any;
use std::cell::OnceCell;
use std::sync::Arc;

/// Ranking one value of a dictionary costs about what the pass that finds the first few of this many rows does.
const SCANNED_PER_RANKED: usize = 128;
/// Ties may never reach a later column, so its dictionary is ranked only for this many times fewer values.
const LATER_COLUMN_DISCOUNT: usize = 4;

/// With a limit, this many rows more than twice as many are enough to hold most ties at the limit.
const SPARE_CANDIDATES: usize = 32;
/// Picking the candidates' values from each column pays if there are this many times more rows.
const ROWS_PER_CANDIDATE: usize = 16;
/// With more copies of each value of a dictionary, the candidates would often all tie.
const COPIES_MAX: usize = 16;

/// Keeps what is sorted in the place of a boolean or a dictionary array.
#[derive(Default)]
struct StandIn {
    bytes: OnceCell<Vec<u8>>,
    ranks: OnceCell<Vec<u32>>,
    strings: OnceCell<Box<dyn Any>>,
    /// Each row's value, which may need a stand-in again.
    values: OnceCell<Box<(ArrayRef, StandIn)>>,
    nulls: OnceCell<Option<NullBuffer>>,
}

/// The first `limit` rows, or nothing for a type that is left to arrow-ord.
pub fn of_one(
    array: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Option<UInt32Array> {
    let (stand_in, sorted_rows) =
        (StandIn::default(), limit.unwrap_or(usize::MAX).min(array.len()));
    Some(first_rows(&[key_column(array, options, sorted_rows, &stand_in)?], limit))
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
    let plain = columns.iter().position(needs_stand_in);
    if let (Some(plain), Some(limit @ 1..)) = (plain, limit)
        && let Some(rows) = among_candidates(columns, plain, limit)
    {
        return Some(rows);
    }
    let count = if plain.is_some() { columns.len() } else { 0 };
    let (stand_ins, unused) =
        (Vec::from_iter((0..count).map(|_| StandIn::default())), StandIn::default());
    let (mut keys, wanted) = (Vec::with_capacity(columns.len()), limit.unwrap_or(len).min(len));
    for (index, SortColumn { values, options }) in columns.iter().enumerate() {
        let sorted_rows = if index == 0 { wanted } else { wanted / LATER_COLUMN_DISCOUNT };
        keys.push(key_column(
            values,
            *options,
            sorted_rows,
            stand_ins.get(index).unwrap_or(&unused),
        )?);
    }
    Some(first_rows(&keys, limit))
}

/// A stand-in costs a pass over its column. So if the `plain` columns before it leave few rows that can be among the
/// first `limit`, only those are sorted. If there is no such column, its prefixes may do.
fn among_candidates(columns: &[SortColumn], plain: usize, limit: usize) -> Option<UInt32Array> {
    let count = limit.checked_mul(2)?.checked_add(SPARE_CANDIDATES)?;
    if count > columns[0].values.len() / ROWS_PER_CANDIDATE {
        return None;
    }
    let leading = match plain {
        0 => &[prefixes(&columns[0])?],
        _ => &columns[..plain],
    };
    let rows = of_several(leading, Some(count))?;
    let pick = |column: &SortColumn| {
        let values = take(&column.values, &rows, None).ok()?;
        Some(SortColumn { values, options: column.options })
    };
    let pick_all = |columns: &[SortColumn]| columns.iter().map(pick).collect::<Option<Vec<_>>>();
    let comparator = LexicographicalComparator::try_new(&pick_all(leading)?).ok()?;
    if comparator.compare(limit - 1, count - 1).is_eq() {
        return None;
    }
    // Rows that tie in the leading columns are in row order here too, so the result is stable.
    let candidates = pick_all(columns)?;
    let places = of_several(&candidates, Some(limit))?;
    Some(places.unary(|place| rows.value(place as usize)))
}

/// The first bytes of each row of a dictionary of views, if they vary. They spare a cache miss on the string itself.
fn prefixes(column: &SortColumn) -> Option<SortColumn> {
    let dictionary = column.values.as_any_dictionary_opt()?;
    let views = views(dictionary.values())?;
    if views.len() < dictionary.len() / COPIES_MAX
        || u32::try_from(views.len()).is_err()
        || prefix(*views.first()?) == prefix(*views.last()?)
    {
        return None;
    }
    // Under a null there may be any key.
    let of_key = |&key: &u32| views.get(key as usize).map_or(0, |&view| prefix(view));
    let prefixes = keys_of(dictionary).iter().map(of_key).collect();
    let values = Arc::new(UInt32Array::new(prefixes, column.values.logical_nulls()));
    Some(SortColumn { values, options: column.options })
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

/// About `sorted_rows` will be put in order by this column. The others are read once at most.
fn key_column<'a>(
    array: &'a dyn Array,
    options: Option<SortOptions>,
    sorted_rows: usize,
    stand_in: &'a StandIn,
) -> Option<KeyColumn<'a>> {
    let (keys, nulls) = match array.data_type() {
        DataType::Dictionary(..) if is_taken(array) => {
            let dictionary = array.as_any_dictionary();
            let values = dictionary.values();
            let keys = if values.len() <= sorted_rows.max(array.len() / SCANNED_PER_RANKED) {
                let ranks = ranks(dictionary)?;
                KeyColumn::new(stand_in.ranks.get_or_init(|| ranks))
            } else if u32::try_from(values.len()).is_ok()
                && let Some(strings) = looked_up(values, || keys_of(dictionary), &stand_in.strings)
            {
                strings
            } else {
                let taken = take(values, dictionary.keys(), None).ok()?;
                let (taken, inner) =
                    &**stand_in.values.get_or_init(|| (taken, StandIn::default()).into());
                return key_column(taken, options, sorted_rows, inner);
            };
            (keys, stand_in.nulls.get_or_init(|| array.logical_nulls()).as_ref())
        }
        DataType::Boolean => {
            let bytes = stand_in.bytes.get_or_init(|| bytes_of(array.as_boolean()));
            (KeyColumn::new(bytes), array.nulls())
        }
        _ => with_numbers!(numbers(array)).or_else(|| Some((strings(array)?, array.nulls())))?,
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

/// The dictionary has at most `u32::MAX` values.
fn keys_of(dictionary: &dyn AnyDictionaryArray) -> ScalarBuffer<u32> {
    let keys = dictionary.keys();
    downcast_integer_array! {
        keys => match keys.data_type() {
            DataType::Int32 | DataType::UInt32 => keys.values().inner().clone().into(),
            _ => keys.values().iter().map(|key| key.as_usize() as u32).collect(),
        },
        other => unreachable!("a dictionary with keys of type {other}")
    }
}

/// The rank of each row's value among those of the dictionary.
fn ranks(dictionary: &dyn AnyDictionaryArray) -> Option<Vec<u32>> {
    let (keys, values) = (dictionary.keys(), dictionary.values());
    let mut ranks = vec![0; values.len()];
    if values.len() > 1 {
        let (stand_in, options) = (StandIn::default(), SortOptions::default());
        let compare = make_comparator(values, values, options).ok()?;
        // A value may be listed twice, and then has one rank.
        let column = key_column(values, Some(options), values.len(), &stand_in)?;
        for pair in lanesort::lexsort(&[column]).windows(2) {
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
