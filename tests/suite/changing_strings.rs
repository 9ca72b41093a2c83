//! A reader of strings that changes its answer gets rows in an order that means nothing, and no panic.

use crate::common::affordable;
use lanesort::{KeyColumn, Nulls};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Fickle {
    calls: AtomicUsize,
    /// It gives each of the strings for so many calls.
    patience: usize,
    strings: Vec<Vec<u8>>,
}

impl Fickle {
    fn read(&self, _: usize) -> &[u8] {
        &self.strings[self.calls.fetch_add(1, Relaxed) / self.patience % self.strings.len()]
    }
}

#[test]
fn each_row_is_named_once() {
    let choices: [&[&[u8]]; 5] = [
        &[b"a string of some length", b""],
        &[b"abcd", b"abc", b"a", b"abcde"],
        &[&[7; 90], &[8; 90]],
        &[&[0; 300], &[0; 9], &[0; 40], &[255; 3]],
        &[b"c", b"b", b"a"],
    ];
    for (strings, len) in
        choices.iter().flat_map(|strings| [9, 40, 700, 3000].map(|len| (strings, len)))
    {
        // Some change between the passes of a round, and some within one.
        for patience in
            affordable([1, 2, 3, 33, 100, len - 1, len, len + 1, len + 2, len + 33, 2 * len + 9], 0)
        {
            let strings = strings.iter().map(|string| string.to_vec()).collect();
            let fickle = Fickle { calls: AtomicUsize::new(0), patience, strings };
            let column = KeyColumn::bytes_with(&fickle, len, Fickle::read);
            let bitmap = vec![0b1110_1111; len.div_ceil(8)];
            let nullable = column.nulls(&bitmap, 0, Nulls::First);
            for columns in [&[column][..], &[nullable], &[column, nullable]] {
                for limit in [3, len / 2, len] {
                    let mut rows = lanesort::lexsort_limit(columns, limit);
                    rows.sort_unstable();
                    assert!(rows.is_sorted_by(|a, b| a < b) && rows.len() == limit);
                    assert!(rows[limit - 1] < len as u32);
                }
            }
        }
    }
}
