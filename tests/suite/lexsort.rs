//! Sorting by several columns, against a stable sort with a comparator.

use crate::common::patterns::{generate, rng};
use crate::common::{affordable, on_a_small_stack};
use crate::tables::{check_lexsorts, table};
use lanesort::KeyColumn;
use rand::RngExt;

#[test]
fn mixes_of_types_directions_nulls_and_offsets() {
    for seed in affordable(0..1500, 0) {
        let rng = &mut rng(seed);
        let len = rng.random_range(0..[40, 140, 600, 6000][seed as usize / 4 % 4]);
        let limits = [0, 1, rng.random_range(0..=len / 16), rng.random_range(0..=len), len + 1];
        check_lexsorts(&table(rng.random_range(1..=5), len, rng), len, &limits);
    }
}

#[test]
fn long_tables() {
    for seed in affordable(0..16, 0) {
        let (rng, len) = (&mut rng(seed), 70_000);
        check_lexsorts(&table(3, len, rng), len, &[10, len / 3]);
    }
}

/// Each column settles only one more row, so the others tie for a thousand rounds.
#[test]
fn a_thousand_columns_fit_a_small_stack() {
    let wide = generate::<u64>("random", 1000, &mut rng(1));
    let column = |index: usize| {
        (0..1500).map(|row| if row == index { wide[index] | 1 } else { 0 }).collect()
    };
    let keys: Vec<Vec<u64>> = (0..wide.len()).map(column).collect();
    let sort =
        move || lanesort::lexsort(&Vec::from_iter(keys.iter().map(|keys| KeyColumn::new(keys))));
    let rows = on_a_small_stack(sort);
    assert!(rows.into_iter().eq((1000..1500).chain((0..1000).rev())));
}

/// One pair of rows that ties or ascends, anywhere, means that the table cannot just be turned round.
#[test]
fn reversed_tables_with_one_flaw() {
    for (len, flaw) in
        [16, 64, 65, 130].into_iter().flat_map(|len| (0..len).map(move |at| (len, at)))
    {
        for rise in [0, 1] {
            let mut keys = Vec::from_iter((0..len as u32).rev());
            if flaw > 0 {
                keys[flaw] = keys[flaw - 1] + rise;
            }
            let [high, low] = [|key| key / 7, |key| key % 7]
                .map(|part: fn(u32) -> u32| Vec::from_iter(keys.iter().copied().map(part)));
            let mut expected = Vec::from_iter(0..len as u32);
            expected.sort_by_key(|&row| keys[row as usize]);
            let columns = [KeyColumn::new(&high), KeyColumn::new(&low)];
            assert_eq!(lanesort::lexsort(&columns), expected);
            assert_eq!(lanesort::lexsort_limit(&columns, 3), expected[..3]);
        }
    }
}
