//! `sort_by_key` never loses or doubles a value. `.ci/run` repeats the `safety_` tests under valgrind.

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
    sort_tracked::<48>(20_000, usize::MAX, false);
}

/// The values of a run slide within the slice, down or up.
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
