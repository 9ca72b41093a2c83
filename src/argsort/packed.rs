//! Argsort without gathers: the leading bits of each key and its row share a tag, and the tags are
//! sorted. That is stable by itself. Where leading bits tie, [`Rounds`] looks at the rest.

use super::column::Column;
use super::digits::{Digit, RowField, Unread};
use super::settle::settle;
use super::ties::Rounds;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Lane, MAX_BUCKETS, Order, Spread, Survey, Target, bit_width};
use crate::plan::crowding::Crowding;
use crate::sort::width::Width;
use bytemuck::{cast_slice, cast_slice_mut};
use multiversion::multiversion;

/// With this many spare bits in a 32-bit tag, about one evenly spread key in 16 ties with another.
/// More ties cost more than the narrow tags save.
const SPARE_BITS_MIN: u32 = 4;
/// With this many spare bits, keys may be half as even as random ones.
const EVENNESS_MIN: f64 = 0.5;
/// More company than this is no longer chance: the keys come in tight groups, which would all tie.
const COMPANY_MAX: f64 = 16.0;
/// The share of the range that is added at each end.
const MARGIN_SHARE: usize = 4;
/// Up to this many tags live on the stack, which spares shrinking the result.
const STACK_TAGS: usize = 256;

pub fn fits_32_bits<L: Lane>(range: Survey<L>, len: usize) -> bool {
    bit_width(range.steps()) + RowField::among(len).bits.max(1) <= u32::BITS
}

/// For keys whose range [`fits_32_bits`].
pub fn in_32_bits<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u32> {
    let (order, lo, shift) = (column.engine.order, range.bounds.lo, range.shift());
    let (mut tags, rows) = (vec![0; column.keys.len()], RowField::among(column.keys.len()));
    fill(column, worker, &mut tags, move |key, row| {
        (order.rank(key).steps_above(lo, shift) << rows.bits | row as u64) as u32
    });
    sort_32(column.engine.target, worker, &mut tags);
    strip_32(worker, tags, rows)
}

/// Whether 32-bit tags have enough room beside the rows to tell even keys apart.
pub fn may_spread(len: usize) -> bool {
    2 * RowField::among(len).bits + SPARE_BITS_MIN <= u32::BITS
}

/// For a column that [`may_spread`], and has even keys, a bucket number can stand for the leading bits.
pub fn spread_in_32_bits<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    range: Survey<L>,
    crowding: Crowding<L>,
) -> Option<Vec<u32>> {
    let (engine, rows) = (column.engine, RowField::among(column.keys.len()));
    let room = (1u32 << (u32::BITS - 2 * rows.bits - SPARE_BITS_MIN)) as f64;
    if crowding.evenness * room < EVENNESS_MIN || crowding.company > COMPANY_MAX {
        return None;
    }
    let (mut tags, buckets) =
        (vec![0; column.keys.len()], MAX_BUCKETS.min(1 << (u32::BITS - rows.bits)));
    // Keys outside the range would all tie, so it gets more of a margin than a leaf needs.
    let even = crowding.even.widened(engine.order, MARGIN_SHARE, range.bounds);
    let spread = Spread::new(engine.order, range.bounds, even, buckets);
    engine.kernels.buckets_of(column.keys, &spread, &mut tags);
    tags.iter_mut().zip(0..).for_each(|(tag, row)| *tag = *tag << rows.bits | row);
    sort_32(engine.target, worker, &mut tags);
    let (keys, order, mask) = (column.keys, engine.order, rows.mask() as u32);
    settle(&mut tags, rows, move |tag| order.rank(keys[(tag & mask) as usize]))
        .then(|| strip_32(worker, tags, rows))
}

fn sort_32(target: Target, worker: &mut Worker, tags: &mut [u32]) {
    i32::sort_with(&Engine::new(target, Order::UNSIGNED), worker, cast_slice_mut(tags));
}

fn strip_32(worker: &mut Worker, mut tags: Vec<u32>, rows: RowField) -> Vec<u32> {
    let mask = rows.mask() as u32;
    worker.for_each_part(&mut tags, |part, _| part.iter_mut().for_each(|tag| *tag &= mask));
    tags
}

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

pub fn in_64_bits<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u32> {
    let (len, rows) = (column.keys.len(), rows_for(column, range));
    rows_of_tags(worker, (len, len), rows, &mut |worker, tags| sort_64(column, worker, range, tags))
}

/// `in_64_bits` for any number of rows.
pub fn wide<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u64> {
    let (mut tags, rows) = (vec![0; column.keys.len()], rows_for(column, range));
    sort_64(column, worker, range, &mut tags);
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
fn sort_64<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>, tags: &mut [u64]) {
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
    let unread = Unread {
        rest: Digit { lo: lo.resize(), shift, bits, has_null_bit: false },
        next_column: 1,
    };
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
fn fill<L: Width, P: Send>(
    column: &Column<L>,
    worker: &mut Worker,
    tags: &mut [P],
    pack: impl Fn(L, usize) -> P + Copy + Sync,
) {
    worker.for_each_part(tags, |part, start| map_rows(&column.keys[start..], part, start, pack));
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn map_rows<A: Copy, B, F: Fn(A, usize) -> B>(from: &[A], to: &mut [B], first_row: usize, map: F) {
    for (at, (slot, &value)) in to.iter_mut().zip(from).enumerate() {
        *slot = map(value, first_row + at);
    }
}
