//! Criterion benchmarks of `sort` on each instruction set, with `sort_unstable` as the baseline.
//!
//! Names are `GROUP/TYPE/PATTERN/SORT/LENGTH`, so `cargo bench --bench sort -- size/u64` runs a part.

mod common;

use common::adversaries::{ADVERSARIES, generate};
use common::number::Number;
use common::patterns;
use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput};
use lanesort::{Isa, Sorter};
use std::any::type_name;
use std::time::Duration;

fn bench<K: Number>(criterion: &mut Criterion, group: &str, pattern: &str, lengths: &[usize]) {
    let mut group = criterion.benchmark_group(format!("{group}/{}/{pattern}", type_name::<K>()));
    group.sampling_mode(SamplingMode::Flat);
    let rng = &mut patterns::rng(1);
    for &len in lengths {
        group.throughput(Throughput::Elements(len as u64));
        let mut run = |name: &str, sort: &dyn Fn(&mut [K])| {
            // Every iteration gets new keys, so that no branch predictor learns them.
            let batch = BatchSize::NumIterations((common::turns::BATCH_KEYS / len).max(1) as u64);
            group.bench_function(BenchmarkId::new(name, len), |bencher| {
                bencher.iter_batched_ref(
                    || generate::<K>(pattern, len, rng),
                    |keys| sort(keys),
                    batch,
                );
            });
        };
        run("std", &|keys| keys.sort_unstable_by(K::total_cmp));
        for isa in Isa::available() {
            let sorter = Sorter::new().with_isa(isa).expect("it is available");
            run(&isa.to_string(), &|keys| sorter.sort(keys));
        }
    }
}

fn by_size(criterion: &mut Criterion) {
    for bench in [
        bench::<u64>,
        bench::<f64>,
        bench::<u32>,
        bench::<f32>,
        bench::<i16>,
        bench::<u8>,
        bench::<u128>,
    ] {
        bench(
            criterion,
            "size",
            "random",
            &[8, 32, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000],
        );
    }
}

fn by_pattern(criterion: &mut Criterion) {
    for pattern in
        patterns::PAPER.into_iter().chain(patterns::COLUMNS).chain(patterns::SLOW_FOR_OTHERS)
    {
        for bench in [bench::<u64>, bench::<f64>, bench::<u32>] {
            bench(criterion, "pattern", pattern, &[10_000, 1_000_000]);
        }
    }
}

/// Powers of two must be no slower than their neighbours.
fn cache_sets(criterion: &mut Criterion) {
    for pattern in ["uniform", "random"] {
        bench::<u32>(
            criterion,
            "cache-sets",
            pattern,
            &[60_000, 1 << 16, 70_000, 1_000_000, 1 << 20],
        );
    }
}

fn adversaries(criterion: &mut Criterion) {
    for pattern in ["random"].into_iter().chain(ADVERSARIES.map(|adversary| adversary.0)) {
        bench::<u64>(criterion, "adversary", pattern, &[10_000, 1_000_000]);
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    for group in [by_size, by_pattern, cache_sets, adversaries] {
        group(&mut criterion);
    }
    criterion.final_summary();
}
