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

use super::buffers::{BLOCK_BYTES_MAX, Buffers, Layout};
use super::erased::{Records, Slice, word_room};
use super::map::{FANOUT_MAX, Map};
use super::permutation::Permutation;
use super::window::CHUNK;
use crate::kernels::{Arena, CACHE_LINE, prefetch};
use std::ops::Range;
use std::{mem, ptr};

/// So many records in a row for one bucket are no chance.
const STRETCH_MIN: usize = 16;

/// Calls `visit` with each bucket, from the last, and with what is left of the arena.
pub fn distribute(
    records: &mut Records,
    word: usize,
    (map, layout): (&Map, Layout),
    mut arena: Arena,
    mut visit: impl FnMut(Bucket, Arena),
) {
    let owners = arena.filled(records.len() / layout.block, 0);
    let sources = arena.filled(owners.len(), 0);
    let buffers = &mut Buffers::new(records.extent(), layout, &mut arena);
    let mut distribution = Distribution::new(records, buffers);
    distribution.collect_all(word, map, owners);
    distribution.permute(owners, sources);
    while distribution.join_last() {
        visit(Bucket(&mut distribution), arena.lend());
        distribution.place_last();
    }
}

/// Only the first step, for one stripe of a [shared](super::shared) distribution. If the key function panics, every record is
/// in the slices again.
///
/// # Safety
/// The `buffers` are new, and made for such records. They keep some, which have to return before the slices are used.
#[cfg(feature = "rayon")]
pub unsafe fn collect(
    records: &mut Records,
    word: usize,
    map: &Map,
    buffers: &mut Buffers,
    owners: &mut [u16],
) {
    let mut distribution = Distribution::new(records, buffers);
    distribution.collect_all(word, map, owners);
    mem::forget(distribution);
}

/// Undoes that, but for the order.
///
/// # Safety
/// Both the records and the buffers are as [`collect`] left them.
#[cfg(feature = "rayon")]
pub unsafe fn put_back(records: &mut Records, buffers: &mut Buffers) {
    let end = records.len();
    let mut distribution = Distribution::new(records, buffers);
    distribution.blocks = distribution.buffers.blocks_of.iter().sum();
    distribution.end = end;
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
    buffers: Buffers<'a>,
    /// The blocks of all buckets that are `unplaced`.
    blocks: usize,
    unplaced: usize,
    joined: Range<usize>,
    end: usize,
}

impl<'a, 'b, 'r> Distribution<'a, 'b, 'r> {
    fn new(records: &'a mut Records<'b, 'r>, buffers: &'a mut Buffers) -> Self {
        let buffers =
            Buffers { cursors: buffers.cursors, blocks_of: buffers.blocks_of, ..*buffers };
        let unplaced = buffers.layout.fanout;
        Self { records, buffers, blocks: 0, unplaced, joined: 0..0, end: 0 }
    }

    /// The slices that have bytes to move, each with its buffers.
    #[inline(always)]
    fn slices(&self) -> impl Iterator<Item = (&Slice<'b>, *mut u8)> {
        self.records.slices.iter().zip(self.buffers.starts).filter(|(slice, _)| slice.size > 0)
    }

    fn collect_all(&mut self, word: usize, map: &Map, owners: &mut [u16]) {
        let len = self.records.len();
        let words = &mut word_room::<CHUNK>();
        let buckets = &mut [0; CHUNK];
        while self.end < len {
            let rows = self.end..len.min(self.end + CHUNK);
            let buckets = &mut buckets[..rows.len()];
            map.write_buckets(self.records.window(rows, word, words).high, buckets);
            self.collect(buckets, owners);
        }
    }

    /// Takes up to a chunk of the next records into their `buckets`, and notes the owner of each block that this fills.
    fn collect(&mut self, mut buckets: &[u16], owners: &mut [u16]) {
        let Layout { fanout, block, stride } = self.buffers.layout;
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
            if self.buffers.cursors[last][0] == self.buffers.cursors[last][1] {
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
                self.buffers.cursors[last][0] -= block as u32;
                self.buffers.blocks_of[last] += 1;
                self.blocks += 1;
                owners[self.blocks - 1] = last as u16;
            }
        }
    }

    /// Copies the next records to their buffers, until that fills one. Returns how many it copied.
    #[inline(always)]
    fn scatter_some(&mut self, buckets: &[u16], places: &mut [u32; CHUNK]) -> usize {
        let [keyed, others] = &self.records.slices;
        let Buffers { starts, cursors, .. } = &mut self.buffers;
        assert!(keyed.size == keyed.loops.size, "keys move until they are sorted");
        // SAFETY: `collect` has checked the buckets, and that the records are in the slice. It leaves no buffer full.
        let count = unsafe {
            (keyed.loops.collect)(keyed.at(self.end), buckets, cursors, places, starts[0])
        };
        if others.size > 0 {
            // SAFETY: the second slice is as long, and its buffers have the same places.
            unsafe { (others.loops.scatter)(others.at(self.end), &places[..count], starts[1]) };
        }
        count
    }

    /// The same for up to `most` records of one bucket.
    #[inline(always)]
    fn copy_some(&mut self, bucket: usize, most: usize) -> usize {
        let [next, end] = self.buffers.cursors[bucket].map(|place| place as usize);
        let count = most.min(end - next);
        for (slice, buffers) in self.slices() {
            let to = buffers.wrapping_add(next * slice.size);
            // SAFETY: `collect` has checked that the records are in the slice, and the buffer has room for so many.
            unsafe { ptr::copy_nonoverlapping(slice.at(self.end), to, count * slice.size) };
        }
        self.buffers.cursors[bucket][0] += count as u32;
        count
    }

    /// Brings the blocks of each bucket together, in their order.
    fn permute(&mut self, owners: &[u16], sources: &mut [u32]) {
        assert!(u32::try_from(self.blocks).is_ok(), "a slice has under four terabytes");
        let mut next = [0; FANOUT_MAX];
        let mut sum = 0;
        for (next, &count) in next.iter_mut().zip(&*self.buffers.blocks_of) {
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
        let Layout { fanout, block, stride } = self.buffers.layout;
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
        let Layout { block, stride, .. } = self.buffers.layout;
        let Some(bucket) = self.unplaced.checked_sub(1) else { return false };
        let in_buffer = self.buffers.held(bucket).len();
        let hole = self.blocks * block;
        self.blocks -= self.buffers.blocks_of[bucket];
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

/// How many of the first buckets are the same.
fn stretch_len(buckets: &[u16]) -> usize {
    let same = [buckets[0]; STRETCH_MIN];
    let whole =
        STRETCH_MIN * buckets.as_chunks().0.iter().take_while(|&&some| some == same).count();
    whole + buckets[whole..].iter().take_while(|&&bucket| bucket == same[0]).count()
}
