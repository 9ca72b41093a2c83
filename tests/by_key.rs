//! No sort by a key loses or doubles a value. `.ci/run` repeats the `safety_` tests under valgrind.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// It owns memory, so valgrind sees a leak or a double free, and it counts its drops.
struct Tracked<const PADDING: usize> {
    row: Box<usize>,
    drops: Arc<Vec<AtomicUsize>>,
    padding: [u8; PADDING],
}

impl<const PADDING: usize> Drop for Tracked<PADDING> {
    fn drop(&mut self) {
        self.drops[*self.row].fetch_add(1, Relaxed);
    }
}

fn key_of(row: usize) -> u16 {
    (row * 7919 % 1009) as u16 / 2
}

/// Sorts `len` values with a key function that panics at the call `fatal`, if there is such a call.
fn sort_tracked<const PADDING: usize>(len: usize, fatal: usize, is_parallel: bool) {
    sort_tracked_by::<PADDING, _>(len, fatal, is_parallel, |key| key);
    sort_tracked_by::<PADDING, _>(len, fatal, is_parallel, |key| (key / 8, Some(key % 8)));
}

/// `form` must keep the order of the keys.
fn sort_tracked_by<const PADDING: usize, K: lanesort::SortKey>(
    len: usize,
    fatal: usize,
    is_parallel: bool,
    form: fn(u16) -> K,
) {
    let drops = Arc::new(Vec::from_iter((0..len).map(|_| AtomicUsize::new(0))));
    let value =
        |row| Tracked { row: Box::new(row), drops: drops.clone(), padding: [row as u8; PADDING] };
    let (mut values, calls) = (Vec::from_iter((0..len).map(value)), AtomicUsize::new(0));
    let key = |value: &Tracked<PADDING>| match calls.fetch_add(1, Relaxed) == fatal {
        true => std::panic::resume_unwind(Box::new(())),
        false => form(key_of(*value.row)),
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| match is_parallel {
        #[cfg(feature = "rayon")]
        true => lanesort::par_sort_by_key(&mut values, key),
        _ => lanesort::sort_by_key(&mut values, key),
    }));
    assert_eq!(outcome.is_err(), fatal < len && len > 1);
    assert!(calls.into_inner() <= len);

    let mut expected = Vec::from_iter(0..len);
    if outcome.is_ok() {
        expected.sort_by_key(|&row| key_of(row));
    }
    assert!(values.iter().map(|value| *value.row).eq(expected));
    assert!(values.iter().all(|value| value.padding == [*value.row as u8; PADDING]));
    assert!(drops.iter().all(|count| count.load(Relaxed) == 0));
    drop(values);
    assert!(drops.iter().all(|count| count.load(Relaxed) == 1));
}

#[test]
fn safety_when_the_key_panics_at_each_call() {
    for len in [0, 1, 2, 4, 5, 32, 33, 100] {
        (0..=len).for_each(|fatal| sort_tracked::<0>(len, fatal, false));
    }
}

/// On the stack, through a buffer, and along the cycles.
#[test]
fn safety_of_values_of_every_size() {
    for len in [3, 20, 300, 3000] {
        sort_tracked::<100>(len, len, false);
        sort_tracked::<1008>(len, len, false);
    }
    sort_tracked::<48>(25_000, usize::MAX, false);
}

/// Values that are in order slide within the slice, down or up.
#[test]
fn safety_of_values_in_runs() {
    for turn in [1, 300, 900, 1199] {
        let mut names = Vec::from_iter((0..1200).map(|number| format!("{number:04}")));
        let expected = names.clone();
        names.rotate_left(turn);
        names.swap(7, 1100);
        lanesort::sort_by_key(&mut names, |name| name.parse::<u16>().unwrap());
        assert_eq!(names, expected);
    }
}

#[test]
fn safety_on_the_pool() {
    [0, 9000, 19_999, 20_000].into_iter().for_each(|fatal| sort_tracked::<8>(20_000, fatal, true));
}

