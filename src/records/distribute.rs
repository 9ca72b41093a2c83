//! Moving records into many buckets, in place and stably, after Radsort (Clausecker and Schintke).
//!
//! ```text
//!   the records   | 41a  7b 93c 12d 58e 66f  3g 85h |
//!   collect       | 7b 12d | 41a 58e | 93c 66f | . . |     left in the buffers:  3g   85h
//!   permute       the blocks of each bucket come together, in their order
//!   join, place   | 7b 12d 3g | 41a 58e | 93c 66f 85h |    from the last bucket, each with what is left of it
//! ```
//!
//! Each bucket has a buffer. A full one goes back to the slice as a *block*, over records that were already read.

use super::erased::{Extent, Records, Slice, word_room};
use super::map::{self, FANOUT_MAX, Map};
use super::permutation::Permutation;
use super::window::CHUNK;
use crate::base::fuzzed::or_fuzzed;
use crate::kernels::{Arena, CACHE_LINE, prefetch};
use std::ops::{Range, RangeInclusive};
use std::{mem, ptr};

/// A quarter of what a sort may allocate.
const BUFFER_BYTES: usize = or_fuzzed(512 << 10, 8 << 10);
/// The lists of blocks then take 0.6% of the records.
const BLOCK_BYTES_MIN: usize = or_fuzzed(1024, 64);
/// Larger blocks move no faster.
const BLOCK_BYTES_MAX: usize = 4096;
/// With fewer, a bucket would often be too long for a leaf.
const FANOUT_MIN: usize = 32;
/// A bucket of this size stays in the L1 cache,
const BUCKET_BYTES: usize = 48 << 10;
/// but a leaf of fewer records hardly repays its set-up, and one of more sorts its tags more slowly.
const BUCKET_LENS: RangeInclusive<usize> = 1024..=4096;

/// So many records in a row for one bucket are no chance.
const STRETCH_MIN: usize = 16;

/// The free places of a bucket's buffer: the next one, and the end.
type Cursor = [u32; 2];

/// How the buffers are cut.
#[derive(Clone, Copy)]
pub struct Layout {
    pub fanout: usize,
    /// The records in a block.
    block: usize,
    /// From one buffer to the next. A line between them keeps their ends in different sets of the cache.
    stride: usize,
}

impl Layout {
    pub fn of(extent: Extent) -> Self {
        let size = extent.size();
        let least = BLOCK_BYTES_MIN.div_ceil(size);
        let bucket_len = (BUCKET_BYTES / size).clamp(*BUCKET_LENS.start(), *BUCKET_LENS.end());
        let fanout = (extent.len / bucket_len).min(BUFFER_BYTES / (least * size));
        let fanout = fanout.clamp(FANOUT_MIN, FANOUT_MAX);
        let block = ((BUFFER_BYTES / fanout).min(BLOCK_BYTES_MAX) / size).max(least);
        Self { fanout, block, stride: block + CACHE_LINE / size }
    }
}

/// What the distribution of these records needs, or of any part of them.
pub fn arena_bytes(extent: Extent) -> usize {
    let size = extent.size();
    let least = BLOCK_BYTES_MIN.div_ceil(size);
    let for_each_bucket = CACHE_LINE + size_of::<Cursor>() + size_of::<usize>();
    let for_each_block = size_of::<u16>() + size_of::<u32>();
    let block_max = BLOCK_BYTES_MAX.max(least * size);
    let lists = FANOUT_MAX * for_each_bucket + extent.len / least * for_each_block;
    let most = (extent.len / BUCKET_LENS.start()).max(FANOUT_MIN).saturating_mul(block_max);
    most.min(BUFFER_BYTES).max(FANOUT_MIN * least * size) + block_max + lists + map::ARENA_BYTES
}

