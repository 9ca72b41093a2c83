//! One column as one number a row, its *word*. The words are in the order of the sort, with its direction and its nulls, so
//! their argsort is the quickest that there is. They are read in one tight loop, where a lexsort makes a call for each string.
//!
//! The word of a string is its first bytes, and then its length, or a mark that it has more. Only rows that tie in a word with
//! that mark need their strings.

use super::runs::Run;
use super::strings::{Layout, MORE, with_strings, word_of};
use super::types::sorter;
use super::{few_strings, string_runs};
use arrow_array::Array;
use arrow_buffer::NullBuffer;
use arrow_schema::SortOptions;
use lanesort::{KeyColumn, argsort, argsort_limit, lexsort_limit};
use std::cmp::Ordering;

/// The words of so many rows are on the stack.
pub const SHORT_MAX: usize = 64;
/// For so few rows, any look at them takes longer than it could spare.
const FEW_MAX: usize = 24;
/// So few strings are compared sooner than they get words.
const WORDLESS_MAX: usize = 4;
/// Longer columns of strings are left to a lexsort, unless they are a run,
const SHUFFLED_MAX: usize = 512;
/// or the limit is at most this share of the rows.
pub const LIMIT_SHARE: usize = 8;
/// A lexsort copies the rows out that are not null, if they are no more than this share of a column.
const VALID_SHARE: usize = 4;
/// A shorter prefix is not worth the pass that finds whether all strings have it.
const SKIPPED_MIN: usize = 4;
/// Up to this many strings that tie are compared, and more get a lexsort.
const COMPARED_MAX: usize = 64;

/// The first `limit` rows by the `word` of each, which is neither 0 nor the greatest number. `finish` gets all words and those
/// rows, of which a short column has more.
#[inline(always)]
pub fn first_rows(
    len: usize,
    (nulls, options): (Option<&NullBuffer>, SortOptions),
    limit: usize,
    word: impl Fn(usize) -> u64,
    finish: impl FnOnce(&[u64], &mut Vec<u32>),
) -> Vec<u32> {
    let flip = flip(options);
    // Clearing more room than is needed would show in the time.
    let (mut few, mut short, mut long);
    let words = if len <= FEW_MAX / 2 {
        few = [0; FEW_MAX / 2];
        &mut few[..len]
    } else if len <= SHORT_MAX {
        short = [0; SHORT_MAX];
        &mut short[..len]
    } else {
        long = Vec::from_iter((0..len).map(|row| word(row) ^ flip));
        &mut long[..]
    };
    if len <= SHORT_MAX {
        words.iter_mut().enumerate().for_each(|(row, slot)| *slot = word(row) ^ flip);
    }
    if let Some(nulls) = nulls {
        write_nulls(nulls, options, words);
    }
    let mut rows =
        if len <= SHORT_MAX && limit > 1 { argsort(words) } else { argsort_limit(words, limit) };
    finish(words, &mut rows);
    rows.truncate(limit);
    rows
}

fn flip(options: SortOptions) -> u64 {
    if options.descending { u64::MAX } else { 0 }
}

fn write_nulls(nulls: &NullBuffer, options: SortOptions, words: &mut [u64]) {
    let of_null = if options.nulls_first { 0 } else { u64::MAX };
    let valid = nulls.inner().bit_chunks();
    for (block, valid) in words.chunks_mut(u64::BITS as usize).zip(valid.iter_padded()) {
        let mut left = !valid;
        while let Some(word) = block.get_mut(left.trailing_zeros() as usize) {
            *word = of_null;
            left &= left - 1;
        }
    }
}

/// The first `limit` rows, which is one or more. Nothing for another type, or where a lexsort is quicker.
pub fn of_strings(array: &dyn Array, options: SortOptions, limit: usize) -> Option<Vec<u32>> {
    with_strings!(array.data_type(), of_layout(array, options, limit))?
}

