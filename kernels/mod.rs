//! Every intrinsic and every raw pointer to keys. What this module exports is safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod bucket;
mod dispatch;
mod distribute;
mod lane;
mod merge;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod network;
mod order;
mod partition;
mod portable;
mod scan;
mod scratch;
mod spread;
mod vector;

pub use bucket::BUCKET_LEAF_MAX;
pub use dispatch::{Dispatch, Kernels, Target};
pub use distribute::MAX_FANOUT;
pub use lane::{Lane, bit_width};
pub use merge::{Runs, gallop};
pub use order::{Bounds, Order};
pub use scan::Survey;
pub use scratch::Scratch;
pub use spread::{MAX_BUCKETS, Spread};
