//! The kernels and the order that one call works with.

use crate::kernels::{Dispatch, Kernels, Order, Survey, Target};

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
