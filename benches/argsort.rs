//! Argsort, lexsort and `sort_by_key` on rows that are partly in order, on skewed keys, and on two threads. Prints
//! Markdown tables.
//!
//! `cargo bench --bench argsort -- runs` prints one of them.

mod common;
#[path = "common/cpu.rs"]
mod cpu;

use common::patterns::{generate, rng};
use common::strings;
use common::table::{ROUNDS, lead, print_heading, print_row, print_wanted};
use common::turns::{self, Sort};
use cpu::cpu_time;
use lanesort::KeyColumn;
use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;

const ORDERS: [&str; 3] = ["1% appended", "rotated", "three runs"];

fn partly_ordered(order: &str, len: usize, rng: &mut SmallRng) -> Vec<u64> {
    let mut keys: Vec<u64> = generate("random", len, rng);
    match order {
        "1% appended" => lanesort::sort(&mut keys[..len - len / 100]),
        "rotated" => {
            lanesort::sort(&mut keys);
            keys.rotate_left(rng.random_range(1..len));
        }
        _ => lanesort::sort_chunks(&mut keys, len.div_ceil(3)),
    }
    keys
}

fn runs() {
    const LENGTHS: [usize; 6] = [1000, 3000, 10_000, 40_000, 200_000, 1_000_000];
    fn rows<const WORDS: usize, K: lanesort::SortKey + Ord>(
        name: &str,
        key: impl Fn(&[u64; WORDS]) -> K + Copy,
    ) {
        let sorts: [Sort<_>; 2] =
            [&|values| lanesort::sort_by_key(values, key), &|values| values.sort_by_key(key)];
        for order in ORDERS {
            let speed_up = |len: usize| {
                let rng = &mut rng(len as u64);
                let keys = (0..(1 << 17) / len + 1).flat_map(|_| partly_ordered(order, len, rng));
                lead(&Vec::from_iter(keys.map(|key| [key; WORDS])), len, &sorts)
            };
            print_row(&format!("{} bytes by {name}, {order}", 8 * WORDS), LENGTHS.map(speed_up));
        }
    }
    print_heading("`sort_by_key` beside std's stable sort; values", &LENGTHS);
    rows::<1, _>("`u32`", |value| (value[0] >> 32) as u32);
    rows::<2, _>("`u64`", |value| value[0]);
    rows::<4, _>("`(u8, u64)`", |value| ((value[0] >> 56) as u8, value[1]));
    rows::<8, _>("`u64`", |value| value[0]);
}

fn swap() {
    const LENGTHS: [usize; 3] = [200, 1000, 30_000];
    let speed_up = |len: usize| {
        let rng = &mut rng(2);
        let columns = Vec::from_iter((0..(1 << 16) / len).map(|_| {
            let mut urls = strings::generate("URLs", len, rng);
            urls.sort();
            let at = rng.random_range(1..len);
            urls.swap(at - 1, at);
            urls
        }));
        let by_std = |urls: &[Vec<u8>]| {
            let mut rows = Vec::from_iter(0..urls.len() as u32);
            rows.sort_by_key(|&row| &urls[row as usize]);
            rows
        };
        let forms = [|urls: &[Vec<u8>]| lanesort::lexsort(&[KeyColumn::bytes(urls)]), by_std];
        let times = turns::medians(ROUNDS, 2, |form| {
            turns::time(len, || columns.iter().map(|urls| forms[form](urls).len()).sum::<usize>())
        });
        times[1] / times[0]
    };
    print_heading("`lexsort` beside std's stable sort; rows", &LENGTHS);
    print_row("sorted URLs with one adjacent swap", LENGTHS.map(speed_up));
}

fn skew() {
    const LENGTHS: [usize; 6] = [2000, 3000, 5000, 8000, 12_000, 16_000];
    type Draw = fn(&mut SmallRng) -> u64;
    let kinds: [(&str, Draw); 2] = [
        ("three random bits set", |rng| {
            (0..3).fold(0, |key, _| key | 1 << rng.random_range(0..64))
        }),
        ("`random >> random(64)`", |rng| rng.random::<u64>() >> rng.random_range(0..64)),
    ];
    print_heading("time of `argsort` over its time on random `u64`; rows", &LENGTHS);
    for (name, draw) in kinds {
        let slowdown = |len: usize| {
            let rng = &mut rng(3);
            let draws: [Draw; 2] = [draw, |rng| rng.random()];
            let batches =
                draws.map(|draw| turns::batch(len, || (0..len).map(|_| draw(rng)).collect()));
            let times = turns::medians(ROUNDS, 2, |kind| {
                turns::time(len, || {
                    batches[kind]
                        .chunks(len)
                        .map(|keys| lanesort::argsort(keys).len())
                        .sum::<usize>()
                })
            });
            times[0] / times[1]
        };
        print_row(name, LENGTHS.map(slowdown));
    }
}

fn threads() {
    const LENGTHS: [usize; 3] = [300_000, 1_000_000, 4_000_000];
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().expect("two threads start");
    print_heading(
        "CPU time of `par_argsort` on two threads over that of `argsort`; rows",
        &LENGTHS,
    );
    for copies in [1, 3] {
        let cost = |len: usize| {
            let rng = &mut rng(4);
            let mut keys = generate::<u64>("random", len / copies, rng).repeat(copies);
            keys.shuffle(rng);
            let times = turns::medians(3 * ROUNDS, 2, |form| {
                let start = cpu_time();
                std::hint::black_box(
                    pool.install(|| [lanesort::par_argsort, lanesort::argsort][form](&keys)),
                );
                cpu_time() - start
            });
            times[0] / times[1]
        };
        print_row(&format!("random `u64`, each {copies} times"), LENGTHS.map(cost));
    }
}

fn main() {
    print_wanted(&[("runs", runs), ("swap", swap), ("skew", skew), ("threads", threads)]);
}
