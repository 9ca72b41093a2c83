//! The heap that each operation may take.

use super::allocator::peak_of;
#[cfg(feature = "rayon")]
use super::allocator::{peak, reset};
use crate::UNEVEN;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::{common, for_types};
use lanesort::{Isa, KeyColumn, Nulls, scalar};
use std::any::type_name;

const MIB: usize = 1 << 20;

const HUNGRY: [&str; 8] =
    ["random", "uniform", "distinct3000", "merge", "late1", "clusters", "zipf", "low-bits"];

#[test]
fn sort_and_merge_take_at_most_a_mebibyte() {
    fn check<K: Number>() {
        for (pattern, len) in
            HUNGRY.into_iter().flat_map(|pattern| [(pattern, 60_000), (pattern, 300_000)])
        {
            let keys = generate::<K>(pattern, len, &mut rng(50));
            for sorter in Options::rotating::<K>(0).map(Options::sorter) {
                let mut keys = keys.clone();
                assert!(
                    peak_of(|| sorter.merge_in_place(&mut keys.clone(), len / 2))
                        <= MIB + size_of_val(&*keys)
                );
                let mut copy = keys.clone();
                assert!(peak_of(|| _ = sorter.sort_dedup(&mut copy)) <= MIB, "{pattern}, {len}");
                assert!(peak_of(|| sorter.sort(&mut keys)) <= MIB, "{pattern}, {len}");
            }
        }
    }
    for_types!([i16, u32, f64, u128], check());
}

#[cfg(feature = "rayon")]
#[test]
fn par_sort_takes_at_most_a_mebibyte_a_thread() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for pattern in HUNGRY {
        let mut keys = generate::<u64>(pattern, 1_000_000, &mut rng(51));
        pool.broadcast(|_| reset());
        pool.install(|| lanesort::par_sort(&mut keys));
        assert!(pool.broadcast(|_| peak()).iter().sum::<usize>() <= 3 * MIB, "{pattern}");
        assert!(keys.is_sorted());
    }
}

#[test]
fn counts_take_no_copy_and_ranks_what_an_argsort_does() {
    let len = 600_000;
    for pattern in ["distinct100", "mod8", "dupsq"] {
        let keys = generate::<u64>(pattern, len, &mut rng(66));
        assert!(peak_of(|| _ = lanesort::unique_counts(&keys)) <= MIB, "{pattern}");
    }
    for pattern in HUNGRY {
        let keys = generate::<u64>(pattern, len / 3, &mut rng(67));
        let peak = peak_of(|| _ = lanesort::rank_rows(&keys, lanesort::Ties::Max));
        assert!(peak <= MIB + (12 + 4) * keys.len(), "{pattern}");
    }
}

#[test]
fn argsort_takes_at_most_12_bytes_a_row() {
    fn check<K: Number>() {
        let len = 250_000;
        for pattern in HUNGRY.into_iter().chain(["cents", "dupsq", "zeros75"]) {
            let mut keys = generate::<K>(pattern, len, &mut rng(52));
            for limit in [len / 5, len] {
                assert!(
                    peak_of(|| _ = lanesort::argsort_limit(&keys, limit))
                        <= 4 * limit.max(len / 2) + 12 * len + MIB,
                    "{pattern}"
                );
            }
            let mut values = vec![0u8; len];
            assert!(
                peak_of(|| lanesort::sort_pairs(&mut keys, &mut values)) <= 13 * len + MIB,
                "{pattern}"
            );
        }
    }
    for_types!([u32, f64], check());
}

#[test]
fn short_sorts_and_pdqsort_allocate_nothing() {
    fn check<K: Number>() {
        for (len, sorter) in (2..=32).flat_map(|len| {
            Options::all::<K>().into_iter().map(move |options| (len, options.sorter()))
        }) {
            let mut keys = generate::<K>("bits", len, &mut rng(53));
            assert_eq!(peak_of(|| sorter.sort(&mut keys)), 0);
        }
    }
    for_types!(widths, check());

    fn check_in_vectors<K: Number>() {
        for (pattern, len) in
            patterns::all().flat_map(|name| [65, 300, 1024].map(|len| (name, len)))
        {
            let keys = generate::<K>(pattern, len, &mut rng(53));
            for options in Options::rotating::<K>(len).filter(|options| options.isa != Isa::Scalar)
            {
                let mut keys = keys.clone();
                assert_eq!(peak_of(|| options.sorter().sort(&mut keys)), 0, "{pattern}, {len}");
            }
        }
    }
    for_types!([u8, i16, f32, u64], check_in_vectors());
    let mut keys = generate::<u64>("random", 10_000, &mut rng(54));
    assert_eq!(peak_of(|| scalar::pdqsort(&mut keys)), 0);
}

