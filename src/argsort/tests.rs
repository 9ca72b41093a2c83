//! Each step is reached, and is right.

use super::columns::table::{ColumnRoom, Table};
use super::driver::longest_rows;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::common::checks::Options;
use crate::common::patterns::{generate, rng};
use crate::kernels::Target;
use crate::shapes::NAMED;
use crate::{Isa, KeyColumn, Nulls, Sorter};

fn assert_taken<R>(step: &str, sort: impl FnOnce() -> R) {
    trace::take();
    sort();
    let taken = trace::take();
    assert!(taken.contains(step), "{step} is not among {taken:?}");
}

#[test]
fn every_step_is_reached_and_is_right() {
    let rng = &mut rng(1);
    let shape = |name: &str| NAMED.iter().find(|named| named.0 == name).unwrap().1;
    let columns: [(&str, Vec<f64>); 10] = [
        ("Reverse", generate("desc-ties", 9000, rng)),
        (
            "Runs { may_merge: true }",
            Vec::from_iter((0..9000).map(|at| f64::from((at + 700) % 9000))),
        ),
        ("AroundDominant", generate("zeros95", 9000, rng)),
        ("Compare", generate("distinct3", 9000, rng)),
        // The look misses the keys of the tail, which are too many.
        ("Compare", [generate("distinct3", 9000, rng), generate("bits", 9, rng)].concat()),
        ("Count", Vec::from_iter((0..9000).map(|at| f64::from(512 + at * 137 % 300)))),
        ("Tally", generate("distinct16", 9000, rng)),
        (
            "Tags",
            shape("constant")
                .generate(100, rng)
                .into_iter()
                .chain(generate("bits", 900, rng))
                .collect(),
        ),
        ("Tags", generate("uniform", 9000, rng)),
        ("Buckets", generate::<f64>("bits", 10_000, rng).repeat(4)),
    ];
    for (step, keys) in columns {
        assert_taken(step, || crate::argsort(&keys));
        Options::plain(Isa::detect()).check_argsorts(step, &keys, 100);
    }
}

#[test]
fn every_step_of_a_table_or_a_limit_is_reached() {
    let keys: Vec<u64> = generate("random", 1000, &mut rng(2));
    let tens = Vec::from_iter((0..1000u32).map(|row| row / 10));
    let [random, ordered] = [KeyColumn::new(&keys), KeyColumn::new(&tens)];
    assert_taken("Few", || crate::lexsort(&[KeyColumn::bytes(&["b", "a"])]));
    assert_taken("Short", || crate::lexsort(&[KeyColumn::new(&keys[..40])]));
    assert_taken("Insert", || crate::argsort_limit(&keys[..100], 2));
    assert_taken("Bar", || crate::lexsort_limit(&[random, ordered], 5));
    assert_taken("Groups", || crate::lexsort(&[ordered, random]));
    assert_taken("Rounds", || crate::lexsort(&[random, ordered]));
    assert_taken("AroundNulls", || crate::lexsort(&[random.nulls(&[7; 125], 0, Nulls::Last)]));
}

/// Unit tests shrink the length from which buckets are used.
#[test]
fn shapes_that_tie_in_tags_of_each_width() {
    for (turn, (name, shape)) in (0..).zip(NAMED) {
        let rng = &mut rng(turn);
        let options = Options { descending: turn % 2 == 0, ..Options::plain(Isa::detect()) };
        for len in [50, 200, 1500, 9000, 30_000] {
            options.check_argsorts(name, &shape.generate::<u64>(len, rng), len / 3);
            options.check_argsorts(name, &shape.generate::<f64>(len, rng), len / 3);
        }
    }
}

/// No test can afford the 2^32 rows that lead here.
#[test]
fn the_path_for_the_longest_columns_is_stable() {
    let clustered = (0..5000i64).map(|at| ((at * 7919 % 3) << 61) + at * 31 % 50).collect();
    for keys in [clustered, (0..100).rev().map(|at| at / 3).collect::<Vec<i64>>()] {
        let mut expected: Vec<u64> = (0..keys.len() as u64).collect();
        expected.sort_by_key(|&row| keys[row as usize]);
        let columns = [Sorter::new().column(&keys); 2];
        for columns in [&columns[..1], &columns] {
            let room = &mut ColumnRoom::new();
            let table = Table::new(columns, keys.len(), Target::PORTABLE, room);
            assert_eq!(longest_rows(&table, &mut Worker::alone()), expected);
        }
    }
}
