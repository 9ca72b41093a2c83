//! Rows that are in order already, or in reverse. One comparison for each finds that, sooner than any sort is set up; and
//! shuffled rows fail within a few.

use arrow_buffer::NullBuffer;
use arrow_schema::SortOptions;
use std::cmp::Ordering::{self, Greater, Less};
use std::mem;
use std::ops::Range;

/// Of a longer column than this, the first rows are found sooner than all are compared,
const SHORT_LEN: usize = 1024;
/// if no more than this share of them is wanted.
const SMALL_LIMIT_SHARE: usize = 16;

#[derive(Clone, Copy)]
pub enum Run {
    InOrder,
    Reversed { has_ties: bool },
}

impl Run {
    /// Nothing if the keys of the `rows` both rise and fall.
    #[inline(always)]
    pub fn of<R, K: Copy>(
        mut rows: impl Iterator<Item = R>,
        key_of: impl Fn(R) -> K,
        compare: impl Fn(K, K) -> Ordering,
        descending: bool,
    ) -> Option<Self> {
        let Some(first) = rows.next().map(&key_of) else { return Some(Self::InOrder) };
        let [forward, backward] = if descending { [Greater, Less] } else { [Less, Greater] };
        let mut before = first;
        // A reversed run may start with ties, so the keys that seem to be in order may yet be those.
        let mut has_ties = false;
        loop {
            let Some(row) = rows.next() else { return Some(Self::InOrder) };
            let key = key_of(row);
            let earlier = mem::replace(&mut before, key);
            if compare(earlier, key) == backward {
                if has_ties && compare(first, earlier).is_ne() {
                    return None;
                }
                break;
            }
            has_ties = true;
        }
        for row in rows {
            let key = key_of(row);
            let step = compare(mem::replace(&mut before, key), key);
            has_ties |= step.is_eq();
            if step == forward {
                return None;
            }
        }
        Some(Self::Reversed { has_ties })
    }

    /// Puts its `rows` in order. Those that `tie` keep theirs.
    #[inline]
    pub fn order(self, rows: &mut [u32], tie: impl Fn(&u32, &u32) -> bool) {
        if let Self::Reversed { has_ties } = self {
            rows.reverse();
            if has_ties {
                rows.chunk_by_mut(tie).for_each(<[u32]>::reverse);
            }
        }
    }

    /// The first `limit` of `len` rows. Those that are not null are this run, and may be known to be a `valid` range.
    #[inline]
    pub fn first_rows(
        self,
        len: usize,
        (nulls, options): (Option<&NullBuffer>, SortOptions),
        valid: Option<Range<usize>>,
        limit: usize,
        tie: impl Fn(&u32, &u32) -> bool,
    ) -> Vec<u32> {
        let has_all =
            |valid: &Range<usize>| limit < valid.len() && (nulls.is_none() || !options.nulls_first);
        let Some(Range { start, end }) = valid.filter(has_all) else {
            return with_valid_rows(len, (nulls, options), limit, |rows| self.order(rows, tie));
        };
        let [start, end, count] = [start, end, limit].map(|number| number as u32);
        let mut rows = Vec::from_iter(match self {
            Self::InOrder => start..start + count,
            // Of rows that tie at the limit, the first ones are wanted.
            _ => (start + 1..=end - count).rfind(|row| !tie(&(row - 1), row)).unwrap_or(start)..end,
        });
        self.order(&mut rows, tie);
        cut(rows, limit)
    }
}

pub fn wants_few(len: usize, limit: usize) -> bool {
    len > SHORT_LEN && limit <= len / SMALL_LIMIT_SHARE
}

/// The rows that are not null, if they lie together, as in a column that was sorted. Then they need no bits.
#[inline]
pub fn valid_rows(len: usize, nulls: Option<&NullBuffer>) -> Option<Range<usize>> {
    let Some(nulls) = nulls else { return Some(0..len) };
    let (start, end) = nulls.valid_slices().next().unwrap_or_default();
    (end - start + nulls.null_count() == len).then_some(start..end)
}

/// The first `limit` of `len` rows, if those that are not null are a run, and that is the quickest way.
#[inline]
pub fn first_rows<K: Copy>(
    len: usize,
    (nulls, options): (Option<&NullBuffer>, SortOptions),
    limit: usize,
    key: impl Fn(usize) -> K + Copy,
    compare: impl Fn(K, K) -> Ordering + Copy,
) -> Option<Vec<u32>> {
    if wants_few(len, limit) {
        return None;
    }
    let valid = valid_rows(len, nulls);
    let run = match valid.clone() {
        Some(rows) => Run::of(rows, key, compare, options.descending),
        None => Run::of(nulls?.valid_indices(), key, compare, options.descending),
    }?;
    let tie = |a: &u32, b: &u32| compare(key(*a as usize), key(*b as usize)).is_eq();
    Some(run.first_rows(len, (nulls, options), valid, limit, tie))
}

/// The first `limit` rows, once `order` has seen to those that are not null.
#[inline]
pub fn with_valid_rows(
    len: usize,
    (nulls, options): (Option<&NullBuffer>, SortOptions),
    limit: usize,
    order: impl FnOnce(&mut [u32]),
) -> Vec<u32> {
    let mut rows = Vec::from_iter(0..len as u32);
    order(match nulls {
        Some(nulls) => set_nulls_apart(nulls, options, &mut rows),
        None => &mut rows,
    });
    cut(rows, limit)
}

#[inline]
fn cut(mut rows: Vec<u32>, limit: usize) -> Vec<u32> {
    rows.truncate(limit);
    if rows.capacity() > SHORT_LEN {
        rows.shrink_to_fit();
    }
    rows
}

/// Writes the nulls at their end of `rows`, and returns the others.
fn set_nulls_apart<'a>(
    nulls: &NullBuffer,
    options: SortOptions,
    rows: &'a mut [u32],
) -> &'a mut [u32] {
    let len = rows.len();
    let (front, back) = rows.split_at_mut(if options.nulls_first {
        nulls.null_count()
    } else {
        len - nulls.null_count()
    });
    let (of_nulls, valid) = if options.nulls_first { (front, back) } else { (back, front) };
    let write = |places: &mut [u32], rows: Range<usize>| {
        places.iter_mut().zip(rows).for_each(|(place, row)| *place = row as u32);
    };
    let mut seen = 0;
    let mut seen_valid = 0;
    for (start, end) in nulls.valid_slices().chain([(len, len)]) {
        write(&mut of_nulls[seen - seen_valid..], seen..start);
        write(&mut valid[seen_valid..], start..end);
        seen = end;
        seen_valid += end - start;
    }
    valid
}
