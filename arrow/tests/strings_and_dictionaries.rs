//! Strings, binaries and dictionaries against arrow-ord itself, on seeded random columns.

#[path = "../../tests/common/strings.rs"]
mod strings;

use arrow_array::types::{Int32Type, UInt16Type};
use arrow_array::*;
use arrow_ord::ord::make_comparator;
use arrow_ord::sort as theirs;
use arrow_select::take::take;
use lanesort_arrow::{self as ours, SortColumn, SortOptions};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

/// A slice of an array of any layout. A dictionary may list a value twice, or a null, or more values than it
/// has rows, and its values may be a dictionary again.
fn array(len: usize, rng: &mut SmallRng) -> ArrayRef {
    let (offset, null_share) =
        (rng.random_range(0..9), *[0.0, 0.0, 0.0, 0.1, 0.95, 1.0].choose(rng).unwrap());
    let is_valid = Vec::from_iter((0..offset + len).map(|_| !rng.random_bool(null_share)));
    let strings = strings::generate(strings::KINDS.choose(rng).unwrap(), offset + len, rng);
    let bytes = strings.iter().zip(&is_valid).map(|(string, valid)| valid.then_some(string));
    let texts = bytes.clone().map(|string| string.map(|string| String::from_utf8_lossy(string)));
    let lengths = bytes.clone().map(|string| string.map(Vec::len));
    let array: ArrayRef = match rng.random_range(0..14) {
        0 => Arc::new(BinaryArray::from_iter(bytes)),
        1 => Arc::new(LargeBinaryArray::from_iter(bytes)),
        2 => Arc::new(BinaryViewArray::from_iter(bytes)),
        3 => Arc::new(StringArray::from_iter(texts)),
        4 => Arc::new(LargeStringArray::from_iter(texts)),
        5 => Arc::new(StringViewArray::from_iter(texts)),
        6 => {
            let size = rng.random_range(1..20);
            let padded =
                bytes.map(|string| Some([&string?[..], &[0; 20]].concat()[..size].to_vec()));
            Arc::new(
                FixedSizeBinaryArray::try_from_sparse_iter_with_size(padded, size as i32).unwrap(),
            )
        }
        7 => Arc::new(BooleanArray::from_iter(lengths.map(|len| Some(len? % 2 == 0)))),
        8 => {
            let floats = [0.0, -0.0, f64::NAN, -f64::NAN, 1.5];
            Arc::new(Float64Array::from_iter(lengths.map(|len| Some(floats[len? % 5]))))
        }
        layout => {
            let count = rng.random_range(1..=[5, len + 1, 2 * len + 1][layout % 3]);
            let values = array(count, rng);
            let keys =
                is_valid.iter().map(|valid| valid.then(|| rng.random_range(0..count) as u16));
            match layout % 2 {
                0 => Arc::new(DictionaryArray::<UInt16Type>::new(keys.collect(), values)),
                _ => {
                    let keys = keys.map(|key| key.map(i32::from)).collect();
                    Arc::new(DictionaryArray::<Int32Type>::new(keys, values))
                }
            }
        }
    };
    array.slice(offset, len)
}

fn stable_order(columns: &[SortColumn], limit: Option<usize>) -> UInt32Array {
    let comparator = theirs::LexicographicalComparator::try_new(columns).unwrap();
    let mut rows = Vec::from_iter(0..columns[0].values.len() as u32);
    rows.sort_by(|&a, &b| comparator.compare(a as usize, b as usize));
    rows.into_iter().take(limit.unwrap_or(usize::MAX)).collect()
}