/// The calls that panic fall in the sample, in each stripe, and in the buckets.
#[cfg(feature = "rayon")]
#[test]
fn safety_in_place_when_the_key_panics_on_any_thread_or_changes_its_answer() {
    const LEN: usize = 17_000;
    for threads in [1, 3, 64] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for fatal in [9, LEN / 3, LEN, LEN + LEN / 2, usize::MAX] {
            let value = |row| Counted { row: Box::new(row), reads: Cell::new(0), _bulk: [0; 9] };
            let mut values = Vec::from_iter((0..LEN).map(value));
            let calls = AtomicUsize::new(0);
            let key = |value: &Counted<9>| {
                value.reads.set(value.reads.get() + 1);
                match calls.fetch_add(1, Relaxed) {
                    call if call == fatal => std::panic::resume_unwind(Box::new(())),
                    call => mixed(if call % 200 == 0 { call } else { *value.row }),
                }
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                pool.install(|| lanesort::par_sort_unstable_by_key(&mut values, key))
            }));
            assert_eq!(outcome.is_err(), fatal < usize::MAX);
            assert_eq!(
                values.iter().map(|value| value.reads.get()).sum::<usize>(),
                calls.into_inner()
            );
            values.sort_by_key(|value| *value.row);
            assert!(values.iter().map(|value| *value.row).eq(0..LEN));
        }
    }
}

#[test]
fn safety_of_zero_sized_and_highly_aligned_values() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Nothing;
    impl Drop for Nothing {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }
    let (mut nothings, mut falling) = (Vec::from_iter((0..100).map(|_| Nothing)), (0..100).rev());
    lanesort::sort_by_key(&mut nothings, |_| falling.next().unwrap());
    drop(nothings);
    assert_eq!(DROPS.load(Relaxed), 100);

    #[repr(align(128))]
    struct Aligned(u16);
    let mut values = Vec::from_iter((0..9).map(|row| Aligned(key_of(row))));
    lanesort::sort_by_key(&mut values, |value| value.0);
    assert!(values.is_sorted_by_key(|value| value.0));
}

#[test]
fn a_reversed_slice_with_ties_stays_stable() {
    for copies in [1, 3] {
        let mut values = Vec::from_iter((0..999).map(|row| ((998 - row) / copies, row)));
        lanesort::sort_by_key(&mut values, |value| value.0);
        assert!(values.is_sorted());
    }
}

type InPlace<T> = fn(&mut [T], &mut dyn FnMut(&T) -> (u64, u64, u8));

/// The functions that may ask for a key at any time.
fn in_place<T>() -> [InPlace<T>; 6] {
    [
        |values, key| lanesort::sort_unstable_by_key(values, |value| key(value).0),
        |values, key| lanesort::sort_unstable_by_key(values, key),
        |values, key| _ = lanesort::select_nth_by_key(values, values.len() / 2, key),
        |values, key| {
            _ = lanesort::select_nth_by_key(values, values.len() / 2, |value| key(value).0)
        },
        |values, key| {
            lanesort::select_nth_by_key(values, values.len() / 3, |value| {
                let (first, second, _) = key(value);
                (first, second)
            });
        },
        |values, key| lanesort::partial_sort_by_key(values, values.len() / 9, key),
    ]
}

struct Counted<const BULK: usize> {
    row: Box<usize>,
    reads: Cell<usize>,
    _bulk: [u64; BULK],
}

/// Leaves of these are so short that 6500 values take a distribution.
const LARGE: usize = 28;
/// A selection moves these by other loops.
const SMALL: usize = 0;

/// `key` is given a row and the number of the call. Returns how many calls there were.
fn sort_counted<const BULK: usize>(
    sort: InPlace<Counted<BULK>>,
    len: usize,
    key: &dyn Fn(usize, usize) -> u64,
) -> usize {
    let mut values = Vec::from_iter((0..len).map(|row| Counted {
        row: Box::new(row),
        reads: Cell::new(0),
        _bulk: [0; BULK],
    }));
    let mut reads = vec![0; len];
    let mut calls = 0;
    let _ = catch_unwind(AssertUnwindSafe(|| {
        sort(&mut values, &mut |value| {
            value.reads.set(value.reads.get() + 1);
            reads[*value.row] += 1;
            calls += 1;
            let key = key(*value.row, calls);
            (key >> 2, key >> 1, key as u8)
        })
    }));
    let mut seen = vec![false; len];
    for value in &values {
        assert!(!std::mem::replace(&mut seen[*value.row], true), "a value was doubled");
        assert_eq!(value.reads.get(), reads[*value.row], "a change was lost");
    }
    calls
}

