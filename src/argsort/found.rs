//! What an argsort has found out.

/// What is known of the order of a table.
#[derive(Clone, Copy)]
pub enum Found {
    /// The rows are in order, and none was written.
    InOrder,
    /// Each comes strictly after the next, and none was written.
    Reversed,
    Written,
}
