//! Every intrinsic and every raw pointer to keys. What this module exports is safe.
//!
//! Each module imports only those after it: `dispatch`, `short`, `buckets`, `passes`, `networks`, `memory`, `isa`,
//! `order`, `lane`, `switches`.

mod buckets;
mod dispatch;
mod isa;
mod lane;
mod memory;
mod networks;
mod order;
mod passes;
mod short;
mod switches;

pub use buckets::distribute::{MAX_FANOUT, distribute};
pub use buckets::histogram::{HISTOGRAM_COPIES, compared_max, count_buckets};
pub use buckets::leaf::has_leaf;
pub use buckets::scatter::Places;
pub use buckets::spread::{COUNT_STEPS_MAX, Even, MAX_BUCKETS, Measure, Spread};
pub use dispatch::{Dispatch, InstructionSet, Kernels, Target};
pub use isa::vector::MAX_LANES;
pub use lane::{Lane, bit_width};
pub use memory::arena::Arena;
pub use memory::hints::{CACHE_LINE, prefetch};
pub use memory::room::{Room, shared, try_vec, try_zeroed_vec, zeroed_vec};
pub use memory::scratch::Scratch;
pub use memory::string_source::StringSource;
pub use networks::bitonic::BLOCK;
pub use networks::columns::{COLUMN_MAX, reach};
#[cfg(test)]
pub use networks::network::{bitonic_merge, sorting_network};
pub use networks::segments::{Segment, SegmentList};
pub use order::{Bounds, Order};
pub use passes::merge::{Runs, gallop};
pub use passes::scan::Survey;
pub use switches::Switch;
