//! Dual-pivot quicksort (Yaroslavskiy), with the branchless partition of Aumüller and Hass.

use super::{block_partition, heapsort, short};
use std::hint::select_unpredictable;

/// Random pivots leave a third of the values in the middle; twice that suggests that they repeat.
const LARGE_MIDDLE_THIRDS: usize = 2;

pub fn sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    if size_of::<T>() > 0 {
        // A balanced recursion is about log3 n deep, so this allows for three times that.
        sort_within(values, 2 * (values.len() | 1).ilog2(), is_less);
    }
}

fn sort_within<T>(values: &mut [T], depth: u32, is_less: &mut impl FnMut(&T, &T) -> bool) {
    let len = values.len();
    if len <= short::max_len::<T>() {
        return short::sort(values, is_less);
    } else if depth == 0 {
        return heapsort::sort(values, is_less);
    }
    move_pivots_to_ends(values, is_less);
    let [low_pivot, inner @ .., high_pivot] = values else {
        unreachable!("short slices are gone");
    };
    let pivots_differ = is_less(low_pivot, high_pivot);
    let (low_len, not_high_len) = partition(inner, low_pivot, high_pivot, is_less);
    values.swap(0, low_len);
    values.swap(not_high_len + 1, len - 1);

    let (rest, high) = values.split_at_mut(not_high_len + 2);
    let (low, [low_pivot, middle @ .., high_pivot]) = rest.split_at_mut(low_len) else {
        unreachable!("the pivots lie between the outer parts");
    };
    sort_within(low, depth - 1, is_less);
    sort_within(high, depth - 1, is_less);
    // Between equal pivots the partition was three-way, and the middle is done.
    if pivots_differ {
        let mut middle = middle;
        if middle.len() > len / 3 * LARGE_MIDDLE_THIRDS {
            let start = block_partition::partition(middle, |value| !is_less(low_pivot, value));
            let inside = block_partition::partition(&mut middle[start..], |value| {
                is_less(value, high_pivot)
            });
            middle = &mut middle[start..start + inside];
        }
        sort_within(middle, depth - 1, is_less);
    }
}

/// The pivots are the second and the fourth of five samples.
fn move_pivots_to_ends<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    let len = values.len();
    let mut samples = [1, 2, 3, 4, 5].map(|sixth| len / 6 * sixth);
    short::sort(&mut samples, &mut |&a, &b| is_less(&values[a], &values[b]));
    values.swap(0, samples[1]);
    values.swap(len - 1, samples[3]);
}

/// Returns where the first two parts end.
///
/// ```text
///   | less than low | between, inclusive | greater than high | unread |
/// ```
fn partition<T>(
    values: &mut [T],
    low: &T,
    high: &T,
    is_less: &mut impl FnMut(&T, &T) -> bool,
) -> (usize, usize) {
    let mut low_end = 0;
    let mut middle_end = 0;
    for read in 0..values.len() {
        let not_high = !is_less(high, &values[read]);
        let is_low = is_less(&values[read], low) & not_high;
        values.swap(read, middle_end);
        values.swap(middle_end, select_unpredictable(is_low, low_end, middle_end));
        low_end += usize::from(is_low);
        middle_end += usize::from(not_high);
    }
    (low_end, middle_end)
}
