//! Argsort by *wide* tags, of 64 bits: the leading bits of a key, and below them its row. Sorting those is
//! stable by itself. Where leading bits tie, [`Rounds`] looks at the rest.

use super::column::Column;
use super::digits::{Digit, RowField};
use super::rows::map_rows;
use super::ties::Rounds;
use super::unread::Unread;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Survey, bit_width};
use crate::sort::width::Width;
use bytemuck::{cast_slice, cast_slice_mut};

/// Up to this many tags live on the stack, which spares shrinking the result.
const STACK_TAGS: usize = 256;

/// Has `sort` fill and sort `len` tags that start as zeros, and returns the rows of the first
/// `limit`, which is at least one.
pub fn rows_of_tags(
    worker: &mut Worker,
    (len, limit): (usize, usize),
    rows: RowField,
    sort: &mut dyn FnMut(&mut Worker, &mut [u64]),
) -> Vec<u32> {
    if len <= STACK_TAGS {
        let tags = &mut [0; STACK_TAGS][..len];
        sort(worker, tags);
        return tags[..limit].iter().map(|&tag| rows.row_in(tag) as u32).collect();
    }
    // The tags live in the result's own allocation, which spares a third of the page faults.
    let mut words = vec![0u32; 2 * len + 1];
    let offset = words.as_ptr().addr() % size_of::<u64>() / size_of::<u32>();
    sort(worker, cast_slice_mut(&mut words[offset..][..2 * len]));
    words[0] = rows.row_in(cast_slice(&words[offset..][..2])[0]) as u32;
    // Each wave writes over tags that the waves before it have read.
    let (mut done, row) = (1, move |tag: u64, _| rows.row_in(tag) as u32);
    while done < limit {
        let end = limit.min(2 * done);
        let (front, tags) = words.split_at_mut(offset + 2 * done);
        let tags: &[u64] = cast_slice(&tags[..2 * (end - done)]);
        worker.for_each_part(&mut front[done..end], |part, start| {
            map_rows(&tags[start..], part, 0, row)
        });
        done = end;
    }
    words.truncate(limit);
    words.shrink_to_fit();
    words
}

/// The first `limit` of all `len` rows, which is at least one, by the rounds alone.
pub fn by_rounds(rounds: Rounds, worker: &mut Worker, len: usize, limit: usize) -> Vec<u32> {
    rows_of_tags(worker, (len, limit), rounds.rows, &mut |worker, tags| {
        rounds.pack_and_sort(worker, RowField { first: Some(0), ..rounds.rows }, tags, limit)
    })
}

pub fn argsort<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u32> {
    let (len, rows) = (column.keys.len(), rows_for(column, range));
    rows_of_tags(worker, (len, len), rows, &mut |worker, tags| {
        sort_tags(column, worker, range, tags)
    })
}

/// [`argsort`] for any number of rows.
pub fn argsort64<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u64> {
    let (mut tags, rows) = (vec![0; column.keys.len()], rows_for(column, range));
    sort_tags(column, worker, range, &mut tags);
    worker.for_each_part(&mut tags, |part, _| {
        part.iter_mut().for_each(|tag| *tag = rows.row_in(*tag))
    });
    tags
}

/// Floats stay floats, with the row in the low bits of their ranks: the sort can then spread them by
/// value. A narrow range is better served by keeping all the bits that differ.
fn rows_for<L: Width>(column: &Column<L>, range: Survey<L>) -> RowField {
    let is_wide =
        L::BITS == 32 || L::BITS == 64 && bit_width(range.bounds.span()) > f64::MANTISSA_DIGITS;
    let rows = RowField::among(column.keys.len());
    RowField {
        inverted: if is_wide && column.engine.order.is_float() { rows.mask() } else { 0 },
        ..rows
    }
}

/// Fills `tags` and sorts them.
fn sort_tags<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    range: Survey<L>,
    tags: &mut [u64],
) {
    let (Engine { order, target, .. }, rows) = (column.engine, rows_for(column, range));
    let (mask, span_bits, as_floats) =
        (rows.mask(), bit_width(range.bounds.span()), rows.inverted != 0);
    let float_tag =
        move |rank: i64, row: usize| Order::FLOAT.key(rank & !mask as i64 | row as i64) as u64;
    // The tags leave out the `dropped` low bits of the distance from `lo`.
    let (lo, dropped) = if as_floats && L::BITS == 64 {
        fill(column, worker, tags, move |key, row| float_tag(order.rank(key).resize(), row));
        (L::MIN, rows.bits)
    } else if as_floats {
        fill(column, worker, tags, move |key, row| {
            float_tag(widened(order.rank(key).resize()), row)
        });
        (L::MIN, rows.bits.saturating_sub(EXTRA_MANTISSA_BITS))
    } else {
        let lo = range.bounds.lo;
        let dropped = span_bits.saturating_sub(u64::BITS - rows.bits).max(range.shift());
        fill(column, worker, tags, move |key, row| {
            order.rank(key).steps_above(lo, dropped) << rows.bits | row as u64
        });
        (lo, dropped)
    };
    let tag_order = if as_floats { Order::FLOAT } else { Order::UNSIGNED };
    i64::sort_with(&Engine::new(target, tag_order), worker, cast_slice_mut(tags));
    let (shift, bits) = (range.shift(), dropped.saturating_sub(range.shift()));
    let unread = Unread::rest_of_first(Digit { lo: lo.resize(), shift, bits, has_null_bit: false });
    Rounds { digits: column, target, rows }.break_ties(worker, tags, unread);
}

const EXTRA_MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

/// The rank of the `f64` that is a tiny constant multiple of the `f32` with this rank. Only bits are
/// moved, so no NaN is quieted and no subnormal flushed.
#[inline(always)]
fn widened(rank: i32) -> i64 {
    /// Lifts the exponent well clear of the subnormal range, where arithmetic is slow.
    const BIAS: i64 = 896 << (f64::MANTISSA_DIGITS - 1);
    let wide = i64::from(rank) << EXTRA_MANTISSA_BITS;
    if rank < 0 { wide - BIAS } else { wide + BIAS }
}

/// Sets each tag from its key and its row.
fn fill<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    tags: &mut [u64],
    pack: impl Fn(L, usize) -> u64 + Copy + Sync,
) {
    worker.for_each_part(tags, |part, start| map_rows(&column.keys[start..], part, start, pack));
}
