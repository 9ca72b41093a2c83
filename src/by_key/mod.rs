//! Sorting values of any type by their keys: store the keys, order their rows, and move each value once.
//!
//! No value moves until every key is known, so a key function that panics leaves the slice as it was. Only the loops
//! that store keys and move values are compiled for the caller's types.

mod cycles;
pub mod fields;
#[allow(unsafe_code)]
pub mod gather;
pub mod keys;
