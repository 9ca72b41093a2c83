//! Quadsort (van den Hoven): an analyzer that sorts blocks of eight, then merges of four at a time.
//!
//! Values that repeat often are first split by stable partitions, an idea from the same author's fluxsort.

use super::buffered_merge::{merge, ping_pong};
use super::pdqsort::Equal;
use super::{repeats, short, stable_partition};
use std::mem::MaybeUninit;

const BLOCK: usize = 8;

pub fn sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    sort_within(values, values.len(), is_less);
}

/// Sorts with a buffer of at most `room` values.
pub fn sort_within<T>(values: &mut [T], room: usize, is_less: &mut impl FnMut(&T, &T) -> bool) {
    if size_of::<T>() == 0 {
        return;
    }
    let room = if values.len() < BLOCK { 0 } else { room.min(values.len()) };
    let splits = 2 * (values.len() | 1).ilog2();
    with_buffer(room, |buffer| split_and_merge(values, buffer, splits, is_less));
}

/// Partitions at most `splits` levels deep, which keeps the time at O(n log n), and merges the parts.
fn split_and_merge<T, F: FnMut(&T, &T) -> bool>(
    mut values: &mut [T],
    buffer: &mut [MaybeUninit<T>],
    splits: u32,
    is_less: &mut F,
) {
    for splits in (0..splits).rev() {
        if values.len() > buffer.len() || values.len() < repeats::LEN_MIN {
            break;
        }
        // A part of equal values ends here too.
        let descends = is_less(&values[1], &values[0]);
        if values[1..].windows(2).all(|pair| is_less(&pair[1], &pair[0]) == descends) {
            return if descends {
                values.reverse()
            };
        }
        let Some((pivot, equal)) = repeats::find_pivot(values, is_less) else {
            break;
        };
        let left = match equal {
            Equal::Left => stable_partition::partition(values, pivot, buffer, |value, pivot| {
                !is_less(pivot, value)
            }),
            Equal::Right => stable_partition::partition(values, pivot, buffer, &mut *is_less),
        };
        if left == values.len() {
            // No value has moved, and the pivot is the greatest. So its copies can be split off.
            let lesser = stable_partition::partition(values, pivot, buffer, &mut *is_less);
            values = &mut values[..lesser];
            continue;
        }
        let low;
        (low, values) = values.split_at_mut(left);
        split_and_merge(low, buffer, splits, is_less);
    }
    if !sort_blocks(values, buffer, is_less) {
        merge_blocks(values, buffer, is_less);
    }
}

/// Calls `work` with room for `len` values, or with none if that cannot be allocated.
pub fn with_buffer<T>(len: usize, work: impl FnOnce(&mut [MaybeUninit<T>])) {
    let mut buffer = Vec::new();
    match buffer.try_reserve_exact(len) {
        Ok(()) => work(buffer.spare_capacity_mut()),
        Err(_) => work(&mut []),
    }
}

/// The analyzer: sorts each block, and reverses strictly descending stretches of blocks whole.
/// Returns true if the slice was one such stretch.
fn sort_blocks<T>(
    values: &mut [T],
    buffer: &mut [MaybeUninit<T>],
    is_less: &mut impl FnMut(&T, &T) -> bool,
) -> bool {
    let mut at = 0;
    while let Some(block) = values[at..].first_chunk_mut::<BLOCK>() {
        let mut descends = |first: usize| is_less(&block[first + 1], &block[first]);
        let pairs = [descends(0), descends(2), descends(4), descends(6)];
        let mut links_are =
            |descending: bool| [1, 3, 5].iter().all(|&first| descends(first) == descending);
        if pairs == [true; 4] && links_are(true) {
            let further = values[at + BLOCK - 1..]
                .windows(2)
                .take_while(|pair| is_less(&pair[1], &pair[0]))
                .count();
            let reaches_end = at + BLOCK + further == values.len();
            let end = if reaches_end { values.len() } else { at + BLOCK + further / BLOCK * BLOCK };
            values[at..end].reverse();
            if reaches_end {
                return at == 0;
            }
            at = end;
            continue;
        }
        if !(pairs == [false; 4] && links_are(false)) {
            for ([first, second], descends) in block.as_chunks_mut().0.iter_mut().zip(pairs) {
                short::swap_if(descends, first, second);
            }
            match buffer.len() >= BLOCK {
                true => ping_pong(block, BLOCK / 4, buffer, is_less),
                false => short::insertion_sort(block, is_less),
            }
        }
        at += BLOCK;
    }
    short::insertion_sort(&mut values[at..], is_less);
    false
}

/// Merges the sorted blocks, depth first so that the lower levels stay in the cache.
fn merge_blocks<T>(
    values: &mut [T],
    buffer: &mut [MaybeUninit<T>],
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    let len = values.len();
    let mut block = BLOCK;
    while block < len.div_ceil(4) {
        block *= 4;
    }
    if block > BLOCK {
        values.chunks_mut(block).for_each(|chunk| merge_blocks(chunk, buffer, is_less));
    }
    if len > 3 * block && len <= buffer.len() {
        if (1..4).any(|seam| is_less(&values[seam * block], &values[seam * block - 1])) {
            // A constant length lets the most frequent merges unroll.
            match values.first_chunk_mut::<{ 4 * BLOCK }>().filter(|_| block == BLOCK) {
                Some(values) => ping_pong(values, BLOCK, buffer, is_less),
                None => ping_pong(values, block, buffer, is_less),
            }
        }
        return;
    }
    for pair in values.chunks_mut(2 * block) {
        merge(pair, block.min(pair.len()), buffer, is_less);
    }
    merge(values, len.min(2 * block), buffer, is_less);
}
