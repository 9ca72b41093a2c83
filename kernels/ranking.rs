//! [`Order`] on whole vectors, in its general form and in two cheaper ones.

use super::lane::Lane;
use super::order::{Bounds, Order};
use super::vector::Vector;

/// A map from keys to lanes that sort as the keys should, and back.
pub trait Ranking<V: Vector>: Copy {
    fn rank(self, keys: V) -> V;
    fn key(self, ranks: V) -> V;

    #[inline(always)]
    fn min_max(self, a: V, b: V) -> (V, V) {
        a.dense_min_max(b)
    }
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
        // SAFETY: the caller's promise.
        unsafe { Self { fold: V::splat(order.fold), flip: V::splat(order.flip) } }
    }
}

impl<V: Vector> Ranking<V> for VectorOrder<V> {
    #[inline(always)]
    fn rank(self, keys: V) -> V {
        keys.xor(keys.sign().and(self.fold)).xor(self.flip)
    }

    #[inline(always)]
    fn key(self, ranks: V) -> V {
        let folded = ranks.xor(self.flip);
        folded.xor(folded.sign().and(self.fold))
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
pub struct Narrow<V>(Masked<V>);

impl<V: Vector> Narrow<V> {
    /// # Safety
    /// The CPU has the instruction set of `V`.
    #[inline(always)]
    pub unsafe fn new(mask: V::Lane, Bounds { lo, hi }: Bounds<V::Lane>) -> Option<Self> {
        let third_bit = V::Lane::ZERO.plus(1 << (V::Lane::BITS - 3));
        let top = |rank: V::Lane| rank & !third_bit.minus(1);
        // SAFETY: the caller's promise.
        (top(lo) == top(hi)).then(
            #[inline(always)]
            || Self(Masked(unsafe { V::splat(mask ^ top(lo) ^ third_bit) })),
        )
    }
}

impl<V: Vector> Ranking<V> for Narrow<V> {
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
        a.narrow_min_max(b)
    }
}
