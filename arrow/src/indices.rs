//! Sorting rows by one column, and then each group of ties by the next.

use crate::column::{Column, Native, Numbers};
use arrow_buffer::NullBuffer;

/// Up to this many rows, comparing them costs less than the allocations of an argsort.
const FEW_MAX: usize = 12;

/// See [`Column::first_rows`].
pub fn first<K: Native>(
    column: &Numbers<K>,
    rows: Option<&[u32]>,
    limit: usize,
    later: &[Box<dyn Column>],
) -> Vec<u32> {
    let Some(nulls) = &column.nulls else {
        return first_valid(column, rows, limit, later);
    };
    let null_count = match rows {
        Some(rows) => rows.iter().filter(|&&row| nulls.is_null(row as usize)).count(),
        None => nulls.null_count(),
    };
    let valid_count = rows.map_or(nulls.len(), <[u32]>::len) - null_count;
    let (valid_limit, null_limit) = column.shares(valid_count, null_count, limit);

    let valid = rows_with(true, nulls, rows, if valid_limit > 0 { valid_count } else { 0 });
    let valid = first_valid(column, Some(&valid), valid_limit, later);
    let all_compete = null_limit > 0 && !later.is_empty();
    let mut null = rows_with(false, nulls, rows, if all_compete { null_count } else { null_limit });
    break_tie(&mut null, null_limit, later);
    null.truncate(null_limit);
    if column.options.nulls_first { [null, valid] } else { [valid, null] }.concat()
}

/// The first `count` of `rows`, or of all rows, that are valid, or that are not.
fn rows_with(validity: bool, nulls: &NullBuffer, rows: Option<&[u32]>, count: usize) -> Vec<u32> {
    let mut found = Vec::with_capacity(count);
    if let Some(rows) = rows {
        found.extend(
            rows.iter().filter(|&&row| nulls.is_valid(row as usize) == validity).take(count),
        );
        return found;
    }
    for (index, word) in nulls.inner().bit_chunks().iter_padded().enumerate() {
        let mut word = if validity { word } else { !word };
        // The count also stops short of the padding.
        found.extend((0..(word.count_ones() as usize).min(count - found.len())).map(|_| {
            let row = index as u32 * u64::BITS + word.trailing_zeros();
            word &= word - 1;
            row
        }));
        if found.len() == count {
            break;
        }
    }
    found
}

/// `first`, for rows that are not null.
fn first_valid<K: Native>(
    column: &Numbers<K>,
    rows: Option<&[u32]>,
    limit: usize,
    later: &[Box<dyn Column>],
) -> Vec<u32> {
    let all = &column.keys[..];
    let gathered: Option<Vec<K>> =
        rows.map(|rows| rows.iter().map(|&row| all[row as usize]).collect());
    let keys = gathered.as_deref().unwrap_or(all);
    let mut order = column.sorter().argsort_limit(keys, limit);
    let (wanted, mut sorted) = (order.len(), Vec::new());
    if !later.is_empty() {
        sorted.extend(order.iter().map(|&place| keys[place as usize]));
    }
    if let Some(&last) = sorted.last()
        && wanted < keys.len()
    {
        // Rows beyond the limit that tie with the last one may still win by a later column.
        let beyond = order[wanted - 1] + 1;
        let ties = keys[beyond as usize..].iter().zip(beyond..).filter(|(key, _)| key.is_eq(last));
        order.extend(ties.map(|(_, place)| place));
    }
    if let Some(rows) = rows {
        order.iter_mut().for_each(|place| *place = rows[*place as usize]);
    }
    let mut start = 0;
    for tied in sorted.chunk_by(|a, b| a.is_eq(*b)) {
        let end = if start + tied.len() == wanted { order.len() } else { start + tied.len() };
        break_tie(&mut order[start..end], tied.len(), later);
        start = end;
    }
    order.truncate(wanted);
    order
}

/// Overwrites the front of `rows`, which ascend, with the first `limit` of them by `later`.
#[inline]
fn break_tie(rows: &mut [u32], limit: usize, later: &[Box<dyn Column>]) {
    match (later.split_first(), rows.len()) {
        (None, _) | (_, ..2) => {}
        (Some((next, later)), ..=FEW_MAX) => next.sort_few(rows, later),
        (Some((next, later)), _) => {
            let first = next.first_rows(Some(rows), limit, later);
            rows[..limit].copy_from_slice(&first);
        }
    }
}
