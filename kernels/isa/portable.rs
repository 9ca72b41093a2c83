//! A vector of one lane, which gives every kernel to every CPU and to every key width.

use super::vector::{Bytes, Vector};
use crate::kernels::lane::Lane;
use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct One<L>(L);

impl<L: Lane> Vector for One<L> {
    type Lane = L;
    const LANES: usize = 1;
    const SHUFFLED_BYTES: usize = size_of::<L>();
    const NETWORK_WIRES: usize = 16;
    type Smaller = Self;
    type Proxy = One<i32>;

    #[inline(never)]
    unsafe fn enter_with<A, B, R>(a: A, b: B, kernel: impl FnOnce(A, B) -> R) -> R {
        kernel(a, b)
    }
    #[inline(always)]
    unsafe fn splat(lane: L) -> Self {
        Self(lane)
    }
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0.minus(other.0.above(L::ZERO)))
    }
    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        Self(L::ZERO.minus((self.0 == other.0).into()))
    }
    #[inline(always)]
    fn sign(self) -> Self {
        Self(self.0.sign())
    }
    #[inline(always)]
    fn min_max(self, other: Self) -> (Self, Self) {
        let less = self.0 < other.0;
        (
            Self(select_unpredictable(less, self.0, other.0)),
            Self(select_unpredictable(less, other.0, self.0)),
        )
    }
    #[inline(always)]
    fn less_bits(self, other: Self) -> u32 {
        u32::from(self.0 < other.0)
    }
    #[inline(always)]
    fn swap_lanes(self, _mask: usize) -> Self {
        self
    }
    #[inline(always)]
    fn shuffle(self, _from: &Bytes) -> Self {
        self
    }
    #[inline(always)]
    fn blend(self, _other: Self, _distance: usize) -> Self {
        self
    }
    #[inline(always)]
    fn exchange(self, other: Self, _distance: usize) -> (Self, Self) {
        (self, other)
    }
    #[inline(always)]
    fn compress(self, probe: Self, pivot: Self) -> (Self, usize) {
        (self, usize::from(probe.0 < pivot.0))
    }
}
