//! The cut-offs are small here, so short inputs reach every parallel path.

use crate::base::worker::Worker;
use crate::base::{moves, trace};
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::passes::partition;
use crate::record_checks::check_records;
use crate::shapes::Shape;
use crate::{KeyColumn, for_types, scalar};
use rand::RngExt;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

fn on_each_pool(test: impl Fn(usize) + Sync) {
    for threads in [1, 2, 3, 8, 64] {
        ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| test(threads));
    }
}

#[test]
fn every_operation_on_every_pattern() {
    fn check<K: Number>(threads: usize) {
        let rng = &mut rng(threads as u64);
        for pattern in crate::common::affordable(patterns::all(), threads) {
            let len = rng.random_range(200..5000);
            let (keys, all) = (generate::<K>(pattern, len, rng), Options::all::<K>());
            let options = Options { parallel: true, ..all[rng.random_range(0..all.len())] };
            options.check_all(pattern, &keys, rng.random_range(0..=len));
        }
    }
    on_each_pool(|threads| for_types!(widths, check(threads)));
}

#[test]
fn long_inputs_nested_in_other_jobs() {
    on_each_pool(|threads| {
        ["random", "lognormal", "outliers", "zipf"].into_par_iter().for_each(|pattern| {
            let keys = generate::<u64>(pattern, 250_000, &mut rng(threads as u64));
            let options = *Options::all::<u64>().last().unwrap();
            Options { parallel: true, ..options }.check_sort(pattern, &keys);
        });
    });
}

#[test]
fn many_threads_share_a_distribution_of_keys() {
    fn check<K: Number>(threads: usize) {
        for (pattern, is_shared) in [
            ("random", true),
            ("powers", true),
            ("zeros50", true),
            ("dupsq", false),
            ("two", false),
        ] {
            let keys = generate::<K>(pattern, 140_000 + threads, &mut rng(threads as u64));
            let all = Options::all::<K>();
            trace::take();
            Options { parallel: true, ..all[threads % all.len()] }.check_sort(pattern, &keys);
            assert_eq!(trace::take().contains("Shared"), is_shared && threads == 64, "{pattern}");
        }
    }
    on_each_pool(|threads| for_types!([f32, u64], check(threads)));
}

#[test]
fn records_of_every_size_and_pattern() {
    on_each_pool(|threads| {
        let rng = &mut rng(200 + threads as u64);
        let options = Options { parallel: true, ..Options::plain(crate::Isa::detect()) };
        trace::take();
        for pattern in crate::common::affordable(patterns::all(), threads) {
            // Fewer would stay in the buffers.
            let len = rng.random_range(40_000..80_000);
            check_records::<u64, 0>(options, pattern, &generate(pattern, len, rng), 0);
            check_records::<u128, 99>(options, pattern, &generate(pattern, len / 9, rng), 0);
            check_records::<u8, 2000>(options, pattern, &generate(pattern, len / 99, rng), 0);
        }
        assert_eq!(trace::take().contains("Shared"), threads > 1);
    });
}

/// Each word leaves long buckets, until one thread has to go on with them.
#[test]
fn arrays_that_tie_for_many_words() {
    on_each_pool(|threads| {
        let rng = &mut rng(threads as u64);
        let array = |_| -> [u64; 7] {
            std::array::from_fn(|word| rng.random_ratio(1, [30, 2][word / 6]).into())
        };
        let mut arrays = Vec::from_iter((0..30_000).map(array));
        let mut expected = arrays.clone();
        expected.sort_unstable();
        crate::par_sort(&mut arrays);
        assert!(arrays == expected);
    });
}

#[test]
fn partition_splits_where_a_serial_one_would() {
    on_each_pool(|threads| {
        let rng = &mut rng(threads as u64);
        for (pattern, pivot) in ["random", "asc", "desc"]
            .into_iter()
            .flat_map(|pattern| [0, 1 << 26, 1 << 31, u32::MAX].map(|pivot| (pattern, pivot)))
        {
            let keys = generate::<u32>(pattern, rng.random_range(0..80_000), rng);
            let mut parted = keys.clone();
            let split = partition::partition(
                &mut Worker::pool(keys.len()),
                threads,
                &mut parted,
                &|block| {
                    block.sort_by_key(|&key| key >= pivot);
                    block.partition_point(|&key| key < pivot)
                },
            );
            assert!(
                parted[..split].iter().all(|&key| key < pivot)
                    && parted[split..].iter().all(|&key| key >= pivot)
            );
            Options::plain(crate::Isa::Scalar).assert_permutation(pattern, &parted, &keys);
        }
    });
}

#[test]
fn rotation_matches_std() {
    on_each_pool(|_| {
        for by in [0, 1, 777, 10_000, 20_000, 20_001] {
            let (mut values, mut expected): (Vec<u32>, Vec<u32>) =
                (0..20_001).map(|value| (value, value)).unzip();
            moves::rotate_left(&mut Worker::pool(expected.len()), &mut values, by);
            expected.rotate_left(by);
            assert_eq!(values, expected);
        }
    });
}

#[test]
fn generic_sorts_on_every_pattern() {
    on_each_pool(|threads| {
        for pattern in patterns::all() {
            let mut pairs: Vec<(u32, usize)> =
                generate(pattern, 3000 + threads, &mut rng(1)).into_iter().zip(0..).collect();
            let (mut expected, mut stable) = (pairs.clone(), pairs.clone());
            expected.sort_unstable();
            scalar::par_merge_sort_by_key(&mut stable, |pair| pair.0);
            scalar::par_pdqsort_by_key(&mut pairs, |pair| pair.0);
            pairs.chunk_by_mut(|a, b| a.0 == b.0).for_each(<[_]>::sort_unstable);
            assert!(stable == expected && pairs == expected, "{pattern}");
        }
    });
}

#[test]
fn every_operation_on_generated_shapes() {
    fn check<K: Number>(threads: usize) {
        let rng = &mut rng(100 + threads as u64);
        for shape in
            crate::common::affordable(0..12, threads).map(|_| Shape::draw(rng)).collect::<Vec<_>>()
        {
            let (keys, all) =
                (shape.generate::<K>(rng.random_range(300..12_000), rng), Options::all::<K>());
            let options = Options { parallel: true, ..all[rng.random_range(0..all.len())] };
            options.check_all(&format!("{shape:?}"), &keys, keys.len() / 9);
            crate::analytics::check_analytics(options, &keys, &mut keys.clone(), rng);
        }
    }
    on_each_pool(|threads| for_types!([u32, f64, u128], check(threads)));
}

#[test]
fn lexsort_gives_the_serial_answer() {
    on_each_pool(|threads| {
        let rng = &mut rng(threads as u64);
        for _ in 0..8 {
            let [a, b, c] = [(); 3].map(|()| Shape::draw(rng).generate::<f64>(9000, rng));
            let columns = [&a, &b, &c].map(|keys| KeyColumn::new(keys));
            assert_eq!(crate::par_lexsort(&columns), crate::lexsort(&columns));
        }
    });
}

#[test]
fn no_scratch_is_held_across_a_join() {
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let worker = &mut pool.install(|| Worker::pool(usize::MAX));
    worker.scratch.filled(1000, 0u8).unwrap();
    assert!(worker.scratch.held_bytes() >= 1000);
    let held = |worker: &mut Worker| worker.scratch.held_bytes();
    assert_eq!(pool.install(|| (worker.join(held, held), held(worker))), ((0, 0), 0));
}
