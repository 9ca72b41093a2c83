//! Sorting many short rows where they are, with the [column kernel](super::columns).
//!
//! A row seldom fills its last vector. The lanes beyond it are padding to the network, and are stored
//! back as they were. They may cover a later row of the same batch, whose own store then wins.

use super::bitonic::BLOCK;
use super::columns::{self, Batch, COLUMN_MAX, place, reach, stored_in, vectors_for};
use super::hints::{CACHE_LINE, prefetch};
use super::lane::Lane;
use super::order::Order;
use super::ranking::VectorOrder;
use super::vector::{MAX_LANES, Vector, unroll};

/// A stretch of the keys.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub start: u32,
    pub len: u32,
}

/// Rows that ascend, and do not overlap.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    Listed(&'a [Row]),
    /// From the first key on, one after another.
    Equal {
        count: usize,
        len: u32,
    },
}

/// Sorts each of `rows`, which fill whole vectors and have from one to `height` keys each. That is at most
/// `MOST`: 4, 8, a block or [`COLUMN_MAX`]. The [`reach`] of `height` from each start must lie within `keys`.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort_rows<V: Vector, const MOST: usize>(
    keys: &mut [V::Lane],
    (rows, height): (Rows, usize),
    order: Order<V::Lane>,
) {
    let (count, furthest) = match rows {
        Rows::Listed(rows) => {
            (rows.len(), rows.iter().fold(0, |furthest, row| row.start.max(furthest)) as usize)
        }
        Rows::Equal { count, len } => (count, count.saturating_sub(1).saturating_mul(len as usize)),
    };
    assert!(
        (1..=MOST).contains(&height)
            && count.is_multiple_of(V::LANES)
            && (count == 0 || furthest.saturating_add(reach(height)) <= keys.len())
    );
    let keys = keys.as_mut_ptr();
    // SAFETY: the caller's promise, which covers the narrower vector, and the starts were checked.
    unsafe {
        if const { MOST > BLOCK } {
            order.specialized(
                #[inline(always)]
                |order| sort_long::<V>(keys, (rows, count), height, order),
            )
        } else if const { V::Narrower::LANES >= MOST } {
            // A vector that is mostly beyond its row only makes the loads and stores slower.
            sort_short::<V::Narrower, MOST>(keys, (rows, count), order)
        } else {
            sort_short::<V, MOST>(keys, (rows, count), order)
        }
    }
}

/// Sorts `count` rows of up to a block, in registers.
///
/// # Safety
/// The CPU has the instruction set of `V`, and each row has a block of keys from its start.
#[inline(always)]
unsafe fn sort_short<V: Vector, const MOST: usize>(
    keys: *mut V::Lane,
    (rows, count): (Rows, usize),
    order: Order<V::Lane>,
) {
    // A batch's first load would wait for the last store of its neighbour, so those take turns.
    let batches = count / V::LANES;
    let firsts = (0..batches).map(
        |turn| if 2 * turn < batches { 2 * turn } else { (2 * turn - batches) | 1 } * V::LANES,
    );
    // SAFETY: the caller's promises.
    unsafe {
        match rows {
            Rows::Listed(rows) => {
                for first in firsts {
                    let batch = &rows[first..][..V::LANES];
                    InPlace::<V, _>::new(keys, |lane| batch[lane], order).sort_block::<MOST>(order);
                }
            }
            Rows::Equal { len, .. } => {
                for first in firsts {
                    let row = |lane: usize| Row { start: lane as u32 * len.min(BLOCK as u32), len };
                    InPlace::<V, _>::new(keys.add(first * len as usize), row, order)
                        .sort_block::<MOST>(order);
                }
            }
        }
    }
}

