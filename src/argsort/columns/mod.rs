//! What is sorted, and the ways to read and compare it.

pub mod bits;
pub mod bytes;
pub mod numbers;
pub mod plain;
pub mod strings;
pub mod table;
pub mod validity;
