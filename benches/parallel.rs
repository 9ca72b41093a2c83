//! The parallel forms by thread count, beside what the machine allows. Prints a Markdown table of
//! speed-ups over the serial form, all from the same rounds.

mod common;

// The partition is not public, so its source is compiled here too.
#[allow(dead_code, unused_imports, reason = "the library uses the rest")]
#[path = "../kernels/mod.rs"]
mod kernels;
#[allow(dead_code, reason = "the library uses the rest")]
#[path = "../src/worker.rs"]
mod library_worker;
#[allow(dead_code, reason = "the library uses the rest")]
#[path = "../src/moves.rs"]
mod moves;
#[path = "../src/passes/partition.rs"]
mod partition;

/// Benchmarks are compiled as tests, for which the library shrinks its cut-offs.
mod worker {
    pub use crate::library_worker::Worker;

    pub const fn cutoff(len: usize) -> usize {
        len
    }
}

use common::patterns::{generate, rng};
use common::turns;
use kernels::{Dispatch, Order, Target};
use lanesort::Isa;
use rayon::ThreadPool;
use rayon::prelude::*;

const LEN: usize = 10_000_000;
const ROUNDS: usize = 31;

fn kernel(keys: &mut [i64]) -> usize {
    let target = match Isa::detect() {
        Isa::Avx2 => Target::avx2(),
        Isa::Avx512 => Target::avx512(),
        _ => None,
    };
    let target = target.or(Target::neon()).unwrap_or(Target::PORTABLE);
    i64::kernels(target).partition(keys, Order::SIGNED, 0)
}

/// The scheme that only `par_pdqsort` uses, for its repeatable result: a stripe for each thread, and then a parallel exchange
/// of the keys on the wrong side.
fn striped_partition(keys: &mut [i64]) {
    const JOB: usize = 1 << 14;
    let stripe = keys.len().div_ceil(rayon::current_num_threads());
    let splits: Vec<usize> = keys.par_chunks_mut(stripe).map(kernel).collect();
    let total: usize = splits.iter().sum();
    let (mut highs, mut lows) = (Vec::new(), Vec::new());
    for (index, (keys, split)) in keys.chunks_mut(stripe).zip(splits).enumerate() {
        let border = total.saturating_sub(index * stripe).min(keys.len());
        if split < border {
            highs.push(&mut keys[split..border])
        } else {
            lows.push(&mut keys[border..split])
        }
    }
    let mut jobs = Vec::new();
    while let (Some(high), Some(low)) = (highs.last_mut(), lows.last_mut()) {
        let len = high.len().min(low.len()).min(JOB);
        jobs.extend(high.split_off_mut(..len).zip(low.split_off_mut(..len)));
        highs.pop_if(|rest| rest.is_empty());
        lows.pop_if(|rest| rest.is_empty());
    }
    jobs.into_par_iter().for_each(|(high, low)| moves::swap(high, low));
}

/// Given the input, and a copy of it to work on.
type Work<'a> = &'a (dyn Fn(&[i64], &mut [i64]) + Sync);

/// Prints a row for each parallel form. The ceiling is the serial form on every thread at once, each with
/// an even share of the keys: the same memory, and nothing to combine or to wait for.
fn compare(pool: &ThreadPool, pattern: &str, serial: Work, parallel: &[(&str, Work)]) {
    let (threads, random) = (pool.current_num_threads(), &mut rng(1));
    let (whole, share) = (generate::<i64>(pattern, LEN, random), LEN.div_ceil(threads));
    let shares = whole.chunks(share).flat_map(|part| generate(pattern, part.len(), random));
    let (shares, mut keys) = (Vec::from_iter(shares), whole.clone());
    let measure = |index: usize| {
        let input = if index == 1 { &shares } else { &whole };
        keys.copy_from_slice(input);
        turns::time(LEN, || match index {
            0 => serial(input, &mut keys),
            1 => {
                let parts = input.par_chunks(share).zip(keys.par_chunks_mut(share));
                parts.for_each(|(input, keys)| serial(input, keys))
            }
            _ => parallel[index - 2].1(input, &mut keys),
        })
    };
    // All forms start on one thread of the pool, right after it has copied their keys.
    let times = pool.install(|| turns::medians(ROUNDS, 2 + parallel.len(), measure));
    let ceiling = times[0] / times[1];
    for ((name, _), time) in parallel.iter().zip(&times[2..]) {
        let (serial, speed_up) = (times[0], times[0] / time);
        println!(
            "| {name} | {threads} | {serial:.2} | {time:.2} | {speed_up:.2}x | {ceiling:.2}x | {:.0}% |",
            100.0 * speed_up / ceiling
        );
    }
}

fn halves(runs: &[i64]) -> [&[i64]; 2] {
    [&runs[..runs.len() / 2], &runs[runs.len() / 2..]]
}

fn main() {
    println!(
        "| {LEN} i64 | threads | serial ns/key | parallel ns/key | speed-up | ceiling | of ceiling |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let cores = rayon::current_num_threads();
    for threads in (1..=cores).filter(|&threads| threads.is_power_of_two() || threads == cores) {
        let pool =
            &rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
        compare(
            pool,
            "random",
            &|_, keys| lanesort::sort(keys),
            &[("`par_sort`", &|_, keys| lanesort::par_sort(keys))],
        );
        compare(
            pool,
            "merge",
            &|runs, out| lanesort::merge(halves(runs)[0], halves(runs)[1], out),
            &[("`par_merge`", &|runs, out| {
                lanesort::par_merge(halves(runs)[0], halves(runs)[1], out)
            })],
        );
        compare(
            pool,
            "merge",
            &|runs, keys| lanesort::merge_in_place(keys, runs.len() / 2),
            &[("`par_merge_in_place`", &|runs, keys| {
                lanesort::par_merge_in_place(keys, runs.len() / 2)
            })],
        );
        let by_claims = |_: &[i64], keys: &mut [i64]| {
            partition::partition(&mut worker::Worker::pool(keys.len()), threads, keys, &kernel);
        };
        compare(
            pool,
            "random",
            &|_, keys| _ = kernel(keys),
            &[
                ("partition by claimed blocks", &by_claims),
                ("partition by stripes", &|_, keys| striped_partition(keys)),
            ],
        );
    }
}
