// Included by each file of checks that needs it.

/// Calls a method of the sorter, or its parallel form.
macro_rules! call {
    ($options:expr, $serial:ident, $parallel:ident $arguments:tt) => {
        match $options.parallel {
            #[cfg(feature = "rayon")]
            true => $options.sorter().$parallel $arguments,
            _ => $options.sorter().$serial $arguments,
        }
    };
}