fn of_layout<A: Layout>(array: &dyn Array, options: SortOptions, limit: usize) -> Option<Vec<u32>> {
    let strings: &A = array.as_any().downcast_ref()?;
    let len = strings.len();
    let limit = limit.min(len);
    let nulls = strings.nulls().filter(|nulls| nulls.null_count() > 0);
    if len <= WORDLESS_MAX {
        return Some(few_strings::first_rows(
            (0..len).map(|row| strings.bytes(row)),
            (nulls, options),
            limit,
        ));
    } else if is_mostly_null(nulls) {
        return None;
    }
    let run = string_runs::first_rows(strings, (nulls, options), limit);
    if run.is_some() || len > SHUFFLED_MAX && limit > len / LIMIT_SHARE {
        return run;
    }
    let order_ties =
        |words: &[u64], rows: &mut Vec<u32>| order_ties(strings, options, limit, words, rows);
    Some(match shared_len(strings) {
        0 => first_rows(len, (nulls, options), limit, strings.words(), order_ties),
        shared => {
            // Under a null there may be any string.
            let word = |row| word_of(strings.bytes(row).get(shared..).unwrap_or_default());
            first_rows(len, (nulls, options), limit, word, order_ties)
        }
    })
}

/// Whether a lexsort would copy out the other rows, and so beat the words.
#[inline]
pub fn is_mostly_null(nulls: Option<&NullBuffer>) -> bool {
    nulls.is_some_and(|nulls| {
        nulls.len() > FEW_MAX && nulls.len() - nulls.null_count() <= nulls.len() / VALID_SHARE
    })
}

/// The length of the prefix that all strings have, if that is worth skipping.
fn shared_len(strings: &impl Layout) -> usize {
    let mut valid =
        (0..strings.len()).filter(|&row| strings.is_valid(row)).map(|row| strings.bytes(row));
    // In a column that is in order, the two ends share the least.
    let (Some(mut shared), Some(last)) = (valid.next(), valid.next_back()) else { return 0 };
    if shared.first_chunk::<SKIPPED_MIN>().is_none_or(|first| Some(first) != last.first_chunk()) {
        return 0;
    }
    for string in [last].into_iter().chain(valid) {
        if !string.starts_with(shared) {
            shared = &shared[..shared.iter().zip(string).take_while(|(a, b)| a == b).count()];
            if shared.len() < SKIPPED_MIN {
                return 0;
            }
        }
    }
    shared.len()
}

/// Orders by their strings those of the first `limit` rows that tie in their words.
fn order_ties<A: Layout>(
    strings: &A,
    options: SortOptions,
    limit: usize,
    words: &[u64],
    rows: &mut Vec<u32>,
) {
    let has_more = |word: u64| (word ^ flip(options)) as u8 == MORE;
    let last = rows[rows.len() - 1] as usize;
    if has_more(words[last]) && rows.len() < words.len() && words[last + 1..].contains(&words[last])
    {
        rows.extend(
            (last + 1..words.len()).filter(|&row| words[row] == words[last]).map(|row| row as u32),
        );
    }
    let rows = &mut rows[..];
    let word_of = |row: &u32| words[*row as usize];
    let mut start = 0;
    while start < limit {
        let starts = &rows[start..rows.len().min(limit + 1)];
        // Ties are rare, or else so common that their branch is predicted too.
        let is_tied = |pair: &[u32]| word_of(&pair[0]) == word_of(&pair[1]);
        let Some(apart) = starts.windows(2).position(is_tied) else { break };
        start += apart;
        let word = word_of(&rows[start]);
        let len = rows[start..].iter().take_while(|row| word_of(row) == word).count();
        if has_more(word) {
            order_group(strings, options, &mut rows[start..start + len], limit - start);
        }
        start += len;
    }
}

/// Puts the first `limit` of a `group` in front, stably.
#[inline(never)]
fn order_group<A: Layout>(strings: &A, options: SortOptions, group: &mut [u32], limit: usize) {
    let string = |row: &u32| strings.bytes(*row as usize);
    let directed = |order: Ordering| if options.descending { order.reverse() } else { order };
    let compare = |a: &u32, b: &u32| directed(string(a).cmp(string(b)));
    if let Some(run) = Run::of(group.iter(), string, <[u8]>::cmp, options.descending) {
        run.order(group, |a, b| string(a) == string(b));
    } else if group.len() <= COMPARED_MAX {
        group.sort_by(compare);
    } else {
        let tied = Vec::from_iter(group.iter().map(string));
        let mut places = lexsort_limit(&[KeyColumn::bytes(&tied).sorter(sorter(options))], limit);
        places.iter_mut().for_each(|place| *place = group[*place as usize]);
        group[..places.len()].copy_from_slice(&places);
    }
}
