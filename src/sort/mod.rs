//! The sort. [`presorted`] keeps the order that is already there, [`driver`] takes the other keys
//! through the steps that the planner chooses, and the remaining files are those steps.
//! [`distinct`] takes the same steps, and keeps one of each key.

mod common_keys;
pub mod count;
pub mod distinct;
pub mod driver;
pub mod merge_cost;
pub mod presorted;
mod strays;
mod streaks;
pub mod tally;
#[cfg(test)]
mod tests;
pub mod width;
