//! Sorting values of any type by their keys. Only the loops that read keys and move values are compiled for the caller's
//! types.

pub mod fields;
#[cfg(feature = "rayon")]
pub mod parallel;
pub mod select;
pub mod serial;
pub mod strings;
#[allow(unsafe_code)]
mod whole;
mod words;
