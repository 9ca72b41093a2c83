//! Argsort of many short chunks. A *batch* of them shares one scale for its 32-bit tags, which the column
//! kernel then sorts side by side.

use super::columns::bits::{BLOCK, for_each_bit};
use super::columns::numbers::{Converted, Numbers};
use super::columns::table::{Column, ColumnRoom, Table};
use super::driver::argsort;
use super::output::Output;
use super::rounds::first::mend;
use super::rounds::scale::{Scale, find_gap};
use super::rounds::tags::RowField;
use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{COLUMN_MAX, MAX_LANES, Order, Target};
use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use std::ops::Range;
use std::slice;

/// About this many keys and their tags stay in the L2 cache from one pass to the next.
const BATCH_KEYS: usize = or_fuzzed(8192, 2048);
const _: () = assert!(COLUMN_MAX <= 1 << u8::BITS, "a place in a chunk is a byte");

/// Sorts each so many tags on their own. The caller brings it, so that only programs that need it compile it.
pub type SortChunks = fn(&Engine<i32>, &mut [i32], usize);

/// For each `len` of `total` keys, their order within that chunk. `column` gives the keys of some rows.
pub fn argsort_chunks<'a>(
    column: &dyn Fn(Range<usize>) -> Column<'a>,
    (total, len): (usize, usize),
    target: Target,
    sort_chunks: SortChunks,
) -> Vec<u32> {
    let worker = &mut Worker::alone();
    let is_batched = len < total && len <= COLUMN_MAX;
    // The kernel takes whole vectors of chunks, and may need one more to write past.
    let batch_len =
        if is_batched { len * (1 + (BATCH_KEYS / len).next_multiple_of(MAX_LANES)) } else { len };
    let chunks = if is_batched { batch_len.min(total).div_ceil(len) } else { 0 };
    let places = Vec::from_iter((0..=u8::MAX).take(len)).repeat(chunks);
    let mut all_rows = vec![0; total];
    for (batch, rows) in all_rows.chunks_mut(batch_len).enumerate() {
        let start = batch * batch_len;
        let keys = column(start..start + rows.len());
        if is_batched
            && let Some(numbers) =
                Table::new(slice::from_ref(&keys), rows.len(), target, &mut ColumnRoom::new())
                    .as_numbers()
        {
            let room = &mut Converted::new();
            let keys = numbers.read(0..rows.len(), room);
            Batch { engine: numbers.engine(target), keys, len, places: &places }.sort(
                worker,
                rows,
                sort_chunks,
            );
            continue;
        }
        for (chunk, rows) in rows.chunks_mut(len).enumerate() {
            let keys = &[column(start + chunk * len..start + chunk * len + rows.len())];
            let room = &mut ColumnRoom::new();
            argsort(
                &Table::new(keys, rows.len(), target, room),
                worker,
                &mut Output::new(rows.len(), rows),
            );
        }
    }
    all_rows
}

struct Batch<'a> {
    engine: Engine<i64>,
    keys: &'a [i64],
    /// Of a chunk.
    len: usize,
    /// Each key's place in its chunk.
    places: &'a [u8],
}

impl Batch<'_> {
    fn sort(&self, worker: &mut Worker, tags: &mut [u32], sort_chunks: SortChunks) {
        let Self { engine, keys, len, places } = *self;
        let rows = RowField::among(len);
        let range = engine.survey(keys);
        let gap = || find_gap(&Numbers::plain(keys, engine.order), keys.len(), range);
        let scale = Scale::linear(range, u32::BITS - rows.bits, gap);
        scale.write(&engine, keys, (RowField { bits: 0 }, 0), tags);
        tags.iter_mut()
            .zip(places)
            .for_each(|(tag, &place)| *tag = *tag << rows.bits | u32::from(place));
        sort_chunks(&Engine::new(engine.target, Order::UNSIGNED), cast_slice_mut(tags), len);
        if !scale.is_exact(range, rows) {
            mend_chunks(self, worker, tags);
        }
        rows.strip(tags);
    }
}

/// Most ties are copies of one key, so a chunk is mended only if two tags that tie are out of order.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn mend_chunks(batch: &Batch, worker: &mut Worker, tags: &mut [u32]) {
    let Batch { engine, keys, len, places } = *batch;
    let rows = RowField::among(len);
    let mut mended = 0;
    for start in (0..tags.len()).step_by(BLOCK) {
        for_each_bit(rows.tie_bits(tags, start), |at| {
            let later = start + at + 1;
            let first = later - usize::from(places[later]);
            let key = |at: usize| keys[first + rows.row(tags[at])];
            if later > first.max(mended) && engine.is_less(key(later), key(later - 1)) {
                mended = tags.len().min(first + len);
                // The last chunk may be shorter, but its tags have as many bits for their rows.
                let columns = &[Numbers::plain(&keys[first..mended], engine.order).into()];
                mend(
                    &Table { columns, len, target: engine.target },
                    worker,
                    &mut tags[first..mended],
                );
            }
        });
    }
}
