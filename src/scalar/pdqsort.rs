//! Pattern-defeating quicksort (Peters, 2021).

use super::{block_partition, heapsort, lomuto, short};
use std::hint::select_unpredictable;

/// From here a ninther repays its extra comparisons.
const NINTHER_MIN: usize = 64;
const NINTHER_COMPARISONS: usize = 12;
/// A side with less than this share of the values makes a bad partition.
const BAD_SHARE: usize = 8;
/// Values that the hopeful insertion sort may move before it gives up.
const INSERTIONS_MAX: usize = 4;

pub fn sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    if size_of::<T>() > 0 {
        Task::whole(values).run::<_, true>(is_less);
    }
}

/// Where a partition puts the values that equal its pivot.
#[derive(Clone, Copy)]
pub enum Equal {
    Left,
    Right,
}

pub fn partition<T>(
    values: &mut [T],
    pivot: &T,
    equal: Equal,
    is_less: &mut impl FnMut(&T, &T) -> bool,
) -> usize {
    match equal {
        Equal::Left => partition_by(values, |value| !is_less(pivot, value)),
        Equal::Right => partition_by(values, |value| is_less(value, pivot)),
    }
}

/// Lomuto's scheme moves every value, and the other only the misplaced ones, but it has to list them.
fn partition_by<T>(values: &mut [T], goes_left: impl FnMut(&T) -> bool) -> usize {
    if const { short::fits_registers::<T>() } {
        lomuto::partition(values, goes_left)
    } else {
        block_partition::partition(values, goes_left)
    }
}

/// A part of the slice that is still to be sorted.
pub struct Task<'a, T> {
    pub values: &'a mut [T],
    /// An earlier pivot that no value here is less than.
    predecessor: Option<&'a T>,
    bad_partitions_left: u32,
    /// The last partition was balanced and moved nothing, so the values may be in order.
    hopeful: bool,
}

impl<'a, T> Task<'a, T> {
    pub fn whole(values: &'a mut [T]) -> Self {
        Self {
            bad_partitions_left: (values.len() | 1).ilog2(),
            values,
            predecessor: None,
            hopeful: true,
        }
    }

    /// Short parts are finished by `NETWORKS` if the values suit them, and else by insertion.
    pub fn run<F: FnMut(&T, &T) -> bool, const NETWORKS: bool>(mut self, is_less: &mut F) {
        // Recursing on the shorter side bounds the stack by log n.
        while let Some([shorter, longer]) = self.step::<F, NETWORKS>(is_less, partition) {
            shorter.run::<F, NETWORKS>(is_less);
            self = longer;
        }
    }

    /// Sorts the values, or else splits them with `partition` and returns the parts, the shorter first.
    #[inline(always)]
    pub fn step<F: FnMut(&T, &T) -> bool, const NETWORKS: bool>(
        self,
        is_less: &mut F,
        partition: impl Fn(&mut [T], &T, Equal, &mut F) -> usize,
    ) -> Option<[Self; 2]> {
        let Self { values, predecessor, mut bad_partitions_left, hopeful } = self;
        let len = values.len();
        if len <= short::max_len::<T>() {
            match NETWORKS {
                true => short::sort(values, is_less),
                false => short::insertion_sort(values, is_less),
            }
            return None;
        } else if bad_partitions_left == 0 {
            heapsort::sort(values, is_less);
            return None;
        }
        let (pivot_at, looks_sorted) = choose_pivot(values, is_less);
        if hopeful && looks_sorted && insert_few(values, is_less) {
            return None;
        }
        values.swap(0, pivot_at);
        let (pivot, rest) = values.split_first_mut()?;

        if predecessor.is_some_and(|before| !is_less(before, pivot)) {
            // The pivot is the least value, so all that are not greater equal it, and are done.
            let equal = partition(rest, pivot, Equal::Left, is_less);
            // With no predecessor the next step is an ordinary one, whatever the comparator says.
            let task = |values| Self { values, predecessor: None, bad_partitions_left, hopeful };
            return Some([task(&mut []), task(&mut values[1 + equal..])]);
        }

        let mut start = 0;
        let mut end = rest.len();
        if looks_sorted {
            start = rest.iter().take_while(|value| is_less(value, pivot)).count();
            end -= rest[start..].iter().rev().take_while(|value| !is_less(value, pivot)).count();
        }
        let below = start + partition(&mut rest[start..end], pivot, Equal::Right, is_less);
        values.swap(0, below);
        let (low, rest) = values.split_at_mut(below);
        let (pivot, high) = rest.split_first_mut()?;

        let is_bad = low.len().min(high.len()) < len / BAD_SHARE;
        if is_bad {
            bad_partitions_left -= 1;
            refresh_candidates(low);
            refresh_candidates(high);
        }
        let hopeful = start == end && !is_bad;
        let low = Self { values: low, predecessor, bad_partitions_left, hopeful };
        let high = Self { values: high, predecessor: Some(pivot), bad_partitions_left, hopeful };
        Some(if low.values.len() <= high.values.len() { [low, high] } else { [high, low] })
    }
}

