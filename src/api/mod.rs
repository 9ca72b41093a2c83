//! What users call: the options, the key types and the checks of arguments. It holds no sorting.

pub mod by_key;
pub mod distinct;
pub mod functions;
pub mod isa;
pub mod key;
pub mod key_column;
pub mod lexsort;
mod misuse;
pub mod named;
mod on_worker;
#[cfg(feature = "rayon")]
mod par_sorter;
pub mod sort_key;
pub mod sorter;
