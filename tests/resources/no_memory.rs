//! The operations that finish when allocation fails.

use super::allocator::{with_requests, without_memory};
use crate::UNEVEN;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::{common, for_types};
use lanesort::{Isa, scalar};

#[test]
fn sorts_succeed_when_allocation_fails() {
    fn check<K: Number>() {
        for (pattern, len) in
            patterns::all().map(|pattern| (pattern, 3000)).chain([("random", 300_000)])
        {
            let keys = generate::<K>(pattern, len, &mut rng(55));
            for options in Options::rotating::<K>(0) {
                let (sorter, mut sorted) = (options.sorter(), keys.clone());
                without_memory(|| sorter.sort(&mut sorted));
                options.assert_sorted(pattern, &sorted, &keys);
                let mut distinct = keys.clone();
                let mut len = 0;
                without_memory(|| len = sorter.sort_dedup(&mut distinct));
                sorted.dedup_by(|a, b| options.compare(a, b).is_eq());
                options.assert_same(pattern, &distinct[..len], &sorted);
            }
        }
    }
    for_types!(widths, check());

    for pattern in patterns::all() {
        let mut pairs: Vec<(u8, usize)> =
            generate(pattern, 3001, &mut rng(56)).into_iter().zip(0..).collect();
        let mut expected = pairs.clone();
        expected.sort_unstable();
        without_memory(|| scalar::quadsort_by_key(&mut pairs, |pair| pair.0));
        assert_eq!(pairs, expected, "{pattern}");
    }
}

/// The other functions that the crate's front page says need no memory.
#[test]
fn merges_selections_and_segments_succeed_when_allocation_fails() {
    type Step<'a, K> = &'a dyn Fn(&mut [K]);
    fn check<K: Number>() {
        let keys = generate::<K>("random", 30_000, &mut rng(63));
        let (mut sorted, mid) = (keys.clone(), keys.len() / 2);
        sorted.sort_by(K::total_cmp);
        let steps: [Step<K>; 5] = [
            &|keys| _ = lanesort::select_nth(keys, mid),
            &|keys| lanesort::select_many(keys, &[7, mid]),
            &|keys| lanesort::partial_sort(keys, mid),
            &|keys| lanesort::sort_chunks(keys, 12),
            &|_| {},
        ];
        for step in steps {
            let mut keys = keys.clone();
            without_memory(|| {
                step(&mut keys);
                lanesort::sort_segments(&mut keys, &[0, mid, 2 * mid]);
                lanesort::merge_in_place(&mut keys, mid);
            });
            assert!(keys.iter().zip(&sorted).all(|(a, b)| a.total_cmp(b).is_eq()));
        }
    }
    let _ = Isa::detect();
    for_types!(widths, check());
}

/// Whichever request is the first to fail.
#[test]
fn values_sort_in_place_when_allocation_fails() {
    let _ = Isa::detect();
    for (turn, pattern) in
        common::affordable(UNEVEN.into_iter().chain(["distinct100", "uniform"]).enumerate(), 0)
    {
        for (len, granted) in [(9000, 0..8), (80_000, turn % 3..turn % 3 + 1)] {
            let input =
                Vec::from_iter(generate::<u64>(pattern, len, &mut rng(65)).into_iter().zip(0u32..));
            let mut expected = input.clone();
            expected.sort_unstable();
            for granted in granted {
                let [mut whole, mut by_key, mut partly] = [(); 3].map(|()| input.clone());
                with_requests(granted, || lanesort::sort(&mut whole));
                with_requests(granted, || {
                    lanesort::sort_unstable_by_key(&mut by_key, |value| value.0)
                });
                with_requests(granted, || {
                    lanesort::select_nth_by_key(&mut partly, len / 2, |&value| value);
                    lanesort::partial_sort_by_key(&mut partly[..len / 2], len / 4, |&value| value);
                });
                assert!(by_key.is_sorted_by_key(|value| value.0), "{pattern}, {granted}");
                by_key.sort_unstable();
                assert!(whole == expected && by_key == expected, "{pattern}, {granted}");
                assert!(
                    partly[..len / 4] == expected[..len / 4]
                        && partly[len / 2] == expected[len / 2]
                );
            }
        }
    }
}
