//! Tables that are ordered sooner by comparing their rows than their columns are prepared for a lexsort.

use crate::reader::types::with_numbers;
use arrow_array::Array;
use arrow_ord::sort::{FixedLexicographicalComparator, SortColumn};
use std::cmp::Ordering;

/// So many rows are always compared,
const ROWS_MAX: usize = 12;
/// and so many for a limit of up to `LIMIT_MAX`, unless the first column is plain numbers.
const LIMITED_ROWS_MAX: usize = 256;
const LIMIT_MAX: usize = 4;

/// The first `limit` rows, stably. Nothing where a lexsort is quicker.
pub fn first_rows(columns: &[SortColumn], limit: usize) -> Option<Vec<u32>> {
    fn known<T>() {}
    let first = &columns[0].values;
    let len = first.len();
    let is_plain =
        || with_numbers!(first.data_type(), known()).is_some() && first.null_count() == 0;
    if len <= 1 || limit == 0 {
        return Some((0..len.min(limit) as u32).collect());
    } else if len > ROWS_MAX && (len > LIMITED_ROWS_MAX || limit > LIMIT_MAX || is_plain()) {
        return None;
    }
    match columns.len() {
        2 => of_so_many::<2>(columns, limit),
        3 => of_so_many::<3>(columns, limit),
        4 => of_so_many::<4>(columns, limit),
        _ => None,
    }
}

fn of_so_many<const N: usize>(columns: &[SortColumn], limit: usize) -> Option<Vec<u32>> {
    let comparator = FixedLexicographicalComparator::<N>::try_new(columns).ok()?;
    let compare = |a: &u32, b: &u32| comparator.compare(*a as usize, *b as usize);
    let len = columns[0].values.len() as u32;
    if limit == 1 {
        return (0..len).min_by(compare).map(|row| vec![row]);
    }
    let mut rows = Vec::from_iter(0..len.min(limit.try_into().unwrap_or(len)));
    rows.sort_by(compare);
    for row in rows.len() as u32..len {
        if rows.last().is_some_and(|worst| compare(&row, worst) == Ordering::Less) {
            rows.pop();
            rows.insert(rows.partition_point(|kept| compare(kept, &row).is_le()), row);
        }
    }
    Some(rows)
}
