//! Each step is reached, and is right.

use super::column::Column;
use super::driver::argsort_longest;
use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::common::checks::Options;
use crate::common::patterns::{generate, rng};
use crate::kernels::{Order, Target};
use crate::lexsort::all_rows64;
use crate::shapes::NAMED;
use crate::{Isa, KeyColumn};

#[test]
fn every_step_is_reached_and_is_right() {
    let (rng, options) = (&mut rng(1), Options::plain(Isa::detect()));
    let shape = |name: &str| NAMED.iter().find(|named| named.0 == name).unwrap().1;
    let columns: [(&str, Vec<f64>); 9] = [
        ("AroundDominant", shape("constant").generate(9000, rng)),
        ("Compare", generate("distinct3", 9000, rng)),
        // The glance misses the keys of the tail, which are too many.
        ("Compare", [generate("distinct3", 9000, rng), generate("bits", 9, rng)].concat()),
        ("Count", Vec::from_iter((0..9000).map(|at| f64::from(512 + at * 37 % 300)))),
        ("Tally", generate("distinct16", 9000, rng)),
        ("Narrow", generate("bits", 9000, rng)),
        ("NarrowByValue", generate("uniform", 9000, rng)),
        ("Buckets", generate::<f64>("bits", 10_000, rng).repeat(4)),
        ("Wide", generate("uniform", 40_000, rng)),
    ];
    for (step, keys) in columns {
        trace::take();
        _ = crate::argsort(&keys);
        let taken = trace::take();
        assert!(taken.contains(step), "{step} is not among {taken:?}");
        options.check_argsorts(step, &keys, 100);
    }
}

/// Unit tests shrink the length from which buckets are used.
#[test]
fn shapes_that_tie_in_tags_of_each_width() {
    for (turn, (name, shape)) in (0..).zip(NAMED) {
        let (rng, options) = (&mut rng(turn), Options::plain(Isa::detect()));
        let options = Options { descending: turn % 2 == 0, ..options };
        for len in [50, 200, 1500, 9000, 30_000] {
            options.check_argsorts(name, &shape.generate::<u64>(len, rng), len / 3);
            options.check_argsorts(name, &shape.generate::<f64>(len, rng), len / 3);
        }
    }
}

/// No test can afford the 2^32 rows that lead here.
#[test]
fn the_path_for_the_longest_columns_is_stable() {
    let engine = Engine::new(Target::PORTABLE, Order::<i64>::SIGNED);
    let clustered = (0..5000i64).map(|at| ((at * 7919 % 3) << 61) + at * 31 % 50).collect();
    for keys in [clustered, (0..100).rev().map(|at| at / 3).collect::<Vec<i64>>()] {
        let mut expected: Vec<u64> = (0..keys.len() as u64).collect();
        expected.sort_by_key(|&row| keys[row as usize]);
        assert_eq!(argsort_longest(&Column::plain(engine, &keys), &mut Worker::alone()), expected);
        assert_eq!(all_rows64(&[KeyColumn::new(&keys); 2], &mut Worker::alone()), expected);
    }
}
