//! The order of the rows of some columns.

use crate::compared;
use crate::reader::columns::{first_rows, first_rows_of_one};
use crate::reader::stand_ins::{keys_of, needs_stand_in};
use crate::reader::strings::views;
use crate::reader::types::takes;
use arrow_array::cast::AsArray;
use arrow_array::{Array, UInt32Array};
use arrow_ord::sort::{LexicographicalComparator, SortColumn};
use arrow_schema::SortOptions;
use arrow_select::take::take;
use std::sync::Arc;

/// With a limit, this many rows more than twice as many are enough to hold most ties at the limit.
const SPARE_CANDIDATES: usize = 32;
/// Picking the candidates' values from each column pays if there are this many times more rows.
const ROWS_PER_CANDIDATE: usize = 16;
/// With more copies of each value of a dictionary, the candidates would often all tie.
const COPIES_MAX: usize = 16;

/// The first `limit` rows, or nothing for a type that is left to arrow-ord.
#[inline]
pub fn of_one(
    array: &dyn Array,
    options: Option<SortOptions>,
    limit: Option<usize>,
) -> Option<UInt32Array> {
    first_rows_of_one(array, options.unwrap_or_default(), limit.unwrap_or(usize::MAX))
        .map(UInt32Array::from)
}

/// The same for several columns. What lexsort would call misuse is left to arrow-ord too.
pub fn of_several(columns: &[SortColumn], limit: Option<usize>) -> Option<UInt32Array> {
    let len = columns.first()?.values.len();
    if let [only] = columns {
        return of_one(&only.values, only.options, limit);
    } else if !columns
        .iter()
        .all(|column| column.values.len() == len && takes(column.values.data_type()))
    {
        return None;
    } else if let Some(rows) = compared::first_rows(columns, limit.unwrap_or(len)) {
        return Some(rows.into());
    }
    let plain = columns.iter().position(|column| needs_stand_in(&column.values));
    if let (Some(plain), Some(limit @ 1..)) = (plain, limit)
        && let Some(rows) = among_candidates(columns, plain, limit)
    {
        return Some(rows);
    }
    let keys = columns.iter().map(|column| (&*column.values, column.options.unwrap_or_default()));
    first_rows(keys, limit.unwrap_or(usize::MAX)).map(UInt32Array::from)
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
    let (views, _) = views(dictionary.values())?;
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

/// A number that sorts as the first four bytes of the string do, which follow the length in its view.
#[inline]
fn prefix(view: u128) -> u32 {
    ((view >> 32) as u32).swap_bytes()
}