fn mixed(number: usize) -> u64 {
    let bits = (number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// Shuffled, few, reversed, and in order but for some.
const KEYS: [fn(usize) -> u64; 4] = [
    mixed,
    |row| mixed(row) >> 60,
    |row| !(row as u64) / 9,
    |row| if row % 97 == 5 { mixed(row) >> 52 } else { row as u64 },
];

#[test]
fn safety_in_place_when_the_key_panics_and_writes_through_a_cell() {
    check_panics::<LARGE>();
    check_panics::<SMALL>();
}

fn check_panics<const BULK: usize>() {
    for (sort, key) in
        in_place::<Counted<BULK>>().into_iter().flat_map(|sort| KEYS.map(|key| (sort, key)))
    {
        for len in [9, 700, 6500] {
            let calls = sort_counted(sort, len, &|row, _| key(row));
            for fatal in (1..calls).step_by(calls / 11 + 1).chain([calls]) {
                let made = sort_counted(sort, len, &|row, call| match call == fatal {
                    true => std::panic::resume_unwind(Box::new(())),
                    false => key(row),
                });
                assert_eq!(made, fatal);
            }
        }
    }
}

#[test]
fn safety_in_place_when_the_key_changes_its_answer() {
    check_changes::<LARGE>();
    check_changes::<SMALL>();
}

fn check_changes<const BULK: usize>() {
    for (sort, len) in in_place::<Counted<BULK>>()
        .into_iter()
        .flat_map(|sort| [9, 700, 6500].map(|len| (sort, len)))
    {
        let mut most = 0;
        for key in KEYS {
            most = most.max(sort_counted(sort, len, &|_, call| key(call)));
            most = most.max(sort_counted(sort, len, &|row, call| {
                key(if call % 200 == 0 { call } else { row })
            }));
            most = most.max(sort_counted(sort, len, &|row, call| key(row + call / len * 31)));
        }
        // The latest answer is always the greatest, so no sample tells where the others are.
        most = most.max(sort_counted(sort, len, &|row, call| (4 * call + row % 2 * 64) as u64));
        assert!(most < 1000 * len, "{most} calls for {len}");
    }
}

#[test]
fn safety_by_bytes_when_the_key_panics_or_changes_its_answer() {
    let names = Vec::from_iter((0..900).map(|row| format!("{:x}", mixed(row) >> (row % 60))));
    for fatal in [0, 500, 899, usize::MAX] {
        let mut values = names.clone();
        let calls = AtomicUsize::new(0);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            lanesort::sort_by_bytes(&mut values, |name| match calls.fetch_add(1, Relaxed) {
                call if call == fatal => std::panic::resume_unwind(Box::new(())),
                call => &name.as_bytes()[call % name.len()..],
            })
        }));
        assert_eq!(outcome.is_err(), fatal < usize::MAX);
        let mut expected = names.clone();
        values.sort();
        expected.sort();
        assert_eq!(values, expected);
    }
}

/// Valgrind reports any branch on a byte that was never written.
#[test]
fn safety_of_padding() {
    fn check<S: lanesort::SortKey + Ord + Copy>(value: fn(u64) -> S) {
        for len in [5, 300, 3000] {
            let mut values = Vec::from_iter((0..len).map(|row| value(mixed(row) >> 9)));
            let mut expected = values.clone();
            expected.sort();
            lanesort::sort(&mut values);
            assert!(values == expected);
        }
    }
    check(|bits| (bits as u8 % 3, (bits >> 8) as u32));
    check(|bits| (bits % 3 > 0).then_some(bits as u16));
    check(|bits| (bits % 3 > 0).then_some(bits));
    check(|bits| (bits as u8 % 3, bits));
}

#[test]
fn safety_of_pairs_that_own_memory_or_are_highly_aligned() {
    #[repr(align(256))]
    struct Aligned(Box<usize>);
    for len in [30, 5000] {
        let mut keys = Vec::from_iter((0..len).map(key_of));
        let mut values = Vec::from_iter((0..len).map(|row| Aligned(Box::new(row))));
        lanesort::sort_pairs(&mut keys, &mut values);
        assert!(values.iter().map(|value| key_of(*value.0)).eq(keys));
        assert!(values.is_sorted_by_key(|value| (key_of(*value.0), *value.0)));
        lanesort::sort_unstable_by_key(&mut values, |value| {
            assert!(std::ptr::from_ref(value).is_aligned());
            *value.0
        });
        assert!(values.iter().map(|value| *value.0).eq(0..len));
    }
    for sort in in_place::<()>() {
        let mut calls = 0;
        sort(&mut [(); 5000], &mut |_| (calls += 1, (0, 0, 0)).1);
        assert_eq!(calls, 0);
    }
}
