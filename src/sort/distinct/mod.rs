//! The distinct keys of a slice, and how often each occurs. It is the sort, except that a piece which is counted is never
//! written out: its counts are the answer.

pub mod counted;
pub mod driver;
pub mod floats;
mod found;
