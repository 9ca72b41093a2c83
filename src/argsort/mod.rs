//! Stable argsort. [`paths`] shows which way a column takes.

pub mod column;
mod counted;
pub mod digits;
mod dominant;
pub mod limit;
pub mod nullable;
pub mod packed;
pub mod pairs;
pub mod paths;
pub mod ties;
pub mod tiny;
pub mod validity;
