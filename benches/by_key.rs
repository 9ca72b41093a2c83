//! Selection by a key, sorting by strings, and what page faults add to a repeated sort. Prints Markdown tables.
//!
//! `cargo bench --bench by_key -- strings` prints one of them.

mod common;

use common::patterns::{generate, rng};
use common::strings;
use common::table::{ROUNDS, lead, print_heading, print_row, print_wanted};
use common::turns::{self, Sort};

/// It has to come first, while the allocator has seen no large block.
fn repeated() {
    const LEN: usize = 30_000;
    let input = Vec::from_iter(generate::<u64>("random", LEN, &mut rng(1)).into_iter().zip(0u64..));
    let time = || {
        turns::race(101, &input, LEN, &[&|values| lanesort::sort_by_key(values, |value| value.0)])
            [0]
    };
    let fresh = time();
    // glibc then keeps twice as much.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
    println!(
        "\n`sort_by_key` of {LEN} `(u64, u64)`, again and again, takes {fresh:.1} ns a row in a fresh process, and {:.1} once \
         malloc keeps all its pages.",
        time()
    );
}

fn selection() {
    const LENGTHS: [usize; 6] = [30, 200, 2000, 20_000, 200_000, 2_000_000];
    fn rows<const WORDS: usize>() {
        let key = |value: &[u64; WORDS]| value[0];
        let first = |values: &[[u64; WORDS]]| (values.len() / 10).min(100);
        let median: [Sort<_>; 2] =
            [&|values| _ = lanesort::select_nth_by_key(values, values.len() / 2, key), &|values| {
                _ = values.select_nth_unstable_by_key(values.len() / 2, key)
            }];
        let top: [Sort<_>; 2] =
            [&|values| lanesort::partial_sort_by_key(values, first(values), key), &|values| {
                values.select_nth_unstable_by_key(first(values), key).0.sort_unstable_by_key(key)
            }];
        for (name, sorts) in [("the median", median), ("the first 100, or a tenth,", top)] {
            let speed_up = |len: usize| {
                let keys = generate::<u64>("random", len * ((1 << 18) / len).max(1), &mut rng(2));
                lead(&Vec::from_iter(keys.into_iter().map(|key| [key; WORDS])), len, &sorts)
            };
            print_row(&format!("{name} of {} bytes each", 8 * WORDS), LENGTHS.map(speed_up));
        }
    }
    print_heading("selection by a `u64`, beside std's; values", &LENGTHS);
    rows::<1>();
    rows::<2>();
    rows::<8>();
}

fn by_bytes() {
    const LENGTHS: [usize; 4] = [30, 1000, 30_000, 1_000_000];
    print_heading("`sort_by_bytes` beside `sort_unstable`; `String`s", &LENGTHS);
    for kind in ["names", "UUIDs", "URLs"] {
        let speed_up = |len: usize| {
            let strings = strings::generate(kind, len * ((1 << 16) / len).max(1), &mut rng(3));
            let input = Vec::from_iter(
                strings.iter().map(|bytes| String::from_utf8_lossy(bytes).into_owned()),
            );
            let sorts: [Sort<String>; 2] = [
                &|values| lanesort::sort_by_bytes(values, String::as_bytes),
                &<[_]>::sort_unstable,
            ];
            // A fresh copy for each turn keeps the strings where they were made, one after the other.
            let times = turns::medians(ROUNDS, 2, |index| {
                let mut values = input.clone();
                turns::time(len, || values.chunks_mut(len).for_each(sorts[index]))
            });
            times[1] / times[0]
        };
        print_row(kind, LENGTHS.map(speed_up));
    }
}

fn main() {
    print_wanted(&[("repeated", repeated), ("selection", selection), ("strings", by_bytes)]);
}
