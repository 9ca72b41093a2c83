//! What the benchmarks share: the tests' inputs, and a timer.

#![allow(dead_code, reason = "each user takes a different part")]

pub mod adversaries;
#[path = "../../tests/common/number.rs"]
pub mod number;
#[path = "../../tests/common/patterns.rs"]
pub mod patterns;
#[path = "../../src/plan/positions.rs"]
mod positions;
#[path = "../../tests/common/strings.rs"]
pub mod strings;
pub mod table;
pub mod turns;
