//! The stable order of the rows of a table. An argsort is that of a table with one column.
//!
//! ```text
//! order(rows):
//!     if a look shows a shortcut, take it                           steps/
//!     give each row a tag: the leading bits of its key, and the row   rounds/
//!     sort the tags as plain numbers
//!     for each group of tags that tie in those bits: order(group)
//! ```
//!
//! [`columns`] hides the type of the keys, so all of this is compiled once, here. The [`driver`] takes the step that
//! the planner chooses.

pub mod argselect;
pub mod chunks;
pub mod columns;
pub mod driver;
pub mod found;
mod looks;
mod number_driver;
pub mod output;
pub mod ranks;
pub mod rounds;
pub mod steps;
#[cfg(test)]
mod tests;
