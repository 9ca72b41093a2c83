//! Short slices, which need neither the planner nor the heap. [`route`] picks the way.

pub mod common_keys;
pub mod glance;
pub mod one_run;
pub mod proxies;
pub mod route;
