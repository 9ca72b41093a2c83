//! Each array as a column: as it is, or through a *stand-in* that sorts as it does.

use super::strings::{Layout, looked_up, short_strings_as_numbers, strings, with_strings};
use super::types::{sorter, takes, with_numbers};
use super::words::{self, FEW_MAX, LIMIT_SHARE, SHORT_MAX, is_mostly_null};
use arrow_array::cast::AsArray;
use arrow_array::{
    AnyDictionaryArray, Array, ArrayRef, ArrowPrimitiveType, BooleanArray, downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};
use arrow_ord::ord::make_comparator;
use arrow_schema::{DataType, SortOptions};
use arrow_select::take::take;
use lanesort::{Key, KeyColumn, Nulls, lexsort_limit};
use std::any::Any;
use std::cell::OnceCell;

/// Ranking one value of a dictionary costs about what the pass that finds the first few of this many rows does.
const SCANNED_PER_RANKED: usize = 128;
/// So few values are ranked in next to no time, unless there are fewer rows.
const ALWAYS_RANKED_MAX: usize = 64;
/// If most rows are null, each value needs this many of the others.
const SPARSE_COPIES_MIN: usize = 4;
/// Ties may never reach a later column, so its dictionary is ranked only for this many times fewer values.
const LATER_COLUMN_DISCOUNT: usize = 4;

/// Keeps what is sorted in the place of an array.
#[derive(Default)]
struct StandIn {
    bytes: OnceCell<Vec<u8>>,
    ranks: OnceCell<Vec<u32>>,
    strings: OnceCell<Box<dyn Any>>,
    /// Each row's value, which may need a stand-in again.
    values: OnceCell<Box<(ArrayRef, StandIn)>>,
    nulls: OnceCell<Option<NullBuffer>>,
}

/// An array, and how it is to be sorted.
pub type SortKey<'a> = (&'a dyn Array, SortOptions);

/// The first `limit` rows in order, stably, of one array or more of equal length. Nothing for a type that lanesort does not take.
pub fn first_rows<'a>(
    keys: impl ExactSizeIterator<Item = SortKey<'a>> + Clone,
    limit: usize,
) -> Option<Vec<u32>> {
    let unused = &StandIn::default();
    let first = keys.clone().next()?;
    let wanted = limit.min(first.0.len());
    if keys.len() == 1 {
        return first_rows_of_one(first.0, first.1, limit);
    }
    let count = if keys.clone().any(|(array, _)| needs_stand_in(array)) { keys.len() } else { 0 };
    let stand_ins = Vec::from_iter((0..count).map(|_| StandIn::default()));
    // Rounds of strings beat those of 128-bit numbers, unless they would do little more than read the column.
    let reads_little = first.0.len() <= SHORT_MAX || wanted <= first.0.len() / LIMIT_SHARE;
    let numbers = (reads_little && !is_mostly_null(first.0))
        .then(|| short_strings_as_numbers(first.0))
        .flatten();
    let mut columns = Vec::with_capacity(keys.len());
    for (index, (array, options)) in keys.enumerate() {
        let array = numbers.as_ref().filter(|_| index == 0).map_or(array, |numbers| numbers);
        let sorted_rows = if index == 0 { wanted } else { wanted / LATER_COLUMN_DISCOUNT };
        columns.push(key_column(
            (array, options),
            sorted_rows,
            stand_ins.get(index).unwrap_or(unused),
        )?);
    }
    Some(lexsort_limit(&columns, limit))
}

/// The same for one array. A lexsort takes longer to start than a short one does to sort, so it comes last.
#[inline]
pub fn first_rows_of_one(
    array: &dyn Array,
    options: SortOptions,
    limit: usize,
) -> Option<Vec<u32>> {
    fn of_numbers<T: ArrowPrimitiveType<Native: Key>>(
        array: &dyn Array,
        options: SortOptions,
        limit: usize,
    ) -> Option<Vec<u32>> {
        let array = array.as_primitive::<T>();
        let sorter = sorter(options);
        Some(match array.nulls().filter(|nulls| nulls.null_count() > 0) {
            None => sorter.argsort_limit(array.values(), limit),
            Some(nulls) => lexsort_limit(
                &[with_nulls(KeyColumn::new(array.values()).sorter(sorter), nulls, options)],
                limit,
            ),
        })
    }
    let data_type = array.data_type();
    let len = array.len();
    let rows = match data_type {
        _ if (len <= 1
            || limit == 0
            || array.nulls().is_some_and(|nulls| nulls.null_count() == len))
            && takes(data_type) =>
        {
            Some((0..len.min(limit) as u32).collect())
        }
        DataType::Boolean => of_few_booleans(array.as_boolean(), options, limit),
        DataType::Dictionary(..) => of_few_keys(array.as_any_dictionary(), options, limit),
        _ => with_numbers!(data_type, of_numbers(array, options, limit))
            .unwrap_or_else(|| words::of_strings(array, options, limit)),
    };
    rows.or_else(|| by_lexsort(array, options, limit))
}

