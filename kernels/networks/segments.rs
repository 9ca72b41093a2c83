//! Sorting many short segments where they are, with the [column kernel](super::columns).
//!
//! A segment seldom fills its last vector. The lanes beyond it are padding to the network, and are stored
//! back as they were. They may cover a later segment of the same batch, whose own store then wins.

use super::bitonic::BLOCK;
use super::columns::{self, Batch, COLUMN_MAX, place, reach, stored_in, vectors_for};
use super::ranking::VectorOrder;
use crate::kernels::isa::vector::{MAX_LANES, Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch};
use crate::kernels::order::Order;

/// A stretch of the keys.
#[derive(Clone, Copy, Default)]
pub struct Segment {
    pub start: u32,
    pub len: u32,
}

/// Segments that ascend, and do not overlap.
#[derive(Clone, Copy)]
pub enum SegmentList<'a> {
    Listed(&'a [Segment]),
    /// From the first key on, one after another.
    Equal {
        count: usize,
        len: u32,
    },
}

/// Sorts each of `segments`, which fill whole vectors and have from one to `height` keys each. That is at most
/// `MOST`: 4, 8, a block or [`COLUMN_MAX`]. The [`reach`] of `height` from each start must lie within `keys`.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort_segments<V: Vector, const MOST: usize>(
    keys: &mut [V::Lane],
    (segments, height): (SegmentList, usize),
    order: Order<V::Lane>,
) {
    let (count, furthest) = match segments {
        SegmentList::Listed(segments) => (
            segments.len(),
            segments.iter().fold(0, |furthest, segment| segment.start.max(furthest)) as usize,
        ),
        SegmentList::Equal { count, len } => {
            (count, count.saturating_sub(1).saturating_mul(len as usize))
        }
    };
    assert!(
        (1..=MOST).contains(&height)
            && count.is_multiple_of(V::LANES)
            && (count == 0 || furthest.saturating_add(reach(height)) <= keys.len())
    );
    let keys = keys.as_mut_ptr();
    // SAFETY: a CPU that has `V` has the smaller vector too, and the starts were checked.
    unsafe {
        if const { MOST > BLOCK } {
            order.specialized(
                #[inline(always)]
                |order| sort_long::<V>(keys, (segments, count), height, order),
            )
        } else if const { V::Smaller::LANES >= MOST } {
            // A vector that is mostly beyond its segment only makes the loads and stores slower.
            sort_short::<V::Smaller, MOST>(keys, (segments, count), order)
        } else {
            sort_short::<V, MOST>(keys, (segments, count), order)
        }
    }
}

/// Sorts `count` segments of up to a block, in registers.
///
/// # Safety
/// The CPU has the instruction set of `V`, and each segment has a block of keys from its start.
#[inline(always)]
unsafe fn sort_short<V: Vector, const MOST: usize>(
    keys: *mut V::Lane,
    (segments, count): (SegmentList, usize),
    order: Order<V::Lane>,
) {
    // A batch's first load would wait for the last store of its neighbour, so those take turns.
    let batches = count / V::LANES;
    let firsts = (0..batches).map(
        |turn| if 2 * turn < batches { 2 * turn } else { (2 * turn - batches) | 1 } * V::LANES,
    );
    // SAFETY: the CPU has the instructions of `V`. A lane loads and stores one block from its segment's start, and
    // those keys exist.
    unsafe {
        match segments {
            SegmentList::Listed(segments) => {
                for first in firsts {
                    let batch = &segments[first..][..V::LANES];
                    InPlace::<V, _>::new(keys, |lane| batch[lane], order).sort_block::<MOST>(order);
                }
            }
            SegmentList::Equal { len, .. } => {
                for first in firsts {
                    let segment =
                        |lane: usize| Segment { start: lane as u32 * len.min(BLOCK as u32), len };
                    InPlace::<V, _>::new(keys.add(first * len as usize), segment, order)
                        .sort_block::<MOST>(order);
                }
            }
        }
    }
}

/// Sorts `count` segments of up to `height` keys.
///
/// # Safety
/// The CPU has the instruction set of `V`, and each segment has the reach of `height` from its start.
#[inline(always)]
unsafe fn sort_long<V: Vector>(
    keys: *mut V::Lane,
    (segments, count): (SegmentList, usize),
    height: usize,
    order: Order<V::Lane>,
) {
    let step = if let SegmentList::Equal { len, .. } = segments { len } else { 0 };
    let mut equal = [Segment::default(); 2 * MAX_LANES];
    (0..).zip(&mut equal).for_each(|(lane, segment)| {
        *segment = Segment { start: lane * step.min(COLUMN_MAX as u32), len: step }
    });
    for first in (0..count).step_by(V::LANES) {
        let (batch, next) = match segments {
            SegmentList::Listed(segments) => {
                (&segments[first..], &segments[(first + V::LANES).min(count - V::LANES)..])
            }
            SegmentList::Equal { .. } => (&equal[..], &equal[V::LANES..]),
        };
        let batch = &batch[..V::LANES];
        let next = &next[..V::LANES];
        let shortest =
            batch.iter().fold(u32::MAX, |shortest, segment| shortest.min(segment.len)) as usize;
        // SAFETY: the CPU has the instructions of `V`. No lane passes the reach of `height` from its segment's start,
        // and those keys exist.
        unsafe {
            let batch =
                InPlace::<V, _>::new(keys.add(first * step as usize), |lane| batch[lane], order);
            columns::sort(&InPlace { shortest, next, ..batch }, height, VectorOrder::new(order));
        }
    }
}

