//! The in-place compress-store partition.
//!
//! ```text
//!   | below the pivot | free |      unread      | free | the others |
//!                     ^left  ^read_left         ^read_right
//!                                                      ^right
//! ```
//!
//! A block from each end is set aside first, so the free places always add up to two blocks or more.
//! The next block is read from the side with less room. The other side then has room for all of it,
//! and the side being read gains a vector of room with each vector loaded.

use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, PREFETCH_BYTES, prefetch};
use crate::kernels::order::Order;
use std::mem::{self, MaybeUninit};
use std::ptr;

/// Vectors read between choices of side. The choice is a coin toss to the branch predictor, so it
/// should be rare; but two blocks are copied aside on every call.
const BLOCK_VECTORS: usize = 16;
/// Vectors loaded before any is stored, to overlap the latency of their table look-ups.
const BATCH_VECTORS: usize = 4;

/// Vectors that [`set_aside`] tests for each branch.
const SCAN_VECTORS: usize = 8;

/// The two write ends, and the test that chooses between them.
struct Ends<V: Vector> {
    left: *mut V::Lane,
    right: *mut V::Lane,
    mask: V,
    pivot: V,
}

impl<V: Vector> Ends<V> {
    /// # Safety
    /// There is a vector of free room at each end; the two are disjoint or the same.
    #[inline(always)]
    unsafe fn push(&mut self, keys: V) {
        debug_assert!(self.right.addr() - self.left.addr() >= size_of::<V>());
        // SAFETY: each end has a vector of free room for the store, and moves by at most that.
        unsafe {
            let below = keys.store_sides(keys.xor(self.mask), self.pivot, self.left, self.right);
            self.left = self.left.add(below);
            self.right = self.right.sub(V::LANES - below);
        }
    }

    /// Pushes the block whose first vector is at `from` and whose others follow `step` lanes apart.
    ///
    /// # Safety
    /// The block is next to the free room of one end, and the other end has room for all of it.
    #[inline(always)]
    unsafe fn push_block(&mut self, mut from: *const V::Lane, step: isize) {
        let ahead = step * (PREFETCH_BYTES / size_of::<V>()) as isize;
        for _ in 0..BLOCK_VECTORS / BATCH_VECTORS {
            let mut batch = [self.pivot; BATCH_VECTORS];
            // SAFETY: the loads stay in the block, and make the room that the near end needs.
            unsafe {
                unroll!(few index < BATCH_VECTORS => {
                    if (index * size_of::<V>()).is_multiple_of(CACHE_LINE) {
                        prefetch(from.wrapping_offset(ahead));
                    }
                    batch[index] = V::load(from);
                    from = from.wrapping_offset(step);
                });
                unroll!(few index < BATCH_VECTORS => { self.push(batch[index]) });
            }
        }
    }
}

