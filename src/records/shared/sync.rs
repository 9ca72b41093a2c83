//! What [`carry`](super::carry) takes from std. Its test puts loom's in their place.

pub use std::sync::atomic::{AtomicU32, Ordering};
pub use std::thread::yield_now;
