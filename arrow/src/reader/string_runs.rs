//! A column of strings that is a [run](super::runs). A block of rows is compared by its words first, and
//! then only the neighbours that tie in those are compared as strings.

use super::runs::{self, Run};
use super::strings::{Layout, MORE, compare_words};
use arrow_buffer::NullBuffer;
use arrow_schema::SortOptions;
use std::cmp::Ordering;
use std::ops::Range;

/// The pairs of neighbours in a block. Each has a bit.
const BLOCK: usize = u64::BITS as usize;
/// The strings of a longer column are seldom in the cache.
const CACHED_MAX: usize = 1 << 14;

/// The first `limit` rows, if those that are not null are a run, and that is the quickest way.
#[inline]
pub fn first_rows<A: Layout>(
    strings: &A,
    (nulls, options): (Option<&NullBuffer>, SortOptions),
    limit: usize,
) -> Option<Vec<u32>> {
    let (len, word) = (strings.len(), strings.words());
    let Some(valid) = runs::valid_rows(len, nulls) else {
        let key = |row| (word(row), row);
        let compare = |(word, row), (next_word, next)| {
            compare_words(word, next_word, || strings.compare(row, next))
        };
        return runs::first_rows(len, (nulls, options), limit, key, compare);
    };
    let last = valid.clone().next_back()?;
    let [a, b, c, d, e] =
        [0, 1, 2, 3, last - valid.start].map(|at| word(last.min(valid.start + at)));
    let may_be_run =
        (a <= b) & (b <= c) & (c <= d) & (d <= e) | (a >= b) & (b >= c) & (c >= d) & (d >= e);
    // Words find the first rows of a long column sooner, unless all strings start alike.
    if !may_be_run || runs::wants_few(len, limit) && (a != e || a as u8 != MORE) {
        return None;
    }
    let ends = compare_words(a, e, || strings.compare(valid.start, last));
    let is_reversed = ends == if options.descending { Ordering::Less } else { Ordering::Greater };
    let mut ties = Vec::new();
    if !is_run(strings, valid.clone(), ends.is_gt(), is_reversed.then_some(&mut ties)) {
        return None;
    }
    let run = if is_reversed { Run::Reversed { has_ties: !ties.is_empty() } } else { Run::InOrder };
    let tie = |a: &u32, b: &u32| {
        let pair = *a.min(b) as usize - valid.start;
        ties.get(pair / BLOCK).is_some_and(|bits| bits >> (pair % BLOCK) & 1 == 1)
    };
    Some(run.first_rows(len, (nulls, options), Some(valid.clone()), limit, tie))
}

/// Whether the `rows` never rise if they are to `fall`, and else never fall. `ties` gets a bit for each that equals the next, up
/// to the last such.
#[inline(never)]
fn is_run<A: Layout>(
    strings: &A,
    rows: Range<usize>,
    fall: bool,
    mut ties: Option<&mut Vec<u64>>,
) -> bool {
    let word = strings.words();
    let (flip, wrong) = if fall { (u64::MAX, Ordering::Less) } else { (0, Ordering::Greater) };
    for (block, first) in (rows.start..rows.end - 1).step_by(BLOCK).enumerate() {
        let last = (first + BLOCK).min(rows.end - 1);
        let all = u64::MAX >> (BLOCK - (last - first));
        let (mut differ, mut are_whole) = (0, 0);
        let mut after = word(last) ^ flip;
        // Between two rows that start alike, words could tell nothing in a run.
        if after ^ flip != word(first) || (after ^ flip) as u8 != MORE {
            for word in strings.words_of(first..last).rev() {
                let before = word ^ flip;
                if before > after {
                    return false;
                }
                differ = 2 * differ + u64::from(before < after);
                are_whole = 2 * are_whole + u64::from((word as u8) < MORE);
                after = before;
            }
        }
        let mut undecided = all & !differ & !are_whole;
        if rows.len() > CACHED_MAX && undecided != 0 {
            strings.fetch(first..last + 1);
        }
        while undecided != 0 {
            let pair = undecided.trailing_zeros() as usize;
            let order = strings.compare(first + pair, first + pair + 1);
            if order == wrong {
                return false;
            }
            differ |= u64::from(order.is_ne()) << pair;
            undecided &= undecided - 1;
        }
        if let Some(ties) = ties.as_mut().filter(|_| differ != all) {
            ties.resize(block, 0);
            ties.push(all & !differ);
        }
    }
    true
}
