//! The order of the rows of some arrays, by the quickest way that their types and their length allow.

use super::stand_ins::{SortKey, StandIn, key_column, needs_stand_in, with_nulls};
use super::strings::{Layout, short_strings_as_numbers, with_strings};
use super::types::{sorter, takes, with_numbers};
use super::words::{self, LIMIT_SHARE, SHORT_MAX, is_mostly_null};
use super::{booleans, few_strings, runs};
use arrow_array::cast::AsArray;
use arrow_array::{
    AnyDictionaryArray, Array, ArrowNativeTypeOp, ArrowPrimitiveType, downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_ord::ord::make_comparator;
use arrow_schema::{DataType, SortOptions};
use lanesort::{Key, KeyColumn, lexsort_limit};

/// Ties may never reach a later column, so its dictionary is ranked only for this many times fewer values.
const LATER_COLUMN_DISCOUNT: usize = 4;
/// Up to here, decimals with nulls are ordered sooner as words than by a lexsort, which copies the others out.
const DECIMAL_WORDS_MAX: usize = 1 << 14;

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
    let numbers = (reads_little && !is_mostly_null(first.0.nulls()))
        .then(|| short_strings_as_numbers(first.0))
        .flatten();
    let mut columns = Vec::with_capacity(keys.len());
    for (index, (array, options)) in keys.enumerate() {
        let array = numbers.as_ref().filter(|_| index == 0).map_or(array, |numbers| numbers);
        let sorted_rows = if index == 0 { wanted } else { wanted / LATER_COLUMN_DISCOUNT };
        columns.push(key_column(
            (array, options),
            sorted_rows,
            (stand_ins.get(index).unwrap_or(unused), ranks),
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
    ) -> Vec<u32> {
        let array = array.as_primitive::<T>();
        of_keys(
            array.values(),
            (array.nulls().filter(|nulls| nulls.null_count() > 0), options),
            limit,
        )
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
        DataType::Boolean => Some(booleans::first_rows(array.as_boolean(), options, limit)),
        DataType::Dictionary(..) => of_few_keys(array.as_any_dictionary(), options, limit),
        _ => with_numbers!(data_type, of_numbers(array, options, limit))
            .or_else(|| words::of_strings(array, options, limit)),
    };
    rows.or_else(|| by_lexsort(array, options, limit))
}

#[inline(never)]
fn by_lexsort(array: &dyn Array, options: SortOptions, limit: usize) -> Option<Vec<u32>> {
    let stand_in = &StandIn::default();
    Some(lexsort_limit(
        &[key_column((array, options), limit.min(array.len()), (stand_in, ranks))?],
        limit,
    ))
}

fn of_keys<K: Key + ArrowNativeTypeOp>(
    keys: &[K],
    (nulls, options): (Option<&NullBuffer>, SortOptions),
    limit: usize,
) -> Vec<u32> {
    let len = keys.len();
    let is_wide = size_of::<K>() > size_of::<u64>();
    // Elsewhere lanesort finds a run as soon. Where most rows are null, it reads only the others.
    if (if len <= SHORT_MAX { nulls.is_some() } else { is_wide })
        && !is_mostly_null(nulls)
        && let Some(rows) =
            runs::first_rows(len, (nulls, options), limit, |row| keys[row], K::compare)
    {
        return rows;
    }
    let sorter = sorter(options);
    let Some(nulls) = nulls else { return sorter.argsort_limit(keys, limit) };
    let fits_word = |key: &K| key.to_i64().is_some_and(|key| key != i64::MIN && key != i64::MAX);
    if is_wide
        && len <= DECIMAL_WORDS_MAX
        && !is_mostly_null(Some(nulls))
        && keys.iter().all(fits_word)
    {
        let word = |row: usize| (keys[row].to_i64().unwrap_or(0) ^ i64::MIN) as u64;
        return words::first_rows(len, (Some(nulls), options), limit, word, |_, _| ());
    }
    lexsort_limit(&[with_nulls(KeyColumn::new(keys).sorter(sorter), nulls, options)], limit)
}

fn of_few_keys(
    dictionary: &dyn AnyDictionaryArray,
    options: SortOptions,
    limit: usize,
) -> Option<Vec<u32>> {
    fn of_strings<A: Layout>(
        values: &dyn Array,
        places: &[u8],
        nulls: (Option<&NullBuffer>, SortOptions),
        limit: usize,
    ) -> Option<Vec<u32>> {
        let strings: &A = values.as_any().downcast_ref()?;
        Some(few_strings::first_rows(
            places.iter().map(|&place| strings.bytes(place.into())),
            nulls,
            limit,
        ))
    }
    let (keys, values) = (dictionary.keys(), dictionary.values());
    if keys.len() > SHORT_MAX
        || !(1..=SHORT_MAX).contains(&values.len())
        || is_mostly_null(keys.nulls())
        || values.is_nullable()
        || !takes(values.data_type())
    {
        return None;
    }
    let nulls = (keys.nulls().filter(|nulls| nulls.null_count() > 0), options);
    let places = &mut [0; SHORT_MAX][..keys.len()];
    // Under a null there may be any key.
    downcast_integer_array! {
        keys => places.iter_mut().zip(keys.values()).for_each(|(place, key)| *place = key.as_usize().min(values.len() - 1) as u8),
        _ => return None
    }
    if keys.len() <= few_strings::ROWS_MAX
        && let Some(rows) =
            with_strings!(values.data_type(), of_strings(values, places, nulls, limit))
    {
        return rows;
    }
    let ranks = ranks(values)?;
    let word = |row: usize| 1 + u64::from(ranks[usize::from(places[row])]);
    Some(words::first_rows(keys.len(), nulls, limit, word, |_, _| ()))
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
