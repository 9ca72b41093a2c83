//! What every operation works with: who does the work, and with which kernels and order.

pub mod engine;
pub mod fuzzed;
pub mod leading;
pub mod meter;
pub mod moves;
pub mod nans;
pub mod resized;
pub mod search;
pub mod trace;
pub mod worker;
