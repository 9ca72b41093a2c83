//! The parallel forms by thread count, beside what the machine allows. Prints a Markdown table of
//! speed-ups over the serial form, all from the same rounds.

mod common;

use common::patterns::{generate, rng};
use common::turns;
use rayon::ThreadPool;
use rayon::prelude::*;

const LEN: usize = 10_000_000;
const ROUNDS: usize = 31;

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
            "random",
            &|input, keys| _ = lanesort::select_nth(keys, input.len() / 2),
            &[("`par_select_nth`", &|input, keys| {
                _ = lanesort::par_select_nth(keys, input.len() / 2)
            })],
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
    }
}
