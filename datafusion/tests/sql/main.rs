//! Real SQL on seeded random tables, beside a stock context.

mod both;
mod failures;
mod limits;
mod memory;
mod plans;
mod queries;
mod results;
mod scans;
mod session;
mod shared_buffers;
mod tables;
