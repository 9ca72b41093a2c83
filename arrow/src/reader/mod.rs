//! Arrow's arrays as the columns of a lexsort.
//!
//! `lanesort-datafusion` compiles this folder too, through a link, and against its own version of Arrow. So it imports nothing
//! from the rest of either crate.

mod booleans;
pub mod columns;
mod few_strings;
pub mod runs;
pub mod stand_ins;
mod string_runs;
pub mod strings;
pub mod types;
pub mod words;
