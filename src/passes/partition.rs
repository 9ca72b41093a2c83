//! The in-place partition, shared out among threads, for any serial partition.
//!
//! ```text
//!   | low | low, high |     unclaimed     | low, high | high |
//!           a thread's left block           and its right one
//! ```
//!
//! Threads claim blocks from both ends. Each is partitioned by the serial kernel, and the misplaced
//! values of a left and a right block are exchanged until one is clean. So every value comes from
//! memory once. What is still misplaced at the end, a range for each thread at most, is gathered in
//! the middle.

use crate::base::moves::swap;
use crate::base::worker::{Worker, cutoff};
use std::mem;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// Two blocks stay in the L2 cache between their partition and their exchange, and a claim is rare
/// enough that its lock does not show.
const BLOCK_BYTES_MIN: usize = cutoff(64 << 10);
/// Each claim restarts the CPU's prefetcher. So blocks grow up to this size, which just fits that cache,
const BLOCK_BYTES_MAX: usize = cutoff(256 << 10);
/// while each thread still gets this many.
const GROWN_BLOCKS_PER_THREAD: usize = 32;
/// With fewer blocks than this for each thread, the serial finish outweighs what they share.
const BLOCKS_PER_THREAD: usize = 4;

/// The values that no thread has claimed, and where they start. A lock guards it rather than an
/// atomic counter, because safe code can then hand out the blocks.
struct Unclaimed<'a, T> {
    values: &'a mut [T],
    start: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Left,
    Right,
}

impl<'a, T> Unclaimed<'a, T> {
    /// The next block at one end, and where it starts.
    fn claim(&mut self, end: End, block: usize) -> Option<(&'a mut [T], usize)> {
        let len = block.min(self.values.len());
        let start = self.start;
        let claimed = match end {
            End::Left => {
                self.start += len;
                (self.values.split_off_mut(..len)?, start)
            }
            End::Right => {
                let kept = self.values.len() - len;
                (self.values.split_off_mut(kept..)?, start + kept)
            }
        };
        (len > 0).then_some(claimed)
    }
}

/// Partitions `values` as `kernel` would, on up to `threads` of the worker's threads, and returns the
/// length of the first part.
pub fn partition<T: Send>(
    worker: &mut Worker,
    threads: usize,
    values: &mut [T],
    kernel: &(dyn Fn(&mut [T]) -> usize + Sync),
) -> usize {
    let grown = size_of_val(values) / threads / GROWN_BLOCKS_PER_THREAD;
    let block = (grown.clamp(BLOCK_BYTES_MIN, BLOCK_BYTES_MAX) / size_of::<T>()).max(1);
    let threads = threads.min(values.len() / block / BLOCKS_PER_THREAD);
    let mut misplaced = Vec::new();
    if threads <= 1 || misplaced.try_reserve_exact(threads).is_err() {
        return kernel(values);
    }
    misplaced.resize(threads, 0..0);
    let unclaimed = Mutex::new(Unclaimed { values: &mut *values, start: 0 });
    let claim =
        |end: End| unclaimed.lock().unwrap_or_else(PoisonError::into_inner).claim(end, block);
    worker.for_each_task(&mut misplaced, |_, range| *range = clean_blocks(&claim, kernel));
    let meeting = unclaimed.into_inner().unwrap_or_else(PoisonError::into_inner).start;
    gather(values, meeting, misplaced)
}

/// Cleans blocks until there are no more. Returns the range that is still misplaced.
fn clean_blocks<'a, T: 'a>(
    claim: &impl Fn(End) -> Option<(&'a mut [T], usize)>,
    kernel: &dyn Fn(&mut [T]) -> usize,
) -> Range<usize> {
    let (mut highs, mut lows): (&mut [T], &mut [T]) = (&mut [], &mut []);
    // Both shrink from the front, so their ends stay put.
    let mut highs_end = 0;
    let mut lows_end = 0;
    loop {
        if highs.is_empty() {
            let Some((block, start)) = claim(End::Left) else {
                return lows_end - lows.len()..lows_end;
            };
            let split = kernel(block);
            highs_end = start + block.len();
            highs = &mut block[split..];
        }
        if lows.is_empty() {
            let Some((block, start)) = claim(End::Right) else {
                return highs_end - highs.len()..highs_end;
            };
            let split = kernel(block);
            lows_end = start + split;
            lows = &mut block[..split];
        }
        let pairs = highs.len().min(lows.len());
        swap(&mut highs[..pairs], &mut lows[..pairs]);
        highs = &mut mem::take(&mut highs)[pairs..];
        lows = &mut mem::take(&mut lows)[pairs..];
    }
}

/// Moves the misplaced ranges on each side next to `meeting`, and then across it.
fn gather<T>(values: &mut [T], meeting: usize, mut misplaced: Vec<Range<usize>>) -> usize {
    misplaced.retain(|range| !range.is_empty());
    // An insertion sort, as there is one range for each thread and a library sort is much more code.
    for last in 1..misplaced.len() {
        let place = misplaced[..last].partition_point(|range| range.start < misplaced[last].start);
        (place..last).for_each(|at| misplaced.swap(at, last));
    }
    let (highs, lows) =
        misplaced.split_at(misplaced.partition_point(|range| range.start < meeting));
    let mut start = meeting;
    let mut end = meeting;
    for range in highs.iter().rev() {
        trade_places(&mut values[range.start..start], range.len());
        start -= range.len();
    }
    for range in lows {
        trade_places(&mut values[end..range.end], range.start - end);
        end += range.len();
    }
    trade_places(&mut values[start..end], meeting - start);
    start + (end - meeting)
}

/// A rotation that need not keep the order within either part.
fn trade_places<T>(values: &mut [T], mid: usize) {
    let (front, back) = values.split_at_mut(mid);
    let count = mid.min(back.len());
    let back_len = back.len();
    swap(&mut front[..count], &mut back[back_len - count..]);
}
