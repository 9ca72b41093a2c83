//! The quick way to finish groups of tags that tie: look at their whole keys, and mend what little is
//! out of order by insertion. Most often a group is copies of one key, or just two rows.

use super::tags::{RowField, Tag};
use crate::argsort::columns::bits::{BLOCK, first_bits, for_each_bit};
use crate::kernels::Lane;
use multiversion::multiversion;

/// With more ties than this in a block, its keys are compared in vectors and not pair by pair.
const DENSE_TIES: u32 = 12;
/// Each step of an insertion costs about what a round does for one row. So there may be one for each
/// tag that was passed, and this many more.
const SPARE_STEPS: usize = 32;
/// An insertion starts with a mispredicted branch, which costs this many steps.
const STEPS_PER_INSERTION: usize = 4;

/// Orders each group of sorted tags by the `rank` of each row, stably. Returns false, with the groups still whole, if
/// that is too much work.
#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
pub fn settle<T: Tag, L: Lane, F: Fn(usize) -> L + Copy>(
    rows: RowField,
    tags: &mut [T],
    rank: F,
) -> bool {
    settle_inline(rows, tags, rank)
}

/// Apart from the function above, whose closures iterators could not inline.
#[inline(always)]
fn settle_inline<T: Tag, L: Lane>(
    rows: RowField,
    tags: &mut [T],
    rank: impl Fn(usize) -> L + Copy,
) -> bool {
    let rank = move |tag: T| rank(rows.row(tag));
    let mut steps = 0;
    for start in (0..tags.len()).step_by(BLOCK) {
        let ties = rows.tie_bits(tags, start);
        let mut descents = 0;
        if ties.count_ones() > DENSE_TIES {
            // The loads do not wait for each other, so their cache misses overlap.
            let mut ranks = [L::ZERO; BLOCK + 1];
            ranks.iter_mut().zip(&tags[start..]).for_each(|(slot, &tag)| *slot = rank(tag));
            let descends = |at: usize| u64::from(ranks[at + 1] < ranks[at]) << at;
            descents = ties & (0..BLOCK).fold(0, |bits, at| bits | descends(at));
        } else {
            for_each_bit(ties, |at| {
                descents |= u64::from(rank(tags[start + at + 1]) < rank(tags[start + at])) << at
            });
        }
        let steps_max = start + BLOCK + SPARE_STEPS;
        if steps + STEPS_PER_INSERTION * descents.count_ones() as usize > steps_max {
            return false;
        }
        // After an insertion a greater key stands before the next tag, which may then descend too.
        while descents != 0 && steps <= steps_max {
            let at = descents.trailing_zeros() as usize;
            let moved = insert(&mut tags[..=start + at + 1], rows, rank);
            descents = (descents | u64::from(moved > 0) << 1 << at & ties) & !first_bits(at + 1);
            steps += moved + STEPS_PER_INSERTION;
        }
        if descents != 0 {
            return false;
        }
    }
    true
}

/// Moves the last tag down to its place within its group, and returns how far.
#[inline(always)]
fn insert<T: Tag, L: Lane>(tags: &mut [T], rows: RowField, rank: impl Fn(T) -> L) -> usize {
    let last = tags.len() - 1;
    let tag = tags[last];
    let own_rank = rank(tag);
    let mut at = last;
    while at > 0 && rows.ties(tag, tags[at - 1]) && own_rank < rank(tags[at - 1]) {
        tags[at] = tags[at - 1];
        at -= 1;
    }
    tags[at] = tag;
    last - at
}
