//! What an argsort has found out.

use std::ops::Range;

/// What is known of the order of a table.
#[derive(Clone)]
pub enum Found {
    /// The rows are in order, and none was written.
    InOrder,
    /// Each comes strictly after the next, and none was written.
    Reversed,
    /// They were written. The rows of `run`, which may be none, have kept their order.
    Written { run: Range<usize> },
}
