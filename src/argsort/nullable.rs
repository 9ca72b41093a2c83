//! Argsort of one column with nulls. Their rows are in order already, so only the others are sorted.

use super::column::Column;
use super::limit::argsort_limit;
use super::tiny::{self, TINY_ROWS};
use super::validity::{BLOCK, Nulls, Validity, first_bits, for_each_bit, push_rows};
use crate::base::worker::Worker;
use crate::sort::width::Width;

/// The first `limit` rows, which is at most all.
pub fn first_rows<L: Width>(column: &Column<L>, worker: &mut Worker, limit: usize) -> Vec<u32> {
    let len = column.keys.len();
    let Some(validity) = &column.validity else {
        return argsort_limit(column, worker, limit);
    };
    if len <= TINY_ROWS {
        return tiny::first_rows(column, limit);
    }
    with_nulls(validity, len, limit, |valid, limit| {
        let copy = (valid < len).then(|| valid_keys(column.keys, validity, valid));
        let keys = copy.as_deref().unwrap_or(column.keys);
        argsort_limit(&Column { keys, validity: None, ..*column }, worker, limit)
    })
}

/// The first `limit` of `len` rows. `first_valid` is told how many rows are not null, and how many of those are
/// wanted. It returns them, each by its place among those.
pub fn with_nulls(
    validity: &Validity,
    len: usize,
    limit: usize,
    first_valid: impl FnOnce(usize, usize) -> Vec<u32>,
) -> Vec<u32> {
    let valid: usize = validity.blocks(len).map(|(_, word)| word.count_ones() as usize).sum();
    let nulls_in_front = if validity.nulls == Nulls::First { limit.min(len - valid) } else { 0 };
    let places = match valid.min(limit - nulls_in_front) {
        0 => Vec::new(),
        wanted => first_valid(valid, wanted),
    };
    if valid == len {
        return places;
    }
    let mut rows = Vec::with_capacity(limit);
    push_nulls(validity, len, &mut rows, nulls_in_front);
    if !places.is_empty() {
        let mut valid_rows = Vec::with_capacity(valid);
        validity.blocks(len).for_each(|(start, word)| push_rows(&mut valid_rows, start, word));
        rows.extend(places.into_iter().map(|place| valid_rows[place as usize]));
    }
    push_nulls(validity, len, &mut rows, limit);
    rows
}

/// The `valid` keys that are not null.
fn valid_keys<L: Width>(keys: &[L], validity: &Validity, valid: usize) -> Vec<L> {
    let mut copy = Vec::with_capacity(valid);
    for (start, word) in validity.blocks(keys.len()) {
        match word {
            u64::MAX => copy.extend_from_slice(&keys[start..][..BLOCK]),
            _ => for_each_bit(word, |at| copy.push(keys[start + at])),
        }
    }
    copy
}

/// Appends the first rows that are null, until there are `until` rows.
fn push_nulls(validity: &Validity, len: usize, rows: &mut Vec<u32>, until: usize) {
    for (start, word) in validity.blocks(len) {
        let (mut nulls, wanted) = (!word & first_bits(len - start), until - rows.len());
        if wanted == 0 {
            return;
        }
        if nulls.count_ones() as usize > wanted {
            let unwanted = (0..wanted).fold(nulls, |rest, _| rest & (rest - 1));
            nulls ^= unwanted;
        }
        push_rows(rows, start, nulls);
    }
}
