//! Comparison sorts for any element type and any comparator.
//!
//! | sort | stable | allocates | pick it for |
//! |---|---|---|---|
//! | [`pdqsort`] | no | nothing | most data; O(nk) for k distinct values |
//! | [`dual_pivot`] | no | nothing | comparison with pdqsort; it makes fewer passes but more moves |
//! | [`quadsort`] | yes | a copy of the slice, if it can | stability with any memory; std's stable sort is mostly faster |
//! | `par_pdqsort` | no | nothing | long slices |
//! | `par_merge_sort` | yes | at most 1 MiB a thread | long slices, stably, without a copy |
//!
//! All take O(n log n) comparisons at worst. If a comparator panics, or is not a total order, the
//! slice still holds each of its elements exactly once. For plain numbers [`sort`](crate::sort) is
//! several times faster than any of these.
//!
//! ```
//! let mut words = ["pear", "fig", "plum", "apple"];
//! lanesort::scalar::quadsort_by_key(&mut words, |word| word.len());
//! assert_eq!(words, ["fig", "pear", "plum", "apple"]);
//! ```

mod block_partition;
mod buffered_merge;
mod dual_pivot;
mod heapsort;
mod hole;
pub(crate) mod lomuto;
#[cfg(feature = "rayon")]
mod parallel;
mod parity_merge;
mod pdqsort;
mod quadsort;
pub(crate) mod quickselect;
mod repeats;
pub(crate) mod rotation_merge;
mod short;
mod stable_partition;
#[cfg(feature = "rayon")]
mod striped_partition;

use std::cmp::Ordering;

/// [`pdqsort_by_key`] without the networks, which are most of its code: for the crate's own rare sorts.
pub(crate) fn compact_sort_by_key<T: Copy, K: Ord>(values: &mut [T], key: impl Fn(T) -> K) {
    pdqsort::Task::whole(values).run::<_, false>(&mut |&a, &b| key(a) < key(b));
}

macro_rules! example {
    ($function:ident, $argument:literal, $sorted:expr) => {
        concat!(
            "\n```\nlet mut words = [\"pear\", \"apple\", \"fig\"];\n",
            "lanesort::scalar::",
            stringify!($function),
            "(&mut words",
            $argument,
            ");\n",
            "assert_eq!(words, ",
            stringify!($sorted),
            ");\n```"
        )
    };
}

/// Defines a sort's three forms, as std has them, over a function that takes `is_less`.
macro_rules! forms {
    ($(#[$doc:meta])* $plain:ident, $by:ident, $by_key:ident = $sort:path;
     T: [$($element:tt)*], F: $call:ident [$($function:tt)*] $(, $mutable:tt)?) => {
        $(#[$doc])*
        #[doc = example!($plain, "", ["apple", "fig", "pear"])]
        pub fn $plain<T: Ord + $($element)*>(values: &mut [T]) {
            $sort(values, &$($mutable)? T::lt);
        }

        #[doc = concat!("[`", stringify!($plain), "`] with a comparator.")]
        #[doc = example!($by, ", |a, b| b.cmp(a)", ["pear", "fig", "apple"])]
        pub fn $by<T: $($element)*, F: $call(&T, &T) -> Ordering + $($function)*>(values: &mut [T], $($mutable)? compare: F) {
            $sort(values, &$($mutable)? |a: &T, b: &T| compare(a, b) == Ordering::Less);
        }

        #[doc = concat!("[`", stringify!($plain), "`] by a key, which is computed for each comparison.")]
        #[doc = example!($by_key, ", |word| word.len()", ["fig", "pear", "apple"])]
        pub fn $by_key<T: $($element)*, K: Ord, F: $call(&T) -> K + $($function)*>(values: &mut [T], $($mutable)? key: F) {
            $sort(values, &$($mutable)? |a: &T, b: &T| key(a) < key(b));
        }
    };
}

forms! {
    /// Pattern-defeating quicksort (Peters): unstable, in place, and linear on ascending, descending
    /// and ascending-plus-one input.
    pdqsort, pdqsort_by, pdqsort_by_key = pdqsort::sort;
    T: [], F: FnMut [], mut
}

forms! {
    /// Dual-pivot quicksort (Yaroslavskiy): unstable and in place.
    dual_pivot, dual_pivot_by, dual_pivot_by_key = dual_pivot::sort;
    T: [], F: FnMut [], mut
}

forms! {
    /// Quadsort (van den Hoven): a stable, adaptive merge sort. If its buffer cannot be allocated, it
    /// merges in place.
    quadsort, quadsort_by, quadsort_by_key = quadsort::sort;
    T: [], F: FnMut [], mut
}

#[cfg(feature = "rayon")]
forms! {
    /// [`pdqsort`] on the current rayon pool, with the partitions shared out too. Elements must be
    /// `Sync` because every thread reads the pivot. The order of ties depends on the input alone, not on
    /// the threads.
    par_pdqsort, par_pdqsort_by, par_pdqsort_by_key = parallel::pdqsort;
    T: [Send + Sync], F: Fn [Sync]
}

#[cfg(feature = "rayon")]
forms! {
    /// A stable sort on the current rayon pool, in place: [`quadsort`] for the leaves, and merges by
    /// rotation above them.
    par_merge_sort, par_merge_sort_by, par_merge_sort_by_key = parallel::merge_sort;
    T: [Send], F: Fn [Sync]
}