/// A segment of `keys` for each lane.
struct InPlace<'a, V: Vector, F> {
    keys: *mut V::Lane,
    segment: F,
    /// No segment is shorter.
    shortest: usize,
    /// The segments of the next batch, if they are to be prefetched. The CPU cannot follow so many short streams.
    next: &'a [Segment],
    padding: V,
}

impl<V: Vector, F: Fn(usize) -> Segment> InPlace<'_, V, F> {
    /// # Safety
    /// The CPU has the instruction set of `V`.
    #[inline(always)]
    unsafe fn new(keys: *mut V::Lane, segment: F, order: Order<V::Lane>) -> Self {
        // SAFETY: the CPU has the instructions of `V`, which is all that `splat` needs.
        let padding = unsafe { V::splat(order.key(V::Lane::MAX)) };
        Self { keys, segment, shortest: 0, next: &[], padding }
    }

    /// # Safety
    /// Each segment has a block of keys from its start.
    #[inline(always)]
    unsafe fn sort_block<const MOST: usize>(&self, order: Order<V::Lane>) {
        // SAFETY: the network reads at most a block of each segment, which has that many keys from its start.
        // The padding proves the CPU.
        unsafe {
            let ranking = VectorOrder::new(order);
            if const { MOST == 4 } {
                columns::sort_in_registers::<V, 4>(self, ranking)
            } else if const { MOST == 8 } {
                columns::sort_in_registers::<V, 8>(self, ranking)
            } else {
                columns::sort_in_registers::<V, BLOCK>(self, ranking)
            }
        }
    }

    /// Where a vector of the block at `at` is.
    #[inline(always)]
    fn address(&self, at: usize, index: usize) -> *mut V::Lane {
        let (lane, offset) = place::<V>(index);
        self.keys
            .wrapping_add((self.segment)(lane).start as usize)
            .wrapping_add(at)
            .wrapping_add(offset)
    }

    /// That vector, with `inside` in the lanes that belong to its segment, and `outside` in the others.
    #[inline(always)]
    fn joined(&self, at: usize, index: usize, inside: V, outside: V) -> V {
        let (lane, offset) = place::<V>(index);
        let offsets: [V::Lane; MAX_LANES] =
            std::array::from_fn(|lane| V::Lane::ZERO.plus((offset + lane) as u128));
        let left = V::Lane::ZERO.plus((self.segment)(lane).len.into()).minus(at as u128);
        // SAFETY: the padding proves the CPU, and there is an offset for each lane.
        let is_inside = unsafe { V::load(offsets.as_ptr()).minus(V::splat(left)).sign() };
        outside.xor(outside.xor(inside).and(is_inside))
    }
}

impl<V: Vector, F: Fn(usize) -> Segment> Batch<V> for InPlace<'_, V, F> {
    const HAS_TAILS: bool = true;

    #[inline(always)]
    unsafe fn load<const WIRES: usize>(&self, at: usize) -> [V; BLOCK] {
        for segment in self.next {
            let block = self.keys.wrapping_add(segment.start as usize).wrapping_add(at);
            unroll!(few line < size_of::<[V::Lane; WIRES]>().div_ceil(CACHE_LINE) => {
                prefetch(block.wrapping_byte_add(line * CACHE_LINE));
            });
        }
        let mut vectors = [self.padding; BLOCK];
        // SAFETY: the block is within the batch's reach.
        unroll!(some index < vectors_for::<V>(WIRES) => { vectors[index] = unsafe { V::load(self.address(at, index)) } });
        if at + WIRES > self.shortest {
            unroll!(some index < vectors_for::<V>(WIRES) => { vectors[index] = self.joined(at, index, vectors[index], self.padding) });
        }
        vectors
    }

    #[inline(always)]
    unsafe fn store<const WIRES: usize>(&self, at: usize, mut vectors: [V; BLOCK]) {
        // SAFETY: the block is within the batch's reach.
        unsafe {
            if at + vectors_for::<V>(WIRES) > self.shortest {
                unroll!(some index < vectors_for::<V>(WIRES) => {
                    vectors[index] = self.joined(at, index, vectors[index], V::load(self.address(at, index)));
                });
            }
            unroll!(some turn < vectors_for::<V>(WIRES) => {
                let index = stored_in::<V, WIRES>(turn);
                vectors[index].store(self.address(at, index));
            });
        }
    }
}
