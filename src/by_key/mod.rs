//! Sorting values of any type by their keys: an argsort or a lexsort of the keys, and then one move of each
//! value.
//!
//! No value moves until every key is known, so a key function that panics leaves the slice as it was.

pub mod columns;
mod cycles;
pub mod few;
#[allow(unsafe_code)]
pub mod gather;
pub mod pairs;
pub mod ranks;
mod reorder;
