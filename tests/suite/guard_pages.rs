//! No load or store may stray past either end of a slice.

use crate::analytics::{check_chunks, check_segments};
use crate::common::affordable;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{edge, generate, rng};
use crate::fenced::{Fenced, ROOM};
use crate::for_types;
use rand::RngExt;

#[test]
fn sort_stays_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(30), Fenced::new());
        for len in (0..=600).chain([1025, 5003, ROOM / 2 / size_of::<K>().max(4) + 1]) {
            for (pattern, at_end) in
                [("two", false), ("two", true), ("random", false), ("random", true), ("asc", true)]
            {
                let keys = generate::<K>(pattern, len, rng);
                Options::rotating::<K>(0).for_each(|options| {
                    options.check_sort_in(pattern, &keys, fenced.against_a_fence(len, at_end))
                });
            }
        }
    }
    for_types!([i16, u32, f64], check());
}

/// Networks are padded with the least and the greatest key, and wide keys are sorted by their leading bits.
#[test]
fn every_short_length_stays_inside_with_padding_and_ties() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(33), Fenced::new());
        for len in 0..=1100 {
            let mut padded = generate::<K>("bits", len, rng);
            padded.iter_mut().step_by(2 + len % 7).for_each(|key| *key = edge(rng));
            // One far key stretches the range, so that the leading bits of all the others tie.
            let (floor, width) =
                (rng.random::<u128>(), rng.random_range(K::BITS / 4..=K::BITS * 3 / 4));
            let mut tied = Vec::from_iter(
                (0..len).map(|_| K::of_bits(floor ^ rng.random::<u128>() >> (128 - width))),
            );
            tied.iter_mut()
                .skip(len / 2)
                .step_by(9 + len % 200)
                .for_each(|key| *key = K::of_bits(!floor));
            for (turn, (what, keys)) in [("padding", padded), ("ties", tied)].iter().enumerate() {
                let at_end = (len + turn).is_multiple_of(2);
                for options in Options::rotating::<K>(len / 2) {
                    options.check_sort_in(what, keys, fenced.against_a_fence(len, at_end));
                }
            }
        }
    }
    for_types!([u8, i16, u32, i64, f64], check());
}

#[test]
fn other_operations_stay_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(31), Fenced::new());
        for len in (0..=600).chain([1025, 5003]) {
            for at_end in [false, true] {
                let pattern = if rng.random_ratio(1, 3) { "two" } else { "random" };
                let (keys, position) =
                    (generate::<K>(pattern, len, rng), rng.random_range(0..=len));
                for options in Options::rotating::<K>(len) {
                    options.check_all_in(
                        pattern,
                        &keys,
                        position,
                        fenced.against_a_fence(len, at_end),
                    );
                }
            }
        }
    }
    for_types!([f32, u64], check());
}

#[test]
fn rows_positions_and_many_runs_stay_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(32), Fenced::new());
        for (len, at_end) in (0..700).step_by(7).flat_map(|len| [(len, false), (len, true)]) {
            let keys = generate::<K>("random", len, rng);
            for options in Options::rotating::<K>(len) {
                crate::analytics::check_analytics(
                    options,
                    &keys,
                    fenced.against_a_fence(len, at_end),
                    rng,
                );
            }
        }
    }
    for_types!([i16, f32, u64], check());
}

/// The last rows end at the fence, and some keys equal the padding.
#[test]
fn rows_of_every_height_stay_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(34), Fenced::new());
        let mut keys = generate::<K>("bits", 200_000, rng);
        keys.iter_mut().step_by(11).for_each(|key| *key = edge(rng));
        for len in affordable(1..=258, K::BITS as usize / 16) {
            let keys = &keys[len..][..32 * len + len % 17];
            for options in Options::rotating::<K>(len) {
                check_chunks(options, keys, len, fenced.against_a_fence(keys.len(), len % 5 > 0));
            }
        }
        // Enough segments to fill the list of each height, and then the same of a few heights only.
        for (turn, (lens, total)) in
            [(0..=260, keys.len()), (15..=41, 9000), (225..=226, 16_000)].into_iter().enumerate()
        {
            let next = |&offset: &usize| {
                Some(total.min(offset + rng.random_range(lens.clone()))).filter(|_| offset < total)
            };
            let offsets = Vec::from_iter(std::iter::successors(Some(0), next));
            for options in Options::rotating::<K>(turn) {
                check_segments(
                    options,
                    &keys[..total],
                    &offsets,
                    fenced.against_a_fence(total, true),
                );
            }
        }
    }
    for_types!([u8, i16, f32, u64], check());
}

#[test]
fn values_by_key_stay_inside() {
    fn check<const N: usize>() {
        type Change<'a, const N: usize> = &'a dyn Fn(&mut [[u8; N]]);
        let (rng, mut fenced) = (&mut rng(35), Fenced::new());
        for len in affordable((0..700).step_by(3).chain(75_000..75_008), N) {
            let pattern = ["random", "two", "late1", "desc"][len % 4];
            let value = |key: u32| std::array::from_fn(|at| key.to_be_bytes()[at % 4]);
            let input: Vec<[u8; N]> = generate(pattern, len, rng).into_iter().map(value).collect();
            let mut expected = input.clone();
            expected.sort_unstable();
            let key =
                |value: &[u8; N]| u32::from_be_bytes([value[0], value[1], value[2], value[3]]);
            let mid = len / 2;
            let changes: [Change<N>; 6] = [
                &lanesort::sort,
                &|values| lanesort::sort_unstable_by_key(values, key),
                &|values| lanesort::sort_by_key(values, key),
                &|values| lanesort::sort_pairs(&mut Vec::from_iter(values.iter().map(key)), values),
                &|values| lanesort::sort_by_bytes(values, |value| value),
                &|values| {
                    if len > 0 {
                        lanesort::select_nth_by_key(values, mid, key);
                    }
                    lanesort::partial_sort_by_key(&mut values[..mid], mid, key);
                    lanesort::partial_sort_by_key(&mut values[mid..], (len - mid) / 2, key);
                    values[mid + (len - mid) / 2..].sort_unstable();
                },
            ];
            for (turn, change) in changes.into_iter().enumerate() {
                let values = fenced
                    .against_a_fence::<u8>(N * len, (turn + len / 4) % 2 == 0)
                    .as_chunks_mut()
                    .0;
                values.copy_from_slice(&input);
                change(values);
                assert!(values == expected, "{pattern}, {len}, {turn}");
            }
        }
    }
    check::<8>();
    check::<13>();
}
