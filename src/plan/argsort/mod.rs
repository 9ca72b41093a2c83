//! The planner of an argsort or a lexsort. [`choose`] names a step, or a look that would help to choose one.

pub mod choose;
pub mod limits;
pub mod profile;
#[cfg(test)]
mod tests;