/// Sorts `count` rows of up to `height` keys.
///
/// # Safety
/// The CPU has the instruction set of `V`, and each row has the reach of `height` from its start.
#[inline(always)]
unsafe fn sort_long<V: Vector>(
    keys: *mut V::Lane,
    (rows, count): (Rows, usize),
    height: usize,
    order: Order<V::Lane>,
) {
    let (step, mut equal) =
        (if let Rows::Equal { len, .. } = rows { len } else { 0 }, [Row::default(); 2 * MAX_LANES]);
    (0..).zip(&mut equal).for_each(|(lane, row)| {
        *row = Row { start: lane * step.min(COLUMN_MAX as u32), len: step }
    });
    for first in (0..count).step_by(V::LANES) {
        let (batch, next) = match rows {
            Rows::Listed(rows) => {
                (&rows[first..], &rows[(first + V::LANES).min(count - V::LANES)..])
            }
            Rows::Equal { .. } => (&equal[..], &equal[V::LANES..]),
        };
        let (batch, next) = (&batch[..V::LANES], &next[..V::LANES]);
        let shortest = batch.iter().fold(u32::MAX, |shortest, row| shortest.min(row.len)) as usize;
        // SAFETY: the caller's promises.
        unsafe {
            let batch =
                InPlace::<V, _>::new(keys.add(first * step as usize), |lane| batch[lane], order);
            columns::sort(&InPlace { shortest, next, ..batch }, height, VectorOrder::new(order));
        }
    }
}

/// A row of `keys` for each lane.
struct InPlace<'a, V: Vector, F> {
    keys: *mut V::Lane,
    row: F,
    /// No row is shorter.
    shortest: usize,
    /// The rows of the next batch, if they are to be prefetched. The CPU cannot follow so many short streams.
    next: &'a [Row],
    padding: V,
}

impl<V: Vector, F: Fn(usize) -> Row> InPlace<'_, V, F> {
    /// # Safety
    /// The CPU has the instruction set of `V`.
    #[inline(always)]
    unsafe fn new(keys: *mut V::Lane, row: F, order: Order<V::Lane>) -> Self {
        // SAFETY: the caller's promise.
        let padding = unsafe { V::splat(order.key(V::Lane::MAX)) };
        Self { keys, row, shortest: 0, next: &[], padding }
    }

    /// # Safety
    /// Each row has a block of keys from its start.
    #[inline(always)]
    unsafe fn sort_block<const MOST: usize>(&self, order: Order<V::Lane>) {
        // SAFETY: the caller's promise, and the padding proves the CPU.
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
            .wrapping_add((self.row)(lane).start as usize)
            .wrapping_add(at)
            .wrapping_add(offset)
    }

    /// That vector, with `inside` in the lanes that belong to its row, and `outside` in the others.
    #[inline(always)]
    fn joined(&self, at: usize, index: usize, inside: V, outside: V) -> V {
        let (lane, offset) = place::<V>(index);
        let offsets: [V::Lane; MAX_LANES] =
            std::array::from_fn(|lane| V::Lane::ZERO.plus((offset + lane) as u128));
        let left = V::Lane::ZERO.plus((self.row)(lane).len.into()).minus(at as u128);
        // SAFETY: the padding proves the CPU, and there is an offset for each lane.
        let is_inside = unsafe { V::load(offsets.as_ptr()).minus(V::splat(left)).sign() };
        outside.xor(outside.xor(inside).and(is_inside))
    }
}

impl<V: Vector, F: Fn(usize) -> Row> Batch<V> for InPlace<'_, V, F> {
    const HAS_TAILS: bool = true;

    #[inline(always)]
    unsafe fn load<const ROWS: usize>(&self, at: usize) -> [V; BLOCK] {
        for row in self.next {
            let block = self.keys.wrapping_add(row.start as usize).wrapping_add(at);
            unroll!(few line < size_of::<[V::Lane; ROWS]>().div_ceil(CACHE_LINE) => {
                prefetch(block.wrapping_byte_add(line * CACHE_LINE));
            });
        }
        let mut vectors = [self.padding; BLOCK];
        // SAFETY: the block is within the batch's reach.
        unroll!(index < vectors_for::<V>(ROWS) => { vectors[index] = unsafe { V::load(self.address(at, index)) } });
        if at + ROWS > self.shortest {
            unroll!(index < vectors_for::<V>(ROWS) => { vectors[index] = self.joined(at, index, vectors[index], self.padding) });
        }
        vectors
    }

    #[inline(always)]
    unsafe fn store<const ROWS: usize>(&self, at: usize, mut vectors: [V; BLOCK]) {
        // SAFETY: the block is within the batch's reach.
        unsafe {
            if at + vectors_for::<V>(ROWS) > self.shortest {
                unroll!(index < vectors_for::<V>(ROWS) => {
                    vectors[index] = self.joined(at, index, vectors[index], V::load(self.address(at, index)));
                });
            }
            unroll!(turn < vectors_for::<V>(ROWS) => {
                let index = stored_in::<V, ROWS>(turn);
                vectors[index].store(self.address(at, index));
            });
        }
    }
}
