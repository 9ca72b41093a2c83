//! Passes that only read: for order that is already there, and for the range of the keys.

use crate::kernels::isa::vector::{MAX_LANES, Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, PREFETCH_BYTES, prefetch};
use crate::kernels::networks::ranking::{Ranking, VectorOrder};
use crate::kernels::order::{Bounds, Order};
use std::hint::black_box;
use std::mem;

/// Vectors for each branch: enough to hide the latency of a comparison, while their bits fit a word.
const fn batch<V: Vector>() -> usize {
    if V::LANES > MAX_LANES { 2 } else { 4 }
}

/// A position up to which all keys equal the first; not always the last such. Equal keys need no map
/// and no second load. This is a plain loop, which the compiler vectorizes.
#[inline(always)]
fn skip_constant<L: Lane>(keys: &[L]) -> usize {
    const CHUNK_BYTES: usize = 512;
    let chunk = CHUNK_BYTES / size_of::<L>();
    if keys.len() <= chunk || keys[0] != keys[chunk] {
        return 0;
    }
    let mut skipped: usize = 0;
    for chunk in keys.chunks_exact(chunk) {
        if chunk.iter().fold(L::ZERO, |differing, &key| differing | (key ^ keys[0])) != L::ZERO {
            break;
        }
        skipped += chunk.len();
    }
    skipped.saturating_sub(1)
}

/// The length of the longest prefix that is in order.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn run_len<V: Vector>(keys: &[V::Lane], order: Order<V::Lane>) -> usize {
    let at = skip_constant(keys);
    // SAFETY: the CPU has the instructions of `V`, and the search checks its own bounds.
    order.specialized(
        #[inline(always)]
        |order| unsafe { run_len_from::<V>(keys, at, order) },
    )
}

/// The same, if the keys up to `at` are known to be in order.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn run_len_from<V: Vector>(
    keys: &[V::Lane],
    mut at: usize,
    order: Order<V::Lane>,
) -> usize {
    // SAFETY: the caller vouches for the CPU, and the loop's test keeps one key after the batch.
    unsafe {
        let ranks = VectorOrder::<V>::new(order);
        // With one lane, the plain loop below is quicker.
        while V::LANES > 1 && at + batch::<V>() * V::LANES < keys.len() {
            let mut descents = 0u64;
            unroll!(few index < batch::<V>() => {
                let from = keys.as_ptr().add(at + index * V::LANES);
                if (index * size_of::<V>()).is_multiple_of(CACHE_LINE) {
                    prefetch(from.wrapping_byte_add(PREFETCH_BYTES));
                }
                let bits = ranks.descents(V::load(from), V::load(from.add(1)));
                descents |= u64::from(bits) << (index * V::LANES);
            });
            if descents != 0 {
                return at + descents.trailing_zeros() as usize + 1;
            }
            at += batch::<V>() * V::LANES;
        }
    }
    let mut previous = V::Lane::MIN;
    let is_descent =
        |&key: &V::Lane| order.rank(key) < mem::replace(&mut previous, order.rank(key));
    keys[at..].iter().position(is_descent).map_or(keys.len(), |offset| at + offset)
}

/// What one pass learns about some keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Survey<L> {
    /// The least and the greatest rank.
    pub bounds: Bounds<L>,
    /// The bits in which the ranks differ.
    pub varying: L,
}

impl<L: Lane> Survey<L> {
    /// What can be said without a pass.
    pub fn of_bounds(bounds: Bounds<L>) -> Self {
        Self { bounds, varying: !L::ZERO }
    }

    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        let a = self.bounds;
        let b = other.bounds;
        let bounds = Bounds { lo: a.lo.min(b.lo), hi: a.hi.max(b.hi) };
        Self { bounds, varying: self.varying | other.varying | (a.lo ^ b.lo) }
    }

    /// How many low bits all ranks share; none if the ranks are equal.
    pub fn shift(self) -> u32 {
        self.varying.above(L::ZERO).trailing_zeros() % u128::BITS
    }

    /// The span of the ranks without those bits.
    pub fn steps(self) -> u128 {
        self.bounds.span() >> self.shift()
    }
}

/// Surveys `keys`, which must not be empty. This is a plain reduction, which the compiler
/// vectorizes for the instruction set of the entry that it is inlined in.
#[inline(always)]
pub fn survey<V: Vector>(keys: &[V::Lane], order: Order<V::Lane>) -> Survey<V::Lane> {
    // SSE2 has no 64-bit comparison, and the compiler's substitute is slower than scalar code.
    let stays_scalar = V::LANES == 1 && V::Lane::BITS == 64;
    let first = order.rank(keys[0]);
    let mut lo = first;
    let mut hi = first;
    let mut varying = V::Lane::ZERO;
    for &key in keys {
        let rank = order.rank(if stays_scalar { black_box(key) } else { key });
        lo = lo.min(rank);
        hi = hi.max(rank);
        varying = varying | (rank ^ first);
    }
    Survey { bounds: Bounds { lo, hi }, varying }
}

/// A bit for each key that is ranked below `bounds`, and one for each that is ranked above.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn find_outside<V: Vector>(
    keys: &[V::Lane; 64],
    order: Order<V::Lane>,
    bounds: Bounds<V::Lane>,
) -> [u64; 2] {
    // SAFETY: the CPU has the instructions of `V`, and none of these touches memory.
    let (ranking, lo, hi) =
        unsafe { (VectorOrder::<V>::new(order), V::splat(bounds.lo), V::splat(bounds.hi)) };
    for line in 0..size_of_val(keys) / CACHE_LINE {
        prefetch(keys.as_ptr().wrapping_byte_add(PREFETCH_BYTES + line * CACHE_LINE));
    }
    let mut below = 0;
    let mut above = 0;
    for vector in keys.chunks_exact(V::LANES).rev() {
        // SAFETY: the chunk is one vector.
        let ranks = ranking.rank(unsafe { V::load(vector.as_ptr()) });
        below = below << V::LANES | u64::from(ranks.less_bits(lo));
        above = above << V::LANES | u64::from(hi.less_bits(ranks));
    }
    [below, above]
}

/// A bit for each of 64 keys that comes after the next one, and one for each that comes before it.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn compare_neighbours<V: Vector>(
    keys: &[V::Lane; 65],
    order: Order<V::Lane>,
) -> [u64; 2] {
    // SAFETY: the CPU has the instructions of `V`.
    let ranking = unsafe { VectorOrder::<V>::new(order) };
    let mut descends = 0;
    let mut ascends = 0;
    for (these, next) in
        keys[..64].chunks_exact(V::LANES).zip(keys[1..].chunks_exact(V::LANES)).rev()
    {
        // SAFETY: each chunk is one vector.
        let (these, next) = unsafe {
            (ranking.rank(V::load(these.as_ptr())), ranking.rank(V::load(next.as_ptr())))
        };
        descends = descends << V::LANES | u64::from(next.less_bits(these));
        ascends = ascends << V::LANES | u64::from(these.less_bits(next));
    }
    [descends, ascends]
}