/// Calls `visit` with each bucket, from the last, and with what is left of the arena.
pub fn distribute(
    records: &mut Records,
    word: usize,
    (map, layout): (&Map, Layout),
    mut arena: Arena,
    mut visit: impl FnMut(Bucket, Arena),
) {
    let len = records.len();
    let owners = arena.filled(len / layout.block, 0);
    let sources = arena.filled(owners.len(), 0);
    let mut distribution = Distribution::new(records, layout, &mut arena);
    let words = &mut word_room::<CHUNK>();
    let buckets = &mut [0; CHUNK];
    while distribution.end < len {
        let rows = distribution.end..len.min(distribution.end + CHUNK);
        let buckets = &mut buckets[..rows.len()];
        map.write_buckets(distribution.records.window(rows, word, words).high, buckets);
        distribution.collect(buckets, owners);
    }
    distribution.permute(owners, sources);
    while distribution.join_last() {
        visit(Bucket(&mut distribution), arena.lend());
        distribution.place_last();
    }
}

/// A bucket whose records are together, but still below their place. They go there when the visit ends.
pub struct Bucket<'d, 'a, 'b, 'r>(&'d mut Distribution<'a, 'b, 'r>);

impl<'r> Bucket<'_, '_, '_, 'r> {
    pub fn number(&self) -> usize {
        self.0.unplaced
    }

    pub fn place(&self) -> Range<usize> {
        self.0.end - self.0.joined.len()..self.0.end
    }

    pub fn records(&mut self) -> Records<'_, 'r> {
        self.0.records.part(self.0.joined.clone())
    }

    /// Moves them to their place at once, in the order of the window from `word`. That spares each a move or two.
    pub fn place_in_order(self, word: usize, permutation: Permutation, arena: Arena) {
        let Distribution { records, joined, end, .. } = self.0;
        let with_hole = &mut records.part(joined.start..*end);
        with_hole.finish_window(word);
        // SAFETY: the records are followed by the hole, and the next line notes that they and it have changed places.
        unsafe { permutation.apply_across(with_hole, joined.len(), arena) };
        *joined = *end - joined.len()..*end;
    }
}

/// Up to `end`, the slices have the blocks, the `joined` bucket, and a hole which the records in the buffers fill exactly.
/// Only that bucket and the records from `end` on may be shown to the key function.
struct Distribution<'a, 'b, 'r> {
    records: &'a mut Records<'b, 'r>,
    layout: Layout,
    /// For each slice. After the last bucket's comes a spare one.
    buffers: [*mut u8; 2],
    cursors: &'a mut [Cursor],
    /// How many blocks each bucket has,
    blocks_of: &'a mut [usize],
    /// and all that are `unplaced`.
    blocks: usize,
    unplaced: usize,
    joined: Range<usize>,
    end: usize,
}

impl<'a, 'b, 'r> Distribution<'a, 'b, 'r> {
    fn new<'m: 'a>(
        records: &'a mut Records<'b, 'r>,
        layout: Layout,
        arena: &mut Arena<'m>,
    ) -> Self {
        let Layout { fanout, block, stride } = layout;
        let len = fanout * stride + block;
        let buffer = |slice: &Slice| arena.uninit::<u8>(len * slice.size).as_mut_ptr().cast();
        let buffers = records.slices.each_ref().map(buffer);
        let cursors = arena.filled(fanout, [0; 2]);
        for (cursor, start) in cursors.iter_mut().zip((0..).step_by(stride)) {
            *cursor = [start, start + block as u32];
        }
        let blocks_of = arena.filled(fanout, 0);
        Self {
            records,
            layout,
            buffers,
            cursors,
            blocks_of,
            blocks: 0,
            unplaced: fanout,
            joined: 0..0,
            end: 0,
        }
    }

    /// The slices that have bytes to move, each with its buffers.
    #[inline(always)]
    fn slices(&self) -> impl Iterator<Item = (&Slice<'b>, *mut u8)> {
        self.records.slices.iter().zip(self.buffers).filter(|(slice, _)| slice.size > 0)
    }

