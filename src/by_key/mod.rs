//! Sorting values of any type by their keys. Only the loops that read keys and move values are compiled for the caller's
//! types.
//!
//! On one thread, the values sort as [records](crate::records). On a pool, an argsort finds the order of all rows, and a
//! gather then moves each value once.

#[cfg(feature = "rayon")]
mod cycles;
pub mod fields;
#[cfg(feature = "rayon")]
#[allow(unsafe_code)]
pub mod gather;
#[cfg(feature = "rayon")]
pub mod parallel;
pub mod select;
pub mod serial;
pub mod strings;
#[allow(unsafe_code)]
mod whole;
mod words;
