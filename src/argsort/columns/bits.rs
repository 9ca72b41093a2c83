//! Sets of rows, as a word for each *block* of 64, with a bit for each row.

use multiversion::multiversion;
use std::ops::Range;

pub const BLOCK: usize = u64::BITS as usize;
/// Up to this many rows of a block are listed sooner one by one than eight at a time.
const SPARSE_MAX: usize = 12;

/// How each row of a block compares with the row after it.
#[derive(Clone, Copy, Default)]
pub struct Neighbours {
    pub descends: u64,
    pub ties: u64,
}

/// The first `count` rows of a block.
#[inline(always)]
pub fn first_bits(count: usize) -> u64 {
    if count < BLOCK { (1 << count) - 1 } else { u64::MAX }
}

/// A bit for each of up to a block of outcomes. Going through bytes keeps the loop in vectors.
#[inline(always)]
pub fn bits_where(outcomes: impl Iterator<Item = bool>) -> u64 {
    /// Multiplying by this brings the low bit of each byte of a word into its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; BLOCK];
    for (flag, outcome) in flags.iter_mut().zip(outcomes) {
        *flag = u8::from(outcome);
    }
    let byte = |&word: &[u8; 8]| u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, word| bits << 8 | byte(word))
}

/// [`bits_where`] for outcomes that are most often all the same, which is much quicker to find out.
#[inline(always)]
pub fn bits_mostly_alike(outcomes: impl ExactSizeIterator<Item = bool> + Clone) -> u64 {
    match outcomes.clone().fold((false, true), |(any, all), outcome| (any | outcome, all & outcome))
    {
        (false, _) => 0,
        (_, true) => first_bits(outcomes.len()),
        _ => bits_where(outcomes),
    }
}

/// Calls `visit` with the position of each bit that is set, from the least.
#[inline(always)]
pub fn for_each_bit(mut word: u64, mut visit: impl FnMut(usize)) {
    while word != 0 {
        visit(word.trailing_zeros() as usize);
        word &= word - 1;
    }
}

/// Calls `visit` with each row of a set, in order.
#[inline(always)]
pub fn for_each_row(words: &[u64], mut visit: impl FnMut(usize)) {
    for (block, &word) in words.iter().enumerate() {
        for_each_bit(word, |at| visit(block * BLOCK + at));
    }
}

/// Calls `visit` with each two or more rows that tie. `ties` gives the rows of a block that tie with the next one.
/// Both get the `state`.
#[inline(always)]
pub fn for_each_group<S>(
    state: &mut S,
    blocks: usize,
    ties: impl Fn(&mut S, usize) -> u64,
    mut visit: impl FnMut(&mut S, Range<usize>),
) {
    let mut group = 0..0;
    for block in 0..blocks {
        for_each_bit(ties(state, block), |at| {
            let row = block * BLOCK + at;
            if row + 1 != group.end {
                if !group.is_empty() {
                    visit(state, group.clone());
                }
                group.start = row;
            }
            group.end = row + 2;
        });
    }
    if !group.is_empty() {
        visit(state, group);
    }
}

#[multiversion(targets("x86_64+avx2+popcnt"))]
pub fn count_rows(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// For each byte, the positions of its set bits, and then zeros.
static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 1usize;
    while byte < 256 {
        // The least bit, and then those of the byte without it.
        let later = u64::from_le_bytes(table[byte & (byte - 1)]);
        table[byte] = (later << 8 | byte.trailing_zeros() as u64).to_le_bytes();
        byte += 1;
    }
    table
};

/// Fills `rows` with the first rows of a set, which has at least so many.
#[multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
pub fn list_rows(words: &[u64], mut rows: &mut [u32]) {
    for (block, &word) in words.iter().enumerate() {
        let start = (block * BLOCK) as u32;
        let count = rows.len().min(word.count_ones() as usize);
        if let Some(room) = rows.first_chunk_mut::<{ BLOCK + 8 }>().filter(|_| count > SPARSE_MAX) {
            // Each byte writes eight rows, and the next one writes over those that mean nothing.
            let mut listed = 0;
            for (byte, first) in word.to_le_bytes().into_iter().zip((0..).step_by(8)) {
                let eight = SET_BITS[usize::from(byte)].map(|at| start + first + u32::from(at));
                room[listed % BLOCK..][..8].copy_from_slice(&eight);
                listed += byte.count_ones() as usize;
            }
        } else {
            let mut left = word;
            for row in &mut rows[..count] {
                *row = start + left.trailing_zeros();
                left &= left - 1;
            }
        }
        rows = &mut rows[count..];
    }
}
