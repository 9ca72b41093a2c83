//! Tables that are ordered sooner by comparing their rows than their columns are prepared for a lexsort.

use crate::reader::runs::Run;
use crate::reader::types::is_number;
use crate::reader::words::{LIMIT_SHARE, is_mostly_null};
use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_ord::ord::{DynComparator, make_comparator};
use arrow_ord::sort::SortColumn;
use std::cell::OnceCell;
use std::cmp::Ordering;

/// So many rows are always compared,
const ROWS_MAX: usize = 12;
/// and so many for a limit of up to `LIMIT_MAX`, unless the first column is plain numbers.
const LIMITED_ROWS_MAX: usize = 256;
const LIMIT_MAX: usize = 4;
/// So many are compared for as long as they are a run. Strings take longer to prepare, so those of the second length are too.
const RUN_MAX: [usize; 2] = [64, 256];

/// The first `limit` rows, stably. Nothing where a lexsort is quicker.
pub fn first_rows(columns: &[SortColumn], limit: usize) -> Option<Vec<u32>> {
    let first = &columns[0].values;
    let len = first.len();
    if len <= 1 || limit == 0 {
        return Some((0..len.min(limit) as u32).collect());
    } else if len > LIMITED_ROWS_MAX.max(RUN_MAX[1]) {
        return None;
    }
    let starts_with_numbers = is_number(first.data_type());
    // A lexsort passes over plain numbers, and over many nulls, sooner than they are compared.
    let is_plain = starts_with_numbers
        && (first.null_count() == 0 || len > RUN_MAX[0] && is_mostly_null(first.nulls()));
    let is_compared = len <= ROWS_MAX || len <= LIMITED_ROWS_MAX && limit <= LIMIT_MAX && !is_plain;
    // A small limit is found sooner than that, unless a dictionary has to be ranked first.
    let may_be_run = len <= RUN_MAX[usize::from(!starts_with_numbers)]
        && (limit > len / LIMIT_SHARE || first.as_any_dictionary_opt().is_some())
        && !is_mostly_null(first.nulls());
    if !is_compared && !may_be_run {
        return None;
    }
    let by_first = comparator(&columns[0]);
    // Making these takes as long as a dozen comparisons, and only ties need them.
    let later = OnceCell::new();
    let compare = |a: &u32, b: &u32| {
        let [a, b] = [*a as usize, *b as usize];
        by_first(a, b).then_with(|| {
            let later = later.get_or_init(|| Vec::from_iter(columns[1..].iter().map(comparator)));
            later
                .iter()
                .map(|compare| compare(a, b))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        })
    };
    let all = 0..len as u32;
    if limit == 1 && is_compared {
        return all.min_by(compare).map(|row| vec![row]);
    } else if may_be_run
        && let Some(run) = Run::of(all.clone(), |row| row, |a, b| compare(&a, &b), false)
    {
        let mut rows = Vec::from_iter(all);
        run.order(&mut rows, |a, b| compare(a, b).is_eq());
        rows.truncate(limit);
        return Some(rows);
    } else if !is_compared {
        return None;
    }
    let mut rows = Vec::from_iter(all.take(limit));
    rows.sort_by(compare);
    for row in rows.len() as u32..len as u32 {
        if rows.last().is_some_and(|worst| compare(&row, worst) == Ordering::Less) {
            rows.pop();
            rows.insert(rows.partition_point(|kept| compare(kept, &row).is_le()), row);
        }
    }
    Some(rows)
}

fn comparator(SortColumn { values, options }: &SortColumn) -> DynComparator {
    make_comparator(values, values, options.unwrap_or_default())
        .expect("arrow-ord compares each type that lanesort takes")
}
