//! `lexsort` of one column of byte strings beside std's sorts of the same slices, in turns. Prints Markdown
//! tables of speed-ups.
//!
//! `cargo bench --bench strings -- ties` prints one of them.

mod common;

use common::patterns::rng;
use common::strings::{KINDS, generate};
use common::table::{ROUNDS, print_heading, print_row, print_wanted};
use common::turns;
use lanesort::KeyColumn;
use rand::seq::SliceRandom;

/// The speed-ups over std's stable sort, and over its unstable one.
fn leads(columns: &[Vec<Vec<u8>>]) -> [f64; 2] {
    let columns = Vec::from_iter(
        columns.iter().map(|column| Vec::from_iter(column.iter().map(Vec::as_slice))),
    );
    let times = turns::medians(ROUNDS, 3, |contender| {
        let mut copies = columns.clone();
        turns::time(1, || {
            copies.iter_mut().for_each(|column| match contender {
                0 => _ = std::hint::black_box(lanesort::lexsort(&[KeyColumn::bytes(column)])),
                1 => column.sort(),
                _ => column.sort_unstable(),
            })
        })
    });
    [times[1] / times[0], times[2] / times[0]]
}

fn kinds() {
    const LENGTHS: [usize; 6] = [6, 30, 300, 5000, 70_000, 1_000_000];
    print_heading("strings beside the quicker of std's sorts; rows", &LENGTHS);
    for kind in KINDS {
        let lead = |len: usize| {
            let (rng, count) = (&mut rng(1), (200_000 / len).clamp(1, 2000));
            let [stable, unstable] =
                leads(&Vec::from_iter((0..count).map(|_| generate(kind, len, rng))));
            stable.min(unstable)
        };
        print_row(kind, LENGTHS.map(lead));
    }
}

fn ties() {
    const LONG: usize = 10_000;
    print_heading("long ties; beside std's", &["stable sort", "unstable sort"]);
    let row = |name: &str, strings: Vec<Vec<u8>>| print_row(name, leads(&[strings]));
    let shuffled = |mut strings: Vec<Vec<u8>>| {
        strings.shuffle(&mut rng(2));
        strings
    };
    row("1e5 equal strings of 10 KB", vec![vec![b'x'; LONG]; 100_000]);
    let prefixes = Vec::from_iter((0..=LONG).map(|len| vec![b'x'; len]));
    row("every prefix of 10 KB, in order", prefixes.clone());
    row("the same, reversed", prefixes.iter().rev().cloned().collect());
    row("the same, shuffled", shuffled(prefixes.clone()));
    row(
        "the same, each with one more byte",
        shuffled(prefixes.iter().map(|prefix| [prefix, &b"y"[..]].concat()).collect()),
    );
}

fn main() {
    print_wanted(&[("kinds", kinds), ("ties", ties)]);
}