/// Moves the keys whose rank is below `pivot` to the front, and returns how many they are.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn partition<V: Vector>(
    keys: &mut [V::Lane],
    order: Order<V::Lane>,
    pivot: V::Lane,
) -> usize {
    let block = BLOCK_VECTORS * V::LANES;
    let mask = order.mask_for(order.key(pivot));
    let start = keys.as_mut_ptr();
    let len = keys.len();
    // What does not fill a block is set aside too.
    let (head, tail) = if len < 2 * block { (len, 0) } else { (block + len % block, block) };
    let mut aside = MaybeUninit::<[V; 3 * BLOCK_VECTORS]>::uninit();
    let aside = aside.as_mut_ptr().cast::<V::Lane>();

    // SAFETY: `head + tail` is less than three blocks and at most `len`. The unread part is whole
    // blocks, and the module's invariant gives `push_block` its room. After that the free places are
    // contiguous and exactly as many as the keys still aside, in whole vectors once the odd keys are
    // out, so the last `push` writes the same room twice and the others write disjoint ones.
    unsafe {
        let mut ends = Ends {
            left: start,
            right: start.add(len),
            mask: V::splat(mask),
            pivot: V::splat(pivot),
        };
        let mut read_left = start.add(head);
        let mut read_right = start.add(len - tail);
        ptr::copy_nonoverlapping(start, aside, head);
        if tail > 0 {
            ptr::copy_nonoverlapping(read_right, aside.add(head), block);
        }

        while read_left < read_right {
            debug_assert!(ends.left <= read_left && read_right <= ends.right);
            if read_left.offset_from_unsigned(ends.left) <= block {
                ends.push_block(read_left, V::LANES as isize);
                read_left = read_left.add(block);
            } else {
                ends.push_block(read_right.sub(V::LANES), -(V::LANES as isize));
                read_right = read_right.sub(block);
            }
        }

        let whole = (head + tail) / V::LANES * V::LANES;
        for at in whole..head + tail {
            let key = aside.add(at).read();
            let below = usize::from(key ^ mask < pivot);
            ends.left.write(key);
            ends.right.sub(1).write(key);
            ends.left = ends.left.add(below);
            ends.right = ends.right.sub(1 - below);
        }
        for vector in 0..whole / V::LANES {
            ends.push(V::load(aside.add(vector * V::LANES)));
        }
        debug_assert_eq!(ends.left, ends.right);
        ends.left.offset_from_unsigned(start)
    }
}

/// Moves the keys that differ from `common` to the front, and returns how many they are. Stretches
/// that hold only `common` are read, and not written.
///
/// ```text
///   | others | common | unread |
/// ```
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn set_aside<V: Vector>(keys: &mut [V::Lane], common: V::Lane) -> usize {
    // SAFETY: the CPU has the instructions of `V`, and each pass starts where the one before has ended.
    let (mut others, read) = unsafe {
        let so_far = set_aside_in_blocks::<V, SCAN_VECTORS>(keys, common, (0, 0));
        set_aside_in_blocks::<V, 1>(keys, common, so_far)
    };
    for at in read..keys.len() {
        let key = mem::replace(&mut keys[at], common);
        keys[others] = key;
        others += usize::from(key != common);
    }
    others
}

/// Goes on while `N` vectors are left. Returns how many keys are then `others`, and how many are `read`.
///
/// # Safety
/// The CPU has the instruction set of `V`, and `others` is at most `read`.
#[inline(always)]
unsafe fn set_aside_in_blocks<V: Vector, const N: usize>(
    keys: &mut [V::Lane],
    common: V::Lane,
    (mut others, mut read): (usize, usize),
) -> (usize, usize) {
    // SAFETY: the CPU has the instructions of `V`, which is all that `splat` needs.
    let (commons, least) = unsafe { (V::splat(common), V::splat(V::Lane::MIN)) };
    let mut discarded = commons;
    let discarded_end = (&raw mut discarded).wrapping_add(1).cast::<V::Lane>();
    while let Some(block) = keys.get(read..read + N * V::LANES) {
        let first = read;
        read += block.len();
        for line in 0..N * size_of::<V>() / CACHE_LINE {
            prefetch(block.as_ptr().wrapping_byte_add(PREFETCH_BYTES + line * CACHE_LINE));
        }
        if block.iter().fold(V::Lane::ZERO, |bits, &key| bits | (key ^ common)) == V::Lane::ZERO {
            continue;
        }
        let start = keys.as_mut_ptr();
        debug_assert!(others <= first && read <= keys.len());
        // SAFETY: all vectors lie within the slice. Those that take the others cover only keys that equal `common`,
        // and the lanes that they have beyond the others equal `common` too.
        unsafe {
            // All loads come first. Some CPUs hold a load back until they know where each earlier store goes.
            let mut loaded = [commons; N];
            unroll!(some index < N => {
                loaded[index] = V::load(start.add(first + index * V::LANES));
                commons.store(start.add(first + index * V::LANES));
            });
            unroll!(some index < N => {
                let above_least_if_other = loaded[index].xor(commons).xor(least);
                others += loaded[index].store_sides(least, above_least_if_other, start.add(others), discarded_end);
            });
        }
    }
    (others, read)
}