#[inline(never)]
fn by_lexsort(array: &dyn Array, options: SortOptions, limit: usize) -> Option<Vec<u32>> {
    let stand_in = &StandIn::default();
    Some(lexsort_limit(&[key_column((array, options), limit.min(array.len()), stand_in)?], limit))
}

fn of_few_booleans(array: &BooleanArray, options: SortOptions, limit: usize) -> Option<Vec<u32>> {
    let word = |row| 1 + u64::from(array.value(row));
    (array.len() <= FEW_MAX)
        .then(|| words::first_rows(array.len(), (array.nulls(), options), limit, word, |_, _| ()))
}

fn of_few_keys(
    dictionary: &dyn AnyDictionaryArray,
    options: SortOptions,
    limit: usize,
) -> Option<Vec<u32>> {
    let (keys, values) = (dictionary.keys(), dictionary.values());
    if keys.len() > SHORT_MAX
        || values.len() > SHORT_MAX
        || is_mostly_null(keys)
        || values.is_nullable()
        || !takes(values.data_type())
    {
        return None;
    }
    let ranks = ranks(values)?;
    // Under a null there may be any key.
    let word = |key: usize| 1 + u64::from(ranks.get(key).copied().unwrap_or(0));
    downcast_integer_array! {
        keys => {
            let word = |row: usize| word(keys.values()[row].as_usize());
            Some(words::first_rows(keys.len(), (keys.nulls(), options), limit, word, |_, _| ()))
        },
        _ => None
    }
}

pub fn needs_stand_in(array: &dyn Array) -> bool {
    matches!(array.data_type(), DataType::Boolean | DataType::Dictionary(..))
}

/// About `sorted_rows` will be put in order by this column. The others are read once at most.
fn key_column<'a>(
    (array, options): SortKey<'a>,
    sorted_rows: usize,
    stand_in: &'a StandIn,
) -> Option<KeyColumn<'a>> {
    let (keys, nulls) = match array.data_type() {
        DataType::Dictionary(..) if takes(array.data_type()) => {
            let dictionary = array.as_any_dictionary();
            let values = dictionary.values();
            let keys = if is_worth_ranking(dictionary, sorted_rows) {
                let ranks = ranks_of_rows(dictionary)?;
                KeyColumn::new(stand_in.ranks.get_or_init(|| ranks))
            } else if u32::try_from(values.len()).is_ok()
                && let Some(strings) = looked_up(values, || keys_of(dictionary), &stand_in.strings)
            {
                strings
            } else {
                let taken = take(values, dictionary.keys(), None).ok()?;
                let (taken, inner) =
                    &**stand_in.values.get_or_init(|| (taken, StandIn::default()).into());
                return key_column((taken, options), sorted_rows, inner);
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
    let most = if is_mostly_null(keys) { valid / SPARSE_COPIES_MIN } else { valid };
    dictionary.values().len()
        <= most.min(sorted_rows.max(valid / SCANNED_PER_RANKED).max(ALWAYS_RANKED_MAX))
}

#[inline]
fn with_nulls<'a>(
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

/// Ranks that sort as the `values` of a dictionary do. A value may be listed twice, and then has one rank.
pub fn ranks(values: &dyn Array) -> Option<Vec<u32>> {
    fn by(rows: &[u32], differ: impl Fn(usize, usize) -> bool) -> Vec<u32> {
        let mut ranks = rows.to_vec();
        let mut rank = 0;
        for (place, &row) in rows.iter().enumerate() {
            rank += u32::from(place > 0 && differ(rows[place - 1] as usize, row as usize));
            ranks[row as usize] = rank;
        }
        ranks
    }
    fn of_strings<A: Layout>(values: &dyn Array, rows: &[u32]) -> Option<Vec<u32>> {
        let strings: &A = values.as_any().downcast_ref()?;
        let word = strings.words();
        // Rows that are null are marked as such, whatever their ranks.
        Some(by(rows, |a, b| word(a) != word(b) || strings.bytes(a) != strings.bytes(b)))
    }
    if values.len() <= 1 {
        return Some(vec![0; values.len()]);
    }
    let options = SortOptions::default();
    let rows = &first_rows_of_one(values, options, usize::MAX)?;
    with_strings!(values.data_type(), of_strings(values, rows)).unwrap_or_else(|| {
        let compare = make_comparator(values, values, options).ok()?;
        Some(by(rows, |a, b| compare(a, b).is_ne()))
    })
}

fn ranks_of_rows(dictionary: &dyn AnyDictionaryArray) -> Option<Vec<u32>> {
    let keys = dictionary.keys();
    let ranks = ranks(dictionary.values())?;
    // Under a null there may be any key.
    let rank = |key: usize| ranks.get(key).copied().unwrap_or(0);
    downcast_integer_array! {
        keys => Some(match keys.nulls().filter(|_| is_mostly_null(keys)) {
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
