//! `sort_by_key`, `argsort_chunks` and `is_sorted`, each beside what a program would do without it, in turns.
//! Prints Markdown tables of speed-ups.
//!
//! `cargo bench --bench rows -- compound` prints one of them.

mod common;

use common::number::Number;
use common::patterns::{generate, rng};
use common::table::{ROUNDS, lead, print_heading, print_row, print_wanted};
use common::turns::{self, Sort};
use lanesort::SortKey;
use rand::RngExt;
use rayon::prelude::*;
use std::any::type_name;
use std::cmp::Reverse;
use std::hint::black_box;

fn by_key() {
    const LENGTHS: [usize; 8] = [3, 8, 20, 50, 200, 1000, 30_000, 1_000_000];
    fn rows<const WORDS: usize>() {
        let (bytes, key) = (8 * WORDS, |value: &[u64; WORDS]| value[0]);
        let input = |pattern: &str, len: usize| -> Vec<[u64; WORDS]> {
            let rng = &mut rng(1);
            (0..(1 << 16) / len + 1)
                .flat_map(|_| generate(pattern, len, rng))
                .map(|key| [key; WORDS])
                .collect()
        };
        let serial: [Sort<_>; 4] = [
            &|values| lanesort::sort_by_key(values, key),
            &|values| values.sort_by_key(key),
            &|values| values.sort_unstable_by_key(key),
            &|values| values.sort_by_cached_key(key),
        ];
        let parallel: [Sort<_>; 4] = [
            &|values| lanesort::par_sort_by_key(values, key),
            &|values| values.par_sort_by_key(key),
            &|values| values.par_sort_unstable_by_key(key),
            &|values| values.par_sort_by_cached_key(key),
        ];
        for (name, pattern, sorts) in [
            ("random", "random", serial),
            ("in order", "asc", serial),
            ("random, `par_` beside rayon", "random", parallel),
        ] {
            print_row(
                &format!("{bytes} bytes, {name}"),
                LENGTHS.map(|len| lead(&input(pattern, len), len, &sorts)),
            );
        }
    }
    print_heading("`sort_by_key` beside the best of std's three; values", &LENGTHS);
    rows::<2>();
    rows::<4>();
    rows::<8>();
}

/// 32 bytes.
#[derive(Clone)]
struct Trade {
    symbol: u32,
    venue: u8,
    is_settled: bool,
    time: i64,
    id: u64,
    volume: u32,
}

fn compound() {
    const LENGTHS: [usize; 9] = [8, 20, 50, 100, 300, 1000, 10_000, 100_000, 1_000_000];
    /// Times are nanoseconds of one day, ids are hashes, and a tenth of the trades are not settled.
    fn trades(len: usize, distinct: u32) -> Vec<Trade> {
        let rng = &mut rng(5);
        let trade = |_| {
            let first = rng.random_range(0..distinct);
            Trade {
                symbol: first,
                venue: first as u8,
                is_settled: rng.random_ratio(9, 10),
                time: 1_790_000_000_000_000_000 + rng.random_range(0..86_400_000_000_000),
                id: rng.random(),
                volume: rng.random_range(1..10_000),
            }
        };
        (0..len * ((1 << 16) / len).max(1)).map(trade).collect()
    }
    fn rows<K: SortKey + Ord>(name: &str, key: impl Fn(&Trade) -> K + Copy) {
        let sorts: [Sort<_>; 4] = [
            &|values| lanesort::sort_by_key(values, key),
            &|values| values.sort_by_key(key),
            &|values| values.sort_unstable_by_key(key),
            &|values| values.sort_by_cached_key(key),
        ];
        for (variety, distinct) in [("5", 5), ("many", 1 << 20)] {
            let speed_ups = LENGTHS.map(|len| lead(&trades(len, distinct), len, &sorts));
            print_row(&format!("`{name}`, {variety} distinct first fields"), speed_ups);
        }
    }
    print_heading("`sort_by_key` beside the best of std's three; values of 32 bytes", &LENGTHS);
    rows("(u32, i64)", |trade| (trade.symbol, trade.time));
    rows("(u8, Reverse<u64>, u32)", |trade| (trade.venue, Reverse(trade.id), trade.volume));
    rows("Option<i64>", |trade| {
        trade.is_settled.then_some(i64::from(trade.symbol) * 1_000_000_007)
    });
}

fn argsort_chunks() {
    const LENGTHS: [usize; 10] = [3, 4, 7, 12, 16, 25, 40, 64, 150, 256];
    fn row<K: Number>(pattern: &str) {
        let keys = generate::<K>(pattern, 1 << 17, &mut rng(6));
        let speed_up = |len: usize| {
            let each = || {
                let mut rows = Vec::with_capacity(keys.len());
                keys.chunks(len).for_each(|chunk| rows.extend(lanesort::argsort(chunk)));
                rows
            };
            let forms: [&dyn Fn() -> Vec<u32>; 2] =
                [&|| lanesort::argsort_chunks(&keys, len), &each];
            let times = turns::medians(ROUNDS, 2, |form| turns::time(keys.len(), forms[form]));
            times[1] / times[0]
        };
        print_row(&format!("{}, {pattern}", type_name::<K>()), LENGTHS.map(speed_up));
    }
    print_heading("`argsort_chunks` beside a loop of `argsort`; keys a row", &LENGTHS);
    row::<f64>("uniform");
    row::<f64>("zipf");
    row::<u64>("random");
    row::<f32>("uniform");
    row::<i16>("random");
}

fn is_sorted() {
    const LENGTHS: [usize; 5] = [30, 300, 3000, 100_000, 10_000_000];
    fn row<K: Number>(by_std: fn(&[K]) -> bool) {
        let speed_up = |len: usize| {
            let mut keys = generate::<K>("random", len, &mut rng(7));
            lanesort::sort(&mut keys);
            let (forms, calls) = ([lanesort::is_sorted, by_std], turns::BATCH_KEYS.div_ceil(len));
            let times = turns::medians(ROUNDS, 2, |form| {
                turns::time(len, || (0..calls).for_each(|_| assert!(forms[form](black_box(&keys)))))
            });
            times[1] / times[0]
        };
        print_row(type_name::<K>(), LENGTHS.map(speed_up));
    }
    print_heading("`is_sorted` beside std's; keys in order", &LENGTHS);
    row::<f64>(|keys| keys.is_sorted_by(|a, b| a.total_cmp(b).is_le()));
    row::<u64>(<[_]>::is_sorted);
    row::<i32>(<[_]>::is_sorted);
    row::<i16>(<[_]>::is_sorted);
    row::<u8>(<[_]>::is_sorted);
}

fn main() {
    print_wanted(&[
        ("sort_by_key", by_key),
        ("compound", compound),
        ("argsort_chunks", argsort_chunks),
        ("is_sorted", is_sorted),
    ]);
}