    /// Takes up to a chunk of the next records into their `buckets`, and notes the owner of each block that this fills.
    fn collect(&mut self, mut buckets: &[u16], owners: &mut [u16]) {
        let Layout { fanout, block, stride } = self.layout;
        // Nothing below may panic, with a cursor ahead of its buffer.
        assert!(buckets.iter().fold(true, |all, &bucket| all & (bucket < fanout as u16)));
        assert!(buckets.len() <= CHUNK && self.end + buckets.len() <= self.records.len());
        let places = &mut [0; CHUNK];
        while let [first, ..] = *buckets {
            // In a run, long stretches go to one bucket, and each record would wait for the cursor of the one before.
            let count = match buckets.first_chunk() == Some(&[first; STRETCH_MIN]) {
                true => self.copy_some(first.into(), stretch_len(buckets)),
                false => self.scatter_some(buckets, places),
            };
            self.end += count;
            let last = usize::from(buckets[count - 1]);
            buckets = &buckets[count..];
            if self.cursors[last][0] == self.cursors[last][1] {
                for (slice, buffers) in self.slices() {
                    let from = buffers.wrapping_add(last * stride * slice.size);
                    // SAFETY: the hole is as long as the buffers hold records, so it has room for this full one.
                    unsafe {
                        ptr::copy_nonoverlapping(
                            from,
                            slice.at(self.blocks * block),
                            block * slice.size,
                        )
                    };
                }
                self.cursors[last][0] -= block as u32;
                self.blocks_of[last] += 1;
                self.blocks += 1;
                owners[self.blocks - 1] = last as u16;
            }
        }
    }

    /// Copies the next records to their buffers, until that fills one. Returns how many it copied.
    #[inline(always)]
    fn scatter_some(&mut self, buckets: &[u16], places: &mut [u32; CHUNK]) -> usize {
        let count = take_places(buckets, self.cursors, places);
        for (slice, buffers) in self.slices() {
            // SAFETY: `collect` has checked that the records are in the slice, and each cursor stays within its buffer.
            unsafe { (slice.loops.scatter)(slice.at(self.end), &places[..count], buffers) };
        }
        count
    }

    /// The same for up to `most` records of one bucket.
    #[inline(always)]
    fn copy_some(&mut self, bucket: usize, most: usize) -> usize {
        let [next, end] = self.cursors[bucket].map(|place| place as usize);
        let count = most.min(end - next);
        for (slice, buffers) in self.slices() {
            let to = buffers.wrapping_add(next * slice.size);
            // SAFETY: `collect` has checked that the records are in the slice, and the buffer has room for so many.
            unsafe { ptr::copy_nonoverlapping(slice.at(self.end), to, count * slice.size) };
        }
        self.cursors[bucket][0] += count as u32;
        count
    }

    /// Brings the blocks of each bucket together, in their order.
    fn permute(&mut self, owners: &[u16], sources: &mut [u32]) {
        assert!(u32::try_from(self.blocks).is_ok(), "a slice has under four terabytes");
        let mut next = [0; FANOUT_MAX];
        let mut sum = 0;
        for (next, &count) in next.iter_mut().zip(&*self.blocks_of) {
            *next = sum;
            sum += count;
        }
        // For each place, the block that belongs there.
        let sources = &mut sources[..self.blocks];
        for (&owner, block) in owners[..self.blocks].iter().zip(0..) {
            let next = &mut next[usize::from(owner)];
            sources[mem::replace(next, *next + 1)] = block;
        }
        for first in 0..sources.len() {
            if sources[first] as usize != first {
                self.follow_cycle(sources, first);
            }
        }
    }

    /// The `first` block waits in the spare buffer, and each place that falls free takes the block that belongs there.
    fn follow_cycle(&mut self, sources: &mut [u32], first: usize) {
        // SAFETY: `sources` names each block once. So each goes to the place that was read last, and the first at the end.
        unsafe {
            self.copy_block(Some(first), None, sources[first] as usize);
            let mut free = first;
            loop {
                let source = mem::replace(&mut sources[free], free as u32) as usize;
                if source == first {
                    return self.copy_block(None, Some(free), free);
                }
                self.copy_block(Some(source), Some(free), sources[source] as usize);
                free = source;
            }
        }
    }

