//! Heap, stack and threads. These tests are a program of their own, as they replace the allocator.

mod common;
mod resources {
    mod allocator;
    mod heap;
    mod no_memory;
    #[cfg(feature = "rayon")]
    mod pool;
    #[cfg(feature = "rayon")]
    mod shared;
    mod stack;
}

/// Few-valued and skewed columns, which take the ways that random keys do not.
const UNEVEN: [&str; 10] = [
    "powers",
    "random",
    "two",
    "distinct3000",
    "distinct20000",
    "zeros70",
    "zeros95",
    "zipf",
    "clusters",
    "desc-ties",
];
