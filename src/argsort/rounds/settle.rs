//! The quick way to finish groups of tags that tie: look at their whole keys, and mend what little is
//! out of order by insertion. Most often a group is copies of one key, or just two rows.

use super::tags::{RowField, Tag};
use crate::argsort::columns::bits::{BLOCK, bits_mostly_alike, first_bits, for_each_bit};
use crate::argsort::columns::numbers::{Numbers, Stored};
use crate::argsort::columns::plain::Plain;
use crate::kernels::{Dispatch, Lane, Order};
use multiversion::multiversion;

/// If more than this share of a block ties, its keys are compared in vectors and not pair by pair.
const DENSE_SHARE: usize = 6;
/// Each step of an insertion costs about what a round does for one row. So there may be one for each
/// tag that was passed, and this many more.
const SPARE_STEPS: usize = 8;
/// An insertion starts with a mispredicted branch, which costs this many steps.
const STEPS_PER_INSERTION: usize = 4;

/// Orders each group of sorted tags by its keys, stably. Returns false, with the groups still whole, if that is too
/// much work.
pub fn settle_plain<T: Tag, L: Dispatch>(plain: &Plain<L>, rows: RowField, tags: &mut [T]) -> bool {
    let keys = plain.keys;
    settle(rows, tags, plain.engine.order, move |row| keys[row])
}

/// The same for any column of numbers.
pub fn settle_numbers(numbers: &Numbers, rows: RowField, tags: &mut [u64]) -> bool {
    match (numbers.stored, numbers.nans) {
        (Stored::Of64(keys), None) => settle(rows, tags, numbers.order, move |row| keys[row]),
        _ => settle(rows, tags, Order::SIGNED, |row| numbers.rank(row)),
    }
}

#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
fn settle<T: Tag, L: Lane, F: Fn(usize) -> L + Copy>(
    rows: RowField,
    tags: &mut [T],
    order: Order<L>,
    key: F,
) -> bool {
    settle_inline(rows, tags, order, key)
}

/// Apart from the function above, as iterators would not inline closures that were written there.
#[inline(always)]
fn settle_inline<T: Tag, L: Lane>(
    rows: RowField,
    tags: &mut [T],
    order: Order<L>,
    key: impl Fn(usize) -> L + Copy,
) -> bool {
    let rank = move |tag: T| order.rank(key(rows.row(tag)));
    let mut steps = 0;
    for start in (0..tags.len()).step_by(BLOCK) {
        let block = &tags[start..tags.len().min(start + BLOCK + 1)];
        let mut descents = 0;
        let ties = rows.tie_bits(tags, start);
        if ties.count_ones() as usize > block.len() / DENSE_SHARE {
            let keys = &mut [L::ZERO; BLOCK + 1];
            // The loads do not wait for each other, so their cache misses overlap.
            keys.iter_mut().zip(block).for_each(|(slot, &tag)| *slot = key(rows.row(tag)));
            let pairs = keys.iter().zip(&keys[1..block.len()]);
            descents =
                bits_mostly_alike(pairs.map(|(&key, &next)| order.rank(next) < order.rank(key)));
        } else {
            for_each_bit(ties, |at| {
                descents |= u64::from(rank(block[at + 1]) < rank(block[at])) << at
            });
        }
        if descents == 0 {
            continue;
        }
        // The longer the groups are, the further each tag moves.
        let group_len = (ties.count_ones() / (ties & !(ties << 1)).count_ones()) as usize;
        let steps_max = start + BLOCK + SPARE_STEPS;
        if steps + (STEPS_PER_INSERTION + group_len) * descents.count_ones() as usize > steps_max {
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
