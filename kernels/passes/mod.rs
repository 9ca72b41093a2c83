//! Passes over a slice of any length: those that only read, the partition and the merge.

pub mod merge;
pub mod partition;
pub mod scan;
