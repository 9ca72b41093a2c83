//! Values that sort in place by a key, against std.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::common::{affordable, on_a_small_stack};
use crate::records::check_records;
use crate::shapes::Shape;
use crate::{for_types, strings};
use lanesort::Sorter;
use rand::RngExt;
use rand::seq::SliceRandom;

/// One instruction set and order for each turn, as the types and patterns are so many.
fn options_for<K: Number>(turn: usize) -> Options {
    let all = Options::all::<K>();
    all[turn % all.len()]
}

#[test]
fn every_pattern_within_a_leaf_and_beyond() {
    fn check<K: Number>() {
        let rng = &mut rng(70);
        for (turn, pattern) in affordable(patterns::all().enumerate(), K::BITS as usize / 32) {
            for lens in [0..70, 70..600, 600..9000, 60_000..95_000] {
                let keys = generate::<K>(pattern, rng.random_range(lens), rng);
                let position =
                    [0, keys.len().min(100), rng.random_range(0..=keys.len()), keys.len()]
                        [turn % 4];
                check_records::<K, 0>(
                    options_for::<K>(rng.random_range(0..99)),
                    pattern,
                    &keys,
                    position,
                );
            }
        }
    }
    for_types!([u8, f32, i64, u128], check());
}

/// Large values make short leaves, and so several levels of buckets. Larger ones yet move along cycles.
#[test]
fn drawn_shapes_of_larger_values() {
    for seed in affordable(0..100, 0) {
        let rng = &mut rng(seed);
        let shape = Shape::draw(rng);
        let most = [700, 9000, 45_000][seed as usize % 3];
        let keys = shape.generate::<f64>(rng.random_range(1..most), rng);
        let check =
            if seed % 10 == 0 { check_records::<f64, 300> } else { check_records::<f64, 233> };
        check(
            options_for::<f64>(seed as usize),
            &format!("{shape:?}"),
            &keys,
            rng.random_range(0..keys.len()),
        );
    }
}

/// Buckets of these have no room for a copy, unless the hole above them is one.
#[test]
fn values_that_move_along_cycles_are_distributed_too() {
    for pattern in affordable(["random", "zipf"], 0) {
        let keys = generate::<i64>(pattern, 80_000, &mut rng(73));
        check_records::<i64, 300>(options_for::<i64>(0), pattern, &keys, 100);
    }
}

#[test]
fn every_length_beside_a_threshold() {
    let rng = &mut rng(71);
    // One leaf takes 73,728 such values, or about 5850 of the large ones.
    for len in affordable((0..=520).chain(73_726..73_731), 0) {
        let keys = generate::<i64>(["bits", "distinct3", "late1"][len % 3], len, rng);
        check_records::<i64, 0>(options_for::<i64>(len), "lengths", &keys, len / 2);
    }
    for len in 5840..5860 {
        check_records::<f64, 233>(
            options_for::<f64>(len),
            "lengths",
            &generate("bits", len, rng),
            len - 1,
        );
    }
}

/// Strays that are too high or too low, alone or side by side, and that tie with records before and after them.
#[test]
fn strays_keep_their_order_among_ties() {
    for seed in affordable(0..400, 0) {
        let rng = &mut rng(seed);
        let len = rng.random_range(513..6000);
        let copies = [1, 5, 300, len][seed as usize % 4];
        let mut keys = Vec::from_iter((0..len).map(|row| (row / copies) as i64));
        for _ in 0..rng.random_range(1..len / 50) {
            let at = [0, len - 1, rng.random_range(0..len)][rng.random_range(0..20).min(2)];
            for key in keys[at..].iter_mut().take(rng.random_range(1..4)) {
                *key = rng.random_range(-1..=(len / copies) as i64);
            }
        }
        let options = Options::plain(options_for::<i64>(seed as usize).isa);
        check_records::<i64, 0>(options, "strays", &keys, len / 3);
        let wide = Vec::from_iter(
            keys.iter().map(|&key| ((key + 1) as u128 / 3) << 64 | ((key + 1) as u128 % 3) << 62),
        );
        check_records::<u128, 0>(options, "strays", &wide, 7);
    }
}

/// Each group that ties in its first words splits off only a few rows, or none.
#[test]
fn long_keys_with_long_common_prefixes_fit_a_small_stack() {
    let rng = &mut rng(72);
    for len in [40, 500, 5000, 40_000] {
        let key = |row: usize| {
            let mut key = [7u8; 203];
            key[rng.random_range(if row.is_multiple_of(50) { 0..203 } else { 190..203 })] =
                rng.random();
            key
        };
        let mut values = Vec::from_iter((0..len).map(key).zip(0u32..));
        let mut expected = values.clone();
        expected.sort();
        let mut whole = values.clone();
        let (values, whole) = on_a_small_stack(move || {
            lanesort::sort_by_key(&mut values, |value| value.0);
            lanesort::sort(&mut whole);
            (values, whole)
        });
        assert!(values == expected && whole == expected, "{len}");
    }
}

#[test]
fn a_pair_sorts_where_no_wider_number_may_lie() {
    let rng = &mut rng(73);
    for (len, skipped) in
        (0..40).chain([3000]).flat_map(|len| (0..8).map(move |skipped| (len, skipped)))
    {
        let mut bytes = generate::<u8>("bits", 8 * len + 16, rng);
        let mut expected = bytes.clone();
        expected[skipped..][..8 * len].as_chunks_mut::<8>().0.sort();
        lanesort::sort(bytes[skipped..][..8 * len].as_chunks_mut::<8>().0);
        assert_eq!(bytes, expected);

        let mut words = generate::<u32>("distinct16", 2 * len + 8, rng);
        let mut expected = words.clone();
        expected[skipped..][..2 * len].as_chunks_mut::<2>().0.sort_by(|a, b| b.cmp(a));
        Sorter::new().descending().sort(words[skipped..][..2 * len].as_chunks_mut::<2>().0);
        assert_eq!(words, expected);
    }
}

#[test]
fn whole_values_with_floats_lose_no_bit() {
    let rng = &mut rng(74);
    for (turn, options) in Options::all::<f32>().into_iter().enumerate() {
        let len = [50, 3000][turn % 2];
        let input = Vec::from_iter(
            generate::<f32>("specials", len, rng)
                .into_iter()
                .zip(generate::<u32>("bits", len, rng)),
        );
        let bits = |values: &[(f32, u32)]| {
            Vec::from_iter(values.iter().map(|value| (value.0.to_bits(), value.1)))
        };
        let mut expected = input.clone();
        expected.sort_by(|a, b| options.compare(&a.0, &b.0).then(options.compare(&a.1, &b.1)));
        let mut values = input;
        options.sorter().sort(&mut values);
        assert_eq!(bits(&values), bits(&expected), "{options:?}");
    }
}

#[test]
fn by_bytes_is_stable_in_both_directions() {
    let rng = &mut rng(75);
    for (kind, len) in
        strings::KINDS.into_iter().flat_map(|kind| [0, 1, 9, 400, 6000].map(|len| (kind, len)))
    {
        let mut strings = strings::generate(kind, len, rng);
        strings.extend_from_within(..len / 3);
        strings.shuffle(rng);
        for options in Options::rotating::<u8>(len) {
            let mut values = Vec::from_iter(strings.iter().cloned().zip(0..));
            let mut expected = values.clone();
            expected.sort_by(|a, b| if options.descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
            options.sorter().sort_by_bytes(&mut values, |value| &value.0);
            assert!(values == expected, "{kind}, {len}, {options:?}");
        }
    }
}