    /// Also fetches the `next` block. `None` is the spare buffer.
    ///
    /// # Safety
    /// `from` and `to` differ, and the records that `to` had are elsewhere.
    #[inline(always)]
    unsafe fn copy_block(&self, from: Option<usize>, to: Option<usize>, next: usize) {
        debug_assert!(from != to && from.max(to) < Some(self.blocks));
        let Layout { fanout, block, stride } = self.layout;
        for (slice, buffers) in self.slices() {
            let bytes = block * slice.size;
            for offset in (0..bytes.min(BLOCK_BYTES_MAX)).step_by(CACHE_LINE) {
                prefetch(slice.at(next * block).wrapping_add(offset));
            }
            let spare = buffers.wrapping_add(fanout * stride * slice.size);
            let at = |index: Option<usize>| index.map_or(spare, |index| slice.at(index * block));
            // SAFETY: each is a block of the slice or the spare buffer, which is as long, and they differ.
            unsafe { ptr::copy_nonoverlapping(at(from), at(to), bytes) };
        }
    }

    /// Empties the buffer of the last bucket after its blocks. Returns false if no bucket is left.
    fn join_last(&mut self) -> bool {
        let Layout { block, stride, .. } = self.layout;
        let Some(bucket) = self.unplaced.checked_sub(1) else { return false };
        let in_buffer = self.cursors[bucket][0] as usize - bucket * stride;
        let hole = self.blocks * block;
        self.blocks -= self.blocks_of[bucket];
        self.unplaced = bucket;
        self.joined = self.blocks * block..hole + in_buffer;
        debug_assert!(self.joined.end <= self.end);
        for (slice, buffers) in self.slices() {
            let buffer = buffers.wrapping_add(bucket * stride * slice.size);
            // SAFETY: the hole starts after the last blocks, and has room for all buffers.
            unsafe { ptr::copy_nonoverlapping(buffer, slice.at(hole), in_buffer * slice.size) };
        }
        true
    }

    /// Moves the joined bucket up to the end of the hole, unless it is there.
    fn place_last(&mut self) {
        let joined = mem::take(&mut self.joined);
        self.end -= joined.len();
        for slice in self.records.moving().filter(|_| joined.start != self.end) {
            let [from, to] = [joined.start, self.end].map(|row| slice.at(row));
            // SAFETY: the bucket and the hole after it reached to `end`.
            unsafe { ptr::copy(from, to, joined.len() * slice.size) };
        }
    }
}

/// If the key function panics, this puts every record back. Blocks that are not yet permuted only land in other buckets.
impl Drop for Distribution<'_, '_, '_> {
    fn drop(&mut self) {
        self.place_last();
        while self.join_last() {
            self.place_last();
        }
    }
}

/// Writes the next place of each bucket, until that fills a buffer. Returns how many it wrote.
#[inline(never)]
fn take_places(buckets: &[u16], cursors: &mut [Cursor], places: &mut [u32; CHUNK]) -> usize {
    let mut is_last = |bucket: u16, place: &mut u32| {
        let [next, end] = &mut cursors[usize::from(bucket)];
        *place = mem::replace(next, *next + 1);
        *next == *end
    };
    let (fours, rest) = buckets.as_chunks::<4>();
    let mut count = 0;
    for (four, places) in fours.iter().zip(places.as_chunks_mut::<4>().0) {
        // Where loads may not pass stores whose address is unknown, one load for four buckets spares three waits.
        let four: [u16; 4] = bytemuck::cast(std::hint::black_box(bytemuck::cast::<_, u64>(*four)));
        for (bucket, place) in four.into_iter().zip(places) {
            count += 1;
            if is_last(bucket, place) {
                return count;
            }
        }
    }
    let filled =
        rest.iter().zip(&mut places[count..]).position(|(&bucket, place)| is_last(bucket, place));
    filled.map_or(buckets.len(), |at| count + at + 1)
}

/// How many of the first buckets are the same.
fn stretch_len(buckets: &[u16]) -> usize {
    let same = [buckets[0]; STRETCH_MIN];
    let whole =
        STRETCH_MIN * buckets.as_chunks().0.iter().take_while(|&&some| some == same).count();
    whole + buckets[whole..].iter().take_while(|&&bucket| bucket == same[0]).count()
}
