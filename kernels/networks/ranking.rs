//! [`Order`] on whole vectors, in its general form and in two cheaper ones.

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

/// For integers, and floats of one sign: one xor each way.
#[derive(Clone, Copy)]
pub struct Masked<V>(pub V);

impl<V: Vector> Ranking<V> for Masked<V> {
    #[inline(always)]
    fn rank(self, keys: V) -> V {
        keys.xor(self.0)
    }

    #[inline(always)]
    fn key(self, ranks: V) -> V {
        ranks.xor(self.0)
    }
}

/// For 64-bit ranks that share their top three bits, which the xor then also sets to `001`. That
/// makes them positive normal doubles, for which every CPU has a minimum and a maximum.
#[derive(Clone, Copy)]
pub struct AsFloats<V>(pub Masked<V>);

impl<V: Vector> AsFloats<V> {
    #[inline(always)]
    pub fn shared_bits() -> V::Lane {
        V::Lane::ZERO.minus(1 << (V::Lane::BITS - 3))
    }

    /// The greatest of these ranks.
    #[inline(always)]
    pub fn greatest() -> V::Lane {
        V::Lane::MAX.minus(1 << (V::Lane::BITS - 2))
    }
}

impl<V: Vector> Ranking<V> for AsFloats<V> {
    #[inline(always)]
    fn rank(self, keys: V) -> V {
        self.0.rank(keys)
    }

    #[inline(always)]
    fn key(self, ranks: V) -> V {
        self.0.key(ranks)
    }

    #[inline(always)]
    fn min_max(self, a: V, b: V) -> (V, V) {
        a.float_min_max(b)
    }
}
