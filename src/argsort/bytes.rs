//! Reading byte strings a word at a time.

use std::cmp::Ordering;

pub const WORD: usize = size_of::<u64>();
/// Long stretches are compared in steps of this many bytes, which compile to vectors.
const STRIDE: usize = 32;

/// The bytes from `at` as a big-endian number, with zeros past the end.
#[inline(always)]
pub fn word_at(string: &[u8], at: usize) -> u64 {
    // A word that would reach past the end is read from further back, which needs no branch.
    let from = at.min(string.len().saturating_sub(WORD));
    let word = match string[from..].first_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => short_word(string),
    };
    word.unbounded_shl(8 * (at - from).min(WORD) as u32)
}

/// Fewer bytes than a word, from loads that overlap.
#[inline(always)]
fn short_word(string: &[u8]) -> u64 {
    let len = string.len();
    if let (Some(&first), Some(&last)) = (string.first_chunk(), string.last_chunk()) {
        let [first, last] = [first, last].map(|half| u64::from(u32::from_be_bytes(half)));
        return first << 32 | last << (8 * (WORD - len));
    }
    let byte = |at: usize| u64::from(string[at]) << (8 * (WORD - 1 - at));
    if len == 0 { 0 } else { byte(0) | byte(len / 2) | byte(len - 1) }
}

/// The length of the prefix that both have. They are known to agree before `known`, as far as they go.
#[inline(always)]
pub fn shared_len(a: &[u8], b: &[u8], known: usize) -> usize {
    let (len, difference) = (a.len().min(b.len()), word_at(a, known) ^ word_at(b, known));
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
    word_at(a, known).cmp(&word_at(b, known)).then_with(|| compare_rest(a, b, known + WORD))
}

/// [`compare`] for strings that are likely to tie in their next word.
#[inline(always)]
pub fn compare_rest(a: &[u8], b: &[u8], known: usize) -> Ordering {
    match a.len().min(b.len()) <= known {
        true => a.len().cmp(&b.len()),
        false => a[known..].cmp(&b[known..]),
    }
}
