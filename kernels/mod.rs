//! Every intrinsic and every raw pointer to keys. What this module exports is safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod bitonic;
mod blocks;
mod columns;
mod common_keys;
mod dispatch;
mod distribute;
mod floats;
mod glance;
mod hints;
mod histogram;
mod ladder;
mod lane;
mod leaf;
mod merge;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod network;
mod one_run;
mod order;
mod overhang;
mod partition;
mod portable;
mod proxies;
mod ranking;
mod room;
mod scan;
mod scatter;
mod scratch;
mod segments;
mod short;
mod spread;
mod string_source;
mod transpose;
mod vector;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;

pub use bitonic::BLOCK;
pub use columns::{COLUMN_MAX, reach};
pub use dispatch::{Dispatch, Kernels, Target};
pub use distribute::MAX_FANOUT;
pub use hints::prefetch;
pub use histogram::HISTOGRAM_COPIES;
pub use lane::{Lane, bit_width};
pub use leaf::has_leaf;
pub use merge::{Runs, gallop};
#[cfg(test)]
pub use network::{bitonic_merge, sorting_network};
pub use order::{Bounds, Order};
pub use room::{Room, shared, zeroed_vec};
pub use scan::Survey;
pub use scatter::Places;
pub use scratch::Scratch;
pub use segments::{Segment, SegmentList};
pub use spread::{Even, MAX_BUCKETS, Spread};
pub use string_source::StringSource;
pub use vector::MAX_LANES;
