//! Every operation on generated column shapes, on every instruction set.

use crate::common::affordable;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::rng;
use crate::for_types;
use crate::shapes::{NAMED, Shape};
use rand::RngExt;

#[test]
fn drawn_shapes() {
    fn check<K: Number>() {
        for seed in affordable(0..120, K::BITS as usize / 16) {
            let rng = &mut rng(seed);
            let (shape, len) =
                (Shape::draw(rng), rng.random_range(100..[1500, 9000][seed as usize / 4 % 2]));
            let (keys, position) =
                (shape.generate::<K>(len, rng), rng.random_range(0..=len) >> (seed % 3 * 4));
            for options in Options::rotating::<K>(seed as usize) {
                options.check_all(&format!("{shape:?}"), &keys, position);
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn named_shapes_long_enough_to_distribute() {
    fn check<K: Number>() {
        for (turn, (name, shape)) in affordable(NAMED, K::BITS as usize / 32).enumerate() {
            let keys = shape.generate::<K>(
                if K::BITS == 32 { 530_000 } else { 270_000 },
                &mut rng(turn as u64),
            );
            let all: Vec<Options> = Options::rotating::<K>(turn).collect();
            all.iter().for_each(|options| options.check_sort(name, &keys));
            all[turn % all.len()].check_argsorts(name, &keys, 1000);
        }
    }
    for_types!([i32, u64, f64], check());
}

/// Keys that tie in their leading bits go through further rounds.
#[test]
fn wide_keys_that_tie_in_their_leading_bits() {
    use rand::RngExt;
    let rng = &mut crate::common::patterns::rng(90);
    for (len, groups, low_bits) in
        [(300, 100, 70), (5000, 3, 40), (16_384, 900, 78), (16_385, 16_000, 5), (70_000, 9000, 64)]
    {
        let heads: Vec<i128> = (0..groups).map(|_| rng.random::<i128>() << low_bits).collect();
        let mut key = || {
            heads[rng.random_range(0..groups)] | (rng.random::<u128>() >> (128 - low_bits)) as i128
        };
        let keys: Vec<i128> = (0..len).map(|_| key()).collect();
        let mut expected = keys.clone();
        expected.sort_unstable();
        for isa in lanesort::Isa::available() {
            let (sorter, mut sorted) =
                (lanesort::Sorter::new().with_isa(isa).unwrap(), keys.clone());
            sorter.sort(&mut sorted);
            assert!(sorted == expected, "{isa:?}, {len}");
            sorted.copy_from_slice(&keys);
            sorter.descending().sort(&mut sorted);
            assert!(sorted.iter().eq(expected.iter().rev()), "{isa:?}, {len}");
        }
    }
}

/// A short slice is sorted in 64 bits if all keys are near the first. The two ends of the type are not near each other.
#[test]
fn wide_keys_at_the_edge_of_near_the_first() {
    let rng = &mut rng(91);
    let reach = 1i128 << 63;
    for first in [0, i128::MIN, i128::MIN + reach, i128::MAX - reach, i128::MAX] {
        for far in [-reach - 1, -reach, -9, 9, reach - 1, reach] {
            let mut keys =
                Vec::from_iter((0..40).map(|_| first.saturating_add(rng.random_range(-5..5))));
            keys[0] = first;
            keys[17] = first.wrapping_add(far);
            let mut expected = keys.clone();
            expected.sort_unstable();
            let mut descending = keys.clone();
            lanesort::sort(&mut keys);
            lanesort::Sorter::new().descending().sort(&mut descending);
            assert!(
                keys == expected && descending.iter().eq(expected.iter().rev()),
                "{first}, {far}"
            );
        }
    }
}