#[test]
fn every_layout_alone_and_among_others() {
    for seed in 0..1200 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let len = rng.random_range(0..[10, 80, 900][seed as usize % 3]);
        let limit = rng.random::<bool>().then(|| rng.random_range(0..len + 2) >> (seed % 4));
        let columns = Vec::from_iter((0..rng.random_range(1..4)).map(|_| {
            let options = Some(SortOptions { descending: rng.random(), nulls_first: rng.random() });
            SortColumn { values: array(len, rng), options }
        }));
        let rows = ours::lexsort_to_indices(&columns, limit).unwrap();
        assert_eq!(rows, stable_order(&columns, limit), "seed {seed}");

        let (SortColumn { values, options }, rows) =
            (&columns[0], stable_order(&columns[..1], limit));
        assert_eq!(ours::sort_to_indices(values, *options, limit).unwrap(), rows, "seed {seed}");
        let sorted = ours::sort_limit(values, *options, limit).unwrap();
        assert_eq!(&sorted, &take(values, &rows, None).unwrap(), "seed {seed}");

        // arrow-ord refuses some dictionaries, and may put a null key before a key to a null.
        if let Ok(expected) = theirs::sort(values, *options) {
            let sorted = ours::sort(values, *options).unwrap();
            let compare = make_comparator(&sorted, &expected, SortOptions::default()).unwrap();
            assert!(
                sorted.len() == len && (0..len).all(|row| compare(row, row).is_eq()),
                "seed {seed}"
            );
        }
    }
}

/// Sorted by their own options, or the other way round, which leaves ties in the wrong order.
#[test]
fn tables_that_are_in_order_already() {
    for seed in 0..600 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let len = rng.random_range(2..[70, 300, 2000][seed as usize % 3]);
        let limit = rng.random::<bool>().then(|| rng.random_range(1..=len) >> (seed % 5));
        let mut columns = Vec::from_iter((0..rng.random_range(1..4)).map(|_| {
            let options = Some(SortOptions { descending: rng.random(), nulls_first: rng.random() });
            SortColumn { values: array(len, rng), options }
        }));
        let mut order = stable_order(&columns, None).values().to_vec();
        if rng.random() {
            order.reverse();
        }
        let order = UInt32Array::from(order);
        columns
            .iter_mut()
            .for_each(|column| column.values = take(&column.values, &order, None).unwrap());
        for columns in [&columns[..], &columns[..1]] {
            let rows = ours::lexsort_to_indices(columns, limit).unwrap();
            assert_eq!(rows, stable_order(columns, limit), "seed {seed}");
        }
    }
}

/// Neighbours are compared in blocks of 64, so the two that change places lie on both sides of those.
#[test]
fn strings_that_are_a_run_but_for_two_neighbours() {
    let rng = &mut SmallRng::seed_from_u64(4);
    for (kind, len) in strings::KINDS
        .into_iter()
        .flat_map(|kind| [(kind, 131), (kind, 1100)])
        .chain([("UUIDs", 17_000)])
    {
        let mut run = strings::generate(kind, len, rng);
        run.sort();
        for swapped in [None, Some(0), Some(4), Some(63), Some(64), Some(65), Some(len - 2)] {
            let mut strings = run.clone();
            swapped.into_iter().for_each(|at| strings.swap(at, at + 1));
            let layouts: [ArrayRef; 3] = [
                Arc::new(BinaryArray::from_iter_values(&strings)),
                Arc::new(BinaryArray::from_iter_values(strings.iter().rev())),
                Arc::new(BinaryViewArray::from_iter_values(&strings)),
            ];
            for values in layouts {
                let options = Some(SortOptions { descending: rng.random(), nulls_first: false });
                let column = [SortColumn { values, options }];
                for limit in [None, Some(1), Some(66)] {
                    let rows = ours::lexsort_to_indices(&column, limit).unwrap();
                    assert_eq!(rows, stable_order(&column, limit), "{kind}, {len}, {swapped:?}");
                }
            }
        }
    }
}

