//! One distribution that all threads of a pool share, for records and for plain keys. It is in place, and can be stable.
//!
//! ```text
//!               | the first stripe        | the second stripe       |
//!   collect     | BB AA BB . . .          | AA BB AA . . .          |     each stripe has buffers, with:  a b   a b
//!   carry       | AA AA AA . . . BB BB BB . . .                     |     the blocks go near their places, in order
//!   assemble    | AA a AA AA a | BB BB b BB b |                           and slide up, to let the rest in between
//! ```
//!
//! Each step is one pass over memory, and only the first calls the key function. If ties may come in any order, the blocks
//! need not slide. Then each bucket is a task for any thread.

mod carry;
#[allow(unsafe_code)]
mod distribute;
pub mod driver;
pub mod keys;
#[allow(unsafe_code)]
pub mod lent;
#[allow(unsafe_code)]
mod slots;
mod sync;
