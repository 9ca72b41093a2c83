//! The parallel forms with their real cut-offs. The unit tests reach every path with small ones.

use crate::common::checks::Options;
use crate::common::patterns::{generate, rng};
use lanesort::Isa;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

#[test]
fn any_number_of_threads_gives_the_same_answer() {
    let options = Options { parallel: true, ..Options::plain(Isa::detect()) };
    for (threads, pattern) in
        [(1, "random"), (2, "random"), (3, "zipf"), (8, "late1"), (64, "random")]
    {
        let keys = generate::<u64>(pattern, 300_000, &mut rng(40));
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| options.check_all(pattern, &keys, 100_000));
    }
}

/// A thread that waits steals other sorts, which then run on top of its own.
#[test]
fn thousands_of_nested_sorts_fit_small_stacks() {
    let inputs = ["random", "late1", "mod8"].map(|pattern| {
        let keys = generate::<u32>(pattern, 20_000, &mut rng(41));
        (Options::plain(Isa::Scalar).sorted(&keys), keys)
    });
    let pool = ThreadPoolBuilder::new().num_threads(64).stack_size(256 << 10).build().unwrap();
    pool.install(|| {
        (0..2000).into_par_iter().with_max_len(1).for_each(|job| {
            let (expected, keys) = &inputs[job % inputs.len()];
            let mut keys = keys.clone();
            lanesort::par_sort(&mut keys);
            assert!(&keys == expected);
        });
    });
}

#[test]
fn nested_sorts_of_rows_fit_small_stacks() {
    let keys = generate::<u32>("zipf", 30_000, &mut rng(43));
    let input = Vec::from_iter(keys.into_iter().zip(0u64..));
    let mut expected = input.clone();
    expected.sort_unstable();
    for threads in [1, 3, 64] {
        let pool =
            ThreadPoolBuilder::new().num_threads(threads).stack_size(256 << 10).build().unwrap();
        pool.install(|| {
            (0..150).into_par_iter().with_max_len(1).for_each(|job| {
                let mut rows = input.clone();
                match job % 3 {
                    0 => lanesort::par_sort(&mut rows),
                    1 => lanesort::par_sort_by_key(&mut rows, |row| row.0),
                    _ => lanesort::par_sort_unstable_by_key(&mut rows, |&row| row),
                }
                assert!(rows == expected);
            });
        });
    }
}

#[test]
fn par_pdqsort_orders_ties_the_same_way_every_time() {
    let keys = generate::<u32>("distinct100", 300_000, &mut rng(42));
    let outputs = [1, 2, 2, 3, 8, 8].map(|threads| {
        let mut pairs: Vec<(u32, u32)> = keys.iter().copied().zip(0..).collect();
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| lanesort::scalar::par_pdqsort_by_key(&mut pairs, |pair| pair.0));
        pairs
    });
    assert!(outputs[0].is_sorted_by_key(|pair| pair.0));
    assert!(outputs.iter().all(|output| output == &outputs[0]));
}
