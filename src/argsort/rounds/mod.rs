//! Tag, sort, mend ties.
//!
//! A *tag* is one number that holds leading bits of a row's key, and below them the row. So sorting tags is stable.
//!
//! ```text
//!   the first round of one column of numbers   | leading bits, on a scale | row |     in 32 or 64 bits
//!   any other round                            | group | digit | digit    | row |     in 64 bits
//! ```
//!
//! A *group* is sorted tags that tie in all but their rows. Only groups go on to the next *round*. A *digit* is what
//! fits of one column; if all of it does, the next column follows.

pub mod few;
pub mod first;
mod number_digits;
pub mod scale;
pub mod settle;
pub mod short;
mod string_digits;
pub mod tags;
pub mod ties;
pub mod unread;