/// Bytes past a string's end count as zeros in its word, and in the number that stands for a view.
#[test]
fn zeros_and_lengths_around_the_end_of_a_word() {
    let rng = &mut SmallRng::seed_from_u64(9);
    for (longest, len) in
        [5, 8, 12, 20].into_iter().flat_map(|longest| [9, 40, 400].map(|len| (longest, len)))
    {
        let strings = Vec::from_iter((0..len).map(|_| {
            let last = *[0, 0, 1, 0xff].choose(rng).unwrap();
            [vec![0; rng.random_range(0..longest)], vec![last]].concat()
        }));
        let numbers: ArrayRef = Arc::new(Int64Array::from_iter_values((0..len).rev()));
        let layouts: [ArrayRef; 2] = [
            Arc::new(BinaryArray::from_iter_values(&strings)),
            Arc::new(BinaryViewArray::from_iter_values(&strings)),
        ];
        for (values, descending) in
            layouts.iter().flat_map(|values| [(values, false), (values, true)])
        {
            let options = Some(SortOptions { descending, nulls_first: false });
            let columns =
                [values, &numbers].map(|values| SortColumn { values: Arc::clone(values), options });
            for (count, limit) in [(1, None), (1, Some(7)), (2, None), (2, Some(7))] {
                let rows = ours::lexsort_to_indices(&columns[..count], limit).unwrap();
                assert_eq!(rows, stable_order(&columns[..count], limit), "{longest}, {len}");
            }
        }
    }
}

/// With few distinct numbers the limit cuts a long group of ties, and with many the later column is hardly read.
#[test]
fn a_small_limit_over_a_number_and_any_layout() {
    for seed in 0..300 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let len = rng.random_range(600..2500);
        let distinct = 1 << rng.random_range(0..12);
        let numbers = Int64Array::from_iter_values((0..len).map(|_| rng.random_range(0..distinct)));
        let mut columns = [Arc::new(numbers), array(len, rng)].map(|values| {
            let options = Some(SortOptions { descending: rng.random(), nulls_first: rng.random() });
            SortColumn { values, options }
        });
        let limit = Some(rng.random_range(1..30));
        for _ in 0..2 {
            let rows = ours::lexsort_to_indices(&columns, limit).unwrap();
            assert_eq!(rows, stable_order(&columns, limit), "seed {seed}");
            columns.reverse();
        }
    }
}

/// The prefixes in the views pick the candidates. Strings of two letters often share theirs, or are shorter.
#[test]
fn a_small_limit_over_a_long_dictionary_of_views() {
    for seed in 0..200 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let len = rng.random_range(1000..3000);
        let count = rng.random_range(200..4000);
        let letters = [2, 5, 256][seed as usize % 3];
        let nulls = [0.0, 0.002][seed as usize % 2];
        let values = BinaryViewArray::from_iter((0..count).map(|_| {
            let string = (0..rng.random_range(1..20)).map(|_| rng.random_range(0..letters) as u8);
            Some(Vec::from_iter(string)).filter(|_| !rng.random_bool(nulls))
        }));
        let keys = (0..len).map(|_| (!rng.random_bool(nulls)).then(|| rng.random_range(0..count)));
        let coded = DictionaryArray::<Int32Type>::new(keys.collect(), Arc::new(values));
        let columns = [Arc::new(coded), array(len, rng)].map(|values| {
            let options = Some(SortOptions { descending: rng.random(), nulls_first: rng.random() });
            SortColumn { values, options }
        });
        let limit = Some(rng.random_range(1..15));
        let rows = ours::lexsort_to_indices(&columns, limit).unwrap();
        assert_eq!(rows, stable_order(&columns, limit), "seed {seed}");
    }
}

#[test]
fn a_dictionary_of_another_type_goes_to_arrow_ord() {
    let values = Arc::new(IntervalYearMonthArray::from(vec![14, 2]));
    let dictionary = DictionaryArray::<Int32Type>::new(vec![0, 1].into(), values);
    assert_eq!(ours::sort_to_indices(&dictionary, None, None).unwrap().values(), &[1, 0]);
}
