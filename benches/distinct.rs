//! `sort_dedup` and `unique_counts` beside `sort` and a loop. Prints Markdown tables.

mod common;

use common::number::Number;
use common::patterns::{generate, rng};
use common::table::{print_heading, print_row};
use common::turns::{self, Sort};
use rand::seq::IndexedRandom;
use std::any::type_name;
use std::hint::black_box;

const LENGTHS: [usize; 5] = [1000, 10_000, 100_000, 1_000_000, 10_000_000];
const ROUNDS: usize = 5;

/// How many values a column of some length draws from.
type Values = fn(usize) -> usize;
const VALUES: [(&str, Values); 5] = [
    ("10 values", |_| 10),
    ("300 values", |_| 300),
    ("50 copies of each", |len| len / 50),
    ("3 copies of each", |len| len / 3),
    ("all distinct", |len| len),
];

/// The values are either spread over their type, or the first few integers.
fn column<K: Number>(len: usize, values: usize, are_codes: bool) -> Vec<K> {
    let rng = &mut rng(1);
    turns::batch(len, || {
        let all = match are_codes {
            true => Vec::from_iter((0..values).map(|code| K::of(code as f64))),
            false => generate("random", values, rng),
        };
        match values < len || are_codes {
            true => (0..len).map(|_| *all.choose(rng).expect("there are values")).collect(),
            false => all,
        }
    })
}

fn sort_and_dedup<K: Number>(keys: &mut [K]) -> usize {
    lanesort::sort(keys);
    let mut distinct = 1;
    for at in 1..keys.len() {
        if keys[at] != keys[distinct - 1] {
            keys[distinct] = keys[at];
            distinct += 1;
        }
    }
    distinct
}

fn sort_and_count<K: Number>(keys: &[K]) -> (Vec<K>, Vec<usize>) {
    let mut keys = keys.to_vec();
    lanesort::sort(&mut keys);
    keys.chunk_by(K::eq).map(|copies| (copies[0], copies.len())).unzip()
}

/// Prints the rows of one type, and returns all their speed-ups.
fn rows<K: Number>(counts: bool, are_codes: bool) -> Vec<f64> {
    let contenders: [Sort<K>; 2] = match counts {
        true => [&|keys| _ = black_box(lanesort::unique_counts(keys)), &|keys| {
            _ = black_box(sort_and_count(keys))
        }],
        false => [&|keys| _ = black_box(lanesort::sort_dedup(keys)), &|keys| {
            _ = black_box(sort_and_dedup(keys))
        }],
    };
    let row = |(name, values): (&str, Values)| {
        let speed_ups = LENGTHS.map(|len| {
            let times =
                turns::race(ROUNDS, &column::<K>(len, values(len), are_codes), len, &contenders);
            times[1] / times[0]
        });
        let name =
            if are_codes && name == "all distinct" { "as many values as keys" } else { name };
        print_row(
            &format!("`{}`{}, {name}", type_name::<K>(), if are_codes { " codes" } else { "" }),
            speed_ups,
        );
        speed_ups
    };
    VALUES.into_iter().flat_map(row).collect()
}

fn main() {
    for (name, counts) in [("sort_dedup", false), ("unique_counts", true)] {
        print_heading(&format!("`{name}` beside `sort` and a loop; keys"), &LENGTHS);
        let all = [
            rows::<u64>(counts, false),
            rows::<f64>(counts, false),
            rows::<u32>(counts, false),
            rows::<i32>(counts, true),
        ]
        .concat();
        let mean = (all.iter().map(|ratio| ratio.ln()).sum::<f64>() / all.len() as f64).exp();
        let worst = all.into_iter().fold(f64::MAX, f64::min);
        println!("\nThese have a geometric mean of {mean:.2}x, and the worst is {worst:.2}x.");
    }
}
