//! The safe face of the kernels: a table of them for each instruction set and lane width.

use super::buckets::scatter::Places;
use super::buckets::spread::{Mapping, Spread};
use super::buckets::{histogram, leaf};
use super::isa::portable::One;
use super::isa::vector::{MAX_LANES, Vector};
use super::lane::Lane;
use super::memory::scratch::Scratch;
use super::networks::segments::{self, SegmentList};
use super::order::{Bounds, Order};
use super::passes::merge::Runs;
use super::passes::scan::Survey;
use super::passes::{merge, partition, scan};
use super::short::route;
use std::marker::PhantomData;

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
use super::isa::neon;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use super::isa::wasm;
#[cfg(target_arch = "x86_64")]
use super::isa::{avx2, avx512};

/// The kernels for one lane width. Each is described where it is written.
pub trait Kernels<L: Lane>: Sync {
    fn lanes(&self) -> usize;
    /// The most keys that `sort_short` takes.
    fn network_max(&self) -> usize;
    fn sort_short(&self, keys: &mut [L], order: Order<L>);
    fn run_len(&self, keys: &[L], order: Order<L>) -> usize;
    fn survey(&self, keys: &[L], order: Order<L>) -> Survey<L>;
    fn partition(&self, keys: &mut [L], order: Order<L>, pivot: L) -> usize;
    fn set_aside(&self, keys: &mut [L], common: L) -> usize;
    fn merge(&self, runs: Runs<L>, order: Order<L>);
    fn mapping<'a>(&self, spread: &'a Spread<L>) -> Mapping<'a, L>;
    fn count_values(&self, keys: &[L], values: &[L]) -> Option<[usize; MAX_LANES]>;
    fn bucket_sort(
        &self,
        keys: &mut [L],
        spread: &Spread<L>,
        places: Places,
        scratch: &mut Scratch,
        sort_bucket: &mut dyn FnMut(&mut [L]),
    ) -> bool;
}

/// Handed out only for a CPU that has the instruction sets of `V`, and of the vector that sorts `Short` slices.
struct Backend<V, Short>(PhantomData<fn() -> (V, Short)>);

