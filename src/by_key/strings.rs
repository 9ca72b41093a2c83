//! Sorting values by byte strings. The next 15 bytes of each string are a key, which moves with its value. Only values that
//! tie in those read further, and they then lie side by side.

use super::fields::Direction;
use super::serial::with_keys;
use crate::argsort::columns::bytes::{WORD, shared_len, word_at};
use crate::argsort::columns::strings::Strings;
use crate::kernels::{StringSource, Target};
use crate::records::driver::sort_stably;
use crate::records::erased::Slice;
use std::mem;
use std::ops::Range;

/// Some bytes of a string, with zeros past its end. The last byte says how many are its own, or one more if it goes on.
type Key = [u64; 2];
const KEY_BYTES: usize = size_of::<Key>() - 1;
/// Strings are asked for this many rows before they are read, so that their cache misses overlap.
const AHEAD: usize = 32;

pub fn sort<T: Sync>(
    target: Target,
    direction: Direction,
    values: &mut [T],
    key: impl Fn(&T) -> &[u8] + Sync,
) {
    if size_of::<T>() > 0 {
        sort_from(0, (target, direction), values, &mut vec![[0; 2]; values.len()], &key);
    }
}

/// The strings agree in `known` bytes. The longest group goes on in the loop, which bounds the stack.
fn sort_from<T: Sync, F: Fn(&T) -> &[u8] + Sync>(
    mut known: usize,
    options: (Target, Direction),
    mut values: &mut [T],
    mut keys: &mut [Key],
    key: &F,
) {
    while values.len() > 1 {
        let container = &(&*values, key);
        let source =
            StringSource::of(container, values.len(), |(values, key), row| key(&values[row]));
        known = write_keys(source, known, keys) + KEY_BYTES;
        sort_by_keys(options, keys, Slice::of(values));
        let mut longest = 0..0;
        let mut next = 0;
        while let Some(mut group) = next_group(keys, next) {
            next = group.end;
            if group.len() > longest.len() {
                mem::swap(&mut group, &mut longest);
            }
            sort_from(known, options, &mut values[group.clone()], &mut keys[group], key);
        }
        values = &mut values[longest.clone()];
        keys = &mut keys[longest];
    }
}

#[inline(never)]
fn sort_by_keys((target, direction): (Target, Direction), keys: &mut [Key], values: Slice) {
    with_keys(direction, keys, Some(values), |records| sort_stably(records, target));
}

/// The first two or more rows from `start` whose keys are equal, and whose strings go on.
#[inline(never)]
fn next_group(keys: &[Key], start: usize) -> Option<Range<usize>> {
    let ties = |pair: &[Key]| (pair[0] == pair[1]) & (usize::from(pair[0][1] as u8) > KEY_BYTES);
    let first = start + keys[start..].windows(2).position(ties)?;
    Some(first..first + keys[first..].iter().take_while(|&&key| key == keys[first]).count())
}

/// Returns where the keys start: after the prefix that all strings share, which has at least `known` bytes.
#[inline(never)]
fn write_keys(source: StringSource, known: usize, keys: &mut [Key]) -> usize {
    let strings = Strings { source, is_descending: false };
    let len = keys.len();
    let mut ahead = [&[][..]; AHEAD];
    ahead.iter_mut().zip(0..len).for_each(|(string, row)| *string = strings.prefetch(row, known));
    let last = source.get(len - 1);
    let shared_with = |shared: usize, string: &[u8]| match shared > known {
        // A string may have changed, and be shorter than it was.
        true => shared_len(&last[..shared.min(last.len())], string, known).max(known),
        false => known,
    };
    // The first strings suggest the prefix. If they misled, one pass has found the true one.
    let mut start = ahead[..len.min(AHEAD)].iter().copied().fold(usize::MAX, shared_with);
    for _ in 0..2 {
        let mut shared = start;
        let mut ahead = ahead;
        for (row, key) in keys.iter_mut().enumerate() {
            let string = ahead[row % AHEAD];
            if row + AHEAD < len {
                ahead[row % AHEAD] = strings.prefetch(row + AHEAD, start);
            }
            if row >= AHEAD {
                shared = shared_with(shared, string);
            }
            *key = key_at(string, start);
        }
        if mem::replace(&mut start, shared) == shared {
            break;
        }
    }
    start
}

#[inline(always)]
fn key_at(string: &[u8], start: usize) -> Key {
    let own = string.len().saturating_sub(start).min(KEY_BYTES + 1) as u64;
    [word_at(string, start), word_at(string, start + WORD) & !0xff | own]
}
