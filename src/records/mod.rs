//! Sorting and selecting *records* in place: values of any type, each with a key that is read as 64-bit *words*.
//!
//! ```text
//! sort(records, word):
//!     if they are in order but for a few, put those in their places         ordered
//!     else if they fit the cache, argsort their words and gather them       leaf
//!     else move them into buckets by that word, and sort(each bucket)       map, distribute
//!     for each group that ties in the words so far: sort(group, a later word)
//! ```
//!
//! Every step is stable. [`erased`] hides the types, so that only a few [`loops`] are compiled in the caller's crate.

mod buffers;
#[allow(unsafe_code)]
mod distribute;
pub mod driver;
#[allow(unsafe_code)]
pub mod erased;
mod heapsort;
pub mod leaf;
#[allow(unsafe_code)]
mod loops;
mod map;
mod ordered;
#[allow(unsafe_code)]
pub mod permutation;
pub mod select;
#[cfg(feature = "rayon")]
pub mod shared;
#[cfg(test)]
mod tests;
pub mod window;