/// Runs a kernel compiled for the instruction set of `V`.
macro_rules! enter {
    ($kernel:expr) => {
        // SAFETY: a `Backend<V>` or the `Target` proves that the CPU has `V`: all that a kernel requires.
        unsafe { V::enter(#[inline(always)] move || $kernel) }
    };
}

impl<L: Lane, V: Vector<Lane = L>, Short: Vector<Lane = L>> Kernels<L> for Backend<V, Short> {
    fn lanes(&self) -> usize {
        V::LANES
    }
    fn network_max(&self) -> usize {
        route::max_len::<Short>()
    }
    fn sort_short(&self, keys: &mut [L], order: Order<L>) {
        // SAFETY: a `Backend` proves that the CPU has `Short`. Each network has an entry of its own.
        unsafe { route::sort::<Short>(keys, order) }
    }
    fn run_len(&self, keys: &[L], order: Order<L>) -> usize {
        enter!(scan::run_len::<V>(keys, order))
    }
    fn survey(&self, keys: &[L], order: Order<L>) -> Survey<L> {
        enter!(order.specialized(
            #[inline(always)]
            |order| scan::survey::<V>(keys, order)
        ))
    }
    fn partition(&self, keys: &mut [L], order: Order<L>, pivot: L) -> usize {
        enter!(partition::partition::<V>(keys, order, pivot))
    }
    fn set_aside(&self, keys: &mut [L], common: L) -> usize {
        enter!(partition::set_aside::<V>(keys, common))
    }
    fn merge(&self, runs: Runs<L>, order: Order<L>) {
        enter!(merge::merge::<V>(runs, order))
    }
    fn mapping<'a>(&self, spread: &'a Spread<L>) -> Mapping<'a, L> {
        // SAFETY: a `Backend<V>` exists only on a CPU with the instructions of `V`.
        unsafe { Mapping::new::<V>(spread) }
    }
    fn count_values(&self, keys: &[L], values: &[L]) -> Option<[usize; MAX_LANES]> {
        enter!(histogram::count_values(keys, values))
    }
    fn bucket_sort(
        &self,
        keys: &mut [L],
        spread: &Spread<L>,
        places: Places,
        scratch: &mut Scratch,
        sort_bucket: &mut dyn FnMut(&mut [L]),
    ) -> bool {
        (const { leaf::has_leaf::<L>() })
            // SAFETY: a `Backend<V>` exists only on a CPU with the instructions of `V`.
            && unsafe { leaf::sort::<V>(keys, (spread, places), scratch, sort_bucket) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstructionSet {
    Portable,
    Avx2,
    Avx512,
    Neon,
    Simd128,
}

/// Proof that this CPU has an instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target(InstructionSet);

impl Target {
    pub const PORTABLE: Self = Self(InstructionSet::Portable);

    pub fn new(set: InstructionSet) -> Option<Self> {
        let is_supported = match set {
            InstructionSet::Portable => true,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => avx2::is_supported(),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => avx512::is_supported(),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            InstructionSet::Neon => neon::is_supported(),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            InstructionSet::Simd128 => true,
            _ => false,
        };
        is_supported.then_some(Self(set))
    }

    /// Whether a vector has 64 bytes.
    #[inline]
    pub fn has_wide_vectors(self) -> bool {
        self.0 == InstructionSet::Avx512
    }
}

/// A lane width that has kernels.
pub trait Dispatch: Lane {
    fn kernels(target: Target) -> &'static dyn Kernels<Self>;
    /// Sorts as [`Kernels::sort_short`] does, or calls `longer` if the keys are more than that or `most`. It
    /// jumps straight to the kernel, and is for one place in this crate: any other would compile it again.
    fn sort_short_or(
        target: Target,
        keys: &mut [Self],
        order: Order<Self>,
        most: usize,
        longer: impl FnOnce(&mut [Self]),
    );
    /// See [`scan::find_outside`]. It is not in the table, so only programs that call it link it.
    fn find_outside(
        target: Target,
        keys: &[Self; 64],
        order: Order<Self>,
        bounds: Bounds<Self>,
    ) -> [u64; 2];
    /// See [`scan::compare_neighbours`]. It is not in the table either.
    fn compare_neighbours(target: Target, keys: &[Self; 65], order: Order<Self>) -> [u64; 2];
    /// See [`segments::sort_segments`]. It is not in the table, so only programs that call it compile it.
    fn sort_segments<const MOST: usize>(
        target: Target,
        keys: &mut [Self],
        segments: (SegmentList, usize),
        order: Order<Self>,
    );
}

/// Evaluates `$body` with `V` as the vector of a target, and `Table` as its back end. AVX-512 names a second
/// vector, for short slices.
macro_rules! with_vector {
    ($target:ident, $lane:ty, [$($avx2:ty, $avx512:ty, $short512:ty, $neon:ty, $wasm:ty)?], $body:expr) => {
        match $target.0 {
            $(
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx2 => with_vector!(@ $avx2, $avx2, $body),
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx512 => with_vector!(@ $avx512, $short512, $body),
                #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
                InstructionSet::Neon => with_vector!(@ $neon, $neon, $body),
                #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
                InstructionSet::Simd128 => with_vector!(@ $wasm, $wasm, $body),
            )?
            _ => with_vector!(@ One<$lane>, One<$lane>, $body),
        }
    };
    (@ $vector:ty, $short:ty, $body:expr) => {{
        type V = $vector;
        #[allow(dead_code, reason = "most kernels take only `V`")]
        type Table = Backend<V, $short>;
        $body
    }};
}

macro_rules! dispatch {
    ($lane:ty $(, $vector:ty)*) => {
        impl Dispatch for $lane {
            #[inline(never)]
            fn kernels(target: Target) -> &'static dyn Kernels<Self> {
                with_vector!(target, $lane, [$($vector),*], &(Backend(PhantomData) as Table))
            }

            #[inline(always)]
            fn sort_short_or(target: Target, keys: &mut [Self], order: Order<Self>, most: usize, longer: impl FnOnce(&mut [Self])) {
                with_vector!(target, $lane, [$($vector),*], {
                    let table: Table = Backend(PhantomData);
                    if keys.len() <= most.min(table.network_max()) { table.sort_short(keys, order) } else { longer(keys) }
                })
            }

            #[inline(never)]
            fn find_outside(target: Target, keys: &[Self; 64], order: Order<Self>, bounds: Bounds<Self>) -> [u64; 2] {
                with_vector!(target, $lane, [$($vector),*], enter!(scan::find_outside::<V>(keys, order, bounds)))
            }

            #[inline]
            fn compare_neighbours(target: Target, keys: &[Self; 65], order: Order<Self>) -> [u64; 2] {
                with_vector!(target, $lane, [$($vector),*], enter!(scan::compare_neighbours::<V>(keys, order)))
            }

            fn sort_segments<const MOST: usize>(target: Target, keys: &mut [Self], segments: (SegmentList, usize), order: Order<Self>) {
                with_vector!(target, $lane, [$($vector),*], if const { V::LANES > 1 } {
                    enter!(segments::sort_segments::<V, MOST>(keys, segments, order))
                } else {
                    panic!("columns need vectors")
                })
            }
        }
    };
}

dispatch!(i8);
// Columns and counts have room for 16 lanes, and a partition of 32 would need a later AVX-512.
dispatch!(i16, avx2::I16x16, avx2::I16x16, avx512::I16x32, neon::I16x8, wasm::I16x8);
dispatch!(i32, avx2::I32x8, avx512::I32x16, avx512::I32x16, neon::I32x4, wasm::I32x4);
dispatch!(i64, avx2::I64x4, avx512::I64x8, avx512::I64x8, neon::I64x4, wasm::I64x2);
dispatch!(i128);
