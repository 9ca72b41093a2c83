//! Sorting by buckets: the maps from keys to buckets, the leaf within the cache, and the distribution beyond it.

pub mod distribute;
pub mod floats;
pub mod histogram;
pub mod leaf;
pub mod scatter;
pub mod spread;
