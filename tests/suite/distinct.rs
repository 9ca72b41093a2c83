//! Ranks, distinct keys and their counts.

use crate::common::affordable;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::for_types;
use crate::shapes::Shape;
use rand::RngExt;
use rand::seq::IndexedRandom;

#[test]
fn every_pattern() {
    fn check<K: Number>() {
        let rng = &mut rng(140);
        for (turn, pattern) in affordable(patterns::all().enumerate(), K::BITS as usize / 8) {
            for len in [rng.random_range(0..200), rng.random_range(200..6000)] {
                let keys = generate::<K>(pattern, len, rng);
                Options::rotating::<K>(turn)
                    .for_each(|options| options.check_distinct(pattern, &keys));
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn drawn_shapes() {
    fn check<K: Number>() {
        let rng = &mut rng(141 + u64::from(K::BITS));
        for turn in affordable(0..12, 0) {
            let shape = Shape::draw(rng);
            let keys = shape.generate::<K>(rng.random_range(3000..70_000), rng);
            Options::rotating::<K>(turn)
                .for_each(|options| options.check_distinct(&format!("{shape:?}"), &keys));
        }
    }
    for_types!([i16, u32, i64, f64, u128], check());
}

#[test]
fn groups_end_anywhere_in_a_block() {
    for (len, copies) in (0..200).flat_map(|len| [1, 2, 63, 64, 65].map(|copies| (len, copies))) {
        let keys = Vec::from_iter((0..len).rev().map(|at: u32| at / copies));
        Options::rotating::<u32>(0).for_each(|options| options.check_distinct("steps", &keys));
    }
}

#[test]
fn nans_and_zeros_tie_only_under_a_rule() {
    fn check<K: Number>() {
        let rng = &mut rng(142);
        for (values, len) in [(1, 5), (3, 9), (6, 3000), (40, 5000), (900, 900)] {
            let values = generate::<K>("specials", values, rng);
            let keys = Vec::from_iter((0..len).map(|_| *values.choose(rng).unwrap()));
            Options::all::<K>()
                .into_iter()
                .for_each(|options| options.check_distinct("specials", &keys));
        }
    }
    for_types!([f32, f64], check());

    let keys = [0.0, f64::NAN, -0.0, -f64::NAN, 0.0];
    assert_eq!(lanesort::unique_counts(&keys).1, [1, 1, 2, 1]);
    assert_eq!(lanesort::Sorter::new().nans(lanesort::Nans::Last).unique_counts(&keys).1, [3, 2]);
}

/// The sample shows two values. The others are few and late, or more than a hash table for two can hold.
#[test]
fn keys_that_the_sample_misses_are_counted_too() {
    let rng = &mut rng(143);
    for strangers in [1, 30, 900] {
        let mut keys = Vec::from_iter((0..60_000).map(|_| rng.random_range(1..3i64) << 50));
        (0..strangers).for_each(|_| keys[rng.random_range(59_000..60_000)] = rng.random());
        Options::rotating::<i64>(strangers)
            .for_each(|options| options.check_distinct("strangers", &keys));
    }
}
