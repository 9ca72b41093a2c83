//! The public API against std, in one binary so that its generic code is compiled once.

#[path = "../common/mod.rs"]
mod common;

mod columns;
mod dispatch;
mod floats;
#[cfg(unix)]
mod guard_pages;
mod misuse;
#[cfg(feature = "rayon")]
mod pools;
mod properties;
mod sorting;
