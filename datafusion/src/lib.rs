//! A faster sort operator for DataFusion 55, on [`lanesort`].
//!
//! ```
//! use datafusion::prelude::SessionContext;
//!
//! # #[tokio::main]
//! # async fn main() -> datafusion::error::Result<()> {
//! let context = SessionContext::new();
//! lanesort_datafusion::register(&context);
//! let sorted = context.sql("SELECT * FROM (VALUES (3), (1), (2)) ORDER BY 1").await?;
//! let plan = sorted.explain(false, false)?.to_string().await?;
//! assert!(plan.contains("LanesortExec"));
//! # Ok(())
//! # }
//! ```
//!
//! It takes every sort, with or without a `LIMIT`, whose keys are integers, floats, decimals of up to 128 bits,
//! dates, times, timestamps, durations, booleans, strings, binaries, or dictionaries of those. Every other
//! sort stays stock.
//!
//! The feature `ballista` adds the hook for a Ballista executor, and the binaries `lanesort-executor` and
//! `lanesort-scheduler`.

#![forbid(unsafe_code)]

mod bar;
#[cfg(feature = "ballista")]
mod cluster;
mod collect;
mod columns;
mod dictionaries;
mod distinct;
mod dynamic_filter;
mod exec;
mod fences;
mod finish;
mod gather;
mod job;
mod keys;
mod memory;
mod merge;
mod passes;
mod reader;
mod rule;
mod run;
mod session;
mod top;
mod views;

#[cfg(feature = "ballista")]
pub use cluster::register_executor;
// These are for the binaries of this crate, and no part of its API.
#[cfg(feature = "ballista")]
#[doc(hidden)]
pub use cluster::{executor_main, scheduler_main};
pub use rule::LanesortRule;
pub use session::register;