/// The three triples of a ninther are centred here; a short slice uses the centres alone.
fn candidates(len: usize) -> [usize; 3] {
    [len / 4, len / 2, len - len / 4]
}

/// Returns the pivot's position, and whether the samples ascend. If all nine descend, the slice is
/// reversed first.
fn choose_pivot<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) -> (usize, bool) {
    let len = values.len();
    let mut descents = 0;
    let mut median = |a: usize, b: usize, c: usize| {
        let first = &values[a];
        let second = &values[b];
        let third = &values[c];
        let ab = is_less(second, first);
        let bc = is_less(third, second);
        let ac = is_less(third, first);
        descents += usize::from(ab) + usize::from(bc) + usize::from(ac);
        select_unpredictable(ab == bc, b, select_unpredictable(ab == ac, c, a))
    };
    let [mut a, mut b, mut c] = candidates(len);
    if len >= NINTHER_MIN {
        for centre in [&mut a, &mut b, &mut c] {
            *centre = median(*centre - len / 16, *centre, *centre + len / 16);
        }
    }
    let pivot = median(a, b, c);
    if descents == NINTHER_COMPARISONS {
        values.reverse();
        return (len - 1 - pivot, true);
    }
    (pivot, descents == 0)
}

/// Swaps the places that `choose_pivot` looks at with pseudo-random ones, to break up a pattern.
#[cold]
fn refresh_candidates<T>(values: &mut [T]) {
    let len = values.len();
    if len <= short::max_len::<T>() {
        return;
    }
    let mut state = len as u64;
    for centre in candidates(len) {
        for at in [centre - len / 16, centre, centre + len / 16] {
            values.swap(at, next_random(&mut state, len));
        }
    }
}

/// A pseudo-random number below `end`.
pub fn next_random(state: &mut u64, end: usize) -> usize {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
    ((u128::from(*state) * end as u128) >> u64::BITS) as usize
}

/// An insertion sort that gives up after a few misplaced values. Returns whether it finished.
fn insert_few<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) -> bool {
    // In a short slice the samples often ascend by chance, and a failed attempt shows.
    let insertions = if values.len() < NINTHER_MIN { 0 } else { INSERTIONS_MAX };
    let mut sorted = 1;
    for attempt in 0..=insertions {
        sorted +=
            values[sorted - 1..].windows(2).take_while(|pair| !is_less(&pair[1], &pair[0])).count();
        if sorted == values.len() || attempt == insertions {
            break;
        }
        // Either value of the pair may be the stray, so each moves as far as it has to.
        values.swap(sorted - 1, sorted);
        short::insert_last(&mut values[..sorted], is_less);
        let lesser =
            values[sorted + 1..].iter().take_while(|value| is_less(value, &values[sorted])).count();
        values[sorted..=sorted + lesser].rotate_left(1);
    }
    sorted == values.len()
}
