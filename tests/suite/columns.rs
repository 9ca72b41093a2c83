//! Merges, selection and the argsorts.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::for_types;
use lanesort::{Nans, Sorter};
use rand::RngExt;

#[test]
fn every_pattern() {
    fn check<K: Number>() {
        let rng = &mut rng(10);
        for pattern in patterns::all() {
            for len in [90, 2500] {
                let keys = generate::<K>(pattern, len, rng);
                let position = rng.random_range(0..=len) >> rng.random_range(0..6);
                Options::rotating::<K>(rng.random_range(0..6))
                    .for_each(|options| options.check_all(pattern, &keys, position));
            }
        }
    }
    for_types!(all, check());
}

#[test]
fn long_columns() {
    fn check<K: Number>() {
        let rng = &mut rng(11);
        let patterns = [
            "random",
            "distinct100",
            "zeros95",
            "zipf",
            "clusters",
            "low-bits",
            "specials",
            "desc-ties",
        ];
        for pattern in crate::common::affordable(patterns, K::BITS.ilog2() as usize) {
            let keys = generate::<K>(pattern, 40_000, rng);
            let position = rng.random_range(0..=keys.len()) >> rng.random_range(0..4);
            Options::rotating::<K>(rng.random_range(0..6))
                .for_each(|options| options.check_all(pattern, &keys, position));
        }
    }
    for_types!([i16, f32, u64, f64, i128], check());
}

#[test]
fn merges_longer_than_the_scratch() {
    let keys = generate::<u64>("random", 400_000, &mut rng(12));
    for (options, mid) in
        Options::rotating::<u64>(0).flat_map(|options| [200_000, 399_000].map(|mid| (options, mid)))
    {
        options.check_merges_in("long", &keys, mid, &mut keys.clone());
    }
}

#[test]
fn positions_at_the_ends() {
    fn check<K: Number>() {
        let rng = &mut rng(13);
        for (pattern, len) in ["bits", "two", "specials"]
            .into_iter()
            .flat_map(|pattern| [0, 1, 2, 65, 1000].map(|len| (pattern, len)))
        {
            let keys = generate::<K>(pattern, len, rng);
            for position in [0, 1.min(len), len.saturating_sub(1), len] {
                Options::all::<K>()
                    .into_iter()
                    .for_each(|options| options.check_all(pattern, &keys, position));
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn ties_keep_their_row_order() {
    for isa in crate::common::isas() {
        let sorter = Sorter::new().with_isa(isa).unwrap();
        assert_eq!(sorter.argsort(&[7, 7, 7, 7, 7, 7, 0, 7]), [6, 0, 1, 2, 3, 4, 5, 7]);
        assert_eq!(
            sorter.descending().argsort(&[7, 7, 7, 7, 7, 7, 0, 7]),
            [0, 1, 2, 3, 4, 5, 7, 6]
        );
        assert_eq!(sorter.argsort(&[4, u64::MAX, 9]), [0, 2, 1]);
        assert_eq!(sorter.argsort(&[2.0, f64::NAN, f64::INFINITY, f64::NAN]), [0, 2, 1, 3]);
        let keys = [0.0, f32::NAN, -0.0, -f32::NAN, 0.0, 1.0];
        assert_eq!(sorter.argsort(&keys), [3, 2, 0, 4, 5, 1]);
        assert_eq!(sorter.nans(Nans::Last).argsort(&keys), [0, 2, 4, 5, 1, 3]);
        assert_eq!(sorter.nans(Nans::First).descending().argsort(&keys), [1, 3, 5, 0, 2, 4]);
    }
}

#[test]
fn a_limit_beyond_the_column_gives_all_rows() {
    assert_eq!(lanesort::argsort_limit(&[3, 1, 2], usize::MAX), [1, 2, 0]);
}

#[test]
fn values_may_be_empty_or_not_send() {
    let mut keys = [3u8, 1, 2];
    lanesort::sort_pairs(&mut keys, &mut [(); 3]);
    assert_eq!(keys, [1, 2, 3]);
    let mut pointers = [0, 1, 2].map(|at| &raw const keys[at]);
    Sorter::new().descending().sort_pairs(&mut keys.clone(), &mut pointers);
    assert_eq!(pointers, [2, 1, 0].map(|at| &raw const keys[at]));
}
