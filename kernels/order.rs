//! The map from a key's bits to its *rank*: a signed integer that sorts the way the key should.
//!
//! The map is a bijection, so no bit is lost, and kernels apply it in registers: a slice never holds
//! ranks, and no pass is spent on mapping.

use super::lane::Lane;

/// An order on lanes: a key type's own, or its reverse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order<L> {
    /// Inverted in negative keys only: a float's magnitude.
    pub(super) fold: L,
    /// Inverted in all keys: an unsigned key's top bit, and every bit when descending.
    pub(super) flip: L,
}

impl<L: Lane> Order<L> {
    pub const SIGNED: Self = Self { fold: L::ZERO, flip: L::ZERO };
    pub const UNSIGNED: Self = Self { fold: L::ZERO, flip: L::MIN };
    /// IEEE 754 total order.
    pub const FLOAT: Self = Self { fold: L::MAX, flip: L::ZERO };

    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { flip: !self.flip, ..self }
    }

    #[inline(always)]
    pub fn is_float(self) -> bool {
        self.fold != L::ZERO
    }

    #[inline(always)]
    pub fn rank(self, key: L) -> L {
        key ^ self.mask_for(key)
    }

    #[inline(always)]
    pub fn key(self, rank: L) -> L {
        let folded = rank ^ self.flip;
        folded ^ (folded.sign() & self.fold)
    }

    /// What to xor into `key`, or any key of its sign, to get the rank. Keys of the other sign keep
    /// their side of `key` under it, so one xor is enough to compare every key with a pivot.
    #[inline(always)]
    pub(super) fn mask_for(self, key: L) -> L {
        (key.sign() & self.fold) ^ self.flip
    }

    /// The same order, for a type of the same width, or for keys whose sign has been extended.
    #[inline(always)]
    pub fn resized<M: Lane>(self) -> Order<M> {
        Order { fold: self.fold.resize(), flip: self.flip.resize() }
    }

    /// Runs `body` from one of two call sites, so that the copy for integers drops the fold.
    #[inline(always)]
    pub fn specialized<R>(self, body: impl FnOnce(Self) -> R) -> R {
        if self.is_float() {
            body(Self { fold: L::MAX, ..self })
        } else {
            body(Self { fold: L::ZERO, ..self })
        }
    }
}

/// The ranks `lo..=hi`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds<L> {
    pub lo: L,
    pub hi: L,
}

impl<L: Lane> Bounds<L> {
    pub const ALL: Self = Self { lo: L::MIN, hi: L::MAX };

    /// As many ranks around `rank` as half of its bits can count. They stop at the ends of the type, where small
    /// unsigned keys are.
    #[inline(always)]
    pub fn near(rank: L) -> Self {
        let reach = 1 << (L::BITS / 2 - 1);
        let middle = rank.clamp(L::MIN.plus(reach), L::MAX.minus(reach - 1));
        Self { lo: middle.minus(reach), hi: middle.plus(reach - 1) }
    }

    pub fn span(self) -> u128 {
        self.hi.above(self.lo)
    }

    /// The last rank of the lower half.
    pub fn middle(self) -> L {
        self.lo.plus(self.span() / 2)
    }
}
