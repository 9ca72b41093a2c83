//! Argsort of many short chunks. A *batch* of them shares one scale for its narrow tags, which the column
//! kernel then sorts side by side.

use super::column::Column;
use super::digits::RowField;
use super::driver::argsort;
use super::narrow::Tagged;
use super::scale::Scale;
use super::settle::tie_bits;
use super::validity::{BLOCK, for_each_bit};
use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{COLUMN_MAX, Lane, MAX_LANES, Order};
use crate::segments::sort_chunks;
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;
use multiversion::multiversion;

/// About this many keys and their tags stay in the L2 cache from one pass to the next.
const BATCH_KEYS: usize = or_fuzzed(8192, 2048);
const _: () = assert!(COLUMN_MAX <= 1 << u8::BITS, "a place in a chunk is a byte");

/// For each `len` keys of a column without nulls, their order within that chunk.
pub fn argsort_chunks<L: Width>(column: &Column<L>, worker: &mut Worker, len: usize) -> Vec<u32> {
    let (Column { engine, keys, .. }, total) = (*column, column.keys.len());
    if len >= total {
        return argsort(column, worker);
    } else if len > COLUMN_MAX {
        let mut rows = Vec::with_capacity(total);
        keys.chunks(len).for_each(|keys| rows.extend(argsort(&Column { keys, ..*column }, worker)));
        return rows;
    }
    // The kernel takes whole vectors of chunks, and may need one more to write past.
    let batch_len = total.min(len * (1 + (BATCH_KEYS / len).next_multiple_of(MAX_LANES)));
    let places = Vec::from_iter((0..=u8::MAX).take(len)).repeat(batch_len.div_ceil(len));
    let mut ranks = vec![L::ZERO; if column.nans.is_some() { batch_len } else { 0 }];
    let mut rows = vec![0; total];
    for (keys, tags) in keys.chunks(batch_len).zip(rows.chunks_mut(batch_len)) {
        let batch = if column.nans.is_some() {
            column.write_ranks(keys.iter().copied(), &mut ranks);
            Column::plain(engine.with_order(Order::SIGNED), &ranks[..keys.len()])
        } else {
            Column::plain(engine, keys)
        };
        order_batch(&batch, worker, (len, &places), tags);
    }
    rows
}

/// `places` has each key's place in its chunk of `len`.
fn order_batch<L: Width>(
    batch: &Column<L>,
    worker: &mut Worker,
    (len, places): (usize, &[u8]),
    tags: &mut [u32],
) {
    let tagged @ Tagged { keys, order, target, .. } =
        Tagged { rows: RowField::among(len), ..Tagged::of(batch) };
    let scale = Scale::fitting(keys, order, batch.engine.survey(keys), tagged.free_bits());
    write_tags(tagged, scale, places, tags);
    let engine = &Engine::<i32>::new(target, Order::UNSIGNED);
    sort_chunks(engine, None, worker, cast_slice_mut(tags), len);
    if !scale.is_exact {
        break_ties(tagged, worker, (len, places), tags);
    }
    tagged.strip(tags);
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn write_tags<L: Lane>(tagged: Tagged<L>, scale: Scale<L>, places: &[u8], tags: &mut [u32]) {
    let Tagged { keys, order, rows, .. } = tagged;
    for ((tag, &key), &place) in tags.iter_mut().zip(keys).zip(places) {
        *tag = scale.leading_bits(order.rank(key)) << rows.bits | u32::from(place);
    }
}

/// Most ties are copies of one key, so a chunk is mended only if two tags that tie are out of order.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn break_ties<L: Width>(
    tagged: Tagged<L>,
    worker: &mut Worker,
    (len, places): (usize, &[u8]),
    tags: &mut [u32],
) {
    let mut mended = 0;
    for start in (0..tags.len()).step_by(BLOCK) {
        for_each_bit(tie_bits(tags, start, tagged.rows), |at| {
            let later = start + at + 1;
            let first = later - usize::from(places[later]);
            let end = tags.len().min(first + len);
            let chunk = Tagged { keys: &tagged.keys[first..end], ..tagged };
            if later > first.max(mended)
                && chunk.rank_of(tags[later]) < chunk.rank_of(tags[later - 1])
            {
                chunk.break_ties(worker, &mut tags[first..end]);
                mended = end;
            }
        });
    }
}
