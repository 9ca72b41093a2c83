//! Buffers, borrowed strings, and advice about the cache.

pub mod arena;
pub mod hints;
pub mod room;
pub mod scratch;
pub mod string_source;
