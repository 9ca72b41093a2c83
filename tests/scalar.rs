//! The generic sorts: results, comparison counts, and comparators that misbehave.

mod common;

use common::patterns::{self, generate, rng};
use lanesort::scalar;
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sort {
    Pdq,
    DualPivot,
    Quad,
    #[cfg(feature = "rayon")]
    ParPdq,
    #[cfg(feature = "rayon")]
    ParMerge,
}

const SORTS: &[Sort] = &[
    Sort::Pdq,
    Sort::DualPivot,
    Sort::Quad,
    #[cfg(feature = "rayon")]
    Sort::ParPdq,
    #[cfg(feature = "rayon")]
    Sort::ParMerge,
];

impl Sort {
    fn run<T: Send + Sync>(self, values: &mut [T], compare: &(dyn Fn(&T, &T) -> Ordering + Sync)) {
        #[cfg(feature = "rayon")]
        static POOL: std::sync::LazyLock<rayon::ThreadPool> = std::sync::LazyLock::new(|| {
            rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap()
        });
        match self {
            Sort::Pdq => scalar::pdqsort_by(values, compare),
            Sort::DualPivot => scalar::dual_pivot_by(values, compare),
            Sort::Quad => scalar::quadsort_by(values, compare),
            #[cfg(feature = "rayon")]
            Sort::ParPdq => POOL.install(|| scalar::par_pdqsort_by(values, compare)),
            #[cfg(feature = "rayon")]
            Sort::ParMerge => POOL.install(|| scalar::par_merge_sort_by(values, compare)),
        }
    }

    fn is_stable(self) -> bool {
        #[cfg(feature = "rayon")]
        if self == Sort::ParMerge {
            return true;
        }
        self == Sort::Quad
    }

    fn comparisons(self, keys: &[u32]) -> usize {
        let (count, mut keys) = (AtomicUsize::new(0), keys.to_vec());
        self.run(&mut keys, &|a, b| (count.fetch_add(1, Relaxed), a.cmp(b)).1);
        assert!(keys.is_sorted());
        count.into_inner()
    }
}

#[test]
fn results_match_std_and_stable_sorts_are_stable() {
    let short = (0..=300)
        .flat_map(|len| ["random", "mod8", "desc", "desc-ties"].map(|pattern| (pattern, len)));
    let long = patterns::all()
        .flat_map(|pattern| [(pattern, 1000), (pattern, 9001)])
        .chain([("dupsq", 150_000)]);
    for (pattern, len) in short.chain(long) {
        let pairs: Vec<(u32, u32)> =
            generate(pattern, len, &mut rng(len as u64)).into_iter().zip(0..).collect();
        let mut expected = pairs.clone();
        expected.sort_unstable();
        for &sort in SORTS {
            let mut sorted = pairs.clone();
            sort.run(&mut sorted, &|a, b| a.0.cmp(&b.0));
            if !sort.is_stable() {
                sorted.chunk_by_mut(|a, b| a.0 == b.0).for_each(<[_]>::sort_unstable);
            }
            assert!(sorted == expected, "{sort:?}, {pattern}, {len}");
        }
    }
}

#[test]
fn every_form_sorts_strings() {
    let words: Vec<String> =
        generate::<u16>("random", 5000, &mut rng(60)).iter().map(u16::to_string).collect();
    let mut expected = words.clone();
    expected.sort();
    macro_rules! check {
        ($plain:ident, $by:ident, $by_key:ident) => {
            let mut sorted = words.clone();
            scalar::$plain(&mut sorted);
            assert_eq!(sorted, expected);
            scalar::$by(&mut sorted, |a, b| b.cmp(a));
            assert!(sorted.iter().eq(expected.iter().rev()));
            scalar::$by_key(&mut sorted, String::len);
            assert!(sorted.is_sorted_by_key(String::len));
        };
    }
    check!(pdqsort, pdqsort_by, pdqsort_by_key);
    check!(dual_pivot, dual_pivot_by, dual_pivot_by_key);
    check!(quadsort, quadsort_by, quadsort_by_key);
    #[cfg(feature = "rayon")]
    {
        check!(par_pdqsort, par_pdqsort_by, par_pdqsort_by_key);
        check!(par_merge_sort, par_merge_sort_by, par_merge_sort_by_key);
    }
}

