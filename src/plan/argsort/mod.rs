//! The planner of an argsort or a lexsort. It names a step, or a look that would help to choose one: first for any
//! [`table`], and then for one that is a column of [`numbers`].

pub mod limits;
pub mod numbers;
pub mod table;
#[cfg(test)]
mod tests;
