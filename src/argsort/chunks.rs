//! Argsort of many short chunks. A *batch* of them shares one scale for its 32-bit tags, which the column
//! kernel then sorts side by side.

use super::columns::bits::{BLOCK, for_each_bit};
use super::columns::numbers::{Numbers, Stored, with_keys};
use super::columns::plain::Plain;
use super::driver::rows_into;
use super::rounds::scale::{Scale, find_gap};
use super::rounds::settle::settle_plain;
use super::rounds::tags::RowField;
use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::kernels::{COLUMN_MAX, Dispatch, MAX_LANES, Order, Target};
use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use std::ops::Range;

/// About this many keys and their tags stay in the L2 cache from one pass to the next.
const BATCH_KEYS: usize = or_fuzzed(8192, 2048);
const _: () = assert!(COLUMN_MAX <= 1 << u8::BITS, "a place in a chunk is a byte");

/// Sorts each so many tags on their own. The caller brings it, so that only programs that need it compile it.
pub type SortChunks = fn(&Engine<i32>, &mut [i32], usize);

/// For each `len` of `total` keys, their order within that chunk. `column` gives the keys of some rows.
pub fn argsort_chunks<'a>(
    column: &dyn Fn(Range<usize>) -> Numbers<'a>,
    (total, len): (usize, usize),
    target: Target,
    sort_chunks: SortChunks,
) -> Vec<u32> {
    let is_batched = len < total && len <= COLUMN_MAX;
    // The kernel takes whole vectors of chunks, and may need one more to write past.
    let batch_len =
        if is_batched { len * (1 + (BATCH_KEYS / len).next_multiple_of(MAX_LANES)) } else { len };
    let chunks = if is_batched { batch_len.min(total).div_ceil(len) } else { 0 };
    let places = Vec::from_iter((0..=u8::MAX).take(len)).repeat(chunks);
    let mut ranks = Vec::new();
    let mut all_rows = vec![0; total];
    for (batch, rows) in all_rows.chunks_mut(batch_len).enumerate() {
        let start = batch * batch_len;
        let numbers = column(start..start + rows.len());
        if is_batched && !matches!(numbers.stored, Stored::Of128(..)) {
            let batch = Batch { len, places: &places, sort_chunks };
            match numbers.nans {
                None => with_keys!(numbers, |keys, order| {
                    batch.sort(&Plain { engine: Engine::new(target, order), keys }, rows)
                }),
                Some(_) => {
                    ranks.resize(rows.len(), 0);
                    numbers.read(0, &mut ranks);
                    batch.sort(
                        &Plain { engine: Engine::new(target, Order::SIGNED), keys: &ranks },
                        rows,
                    )
                }
            }
            continue;
        }
        for (chunk, rows) in rows.chunks_mut(len).enumerate() {
            let first = start + chunk * len;
            rows_into(column(first..first + rows.len()).into(), target, rows);
        }
    }
    all_rows
}

struct Batch<'a> {
    /// Of a chunk.
    len: usize,
    /// Each key's place in its chunk.
    places: &'a [u8],
    sort_chunks: SortChunks,
}

impl Batch<'_> {
    fn sort<L: Dispatch>(&self, plain: &Plain<L>, tags: &mut [u32]) {
        if const { L::BITS > 64 } {
            unreachable!("128-bit keys are not batched");
        }
        let Plain { engine, keys } = plain;
        let rows = RowField::among(self.len);
        let range = engine.survey(keys);
        let scale = Scale::linear(&range, u32::BITS - rows.bits, || find_gap(plain, &range));
        scale.write(engine, keys, (RowField { bits: 0 }, 0), tags);
        tags.iter_mut()
            .zip(self.places)
            .for_each(|(tag, &place)| *tag = *tag << rows.bits | u32::from(place));
        (self.sort_chunks)(
            &Engine::new(engine.target, Order::UNSIGNED),
            cast_slice_mut(tags),
            self.len,
        );
        // Shorter keys always fit beside their places, so the build is spared their mending.
        if const { L::BITS >= 32 } && !scale.is_exact(&range, rows) {
            mend_chunks(self, plain, tags);
        }
        rows.strip(tags);
    }
}

/// Most ties are copies of one key, so a chunk is mended only if two tags that tie are out of order.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn mend_chunks<L: Dispatch>(batch: &Batch, plain: &Plain<L>, tags: &mut [u32]) {
    let Batch { len, places, .. } = *batch;
    let rows = RowField::among(len);
    let mut mended = 0;
    for start in (0..tags.len()).step_by(BLOCK) {
        for_each_bit(rows.tie_bits(tags, start), |at| {
            let later = start + at + 1;
            let first = later - usize::from(places[later]);
            let rank = |at: usize| plain.rank(first + rows.row(tags[at]));
            if later > first.max(mended) && rank(later) < rank(later - 1) {
                mended = tags.len().min(first + len);
                let chunk = &Plain { keys: &plain.keys[first..mended], ..*plain };
                let tags = &mut tags[first..mended];
                if !settle_plain(chunk, rows, tags) {
                    rows_into(chunk.column(), plain.engine.target, tags);
                }
            }
        });
    }
}
