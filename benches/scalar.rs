//! The generic sorts beside std's and rayon's, in turns. Prints Markdown tables of nanoseconds an element.

mod common;

use common::patterns::{self, generate};
use common::turns;
use lanesort::scalar;
use rayon::slice::ParallelSliceMut;

const ROUNDS: usize = 7;

fn table<T: Ord + Clone + Send + Sync>(name: &str, len: usize, element: fn(u64) -> T) {
    let (names, sorts): (Vec<&str>, Vec<turns::Sort<T>>) = [
        ("pdqsort", &scalar::pdqsort as turns::Sort<T>),
        ("dual_pivot", &scalar::dual_pivot),
        ("std unstable", &<[T]>::sort_unstable),
        ("quadsort", &scalar::quadsort),
        ("std stable", &<[T]>::sort),
        ("par_pdqsort", &scalar::par_pdqsort),
        ("rayon unstable", &<[T]>::par_sort_unstable),
        ("par_merge_sort", &scalar::par_merge_sort),
        ("rayon stable", &<[T]>::par_sort),
    ]
    .into_iter()
    .unzip();
    println!("\n| {len} {name} | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    for pattern in patterns::PAPER {
        let input: Vec<T> =
            generate(pattern, len, &mut patterns::rng(1)).into_iter().map(element).collect();
        let cells: String = turns::race(ROUNDS, &input, len, &sorts)
            .iter()
            .map(|time| format!(" {time:.1} |"))
            .collect();
        println!("| {pattern} |{cells}");
    }
}

fn main() {
    table("u64", 1_000_000, |key| key);
    table("strings", 100_000, |key| format!("{key:020}"));
}
