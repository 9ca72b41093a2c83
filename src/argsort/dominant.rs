//! Argsort of a column that is mostly one key: its rows are in order already, so only the others
//! are sorted.

use super::Column;
use crate::sort::sample::Sample;
use crate::threads::Threads;
use crate::width::Width;
use multiversion::multiversion;

/// What each other row takes beside its key: its number, and its share of their argsort.
const BYTES_PER_OTHER: usize = 16;
/// What the result leaves of the 12 bytes a row that an argsort may take in all.
const SPARE_BYTES: usize = 8;
/// The two passes here run on one thread, so more threads than this do better by packing.
const THREADS_MAX: usize = 4;

pub fn argsort<L: Width>(column: Column<L, impl Threads>, sample: &Sample<L>) -> Option<Vec<u32>> {
    if !sample.has_majority_and_others() || column.threads.count() > THREADS_MAX {
        return None;
    }
    let (order, len, median) = (column.engine.order, column.keys.len(), sample.median());
    let (before, equal) = count_around(column.keys, median, move |key| order.rank(key));
    if (len - equal) * (size_of::<L>() + BYTES_PER_OTHER) > len * SPARE_BYTES {
        return None;
    }
    // Each row is written to both lists and kept in one, so each has a spare place.
    let (mut rows, mut others) = (vec![0; len + 1], vec![0; len - equal + 1]);
    let (dominant, mut kept) = (order.key(median), 0);
    for (row, &key) in column.keys.iter().enumerate() {
        (rows[before + row - kept], others[kept]) = (row as u32, row as u32);
        kept += usize::from(key != dominant);
    }
    rows.truncate(len);
    let keys: Vec<L> = others[..kept].iter().map(|&row| column.keys[row as usize]).collect();
    let places = Column { keys: &keys, nans: None, ..column }.argsort();
    let (front, back) = rows.split_at_mut(before + equal);
    for (row, place) in front[..before].iter_mut().chain(back).zip(places) {
        *row = others[place as usize];
    }
    Some(rows)
}

/// How many keys are ranked below `median`, and how many at it.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn count_around<L: Width, F: Fn(L) -> L>(keys: &[L], median: L, rank: F) -> (usize, usize) {
    let (mut before, mut equal) = (0u32, 0u32);
    for &key in keys {
        before += u32::from(rank(key) < median);
        equal += u32::from(rank(key) == median);
    }
    (before as usize, equal as usize)
}
