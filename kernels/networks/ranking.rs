//! [`Order`] on whole vectors, in its general form and in a cheaper one.

use crate::kernels::isa::vector::Vector;
use crate::kernels::lane::Lane;
use crate::kernels::order::Order;

/// A map from keys to lanes that sort as the keys should, and back.
pub trait Ranking<V: Vector>: Copy {
    fn rank(self, keys: V) -> V;
    fn key(self, ranks: V) -> V;

    #[inline(always)]
    fn min_max(self, a: V, b: V) -> (V, V) {
        a.dense_min_max(b)
    }

    #[inline(always)]
    fn as_min_max(self) -> impl Copy + Fn(V, V) -> (V, V) {
        #[inline(always)]
        move |a, b| self.min_max(a, b)
    }
}

/// Inverts the bits of `fold` in the negative lanes. It is its own inverse.
#[inline(always)]
pub fn folded<V: Vector>(keys: V, fold: V) -> V {
    keys.xor(keys.sign().and(fold))
}

/// For any keys.
#[derive(Clone, Copy)]
pub struct VectorOrder<V> {
    fold: V,
    flip: V,
}

impl<V: Vector> VectorOrder<V> {
    /// # Safety
    /// The CPU has the instruction set of `V`.
    #[inline(always)]
    pub unsafe fn new(order: Order<V::Lane>) -> Self {
        // SAFETY: the CPU has the instructions of `V`, which is all that `splat` needs.
        unsafe { Self { fold: V::splat(order.fold), flip: V::splat(order.flip) } }
    }

    /// A bit for each lane of `after` that is ranked below that of `before`. One fold serves both, as keys of
    /// unlike signs differ in a bit that it leaves alone.
    #[inline(always)]
    pub fn descents(self, before: V, after: V) -> u32 {
        let mask = before.sign().and(self.fold).xor(self.flip);
        after.xor(mask).less_bits(before.xor(mask))
    }
}

impl<V: Vector> Ranking<V> for VectorOrder<V> {
    #[inline(always)]
    fn rank(self, keys: V) -> V {
        folded(keys, self.fold).xor(self.flip)
    }

    #[inline(always)]
    fn key(self, ranks: V) -> V {
        folded(ranks.xor(self.flip), self.fold)
    }
}

/// For keys that share some leading bits: one xor each way. Where floats have the quicker minimum, those are three,
/// which the xor sets to `001`. That makes 64-bit ranks positive normal doubles.
#[derive(Clone, Copy)]
pub struct Masked<V>(pub V);

impl<V: Vector> Masked<V> {
    #[inline(always)]
    pub fn shared_bits(order: Order<V::Lane>) -> V::Lane {
        match (V::HAS_FLOAT_MIN_MAX, order.is_float()) {
            (true, _) => V::Lane::ZERO.minus(1 << (V::Lane::BITS - 3)),
            (false, true) => V::Lane::MIN,
            (false, false) => V::Lane::ZERO,
        }
    }

    /// The greatest of these ranks.
    #[inline(always)]
    pub fn greatest() -> V::Lane {
        V::Lane::MAX.minus(u128::from(V::HAS_FLOAT_MIN_MAX) << (V::Lane::BITS - 2))
    }
}

impl<V: Vector> Ranking<V> for Masked<V> {
    #[inline(always)]
    fn rank(self, keys: V) -> V {
        keys.xor(self.0)
    }

    #[inline(always)]
    fn key(self, ranks: V) -> V {
        ranks.xor(self.0)
    }

    #[inline(always)]
    fn min_max(self, a: V, b: V) -> (V, V) {
        if const { V::HAS_FLOAT_MIN_MAX } { a.float_min_max(b) } else { a.dense_min_max(b) }
    }
}
