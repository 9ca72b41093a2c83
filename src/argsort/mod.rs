//! Stable argsort. [`paths`] shows which way a column takes.

pub mod argselect;
pub mod column;
mod counted;
pub mod digits;
mod dominant;
pub mod limit;
pub mod nullable;
mod one_run;
pub mod packed;
pub mod paths;
pub mod rows;
mod settle;
mod spread_first;
pub mod ties;
pub mod tiny;
pub mod validity;
