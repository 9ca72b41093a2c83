//! Real SQL on seeded random tables, beside a stock context.

mod both;
mod failures;
mod memory;
mod plans;
mod queries;
mod results;
mod shared_buffers;
mod tables;
