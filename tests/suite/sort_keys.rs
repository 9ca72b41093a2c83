//! Every form of `SortKey` against std's order, on both sides of each change of method.

use crate::common::checks::Options;
use crate::common::patterns::{edge, rng};
use lanesort::{Key, Nans, SortKey, Sorter};
use rand::RngExt;
use rand::rngs::SmallRng;
use std::any::type_name;
use std::array::from_fn;
use std::cmp::Reverse;
use std::num::NonZero;
use std::time::Duration;

const LENGTHS: [usize; 14] = [0, 1, 2, 3, 8, 9, 24, 32, 33, 65, 700, 2048, 2049, 20_001];

/// Numbers of one kind: few or many, close together or far apart, or the extremes of their type.
struct Source {
    rng: SmallRng,
    mask: u128,
}

impl Source {
    fn number<K: crate::common::number::Number>(&mut self) -> K {
        match self.mask {
            0 => edge(&mut self.rng),
            mask => K::of_bits(self.rng.random::<u128>() & mask),
        }
    }

    fn maybe<S>(&mut self, inside: impl FnOnce(&mut Self) -> S) -> Option<S> {
        self.rng.random_ratio(3, 4).then(|| inside(self))
    }
}

fn check<S: SortKey + Ord + Copy + Send>(draw: fn(&mut Source) -> S) {
    let masks = [0, 1, 0xff, 1 << 127 | 1 << 63 | 1 << 31 | 3, u128::MAX];
    for (turn, (len, mask)) in
        LENGTHS.into_iter().flat_map(|len| masks.map(|mask| (len, mask))).enumerate()
    {
        let source = &mut Source { rng: rng(turn as u64), mask };
        let input = Vec::from_iter((0..len).map(|row| (draw(source), row)));
        for options in Options::rotating::<u8>(turn) {
            let (mut values, mut expected, mut calls) = (input.clone(), input.clone(), 0);
            expected.sort_by(|a, b| if options.descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
            let what = format!("{len} of {} under {mask:x}, {options:?}", type_name::<S>());
            // The second time, they are in order already.
            for _ in 0..2 {
                options.sorter().sort_by_key(&mut values, |value| (calls += 1, value.0).1);
                assert!(values == expected && std::mem::take(&mut calls) <= len, "{what}");
            }
            let mut whole = Vec::from_iter(input.iter().map(|value| value.0));
            let mut partly = whole.clone();
            options.sorter().sort(&mut whole);
            assert!(whole.iter().eq(expected.iter().map(|value| &value.0)), "whole: {what}");
            options.sorter().partial_sort_by_key(&mut partly, len / 3, |&key| key);
            assert!(partly[..len / 3] == whole[..len / 3], "partial: {what}");
            #[cfg(feature = "rayon")]
            {
                values.clone_from(&input);
                options.sorter().par_sort_by_key(&mut values, |value| value.0);
                assert!(values == expected, "{what}");
            }
        }
    }
}

#[test]
fn keys_of_one_field() {
    check(|from| from.number::<u8>() % 2 == 0);
    check(|from| char::from_u32(from.number::<u32>() % 0x11_0000).unwrap_or(char::MAX));
    check(|from| Reverse(from.number::<i64>()));
    check(|from| Reverse(Reverse(from.number::<u128>())));
}

#[test]
fn tuples_of_any_width() {
    check(|from| (from.number::<u32>(), from.number::<i64>()));
    check(|from| (from.number::<u8>(), Reverse(from.number::<u64>()), from.number::<u32>()));
    check(|from| {
        let inner = Reverse((from.number::<i8>(), Reverse(from.number::<u128>())));
        (from.number::<i128>(), inner, from.number::<u8>() > 0, from.number::<u128>())
    });
}

/// `sort` rewrites each of these as one integer.
#[test]
fn keys_that_fit_one_integer() {
    check(|from| (from.number::<u32>(), Reverse(from.number::<i32>())));
    check(|from| (from.number::<i8>(), from.number::<u32>()));
    check(|from| Reverse(from.maybe(Source::number::<i16>)));
    check(|from| [from.number::<u8>(), from.number()]);
    check(|from| {
        (NonZero::new(from.number::<i16>()).unwrap_or(NonZero::<i16>::MAX), from.number::<u8>() > 9)
    });
}

#[test]
fn arrays_durations_and_non_zero_numbers() {
    check(|from| from_fn::<i16, 7, _>(|_| from.number()));
    check(|from| {
        (
            from.number::<u8>(),
            Reverse(from_fn::<u8, 20, _>(|_| from.number())),
            [0u8; 0],
            from.number::<i8>(),
        )
    });
    check(|from| from_fn::<_, 3, _>(|_| (from.number::<u32>(), from.number::<i128>())));
    check(|from| Duration::new(from.number(), from.number::<u32>() % 1_000_000_000));
    check(|from| NonZero::new(from.number::<u32>()));
    check(|_| [0u64; 0]);
}

#[test]
fn options_nested_in_every_way() {
    check(|from| from.maybe(Source::number::<i64>));
    check(|from| Reverse(from.maybe(|from| Reverse(from.maybe(Source::number::<u8>)))));
    check(|from| {
        let inside = |from: &mut Source| {
            (from.number::<u8>(), Reverse(from.maybe(Source::number::<i64>)), from.number::<u32>())
        };
        (
            from.maybe(inside),
            from.maybe(|from| (from.maybe(Source::number::<u8>), from.number::<i8>())),
        )
    });
}

#[test]
fn the_place_for_nans_holds_in_a_reversed_field() {
    for copies in [1, 1000] {
        let mut values = [(1, 2.0), (0, -f64::NAN), (0, -0.0), (0, 5.0), (0, 0.0)].repeat(copies);
        let zeros = [(0, -0.0), (0, 0.0)].repeat(copies);
        let rest = [(0, -f64::NAN), (1, 2.0)].map(|value| vec![value; copies]).concat();
        let expected = [vec![(0u8, 5.0); copies], zeros, rest].concat();
        Sorter::new()
            .nans(Nans::Last)
            .sort_by_key(&mut values, |value| (value.0, Reverse(value.1)));
        assert!(
            values.iter().zip(expected).all(|(a, b)| (a.0, a.1.to_bits()) == (b.0, b.1.to_bits()))
        );
    }
}

#[test]
fn generic_code_needs_only_the_bound_of_a_number() {
    fn sorted<K: Key>(mut pairs: [(K, u8); 3]) -> [u8; 3] {
        lanesort::sort_by_key::<_, K>(&mut pairs, |pair| pair.0);
        pairs.map(|pair| pair.1)
    }
    assert_eq!(sorted([(2.5, 0), (-1.0, 1), (2.5, 2)]), [1, 0, 2]);
}