#[test]
fn ordered_input_takes_linear_comparisons() {
    for len in [1000, 4096, 50_003] {
        let ascending: Vec<u32> = (1..=len as u32).collect();
        let descending: Vec<u32> = ascending.iter().rev().copied().collect();
        for keys in [&ascending, &descending, &vec![5; len]] {
            assert!(Sort::Pdq.comparisons(keys) <= len + 20);
            assert!(Sort::Quad.comparisons(keys) <= len + 20);
        }
        for extra in [0, len as u32 / 2, u32::MAX] {
            assert!(Sort::Pdq.comparisons(&[&ascending[..], &[extra]].concat()) <= 2 * len + 20);
            assert!(Sort::Pdq.comparisons(&[&[extra], &ascending[..]].concat()) <= 2 * len + 20);
        }
    }
}

#[test]
fn few_distinct_values_take_comparisons_linear_in_the_length() {
    for (distinct, len) in
        [2usize, 4, 16].into_iter().flat_map(|distinct| [(distinct, 10_000), (distinct, 200_000)])
    {
        let keys = generate(&format!("distinct{distinct}"), len, &mut rng(61));
        let levels = distinct.ilog2() as usize + 3;
        assert!(Sort::Pdq.comparisons(&keys) <= len * levels, "{distinct}, {len}");
        assert!(Sort::DualPivot.comparisons(&keys) <= 2 * len * levels, "{distinct}, {len}");
    }
}

#[test]
fn quadsort_partitions_few_distinct_values() {
    for (distinct, len) in [(2usize, 10_000), (16, 10_000), (16, 200_000)] {
        let keys = generate(&format!("distinct{distinct}"), len, &mut rng(64));
        assert!(
            Sort::Quad.comparisons(&keys) <= len * (distinct.ilog2() as usize + 3),
            "{distinct}, {len}"
        );
    }
}

/// McIlroy's adversary decides each value as late as it can, so that every pivot is nearly the least.
#[test]
fn no_adversary_makes_a_sort_quadratic() {
    const UNDECIDED: usize = usize::MAX;
    let len = 20_000usize;
    for (&sort, spoiled) in SORTS.iter().flat_map(|sort| [(sort, 0), (sort, 64)]) {
        // A few values decided out of order keep the checks for sorted input from ending the game.
        let mut values = vec![UNDECIDED; len];
        (0..spoiled).for_each(|at| values[at] = at ^ 1);
        let state = Mutex::new((values, spoiled, 0, 0));
        let mut items: Vec<usize> = (0..len).collect();
        sort.run(&mut items, &|&a, &b| {
            let (values, decided, candidate, comparisons) = &mut *state.lock().unwrap();
            *comparisons += 1;
            if values[a] == UNDECIDED && values[b] == UNDECIDED {
                values[if a == *candidate { a } else { b }] = *decided;
                *decided += 1;
            }
            *candidate =
                [a, b].into_iter().find(|&item| values[item] == UNDECIDED).unwrap_or(*candidate);
            values[a].cmp(&values[b])
        });
        let (values, _, _, comparisons) = state.into_inner().unwrap();
        assert!(items.is_sorted_by_key(|&item| values[item]));
        let factor = if sort == Sort::DualPivot { 10 } else { 4 };
        assert!(comparisons <= factor * len * len.ilog2() as usize, "{sort:?}: {comparisons}");
    }
}

/// Owns heap memory, counts its drops, and counts in itself the comparisons that it was in.
struct Tracked<'a, const PADDING: usize> {
    id: Box<(usize, u32, &'a AtomicUsize)>,
    compared: AtomicUsize,
    _padding: [u8; PADDING],
}

impl<const PADDING: usize> Drop for Tracked<'_, PADDING> {
    fn drop(&mut self) {
        self.id.2.fetch_add(1, Relaxed);
    }
}

