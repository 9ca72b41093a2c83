//! Stable argsort. The [`driver`] takes the step that the planner chooses, and most other files are those
//! steps.

pub mod argselect;
mod buckets;
pub mod bytes;
pub mod chunks;
pub mod column;
mod compared;
mod counted;
pub mod digits;
mod dominant;
pub mod driver;
pub mod few;
pub mod limit;
mod narrow;
pub mod nullable;
mod one_run;
pub mod rows;
mod scale;
mod settle;
pub mod strings;
#[cfg(test)]
mod tests;
pub mod ties;
pub mod tiny;
pub mod unread;
pub mod validity;
pub mod wide;
