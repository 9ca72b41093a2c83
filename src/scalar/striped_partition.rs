//! A parallel partition whose result does not depend on the threads, and which allocates nothing.
//!
//! Each stripe is partitioned by itself. That tells where the border between the two sides is, and the
//! values on the wrong side of it are then exchanged.

use crate::base::moves::swap;
use std::array;

/// The lists of stripes live on the stack. With more threads than this, the first partitions leave
/// some of them idle.
pub const STRIPES_MAX: usize = 16;

/// Partitions `values` as `kernel` would, and returns the length of the first part. Out of line, so
/// that the lists are not part of the sort's recursion.
#[inline(never)]
pub fn partition<T: Send>(
    values: &mut [T],
    stripe_count: usize,
    kernel: &(impl Fn(&mut [T]) -> usize + Sync),
) -> usize {
    if stripe_count <= 1 {
        return kernel(values);
    }
    let stripe_len = values.len().div_ceil(stripe_count.min(STRIPES_MAX));
    let count = values.len().div_ceil(stripe_len);
    let mut chunks = values.chunks_mut(stripe_len);
    let mut stripes: [_; STRIPES_MAX] = array::from_fn(|_| (chunks.next().unwrap_or_default(), 0));
    for_each(&mut stripes[..count], &|(stripe, split)| *split = kernel(stripe));
    let border: usize = stripes.iter().map(|(_, split)| split).sum();

    // A stripe has misplaced values of one kind at most.
    let (mut highs, mut lows): ([&mut [T]; STRIPES_MAX], [&mut [T]; STRIPES_MAX]) =
        Default::default();
    for (index, (stripe, split)) in stripes.into_iter().enumerate() {
        let own_border = border.saturating_sub(index * stripe_len).min(stripe.len());
        if split < own_border {
            highs[index] = &mut stripe[split..own_border];
        } else {
            lows[index] = &mut stripe[own_border..split];
        }
    }
    // Each pair uses up one of those ranges.
    let mut pairs: [_; STRIPES_MAX] = array::from_fn(|_| next_pair(&mut highs, &mut lows));
    for_each(&mut pairs[..count], &|pair| {
        if let Some((high, low)) = pair {
            swap(high, low);
        }
    });
    border
}

/// Takes equally long parts off the first ranges that are not empty.
fn next_pair<'a, T>(
    highs: &mut [&'a mut [T]],
    lows: &mut [&'a mut [T]],
) -> Option<(&'a mut [T], &'a mut [T])> {
    let high = highs.iter_mut().find(|range| !range.is_empty())?;
    let low = lows.iter_mut().find(|range| !range.is_empty())?;
    let len = high.len().min(low.len());
    high.split_off_mut(..len).zip(low.split_off_mut(..len))
}

fn for_each<T: Send>(tasks: &mut [T], job: &(impl Fn(&mut T) + Sync)) {
    if tasks.len() <= 1 {
        return tasks.iter_mut().for_each(job);
    }
    let (left, right) = tasks.split_at_mut(tasks.len() / 2);
    rayon::join(|| for_each(left, job), || for_each(right, job));
}