#[test]
fn argsort_into_takes_no_heap_up_to_512_rows() {
    fn check<K: Number>() {
        for (turn, pattern) in patterns::all().enumerate() {
            for len in [2, 16, 17, 64, 200, 256, 511, 512] {
                let keys = generate::<K>(pattern, len, &mut rng(64));
                let rows = &mut [0; 512][..len];
                for sorter in Options::rotating::<K>(turn).map(Options::sorter) {
                    assert_eq!(peak_of(|| sorter.argsort_into(&keys, rows)), 0, "{pattern}, {len}");
                }
            }
        }
    }
    for_types!([u8, i16, f32, u64, f64, u128], check());
}

/// Each answer is greater than all before it, so every pivot is as bad as can be.
#[test]
fn a_selection_takes_no_heap_when_its_pivots_fail() {
    for len in [40, 300, 760, 5000] {
        let values = &mut vec![[0u64; 2]; len];
        let mut calls = 0..;
        let key = |_: &_| calls.next().map(|call: u64| (call, call)).unwrap();
        assert_eq!(peak_of(|| _ = lanesort::select_nth_by_key(values, len - 1, key)), 0, "{len}");
    }
}

#[test]
fn values_by_key_keep_their_heap_bounds() {
    type Work<'a, V> = &'a dyn Fn(&mut [V], &mut [u64]);
    fn check<const WORDS: usize>(len: usize) {
        for pattern in common::affordable(UNEVEN.into_iter().chain(["sort99", "cents"]), WORDS) {
            let keys = generate::<u64>(pattern, len, &mut rng(66));
            let check = |what: &str, bound: usize, work: Work<[u64; WORDS]>| {
                let mut values = Vec::from_iter(keys.iter().map(|&key| [key; WORDS]));
                let mut keys = keys.clone();
                let peak = peak_of(|| work(&mut values, &mut keys));
                assert!(peak <= bound, "{what} of {len} {pattern}: {peak} > {bound}");
            };
            let bound = 2 * MIB + len * size_of::<[u64; WORDS]>() / 100;
            let key = |value: &[u64; WORDS]| value[0];
            check("sort", bound, &|values, _| lanesort::sort(values));
            check("unstable", bound, &|values, _| lanesort::sort_unstable_by_key(values, key));
            // Nor more than an argsort and a copy would.
            let stable = (bound + 8 * len / 100).min(MIB + (12 + 8 * WORDS) * len);
            check("pairs", stable, &|values, keys| lanesort::sort_pairs(keys, values));
            check("stable", stable + 8 * len, &|values, _| lanesort::sort_by_key(values, key));
            check("select", 0, &|values, _| _ = lanesort::select_nth_by_key(values, len / 2, key));
            check("partial", MIB, &|values, _| lanesort::partial_sort_by_key(values, 100, key));
            check("bytes", bound + 16 * len + 16 * len / 100, &|values, _| {
                lanesort::sort_by_bytes(values, |value| bytemuck::bytes_of(&value[0]))
            });
        }
    }
    [3000, 73_700, 74_000, 600_000].into_iter().for_each(check::<1>);
    [24_500, 200_000].into_iter().for_each(check::<7>);
}

/// Long enough that one byte a row too many shows beside the 1 MiB, most of which is seldom used.
const HEAP_LEN: usize = 1_200_000;

#[test]
fn strings_keep_to_their_heap_bound() {
    let len = HEAP_LEN / 4;
    let names = generate::<u32>("zipf", len, &mut rng(61));
    let names = Vec::from_iter(names.iter().map(|name| format!("{name} of a long list")));
    let (column, bitmap) = (KeyColumn::bytes(&names), vec![0b1111_0111; len / 8]);
    let nullable = column.nulls(&bitmap, 0, Nulls::Last);
    for limit in [1, len / 4, len] {
        let bound = MIB + 12 * len + 4 * limit;
        for (columns, copy) in
            [(&[column][..], 0), (&[nullable, column], 0), (&[nullable], 16 * len)]
        {
            let peak = peak_of(|| _ = lanesort::lexsort_limit(columns, limit));
            assert!(peak <= bound + copy, "{columns:?} to {limit}: {peak} > {bound} + {copy}");
        }
    }
}

