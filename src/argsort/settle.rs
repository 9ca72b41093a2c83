//! The quick way to finish groups of tags that tie: look at their whole keys, and mend what little is
//! out of order by insertion. Most often a group is copies of one key, or just two rows.

use super::digits::RowField;
use super::rows::RowNumber;
use super::validity::{BLOCK, bits_where, first_bits, for_each_bit};
use crate::kernels::Lane;
use multiversion::multiversion;

/// With more ties than this in a block, its keys are compared in vectors and not pair by pair.
const DENSE_TIES: u32 = 12;
/// Each step of an insertion costs about what a round does for one row. So there may be one for each
/// tag that was passed, and this many more.
const SPARE_STEPS: usize = 32;
/// An insertion starts with a mispredicted branch, which costs this many steps.
const STEPS_PER_INSERTION: usize = 4;

/// A bit for each tag of the block at `start` that ties with the next one.
#[inline(always)]
pub fn tie_bits<P: RowNumber>(tags: &[P], start: usize, rows: RowField) -> u64 {
    let mask = P::new(rows.mask() as usize);
    match tags[start..].first_chunk::<{ BLOCK + 1 }>() {
        Some(block) => ties_in(block, mask),
        None => ties_in(&tags[start..], mask),
    }
}

#[inline(always)]
fn ties_in<P: RowNumber>(block: &[P], mask: P) -> u64 {
    let ties = block.iter().zip(&block[1..]).map(|(&tag, &next)| tag ^ next <= mask);
    // Most blocks have none, and that is much quicker to find out than where they are.
    match ties.clone().fold(false, |any, tie| any | tie) {
        true => bits_where(ties),
        false => 0,
    }
}

/// Orders each group of sorted tags by `rank_of` them, stably. Returns false, with the groups still
/// whole, if that is too much work.
#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
pub fn settle<P: RowNumber, L: Lane, F: Fn(P) -> L>(
    tags: &mut [P],
    rows: RowField,
    rank_of: F,
) -> bool {
    let (mut ranks, mut steps) = ([L::ZERO; BLOCK + 1], 0);
    for start in (0..tags.len()).step_by(BLOCK) {
        let (ties, mut descents) = (tie_bits(tags, start, rows), 0);
        if ties.count_ones() > DENSE_TIES {
            // The loads do not wait for each other, so their cache misses overlap.
            ranks.iter_mut().zip(&tags[start..]).for_each(|(rank, &tag)| *rank = rank_of(tag));
            descents = ties
                & (0..BLOCK).fold(0, |bits, at| bits | u64::from(ranks[at + 1] < ranks[at]) << at);
        } else {
            for_each_bit(ties, |at| {
                descents |=
                    u64::from(rank_of(tags[start + at + 1]) < rank_of(tags[start + at])) << at
            });
        }
        if steps + STEPS_PER_INSERTION * descents.count_ones() as usize
            > start + BLOCK + SPARE_STEPS
        {
            return false;
        }
        // After an insertion a greater key stands before the next tag, which may then descend too.
        while descents != 0 && steps <= start + BLOCK + SPARE_STEPS {
            let at = descents.trailing_zeros() as usize;
            let moved = insert(&mut tags[..=start + at + 1], rows, &rank_of);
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
fn insert<P: RowNumber, L: Lane>(
    tags: &mut [P],
    rows: RowField,
    rank_of: &impl Fn(P) -> L,
) -> usize {
    let last = tags.len() - 1;
    let (tag, rank, mut at) = (tags[last], rank_of(tags[last]), last);
    while at > 0
        && (tag.into() ^ tags[at - 1].into()) >> rows.bits == 0
        && rank < rank_of(tags[at - 1])
    {
        (tags[at], at) = (tags[at - 1], at - 1);
    }
    tags[at] = tag;
    last - at
}
