//! Fast sorting, merging, selection and argsort for numbers, on AVX2, AVX-512, NEON and WebAssembly.
//!
//! ```
//! let mut prices = vec![30u64, 10, 20];
//! assert_eq!(lanesort::argsort(&prices), [1, 2, 0]);
//! lanesort::sort_u64(&mut prices);
//! assert_eq!(prices, [10, 20, 30]);
//! ```
//!
//! - Keys are any primitive integer or float: see [`Key`]. For other types there is [`scalar`].
//! - The CPU is detected at run time, so no compiler flag is needed: see [`Isa`]. Only WebAssembly needs
//!   one: see [`Isa::Simd128`].
//! - Floats sort as by [`f64::total_cmp`], and no bit of any key is changed. [`Sorter`] gives
//!   descending order and other places for NaNs.
//! - [`sort()`] also takes tuples and arrays of numbers: see [`SortKey`]. Structs sort by such a key with
//!   [`sort_unstable_by_key`] or [`sort_by_key`], and by a string with [`sort_by_bytes`].
//! - For the columns of tables there are [`argsort()`] and [`lexsort()`], which also takes strings: see [`KeyColumn::bytes`].
//! - [`rank_rows`], [`sort_dedup`] and [`unique_counts`] do what so often follows a sort, and sooner.
//! - Only the functions named `par_` use threads: those of the current rayon pool.
//!
//! # Limits
//!
//! - Every function that returns 32-bit row numbers panics past `u32::MAX` rows. Only [`argsort64`] and
//!   its parallel form return wider ones.
//! - When memory runs out, `sort`, `sort_dedup`, `sort_unstable_by_key`, `merge`, `merge_in_place`, `select_nth`, `partial_sort`,
//!   `select_nth_by_key`, `partial_sort_by_key` and all of [`scalar`] still finish. The others abort the process, as a `Vec` does:
//!   those that return a `Vec`, `sort_pairs`, `sort_by_key`, `sort_by_bytes`, `merge_many`, and `select_many` unless its
//!   positions strictly ascend. Rayon's own bookkeeping may abort too.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `rayon` | yes | the `par_` functions |
//! | `half` | no | `half::f16` and `half::bf16` as keys |

#![deny(unsafe_code)]

#[allow(unsafe_code)]
#[path = "../kernels/mod.rs"]
mod kernels;
#[allow(unsafe_code)]
pub mod scalar;

mod api;
mod argsort;
mod base;
mod by_key;
mod merge;
mod passes;
mod plan;
mod records;
mod segments;
mod select;
mod sort;

pub use api::by_key::*;
pub use api::distinct::*;
pub use api::functions::*;
pub use api::isa::{Isa, IsaError};
pub use api::key::Key;
pub use api::key_column::KeyColumn;
pub use api::lexsort::*;
pub use api::named::*;
pub use api::sort_key::SortKey;
pub use api::sorter::Sorter;
pub use argsort::columns::validity::Nulls;
pub use argsort::ranks::Ties;
pub use base::nans::Nans;
#[cfg(lanesort_switches)]
#[doc(hidden)]
pub use {base::meter, kernels::Switch};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(test)]
extern crate self as lanesort;
#[cfg(all(test, feature = "rayon"))]
#[path = "../tests/common/analytics.rs"]
mod analytics;
#[cfg(test)]
#[path = "../tests/common/mod.rs"]
mod common;
#[cfg(all(test, unix))]
#[allow(unsafe_code)]
#[path = "../tests/common/fenced.rs"]
mod fenced;
#[cfg(test)]
#[path = "../kernels/tests/mod.rs"]
mod kernel_tests;
#[cfg(all(test, feature = "rayon"))]
mod pool_tests;
#[cfg(test)]
#[path = "../tests/common/records.rs"]
mod record_checks;
#[cfg(test)]
#[path = "../tests/common/shapes.rs"]
mod shapes;
