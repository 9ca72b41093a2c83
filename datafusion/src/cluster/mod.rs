//! Ballista: the hook for its executors, and the two programs.
//!
//! The scheduler runs a large `ORDER BY` by *ranges* of its keys, in two jobs:
//!
//! ```text
//! sample   scan -> keep a few random rows ---> the scheduler picks the cuts
//!
//! sort     scan -> RouteExec ===shuffle===> sort range 0 ---> the client, or a file
//!          scan -> RouteExec ===shuffle===> sort range 1 ---> the client, or a file
//! ```
//!
//! The cuts are constants of the second job's plan, so a task that runs again has the same ones.

mod codec;
mod cuts;
mod executor;
mod files;
mod jobs;
mod offsets;
mod outcome;
mod planner;
mod process;
mod query;
mod route;
mod sample;
mod scheduler;
mod service;
mod slots;
mod wire;

pub use codec::register_executor;
pub use executor::executor_main;
pub use scheduler::scheduler_main;

use crate::exec::Plan;
use datafusion::common::internal_err;
use datafusion::error::Result;

fn only_child(children: &[Plan]) -> Result<Plan> {
    match children {
        [child] => Ok(child.clone()),
        _ => internal_err!("a node of a sort by ranges takes one input, not {}", children.len()),
    }
}