/// The table of the README, row by row.
fn check_heap_bounds<K: Number>() {
    let len = HEAP_LEN / if std::env::var_os("LANESORT_TEST_RUNNER").is_some() { 10 } else { 1 };
    let tie_breaker = generate::<u32>("random", len, &mut rng(59));
    let narrow = generate::<K>("uniform", len / 3, &mut rng(59)).repeat(3);
    let columns = UNEVEN.into_iter().map(|pattern| (pattern, generate(pattern, len, &mut rng(59))));
    for (pattern, keys) in columns.chain([("three copies", narrow)]) {
        let check = |what: &str, bound: usize, work: &dyn Fn(&mut [K])| {
            let mut keys = keys.clone();
            let peak = peak_of(|| work(&mut keys));
            assert!(peak <= bound, "{what} of {pattern} {}: {peak} > {bound}", type_name::<K>());
        };
        let (rows, mid) = (MIB + 12 * len, len / 3);
        check("sort", MIB, &lanesort::sort);
        check("merge", 0, &|out| lanesort::merge(&keys[..mid], &keys[mid..], out));
        check("merge_in_place", MIB, &|keys| lanesort::merge_in_place(keys, mid));
        check("select_nth", MIB, &|keys| _ = lanesort::select_nth(keys, mid));
        check("partial_sort", MIB, &|keys| lanesort::partial_sort(keys, mid));
        check("argsort_into", rows + 4 * len, &|keys| {
            lanesort::argsort_into(keys, &mut vec![0; len])
        });
        check("argsort64", rows + 8 * len, &|keys| _ = lanesort::argsort64(keys));
        for limit in [1, 1000, len / 7, len / 6, len / 5, len / 5 + 1, len] {
            let what = &format!("argsort_limit {limit}");
            check(what, rows + 4 * limit, &|keys| _ = lanesort::argsort_limit(keys, limit));
        }
        let (later, bitmap) = (KeyColumn::new(&tie_breaker), vec![0b1111_0111; len / 8]);
        for limit in [1, len / 16, len / 4, len] {
            let (first, what) = (KeyColumn::new(&keys), &format!("lexsort_limit {limit}"));
            let nullable = first.nulls(&bitmap, 0, Nulls::Last);
            let (bound, copy) = (rows + 4 * limit, size_of_val(&*keys));
            check(what, bound, &|_| _ = lanesort::lexsort_limit(&[first, later], limit));
            check(what, bound + copy, &|_| _ = lanesort::lexsort_limit(&[nullable], limit));
        }
        let positions = [1, mid, len / 2];
        check("sort_chunks", MIB, &|keys| lanesort::sort_chunks(keys, 9));
        check("sort_segments", MIB, &|keys| lanesort::sort_segments(keys, &positions));
        check("select_many", MIB + 24, &|keys| lanesort::select_many(keys, &positions));
        check("argselect", rows + 4 * len + 24, &|keys| _ = lanesort::argselect(keys, &positions));
        check("sort_by_key", rows + 2 * size_of_val(&*keys), &|keys| {
            lanesort::sort_by_key(keys, |&key| key)
        });
        check("sort_by_key, a tuple", rows + 2 * size_of_val(&*keys) + len, &|keys| {
            lanesort::sort_by_key(keys, |&key| (key, true))
        });
        check("sort_by_key, an option", rows + 2 * size_of_val(&*keys) + len, &|keys| {
            let mut rows = 0..;
            lanesort::sort_by_key(keys, |&key| (rows.next() != Some(9)).then_some(key))
        });
        check("is_sorted", 0, &|keys| _ = lanesort::is_sorted(keys));
        for chunk in [3, 256, len / 2] {
            check("argsort_chunks", MIB + 4 * len + 16 * chunk, &|keys| {
                _ = lanesort::argsort_chunks(keys, chunk)
            });
        }
        for count in [5, 600] {
            let mut sorted = keys.clone();
            lanesort::sort_chunks(&mut sorted, len / count);
            let runs: Vec<&[K]> = sorted.chunks(len / count).collect();
            check("merge_many", MIB + 1024 * runs.len(), &|out| lanesort::merge_many(&runs, out));
        }
        let wide_keys = if K::BITS == 128 { 8 * len } else { 0 };
        // The values themselves, and their copy.
        check("sort_pairs", rows + wide_keys + 2 * len, &|keys| {
            lanesort::sort_pairs(keys, &mut vec![0u8; len])
        });
    }
}

