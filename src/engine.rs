//! The kernels and the order that one call works with.

use crate::kernels::{Dispatch, Kernels, Lane, Order, Survey, Target};
use std::ops::RangeInclusive;

/// Bytes have no vector kernels, so slices of these lengths are sorted in 16-bit lanes. Fewer fit one
/// scalar network, which is as quick, and more are counted.
pub const WIDENED_LENS: RangeInclusive<usize> = 17..=256;

#[derive(Clone, Copy)]
pub struct Engine<L: Dispatch> {
    pub target: Target,
    pub kernels: &'static dyn Kernels<L>,
    pub order: Order<L>,
}

impl<L: Dispatch> Engine<L> {
    #[inline]
    pub fn new(target: Target, order: Order<L>) -> Self {
        Self { target, kernels: L::kernels(target), order }
    }

    pub fn with_order(&self, order: Order<L>) -> Self {
        Self { order, ..*self }
    }

    #[inline(always)]
    pub fn is_less(&self, a: L, b: L) -> bool {
        self.order.rank(a) < self.order.rank(b)
    }

    /// The most keys that `sort_short` takes.
    #[inline]
    pub fn short_max(&self) -> usize {
        if self.widens_bytes() { *WIDENED_LENS.end() } else { self.kernels.network_max() }
    }

    /// Sorts by networks, on the stack.
    #[inline(always)]
    pub fn sort_short(&self, keys: &mut [L]) {
        // The constant test keeps the 16-bit kernels out of programs that never sort bytes.
        if const { L::BITS == 8 } && self.widens_bytes() && WIDENED_LENS.contains(&keys.len()) {
            self.sort_widened(keys);
        } else {
            self.kernels.sort_short(keys, self.order);
        }
    }

    #[inline(always)]
    fn widens_bytes(&self) -> bool {
        L::BITS == 8 && self.target != Target::PORTABLE
    }

    #[inline(never)]
    fn sort_widened(&self, keys: &mut [L]) {
        let (order, ranks) = (self.order, &mut [0i16; *WIDENED_LENS.end()][..keys.len()]);
        convert(keys, ranks, |key| order.rank(key).resize());
        i16::kernels(self.target).sort_short(ranks, Order::SIGNED);
        convert(ranks, keys, |rank| order.key(rank.resize()));
    }

    /// The length of the longest prefix that is in order.
    pub fn run_len(&self, keys: &[L]) -> usize {
        self.kernels.run_len(keys, self.order)
    }

    pub fn survey(&self, keys: &[L]) -> Survey<L> {
        self.kernels.survey(keys, self.order)
    }

    /// Moves the keys ranked below `pivot` to the front, and returns how many they are.
    pub fn partition(&self, keys: &mut [L], pivot: L) -> usize {
        self.kernels.partition(keys, self.order, pivot)
    }
}

/// The last group overlaps the one before it, which spares a scalar loop over the remainder.
#[inline(always)]
fn convert<A: Copy, B>(from: &[A], to: &mut [B], map: impl Fn(A) -> B) {
    const GROUP: usize = 16;
    let last = from.len() - GROUP;
    for group in 0..from.len().div_ceil(GROUP) {
        let at = last.min(group * GROUP);
        for (to, &from) in to[at..][..GROUP].iter_mut().zip(&from[at..][..GROUP]) {
            *to = map(from);
        }
    }
}
