//! The kernels and the order that one call works with.

use super::resized;
use super::worker::Worker;
use crate::kernels::{Dispatch, Kernels, Order, Survey, Target};

/// A merge of fewer vectors spends most of its time on its ends.
const RESORTED_VECTORS: usize = 32;

#[derive(Clone, Copy)]
pub struct Engine<L: Dispatch> {
    pub target: Target,
    pub kernels: &'static dyn Kernels<L>,
    pub order: Order<L>,
    /// Only `par_sort` has it. As a pointer, it stays out of other programs.
    pub distribute_shared: Option<DistributeShared<L>>,
}

/// Groups the keys into buckets on all threads, by the sample of that seed. Returns nothing if there is no memory.
pub type DistributeShared<L> = fn(&Engine<L>, &mut Worker, &mut [L], u64) -> Option<Grouped<L>>;

pub struct Grouped<L> {
    /// Where each bucket starts, and then the length.
    pub starts: Vec<usize>,
    /// For each bucket that a common key has to itself, the rank of that key.
    pub only_ranks: Vec<Option<L>>,
}

impl<L: Dispatch> Engine<L> {
    #[inline]
    pub fn new(target: Target, order: Order<L>) -> Self {
        Self { target, kernels: L::kernels(target), order, distribute_shared: None }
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
        if const { L::BITS == 8 } && self.target != Target::PORTABLE {
            *resized::WIDENED_LENS.end()
        } else if const { L::BITS == 128 } {
            resized::halved_max(self.target)
        } else {
            self.kernels.network_max()
        }
    }

    /// Up to this many keys, sorting a few runs again is quicker than merging them.
    pub fn resort_max(&self) -> usize {
        self.short_max().min(RESORTED_VECTORS * self.kernels.lanes().max(2))
    }

    /// Sorts by networks, on the stack.
    #[inline(always)]
    pub fn sort_short(&self, keys: &mut [L]) {
        // The constant tests keep the kernels of other widths out of programs that do not need them.
        if const { L::BITS == 8 } && resized::widens(self.target, keys.len()) {
            resized::sort_widened(self.target, self.order, keys);
        } else if const { L::BITS == 128 } && keys.len() >= resized::HALVED_MIN {
            resized::sort_halved(self.target, self.order, keys);
        } else {
            self.kernels.sort_short(keys, self.order);
        }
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
