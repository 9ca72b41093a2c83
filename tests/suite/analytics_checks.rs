//! Rows, several positions, many runs and values by key.

use crate::analytics::{
    check_analytics, check_by_key, check_chunks, check_merge_many, check_segments, check_selections,
};
use crate::common::affordable;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::for_types;
use crate::shapes::Shape;
use lanesort::Isa;
use rand::RngExt;

#[test]
fn every_pattern_and_drawn_shapes() {
    fn check<K: Number>() {
        let cases = patterns::all().map(Some).chain([None; 24]).enumerate();
        for (turn, pattern) in affordable(cases, K::BITS as usize / 16) {
            let rng = &mut rng(turn as u64);
            for most in [40, 700, 7000] {
                let len = rng.random_range(0..most);
                let keys = match pattern {
                    Some(pattern) => generate::<K>(pattern, len, rng),
                    None => Shape::draw(rng).generate(len, rng),
                };
                Options::rotating::<K>(turn)
                    .for_each(|options| check_analytics(options, &keys, &mut keys.clone(), rng));
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn chunks_of_every_short_length_in_every_order() {
    fn check<K: Number>() {
        let keys = generate::<K>("specials", 2500, &mut rng(1));
        for len in affordable((1..=34).chain([usize::MAX]), 0) {
            Options::all::<K>()
                .into_iter()
                .for_each(|options| check_chunks(options, &keys, len, &mut keys.clone()));
        }
    }
    for_types!([i8, u16, i32, f32, u64, f64], check());
}

#[test]
fn long_inputs_alone_and_on_the_pool() {
    fn check<K: Number>() {
        let (rng, len) = (&mut rng(2), 150_000);
        for (turn, pattern) in
            affordable(["random", "specials", "zipf", "clusters"], K::BITS as usize / 32)
                .enumerate()
        {
            let keys = generate::<K>(pattern, len, rng);
            let options = Options::rotating::<K>(turn + 1).last().unwrap();
            let (room, options) =
                (&mut keys.clone(), Options { parallel: turn % 2 == 0, ..options });
            check_chunks(options, &keys, 5, room);
            check_segments(options, &keys, &[3, 3, 20, 120_000, 120_001, 140_000, len, len], room);
            check_selections(
                options,
                &keys,
                &[len - 1, 0, len / 2, len / 2, len / 2 + 1, 99],
                room,
            );
            for runs in [2, 3, 8, 50] {
                check_merge_many(
                    options,
                    &keys,
                    &Vec::from_iter((0..=runs).map(|run| run * len / runs)),
                    room,
                );
            }
            check_by_key(options, &keys, room);
        }
    }
    for_types!([f32, f64, u128], check());
}

#[test]
fn nothing_to_do() {
    let (options, keys) = (Options::plain(Isa::detect()), &mut [3, 1, 2]);
    lanesort::sort_segments(keys, &[]);
    lanesort::sort_segments(keys, &[3]);
    lanesort::select_many(keys, &[]);
    assert_eq!((*keys, lanesort::argselect(keys, &[]).len()), ([3, 1, 2], 3));
    check_merge_many::<u8>(options, &[], &[0], &mut []);
    check_chunks::<u8>(options, &[], 4, &mut []);
}

/// One batch has rows at many scales, so that tags tie and are mended in some chunks but not in all.
#[test]
fn chunks_whose_tags_tie() {
    for (turn, (_, shape)) in crate::shapes::NAMED.into_iter().enumerate() {
        let rng = &mut rng(turn as u64);
        let (floats, wide) =
            (shape.generate::<f64>(20_000, rng), shape.generate::<u128>(9000, rng));
        for len in affordable([2, 5, 33, 129, 256, 257], 0) {
            let options = Options::rotating::<f64>(turn + len).last().unwrap();
            check_chunks(options, &floats, len, &mut floats.clone());
            check_chunks(Options::plain(options.isa), &wide, len, &mut wide.clone());
        }
    }
}

#[test]
fn is_sorted_sees_one_pair_out_of_order_anywhere() {
    fn check<K: Number>() {
        for options in affordable(Options::all::<K>(), 0) {
            let mut keys = options.sorted(&generate::<K>("specials", 300, &mut rng(3)));
            for at in 1..keys.len() {
                keys.swap(at - 1, at);
                [&keys[..], &keys[..=at], &keys[at..]]
                    .into_iter()
                    .for_each(|keys| options.check_is_sorted("one swap", keys));
                keys.swap(at - 1, at);
            }
        }
    }
    for_types!(widths, check());
}