/// `answer` gets the number of the comparison and the true order.
fn survives<const PADDING: usize>(
    sort: Sort,
    keys: &[u32],
    answer: &(dyn Fn(usize, Ordering) -> Ordering + Sync),
) {
    let (drops, calls) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let track = |(id, &key)| Tracked {
        id: Box::new((id, key, &drops)),
        compared: AtomicUsize::new(0),
        _padding: [0; PADDING],
    };
    let mut values: Vec<Tracked<PADDING>> = keys.iter().enumerate().map(track).collect();
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        sort.run(&mut values, &|a, b| {
            a.compared.fetch_add(1, Relaxed);
            b.compared.fetch_add(1, Relaxed);
            answer(calls.fetch_add(1, Relaxed), a.id.1.cmp(&b.id.1))
        });
    }));
    assert!(outcome.err().is_none_or(|panic| panic.is::<()>()), "{sort:?} panicked by itself");
    assert_eq!(drops.load(Relaxed), 0);
    let seen: usize = values.iter().map(|value| value.compared.load(Relaxed)).sum();
    assert_eq!(seen, 2 * calls.into_inner(), "{sort:?} kept a stale copy");
    values.sort_by_key(|value| value.id.0);
    assert!(values.iter().map(|value| value.id.0).eq(0..keys.len()), "{sort:?}");
    drop(values);
    assert_eq!(drops.into_inner(), keys.len());
}

fn survives_at_every_size(
    sort: Sort,
    keys: &[u32],
    answer: &(dyn Fn(usize, Ordering) -> Ordering + Sync),
) {
    survives::<0>(sort, keys, answer);
    survives::<500>(sort, keys, answer);
}

#[test]
fn safety_when_the_comparator_panics() {
    for &sort in SORTS {
        for (pattern, len, stops) in [
            ("random", 20, 60),
            ("mod8", 75, 60),
            ("sort90", 300, 30),
            ("random", 1100, 15),
            ("dupsq", 5000, 4),
        ] {
            let keys = generate(pattern, len, &mut rng(62));
            let total = sort.comparisons(&keys);
            for stop in (0..total).rev().step_by(total.div_ceil(stops)) {
                survives_at_every_size(sort, &keys, &|call, order| {
                    if call == stop { resume_unwind(Box::new(())) } else { order }
                });
            }
        }
    }
}

#[test]
fn safety_when_the_comparator_contradicts_itself() {
    let noise = |call: usize| {
        (call as u64)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(23)
            .wrapping_mul(0x2545_F491_4F6C_DD1D)
            >> 58
    };
    let liars: [&(dyn Fn(usize, Ordering) -> Ordering + Sync); 5] = [
        &|_, _| Ordering::Less,
        &|_, _| Ordering::Greater,
        &|call, _| (call % 2).cmp(&1),
        &|call, _| noise(call).cmp(&32),
        &|call, order| if noise(call) == 0 { order.reverse() } else { order },
    ];
    for (&sort, liar) in SORTS.iter().flat_map(|sort| liars.map(|liar| (sort, liar))) {
        for len in [2, 9, 33, 130, 700, 4500] {
            survives_at_every_size(sort, &generate("random", len, &mut rng(63)), liar);
        }
    }
}

#[test]
fn safety_of_zero_sized_values() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Empty;
    impl Drop for Empty {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }
    let mut values: Vec<Empty> = (0..5000).map(|_| Empty).collect();
    SORTS.iter().for_each(|sort| sort.run(&mut values, &|_, _| Ordering::Less));
    assert_eq!(DROPS.load(Relaxed), 0);
    drop(values);
    assert_eq!(DROPS.load(Relaxed), 5000);
}

#[cfg(feature = "rayon")]
#[test]
fn par_merge_sort_reverses_descending_stretches_whole() {
    let len = 200_000;
    let descending = Vec::from_iter((0..len as u32).rev());
    assert_eq!(Sort::ParMerge.comparisons(&descending), len - 1);
    // A tie, which a reversal would turn around, at each seam between the leaves and beside it.
    for tie in [len / 8, len / 4, len / 2 - 1, len / 2, len / 2 + 1, len - 1] {
        let mut pairs = Vec::from_iter(descending.iter().copied().zip(0u32..));
        pairs[tie].0 = pairs[tie - 1].0;
        let mut expected = pairs.clone();
        expected.sort_unstable();
        Sort::ParMerge.run(&mut pairs, &|a, b| a.0.cmp(&b.0));
        assert!(pairs == expected, "a tie at {tie}");
    }
}
