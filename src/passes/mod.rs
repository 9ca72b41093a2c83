//! Long passes over a slice. Each is written once, and is shared out if its worker has threads.

pub mod merge;
pub mod nans;
pub mod partition;
pub mod scan;
pub mod split;
