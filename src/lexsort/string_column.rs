//! What a lexsort asks of one column of strings.

use crate::argsort::bytes::{WORD, compare, word_at};
use crate::argsort::column::Neighbours;
use crate::argsort::digits::RowField;
use crate::argsort::nullable::with_nulls;
use crate::argsort::strings::{FEW_STRINGS, Strings};
use crate::argsort::ties::Rounds;
use crate::argsort::validity::{BLOCK, first_bits};
use crate::argsort::wide::by_rounds;
use crate::base::worker::Worker;
use crate::kernels::StringSource;
use std::cmp::Ordering;
use std::mem;
use std::ops::Range;

/// The first `limit` rows by this column alone: at least one, and at most all.
pub fn first_rows(strings: &Strings, worker: &mut Worker, limit: usize) -> Vec<u32> {
    let (len, source) = (strings.source.len(), strings.source);
    let get = move |row| source.get(row);
    if len <= FEW_STRINGS {
        return sort(strings, worker, limit);
    }
    let Some(validity) = strings.validity else {
        return rows_of_one_run(strings, (0..len).map(get), len, limit)
            .unwrap_or_else(|| sort(strings, worker, limit));
    };
    with_nulls(&validity, len, limit, |valid, limit| {
        let values = || validity.valid_rows(len).map(get);
        rows_of_one_run(strings, values(), valid, limit).unwrap_or_else(|| {
            let mut copy = Vec::new();
            if valid < len {
                copy.reserve_exact(valid);
                copy.extend(values());
            }
            let source = if valid < len { StringSource::of_slice(&copy) } else { source };
            sort(&Strings { source, validity: None, ..*strings }, worker, limit)
        })
    })
}

fn sort(strings: &Strings, worker: &mut Worker, limit: usize) -> Vec<u32> {
    let len = strings.source.len();
    if len > FEW_STRINGS {
        let rounds = Rounds { digits: strings, target: strings.target, rows: RowField::among(len) };
        return by_rounds(rounds, worker, len, limit);
    }
    let mut rows = Vec::from_iter(0..len as u32);
    strings.sort_few(&mut rows, 0);
    rows.truncate(limit);
    rows
}

/// Nothing, unless the `len` values ascend or descend. Shuffled ones fail within a few rows.
#[inline(never)]
fn rows_of_one_run<'a>(
    strings: &Strings,
    mut values: impl Iterator<Item = &'a [u8]>,
    len: usize,
    limit: usize,
) -> Option<Vec<u32>> {
    let mut last = values.next().map(|string| (word_at(string, 0), string))?;
    let backwards = if strings.is_descending { Ordering::Less } else { Ordering::Greater };
    let (mut direction, mut tied_from, mut reversed) = (Ordering::Equal, 0, Vec::new());
    for (row, string) in (1..).zip(values) {
        let word = word_at(string, 0);
        let step = match mem::replace(&mut last, (word, string)) {
            (before, _) if before != word => before.cmp(&word),
            (_, before) => compare(before, string, WORD),
        };
        if step.is_eq() {
            continue;
        } else if step != direction && mem::replace(&mut direction, step).is_ne() {
            return None;
        } else if row - tied_from > 1 && step == backwards {
            keep_order(&mut reversed, (len, limit), tied_from..row);
        }
        tied_from = row;
    }
    if direction != backwards {
        return Some(Vec::from_iter(0..limit as u32));
    }
    keep_order(&mut reversed, (len, limit), tied_from..len);
    Some(reversed)
}

/// Turns rows that tie back, among the first `limit` of `len` rows in reverse. The first call lists those.
/// Out of line, which leaves the scan its registers.
#[inline(never)]
fn keep_order(reversed: &mut Vec<u32>, (len, limit): (usize, usize), ties: Range<usize>) {
    if reversed.is_empty() {
        reversed.extend(((len - limit) as u32..len as u32).rev());
    }
    let places = reversed.iter_mut().skip(len - ties.end);
    places.zip(ties).for_each(|(place, row)| *place = row as u32);
}

pub fn seems_reversed(strings: &Strings) -> bool {
    let last = strings.source.len() - 1;
    let [a, b, c, d] = [0, last / 3, last - last / 3, last].map(|row| strings.head(row, 0));
    let order = |a, b| strings.compare(a, b, 0);
    order(a, d).is_gt() && order(a, b).is_ge() && order(b, c).is_ge() && order(c, d).is_ge()
}

pub fn neighbours(strings: &Strings, start: usize) -> Neighbours {
    let len = strings.source.len();
    let pairs = BLOCK.min(len - 1 - start);
    if strings
        .validity
        .is_some_and(|valid| !valid.is_valid(start) && valid.word(start + 1, len) == 0)
    {
        return Neighbours { descends: 0, ties: first_bits(pairs) };
    }
    // A copy stays in registers.
    let (strings, mut this, mut descends, mut ties) = (*strings, strings.head(start, 0), 0, 0);
    for at in 0..pairs {
        let next = strings.head(start + at + 1, 0);
        match strings.compare(mem::replace(&mut this, next), next, 0) {
            Ordering::Less => {}
            Ordering::Equal => ties |= 1 << at,
            Ordering::Greater => descends |= 1 << at,
        }
    }
    Neighbours { descends, ties }
}
