//! Reading byte strings a word at a time.

use std::cmp::Ordering;

pub const WORD: usize = size_of::<u64>();
/// Long stretches are compared in steps of this many bytes, which compile to vectors.
const STRIDE: usize = 32;

/// The bytes from `at` as a big-endian number, with zeros past the end.
#[inline(always)]
pub fn word_at(string: &[u8], at: usize) -> u64 {
    // Two halves that may overlap, read from further back if they would reach past the end. So lengths from
    // half a word on all take the same branch.
    let end = string.len().min(at + WORD);
    let from = end.saturating_sub(WORD);
    let bytes = &string[from..end];
    let word = match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            let [first, last] = [first, last].map(|half| u64::from(u32::from_be_bytes(half)));
            first << 32 | last << (8 * (WORD - bytes.len()))
        }
        _ => short_word(bytes),
    };
    word.unbounded_shl(8 * (at - from).min(WORD) as u32)
}

/// Up to three bytes.
#[inline(always)]
fn short_word(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    let byte = |at: usize| u64::from(bytes[at]) << (8 * (WORD - 1 - at));
    if len == 0 { 0 } else { byte(0) | byte(len / 2) | byte(len - 1) }
}

/// The length of the prefix that both have. They are known to agree before `known`, as far as they go.
#[inline(always)]
pub fn shared_len(a: &[u8], b: &[u8], known: usize) -> usize {
    let len = a.len().min(b.len());
    let difference = word_at(a, known) ^ word_at(b, known);
    if difference != 0 || len <= known + WORD {
        return len.min(known + difference.leading_zeros() as usize / 8);
    }
    shared_len_of_long(&a[..len], &b[..len], known + WORD)
}

fn shared_len_of_long(a: &[u8], b: &[u8], mut at: usize) -> usize {
    let strides = a[at..].as_chunks::<STRIDE>().0.iter().zip(b[at..].as_chunks().0);
    at += STRIDE * strides.take_while(|(a, b)| a == b).count();
    while at < a.len() {
        match word_at(a, at) ^ word_at(b, at) {
            0 => at += WORD,
            difference => return at + difference.leading_zeros() as usize / 8,
        }
    }
    a.len()
}

/// The order of `memcmp`, with a prefix first. `known` is as for [`shared_len`].
#[inline(always)]
pub fn compare(a: &[u8], b: &[u8], known: usize) -> Ordering {
    match a.len().min(b.len()).saturating_sub(known) {
        0 => a.len().cmp(&b.len()),
        // Too few bytes to repay a call.
        1..=WORD => (word_at(a, known), a.len()).cmp(&(word_at(b, known), b.len())),
        _ => a[known..].cmp(&b[known..]),
    }
}