#[test]
fn every_operation_keeps_its_heap_bound_on_narrow_keys() {
    for_types!([u8, i16, f32], check_heap_bounds());
}

#[test]
fn every_operation_keeps_its_heap_bound_on_wide_keys() {
    for_types!([u64, u128], check_heap_bounds());
}

#[cfg(feature = "rayon")]
#[test]
fn parallel_operations_keep_their_heap_bounds() {
    const THREADS: usize = 3;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().unwrap();
    let len = HEAP_LEN / 3;
    for pattern in UNEVEN {
        let keys = generate::<u64>(pattern, len, &mut rng(60));
        let check = |what: &str, bound: usize, work: &(dyn Fn(&mut [u64]) + Sync)| {
            let mut keys = keys.clone();
            pool.broadcast(|_| reset());
            pool.install(|| work(&mut keys));
            let peak: usize = pool.broadcast(|_| peak()).iter().sum();
            assert!(peak <= THREADS * MIB + bound, "{what} of {pattern}: {peak}");
        };
        check("par_sort", 0, &lanesort::par_sort);
        check("par_merge_in_place", 0, &|keys| lanesort::par_merge_in_place(keys, len / 3));
        check("par_merge_sort", 0, &scalar::par_merge_sort);
        check("par_argsort", 16 * len, &|keys| _ = lanesort::par_argsort(keys));
        check("par_argsort64", 20 * len, &|keys| _ = lanesort::par_argsort64(keys));
        let offsets = Vec::from_iter((0..len / 2).step_by(23).chain([len / 2, len]));
        check("par_sort_segments", 0, &|keys| lanesort::par_sort_segments(keys, &offsets));
        check("par_lexsort", 16 * len, &|keys| {
            _ = lanesort::par_lexsort(&[KeyColumn::new(keys); 2])
        });
        check("par_sort_chunks", 0, &|keys| lanesort::par_sort_chunks(keys, len / 5));
        check("par_sort_by_key", 28 * len, &|keys| lanesort::par_sort_by_key(keys, |&key| key));
        check("par_sort_by_key, a tuple", 29 * len, &|keys| {
            lanesort::par_sort_by_key(keys, |&key| (key, true))
        });
        check("par_select_nth", 0, &|keys| _ = lanesort::par_select_nth(keys, len / 3));
        check("par_merge_many", 5 * 1024, &|out| {
            lanesort::par_merge_many(&Vec::from_iter(keys.chunks(len / 5)), out)
        });
        check("par_sort_pairs", 12 * len, &|keys| {
            lanesort::par_sort_pairs(keys, &mut vec![(); len])
        });
    }
}

/// Rayon's queues grow a little on their first use, so each thread has some bytes to spare.
#[cfg(feature = "rayon")]
#[test]
fn par_merge_allocates_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let runs = generate::<u64>("merge", HEAP_LEN, &mut rng(62));
    let ((a, b), mut out) = (runs.split_at(HEAP_LEN / 2), vec![0; HEAP_LEN]);
    pool.broadcast(|_| (Isa::detect(), reset()));
    pool.install(|| lanesort::par_merge(a, b, &mut out));
    let peaks = pool.broadcast(|_| peak());
    assert!(out.is_sorted() && peaks.iter().all(|&peak| peak <= 4096), "{peaks:?}");
}

/// The work is the same on any pool, and with one thread rayon itself allocates nothing for it.
#[cfg(feature = "rayon")]
#[test]
fn par_pdqsort_and_dual_pivot_allocate_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for sort in [scalar::par_pdqsort, scalar::dual_pivot] {
        let mut keys = generate::<u64>("distinct3000", 200_000, &mut rng(61));
        assert_eq!(pool.install(|| peak_of(|| sort(&mut keys))), 0);
        assert!(keys.is_sorted());
    }
}
