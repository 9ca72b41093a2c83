//! Sorting values of any type by a numeric key: an argsort of the keys, and then one move of each value.
//!
//! No value moves until every key is known, so a key function that panics leaves the slice as it was.

mod cycles;
#[allow(unsafe_code)]
mod gather;
pub mod steps;
