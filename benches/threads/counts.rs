//! For each pool: the CPU time, the passes over memory, and the longest chain of work that one thread must do. The first two
//! are also counted without the shared distribution.

use crate::common::patterns::{generate, rng};
use crate::common::turns;
use crate::cpu::cpu_time;
use lanesort::Switch;
use lanesort::meter::{JOIN, Job, PASSED_BYTES};
use rayon::ThreadPoolBuilder;
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

const PATTERNS: [&str; 3] = ["random", "powers", "zeros50"];
const POOLS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
const ROUNDS: usize = 3;

thread_local! {
    /// How much sooner all jobs so far would have ended with a thread for each.
    static OVERLAP: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// The time of `work`, and that of its longest chain.
fn time_and_chain(work: impl FnOnce()) -> [Duration; 2] {
    let before = OVERLAP.get();
    let start = Instant::now();
    work();
    let time = start.elapsed();
    [time, time.saturating_sub(OVERLAP.get() - before)]
}

/// Jobs that would claim their work as they go leave it all to the first here, so their chain comes out too long.
fn one_after_the_other(a: Job, b: Job) {
    let [_, a] = time_and_chain(a);
    let [_, b] = time_and_chain(b);
    OVERLAP.set(OVERLAP.get() + a.min(b));
}

pub fn print() {
    let len = std::env::args().find_map(|word| word.parse::<f64>().ok()).unwrap_or(5e7) as usize;
    println!(
        "| {len} `u64` | threads | CPU time over `sort`'s | passes | all work over the longest chain | by partitions: CPU time | passes |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for pattern in PATTERNS {
        let input = generate::<u64>(pattern, len, &mut rng(1));
        let pools = POOLS.into_iter().filter(|&threads| pattern == PATTERNS[0] || threads == 64);
        pools.for_each(|threads| print_row(pattern, &input, threads));
    }
}

fn print_row(pattern: &str, input: &[u64], threads: usize) {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
    let mut keys = input.to_vec();
    let mut passes = [0.0; 3];
    let times = turns::medians(ROUNDS, 3, |form| {
        Switch::turn_off((form == 2).then_some(Switch::Shared));
        keys.copy_from_slice(input);
        PASSED_BYTES.store(0, Relaxed);
        let start = cpu_time();
        pool.install(|| {
            if form == 0 { lanesort::sort(&mut keys) } else { lanesort::par_sort(&mut keys) }
        });
        // The last pass brings each piece into the cache.
        passes[form] = 1.0 + PASSED_BYTES.load(Relaxed) as f64 / size_of_val(input) as f64;
        cpu_time() - start
    });
    Switch::turn_off(None);
    let set_join = |join| *JOIN.write().expect("no join has panicked") = join;
    set_join(Some(one_after_the_other));
    let parallelism = turns::medians(ROUNDS, 1, |_| {
        keys.copy_from_slice(input);
        let [time, chain] = pool.install(|| time_and_chain(|| lanesort::par_sort(&mut keys)));
        time.div_duration_f64(chain)
    });
    set_join(None);
    assert!(keys.is_sorted());
    println!(
        "| {pattern} | {threads} | {:.2}x | {:.1} | {:.0} | {:.2}x | {:.1} |",
        times[1] / times[0],
        passes[1],
        parallelism[0],
        times[2] / times[0],
        passes[2]
    );
}
