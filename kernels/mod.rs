//! Every intrinsic and every raw pointer to keys. What this module exports is safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod dispatch;
mod distribute;
mod floats;
mod hints;
mod histogram;
mod lane;
mod leaf;
mod merge;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod network;
mod order;
mod partition;
mod portable;
mod ranking;
mod rows;
mod scan;
mod scratch;
mod short;
mod spread;
mod sweep;
mod vector;

pub use dispatch::{Dispatch, Kernels, Target};
pub use distribute::MAX_FANOUT;
pub use hints::prefetch;
pub use histogram::HISTOGRAM_COPIES;
pub use lane::{Lane, bit_width};
pub use leaf::{BUCKET_LEAF_MAX, has_leaf, leaf_buckets};
pub use merge::{Runs, gallop};
#[cfg(test)]
pub use network::{bitonic_merge, merge_halves, sorting_network};
pub use order::{Bounds, Order};
pub use rows::{ROW_MAX, Row, Rows};
pub use scan::Survey;
pub use scratch::Scratch;
pub use spread::{Even, MAX_BUCKETS, Spread};
pub use vector::MAX_LANES;
