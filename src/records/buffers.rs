//! The buffers of a distribution: how many there are, how long, and how full.

use super::erased::Extent;
use super::loops::Cursor;
use super::map::{self, FANOUT_MAX};
use crate::base::fuzzed::or_fuzzed;
use crate::kernels::{Arena, CACHE_LINE};
use std::ops::{Range, RangeInclusive};

/// A quarter of what a sort may allocate.
const BUFFER_BYTES: usize = or_fuzzed(512 << 10, 8 << 10);
/// The lists of blocks then take 0.6% of the records.
const BLOCK_BYTES_MIN: usize = or_fuzzed(1024, 64);
/// Larger blocks move no faster.
pub const BLOCK_BYTES_MAX: usize = 4096;
/// With fewer, a bucket would often be too long for a leaf.
const FANOUT_MIN: usize = 32;
/// A bucket of this size stays in the L1 cache,
const BUCKET_BYTES: usize = 48 << 10;
/// but a leaf of fewer records hardly repays its set-up, and one of more sorts its tags more slowly.
const BUCKET_LENS: RangeInclusive<usize> = 1024..=4096;

/// What a block takes in the lists: its bucket, and its place.
pub const LISTED_BYTES: usize = size_of::<u16>() + size_of::<u32>();

/// How the buffers are cut.
#[derive(Clone, Copy)]
pub struct Layout {
    pub fanout: usize,
    /// The records in a block.
    pub block: usize,
    /// From one buffer to the next. A line between them keeps their ends in different sets of the cache.
    pub stride: usize,
}

impl Layout {
    pub fn of(extent: Extent) -> Self {
        Self::with_few_blocks(extent, usize::MAX)
    }

    /// With fewer buckets, if that keeps the blocks down to `most`.
    pub fn with_few_blocks(extent: Extent, most: usize) -> Self {
        let size = extent.size();
        let for_few = extent.len.div_ceil(most).min(BUFFER_BYTES / FANOUT_MIN / size);
        let least = BLOCK_BYTES_MIN.div_ceil(size).max(for_few);
        let bucket_len = (BUCKET_BYTES / size).clamp(*BUCKET_LENS.start(), *BUCKET_LENS.end());
        let fanout = (extent.len / bucket_len).min(BUFFER_BYTES / (least * size));
        let fanout = fanout.clamp(FANOUT_MIN, FANOUT_MAX);
        let block = ((BUFFER_BYTES / fanout).min(BLOCK_BYTES_MAX) / size).max(least);
        Self { fanout, block, stride: block + CACHE_LINE / size }
    }

    /// The records that all buffers have room for. After the last bucket's comes a spare one.
    pub fn room(self) -> usize {
        self.fanout * self.stride + self.block
    }
}

/// What the distribution of these records needs, or of any part of them.
pub fn arena_bytes(extent: Extent) -> usize {
    let size = extent.size();
    let least = BLOCK_BYTES_MIN.div_ceil(size);
    let for_each_bucket = CACHE_LINE + size_of::<Cursor>() + size_of::<usize>();
    let block_max = BLOCK_BYTES_MAX.max(least * size);
    let lists = FANOUT_MAX * for_each_bucket + extent.len / least * LISTED_BYTES;
    let most = (extent.len / BUCKET_LENS.start()).max(FANOUT_MIN).saturating_mul(block_max);
    most.min(BUFFER_BYTES).max(FANOUT_MIN * least * size) + block_max + lists + map::ARENA_BYTES
}

pub struct Buffers<'a> {
    pub layout: Layout,
    /// For each of the two slices.
    pub starts: [*mut u8; 2],
    pub cursors: &'a mut [Cursor],
    /// How many blocks each bucket has filled.
    pub blocks_of: &'a mut [usize],
}

impl<'a> Buffers<'a> {
    pub fn new(extent: Extent, layout: Layout, arena: &mut Arena<'a>) -> Self {
        let starts =
            extent.sizes.map(|size| arena.uninit::<u8>(layout.room() * size).as_mut_ptr().cast());
        let cursors = arena.filled(layout.fanout, [0; 2]);
        for (cursor, start) in cursors.iter_mut().zip((0..).step_by(layout.stride)) {
            *cursor = [start, start + layout.block as u32];
        }
        Self { layout, starts, cursors, blocks_of: arena.filled(layout.fanout, 0) }
    }

    /// The places of the records that a bucket has in its buffer.
    pub fn held(&self, bucket: usize) -> Range<usize> {
        bucket * self.layout.stride..self.cursors[bucket][0] as usize
    }
}
