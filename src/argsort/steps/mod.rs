//! The shortcuts: ways to order a table that spare most rows their tags.

pub mod aside;
pub mod best;
pub mod buckets;
pub mod compared;
pub mod counted;
pub mod groups;
pub mod runs;
